//! Functions that C code calls: JNI's, and those of `libjvm.so`.

use std::borrow::Cow;
use std::ffi::{CStr, c_char};

use wherevm_classfile::text;

use crate::object::Ref;
use crate::object::handle::Handle;
use crate::thread::Thread;
use crate::throw::Outcome;

/// A result that can be handed to C.
pub trait ToNative {
    type Raw;
    /// What C gets when an exception is thrown instead.
    const FAILED: Self::Raw;

    fn to_native(self, thread: &Thread) -> Self::Raw;
}

macro_rules! unchanged {
    ($($type:ty = $failed:expr),*) => {$(
        impl ToNative for $type {
            type Raw = $type;
            const FAILED: $type = $failed;

            fn to_native(self, _: &Thread) -> $type {
                self
            }
        }
    )*};
}

unchanged!(() = (), bool = false, i8 = 0, u16 = 0, i16 = 0, i32 = 0, i64 = 0, usize = 0, f32 = 0.0, f64 = 0.0);
unchanged!(Option<Handle> = None);

impl<T> ToNative for *mut T {
    type Raw = Self;
    const FAILED: Self = std::ptr::null_mut();

    fn to_native(self, _: &Thread) -> Self {
        self
    }
}

impl<T> ToNative for &'static T {
    type Raw = Option<Self>;
    const FAILED: Option<Self> = None;

    fn to_native(self, _: &Thread) -> Option<Self> {
        Some(self)
    }
}

impl ToNative for Option<Ref> {
    type Raw = Option<Handle>;
    const FAILED: Option<Handle> = None;

    fn to_native(self, thread: &Thread) -> Option<Handle> {
        thread.handle_or_null(self)
    }
}

impl ToNative for Ref {
    type Raw = Option<Handle>;
    const FAILED: Option<Handle> = None;

    fn to_native(self, thread: &Thread) -> Option<Handle> {
        Some(thread.handle(self))
    }
}

impl Thread {
    /// Runs `body` on behalf of C code, for which the thread is safe. The handles that it makes are released, so an
    /// object is returned as a [`Ref`], and becomes a local handle of the caller's.
    #[inline]
    pub fn serve<T: ToNative>(&self, body: impl FnOnce() -> Outcome<T>) -> T::Raw {
        self.while_running(|| self.scope(body).map_or(T::FAILED, |result| result.to_native(self)))
    }
}

/// A `const char*` in modified UTF-8, which may be null.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct CText(*const c_char);

impl CText {
    pub fn bytes<'t>(self) -> Option<&'t CStr> {
        // SAFETY: only C makes values of this type, and it passes strings that outlast the call.
        (!self.0.is_null()).then(|| unsafe { CStr::from_ptr(self.0) })
    }

    /// Plain UTF-8 is accepted too, since C code often passes it.
    pub fn optional<'t>(self) -> Option<Cow<'t, str>> {
        let bytes = self.bytes()?.to_bytes();
        Some(text::from_modified_utf8(bytes).unwrap_or_else(|| String::from_utf8_lossy(bytes)))
    }

    /// Null is the empty text.
    pub fn text<'t>(self) -> Cow<'t, str> {
        self.optional().unwrap_or_default()
    }
}

/// Defines C functions whose first argument is the `JNIEnv*`. The body sees that as the running thread, and gives an
/// `Outcome` of the declared result. A `jobject` is a `Handle`, or an `Option<Handle>` if it may be null.
macro_rules! jni_functions {
    ($($(#[$doc:meta])* fn $name:ident($thread:ident $(, $argument:tt: $type:ty)* $(,)?) -> $result:ty $body:block)*) => {$(
        $(#[$doc])*
        pub(crate) extern "C" fn $name(
            $thread: &'static $crate::thread::Thread
            $(, $argument: $type)*
        ) -> <$result as $crate::native::export::ToNative>::Raw {
            $thread.serve::<$result>(|| $body)
        }
    )*};
}
pub(crate) use jni_functions;

/// As [`jni_functions!`], for the functions that `libjvm.so` exports.
macro_rules! jvm_functions {
    ($($(#[$doc:meta])* fn $name:ident $arguments:tt -> $result:ty $body:block)*) => {
        $crate::native::export::jni_functions! {
            $($(#[$doc])* #[unsafe(no_mangle)] fn $name $arguments -> $result $body)*
        }
    };
}
pub(crate) use jvm_functions;
