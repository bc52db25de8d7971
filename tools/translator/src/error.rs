//! Why a translation stops.

use std::fmt;

use wherevm_classfile::instruction::DecodeError;
use wherevm_classfile::{FormatError, PathError};
use wherevm_verifier::LinkError;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// The place and the cause of a refusal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    message: String,
    /// Whether the message names its own places.
    is_complete: bool,
}

impl Error {
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        Self { message: message.to_string(), is_complete: false }
    }

    /// The same error, prefixed with the place where it was found.
    pub(crate) fn within(self, place: impl fmt::Display) -> Self {
        if self.is_complete { self } else { Self::new(format_args!("{place}: {self}")) }
    }

    /// The same error, which [`Error::within`] will leave as it is.
    pub(crate) fn complete(self) -> Self {
        Self { is_complete: true, ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<LinkError> for Error {
    fn from(error: LinkError) -> Self {
        Self::new(format_args!("{}: {error}", error.kind))
    }
}

impl From<FormatError> for Error {
    fn from(error: FormatError) -> Self {
        Self::new(error)
    }
}

impl From<DecodeError> for Error {
    fn from(error: DecodeError) -> Self {
        Self::new(error)
    }
}

impl From<PathError> for Error {
    fn from(error: PathError) -> Self {
        Self::new(error)
    }
}
