//! What the heap needs from the VM.

use crate::Ref;

/// The VM, as the collector sees it. A thread with a [`Mutator`](crate::Mutator) is either *running*, and may touch
/// objects, or *safe*, with all its references in roots.
///
/// A collection calls `stop_world`, `visit_roots`, `sweep_weak_roots`, `enqueue_references` and `resume_world` once
/// each and in that order, on threads of the collector, not always the same one. None of them may allocate.
pub trait Runtime: Sync {
    /// Returns when every thread is safe, and keeps them so.
    fn stop_world(&self);

    /// Lets the threads run again.
    fn resume_world(&self);

    /// Called on a running thread that needs a collection: marks it safe, calls `wait`, and marks it running.
    fn wait_for_collection(&self, wait: &mut dyn FnMut());

    /// Names every root, before any object moves. A root may be null, and may be named twice. It is updated later,
    /// so it must stay where it is until `sweep_weak_roots` is called.
    fn visit_roots(&self, visit: &mut dyn FnMut(*mut Option<Ref>));

    /// Updates or drops the references that keep nothing alive. `survivor` gives the new address of an object, or
    /// `None` if it is dead.
    fn sweep_weak_roots(&self, survivor: &mut dyn FnMut(Ref) -> Option<Ref>);

    /// Takes the reference objects whose referents were cleared, at their new addresses; often there are none.
    fn enqueue_references(&self, cleared: &[Ref]);
}
