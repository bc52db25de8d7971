//! The registry of threads, and stopping them all.
//!
//! A stopper sets [`STOP_REQUESTED`], raises every poll limit, and waits until no thread is running. A thread
//! that turns running sets its flag *before* it reads the request, so one of the two always sees the other.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Condvar, Mutex};

use super::Thread;
use crate::sync::{Lock, Signal};

struct Registry {
    live: Vec<&'static Thread>,
    spare: Vec<&'static Thread>,
}

static REGISTRY: Mutex<Registry> = Mutex::new(Registry { live: Vec::new(), spare: Vec::new() });
static STOP_REQUESTED: AtomicBool = AtomicBool::new(false);
static THREAD_STOPPED: Condvar = Condvar::new();
static WORLD_RESUMED: Condvar = Condvar::new();

pub(super) fn register() -> Option<&'static Thread> {
    let mut registry = WORLD_RESUMED.until(REGISTRY.locked(), |_| !STOP_REQUESTED.load(SeqCst));
    let thread = match registry.spare.pop() {
        Some(thread) => thread,
        None => Box::leak(Box::new(Thread::new(u16::try_from(registry.live.len() + 1).ok()?))),
    };
    registry.live.push(thread);
    Some(thread)
}

pub(super) fn unregister(thread: &'static Thread) {
    let mut registry = WORLD_RESUMED.until(REGISTRY.locked(), |_| !STOP_REQUESTED.load(SeqCst));
    registry.live.retain(|other| !std::ptr::eq(*other, thread));
    registry.spare.push(thread);
}

/// Every attached thread.
pub fn threads() -> Vec<&'static Thread> {
    REGISTRY.locked().live.clone()
}

/// Returns once no thread is running. The caller must not be running itself.
pub fn stop_world() {
    let registry = WORLD_RESUMED.until(REGISTRY.locked(), |_| !STOP_REQUESTED.load(SeqCst));
    STOP_REQUESTED.store(true, SeqCst);
    for thread in &registry.live {
        thread.poll_limit.store(usize::MAX, SeqCst);
    }
    drop(THREAD_STOPPED.until(registry, |registry| registry.live.iter().all(|thread| !thread.running.load(SeqCst))));
}

pub fn resume_world() {
    let registry = REGISTRY.locked();
    for thread in &registry.live {
        thread.poll_limit.store(thread.stack_limit.get(), SeqCst);
    }
    STOP_REQUESTED.store(false, SeqCst);
    WORLD_RESUMED.notify_all();
}

impl Thread {
    /// Promises not to touch the heap until [`Thread::become_running`].
    #[inline]
    pub fn become_safe(&self) {
        self.running.store(false, SeqCst);
        if STOP_REQUESTED.load(SeqCst) {
            let _registry = REGISTRY.locked();
            THREAD_STOPPED.notify_all();
        }
    }

    /// Waits out any pause. Objects may have moved.
    #[inline]
    pub fn become_running(&self) {
        self.running.store(true, SeqCst);
        if STOP_REQUESTED.load(SeqCst) {
            self.wait_for_resume();
        }
    }

    #[cold]
    fn wait_for_resume(&self) {
        let registry = REGISTRY.locked();
        self.running.store(false, SeqCst);
        THREAD_STOPPED.notify_all();
        let _registry = WORLD_RESUMED.until(registry, |_| !STOP_REQUESTED.load(SeqCst));
        self.running.store(true, SeqCst);
    }

    pub fn is_running(&self) -> bool {
        self.running.load(SeqCst)
    }

    /// Runs something that may block. It must not touch the heap, nor return while holding a lock that a running
    /// thread could wait for.
    pub fn blocked<T>(&self, action: impl FnOnce() -> T) -> T {
        self.become_safe();
        let result = action();
        self.become_running();
        result
    }

    /// The opposite of [`Thread::blocked`], for a thread that is in native code.
    #[inline]
    pub fn while_running<T>(&self, action: impl FnOnce() -> T) -> T {
        self.become_running();
        let result = action();
        self.become_safe();
        result
    }

    /// Stops here if a pause is wanted.
    pub fn poll(&self) {
        if STOP_REQUESTED.load(SeqCst) {
            self.wait_for_resume();
        }
    }

    /// Runs `action` while every other thread is stopped. It may read the heap and any stack, but not allocate.
    pub fn with_world_stopped<T>(&self, action: impl FnOnce() -> T) -> T {
        self.blocked(|| {
            stop_world();
            let result = action();
            resume_world();
            result
        })
    }

    /// Brings the poll limit in line with the stack limit, without losing a request to stop.
    pub(super) fn rearm_poll(&self) {
        self.poll_limit.store(self.stack_limit.get(), SeqCst);
        if STOP_REQUESTED.load(SeqCst) {
            self.poll_limit.store(usize::MAX, SeqCst);
        }
    }
}
