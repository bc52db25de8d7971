//! Finding references: in roots, in objects, and last in reference objects.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use mmtk::scheduler::{EDGES_WORK_BUFFER_SIZE, GCWorker, WorkBucketStage};
use mmtk::util::{Address, ObjectReference, VMWorkerThread};
use mmtk::vm::{ObjectTracer, ObjectTracerContext, RootsWorkFactory, Scanning, SlotVisitor};
use mmtk::{Mutator, memory_manager};

use super::nursery::EvacuateNursery;
use super::worker::{self, Findings};
use super::{Binding, active_plan, prefetch, promotion, survivor};
use crate::heap::{heap, lock};
use crate::references::{self, ReferenceProcessor};
use crate::sizing::CollectionKind;
use crate::{Ref, pinning};

static IS_FULL: AtomicBool = AtomicBool::new(false);
static CLEARS_SOFT: AtomicBool = AtomicBool::new(false);
/// Set while MMTk traces from the objects that were revived for their finalizers.
static SUSPENDED: Mutex<Option<ReferenceProcessor>> = Mutex::new(None);

/// Prepares for a collection that is about to be requested.
pub(super) fn begin(kind: CollectionKind) {
    IS_FULL.store(kind != CollectionKind::Nursery, Ordering::Relaxed);
    CLEARS_SOFT.store(kind == CollectionKind::ClearingSoft, Ordering::Relaxed);
}

impl Scanning<Binding> for Binding {
    #[inline(always)]
    fn scan_object<V: SlotVisitor<Address>>(thread: VMWorkerThread, object: ObjectReference, visitor: &mut V) {
        let object = Ref::from(object);
        if promotion::run_size(object).is_some() {
            return;
        }
        let (shape, findings) = (object.shape(), Findings::of(thread));
        findings.count(object.size_as(shape));
        let visit = |slot: *mut Option<Ref>| {
            // SAFETY: the object's shape says that it has a reference here.
            if let Some(target) = unsafe { *slot } {
                prefetch(target);
                visitor.visit_slot(Address::from_mut_ptr(slot));
            }
        };
        object.visit_fields(shape, CLEARS_SOFT.load(Ordering::Relaxed), visit, || findings.discover(object));
    }

    fn scan_vm_specific_roots(_thread: VMWorkerThread, mut factory: impl RootsWorkFactory<Address>) {
        let mut roots = Vec::new();
        let mut visit = |slot: *mut Option<Ref>| roots.push(Address::from_mut_ptr(slot));
        heap().runtime.visit_roots(&mut visit);
        references::visit_finalizable(&mut visit);
        // A full collection needs no remembered set, and makes every survivor unlogged.
        let (remembered, pinned) = (active_plan::take_remembered(), pinning::pinned_objects());
        if IS_FULL.load(Ordering::Relaxed) {
            roots.chunks(EDGES_WORK_BUFFER_SIZE).for_each(|slots| factory.create_process_roots_work(slots.to_vec()));
            factory.create_process_pinning_roots_work(pinned.into_iter().map(ObjectReference::from).collect());
        } else {
            // This stage is otherwise empty, and comes after MMTk's preparation and before all of its tracing.
            let stage = WorkBucketStage::TPinningClosure;
            memory_manager::add_work_packet(heap().mmtk, stage, EvacuateNursery { roots, remembered, pinned, factory });
        }
    }

    /// Returns true to be called again, once what it revived has been traced.
    fn process_weak_refs(worker: &mut GCWorker<Binding>, context: impl ObjectTracerContext<Binding>) -> bool {
        let mut suspended = lock(&SUSPENDED);
        let processor = match suspended.take() {
            Some(processor) => processor,
            None => {
                let processor = ReferenceProcessor::clear_weak(worker::take_references());
                let revived_any = context.with_tracer(worker, |tracer| {
                    let mut revive = |object: Ref| tracer.trace_object(object.into()).into();
                    references::revive_finalizable(IS_FULL.load(Ordering::Relaxed), &mut revive)
                });
                if revived_any {
                    *suspended = Some(processor);
                    return true;
                }
                processor
            }
        };
        let cleared = processor.clear_phantom(worker::take_references());
        heap().runtime.sweep_weak_roots(&mut survivor);
        heap().runtime.enqueue_references(&cleared);
        false
    }

    /// The runtime names the threads' roots with all the others.
    fn scan_roots_in_mutator_thread(
        _thread: VMWorkerThread,
        _mutator: &'static mut Mutator<Binding>,
        _factory: impl RootsWorkFactory<Address>,
    ) {
    }

    fn notify_initial_thread_scan_complete(_partial_scan: bool, _thread: VMWorkerThread) {}

    fn supports_return_barrier() -> bool {
        false
    }

    fn prepare_for_roots_re_scanning() {
        unreachable!("StickyImmix scans the roots once")
    }
}
