//! Throwing, inspecting and clearing exceptions.

use super::{Object, Status};
use crate::call::Value;
use crate::fatal;
use crate::native::export::{CText, jni_functions};
use crate::object::Ref;
use crate::thread::Thread;

pub(super) extern "C" fn fatal_error(thread: &Thread, message: CText) {
    thread.become_running();
    fatal(format_args!("in a native method: {}", message.text()));
}

/// Only the collector writes the slot meanwhile, and it never clears it.
pub(super) extern "C" fn exception_check(thread: &Thread) -> bool {
    thread.check().is_err()
}

jni_functions! {
    fn throw(thread, exception: Object) -> Status {
        thread.throw_object(exception.get(thread)?);
        Ok(Status)
    }

    fn throw_new(thread, class: Object, message: CText) -> Status {
        thread.exception.set(None);
        let message = message.optional().map(|message| thread.new_string(&message)).transpose()?;
        let (message, class) = (thread.handle_or_null(message), class.as_class(thread)?);
        let exception = match message {
            Some(message) => thread.construct(class, "(Ljava/lang/String;)V", &[Value::object(message)])?,
            None => thread.construct(class, "()V", &[])?,
        };
        thread.throw_object(exception.get());
        Ok(Status)
    }

    fn exception_occurred(thread) -> Option<Ref> {
        Ok(thread.pending_exception())
    }

    fn exception_describe(thread) -> () {
        if let Err(thrown) = thread.check() {
            thread.describe_exception(thrown);
        }
        Ok(())
    }

    fn exception_clear(thread) -> () {
        thread.exception.set(None);
        Ok(())
    }
}
