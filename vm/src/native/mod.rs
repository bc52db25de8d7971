//! Native methods, and the interfaces through which C code calls back.
//!
//! The executable stands in for `libjvm.so`: the JDK's own `libjava`, `libnio` and the rest link against the `JVM_*`
//! functions in [`library`], and use the table in [`jni`] as a user's library does.

pub mod builtin;
pub mod export;
mod foreign;
pub mod jni;
pub mod library;
mod lookup;
mod superseded;
mod variadic;

use std::sync::atomic::Ordering::{Acquire, Release};

use crate::class::Method;
use crate::memory::low;
use crate::quick::variants::Arity;
use crate::thread::Thread;
use crate::throw::Outcome;
use builtin::{Arguments, Builtin};
use foreign::Foreign;
pub(crate) use lookup::open_libjava;

/// What a native method runs.
enum Binding {
    Builtin(Builtin),
    Foreign(Foreign),
}

impl Method {
    fn binding(&self) -> Option<&'static Binding> {
        let address = self.binding.load(Acquire);
        // SAFETY: only `bind` stores an address there.
        (address != 0).then(|| unsafe { low::at(address) })
    }

    /// Binds the method to a C function, unless the VM has a version of its own.
    fn bind(&self, function: usize) -> &'static Binding {
        let foreign = || Binding::Foreign(Foreign::new(self, function));
        let binding = low::new(builtin::find(self).map_or_else(foreign, Binding::Builtin));
        self.binding.store(low::address(binding), Release);
        binding
    }

    fn unbind(&self) {
        self.binding.store(0, Release);
    }
}

/// Called by the native routine with the first five argument words; the rest are in [`Thread::overflow`]. The
/// collector sees none of them, so references must go into handles before any safepoint.
pub(crate) extern "C" fn enter(
    thread: &'static Thread,
    method: &'static Method,
    words: &[u64; Arity::IN_REGISTERS],
) -> u64 {
    thread.scope(|| call(thread, method, Arguments::new(thread, words))).unwrap_or(0)
}

#[inline]
fn call(thread: &'static Thread, method: &'static Method, arguments: Arguments) -> Outcome<u64> {
    let binding = method.binding().unwrap_or_else(|| method.bind(foreign::NOT_LOOKED_UP));
    match binding {
        Binding::Builtin(builtin) => builtin(thread, arguments),
        Binding::Foreign(foreign) => foreign.call(thread, method, arguments),
    }
}
