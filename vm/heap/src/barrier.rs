//! The fast half of the write barrier.
//!
//! An old object is *unlogged* until a reference is stored into it. It is then remembered, and the next collection of
//! the nursery scans it and makes it unlogged again. Young objects are never unlogged.

use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering};

use mmtk::vm::ObjectModel;

use crate::Ref;
use crate::binding::Binding;

static UNLOGGED_BITS: AtomicUsize = AtomicUsize::new(0);

/// Where generated code finds the barrier's bits, once the heap is started: after a reference is stored into the
/// object at `address`, [`Mutator::remember`](crate::Mutator::remember) must be called if bit `(address >> 3) & 7`
/// of the byte at `base + (address >> 6)` is set.
#[inline]
pub fn unlogged_bits_base() -> usize {
    UNLOGGED_BITS.load(Ordering::Relaxed)
}

pub(crate) fn locate_unlogged_bits() {
    let base = Binding::GLOBAL_LOG_BIT_SPEC.extract_side_spec().get_starting_address();
    UNLOGGED_BITS.store(base.as_usize(), Ordering::Relaxed);
}

#[inline]
pub(crate) fn is_unlogged(object: Ref) -> bool {
    let address = object.address();
    // SAFETY: the table is mapped for every address that holds an object.
    let byte = unsafe { AtomicU8::from_ptr((unlogged_bits_base() + (address >> 6)) as *mut u8) };
    byte.load(Ordering::Relaxed) & (1 << ((address >> 3) & 7)) != 0
}
