//! Visiting the typed tree in the order of evaluation.

use crate::model::Local;
use crate::typed::{ClassBody, Construction, Expr, ExprKind, Lambda, Stmt, StmtKind, Switch};

/// A pass over the typed tree. An implementation overrides the nodes it cares about, and hands the rest to `walk_*`.
pub trait Visitor<'a> {
    fn class(&mut self, body: &'a ClassBody<'a>);

    /// Called when a variable comes into being, before its initializer.
    fn declare(&mut self, _local: &'a Local<'a>) {}

    fn stmt(&mut self, stmt: &'a Stmt<'a>) {
        self.walk_stmt(stmt);
    }

    fn expr(&mut self, expr: &'a Expr<'a>) {
        self.walk_expr(expr);
    }

    fn stmts(&mut self, stmts: &[&'a Stmt<'a>]) {
        stmts.iter().for_each(|stmt| self.stmt(stmt));
    }

    fn exprs(&mut self, exprs: impl IntoIterator<Item = &'a Expr<'a>>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    fn walk_stmt(&mut self, stmt: &'a Stmt<'a>) {
        match stmt.kind {
            StmtKind::Empty | StmtKind::Break(_) | StmtKind::Continue(_) | StmtKind::Return(None) => {}
            StmtKind::Block(stmts) => self.stmts(stmts),
            StmtKind::Local(local, value) => {
                self.declare(local);
                self.exprs(value);
            }
            StmtKind::Class(body) => self.class(body),
            StmtKind::Expr(expr) | StmtKind::Throw(expr) => self.expr(expr),
            StmtKind::Yield(_, value) | StmtKind::Return(Some(value)) => self.expr(value.get()),
            StmtKind::ConstructorCall(call) => self.walk_construction(call),
            StmtKind::If { condition, then, otherwise } => {
                self.expr(condition);
                self.stmt(then);
                self.stmts(otherwise.as_slice());
            }
            StmtKind::Loop { init, condition, update, body, .. } => {
                self.stmts(init);
                self.exprs(condition);
                self.stmt(body);
                self.stmts(update);
            }
            StmtKind::DoWhile { body, condition, .. } => {
                self.stmt(body);
                self.expr(condition);
            }
            StmtKind::ForArray { variable, array, element, body, .. } => {
                self.exprs([array, element]);
                self.declare(variable);
                self.stmt(body);
            }
            StmtKind::Labelled(_, body) => self.stmt(body),
            StmtKind::Switch(switch) => self.walk_switch(switch),
            StmtKind::Synchronized { lock, body } => {
                self.expr(lock);
                self.stmt(body);
            }
            StmtKind::Try(attempt) => {
                for resource in attempt.resources {
                    self.declare(resource.variable);
                    self.exprs([resource.value, resource.close]);
                }
                self.stmt(attempt.body);
                for catch in attempt.catches {
                    self.declare(catch.variable);
                    self.stmt(catch.body);
                }
                self.stmts(attempt.finally.as_slice());
            }
            StmtKind::Assert { condition, detail } => self.exprs([condition].into_iter().chain(detail)),
        }
    }

    fn walk_expr(&mut self, expr: &'a Expr<'a>) {
        use ExprKind::*;
        match expr.kind {
            Error | Constant(_) | Null | ClassLiteral(_) | Default | This(_) | Local(_) | Current => {}
            Field(access) => self.exprs(access.receiver),
            Length(operand) | CloneArray(operand) | NonNull(operand) | Unary(_, operand) | Convert(_, operand) => {
                self.expr(operand);
            }
            Index { array: first, index: second }
            | Binary(_, first, second)
            | Sequence(first, second)
            | Assign { target: first, value: second }
            | Update { target: first, value: second, .. } => self.exprs([first, second]),
            Call(call) => self.exprs(call.receiver.iter().chain(call.arguments).copied()),
            WhereCall(call) => self.exprs(call.receiver.iter().chain(call.arguments).copied()),
            New(construction) => self.walk_construction(construction),
            NewArray(parts) | ArrayOf(parts) | Concat(parts) => self.exprs(parts.iter().copied()),
            Conditional { condition, then, otherwise } => self.exprs([condition, then, otherwise]),
            InstanceOf { value, binding, .. } => {
                self.expr(value);
                binding.into_iter().for_each(|local| self.declare(local));
            }
            Switch(switch) => self.walk_switch(switch),
            Lambda(lambda) => {
                self.walk_receiver(lambda);
                self.walk_lambda_body(lambda);
            }
        }
    }

    /// The part of a method reference that is evaluated where it stands.
    fn walk_receiver(&mut self, lambda: &'a Lambda<'a>) {
        if let Some((local, receiver)) = lambda.bound {
            self.declare(local);
            self.expr(receiver);
        }
    }

    fn walk_lambda_body(&mut self, lambda: &'a Lambda<'a>) {
        lambda.arguments.iter().for_each(|argument| self.declare(argument));
        self.stmt(lambda.body);
    }

    fn walk_construction(&mut self, construction: &'a Construction<'a>) {
        self.exprs(construction.outer.iter().chain(construction.arguments).copied());
        construction.body.into_iter().for_each(|body| self.class(body));
    }

    fn walk_switch(&mut self, switch: &'a Switch<'a>) {
        self.expr(switch.selector);
        switch.cases.iter().for_each(|case| self.stmts(case.body));
    }
}
