//! The native methods of `java.lang.Thread`.

use super::object::timeout;
use crate::known::known;
use crate::native::export::jvm_functions;
use crate::object::handle::Handle;
use crate::object::{Ref, string};
use crate::thread::{Thread, safepoint};
use crate::throw::{JavaError, Outcome};

fn refuse(thread: &Thread, what: &str) -> Outcome<()> {
    Err(thread.throw(JavaError::UnsupportedOperation, format!("WhereVM does not support {what}")))
}

pub(super) fn alive_threads() -> impl Iterator<Item = &'static Thread> {
    safepoint::threads().into_iter().filter_map(Thread::java_object).filter_map(Thread::of_object)
}

jvm_functions! {
    fn JVM_CurrentThread(thread) -> Option<Ref> {
        Ok(thread.java_object())
    }

    fn JVM_StartThread(thread, object: Handle) -> () {
        thread.start(object)
    }

    /// Only earlier updates of JDK 17 ask.
    fn JVM_IsThreadAlive(thread, object: Handle) -> bool {
        Ok(Thread::of_object(object.get()).is_some())
    }

    fn JVM_GetAllThreads(thread) -> Ref {
        let handles: Vec<_> = alive_threads().filter_map(Thread::java_object).map(|object| thread.handle(object)).collect();
        thread.new_object_array(known().thread, handles, |object| Ok(object.peek())).map(Handle::get)
    }

    fn JVM_Sleep(thread, _: Handle, milliseconds: i64) -> () {
        thread.sleep(timeout(thread, milliseconds)?)
    }

    /// The library has set the flag already.
    fn JVM_Interrupt(thread, object: Handle) -> () {
        if let Some(target) = Thread::of_object(object.get()) {
            target.permit.set();
            target.wakeup.set();
        }
        Ok(())
    }

    fn JVM_HoldsLock(thread, _: Handle, object: Option<Handle>) -> bool {
        object.map(|object| thread.holds_lock(object.get())).ok_or_else(|| thread.throw_plain(JavaError::NullPointer))
    }

    fn JVM_SetThreadPriority(thread, object: Handle, priority: i32) -> () {
        known().thread_priority.set(object.get(), priority);
        Ok(())
    }

    fn JVM_SetNativeThreadName(thread, object: Handle, name: Handle) -> () {
        if thread.java_object() == object.peek() {
            Thread::name_os_thread(&string::to_text(name.get()));
        }
        Ok(())
    }

    fn JVM_StopThread(thread, object: Handle, exception: Handle) -> () {
        match Thread::of_object(object.get()) {
            Some(target) if std::ptr::eq(target, thread) => Err(thread.throw_object(exception.get())),
            Some(_) => refuse(thread, "Thread.stop of another thread"),
            None => Ok(()),
        }
    }

    fn JVM_SuspendThread(thread) -> () {
        refuse(thread, "Thread.suspend")
    }

    /// No thread is ever suspended.
    fn JVM_ResumeThread(thread) -> () {
        Ok(())
    }
}

#[unsafe(no_mangle)]
extern "C" fn JVM_Yield() {
    std::thread::yield_now();
}
