//! Operators, assignments, and the scope of pattern variables (JLS 6.3.1).

use wherevm_classfile::text;

use super::names::Use;
use super::{Checker, folding};
use crate::diagnostic::Diagnostic;
use crate::enter::Entry;
use crate::model::{Constant, Local, Type};
use crate::source::Span;
use crate::syntax::{self, BinaryOp};
use crate::typed::{Conversion, Expr, ExprKind, UnaryOp};

/// Where `++` or `--` stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fixity {
    Prefix,
    Postfix,
}

/// Appends the pattern variables that have matched when a condition has this value.
fn collect_bindings<'a>(condition: &'a Expr<'a>, value: bool, found: &mut Vec<&'a Local<'a>>) {
    match (condition.kind, value) {
        (ExprKind::InstanceOf { binding, .. }, true) => found.extend(binding),
        (ExprKind::Unary(UnaryOp::Not, operand), _) => collect_bindings(operand, !value, found),
        (ExprKind::Binary(BinaryOp::ConditionalAnd, left, right), true)
        | (ExprKind::Binary(BinaryOp::ConditionalOr, left, right), false) => {
            collect_bindings(left, value, found);
            collect_bindings(right, value, found);
        }
        _ => {}
    }
}

impl<'a> Checker<'a> {
    pub(super) fn condition(&self, expr: &'a syntax::Expr<'a>) -> &'a Expr<'a> {
        self.assigned(expr, self.program.boolean())
    }

    fn bindings(&self, condition: &'a Expr<'a>, value: bool) -> Vec<&'a Local<'a>> {
        let mut found = Vec::new();
        if self.frame.has_patterns.get() {
            collect_bindings(condition, value, &mut found);
        }
        found
    }

    /// The place where a condition is known to have this value.
    pub(super) fn assuming(&self, condition: &'a Expr<'a>, value: bool) -> Self {
        self.bindings(condition, value).into_iter().fold(*self, |checker, binding| checker.with(Entry::Local(binding)))
    }

