//! Declaring classes, and completing their supertypes and bounds.

use std::cell::OnceCell;

use super::{ClassSource, Entry, Path, Scope};
use crate::diagnostic::Diagnostic;
use crate::model::{Class, Header, Nesting, Program, Stage, Supertypes, Type};
use crate::source::{Name, Span};
use crate::syntax::{self, ClassKind, Member, ModifierSet};

impl<'a> Program<'a> {
    /// Declares a class with its member classes, unless its name is taken.
    pub(crate) fn declare_class(
        &'a self,
        syntax: &'a syntax::Class<'a>,
        scope: Scope<'a>,
        nesting: Nesting,
    ) -> Option<&'a Class<'a>> {
        let name = syntax.name;
        let class = self.class_named(&self.binary_name(name.name, scope, nesting));
        let header = self.make_header(syntax, scope, nesting);
        if class.header.set(header).is_err() {
            let error = Diagnostic::error(name.span, format!("the class `{class}` is declared twice"));
            self.report(error.related(class.span().unwrap_or(Span::NONE), "first declared here"));
            return None;
        }
        match nesting {
            Nesting::TopLevel => drop(self.top_level.borrow_mut().insert((scope.unit.package, name.name), Some(class))),
            Nesting::Anonymous => {}
            _ if std::iter::successors(scope.class, |outer| outer.outer()).any(|outer| outer.name() == name.name) => {
                self.fail(name.span, format!("`{}` has the name of a class around it", name.name));
            }
            _ => {}
        }
        let around = if nesting == Nesting::Local { scope.with(Entry::LocalClass(class)) } else { scope };
        let header = Scope { class: Some(class), method: None, ..around.with(Entry::Header(class)) };
        let body = header.with(Entry::Body(class));
        let span = if name.span.is_none() { syntax.span } else { name.span };
        class
            .source
            .get_or_init(|| self.arena.alloc(ClassSource { syntax, span, header, body, constructor: OnceCell::new() }));
        // The clauses of a method around the class are out of reach once the scope is the class's own.
        if nesting != Nesting::Member && class.header().inherited.0 > 0 {
            class.header().clauses.set(self.list(&scope.clauses()));
        }
        self.backlog.classes.borrow_mut().push_back(class);
        let members = syntax.members.iter().filter_map(|member| match member {
            Member::Class(member) => self.declare_class(member, body, Nesting::Member),
            _ => None,
        });
        class.header().member_classes.set(self.collect(members));
        Some(class)
    }

    fn binary_name(&'a self, name: Name, scope: Scope<'a>, nesting: Nesting) -> String {
        let Some(outer) = scope.class else {
            return if scope.unit.package == Name::EMPTY {
                name.to_string()
            } else {
                format!("{}/{name}", scope.unit.package)
            };
        };
        if nesting == Nesting::Member {
            return format!("{}${name}", outer.binary_name);
        }
        let mut numbers = self.backlog.local_numbers.borrow_mut();
        let number = numbers.entry((outer, name)).or_default();
        loop {
            *number += 1;
            let candidate = format!("{}${number}{name}", outer.binary_name);
            if self.class_named(&candidate).header.get().is_none() {
                return candidate;
            }
        }
    }

