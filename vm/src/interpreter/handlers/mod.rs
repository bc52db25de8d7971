//! One handler for each operation, by family. A handler does the common case, and leaves the rest, every
//! exception included, to the slow path.

mod arithmetic;
mod arrays;
mod calls;
mod control;
mod objects;

use super::emitter::{Emitter, RAX, asm};
use crate::quick::instruction::at;
use crate::quick::ops::Op;
use crate::quick::variants::{Source, Storage};

impl Emitter<'_> {
    pub(super) fn handler(&mut self, op: Op) {
        match op {
            Op::Unresolved => asm!(self; jmp extern self.routines.resolve.target()),
            Op::Throw | Op::Refuse | Op::AssertType | Op::AssertClauses | Op::NewMultiArray { .. } => {
                asm!(self; jmp extern self.slow_path())
            }

            Op::Move => {
                self.load(RAX, at::B);
                self.finish_with_result();
            }
            Op::Const => {
                asm!(self; movsxd rax, DWORD [BYTE pc + at::K as i8]);
                self.finish_with_result();
            }
            Op::ConstWide => {
                asm!(self; mov rax, [BYTE pc + at::C as i8]);
                self.finish_with_result();
            }

            Op::Binary { operator, of } => self.binary(operator, of),
            Op::BinaryImmediate { operator, of } => self.binary_immediate(operator, of),
            Op::Negate { of } => self.negate(of),
            Op::Convert { from, to } => self.convert(from, to),
            Op::Compare { of } => self.three_way_compare(of),

            Op::Goto { direction } => self.jump(direction),
            Op::If { condition, of, direction } => self.branch(condition, of, direction),
            Op::IfImmediate { condition, of, direction } => self.branch_immediate(condition, of, direction),
            Op::Switch { dense: true } => self.dense_switch(),
            Op::Switch { dense: false } => self.sparse_switch(),
            Op::Return { of } => self.return_value(of),
            Op::ReturnVoid => asm!(self; leave; ret),

            Op::GetField { of } => self.get_field(of),
            Op::PutField { of, volatile } => self.put_field(of, volatile),
            Op::GetStatic { of, source } => self.get_static(of, source),
            Op::PutStatic { of, source, volatile } => self.put_static(of, source, volatile),
            Op::LoadConstant { source } => self.get_static(Storage::Long, source),

            Op::ArrayLength => self.array_length(),
            Op::ArrayLoad { of } => self.array_load(of),
            Op::ArrayStore { of } => self.array_store(of),

            Op::New { source } => self.new_object(source),
            Op::NewArray { source } => self.new_array(source),
            Op::CheckCast { source } | Op::CheckReceiver { source } => self.check_cast(source),
            Op::InstanceOf { source } => self.instance_of(source),
            Op::MonitorEnter => self.monitor_enter(),
            Op::MonitorExit => self.monitor_exit(),

            Op::LoadSlot { .. } => self.load_slot(),
            Op::PassSlot => self.pass_slot(),
            Op::PassConstant => self.pass_constant(),
            Op::Call { dispatch, arity } => self.call(dispatch, arity),
        }
    }

    /// Loads `edi` with the class or the address that the instruction works on.
    fn load_operand_from(&mut self, source: Source) {
        match source {
            Source::Closed => asm!(self; mov edi, [BYTE pc + at::K as i8]),
            Source::Open => asm!(self; movzx edi, WORD [BYTE pc + at::C as i8]; mov edi, [registers + rdi * 8]),
        }
    }
}
