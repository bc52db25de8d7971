//! The rules on a class as a whole: its supertypes, its sealing, and what its kind allows.

use wherevm_classfile::Variance;
use wherevm_classfile::hash::HashMap;
use wherevm_verifier::rules::{Position, misplaced_parameter};

use super::super::Checker;
use super::annotations::{Place, has_annotation};
use crate::diagnostic::Diagnostic;
use crate::enter::ClassSource;
use crate::model::{Class, Method, Nesting, Type};
use crate::source::{Name, Span};
use crate::syntax::{self, ClassKind, Member, ModifierSet};

/// The methods of `Object` without arguments, which a record's accessor would clash with.
const RESERVED_COMPONENTS: &[Name] = &[
    Name::CLONE,
    Name::FINALIZE,
    Name::GET_CLASS,
    Name::HASH_CODE,
    Name::NOTIFY,
    Name::NOTIFY_ALL,
    Name::TO_STRING,
    Name::WAIT,
];

impl<'a> Checker<'a> {
    pub(super) fn check_class_declaration(&self, class: &'a Class<'a>, source: &'a ClassSource<'a>) {
        let (program, syntax, span) = (self.program, source.syntax, source.span);
        let header = Self { scope: source.header, ..*self };
        let place = if syntax.kind == ClassKind::Annotation { Place::AnnotationInterface } else { Place::Class };
        class.annotations();
        if has_annotation(header.annotations(syntax.modifiers.annotations, &[place]), "java/lang/FunctionalInterface")
            && program.functional_method(class).is_none()
        {
            let error = Diagnostic::error(span, format!("`{class}` is not a functional interface"));
            program.report(error.note("that is an interface with exactly one abstract method"));
        }
        header.check_generics(&syntax.generics, class.clauses());
        for (position, &parent) in class.superclass().iter().chain(class.interfaces()).enumerate() {
            let written = syntax
                .superclass
                .into_iter()
                .chain(syntax.interfaces)
                .find(|it| source.header.resolve_head(it).class() == parent.class());
            self.check_parent(class, parent, written.map_or(span, |it| it.span), written.is_some());
            if position > 0 && class.interfaces()[..position - 1].contains(&parent) {
                self.fail(span, format!("`{class}` lists the interface `{parent}` twice"));
            }
        }
        self.check_supertypes_agree(class, span);
        self.check_sealing(class, syntax);
        if class.variables().len() > class.parameter_count()
            && program.is_subtype(class.this_type(), program.throwable())
        {
            self.fail(span, format!("`{class}` has erased type variables, so it cannot extend `Throwable`"));
        }
        self.check_members_allowed(class, syntax);
        self.check_signatures_distinct(class);
        self.check_inheritance(class, span);
    }

    pub(super) fn check_generics(&self, generics: &syntax::Generics<'a>, clauses: &[&'a Method<'a>]) {
        for variable in generics.reified.iter().chain(generics.erased) {
            self.annotations(variable.annotations, &[Place::TypeParameter]);
        }
        for clause in clauses {
            for &exception in clause.signature().thrown {
                self.check_throwable(exception, clause.span.unwrap_or_default());
            }
        }
    }

    fn check_parent(&self, class: &'a Class<'a>, parent: Type<'a>, span: Span, is_written: bool) {
        let Some(symbol) = parent.class() else { return };
        let is_special = symbol.is_enum() || matches!(symbol.binary_name, "java/lang/Enum" | "java/lang/Record");
        let is_local = matches!(class.nesting(), Nesting::Local | Nesting::Anonymous);
        self.check_variance(parent, Position::Output, span);
        let fault = match symbol.flags() {
            _ if class.flags().is_enum() && class.nesting() == Nesting::Anonymous => return,
            flags if flags.is_final() => "it is final",
            _ if is_special && (is_written || class.nesting() == Nesting::Anonymous) => {
                "only the language makes subclasses of it"
            }
            _ if symbol.is_sealed() && is_local => "it is sealed, and permits no local or anonymous class",
            _ if symbol.is_sealed() && !symbol.permitted().contains(&class) => {
                "it is sealed, and does not permit this class"
            }
            _ => return,
        };
        let error = Diagnostic::error(span, format!("`{class}` cannot inherit from `{symbol}`: {fault}"));
        self.program.report(error.related(symbol.span().unwrap_or_default(), "declared here"));
    }

