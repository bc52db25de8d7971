//! The compiler for hot code.

use crate::class::Definition;
use crate::thread::Thread;

pub fn initial_countdown() -> i32 {
    i32::MAX
}

pub fn class_linked(_: &Thread, _: &'static Definition) {}
