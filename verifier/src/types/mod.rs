//! The verifier's types: symbolic, so that naming a class does not load it, and interned, so that equality is a
//! comparison of addresses and a type that doubles at each level is a small graph.

mod assignment;
mod loader;
mod merge;
mod scope;
mod world;

use std::cell::{Cell, OnceCell};
use std::hash::{Hash, Hasher};

pub use loader::with_world;
use wherevm_classfile::{ClassFile, Primitive};
pub use world::World;

/// A type of one [`World`].
#[derive(Clone, Copy)]
pub struct Type<'w>(&'w TypeData<'w>);

struct TypeData<'w> {
    kind: TypeKind<'w>,
    /// The order of interning, which gives the parts of an intersection one order.
    serial: u32,
    depth: u16,
    /// One more than the highest parameter mentioned, so zero for a closed type.
    scope: u16,
    superclass: Cell<Option<Type<'w>>>,
    supertypes: Cell<Option<&'w [Type<'w>]>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum TypeKind<'w> {
    Primitive(Primitive),
    Array(Type<'w>),
    Class(Definition<'w>, &'w [Type<'w>]),
    Parameter(u8),
    /// What a merge leaves when several types are above both its inputs. It is never an actual.
    Intersection(&'w [Type<'w>]),
}

impl<'w> Type<'w> {
    pub(crate) fn kind(self) -> TypeKind<'w> {
        self.0.kind
    }

    /// How many parameters must be in scope where the type is written.
    pub(crate) fn scope(self) -> usize {
        self.0.scope.into()
    }

    /// Whether the type mentions a parameter.
    pub fn is_open(self) -> bool {
        self.0.scope > 0
    }

    pub(crate) fn definition(self) -> Option<Definition<'w>> {
        match self.kind() {
            TypeKind::Class(definition, _) => Some(definition),
            _ => None,
        }
    }

    pub(crate) fn actuals(self) -> &'w [Self] {
        match self.kind() {
            TypeKind::Class(_, actuals) => actuals,
            _ => &[],
        }
    }

    /// The type without its array dimensions, and their number.
    pub(crate) fn element(mut self) -> (Self, usize) {
        let mut dimensions = 0;
        while let TypeKind::Array(component) = self.kind() {
            (self, dimensions) = (component, dimensions + 1);
        }
        (self, dimensions)
    }
}

/// A class or interface of one [`World`], loaded when its file is first needed.
#[derive(Clone, Copy)]
pub struct Definition<'w>(&'w DefinitionData<'w>);

struct DefinitionData<'w> {
    name: &'w str,
    file: Cell<Option<&'w ClassFile<'w>>>,
    /// The type with no actuals, which spares ordinary code a second look-up.
    plain: Cell<Option<Type<'w>>>,
    /// Each method's name and position, sorted.
    methods_by_name: OnceCell<&'w [(&'w str, usize)]>,
}

macro_rules! identified_by_address {
    ($($handle:ident),*) => {$(
        impl PartialEq for $handle<'_> {
            fn eq(&self, other: &Self) -> bool {
                std::ptr::eq(self.0, other.0)
            }
        }

        impl Eq for $handle<'_> {}

        impl Hash for $handle<'_> {
            fn hash<H: Hasher>(&self, state: &mut H) {
                // The low bits of an aligned address are zero, and the hash would keep them so.
                (std::ptr::from_ref(self.0).addr() >> 3).hash(state);
            }
        }
    )*};
}

identified_by_address!(Type, Definition);

impl std::fmt::Debug for Type<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Type({})", self.0.serial)
    }
}
