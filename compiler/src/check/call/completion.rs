//! Completing a call whose overload is chosen: its type arguments (JLS 18.5.2), and then its arguments.

use std::cell::{Cell, OnceCell, RefCell};

use super::super::Checker;
use super::super::inference::Conflict;
use super::super::mismatch::{Mismatch, Reason};
use super::super::operand::{Context, Operand, Solver};
use super::overloads::{Attempt, formal};
use super::{Callee, Request};
use crate::diagnostic::Diagnostic;
use crate::model::{Bound, Program, Signature, Type, TypeKind, listed};
use crate::typed::{Conversion, Expr, ExprKind};

/// Nested calls are inferred together, at a cost that grows with the cube of their depth.
const MAX_DEPTH: usize = 100;

/// A call that waits for its target.
pub(in crate::check) struct PendingCall<'a> {
    checker: Checker<'a>,
    pub request: Request<'a>,
    /// How deep such calls nest in it, counting itself.
    depth: usize,
    /// Taken when the call is finished.
    attempt: RefCell<Option<Attempt<'a>>>,
    /// The type arguments, if an enclosing call has inferred them.
    solution: Cell<Option<&'a [Type<'a>]>>,
    /// The finished call, if its type was needed before its target was known.
    pub forced: OnceCell<&'a Expr<'a>>,
}

impl<'a> Attempt<'a> {
    fn decided_actuals(&self) -> Option<Vec<Type<'a>>> {
        self.actuals.iter().copied().collect()
    }

    /// The result type, in terms of the unknowns.
    fn result(&self, program: &'a Program<'a>) -> Type<'a> {
        if self.is_unchecked && (!self.candidate.method.is_constructor() || self.signature.result.may_be_improper()) {
            return program.erasure(self.generic.result);
        }
        self.signature.result
    }
}

