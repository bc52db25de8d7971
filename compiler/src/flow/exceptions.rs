//! Checked exceptions (JLS 11.2).

use wherevm_classfile::hash::{HashMap, HashSet};

use crate::diagnostic::Diagnostic;
use crate::model::{Local, Nesting, Program, Type};
use crate::source::Span;
use crate::typed::{Catch, ClassBody, Conversion, Expr, ExprKind, Initializer, Stmt, StmtKind, Try};
use crate::walk::Visitor;

/// Checks a class, given what the other two analyses have found.
pub fn check<'a>(
    program: &'a Program<'a>,
    body: &'a ClassBody<'a>,
    abrupt_finalizers: &HashSet<Span>,
    reassigned: &HashSet<&'a Local<'a>>,
) {
    Exceptions { program, abrupt_finalizers, reassigned, thrown: Vec::new(), rethrown: HashMap::default() }.class(body);
}

struct Exceptions<'a, 'f> {
    program: &'a Program<'a>,
    abrupt_finalizers: &'f HashSet<Span>,
    reassigned: &'f HashSet<&'a Local<'a>>,
    /// The checked exceptions that nothing has caught so far.
    thrown: Vec<(Type<'a>, Span)>,
    /// What throwing the variable of a `catch` can throw, if it is effectively final.
    rethrown: HashMap<&'a Local<'a>, Vec<Type<'a>>>,
}

impl<'a> Exceptions<'a, '_> {
    fn throws(&mut self, types: &[Type<'a>], span: Span) {
        self.thrown.extend(types.iter().filter(|&&ty| self.program.is_checked(ty)).map(|&ty| (ty, span)));
    }

    fn is_covered(&self, ty: Type<'a>, by: &[Type<'a>]) -> bool {
        by.iter().any(|&handled| self.program.is_subtype(ty, handled))
    }

