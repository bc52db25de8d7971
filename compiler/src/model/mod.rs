//! Symbols and types, and the questions that both halves of the compiler ask about them.
//!
//! Everything lives in one arena and is completed on first use, so a small program reads few class files.

mod casting;
mod constant;
mod display;
mod lattice;
mod members;
mod rules;
mod spelling;
mod substitution;
mod subtyping;
mod symbols;
mod types;

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::VecDeque;

use bumpalo::Bump;
use wherevm_classfile::hash::HashMap;
use wherevm_classfile::{ClassPath, Primitive, signature};

pub use constant::*;
pub(crate) use display::listed;
pub(crate) use rules::World;
pub(crate) use spelling::WHERE_SIGNATURE;
pub(crate) use subtyping::{Bound, Relation};
pub use symbols::*;
pub use types::*;

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::enter::Backlog;
use crate::source::{Name, Sources, Span};
use crate::syntax::Unit;

/// Makes a symbol equal only to itself.
macro_rules! by_identity {
    ($($symbol:ident),*) => {$(
        impl PartialEq for $symbol<'_> {
            fn eq(&self, other: &Self) -> bool {
                std::ptr::eq(self, other)
            }
        }

        impl Eq for $symbol<'_> {}

        impl std::hash::Hash for $symbol<'_> {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                state.write_usize(std::ptr::from_ref(self).addr() >> 3);
            }
        }
    )*};
}
use by_identity;

/// Finds and parses the file on the source path for a top-level class, given its internal name.
pub type SourcePath<'a> = &'a dyn Fn(&str) -> Option<&'a Unit<'a>>;

type Table<K, V> = RefCell<HashMap<K, V>>;

/// All the classes of one compilation.
pub struct Program<'a> {
    pub arena: &'a Bump,
    pub sources: &'a Sources,
    pub diagnostics: &'a Diagnostics,
    pub void: Type<'a>,
    pub null: Type<'a>,
    pub error: Type<'a>,
    pub(crate) class_path: &'a ClassPath,
    pub(crate) source_path: SourcePath<'a>,
    /// What is being worked on, which takes the blame for a class file that cannot be read.
    pub(crate) place: Cell<Span>,
    pub(crate) classes: Table<&'a str, &'a Class<'a>>,
    /// By package and simple name.
    pub(crate) top_level: Table<(Name, Name), Option<&'a Class<'a>>>,
    pub(crate) named: Table<(&'a Class<'a>, Name), Named<'a>>,
    pub(crate) member_classes: Table<&'a Class<'a>, HashMap<Name, &'a Class<'a>>>,
    pub(crate) unchecked: RefCell<VecDeque<&'a Class<'a>>>,
    pub(crate) backlog: Backlog<'a>,
    serial: Cell<u32>,
    /// The number of the next inference variable. It starts again in each member, so that their types are shared.
    pub(crate) unknowns: Cell<u32>,
    primitives: [Type<'a>; 8],
    object: OnceCell<Type<'a>>,
    string: OnceCell<Type<'a>>,
    types: Table<TypeKind<'a>, Type<'a>>,
    /// Class types by class and arguments; intersections have no class.
    lists: Table<Option<&'a Class<'a>>, HashMap<&'a [Type<'a>], Type<'a>>>,
    member_methods: Table<(&'a Class<'a>, Name), &'a [&'a Method<'a>]>,
    abstract_methods: Table<&'a Class<'a>, &'a [&'a Method<'a>]>,
}

impl<'a> Program<'a> {
    /// A program with no sources yet. The source path is searched before the class path.
    pub fn new(
        arena: &'a Bump,
        sources: &'a Sources,
        diagnostics: &'a Diagnostics,
        class_path: &'a ClassPath,
        source_path: SourcePath<'a>,
    ) -> Self {
        Self {
            arena,
            sources,
            diagnostics,
            void: Type::allocate(arena, TypeKind::Void),
            null: Type::allocate(arena, TypeKind::Null),
            error: Type::allocate(arena, TypeKind::Error),
            class_path,
            source_path,
            place: Cell::default(),
            classes: Table::default(),
            top_level: Table::default(),
            named: Table::default(),
            member_classes: Table::default(),
            unchecked: RefCell::default(),
            backlog: Backlog::default(),
            serial: Cell::default(),
            unknowns: Cell::default(),
            primitives: Primitive::ALL.map(|primitive| Type::allocate(arena, TypeKind::Primitive(primitive))),
            object: OnceCell::new(),
            string: OnceCell::new(),
            types: Table::default(),
            lists: Table::default(),
            member_methods: Table::default(),
            abstract_methods: Table::default(),
        }
    }

