//! Waiting to be woken, and what `java.lang.Thread` shows meanwhile.

use std::sync::{Condvar, Mutex};
use std::time::{Duration, Instant};

use super::Thread;
use crate::known::known;
use crate::sync::{Lock, Signal};
use crate::throw::{JavaError, Outcome};

/// A flag that one thread waits on and others set. Setting it early is not lost.
#[derive(Default)]
pub struct Event {
    is_set: Mutex<bool>,
    changed: Condvar,
}

impl Event {
    pub fn set(&self) {
        *self.is_set.locked() = true;
        self.changed.notify_one();
    }

    pub fn reset(&self) {
        *self.is_set.locked() = false;
    }

    /// Blocks until the flag is set or the time is up, and clears it.
    pub fn wait(&self, thread: &Thread, timeout: Option<Duration>) {
        thread.blocked(|| *self.changed.until_or(self.is_set.locked(), timeout, |is_set| *is_set) = false);
    }
}

/// The values of `Thread.threadStatus`, which are JVMTI's thread state bits.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(i32)]
pub enum Status {
    Runnable = 0x005,
    Sleeping = 0x0e1,
    Waiting = 0x191,
    TimedWaiting = 0x1a1,
    Parked = 0x291,
    TimedParked = 0x2a1,
    Blocked = 0x401,
    Terminated = 0x002,
}

impl Status {
    /// As a thread dump shows a value of the field.
    pub(super) fn describe(bits: i32) -> &'static str {
        let descriptions = [
            (Status::Runnable, "RUNNABLE"),
            (Status::Sleeping, "TIMED_WAITING (sleeping)"),
            (Status::Waiting, "WAITING (on object monitor)"),
            (Status::TimedWaiting, "TIMED_WAITING (on object monitor)"),
            (Status::Parked, "WAITING (parking)"),
            (Status::TimedParked, "TIMED_WAITING (parking)"),
            (Status::Blocked, "BLOCKED (on object monitor)"),
            (Status::Terminated, "TERMINATED"),
        ];
        descriptions.into_iter().find(|(status, _)| *status as i32 == bits).map_or("NEW", |(_, text)| text)
    }
}

impl Thread {
    pub fn set_status(&self, status: Status) {
        if let Some(object) = self.java_object() {
            known().thread_status.set(object, status as i32);
        }
    }

    /// Shows `status` while `action` runs.
    pub fn in_status<T>(&self, status: Status, action: impl FnOnce() -> T) -> T {
        self.set_status(status);
        let result = action();
        self.set_status(Status::Runnable);
        result
    }

    /// `LockSupport.park`.
    pub fn park(&self, timeout: Option<Duration>) {
        let status = if timeout.is_some() { Status::TimedParked } else { Status::Parked };
        let timeout = if self.is_interrupted() { Some(Duration::ZERO) } else { timeout };
        self.in_status(status, || self.permit.wait(self, timeout));
    }

    /// `Thread.sleep`.
    pub fn sleep(&self, duration: Duration) -> Outcome<()> {
        let start = Instant::now();
        while !self.take_interrupt() {
            let Some(remaining) = duration.checked_sub(start.elapsed()) else { return Ok(()) };
            self.in_status(Status::Sleeping, || self.wakeup.wait(self, Some(remaining)));
        }
        Err(self.throw(JavaError::Interrupted, "sleep interrupted"))
    }

    pub fn is_interrupted(&self) -> bool {
        self.java_object().is_some_and(|object| known().thread_interrupted.get(object))
    }

    /// Clears the interrupt flag, and tells whether it was set.
    pub fn take_interrupt(&self) -> bool {
        let interrupted = self.is_interrupted();
        if let (true, Some(object)) = (interrupted, self.java_object()) {
            known().thread_interrupted.set(object, false);
        }
        interrupted
    }
}
