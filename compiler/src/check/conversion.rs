//! Making conversions explicit (JLS 5).

use wherevm_classfile::Primitive;

use super::inference::Conflict;
use super::mismatch::Reason;
use super::{Checker, folding};
use crate::diagnostic::Diagnostic;
use crate::model::{Constant, Relation, Type, TypeKind};
use crate::source::Span;
use crate::typed::{Conversion, Expr, ExprKind};

/// Whether this is an `int` constant that the narrower type can hold.
pub(super) fn constant_fits<'a>(value: &Expr<'a>, target: Type<'a>) -> bool {
    match (value.constant(), target.primitive()) {
        (Some(constant @ Constant::Int(_)), Some(target @ (Primitive::Byte | Primitive::Short | Primitive::Char))) => {
            value.ty.is_numeric() && folding::convert(constant, target) == constant
        }
        _ => false,
    }
}

impl<'a> Checker<'a> {
    pub(super) fn convert(&self, conversion: Conversion, value: &'a Expr<'a>, ty: Type<'a>) -> &'a Expr<'a> {
        self.node(ExprKind::Convert(conversion, value), ty, value.span)
    }

    /// A variable or a call whose erased type is `erased`, as a value of the type `ty`.
    pub(super) fn unerased(&self, kind: ExprKind<'a>, erased: Type<'a>, ty: Type<'a>, span: Span) -> &'a Expr<'a> {
        let program = self.program;
        if erased == ty || program.is_subtype(erased, program.erasure(ty)) {
            return self.node(kind, ty, span);
        }
        self.convert(Conversion::Erasure, self.node(kind, erased, span), ty)
    }

    /// A reference that is known to have a type, with the cast that its erasure may need.
    pub(super) fn conform(&self, value: &'a Expr<'a>, ty: Type<'a>) -> &'a Expr<'a> {
        let program = self.program;
        let is_evident = value.ty == ty || program.is_subtype(program.erasure(value.ty), program.erasure(ty));
        if is_evident { value } else { self.convert(Conversion::Erasure, value, ty) }
    }

    /// Converts a value to a type that it is known to be compatible with.
    pub(super) fn coerce(&self, value: &'a Expr<'a>, to: Type<'a>) -> &'a Expr<'a> {
        let (program, from) = (self.program, value.ty);
        match (from.is_unboxed(), to.is_unboxed()) {
            _ if from == to || from.has_error() || to.has_error() => value,
            (true, true) => match (value.constant(), to.primitive()) {
                (Some(constant), Some(target)) => {
                    self.node(ExprKind::Constant(folding::convert(constant, target)), to, value.span)
                }
                _ => self.convert(Conversion::Primitive, value, to),
            },
            (true, false) => {
                let wrapped = program.unboxed(to);
                let value = if constant_fits(value, wrapped) { self.coerce(value, wrapped) } else { value };
                self.convert(Conversion::Box, value, program.boxed(value.ty))
            }
            (false, true) => {
                let plain = Some(program.unboxed(from)).filter(|plain| plain.is_unboxed()).unwrap_or(to);
                self.coerce(self.convert(Conversion::Unbox, self.conform(value, program.boxed(plain)), plain), to)
            }
            (false, false) => {
                // Erasure casts to what is needed, not to what is known.
                let value =
                    if let ExprKind::Convert(Conversion::Erasure, erased) = value.kind { erased } else { value };
                self.conform(value, to)
            }
        }
    }

    /// A value as an `Object` can be, if it has a parameter's type.
    pub(super) fn boxed_parameter(&self, value: &'a Expr<'a>) -> &'a Expr<'a> {
        if value.ty.is_unbounded_parameter() { self.coerce(value, self.program.boxed(value.ty)) } else { value }
    }

    /// Checks and converts a value in an assignment context.
    pub(super) fn assign_value(&self, value: &'a Expr<'a>, target: Type<'a>) -> &'a Expr<'a> {
        let (program, mut relation) = (self.program, Relation::new(self.program));
        if value.ty.is_void() && !target.has_error() {
            return self.require_value(value);
        }
        if !relation.is_compatible(value.ty, target) && !constant_fits(value, program.unboxed(target)) {
            Reason::Types { found: value.ty, expected: target, conflict: Conflict::Direct }
                .at(value.span)
                .report(program);
            return self.erroneous(value.span);
        }
        if relation.is_unchecked {
            self.warn_unchecked(value.span, || format!("unchecked conversion from `{}` to `{target}`", value.ty));
        }
        self.coerce(value, target)
    }

