//! Annotations: their values, and where they may stand (JLS 9.6 and 9.7).

use super::super::Checker;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::similar;
use crate::model::{Annotation, AnnotationValue, Class, Field, Implicit, Method, Origin, Program, Retention, Type};
use crate::source::{Name, Span};
use crate::syntax::{self, ElementValue, MethodKind};
use crate::typed::ExprKind;

/// What an annotation stands on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::check) enum Place {
    Class,
    AnnotationInterface,
    Field,
    Method,
    Argument,
    Constructor,
    Local,
    Package,
    TypeParameter,
    TypeUse,
    Component,
}

impl Place {
    /// The constant of `ElementType`.
    fn target(self) -> &'static str {
        match self {
            Self::Class => "TYPE",
            Self::AnnotationInterface => "ANNOTATION_TYPE",
            Self::Field => "FIELD",
            Self::Method => "METHOD",
            Self::Argument => "PARAMETER",
            Self::Constructor => "CONSTRUCTOR",
            Self::Local => "LOCAL_VARIABLE",
            Self::Package => "PACKAGE",
            Self::TypeParameter => "TYPE_PARAMETER",
            Self::TypeUse => "TYPE_USE",
            Self::Component => "RECORD_COMPONENT",
        }
    }
}

/// The `value` of the meta-annotation with this simple name.
fn meta<'a>(class: &'a Class<'a>, name: &str) -> Option<AnnotationValue<'a>> {
    let is_named =
        |annotation: &&Annotation<'a>| annotation.class.binary_name.strip_prefix("java/lang/annotation/") == Some(name);
    Some(class.annotations().iter().find(is_named)?.values.first()?.1)
}

fn is_constant(value: &AnnotationValue<'_>, name: &str) -> bool {
    matches!(value, AnnotationValue::Enum(constant) if constant.name.as_str() == name)
}

/// Whether an annotation interface applies to a place itself.
fn applies<'a>(class: &'a Class<'a>, place: Place) -> bool {
    let Some(AnnotationValue::Array(targets)) = meta(class, "Target") else { return place != Place::TypeUse };
    let has = |place: Place| targets.iter().any(|target| is_constant(target, place.target()));
    let declares_type = matches!(place, Place::Class | Place::AnnotationInterface | Place::TypeParameter);
    has(place) || (place == Place::AnnotationInterface && has(Place::Class)) || (declares_type && has(Place::TypeUse))
}

