//! Objects that must not move.
//!
//! They are given to MMTk as pinning roots. Its pin bits would be cleared line by line in every sweep, at a cost to
//! programs that pin nothing.

use std::sync::Mutex;

use crate::Ref;
use crate::heap::lock;

/// One entry for each pin; there are few, and the latest is usually the first to go.
static PINNED: Mutex<Vec<Ref>> = Mutex::new(Vec::new());

/// Keeps `object` alive and at its address until [`unpin`] has been called as often. The thread must be running.
pub fn pin(object: Ref) {
    lock(&PINNED).push(object);
}

/// Undoes one [`pin`]; does nothing to an object that is not pinned.
pub fn unpin(object: Ref) {
    let mut pinned = lock(&PINNED);
    if let Some(index) = pinned.iter().rposition(|&other| other == object) {
        pinned.swap_remove(index);
    }
}

pub(crate) fn pinned_objects() -> Vec<Ref> {
    lock(&PINNED).clone()
}
