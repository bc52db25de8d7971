//! The part of `java.lang.management` that programs use to report on themselves: the runtime, the heap's size,
//! classes, threads and their processor time.

use std::sync::LazyLock;
use std::sync::atomic::Ordering::Relaxed;

use super::system::JVM_CurrentTimeMillis;
use super::threads::alive_threads;
use crate::call::Value;
use crate::class::loader::Loader;
use crate::class::{Class, Definition};
use crate::memory;
use crate::native::builtin::builtins;
use crate::native::export::jni_functions;
use crate::object::Ref;
use crate::object::access::{set_element, with_elements};
use crate::object::handle::Handle;
use crate::object::library::library_classes;
use crate::thread::contention::{Wish, deadlocked};
use crate::thread::{Thread, census};
use crate::throw::{JavaError, Outcome};
use crate::{known::known, vm};

const INTERFACE_VERSION: i32 = 0x2003_0000;

library_classes! {
    JavaThread = "java/lang/Thread" { id: i64 = "tid" }
}

jni_functions! {
    fn version(thread) -> i32 {
        Ok(INTERFACE_VERSION)
    }

    fn unsupported(thread) -> usize {
        let caller = thread.java_frames().next().map(|frame| frame.method.to_string()).unwrap_or_default();
        Err(thread.throw(JavaError::UnsupportedOperation, format!("WhereVM does not support '{caller}'")))
    }
}

/// The table through which `libmanagement` calls the VM. Builtins take the place of all that is supported.
#[unsafe(no_mangle)]
extern "C" fn JVM_GetManagement(_version: i32) -> &'static [usize; 64] {
    static FUNCTIONS: LazyLock<[usize; 64]> = LazyLock::new(|| {
        std::array::from_fn(|slot| if slot == 2 { version as *const () } else { unsupported as *const () } as usize)
    });
    &FUNCTIONS
}

fn library_class(thread: &Thread, name: &str) -> Outcome<&'static Class> {
    Ok(Loader::boot().load(thread, name)?.class())
}

fn empty_array(thread: &Thread, component: &str) -> Outcome<Ref> {
    thread.new_array(library_class(thread, component)?.array_class(thread)?, 0)
}

/// Zero is the calling thread.
fn with_id(thread: &'static Thread, id: i64) -> Option<&'static Thread> {
    let has_id = |other: &&Thread| other.java_object().is_some_and(|object| JavaThread::fields().id.get(object) == id);
    if id == 0 { Some(thread) } else { alive_threads().find(has_id) }
}

/// In nanoseconds, or -1 for a thread that is not alive.
fn processor_time(thread: &'static Thread, id: i64, counts_system: bool) -> i64 {
    let Some(os_id) = with_id(thread, id).map(|thread| thread.os_id.load(Relaxed)) else { return -1 };
    // Linux numbers a thread's clocks by its id, a flag for threads, and which time is wanted.
    let clock = (!os_id << 3 | 4 | if counts_system { 2 } else { 1 }) as libc::clockid_t;
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: -1 };
    // SAFETY: the result has a place, which a failure leaves alone.
    unsafe { libc::clock_gettime(clock, &mut time) };
    time.tv_sec * 1_000_000_000 + time.tv_nsec
}

fn ids_in(array: Ref) -> Vec<i64> {
    with_elements(array, |ids: &mut [i64]| ids.to_vec())
}

fn processor_times(thread: &'static Thread, ids: Ref, result: Ref, counts_system: bool) -> Outcome<()> {
    let times = ids_in(ids).into_iter().map(|id| processor_time(thread, id, counts_system));
    with_elements(result, |result: &mut [i64]| result.iter_mut().zip(times).for_each(|(slot, time)| *slot = time));
    Ok(())
}

const THREAD_INFO: &str = "java/lang/management/ThreadInfo";

/// A thread's state, its stack and what it waits for. A negative depth is no limit.
fn thread_info(thread: &'static Thread, id: i64, depth: i32) -> Outcome<Option<Ref>> {
    let snapshot = thread.with_world_stopped(|| {
        let other = with_id(thread, id)?;
        let (object, obstacle) = (other.java_object()?, other.obstacle());
        let (lock, owner) = obstacle.map(|it| (it.object, it.owner.and_then(Thread::java_object))).unzip();
        let handles = [Some(object), lock, owner.flatten()].map(|it| Value::Object(thread.handle_or_null(it)));
        Some((Value::Int(known().thread_status.get(object)), handles))
    });
    let Some((status, [object, lock, owner])) = snapshot else { return Ok(None) };
    let mut stack = thread.call_virtual("getStackTrace", "()[Ljava/lang/StackTraceElement;", &[object])?;
    if stack.reference().is_some_and(|stack| (0..stack.length()).contains(&depth)) {
        let descriptor = "([Ljava/lang/Object;I)[Ljava/lang/Object;";
        stack = thread.call_static("java/util/Arrays", "copyOf", descriptor, &[stack, Value::Int(depth)])?;
    }
    let unknown = Value::Long(-1);
    let arguments = [object, status, lock, owner, unknown, unknown, unknown, unknown, stack];
    let descriptor = "(Ljava/lang/Thread;ILjava/lang/Object;Ljava/lang/Thread;JJJJ[Ljava/lang/StackTraceElement;)V";
    thread.construct(library_class(thread, THREAD_INFO)?, descriptor, &arguments).map(Handle::peek)
}

