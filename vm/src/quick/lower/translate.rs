//! One bytecode at a time. Those that name a class or a member are in [`super::members`].

use wherevm_classfile::instruction::{self as bytecode, ArrayKind};
use wherevm_classfile::{Decoded, Instruction as Bytecode, Primitive, signature};

use super::Lowering;
use super::members::Invocation;
use super::stack::UNUSED;
use crate::generics::scope::Builtin;
use crate::quick::ops::Op;
use crate::quick::variants::{Compared, Condition, Kind, Numeric, Operator, Storage, Variant};

impl Lowering<'_> {
    /// Lowers one bytecode. Returns the offset at which to go on, or `None` if it ended the block.
    pub(super) fn translate(&mut self, Decoded { instruction, next, .. }: Decoded) -> Option<u32> {
        match instruction {
            Bytecode::Nop => {}
            Bytecode::ConstNull => self.push_constant(0, Kind::Reference),
            Bytecode::ConstInt(value) => self.push_constant(value.into(), Kind::Int),
            Bytecode::ConstLong(value) => self.push_constant(value, Kind::Long),
            Bytecode::ConstFloat(value) => self.push_constant((value.to_bits() as i32).into(), Kind::Float),
            Bytecode::ConstDouble(value) => self.push_constant(value.to_bits() as i64, Kind::Double),
            Bytecode::LoadConstant(index) | Bytecode::LoadWideConstant(index) => self.load_constant(index),

            Bytecode::Load(kind, slot) => {
                let register = self.local(slot);
                self.push(register, kind.slots() == 2);
            }
            Bytecode::Store(_, slot) => self.store_local(slot),
            Bytecode::Increment { local, amount } => self.increment(local, amount),

            Bytecode::Pop => self.stack.truncate(self.stack.len() - 1),
            Bytecode::Pop2 => self.stack.truncate(self.depth_under(self.stack.len(), 2)),
            Bytecode::Dup => self.duplicate(1, 0),
            Bytecode::DupX1 => self.duplicate(1, 1),
            Bytecode::DupX2 => self.duplicate(1, 2),
            Bytecode::Dup2 => self.duplicate(2, 0),
            Bytecode::Dup2X1 => self.duplicate(2, 1),
            Bytecode::Dup2X2 => self.duplicate(2, 2),
            Bytecode::Swap => self.swap_top(),

            Bytecode::Binary(kind, operator) => self.binary(operator.into(), numeric(kind)),
            Bytecode::Negate(kind) => self.unary(Op::Negate { of: numeric(kind) }, numeric(kind).storage().kind()),
            Bytecode::Convert { from, to } => self.convert(numeric(from), to.into()),
            Bytecode::CompareLong => return self.compare(Compared::Long, next),
            Bytecode::CompareFloat { if_nan: ..0 } => return self.compare(Compared::FloatNanLow, next),
            Bytecode::CompareFloat { .. } => return self.compare(Compared::FloatNanHigh, next),
            Bytecode::CompareDouble { if_nan: ..0 } => return self.compare(Compared::DoubleNanLow, next),
            Bytecode::CompareDouble { .. } => return self.compare(Compared::DoubleNanHigh, next),

            Bytecode::ArrayLength => self.unary(Op::ArrayLength, Kind::Int),
            Bytecode::ArrayLoad(elements) => {
                let ((of, kind), inputs) = (self.elements(elements), self.pop::<2>());
                self.produce(Op::ArrayLoad { of }, kind, inputs);
            }
            Bytecode::ArrayStore(elements) => {
                let ((of, _), [array, index, value]) = (self.elements(elements), self.pop());
                self.emit(Op::ArrayStore { of }, [value, array, index]);
            }
            Bytecode::MonitorEnter => self.monitor(Op::MonitorEnter),
            Bytecode::MonitorExit => self.monitor(Op::MonitorExit),

            Bytecode::GetStatic(field) => self.get_static(field),
            Bytecode::PutStatic(field) => self.put_static(field),
            Bytecode::GetField(field) => self.get_field(field),
            Bytecode::PutField(field) => self.put_field(field),
            Bytecode::InvokeVirtual(method) => self.invoke(method, Invocation::Virtual),
            Bytecode::InvokeSpecial(method) => self.invoke(method, Invocation::Special),
            Bytecode::InvokeStatic(method) => self.invoke(method, Invocation::Static),
            Bytecode::InvokeInterface { method, .. } => self.invoke(method, Invocation::Interface),
            Bytecode::InvokeDynamic(site) => self.invoke_dynamic(site),
            Bytecode::InvokeWhere(clause) | Bytecode::InvokeStaticWhere(clause) => self.invoke_where(clause),
            Bytecode::New(class) => self.new_object(class),
            Bytecode::NewPrimitiveArray(element) => self.new_primitive_array(element),
            Bytecode::NewArray(component) => self.new_array(component),
            Bytecode::NewMultiArray { class, dimensions } => self.new_multi_array(class, dimensions),
            Bytecode::CheckCast(class) => self.check_cast(class),
            Bytecode::InstanceOf(class) => self.instance_of(class),

            Bytecode::Goto(target) => return Some(target),
            control => {
                self.end_block(control, next);
                return None;
            }
        }
        Some(next)
    }

    fn end_block(&mut self, instruction: Bytecode, next: u32) {
        match instruction {
            Bytecode::IfZero(condition, target) => self.branch_on_int(condition.into(), target, next),
            Bytecode::IfInts(condition, target) => self.branch(condition.into(), Compared::Int, target, next),
            Bytecode::IfSame(target) => self.branch_on_identity(Builtin::Same, Condition::Equal, target, next),
            Bytecode::IfNotSame(target) => self.branch_on_identity(Builtin::Same, Condition::NotEqual, target, next),
            Bytecode::IfNull(target) => self.branch_on_identity(Builtin::IsNull, Condition::Equal, target, next),
            Bytecode::IfNonNull(target) => self.branch_on_identity(Builtin::IsNull, Condition::NotEqual, target, next),
            Bytecode::Switch(switch) => self.switch(switch),
            Bytecode::Jsr(target) => self.call_subroutine(target, next),
            Bytecode::Ret(local) => self.return_from_subroutine(local),
            Bytecode::Return(None) => {
                self.unlock();
                self.emit(Op::ReturnVoid, []);
            }
            Bytecode::Return(Some(_)) => {
                let (of, result) = (self.storage_of(signature::result(self.method.descriptor)), self.pop::<1>());
                self.unlock();
                self.emit(Op::Return { of: of.moved_as() }, result);
            }
            Bytecode::Throw => {
                let exception = self.pop::<1>();
                self.emit(Op::Throw, exception);
            }
            other => unreachable!("{other:?} does not end a block"),
        }
    }

    /// The unbounded parameter whose values the current bytecode works on, as the verifier found.
    fn parameter_in_use(&self) -> Option<u8> {
        self.method.parameter_used_at(self.offset)
    }

    fn elements(&self, kind: ArrayKind) -> (Storage, Kind) {
        let storage = match kind {
            ArrayKind::Byte => Storage::Byte,
            ArrayKind::Char => Storage::Char,
            ArrayKind::Short => Storage::Short,
            ArrayKind::Int => Storage::Int,
            ArrayKind::Long => Storage::Long,
            ArrayKind::Float => Storage::Float,
            ArrayKind::Double => Storage::Double,
            ArrayKind::Reference => match self.parameter_in_use() {
                Some(index) => return (Storage::Parameter, Kind::Parameter(index)),
                None => Storage::Reference,
            },
        };
        (storage, storage.kind())
    }

    fn unary(&mut self, op: Op, result: Kind) {
        let input = self.pop::<1>();
        self.produce(op, result, input);
    }

    fn convert(&mut self, from: Numeric, to: Storage) {
        self.unary(Op::Convert { from, to }, to.kind());
    }

    fn monitor(&mut self, op: Op) {
        let [object] = self.pop();
        self.emit(op, [UNUSED, object]);
    }

    fn increment(&mut self, slot: u16, amount: i16) {
        let local = self.local(slot);
        self.before_writing(local);
        let draft = self.emit(Op::BinaryImmediate { operator: Operator::Add, of: Numeric::Int }, [local, local]);
        (draft.wide, draft.site.result) = (i32::from(amount) as u32, Kind::Int);
    }

    fn binary(&mut self, operator: Operator, of: Numeric) {
        if of.is_integral() && operator.is_commutative() && self.constant_at(1).is_some() {
            self.swap_top();
        }
        let immediate = self.constant_at(0).and_then(|bits| i32::try_from(bits).ok());
        match immediate.filter(|value| of.is_integral() && !(operator.divides() && matches!(value, 0 | -1))) {
            Some(value) => {
                self.stack.pop();
                let left = self.pop::<1>();
                self.produce(Op::BinaryImmediate { operator, of }, of.storage().kind(), left).wide = value as u32;
            }
            None => {
                let inputs = self.pop::<2>();
                self.produce(Op::Binary { operator, of }, of.storage().kind(), inputs);
            }
        }
    }

    /// A three-way comparison, fused with the branch that nearly always follows.
    fn compare(&mut self, of: Compared, next: u32) -> Option<u32> {
        let following = self.decode(next);
        if let (Bytecode::IfZero(condition, target), false) = (following.instruction, self.is_leader[next as usize]) {
            self.branch(condition.into(), of, target, following.next);
            return None;
        }
        let inputs = self.pop::<2>();
        self.produce(Op::Compare { of }, Kind::Int, inputs);
        Some(next)
    }

    fn branch_on_int(&mut self, condition: Condition, target: u32, next: u32) {
        self.push_constant(0, Kind::Int);
        self.branch(condition, Compared::Int, target, next);
    }

    /// `==` between references, or with `null`. Its meaning for a parameter depends on the actual.
    fn branch_on_identity(&mut self, test: Builtin, condition: Condition, target: u32, next: u32) {
        if let Some(parameter) = self.parameter_in_use() {
            self.invoke_builtin(parameter, test);
            return self.branch_on_int(condition.inverse(), target, next);
        }
        if test == Builtin::IsNull {
            self.push_constant(0, Kind::Reference);
        }
        self.branch(condition, Compared::Reference, target, next);
    }
}

