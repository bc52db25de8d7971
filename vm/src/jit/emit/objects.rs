//! Questions about classes, allocation and monitors.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use wherevm_heap::layout::MAX_INLINE_SIZE;

use super::{Emitter, TRUSTED};
use crate::class::{Class, answers};
use crate::interpreter::offsets::*;
use crate::jit::ir::{Operation, Value};
use crate::jit::support;
use crate::memory::low;

impl Emitter<'_> {
    fn word_at(&mut self, base: clif::Value, offset: i32) -> clif::Value {
        let base = if self.type_of(base) == I32 { self.out.ins().uextend(I64, base) } else { base };
        self.out.ins().load(I32, TRUSTED, base, offset)
    }

    /// Emits a node, if it is one that reads what never changes in an object or its class.
    pub(super) fn query(&mut self, value: Value) -> Option<clif::Value> {
        let node = &self.graph[value];
        if node.operation.is_arithmetic() || matches!(node.operation, Operation::Binary(_)) {
            return None;
        }
        let subject = self.get(node.inputs[0]);
        match node.operation {
            Operation::Length => Some(self.word_at(subject, ARRAY_LENGTH)),
            Operation::ClassOf => Some(self.word_at(subject, 0)),
            Operation::ClassOr => {
                // A class holds its own address, as an instance does, so there is no need to branch.
                let class = self.address(node.inputs[1]);
                let stand_in = self.out.ins().iadd_imm_s(class, i64::from(CLASS_ITSELF));
                let holder = self.out.ins().select(subject, subject, stand_in);
                Some(self.word_at(holder, 0))
            }
            Operation::ClassWord(offset) => Some(self.word_at(subject, offset)),
            Operation::MirrorCell => Some(self.word_at(subject, CLASS_MIRROR)),
            Operation::TableEntry(index) => {
                let table = self.word_at(subject, CLASS_METHOD_TABLE);
                Some(self.word_at(table, 4 * index as i32))
            }
            Operation::Selected(selector) => self.with_slow_path(
                |emitter, slow| Some(emitter.recall(subject, low::address(selector), slow)),
                |emitter| {
                    let selector = emitter.word(low::address(selector));
                    Some(emitter.call_leaf(support::select as *const (), &[subject, selector], I32))
                },
            ),
            _ => self.is_subtype(value, subject),
        }
    }

    /// A class's answer for a key, if the first place that it could be in has it.
    fn recall(&mut self, class: clif::Value, key: u32, otherwise: clif::Block) -> clif::Value {
        let table = self.word_at(class, CLASS_ANSWERS);
        let mask = self.word_at(table, ANSWERS_MASK);
        let position = self.out.ins().band_imm_u(mask, i64::from(answers::hash(key)));
        let [table, position] = [table, position].map(|word| self.out.ins().uextend(I64, word));
        let distance = self.out.ins().ishl_imm_u(position, 3);
        let entry = self.out.ins().iadd(table, distance);
        let found = self.word_at(entry, ANSWERS_KEYS);
        let is_there = self.out.ins().icmp_imm_u(IntCC::Equal, found, i64::from(key));
        self.divert_unless(is_there, true, otherwise);
        self.word_at(entry, ANSWERS_VALUES)
    }

    fn is_subtype(&mut self, value: Value, class: clif::Value) -> Option<clif::Value> {
        let wanted = self.graph[value].inputs[1];
        let target = self.get(wanted);
        let quickly = |emitter: &mut Self, slow| {
            if let Some(key) = emitter.graph.bits(wanted) {
                return Some(emitter.recall(class, key as u32, slow));
            }
            let offset = emitter.word_at(target, CLASS_DISPLAY_OFFSET);
            let place = emitter.out.ins().iadd(class, offset);
            let ancestor = emitter.word_at(place, 0);
            let is_there = emitter.out.ins().icmp(IntCC::Equal, ancestor, target);
            emitter.divert_unless(is_there, true, slow);
            Some(emitter.int(1))
        };
        self.with_slow_path(quickly, |emitter| {
            let answer = emitter.call_leaf(support::is_subtype as *const (), &[class, target], I32);
            let is_known = emitter.out.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, answer, 0);
            emitter.exit_unless(is_known, true, value);
            Some(answer)
        })
    }

    pub(super) fn allocate(&mut self, value: Value, class: &'static Class) -> clif::Value {
        let length = self.graph[value].inputs.first().map(|size| self.get(*size));
        let is_nested = length.is_some_and(|length| self.type_of(length) == I64);
        let bump = |emitter: &mut Self, slow| {
            let size = match length {
                Some(length) if !is_nested => emitter.array_size(class, length, slow),
                // This is more than any region has left, if the class needs the runtime.
                _ => emitter.word(class.inline_size()),
            };
            let object = emitter.load_from_thread(I64, THREAD_CURSOR);
            let (end, limit) = (emitter.out.ins().iadd(object, size), emitter.load_from_thread(I64, THREAD_LIMIT));
            let fits = emitter.out.ins().icmp(IntCC::UnsignedLessThanOrEqual, end, limit);
            emitter.divert_unless(fits, true, slow);
            emitter.store_in_thread(end, THREAD_CURSOR);
            let header = emitter.word(low::address(class));
            emitter.out.ins().store(TRUSTED, header, object, 0);
            length.filter(|_| !is_nested).map(|length| emitter.out.ins().store(TRUSTED, length, object, ARRAY_LENGTH));
            Some(object)
        };
        let object = self.with_slow_path(bump, |emitter| {
            let function =
                if is_nested { support::allocate_nested as *const () } else { support::allocate as *const () };
            let arguments = [emitter.word(low::address(class)), length.unwrap_or_else(|| emitter.int(0))];
            let call = emitter.at_safepoint(value, |emitter| emitter.call_rust(function, &arguments, Some(I64)));
            let object = emitter.result_of(call, I64);
            emitter.exit_unless(object, true, value);
            Some(object)
        });
        object.expect("both paths give an object")
    }

    fn array_size(&mut self, class: &Class, length: clif::Value, slow: clif::Block) -> clif::Value {
        let shift = i64::from(class.shape.element_shift);
        // Unsigned, so that a negative length takes the slow path too.
        let longest = (MAX_INLINE_SIZE as i64 - i64::from(ARRAY_ELEMENTS)) >> shift;
        let is_small = self.out.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, length, longest);
        self.divert_unless(is_small, true, slow);
        let length = self.out.ins().uextend(I64, length);
        let bytes = self.out.ins().ishl_imm_u(length, shift);
        let padded = self.out.ins().iadd_imm_s(bytes, i64::from(ARRAY_ELEMENTS + 7));
        self.out.ins().band_imm_s(padded, -8)
    }

    /// Changes an object's lock word from free to this thread's, or back, and otherwise runs `slow`.
    fn swap_lock_word(&mut self, value: Value, locks: bool, slow: impl FnOnce(&mut Self, clif::Value)) {
        let object = self.get(self.graph[value].inputs[0]);
        let swap = |emitter: &mut Self, otherwise| {
            let (free, own) = (emitter.int(0), emitter.load_from_thread(I32, THREAD_THIN_LOCK));
            let (old, new) = if locks { (free, own) } else { (own, free) };
            let word = emitter.out.ins().iadd_imm_s(object, i64::from(OBJECT_LOCK));
            let found = emitter.out.ins().atomic_cas(TRUSTED, word, old, new);
            let has_swapped = emitter.out.ins().icmp(IntCC::Equal, found, old);
            emitter.divert_unless(has_swapped, true, otherwise);
            None
        };
        self.with_slow_path(swap, |emitter| {
            slow(emitter, object);
            None
        });
    }

    pub(super) fn lock(&mut self, value: Value) {
        self.swap_lock_word(value, true, |emitter, object| {
            emitter.at_safepoint(value, |emitter| emitter.call_rust(support::lock as *const (), &[object], None));
        });
    }

    pub(super) fn unlock(&mut self, value: Value) {
        self.swap_lock_word(value, false, |emitter, object| {
            let was_held = emitter.call_leaf(support::unlock as *const (), &[object], I32);
            emitter.exit_unless(was_held, true, value);
        });
    }
}
