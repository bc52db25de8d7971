//! The kinds of expression, and those that need no file of their own.

use wherevm_classfile::Primitive;

use super::names::Use;
use super::operand::Operand;
use super::{Checker, folding};
use crate::diagnostic::Diagnostic;
use crate::enter::Path;
use crate::model::{Constant, LocalKind, Type, TypeKind};
use crate::source::Span;
use crate::syntax::{self, ExprKind as Written, Literal, TypeArguments};
use crate::typed::{Expr, ExprKind};

impl<'a> Checker<'a> {
    /// Does for an expression all that needs no target.
    pub(super) fn prepare(&self, expr: &'a syntax::Expr<'a>) -> Operand<'a> {
        let span = expr.span;
        self.program.place.set(span);
        Operand::Done(match expr.kind {
            Written::Parenthesized(inner) => return self.prepare(inner),
            Written::Call(call) => return self.call(call, span),
            Written::New(new) => return self.new_object(new, span),
            Written::Conditional { condition, then, otherwise } => {
                return self.conditional([condition, then, otherwise], span);
            }
            Written::Lambda(lambda) => return self.lambda(lambda, span),
            Written::MethodReference(reference) => return self.method_reference(reference, span),
            Written::Switch(switch) => return self.switch_expression(switch),
            Written::Literal(literal) => self.literal(literal, span),
            Written::Name(_)
            | Written::Select { .. }
            | Written::Index { .. }
            | Written::Type(_)
            | Written::Super(_) => self.variable(expr, Use::Read),
            Written::This(None) => self.this(None, "`this`", span),
            Written::This(Some(outer)) => self
                .scope
                .resolve_class(outer)
                .map_or_else(|| self.erroneous(span), |class| self.this(Some(class), "`this`", span)),
            Written::ClassLiteral(written) => self.class_literal(written, span),
            Written::Default(written) => self.default_value(written, span),
            Written::NewArray(new) => self.new_array(new, span),
            Written::ArrayInitializer(_) => self.fail(span, "an array initializer needs a declared array type"),
            Written::Unary { operator, operand } => self.unary(operator, operand, span),
            Written::Binary { .. } => self.binary_chain(expr),
            Written::Assign { operator, target, value } => self.assignment(operator, target, value, span),
            Written::Cast { types, operand } => self.cast(types, operand, span),
            Written::InstanceOf { operand, ty, binding } => self.instance_test(operand, ty, binding, span),
            Written::Error => self.erroneous(span),
        })
    }

    fn literal(&self, literal: Literal, span: Span) -> &'a Expr<'a> {
        let (constant, primitive) = match literal {
            Literal::Null => return self.node(ExprKind::Null, self.program.null, span),
            Literal::String(text) => {
                return self.node(ExprKind::Constant(Constant::String(text.as_str())), self.program.string(), span);
            }
            Literal::Boolean(value) => (folding::boolean(value), Primitive::Boolean),
            Literal::Char(value) => (Constant::Int(value.into()), Primitive::Char),
            Literal::Int(value) => (Constant::Int(value), Primitive::Int),
            Literal::Long(value) => (Constant::Long(value), Primitive::Long),
            Literal::Float(value) => (Constant::Float(value), Primitive::Float),
            Literal::Double(value) => (Constant::Double(value), Primitive::Double),
        };
        self.node(ExprKind::Constant(constant), self.program.primitive(primitive), span)
    }

    fn class_literal(&self, written: &syntax::Type<'a>, span: Span) -> &'a Expr<'a> {
        let (program, ty) = (self.program, self.scope.resolve_result(written));
        if let TypeKind::Variable(_) = ty.element().kind() {
            return self.reject(unknown_at_run_time(ty, "has no class literal", span));
        }
        let erased = program.erasure(ty);
        let argument = if ty.is_void() { program.type_named("java/lang/Void") } else { program.boxed(erased) };
        self.node(
            ExprKind::ClassLiteral(erased),
            program.class_type(program.class_named("java/lang/Class"), &[argument]),
            span,
        )
    }

    fn default_value(&self, written: &syntax::Type<'a>, span: Span) -> &'a Expr<'a> {
        let ty = self.scope.resolve_type(written);
        match ty.kind() {
            TypeKind::Parameter(_) | TypeKind::Error => self.node(ExprKind::Default, ty, span),
            _ => self.fail(span, format!("only a parameter has `.default`, and `{ty}` is not one")),
        }
    }

    /// The initializer of a variable or of an array's element.
    pub(super) fn initializer(&self, expr: &'a syntax::Expr<'a>, ty: Type<'a>) -> &'a Expr<'a> {
        let Written::ArrayInitializer(elements) = expr.kind else { return self.assigned(expr, ty) };
        if ty.component().is_none() && !ty.has_error() {
            return self.fail(expr.span, format!("an array initializer cannot give `{ty}`"));
        }
        self.check_creatable_array(ty, expr.span);
        let elements = elements.iter().map(|element| self.initializer(element, ty.component().unwrap_or(ty)));
        self.node(ExprKind::ArrayOf(self.program.collect(elements)), ty, expr.span)
    }

    pub(super) fn check_creatable_array(&self, ty: Type<'a>, span: Span) -> bool {
        // The erased arguments inside actuals are no part of an instantiation at run time, so they need no store check.
        let element = ty.element();
        let erased = &element.arguments()[element.actuals().len()..];
        let is_creatable =
            ty.has_error() || self.program.is_reifiable(ty) || (element.class().is_some() && erased.is_empty());
        if !is_creatable {
            self.program.report(unknown_at_run_time(ty, "cannot be created", span));
        }
        is_creatable
    }

    fn new_array(&self, new: &'a syntax::NewArray<'a>, span: Span) -> &'a Expr<'a> {
        let (program, mut lengths) = (self.program, new.lengths);
        let mut path = self.scope.resolve_path(&new.element);
        if let Path::Class(class, _) = path
            && !class.own_parameters().is_empty()
            && let Some(actual) = lengths.first().and_then(|first| first.to_type(program.arena))
            && actual.simple_name().is_none_or(|name| !matches!(self.scope.find_type(name), Path::Package(_)))
        {
            path = self.scope.apply_arguments(
                path,
                TypeArguments::Actuals(program.list(&[actual])),
                new.element.span.to(actual.span),
            );
            lengths = &lengths[1..];
        }
        let dimensions = lengths.len() + new.empty_dimensions as usize;
        let ty =
            (0..dimensions).fold(self.scope.path_type(path, new.element.span), |ty, _| self.scope.array_type(ty, span));
        match (new.initializer, lengths) {
            _ if ty.element().is_void() => self.fail(span, "`void` is not the type of a value"),
            (Some(initializer), []) => self.initializer(initializer, ty),
            (Some(initializer), _) => self.fail(initializer.span, "an array has a length or an initializer, not both"),
            (None, []) => self.fail(span, "an array needs a length or an initializer"),
            (None, _) => {
                self.check_creatable_array(ty, span);
                self.node(
                    ExprKind::NewArray(
                        program.collect(lengths.iter().map(|length| self.assigned(length, program.int()))),
                    ),
                    ty,
                    span,
                )
            }
        }
    }

    fn cast(&self, written: &'a [syntax::Type<'a>], operand: &'a syntax::Expr<'a>, span: Span) -> &'a Expr<'a> {
        let (program, parts) = (self.program, self.scope.resolve_types(written));
        for (position, (part, written)) in parts.iter().zip(written).enumerate().filter(|_| parts.len() > 1) {
            if !(part.has_error() || part.is_interface() || (position == 0 && part.class().is_some())) {
                return self.fail(written.span, format!("expected an interface in an intersection, found `{part}`"));
            }
        }
        let ty = program.intersection(parts);
        match self.prepare(operand) {
            function @ Operand::Function(_) => self.seen_as(self.finish(function, Some(ty)), program.capture(ty)),
            operand => self.cast_value(
                self.with_polymorphic_result(self.require_value(self.finish(operand, None)), ty),
                ty,
                span,
            ),
        }
    }

    /// A call of `MethodHandle.invoke` or its kin with the result type that its context gives; any other as it is.
    pub(super) fn with_polymorphic_result(&self, value: &'a Expr<'a>, ty: Type<'a>) -> &'a Expr<'a> {
        match value.kind {
            ExprKind::Call(call)
                if call.method.is_signature_polymorphic() && value.ty == self.program.object() && !ty.is_extended() =>
            {
                self.node(value.kind, ty, value.span)
            }
            _ => value,
        }
    }

    fn instance_test(
        &self,
        operand: &'a syntax::Expr<'a>,
        written: &'a syntax::Type<'a>,
        binding: Option<&'a syntax::Parameter<'a>>,
        span: Span,
    ) -> &'a Expr<'a> {
        let (program, value, tested) = (self.program, self.value(operand), self.scope.resolve_type(written));
        let from = value.ty;
        match (from.primitive(), tested.primitive()) {
            _ if from.has_error() || tested.has_error() => None,
            (Some(_), _) => Some(self.fail(value.span, format!("`instanceof` tests a reference, not `{from}`"))),
            (_, Some(_)) => {
                Some(self.fail(written.span, format!("`instanceof` tests for a reference type, not `{tested}`")))
            }
            _ if !program.is_castable(from, tested) => {
                Some(self.fail(span, format!("`{from}` can never be `{tested}`")))
            }
            _ if program.is_unchecked_cast(from, tested) => {
                Some(self.reject(unknown_at_run_time(tested, "cannot be tested for", written.span)))
            }
            _ if binding.is_some() && from.is_reference() && !from.is_null() && program.is_subtype(from, tested) => {
                Some(self.fail(span, format!("the pattern always matches: `{from}` is a subtype of `{tested}`")))
            }
            _ => None,
        };
        let binding = binding.map(|binding| self.local(&binding.modifiers, binding.name, tested, LocalKind::Binding));
        if let Some(binding) = binding {
            self.declare(binding);
            self.frame.has_patterns.set(true);
        }
        let value = self.coerce(value, program.object());
        self.node(ExprKind::InstanceOf { value, tested, binding }, program.boolean(), span)
    }
}

/// The error for a use that needs more of a type than erasure leaves.
fn unknown_at_run_time(ty: Type<'_>, consequence: &str, span: Span) -> Diagnostic {
    let error = Diagnostic::error(span, format!("`{ty}` {consequence}, since erasure leaves it unknown at run time"));
    match ty.element().variable() {
        Some(variable) => error.help(format!("declare `{0}` as a parameter, `[{0}]`, which is kept", variable.name)),
        None => error,
    }
}