    pub(super) fn require_value(&self, value: &'a Expr<'a>) -> &'a Expr<'a> {
        if value.ty.is_void() {
            self.fail(value.span, "expected a value, but this method returns `void`")
        } else {
            value
        }
    }

    /// Checks and converts the operand of a cast.
    pub(super) fn cast_value(&self, value: &'a Expr<'a>, to: Type<'a>, span: Span) -> &'a Expr<'a> {
        let (program, from) = (self.program, value.ty);
        if !program.is_castable(from, to) {
            return self.reject(Diagnostic::error(span, format!("`{from}` cannot be cast to `{to}`")));
        }
        if to.is_reference() && program.is_unchecked_cast(from, to) {
            self.warn_unchecked(span, || format!("unchecked cast from `{from}` to `{to}`"));
        }
        let is_primitive = |ty: Type<'a>| program.unboxed(ty).primitive().is_some();
        let converted = if from == to || (to.primitive().is_some() && is_primitive(from)) {
            self.coerce(value, to)
        } else {
            let parts =
                if let TypeKind::Intersection(parts) = to.kind() { parts.to_vec() } else { vec![program.boxed(to)] };
            let reference = match value.kind {
                ExprKind::Convert(Conversion::Erasure, erased) => erased,
                _ => self.coerce(value, program.boxed(from)),
            };
            let checked = parts.iter().rev().fold(reference, |value, &part| {
                let is_evident =
                    !value.ty.is_null() && program.is_subtype(program.erasure(value.ty), program.erasure(part));
                if is_evident { value } else { self.convert(Conversion::Cast, value, part) }
            });
            if to.is_unboxed() { self.convert(Conversion::Unbox, checked, to) } else { checked }
        };
        match converted.kind {
            ExprKind::Constant(_) if converted.ty == to => self.node(converted.kind, to, span),
            _ => self.node(ExprKind::Convert(Conversion::Identity, converted), program.capture(to), span),
        }
    }

    /// The type after unary numeric promotion, if there is one.
    pub(super) fn promoted(&self, ty: Type<'a>) -> Option<Type<'a>> {
        let (plain, int) = (self.program.unboxed(ty), self.program.int());
        plain.is_numeric().then(|| if self.program.is_subtype(plain, int) { int } else { plain })
    }

    /// The type after binary numeric promotion, if there is one.
    pub(super) fn promoted_pair(&self, first: Type<'a>, second: Type<'a>) -> Option<Type<'a>> {
        let (first, second) = (self.promoted(first)?, self.promoted(second)?);
        Some(if self.program.is_subtype(first, second) { second } else { first })
    }

    /// The type of a conditional or a switch expression that has no target (JLS 15.25 and 15.28.1).
    pub(super) fn common_type(&self, values: &[&'a Expr<'a>]) -> Type<'a> {
        let program = self.program;
        let types: Vec<_> = values.iter().map(|value| value.ty).collect();
        if types.is_empty() || types.iter().any(|ty| ty.has_error()) {
            return program.error;
        }
        if types.iter().all(|&ty| ty == types[0]) {
            return types[0];
        }
        let plain: Vec<_> = types.iter().map(|&ty| program.unboxed(ty)).collect();
        if plain.iter().all(|ty| ty.primitive().is_some()) {
            let holds_all = |&&ty: &&Type<'a>| {
                let fits = |value: &Expr<'a>| value.ty == program.int() && constant_fits(value, ty);
                values.iter().zip(&plain).all(|(value, &own)| program.is_subtype(own, ty) || fits(value))
            };
            let narrowest =
                plain.iter().filter(holds_all).copied().reduce(|a, b| if program.is_subtype(a, b) { a } else { b });
            if let Some(ty) = narrowest.or_else(|| plain.iter().all(|ty| ty.is_numeric()).then(|| program.int())) {
                return ty;
            }
        }
        program.capture(program.lub(&types.iter().map(|&ty| program.boxed(ty)).collect::<Vec<_>>()))
    }
}
