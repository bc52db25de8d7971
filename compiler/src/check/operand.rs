//! Expressions that wait for a target type (JLS 15.2).
//!
//! [`Checker::prepare`] does all that needs no target. [`Solver::constrain`] asks whether a target would do, and
//! changes nothing but the solver. [`Checker::finish`] is called once, with the target that was chosen.

use std::cell::RefCell;

use bumpalo::collections::Vec as ArenaVec;

use super::Checker;
use super::call::PendingCall;
use super::conversion::constant_fits;
use super::inference::{Bounds, Conflict};
use super::lambda::Function;
use super::mismatch::{Fit, Mismatch, Reason};
use crate::model::{Constant, Program, Type};
use crate::source::Span;
use crate::syntax;
use crate::typed::{Expr, ExprKind, Slot, Switch};

#[derive(Clone, Copy)]
pub(super) enum Operand<'a> {
    Done(&'a Expr<'a>),
    /// A call whose result type depends on its type arguments.
    Call(&'a PendingCall<'a>),
    /// A lambda or a method reference.
    Function(&'a Function<'a>),
    Choice(&'a Choice<'a>),
}

/// A conditional or a switch expression.
pub(super) struct Choice<'a> {
    pub chooser: Chooser<'a>,
    pub results: &'a Results<'a>,
    pub span: Span,
}

pub(super) enum Chooser<'a> {
    Condition(&'a Expr<'a>),
    Switch(&'a Switch<'a>),
}

/// The values that a lambda or a choice may give, each with its place in the typed tree.
pub(super) struct Results<'a>(RefCell<ArenaVec<'a, (Operand<'a>, &'a Slot<'a>)>>);

impl<'a> Results<'a> {
    pub fn new(program: &'a Program<'a>) -> &'a Self {
        program.arena.alloc(Self(RefCell::new(ArenaVec::new_in(program.arena))))
    }

    pub fn add(&self, checker: &Checker<'a>, operand: Operand<'a>) -> &'a Slot<'a> {
        let slot = checker.alloc(Slot::new(operand.done().unwrap_or_else(|| checker.erroneous(operand.span()))));
        self.0.borrow_mut().push((operand, slot));
        slot
    }

    pub fn entries(&self) -> Vec<(Operand<'a>, &'a Slot<'a>)> {
        self.0.borrow().to_vec()
    }

    pub fn operands(&self) -> impl Iterator<Item = Operand<'a>> + use<'a> {
        self.entries().into_iter().map(|(operand, _)| operand)
    }
}

impl<'a> Operand<'a> {
    pub fn span(self) -> Span {
        match self {
            Self::Done(value) => value.span,
            Self::Call(call) => call.request.span,
            Self::Function(function) => function.span,
            Self::Choice(choice) => choice.span,
        }
    }

    /// The expression, if it needs no target.
    pub fn done(self) -> Option<&'a Expr<'a>> {
        match self {
            Self::Done(value) => Some(value),
            Self::Call(call) => call.forced.get().copied(),
            _ => None,
        }
    }

    /// The operands that may give its value.
    pub fn leaves(self) -> Vec<Self> {
        if let Self::Choice(choice) = self {
            choice.results.operands().flat_map(Self::leaves).collect()
        } else {
            vec![self]
        }
    }

    pub fn has_error(self) -> bool {
        self.leaves().iter().any(|leaf| leaf.done().is_some_and(|value| value.ty.has_error()))
    }
}

/// Which conversions an operand may take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Context {
    Strict,
    Loose,
    /// Loose, and constants may narrow.
    Assignment,
}

/// The inference for one call, and for the calls that are nested in its arguments.
#[derive(Clone)]
pub(super) struct Solver<'a> {
    pub program: &'a Program<'a>,
    pub bounds: Bounds<'a>,
    /// Lambdas and method references that wait for the types of their arguments, with their targets.
    pub stuck: Vec<(&'a Function<'a>, Type<'a>)>,
    /// The calls whose unknowns are among the bounds.
    pub nested: Vec<&'a PendingCall<'a>>,
    /// Whether the overload has been chosen, so that an operand with a proper target can be left to its finishing.
    pub is_committed: bool,
}

impl<'a> Solver<'a> {
    pub fn new(program: &'a Program<'a>) -> Self {
        Self { program, bounds: Bounds::new(program), stuck: Vec::new(), nested: Vec::new(), is_committed: false }
    }

