//! Time, memory, properties and the end of the process.

use std::num::NonZero;
use std::sync::LazyLock;
use std::time::SystemTime;

use super::calling_thread;
use crate::native::builtin::builtins;
use crate::native::export::jvm_functions;
use crate::native::jni::new_direct_buffer_at;
use crate::object::Ref;
use crate::object::access::with_elements;
use crate::object::handle::Handle;
use crate::thread::Thread;
use crate::throw::Outcome;
use crate::{boot, launch, vm};

const NANOSECONDS: i128 = 1_000_000_000;

fn nanoseconds_since_1970() -> i128 {
    let since = SystemTime::UNIX_EPOCH.elapsed();
    since.map_or_else(|before| -(before.duration().as_nanos() as i128), |after| after.as_nanos() as i128)
}

#[unsafe(no_mangle)]
pub(crate) extern "C" fn JVM_CurrentTimeMillis() -> i64 {
    (nanoseconds_since_1970() / 1_000_000) as i64
}

#[unsafe(no_mangle)]
pub(crate) extern "C" fn JVM_NanoTime() -> i64 {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the clock exists, and the result has a place.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut now) };
    now.tv_sec * NANOSECONDS as i64 + now.tv_nsec
}

/// The time since a given second, or -1 if that is more than 2^32 seconds away.
#[unsafe(no_mangle)]
extern "C" fn JVM_GetNanoTimeAdjustment(_: &Thread, _: Handle, second: i64) -> i64 {
    let adjustment = nanoseconds_since_1970() - i128::from(second) * NANOSECONDS;
    if adjustment.abs() < NANOSECONDS << 32 { adjustment as i64 } else { -1 }
}

#[unsafe(no_mangle)]
extern "C" fn JVM_ActiveProcessorCount() -> i32 {
    static COUNT: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));
    *COUNT as i32
}

#[unsafe(no_mangle)]
extern "C" fn JVM_IsUseContainerSupport() -> bool {
    false
}

#[unsafe(no_mangle)]
extern "C" fn JVM_SupportsCX8() -> bool {
    true
}

#[unsafe(no_mangle)]
extern "C" fn JVM_MaxMemory() -> usize {
    wherevm_heap::statistics().max_bytes
}

#[unsafe(no_mangle)]
extern "C" fn JVM_TotalMemory() -> usize {
    wherevm_heap::statistics().committed_bytes
}

#[unsafe(no_mangle)]
extern "C" fn JVM_FreeMemory() -> usize {
    let statistics = wherevm_heap::statistics();
    statistics.committed_bytes - statistics.used_bytes
}

#[unsafe(no_mangle)]
extern "C" fn JVM_GC() {
    let thread = calling_thread();
    thread.while_running(|| thread.collect_garbage());
}

/// RMI collects by itself if this many milliseconds seem too long since the last full collection.
#[unsafe(no_mangle)]
extern "C" fn JVM_MaxObjectInspectionAge() -> i64 {
    0
}

#[unsafe(no_mangle)]
extern "C" fn JVM_BeforeHalt() {}

#[unsafe(no_mangle)]
extern "C" fn JVM_Halt(status: i32) -> ! {
    calling_thread().become_running();
    launch::halt(calling_thread(), status)
}

jvm_functions! {
    /// Each key, and then its value.
    fn JVM_GetProperties(thread) -> Ref {
        thread.new_string_array(&boot::properties().into_iter().flat_map(<[String; 2]>::from).collect::<Vec<_>>())
    }

    fn JVM_GetVmArguments(thread) -> Ref {
        thread.new_string_array(&vm().options.as_written)
    }

    fn JVM_GetTemporaryDirectory(thread) -> Ref {
        thread.new_string("/tmp")
    }

    /// There are no agents, so nothing is added.
    fn JVM_InitAgentProperties(thread, properties: Handle) -> Ref {
        Ok(properties.get())
    }
}

/// The memory of a performance counter, which no other process can see.
fn new_counter(thread: &Thread, mut content: Vec<u8>, size: usize) -> Outcome<Ref> {
    content.resize(size, 0);
    new_direct_buffer_at(thread, content.leak().as_mut_ptr() as usize, size as i64)
}

builtins! {
    pub static PERF for "jdk/internal/perf/Perf";

    fn registerNatives(_) -> () {
        Ok(())
    }

    fn createLong(thread, _: Ref, _: Ref, _: i32, _: i32, value: i64) -> Ref {
        new_counter(thread, value.to_ne_bytes().into(), size_of::<i64>())
    }

    fn createByteArray(thread, _: Ref, _: Ref, _: i32, _: i32, value: Ref, size: i32) -> Ref {
        new_counter(thread, with_elements(value, |bytes: &mut [u8]| bytes.to_vec()), size.max(0) as usize)
    }

    fn highResCounter(_) -> i64 {
        Ok(JVM_NanoTime())
    }

    fn highResFrequency(_) -> i64 {
        Ok(NANOSECONDS as i64)
    }
}
