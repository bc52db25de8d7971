//! The `JavaVM`, through which C's own threads join and leave.

use std::sync::LazyLock;

use super::{Object, RESERVED, function_table};
use crate::native::export::CText;
use crate::thread::Thread;

const OK: i32 = 0;
const ERROR: i32 = -1;
const DETACHED: i32 = -2;
const WRONG_VERSION: i32 = -3;

const NEWEST_VERSION: i32 = 0xa_0000;

pub(crate) fn is_supported_version(version: i32) -> bool {
    matches!(version, 0x1_0001 | 0x1_0002 | 0x1_0004 | 0x1_0006 | 0x1_0008 | 0x9_0000 | NEWEST_VERSION)
}

/// A pointer to its table of functions.
#[repr(C)]
pub(crate) struct JavaVm(&'static usize);

static JAVA_VM: LazyLock<JavaVm> = LazyLock::new(|| {
    let table = function_table!([RESERVED] * 3 [destroy, attach::<false>, detach, environment, attach::<true>]);
    JavaVm(&table.leak()[0])
});

#[repr(C)]
struct AttachArguments {
    version: i32,
    name: CText,
    group: Object,
}

pub(super) extern "C" fn version(_: &Thread) -> i32 {
    NEWEST_VERSION
}

pub(super) extern "C" fn java_vm(_: &Thread, result: &mut *const JavaVm) -> i32 {
    *result = &raw const *JAVA_VM;
    OK
}

#[unsafe(no_mangle)]
extern "C" fn JNI_GetCreatedJavaVMs(first: Option<&mut *const JavaVm>, room: i32, count: Option<&mut i32>) -> i32 {
    first.filter(|_| room > 0).into_iter().for_each(|first| *first = &raw const *JAVA_VM);
    count.into_iter().for_each(|count| *count = 1);
    OK
}

/// The launcher alone ends the VM.
extern "C" fn destroy(_: &JavaVm) -> i32 {
    ERROR
}

extern "C" fn environment(_: &JavaVm, result: &mut *const Thread, version: i32) -> i32 {
    let thread = Thread::current().filter(|_| is_supported_version(version));
    *result = thread.map_or(std::ptr::null(), std::ptr::from_ref);
    match Thread::current() {
        None => DETACHED,
        Some(_) if thread.is_none() => WRONG_VERSION,
        Some(_) => OK,
    }
}

extern "C" fn attach<const IS_DAEMON: bool>(
    _: &JavaVm,
    result: &mut *const Thread,
    arguments: Option<&AttachArguments>,
) -> i32 {
    let arguments = arguments.filter(|arguments| is_supported_version(arguments.version));
    let name = arguments.and_then(|arguments| arguments.name.optional());
    let join = || {
        let thread = Thread::join_vm(name.as_deref(), arguments.and_then(|arguments| arguments.group.0), IS_DAEMON)?;
        thread.become_safe();
        Some(thread)
    };
    let Some(thread) = Thread::current().or_else(join) else { return ERROR };
    *result = thread;
    OK
}

extern "C" fn detach(_: &JavaVm) -> i32 {
    let Some(thread) = Thread::current() else { return OK };
    thread.become_running();
    if thread.java_frames().next().is_some() {
        thread.become_safe();
        return ERROR;
    }
    thread.leave_vm();
    OK
}
