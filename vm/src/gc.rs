//! What the collector asks of the VM, and what it hands back.

use std::sync::{Condvar, Mutex};

use wherevm_heap::{Ref, Runtime};

use crate::object::handle::{STRONG_HANDLES, WEAK_HANDLES};
use crate::object::root::Root;
use crate::object::string;
use crate::sync::{Lock, Signal};
use crate::thread::{Thread, monitor, safepoint};

pub(crate) struct VmRuntime;

/// What collections have left for the library's threads.
pub struct Aftermath {
    /// Reference objects whose referents were cleared. They are roots until taken.
    cleared: Vec<Option<Ref>>,
    collections: u64,
    has_finalizers: bool,
}

static AFTERMATH: Mutex<Aftermath> =
    Mutex::new(Aftermath { cleared: Vec::new(), collections: 0, has_finalizers: false });
static COLLECTED: Condvar = Condvar::new();

impl Runtime for VmRuntime {
    fn stop_world(&self) {
        safepoint::stop_world();
    }

    fn resume_world(&self) {
        safepoint::resume_world();
    }

    fn wait_for_collection(&self, wait: &mut dyn FnMut()) {
        Thread::current().expect("only VM threads allocate").blocked(wait);
    }

    fn visit_roots(&self, visit: &mut dyn FnMut(*mut Option<Ref>)) {
        for thread in safepoint::threads() {
            visit(thread.object.as_ptr());
            visit(thread.exception.as_ptr());
            thread.handles.slots().for_each(&mut *visit);
            thread.physical_frames().for_each(|frame| frame.visit_references(visit));
        }
        Root::for_each_slot(&mut *visit);
        STRONG_HANDLES.for_each_slot(&mut *visit);
        AFTERMATH.locked().cleared.iter_mut().for_each(|slot| visit(slot));
    }

    fn sweep_weak_roots(&self, survivor: &mut dyn FnMut(Ref) -> Option<Ref>) {
        monitor::sweep(survivor);
        string::sweep(survivor);
        // SAFETY: the slot is a handle's, and the world is stopped.
        WEAK_HANDLES.for_each_slot(|slot| unsafe { *slot = (*slot).and_then(&mut *survivor) });
    }

    fn enqueue_references(&self, cleared: &[Ref]) {
        let mut aftermath = AFTERMATH.locked();
        aftermath.cleared.extend(cleared.iter().copied().map(Some));
        aftermath.collections += 1;
        COLLECTED.notify_all();
    }
}

pub(crate) fn register_finalizer(object: Ref) {
    wherevm_heap::register_finalizer(object);
    AFTERMATH.locked().has_finalizers = true;
}

impl Aftermath {
    pub fn has_cleared_references(&self) -> bool {
        !self.cleared.is_empty()
    }

    /// The references are good until the next safepoint.
    pub fn take_cleared_references(&mut self) -> Vec<Ref> {
        std::mem::take(&mut self.cleared).into_iter().flatten().collect()
    }

    pub fn collections(&self) -> u64 {
        self.collections
    }

    /// Whether an object with a finalizer has ever been allocated.
    pub fn has_finalizers(&self) -> bool {
        self.has_finalizers
    }
}

impl Thread {
    /// A full collection.
    pub fn collect_garbage(&self) {
        self.with_mutator(|mutator| mutator.collect());
    }

    /// `action` must not reach a safepoint.
    pub fn with_aftermath<T>(&self, action: impl FnOnce(&mut Aftermath) -> T) -> T {
        action(&mut AFTERMATH.locked())
    }

    /// Blocks until `done` holds, which is asked again after each collection.
    pub fn await_aftermath(&self, mut done: impl FnMut(&Aftermath) -> bool) {
        self.blocked(|| drop(COLLECTED.until(AFTERMATH.locked(), |aftermath| done(aftermath))));
    }
}
