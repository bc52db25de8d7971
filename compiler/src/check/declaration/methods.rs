//! The rules on one method's declaration.

use wherevm_classfile::hash::HashMap;
use wherevm_verifier::rules::Position;

use super::super::Checker;
use super::annotations::{Place, has_annotation};
use super::overriding::access_rank;
use crate::diagnostic::Diagnostic;
use crate::model::{Class, Method, Nesting, Type};
use crate::syntax::{self, MethodKind};

impl<'a> Checker<'a> {
    pub(super) fn check_method_declaration(&self, method: &'a Method<'a>, syntax: &'a syntax::Method<'a>) {
        let (program, signature, span) = (self.program, method.signature(), syntax.name.span);
        let place = if method.is_constructor() { Place::Constructor } else { Place::Method };
        method.annotations.set(self.annotations(syntax.modifiers.annotations, &[place]));
        if syntax.parameters.iter().any(|argument| !argument.modifiers.annotations.is_empty()) {
            let lists = syntax
                .parameters
                .iter()
                .map(|argument| self.annotations(argument.modifiers.annotations, &[Place::Argument]));
            method.argument_annotations.set(program.collect(lists));
        }
        method.default_value.set(syntax.default_value.and_then(|value| self.element_value(value, signature.result)));
        self.check_generics(&syntax.generics, method.clauses());
        for (&exception, written) in signature.thrown.iter().zip(syntax.throws) {
            self.check_throwable(exception, written.span);
        }
        let faults =
            [self.form_fault(method, syntax), self.element_fault(method, syntax), self.record_fault(method, syntax)];
        if let Some(fault) = faults.into_iter().flatten().next() {
            self.fail(span, format!("`{method}` {fault}"));
        }
        if !method.is_static() && method.owner.parameter_count() > 0 {
            let bounds = signature.parameters().iter().flat_map(|parameter| parameter.bounds.get());
            for (&ty, span) in signature
                .arguments
                .iter()
                .zip(syntax.parameters.iter().map(|it| it.ty.span))
                .chain(bounds.zip(std::iter::repeat(span)))
            {
                self.check_variance(ty, Position::Input, span);
            }
            self.check_variance(signature.result, Position::Output, span);
            for clause in method.clauses() {
                let types =
                    clause.signature().types().chain(clause.subject.map(|subject| program.variable_type(subject)));
                types.for_each(|ty| self.check_variance(ty, Position::Invariant, clause.span.unwrap_or(span)));
            }
        }
    }

