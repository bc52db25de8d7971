//! The write barrier's bits.
//!
//! An old object is *unlogged* until a reference is stored into it. It is then remembered, and the next collection of
//! the nursery scans it and makes it unlogged again. Young objects are never unlogged.

use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering};

use mmtk::util::metadata::MetadataSpec;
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
    UNLOGGED_BITS.store(BitTable::of(&Binding::GLOBAL_LOG_BIT_SPEC).0, Ordering::Relaxed);
}

/// One of MMTk's tables with a bit for each word of the heap.
#[derive(Clone, Copy)]
pub(crate) struct BitTable(usize);

impl BitTable {
    pub fn of(spec: &MetadataSpec) -> BitTable {
        BitTable(spec.extract_side_spec().get_starting_address().as_usize())
    }

    #[inline]
    pub fn unlogged() -> BitTable {
        BitTable(unlogged_bits_base())
    }

    #[inline]
    pub fn get(self, object: Ref) -> bool {
        let (byte, mask) = self.locate(object);
        byte.load(Ordering::Relaxed) & mask != 0
    }

    /// Sets the bit. No other thread may be writing to the table.
    #[inline]
    pub fn set_alone(self, object: Ref) {
        let (byte, mask) = self.locate(object);
        byte.store(byte.load(Ordering::Relaxed) | mask, Ordering::Relaxed);
    }

    /// Clears the bit. Of the threads that race to, one gets true.
    pub fn take(self, object: Ref) -> bool {
        let (byte, mask) = self.locate(object);
        byte.fetch_and(!mask, Ordering::Relaxed) & mask != 0
    }

    #[inline]
    fn locate(self, object: Ref) -> (&'static AtomicU8, u8) {
        let address = object.address();
        // SAFETY: a table is mapped for every object of the spaces that use it, and is never unmapped.
        (unsafe { AtomicU8::from_ptr((self.0 + (address >> 6)) as *mut u8) }, 1 << ((address >> 3) & 7))
    }
}
