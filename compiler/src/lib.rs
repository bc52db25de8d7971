//! The compiler for Java with where clauses.

pub mod diagnostic;
pub mod source;
pub mod syntax;
