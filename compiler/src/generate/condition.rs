//! Boolean expressions, as jumps.

use wherevm_classfile::Opcode;
use wherevm_classfile::instruction::Kind;

use super::body::Body;
use super::bytecode::{Target, negate, sibling};
use super::conversion::kind_of;
use crate::model::{Constant, Local};
use crate::typed::{BinaryOp, Conversion, Expr, ExprKind, UnaryOp};

/// The comparisons, in the order of `ifeq` to `ifle`.
const COMPARISONS: [BinaryOp; 6] = [
    BinaryOp::Equal,
    BinaryOp::NotEqual,
    BinaryOp::Less,
    BinaryOp::GreaterOrEqual,
    BinaryOp::Greater,
    BinaryOp::LessOrEqual,
];

impl<'a> Body<'a, '_> {
    /// Emits two alternatives.
    pub fn choose(&mut self, condition: &'a Expr<'a>, then: impl FnOnce(&mut Self), otherwise: impl FnOnce(&mut Self)) {
        let (when_false, end) = (self.code.target(), self.code.target());
        self.jump_if(condition, false, when_false);
        then(self);
        self.code.goto(end);
        self.code.place(when_false);
        otherwise(self);
        self.code.place(end);
    }

    /// Jumps if the condition's value is `sense`, and else falls through.
    ///
    /// Every operator that JLS 16 splits into a true and a false case must be jumps here, or the verifier would not find
    /// assigned what the language does.
    pub fn jump_if(&mut self, condition: &'a Expr<'a>, sense: bool, target: Target) {
        match condition.kind {
            ExprKind::Constant(_) if condition.truth() == Some(sense) => self.code.goto(target),
            ExprKind::Constant(_) => {}
            ExprKind::Convert(Conversion::Identity, operand) => self.jump_if(operand, sense, target),
            ExprKind::Unary(UnaryOp::Not, operand) => self.jump_if(operand, !sense, target),
            ExprKind::Binary(operator @ (BinaryOp::ConditionalAnd | BinaryOp::ConditionalOr), left, right) => {
                let (decisive, skip) = (operator == BinaryOp::ConditionalOr, self.code.target());
                self.jump_if(left, decisive, if decisive == sense { target } else { skip });
                self.jump_if(right, sense, target);
                self.code.place(skip);
            }
            ExprKind::Binary(operator, left, right)
                if let Some(test) = COMPARISONS.iter().position(|&other| other == operator) =>
            {
                let opcode = self.compare(test, left, right);
                self.branch(opcode, sense, target);
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                self.choose(
                    condition,
                    |body| body.jump_if(then, sense, target),
                    |body| body.jump_if(otherwise, sense, target),
                );
            }
            ExprKind::InstanceOf { value, binding: Some(binding), .. } => {
                self.match_pattern(value, binding, sense, target)
            }
            ExprKind::Switch(switch) => self.switch_expression(switch, condition.ty, Some((sense, target))),
            _ => {
                self.value(condition);
                self.branch(Opcode::Ifne, sense, target);
            }
        }
    }

    fn branch(&mut self, if_true: Opcode, sense: bool, target: Target) {
        self.code.branch(if sense { if_true } else { negate(if_true) }, target);
    }

    /// Pushes the operands of one of [`COMPARISONS`], and returns the branch that is taken if it holds.
    fn compare(&mut self, test: usize, left: &'a Expr<'a>, right: &'a Expr<'a>) -> Opcode {
        let (against_one, against_two) = match kind_of(left.ty) {
            Some(Kind::Int) => (Opcode::Ifeq, Opcode::IfIcmpeq),
            Some(Kind::Reference) | None => (Opcode::Ifnull, Opcode::IfAcmpeq),
            Some(kind) => {
                // NaN must make every test but `!=` fail.
                let nan_is_greater = usize::from(matches!(COMPARISONS[test], BinaryOp::Less | BinaryOp::LessOrEqual));
                let opcode = match kind {
                    Kind::Long => Opcode::Lcmp,
                    Kind::Float => sibling(Opcode::Fcmpl, nan_is_greater),
                    _ => sibling(Opcode::Dcmpl, nan_is_greater),
                };
                self.values(&[left, right]);
                self.code.compute(opcode, 2, Kind::Int);
                return sibling(Opcode::Ifeq, test);
            }
        };
        let operands: &[_] = match (left.kind, right.kind) {
            (_, ExprKind::Null | ExprKind::Constant(Constant::Int(0))) => &[left],
            (ExprKind::Null, _) => &[right],
            _ => &[left, right],
        };
        self.values(operands);
        sibling(if operands.len() == 1 { against_one } else { against_two }, test)
    }

    fn match_pattern(&mut self, value: &'a Expr<'a>, binding: &'a Local<'a>, sense: bool, target: Target) {
        let mismatch = self.code.target();
        self.declare(binding);
        self.scoped(|body| {
            body.value(value);
            let tested = body.save();
            body.code.load(tested);
            body.with_class(Opcode::Instanceof, binding.ty, 1, Kind::Int);
            body.code.branch(Opcode::Ifeq, if sense { mismatch } else { target });
            body.code.load(tested);
        });
        self.cast(binding.ty);
        self.store_local(binding);
        if sense {
            self.code.goto(target);
        }
        self.code.place(mismatch);
    }
}
