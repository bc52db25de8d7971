//! The compiler for Java with where clauses.

pub mod diagnostic;
pub mod model;
pub mod source;
pub mod syntax;
pub mod typed;

mod check;
mod enter;
mod load;
