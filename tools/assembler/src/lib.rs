//! The text form of class files.
