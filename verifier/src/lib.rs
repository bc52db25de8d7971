//! The type rules and the bytecode verifier.
//!
//! [`rules`] is the one home of substitution along supertypes, overriding, subtyping and where-clause satisfaction. The
//! verifier, the compiler and the VM each run it over their own kind of type.

pub mod rules;

mod error;

pub use error::{ErrorKind, LinkError};
