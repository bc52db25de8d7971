//! Names in expressions: locals, fields, `this` and `super`, and qualifiers that may turn out to be types (JLS 6.5).

use std::fmt::Display;

use super::{Checker, Initializing};
use crate::diagnostic::{Diagnostic, similar};
use crate::enter::{Entry, Found, Path, Reach};
use crate::model::{Class, Field, Type};
use crate::source::{Name, Span};
use crate::syntax::{self, Ident};
use crate::typed::{Conversion, Expr, ExprKind, FieldAccess};

/// What stands before a dot.
#[derive(Clone, Copy)]
pub(super) enum Qualifier<'a> {
    Value(&'a Expr<'a>),
    /// An instance, and the supertype whose members are meant.
    Super(&'a Expr<'a>, Type<'a>),
    Path(Path<'a>, Span),
}

/// What is done with a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    Read,
    Write,
    Update,
}

impl<'a> Checker<'a> {
    /// The same value under another type, which must have no other erasure than one it conforms to.
    pub(super) fn seen_as(&self, value: &'a Expr<'a>, ty: Type<'a>) -> &'a Expr<'a> {
        if value.ty == ty { value } else { self.convert(Conversion::Identity, self.conform(value, ty), ty) }
    }

    pub(super) fn qualifier(&self, expr: &'a syntax::Expr<'a>) -> Qualifier<'a> {
        match self.classify(expr, Use::Read) {
            Qualifier::Value(value) => Qualifier::Value(self.require_value(value)),
            other => other,
        }
    }

    /// A name, a selection or an indexing that must be a variable.
    pub(super) fn variable(&self, expr: &'a syntax::Expr<'a>, usage: Use) -> &'a Expr<'a> {
        match self.classify(expr, usage) {
            Qualifier::Value(value) => value,
            Qualifier::Super(..) => self.fail(expr.span, "`super` is not a value"),
            Qualifier::Path(path @ Path::Package(_), span) => self.not_a_variable(path, "variable", span),
            Qualifier::Path(Path::Type(ty), span) if ty.has_error() => self.erroneous(span),
            Qualifier::Path(_, span) => {
                self.fail(span, format!("expected a value, found the type `{}`", self.program.sources.text(span)))
            }
        }
    }

    fn not_a_variable(&self, path: Path<'a>, kind: &str, span: Span) -> &'a Expr<'a> {
        let (program, Path::Package(name)) = (self.program, path) else { return self.erroneous(span) };
        if self.scope.enclosing().any(|(class, _)| program.has_unknown_members(class)) {
            return self.erroneous(span);
        }
        // In `a.b.c` the fault is `a`, unless that is a package.
        let first = Name::new(name.as_str().split('/').next().unwrap_or_default());
        if first != name && !program.has_package(first) {
            return self.not_a_variable(
                Path::Package(first),
                "variable or class",
                Span { end: span.start + first.as_str().len() as u32, ..span },
            );
        }
        let classes = || self.scope.enclosing().flat_map(|(class, _)| program.lineage(class));
        if let Some(field) = classes().find_map(|class| class.field(name)) {
            return self.reject(self.scope.inaccessible(
                span,
                &format!("the field `{name}`"),
                field.owner,
                field.flags,
            ));
        }
        let locals = self
            .scope
            .entries()
            .filter_map(|(entry, _)| if let Entry::Local(local) = entry { Some(local.name) } else { None });
        let known = locals.chain(classes().flat_map(Class::fields).map(|field| field.name));
        self.reject(similar(self.scope.not_found(kind, name, span), name, known))
    }

    /// The type whose static members a path selects.
    pub(super) fn qualifying_type(&self, path: Path<'a>, span: Span) -> Type<'a> {
        match path {
            Path::Package(_) => self.not_a_variable(path, "variable or class", span).ty,
            _ => self.scope.path_type(path, span),
        }
    }

    fn classify(&self, expr: &'a syntax::Expr<'a>, usage: Use) -> Qualifier<'a> {
        let span = expr.span;
        Qualifier::Value(match expr.kind {
            syntax::ExprKind::Name(name) => match self.scope.find_variable(name.name, span) {
                Some(found) => self.named_variable(found, name, usage),
                None => return Qualifier::Path(self.scope.find_type(name), span),
            },
            syntax::ExprKind::Select { target, name } => {
                let qualifier = self.qualifier(target);
                if let Qualifier::Path(path, _) = qualifier
                    && self.selects_type(path, name)
                {
                    return Qualifier::Path(self.scope.select(path, name), span);
                }
                let is_this = matches!(target.unparenthesized().kind, syntax::ExprKind::This(None));
                self.select_field(qualifier, name, is_this, usage, span)
            }
            syntax::ExprKind::Index { array, index } => match self.qualifier(array) {
                Qualifier::Value(array) => self.index(array, index, usage, span),
                Qualifier::Path(Path::Class(..), _) if let Some(written) = expr.to_type(self.program.arena) => {
                    return Qualifier::Path(self.scope.resolve_path(&written), span);
                }
                _ => self.variable(array, Use::Read),
            },
            syntax::ExprKind::Type(written) => return Qualifier::Path(self.scope.resolve_path(written), span),
            syntax::ExprKind::Super(outer) => return self.super_qualifier(outer, span),
            _ => self.standalone(expr),
        })
    }

    /// Whether `path.name` is a package or a class rather than a field.
    fn selects_type(&self, path: Path<'a>, name: Ident) -> bool {
        let program = self.program;
        matches!(path, Path::Package(_))
            || path.class().is_some_and(|class| {
                program.find_field(class, name.name, name.span).is_none()
                    && program.find_member_class(class, name).is_some()
            })
    }

    fn named_variable(&self, found: Found<'a>, name: Ident, usage: Use) -> &'a Expr<'a> {
        let (program, span) = (self.program, name.span);
        match found {
            Found::Untyped => {
                self.fail(span, format!("`{}` is declared with `var`, so its initializer cannot use it", name.name))
            }
            Found::Local(local, reach) => match local.constant.get().filter(|_| usage == Use::Read) {
                Some(constant) => self.node(ExprKind::Constant(constant), local.ty, span),
                None if reach.is_static => {
                    self.fail(span, format!("the local variable `{}` cannot be used in a static context", name.name))
                }
                None => self.node(
                    ExprKind::Local(local),
                    if usage == Use::Read { program.capture(local.ty) } else { local.ty },
                    span,
                ),
            },
            Found::Field(field, class, reach) => {
                if usage != Use::Write && !reach.left_class {
                    self.check_declared_before(field, span);
                }
                let is_enclosing =
                    self.scope.enclosing().any(|(enclosing, _)| enclosing == class) && !reach.left_static_class;
                let site = if is_enclosing || class.parameter_count() == 0 {
                    class.this_type()
                } else {
                    self.imported_site(class, span)
                };
                let receiver = (!field.is_static())
                    .then(|| self.instance_of(class, reach, &format_args!("the field `{}`", name.name), span));
                let access = FieldAccess { field, site, receiver, is_simple: true, is_super: false };
                self.field_access(access, usage, span)
            }
        }
    }

    /// Refuses the use of a field in an initializer that comes before it (JLS 8.3.3).
    fn check_declared_before(&self, field: &'a Field<'a>, span: Span) {
        let is_static = match self.initializing {
            Initializing::Field(current) => current.is_static(),
            Initializing::Block { is_static } => is_static,
            Initializing::Nothing | Initializing::Constructor => return,
        };
        let Some(declared) =
            field.span.filter(|_| Some(field.owner) == self.scope.class && field.is_static() == is_static)
        else {
            return;
        };
        if self.initializing == Initializing::Field(field) {
            self.fail(span, format!("the field `{}` is used in its own initializer", field.name));
        } else if declared.start > span.start {
            let error = Diagnostic::error(span, format!("the field `{}` is used before it is declared", field.name));
            self.program.report(error.related(declared, "declared here"));
        }
    }

    fn select_field(
        &self,
        qualifier: Qualifier<'a>,
        name: Ident,
        is_this: bool,
        usage: Use,
        span: Span,
    ) -> &'a Expr<'a> {
        let program = self.program;
        let (ty, receiver, is_super) = match qualifier {
            Qualifier::Value(value) => (value.ty, Some(value), false),
            Qualifier::Super(this, parent) => (parent, Some(this), true),
            Qualifier::Path(path, span) => (self.qualifying_type(path, span), None, false),
        };
        let sites = program.member_sites(ty);
        if let (Name::LENGTH, Some(array), Some(&site)) =
            (name.name, receiver, sites.first().filter(|site| site.component().is_some()))
        {
            let length = self.node(ExprKind::Length(self.conform(array, site)), program.int(), span);
            return if usage == Use::Read {
                length
            } else {
                self.fail(span, "the length of an array cannot be assigned")
            };
        }
        let found =
            sites.iter().find_map(|&site| Some((site, program.find_field(site.class()?, name.name, name.span)?)));
        let Some((site, field)) = found else {
            let classes = || sites.iter().filter_map(|site| site.class());
            if ty.has_error()
                || sites.iter().any(|site| site.has_error())
                || classes().any(|class| program.has_unknown_members(class))
            {
                return self.erroneous(span);
            }
            let error = Diagnostic::error(name.span, format!("`{ty}` has no field `{}`", name.name));
            if classes().any(|class| !program.member_methods(class, name.name).is_empty()) {
                return self.reject(error.help(format!("it has a method of that name: write `{}()`", name.name)));
            }
            return self.reject(similar(
                error,
                name.name,
                classes().flat_map(|class| program.lineage(class)).flat_map(Class::fields).map(|it| it.name),
            ));
        };
        if receiver.is_some() && !is_super {
            self.check_receiver_accessible(ty, name);
        }
        if !self.can_use(site, field.owner, field.flags, receiver.filter(|_| !is_super).map(|value| value.ty)) {
            program.report(self.scope.inaccessible(
                name.span,
                &format!("the field `{}`", name.name),
                field.owner,
                field.flags,
            ));
        }
        if receiver.is_none() && !field.is_static() {
            return self.fail(
                name.span,
                format!("the field `{}` is not static, so it needs an instance of `{ty}`", name.name),
            );
        }
        let instance = receiver
            .filter(|_| !field.is_static())
            .map(|value| if is_super { value } else { self.conform(value, site) });
        let access = FieldAccess { field, site, receiver: instance, is_simple: is_this, is_super };
        let value = self.field_access(access, usage, span);
        match receiver {
            Some(ignored)
                if instance.is_none()
                    && (usage == Use::Read || !matches!(ignored.kind, ExprKind::This(_) | ExprKind::Local(_))) =>
            {
                self.node(ExprKind::Sequence(ignored, value), value.ty, span)
            }
            Some(instance) if value.constant().is_some() => {
                let checked = self.node(ExprKind::NonNull(instance), instance.ty, instance.span);
                self.node(ExprKind::Sequence(checked, value), value.ty, span)
            }
            _ => value,
        }
    }

    /// The use of a field, whose `site` is not yet erased.
    fn field_access(&self, access: FieldAccess<'a>, usage: Use, span: Span) -> &'a Expr<'a> {
        let (program, field) = (self.program, access.field);
        let constant = field.flags.is_final().then(|| field.constant()).flatten();
        if let Some(constant) = constant.filter(|_| usage == Use::Read) {
            return self.node(ExprKind::Constant(constant), field.ty(), span);
        }
        let builds_instance = match self.initializing {
            Initializing::Nothing => false,
            Initializing::Field(current) => !current.is_static(),
            Initializing::Block { is_static } => !is_static,
            Initializing::Constructor => true,
        };
        if builds_instance
            && field.is_static()
            && field.owner.is_enum()
            && self.scope.class.is_some_and(|class| program.is_subclass(class, field.owner))
        {
            self.fail(
                span,
                format!(
                    "the static field `{}` of an enum is not yet initialized while its constants are made",
                    field.name
                ),
            );
        }
        let (ty, site) = (program.field_type(access.site, field), program.erasure(access.site));
        if usage != Use::Read && access.site.is_raw() && !field.is_static() && field.ty() != ty {
            self.warn_unchecked(span, || {
                format!("unchecked assignment to `{}` of the raw type `{}`", field.name, access.site)
            });
        }
        self.names_type(site, span);
        let erased = program.erased_in(access.site, field.owner, program.erasure(field.ty()));
        let kind = ExprKind::Field(self.alloc(FieldAccess { site, ..access }));
        self.unerased(kind, erased, if usage == Use::Read { program.capture(ty) } else { ty }, span)
    }

    fn index(&self, array: &'a Expr<'a>, index: &'a syntax::Expr<'a>, usage: Use, span: Span) -> &'a Expr<'a> {
        let (program, index) = (self.program, self.assigned(index, self.program.int()));
        match program.member_sites(array.ty).first().and_then(|&site| Some((site, site.component()?))) {
            Some((site, ty)) => {
                let ty = if usage == Use::Read { program.capture(ty) } else { ty };
                self.node(ExprKind::Index { array: self.conform(array, site), index }, ty, span)
            }
            None if array.ty.has_error() => array,
            None => self.fail(array.span, format!("`{}` is not an array, so it cannot be indexed", array.ty)),
        }
    }

    /// Refuses a member of a value whose class could not be named here.
    pub(super) fn check_receiver_accessible(&self, ty: Type<'a>, member: Ident) {
        if let Some(class) = ty.class().filter(|&class| !self.scope.can_access_class(class)) {
            let what = format!("`{}` is a member of `{class}`, which", member.name);
            self.program.report(self.scope.inaccessible(
                member.span,
                &what,
                class.outer().unwrap_or(class),
                class.flags(),
            ));
        }
    }

    /// The instance of an enclosing class, which `user` needs.
    pub(super) fn instance_of(
        &self,
        class: &'a Class<'a>,
        reach: Reach,
        user: &dyn Display,
        span: Span,
    ) -> &'a Expr<'a> {
        if reach.is_static {
            self.fail(span, format!("{user} needs an instance of `{class}`, and there is none in a static context"));
        } else if reach.in_prologue {
            self.fail(span, format!("{user} cannot be used before the superclass's constructor has been called"));
        }
        self.node(ExprKind::This(class), class.this_type(), span)
    }

    /// `this`, or `Outer.this`.
    pub(super) fn this(&self, wanted: Option<&'a Class<'a>>, keyword: &str, span: Span) -> &'a Expr<'a> {
        match self.scope.enclosing().find(|&(class, _)| wanted.is_none_or(|wanted| wanted == class)) {
            Some((class, reach)) => self.instance_of(class, reach, &keyword, span),
            None => self.fail(span, format!("`{}` is not a class around this code", crate::model::listed(wanted))),
        }
    }

    fn super_qualifier(&self, written: Option<&'a syntax::Type<'a>>, span: Span) -> Qualifier<'a> {
        let named = match written.map(|written| self.scope.resolve_class(written)) {
            Some(None) => return Qualifier::Value(self.erroneous(span)),
            named => named.flatten(),
        };
        let interface = named.filter(|class| class.is_interface());
        let this = self.this(named.filter(|_| interface.is_none()), "`super`", span);
        let Some(class) = this.ty.class() else { return Qualifier::Value(this) };
        let Some(interface) = interface else {
            let parent = class.superclass().filter(|_| !class.is_interface());
            return parent.map_or_else(
                || Qualifier::Value(self.fail(span, format!("`{class}` has no superclass"))),
                |it| Qualifier::Super(this, it),
            );
        };
        let mut parents = self.program.parents(class);
        if let Some(nearer) = parents.find(|&parent| parent != interface && self.program.is_subclass(parent, interface))
        {
            return Qualifier::Value(
                self.fail(span, format!("`{interface}.super` would skip `{nearer}`, which extends it")),
            );
        }
        match class.interfaces().iter().find(|parent| parent.class() == Some(interface)) {
            Some(&parent) => Qualifier::Super(this, parent),
            None => {
                Qualifier::Value(self.fail(span, format!("`{interface}` is not a direct superinterface of `{class}`")))
            }
        }
    }
}
