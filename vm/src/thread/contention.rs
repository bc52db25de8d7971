//! Who waits for whom. The world must be stopped, and the answers are good until it resumes.

use super::park::Status;
use super::{Thread, safepoint};
use crate::known::known;
use crate::object::handle::Handle;
use crate::object::library::{Object, library_classes};
use crate::object::{Ref, class_of};

const OWNABLE: &str = "java/util/concurrent/locks/AbstractOwnableSynchronizer";

library_classes! {
    JavaThread = "java/lang/Thread" { blocker: Object = "parkBlocker" }
    Ownable = "java/util/concurrent/locks/AbstractOwnableSynchronizer" { owner: Object = "exclusiveOwnerThread" }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wish {
    Lock,
    Notification,
    Unparking,
}

/// What keeps a thread from going on.
pub struct Obstacle {
    pub wish: Wish,
    pub object: Ref,
    pub owner: Option<&'static Thread>,
}

impl Thread {
    pub(crate) fn obstacle(&self) -> Option<Obstacle> {
        let status = known().thread_status.get(self.java_object()?);
        if let Some(object) = self.awaited.get().and_then(Handle::peek) {
            let wish = if status == Status::Blocked as i32 { Wish::Lock } else { Wish::Notification };
            let owner = safepoint::threads().into_iter().find(|other| other.holds_lock(object));
            // A thread that has just been given the lock has not yet run to say so.
            return Some(Obstacle { wish, object, owner: owner.filter(|owner| !std::ptr::eq(*owner, self)) });
        }
        let is_parked = status == Status::Parked as i32 || status == Status::TimedParked as i32;
        let object = JavaThread::fields().blocker.get(self.java_object()?).filter(|_| is_parked)?;
        let is_ownable = class_of(object).members().superclasses().any(|class| class.is_library_class(OWNABLE));
        let owner = is_ownable.then(|| Ownable::fields().owner.get(object)).flatten().and_then(Thread::of_object);
        Some(Obstacle { wish: Wish::Unparking, object, owner })
    }
}

/// The threads that wait for each other in a circle, with one of these wishes each.
pub(crate) fn deadlocked(wishes: &[Wish]) -> Vec<&'static Thread> {
    let threads = safepoint::threads();
    let next = |thread: &&Thread| thread.obstacle().filter(|obstacle| wishes.contains(&obstacle.wish))?.owner;
    let is_in_circle = |start: &&Thread| {
        std::iter::successors(next(start), next).take(threads.len()).any(|other| std::ptr::eq(other, *start))
    };
    threads.iter().copied().filter(is_in_circle).collect()
}
