//! Finding the classes and lambdas of a nest, and what each captures.

use wherevm_classfile::hash::{HashMap, HashSet};

use crate::model::{Class, Local, Method, Nesting, Program, Type};
use crate::source::Span;
use crate::typed::{ClassBody, Construction, Expr, ExprKind, Initializer, Lambda, Stmt, StmtKind};
use crate::walk::Visitor;

/// A value that code can name but that may live outside its frame.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Capture<'a> {
    Local(&'a Local<'a>),
    This(&'a Class<'a>),
}

impl<'a> Capture<'a> {
    pub fn ty(self) -> Type<'a> {
        match self {
            Self::Local(local) => local.ty,
            Self::This(class) => class.this_type(),
        }
    }
}

/// The member of a class that some code belongs to.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub class: &'a Class<'a>,
    /// `None` in an initializer.
    pub method: Option<&'a Method<'a>>,
    pub is_static: bool,
}

/// A lambda or a method reference.
pub struct Closure<'a> {
    pub lambda: &'a Lambda<'a>,
    pub interface: Type<'a>,
    pub span: Span,
    pub place: Place<'a>,
    pub captures: Vec<Capture<'a>>,
    /// Whether it touches a parameter or an instantiation.
    pub is_extended: bool,
}

/// What code generation must know of a whole nest before it starts.
#[derive(Default)]
pub struct Survey<'a> {
    pub classes: Vec<&'a ClassBody<'a>>,
    /// An inner one comes before the one around it.
    pub closures: Vec<Closure<'a>>,
    /// What the constructors of a local or anonymous class take after their declared arguments.
    pub captures: HashMap<&'a Class<'a>, Vec<Capture<'a>>>,
    pub classes_with_asserts: HashSet<&'a Class<'a>>,
}

/// Surveys a top-level class.
pub fn survey<'a>(body: &'a ClassBody<'a>) -> Survey<'a> {
    let (survey, scopes, homes, class_scopes, closure_scopes, constructions) = Default::default();
    let (program, place) = (body.class.program, Place { class: body.class, method: None, is_static: true });
    let mut surveyor =
        Surveyor { program, survey, place, scopes, current: 0, homes, class_scopes, closure_scopes, constructions };
    surveyor.class(body);
    surveyor.finish()
}

/// The body of a class or a lambda.
struct Scope<'a> {
    parent: usize,
    is_lambda: bool,
    is_extended: bool,
    /// What it uses from outside, in the order of first use.
    free: Vec<Capture<'a>>,
}

struct Surveyor<'a> {
    program: &'a Program<'a>,
    survey: Survey<'a>,
    place: Place<'a>,
    /// In the order that they open, so a parent comes first.
    scopes: Vec<Scope<'a>>,
    current: usize,
    homes: HashMap<&'a Local<'a>, usize>,
    class_scopes: HashMap<&'a Class<'a>, usize>,
    closure_scopes: Vec<usize>,
    /// Each scope that calls a constructor of a local class, and so needs what that class captures.
    constructions: Vec<(usize, &'a Class<'a>)>,
}

impl<'a> Surveyor<'a> {
    fn in_scope(&mut self, is_lambda: bool, visit: impl FnOnce(&mut Self)) -> usize {
        let (parent, scope) = (self.current, self.scopes.len());
        self.scopes.push(Scope { parent, is_lambda, is_extended: false, free: Vec::new() });
        self.current = scope;
        visit(self);
        self.current = parent;
        scope
    }

    /// Makes a value free in each scope between its use and its home, and tells whether that is news.
    fn note_use(&mut self, mut scope: usize, capture: Capture<'a>) -> bool {
        let home = match capture {
            Capture::Local(local) => self.homes.get(local),
            Capture::This(class) => self.class_scopes.get(class),
        };
        let (home, mut is_news) = (home.copied().unwrap_or(scope), false);
        while scope > home && !self.scopes[scope].free.contains(&capture) {
            self.scopes[scope].free.push(capture);
            (scope, is_news) = (self.scopes[scope].parent, true);
        }
        is_news
    }

    fn note_type(&mut self, ty: Type<'a>) {
        let scope = &mut self.scopes[self.current];
        scope.is_extended |= scope.is_lambda && self.program.erasure(ty).is_extended();
    }

    fn note_construction(&mut self, construction: &Construction<'a>) {
        let class = construction.constructor.owner;
        self.note_type(construction.site);
        if matches!(class.nesting(), Nesting::Local | Nesting::Anonymous) {
            self.constructions.push((self.current, class));
        }
    }

