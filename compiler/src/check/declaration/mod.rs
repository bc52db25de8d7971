//! Checking a class: its declarations, and then its code.

pub(super) mod annotations;
mod classes;
mod instantiations;
mod methods;
mod overriding;

use self::annotations::Place;
use super::{Checker, Initializing, Returns};
use crate::enter::{FieldSource, MethodSource};
use crate::model::{Class, Constant, Field, Implicit, LocalKind, Method, Nesting, Origin, Program};
use crate::source::Span;
use crate::syntax::{self, Member, MethodKind};
use crate::typed::{ClassBody, Expr, Initializer, MethodBody, Stmt, StmtKind};

impl<'a> Program<'a> {
    /// The next top-level class to check. Those that are found on the source path join the queue.
    pub fn next_unchecked(&'a self) -> Option<&'a Class<'a>> {
        self.check_backlog();
        self.unchecked.borrow_mut().pop_front()
    }

    /// Checks a top-level class with all that is nested in it. Its tree is whole only if no error has been reported.
    pub fn check_class(&'a self, class: &'a Class<'a>) -> &'a ClassBody<'a> {
        let body = match class.source.get() {
            Some(source) => Checker::new(source.body, false).class_body(class, None),
            None => self.arena.alloc(ClassBody { class, initializers: &[], methods: &[], members: &[] }),
        };
        self.check_backlog();
        body
    }

    fn check_backlog(&'a self) {
        let backlog = &self.backlog;
        while !(backlog.units.borrow().is_empty()
            && backlog.types.borrow().is_empty()
            && backlog.annotations.borrow().is_empty())
        {
            for scope in backlog.units.take() {
                scope.check_imports();
                Checker::new(scope, false).annotations(scope.unit.syntax.package_annotations, &[Place::Package]);
            }
            for (ty, span, scope) in backlog.types.take() {
                Checker::new(scope, false).check_written_type(ty, span);
            }
            for (annotations, scope) in backlog.annotations.take() {
                Checker::new(scope, false).annotations(annotations, &[Place::TypeUse]);
            }
        }
    }

    pub(crate) fn complete_constant(&'a self, field: &'a Field<'a>) -> Option<Constant<'a>> {
        // A field whose initializer leads back to it is not a constant.
        field.constant.set(Some(None));
        let ty = field.ty();
        let constant = match (&field.origin, field.owner.source.get()) {
            _ if !field.flags.is_final() || !(ty.primitive().is_some() || ty == self.string()) => None,
            (&Origin::File(index), _) => self.read_constant(field.owner, index),
            (Origin::Source(FieldSource::Variable(variable)), Some(class)) => {
                // Its errors are reported when its class is checked.
                let (mark, place) = (self.diagnostics.mark(), self.place.get());
                let checker = Checker::new(class.body.of_member(field.is_static()), true);
                let value = variable.initializer.filter(|it| may_be_constant(it)).map(|it| checker.assigned(it, ty));
                let others = self.diagnostics.take_since(mark).into_iter().filter(|diagnostic| {
                    !variable
                        .initializer
                        .is_some_and(|it| (it.span.start..it.span.end).contains(&diagnostic.span.start))
                });
                others.for_each(|diagnostic| self.report(diagnostic));
                self.place.set(place);
                value.and_then(Expr::constant)
            }
            _ => None,
        };
        field.constant.set(Some(constant));
        constant
    }
}

/// Whether an expression has the form of a constant, and so can be checked twice without declaring anything twice.
fn may_be_constant(expr: &syntax::Expr<'_>) -> bool {
    use syntax::ExprKind::{Binary, Cast, Conditional, Literal, Name, Parenthesized, Select, Unary};
    match expr.kind {
        Literal(_) | Name(_) => true,
        Select { target: operand, .. } | Parenthesized(operand) | Unary { operand, .. } | Cast { operand, .. } => {
            may_be_constant(operand)
        }
        Binary { left, right, .. } => may_be_constant(right) && may_be_constant(left),
        Conditional { condition, then, otherwise } => [condition, then, otherwise].into_iter().all(may_be_constant),
        _ => false,
    }
}

impl<'a> Checker<'a> {
    /// Checks a class that is declared here. An anonymous class brings its constructor.
    pub(super) fn class_body(&self, class: &'a Class<'a>, constructor: Option<MethodBody<'a>>) -> &'a ClassBody<'a> {
        let program = self.program;
        let Some(source) = class.source.get() else {
            return self.alloc(ClassBody { class, initializers: &[], methods: &[], members: &[] });
        };
        let inside = Self::new(source.body, self.is_quiet).under(&source.syntax.modifiers);
        program.place.set(source.span);
        inside.check_class_declaration(class, source);
        let mut initializers: Vec<_> = class.fields().iter().filter_map(|&field| inside.field(field)).collect();
        for member in source.syntax.members {
            if let Member::Initializer { is_static, body } = *member {
                let initializing = Initializing::Block { is_static };
                let body = Self { scope: source.body.of_member(is_static), initializing, ..inside }.block(body);
                initializers.push((body.span, Initializer::Block { is_static, body }));
            }
        }
        initializers.sort_by_key(|(span, _)| span.start);
        let declared = class.methods().iter().filter(|&&method| constructor.is_none_or(|it| it.method != method));
        let methods =
            program.collect(constructor.into_iter().chain(declared.filter_map(|&method| inside.method(method))));
        self.check_constructor_chains(methods);
        let members = program.collect(class.member_classes().iter().map(|&member| inside.class_body(member, None)));
        self.alloc(ClassBody {
            class,
            initializers: program.collect(initializers.into_iter().map(|(_, it)| it)),
            methods,
            members,
        })
    }

