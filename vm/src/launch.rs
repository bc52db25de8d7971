//! Running a program from its `main` method to the end of the process, as `java` does.

use std::convert::Infallible;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use wherevm_classfile::class_path::Jar;

use crate::call::Value;
use crate::class::define::Origin;
use crate::class::loader::Loader;
use crate::class::{Class, Definition};
use crate::native::library::signals;
use crate::object::class_of;
use crate::sync::Lock;
use crate::thread::{Thread, os_stack_size};
use crate::throw::{JavaError, Outcome, summarize};
use crate::{Options, StartError, boot, console, fault, host, memory, start, vm};

/// Where the `main` method is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Main {
    /// A binary name.
    Class(String),
    /// The path of a jar, whose manifest names the class.
    Jar(String),
    /// `module` or `module/class`.
    Module(String),
    /// There is none: the library prints its version and the VM's.
    Version { on_stderr: bool },
}

/// Gives the class file with an internal name, if it has one. The application's loader asks it before the class path.
pub type ClassSupplier = Box<dyn Fn(&str) -> Option<Vec<u8>> + Send + Sync>;

/// Runs on the thread that ends the process, however the program ends. It gets the status, and gives the final one.
pub type ExitHook = Box<dyn FnOnce(&'static Thread, i32) -> i32 + Send>;

pub struct Program {
    pub main: Main,
    pub arguments: Vec<String>,
    pub classes: Option<ClassSupplier>,
    pub at_exit: Option<ExitHook>,
}

static SUPPLIER: OnceLock<ClassSupplier> = OnceLock::new();
static SEEKS_MAIN: AtomicBool = AtomicBool::new(false);
static EXIT_HOOK: Mutex<Option<ExitHook>> = Mutex::new(None);

/// Starts the VM, runs the program, and ends the process. It returns only if the VM cannot start.
pub fn run(mut options: Options, program: Program) -> Result<Infallible, StartError> {
    let Program { main, arguments, classes, at_exit } = program;
    if let Main::Class(what) | Main::Jar(what) | Main::Module(what) = &main {
        let words = [std::slice::from_ref(what), &arguments].concat();
        options.properties.push(("sun.java.command".into(), words.join(" ")));
    }
    match &main {
        Main::Class(_) | Main::Version { .. } => {}
        Main::Jar(path) => options.properties.push(("java.class.path".into(), path.clone())),
        Main::Module(name) => {
            options.properties.push(("jdk.module.main".into(), name.split('/').next().unwrap_or(name).into()));
        }
    }
    if let Some(classes) = classes {
        SUPPLIER.set(classes).map_err(|_| StartError::Twice)?;
    }
    *EXIT_HOOK.locked() = at_exit;

    memory::tune_malloc();
    host::allow_most_open_files();
    // The process's first thread has a stack whose size is not ours to choose.
    let builder = std::thread::Builder::new().name("main".into()).stack_size(os_stack_size(options.stack_size));
    let main_thread = builder.spawn(move || {
        fault::install_handlers();
        let thread = start(options)?;
        signals::start_dispatcher()?;
        halt(thread, run_to_end(thread, &main, &arguments))
    })?;
    main_thread.join().expect("a panic ends the process")
}

/// Gives the exit status.
fn run_to_end(thread: &'static Thread, main: &Main, arguments: &[String]) -> i32 {
    if let Err(thrown) = thread.scope(|| boot::boot(thread)) {
        let cause = summarize(thread.catch(thrown).get());
        console::print_error_line(format_args!("error: cannot start the class library: {cause}"));
        return 1;
    }
    crate::jit::enable();
    let outcome = call_main(thread, main, arguments);
    if outcome.as_ref().is_err_and(|thrown| thread.is_throwing(thrown, JavaError::NoClassDefFound)) {
        report_unreadable_jars();
    }
    thread.end_java_life();
    thread.await_user_threads();
    let shut_down = || {
        thread.make_java_object(Some("DestroyJavaVM"), None, false)?;
        thread.call_static("java/lang/Shutdown", "shutdown", "()V", &[])
    };
    thread.disregard(shut_down());
    outcome.is_err().into()
}

fn call_main(thread: &'static Thread, main: &Main, arguments: &[String]) -> Outcome<Value> {
    let (mode, what) = match main {
        Main::Class(name) => (1, name),
        Main::Jar(path) => (2, path),
        Main::Module(name) => (3, name),
        Main::Version { on_stderr } => {
            return thread.call_static("java/lang/VersionProps", "print", "(Z)V", &[Value::boolean(*on_stderr)]);
        }
    };
    // The library's helper explains what is wrong with a main class, and exits.
    let request = [Value::boolean(true), Value::Int(mode), Value::object(thread.handle(thread.new_string(what)?))];
    let descriptor = "(ZILjava/lang/String;)Ljava/lang/Class;";
    SEEKS_MAIN.store(true, Relaxed);
    let mirror = thread.call_static("sun/launcher/LauncherHelper", "checkAndLoadMain", descriptor, &request)?;
    SEEKS_MAIN.store(false, Relaxed);
    let class = Class::of_mirror(mirror.reference().expect("the helper returns a class or exits"));
    if class.is_bare() {
        console::print_error_line(format_args!("Error: the main class {} has type parameters", class.name()));
        halt(thread, 1);
    }
    class.initialize(thread)?;
    let method = thread.method_named(class, "main", "([Ljava/lang/String;)V")?;
    let arguments = Value::object(thread.handle(thread.new_string_array(arguments)?));
    thread.call_in(class.ancestor(method.definition()), method, &[arguments])
}

/// The library skips such a jar in silence, which leaves a class missing for no visible reason.
fn report_unreadable_jars() {
    let class_path = vm().options.properties.iter().rfind(|(key, _)| key == "java.class.path");
    let paths = class_path.into_iter().flat_map(|(_, path)| std::env::split_paths(path));
    for error in paths.filter(|path| path.is_file()).filter_map(|path| Jar::open(&path).err()) {
        console::print_error_line(format_args!("error: {error}"));
    }
}

/// Defines a class of the program's supplier, if `loader` is the application's and there is one of this name.
pub(crate) fn define_supplied(
    thread: &Thread,
    loader: &'static Loader,
    name: &str,
) -> Outcome<Option<&'static Definition>> {
    let is_application =
        |object| class_of(object).members().is_library_class("jdk/internal/loader/ClassLoaders$AppClassLoader");
    let bytes = SUPPLIER.get().filter(|_| loader.object().is_some_and(is_application)).and_then(|supply| supply(name));
    bytes.map(|bytes| loader.define(thread, bytes, &Origin { name: Some(name), ..Origin::default() })).transpose()
}

/// Ends the process, with no shutdown hook of Java's.
pub(crate) fn halt(thread: &'static Thread, status: i32) -> ! {
    // The lock is never released, so a second thread that halts waits here.
    let mut hook = thread.blocked(|| EXIT_HOOK.locked());
    if SEEKS_MAIN.load(Relaxed) {
        report_unreadable_jars();
    }
    let status = hook.take().map_or(status, |hook| hook(thread, status));
    thread.become_safe();
    std::process::exit(status)
}