    /// Refuses a variant parameter in a type that stands against its variance.
    pub(super) fn check_variance(&self, ty: Type<'a>, position: Position, span: Span) {
        let Some(class) = self.scope.class.filter(|class| class.is_interface() && ty.mentions(class.parameters()))
        else {
            return;
        };
        let (program, parameters) = (self.program, class.parameters());
        let variances: Vec<_> = parameters.iter().map(|parameter| parameter.variance()).collect();
        let misplaced =
            misplaced_parameter(&self.scope.world(), program.erasure(ty), position, &variances).ok().flatten();
        let Some((parameter, position)) = misplaced.map(|(index, position)| (parameters[usize::from(index)], position))
        else {
            return;
        };
        let (kind, sign) =
            if parameter.variance() == Variance::Covariant { ("covariant", '+') } else { ("contravariant", '-') };
        let place = match position {
            Position::Output => "an output",
            Position::Input => "an input",
            Position::Invariant => "an invariant",
        };
        let error =
            Diagnostic::error(span, format!("the {kind} parameter `{}` stands in {place} position", parameter.name));
        program.report(error.help(format!("remove the `{sign}` from `{sign}{}`", parameter.name)));
    }

    /// Refuses two parameterizations or instantiations of one class among the supertypes.
    fn check_supertypes_agree(&self, class: &'a Class<'a>, span: Span) {
        let (program, mut seen) = (self.program, HashMap::default());
        for &parent in class.superclass().iter().chain(class.interfaces()).filter(|_| !class.interfaces().is_empty()) {
            for ancestor in parent
                .class()
                .into_iter()
                .flat_map(|parent| program.lineage(parent))
                .filter(|it| !it.variables().is_empty())
            {
                let Some(ty) = program.as_super(parent, ancestor) else { continue };
                let first = *seen.entry(ancestor.binary_name).or_insert(ty);
                if !program.is_same(first, ty) {
                    self.fail(span, format!("`{class}` inherits both `{first}` and `{ty}`"));
                    return;
                }
            }
        }
    }

    fn check_sealing(&self, class: &'a Class<'a>, syntax: &'a syntax::Class<'a>) {
        let (program, span, set) = (self.program, syntax.name.span, syntax.modifiers.set);
        let has_sealed_parent =
            program.parents(class).any(|parent| parent.is_sealed() && parent.permitted().contains(&class));
        let is_closed = class.flags().is_final() || class.is_sealed() || class.nesting() == Nesting::Anonymous;
        if has_sealed_parent && !is_closed && !set.has(ModifierSet::NON_SEALED) {
            self.fail(
                span,
                format!("`{class}` extends a sealed type, so it must be `final`, `sealed` or `non-sealed`"),
            );
        } else if set.has(ModifierSet::NON_SEALED) && !program.parents(class).any(Class::is_sealed) {
            self.fail(span, format!("`{class}` is `non-sealed`, but extends no sealed type"));
        }
        if !set.has(ModifierSet::SEALED) {
            syntax.permits.first().map(|first| self.fail(first.span, "only a sealed class has `permits`"));
            return;
        }
        if class.permitted().is_empty() && syntax.permits.is_empty() {
            self.fail(span, format!("the sealed `{class}` has no subclasses"));
        }
        for (position, (&sub, written)) in class.permitted().iter().zip(syntax.permits).enumerate() {
            if !program.parents(sub).any(|parent| parent == class) {
                self.fail(written.span, format!("`{sub}` is permitted, but does not extend `{class}` directly"));
            } else if class.permitted()[..position].contains(&sub) {
                self.fail(written.span, format!("`{sub}` is permitted twice"));
            } else if sub.package != class.package && !program.is_in_jdk(class.package) {
                self.fail(written.span, format!("`{sub}` is permitted, but is in another package than `{class}`"));
            }
        }
    }

    fn check_members_allowed(&self, class: &'a Class<'a>, syntax: &'a syntax::Class<'a>) {
        for component in syntax.components {
            self.program.check_modifiers(
                &component.modifiers,
                ModifierSet::default(),
                "a record component",
                component.name.span,
            );
            if RESERVED_COMPONENTS.contains(&component.name.name) {
                self.fail(component.name.span, format!("a record component cannot be named `{}`", component.name.name));
            }
        }
        for member in syntax.members {
            let (span, what) = match *member {
                Member::Initializer { body, .. } if class.is_interface() => {
                    (body.span, "an interface has no initializer")
                }
                Member::Initializer { is_static: false, body } if class.is_record() => {
                    (body.span, "a record has no instance initializer")
                }
                Member::Field(field) if class.is_record() && !field.modifiers.set.has(ModifierSet::STATIC) => {
                    (field.name.span, "a record has no instance fields but its components")
                }
                _ => continue,
            };
            self.fail(span, what);
        }
        if class.flags().is_annotation() {
            self.check_repeatable(class, syntax.name.span);
            let mut contained = vec![class];
            let mut next = 0;
            while let Some(&holder) = contained.get(next) {
                next += 1;
                for inner in holder.methods().iter().filter_map(|element| element.signature().result.element().class())
                {
                    if inner == class {
                        self.fail(syntax.name.span, format!("`@{class}` contains itself, through `{holder}`"));
                        return;
                    }
                    contained.extend(
                        Some(inner).filter(|inner| inner.flags().is_annotation() && !contained.contains(inner)),
                    );
                }
            }
        }
    }
}
