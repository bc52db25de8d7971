//! Statements (JLS 14).

use super::declaration::annotations::Place;
use super::names::Use;
use super::{Checker, Jump, JumpTarget, Returns, shape};
use crate::diagnostic::Diagnostic;
use crate::enter::Entry;
use crate::model::{Local, LocalKind, Nesting, Type, TypeKind};
use crate::source::{Name, Span};
use crate::syntax::{self, Ident, ModifierSet, Modifiers, StmtKind as Written};
use crate::typed::{Catch, Expr, ExprKind, Label, Resource, Slot, Stmt, StmtKind, Try};

fn is_var(variable: &syntax::Variable<'_>) -> bool {
    variable.ty.simple_name().is_some_and(|name| name.name == Name::VAR)
}

fn is_loop(statement: &syntax::Stmt<'_>) -> bool {
    match statement.kind {
        Written::Labeled { body, .. } => is_loop(body),
        kind => {
            matches!(kind, Written::While { .. } | Written::Do { .. } | Written::For { .. } | Written::ForEach { .. })
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn block(&self, block: &'a syntax::Block<'a>) -> &'a Stmt<'a> {
        self.stmt(StmtKind::Block(self.clone().statements(block.statements)), block.span)
    }

    /// Checks statements in turn, moving this place past what they declare.
    pub(super) fn statements(&mut self, written: &'a [syntax::Stmt<'a>]) -> &'a [&'a Stmt<'a>] {
        self.program.arena.alloc_slice_fill_iter(written.iter().map(|statement| self.statement(statement)))
    }

    /// A statement inside another, whose declarations end with it.
    pub(super) fn nested(mut self, written: &'a syntax::Stmt<'a>) -> &'a Stmt<'a> {
        self.statement(written)
    }

    /// The place inside a statement that jumps may leave, and its label.
    pub(super) fn enter(&self, target: JumpTarget<'a>) -> (Self, Label) {
        let label = Label(self.program.next_serial());
        (Self { jumps: Some(self.alloc(Jump { target, label, outer: self.jumps })), ..*self }, label)
    }

    fn statement(&mut self, written: &'a syntax::Stmt<'a>) -> &'a Stmt<'a> {
        let (program, span) = (self.program, written.span);
        program.place.set(span);
        let kind = match written.kind {
            Written::Empty => StmtKind::Empty,
            Written::Block(block) => return self.block(block),
            Written::Local(variable) => {
                let (local, value) = self.local_variable(variable, LocalKind::Variable);
                StmtKind::Local(local, value)
            }
            Written::Class(class) => self.local_class(class),
            Written::Expr(expr) => return self.expression_statement(expr),
            Written::ConstructorCall(_) => {
                self.misplaced(span, "`this(…)` or `super(…)` must be the first statement of a constructor")
            }
            Written::If { condition, then, otherwise } => self.if_statement(condition, then, otherwise),
            Written::While { condition, body } => self.for_loop(&[], Some(condition), &[], body),
            Written::For { init, condition, update, body } => self.for_loop(init, condition, update, body),
            Written::Do { body: written, condition } => {
                let (inside, label) = self.enter(JumpTarget::Loop);
                let (body, condition) = (inside.nested(written), self.condition(condition));
                self.leave_loop(condition, written);
                StmtKind::DoWhile { label, body, condition }
            }
            Written::ForEach { variable, iterable, body } => self.for_each(variable, self.value(iterable), body),
            Written::Labeled { label, body } => self.labelled(label, body),
            Written::Switch(switch) => StmtKind::Switch(self.switch(switch, JumpTarget::Switch)),
            Written::Break(name) => self.jump_target(name, false, span).map_or(StmtKind::Empty, StmtKind::Break),
            Written::Continue(name) => self.jump_target(name, true, span).map_or(StmtKind::Empty, StmtKind::Continue),
            Written::Yield(value) => self.yield_value(value),
            Written::Return(value) => self.return_value(value, span),
            Written::Throw(exception) => {
                let exception = self.value(exception);
                self.throws(&[exception.ty]);
                StmtKind::Throw(if self.check_throwable(exception.ty, exception.span) {
                    self.conform(exception, program.throwable())
                } else {
                    exception
                })
            }
            Written::Synchronized { lock, body } => {
                let lock = self.value(lock);
                if !lock.ty.is_reference() || lock.ty.is_null() {
                    self.fail(lock.span, format!("`synchronized` needs a reference, not `{}`", lock.ty));
                }
                StmtKind::Synchronized { lock, body: self.block(body) }
            }
            Written::Try(attempt) => StmtKind::Try(self.try_statement(attempt)),
            Written::Assert { condition, detail } => StmtKind::Assert {
                condition: self.condition(condition),
                detail: detail.map(|detail| self.boxed_parameter(self.value(detail))),
            },
        };
        self.stmt(kind, span)
    }

    fn misplaced(&self, span: Span, message: &str) -> StmtKind<'a> {
        StmtKind::Expr(self.fail(span, message))
    }

    fn expression_statement(&self, expr: &'a syntax::Expr<'a>) -> &'a Stmt<'a> {
        self.stmt(StmtKind::Expr(self.with_polymorphic_result(self.standalone(expr), self.program.void)), expr.span)
    }

    /// A local that is declared with modifiers.
    pub(super) fn local(&self, modifiers: &Modifiers<'a>, name: Ident, ty: Type<'a>, kind: LocalKind) -> &'a Local<'a> {
        let flags =
            self.program.check_modifiers(modifiers, ModifierSet::FINAL, "a local variable or an argument", name.span);
        if kind != LocalKind::Argument {
            self.annotations(
                modifiers.annotations,
                &[if matches!(kind, LocalKind::Catch | LocalKind::MultiCatch) {
                    Place::Argument
                } else {
                    Place::Local
                }],
            );
        }
        self.new_local(name, ty, kind, flags.is_final() || matches!(kind, LocalKind::Resource | LocalKind::MultiCatch))
    }

    fn local_variable(
        &mut self,
        variable: &'a syntax::Variable<'a>,
        kind: LocalKind,
    ) -> (&'a Local<'a>, Option<&'a Expr<'a>>) {
        let (program, name) = (self.program, variable.name);
        let inferred = is_var(variable).then(|| match variable.initializer {
            Some(initializer) => self.under(&variable.modifiers).with(Entry::Untyped(name.name)).value(initializer),
            None => self.fail(name.span, format!("`{}` is declared with `var`, so it needs an initializer", name.name)),
        });
        let ty = match inferred {
            Some(value) if value.ty.is_null() => program.fail(value.span, "`null` gives `var` no type"),
            Some(value) => program.project_upward(value.ty),
            None => self.scope.resolve_type(&variable.ty),
        };
        let local = self.local(&variable.modifiers, name, ty, kind);
        *self = self.declare(local);
        let declared =
            || variable.initializer.map(|initializer| self.under(&variable.modifiers).initializer(initializer, ty));
        let value = inferred.map(|value| self.coerce(value, ty)).or_else(declared);
        local.constant.set(value.filter(|value| local.is_final && value.ty == ty).and_then(Expr::constant));
        (local, value)
    }

    fn local_class(&mut self, written: &'a syntax::Class<'a>) -> StmtKind<'a> {
        let name = written.name;
        if self
            .scope
            .local_entries()
            .any(|entry| matches!(entry, Entry::LocalClass(other) if other.name() == name.name))
        {
            self.fail(name.span, format!("the class `{}` is declared twice", name.name));
        }
        let Some(class) = self.program.declare_class(written, self.scope, Nesting::Local) else {
            return StmtKind::Empty;
        };
        self.program.settle();
        *self = self.with(Entry::LocalClass(class));
        StmtKind::Class(self.class_body(class, None))
    }

    fn if_statement(
        &mut self,
        condition: &'a syntax::Expr<'a>,
        then: &'a syntax::Stmt<'a>,
        otherwise: Option<&'a syntax::Stmt<'a>>,
    ) -> StmtKind<'a> {
        let condition = self.condition(condition);
        let kind = StmtKind::If {
            condition,
            then: self.assuming(condition, true).nested(then),
            otherwise: otherwise.map(|otherwise| self.assuming(condition, false).nested(otherwise)),
        };
        if self.frame.has_patterns.get() {
            let ends = (shape::completes(then), otherwise.is_none_or(shape::completes));
            if ends.0 != ends.1 {
                *self = self.assuming(condition, ends.0);
            }
        }
        kind
    }

    /// Brings into scope what has matched when a loop ends.
    fn leave_loop(&mut self, condition: &'a Expr<'a>, body: &syntax::Stmt<'a>) {
        if self.frame.has_patterns.get() && !shape::breaks_out(body) {
            *self = self.assuming(condition, false);
        }
    }

    fn for_loop(
        &mut self,
        init: &'a [syntax::Stmt<'a>],
        condition: Option<&'a syntax::Expr<'a>>,
        update: &'a [syntax::Expr<'a>],
        written: &'a syntax::Stmt<'a>,
    ) -> StmtKind<'a> {
        let (mut inside, label) = self.enter(JumpTarget::Loop);
        let init = inside.statements(init);
        let condition = condition.map(|condition| inside.condition(condition));
        if let Some(condition) = condition {
            inside = inside.assuming(condition, true);
            self.leave_loop(condition, written);
        }
        let update = self.program.collect(update.iter().map(|step| inside.expression_statement(step)));
        StmtKind::Loop { label, init, condition, update, body: inside.nested(written) }
    }

    fn for_each(
        &self,
        variable: &'a syntax::Variable<'a>,
        source: &'a Expr<'a>,
        body: &'a syntax::Stmt<'a>,
    ) -> StmtKind<'a> {
        let (program, span) = (self.program, source.span);
        let (inside, label) = self.enter(JumpTarget::Loop);
        let bind = |element: &'a Expr<'a>| {
            let ty = if is_var(variable) {
                program.project_upward(element.ty)
            } else {
                self.scope.resolve_type(&variable.ty)
            };
            let local = self.local(&variable.modifiers, variable.name, ty, LocalKind::Variable);
            (local, self.under(&variable.modifiers).assign_value(element, ty), inside.declare(local).nested(body))
        };
        if let Some((array, component)) =
            program.member_sites(source.ty).first().and_then(|&site| Some((site, site.component()?)))
        {
            let (variable, element, body) = bind(self.node(ExprKind::Current, program.capture(component), span));
            return StmtKind::ForArray { label, variable, array: self.conform(source, array), element, body };
        }
        let start = self.iterator_of(source);
        let (iterator, read) = self.synthetic(start.ty, span);
        let condition = self.assign_value(self.implied_call(read, Name::HAS_NEXT), program.boolean());
        let (local, element, body) = bind(self.implied_call(read, Name::NEXT));
        let body = StmtKind::Block(program.list(&[self.stmt(StmtKind::Local(local, Some(element)), span), body]));
        let init = program.list(&[self.stmt(StmtKind::Local(iterator, Some(start)), span)]);
        StmtKind::Loop { label, init, condition: Some(condition), update: &[], body: self.stmt(body, span) }
    }

    /// The call of `iterator()`. Outside the extension, an `Iterable` is iterated as just that.
    fn iterator_of(&self, source: &'a Expr<'a>) -> &'a Expr<'a> {
        let (program, iterable) = (self.program, self.program.class_named("java/lang/Iterable"));
        let sites = program.member_sites(source.ty);
        let classes = || sites.iter().filter_map(|site| site.class());
        let is_extended = classes().flat_map(|class| program.ancestors(class)).any(|ancestor| ancestor.is_extended());
        if let Some(view) = sites.iter().find_map(|&site| program.as_super(site, iterable)).filter(|_| !is_extended) {
            return self.implied_call(self.seen_as(source, view), Name::ITERATOR);
        }
        let may_iterate = classes().any(|class| !program.member_methods(class, Name::ITERATOR).is_empty());
        if may_iterate
            || source.ty.has_error()
            || matches!(source.ty.kind(), TypeKind::Parameter(_) | TypeKind::Boxed(_))
        {
            return self.implied_call(source, Name::ITERATOR);
        }
        let error = Diagnostic::error(source.span, format!("`for` cannot iterate over `{}`", source.ty));
        self.reject(error.note("it takes an array, or anything with an `iterator()`"))
    }

    fn jumps(&self) -> impl Iterator<Item = &'a Jump<'a>> + use<'a> {
        std::iter::successors(self.jumps, |jump| jump.outer)
    }

    fn labelled(&mut self, name: Ident, body: &'a syntax::Stmt<'a>) -> StmtKind<'a> {
        if self.jumps().any(|jump| matches!(jump.target, JumpTarget::Named(other, _) if other.name == name.name)) {
            self.fail(name.span, format!("the label `{}` is already in use", name.name));
        }
        let (mut inside, label) = self.enter(JumpTarget::Named(name, is_loop(body)));
        let typed = inside.statement(body);
        if self.frame.has_patterns.get() && !shape::breaks_out(body) {
            self.scope = inside.scope;
        }
        StmtKind::Labelled(label, typed)
    }

    fn jump_target(&self, name: Option<Ident>, is_continue: bool, span: Span) -> Option<Label> {
        let keyword = if is_continue { "continue" } else { "break" };
        let mut innermost_loop = None;
        let mut jumps = self.jumps();
        let message = loop {
            let Some(jump) = jumps.next() else {
                break match name {
                    Some(name) => format!("cannot find the label `{}`", name.name),
                    None => format!("`{keyword}` is outside any loop{}", if is_continue { "" } else { " or switch" }),
                };
            };
            match (jump.target, name) {
                (JumpTarget::SwitchExpression(_), _) => break format!("`{keyword}` cannot leave a switch expression"),
                (JumpTarget::Loop, None) => return Some(jump.label),
                (JumpTarget::Switch, None) if !is_continue => return Some(jump.label),
                (JumpTarget::Loop, _) => innermost_loop = Some(jump.label),
                (JumpTarget::Named(label, is_loop), Some(name)) if label.name == name.name => match is_continue {
                    false => return Some(jump.label),
                    true if is_loop => return innermost_loop,
                    true => break format!("`{}` does not label a loop", name.name),
                },
                _ => {}
            }
        };
        self.fail(span, message);
        None
    }

    pub(super) fn yield_value(&self, value: &'a syntax::Expr<'a>) -> StmtKind<'a> {
        let target = self.jumps().find_map(|jump| {
            if let JumpTarget::SwitchExpression(results) = jump.target { Some((jump.label, results)) } else { None }
        });
        match target {
            Some((label, results)) => StmtKind::Yield(label, results.add(self, self.prepare(value))),
            None => self.misplaced(value.span, "`yield` is outside any switch expression"),
        }
    }

    fn return_value(&self, value: Option<&'a syntax::Expr<'a>>, span: Span) -> StmtKind<'a> {
        if self.jumps().any(|jump| matches!(jump.target, JumpTarget::SwitchExpression(_))) {
            return self.misplaced(span, "`return` cannot leave a switch expression");
        }
        StmtKind::Return(match (self.frame.returns, value) {
            (Returns::Never, _) => {
                return self.misplaced(span, "`return` is not allowed in an initializer or a compact constructor");
            }
            (Returns::Lambda(results), value) => value.map(|value| results.add(self, self.prepare(value))),
            (Returns::Declared(ty), None) if ty.is_void() || ty.has_error() => None,
            (Returns::Declared(ty), None) => {
                return self.misplaced(span, &format!("`return` needs a value of the type `{ty}`"));
            }
            (Returns::Declared(ty), Some(value)) if ty.is_void() => {
                return self.misplaced(value.span, "a `void` method or a constructor returns no value");
            }
            (Returns::Declared(ty), Some(value)) => Some(self.alloc(Slot::new(self.assigned(value, ty)))),
        })
    }

    pub(super) fn check_throwable(&self, ty: Type<'a>, span: Span) -> bool {
        let is_throwable = self.program.is_subtype(ty, self.program.throwable());
        if !is_throwable {
            self.fail(span, format!("mismatched types: expected a `Throwable`, found `{ty}`"));
        }
        is_throwable
    }

    fn try_statement(&self, written: &'a syntax::Try<'a>) -> &'a Try<'a> {
        let (program, mut inside, start) = (self.program, *self, self.frame.thrown.borrow().len());
        let resources =
            program.arena.alloc_slice_fill_iter(written.resources.iter().map(|resource| inside.resource(resource)));
        let body = inside.block(written.body);
        let caught: Vec<_> = written.catches.iter().map(|catch| self.catch_types(catch)).collect();
        let mut escaping = self.frame.thrown.borrow_mut().split_off(start);
        escaping.retain(|&thrown| !caught.iter().copied().flatten().any(|&(ty, _)| program.is_subtype(thrown, ty)));
        self.throws(&escaping);
        let catches = program.arena.alloc_slice_fill_iter(written.catches.iter().zip(caught).map(|(catch, types)| {
            let kind = if types.len() > 1 { LocalKind::MultiCatch } else { LocalKind::Catch };
            let ty = program.lub(&types.iter().map(|alternative| alternative.0).collect::<Vec<_>>());
            let variable = self.local(&catch.modifiers, catch.name, ty, kind);
            Catch { variable, types, body: self.declare(variable).block(catch.body) }
        }));
        self.alloc(Try { resources, body, catches, finally: written.finally.map(|block| self.block(block)) })
    }

    fn catch_types(&self, catch: &syntax::Catch<'a>) -> &'a [(Type<'a>, Span)] {
        let (program, mut types) = (self.program, Vec::<(Type<'a>, Span)>::new());
        for written in catch.types {
            let ty = self.scope.resolve_type(written);
            let is_related = |other: Type<'a>| {
                !other.has_error() && (program.is_subtype(ty, other) || program.is_subtype(other, ty))
            };
            let checked = match types.iter().find(|other| is_related(other.0)) {
                _ if ty.has_error() || !self.check_throwable(ty, written.span) => program.error,
                _ if ty.class().is_none() => {
                    program.fail(written.span, format!("the type parameter `{ty}` cannot be caught"))
                }
                _ if !program.is_reifiable(ty) => program.fail(
                    written.span,
                    format!("`{ty}` cannot be caught, since erasure leaves it unknown at run time"),
                ),
                Some((other, _)) => {
                    program.fail(written.span, format!("the alternatives `{other}` and `{ty}` overlap"))
                }
                None => ty,
            };
            types.push((checked, written.span));
        }
        program.list(&types)
    }

    fn resource(&mut self, written: &'a syntax::Resource<'a>) -> Resource<'a> {
        let program = self.program;
        let (variable, value) = match *written {
            syntax::Resource::Declared(variable) => {
                let (local, value) = self.local_variable(variable, LocalKind::Resource);
                (local, value.unwrap_or_else(|| self.fail(local.span, "a resource needs an initializer")))
            }
            syntax::Resource::Existing(expr) => {
                let value = self.variable(expr, Use::Read);
                if matches!(value.kind, ExprKind::Field(access) if !access.field.flags.is_final()) {
                    self.fail(expr.span, "a field that is a resource must be final");
                }
                (self.synthetic(value.ty, expr.span).0, value)
            }
        };
        let read = self.node(ExprKind::Local(variable), program.capture(variable.ty), variable.span);
        let closeable = self.assign_value(read, program.type_named("java/lang/AutoCloseable"));
        Resource {
            variable,
            value,
            close: if closeable.ty.has_error() { closeable } else { self.implied_call(read, Name::CLOSE) },
        }
    }
}
