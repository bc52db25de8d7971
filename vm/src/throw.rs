//! Throwing Java exceptions from Rust.

use std::fmt::Display;
use std::sync::OnceLock;

use crate::call::Value;
use crate::class::Class;
use crate::class::loader::Loader;
use crate::fatal;
use crate::known::{self, known};
use crate::object::handle::Handle;
use crate::object::root::Root;
use crate::object::{Ref, class_of, string};
use crate::thread::Thread;

/// Proof that the thread has an exception pending.
#[derive(Debug)]
pub struct Thrown(());

pub type Outcome<T> = Result<T, Thrown>;

macro_rules! java_errors {
    ($($name:ident = $class:literal,)*) => {
        /// The exceptions and errors that the VM itself throws.
        #[derive(Clone, Copy, PartialEq, Eq, Debug)]
        pub enum JavaError { $($name,)* Named(&'static str) }

        impl JavaError {
            pub fn class_name(self) -> &'static str {
                match self { $(JavaError::$name => concat!("java/lang/", $class),)* JavaError::Named(name) => name }
            }
        }
    };
}

java_errors! {
    AbstractMethod = "AbstractMethodError",
    Arithmetic = "ArithmeticException",
    ArrayIndexOutOfBounds = "ArrayIndexOutOfBoundsException",
    ArrayStore = "ArrayStoreException",
    ClassCast = "ClassCastException",
    ClassCircularity = "ClassCircularityError",
    ClassFormat = "ClassFormatError",
    ClassNotFound = "ClassNotFoundException",
    Error = "Error",
    ExceptionInInitializer = "ExceptionInInitializerError",
    IllegalAccess = "IllegalAccessError",
    IllegalArgument = "IllegalArgumentException",
    IllegalMonitorState = "IllegalMonitorStateException",
    IncompatibleClassChange = "IncompatibleClassChangeError",
    Instantiation = "InstantiationError",
    Internal = "InternalError",
    Interrupted = "InterruptedException",
    Linkage = "LinkageError",
    NegativeArraySize = "NegativeArraySizeException",
    NoClassDefFound = "NoClassDefFoundError",
    NoSuchField = "NoSuchFieldError",
    NoSuchMethod = "NoSuchMethodError",
    NullPointer = "NullPointerException",
    OutOfMemory = "OutOfMemoryError",
    StackOverflow = "StackOverflowError",
    UnsatisfiedLink = "UnsatisfiedLinkError",
    UnsupportedOperation = "UnsupportedOperationException",
    Verify = "VerifyError",
}

/// Constructing an exception may throw another, and that a third; past this depth something is badly wrong.
const MAX_THROW_DEPTH: u32 = 6;

/// An `OutOfMemoryError` and a `StackOverflowError`, for when there is no room to construct one.
static SPARE_ERRORS: OnceLock<[&Root; 2]> = OnceLock::new();

/// Makes the spare errors, once the library can construct exceptions.
pub fn prepare_spare_errors(thread: &Thread) -> Outcome<()> {
    let spare = |error: JavaError, message: Option<&str>| -> Outcome<&Root> {
        // Left unconstructed, it has no stack trace and refuses causes and suppressed exceptions, so it can be shared.
        let root = Root::new(Some(thread.new_instance(thread.error_class(error)?)?));
        let message = message.map(|message| thread.new_string(message)).transpose()?;
        root.get().inspect(|error| known().throwable_message.store(thread, *error, message));
        Ok(root)
    };
    let errors = [spare(JavaError::OutOfMemory, Some("Java heap space"))?, spare(JavaError::StackOverflow, None)?];
    SPARE_ERRORS.get_or_init(|| errors);
    Ok(())
}

/// An exception's class and message, read without running any Java code.
pub fn summarize(exception: Ref) -> String {
    let message = known().throwable_message.get(exception).map(|message| format!(": {}", string::to_text(message)));
    class_of(exception).name() + &message.unwrap_or_default()
}

impl Thread {
    pub fn throw_object(&self, exception: Ref) -> Thrown {
        self.exception.set(Some(exception));
        Thrown(())
    }

    #[cold]
    pub fn throw(&self, error: JavaError, message: impl Display) -> Thrown {
        self.construct_and_throw(error, Some(&message.to_string()), None)
    }

    /// Throws an exception that has no message.
    #[cold]
    pub fn throw_plain(&self, error: JavaError) -> Thrown {
        self.construct_and_throw(error, None, None)
    }

    #[cold]
    pub fn throw_caused(&self, error: JavaError, message: Option<&str>, cause: Handle) -> Thrown {
        self.construct_and_throw(error, message, Some(cause))
    }

    /// Fails if an exception is pending.
    #[inline]
    pub fn check(&self) -> Outcome<()> {
        if self.exception.get().is_some() { Err(Thrown(())) } else { Ok(()) }
    }

    pub fn pending_exception(&self) -> Option<Ref> {
        self.exception.get()
    }

    /// Takes the pending exception.
    pub fn catch(&self, _: Thrown) -> Handle {
        self.handle(self.exception.take().expect("`Thrown` is made only with an exception pending"))
    }

    /// Clears the exception of an action whose failure changes nothing.
    pub fn disregard<T>(&self, outcome: Outcome<T>) -> Option<T> {
        outcome.inspect_err(|_| self.exception.set(None)).ok()
    }

    /// Whether the pending exception is an instance of `error`.
    pub fn is_throwing(&self, _: &Thrown, error: JavaError) -> bool {
        let class = self.exception.get().and_then(|exception| class_of(exception).definition());
        class.is_some_and(|class| class.superclasses().any(|ancestor| ancestor.is_library_class(error.class_name())))
    }

    /// Throws `StackOverflowError` if the stack is nearly full. Rust code that recurses on its input calls this.
    #[inline]
    pub fn check_stack(&self) -> Outcome<()> {
        if self.is_out_of_stack() { Err(self.throw_plain(JavaError::StackOverflow)) } else { Ok(()) }
    }

    fn error_class(&self, error: JavaError) -> Outcome<&'static Class> {
        Ok(Loader::boot().load(self, error.class_name())?.class())
    }

    fn construct_and_throw(&self, error: JavaError, message: Option<&str>, cause: Option<Handle>) -> Thrown {
        let depth = self.throw_depth.get();
        let spare = [JavaError::OutOfMemory, JavaError::StackOverflow].iter().position(|spare| *spare == error);
        if let (1.., Some(which), Some(spares)) = (depth, spare, SPARE_ERRORS.get()) {
            return self.throw_object(spares[which].get().expect("a spare error is never cleared"));
        }
        if depth > MAX_THROW_DEPTH || !known::is_loaded() {
            fatal(format_args!("cannot throw {}: {}", error.class_name(), message.unwrap_or("no message")));
        }
        self.exception.set(None);
        self.throw_depth.set(depth + 1);
        let construct = || self.scope(|| self.construct_exception(error, message, cause));
        let exception = if error == JavaError::StackOverflow { self.with_extra_stack(construct) } else { construct() };
        self.throw_depth.set(depth);
        exception.map_or_else(|thrown| thrown, |exception| self.throw_object(exception))
    }

    fn construct_exception(&self, error: JavaError, message: Option<&str>, cause: Option<Handle>) -> Outcome<Ref> {
        let class = self.error_class(error)?;
        let exception = match message {
            Some(message) => {
                let message = Value::object(self.handle(self.new_string(message)?));
                self.construct(class, "(Ljava/lang/String;)V", &[message])?
            }
            None => self.construct(class, "()V", &[])?,
        };
        if let Some(cause) = cause {
            known().throwable_cause.store(self, exception.get(), Some(cause.get()));
        }
        Ok(exception.get())
    }
}
