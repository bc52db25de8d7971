//! The compiler for hot code. It compiles a method once for each instantiation, so that ipool slots are constants,
//! parameter values have their machine types, and where-routines inline.
//!
//! ```text
//! quick code and its profile ─ build ─ graph ─ passes ─ emit ─ Cranelift ─ code ─ exit ─ interpreter
//! ```
//!
//! This file decides when.

mod build;
pub(crate) mod code;
mod emit;
pub(crate) mod exit;
mod ir;
mod passes;
mod queue;
mod support;
mod trust;
mod unit;

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{LazyLock, Mutex};

pub use unit::Unit;

use crate::sync::Lock;
use crate::thread::Thread;
use crate::thread::frames::Frame;
use crate::{Compilation, vm};

/// A method is compiled after this many calls.
const HOT_CALLS: i32 = 2000;
/// The interpreter reports a loop once in 256 rounds, which count as this many calls.
const CALLS_PER_LOOP_REPORT: i32 = 64;

static IS_ENABLED: AtomicBool = AtomicBool::new(false);

/// Lets compilation begin. The library's start-up is too short to gain from it, and would pay in memory.
pub(crate) fn enable() {
    IS_ENABLED.store(vm().options.compilation != Compilation::Never, Relaxed);
}

fn compiles_at_once() -> bool {
    vm().options.compilation == Compilation::AtFirstCall
}

pub(crate) fn initial_countdown() -> i32 {
    if compiles_at_once() { 0 } else { HOT_CALLS }
}

/// Has a unit compiled, if that would help.
fn request(unit: &'static Unit) {
    if !IS_ENABLED.load(Relaxed) || !unit.wants_code() {
        return;
    }
    if !compiles_at_once() && vm().options.compiles_in_background {
        return queue::request(unit);
    }
    // The compiler needs more stack than a thread may have left.
    static WORKSPACE: LazyLock<Mutex<emit::Workspace>> = LazyLock::new(Mutex::default);
    std::thread::scope(|scope| {
        let compile = || unit.compile(&mut WORKSPACE.locked(), None);
        drop(std::thread::Builder::new().stack_size(queue::STACK_SIZE).spawn_scoped(scope, compile));
    });
}

/// Called when a method's countdown has run out, before its first instruction. Returns the code to run in place of
/// the frame, whose arguments are then ready to be passed again. Never a safepoint.
pub(crate) fn method_is_hot(thread: &Thread, frame: Frame) -> Option<usize> {
    let countdown = &frame.method().countdown;
    if countdown.load(Relaxed) >= 0 {
        return None;
    }
    countdown.store(initial_countdown(), Relaxed);
    let unit = Unit::of(frame.method(), frame.ipool(), None);
    // Then it was the code itself that handed this call to the interpreter.
    if unit.code().is_some() {
        return None;
    }
    request(unit);
    unit.code().filter(|_| compiles_at_once()).inspect(|_| hand_over(thread, frame, unit))
}

/// Called now and then at the head of a loop. Returns the code to go on in, as [`method_is_hot`] does.
pub(crate) fn loop_is_hot(thread: &Thread, frame: Frame) -> Option<usize> {
    let (method, ipool) = (frame.method(), frame.ipool());
    let unit = Unit::of(method, ipool, Some(frame.index()));
    if unit.code().is_none() && method.countdown.fetch_sub(CALLS_PER_LOOP_REPORT, Relaxed) <= CALLS_PER_LOOP_REPORT {
        method.countdown.store(initial_countdown() / 4, Relaxed);
        request(unit);
    }
    // The next call should not have to come this way.
    if unit.code().is_some() {
        request(Unit::of(method, ipool, None));
    }
    unit.code().inspect(|_| hand_over(thread, frame, unit))
}

fn hand_over(thread: &Thread, frame: Frame, unit: &Unit) {
    let places = thread.staged.iter().chain(&thread.overflow);
    places.zip(unit.arguments()).for_each(|(place, (register, _))| place.set(frame.register(register).get()));
}