    fn form_fault(&self, method: &'a Method<'a>, syntax: &syntax::Method<'a>) -> Option<&'static str> {
        let (flags, owner, signature) = (method.flags, method.owner, method.signature());
        let is_bodiless = flags.is_abstract() || flags.is_native();
        let is_closed = flags.is_static() || flags.is_final() || flags.is_private() || method.is_constructor();
        let uses_extension = owner.parameter_count() + signature.parameters().len() + method.clauses().len() > 0;
        Some(match syntax.body {
            _ if method.is_constructor() && (owner.is_interface() || owner.nesting() == Nesting::Anonymous) => {
                "cannot be declared here"
            }
            Some(_) if is_bodiless && owner.is_interface() => {
                "has a body, so it must be `default`, `static` or `private`"
            }
            Some(_) if is_bodiless => "is abstract or native, so it cannot have a body",
            None if !is_bodiless => "needs a body, or to be declared `abstract`",
            _ if flags.is_native() && uses_extension => "is native, so it cannot see parameters or have where clauses",
            _ if method.is_constructor() && !signature.parameters().is_empty() => {
                "is a constructor, so it cannot have parameters of its own"
            }
            _ if has_annotation(method.annotations.get(), "java/lang/SafeVarargs")
                && !(flags.is_varargs() && is_closed) =>
            {
                "cannot be `@SafeVarargs`: it must take variable arguments, and be static, final or private"
            }
            _ if has_annotation(method.annotations.get(), "java/lang/Override") && !self.is_override(method) => {
                "is marked `@Override`, but overrides nothing"
            }
            _ => return None,
        })
    }

    fn is_override(&self, method: &'a Method<'a>) -> bool {
        let (program, class) = (self.program, method.owner);
        let is_accessor = class.components().iter().any(|component| component.name == method.name)
            && method.signature().arguments.is_empty();
        let mut inherited = program.lineage(class).skip(1).flat_map(|ancestor| ancestor.methods_named(method.name));
        is_accessor
            || program.has_unknown_members(class)
            || inherited.any(|other| {
                program.overrides(method, other, class) && (other.flags.is_public() || !class.is_interface())
            })
    }

    /// What is wrong with a method as an element of an annotation interface.
    fn element_fault(&self, method: &'a Method<'a>, syntax: &syntax::Method<'a>) -> Option<&'static str> {
        let (program, signature) = (self.program, method.signature());
        if !method.owner.flags().is_annotation() {
            return syntax.default_value.map(|_| "is not an annotation's element, so it has no default value");
        }
        let ty: Type<'a> = signature.result.component().unwrap_or(signature.result);
        let is_legal = |class: &'a Class<'a>| {
            class.is_enum()
                || class.flags().is_annotation()
                || matches!(class.binary_name, "java/lang/String" | "java/lang/Class")
        };
        let mut inherited =
            program.lineage(method.owner).skip(1).flat_map(|ancestor| ancestor.methods_named(method.name));
        if !signature.arguments.is_empty() || !signature.variables.is_empty() || !signature.thrown.is_empty() {
            Some("is an annotation's element, so it has no arguments, type parameters or `throws`")
        } else if !(ty.has_error() || ty.primitive().is_some() || ty.class().is_some_and(is_legal)) {
            Some("must give a primitive, a `String`, a `Class`, an enum, an annotation, or an array of one of these")
        } else {
            inherited
                .any(|other| other.signature().arguments.is_empty())
                .then_some("has the name of a method that every annotation has")
        }
    }

    pub(super) fn is_canonical(&self, constructor: &'a Method<'a>) -> bool {
        self.program.takes(
            constructor,
            &constructor.owner.components().iter().map(|component| component.ty()).collect::<Vec<_>>(),
        )
    }

    /// What is wrong with a method as an accessor or the canonical constructor of a record.
    fn record_fault(&self, method: &'a Method<'a>, syntax: &syntax::Method<'a>) -> Option<&'static str> {
        let (class, signature) = (method.owner, method.signature());
        let is_plain = signature.variables.is_empty() && signature.thrown.is_empty() && method.clauses().is_empty();
        if !class.is_record() {
            return matches!(syntax.kind, MethodKind::CompactConstructor)
                .then_some("is compact, which only a record's constructor can be");
        }
        if method.is_constructor() && self.is_canonical(method) {
            let mut pairs = syntax.parameters.iter().zip(signature.arguments).zip(class.components());
            return if !pairs
                .all(|((written, &ty), component)| written.name.name == component.name && ty == component.ty())
            {
                Some("is canonical, so its arguments must have the names and types of the components")
            } else if access_rank(method.flags) < access_rank(class.flags()) {
                Some("is canonical, so it must be as accessible as its record")
            } else {
                (!is_plain).then_some("is canonical, so it has no type parameters, where clauses or `throws`")
            };
        }
        let component = class
            .components()
            .iter()
            .find(|component| component.name == method.name && signature.arguments.is_empty())?;
        let is_legal = is_plain
            && method.flags.is_public()
            && !method.is_static()
            && self.program.is_same(signature.result, component.ty());
        (!is_legal).then_some(
            "is an accessor, so it must be public, not static or generic, give the component's type and throw nothing",
        )
    }

    /// Refuses two methods of a class that have one name and the same erased arguments.
    pub(super) fn check_signatures_distinct(&self, class: &'a Class<'a>) {
        let (program, mut seen) = (self.program, HashMap::default());
        for &method in class.methods().iter().filter(|method| class.methods_named(method.name).len() > 1) {
            let signature = method.signature();
            if signature.types().any(Type::has_error) {
                continue;
            }
            let key = (
                method.name,
                signature.parameters().len(),
                program.method_descriptor(signature.arguments, program.void),
            );
            let Some(first) = seen.insert(key, method) else { continue };
            let message = match program
                .adapt(first.signature(), signature)
                .is_some_and(|first| first.arguments == signature.arguments)
            {
                true => format!("`{method}` is declared twice"),
                false => format!("`{method}` and `{first}` clash: they have the same erasure"),
            };
            let error = Diagnostic::error(method.span.unwrap_or_default(), message);
            program.report(
                error.related(first.span.filter(|_| first.implicit.is_none()).unwrap_or_default(), "the other one"),
            );
        }
    }
}
