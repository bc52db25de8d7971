//! Making symbols from the declarations in source, and resolving the names in them.

mod classes;
mod imports;
mod members;
mod modifiers;
mod scope;
mod types;
mod variables;

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::VecDeque;

pub(crate) use imports::UnitScope;
pub(crate) use scope::{Entry, Found, Reach, Scope};
pub(crate) use types::{Outer, Path};
use wherevm_classfile::hash::{HashMap, HashSet};

use crate::model::{Class, Method, Nesting, Program, Type};
use crate::source::{Name, Span};
use crate::syntax;

pub(crate) struct ClassSource<'a> {
    pub syntax: &'a syntax::Class<'a>,
    pub span: Span,
    /// The scope of its supertypes and bounds.
    pub header: Scope<'a>,
    /// The scope of its members.
    pub body: Scope<'a>,
    /// The constructor of an anonymous class.
    pub constructor: OnceCell<&'a Method<'a>>,
}

pub(crate) struct MethodSource<'a> {
    pub syntax: &'a syntax::Method<'a>,
    /// The scope with its variables, which is set with its signature.
    pub scope: OnceCell<Scope<'a>>,
}

pub(crate) enum FieldSource<'a> {
    Variable(&'a syntax::Variable<'a>),
    Component(&'a syntax::Parameter<'a>),
    Constant(&'a syntax::EnumConstant<'a>),
}

/// Work that has to wait until the classes it needs are complete.
#[derive(Default)]
pub(crate) struct Backlog<'a> {
    /// Classes whose supertypes and bounds are not yet resolved.
    classes: RefCell<VecDeque<&'a Class<'a>>>,
    is_settling: Cell<bool>,
    /// Files whose imports are not yet checked.
    pub units: RefCell<Vec<Scope<'a>>>,
    /// Types whose arguments are not yet checked against bounds and where clauses.
    pub types: RefCell<Vec<(Type<'a>, Span, Scope<'a>)>>,
    /// The instantiations whose where-routines each class is known to have access to.
    pub named: RefCell<HashSet<(Type<'a>, Option<&'a Class<'a>>)>>,
    /// Annotations inside types.
    pub annotations: RefCell<Vec<(&'a [syntax::Annotation<'a>], Scope<'a>)>>,
    /// The number of the latest local class of each name in each class.
    local_numbers: RefCell<HashMap<(&'a Class<'a>, Name), u32>>,
    /// What simple names mean at the top of each file, which is known by its first offset.
    imported: RefCell<HashMap<(u32, Name), &'a Class<'a>>>,
    /// The packages that have source files, and those above them.
    packages: RefCell<Vec<Name>>,
}

impl<'a> Program<'a> {
    /// Declares the classes of these files, and queues them to be checked.
    pub fn enter(&'a self, units: &[&'a syntax::Unit<'a>]) {
        for &unit in units {
            let scope = Scope::of_unit(self, unit);
            if self.backlog.units.borrow().iter().rev().take(1).any(|known| std::ptr::eq(known.unit.syntax, unit)) {
                continue;
            }
            self.backlog.units.borrow_mut().push(scope);
            self.declare_package(scope.unit.package);
            let declared = unit.classes.iter().filter_map(|class| self.declare_class(class, scope, Nesting::TopLevel));
            let declared: Vec<_> = declared.collect();
            self.unchecked.borrow_mut().extend(declared);
        }
        self.settle();
    }

    fn declare_package(&self, package: Name) {
        let mut packages = self.backlog.packages.borrow_mut();
        if !packages.contains(&package) {
            packages.push(package);
        }
    }

    /// Whether a package, or one below it, has a class.
    pub(crate) fn has_package(&self, package: Name) -> bool {
        let is_within = |known: &Name| {
            known.as_str().strip_prefix(package.as_str()).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        };
        self.backlog.packages.borrow().iter().any(is_within)
            || self.class_path.has_package(package.as_str()).unwrap_or(false)
    }

    /// Whether a package belongs to one of the JDK's modules, within which sealing may span packages.
    pub(crate) fn is_in_jdk(&self, package: Name) -> bool {
        ["java/", "javax/", "jdk/", "sun/"].iter().any(|prefix| package.as_str().starts_with(prefix))
    }

    /// Resolves the headers of the classes that have been declared, unless a caller is doing so already.
    pub(crate) fn settle(&'a self) {
        if self.backlog.is_settling.replace(true) {
            return;
        }
        let next = || self.backlog.classes.borrow_mut().pop_front();
        while let Some(class) = next() {
            self.complete_bounds(class);
        }
        self.backlog.is_settling.set(false);
    }
}
