//! How the state flows through each kind of statement and expression.

use std::mem::{replace, take};

use super::{Assignment, Jump};
use crate::flow::Destination;
use crate::flow::state::State;
use crate::model::{Local, LocalKind};
use crate::source::Span;
use crate::typed::{BinaryOp, ClassBody, Conversion, Expr, ExprKind, Label, Stmt, StmtKind, Switch, Try, UnaryOp};
use crate::walk::Visitor;

impl<'a> Assignment<'a> {
    /// Analyses a condition. The state is then the one when it is true, and the result the one when it is false.
    fn condition(&mut self, expr: &'a Expr<'a>) -> State {
        match expr.kind {
            ExprKind::Constant(_) if expr.truth() == Some(true) => State::default(),
            ExprKind::Constant(_) => take(&mut self.state),
            ExprKind::Convert(Conversion::Identity, operand) => self.condition(operand),
            ExprKind::Unary(UnaryOp::Not, operand) => self.negated(operand),
            ExprKind::Binary(BinaryOp::ConditionalAnd, left, right) => {
                let mut when_false = self.condition(left);
                when_false.join(&self.condition(right));
                when_false
            }
            ExprKind::Binary(BinaryOp::ConditionalOr, left, right) => {
                let left_true = self.negated(left);
                let when_false = self.condition(right);
                self.state.join(&left_true);
                when_false
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                let before_otherwise = self.condition(condition);
                let mut when_false = self.condition(then);
                let then_true = replace(&mut self.state, before_otherwise);
                when_false.join(&self.condition(otherwise));
                self.state.join(&then_true);
                when_false
            }
            ExprKind::Switch(switch) => self.switch(switch, true),
            _ => {
                self.expr(expr);
                self.state.clone()
            }
        }
    }

    /// The same as [`Self::condition`], with the two states swapped.
    fn negated(&mut self, expr: &'a Expr<'a>) -> State {
        let when_false = self.condition(expr);
        replace(&mut self.state, when_false)
    }

    fn branches(&mut self, condition: &'a Expr<'a>, then: impl FnOnce(&mut Self), otherwise: impl FnOnce(&mut Self)) {
        let when_false = self.condition(condition);
        then(self);
        let after_then = replace(&mut self.state, when_false);
        otherwise(self);
        self.state.join(&after_then);
    }

    fn jump(&mut self, destination: Destination, truth: Option<bool>, span: Span) {
        self.jumps.push(Jump { destination, state: take(&mut self.state), truth, span });
    }

    /// Arrives at a destination, given how many jumps there were before its statement. The result is the state of those
    /// that yield `false`.
    fn land(&mut self, mark: usize, destination: Destination) -> State {
        let mut when_false = State::default();
        for jump in self.jumps.extract_if(mark.., |jump| jump.destination == destination) {
            if jump.truth == Some(false) { when_false.join(&jump.state) } else { self.state.join(&jump.state) }
        }
        when_false
    }

    /// Analyses a loop in one pass. `iteration` ends in the state that goes round again, and returns the one that leaves.
    fn looping(&mut self, label: Label, iteration: impl FnOnce(&mut Self, usize) -> State) {
        let (jumps, writes, outside) = (self.jumps.len(), self.writes.len(), self.variables.len());
        let exit = iteration(self, jumps);
        let again = replace(&mut self.state, exit);
        let repeats = |&&(number, _): &&(usize, Span)| number < outside && again.maybe_assigned.contains(number);
        for (number, span) in self.writes[writes..].iter().filter(repeats).copied().collect::<Vec<_>>() {
            let may_be_unassigned = self.state.maybe_unassigned.contains(number);
            self.reassign(number, span, Some("might be assigned more than once by this loop"));
            self.state.maybe_unassigned.set(number, may_be_unassigned);
            let exits = self.jumps[jumps..].iter_mut().map(|jump| &mut jump.state).chain([&mut self.state]);
            exits.for_each(|exit| exit.maybe_assigned.set(number, exit.is_reachable));
        }
        self.land(jumps, Destination::End(label));
    }

    /// The result is the state when a `boolean` switch expression is false.
    fn switch(&mut self, switch: &'a Switch<'a>, is_expression: bool) -> State {
        self.expr(switch.selector);
        let (mark, mut selected) = (self.jumps.len(), take(&mut self.state));
        for case in switch.cases {
            let declared = self.variables.len();
            self.state.join(&selected);
            self.stmts(case.body);
            if case.is_rule {
                self.jump(Destination::End(switch.label), None, case.span);
            }
            // A later case sees this one's variables, but skips their initializers.
            (declared..self.variables.len()).for_each(|number| selected.set_assigned(number, false));
        }
        if !is_expression && !switch.has_default() {
            self.state.join(&selected);
        }
        self.land(mark, Destination::End(switch.label))
    }

