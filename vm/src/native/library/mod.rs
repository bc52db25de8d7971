//! What the class library asks of the VM: the `JVM_*` functions that the JDK's C code links against, and the native
//! methods that no library of the JDK implements. Reflection, stack traces and method handles have their own modules.

mod archive;
mod c_support;
pub mod classes;
pub(super) mod management;
pub(super) mod memory;
mod modules;
pub(super) mod object;
mod references;
pub(super) mod resources;
pub mod signals;
pub(super) mod system;
mod threads;
pub(super) mod variables;

use crate::thread::Thread;

/// For the functions that C calls without a `JNIEnv*`.
fn calling_thread() -> &'static Thread {
    Thread::current().expect("the JDK calls this only from a native method")
}
