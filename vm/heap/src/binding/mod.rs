//! The traits through which MMTk sees the VM, one to a file, and the tracing of the nursery.

mod active_plan;
mod collection;
mod nursery;
mod object_model;
mod promotion;
mod reference_glue;
mod scanning;
mod trigger;
mod worker;

use mmtk::util::Address;
use mmtk::vm::VMBinding;

pub(crate) use active_plan::{Attached, add_mutator, remove_mutator};
pub(crate) use collection::collect;
pub(crate) use object_model::{survivor, touch_tables};
pub(crate) use trigger::{address_space_bytes, set_capacity};

use crate::Ref;
use crate::layout::ALIGNMENT;

/// The type that implements all of MMTk's traits.
#[derive(Default)]
pub(crate) struct Binding;

impl VMBinding for Binding {
    type VMObjectModel = Binding;
    type VMScanning = Binding;
    type VMCollection = Binding;
    type VMActivePlan = Binding;
    type VMReferenceGlue = Binding;
    type VMSlot = Address;
    type VMMemorySlice = std::ops::Range<Address>;

    /// Zero means that gaps are not filled; there are none.
    const ALIGNMENT_VALUE: u8 = 0;
    const MIN_ALIGNMENT: usize = ALIGNMENT;
    const MAX_ALIGNMENT: usize = ALIGNMENT;
    const ALLOC_END_ALIGNMENT: usize = ALIGNMENT;
    const USE_ALLOCATION_OFFSET: bool = false;
}

/// Starts to load the header of an object that will soon be traced.
#[inline(always)]
fn prefetch(object: Ref) {
    // SAFETY: a prefetch is only a hint.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(object.field(0));
    }
}
