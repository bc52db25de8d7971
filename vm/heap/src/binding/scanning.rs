//! Finding references: in roots, in objects, and last in reference objects.

use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
use std::mem;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use mmtk::Mutator;
use mmtk::scheduler::{EDGES_WORK_BUFFER_SIZE, GCWorker};
use mmtk::util::{Address, ObjectReference, VMWorkerThread};
use mmtk::vm::{ObjectTracer, ObjectTracerContext, RootsWorkFactory, Scanning, SlotVisitor};

use super::worker::{self, Findings};
use super::{Binding, survivor};
use crate::heap::{heap, lock};
use crate::layout::{ELEMENTS_OFFSET, REFERENT_OFFSET};
use crate::references::{self, ReferenceProcessor};
use crate::sizing::CollectionKind;
use crate::{Ref, ShapeKind, pinning};

static IS_FULL: AtomicBool = AtomicBool::new(false);
static CLEARS_SOFT: AtomicBool = AtomicBool::new(false);
/// Set while MMTk traces from the objects that were revived for their finalizers.
static SUSPENDED: Mutex<Option<ReferenceProcessor>> = Mutex::new(None);

/// Prepares for a collection that is about to be requested.
pub(super) fn begin(kind: CollectionKind) {
    IS_FULL.store(kind != CollectionKind::Nursery, Ordering::Relaxed);
    CLEARS_SOFT.store(kind == CollectionKind::ClearingSoft, Ordering::Relaxed);
}

/// Queues a field unless it is null. MMTk follows it only after many others, which is time to fetch its target.
#[inline(always)]
fn visit_field(object: Ref, offset: usize, visitor: &mut impl SlotVisitor<Address>) {
    let slot = object.field::<Option<Ref>>(offset);
    // SAFETY: the object's shape says that it has a reference here.
    if let Some(target) = unsafe { *slot } {
        // SAFETY: a prefetch is only a hint.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(target.field(0)) };
        visitor.visit_slot(Address::from_mut_ptr(slot));
    }
}

#[inline(never)]
fn scan_referent(reference: Ref, kind: ShapeKind, findings: &Findings, visitor: &mut impl SlotVisitor<Address>) {
    if kind == ShapeKind::SoftReference && !CLEARS_SOFT.load(Ordering::Relaxed) {
        visit_field(reference, REFERENT_OFFSET, visitor);
    } else {
        findings.discover(reference);
    }
}

impl Scanning<Binding> for Binding {
    #[inline(always)]
    fn scan_object<V: SlotVisitor<Address>>(thread: VMWorkerThread, object: ObjectReference, visitor: &mut V) {
        let object = Ref::from(object);
        let shape = object.shape();
        let findings = Findings::of(thread);
        findings.count(object.size_as(shape));
        match shape.kind {
            ShapeKind::Instance => {}
            ShapeKind::PrimitiveArray => return,
            ShapeKind::ReferenceArray => {
                for index in 0..object.length() as usize {
                    visit_field(object, ELEMENTS_OFFSET + index * size_of::<Ref>(), visitor);
                }
                return;
            }
            kind => scan_referent(object, kind, findings, visitor),
        }
        for &offset in shape.reference_offsets {
            visit_field(object, offset as usize, visitor);
        }
    }

    fn scan_vm_specific_roots(_thread: VMWorkerThread, mut factory: impl RootsWorkFactory<Address>) {
        let mut slots = Vec::new();
        let mut visit = |slot: *mut Option<Ref>| {
            slots.push(Address::from_mut_ptr(slot));
            if slots.len() == EDGES_WORK_BUFFER_SIZE {
                factory.create_process_roots_work(mem::take(&mut slots));
            }
        };
        heap().runtime.visit_roots(&mut visit);
        references::visit_finalizable(&mut visit);
        factory.create_process_roots_work(slots);
        let pinned = pinning::pinned_objects();
        if !pinned.is_empty() {
            factory.create_process_pinning_roots_work(pinned);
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
