//! The beginning and the end of a collection.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{process, ptr};

use mmtk::util::alloc::AllocationError;
use mmtk::util::heap::GCTriggerPolicy;
use mmtk::util::{VMMutatorThread, VMThread, VMWorkerThread};
use mmtk::vm::{ActivePlan, Collection, GCThreadContext};
use mmtk::{MMTK, Mutator};

use super::trigger::{self, Trigger};
use super::{Binding, active_plan, scanning, worker};
use crate::heap::heap;
use crate::sizing::{CollectionKind, Plan};

/// Runs a collection and waits for it. One running thread at a time may call this.
pub(crate) fn collect(plan: Plan) {
    static WORKERS: Once = Once::new();
    let mmtk = heap().mmtk;
    WORKERS.call_once(|| mmtk.initialize_collection(VMThread::UNINITIALIZED));
    scanning::begin(plan.kind);
    let is_full = plan.kind != CollectionKind::Nursery;
    if is_full {
        trigger::allow_copying(heap().used_bytes(), plan.copy_bytes);
        set_compacting(mmtk, plan.compacts);
    }
    mmtk.handle_user_collection_request(VMMutatorThread(VMThread::UNINITIALIZED), true, is_full);
}

/// Immix by itself empties only blocks with three holes or more, so it can leave a nearly empty heap without a free
/// block. The option that empties every block is read at each collection, but has no setter after start-up.
fn set_compacting(mmtk: &MMTK<Binding>, compacts: bool) {
    let option = ptr::from_ref(&*mmtk.get_options().immix_defrag_every_block).cast_mut();
    // SAFETY: the flag is in writable memory, behind an `Arc`. Only workers read it, during a collection, and none is
    // under way; the request that starts the next one orders this write before their reads.
    unsafe { AtomicBool::from_ptr(option) }.store(compacts, Ordering::Relaxed);
}

impl Collection<Binding> for Binding {
    fn stop_all_mutators<F: FnMut(&'static mut Mutator<Binding>)>(_thread: VMWorkerThread, visit: F) {
        heap().runtime.stop_world();
        active_plan::empty_regions();
        Binding::mutators().for_each(visit);
    }

    fn resume_mutators(_thread: VMWorkerThread) {
        heap().cycles.finish(worker::take_scanned_bytes());
    }

    fn block_for_gc(_thread: VMMutatorThread) {
        heap().cycles.wait();
    }

    fn spawn_gc_thread(_thread: VMThread, GCThreadContext::Worker(worker): GCThreadContext<Binding>) {
        if let Err(cause) = worker::spawn(worker) {
            eprintln!("error: cannot start a thread for the garbage collector: {cause}");
            process::exit(1);
        }
    }

    /// A full heap is not reported this way; only the system's refusal to back a part of it is.
    fn out_of_memory(_thread: VMThread, _error: AllocationError) {
        eprintln!("error: the system has no more memory for the heap; a smaller -Xmx may help");
        process::exit(1);
    }

    fn create_gc_trigger() -> Box<dyn GCTriggerPolicy<Binding>> {
        Box::new(Trigger)
    }
}
