//! The limit on a class file's size, for the library's own class loaders. They would inflate a jar's entry whole.

use wherevm_classfile::class_path::MAX_FILE_SIZE;

use crate::call::Value;
use crate::native::builtin::builtins;
use crate::object::handle::Handle;
use crate::object::{Ref, string};
use crate::throw::JavaError;

builtins! {
    pub static RESOURCE for "jdk/internal/loader/Resource";

    // A loader asks this before it reads a class. Null, the library's own answer for any stream of the JDK, makes it read.
    fn getByteBuffer(thread, resource: Handle) -> Option<Ref> {
        let resource = [Value::object(resource)];
        let length = thread.call_virtual("getContentLength", "()I", &resource)?.int();
        // A length past 2 GB reads as negative, and -1 means that it is unknown.
        if length == -1 || u64::from(length as u32) <= MAX_FILE_SIZE {
            return Ok(None);
        }
        let url = thread.call_virtual("getURL", "()Ljava/net/URL;", &resource)?;
        let place = thread.call_virtual("toString", "()Ljava/lang/String;", &[url])?.reference().map(string::to_text);
        let message = format!("{}: larger than the limit of {} MB", place.unwrap_or_default(), MAX_FILE_SIZE >> 20);
        Err(thread.throw(JavaError::ClassFormat, message))
    }
}
