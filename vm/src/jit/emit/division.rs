//! Integer division. A constant divisor becomes a multiplication, by Granlund and Montgomery's method.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};

use super::Emitter;
use crate::jit::ir::Node;
use crate::quick::variants::Operator;

impl Emitter<'_> {
    /// The divisor is not zero.
    pub(super) fn division(
        &mut self,
        operator: Operator,
        node: &Node,
        [dividend, divisor]: [clif::Value; 2],
    ) -> clif::Value {
        match (self.graph.bits(node.inputs[1]).filter(|divisor| *divisor != 0), operator) {
            (None, Operator::Remainder) => self.out.ins().srem(dividend, divisor),
            (None, _) => self.wrapping_division(dividend, divisor),
            (Some(constant), Operator::Remainder) => {
                let quotient = self.quotient(dividend, constant);
                let multiple = match constant.cast_unsigned().is_power_of_two() {
                    true => self.out.ins().ishl_imm_u(quotient, i64::from(constant.trailing_zeros())),
                    false => self.out.ins().imul(quotient, divisor),
                };
                self.out.ins().isub(dividend, multiple)
            }
            (Some(constant), _) => self.quotient(dividend, constant),
        }
    }

    /// The instruction faults on MIN / -1, where Java wraps.
    fn wrapping_division(&mut self, dividend: clif::Value, divisor: clif::Value) -> clif::Value {
        let divide = |emitter: &mut Self, slow| {
            let negates = emitter.out.ins().icmp_imm_s(IntCC::Equal, divisor, -1);
            emitter.divert_unless(negates, false, slow);
            Some(emitter.out.ins().sdiv(dividend, divisor))
        };
        self.with_slow_path(divide, |emitter| Some(emitter.out.ins().ineg(dividend))).expect("both paths give a result")
    }

    fn quotient(&mut self, dividend: clif::Value, divisor: i64) -> clif::Value {
        let (width, magnitude) = (i64::from(self.type_of(dividend).bits()), divisor.unsigned_abs());
        let length = i64::from(u64::BITS - (magnitude - 1).leading_zeros());
        let sign = self.out.ins().sshr_imm_u(dividend, width - 1);
        let quotient = if magnitude == 1 {
            dividend
        } else if magnitude.is_power_of_two() {
            // A shift rounds down, so a negative number is first raised by one less than the divisor.
            let bias = self.out.ins().ushr_imm_u(sign, width - length);
            let biased = self.out.ins().iadd(dividend, bias);
            self.out.ins().sshr_imm_u(biased, length)
        } else {
            let reciprocal = self.word(((1u128 << (width + length - 1)) / u128::from(magnitude) + 1) as i64);
            let rounded_down = if self.type_of(dividend) == I32 {
                let wide = self.out.ins().sextend(I64, dividend);
                let product = self.out.ins().imul(wide, reciprocal);
                let scaled = self.out.ins().sshr_imm_u(product, width + length - 1);
                self.out.ins().ireduce(I32, scaled)
            } else {
                // The reciprocal's top bit reads as a sign, which adding the dividend makes up for.
                let high = self.out.ins().smulhi(dividend, reciprocal);
                let product = self.out.ins().iadd(high, dividend);
                self.out.ins().sshr_imm_u(product, length - 1)
            };
            self.out.ins().isub(rounded_down, sign)
        };
        if divisor < 0 { self.out.ins().ineg(quotient) } else { quotient }
    }
}
