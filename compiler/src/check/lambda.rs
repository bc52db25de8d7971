//! Lambdas, and what they share with method references (JLS 15.27 and 18.2.1).

use std::cell::OnceCell;

use super::inference::Conflict;
use super::method_reference::Reference;
use super::mismatch::{Fit, Mismatch, Reason};
use super::operand::{Context, Operand, Results, Solver};
use super::shape::Shape;
use super::{Checker, Returns};
use crate::diagnostic::Diagnostic;
use crate::model::{Bound, Local, LocalKind, Method, Relation, Signature, Type, TypeKind};
use crate::source::Span;
use crate::syntax::{self, LambdaBody, LambdaParameters};
use crate::typed::{Expr, ExprKind, Lambda, Stmt, StmtKind};

/// A lambda or a method reference.
pub(super) struct Function<'a> {
    pub checker: Checker<'a>,
    pub span: Span,
    pub form: Form<'a>,
    /// Made once, as soon as the types of the arguments are known.
    body: OnceCell<Body<'a>>,
}

pub(super) enum Form<'a> {
    Lambda { syntax: &'a syntax::Lambda<'a>, shape: Shape, declared: Option<&'a [Type<'a>]> },
    Reference(Reference<'a>),
}

/// A body whose results wait for their target.
pub(super) struct Body<'a> {
    pub arguments: &'a [&'a Local<'a>],
    /// `None` if the body is its one result.
    pub block: Option<&'a Stmt<'a>>,
    pub results: &'a Results<'a>,
    /// The place of the results.
    pub inside: Checker<'a>,
    pub direct: Option<(&'a Method<'a>, Type<'a>)>,
}

/// The functional interface that a function is to implement.
pub(super) struct Target<'a> {
    /// The part of the target type that has the method.
    written: Type<'a>,
    /// That without wildcards.
    interface: Type<'a>,
    method: &'a Method<'a>,
    pub signature: Signature<'a>,
}

impl<'a> Checker<'a> {
    pub(super) fn function(&self, form: Form<'a>, span: Span) -> Operand<'a> {
        Operand::Function(self.alloc(Function { checker: *self, span, form, body: OnceCell::new() }))
    }

    pub(super) fn lambda(&self, syntax: &'a syntax::Lambda<'a>, span: Span) -> Operand<'a> {
        let declared = match syntax.parameters {
            LambdaParameters::Implicit(_) => None,
            LambdaParameters::Explicit(arguments) => {
                Some(self.program.collect(arguments.iter().map(|argument| self.scope.resolve_type(&argument.ty))))
            }
        };
        self.function(Form::Lambda { syntax, shape: Shape::of(syntax.body), declared }, span)
    }

