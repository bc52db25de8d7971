//! The list of mutators.

use std::sync::Mutex;

use mmtk::Mutator;
use mmtk::util::{VMMutatorThread, VMThread};
use mmtk::vm::ActivePlan;

use super::Binding;
use crate::heap::lock;
use crate::{BumpRegion, Ref};

/// The parts of a mutator. They are raw because the collector writes to them while `Mutator::allocate` waits.
#[derive(Clone, Copy)]
pub(crate) struct Attached {
    pub context: *mut Mutator<Binding>,
    pub region: *mut BumpRegion,
    /// The old objects that this thread was the first to store a reference into since the last collection.
    pub remembered: *mut Vec<Ref>,
}

// SAFETY: only the thread that owns the mutator follows the pointers, unless the world is stopped.
unsafe impl Send for Attached {}

static MUTATORS: Mutex<Vec<Attached>> = Mutex::new(Vec::new());
/// What was remembered by mutators that are gone.
static LEFT_BEHIND: Mutex<Vec<Ref>> = Mutex::new(Vec::new());

/// The pointers must stay valid until [`remove_mutator`].
pub(crate) fn add_mutator(mutator: Attached) {
    lock(&MUTATORS).push(mutator);
}

pub(crate) fn remove_mutator(mutator: Attached) {
    // SAFETY: the list is still valid, and its own thread calls this.
    lock(&LEFT_BEHIND).append(unsafe { &mut *mutator.remembered });
    let mut mutators = lock(&MUTATORS);
    if let Some(index) = mutators.iter().rposition(|other| other.context == mutator.context) {
        mutators.swap_remove(index);
    }
}

/// Empties every remembered set. The world must be stopped.
pub(super) fn take_remembered() -> Vec<Ref> {
    let mut all = std::mem::take(&mut *lock(&LEFT_BEHIND));
    for attached in lock(&MUTATORS).iter() {
        // SAFETY: the set is valid while its mutator is in the list, and its thread is safe.
        all.extend(std::mem::take(unsafe { &mut *attached.remembered }));
    }
    all
}

/// Takes back what is left of each thread's region. The world must be stopped.
pub(super) fn empty_regions() {
    for attached in lock(&MUTATORS).iter() {
        // SAFETY: the region is valid while it is in the list, and its thread is safe.
        unsafe { attached.region.write(BumpRegion::default()) };
    }
}

impl ActivePlan<Binding> for Binding {
    /// Only workers have a thread pointer.
    fn is_mutator(thread: VMThread) -> bool {
        thread == VMThread::UNINITIALIZED
    }

    fn mutator(_thread: VMMutatorThread) -> &'static mut Mutator<Binding> {
        unreachable!("StickyImmix never looks a mutator up by its thread")
    }

    fn mutators<'a>() -> Box<dyn Iterator<Item = &'a mut Mutator<Binding>> + 'a> {
        let contexts: Vec<_> = lock(&MUTATORS).iter().map(|attached| attached.context).collect();
        // SAFETY: MMTk asks only while the world is stopped, when no mutator is used or dropped.
        Box::new(contexts.into_iter().map(|context| unsafe { &mut *context }))
    }

    fn number_of_mutators() -> usize {
        lock(&MUTATORS).len()
    }
}
