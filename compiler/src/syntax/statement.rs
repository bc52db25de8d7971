//! Statements, as written.

use super::{Class, Expr, Ident, Modifiers, Type, TypeArguments, Variable};
use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    pub statements: &'a [Stmt<'a>],
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Stmt<'a> {
    pub kind: StmtKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum StmtKind<'a> {
    Empty,
    Block(&'a Block<'a>),
    /// One for each declarator.
    Local(&'a Variable<'a>),
    Class(&'a Class<'a>),
    /// The parser has checked that the expression may be a statement.
    Expr(&'a Expr<'a>),
    /// `this(…)` or `super(…)`, wherever it was written.
    ConstructorCall(&'a ConstructorCall<'a>),
    If {
        condition: &'a Expr<'a>,
        then: &'a Stmt<'a>,
        otherwise: Option<&'a Stmt<'a>>,
    },
    While {
        condition: &'a Expr<'a>,
        body: &'a Stmt<'a>,
    },
    Do {
        body: &'a Stmt<'a>,
        condition: &'a Expr<'a>,
    },
    For {
        init: &'a [Stmt<'a>],
        condition: Option<&'a Expr<'a>>,
        update: &'a [Expr<'a>],
        body: &'a Stmt<'a>,
    },
    ForEach {
        variable: &'a Variable<'a>,
        iterable: &'a Expr<'a>,
        body: &'a Stmt<'a>,
    },
    Labeled {
        label: Ident,
        body: &'a Stmt<'a>,
    },
    Switch(&'a Switch<'a>),
    Break(Option<Ident>),
    Continue(Option<Ident>),
    Yield(&'a Expr<'a>),
    Return(Option<&'a Expr<'a>>),
    Throw(&'a Expr<'a>),
    Synchronized {
        lock: &'a Expr<'a>,
        body: &'a Block<'a>,
    },
    Try(&'a Try<'a>),
    Assert {
        condition: &'a Expr<'a>,
        detail: Option<&'a Expr<'a>>,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct ConstructorCall<'a> {
    pub is_super: bool,
    /// The `outer` of `outer.super(…)`.
    pub outer: Option<&'a Expr<'a>>,
    pub type_arguments: TypeArguments<'a>,
    pub arguments: &'a [Expr<'a>],
}

/// A switch statement or expression. The parser has checked that its cases all have arrows or all have colons.
#[derive(Clone, Copy, Debug)]
pub struct Switch<'a> {
    pub selector: &'a Expr<'a>,
    pub cases: &'a [Case<'a>],
    pub span: Span,
}

/// One `case a, b` or `default`, and what follows it.
#[derive(Clone, Copy, Debug)]
pub struct Case<'a> {
    /// Empty for `default`.
    pub labels: &'a [Expr<'a>],
    pub body: CaseBody<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum CaseBody<'a> {
    /// After a colon.
    Statements(&'a [Stmt<'a>]),
    /// After an arrow, in a switch expression.
    Value(&'a Expr<'a>),
    /// After an arrow: a block, a `throw`, or in a switch statement an expression statement.
    Rule(&'a Stmt<'a>),
}

#[derive(Clone, Copy, Debug)]
pub struct Try<'a> {
    pub resources: &'a [Resource<'a>],
    pub body: &'a Block<'a>,
    pub catches: &'a [Catch<'a>],
    pub finally: Option<&'a Block<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub enum Resource<'a> {
    Declared(&'a Variable<'a>),
    Existing(&'a Expr<'a>),
}

#[derive(Clone, Copy, Debug)]
pub struct Catch<'a> {
    pub modifiers: Modifiers<'a>,
    pub types: &'a [Type<'a>],
    pub name: Ident,
    pub body: &'a Block<'a>,
}