    /// Starts on a member of the class that this is the body of.
    fn begin_member(&self, span: Option<Span>) {
        self.program.place.set(span.unwrap_or_default());
        let is_outside_code = |class: &&'a Class<'a>| matches!(class.nesting(), Nesting::TopLevel | Nesting::Member);
        if std::iter::successors(self.scope.class, |class| class.outer()).all(|class| is_outside_code(&class)) {
            self.program.unknowns.set(0);
        }
    }

    fn field(&self, field: &'a Field<'a>) -> Option<(Span, Initializer<'a>)> {
        self.begin_member(field.span);
        let Origin::Source(source) = field.origin else { return None };
        let (scope, ty) = (self.scope.of_member(field.is_static()), field.ty());
        let inside = Self { scope, initializing: Initializing::Field(field), ..*self };
        let value = match *source {
            FieldSource::Variable(variable) => {
                field.annotations.set(inside.annotations(variable.modifiers.annotations, &[Place::Field]));
                if field.owner.is_interface() && variable.initializer.is_none() {
                    self.fail(
                        variable.name.span,
                        format!("the field `{}` of an interface needs an initializer", field.name),
                    );
                }
                field.constant();
                inside.under(&variable.modifiers).initializer(variable.initializer?, ty)
            }
            FieldSource::Constant(constant) => {
                self.program.check_modifiers(
                    &constant.modifiers,
                    syntax::ModifierSet::default(),
                    "an enum constant",
                    constant.name.span,
                );
                field.annotations.set(inside.annotations(constant.modifiers.annotations, &[Place::Field]));
                inside.under(&constant.modifiers).enum_constant(field.owner, constant)
            }
            FieldSource::Component(component) => {
                self.annotate_component(field, component);
                return None;
            }
        };
        Some((field.span?, Initializer::Field { field, value }))
    }

    fn method(&self, method: &'a Method<'a>) -> Option<MethodBody<'a>> {
        self.begin_member(method.span);
        let (class, signature) = (self.scope.class?.source.get()?, method.signature());
        let source: Option<&MethodSource<'a>> =
            if let Origin::Source(source) = method.origin { Some(source) } else { None };
        let is_compact = method.owner.is_record()
            && source
                .map_or(method.is_constructor(), |source| matches!(source.syntax.kind, MethodKind::CompactConstructor));
        let mut inside = Self {
            scope: source.and_then(|source| source.scope.get().copied()).unwrap_or(self.scope),
            initializing: if method.is_constructor() { Initializing::Constructor } else { Initializing::Nothing },
            ..self.in_frame(if is_compact { Returns::Never } else { Returns::Declared(signature.result) })
        };
        if let Some(source) = source {
            inside = inside.under(&source.syntax.modifiers);
            inside.check_method_declaration(method, source.syntax);
        }
        let written = if is_compact {
            class.syntax.components
        } else {
            source.map_or(&[][..], |source| source.syntax.parameters)
        };
        let arguments = self.program.collect(written.iter().zip(signature.arguments).map(|(argument, &ty)| {
            let local = inside.local(&argument.modifiers, argument.name, ty, LocalKind::Argument);
            inside = inside.declare(local);
            local
        }));
        let body = match source {
            Some(source) if !method.is_constructor() => inside.block(source.syntax.body?),
            Some(source) => {
                inside.constructor_body(method, source.syntax.body?.statements, source.syntax.body?.span, is_compact)
            }
            None if method.implicit == Some(Implicit::Constructor) => {
                inside.constructor_body(method, &[], class.span, is_compact)
            }
            None => return None,
        };
        Some(MethodBody { method, arguments, body, is_compact })
    }

    fn constructor_body(
        mut self,
        constructor: &'a Method<'a>,
        statements: &'a [syntax::Stmt<'a>],
        span: Span,
        is_compact: bool,
    ) -> &'a Stmt<'a> {
        let (class, name) = (constructor.owner, constructor.span.unwrap_or(span));
        let (written, place, rest) = match statements {
            [syntax::Stmt { kind: syntax::StmtKind::ConstructorCall(call), span }, rest @ ..] => {
                (Some(*call), *span, rest)
            }
            _ => (None, name, statements),
        };
        if class.is_record() {
            let is_canonical = is_compact || self.is_canonical(constructor);
            if is_canonical && written.is_some() {
                self.fail(place, "the canonical constructor of a record cannot call another");
            } else if !is_canonical && written.is_none_or(|call| call.is_super) {
                self.fail(place, "a record's constructor that is not canonical must start with `this(…)`");
            }
        }
        let call = self.constructor_call(class, written, place);
        let statements = self.program.collect(call.into_iter().chain(self.statements(rest).iter().copied()));
        self.stmt(StmtKind::Block(statements), span)
    }

    /// Refuses constructors that call each other in a circle.
    fn check_constructor_chains(&self, bodies: &[MethodBody<'a>]) {
        let calls = |body: &MethodBody<'a>| match body.body.kind {
            StmtKind::Block([Stmt { kind: StmtKind::ConstructorCall(call), .. }, ..])
                if call.constructor.owner == body.method.owner =>
            {
                Some((body.method, call.constructor))
            }
            _ => None,
        };
        let links: Vec<_> = bodies.iter().filter_map(calls).collect();
        let next = |method: &&'a Method<'a>| links.iter().find(|link| link.0 == *method).map(|link| link.1);
        let is_circular = |link: &&(&'a Method<'a>, &'a Method<'a>)| {
            std::iter::successors(Some(link.1), next).take(links.len()).any(|it| it == link.0)
        };
        if let Some((constructor, _)) = links.iter().find(is_circular) {
            self.fail(constructor.span.unwrap_or_default(), format!("the constructor `{constructor}` calls itself"));
        }
    }
}