impl<'a> Checker<'a> {
    /// The operand for a call whose overload is chosen.
    pub(in crate::check) fn invoke(&self, request: Request<'a>, mut attempt: Attempt<'a>) -> Operand<'a> {
        if attempt.decided_actuals().is_none() {
            let declared = &attempt.candidate.signature;
            attempt.actuals =
                self.actuals_from_functions(declared, request.arguments, attempt.is_varargs, attempt.actuals.clone());
            match self.with_actuals(&request, attempt) {
                Some(decided) => attempt = decided,
                None => return Operand::Done(self.erroneous(request.span)),
            }
        }
        if attempt.decided_actuals().is_some() && !attempt.result(self.program).may_be_improper() {
            return Operand::Done(self.complete(&request, attempt, None));
        }
        let nested =
            request.arguments.iter().map(|argument| if let Operand::Call(call) = argument { call.depth } else { 0 });
        let depth = nested.max().unwrap_or(0) + 1;
        if depth > MAX_DEPTH {
            let error = Diagnostic::error(
                request.name.span,
                format!("generic calls nest more than {MAX_DEPTH} deep in each other's arguments"),
            );
            return Operand::Done(self.reject(error.help("keep a part in a variable")));
        }
        let attempt = RefCell::new(Some(attempt));
        Operand::Call(self.alloc(PendingCall {
            checker: *self,
            request,
            depth,
            attempt,
            solution: Cell::new(None),
            forced: OnceCell::new(),
        }))
    }

    /// Tries the arguments again if the actuals are all decided now, and reports any failure.
    fn with_actuals(&self, request: &Request<'a>, attempt: Attempt<'a>) -> Option<Attempt<'a>> {
        let Some(actuals) = attempt.decided_actuals() else { return Some(attempt) };
        let again = self.attempt(request, &attempt.candidate, (Context::Loose, attempt.is_varargs), Some(&actuals));
        again.map_err(|mismatch| self.give_up(request, mismatch)).ok()
    }

    fn give_up(&self, request: &Request<'a>, mismatch: Mismatch<'a>) -> &'a Expr<'a> {
        mismatch.report(self.program);
        self.discard_all(request.arguments);
        self.erroneous(request.span)
    }

    /// Infers the type arguments of a call and of those nested in it, and builds it.
    fn complete(&self, request: &Request<'a>, mut attempt: Attempt<'a>, target: Option<Type<'a>>) -> &'a Expr<'a> {
        let (program, result) = (self.program, attempt.result(self.program));
        let solver = &mut attempt.solver;
        let fit = target.map_or(Ok(false), |target| solver.constrain_result(result, target, request));
        match fit.and_then(|is_unchecked| solver.solve(request.name.span).map(|()| is_unchecked)) {
            Err(mismatch) => return self.give_up(request, mismatch),
            Ok(true) => self.warn_unchecked(request.span, || "unchecked conversion of a raw result".to_owned()),
            Ok(false) => {}
        }
        let solve = |unknowns| program.map_list(unknowns, |unknown| solver.bounds.current(unknown));
        for nested in &solver.nested {
            nested.solution.set(nested.attempt.borrow().as_ref().map(|attempt| solve(attempt.arguments)));
        }
        let solution = solve(attempt.arguments);
        self.build(request, &attempt, solution)
    }

    fn build(&self, request: &Request<'a>, attempt: &Attempt<'a>, solution: &[Type<'a>]) -> &'a Expr<'a> {
        let (program, candidate) = (self.program, &attempt.candidate);
        let mut signature =
            if solution.is_empty() { attempt.signature } else { program.apply(&attempt.generic, solution) };
        if attempt.is_unchecked {
            self.warn_unchecked(request.name.span, || format!("unchecked call of `{candidate}` with a raw argument"));
            signature.thrown = program.erased_signature(&attempt.generic).thrown;
            signature.result = attempt.result(program);
        } else if candidate.site.is_raw()
            && !candidate.method.is_static()
            && candidate.method.signature().arguments != signature.arguments
        {
            self.warn_unchecked(request.name.span, || {
                format!("unchecked call of `{}` on the raw type `{}`", candidate.method, candidate.site)
            });
        }
        let actuals =
            attempt.actuals.iter().flatten().map(|&actual| self.scope.check_actual(actual, request.name.span));
        let actuals: Vec<_> = actuals.collect();
        self.check_method_use(candidate, &actuals, request.name.span);
        let erased = self.erased_call(attempt, &actuals);
        let arguments = self.finish_arguments(request, attempt, &signature, &erased);
        self.throws(signature.thrown);
        match request.callee {
            Callee::New { .. } | Callee::Chain { .. } if candidate.method.subject.is_none() => {
                self.build_construction(request, candidate, &signature, arguments)
            }
            _ => self.build_call(
                request,
                candidate,
                program.map_list(program.list(&actuals), |it| program.erasure(it)),
                (&signature, erased.result),
                arguments,
            ),
        }
    }

    /// The types that the instruction of a call takes and gives.
    fn erased_call(&self, attempt: &Attempt<'a>, actuals: &[Type<'a>]) -> Signature<'a> {
        let (program, method) = (self.program, attempt.candidate.method);
        let erased = program.erased_signature(method.signature());
        if method.subject.is_some() || !erased.types().any(Type::is_extended) {
            return erased;
        }
        let owner = program.as_super(attempt.candidate.site, method.owner).map_or(&[][..], Type::actuals);
        let (variables, types) =
            ([&method.owner.parameters()[..owner.len()], erased.variables].concat(), [owner, actuals].concat());
        program.map_signature(&erased, |ty| program.erasure(program.substitute(ty, &variables, &types)))
    }

    /// An argument without a cast to an inferred class that this code has no access to.
    fn without_hidden_cast(&self, value: &'a Expr<'a>) -> &'a Expr<'a> {
        let is_hidden = || {
            self.program.erasure(value.ty).element().class().is_some_and(|class| !self.scope.can_access_class(class))
        };
        match value.kind {
            ExprKind::Convert(Conversion::Erasure, erased) if is_hidden() => erased,
            _ => value,
        }
    }

    fn finish_arguments(
        &self,
        request: &Request<'a>,
        attempt: &Attempt<'a>,
        signature: &Signature<'a>,
        erased: &Signature<'a>,
    ) -> &'a [&'a Expr<'a>] {
        let (program, method) = (self.program, attempt.candidate.method);
        if method.is_signature_polymorphic() {
            let untyped = program.type_named("java/lang/Void");
            let values = request
                .arguments
                .iter()
                .map(|&argument| self.boxed_parameter(self.require_value(self.finish(argument, None))));
            return program
                .collect(values.map(|value| if value.ty.is_null() { self.seen_as(value, untyped) } else { value }));
        }
        let quiet = Self { is_quiet: true, ..*self };
        let finish = |(position, &argument)| {
            self.without_hidden_cast(quiet.finish(argument, Some(formal(signature, position, attempt.is_varargs))))
        };
        let mut values: Vec<_> = request.arguments.iter().enumerate().map(finish).collect();
        if let Some((&array, fixed)) = signature.arguments.split_last().filter(|_| attempt.is_varargs) {
            // The array is of the declared type if that of the inferred one would not be accepted, or not accessible.
            let declared = erased.arguments[fixed.len()];
            let inferred = program.erasure(array);
            let is_usable = program.is_subtype(inferred, declared)
                && inferred.element().class().is_none_or(|class| self.scope.can_access_class(class));
            if !program.is_reifiable(array) && !self.is_safe_varargs(method) {
                self.warn_unchecked(request.span, || {
                    format!("unchecked creation of a `{array}` for variable arguments")
                });
            }
            let array = if is_usable { inferred } else { declared };
            let elements = values
                .split_off(fixed.len())
                .into_iter()
                .map(|value| self.conform(value, array.component().unwrap_or(array)));
            values.push(self.node(ExprKind::ArrayOf(program.collect(elements)), array, request.span));
        }
        program.collect(values.into_iter().zip(erased.arguments).map(|(value, &ty)| self.conform(value, ty)))
    }
}

