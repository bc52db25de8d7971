//! The profile that the JIT guesses receivers from: the first two classes met, or that there have been more.
//!
//! A call site has one, which all its instantiations share. So that each may still get its own answer, a where binding
//! has one too, and so does an instantiation of an interface.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::Class;
use crate::memory::low;

/// Each is zero or the address of a class. Threads may race, which at worst loses a class.
pub type Notes = [AtomicU32; 2];

/// The second note, once there have been more than two classes.
pub const MANY_CLASSES: u32 = 1;

/// Generated code has its own copy of this, `Emitter::note_receiver_class`.
pub fn note(notes: &Notes, class: &'static Class) {
    let class = low::address(class);
    match notes.iter().find(|note| [0, class].contains(&note.load(Relaxed))) {
        Some(note) => note.store(class, Relaxed),
        None => notes[1].store(MANY_CLASSES, Relaxed),
    }
}

/// The classes met, or `None` if there were too many.
///
/// # Safety
/// The notes must be a profile. Those of a static call hold an ipool.
pub unsafe fn noted(notes: &Notes) -> Option<Vec<&'static Class>> {
    let notes = notes.each_ref().map(|note| note.load(Relaxed));
    // SAFETY: by the caller's promise, a note is a class.
    let classes = notes.into_iter().filter(|note| *note != 0).map(|note| unsafe { low::at(note) });
    (notes[1] != MANY_CLASSES).then(|| classes.collect())
}
