//! What can be wrong with a class file's bytes.

use std::fmt;

/// The Java error that a [`FormatError`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FormatErrorKind {
    /// `ClassFormatError`
    Malformed,
    /// `UnsupportedClassVersionError`
    UnsupportedVersion,
}

/// A fault in a class file's structure or declarations. It displays as its message alone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FormatError {
    /// Which Java error this is.
    pub kind: FormatErrorKind,
    /// The place and the cause.
    pub message: Box<str>,
}

impl FormatError {
    /// A `ClassFormatError`.
    #[cold]
    pub fn new(message: impl fmt::Display) -> Self {
        Self { kind: FormatErrorKind::Malformed, message: message.to_string().into() }
    }

    /// The same error, prefixed with the place where it was found.
    #[cold]
    #[must_use]
    pub fn within(self, place: impl fmt::Display) -> Self {
        Self { kind: self.kind, message: format!("{place}: {}", self.message).into() }
    }

    /// The internal name of the Java error's class.
    pub fn java_class(&self) -> &'static str {
        match self.kind {
            FormatErrorKind::Malformed => "java/lang/ClassFormatError",
            FormatErrorKind::UnsupportedVersion => "java/lang/UnsupportedClassVersionError",
        }
    }
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for FormatError {}

pub(crate) type Result<T> = std::result::Result<T, FormatError>;