    fn bad_operands(&self, symbol: &str, types: &[Type<'a>], span: Span) -> &'a Expr<'a> {
        if types.iter().any(|ty| ty.has_error()) {
            return self.erroneous(span);
        }
        let operands = types.iter().map(|ty| format!("`{ty}`")).collect::<Vec<_>>().join(" and ");
        let error = Diagnostic::error(span, format!("`{symbol}` does not apply to {operands}"));
        let Some(parameter) = types.iter().map(|&ty| self.program.unboxed(ty)).find(|ty| ty.is_unbounded_parameter())
        else {
            return self.reject(error);
        };
        let arithmetic = [
            ("+", "add"),
            ("-", "subtract"),
            ("*", "multiply"),
            ("/", "divide"),
            ("%", "remainder"),
            ("&", "and"),
            ("|", "or"),
            ("^", "xor"),
        ];
        let comparisons = [("<", "lt"), ("<=", "le"), (">", "gt"), (">=", "ge")];
        let find = |table: &[(&str, &'static str)]| {
            table.iter().find(|entry| entry.0 == symbol && types.len() == 2).map(|entry| entry.1)
        };
        let clause = find(&arithmetic)
            .map(|name| (parameter, name))
            .or(find(&comparisons).map(|name| (self.program.boolean(), name)));
        self.reject(match clause {
            Some((result, name)) => error.help(format!("call `a.{name}(b)`, under `where {parameter} {{ {result} {name}({parameter}); }}`; primitives have it too")),
            None => error.note(format!("a `{parameter}` is compared only with another, or with `null`")),
        })
    }

    pub(super) fn unary(&self, operator: syntax::UnaryOp, operand: &'a syntax::Expr<'a>, span: Span) -> &'a Expr<'a> {
        use syntax::UnaryOp::{Complement, Negate, Not, PostDecrement, PostIncrement, PreDecrement, PreIncrement};
        let program = self.program;
        if let PreIncrement | PreDecrement | PostIncrement | PostDecrement = operator {
            let target = self.target(operand, Use::Update);
            if self.promoted(target.ty).is_none() {
                return self.bad_operands(operator.symbol(), &[target.ty], span);
            }
            let step =
                if matches!(operator, PreIncrement | PostIncrement) { BinaryOp::Add } else { BinaryOp::Subtract };
            let one = self.node(ExprKind::Constant(Constant::Int(1)), program.int(), span);
            let fixity =
                if matches!(operator, PostIncrement | PostDecrement) { Fixity::Postfix } else { Fixity::Prefix };
            return self.update(target, step, one, Some(fixity), span);
        }
        let value = self.value(operand);
        let (typed, ty) = match operator {
            Not => (Some(UnaryOp::Not), Some(program.unboxed(value.ty)).filter(|&ty| ty == program.boolean())),
            Complement => (Some(UnaryOp::Complement), self.promoted(value.ty).filter(|&ty| is_integral(ty))),
            _ => ((operator == Negate).then_some(UnaryOp::Negate), self.promoted(value.ty)),
        };
        let Some(ty) = ty else { return self.bad_operands(operator.symbol(), &[value.ty], span) };
        let value = self.coerce(value, ty);
        let kind = match (typed, value.constant()) {
            (Some(typed), constant) => constant
                .and_then(|it| folding::unary(typed, it))
                .map_or(ExprKind::Unary(typed, value), ExprKind::Constant),
            (None, Some(_)) => value.kind,
            (None, _) => ExprKind::Convert(Conversion::Identity, value),
        };
        self.node(kind, ty, span)
    }

    /// A chain of binary operators that nests to the left, whose concatenations are gathered into one.
    pub(super) fn binary_chain(&self, expr: &'a syntax::Expr<'a>) -> &'a Expr<'a> {
        let (mut first, mut links) = (expr, Vec::new());
        while let syntax::ExprKind::Binary { operator, left, right } = first.kind {
            links.push((operator, right, first.span));
            first = left;
        }
        let (mut result, mut parts) = (self.value(first), Vec::new());
        for (operator, right, span) in links.into_iter().rev() {
            if operator != BinaryOp::Add && !parts.is_empty() {
                result = self.concatenate(&std::mem::take(&mut parts));
            }
            let right = match operator {
                BinaryOp::ConditionalAnd | BinaryOp::ConditionalOr => {
                    self.assuming(result, operator == BinaryOp::ConditionalAnd).value(right)
                }
                _ => self.value(right),
            };
            if !parts.is_empty() {
                parts.push(right);
            } else if self.is_concatenation(operator, result, right) {
                parts = vec![result, right];
            } else {
                result = self.binary(operator, result, right, span);
            }
        }
        if parts.is_empty() { result } else { self.concatenate(&parts) }
    }

    fn is_concatenation(&self, operator: BinaryOp, left: &Expr<'a>, right: &Expr<'a>) -> bool {
        let is_string =
            |ty: Type<'a>| ty == self.program.string() || ty.direct_bounds().contains(&self.program.string());
        operator == BinaryOp::Add && (is_string(left.ty) || is_string(right.ty))
    }

    fn concatenate(&self, parts: &[&'a Expr<'a>]) -> &'a Expr<'a> {
        let (program, span) = (self.program, parts[0].span.to(parts[parts.len() - 1].span));
        let constants = parts.iter().take_while(|part| part.constant().is_some()).count();
        let (constants, rest) = parts.split_at(if constants > 1 { constants } else { 0 });
        let mut units = Vec::new();
        for part in constants {
            part.constant().into_iter().for_each(|constant| folding::append(constant, part.ty.primitive(), &mut units));
        }
        let folded = (!constants.is_empty()).then(|| {
            self.node(
                ExprKind::Constant(Constant::String(program.arena.alloc_str(&text::from_utf16(units)))),
                program.string(),
                span,
            )
        });
        if let (Some(folded), []) = (folded, rest) {
            return folded;
        }
        let operand = |&part: &&'a Expr<'a>| {
            if part.ty.primitive().is_some() || part.ty == program.string() {
                part
            } else {
                self.coerce(part, program.object())
            }
        };
        self.node(
            ExprKind::Concat(program.collect(folded.into_iter().chain(rest.iter().map(operand)))),
            program.string(),
            span,
        )
    }

    fn binary(&self, operator: BinaryOp, left: &'a Expr<'a>, right: &'a Expr<'a>, span: Span) -> &'a Expr<'a> {
        use BinaryOp::*;
        let (program, boolean) = (self.program, self.program.boolean());
        let numeric = || self.promoted_pair(left.ty, right.ty);
        let logical =
            || (program.unboxed(left.ty) == boolean && program.unboxed(right.ty) == boolean).then_some(boolean);
        let has_primitive = left.ty.primitive().or(right.ty.primitive()).is_some();
        let operands = match operator {
            Add | Subtract | Multiply | Divide | Remainder | Less | LessOrEqual | Greater | GreaterOrEqual => numeric(),
            ShiftLeft | ShiftRight | UnsignedShiftRight => {
                numeric().filter(|&ty| is_integral(ty)).and(self.promoted(left.ty))
            }
            And | Or | Xor => numeric().filter(|&ty| is_integral(ty)).or_else(logical),
            ConditionalAnd | ConditionalOr => logical(),
            Equal | NotEqual => match numeric().or_else(logical).filter(|_| has_primitive) {
                None => return self.identity_test(operator, left, right, span),
                found => found,
            },
        };
        let Some(ty) = operands else { return self.bad_operands(operator.symbol(), &[left.ty, right.ty], span) };
        let is_shift = matches!(operator, ShiftLeft | ShiftRight | UnsignedShiftRight);
        let (left, right) = (self.coerce(left, ty), self.coerce(right, if is_shift { program.int() } else { ty }));
        if let ConditionalAnd | ConditionalOr = operator {
            self.check_distinct_bindings(left, right, operator == ConditionalOr);
        }
        let is_comparison = matches!(operator, Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual);
        self.folded(operator, left, right, if is_comparison { boolean } else { ty }, span)
    }

    fn check_distinct_bindings(&self, left: &'a Expr<'a>, right: &'a Expr<'a>, value: bool) {
        let later = self.bindings(right, value);
        if !later.is_empty() {
            later.into_iter().fold(self.assuming(left, value), Self::declare);
        }
    }

    fn folded(
        &self,
        operator: BinaryOp,
        left: &'a Expr<'a>,
        right: &'a Expr<'a>,
        ty: Type<'a>,
        span: Span,
    ) -> &'a Expr<'a> {
        let constant =
            left.constant().zip(right.constant()).and_then(|(left, right)| folding::binary(operator, left, right));
        self.node(constant.map_or(ExprKind::Binary(operator, left, right), ExprKind::Constant), ty, span)
    }

    /// `==` or `!=` on references, or on the values of a parameter.
    fn identity_test(&self, operator: BinaryOp, left: &'a Expr<'a>, right: &'a Expr<'a>, span: Span) -> &'a Expr<'a> {
        let program = self.program;
        let parameter = [left.ty, right.ty].into_iter().find(|ty| ty.is_unbounded_parameter());
        let is_comparable = |value: &Expr<'a>, other: &Expr<'a>| match parameter {
            Some(parameter) => value.ty.is_null() || program.unboxed(value.ty) == parameter,
            None => {
                value.ty.has_error()
                    || other.ty.has_error()
                    || (value.ty.is_reference() && program.is_castable(value.ty, other.ty))
            }
        };
        if !is_comparable(left, right) || !is_comparable(right, left) {
            return self.bad_operands(operator.symbol(), &[left.ty, right.ty], span);
        }
        let convert = |value: &'a Expr<'a>| {
            if value.ty.is_null() { value } else { self.coerce(value, parameter.unwrap_or(program.object())) }
        };
        self.folded(operator, convert(left), convert(right), program.boolean(), span)
    }

    /// What is assigned to, which is wrapped in a cast if erasure hides its type.
    fn target(&self, expr: &'a syntax::Expr<'a>, usage: Use) -> &'a Expr<'a> {
        let expr = expr.unparenthesized();
        match expr.kind {
            syntax::ExprKind::Name(_) | syntax::ExprKind::Select { .. } | syntax::ExprKind::Index { .. } => {
                self.variable(expr, usage)
            }
            _ if self.standalone(expr).ty.has_error() => self.erroneous(expr.span),
            _ => self.fail(expr.span, "only a variable, a field or an array element can be assigned"),
        }
    }

    pub(super) fn assignment(
        &self,
        operator: Option<BinaryOp>,
        target: &'a syntax::Expr<'a>,
        value: &'a syntax::Expr<'a>,
        span: Span,
    ) -> &'a Expr<'a> {
        if let Some(operator) = operator {
            let target = self.target(target, Use::Update);
            return self.update(target, operator, self.value(value), None, span);
        }
        let target = self.target(target, Use::Write);
        let value = self.assigned(value, target.ty);
        self.store(target, span, |place| {
            let value = self.conform(value, place.ty);
            self.unerased(ExprKind::Assign { target: place, value }, place.ty, self.program.capture(target.ty), span)
        })
    }

    /// Builds a store to the variable inside a target.
    fn store(
        &self,
        target: &'a Expr<'a>,
        span: Span,
        build: impl FnOnce(&'a Expr<'a>) -> &'a Expr<'a>,
    ) -> &'a Expr<'a> {
        match target.kind {
            ExprKind::Sequence(ignored, place) => {
                let store = build(place);
                self.node(ExprKind::Sequence(ignored, store), store.ty, span)
            }
            ExprKind::Convert(_, place) => build(place),
            _ => build(target),
        }
    }

    fn update(
        &self,
        target: &'a Expr<'a>,
        operator: BinaryOp,
        operand: &'a Expr<'a>,
        step: Option<Fixity>,
        span: Span,
    ) -> &'a Expr<'a> {
        let (program, ty) = (self.program, target.ty);
        self.store(target, span, |place| {
            let current = self.unerased(ExprKind::Current, place.ty, ty, target.span);
            let result = match self.is_concatenation(operator, current, operand) {
                true => self.concatenate(&[current, operand]),
                false => self.binary(operator, current, operand, span),
            };
            let plain = program.unboxed(ty);
            let is_storable = program.is_castable(result.ty, ty) && !(ty.is_unboxed() && result.ty.is_reference());
            if !is_storable && step.is_none() {
                return self.fail(
                    span,
                    format!("mismatched types: the result is `{}`, which cannot be stored in `{ty}`", result.ty),
                );
            }
            let value = self.coerce(
                if result.ty.is_unboxed() && plain.is_unboxed() { self.coerce(result, plain) } else { result },
                ty,
            );
            self.unerased(
                ExprKind::Update { target: place, value, yields_old: step == Some(Fixity::Postfix) },
                place.ty,
                ty,
                span,
            )
        })
    }
}

fn is_integral(ty: Type<'_>) -> bool {
    ty.primitive().is_some_and(|primitive| primitive.is_integral())
}
