//! A `java.lang.Thread` from its start to its end.

use std::ffi::CString;
use std::io::{self, Write};
use std::sync::{Condvar, Mutex, OnceLock};

use super::park::Status;
use super::{Thread, os_stack_size, safepoint};
use crate::call::Value;
use crate::known::known;
use crate::object::handle::Handle;
use crate::object::root::Root;
use crate::object::{Ref, string};
use crate::sync::{Lock, Signal};
use crate::throw::{JavaError, Outcome, Thrown, summarize};
use crate::{console, vm};

const NORMAL_PRIORITY: i32 = 5;

/// The least and the most stack that a thread may ask for.
const STACK_SIZES: [usize; 2] = [128 << 10, 1 << 30];

/// Counts of Java threads.
#[derive(Clone, Copy)]
pub struct Census {
    pub started: usize,
    pub alive: usize,
    pub most_alive: usize,
    /// Those of the living that do not keep the program from ending.
    pub daemons: usize,
}

static CENSUS: Mutex<Census> = Mutex::new(Census { started: 0, alive: 0, most_alive: 0, daemons: 0 });
static THREAD_ENDED: Condvar = Condvar::new();

pub fn census() -> Census {
    *CENSUS.locked()
}

static MAIN_GROUP: OnceLock<&Root> = OnceLock::new();

/// Starts an OS thread with room for so many bytes of Java frames, or for the default if that is zero.
pub fn spawn_os_thread(name: &str, java_bytes: usize, run: impl FnOnce() + Send + 'static) -> io::Result<()> {
    let java_bytes = if java_bytes == 0 { vm().options.stack_size } else { java_bytes };
    let stack_size = os_stack_size(java_bytes.clamp(STACK_SIZES[0], STACK_SIZES[1]));
    std::thread::Builder::new().name(name.replace('\0', "")).stack_size(stack_size).spawn(run).map(drop)
}

