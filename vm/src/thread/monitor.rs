//! Locks, wait sets and identity hashes, all reached through the 32-bit lock word of an object.
//!
//! ```text
//!  31            16 15         2 1 0
//! |     owner      | re-entries |0 0|   thin; all zero when unlocked
//! |        identity hash        |0 1|   unlocked and hashed
//! |        monitor index        |1 0|   inflated: contended, waited on, or both locked and hashed
//! ```
//!
//! Every change of the word is a compare-and-swap, even the owner's, so any thread may inflate at any time.

use std::collections::VecDeque;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::{Condvar, Mutex, OnceLock};
use std::time::{Duration, Instant};

use wherevm_heap::Ref;

use super::Thread;
use super::park::Status;
use crate::object::handle::Handle;
use crate::sync::{Lock, Signal};
use crate::throw::{JavaError, Outcome};

const TAG_MASK: u32 = 0b11;
const HASHED: u32 = 0b01;
const INFLATED: u32 = 0b10;
const ONE_REENTRY: u32 = 1 << 2;
const REENTRY_MASK: u32 = 0xfffc;
const OWNER_MASK: u32 = 0xffff_0000;

/// Attempts at a held lock before inflating it or sleeping: most critical sections end sooner than a system call.
const SPINS: u32 = 100;

pub(super) fn thin_lock_of(thread_id: u16) -> u32 {
    u32::from(thread_id) << 16
}

enum Word {
    /// `owner` is the thread's `thin_lock`, or zero.
    Thin {
        owner: u32,
        reentries: u32,
    },
    Hashed(u32),
    Inflated(&'static Monitor),
}

fn decode(word: u32) -> Word {
    match word & TAG_MASK {
        HASHED => Word::Hashed(word >> 2),
        INFLATED => Word::Inflated(monitor_at(word >> 2)),
        _ => Word::Thin { owner: word & OWNER_MASK, reentries: (word & REENTRY_MASK) >> 2 },
    }
}

fn replace(object: Ref, old: u32, new: u32) -> bool {
    object.lock_word().compare_exchange(old, new, SeqCst, Relaxed).is_ok()
}

#[derive(Default)]
struct Monitor {
    owner: AtomicU32,
    reentries: AtomicU32,
    hash: AtomicU32,
    sleepers: AtomicU32,
    wait_set: Mutex<VecDeque<&'static Thread>>,
    released: Condvar,
}

const CHUNK: usize = 1 << 10;
static CHUNKS: [OnceLock<Box<[Monitor]>>; 1 << 16] = [const { OnceLock::new() }; 1 << 16];

/// Which object each monitor in use belongs to, so that it can be reused once the object is dead.
struct Assignments {
    used: Vec<(Ref, u32)>,
    free: Vec<u32>,
}

static ASSIGNMENTS: Mutex<Assignments> = Mutex::new(Assignments { used: Vec::new(), free: Vec::new() });

fn monitor_at(index: u32) -> &'static Monitor {
    let chunk = CHUNKS[index as usize / CHUNK].get_or_init(|| (0..CHUNK).map(|_| Monitor::default()).collect());
    &chunk[index as usize % CHUNK]
}

fn inflate(object: Ref) -> &'static Monitor {
    let mut assignments = ASSIGNMENTS.locked();
    loop {
        let word = object.lock_word().load(SeqCst);
        let (owner, reentries, hash) = match decode(word) {
            Word::Inflated(monitor) => return monitor,
            Word::Thin { owner, reentries } => (owner, reentries, 0),
            Word::Hashed(hash) => (0, 0, hash),
        };
        let index = assignments.free.pop().unwrap_or(assignments.used.len() as u32);
        let monitor = monitor_at(index);
        monitor.owner.store(owner, Relaxed);
        monitor.reentries.store(reentries, Relaxed);
        monitor.hash.store(hash, Relaxed);
        if replace(object, word, index << 2 | INFLATED) {
            assignments.used.push((object, index));
            return monitor;
        }
        assignments.free.push(index);
    }
}

/// Frees the monitors of dead objects, after a collection.
pub fn sweep(survivor: &mut dyn FnMut(Ref) -> Option<Ref>) {
    let Assignments { used, free } = &mut *ASSIGNMENTS.locked();
    used.retain_mut(|(object, index)| {
        let moved = survivor(*object);
        match moved {
            Some(moved) => *object = moved,
            None => free.push(*index),
        }
        moved.is_some()
    });
}

impl Monitor {
    fn try_acquire(&self, thread: &Thread) -> bool {
        self.owner.compare_exchange(0, thread.thin_lock, SeqCst, SeqCst).is_ok()
    }

    fn try_enter(&self, thread: &Thread) -> bool {
        if self.owner.load(Relaxed) == thread.thin_lock {
            self.reentries.store(self.reentries.load(Relaxed) + 1, Relaxed);
            return true;
        }
        self.try_acquire(thread)
    }

    fn acquire(&self, thread: &Thread) {
        if self.try_acquire(thread) {
            return;
        }
        thread.in_status(Status::Blocked, || {
            thread.blocked(|| {
                self.sleepers.fetch_add(1, SeqCst);
                drop(self.released.until(self.wait_set.locked(), |_| self.try_acquire(thread)));
                self.sleepers.fetch_sub(1, SeqCst);
            });
        });
    }

    fn release(&self) {
        self.owner.store(0, SeqCst);
        if self.sleepers.load(SeqCst) > 0 {
            drop(self.wait_set.locked());
            self.released.notify_one();
        }
    }
}

