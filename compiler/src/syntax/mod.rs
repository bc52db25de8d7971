//! The syntax tree, which lives in an arena, and the parser that builds it.
//!
//! Brackets are ambiguous without names, so the parser leaves two choices open. `A[B]` in an expression is an
//! [`ExprKind::Index`] whenever it could be one, and the first bracket of `new A[B][n]` is a length whenever it could be
//! one. [`Expr::to_type`] gives the other reading.

mod declaration;
mod expression;
mod lexer;
mod parser;
mod statement;
mod types;

pub use declaration::*;
pub use expression::*;
pub use parser::{NESTING_LIMIT, parse};
pub use statement::*;
pub use types::*;

use crate::source::{Name, Span};

/// An identifier where it was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}
