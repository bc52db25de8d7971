//! Signals that the library handles, such as Ctrl-C, and the thread dump on `SIGQUIT`. A handler only writes the
//! signal's number to a pipe, and a thread of its own does the rest.

use std::ffi::c_int;
use std::io::{self, PipeReader, Read};
use std::os::fd::IntoRawFd;
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};

use crate::call::Value;
use crate::native::export::CText;
use crate::thread::{self, Thread, dump};

/// Signals 1 to 31.
const NAMES: [&str; 31] = [
    "HUP", "INT", "QUIT", "ILL", "TRAP", "ABRT", "BUS", "FPE", "KILL", "USR1", "SEGV", "USR2", "PIPE", "ALRM", "TERM",
    "STKFLT", "CHLD", "CONT", "STOP", "TSTP", "TTIN", "TTOU", "URG", "XCPU", "XFSZ", "VTALRM", "PROF", "WINCH", "IO",
    "PWR", "SYS",
];

/// The library's name for the handler that calls `Signal.dispatch`.
const DISPATCH_TO_JAVA: usize = 2;

static PIPE: AtomicI32 = AtomicI32::new(-1);

pub(crate) fn name(signal: c_int) -> &'static str {
    NAMES.get(signal as usize - 1).unwrap_or(&"unknown")
}

extern "C" fn forward(signal: c_int) {
    // SAFETY: `write` may be called in a handler, and the interrupted code gets its `errno` back.
    unsafe {
        let errno = *libc::__errno_location();
        libc::write(PIPE.load(Relaxed), [signal as u8].as_ptr().cast(), 1);
        *libc::__errno_location() = errno;
    }
}

/// Unlike `SIG_IGN`, this is not inherited by child processes.
extern "C" fn ignore(_: c_int) {}

/// Returns the handler that was replaced, or `SIG_ERR`.
fn install(signal: c_int, handler: usize) -> usize {
    // SAFETY: the handler is one of this module's, or one that the library got from here.
    unsafe { libc::signal(signal, handler) }
}

pub(crate) fn start_dispatcher() -> io::Result<()> {
    let (reader, writer) = io::pipe()?;
    PIPE.store(writer.into_raw_fd(), Relaxed);
    thread::spawn_os_thread("Signal Dispatcher", 0, || dispatch(reader))?;
    install(libc::SIGQUIT, forward as *const () as usize);
    for failed_write in [libc::SIGPIPE, libc::SIGXFSZ] {
        install(failed_write, ignore as *const () as usize);
    }
    Ok(())
}

/// The thread joins the VM only for a signal, so most programs never pay for that.
fn dispatch(pipe: PipeReader) {
    for signal in io::BufReader::with_capacity(1, pipe).bytes().map_while(Result::ok).map(c_int::from) {
        if signal == libc::SIGQUIT {
            dump::print_all_threads();
        } else if let Some(thread) = Thread::join_vm(Some("Signal Dispatcher"), None, true) {
            let _reported_on_leaving =
                thread.call_static("jdk/internal/misc/Signal", "dispatch", "(I)V", &[Value::Int(signal)]);
            thread.leave_vm();
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn JVM_FindSignal(name: CText) -> c_int {
    NAMES.iter().position(|known| *known == name.text()).map_or(-1, |index| index as c_int + 1)
}

#[unsafe(no_mangle)]
extern "C" fn JVM_RegisterSignal(signal: c_int, handler: usize) -> usize {
    let forward = forward as *const () as usize;
    if matches!(signal, libc::SIGQUIT | libc::SIGILL | libc::SIGFPE | libc::SIGSEGV) {
        return libc::SIG_ERR;
    }
    let old = install(signal, if handler == DISPATCH_TO_JAVA { forward } else { handler });
    // A program started under `nohup`, or in the background, keeps ignoring the signals that would end it.
    if old == libc::SIG_IGN && matches!(signal, libc::SIGHUP | libc::SIGINT | libc::SIGTERM) {
        install(signal, old);
    }
    if old == forward { DISPATCH_TO_JAVA } else { old }
}

#[unsafe(no_mangle)]
extern "C" fn JVM_RaiseSignal(signal: c_int) -> bool {
    // SAFETY: `raise` has no preconditions.
    unsafe { libc::raise(signal) == 0 }
}