    /// Takes out what has been thrown since `mark`, and reports each exception unless all of `lists` allow it.
    fn settle(&mut self, mark: usize, lists: &[&[Type<'a>]], help: impl Fn(Type<'a>) -> String) {
        for (ty, span) in self.thrown.split_off(mark) {
            if !lists.iter().all(|allowed| self.is_covered(ty, allowed)) {
                let error = Diagnostic::error(span, format!("unreported exception `{ty}`"));
                self.program.report(error.label("must be caught or declared").help(help(ty)));
            }
        }
    }

    fn initializers(&mut self, class: &'a ClassBody<'a>, is_static: bool) {
        for initializer in class.initializers.iter().filter(|initializer| initializer.is_static() == is_static) {
            match *initializer {
                Initializer::Field { value, .. } => self.expr(value),
                Initializer::Block { body, .. } => self.stmt(body),
            }
        }
    }

    fn attempt(&mut self, attempt: &'a Try<'a>) {
        let mark = self.thrown.len();
        self.exprs(attempt.resources.iter().flat_map(|resource| [resource.value, resource.close]));
        self.stmt(attempt.body);
        let mut escaping = self.thrown.split_off(mark);
        let in_body: Vec<_> = escaping.iter().map(|&(ty, _)| ty).collect();
        let mut caught = Vec::new();
        for catch in attempt.catches {
            let types = self.check_catch(catch, &in_body, &caught);
            if !self.reassigned.contains(catch.variable) {
                let narrowed = escaping.iter().flat_map(|&(thrown, _)| {
                    let is_caught_whole = self.is_covered(thrown, &types);
                    let parts = types.iter().copied().filter(move |&ty| !is_caught_whole && ty != thrown);
                    let program = self.program;
                    parts.filter(move |&ty| program.is_subtype(ty, thrown)).chain(is_caught_whole.then_some(thrown))
                });
                let narrowed = narrowed.collect();
                self.rethrown.insert(catch.variable, narrowed);
            }
            escaping.retain(|&(ty, _)| !self.is_covered(ty, &types));
            caught.extend(types);
            self.stmt(catch.body);
        }
        self.thrown.extend(escaping);
        if let Some(finalizer) = attempt.finally {
            if self.abrupt_finalizers.contains(&finalizer.span) {
                self.thrown.truncate(mark);
            }
            self.stmt(finalizer);
        }
    }

    /// Reports the alternatives of a `catch` that can catch nothing, and returns all of them.
    fn check_catch(&self, catch: &Catch<'a>, thrown: &[Type<'a>], caught: &[Type<'a>]) -> Vec<Type<'a>> {
        let program = self.program;
        for &(ty, span) in catch.types {
            let is_related = |&other: &Type<'a>| program.is_subtype(ty, other) || program.is_subtype(other, ty);
            let covers_unchecked =
                !program.is_checked(ty) || self.is_covered(program.type_named("java/lang/Exception"), &[ty]);
            if self.is_covered(ty, caught) {
                program.diagnostics.error(span, format!("exception `{ty}` has already been caught"));
            } else if !covers_unchecked && !thrown.iter().any(is_related) {
                program.diagnostics.error(span, format!("exception `{ty}` is never thrown in the body of this `try`"));
            }
        }
        catch.types.iter().map(|&(ty, _)| ty).collect()
    }

    fn throw(&mut self, value: &'a Expr<'a>, span: Span) {
        let mut operand = value;
        while let ExprKind::Convert(Conversion::Identity | Conversion::Erasure, inner) = operand.kind
            && inner.ty == operand.ty
        {
            operand = inner;
        }
        let precise = if let ExprKind::Local(local) = operand.kind { self.rethrown.get(local).cloned() } else { None };
        self.throws(&precise.unwrap_or_else(|| vec![value.ty]), span);
    }
}

impl<'a> Visitor<'a> for Exceptions<'a, '_> {
    fn class(&mut self, body: &'a ClassBody<'a>) {
        let mark = self.thrown.len();
        let is_anonymous = body.class.nesting() == Nesting::Anonymous;
        // What an anonymous class throws as it is made, its `new` throws.
        for method in body.methods.iter().filter(|method| !(is_anonymous && method.method.is_constructor())) {
            self.stmt(method.body);
            let name = if method.method.is_constructor() { body.class.name() } else { method.method.name };
            self.settle(mark, &[method.method.signature().thrown], |ty| {
                format!("catch it, or add `throws {ty}` to `{name}`")
            });
        }
        body.members.iter().for_each(|member| self.class(member));
        self.initializers(body, true);
        self.settle(mark, &[&[]], |_| "catch it: a static initializer cannot throw a checked exception".to_owned());
        self.initializers(body, false);
        if !is_anonymous {
            let lists: Vec<_> = body.class.constructors().iter().map(|method| method.signature().thrown).collect();
            self.settle(mark, &lists, |ty| format!("catch it, or add `throws {ty}` to every constructor"));
        }
    }

    fn stmt(&mut self, stmt: &'a Stmt<'a>) {
        match stmt.kind {
            StmtKind::Try(attempt) => return self.attempt(attempt),
            StmtKind::Throw(value) => self.throw(value, stmt.span),
            StmtKind::ConstructorCall(call) => self.throws(call.thrown, stmt.span),
            _ => {}
        }
        self.walk_stmt(stmt);
    }

    fn expr(&mut self, expr: &'a Expr<'a>) {
        match expr.kind {
            ExprKind::Call(call) => self.throws(call.thrown, call.name_span),
            ExprKind::WhereCall(call) => self.throws(call.clause.signature().thrown, expr.span),
            ExprKind::New(construction) => self.throws(construction.thrown, expr.span),
            ExprKind::Lambda(lambda) => {
                self.walk_receiver(lambda);
                let (mark, method) = (self.thrown.len(), lambda.method.name);
                self.stmt(lambda.body);
                let help = |ty| format!("catch it inside a lambda: `{method}` of `{}` cannot throw `{ty}`", expr.ty);
                return self.settle(mark, &[lambda.thrown], help);
            }
            _ => {}
        }
        self.walk_expr(expr);
    }
}
