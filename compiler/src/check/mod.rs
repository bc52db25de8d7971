//! Checking declarations, and turning bodies into the typed tree.
//!
//! Every expression is visited once. One whose meaning depends on its target becomes an [`operand::Operand`], which
//! overload resolution may question many times, and which is finished when its target is known.

mod call;
mod conversion;
mod declaration;
mod expression;
mod folding;
mod inference;
mod lambda;
mod method_reference;
mod mismatch;
mod names;
mod operand;
mod operator;
mod shape;
mod statement;
mod switch;

use std::cell::{Cell, RefCell};

use bumpalo::collections::Vec as ArenaVec;

use self::operand::Results;
use crate::diagnostic::Diagnostic;
use crate::enter::{Entry, Scope};
use crate::model::{Field, Local, LocalKind, Program, Type};
use crate::source::{Name, Span};
use crate::syntax::{self, ElementValue, Ident, Literal, Modifiers};
use crate::typed::{Expr, ExprKind, Label, Stmt, StmtKind};

/// A place in code. It is a value, so that an operand can keep the place that it was written in.
#[derive(Clone, Copy)]
struct Checker<'a> {
    program: &'a Program<'a>,
    scope: Scope<'a>,
    frame: &'a Frame<'a>,
    /// The innermost statement that a jump could leave.
    jumps: Option<&'a Jump<'a>>,
    initializing: Initializing<'a>,
    /// Whether `@SuppressWarnings("unchecked")` is in force.
    is_quiet: bool,
}

/// The body of a method, an initializer or a lambda.
struct Frame<'a> {
    returns: Returns<'a>,
    /// What the code so far may throw, for inferring the exceptions of a lambda.
    thrown: RefCell<ArenaVec<'a, Type<'a>>>,
    has_patterns: Cell<bool>,
}

#[derive(Clone, Copy)]
enum Returns<'a> {
    /// In an initializer or a compact constructor.
    Never,
    Declared(Type<'a>),
    Lambda(&'a Results<'a>),
}

/// The initialization that the code is part of, which limits the fields that it may read.
#[derive(Clone, Copy, PartialEq)]
enum Initializing<'a> {
    Nothing,
    Field(&'a Field<'a>),
    Block { is_static: bool },
    Constructor,
}

struct Jump<'a> {
    target: JumpTarget<'a>,
    label: Label,
    outer: Option<&'a Jump<'a>>,
}

#[derive(Clone, Copy)]
enum JumpTarget<'a> {
    Loop,
    Switch,
    SwitchExpression(&'a Results<'a>),
    /// With whether the statement that it labels is a loop.
    Named(Ident, bool),
}

impl<'a> Checker<'a> {
    fn new(scope: Scope<'a>, is_quiet: bool) -> Self {
        let program = scope.program;
        let frame = Frame::new(program, Returns::Never);
        Self { program, scope, frame, jumps: None, initializing: Initializing::Nothing, is_quiet }
    }

    /// The start of a new body.
    fn in_frame(self, returns: Returns<'a>) -> Self {
        Self { frame: Frame::new(self.program, returns), jumps: None, ..self }
    }

    fn with(self, entry: Entry<'a>) -> Self {
        Self { scope: self.scope.with(entry), ..self }
    }

    /// Inside a declaration with these modifiers.
    fn under(self, modifiers: &Modifiers<'a>) -> Self {
        fn says_unchecked(value: &ElementValue<'_>) -> bool {
            match value {
                ElementValue::Expr(syntax::Expr { kind: syntax::ExprKind::Literal(Literal::String(text)), .. }) => {
                    text.as_str() == "unchecked"
                }
                ElementValue::Array(values, _) => values.iter().any(says_unchecked),
                _ => false,
            }
        }
        let suppresses = modifiers.annotations.iter().any(|annotation| {
            matches!(annotation.name.kind, syntax::TypeKind::Named { name, .. } if name.name.as_str() == "SuppressWarnings")
                && annotation.elements.iter().any(|(_, value)| says_unchecked(value))
        });
        Self { is_quiet: self.is_quiet || suppresses, ..self }
    }

    fn alloc<T>(&self, value: T) -> &'a T {
        self.program.arena.alloc(value)
    }

    fn node(&self, kind: ExprKind<'a>, ty: Type<'a>, span: Span) -> &'a Expr<'a> {
        self.alloc(Expr { kind, ty, span })
    }

    fn stmt(&self, kind: StmtKind<'a>, span: Span) -> &'a Stmt<'a> {
        self.alloc(Stmt { kind, span })
    }

    /// What stands for an expression whose error has been reported.
    fn erroneous(&self, span: Span) -> &'a Expr<'a> {
        self.node(ExprKind::Error, self.program.error, span)
    }

    fn reject(&self, error: Diagnostic) -> &'a Expr<'a> {
        let span = error.span;
        self.program.report(error);
        self.erroneous(span)
    }

    fn fail(&self, span: Span, message: impl Into<String>) -> &'a Expr<'a> {
        self.reject(Diagnostic::error(span, message))
    }

    fn warn_unchecked(&self, span: Span, message: impl FnOnce() -> String) {
        if !self.is_quiet {
            self.program.report(Diagnostic::warning(span, message()));
        }
    }

    fn new_local(&self, name: Ident, ty: Type<'a>, kind: LocalKind, is_final: bool) -> &'a Local<'a> {
        self.alloc(Local { name: name.name, ty, kind, is_final, span: name.span, constant: Cell::new(None) })
    }

    /// A local that source cannot name, and an expression that reads it.
    fn synthetic(&self, ty: Type<'a>, span: Span) -> (&'a Local<'a>, &'a Expr<'a>) {
        let local = self.new_local(Ident { name: Name::EMPTY, span }, ty, LocalKind::Synthetic, true);
        (local, self.node(ExprKind::Local(local), self.program.capture(ty), span))
    }

    /// Brings a local into scope, refusing a second of its name.
    fn declare(self, local: &'a Local<'a>) -> Self {
        for entry in self.scope.local_entries() {
            if let Entry::Local(other) = entry
                && other.name == local.name
            {
                let error = Diagnostic::error(local.span, format!("the variable `{}` is already declared", local.name));
                self.program.report(error.related(other.span, "first declared here"));
                break;
            }
        }
        self.with(Entry::Local(local))
    }

    fn throws(&self, exceptions: &[Type<'a>]) {
        if let Returns::Lambda(_) = self.frame.returns {
            self.frame.thrown.borrow_mut().extend_from_slice(exceptions);
        }
    }
}

impl<'a> Frame<'a> {
    fn new(program: &'a Program<'a>, returns: Returns<'a>) -> &'a Self {
        program.arena.alloc(Self {
            returns,
            thrown: RefCell::new(ArenaVec::new_in(program.arena)),
            has_patterns: Cell::new(false),
        })
    }
}
