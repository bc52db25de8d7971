//! The list of mutators.

use std::sync::Mutex;

use mmtk::Mutator;
use mmtk::util::{VMMutatorThread, VMThread};
use mmtk::vm::ActivePlan;

use super::Binding;
use crate::BumpRegion;
use crate::heap::lock;

struct Attached {
    context: *mut Mutator<Binding>,
    region: *mut BumpRegion,
}

// SAFETY: other threads follow the pointers only while the world is stopped.
unsafe impl Send for Attached {}

static MUTATORS: Mutex<Vec<Attached>> = Mutex::new(Vec::new());

/// Both pointers must stay valid until [`remove_mutator`].
pub(crate) fn add_mutator(context: *mut Mutator<Binding>, region: *mut BumpRegion) {
    lock(&MUTATORS).push(Attached { context, region });
}

pub(crate) fn remove_mutator(context: *mut Mutator<Binding>) {
    let mut mutators = lock(&MUTATORS);
    if let Some(index) = mutators.iter().rposition(|attached| attached.context == context) {
        mutators.swap_remove(index);
    }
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
