//! Java objects, as Rust sees them. The layout is drawn in [`wherevm_heap::layout`].
//!
//! A bare [`Ref`] is good only until the next safepoint: any allocation, class loading, call into Java or wait.
//! What must live longer goes in a [`handle::Handle`] or a [`root::Root`].

pub mod access;
mod allocate;
pub(crate) mod copy;
pub mod handle;
pub mod library;
pub mod mirror;
pub mod root;
pub mod string;

pub use wherevm_heap::Ref;

use crate::class::Class;

/// The class of an object.
#[inline]
pub fn class_of(object: Ref) -> &'static Class {
    // SAFETY: every shape is the first field of a class.
    unsafe { &*std::ptr::from_ref(object.shape()).cast::<Class>() }
}

/// The reference whose bits are in a register.
///
/// # Safety
/// The bits must be null or the present address of an object.
#[inline]
pub unsafe fn from_bits(bits: u64) -> Option<Ref> {
    // SAFETY: passed on to the caller.
    unsafe { Ref::from_address(bits as usize) }
}

#[inline]
pub fn to_bits(object: Option<Ref>) -> u64 {
    object.map_or(0, |object| object.address() as u64)
}
