//! Statements, other than `switch` and those that must be unwound.

use wherevm_classfile::instruction::Kind;
use wherevm_classfile::{Opcode, Primitive};

use super::body::Body;
use super::bytecode::Target;
use super::output::Owner;
use crate::model::{Class, Local};
use crate::typed::{Expr, Label, Stmt, StmtKind};

/// The static field that a class with assertions sets as it is initialized.
pub const ASSERTIONS_DISABLED: &str = "$assertionsDisabled";

const ASSERTION_ERROR: &str = "java/lang/AssertionError";

impl<'a> Body<'a, '_> {
    pub fn statements(&mut self, statements: &[&'a Stmt<'a>]) {
        statements.iter().for_each(|statement| self.statement(statement));
    }

    /// Emits the body of a method or a lambda. A `return` that is added at its end gets the line of the closing brace.
    pub fn function_body(&mut self, body: &'a Stmt<'a>) {
        match body.kind {
            StmtKind::Block(statements) => self.statements(statements),
            _ => self.statement(body),
        }
        self.at(body.span.last());
    }

    pub fn statement(&mut self, statement: &'a Stmt<'a>) {
        if let StmtKind::Local(local, _) = statement.kind {
            // Even in dead code: a later case of a switch can use it.
            self.declare(local);
        }
        if !self.code.is_alive() {
            return;
        }
        self.at(statement.span);
        match statement.kind {
            StmtKind::Empty | StmtKind::Class(_) | StmtKind::Local(_, None) => {}
            StmtKind::Block(statements) => self.scoped(|body| body.statements(statements)),
            StmtKind::Local(local, Some(value)) => {
                self.value_as(value, local.ty);
                self.store_local(local);
            }
            StmtKind::Expr(expr) => self.effect(expr),
            StmtKind::ConstructorCall(call) => self.constructor_call(call, statement.span),
            StmtKind::If { condition, then, otherwise: Some(otherwise) } => {
                self.choose(condition, |body| body.statement(then), |body| body.statement(otherwise));
            }
            StmtKind::If { condition, then, otherwise: None } => {
                let end = self.code.target();
                self.jump_if(condition, false, end);
                self.statement(then);
                self.code.place(end);
            }
            StmtKind::Loop { label, init, condition, update, body: inner } => self.scoped_loop(|body| {
                body.statements(init);
                body.looping(
                    label,
                    inner,
                    |body, end| body.test(condition, false, end),
                    |body, start| {
                        body.statements(update);
                        body.code.goto(start);
                    },
                );
            }),
            StmtKind::DoWhile { label, body: inner, condition } => {
                self.looping(label, inner, |_, _| {}, |body, start| body.test(Some(condition), true, start));
            }
            StmtKind::ForArray { label, variable, array, element, body: inner } => {
                self.scoped(|body| body.for_array(label, variable, array, element, inner));
            }
            StmtKind::Labelled(label, inner) => {
                let end = self.code.target();
                self.jump_scope(label, end, None, |body| body.statement(inner));
                self.code.place(end);
            }
            StmtKind::Switch(switch) => self.switch_statement(switch),
            StmtKind::Break(label) => self.leave(label, false),
            StmtKind::Continue(label) => self.leave(label, true),
            StmtKind::Yield(label, value) => self.yield_value(label, value.get()),
            StmtKind::Return(value) => self.return_from_method(value.map(|value| value.get())),
            StmtKind::Throw(exception) => {
                self.value(exception);
                self.at(statement.span);
                self.code.consume(Opcode::Athrow, 1);
            }
            StmtKind::Synchronized { lock, body } => self.scoped(|this| this.synchronized(lock, body)),
            StmtKind::Try(attempt) => self.scoped(|body| body.attempt(attempt)),
            StmtKind::Assert { condition, detail } => self.scoped(|body| body.assertion(condition, detail)),
        }
    }

    fn test(&mut self, condition: Option<&'a Expr<'a>>, sense: bool, target: Target) {
        if let Some(condition) = condition {
            self.at(condition.span);
            self.jump_if(condition, sense, target);
        }
    }

    /// `enter` is given the loop's end, and `repeat` its start.
    fn looping(
        &mut self,
        label: Label,
        inner: &'a Stmt<'a>,
        enter: impl FnOnce(&mut Self, Target),
        repeat: impl FnOnce(&mut Self, Target),
    ) {
        let (start, next, end) = (self.code.here(), self.code.target(), self.code.target());
        enter(self, end);
        self.jump_scope(label, end, Some(next), |body| body.scoped(|body| body.statement(inner)));
        self.code.place(next);
        repeat(self, start);
        self.code.place(end);
    }

    fn for_array(
        &mut self,
        label: Label,
        variable: &'a Local<'a>,
        array: &'a Expr<'a>,
        element: &'a Expr<'a>,
        inner: &'a Stmt<'a>,
    ) {
        let component = self.program.erasure(array.ty).component().unwrap_or(array.ty);
        self.value(array);
        self.code.dup();
        let elements = self.save();
        self.code.compute(Opcode::Arraylength, 1, Kind::Int);
        let length = self.save();
        self.int(0);
        let index = self.save();
        let enter = |body: &mut Self, end| {
            body.code.load(index);
            body.code.load(length);
            body.code.branch(Opcode::IfIcmpge, end);
            body.code.load(elements);
            body.code.load(index);
            body.load_element(component);
            body.value_as(element, variable.ty);
            body.define(variable);
        };
        self.looping(label, inner, enter, |body, start| {
            body.at(array.span);
            body.code.increment(index, 1);
            body.code.goto(start);
        });
    }

    /// Pushes whether assertions are enabled in a class.
    pub fn assertion_status(&mut self, class: &'a Class<'a>) {
        // The status is the top-level class's, but only an instantiation of a parameterized class can be named.
        let is_nameable = |outer: &&'a Class<'a>| class.parameters().starts_with(outer.parameters());
        let outermost = std::iter::successors(Some(class), |class| class.outer()).filter(is_nameable).last();
        self.class_literal(outermost.unwrap_or(class).this_type());
        self.call_library(Opcode::Invokevirtual, "java/lang/Class", "desiredAssertionStatus", "()Z");
    }

    fn assertion(&mut self, condition: &'a Expr<'a>, detail: Option<&'a Expr<'a>>) {
        let (class, span, end) = (self.place.class, self.span, self.code.target());
        // An interface cannot have a field of its own that is not public.
        if class.is_interface() {
            self.assertion_status(class);
            self.code.branch(Opcode::Ifeq, end);
        } else {
            self.field(Opcode::Getstatic, Owner::Type(class.this_type()), ASSERTIONS_DISABLED, self.program.boolean());
            self.code.branch(Opcode::Ifne, end);
        }
        self.jump_if(condition, true, end);
        self.allocate(Owner::Synthetic(ASSERTION_ERROR, &[]));
        self.values(detail.as_slice());
        let argument = detail.map_or("", |detail| match detail.ty.primitive() {
            Some(Primitive::Byte | Primitive::Short) => "I",
            Some(primitive) => primitive.descriptor(),
            None => "Ljava/lang/Object;",
        });
        self.at(span);
        self.call_library(Opcode::Invokespecial, ASSERTION_ERROR, "<init>", &format!("({argument})V"));
        self.code.consume(Opcode::Athrow, 1);
        self.code.place(end);
    }
}
