//! Reading and writing fields and array elements.

use std::marker::PhantomData;

use wherevm_heap::layout::ELEMENTS_OFFSET;

use super::{Ref, class_of};
use crate::class::{Definition, Field};
use crate::fatal;
use crate::quick::variants::Storage;
use crate::thread::Thread;

/// A Rust type with the layout of a Java primitive.
pub trait Scalar: Copy {}
impl Scalar for bool {}
impl Scalar for i8 {}
impl Scalar for u8 {}
impl Scalar for u16 {}
impl Scalar for i16 {}
impl Scalar for i32 {}
impl Scalar for i64 {}
impl Scalar for f32 {}
impl Scalar for f64 {}

/// An instance field that the VM knows by name. It must be applied only to instances of its class.
#[derive(Clone, Copy)]
pub struct FieldAt<T>(usize, PhantomData<T>);

pub type ReferenceField = FieldAt<Option<Ref>>;

impl<T: Copy> FieldAt<T> {
    /// Finds a field that the library is known to declare, or that the VM injects.
    pub fn named(class: &Definition, name: &str) -> Self {
        match class.fields.iter().find(|field| field.name == name && !field.is_static()) {
            Some(field) if 1 << field.storage.shift() == size_of::<T>() => Self::of(field),
            _ => fatal(format_args!("this JDK's {} lacks the field {name}, which the VM needs", class.name)),
        }
    }

    pub fn of(field: &Field) -> Self {
        FieldAt(field.offset as usize, PhantomData)
    }

    pub fn offset(self) -> usize {
        self.0
    }

    fn place(self, object: Ref) -> *mut T {
        debug_assert!(self.0 + size_of::<T>() <= object.size());
        (object.address() + self.0) as *mut T
    }

    #[inline]
    pub fn get(self, object: Ref) -> T {
        // SAFETY: the object has this field. Java code may write it at the same time, hence volatile.
        unsafe { self.place(object).read_volatile() }
    }
}

impl<T: Scalar> FieldAt<T> {
    #[inline]
    pub fn set(self, object: Ref, value: T) {
        // SAFETY: as in `get`.
        unsafe { self.place(object).write_volatile(value) }
    }
}

impl ReferenceField {
    #[inline]
    pub fn store(self, thread: &Thread, object: Ref, value: Option<Ref>) {
        // SAFETY: as in `get`.
        unsafe { self.place(object).write_volatile(value) };
        thread.write_barrier(object);
    }
}

impl Thread {
    /// Must follow every store of a reference into `object`, before the next safepoint.
    #[inline]
    pub fn write_barrier(&self, object: Ref) {
        self.with_mutator(|mutator| mutator.write_barrier(object));
    }
}

/// The address of an array's first element.
#[inline]
pub fn elements_start<T>(array: Ref) -> *mut T {
    (array.address() + ELEMENTS_OFFSET) as *mut T
}

/// Lends an array's elements. `action` must not reach a safepoint.
#[inline]
pub fn with_elements<T: Scalar, R>(array: Ref, action: impl FnOnce(&mut [T]) -> R) -> R {
    debug_assert_eq!(1 << array.shape().element_shift, size_of::<T>());
    // SAFETY: the array has this many elements of this size, and cannot move before the borrow ends.
    action(unsafe { std::slice::from_raw_parts_mut(elements_start(array), array.length() as usize) })
}

fn reference_element(array: Ref, index: usize) -> ReferenceField {
    assert!(class_of(array).element_storage == Storage::Reference && index < array.length() as usize);
    FieldAt(ELEMENTS_OFFSET + 8 * index, PhantomData)
}

pub fn element(array: Ref, index: usize) -> Option<Ref> {
    reference_element(array, index).get(array)
}

/// Stores without Java's store check.
pub fn set_element(thread: &Thread, array: Ref, index: usize, value: Option<Ref>) {
    reference_element(array, index).store(thread, array, value);
}

/// Loads a variable as a register would hold it.
///
/// # Safety
/// `address` must be that of a variable with this storage.
pub unsafe fn read_bits(address: usize, storage: Storage) -> u64 {
    // SAFETY: passed on to the caller.
    unsafe {
        match storage {
            Storage::Boolean => u64::from((address as *const u8).read_volatile()),
            Storage::Byte => (address as *const i8).read_volatile() as u64,
            Storage::Char => u64::from((address as *const u16).read_volatile()),
            Storage::Short => (address as *const i16).read_volatile() as u64,
            Storage::Int | Storage::Float => u64::from((address as *const u32).read_volatile()),
            _ => (address as *const u64).read_volatile(),
        }
    }
}

/// Stores a register's bits in a variable, with no barrier.
///
/// # Safety
/// As for [`read_bits`].
pub unsafe fn write_bits(address: usize, storage: Storage, bits: u64) {
    // SAFETY: passed on to the caller.
    unsafe {
        match storage {
            Storage::Boolean => (address as *mut u8).write_volatile(bits as u8 & 1),
            Storage::Byte => (address as *mut u8).write_volatile(bits as u8),
            Storage::Char | Storage::Short => (address as *mut u16).write_volatile(bits as u16),
            Storage::Int | Storage::Float => (address as *mut u32).write_volatile(bits as u32),
            _ => (address as *mut u64).write_volatile(bits),
        }
    }
}