    /// Requires a type to be compatible with a target, and tells whether the conversion is unchecked.
    pub fn accept(&mut self, found: Type<'a>, expected: Type<'a>, span: Span) -> Result<bool, Mismatch<'a>> {
        self.bounds
            .require(|relation| relation.is_compatible(found, expected))
            .map_err(|conflict| Reason::Types { found, expected, conflict }.at(span))
    }

    /// Requires an operand to be compatible with a target, and tells whether the conversion is unchecked.
    pub fn constrain(
        &mut self,
        operand: Operand<'a>,
        target: Type<'a>,
        context: Context,
    ) -> Result<bool, Mismatch<'a>> {
        let target = self.bounds.current(target);
        if target == self.program.error || (self.is_committed && self.bounds.is_proper(target)) {
            return Ok(false);
        }
        match (operand.done(), operand) {
            (Some(value), _) | (_, Operand::Done(value)) => {
                if context == Context::Strict && value.ty.is_unboxed() != target.is_unboxed() && !value.ty.has_error() {
                    return Err(
                        Reason::Types { found: value.ty, expected: target, conflict: Conflict::Direct }.at(value.span)
                    );
                }
                if context == Context::Assignment && constant_fits(value, self.program.unboxed(target)) {
                    return Ok(false);
                }
                self.accept(value.ty, target, value.span)
            }
            (_, Operand::Call(call)) => self.constrain_call(call, target, context),
            (_, Operand::Function(function)) => self.constrain_function(function, target).map(|()| false),
            (_, Operand::Choice(choice)) => choice
                .results
                .operands()
                .try_fold(false, |before, result| Ok(self.constrain(result, target, context)? | before)),
        }
    }

    /// Works through the stuck functions, and then resolves every unknown (JLS 18.5.2.2).
    pub fn solve(&mut self, span: Span) -> Fit<'a> {
        self.is_committed = true;
        while !self.stuck.is_empty() {
            let (function, target) = self.stuck.remove(self.next_stuck());
            self.unstick(function, target)?;
        }
        self.bounds.resolve_all().map_err(|conflict| Reason::Inference(conflict).at(span))
    }

    /// The first stuck function whose arguments no other's result bears on, or else the first.
    fn next_stuck(&self) -> usize {
        if self.stuck.len() == 1 {
            return 0;
        }
        let flows: Vec<_> =
            self.stuck.iter().map(|&(function, target)| self.inputs_and_output(function, target)).collect();
        let is_ready = |&position: &usize| flows[position].0.iter().all(|&input| self.bounds.is_proper(input));
        let is_free = |&position: &usize| {
            let mut others = flows.iter().enumerate().filter(|&(other, _)| other != position);
            others.all(|(_, &(_, output))| !self.bounds.depends_on(&flows[position].0, output))
        };
        (0..flows.len()).find(is_ready).or_else(|| (0..flows.len()).find(is_free)).unwrap_or(0)
    }
}

impl<'a> Checker<'a> {
    /// An expression that has no target, and may be `void`.
    pub(super) fn standalone(&self, expr: &'a syntax::Expr<'a>) -> &'a Expr<'a> {
        self.finish(self.prepare(expr), None)
    }

    /// An expression that has no target, and must give a value.
    pub(super) fn value(&self, expr: &'a syntax::Expr<'a>) -> &'a Expr<'a> {
        self.require_value(self.standalone(expr))
    }

    /// An expression in an assignment context.
    pub(super) fn assigned(&self, expr: &'a syntax::Expr<'a>, target: Type<'a>) -> &'a Expr<'a> {
        self.finish(self.prepare(expr), Some(target))
    }

    /// The expression for an operand, checked against any target and converted to it.
    pub(super) fn finish(&self, operand: Operand<'a>, target: Option<Type<'a>>) -> &'a Expr<'a> {
        match (operand.done(), operand) {
            (Some(value), _) | (_, Operand::Done(value)) => {
                target.map_or(value, |target| self.assign_value(value, target))
            }
            _ if target.is_some_and(Type::has_error) => self.discard(operand),
            (_, Operand::Call(call)) => call.finish(target),
            (_, Operand::Function(function)) => function.finish(target),
            (_, Operand::Choice(choice)) => self.finish_choice(choice, target),
        }
    }

    /// Looks for further errors in an operand that will have no target because of an error.
    pub(super) fn discard(&self, operand: Operand<'a>) -> &'a Expr<'a> {
        let parts = match operand {
            _ if operand.done().is_some() => Vec::new(),
            Operand::Call(call) => call.request.arguments.to_vec(),
            Operand::Function(function) => function.abandon(),
            _ => operand.leaves(),
        };
        for part in parts {
            self.discard(part);
        }
        self.erroneous(operand.span())
    }

    pub(super) fn conditional(
        &self,
        [condition, then, otherwise]: [&'a syntax::Expr<'a>; 3],
        span: Span,
    ) -> Operand<'a> {
        let condition = self.condition(condition);
        let branches =
            [self.assuming(condition, true).prepare(then), self.assuming(condition, false).prepare(otherwise)];
        let results = Results::new(self.program);
        for branch in branches {
            results.add(self, branch);
        }
        let choice = self.alloc(Choice { chooser: Chooser::Condition(condition), results, span });
        let is_primitive =
            |value: &Expr<'a>| value.ty.is_null() || self.program.unboxed(value.ty).primitive().is_some();
        let is_constant = |value: &Expr<'a>| value.constant().and(condition.constant()).is_some();
        let all = |test: &dyn Fn(&Expr<'a>) -> bool| branches.iter().all(|branch| branch.done().is_some_and(test));
        if all(&is_primitive) || all(&|value| is_constant(value) && value.ty.is_reference()) {
            Operand::Done(self.finish_choice(choice, None))
        } else {
            Operand::Choice(choice)
        }
    }

    fn finish_choice(&self, choice: &'a Choice<'a>, target: Option<Type<'a>>) -> &'a Expr<'a> {
        let entries = choice.results.entries();
        let values: Vec<_> =
            entries.iter().map(|&(operand, _)| self.require_value(self.finish(operand, target))).collect();
        let ty = target.unwrap_or_else(|| self.common_type(&values));
        for (&(_, slot), value) in entries.iter().zip(values) {
            slot.fill(if target.is_some() { value } else { self.coerce(value, ty) });
        }
        let kind = match choice.chooser {
            Chooser::Switch(switch) => ExprKind::Switch(switch),
            Chooser::Condition(condition) => {
                let (then, otherwise) = (entries[0].1.get(), entries[1].1.get());
                match (condition.constant(), then.constant(), otherwise.constant()) {
                    (Some(Constant::Int(0)), Some(_), Some(chosen)) | (Some(_), Some(chosen), Some(_))
                        if then.ty == ty && otherwise.ty == ty =>
                    {
                        ExprKind::Constant(chosen)
                    }
                    _ => ExprKind::Conditional { condition, then, otherwise },
                }
            }
        };
        self.node(kind, ty, choice.span)
    }
}
