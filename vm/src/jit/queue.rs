//! The background thread, and the units that wait for it.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Condvar, Mutex, Once};

use super::emit::Workspace;
use super::unit::Unit;
use crate::sync::{Lock, Signal};
use crate::thread::Thread;

/// Building recurses once for each level of inlining, and Cranelift on long expressions.
pub const STACK_SIZE: usize = 16 << 20;

static WAITING: Mutex<Vec<&'static Unit>> = Mutex::new(Vec::new());
static ARRIVED: Condvar = Condvar::new();

/// Asks for a unit to be compiled. Asking again while it waits moves it forward.
pub fn request(unit: &'static Unit) {
    if unit.requests.fetch_add(1, Relaxed) > 0 {
        return;
    }
    static STARTED: Once = Once::new();
    // Without the thread, the program is only slower.
    STARTED.call_once(|| drop(std::thread::Builder::new().name("compiler".into()).stack_size(STACK_SIZE).spawn(serve)));
    WAITING.locked().push(unit);
    ARRIVED.notify_one();
}

fn serve() {
    let Some(thread) = Thread::attach() else { return };
    let mut workspace = Workspace::default();
    loop {
        let unit = thread.blocked(take_hottest);
        unit.compile(&mut workspace, Some(thread));
        unit.requests.store(0, Relaxed);
    }
}

fn take_hottest() -> &'static Unit {
    let mut waiting = ARRIVED.until(WAITING.locked(), |waiting| !waiting.is_empty());
    let hottest = (0..waiting.len()).max_by_key(|position| waiting[*position].requests.load(Relaxed));
    waiting.swap_remove(hottest.unwrap_or(0))
}
