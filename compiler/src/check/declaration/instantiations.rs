//! Checking type arguments against bounds, and actuals against where clauses.

use wherevm_verifier::rules::{self, Reason, Routine};

use super::super::Checker;
use super::super::call::Candidate;
use crate::diagnostic::Diagnostic;
use crate::model::{Method, Relation, Type, TypeKind, Variable, Wildcard, World, listed};
use crate::source::Span;

/// What the types in a declaration stand for at one of its uses.
type Meaning<'m, 'a> = &'m dyn Fn(Type<'a>) -> Type<'a>;

/// Why a where clause has no routine.
pub(super) struct Refusal<'a> {
    why: String,
    nearest: Option<&'a Method<'a>>,
}

impl<'a> World<'a> {
    fn method_of(&self, routine: Routine<Type<'a>>, subject: Type<'a>) -> Option<&'a Method<'a>> {
        match routine {
            Routine::Method(member) => member.owner.class()?.methods().get(member.index).copied(),
            Routine::Clause(position) => self.clauses_on(subject.variable()?.index()?).nth(position),
            _ => None,
        }
    }

    /// The routine that the VM will bind to a clause, if it also suits the types as they are written.
    pub(super) fn bind(
        &self,
        clause: &'a Method<'a>,
        meaning: Meaning<'_, 'a>,
    ) -> Result<Routine<Type<'a>>, Refusal<'a>> {
        let (program, erased) = (self.program, self.erased_clause(clause, meaning));
        let routine = match rules::satisfy(self, &erased) {
            Ok(Ok(routine)) => routine,
            Ok(Err(failure)) => {
                let nearest = if let Reason::Nearest(routine, _) | Reason::Ambiguous(routine, _) = failure.reason {
                    Some(routine)
                } else {
                    None
                };
                return Err(Refusal {
                    why: failure.describe(self),
                    nearest: nearest.and_then(|it| self.method_of(it, erased.subject)),
                });
            }
            Err(error) => return Err(Refusal { why: error.message.into(), nearest: None }),
        };
        let Some(method) = self.method_of(routine, erased.subject) else { return Ok(routine) };
        let actual = clause.subject.map_or(program.error, |subject| meaning(program.variable_type(subject)));
        let wanted = program.map_signature(clause.signature(), meaning);
        let mut offered = program.member_signature(program.capture(actual), method);
        if !offered.variables.is_empty() {
            offered = program.erased_signature(&offered);
        }
        let conforms = |given: Type<'a>, to: Type<'a>| Relation::new(program).is_subtype_unchecked(given, to);
        let why = if let Some((given, _)) =
            wanted.arguments.iter().zip(offered.arguments).find(|(given, to)| !conforms(**given, **to))
        {
            format!("before erasure, `{}` does not take `{given}`", method.spelled(&offered))
        } else if !wanted.result.is_void() && !conforms(offered.result, wanted.result) {
            format!(
                "before erasure, `{}` gives `{}`, not `{}`",
                method.spelled(&offered),
                offered.result,
                wanted.result
            )
        } else if let Some(exception) = program.first_uncovered(offered.thrown, wanted.thrown) {
            format!("`{method}` throws `{exception}`, which the clause does not allow")
        } else {
            return Ok(routine);
        };
        Err(Refusal { why, nearest: Some(method) })
    }
}

impl<'a> Checker<'a> {
    /// Checks the arguments of a class type that is written in source.
    pub(super) fn check_written_type(&self, ty: Type<'a>, span: Span) {
        let (program, Some(class)) = (self.program, ty.class()) else { return };
        program.place.set(span);
        let erased = class.variables().iter().zip(ty.arguments()).skip(class.parameter_count());
        for (variable, &argument) in erased {
            if let Some(bound) = variable.bounds.get().iter().find(|&&bound| !self.is_within(argument, bound, ty)) {
                let error = Diagnostic::error(
                    span,
                    format!("the type argument `{argument}` is not within the bound `{bound}` of `{}`", variable.name),
                );
                return program.report(error.related(class.span().unwrap_or_default(), "declared here"));
            }
        }
        if class.parameter_count() > 0 {
            let meaning = |declared| program.as_member(ty, declared);
            self.check_demands(class.parameters(), class.clauses(), &meaning, &format!("`{ty}`"), span);
        }
    }

    /// Whether an erased argument of `ty` can be within a declared bound (JLS 4.5).
    fn is_within(&self, argument: Type<'a>, bound: Type<'a>, ty: Type<'a>) -> bool {
        let program = self.program;
        let bound = program.as_member(ty, bound);
        let is_exact = bound.wildcard().is_none() && !(ty.has_wildcard_arguments() && bound.has_wildcard_arguments());
        match argument.wildcard() {
            None if is_exact => program.is_subtype(argument, bound),
            None => program.is_subtype(argument, program.erasure(bound)),
            Some(Wildcard::Extends(upper)) => program.is_castable(program.erasure(upper), program.erasure(bound)),
            Some(Wildcard::Super(lower)) => {
                lower.variable().is_some() || program.is_subtype(lower, program.erasure(bound))
            }
            Some(Wildcard::Unbounded) => true,
        }
    }

