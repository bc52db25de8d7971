//! The sizes that MMTk is told. It never starts a collection: it would not count allocation into recycled lines, and
//! has no way to ask for the stronger kinds. `sizing` decides instead.

use std::sync::atomic::{AtomicUsize, Ordering};

use mmtk::util::constants::BYTES_IN_PAGE;
use mmtk::util::heap::{GCTriggerPolicy, SpaceStats};
use mmtk::{MMTK, Plan};

use super::{Binding, object_model};
use crate::heap::heap;

/// MMTk's spaces for small, large, immortal and unmoving objects each reserve twice the capacity.
const RESERVATIONS: usize = 4 * 2;

static CAPACITY_BYTES: AtomicUsize = AtomicUsize::new(0);
/// MMTk copies objects in a full collection until this much is in use. Zero outside of one.
static COPY_LIMIT_BYTES: AtomicUsize = AtomicUsize::new(0);

/// More than the heap's limit, because a compaction needs addresses for two copies, and each space for its free list.
fn capacity_bytes(max_bytes: usize) -> usize {
    max_bytes + max_bytes / 4 + (32 << 20)
}

/// All the address space that MMTk reserves. Nearly all is for tables that cover every possible address.
pub(crate) fn address_space_bytes(max_bytes: usize) -> usize {
    object_model::table_bytes() + RESERVATIONS * capacity_bytes(max_bytes) + (1 << 30)
}

pub(crate) fn set_capacity(max_bytes: usize) {
    CAPACITY_BYTES.store(capacity_bytes(max_bytes), Ordering::Relaxed);
}

pub(super) fn allow_copying(used_bytes: usize, copy_bytes: usize) {
    COPY_LIMIT_BYTES.store(used_bytes + copy_bytes, Ordering::Relaxed);
}

pub(super) struct Trigger;

impl GCTriggerPolicy<Binding> for Trigger {
    fn is_gc_required(&self, _full: bool, _space: Option<SpaceStats<Binding>>, _plan: &dyn Plan<VM = Binding>) -> bool {
        false
    }

    fn is_heap_full(&self, _plan: &dyn Plan<VM = Binding>) -> bool {
        false
    }

    fn on_gc_release(&self, _mmtk: &'static MMTK<Binding>) {
        heap().cycles.begin_sweep();
    }

    fn on_pause_end(&self, _mmtk: &'static MMTK<Binding>) {
        COPY_LIMIT_BYTES.store(0, Ordering::Relaxed);
    }

    fn get_current_heap_size_in_pages(&self) -> usize {
        match COPY_LIMIT_BYTES.load(Ordering::Relaxed) {
            0 => self.get_max_heap_size_in_pages(),
            bytes => bytes / BYTES_IN_PAGE,
        }
    }

    fn get_max_heap_size_in_pages(&self) -> usize {
        CAPACITY_BYTES.load(Ordering::Relaxed) / BYTES_IN_PAGE
    }

    fn can_heap_size_grow(&self) -> bool {
        true
    }
}