    fn lambda_body(&self, syntax: &'a syntax::Lambda<'a>, types: &[Type<'a>]) -> Body<'a> {
        let results = Results::new(self.program);
        let ty = |position: usize| types.get(position).copied().unwrap_or(self.program.error);
        let arguments = match syntax.parameters {
            LambdaParameters::Implicit(names) => self.program.collect(
                names
                    .iter()
                    .enumerate()
                    .map(|(position, &name)| self.new_local(name, ty(position), LocalKind::Argument, false)),
            ),
            LambdaParameters::Explicit(written) => {
                self.program.collect(written.iter().enumerate().map(|(position, argument)| {
                    self.local(&argument.modifiers, argument.name, ty(position), LocalKind::Argument)
                }))
            }
        };
        let inside =
            arguments.iter().fold(self.in_frame(Returns::Lambda(results)), |inside, argument| inside.declare(argument));
        let block = match syntax.body {
            LambdaBody::Block(block) => Some(inside.block(block)),
            LambdaBody::Expr(expr) => {
                results.add(&inside, inside.prepare(expr));
                None
            }
        };
        Body { arguments, block, results, inside, direct: None }
    }
}

impl<'a> Function<'a> {
    /// The types of the arguments, if the function itself gives them.
    pub fn declared_arguments(&self) -> Option<&'a [Type<'a>]> {
        if let Form::Lambda { declared, .. } = self.form { declared } else { None }
    }

    /// Whether it can be compared with a target without knowing the types that the target passes (JLS 15.12.2.2).
    pub fn is_explicit(&self) -> bool {
        match &self.form {
            Form::Lambda { declared, .. } => declared.is_some(),
            Form::Reference(reference) => reference.exact.is_some(),
        }
    }

    /// The body, which is checked with arguments of these types unless it has been checked before.
    pub fn body(&self, types: &[Type<'a>]) -> &Body<'a> {
        self.body.get_or_init(|| match &self.form {
            Form::Lambda { syntax, declared, .. } => self.checker.lambda_body(syntax, declared.unwrap_or(types)),
            Form::Reference(reference) => self.checker.reference_body(reference, types, self.span),
        })
    }

    /// The results of a function that gets no target.
    pub fn abandon(&self) -> Vec<Operand<'a>> {
        if let Form::Lambda { .. } = self.form { self.body(&[]).results.operands().collect() } else { Vec::new() }
    }

    /// What the function would implement, if it is potentially compatible with the type (JLS 15.12.2.1).
    pub fn target(&self, ty: Type<'a>) -> Result<Target<'a>, Mismatch<'a>> {
        let program = self.checker.program;
        let (written, method) = program.functional_interface(ty).ok_or(Reason::NotFunctional(ty).at(self.span))?;
        let interface = program.without_wildcards(self.with_declared_arguments(written, method));
        let signature = program.function_type(interface, method);
        let (expected, result) = (signature.arguments.len(), signature.result);
        let fault = match &self.form {
            _ if !signature.parameters().is_empty() => Reason::GenericTarget(method),
            Form::Reference(reference) if !reference.may_take(expected) => Reason::ReferenceArity(interface),
            Form::Lambda { .. } if !signature.variables.is_empty() => Reason::GenericTarget(method),
            Form::Lambda { syntax, .. } if arity(syntax) != expected => {
                Reason::LambdaArity { expected, found: arity(syntax) }
            }
            Form::Lambda { shape, .. }
                if !(if result.is_void() { shape.may_be_void } else { shape.may_give_value }) =>
            {
                Reason::LambdaResult(result)
            }
            _ => return Ok(Target { written, interface, method, signature }),
        };
        Err(fault.at(self.span))
    }

    /// An interface type whose wildcards are replaced by what the lambda's declared arguments imply (JLS 18.5.3).
    fn with_declared_arguments(&self, interface: Type<'a>, method: &'a Method<'a>) -> Type<'a> {
        let program = self.checker.program;
        let (Some(declared), Some(class), true) =
            (self.declared_arguments(), interface.class(), interface.has_wildcard_arguments())
        else {
            return interface;
        };
        let unknown = |position: usize| program.intern(TypeKind::Inference(u32::MAX - position as u32));
        let arguments = interface.arguments().iter().enumerate();
        let open: Vec<_> =
            arguments.clone().map(|(position, &ty)| ty.wildcard().map_or(ty, |_| unknown(position))).collect();
        let mut relation = Relation::new(program);
        for (&wanted, &given) in
            program.member_signature(program.class_type(class, &open), method).arguments.iter().zip(declared)
        {
            relation.is_same(wanted, given);
        }
        let implied = arguments.map(|(position, &ty)| {
            let is_its =
                |&&(id, bound, _): &&(u32, Bound, Type<'a>)| id == u32::MAX - position as u32 && bound == Bound::Equal;
            relation.bounds.iter().find(is_its).map_or(ty, |bound| bound.2)
        });
        program.class_type(class, &implied.collect::<Vec<_>>())
    }

    pub fn finish(&'a self, ty: Option<Type<'a>>) -> &'a Expr<'a> {
        let (checker, program) = (&self.checker, self.checker.program);
        let Some(ty) = ty else {
            let what = if let Form::Lambda { .. } = self.form { "a lambda" } else { "a method reference" };
            let error = Diagnostic::error(self.span, format!("{what} needs a functional interface as its target"));
            program.report(error.help("declare the type that it is assigned to, or cast it"));
            return checker.discard(Operand::Function(self));
        };
        let checked =
            self.target(ty).and_then(|target| Solver::new(program).match_arguments(self, &target).map(|()| target));
        let target = match checked {
            Ok(target) => target,
            Err(mismatch) => {
                mismatch.report(program);
                return checker.discard(Operand::Function(self));
            }
        };
        let Signature { arguments, result, thrown, .. } = target.signature;
        let body = self.body(arguments);
        let entries = body.results.entries();
        for &(operand, slot) in &entries {
            slot.fill(body.inside.finish(operand, Some(result).filter(|result| !result.is_void())));
        }
        let block = body.block.unwrap_or_else(|| {
            let slot = entries[0].1;
            let kind = if result.is_void() { StmtKind::Expr(slot.get()) } else { StmtKind::Return(Some(slot)) };
            checker.stmt(StmtKind::Block(program.list(&[checker.stmt(kind, slot.get().span)])), self.span)
        });
        let is_marker = |part: &Type<'a>| *part != target.written && part.is_interface();
        let markers = program.collect(ty.direct_bounds().iter().copied().filter(is_marker));
        let bound = if let Form::Reference(reference) = &self.form { reference.bound } else { None };
        let lambda = Lambda {
            method: target.method,
            markers,
            arguments: body.arguments,
            result,
            thrown,
            body: block,
            bound,
            direct: body.direct,
        };
        checker.names_type(target.interface, self.span);
        checker.node(ExprKind::Lambda(checker.alloc(lambda)), target.interface, self.span)
    }
}

fn arity(lambda: &syntax::Lambda<'_>) -> usize {
    match lambda.parameters {
        LambdaParameters::Implicit(names) => names.len(),
        LambdaParameters::Explicit(arguments) => arguments.len(),
    }
}

impl<'a> Solver<'a> {
    pub fn constrain_function(&mut self, function: &'a Function<'a>, ty: Type<'a>) -> Fit<'a> {
        let target = if let TypeKind::Inference(_) = ty.kind() { None } else { Some(function.target(ty)?) };
        match target.filter(|_| function.is_explicit()) {
            Some(target) => self.match_function(function, &target),
            None => {
                self.stuck.extend((!self.bounds.is_proper(ty)).then_some((function, ty)));
                Ok(())
            }
        }
    }

    /// The types that must be resolved before a stuck function is looked into, and the one that it then bears on.
    pub fn inputs_and_output(&self, function: &'a Function<'a>, ty: Type<'a>) -> (Vec<Type<'a>>, Type<'a>) {
        let ty = self.bounds.current(ty);
        match function.target(ty) {
            Ok(target) if function.is_explicit() => (Vec::new(), target.signature.result),
            Ok(target) => (target.signature.arguments.to_vec(), target.signature.result),
            Err(_) => (vec![ty], self.program.void),
        }
    }

    pub fn unstick(&mut self, function: &'a Function<'a>, ty: Type<'a>) -> Fit<'a> {
        let inputs = self.inputs_and_output(function, ty).0;
        self.bounds.resolve(&inputs).map_err(|conflict| Reason::Inference(conflict).at(function.span))?;
        let ty = self.bounds.current(ty);
        if self.bounds.is_proper(ty) { Ok(()) } else { self.match_function(function, &function.target(ty)?) }
    }

    fn match_arguments(&mut self, function: &Function<'a>, target: &Target<'a>) -> Fit<'a> {
        let Some(declared) = function.declared_arguments() else { return Ok(()) };
        let differ =
            |found, expected, conflict: Conflict<'a>| Reason::Types { found, expected, conflict }.at(function.span);
        for (&found, &expected) in declared.iter().zip(target.signature.arguments) {
            let found = if expected.is_reference() && found.is_unbounded_parameter() {
                self.program.boxed(found)
            } else {
                found
            };
            self.bounds
                .require(|relation| relation.is_same(found, expected))
                .map_err(|conflict| differ(found, expected, conflict))?;
        }
        let fits = self.bounds.require(|relation| relation.is_subtype(target.interface, target.written));
        fits.map(drop).map_err(|conflict| differ(target.interface, target.written, conflict))
    }

    fn match_function(&mut self, function: &'a Function<'a>, target: &Target<'a>) -> Fit<'a> {
        let signature = &target.signature;
        let mut thrown = Vec::new();
        if let Form::Reference(Reference { exact: Some(exact), .. }) = &function.form {
            self.match_exact(exact, signature, function.span)?;
            thrown.extend(exact.thrown);
        } else {
            self.match_arguments(function, target)?;
            let body = function.body(signature.arguments);
            for result in body.results.operands() {
                if !signature.result.is_void() {
                    if result.done().is_some_and(|value| value.ty == self.program.error) && self.is_committed {
                        return Err(Reason::Reported.at(function.span));
                    }
                    self.constrain(result, signature.result, Context::Assignment)?;
                }
                thrown.extend(
                    result
                        .leaves()
                        .into_iter()
                        .flat_map(|leaf| if let Operand::Call(call) = leaf { call.thrown() } else { &[] }),
                );
            }
            thrown.extend(body.inside.frame.thrown.borrow().iter());
        }
        self.match_exceptions(&thrown, signature.thrown, function.span)
    }

    /// Makes the unknowns in a `throws` clause cover what a body throws (JLS 18.2.5).
    fn match_exceptions(&mut self, thrown: &[Type<'a>], allowed: &[Type<'a>], span: Span) -> Fit<'a> {
        let (proper, open): (Vec<_>, Vec<_>) = allowed.iter().partition(|&&ty| self.bounds.is_proper(ty));
        for unknown in open {
            self.bounds.mark_thrown(unknown);
            for &exception in thrown.iter().filter(|ty| !ty.may_be_improper() && !ty.has_error()) {
                if self.program.first_uncovered(&[exception], &proper).is_some() {
                    self.accept(exception, unknown, span)?;
                }
            }
        }
        Ok(())
    }
}
