//! Services for the JDK's C code that have nothing to do with Java: libraries, locks and formatting.

use std::ffi::{c_char, c_int, c_void};

use super::calling_thread;
use crate::native::export::CText;
use crate::native::variadic::{VaList, variadic};
use crate::native::{jni, lookup};
use crate::throw::JavaError;

unsafe extern "C" {
    fn vsnprintf(buffer: *mut c_char, size: usize, format: CText, arguments: &mut VaList) -> c_int;
    fn vfprintf(file: *mut libc::FILE, format: CText, arguments: &mut VaList) -> c_int;
}

variadic!(#[unsafe(no_mangle)] fn jio_snprintf(3, ...) => jio_vsnprintf(.., "rcx"));
variadic!(#[unsafe(no_mangle)] fn jio_fprintf(2, ...) => jio_vfprintf(.., "rdx"));

/// As `vsnprintf`, but text that does not fit is a failure.
#[unsafe(no_mangle)]
extern "C" fn jio_vsnprintf(buffer: *mut c_char, size: usize, format: CText, arguments: &mut VaList) -> c_int {
    // SAFETY: C passes a buffer of this size, and the arguments that the format names.
    let length = unsafe { vsnprintf(buffer, size, format, arguments) };
    if length as usize >= size { -1 } else { length }
}

#[unsafe(no_mangle)]
extern "C" fn jio_vfprintf(file: *mut libc::FILE, format: CText, arguments: &mut VaList) -> c_int {
    // SAFETY: C passes an open file, and the arguments that the format names.
    unsafe { vfprintf(file, format, arguments) }
}

#[unsafe(no_mangle)]
extern "C" fn JVM_LoadLibrary(path: CText, throws: bool) -> usize {
    let (thread, opened) = (calling_thread(), lookup::open(path.bytes().unwrap_or_default()));
    thread.serve(|| match opened {
        Err(cause) if throws => Err(thread.throw(JavaError::UnsatisfiedLink, format!("{}: {cause}", path.text()))),
        opened => Ok(opened.unwrap_or(0)),
    })
}

#[unsafe(no_mangle)]
extern "C" fn JVM_UnloadLibrary(library: *mut c_void) {
    // SAFETY: the JDK passes a library that it loaded, and no longer uses.
    unsafe { libc::dlclose(library) };
}

#[unsafe(no_mangle)]
extern "C" fn JVM_FindLibraryEntry(library: *mut c_void, name: *const c_char) -> *mut c_void {
    // SAFETY: the JDK passes an open library and a C string.
    unsafe { libc::dlsym(library, name) }
}

#[unsafe(no_mangle)]
extern "C" fn JVM_IsSupportedJNIVersion(version: i32) -> bool {
    jni::is_supported_version(version)
}

#[unsafe(no_mangle)]
extern "C" fn JVM_NativePath(path: *mut c_char) -> *mut c_char {
    path
}

#[unsafe(no_mangle)]
extern "C" fn JVM_RawMonitorCreate() -> Box<libc::pthread_mutex_t> {
    Box::new(libc::PTHREAD_MUTEX_INITIALIZER)
}

#[unsafe(no_mangle)]
extern "C" fn JVM_RawMonitorDestroy(_: Box<libc::pthread_mutex_t>) {}

#[unsafe(no_mangle)]
extern "C" fn JVM_RawMonitorEnter(lock: *mut libc::pthread_mutex_t) -> c_int {
    // SAFETY: the JDK passes a lock that it created.
    unsafe { libc::pthread_mutex_lock(lock) }
}

#[unsafe(no_mangle)]
extern "C" fn JVM_RawMonitorExit(lock: *mut libc::pthread_mutex_t) {
    // SAFETY: the JDK passes a lock that it holds.
    unsafe { libc::pthread_mutex_unlock(lock) };
}