    fn attempt(&mut self, attempt: &'a Try<'a>) {
        let (jumps, writes, before) = (self.jumps.len(), self.writes.len(), self.state.clone());
        let interrupted = |pass: &Self| {
            let mut state = before.clone();
            pass.writes[writes..].iter().for_each(|&(number, _)| state.maybe_assigned.set(number, true));
            state
        };
        for resource in attempt.resources {
            if let (LocalKind::Synthetic, ExprKind::Local(local)) = (resource.variable.kind, resource.value.kind) {
                self.captures.push((local, resource.value.span, "to be a resource"));
            }
            self.initialized(resource.variable, resource.value);
        }
        self.stmt(attempt.body);
        let (mut end, caught) = (take(&mut self.state), interrupted(self));
        for catch in attempt.catches {
            self.state = caught.clone();
            self.declare(catch.variable);
            self.stmt(catch.body);
            end.join(&self.state);
        }
        if let Some(finalizer) = attempt.finally {
            let through = jumps..self.jumps.len();
            self.state = interrupted(self);
            self.stmt(finalizer);
            let leaving = self.jumps[through].iter_mut().map(|jump| &mut jump.state);
            leaving.chain([&mut end]).for_each(|state| state.pass_through(&self.state));
        }
        self.state = end;
    }

    fn initialized(&mut self, local: &'a Local<'a>, value: &'a Expr<'a>) {
        let number = self.add_variable(local.name, local.span, Some(local), false);
        self.expr(value);
        self.state.set_assigned(number, true);
    }
}

impl<'a> Visitor<'a> for Assignment<'a> {
    fn class(&mut self, body: &'a ClassBody<'a>) {
        self.enclosed(|pass| pass.class_body(body));
    }

    fn declare(&mut self, local: &'a Local<'a>) {
        let number = self.add_variable(local.name, local.span, Some(local), false);
        self.state.set_assigned(number, true);
    }

    fn stmt(&mut self, stmt: &'a Stmt<'a>) {
        match stmt.kind {
            StmtKind::Local(local, Some(value)) => self.initialized(local, value),
            StmtKind::Local(local, None) => drop(self.add_variable(local.name, local.span, Some(local), true)),
            StmtKind::If { condition, then, otherwise } => {
                self.branches(condition, |pass| pass.stmt(then), |pass| pass.stmts(otherwise.as_slice()));
            }
            StmtKind::Loop { label, init, condition, update, body } => {
                self.stmts(init);
                self.looping(label, |pass, mark| {
                    let exit = condition.map(|condition| pass.condition(condition)).unwrap_or_default();
                    pass.stmt(body);
                    pass.land(mark, Destination::NextIteration(label));
                    pass.stmts(update);
                    exit
                });
            }
            StmtKind::DoWhile { label, body, condition } => self.looping(label, |pass, mark| {
                pass.stmt(body);
                pass.land(mark, Destination::NextIteration(label));
                pass.condition(condition)
            }),
            StmtKind::ForArray { label, variable, array, body, .. } => {
                self.expr(array);
                self.looping(label, |pass, mark| {
                    let exit = pass.state.clone();
                    pass.declare(variable);
                    pass.stmt(body);
                    pass.land(mark, Destination::NextIteration(label));
                    exit
                });
            }
            StmtKind::Labelled(label, body) => {
                let mark = self.jumps.len();
                self.stmt(body);
                self.land(mark, Destination::End(label));
            }
            StmtKind::Switch(switch) => drop(self.switch(switch, false)),
            StmtKind::Try(attempt) => self.attempt(attempt),
            StmtKind::Break(label) => self.jump(Destination::End(label), None, stmt.span),
            StmtKind::Continue(label) => self.jump(Destination::NextIteration(label), None, stmt.span),
            StmtKind::Yield(label, value) if value.get().ty == self.program.boolean() => {
                let when_false = self.condition(value.get());
                self.jump(Destination::End(label), Some(true), stmt.span);
                self.state = when_false;
                self.jump(Destination::End(label), Some(false), stmt.span);
            }
            StmtKind::Yield(label, value) => {
                self.expr(value.get());
                self.jump(Destination::End(label), None, stmt.span);
            }
            StmtKind::Return(_) => {
                self.walk_stmt(stmt);
                self.jump(Destination::Caller, None, stmt.span);
            }
            StmtKind::Throw(value) => {
                self.expr(value);
                self.state = State::default();
            }
            StmtKind::Assert { condition, detail } => {
                let disabled = self.state.clone();
                let when_true = self.negated(condition);
                self.exprs(detail);
                self.state = disabled;
                self.state.join(&when_true);
            }
            _ => self.walk_stmt(stmt),
        }
    }

    fn expr(&mut self, expr: &'a Expr<'a>) {
        match expr.kind {
            ExprKind::Local(local) => {
                self.numbers.get(local).copied().into_iter().for_each(|number| self.read(number, expr.span))
            }
            ExprKind::Field(access) => match self.field_number(access) {
                Some(number) => self.read(number, expr.span),
                None => self.walk_expr(expr),
            },
            ExprKind::Assign { target, value } => {
                self.walk_expr(target);
                self.expr(value);
                self.write(target);
            }
            ExprKind::Update { target, .. } => {
                self.walk_expr(expr);
                self.write(target);
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                self.branches(condition, |pass| pass.expr(then), |pass| pass.expr(otherwise));
            }
            ExprKind::Binary(BinaryOp::ConditionalAnd | BinaryOp::ConditionalOr, ..) | ExprKind::Switch(_) => {
                let when_false = self.condition(expr);
                self.state.join(&when_false);
            }
            ExprKind::Lambda(lambda) => {
                self.walk_receiver(lambda);
                self.enclosed(|pass| pass.walk_lambda_body(lambda));
            }
            _ => self.walk_expr(expr),
        }
    }
}
