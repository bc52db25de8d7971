//! Why an expression does not fit its target. Most mismatches only rule out an overload, so they are worded late.

use super::inference::Conflict;
use crate::diagnostic::Diagnostic;
use crate::model::{Bound, Method, Program, Type, TypeKind};
use crate::source::Span;

#[derive(Clone, Copy)]
pub(super) struct Mismatch<'a> {
    pub span: Span,
    pub reason: Reason<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Reason<'a> {
    Types {
        found: Type<'a>,
        expected: Type<'a>,
        conflict: Conflict<'a>,
    },
    /// The type arguments of a call have no solution.
    Inference(Conflict<'a>),
    ArgumentCount {
        expected: usize,
        found: usize,
    },
    TypeArgumentCount {
        expected: usize,
        found: usize,
    },
    OutOfBounds {
        argument: Type<'a>,
        bound: Type<'a>,
    },
    NotFunctional(Type<'a>),
    /// A lambda cannot implement this method, which is generic.
    GenericTarget(&'a Method<'a>),
    LambdaArity {
        expected: usize,
        found: usize,
    },
    /// A lambda gives no value where this type is needed, or a value where `void` is.
    LambdaResult(Type<'a>),
    /// No method that a reference could name takes what this interface passes.
    ReferenceArity(Type<'a>),
    /// The error has been reported.
    Reported,
}

pub(super) type Fit<'a> = Result<(), Mismatch<'a>>;

impl<'a> Reason<'a> {
    pub fn at(self, span: Span) -> Mismatch<'a> {
        Mismatch { span, reason: self }
    }
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

impl Conflict<'_> {
    fn describe(self) -> Option<String> {
        let Self::Bounds(name, bounds) = self else { return None };
        let [first, second] = bounds.map(|(bound, ty)| match bound {
            Bound::Lower => format!("a supertype of `{ty}`"),
            Bound::Equal => format!("`{ty}`"),
            Bound::Upper => format!("a subtype of `{ty}`"),
        });
        Some(format!("`{name}` would have to be both {first} and {second}"))
    }
}

impl<'a> Mismatch<'a> {
    pub fn describe(&self) -> String {
        match self.reason {
            Reason::Types { found, expected, conflict } => match conflict.describe() {
                Some(conflict) if expected.may_be_improper() || found.may_be_improper() => conflict,
                _ => format!("expected `{expected}`, found `{found}`"),
            },
            Reason::Inference(conflict) => conflict.describe().unwrap_or_else(|| "no type arguments fit".to_owned()),
            Reason::ArgumentCount { expected, found } => {
                format!("expected {}, found {found}", count(expected, "argument"))
            }
            Reason::TypeArgumentCount { expected, found } => {
                format!("expected {} of this kind, found {found}", count(expected, "type argument"))
            }
            Reason::OutOfBounds { argument, bound } => format!("`{argument}` is not a subtype of the bound `{bound}`"),
            Reason::NotFunctional(ty) => format!("`{ty}` is not a functional interface"),
            Reason::GenericTarget(method) => format!("a lambda cannot implement the generic method `{method}`"),
            Reason::LambdaArity { expected, found } => {
                format!("expected a lambda with {}, found one with {found}", count(expected, "argument"))
            }
            Reason::LambdaResult(ty) if ty.is_void() => "this lambda gives a value where none is wanted".to_owned(),
            Reason::LambdaResult(ty) => format!("this lambda must return `{ty}` on every path"),
            Reason::ReferenceArity(ty) => format!("no method of this name takes the arguments that `{ty}` passes"),
            Reason::Reported => "it has an error".to_owned(),
        }
    }

    /// The error, unless there has been one.
    pub fn diagnostic(&self, program: &'a Program<'a>) -> Option<Diagnostic> {
        let error = Diagnostic::error(self.span, format!("mismatched types: {}", self.describe()));
        match self.reason {
            Reason::Reported => None,
            Reason::Types { found, expected, .. } if found.has_error() || expected.has_error() => None,
            Reason::Types { found, expected, .. } => {
                Some(advise(program, error.label(format!("this is `{found}`")), found, expected))
            }
            _ => Some(error),
        }
    }

    pub fn report(&self, program: &'a Program<'a>) {
        self.diagnostic(program).into_iter().for_each(|error| program.report(error));
    }
}

/// Adds what there is to say about two types that do not match.
fn advise<'a>(program: &'a Program<'a>, error: Diagnostic, found: Type<'a>, expected: Type<'a>) -> Diagnostic {
    let inherited =
        expected.class().filter(|_| !expected.actuals().is_empty()).and_then(|class| program.as_super(found, class));
    match (found.kind(), expected.kind()) {
        (TypeKind::Null, TypeKind::Parameter(_)) => error
            .note(format!("the actual for `{expected}` may be primitive"))
            .help(format!("write `{expected}.default`, or give `{expected}` a bound")),
        (TypeKind::Array(component), TypeKind::Array(_)) if component.is_unbounded_parameter() => {
            error.note(format!("`{found}` may be an array of primitives"))
        }
        (TypeKind::Class(mine, _), TypeKind::Class(theirs, _))
            if mine != theirs && mine.to_string() == theirs.to_string() =>
        {
            error.note(format!("these are `{}` and `{}`", theirs.binary_name, mine.binary_name).replace('/', "."))
        }
        _ if inherited.is_some_and(|ty| ty.is_interface() && ty.actuals().iter().any(|actual| actual.is_unboxed())) => {
            error.note("variance relates only actuals that are reference types")
        }
        _ if inherited.is_some() => {
            error.note("instantiations with different actuals are unrelated, unless an interface declares variance")
        }
        _ if found.is_numeric() && expected.is_numeric() => {
            error.help(format!("the conversion may lose information; write `({expected})` to accept that"))
        }
        _ if expected.is_reference() && !expected.may_be_improper() && program.is_subtype(expected, found) => {
            error.help(format!("cast it with `({expected})` if it is sure to be one"))
        }
        _ => error,
    }
}
