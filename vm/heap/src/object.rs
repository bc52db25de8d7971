//! References to objects, and what the collector knows of their classes.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::atomic::AtomicU32;

use mmtk::util::{Address, ObjectReference};

use crate::layout::{ALIGNMENT, ELEMENTS_OFFSET, LENGTH_OFFSET, LOCK_OFFSET, REFERENT_OFFSET, SHAPE_OFFSET};

/// The address of an object. It is good until the next collection, which updates only roots and fields.
#[repr(transparent)]
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Ref(NonZeroUsize);

/// The size and the reference fields of the objects of one class.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// The size of an instance with its header; not used for arrays.
    pub instance_size: u32,
    /// How the objects are scanned.
    pub kind: ShapeKind,
    /// The base-2 logarithm of the size of an array's element.
    pub element_shift: u8,
    /// The offsets of an instance's reference fields, without the referent.
    pub reference_offsets: &'static [u32],
}

/// The sorts of object that the collector tells apart.
#[repr(u8)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShapeKind {
    /// An object whose references are all strong.
    Instance,
    /// An array without references.
    PrimitiveArray,
    /// An array of strong references.
    ReferenceArray,
    /// An instance that keeps its referent until memory is short.
    SoftReference,
    /// An instance that loses its referent before that is finalized.
    WeakReference,
    /// An instance that loses its referent after that is finalized.
    PhantomReference,
}

impl Ref {
    /// The reference with this address, or `None` for zero.
    ///
    /// # Safety
    /// An address other than zero must be that of an object's header.
    #[inline]
    pub unsafe fn from_address(address: usize) -> Option<Ref> {
        NonZeroUsize::new(address).map(Ref)
    }

    /// The address of the header.
    #[inline]
    pub fn address(self) -> usize {
        self.0.get()
    }

    /// The shape that the object was allocated with.
    #[inline]
    pub fn shape(self) -> &'static Shape {
        // SAFETY: every object starts with the address of a shape that is never freed.
        unsafe { Shape::at(self.field::<u32>(SHAPE_OFFSET).read()) }
    }

    /// The number of bytes that the object occupies.
    #[inline]
    pub fn size(self) -> usize {
        self.size_as(self.shape())
    }

    /// The length of an array; meaningless for another object.
    #[inline]
    pub fn length(self) -> i32 {
        // SAFETY: callers ask only arrays, which have this field.
        unsafe { self.field::<i32>(LENGTH_OFFSET).read() }
    }

    /// The half of the header that belongs to the VM.
    #[inline]
    pub fn lock_word(&self) -> &AtomicU32 {
        // SAFETY: every object has this aligned word.
        unsafe { AtomicU32::from_ptr(self.field(LOCK_OFFSET)) }
    }

    #[inline]
    pub(crate) fn size_as(self, shape: &Shape) -> usize {
        let size = match shape.kind {
            ShapeKind::PrimitiveArray | ShapeKind::ReferenceArray => {
                ELEMENTS_OFFSET + ((self.length() as usize) << shape.element_shift)
            }
            _ => shape.instance_size as usize,
        };
        size.next_multiple_of(ALIGNMENT)
    }

    /// Gives `visit` the strong reference fields, and calls `discover` if there is also a weak one.
    ///
    /// The order suits a visitor that stacks them. It then takes an array's elements from the first, and an
    /// instance's fields from the last, which is usually the object allocated just before it: reading memory in order
    /// takes a third off the pauses of a program that builds trees.
    #[inline(always)]
    pub(crate) fn visit_fields(
        self,
        shape: &Shape,
        soft_is_weak: bool,
        mut visit: impl FnMut(*mut Option<Ref>),
        discover: impl FnOnce(),
    ) {
        match shape.kind {
            ShapeKind::Instance => {}
            ShapeKind::PrimitiveArray => return,
            ShapeKind::ReferenceArray => {
                for index in (0..self.length() as usize).rev() {
                    visit(self.field(ELEMENTS_OFFSET + index * size_of::<Ref>()));
                }
                return;
            }
            ShapeKind::SoftReference if !soft_is_weak => visit(self.field(REFERENT_OFFSET)),
            ShapeKind::SoftReference | ShapeKind::WeakReference | ShapeKind::PhantomReference => discover(),
        }
        for &offset in shape.reference_offsets {
            visit(self.field(offset as usize));
        }
    }

    #[inline]
    pub(crate) fn field<T>(self, offset: usize) -> *mut T {
        (self.address() + offset) as *mut T
    }
}

impl Shape {
    /// # Safety
    /// `shape_word` must come from the header of an object that has not moved away.
    #[inline]
    pub(crate) unsafe fn at(shape_word: u32) -> &'static Shape {
        // SAFETY: such a word is the address of a shape that is never freed.
        unsafe { &*(shape_word as usize as *const Shape) }
    }
}

impl fmt::Debug for Ref {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Ref({:#x})", self.0)
    }
}

impl From<ObjectReference> for Ref {
    #[inline]
    fn from(object: ObjectReference) -> Ref {
        // SAFETY: MMTk's references are never zero.
        Ref(unsafe { NonZeroUsize::new_unchecked(object.to_raw_address().as_usize()) })
    }
}

impl From<Ref> for ObjectReference {
    #[inline]
    fn from(object: Ref) -> ObjectReference {
        // SAFETY: a `Ref` is the aligned address of an object.
        unsafe { ObjectReference::from_raw_address_unchecked(Address::from_usize(object.address())) }
    }
}
