//! `Object`, and what `System` and `String` do with any object.

use std::time::Duration;

use crate::known::known;
use crate::native::builtin::builtins;
use crate::native::export::jvm_functions;
use crate::object::handle::Handle;
use crate::object::{Ref, class_of, string};
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

/// The argument of `wait` or `sleep`.
pub(super) fn timeout(thread: &Thread, milliseconds: i64) -> Outcome<Duration> {
    let negative = |_| thread.throw(JavaError::IllegalArgument, "timeout value is negative");
    milliseconds.try_into().map(Duration::from_millis).map_err(negative)
}

builtins! {
    pub static OBJECT for "java/lang/Object";

    fn getClass(thread, this: Ref) -> Ref {
        class_of(this).mirror(thread)
    }

    fn hashCode(thread, this: Ref) -> i32 {
        Ok(thread.identity_hash(this))
    }

    fn clone(thread, this: Handle) -> Ref {
        if !this.class().is_subtype_of(thread, known().cloneable)? {
            return Err(thread.throw(JavaError::Named("java/lang/CloneNotSupportedException"), this.class().name()));
        }
        thread.clone_object(this)
    }

    fn wait(thread, this: Handle, milliseconds: i64) -> () {
        thread.wait(this, Some(timeout(thread, milliseconds)?).filter(|timeout| !timeout.is_zero()))
    }

    fn notify(thread, this: Ref) -> () {
        thread.notify(this, 1)
    }

    fn notifyAll(thread, this: Ref) -> () {
        thread.notify(this, usize::MAX)
    }
}

jvm_functions! {
    fn JVM_IHashCode(thread, object: Option<Handle>) -> i32 {
        Ok(object.map_or(0, |object| thread.identity_hash(object.get())))
    }

    fn JVM_ArrayCopy(
        thread, _: Handle, source: Option<Handle>, from: i32, target: Option<Handle>, to: i32, count: i32
    ) -> () {
        let (source, target) = source.zip(target).ok_or_else(|| thread.throw_plain(JavaError::NullPointer))?;
        thread.copy_array((source, from), (target, to), count)
    }

    fn JVM_InternString(thread, string: Handle) -> Ref {
        Ok(string::intern(string.get()))
    }
}