impl<'a> PendingCall<'a> {
    /// Whether its arguments have decided any actuals that it needs.
    pub fn is_decided(&self) -> bool {
        self.attempt.borrow().as_ref().is_none_or(|attempt| attempt.decided_actuals().is_some())
    }

    pub fn thrown(&self) -> &'a [Type<'a>] {
        self.attempt.borrow().as_ref().map_or(&[], |attempt| attempt.signature.thrown)
    }

    pub fn finish(&self, target: Option<Type<'a>>) -> &'a Expr<'a> {
        let (checker, request) = (&self.checker, &self.request);
        let Some(mut attempt) = self.attempt.take() else { return checker.erroneous(request.span) };
        if attempt.decided_actuals().is_none() {
            let declared = attempt.candidate.signature;
            let actuals = target.map_or(attempt.actuals.clone(), |target| {
                checker.actuals_from_target(&declared, target, &attempt.actuals)
            });
            attempt.actuals = checker.actuals_from_functions(&declared, request.arguments, attempt.is_varargs, actuals);
            if attempt.decided_actuals().is_none() {
                checker.program.report(self.undecided(&attempt));
                checker.discard_all(request.arguments);
                return checker.erroneous(request.span);
            }
            let decided = checker.with_actuals(request, attempt);
            return decided.map_or(checker.erroneous(request.span), |attempt| {
                checker.finish(checker.invoke(*request, attempt), target)
            });
        }
        let value = match self.solution.get() {
            Some(solution) => checker.build(request, &attempt, solution),
            None => checker.complete(request, attempt, target),
        };
        target.map_or(value, |target| checker.coerce(value, target))
    }

    fn undecided(&self, attempt: &Attempt<'a>) -> Diagnostic {
        let (method, parameters) = (attempt.candidate.method, attempt.candidate.signature.parameters());
        let open = parameters.iter().zip(&attempt.actuals).filter(|(_, actual)| actual.is_none());
        let open = listed(open.map(|(parameter, _)| format!("`{}`", parameter.name)));
        let written = parameters
            .iter()
            .zip(&attempt.actuals)
            .map(|(parameter, actual)| actual.map_or_else(|| parameter.name.to_string(), |it| it.to_string()));
        let qualifier = match self.request.callee {
            Callee::Instance(receiver) => self.checker.program.sources.text(receiver.span),
            _ if method.is_static() => self.checker.program.erasure(attempt.candidate.site).to_string(),
            _ => "this".to_owned(),
        };
        let arguments = if self.request.arguments.is_empty() { "" } else { "…" };
        Diagnostic::error(
            self.request.name.span,
            format!("nothing decides the actual for {open} in this call of `{}`", method.name),
        )
        .help(format!("give it, as in `{qualifier}.[{}]{}({arguments})`", listed(written), method.name))
    }
}

