//! Local, global and weak references, and monitors.

use std::cell::RefCell;

use super::{Object, Status};
use crate::native::export::jni_functions;
use crate::object::Ref;
use crate::object::handle::{Handle, STRONG_HANDLES, WEAK_HANDLES};
use crate::thread::Thread;

thread_local! {
    /// The depth of the handle stack at each `PushLocalFrame`.
    static FRAMES: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) };
}

// These three change the depth of the handle stack, which `serve` would restore.

pub(super) extern "C" fn push_local_frame(thread: &Thread, capacity: i32) -> i32 {
    thread.while_running(|| {
        if capacity < 0 {
            return -1;
        }
        FRAMES.with_borrow_mut(|frames| frames.push(thread.handles.depth()));
        // Any object will do, to stop `DeleteLocalRef` from reclaiming slots below the frame.
        thread.handle_or_null(thread.java_object());
        0
    })
}

pub(super) extern "C" fn pop_local_frame(thread: &Thread, result: Object) -> Option<Handle> {
    thread.while_running(|| {
        let result = result.peek();
        if let Some(depth) = FRAMES.with_borrow_mut(Vec::pop) {
            thread.handles.truncate(depth.min(thread.handles.depth()));
        }
        thread.handle_or_null(result)
    })
}

pub(super) extern "C" fn delete_local(thread: &Thread, reference: Option<Handle>) {
    thread.while_running(|| reference.map(|reference| thread.handles.release(reference)));
}

pub(super) extern "C" fn ensure_local_capacity(_: &Thread, capacity: i32) -> i32 {
    if capacity < 0 { -1 } else { 0 }
}

jni_functions! {
    fn new_local(thread, object: Object) -> Option<Ref> {
        Ok(object.peek())
    }

    fn new_global(thread, object: Object) -> Option<Handle> {
        Ok(object.peek().map(|object| STRONG_HANDLES.add(object)))
    }

    fn delete_global(thread, reference: Option<Handle>) -> () {
        reference.into_iter().for_each(|reference| STRONG_HANDLES.release(reference));
        Ok(())
    }

    fn new_weak(thread, object: Object) -> Option<Handle> {
        Ok(object.peek().map(|object| WEAK_HANDLES.add(object)))
    }

    fn delete_weak(thread, reference: Option<Handle>) -> () {
        reference.into_iter().for_each(|reference| WEAK_HANDLES.release(reference));
        Ok(())
    }

    fn is_same_object(thread, first: Object, second: Object) -> bool {
        Ok(first.peek() == second.peek())
    }

    /// A `jobjectRefType`: invalid, local, global or weak.
    fn reference_type(thread, reference: Option<Handle>) -> i32 {
        Ok(match reference {
            Some(handle) if thread.handles.contains(handle) => 1,
            Some(handle) if STRONG_HANDLES.contains(handle) => 2,
            Some(handle) if WEAK_HANDLES.contains(handle) => 3,
            _ => 0,
        })
    }

    fn monitor_enter(thread, object: Object) -> Status {
        thread.lock(object.handle(thread)?);
        Ok(Status)
    }

    fn monitor_exit(thread, object: Object) -> Status {
        thread.unlock(object.get(thread)?).map(|()| Status)
    }
}