fn numeric(kind: bytecode::Kind) -> Numeric {
    match kind {
        bytecode::Kind::Long => Numeric::Long,
        bytecode::Kind::Float => Numeric::Float,
        bytecode::Kind::Double => Numeric::Double,
        bytecode::Kind::Int | bytecode::Kind::Reference => Numeric::Int,
    }
}

impl From<Primitive> for Storage {
    fn from(primitive: Primitive) -> Storage {
        Storage::of_descriptor(primitive.descriptor().as_bytes()[0])
    }
}

impl From<bytecode::Condition> for Condition {
    /// Both list the conditions in the order of their opcodes.
    fn from(condition: bytecode::Condition) -> Condition {
        Condition::ALL[condition as usize]
    }
}

impl From<bytecode::Operator> for Operator {
    fn from(operator: bytecode::Operator) -> Operator {
        match operator {
            bytecode::Operator::Add => Operator::Add,
            bytecode::Operator::Subtract => Operator::Subtract,
            bytecode::Operator::Multiply => Operator::Multiply,
            bytecode::Operator::Divide => Operator::Divide,
            bytecode::Operator::Remainder => Operator::Remainder,
            bytecode::Operator::ShiftLeft => Operator::ShiftLeft,
            bytecode::Operator::ShiftRight => Operator::ShiftRight,
            bytecode::Operator::UnsignedShiftRight => Operator::ShiftRightUnsigned,
            bytecode::Operator::And => Operator::And,
            bytecode::Operator::Or => Operator::Or,
            bytecode::Operator::Xor => Operator::Xor,
        }
    }
}