    /// What a class must be given. With an outer instance, it reaches every instance further out through that.
    fn captures_of(&self, class: &'a Class<'a>) -> Vec<Capture<'a>> {
        let free = self.class_scopes.get(class).map_or(&[][..], |&scope| &self.scopes[scope].free);
        free.iter()
            .copied()
            .filter(|capture| matches!(capture, Capture::Local(_)) || !class.has_outer_instance())
            .collect()
    }

    fn finish(mut self) -> Survey<'a> {
        let constructions = std::mem::take(&mut self.constructions);
        let mut is_changed = true;
        while std::mem::take(&mut is_changed) {
            for &(scope, class) in &constructions {
                self.captures_of(class).into_iter().for_each(|capture| is_changed |= self.note_use(scope, capture));
            }
        }
        let local_classes =
            self.survey.classes.iter().map(|body| body.class).filter(|class| class.nesting() != Nesting::Member);
        self.survey.captures = local_classes.map(|class| (class, self.captures_of(class))).collect();
        for (closure, &scope) in self.survey.closures.iter_mut().zip(&self.closure_scopes) {
            closure.captures = std::mem::take(&mut self.scopes[scope].free);
            let captures_extended =
                closure.captures.iter().any(|capture| self.program.erasure(capture.ty()).is_extended());
            closure.is_extended = self.scopes[scope].is_extended || captures_extended;
        }
        self.survey
    }

    fn closure(&mut self, lambda: &'a Lambda<'a>, expr: &'a Expr<'a>) {
        self.walk_receiver(lambda);
        let scope = self.in_scope(true, |surveyor| {
            let interfaces = [&expr.ty].into_iter().chain(lambda.markers);
            let ancestors = interfaces.filter_map(|ty| ty.class()).flat_map(|class| surveyor.program.ancestors(class));
            let declared: Vec<_> = ancestors.copied().chain(lambda.method.signature().types()).collect();
            declared.into_iter().chain([lambda.result]).for_each(|ty| surveyor.note_type(ty));
            surveyor.walk_lambda_body(lambda);
        });
        let is_extended = self.scopes[scope].is_extended;
        self.scopes[self.current].is_extended |= is_extended;
        let (interface, span, place) = (expr.ty, expr.span, self.place);
        self.survey.closures.push(Closure { lambda, interface, span, place, captures: Vec::new(), is_extended });
        self.closure_scopes.push(scope);
    }
}

impl<'a> Visitor<'a> for Surveyor<'a> {
    fn class(&mut self, body: &'a ClassBody<'a>) {
        let (outer_place, class) = (self.place, body.class);
        self.survey.classes.push(body);
        self.class_scopes.insert(class, self.scopes.len());
        self.in_scope(false, |surveyor| {
            for initializer in body.initializers {
                surveyor.place = Place { class, method: None, is_static: initializer.is_static() };
                match *initializer {
                    Initializer::Field { value, .. } => surveyor.expr(value),
                    Initializer::Block { body, .. } => surveyor.stmt(body),
                }
            }
            for method in body.methods {
                surveyor.place = Place { class, method: Some(method.method), is_static: method.method.is_static() };
                method.arguments.iter().for_each(|argument| surveyor.declare(argument));
                surveyor.stmt(method.body);
            }
            body.members.iter().for_each(|member| surveyor.class(member));
        });
        self.place = outer_place;
    }

    fn declare(&mut self, local: &'a Local<'a>) {
        self.homes.insert(local, self.current);
        self.note_type(local.ty);
    }

    fn stmt(&mut self, stmt: &'a Stmt<'a>) {
        match stmt.kind {
            StmtKind::ConstructorCall(call) => self.note_construction(call),
            StmtKind::Assert { .. } => drop(self.survey.classes_with_asserts.insert(self.place.class)),
            StmtKind::Try(attempt) => {
                attempt.catches.iter().flat_map(|catch| catch.types).for_each(|&(ty, _)| self.note_type(ty));
            }
            _ => {}
        }
        self.walk_stmt(stmt);
    }

    fn expr(&mut self, expr: &'a Expr<'a>) {
        self.note_type(expr.ty);
        match expr.kind {
            ExprKind::Local(local) => drop(self.note_use(self.current, Capture::Local(local))),
            ExprKind::This(class) => drop(self.note_use(self.current, Capture::This(class))),
            ExprKind::Lambda(lambda) => return self.closure(lambda, expr),
            ExprKind::New(construction) => self.note_construction(construction),
            ExprKind::ClassLiteral(ty) | ExprKind::InstanceOf { tested: ty, .. } => self.note_type(ty),
            ExprKind::Field(access) => self.note_type(access.site),
            ExprKind::Call(call) => {
                self.scopes[self.current].is_extended |= !call.actuals.is_empty();
                self.note_type(call.site);
            }
            ExprKind::WhereCall(_) => self.scopes[self.current].is_extended = true,
            _ => {}
        }
        self.walk_expr(expr);
    }
}
