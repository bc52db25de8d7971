//! Which statements can be reached, and which can complete normally (JLS 14.22).

use std::mem::replace;

use wherevm_classfile::hash::HashSet;

use super::Destination;
use crate::diagnostic::Diagnostic;
use crate::model::{Program, Type};
use crate::source::Span;
use crate::typed::{ClassBody, Expr, ExprKind, Initializer, Label, Stmt, StmtKind, Switch, Try};
use crate::walk::Visitor;

/// Checks a class, and returns the places of the `finally` blocks that cannot complete normally.
pub fn check<'a>(program: &'a Program<'a>, body: &'a ClassBody<'a>) -> HashSet<Span> {
    let mut pass = Reachability { program, is_alive: true, jumps: Vec::new(), abrupt_finalizers: HashSet::default() };
    pass.class(body);
    pass.abrupt_finalizers
}

struct Reachability<'a> {
    program: &'a Program<'a>,
    is_alive: bool,
    /// The jumps whose destinations are still ahead.
    jumps: Vec<Destination>,
    abrupt_finalizers: HashSet<Span>,
}

impl<'a> Reachability<'a> {
    /// Whether a statement can complete normally, given whether it is reachable.
    fn completes(&mut self, stmt: &'a Stmt<'a>, is_reachable: bool) -> bool {
        self.is_alive = is_reachable;
        self.stmt(stmt);
        self.is_alive
    }

    /// The same for a body of its own, which leaves the code around it as it was.
    fn body_completes(&mut self, body: &'a Stmt<'a>) -> bool {
        let (was_alive, mark) = (self.is_alive, self.jumps.len());
        self.completes(body, true);
        self.jumps.truncate(mark);
        replace(&mut self.is_alive, was_alive)
    }

    fn function(&mut self, body: &'a Stmt<'a>, result: Type<'a>) {
        if self.body_completes(body) && !result.is_void() {
            let error = Diagnostic::error(body.span.last(), "missing `return` statement");
            self.program.report(error.label(format!("this point can be reached without returning `{result}`")));
        }
    }

    fn jump(&mut self, destination: Destination) {
        self.jumps.push(destination);
        self.is_alive = false;
    }

    /// Arrives at a destination, given how many jumps there were before its statement.
    fn land(&mut self, mark: usize, destination: Destination) {
        self.is_alive |= self.jumps.extract_if(mark.., |jump| *jump == destination).count() > 0;
    }

    fn looping(&mut self, label: Label, body: &'a Stmt<'a>, condition: Option<bool>, tests_first: bool) {
        let mark = self.jumps.len();
        self.completes(body, !tests_first || condition != Some(false));
        self.land(mark, Destination::NextIteration(label));
        self.is_alive = (self.is_alive || tests_first) && condition != Some(true);
        self.land(mark, Destination::End(label));
    }

    fn switch(&mut self, switch: &'a Switch<'a>, is_expression: bool) {
        self.expr(switch.selector);
        let mark = self.jumps.len();
        let mut completes = !switch.has_default();
        for (index, case) in switch.cases.iter().enumerate() {
            self.is_alive = true;
            self.stmts(case.body);
            let leaves = self.is_alive && (case.is_rule || index + 1 == switch.cases.len());
            if leaves && is_expression {
                let end = case.body.last().map_or(case.span, |last| last.span.last());
                let error = Diagnostic::error(end, "this case of a switch expression ends without a value");
                self.program.report(error.help("end it with `yield` or `throw`"));
            }
            completes |= leaves;
        }
        self.is_alive = completes || is_expression;
        self.land(mark, Destination::End(switch.label));
    }

    fn attempt(&mut self, attempt: &'a Try<'a>) {
        let mark = self.jumps.len();
        self.exprs(attempt.resources.iter().map(|resource| resource.value));
        let mut completes = self.completes(attempt.body, true);
        attempt.catches.iter().for_each(|catch| completes |= self.completes(catch.body, true));
        let through_finalizer = mark..self.jumps.len();
        if let Some(finalizer) = attempt.finally.filter(|finalizer| !self.completes(finalizer, true)) {
            self.abrupt_finalizers.insert(finalizer.span);
            self.jumps.drain(through_finalizer);
            completes = false;
        }
        self.is_alive = completes;
    }
}

impl<'a> Visitor<'a> for Reachability<'a> {
    fn class(&mut self, class: &'a ClassBody<'a>) {
        for initializer in class.initializers {
            match *initializer {
                Initializer::Field { value, .. } => self.expr(value),
                Initializer::Block { body, .. } if self.body_completes(body) => {}
                Initializer::Block { body, .. } => {
                    self.program.diagnostics.error(body.span, "an initializer must be able to complete normally");
                }
            }
        }
        class.methods.iter().for_each(|method| self.function(method.body, method.method.signature().result));
        class.members.iter().for_each(|member| self.class(member));
    }

    fn stmts(&mut self, stmts: &[&'a Stmt<'a>]) {
        let mut was_dead = false;
        for stmt in stmts {
            // One error stands for all the dead statements of a block.
            was_dead |= !self.is_alive;
            self.stmt(stmt);
            self.is_alive |= was_dead;
        }
        self.is_alive &= !was_dead;
    }

    fn stmt(&mut self, stmt: &'a Stmt<'a>) {
        if !replace(&mut self.is_alive, true) {
            self.program.diagnostics.error(stmt.span, "unreachable statement");
        }
        match stmt.kind {
            StmtKind::If { condition, then, otherwise } => {
                self.expr(condition);
                self.is_alive = self.completes(then, true) | otherwise.is_none_or(|stmt| self.completes(stmt, true));
            }
            StmtKind::Loop { label, init, condition, update, body } => {
                self.stmts(init);
                self.exprs(condition);
                self.stmts(update);
                self.looping(label, body, condition.map_or(Some(true), Expr::truth), true);
            }
            StmtKind::DoWhile { label, body, condition } => {
                self.expr(condition);
                self.looping(label, body, condition.truth(), false);
            }
            StmtKind::ForArray { label, array, body, .. } => {
                self.expr(array);
                self.looping(label, body, None, true);
            }
            StmtKind::Labelled(label, body) => {
                let mark = self.jumps.len();
                self.stmt(body);
                self.land(mark, Destination::End(label));
            }
            StmtKind::Switch(switch) => self.switch(switch, false),
            StmtKind::Try(attempt) => self.attempt(attempt),
            StmtKind::Break(label) => self.jump(Destination::End(label)),
            StmtKind::Continue(label) => self.jump(Destination::NextIteration(label)),
            StmtKind::Yield(..) | StmtKind::Return(_) | StmtKind::Throw(_) => {
                self.walk_stmt(stmt);
                self.is_alive = false;
            }
            _ => self.walk_stmt(stmt),
        }
    }

    fn expr(&mut self, expr: &'a Expr<'a>) {
        match expr.kind {
            ExprKind::Switch(switch) => self.switch(switch, true),
            ExprKind::Lambda(lambda) => {
                self.walk_receiver(lambda);
                self.function(lambda.body, lambda.result);
            }
            _ => self.walk_expr(expr),
        }
    }
}
