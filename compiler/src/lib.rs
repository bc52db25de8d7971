//! The compiler for Java with where clauses.

#![allow(clippy::mutable_key_type, reason = "symbols and types are hashed by address")]

pub mod diagnostic;
pub mod model;
pub mod source;
pub mod syntax;
pub mod typed;

mod check;
mod driver;
mod enter;
mod flow;
mod generate;
mod load;
mod walk;

pub use driver::{Compilation, CompiledClass, Input, Options, compile, source_files_under, visit_declarations};
