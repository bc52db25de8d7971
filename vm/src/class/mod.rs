//! Classes, from loading to initialization.
//!
//! A [`Definition`] is what one class file defines, and holds all that its instantiations share. A [`Class`] is a
//! run-time type: a primitive, an array, a plain class, or one instantiation.
//!
//! | Step | Once per | Does |
//! |---|---|---|
//! | [`define`] | definition | parses, loads the supertypes' definitions, lays out fields |
//! | [`Class::supertypes`] | class | substitutes the actuals into the supertypes |
//! | [`Class::link`] | both | verifies, builds the method table, checks where clauses |
//! | [`Class::initialize`] | class | runs `<clinit>` |

pub mod access;
pub mod answers;
mod constraints;
pub mod define;
mod definition;
pub mod dispatch;
pub mod generate;
mod initialize;
mod layout;
mod link;
pub mod loader;
mod lookup;
mod member;
pub mod module;
mod names;
pub mod receivers;
pub mod resolve;
mod subtype;
mod verify;

use std::mem::offset_of;
use std::sync::atomic::{AtomicU8, AtomicU32};
use std::sync::{LazyLock, OnceLock};

use wherevm_classfile::Primitive;
use wherevm_heap::{Shape, ShapeKind};

pub use definition::Definition;
pub(crate) use member::spell_method;
pub use member::{Field, Method};

use crate::generics::instantiate::Restricted;
use crate::generics::ipool::Ipool;
use crate::known::known;
use crate::memory::low::{self, Link};
use crate::object::root::Root;
use crate::quick::variants::Storage;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};
use answers::Answers;
use loader::Loader;

/// Superclasses down to this depth are found with one load.
pub const DISPLAY_SIZE: usize = 8;

const MAX_DIMENSIONS: u8 = 255;
pub(crate) const MAX_NESTING: u16 = 1000;

/// An `inline_size` that no allocation region has room for.
const NEVER_INLINE: u32 = 1 << 31;

#[derive(Clone, Copy)]
pub enum ClassKind {
    Void,
    Primitive(Primitive),
    Array(&'static Class),
    /// A plain class, an instantiation, or the bare name of a parameterized class, which has no instances.
    Object(&'static Definition),
}

/// The direct supertypes of a class.
pub struct Supertypes {
    /// `Object` for an interface or an array.
    pub superclass: Option<&'static Class>,
    pub interfaces: &'static [&'static Class],
}

/// A run-time type. An object's header points at one; the fields up to `kind` are read by generated code.
#[repr(C)]
pub struct Class {
    pub(crate) shape: Shape,
    /// The offset at which every subtype holds this class's address: in its display, or for an interface, an array
    /// or a deep class at `itself`, where a mismatch settles nothing.
    pub(crate) display_offset: u32,
    pub(crate) itself: Link<Class>,
    /// The address of the definition's method table.
    pub(crate) method_table: AtomicU32,
    pub(crate) answers: Link<Answers>,
    pub(crate) ipool: Link<Ipool>,
    /// The size of an instance, once generated code may allocate one by itself.
    pub(crate) inline_size: AtomicU32,
    pub(crate) component: Link<Class>,
    /// The superclasses from `Object` down, this class included.
    pub(crate) display: [Link<Class>; DISPLAY_SIZE],
    pub element_storage: Storage,
    /// What a store into an array of this class keeps of a byte.
    pub(crate) byte_mask: u8,

    pub kind: ClassKind,
    pub actuals: &'static [&'static Class],
    /// How deep actuals and components go.
    pub(crate) nesting: u16,
    state: AtomicU8,
    supertypes: OnceLock<Supertypes>,
    /// Set once the actuals are known to satisfy the clauses: the routines that not every class may bind.
    pub(crate) restricted: OnceLock<Box<[Restricted]>>,
    statics: Link<Root>,
    pub(crate) mirror: Link<Root>,
    array: Link<Class>,
    /// For an instantiation of an interface, the classes that have been found to implement it.
    pub(crate) implementers: receivers::Notes,
}

low::compared_by_identity!(Class);

/// The eight primitives, and then `void`.
static PRIMITIVES: LazyLock<Vec<&'static Class>> = LazyLock::new(|| {
    let shape = Shape { instance_size: 0, kind: ShapeKind::Instance, element_shift: 0, reference_offsets: &[] };
    let kinds = Primitive::ALL.map(ClassKind::Primitive).into_iter().chain([ClassKind::Void]);
    kinds.map(|kind| Class::new(kind, &[], shape)).collect()
});

