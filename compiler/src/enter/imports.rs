//! What the imports and the package of a file bring into scope.

use std::cell::OnceCell;

use super::scope::ambiguous;
use super::{Path, Scope};
use crate::diagnostic::Diagnostic;
use crate::model::{Class, Field, Method, Program};
use crate::source::{Name, Span};
use crate::syntax::{self, Ident, Import};

pub(crate) struct UnitScope<'a> {
    pub syntax: &'a syntax::Unit<'a>,
    /// The internal name.
    pub package: Name,
    /// For each import, the package or class that it imports from.
    origins: &'a [OnceCell<Option<Path<'a>>>],
}

impl<'a> Scope<'a> {
    pub(super) fn of_unit(program: &'a Program<'a>, syntax: &'a syntax::Unit<'a>) -> Self {
        let package = Name::new(&syntax.package.iter().map(|part| part.name.as_str()).collect::<Vec<_>>().join("/"));
        let origins = program.arena.alloc_slice_fill_default(syntax.imports.len());
        Self {
            program,
            unit: program.arena.alloc(UnitScope { syntax, package, origins }),
            class: None,
            method: None,
            top: None,
        }
    }

    fn origin(self, position: usize) -> Option<Path<'a>> {
        let (import, known) = (&self.unit.syntax.imports[position], &self.unit.origins[position]);
        if let Some(&origin) = known.get() {
            return origin;
        }
        let path = if import.on_demand { import.path } else { import.path.split_last()?.1 };
        let origin = path.split_first().and_then(|(first, rest)| {
            let file = Self { class: None, method: None, top: None, ..self };
            let origin = rest.iter().fold(Path::Package(first.name), |path, &name| file.select(path, name));
            Some(origin).filter(|origin| !matches!(origin, Path::Type(_)))
        });
        *known.get_or_init(|| origin)
    }

    /// The imports that may give this name, either the single ones or those on demand, with their origins.
    fn imports_of(self, name: Name, on_demand: bool) -> impl Iterator<Item = (&'a Import<'a>, Path<'a>)> {
        let gives = move |import: &Import<'a>| {
            import.on_demand == on_demand && (on_demand || import.path.last().is_some_and(|last| last.name == name))
        };
        let imports = self.unit.syntax.imports.iter().enumerate().filter(move |(_, import)| gives(import));
        imports.filter_map(move |(position, import)| Some((import, self.origin(position)?)))
    }

    fn static_origins(self, name: Name, on_demand: bool) -> impl Iterator<Item = &'a Class<'a>> {
        self.imports_of(name, on_demand).filter(|(import, _)| import.is_static).filter_map(|(_, origin)| origin.class())
    }

    fn imported_class(self, import: &Import<'a>, origin: Path<'a>, name: Ident) -> Option<&'a Class<'a>> {
        match origin {
            Path::Package(package) => self.program.find_top_level(package, name.name),
            _ => self.program.find_member_class(origin.class()?, name).filter(|class| {
                if import.is_static { class.flags().is_static() } else { class.outer() == origin.class() }
            }),
        }
    }

    /// The class that a simple name means at the top of the file.
    pub(super) fn find_global_class(self, name: Ident) -> Option<&'a Class<'a>> {
        let (program, key) = (self.program, (self.unit.syntax.span.start, name.name));
        if let Some(&known) = program.backlog.imported.borrow().get(&key) {
            return Some(known);
        }
        let imported = |on_demand| {
            self.imports_of(name.name, on_demand)
                .filter_map(move |(import, origin)| self.imported_class(import, origin, name))
        };
        let found =
            imported(false).next().or_else(|| program.find_top_level(self.unit.package, name.name)).or_else(|| {
                let implicit = program.find_top_level(Name::new("java/lang"), name.name);
                let is_importable = |class: &&'a Class<'a>| {
                    class.flags().is_public() || (!class.flags().is_private() && class.package == self.unit.package)
                };
                let mut candidates = imported(true).chain(implicit).filter(is_importable);
                let first = candidates.next()?;
                if let Some(second) = candidates.find(|&other| other != first) {
                    program.report(
                        ambiguous(name.span, name.name, first, second).help("import the one that you mean by its name"),
                    );
                }
                Some(first)
            })?;
        program.backlog.imported.borrow_mut().insert(key, found);
        Some(found)
    }

    pub(super) fn find_imported_field(self, name: Name, span: Span) -> Option<(&'a Field<'a>, &'a Class<'a>)> {
        [false, true].into_iter().find_map(|on_demand| {
            let mut found = self.static_origins(name, on_demand).filter_map(|class| {
                let field = self.program.find_field(class, name, span)?;
                (field.is_static() && self.can_access(field.owner, field.flags, None)).then_some((field, class))
            });
            let first = found.next()?;
            if let Some(second) = found.find(|other| other.0 != first.0) {
                self.program.report(ambiguous(span, name, first.1, second.1));
            }
            Some(first)
        })
    }

    /// The static methods that are imported with this name, each with the class that it is imported from.
    pub fn imported_methods(
        self,
        name: Name,
        on_demand: bool,
    ) -> impl Iterator<Item = (&'a Method<'a>, &'a Class<'a>)> {
        self.static_origins(name, on_demand).flat_map(move |class| {
            self.program
                .member_methods(class, name)
                .iter()
                .filter(|method| method.is_static())
                .map(move |&method| (method, class))
        })
    }

    /// Reports the imports that give nothing, or that clash.
    pub fn check_imports(self) {
        let mut taken: Vec<(Ident, &'a Class<'a>)> = Vec::new();
        for (position, import) in self.unit.syntax.imports.iter().enumerate() {
            let Some(&last) = import.path.last() else { continue };
            let Some(origin) = self.origin(position) else {
                if import.path.len() == 1 {
                    self.program
                        .fail(last.span, format!("`{}` cannot be imported from the unnamed package", last.name));
                }
                continue;
            };
            if let Some(class) = self.check_import(import, origin, last) {
                let declared =
                    self.unit.syntax.classes.iter().map(|class| class.name).find(|name| name.name == last.name);
                let declared = declared.filter(|name| class.span() != Some(name.span));
                let imported = taken.iter().find(|(name, other)| name.name == last.name && *other != class);
                if let Some(other) = declared.or(imported.map(|(name, _)| *name)) {
                    let error =
                        Diagnostic::error(last.span, format!("the name `{}` is taken by another class", last.name));
                    self.program.report(error.related(other.span, "the other one"));
                }
                taken.push((last, class));
            }
        }
    }

    /// Checks one import, and gives the class if it imports one by name.
    fn check_import(self, import: &Import<'a>, origin: Path<'a>, last: Ident) -> Option<&'a Class<'a>> {
        let program = self.program;
        match origin {
            Path::Package(package) if import.is_static => {
                program.fail(import.span, format!("cannot find the class `{}`", package.as_str().replace('/', ".")));
            }
            Path::Package(package) if import.on_demand && !program.has_package(package) => {
                program
                    .fail(import.span, format!("the package `{}` does not exist", package.as_str().replace('/', ".")));
            }
            _ if import.on_demand => {}
            Path::Class(class, _) if import.is_static => {
                let field = program.find_field(class, last.name, last.span).map(|field| (field.owner, field.flags));
                let methods =
                    program.member_methods(class, last.name).iter().map(|method| (method.owner, method.flags));
                let member_class = self.imported_class(import, origin, last);
                let is_importable = |(owner, flags): (_, wherevm_classfile::AccessFlags)| {
                    flags.is_static() && self.can_access(owner, flags, None)
                };
                if member_class.is_none() && !methods.chain(field).any(is_importable) {
                    program.fail(last.span, format!("`{class}` has no accessible static member `{}`", last.name));
                }
                return member_class;
            }
            _ => return self.require_class(self.select(origin, last), last.span),
        }
        None
    }
}
