//! Why a class is refused.

use std::fmt;

use wherevm_classfile::{FormatError, FormatErrorKind};

/// The Java error that a [`LinkError`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    Verify,
    ClassFormat,
    UnsupportedClassVersion,
    IncompatibleClassChange,
    IllegalAccess,
    NoClassDefFound,
    ClassCircularity,
    /// `LinkageError` itself: a limit was reached.
    Linkage,
}

impl ErrorKind {
    /// The internal name of the Java error's class.
    pub fn java_class(self) -> &'static str {
        match self {
            Self::Verify => "java/lang/VerifyError",
            Self::ClassFormat => "java/lang/ClassFormatError",
            Self::UnsupportedClassVersion => "java/lang/UnsupportedClassVersionError",
            Self::IncompatibleClassChange => "java/lang/IncompatibleClassChangeError",
            Self::IllegalAccess => "java/lang/IllegalAccessError",
            Self::NoClassDefFound => "java/lang/NoClassDefFoundError",
            Self::ClassCircularity => "java/lang/ClassCircularityError",
            Self::Linkage => "java/lang/LinkageError",
        }
    }
}

/// The Java error's simple name.
impl fmt::Display for ErrorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.java_class().trim_start_matches("java/lang/"))
    }
}

/// A Java `LinkageError`. It displays as its message alone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LinkError {
    pub kind: ErrorKind,
    /// The place and the cause.
    pub message: Box<str>,
}

impl LinkError {
    /// An error of any kind.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string().into() }
    }

    /// A `VerifyError`.
    #[cold]
    pub fn verify(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Verify, message)
    }

    /// The same error, prefixed with the place where it was found.
    #[cold]
    #[must_use]
    pub fn within(self, place: impl fmt::Display) -> Self {
        Self::new(self.kind, format_args!("{place}: {}", self.message))
    }

    /// The internal name of the Java error's class.
    pub fn java_class(&self) -> &'static str {
        self.kind.java_class()
    }
}

impl From<FormatError> for LinkError {
    fn from(error: FormatError) -> Self {
        let kind = match error.kind {
            FormatErrorKind::Malformed => ErrorKind::ClassFormat,
            FormatErrorKind::UnsupportedVersion => ErrorKind::UnsupportedClassVersion,
        };
        Self { kind, message: error.message }
    }
}

impl fmt::Display for LinkError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for LinkError {}

/// Returns a `VerifyError` with this message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        if !$condition {
            return Err($crate::LinkError::verify(format_args!($($message)*)));
        }
    };
}
pub(crate) use require;
