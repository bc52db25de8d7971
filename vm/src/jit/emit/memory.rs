//! Loads, stores, atomic updates and the write barrier.

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, AtomicRmwOp, InstBuilder, MemFlagsData};

use super::arithmetic::stored_type;
use super::{Emitter, TRUSTED, type_of};
use crate::interpreter::offsets::*;
use crate::jit::ir::{Access, Node, Place, Update, Value};
use crate::jit::support;
use crate::quick::variants::Storage;

/// For what `Unsafe` may leave unaligned.
const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();

impl Emitter<'_> {
    /// An `Int` that is an address in the low arena, or an index that has been checked, as a word.
    pub(super) fn address(&mut self, value: Value) -> clif::Value {
        match self.graph.bits(value) {
            Some(bits) => self.word(bits),
            None => {
                let value = self.get(value);
                self.out.ins().uextend(I64, value)
            }
        }
    }

    /// The base and the offset of a place.
    fn locate_place(&mut self, access: Access, inputs: &[Value]) -> (clif::Value, i32) {
        match access.place {
            Place::Field(field) => (self.get(inputs[0]), field.offset as i32),
            Place::Static(address) => (self.word(address), 0),
            Place::Thread(offset) => (self.thread(), offset),
            Place::Element(_) => {
                let (array, index) = (self.get(inputs[0]), self.address(inputs[1]));
                let distance = self.out.ins().ishl_imm_u(index, i64::from(access.storage.shift()));
                (self.out.ins().iadd(array, distance), ARRAY_ELEMENTS)
            }
            Place::Raw => {
                let (base, offset) = (self.get(inputs[0]), self.get(inputs[1]));
                (self.out.ins().iadd(base, offset), 0)
            }
        }
    }

    /// Cranelift neither moves nor repeats a load, and x86 orders loads as volatile ones need.
    pub(super) fn load(&mut self, access: Access, inputs: &[Value]) -> clif::Value {
        let ((base, offset), ins) = (self.locate_place(access, inputs), self.out.ins());
        match access.storage {
            Storage::Boolean => ins.uload8(I32, UNALIGNED, base, offset),
            Storage::Byte => ins.sload8(I32, UNALIGNED, base, offset),
            Storage::Char => ins.uload16(I32, UNALIGNED, base, offset),
            Storage::Short => ins.sload16(I32, UNALIGNED, base, offset),
            storage => ins.load(type_of(storage.kind()), UNALIGNED, base, offset),
        }
    }

    pub(super) fn store(&mut self, access: Access, inputs: &[Value]) {
        let ((base, offset), value) = (self.locate_place(access, inputs), self.get(inputs[inputs.len() - 1]));
        if access.is_volatile {
            // An exchange orders as `mfence` does, at a fraction of the cost.
            let (of, address) = (stored_type(access.storage), self.out.ins().iadd_imm_s(base, i64::from(offset)));
            let bits = self.reinterpret(value, of);
            self.out.ins().atomic_rmw(of, TRUSTED, AtomicRmwOp::Xchg, address, bits);
            return;
        }
        match access.storage.shift() {
            0 => self.out.ins().istore8(UNALIGNED, value, base, offset),
            1 => self.out.ins().istore16(UNALIGNED, value, base, offset),
            _ => self.out.ins().store(UNALIGNED, value, base, offset),
        };
    }

    pub(super) fn update(&mut self, update: Update, node: &Node) -> clif::Value {
        let (address, _) = self.locate_place(Access::plain(Place::Raw, Storage::Long), &node.inputs);
        let (of, operand) = (type_of(node.kind), self.get(node.inputs[2]));
        match update {
            Update::CompareAndExchange => {
                let new = self.get(node.inputs[3]);
                self.out.ins().atomic_cas(TRUSTED, address, operand, new)
            }
            Update::Exchange => self.out.ins().atomic_rmw(of, TRUSTED, AtomicRmwOp::Xchg, address, operand),
            Update::Add => self.out.ins().atomic_rmw(of, TRUSTED, AtomicRmwOp::Add, address, operand),
        }
    }

    pub(super) fn fence(&mut self, is_full: bool) {
        if is_full {
            let (thread, zero) = (self.thread(), self.word(0));
            let unused = self.out.ins().iadd_imm_s(thread, i64::from(THREAD_EXCHANGE));
            self.out.ins().atomic_rmw(I64, TRUSTED, AtomicRmwOp::Xchg, unused, zero);
        }
    }

    /// The byte of bits around a young object is nearly always zero, so the object's own bit is looked at out of line.
    pub(super) fn barrier(&mut self, holder: Value) {
        let object = self.get(holder);
        let done = self.continuation();
        let (table, index) = (self.word(wherevm_heap::unlogged_bits_base()), self.out.ins().ushr_imm_u(object, 6));
        let address = self.out.ins().iadd(table, index);
        let (bits, near_old) = (self.out.ins().uload8(I64, TRUSTED, address, 0), self.cold_block());
        self.out.ins().brif(bits, near_old, &[], done, &[]);

        let was_rare = std::mem::replace(&mut self.is_rare, true);
        self.continue_in(near_old);
        let word = self.out.ins().ushr_imm_u(object, 3);
        let position = self.out.ins().band_imm_u(word, 7);
        let shifted = self.out.ins().ushr(bits, position);
        let is_unlogged = self.out.ins().band_imm_u(shifted, 1);
        self.divert_unless(is_unlogged, true, done);
        self.call_rust(support::remember as *const (), &[object], None);
        self.out.ins().jump(done, &[]);
        self.is_rare = was_rare;
        self.continue_in(done);
    }
}
