//! Calling native methods.

pub mod export;

use crate::class::Method;
use crate::thread::Thread;
use crate::throw::JavaError;

/// Called by the native routine with the first five argument words; the rest are in [`Thread::overflow`]. The
/// collector sees none of them, so references must go into handles before any safepoint.
pub(crate) extern "C" fn enter(thread: &Thread, method: &'static Method, _: &[u64; 5]) -> u64 {
    thread.throw(JavaError::UnsatisfiedLink, format!("'{method}'"));
    0
}