    /// Checks the bounds and the where clauses of a generic or an optional method at a call.
    pub(in crate::check) fn check_method_use(&self, candidate: &Candidate<'a>, actuals: &[Type<'a>], span: Span) {
        let (program, method) = (self.program, candidate.method);
        if (actuals.is_empty() && method.clauses().is_empty()) || actuals.iter().any(|actual| actual.has_error()) {
            return;
        }
        let (parameters, owner) =
            (method.signature().parameters(), program.as_super(candidate.site, method.owner).unwrap_or(candidate.site));
        let (variables, types) =
            ([parameters, method.owner.variables()].concat(), [actuals, owner.arguments()].concat());
        let given = if actuals.is_empty() {
            format!(" on `{}`", candidate.site)
        } else {
            format!(" with `[{}]`", listed(actuals))
        };
        let meaning = |declared| program.substitute(declared, &variables, &types);
        self.check_demands(parameters, method.clauses(), &meaning, &format!("the call of `{method}`{given}"), span);
        actuals.iter().for_each(|&actual| self.names_type(actual, span));
    }

    /// Checks that the actuals which `user` gives meet these parameters' bounds and these clauses.
    fn check_demands(
        &self,
        parameters: &[&'a Variable<'a>],
        clauses: &[&'a Method<'a>],
        meaning: Meaning<'_, 'a>,
        user: &str,
        span: Span,
    ) {
        let (program, world) = (self.program, self.scope.world());
        for &parameter in parameters {
            let actual = meaning(program.variable_type(parameter));
            let Some(bound) = parameter
                .bounds
                .get()
                .iter()
                .map(|&bound| meaning(bound))
                .find(|&bound| !program.is_subtype(actual, bound))
            else {
                continue;
            };
            let error = Diagnostic::error(
                span,
                format!(
                    "in {user}, the actual `{actual}` for `{}` is not a subtype of its bound `{bound}`",
                    parameter.name
                ),
            );
            let advice = "a bounded parameter takes only reference types; a where clause would take primitives too";
            return program.report(if actual.is_unboxed() { error.note(advice) } else { error });
        }
        for &clause in clauses {
            let Some(subject) = clause.subject else { continue };
            let actual = meaning(program.variable_type(subject));
            let refusal = match world.bind(clause, meaning) {
                _ if clause.signature().types().any(|ty| meaning(ty).has_error()) => continue,
                Ok(routine) => self.access_refusal(&world, actual, routine),
                Err(refusal) => Some(refusal),
            };
            if let Some(refusal) = refusal {
                return program.report(self.unsatisfied(clause, meaning, refusal, user, span));
            }
        }
    }

    fn access_refusal(&self, world: &World<'a>, actual: Type<'a>, routine: Routine<Type<'a>>) -> Option<Refusal<'a>> {
        let (naming, method) = (self.scope.class?, world.method_of(routine, actual)?);
        let is_accessible = rules::may_bind(world, naming, self.program.erasure(actual), routine).unwrap_or(true);
        (!is_accessible).then(|| Refusal {
            why: format!("`{method}` of `{}` is not accessible from `{naming}`", method.owner),
            nearest: Some(method),
        })
    }

    fn unsatisfied(
        &self,
        clause: &'a Method<'a>,
        meaning: Meaning<'_, 'a>,
        refusal: Refusal<'a>,
        user: &str,
        span: Span,
    ) -> Diagnostic {
        let program = self.program;
        let actual = clause.subject.map_or(program.error, |subject| meaning(program.variable_type(subject)));
        let message =
            format!("in {user}, `{actual}` does not satisfy `where {}`: {}", clause.spelled_as_clause(), refusal.why);
        let error = Diagnostic::error(span, message)
            .related(clause.span.unwrap_or_default(), "the clause is declared here")
            .related(refusal.nearest.and_then(|method| method.span).unwrap_or_default(), "the nearest method");
        let TypeKind::Parameter(parameter) = actual.kind() else { return error };
        let restated = self.alloc(Method::clause(
            clause.owner,
            parameter,
            clause.name,
            clause.flags,
            program.map_signature(clause.signature(), meaning),
        ));
        error.help(format!("add `where {}` to the class or the method", restated.spelled_as_clause()))
    }

    /// Checks access to the where-routines of a type that the class file will name although the source need not.
    pub(in crate::check) fn names_type(&self, ty: Type<'a>, span: Span) {
        let (program, ty) = (self.program, ty.element());
        let Some(class) = ty.class().filter(|&class| !ty.actuals().is_empty() && Some(class) != self.scope.class)
        else {
            return;
        };
        ty.actuals().iter().for_each(|&actual| self.names_type(actual, span));
        if class.clauses().is_empty() || !program.backlog.named.borrow_mut().insert((ty, self.scope.class)) {
            return;
        }
        let (world, meaning) = (self.scope.world(), |declared| program.as_member(ty, declared));
        for &clause in class.clauses() {
            let actual = clause.subject.map_or(program.error, |subject| meaning(program.variable_type(subject)));
            if let Some(refusal) =
                world.bind(clause, &meaning).ok().and_then(|routine| self.access_refusal(&world, actual, routine))
            {
                return program.report(self.unsatisfied(clause, &meaning, refusal, &format!("`{ty}`"), span));
            }
        }
    }
}
