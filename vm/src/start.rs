//! Bringing up the core: the heap, the interpreter, the first thread and the first classes. There is one VM in a
//! process.

use std::fmt::Arguments;
use std::sync::OnceLock;
use std::time::Instant;

use wherevm_classfile::class_path::{Jdk, JdkImage, JdkNotFound, PathError};

use crate::gc::VmRuntime;
use crate::thread::{Thread, dump};
use crate::{Compilation, Options, console, host, interpreter, known, native};

pub struct Vm {
    pub options: Options,
    pub jdk: Jdk,
    pub image: JdkImage,
    pub started: Instant,
}

static VM: OnceLock<Vm> = OnceLock::new();

pub fn vm() -> &'static Vm {
    VM.get().expect("the VM has started")
}

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error(transparent)]
    NoJdk(#[from] JdkNotFound),
    #[error(transparent)]
    Image(#[from] PathError),
    #[error(transparent)]
    Heap(#[from] wherevm_heap::StartError),
    #[error("cannot load the JDK's native library: {0}")]
    Library(String),
    #[error("cannot start a thread: {0}")]
    Thread(#[from] std::io::Error),
    #[error("a process can start the VM only once")]
    Twice,
}

/// Starts the VM, and attaches the calling thread. No Java code has run yet.
pub fn start(options: Options) -> Result<&'static Thread, StartError> {
    let started = Instant::now();
    let jdk = Jdk::find(options.jdk.as_deref())?;
    let image = jdk.image()?;
    VM.set(Vm { options, jdk, image, started }).map_err(|_| StartError::Twice)?;
    let options = &vm().options;

    let heap = wherevm_heap::Config {
        max_bytes: options.max_heap.unwrap_or_else(|| (host::memory_size() / 4).max(options.initial_heap)),
        initial_bytes: options.initial_heap,
        stress: options.gc_stress,
        verbose: options.verbose_gc,
    };
    wherevm_heap::start(heap, &VmRuntime)?;
    interpreter::generate(options.compilation != Compilation::Never);

    native::open_libjava().map_err(StartError::Library)?;

    let thread = Thread::attach().expect("the first thread has room");
    if known::load(thread).is_err() {
        fatal(format_args!("cannot link the JDK's core classes"));
    }
    Ok(thread)
}

/// Ends the process over something that no Java exception can express.
pub fn fatal(message: Arguments) -> ! {
    console::print_error_line(format_args!("wherevm: fatal: {message}"));
    dump::print_current_stack();
    // SAFETY: `_exit` has no preconditions. Exit handlers are skipped, since other threads still run.
    unsafe { libc::_exit(1) }
}