    /// A copy in the arena.
    pub fn list<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(items)
    }

    /// The items, in the arena.
    pub fn collect<T: Copy>(&self, items: impl IntoIterator<Item = T>) -> &'a [T] {
        self.list(&items.into_iter().collect::<Vec<_>>())
    }

    /// A number that no earlier call has given.
    pub fn next_serial(&self) -> u32 {
        self.serial.replace(self.serial.get() + 1)
    }

    pub(crate) fn next_unknown(&self) -> u32 {
        self.unknowns.replace(self.unknowns.get() + 1)
    }

    pub(crate) fn report(&self, diagnostic: Diagnostic) {
        self.diagnostics.report(diagnostic);
    }

    /// Reports an error that has only a message, and gives the type of what is wrong.
    pub(crate) fn fail(&self, span: Span, message: impl Into<String>) -> Type<'a> {
        self.diagnostics.error(span, message);
        self.error
    }

    /// The class with this plain internal name, which is not looked for until something is asked of it.
    pub fn class_named(&'a self, binary_name: &str) -> &'a Class<'a> {
        if let Some(&class) = self.classes.borrow().get(binary_name) {
            return class;
        }
        let class = self.unregistered_class(binary_name);
        self.classes.borrow_mut().insert(class.binary_name, class);
        class
    }

    pub(crate) fn unregistered_class(&'a self, binary_name: &str) -> &'a Class<'a> {
        self.arena.alloc(Class {
            program: self,
            binary_name: self.arena.alloc_str(binary_name),
            package: Name::new(signature::package_of(binary_name)),
            source: OnceCell::new(),
            file: OnceCell::new(),
            outline: OnceCell::new(),
            header: OnceCell::new(),
            supertypes: Cell::new(None),
            members: OnceCell::new(),
            stage: Cell::new(Stage::Named),
            bare_type: OnceCell::new(),
            this_type: OnceCell::new(),
            ancestors: OnceCell::new(),
            is_finding_ancestors: Cell::new(false),
            annotations: OnceCell::new(),
        })
    }

    /// The plain or raw type of the class with this internal name.
    pub fn type_named(&'a self, binary_name: &str) -> Type<'a> {
        self.class_named(binary_name).bare_type()
    }

    pub fn object(&'a self) -> Type<'a> {
        *self.object.get_or_init(|| self.type_named("java/lang/Object"))
    }

    pub fn string(&'a self) -> Type<'a> {
        *self.string.get_or_init(|| self.type_named("java/lang/String"))
    }

    pub fn throwable(&'a self) -> Type<'a> {
        self.type_named("java/lang/Throwable")
    }

    pub fn boolean(&self) -> Type<'a> {
        self.primitive(Primitive::Boolean)
    }

    pub fn int(&self) -> Type<'a> {
        self.primitive(Primitive::Int)
    }

    /// The type after boxing, if it needs any.
    pub fn boxed(&'a self, ty: Type<'a>) -> Type<'a> {
        match ty.kind() {
            TypeKind::Primitive(primitive) => self.type_named(primitive.wrapper()),
            TypeKind::Parameter(variable) if variable.is_unbounded_parameter() => {
                self.intern(TypeKind::Boxed(variable))
            }
            _ => ty,
        }
    }

    /// The type after unboxing, if it has any.
    pub fn unboxed(&'a self, ty: Type<'a>) -> Type<'a> {
        match ty.kind() {
            TypeKind::Class(class, []) => {
                let wrapped = Primitive::ALL.into_iter().find(|primitive| primitive.wrapper() == class.binary_name);
                wrapped.map_or(ty, |primitive| self.primitive(primitive))
            }
            TypeKind::Boxed(variable) => self.variable_type(variable),
            _ => ty
                .direct_bounds()
                .iter()
                .map(|&bound| self.unboxed(bound))
                .find(|bound| bound.is_unboxed())
                .unwrap_or(ty),
        }
    }

    /// Whether an exception of this type must be caught or declared.
    pub fn is_checked(&'a self, exception: Type<'a>) -> bool {
        let is_a = |name| self.is_subtype(exception, self.type_named(name));
        !is_a("java/lang/RuntimeException") && !is_a("java/lang/Error")
    }
}
