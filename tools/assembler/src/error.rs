//! Faults in assembly text.

use std::fmt;

/// A place in the text. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position {
    pub line: usize,
    pub column: usize,
}

impl Position {
    pub const START: Self = Self { line: 1, column: 1 };

    pub fn error(self, message: impl fmt::Display) -> AssemblyError {
        AssemblyError { line: self.line, column: self.column, message: message.to_string() }
    }
}

/// A fault in assembly text. It displays as `LINE:COLUMN: message`, ready to follow a file's name and a colon.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AssemblyError {
    /// Counted from 1.
    pub line: usize,
    /// Counted from 1, in characters.
    pub column: usize,
    /// The cause.
    pub message: String,
}

impl fmt::Display for AssemblyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.line, self.column, self.message)
    }
}

impl std::error::Error for AssemblyError {}

pub(crate) type Result<T> = std::result::Result<T, AssemblyError>;
