//! What the collector asks of the VM, and what it hands back.

use std::sync::{Condvar, Mutex};

use wherevm_heap::{Ref, Runtime};

use crate::object::handle::{STRONG_HANDLES, WEAK_HANDLES};
use crate::object::root::Root;
use crate::object::string;
use crate::sync::{Lock, Signal};
use crate::thread::{Thread, monitor, safepoint};

pub(crate) struct VmRuntime;

/// Reference objects whose referents were cleared. They are roots until the library takes them.
static CLEARED: Mutex<Vec<Option<Ref>>> = Mutex::new(Vec::new());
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
        CLEARED.locked().iter_mut().for_each(|slot| visit(slot));
    }

    fn sweep_weak_roots(&self, survivor: &mut dyn FnMut(Ref) -> Option<Ref>) {
        monitor::sweep(survivor);
        string::sweep(survivor);
        // SAFETY: the slot is a handle's, and the world is stopped.
        WEAK_HANDLES.for_each_slot(|slot| unsafe { *slot = (*slot).and_then(&mut *survivor) });
    }

    fn enqueue_references(&self, cleared: &[Ref]) {
        let mut pending = CLEARED.locked();
        pending.extend(cleared.iter().copied().map(Some));
        if is_pending(&pending) {
            COLLECTED.notify_all();
        }
    }
}

fn is_pending(cleared: &[Option<Ref>]) -> bool {
    !cleared.is_empty() || wherevm_heap::has_finalizable()
}

impl Thread {
    /// A full collection.
    pub fn collect_garbage(&self) {
        self.with_mutator(|mutator| mutator.collect());
    }

    /// The references are good until the next safepoint.
    pub(crate) fn take_cleared_references(&self) -> Vec<Ref> {
        std::mem::take(&mut *CLEARED.locked()).into_iter().flatten().collect()
    }

    /// Whether collections have left cleared references, or objects to finalize.
    pub(crate) fn has_pending_references(&self) -> bool {
        is_pending(&CLEARED.locked())
    }

    pub(crate) fn await_pending_references(&self) {
        self.blocked(|| drop(COLLECTED.until(CLEARED.locked(), |cleared| is_pending(cleared))));
    }
}