pub(super) fn has_annotation(annotations: &[Annotation<'_>], binary_name: &str) -> bool {
    annotations.iter().any(|annotation| annotation.class.binary_name == binary_name)
}

impl<'a> Program<'a> {
    /// How long the annotations of this interface are kept.
    pub fn retention(&self, class: &'a Class<'a>) -> Retention {
        match meta(class, "Retention") {
            Some(value) if is_constant(&value, "SOURCE") => Retention::Source,
            Some(value) if is_constant(&value, "RUNTIME") => Retention::Runtime,
            _ => Retention::Class,
        }
    }

    /// The annotations of a class as they are written; checking where they stand would ask for them again.
    pub(crate) fn complete_class_annotations(&'a self, class: &'a Class<'a>) -> &'a [Annotation<'a>] {
        class.header();
        let annotations = match (class.source.get(), class.file.get()) {
            (Some(source), _) => {
                let checker = Checker::new(source.header, false);
                let written = source
                    .syntax
                    .modifiers
                    .annotations
                    .iter()
                    .filter_map(|it| Some((checker.annotation(it)?, it.span)));
                checker.gather_repeated(written.collect())
            }
            (None, Some(file)) => self.read_annotations(file, &file.attributes),
            (None, None) => &[],
        };
        class.annotations.get_or_init(|| annotations)
    }
}

impl<'a> Checker<'a> {
    /// The annotations that apply to any of these places. Those that apply only to the declared type are not kept.
    pub(in crate::check) fn annotations(
        &self,
        written: &'a [syntax::Annotation<'a>],
        places: &[Place],
    ) -> &'a [Annotation<'a>] {
        let mut found = Vec::new();
        for (annotation, span) in written.iter().filter_map(|it| Some((self.annotation(it)?, it.span))) {
            if places.iter().any(|&place| applies(annotation.class, place)) {
                found.push((annotation, span));
            } else if !applies(annotation.class, Place::TypeUse) || places == [Place::Package] {
                let error = Diagnostic::error(span, format!("`@{}` is not allowed here", annotation.class));
                self.program.report(error.note(format!("its `@Target` does not include `{}`", places[0].target())));
            }
        }
        self.gather_repeated(found)
    }

    /// Puts repeated annotations in their container.
    fn gather_repeated(&self, written: Vec<(Annotation<'a>, Span)>) -> &'a [Annotation<'a>] {
        let (program, mut gathered) = (self.program, Vec::new());
        for (position, &(annotation, _)) in written.iter().enumerate() {
            let is_same = |other: &&(Annotation<'a>, Span)| other.0.class == annotation.class;
            match written[position + 1..].iter().find(is_same) {
                _ if written[..position].iter().any(|other| is_same(&other)) => {}
                None => gathered.push(annotation),
                Some(&(_, span)) => match self.container_of(annotation.class) {
                    Some((class, element)) => {
                        let all =
                            program.collect(written.iter().filter(is_same).map(|it| AnnotationValue::Annotation(it.0)));
                        gathered.push(Annotation {
                            class,
                            values: program.list(&[(element, AnnotationValue::Array(all))]),
                        });
                    }
                    None => drop(self.fail(span, format!("`@{}` is not repeatable", annotation.class))),
                },
            }
        }
        program.list(&gathered)
    }

    /// The interface that holds repetitions of another, and its element for them.
    fn container_of(&self, class: &'a Class<'a>) -> Option<(&'a Class<'a>, &'a Method<'a>)> {
        let AnnotationValue::Class(container) = meta(class, "Repeatable")? else { return None };
        let element = container.class()?.methods_named(Name::VALUE).first()?;
        (element.signature().result.component() == Some(class.bare_type())).then_some((container.class()?, element))
    }

    pub(super) fn check_repeatable(&self, class: &'a Class<'a>, span: Span) {
        let is_sound = |(container, _)| self.program.retention(container) >= self.program.retention(class);
        if meta(class, "Repeatable").is_some() && !self.container_of(class).is_some_and(is_sound) {
            self.fail(
                span,
                format!("the container of `@{class}` needs an element `{class}[] value()`, and to be kept as long"),
            );
        }
    }

    fn annotation(&self, written: &syntax::Annotation<'a>) -> Option<Annotation<'a>> {
        let (program, class) = (self.program, self.scope.resolve_class(written.name)?);
        if !class.flags().is_annotation() {
            self.fail(written.name.span, format!("`{class}` is not an annotation interface"));
            return None;
        }
        let mut values = Vec::new();
        for (position, (name, value)) in written.elements.iter().enumerate() {
            let Some(&element) = class.methods_named(name.name).first() else {
                let error = Diagnostic::error(name.span, format!("`@{class}` has no element `{}`", name.name));
                program.report(similar(error, name.name, class.methods().iter().map(|method| method.name)));
                continue;
            };
            if written.elements[..position].iter().any(|other| other.0.name == name.name) {
                self.fail(name.span, format!("the element `{}` is given twice", name.name));
            }
            values.extend(self.element_value(*value, element.signature().result).map(|value| (element, value)));
        }
        for &element in class.methods().iter().filter(|method| method.flags.is_abstract()) {
            if !written.elements.iter().any(|given| given.0.name == element.name) && !program.has_default(element) {
                self.fail(written.span, format!("`@{class}` needs a value for its element `{}`", element.name));
            }
        }
        Some(Annotation { class, values: program.list(&values) })
    }

    pub(super) fn element_value(&self, written: ElementValue<'a>, ty: Type<'a>) -> Option<AnnotationValue<'a>> {
        let program = self.program;
        let (span, wanted) = match (written, ty.component()) {
            _ if ty.has_error() => return None,
            (ElementValue::Array(values, _), Some(component)) => {
                return Some(AnnotationValue::Array(
                    program.collect(values.iter().filter_map(|&it| self.element_value(it, component))),
                ));
            }
            (_, Some(component)) => {
                return Some(AnnotationValue::Array(program.list(&[self.element_value(written, component)?])));
            }
            (ElementValue::Array(_, span), None) => (span, "a single value"),
            (ElementValue::Annotation(nested), None) => match self.annotation(nested)? {
                annotation if ty.class() == Some(annotation.class) => {
                    return Some(AnnotationValue::Annotation(annotation));
                }
                _ => (nested.span, "a value"),
            },
            (ElementValue::Expr(expr), None) => match self.assigned(expr, ty).kind {
                ExprKind::Error => return None,
                ExprKind::Constant(constant) => return Some(AnnotationValue::Constant(constant, ty)),
                ExprKind::ClassLiteral(class) if !class.is_extended() => return Some(AnnotationValue::Class(class)),
                ExprKind::Field(access) if access.field.flags.is_enum() => {
                    return Some(AnnotationValue::Enum(access.field));
                }
                _ => (expr.span, "a constant"),
            },
        };
        self.fail(span, format!("expected {wanted} of the type `{ty}` for this element"));
        None
    }

    /// Hands the annotations of a record component to each member that they apply to (JLS 8.10.3).
    pub(super) fn annotate_component(&self, field: &'a Field<'a>, written: &'a syntax::Parameter<'a>) {
        let program = self.program;
        let all = self.annotations(
            written.modifiers.annotations,
            &[Place::Component, Place::Field, Place::Method, Place::Argument],
        );
        let applying =
            |place| program.collect(all.iter().copied().filter(|annotation| applies(annotation.class, place)));
        field.annotations.set(applying(Place::Field));
        field.component_annotations.set(applying(Place::Component));
        for &method in field.owner.methods_named(field.name).iter().chain(field.owner.constructors()) {
            let is_compact = matches!(method.origin, Origin::Source(source) if matches!(source.syntax.kind, MethodKind::CompactConstructor));
            if method.implicit == Some(Implicit::Accessor(field)) {
                method.annotations.set(applying(Place::Method));
            } else if is_compact || method.implicit == Some(Implicit::Constructor) {
                let earlier = method.argument_annotations.get();
                method.argument_annotations.set(program.list(&[earlier, &[applying(Place::Argument)]].concat()));
            }
        }
    }

    pub(in crate::check) fn is_safe_varargs(&self, method: &'a Method<'a>) -> bool {
        match (&method.origin, method.owner.file.get()) {
            (Origin::Source(source), _) => source.syntax.modifiers.annotations.iter().any(|annotation| {
                matches!(annotation.name.kind, syntax::TypeKind::Named { name, .. } if name.name.as_str() == "SafeVarargs")
            }),
            (&Origin::File(index), Some(file)) => {
                has_annotation(self.program.read_annotations(file, &file.methods[index].attributes), "java/lang/SafeVarargs")
            }
            _ => false,
        }
    }
}
