//! Method references (JLS 15.13), each of which becomes a lambda whose body is one call.

use super::call::{Callee, Candidate, Given, Request};
use super::lambda::{Body, Form};
use super::mismatch::{Fit, Reason};
use super::names::Qualifier;
use super::operand::{Operand, Results, Solver};
use super::{Checker, Returns};
use crate::diagnostic::Diagnostic;
use crate::enter::Path;
use crate::model::{Local, Method, Nesting, Relation, Signature, Type, listed};
use crate::source::{Name, Span};
use crate::syntax::{self, Ident};
use crate::typed::{Expr, ExprKind};

pub(super) struct Reference<'a> {
    name: Ident,
    given: Given<'a>,
    kind: Kind<'a>,
    candidates: &'a [Candidate<'a>],
    /// The receiver of `value::method`, and the local that holds it.
    pub bound: Option<(&'a Local<'a>, &'a Expr<'a>)>,
    /// What it takes, its receiver included, and gives, if it can mean only one method.
    pub exact: Option<Signature<'a>>,
}

#[derive(Clone, Copy)]
enum Kind<'a> {
    /// `Type::method`
    Unbound(Type<'a>),
    /// `value::method`, `super::method` and `Class::new`, which pass all their arguments on.
    Fixed(Callee<'a>),
    /// `Type[]::new`
    NewArray(Type<'a>),
}

impl Reference<'_> {
    /// Whether any candidate could take this many arguments.
    pub fn may_take(&self, count: usize) -> bool {
        let takes = |candidate: &Candidate<'_>, count: usize| {
            let declared = candidate.signature.arguments.len();
            declared == count || (candidate.method.flags.is_varargs() && count + 1 >= declared)
        };
        match self.kind {
            Kind::NewArray(_) => count == 1,
            Kind::Fixed(_) => self.candidates.iter().any(|candidate| takes(candidate, count)),
            Kind::Unbound(_) => self.candidates.iter().any(|candidate| {
                if candidate.method.is_static() {
                    takes(candidate, count)
                } else {
                    count > 0 && takes(candidate, count - 1)
                }
            }),
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn method_reference(&self, syntax: &'a syntax::MethodReference<'a>, span: Span) -> Operand<'a> {
        let given = self.given(syntax.type_arguments);
        let found = if syntax.name.name == Name::INIT {
            self.constructor_reference(syntax, span)
        } else {
            self.member_reference(syntax)
        };
        let Some((kind, candidates, bound)) = found else { return Operand::Done(self.erroneous(span)) };
        let accessible: Vec<_> = candidates.iter().filter(|candidate| candidate.is_accessible).collect();
        let exact = match (kind, &accessible[..]) {
            (Kind::NewArray(ty), _) => Some(Signature {
                variables: &[],
                arguments: self.program.list(&[self.program.int()]),
                result: ty,
                thrown: &[],
            }),
            (Kind::Unbound(ty), _) if ty.is_raw() => None,
            (_, [only]) if !only.method.flags.is_varargs() && only.signature.variables.len() == given.types().len() => {
                let mut signature = self.program.apply(&only.signature, given.types());
                signature.result = self.program.capture(signature.result);
                Some(match kind {
                    Kind::Unbound(ty) if !only.method.is_static() => {
                        Signature { arguments: self.program.list(&[&[ty], signature.arguments].concat()), ..signature }
                    }
                    _ => signature,
                })
            }
            _ => None,
        };
        let candidates = self.program.list(&candidates);
        self.function(Form::Reference(Reference { name: syntax.name, given, kind, candidates, bound, exact }), span)
    }

    fn constructor_reference(&self, syntax: &'a syntax::MethodReference<'a>, span: Span) -> Option<Found<'a>> {
        let path = self.scope.resolve_path(&syntax.target.to_type(self.program.arena)?);
        let ty = self.scope.path_type(path, syntax.target.span);
        if ty.component().is_some() {
            return self.check_creatable_array(ty, span).then(|| (Kind::NewArray(ty), Vec::new(), None));
        }
        let diamond = match path {
            Path::Class(class, outer) if !class.own_erased_variables().is_empty() => {
                self.diamond_type(class, outer, span)
            }
            _ => None,
        };
        let (callee, candidates) = self.creation(diamond.unwrap_or(ty), diamond.is_some(), None, None, span)?;
        Some((Kind::Fixed(callee), candidates, None))
    }

    fn member_reference(&self, syntax: &'a syntax::MethodReference<'a>) -> Option<Found<'a>> {
        let (mut qualifier, mut bound) = (self.qualifier(syntax.target), None);
        if let Qualifier::Value(value) = qualifier
            && !matches!(value.kind, ExprKind::This(_))
        {
            let (local, read) = self.synthetic(value.ty, value.span);
            let checked = self.node(ExprKind::NonNull(value), value.ty, value.span);
            (qualifier, bound) =
                (Qualifier::Value(read), Some((local, if value.ty.is_reference() { checked } else { value })));
        }
        let (callee, candidates) = self.members_of(qualifier, syntax.name, &[])?;
        let kind = match callee {
            Callee::Static(ty) => Kind::Unbound(ty),
            _ => Kind::Fixed(callee),
        };
        Some((kind, candidates, bound))
    }

    /// The call that a reference makes, given arguments of these types.
    pub(super) fn reference_body(&self, reference: &Reference<'a>, types: &[Type<'a>], span: Span) -> Body<'a> {
        let (program, results) = (self.program, Results::new(self.program));
        let inside = self.in_frame(Returns::Lambda(results));
        let (locals, values): (Vec<_>, Vec<_>) = types.iter().map(|&ty| self.synthetic(ty, span)).unzip();
        let arguments = program.collect(values.iter().map(|&value| Operand::Done(value)));
        let request =
            |callee, arguments| Request { callee, name: reference.name, given: reference.given, arguments, span };
        let chosen = match reference.kind {
            Kind::NewArray(ty) => {
                let length = program.list(&[inside.assign_value(values[0], program.int())]);
                results.add(self, Operand::Done(self.node(ExprKind::NewArray(length), ty, span)));
                return Body { arguments: program.list(&locals), block: None, results, inside, direct: None };
            }
            Kind::Fixed(callee) => Some((request(callee, arguments), reference.candidates.to_vec())),
            Kind::Unbound(ty) => inside.static_or_instance(reference, request(Callee::Static(ty), arguments), ty),
        };
        let chosen = chosen.and_then(|(request, candidates)| Some((request, inside.choose(&request, &candidates)?)));
        let mut direct = None;
        let result = chosen.map_or(Operand::Done(self.erroneous(span)), |(request, attempt)| {
            let method = attempt.candidate.method;
            if method.is_static() && matches!(request.callee, Callee::Instance(_)) {
                self.fail(
                    reference.name.span,
                    format!("`{method}` is static, so a reference names it through its class"),
                );
            }
            direct = inside.handle_for(&request, &attempt.candidate, attempt.is_varargs);
            // Inference has seen the captures of an exact reference's result, so the call must not make others.
            match (inside.invoke(request, attempt), reference.exact) {
                (Operand::Done(value), Some(exact)) if exact.result.has_captures() && !value.ty.has_error() => {
                    Operand::Done(self.seen_as(value, exact.result))
                }
                (result, _) => result,
            }
        });
        results.add(self, result);
        Body { arguments: program.list(&locals), block: None, results, inside, direct }
    }

    /// Decides whether the first argument of `Type::method` is the receiver (JLS 15.13.1).
    fn static_or_instance(
        &self,
        reference: &Reference<'a>,
        whole: Request<'a>,
        ty: Type<'a>,
    ) -> Option<(Request<'a>, Vec<Candidate<'a>>)> {
        let program = self.program;
        let first = whole.arguments.first().and_then(|first| first.done());
        let is_receiver = |first: &&Expr<'a>| {
            first.ty.primitive().is_none()
                && Relation::new(program).is_subtype_unchecked(program.boxed(first.ty), program.boxed(ty))
        };
        let split = first.filter(is_receiver).and_then(|first| {
            let inherited =
                ty.class().filter(|_| ty.is_raw()).and_then(|class| program.as_super(program.boxed(first.ty), class));
            let receiver = self.seen_as(self.coerce(first, ty), inherited.unwrap_or(ty));
            let (callee, candidates) = self.members_of(Qualifier::Value(receiver), reference.name, &[])?;
            Some((Request { callee, arguments: &whole.arguments[1..], ..whole }, candidates))
        });
        let found = |request: &Request<'a>, candidates: &[Candidate<'a>]| {
            self.resolve(request, candidates).ok().map(|it| it.candidate.method)
        };
        let as_static = found(&whole, reference.candidates).filter(|method| method.is_static());
        let as_instance = split
            .as_ref()
            .and_then(|(request, candidates)| found(request, candidates))
            .filter(|method| !method.is_static());
        match (as_static, as_instance) {
            (Some(first), Some(second)) => {
                let error =
                    Diagnostic::error(whole.span, format!("the reference to `{}` is ambiguous", reference.name.name));
                program.report(
                    error
                        .note(format!("both the static `{first}` and the instance method `{second}` fit"))
                        .help("write a lambda"),
                );
                None
            }
            (Some(_), None) => Some((whole, reference.candidates.to_vec())),
            (None, None)
                if split.is_none() && reference.candidates.iter().all(|candidate| !candidate.method.is_static()) =>
            {
                let passed = listed(whole.arguments.iter().filter_map(|argument| Some(argument.done()?.ty)));
                self.fail(
                    whole.span,
                    format!(
                        "`{ty}::{}` needs a `{ty}` as its first argument, but is passed `({passed})`",
                        reference.name.name
                    ),
                );
                None
            }
            (None, None) if reference.candidates.iter().all(|candidate| candidate.method.is_static()) => {
                Some((whole, reference.candidates.to_vec()))
            }
            (None, _) => split.or_else(|| Some((whole, reference.candidates.to_vec()))),
        }
    }

    /// The method and its site, if a method handle could make this call.
    fn handle_for(
        &self,
        request: &Request<'a>,
        candidate: &Candidate<'a>,
        is_varargs: bool,
    ) -> Option<(&'a Method<'a>, Type<'a>)> {
        let method = candidate.method;
        let is_plain = match request.callee {
            Callee::Static(_) => true,
            Callee::Instance(receiver) => receiver.ty.class().is_some() && !matches!(receiver.kind, ExprKind::This(_)),
            Callee::New { outer, .. } => outer.is_none() && method.owner.nesting() != Nesting::Local,
            _ => false,
        };
        let is_direct = is_plain && !is_varargs && method.subject.is_none() && !method.is_signature_polymorphic();
        is_direct.then(|| (method, self.site_of(candidate)))
    }
}

type Found<'a> = (Kind<'a>, Vec<Candidate<'a>>, Option<(&'a Local<'a>, &'a Expr<'a>)>);

impl<'a> Solver<'a> {
    /// Requires an exact reference to fit a function type whose arguments may still be unknown.
    pub fn match_exact(&mut self, exact: &Signature<'a>, function: &Signature<'a>, span: Span) -> Fit<'a> {
        for (&passed, &taken) in function.arguments.iter().zip(exact.arguments) {
            self.accept(passed, taken, span)?;
        }
        match (exact.result, function.result) {
            (_, wanted) if wanted.is_void() => Ok(()),
            (given, wanted) if given.is_void() => Err(Reason::LambdaResult(wanted).at(span)),
            (given, wanted) => self.accept(given, wanted, span).map(drop),
        }
    }
}
