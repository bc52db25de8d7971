//! Entering compiled code, and calls out of it. The convention is the interpreter's.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder, Type};
use cranelift_codegen::isa::CallConv;

use super::{Emitter, TRUSTED, passed_type, result_type, signature, type_of};
use crate::interpreter::interpreter;
use crate::interpreter::offsets::*;
use crate::jit::ir::{BlockId, Call, Operation, Value};
use crate::jit::support;
use crate::memory::low;
use crate::quick::variants::{Arity, Kind};

fn overflow_offset(position: usize) -> i32 {
    THREAD_OVERFLOW + 8 * (position - Arity::IN_REGISTERS) as i32
}

impl Emitter<'_> {
    /// Returns the argument registers.
    pub(super) fn prologue(&mut self) -> Vec<clif::Value> {
        let entry = self.out.create_block();
        self.out.append_block_params_for_function_params(entry);
        self.continue_in(entry);
        let registers = self.out.block_params(entry).to_vec();
        let body = self.block(BlockId::ENTRY);

        let calls = |block: &BlockId| {
            self.graph[*block].nodes.iter().any(|node| matches!(self.graph[*node].operation, Operation::Call(_)))
        };
        if self.unit.loop_index.is_some() || !self.cfg.order.iter().any(calls) {
            self.out.ins().jump(body, &[]);
        } else {
            // At the stack's limit or a safepoint, the interpreter makes this call, and deals with either.
            let (stack, limit) = (self.out.ins().get_stack_pointer(I64), self.load_from_thread(I64, THREAD_POLL_LIMIT));
            let (is_past, interpreted) =
                (self.out.ins().icmp(IntCC::UnsignedLessThan, stack, limit), self.cold_block());
            self.out.ins().brif(is_past, interpreted, &[], body, &[]);
            self.continue_in(interpreted);
            self.leave_for(self.unit.method.plain_entry(), &registers);
        }
        registers[1..].to_vec()
    }

    /// Pops the frame, and jumps.
    pub(super) fn leave_for(&mut self, address: usize, registers: &[clif::Value]) {
        let (signature, address) =
            (self.import(CallConv::Tail, registers, Some(result_type(self.unit))), self.word(address));
        self.out.ins().return_call_indirect(signature, address, registers);
    }

    pub(super) fn argument(&mut self, registers: &[clif::Value], position: usize, kind: Kind) -> clif::Value {
        match registers.get(position) {
            Some(register) => self.reinterpret(*register, type_of(kind)),
            None => self.load_from_thread(type_of(kind), overflow_offset(position)),
        }
    }

    fn import(&mut self, convention: CallConv, arguments: &[clif::Value], result: Option<Type>) -> clif::SigRef {
        let types: Vec<Type> = arguments.iter().map(|argument| self.type_of(*argument)).collect();
        let entry = self.signatures.entry(signature(convention, &types, result));
        *entry.or_insert_with_key(|signature| self.out.import_signature(signature.clone()))
    }

    /// Calls an address. On a rare path that goes through a routine that preserves every register, so that the
    /// common path around it can keep its values in them.
    pub(super) fn call_address(
        &mut self,
        mut address: clif::Value,
        arguments: &[clif::Value],
        result: Option<Type>,
    ) -> clif::Inst {
        let signature = if self.is_rare {
            self.store_in_thread(address, THREAD_EXCHANGE);
            address = self.word(interpreter().routines.preserving_call.target());
            self.import(CallConv::PreserveAll, arguments, None)
        } else {
            self.import(CallConv::SystemV, arguments, result)
        };
        self.out.ins().call_indirect(signature, address, arguments)
    }

    pub(super) fn result_of(&mut self, call: clif::Inst, of: Type) -> clif::Value {
        self.out.inst_results(call).first().copied().unwrap_or_else(|| self.load_from_thread(of, THREAD_EXCHANGE))
    }

    /// Calls a Rust function with the thread and more arguments. It may walk the stack only if the path is rare.
    pub(super) fn call_rust(
        &mut self,
        function: *const (),
        arguments: &[clif::Value],
        result: Option<Type>,
    ) -> clif::Inst {
        let (address, thread) = (self.word(function as usize), self.thread());
        self.call_address(address, &[&[thread], arguments].concat(), result)
    }

    pub(super) fn call_leaf(&mut self, function: *const (), arguments: &[clif::Value], result: Type) -> clif::Value {
        let call = self.call_rust(function, arguments, Some(result));
        self.result_of(call, result)
    }

    pub(super) fn call(&mut self, value: Value, Call { unit, passed, is_checked_later }: Call) -> Option<clif::Value> {
        let node = &self.graph[value];
        let method = self.address(node.inputs[0]);
        let mut registers = vec![method];
        for (position, argument) in node.inputs[1..].iter().enumerate() {
            let bits = self.bits_of(*argument);
            if position < Arity::IN_REGISTERS {
                registers.push(bits)
            } else {
                self.store_in_thread(bits, overflow_offset(position))
            }
        }
        if let Some(passed) = passed {
            let passed = self.int(passed as i32);
            self.store_in_thread(passed, THREAD_PASSED);
        }
        // A unit starts with its entry point, as a method does.
        let holder = unit.map_or(method, |unit| self.word(low::address(unit)));
        let entry = self.out.ins().load(I64, TRUSTED, holder, 0);
        let result = (node.kind != Kind::Void).then(|| passed_type(node.kind));
        let call = self.at_safepoint(value, |emitter| emitter.call_address(entry, &registers, result));
        let result = result.map(|of| self.result_of(call, of));

        if !is_checked_later {
            let exception = self.load_from_thread(I64, THREAD_EXCEPTION);
            let handler = node.exit.map(|state| self.exit_block(state)).unwrap_or_else(|| self.unwind_block());
            self.divert_unless(exception, false, handler);
        }
        result.map(|bits| self.reinterpret(bits, type_of(node.kind)))
    }

    pub(super) fn poll(&mut self, value: Value) {
        let test = |emitter: &mut Self, slow| {
            let limit = emitter.load_from_thread(I64, THREAD_POLL_LIMIT);
            let is_asked = emitter.out.ins().icmp_imm_s(IntCC::SignedLessThan, limit, 0);
            emitter.divert_unless(is_asked, false, slow);
            None
        };
        self.with_slow_path(test, |emitter| {
            emitter.at_safepoint(value, |emitter| emitter.call_rust(support::poll as *const (), &[], None));
            None
        });
    }
}
