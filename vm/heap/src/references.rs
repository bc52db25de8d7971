//! Soft, weak and phantom references, and finalizers.
//!
//! Reference objects are discovered as they are scanned. When all that is strongly reachable has been traced:
//!
//! 1. soft and weak references to anything else are cleared;
//! 2. dead objects with finalizers are revived, with all that they reach;
//! 3. phantom references to what is still dead are cleared, as are references that step 2 discovered.

use std::collections::VecDeque;
use std::mem;
use std::sync::Mutex;

use crate::binding::survivor;
use crate::heap::lock;
use crate::layout::REFERENT_OFFSET;
use crate::{Ref, ShapeKind};

/// Objects whose finalizers have not run.
struct Finalizers {
    /// Registered since the last collection; only these can die in a collection of the nursery.
    young: Vec<Ref>,
    old: Vec<Ref>,
    /// Found dead, and now roots until the VM takes them.
    ready: VecDeque<Ref>,
}

static FINALIZERS: Mutex<Finalizers> =
    Mutex::new(Finalizers { young: Vec::new(), old: Vec::new(), ready: VecDeque::new() });

/// Has [`next_finalizable`] return `object`, once, after it has become unreachable. The thread must be running.
pub fn register_finalizer(object: Ref) {
    lock(&FINALIZERS).young.push(object);
}

/// Whether [`next_finalizable`] has an object to give.
pub fn has_finalizable() -> bool {
    !lock(&FINALIZERS).ready.is_empty()
}

/// Takes an object whose finalizer should run. The thread must be running.
pub fn next_finalizable() -> Option<Ref> {
    lock(&FINALIZERS).ready.pop_front()
}

/// Names the roots that hold objects for their finalizers. The queue does not change until they are updated.
pub(crate) fn visit_finalizable(visit: &mut dyn FnMut(*mut Option<Ref>)) {
    for object in &mut lock(&FINALIZERS).ready {
        visit(std::ptr::from_mut(object).cast());
    }
}

/// One collection's work on references.
pub(crate) struct ReferenceProcessor {
    phantoms: Vec<Ref>,
    cleared: Vec<Ref>,
}

impl ReferenceProcessor {
    /// Step 1.
    pub fn clear_weak(discovered: Vec<Ref>) -> ReferenceProcessor {
        let (phantoms, weak): (Vec<Ref>, _) =
            discovered.into_iter().partition(|reference| reference.shape().kind == ShapeKind::PhantomReference);
        let mut processor = ReferenceProcessor { phantoms, cleared: Vec::new() };
        processor.settle(weak);
        processor
    }

    /// Step 3. Returns every reference that was cleared.
    pub fn clear_phantom(mut self, discovered: Vec<Ref>) -> Vec<Ref> {
        let phantoms = mem::take(&mut self.phantoms);
        self.settle(discovered);
        self.settle(phantoms);
        self.cleared
    }

    /// Points each reference at its referent's new address, or clears it.
    fn settle(&mut self, references: Vec<Ref>) {
        for reference in references {
            // SAFETY: a reference object has this field, and the world is stopped.
            let referent = unsafe { &mut *reference.field::<Option<Ref>>(REFERENT_OFFSET) };
            let Some(object) = *referent else { continue };
            *referent = survivor(object);
            if referent.is_none() {
                self.cleared.push(reference);
            }
        }
    }
}

/// Step 2. `revive` marks an object and gives its new address. Returns whether it was called.
pub(crate) fn revive_finalizable(is_full: bool, revive: &mut dyn FnMut(Ref) -> Ref) -> bool {
    let finalizers = &mut *lock(&FINALIZERS);
    let mut candidates = if is_full { mem::take(&mut finalizers.old) } else { Vec::new() };
    candidates.append(&mut finalizers.young);
    let mut dead = Vec::new();
    for object in candidates {
        match survivor(object) {
            Some(moved) => finalizers.old.push(moved),
            None => dead.push(object),
        }
    }
    finalizers.ready.extend(dead.iter().map(|&object| revive(object)));
    !dead.is_empty()
}