impl Thread {
    /// The thread of a `java.lang.Thread` that is alive.
    pub fn of_object(object: Ref) -> Option<&'static Thread> {
        // SAFETY: only `become_alive` sets the field, and a thread's structure is never freed.
        unsafe { (known().thread_pointer.get(object) as *const Thread).as_ref() }
    }

    pub fn name(&self) -> String {
        self.java_object().and_then(|object| known().thread_name.get(object)).map(string::to_text).unwrap_or_default()
    }

    pub fn is_daemon(&self) -> bool {
        self.java_object().is_some_and(|object| known().thread_is_daemon.get(object))
    }

    /// Names the calling thread for tools such as `top`, which show 15 bytes.
    pub(crate) fn name_os_thread(name: &str) {
        let name = CString::new(&name.as_bytes()[..name.len().min(15)]).unwrap_or_default();
        // SAFETY: the name is a C string that is short enough.
        unsafe { libc::pthread_setname_np(libc::pthread_self(), name.as_ptr()) };
    }

    /// `Thread.start`.
    pub(crate) fn start(&self, object: Handle) -> Outcome<()> {
        let fail = |cause: &dyn std::fmt::Display| {
            self.throw(JavaError::OutOfMemory, format!("unable to create native thread: {cause}"))
        };
        let new = self.blocked(safepoint::register).ok_or_else(|| fail(&"65,535 threads are alive"))?;
        new.set_java_object(object);
        new.become_alive();
        let stack_size = known().thread_stack_size.get(object.get()).max(0) as usize;
        spawn_os_thread(&new.name(), stack_size, || new.run()).map_err(|error| {
            new.become_dead();
            new.object.set(None);
            self.blocked(|| safepoint::unregister(new));
            fail(&error)
        })
    }

    fn run(&'static self) {
        self.occupy();
        let this = Value::Object(self.handle_or_null(self.java_object()));
        let _reported_on_leaving = self.call_virtual("run", "()V", &[this]);
        self.leave_vm();
    }

    fn become_alive(&self) {
        let object = self.java_object().expect("the thread has its object");
        known().thread_pointer.set(object, std::ptr::from_ref(self) as i64);
        self.set_status(Status::Runnable);
        let census = &mut *CENSUS.locked();
        census.started += 1;
        census.alive += 1;
        census.most_alive = census.most_alive.max(census.alive);
        census.daemons += usize::from(self.is_daemon());
    }

    fn become_dead(&self) {
        self.set_status(Status::Terminated);
        self.java_object().inspect(|object| known().thread_pointer.set(*object, 0));
        let census = &mut *CENSUS.locked();
        census.alive -= 1;
        census.daemons -= usize::from(self.is_daemon());
        THREAD_ENDED.notify_all();
    }

    /// Makes the `java.lang.Thread` of an OS thread that Java did not start. The first group given is the default.
    pub(crate) fn make_java_object(&self, name: Option<&str>, group: Option<Handle>, is_daemon: bool) -> Outcome<()> {
        let main_group = MAIN_GROUP.get_or_init(|| Root::new(group.and_then(Handle::peek)));
        let group = self.handle_or_null(group.and_then(Handle::peek).or(main_group.get()));
        let object = self.handle(self.new_instance(known().thread)?);
        // The constructor copies this from the current thread, which is the new object itself.
        known().thread_priority.set(object.get(), NORMAL_PRIORITY);
        self.set_java_object(object);

        let (descriptor, name) = match name {
            Some(name) => ("(Ljava/lang/ThreadGroup;Ljava/lang/String;)V", Some(self.handle(self.new_string(name)?))),
            None => ("(Ljava/lang/ThreadGroup;Ljava/lang/Runnable;)V", None),
        };
        let constructor = self.method_named(known().thread, "<init>", descriptor)?;
        self.call(constructor, &[Some(object), group, name].map(Value::Object))?;
        known().thread_is_daemon.set(object.get(), is_daemon);
        self.call_virtual("add", "(Ljava/lang/Thread;)V", &[group, Some(object)].map(Value::Object))?;
        self.become_alive();
        Ok(())
    }

    /// Makes the calling OS thread a running Java thread.
    pub(crate) fn join_vm(name: Option<&str>, group: Option<Handle>, is_daemon: bool) -> Option<&'static Thread> {
        let thread = Thread::attach()?;
        if thread.scope(|| thread.make_java_object(name, group, is_daemon)).is_err() {
            thread.detach();
            return None;
        }
        Some(thread)
    }

    pub(crate) fn leave_vm(&'static self) {
        self.end_java_life();
        self.detach();
    }

    /// Reports the pending exception, if there is one, and releases the threads that wait for this one to end.
    pub(crate) fn end_java_life(&self) {
        let object = self.handle(self.java_object().expect("the thread has its object"));
        let call = |name, descriptor, arguments: &[Value]| {
            self.call(self.method_named(known().thread, name, descriptor)?, arguments)
        };
        if let Err(thrown) = self.check() {
            let arguments = [object, self.catch(thrown)].map(Value::object);
            if let Err(thrown) = call("dispatchUncaughtException", "(Ljava/lang/Throwable;)V", &arguments) {
                let (class, name) = (self.catch(thrown).class().name(), self.name());
                console::print_error_line(format_args!(
                    "\nException: {class} thrown from the UncaughtExceptionHandler in thread \"{name}\""
                ));
            }
        }
        self.disregard(call("exit", "()V", &[Value::object(object)]));
        self.lock(object);
        self.become_dead();
        self.disregard(self.notify(object.get(), usize::MAX));
        self.try_unlock(object.get());
    }

    /// Waits until only daemons are left.
    pub(crate) fn await_user_threads(&self) {
        self.blocked(|| drop(THREAD_ENDED.until(CENSUS.locked(), |census| census.alive == census.daemons)));
    }

    /// Prints the pending exception with its stack trace, and clears it.
    pub(crate) fn describe_exception(&self, thrown: Thrown) {
        let exception = self.catch(thrown);
        let _ = write!(io::stderr(), "Exception in thread \"{}\" ", self.name());
        if self.disregard(self.call_virtual("printStackTrace", "()V", &[Value::object(exception)])).is_none() {
            console::print_error_line(format_args!("{}", summarize(exception.get())));
        }
    }
}