    fn make_header(&'a self, syntax: &'a syntax::Class<'a>, scope: Scope<'a>, nesting: Nesting) -> Header<'a> {
        let flags = self.class_flags(syntax, nesting, scope.class.is_some_and(Class::is_interface));
        let is_inner = nesting != Nesting::TopLevel && !flags.is_static();
        let has_outer_instance =
            is_inner && scope.enclosing().next().is_some_and(|(_, reach)| !reach.is_static && !reach.in_prologue);
        let outer_parameters = if is_inner { scope.parameters() } else { Vec::new() };
        let outer = scope.class.filter(|_| has_outer_instance);
        let outer_erased = outer.map_or(&[][..], |outer| &outer.variables()[outer.parameter_count()..]);
        let mut generics = syntax.generics;
        if matches!(syntax.kind, ClassKind::Enum | ClassKind::Annotation)
            && generics.reified.len() + generics.erased.len() > 0
        {
            let kind = if syntax.kind == ClassKind::Enum { "enum" } else { "annotation interface" };
            self.fail(syntax.name.span, format!("the {kind} `{}` cannot have type parameters", syntax.name.name));
            generics = syntax::Generics::default();
        }
        let own = self.declare_variables(&generics, outer_parameters.len(), flags.is_interface());
        let (parameters, erased) = own.split_at(generics.reified.len());
        Header {
            nesting,
            outer: scope.class,
            enclosing_method: scope.method,
            has_outer_instance,
            is_record: syntax.kind == ClassKind::Record,
            is_sealed: syntax.modifiers.set.has(ModifierSet::SEALED) || (flags.is_enum() && !flags.is_final()),
            variables: self.list(&[&outer_parameters, parameters, outer_erased, erased].concat()),
            parameter_count: outer_parameters.len() + parameters.len(),
            inherited: (outer_parameters.len(), outer_erased.len()),
            ..Header::plain(syntax.name.name, flags)
        }
    }

    /// The classes of the direct supertypes, which can be had while those are still being resolved.
    pub(crate) fn parents(&'a self, class: &'a Class<'a>) -> impl Iterator<Item = &'a Class<'a>> + use<'a> {
        self.complete_parents(class);
        let Supertypes { superclass, interfaces } = class.supertypes.get().unwrap_or_default();
        superclass.into_iter().chain(interfaces.iter().copied()).filter_map(Type::class)
    }

    /// [`Program::is_subclass`] for use while supertypes are being resolved.
    pub(crate) fn has_parent(&'a self, class: &'a Class<'a>, wanted: &'a Class<'a>) -> bool {
        if class.ancestors.get().is_some() {
            return self.is_subclass(class, wanted);
        }
        reaches(vec![class], wanted, |class| self.parents(class).collect())
    }

    fn complete_parents(&'a self, class: &'a Class<'a>) {
        class.header();
        let Some(source) = class.source.get().filter(|_| class.stage.get() == Stage::Named) else { return };
        class.stage.set(Stage::ResolvingParents);
        let head = |written: &syntax::Type<'a>| match source.header.resolve_head(written) {
            Path::Class(parent, _) => parent.bare_type(),
            other => source.header.path_type(other, written.span),
        };
        class.supertypes.set(Some(self.resolve_supertypes(class, source.syntax, head)));
        class.stage.set(Stage::HasParents);
        let depends_on = |class: &'a Class<'a>| match class.source.get() {
            Some(_) => {
                self.parents(class).chain(class.outer().filter(|_| class.nesting() == Nesting::Member)).collect()
            }
            None => Vec::new(),
        };
        if reaches(self.parents(class).collect(), class, depends_on) {
            self.fail(source.span, format!("`{class}` inherits from itself"));
            class.supertypes.set(Some(Supertypes { superclass: Some(self.object()), interfaces: &[] }));
            class.stage.set(Stage::HasSupertypes);
        }
    }

    pub(crate) fn complete_supertypes(&'a self, class: &'a Class<'a>) {
        self.complete_parents(class);
        let Some(source) = class.source.get().filter(|_| class.stage.get() == Stage::HasParents) else { return };
        class.stage.set(Stage::ResolvingSupertypes);
        let supertypes = self.resolve_supertypes(class, source.syntax, |written| source.header.resolve_type(written));
        class.supertypes.set(Some(supertypes));
        class.stage.set(Stage::HasSupertypes);
    }

    fn resolve_supertypes(
        &'a self,
        class: &'a Class<'a>,
        syntax: &'a syntax::Class<'a>,
        resolve: impl Fn(&syntax::Type<'a>) -> Type<'a>,
    ) -> Supertypes<'a> {
        let parent = |written: &syntax::Type<'a>, wants_interface: bool| {
            let ty = resolve(written);
            let fault = match ty.class() {
                _ if ty.has_error() => return None,
                None if ty.variable().is_some() => "a type parameter cannot be a supertype",
                None => "it is not a class",
                Some(parent) if wants_interface && !parent.is_interface() => "it is not an interface",
                Some(parent) if !wants_interface && parent.is_interface() => {
                    "an interface is implemented, not extended"
                }
                Some(_) if ty.has_wildcard_arguments() => "a supertype has no wildcards",
                Some(_) => return Some(ty),
            };
            self.fail(written.span, format!("`{class}` cannot inherit from `{ty}`: {fault}"));
            None
        };
        let mut interfaces: Vec<_> = syntax.interfaces.iter().filter_map(|written| parent(written, true)).collect();
        let superclass = match syntax.kind {
            ClassKind::Enum => self.checked_class_type(self.class_named("java/lang/Enum"), &[class.bare_type()]),
            ClassKind::Record => self.type_named("java/lang/Record"),
            _ => syntax.superclass.and_then(|written| parent(written, false)).unwrap_or_else(|| self.object()),
        };
        if syntax.kind == ClassKind::Annotation {
            interfaces.push(self.type_named("java/lang/annotation/Annotation"));
        }
        let is_root = class.bare_type() == self.object() && syntax.superclass.is_none();
        Supertypes { superclass: (!is_root).then_some(superclass), interfaces: self.list(&interfaces) }
    }

    pub(crate) fn complete_bounds(&'a self, class: &'a Class<'a>) {
        self.complete_supertypes(class);
        let Some(source) = class.source.get().filter(|_| class.stage.get() == Stage::HasSupertypes) else { return };
        class.stage.set(Stage::HasBounds);
        let (header, generics) = (class.header(), &source.syntax.generics);
        source
            .header
            .resolve_bounds(generics, class.own_parameters().iter().chain(class.own_erased_variables()).copied());
        let inherited = match class.outer() {
            Some(outer) if header.inherited.0 > 0 && class.nesting() == Nesting::Member => outer.clauses(),
            _ => header.clauses.get(),
        };
        let mut clauses = inherited.to_vec();
        let own = source.body.resolve_clauses(generics, class, class.parameters());
        clauses.extend(own.into_iter().filter(|&own| {
            !inherited.iter().any(|&other| self.clauses_clash(own, other) && own.signature() == other.signature())
        }));
        header.clauses.set(self.list(&clauses));
        if source.syntax.permits.is_empty() && class.is_sealed() {
            header.permitted.set(self.list(&self.subclasses_in_file(class, source.header)));
        } else {
            header.permitted.set(
                self.collect(source.syntax.permits.iter().filter_map(|written| source.header.resolve_class(written))),
            );
        }
    }

    /// The direct subclasses of a class among the top-level and member classes of its file.
    fn subclasses_in_file(&'a self, class: &'a Class<'a>, scope: Scope<'a>) -> Vec<&'a Class<'a>> {
        let top_level =
            scope.unit.syntax.classes.iter().filter_map(|top| self.find_top_level(scope.unit.package, top.name.name));
        let (mut pending, mut found) = (top_level.rev().collect::<Vec<_>>(), Vec::new());
        while let Some(candidate) = pending.pop() {
            found.extend(self.parents(candidate).any(|parent| parent == class).then_some(candidate));
            pending.extend(candidate.member_classes().iter().rev());
        }
        found
    }
}

/// Whether `goal` is among these classes, or can be reached from them.
fn reaches<'a>(
    mut pending: Vec<&'a Class<'a>>,
    goal: &'a Class<'a>,
    next: impl Fn(&'a Class<'a>) -> Vec<&'a Class<'a>>,
) -> bool {
    let mut seen = wherevm_classfile::hash::HashSet::default();
    while let Some(class) = pending.pop() {
        if class == goal {
            return true;
        }
        if seen.insert(class.binary_name) {
            pending.extend(next(class));
        }
    }
    false
}
