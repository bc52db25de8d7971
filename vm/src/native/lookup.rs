//! Finding a native method's C function by name.

use std::ffi::{CStr, CString};
use std::fmt::Write;
use std::os::unix::ffi::OsStringExt;
use std::sync::OnceLock;

use wherevm_classfile::text;

use crate::call::Value;
use crate::class::Method;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};
use crate::vm;

/// The one library that Java code does not load for itself.
static LIBJAVA: OnceLock<usize> = OnceLock::new();

/// `dlopen`, with the reason if it fails.
pub(super) fn open(path: &CStr) -> Result<usize, String> {
    // SAFETY: the path is a C string. The library's initializers are trusted as all native code is.
    let library = unsafe { libc::dlopen(path.as_ptr(), libc::RTLD_LAZY) };
    if library.is_null() {
        // SAFETY: after a failure there is a message, which is copied before the next call.
        return Err(unsafe { CStr::from_ptr(libc::dlerror()) }.to_string_lossy().into_owned());
    }
    Ok(library as usize)
}

pub(crate) fn open_libjava() -> Result<(), String> {
    let path = CString::new(vm().jdk.home().join("lib/libjava.so").into_os_string().into_vec());
    let library = open(&path.map_err(|error| error.to_string())?)?;
    LIBJAVA.get_or_init(|| library);
    Ok(())
}

pub(super) fn find(thread: &Thread, method: &'static Method) -> Outcome<usize> {
    let short = format!("Java_{}_{}", mangle(method.definition().name), mangle(method.name));
    let arguments = method.descriptor[1..].split(')').next().unwrap_or_default();
    let names = [short.clone(), format!("{short}__{}", mangle(arguments))];
    if let Some(function) = names.iter().find_map(|name| in_libjava(method, name)) {
        return Ok(function);
    }
    for name in &names {
        let loader = Value::Object(thread.handle_or_null(method.definition().loader.object()));
        let arguments = [loader, Value::object(thread.handle(thread.new_string(name)?))];
        let descriptor = "(Ljava/lang/ClassLoader;Ljava/lang/String;)J";
        match thread.call_static("java/lang/ClassLoader", "findNative", descriptor, &arguments)?.bits() {
            0 => continue,
            function => return Ok(function as usize),
        }
    }
    Err(thread.throw(JavaError::UnsatisfiedLink, format!("'{method}'")))
}

fn in_libjava(method: &Method, name: &str) -> Option<usize> {
    let library = *LIBJAVA.get().filter(|_| method.definition().loader.is_boot())?;
    let name = CString::new(name).ok()?;
    // SAFETY: the library is open for good, and the name is a C string.
    Some(unsafe { libc::dlsym(library as *mut _, name.as_ptr()) } as usize).filter(|function| *function != 0)
}

/// Spells a name as a C identifier, by JNI's rules.
fn mangle(name: &str) -> String {
    let mut mangled = String::with_capacity(name.len());
    for unit in text::to_utf16(name) {
        match u8::try_from(unit) {
            Ok(b'/') => mangled.push('_'),
            Ok(b'_') => mangled += "_1",
            Ok(b';') => mangled += "_2",
            Ok(b'[') => mangled += "_3",
            Ok(letter) if letter.is_ascii_alphanumeric() => mangled.push(letter.into()),
            _ => drop(write!(mangled, "_0{unit:04x}")),
        }
    }
    mangled
}
