//! Calling native methods.

pub mod builtin;
pub mod export;
mod superseded;

use crate::class::Method;
use crate::thread::Thread;
use crate::throw::JavaError;

/// Called by the native routine with the first five argument words; the rest are in [`Thread::overflow`]. The
/// collector sees none of them, so references must go into handles before any safepoint.
pub(crate) extern "C" fn enter(thread: &'static Thread, method: &'static Method, words: &[u64; 5]) -> u64 {
    let call = || match builtin::find(method) {
        Some(builtin) => builtin(thread, builtin::Arguments::new(thread, words)),
        None => Err(thread.throw(JavaError::UnsatisfiedLink, format!("'{method}'"))),
    };
    thread.scope(call).unwrap_or(0)
}
