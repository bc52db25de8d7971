//! Arithmetic, conversions and comparisons.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I8, I16, I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, Type};

use super::{Emitter, type_of};
use crate::jit::ir::{Function, Node, Operation};
use crate::jit::support;
use crate::quick::variants::{Compared, Condition, Operator, Storage};

impl Emitter<'_> {
    pub(super) fn arithmetic(&mut self, node: &Node) -> clif::Value {
        let of = type_of(node.kind);
        if node.operation == Operation::Select {
            let (condition, if_true, if_false) =
                (self.condition(node.inputs[0]), self.get(node.inputs[1]), self.get(node.inputs[2]));
            return self.out.ins().select(condition, if_true, if_false);
        }
        let inputs: Vec<clif::Value> = node.inputs.iter().map(|input| self.get(*input)).collect();
        let (left, right) = (inputs[0], inputs[inputs.len() - 1]);
        match node.operation {
            Operation::Binary(operator) if of.is_float() => self.float_binary(operator, left, right),
            Operation::Binary(operator) if operator.divides() => self.division(operator, node, [left, right]),
            Operation::Binary(operator) => self.integral_binary(operator, left, right),
            Operation::Negate if of.is_float() => self.out.ins().fneg(left),
            Operation::Negate => self.out.ins().ineg(left),
            Operation::Convert(to) => self.convert(left, to),
            Operation::Compare(of) => {
                let [above, below] =
                    [Condition::Greater, Condition::Less].map(|condition| self.test(condition, of, left, right));
                let sign = self.out.ins().isub(above, below);
                self.out.ins().sextend(I32, sign)
            }
            Operation::Test(condition, of) => self.test(condition, of, left, right),
            Operation::Below => self.out.ins().icmp(IntCC::UnsignedLessThan, left, right),
            Operation::Math(function) => self.function(function, of, &inputs),
            other => unreachable!("{other} is not arithmetic"),
        }
    }

    fn integral_binary(&mut self, operator: Operator, left: clif::Value, right: clif::Value) -> clif::Value {
        let ins = self.out.ins();
        match operator {
            Operator::Add => ins.iadd(left, right),
            Operator::Subtract => ins.isub(left, right),
            Operator::Multiply => ins.imul(left, right),
            Operator::Divide | Operator::Remainder => unreachable!("division has a file of its own"),
            Operator::And => ins.band(left, right),
            Operator::Or => ins.bor(left, right),
            Operator::Xor => ins.bxor(left, right),
            Operator::ShiftLeft => ins.ishl(left, right),
            Operator::ShiftRight => ins.sshr(left, right),
            Operator::ShiftRightUnsigned => ins.ushr(left, right),
        }
    }

    fn float_binary(&mut self, operator: Operator, left: clif::Value, right: clif::Value) -> clif::Value {
        match operator {
            Operator::Add => self.out.ins().fadd(left, right),
            Operator::Subtract => self.out.ins().fsub(left, right),
            Operator::Multiply => self.out.ins().fmul(left, right),
            Operator::Divide => self.out.ins().fdiv(left, right),
            _ => {
                // A remainder is exact, so a `float`'s may be taken as a `double`'s.
                let operands = [left, right].map(|operand| {
                    let operand = self.convert(operand, Storage::Double);
                    self.reinterpret(operand, I64)
                });
                let remainder = self.call_leaf(support::remainder as *const (), &operands, I64);
                let remainder = self.reinterpret(remainder, F64);
                self.convert(remainder, if self.type_of(left) == F32 { Storage::Float } else { Storage::Double })
            }
        }
    }

    fn test(&mut self, condition: Condition, of: Compared, left: clif::Value, right: clif::Value) -> clif::Value {
        let (integral, floating) = match (condition, of.nan_is_high()) {
            (Condition::Equal, _) => (IntCC::Equal, FloatCC::Equal),
            (Condition::Less, true) => (IntCC::SignedLessThan, FloatCC::LessThan),
            (Condition::Less, false) => (IntCC::SignedLessThan, FloatCC::UnorderedOrLessThan),
            (_, true) => (IntCC::SignedGreaterThan, FloatCC::UnorderedOrGreaterThan),
            (_, false) => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
        };
        if of.is_floating() {
            self.out.ins().fcmp(floating, left, right)
        } else {
            self.out.ins().icmp(integral, left, right)
        }
    }

    fn convert(&mut self, value: clif::Value, to: Storage) -> clif::Value {
        let (from, wanted) = (self.type_of(value), type_of(to.kind()));
        let value = match (from.is_float(), wanted.is_float()) {
            _ if from == wanted => value,
            (true, true) if wanted == F64 => self.out.ins().fpromote(F64, value),
            (true, true) => self.out.ins().fdemote(F32, value),
            (true, false) => self.out.ins().fcvt_to_sint_sat(wanted, value),
            (false, true) => self.out.ins().fcvt_from_sint(wanted, value),
            (false, false) if wanted == I64 => self.out.ins().sextend(I64, value),
            (false, false) => self.out.ins().ireduce(I32, value),
        };
        match to {
            Storage::Boolean => self.out.ins().band_imm_u(value, 1),
            _ if to.is_narrow() => {
                let narrow = self.out.ins().ireduce(stored_type(to), value);
                self.widen(narrow, to)
            }
            _ => value,
        }
    }

    /// A value as a register holds it, from its bits as they are stored.
    pub(super) fn widen(&mut self, stored: clif::Value, storage: Storage) -> clif::Value {
        match storage {
            Storage::Boolean | Storage::Char => self.out.ins().uextend(I32, stored),
            Storage::Byte | Storage::Short => self.out.ins().sextend(I32, stored),
            _ => self.reinterpret(stored, type_of(storage.kind())),
        }
    }

    fn function(&mut self, function: Function, of: Type, inputs: &[clif::Value]) -> clif::Value {
        let (first, last, ins) = (inputs[0], inputs[inputs.len() - 1], self.out.ins());
        let result = match function {
            Function::Abs if of.is_float() => ins.fabs(first),
            Function::Abs => ins.iabs(first),
            Function::Min if of.is_float() => ins.fmin(first, last),
            Function::Min => ins.smin(first, last),
            Function::Max if of.is_float() => ins.fmax(first, last),
            Function::Max => ins.smax(first, last),
            Function::SquareRoot => ins.sqrt(first),
            Function::Floor => ins.floor(first),
            Function::Ceiling => ins.ceil(first),
            Function::Nearest => ins.nearest(first),
            Function::FusedMultiplyAdd => ins.fma(first, inputs[1], last),
            Function::MultiplyHigh => ins.smulhi(first, last),
            Function::BitCount => ins.popcnt(first),
            Function::LeadingZeros => ins.clz(first),
            Function::TrailingZeros => ins.ctz(first),
            Function::ReverseBytes => ins.bswap(first),
            Function::RotateLeft => ins.rotl(first, last),
            Function::RotateRight => ins.rotr(first, last),
            Function::Reinterpret => first,
        };
        self.reinterpret(result, of)
    }
}

/// The integer type with a storage's size.
pub fn stored_type(storage: Storage) -> Type {
    [I8, I16, I32, I64][usize::from(storage.shift())]
}
