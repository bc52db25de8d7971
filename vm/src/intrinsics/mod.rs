//! Library methods that the VM performs itself.

use crate::class::Method;

/// The entry point that replaces a method's own, if it has one.
pub fn entry_for(_: &'static Method) -> Option<usize> {
    None
}
