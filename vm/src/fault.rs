//! When the VM or native code crashes: says where the Java program was, and lets the signal end the process.

use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use crate::console;
use crate::native::library::signals;
use crate::thread::{Thread, dump};

/// Code is generated below this address.
const END_OF_LOW_MEMORY: i64 = 1 << 31;

pub(crate) fn install_handlers() {
    for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE] {
        // SAFETY: all zeros is a valid action, and the handler has the signature that `SA_SIGINFO` asks for.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = report as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_RESETHAND;
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
    }
    let print_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        print_panic(panic);
        end_with(libc::SIGABRT);
    }));
}

extern "C" fn report(signal: c_int, information: &libc::siginfo_t, context: &libc::ucontext_t) {
    // SAFETY: these signals all come with an address.
    let address: *mut c_void = unsafe { information.si_addr() };
    let [pc, frame] = [libc::REG_RIP, libc::REG_RBP].map(|register| context.uc_mcontext.gregs[register as usize]);
    let name = signals::name(signal);
    console::print_error_line(format_args!("wherevm: fatal: SIG{name} at {pc:#x}, for the address {address:p}"));
    // Generated code that faults has not told the thread where its frames are. The innermost one is left out.
    if let Some(thread) = Thread::current().filter(|_| pc < END_OF_LOW_MEMORY) {
        thread.anchor.set(frame as usize);
    }
    end_with(signal);
}

/// Printing is not safe in a handler, nor is a walk of a broken stack. At worst they fault, which ends the process too.
fn end_with(signal: c_int) -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    // SAFETY: these calls have no preconditions. The alarm ends a report that waits for a lock.
    unsafe {
        if !IS_ENDING.swap(true, SeqCst) {
            libc::signal(libc::SIGALRM, libc::SIG_DFL);
            libc::alarm(5);
            dump::print_current_stack();
        }
        let mut only = std::mem::zeroed();
        libc::sigaddset(&mut only, signal);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &only, std::ptr::null_mut());
        libc::raise(signal);
        libc::abort()
    }
}