impl Class {
    pub(crate) fn new(kind: ClassKind, actuals: &'static [&'static Class], shape: Shape) -> &'static Class {
        let component = if let ClassKind::Array(component) = kind { Some(component) } else { None };
        let display_offset = match kind {
            ClassKind::Object(definition) => definition.display_offset(),
            _ => None,
        };
        let element_storage = component.map_or(Storage::Reference, Class::storage);
        let class = low::new(Class {
            shape,
            display_offset: display_offset.unwrap_or(offset_of!(Class, itself) as u32),
            itself: Link::empty(),
            method_table: 0.into(),
            answers: Link::to(Answers::none()),
            ipool: Link::empty(),
            inline_size: NEVER_INLINE.into(),
            component: component.map_or_else(Link::empty, Link::to),
            display: Default::default(),
            element_storage,
            byte_mask: if element_storage == Storage::Boolean { 1 } else { 0xff },
            kind,
            actuals,
            nesting: actuals.iter().chain(&component).map(|inner| inner.nesting + 1).max().unwrap_or(0),
            state: 0.into(),
            supertypes: OnceLock::new(),
            restricted: OnceLock::new(),
            statics: Link::empty(),
            mirror: Link::empty(),
            array: Link::empty(),
            implementers: Default::default(),
        });
        class.itself.set(class);
        class
    }

    pub fn primitive(primitive: Primitive) -> &'static Class {
        PRIMITIVES[primitive.index()]
    }

    pub fn void() -> &'static Class {
        PRIMITIVES[Primitive::ALL.len()]
    }

    pub fn array_of_primitive(element: Primitive) -> &'static Class {
        Class::primitive(element).make_array()
    }

    /// The class of arrays of this one.
    #[inline]
    pub fn array_class(&'static self, thread: &Thread) -> Outcome<&'static Class> {
        if let Some(array) = self.array.get() {
            return Ok(array);
        }
        if self.dimensions() == MAX_DIMENSIONS || self.nesting == MAX_NESTING {
            let limits = format_args!("{MAX_DIMENSIONS} dimensions or {MAX_NESTING} levels of nesting");
            return Err(
                thread.throw(JavaError::Linkage, format!("an array of {} has over {limits}", self.brief_name()))
            );
        }
        Ok(self.make_array())
    }

    pub fn existing_array_class(&self) -> Option<&'static Class> {
        self.array.get()
    }

    fn make_array(&'static self) -> &'static Class {
        self.array.get().unwrap_or_else(|| {
            let kind = if self.is_primitive() { ShapeKind::PrimitiveArray } else { ShapeKind::ReferenceArray };
            let shape = Shape { instance_size: 0, kind, element_shift: self.storage().shift(), reference_offsets: &[] };
            let array = Class::new(ClassKind::Array(self), &[], shape);
            array.become_array(known().object, &[known().cloneable, known().serializable]);
            self.array.set_once(array)
        })
    }

    #[inline]
    pub fn definition(&self) -> Option<&'static Definition> {
        if let ClassKind::Object(definition) = self.kind { Some(definition) } else { None }
    }

    /// The definition whose members a value of this class has: for an array, `Object`'s.
    pub fn members(&self) -> &'static Definition {
        self.definition().unwrap_or_else(|| known().object.members())
    }

    #[inline]
    pub fn component(&self) -> Option<&'static Class> {
        self.component.get()
    }

    /// What is left when all array dimensions are taken away.
    pub fn element(&'static self) -> &'static Class {
        self.component().map_or(self, Class::element)
    }

    pub fn dimensions(&self) -> u8 {
        self.component().map_or(0, |component| component.dimensions() + 1)
    }

    pub fn as_primitive(&self) -> Option<Primitive> {
        if let ClassKind::Primitive(primitive) = self.kind { Some(primitive) } else { None }
    }

    /// Whether this is a primitive or `void`.
    pub fn is_primitive(&self) -> bool {
        matches!(self.kind, ClassKind::Primitive(_) | ClassKind::Void)
    }

    pub fn is_array(&self) -> bool {
        matches!(self.kind, ClassKind::Array(_))
    }

    pub fn is_interface(&self) -> bool {
        self.definition().is_some_and(Definition::is_interface)
    }

    /// Whether this is a parameterized class without actuals, which is not a type.
    pub fn is_bare(&self) -> bool {
        self.actuals.is_empty() && self.definition().is_some_and(Definition::is_parameterized)
    }

    /// Whether `new` can make an instance.
    pub fn is_concrete(&self) -> bool {
        !self.is_bare() && self.definition().is_some_and(|it| !it.is_interface() && !it.file.access.is_abstract())
    }

    /// Whether every value of this type has exactly this class.
    pub fn has_no_subtypes(&'static self) -> bool {
        self.element().definition().is_none_or(|definition| definition.file.access.is_final())
    }

    pub fn has_finalizer(&self) -> bool {
        self.definition().is_some_and(|definition| definition.has_finalizer)
    }

    /// Whether instances are soft, weak or phantom references.
    pub fn is_reference_class(&self) -> bool {
        matches!(self.shape.kind, ShapeKind::SoftReference | ShapeKind::WeakReference | ShapeKind::PhantomReference)
    }

    pub(crate) fn inline_size(&self) -> u32 {
        self.inline_size.load(std::sync::atomic::Ordering::Acquire)
    }

    /// How a variable of this type is stored.
    pub fn storage(&self) -> Storage {
        self.as_primitive().map_or(Storage::Reference, Storage::from)
    }

    pub fn loader(&'static self) -> &'static Loader {
        self.element().definition().map_or_else(Loader::boot, |definition| definition.loader)
    }

    /// The ipool, if this is an instantiation.
    #[inline]
    pub fn ipool(&self) -> Option<&'static Ipool> {
        self.ipool.get()
    }
}
