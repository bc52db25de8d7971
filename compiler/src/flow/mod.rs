//! The checks that follow control flow: reachability, definite assignment and checked exceptions.

mod assignment;
mod exceptions;
mod reachability;
mod state;

use crate::model::Constant;
use crate::typed::{CaseLabel, ClassBody, Expr, Initializer, Label, Switch};

/// Reports the faults of flow in a top-level class and all that it encloses.
pub fn check<'a>(body: &'a ClassBody<'a>) {
    let program = body.class.program;
    let abrupt_finalizers = reachability::check(program, body);
    let reassigned = assignment::check(program, body);
    exceptions::check(program, body, &abrupt_finalizers, &reassigned);
}

/// Where a jump goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Destination {
    /// Past the end of a statement or a switch expression.
    End(Label),
    NextIteration(Label),
    Caller,
}

impl Expr<'_> {
    /// The value of a constant condition.
    pub(crate) fn truth(&self) -> Option<bool> {
        self.constant().map(|value| value != Constant::Int(0))
    }
}

impl Switch<'_> {
    pub(crate) fn has_default(&self) -> bool {
        self.cases.iter().any(|case| case.labels.contains(&CaseLabel::Default))
    }
}

impl Initializer<'_> {
    pub(crate) fn is_static(&self) -> bool {
        match *self {
            Self::Field { field, .. } => field.is_static(),
            Self::Block { is_static, .. } => is_static,
        }
    }
}