/// Null if there are none.
fn deadlocked_threads(thread: &Thread, wishes: &[Wish]) -> Outcome<Option<Ref>> {
    let handle = |other: &Thread| thread.handle_or_null(other.java_object());
    let found: Vec<_> = thread.with_world_stopped(|| deadlocked(wishes).into_iter().filter_map(handle).collect());
    let array = (!found.is_empty()).then(|| thread.new_object_array(known().thread, found, |it| Ok(it.peek())));
    Ok(array.transpose()?.map(Handle::get))
}

builtins! {
    pub static RUNTIME for "sun/management/VMManagementImpl";

    fn initOptionalSupportFields(thread) -> () {
        let class = library_class(thread, "sun/management/VMManagementImpl")?;
        let names = ["currentThreadCpuTimeSupport", "otherThreadCpuTimeSupport", "synchronizerUsageSupport"];
        let supported = class.members().fields.iter().filter(|field| names.contains(&field.name));
        supported.for_each(|field| class.static_variable(field).set_bits(1));
        Ok(())
    }

    fn isThreadCpuTimeEnabled(_) -> bool {
        Ok(true)
    }

    fn isThreadAllocatedMemoryEnabled(_) -> bool {
        Ok(false)
    }

    fn isThreadContentionMonitoringEnabled(_) -> bool {
        Ok(false)
    }

    fn getStartupTime(_) -> i64 {
        Ok(JVM_CurrentTimeMillis() - vm().started.elapsed().as_millis() as i64)
    }

    fn getUptime0(_) -> i64 {
        Ok(vm().started.elapsed().as_millis() as i64)
    }

    fn getProcessId(_) -> i32 {
        Ok(std::process::id() as i32)
    }

    fn getTotalClassCount(_) -> usize {
        Ok(Definition::all().len())
    }

    fn getUnloadedClassCount(_) -> usize {
        Ok(0)
    }

    fn getVerboseClass(_) -> bool {
        Ok(vm().options.verbose_class)
    }

    fn getVerboseGC(_) -> bool {
        Ok(vm().options.verbose_gc)
    }

    fn getTotalThreadCount(_) -> usize {
        Ok(census().started)
    }

    fn getLiveThreadCount(_) -> usize {
        Ok(census().alive)
    }

    fn getPeakThreadCount(_) -> usize {
        Ok(census().most_alive)
    }

    fn getDaemonThreadCount(_) -> usize {
        Ok(census().daemons)
    }
}

builtins! {
    pub static MEMORY for "sun/management/MemoryImpl";

    fn getMemoryPools0(thread) -> Ref {
        empty_array(thread, "java/lang/management/MemoryPoolMXBean")
    }

    fn getMemoryManagers0(thread) -> Ref {
        empty_array(thread, "java/lang/management/MemoryManagerMXBean")
    }

    fn getMemoryUsage0(thread, _: Ref, of_heap: bool) -> Ref {
        let (heap, other) = (wherevm_heap::statistics(), memory::mapped_bytes() as i64);
        let heap = [vm().options.initial_heap, heap.used_bytes, heap.committed_bytes, heap.max_bytes];
        let sizes = if of_heap { heap.map(|bytes| bytes as i64) } else { [-1, other, other, -1] };
        let class = library_class(thread, "java/lang/management/MemoryUsage")?;
        thread.construct(class, "(JJJJ)V", &sizes.map(Value::Long)).map(Handle::get)
    }
}

builtins! {
    pub static THREADS for "sun/management/ThreadImpl";

    fn getThreadTotalCpuTime0(thread, id: i64) -> i64 {
        Ok(processor_time(thread, id, true))
    }

    fn getThreadUserCpuTime0(thread, id: i64) -> i64 {
        Ok(processor_time(thread, id, false))
    }

    fn getThreadTotalCpuTime1(thread, ids: Ref, result: Ref) -> () {
        processor_times(thread, ids, result, true)
    }

    fn getThreadUserCpuTime1(thread, ids: Ref, result: Ref) -> () {
        processor_times(thread, ids, result, false)
    }

    // The time is always measured.
    fn setThreadCpuTimeEnabled0(_) -> () {
        Ok(())
    }

    fn findMonitorDeadlockedThreads0(thread) -> Option<Ref> {
        deadlocked_threads(thread, &[Wish::Lock])
    }

    fn findDeadlockedThreads0(thread) -> Option<Ref> {
        deadlocked_threads(thread, &[Wish::Lock, Wish::Unparking])
    }

    fn getThreadInfo1(thread, ids: Ref, depth: i32, result: Handle) -> () {
        for (index, id) in ids_in(ids).into_iter().enumerate() {
            let info = thread.scope(|| thread_info(thread, id, depth))?;
            set_element(thread, result.get(), index, info);
        }
        Ok(())
    }

    fn dumpThreads0(thread, ids: Option<Ref>, _: bool, _: bool, depth: i32) -> Ref {
        let all = || alive_threads().filter_map(Thread::java_object).map(|it| JavaThread::fields().id.get(it)).collect();
        let ids = ids.map_or_else(all, ids_in);
        let infos = thread.new_object_array(library_class(thread, THREAD_INFO)?, ids, |id| thread_info(thread, id, depth));
        infos.map(Handle::get)
    }
}
