//! The one heap of the process.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use mmtk::{MMTK, memory_manager};

use crate::Runtime;
use crate::binding::Binding;
use crate::cycle::Cycles;

pub(crate) struct Heap {
    pub mmtk: &'static MMTK<Binding>,
    pub runtime: &'static dyn Runtime,
    pub cycles: Cycles,
}

pub(crate) static HEAP: OnceLock<Heap> = OnceLock::new();

pub(crate) fn heap() -> &'static Heap {
    HEAP.get().expect("the heap is used before it is started")
}

impl Heap {
    /// The size of the blocks and pages that hold objects, with their share of the collector's tables.
    pub fn used_bytes(&self) -> usize {
        memory_manager::used_bytes(self.mmtk)
    }
}

/// A panic in the collector ends the process, so poisoning tells nothing.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The state of the heap, in which `used_bytes <= committed_bytes <= max_bytes`.
#[derive(Clone, Copy, Debug)]
pub struct Statistics {
    /// The size of the blocks and pages that hold objects, dead or alive.
    pub used_bytes: usize,
    /// The most that was ever in use, or the initial size if that is more.
    pub committed_bytes: usize,
    /// The limit that the heap was started with.
    pub max_bytes: usize,
    /// How many collections have ended.
    pub collections: usize,
}

/// The state of the heap now.
pub fn statistics() -> Statistics {
    heap().cycles.statistics()
}