impl Thread {
    /// Locks the object if that needs no waiting. Never a safepoint.
    pub(crate) fn try_lock(&self, object: Ref) -> bool {
        let word = object.lock_word().load(SeqCst);
        match decode(word) {
            Word::Thin { owner: 0, .. } => replace(object, word, self.thin_lock),
            Word::Thin { owner, .. } if owner != self.thin_lock => false,
            Word::Thin { .. } if word & REENTRY_MASK != REENTRY_MASK => replace(object, word, word + ONE_REENTRY),
            Word::Inflated(monitor) => monitor.try_enter(self),
            _ => inflate(object).try_enter(self),
        }
    }

    pub fn lock(&self, object: Handle) {
        for _ in 0..SPINS {
            if self.try_lock(object.get()) {
                return;
            }
            std::hint::spin_loop();
        }
        self.awaited.set(Some(object));
        inflate(object.get()).acquire(self);
        self.awaited.set(None);
    }

    /// Unlocks the object, unless this thread does not hold it. Never a safepoint.
    pub(crate) fn try_unlock(&self, object: Ref) -> bool {
        loop {
            let word = object.lock_word().load(SeqCst);
            match decode(word) {
                Word::Thin { owner, reentries } if owner == self.thin_lock => {
                    if replace(object, word, if reentries == 0 { 0 } else { word - ONE_REENTRY }) {
                        return true;
                    }
                }
                Word::Inflated(monitor) if monitor.owner.load(Relaxed) == self.thin_lock => {
                    match monitor.reentries.load(Relaxed) {
                        0 => monitor.release(),
                        reentries => monitor.reentries.store(reentries - 1, Relaxed),
                    }
                    return true;
                }
                _ => return false,
            }
        }
    }

    pub fn unlock(&self, object: Ref) -> Outcome<()> {
        if self.try_unlock(object) { Ok(()) } else { self.not_owner() }
    }

    pub fn holds_lock(&self, object: Ref) -> bool {
        match decode(object.lock_word().load(SeqCst)) {
            Word::Thin { owner, .. } => owner == self.thin_lock,
            Word::Hashed(_) => false,
            Word::Inflated(monitor) => monitor.owner.load(Relaxed) == self.thin_lock,
        }
    }

    fn not_owner(&self) -> Outcome<()> {
        Err(self.throw(JavaError::IllegalMonitorState, "current thread is not owner"))
    }

    /// `Object.wait`.
    pub fn wait(&'static self, object: Handle, timeout: Option<Duration>) -> Outcome<()> {
        if !self.holds_lock(object.get()) {
            return self.not_owner();
        }
        let monitor = inflate(object.get());
        let is_self = |waiter: &&Thread| std::ptr::eq(*waiter, self);
        let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let remaining = || deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));

        self.awaited.set(Some(object));
        monitor.wait_set.locked().push_back(self);
        let reentries = monitor.reentries.swap(0, Relaxed);
        self.in_status(if timeout.is_some() { Status::TimedWaiting } else { Status::Waiting }, || {
            monitor.release();
            while !self.is_interrupted()
                && remaining() != Some(Duration::ZERO)
                && monitor.wait_set.locked().iter().any(is_self)
            {
                self.wakeup.wait(self, remaining());
            }
        });
        monitor.acquire(self);
        monitor.reentries.store(reentries, Relaxed);
        self.awaited.set(None);

        let mut wait_set = monitor.wait_set.locked();
        let unnotified = wait_set.iter().position(is_self).and_then(|place| wait_set.remove(place));
        drop(wait_set);
        // A thread that was both notified and interrupted returns normally, so that the notification is not lost.
        if unnotified.is_some() && self.take_interrupt() {
            return Err(self.throw_plain(JavaError::Interrupted));
        }
        Ok(())
    }

    /// Wakes up to `count` of the threads that wait on the object.
    pub fn notify(&self, object: Ref, count: usize) -> Outcome<()> {
        if !self.holds_lock(object) {
            return self.not_owner();
        }
        if let Word::Inflated(monitor) = decode(object.lock_word().load(SeqCst)) {
            let mut wait_set = monitor.wait_set.locked();
            let count = count.min(wait_set.len());
            wait_set.drain(..count).for_each(|waiter| waiter.wakeup.set());
        }
        Ok(())
    }

    /// `System.identityHashCode`. Never a safepoint.
    pub fn identity_hash(&self, object: Ref) -> i32 {
        loop {
            let word = object.lock_word().load(SeqCst);
            let monitor = match decode(word) {
                Word::Hashed(hash) => return hash as i32,
                Word::Thin { owner: 0, .. } => {
                    replace(object, word, self.next_hash() << 2 | HASHED);
                    continue;
                }
                Word::Thin { .. } => inflate(object),
                Word::Inflated(monitor) => monitor,
            };
            if monitor.hash.load(SeqCst) == 0 {
                let _ = monitor.hash.compare_exchange(0, self.next_hash(), SeqCst, SeqCst);
            }
            return monitor.hash.load(SeqCst) as i32;
        }
    }

    /// Thirty bits from a xorshift generator, never zero.
    fn next_hash(&self) -> u32 {
        let mut seed = self.hash_seed.get();
        seed ^= seed << 13;
        seed ^= seed >> 17;
        seed ^= seed << 5;
        self.hash_seed.set(seed);
        (seed >> 2).max(1)
    }
}
