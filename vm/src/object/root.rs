//! Cells outside the heap that keep an object alive for good: static variables, constants and mirrors.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use super::Ref;
use crate::memory::low;
use crate::sync::Lock;

/// Eight bytes in the low arena. One that is [registered](Root::register) holds a reference.
#[derive(Default)]
#[repr(transparent)]
pub struct Root(AtomicU64);

low::compared_by_identity!(Root);

static ROOTS: Mutex<Vec<&'static Root>> = Mutex::new(Vec::new());

impl Root {
    pub fn new(object: Option<Ref>) -> &'static Root {
        let root = Root::primitive(super::to_bits(object));
        root.register();
        root
    }

    /// A cell that the collector does not see.
    pub fn primitive(bits: u64) -> &'static Root {
        low::new(Root(bits.into()))
    }

    pub fn register(&'static self) {
        ROOTS.locked().push(self);
    }

    pub fn bits(&self) -> u64 {
        self.0.load(Ordering::Acquire)
    }

    pub fn set_bits(&self, bits: u64) {
        self.0.store(bits, Ordering::Release);
    }

    pub fn get(&self) -> Option<Ref> {
        // SAFETY: only registered cells are read as references, and the collector keeps those current.
        unsafe { super::from_bits(self.bits()) }
    }

    pub fn set(&self, object: Option<Ref>) {
        self.set_bits(super::to_bits(object));
    }

    pub(crate) fn for_each_slot(visit: impl FnMut(*mut Option<Ref>)) {
        ROOTS.locked().iter().map(|root| root.0.as_ptr().cast()).for_each(visit);
    }
}
