//! Locks without poisoning: a panic ends the process, so no thread ever sees a half-made update.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub trait Lock<T> {
    fn locked(&self) -> MutexGuard<'_, T>;
}

impl<T> Lock<T> for Mutex<T> {
    fn locked(&self) -> MutexGuard<'_, T> {
        self.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub trait Signal {
    /// Waits until `done` holds.
    fn until<'a, T>(&self, guard: MutexGuard<'a, T>, done: impl FnMut(&mut T) -> bool) -> MutexGuard<'a, T>;

    /// Waits until `done` holds or the time is up. `None` is no limit.
    fn until_or<'a, T>(
        &self,
        guard: MutexGuard<'a, T>,
        timeout: Option<Duration>,
        done: impl FnMut(&mut T) -> bool,
    ) -> MutexGuard<'a, T>;
}

impl Signal for Condvar {
    fn until<'a, T>(&self, guard: MutexGuard<'a, T>, mut done: impl FnMut(&mut T) -> bool) -> MutexGuard<'a, T> {
        self.wait_while(guard, |state| !done(state)).unwrap_or_else(PoisonError::into_inner)
    }

    fn until_or<'a, T>(
        &self,
        guard: MutexGuard<'a, T>,
        timeout: Option<Duration>,
        mut done: impl FnMut(&mut T) -> bool,
    ) -> MutexGuard<'a, T> {
        let Some(timeout) = timeout else { return self.until(guard, done) };
        self.wait_timeout_while(guard, timeout, |state| !done(state)).unwrap_or_else(PoisonError::into_inner).0
    }
}