impl<'a> Solver<'a> {
    pub fn constrain_call(
        &mut self,
        call: &'a PendingCall<'a>,
        target: Type<'a>,
        context: Context,
    ) -> Result<bool, Mismatch<'a>> {
        let (program, attempt) = (self.program, call.attempt.borrow());
        let Some(attempt) = attempt.as_ref() else { return Ok(false) };
        if attempt.decided_actuals().is_none() {
            let declared = &attempt.candidate.signature;
            let actuals = call.checker.actuals_from_target(declared, target, &attempt.actuals).into_iter();
            let types: Vec<_> = actuals
                .chain(std::iter::repeat(None))
                .take(declared.variables.len())
                .map(|it| it.unwrap_or(program.error))
                .collect();
            return self.accept(program.apply(declared, &types).result, target, call.request.span);
        }
        let result = attempt.result(program);
        if context == Context::Strict && target.is_unboxed() {
            return Err(
                Reason::Types { found: result, expected: target, conflict: Conflict::Direct }.at(call.request.span)
            );
        }
        if self.bounds.is_proper(target) {
            return attempt.solver.clone().constrain_result(result, target, &call.request);
        }
        self.bounds.absorb(&attempt.solver.bounds);
        self.stuck.extend(&attempt.solver.stuck);
        self.nested.extend(attempt.solver.nested.iter().chain([&call]));
        self.constrain_result(result, target, &call.request)
    }

    /// Requires the result of a call to be compatible with its target (JLS 18.5.2.1).
    fn constrain_result(
        &mut self,
        result: Type<'a>,
        target: Type<'a>,
        request: &Request<'a>,
    ) -> Result<bool, Mismatch<'a>> {
        if matches!(result.kind(), TypeKind::Inference(_)) && self.must_resolve_first(result, target) {
            self.bounds.resolve(&[result]).map_err(|conflict| Reason::Inference(conflict).at(request.span))?;
        }
        let result = self.bounds.capture(self.bounds.current(result));
        self.accept(result, target, request.span)
    }

    /// Whether a result that is an unknown would be bounded wrongly by its target, for want of a conversion.
    fn must_resolve_first(&self, result: Type<'a>, target: Type<'a>) -> bool {
        let (program, bounds) = (self.program, self.bounds.bounds_of(result));
        if target.is_unboxed() {
            return bounds.iter().any(|bound| program.unboxed(bound.1).is_unboxed());
        }
        let below: Vec<_> = bounds.iter().filter(|bound| bound.0 != Bound::Upper).map(|bound| bound.1).collect();
        let disagree = |first: Type<'a>, second: Type<'a>| {
            let generic = first
                .class()
                .into_iter()
                .flat_map(|class| program.lineage(class))
                .filter(|class| !class.variables().is_empty());
            generic
                .filter_map(|class| program.as_super(first, class).zip(program.as_super(second, class)))
                .any(|(mine, theirs)| mine != theirs)
        };
        let proper = || below.iter().copied().filter(|ty| !ty.may_be_improper());
        let needs_capture = below.iter().any(|ty| ty.has_wildcard_arguments())
            || proper().any(|first| proper().any(|second| first != second && disagree(first, second)));
        let is_raw_below = |class| below.iter().any(|&ty| program.as_super(ty, class).is_some_and(Type::is_raw));
        (needs_capture && !target.has_wildcard_arguments())
            || (!target.arguments().is_empty() && target.class().is_some_and(is_raw_below))
    }
}
