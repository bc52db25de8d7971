//! Choosing among overloads (JLS 15.12.2).

use super::super::Checker;
use super::super::lambda::{Form, Function};
use super::super::mismatch::{Mismatch, Reason};
use super::super::operand::{Context, Operand, Solver};
use super::{Given, Request};
use crate::diagnostic::Diagnostic;
use crate::model::{Method, Program, Relation, Signature, Type, listed};

/// How many candidates a message lists.
const MAX_SHOWN: usize = 8;

/// A method that a call may mean.
#[derive(Clone, Copy)]
pub(in crate::check) struct Candidate<'a> {
    pub method: &'a Method<'a>,
    /// The type that has it as a member.
    pub site: Type<'a>,
    /// As a member of the site. A constructor's result is its class.
    pub signature: Signature<'a>,
    pub is_accessible: bool,
}

/// A candidate that is applicable.
#[derive(Clone)]
pub(in crate::check) struct Attempt<'a> {
    pub candidate: Candidate<'a>,
    /// The actuals for the method's own parameters, as far as they are decided.
    pub actuals: Vec<Option<Type<'a>>>,
    /// The signature with the actuals, where the error type stands for any undecided one.
    pub generic: Signature<'a>,
    /// What stands for each erased variable: a given type or an unknown.
    pub arguments: &'a [Type<'a>],
    /// The signature with all of these.
    pub signature: Signature<'a>,
    pub solver: Solver<'a>,
    pub is_varargs: bool,
    pub is_unchecked: bool,
}

/// Why no candidate is chosen.
pub(in crate::check) enum Failure<'a> {
    NoneApplicable,
    Ambiguous(Box<[Candidate<'a>; 2]>),
}

/// The type that a signature wants for the argument at a position.
pub(super) fn formal<'a>(signature: &Signature<'a>, position: usize, is_varargs: bool) -> Type<'a> {
    match signature.arguments.split_last() {
        Some((&last, fixed)) if is_varargs && position >= fixed.len() => last.component().unwrap_or(last),
        _ => signature.arguments[position],
    }
}

impl<'a> Checker<'a> {
    /// Tries a candidate in one phase. `decided` holds actuals that were inferred earlier.
    pub(super) fn attempt(
        &self,
        request: &Request<'a>,
        candidate: &Candidate<'a>,
        (context, is_varargs): (Context, bool),
        decided: Option<&[Type<'a>]>,
    ) -> Result<Attempt<'a>, Mismatch<'a>> {
        let (program, declared, place) = (self.program, &candidate.signature, request.name.span);
        let (expected, found) = (declared.arguments.len() - usize::from(is_varargs), request.arguments.len());
        if found < expected || (found > expected && !is_varargs) {
            return Err(Reason::ArgumentCount { expected, found }.at(place));
        }
        let wrong_count =
            |expected, found: &[Type<'a>]| Err(Reason::TypeArgumentCount { expected, found: found.len() }.at(place));
        let actuals = match (decided, request.given, declared.parameters().len()) {
            (_, Given::Actuals(given), expected) if given.len() != expected => return wrong_count(expected, given),
            (_, Given::Erased(given), 1..) if declared.variables.len() == declared.parameters().len() => {
                return wrong_count(0, given);
            }
            (_, _, 0) => Vec::new(),
            (Some(given), ..) | (_, Given::Actuals(given), _) => given.iter().copied().map(Some).collect(),
            _ => self.actuals_from_arguments(declared, request.arguments, is_varargs),
        };
        let known: Vec<_> = actuals.iter().map(|actual| actual.unwrap_or(program.error)).collect();
        let generic = if known.is_empty() { *declared } else { program.apply(declared, &known) };
        let mut solver = Solver::new(program);
        let arguments = match request.given {
            _ if generic.variables.is_empty() => &[],
            Given::Erased(given) if given.len() != generic.variables.len() => {
                return wrong_count(generic.variables.len(), given);
            }
            Given::Erased(given) => check_bounds(program, &generic, given).map_err(|reason| reason.at(place))?,
            _ => {
                solver.bounds.introduce(generic.variables).map_err(|conflict| Reason::Inference(conflict).at(place))?
            }
        };
        let signature = if arguments.is_empty() { generic } else { program.apply(&generic, arguments) };
        let mut is_unchecked = false;
        for (position, &argument) in request.arguments.iter().enumerate() {
            is_unchecked |= solver.constrain(argument, formal(&signature, position, is_varargs), context)?;
        }
        signature.thrown.iter().for_each(|&thrown| solver.bounds.mark_thrown(thrown));
        Ok(Attempt { candidate: *candidate, actuals, generic, arguments, signature, solver, is_varargs, is_unchecked })
    }

    /// The most specific applicable candidate of the first phase that has any.
    pub(in crate::check) fn resolve(
        &self,
        request: &Request<'a>,
        candidates: &[Candidate<'a>],
    ) -> Result<Attempt<'a>, Failure<'a>> {
        for phase in [(Context::Strict, false), (Context::Loose, false), (Context::Loose, true)] {
            let eligible = candidates.iter().filter(|it| {
                it.is_accessible && (!phase.1 || it.method.flags.is_varargs() && !it.signature.arguments.is_empty())
            });
            let mut applicable = eligible.filter_map(|candidate| self.attempt(request, candidate, phase, None).ok());
            match (applicable.next(), applicable.next()) {
                (Some(only), None) => return Ok(only),
                (Some(first), Some(second)) => {
                    return self.most_specific(request, [first, second].into_iter().chain(applicable).collect());
                }
                (None, _) => {}
            }
        }
        Err(Failure::NoneApplicable)
    }

    fn most_specific(
        &self,
        request: &Request<'a>,
        mut applicable: Vec<Attempt<'a>>,
    ) -> Result<Attempt<'a>, Failure<'a>> {
        let program = self.program;
        let count = applicable.len();
        let at_least = |first: usize, second: usize| {
            first == second || self.is_as_specific(request, &applicable[first], &applicable[second])
        };
        let best: Vec<_> = (0..count).filter(|&first| (0..count).all(|second| at_least(first, second))).collect();
        if let [only] = best[..] {
            return Ok(applicable.swap_remove(only));
        }
        // What is left differs only in how it is inherited, or not at all.
        let rank = |position: usize| {
            let attempt = &applicable[position];
            (
                attempt.candidate.method.subject.is_none(),
                !attempt.actuals.is_empty(),
                attempt.candidate.method.flags.is_abstract() || attempt.candidate.method.owner.is_interface(),
            )
        };
        let lowest = best.iter().map(|&position| rank(position)).min();
        let mut tied: Vec<_> = best.iter().copied().filter(|&position| Some(rank(position)) == lowest).collect();
        tied.dedup_by_key(|position| applicable[*position].candidate.method);
        let is_mergeable = |&first: &usize| {
            tied.iter().all(|&second| {
                let (mine, theirs) = (&applicable[first].candidate, &applicable[second].candidate);
                first == second
                    || (mine.method.owner != theirs.method.owner
                        && !mine.method.is_static()
                        && program.is_subsignature(&mine.signature, &theirs.signature)
                        && program.result_substitutes(&mine.signature, &theirs.signature).is_some())
            })
        };
        let Some(chosen) = tied.iter().copied().find(is_mergeable) else {
            let undominated = (0..count)
                .filter(|&first| (0..count).all(|second| !at_least(second, first) || at_least(first, second)));
            let mut rivals = undominated.chain(0..count).map(|position| applicable[position].candidate);
            return Err(Failure::Ambiguous(Box::new(
                [0, 1].map(|position| rivals.next().unwrap_or(applicable[position].candidate)),
            )));
        };
        let mut signature = applicable[chosen].signature;
        for &other in tied.iter().filter(|&&other| other != chosen && applicable[other].arguments.is_empty()) {
            signature.thrown = program.common_exceptions(&signature, &applicable[other].signature);
        }
        Ok(Attempt { signature, ..applicable.swap_remove(chosen) })
    }

    /// Whether `first` is at least as specific as `second` (JLS 15.12.2.5 and 18.5.4).
    fn is_as_specific(&self, request: &Request<'a>, first: &Attempt<'a>, second: &Attempt<'a>) -> bool {
        let mut solver = Solver::new(self.program);
        let Ok(unknowns) = solver.bounds.introduce(second.generic.variables) else { return false };
        let theirs = self.program.apply(&second.generic, unknowns);
        let longest = first.generic.arguments.len().max(theirs.arguments.len()).max(request.arguments.len());
        (0..longest).all(|position| {
            let (mine, theirs) =
                (formal(&first.generic, position, first.is_varargs), formal(&theirs, position, second.is_varargs));
            solver.prefers(mine, theirs, request.arguments.get(position).copied())
        })
    }

    /// Resolves a call, or reports why it cannot be.
    pub(in crate::check) fn choose(&self, request: &Request<'a>, candidates: &[Candidate<'a>]) -> Option<Attempt<'a>> {
        let failure = match self.resolve(request, candidates) {
            Ok(attempt) => return Some(attempt),
            Err(failure) => failure,
        };
        let is_cascade = request.arguments.iter().any(|argument| argument.has_error())
            || candidates.iter().any(|candidate| candidate.signature.types().any(Type::has_error));
        let error = match failure {
            _ if is_cascade => None,
            Failure::NoneApplicable => self.explain_inapplicable(request, candidates),
            Failure::Ambiguous(rivals) => {
                let [first, second] = *rivals;
                let error = Diagnostic::error(
                    request.name.span,
                    format!("the call of `{}` is ambiguous", name_of(first.method)),
                );
                Some(error.label(format!("both `{first}` and `{second}` match")).help("cast an argument to choose one"))
            }
        };
        error.into_iter().for_each(|error| self.program.report(error));
        self.discard_all(request.arguments);
        None
    }

    pub(in crate::check) fn discard_all(&self, arguments: &[Operand<'a>]) {
        for &argument in arguments {
            self.discard(argument);
        }
    }

    fn explain_inapplicable(&self, request: &Request<'a>, candidates: &[Candidate<'a>]) -> Option<Diagnostic> {
        let mut misses = Vec::new();
        for candidate in candidates {
            let is_varargs = candidate.method.flags.is_varargs() && !candidate.signature.arguments.is_empty();
            let plain = self.attempt(request, candidate, (Context::Loose, false), None);
            match plain.or_else(|miss| {
                if is_varargs { self.attempt(request, candidate, (Context::Loose, true), None) } else { Err(miss) }
            }) {
                Ok(_) => {
                    let (method, what) = (candidate.method, format!("`{candidate}`"));
                    let error = self.scope.inaccessible(request.name.span, &what, method.owner, method.flags);
                    return Some(error.related(method.span.unwrap_or_default(), "declared here"));
                }
                Err(mismatch) => misses.push((candidate, mismatch)),
            }
        }
        if misses.iter().any(|(candidate, _)| candidate.is_accessible) {
            misses.retain(|(candidate, _)| candidate.is_accessible);
        }
        misses.sort_by_key(|(_, mismatch)| matches!(mismatch.reason, Reason::ArgumentCount { .. }));
        let (nearest, mismatch) = *misses.first()?;
        let is_miscounted = |mismatch: &Mismatch<'a>| matches!(mismatch.reason, Reason::ArgumentCount { .. });
        if misses.get(1).is_none_or(|(_, next)| is_miscounted(next) && !is_miscounted(&mismatch)) {
            let error = match mismatch.span == request.name.span {
                true => Diagnostic::error(mismatch.span, format!("cannot call `{nearest}`: {}", mismatch.describe())),
                false => mismatch.diagnostic(self.program)?.note(format!("the call is of `{nearest}`")),
            };
            return Some(error.related(nearest.method.span.unwrap_or_default(), "declared here"));
        }
        let given = listed(
            request
                .arguments
                .iter()
                .map(|argument| argument.done().map_or_else(|| "_".to_owned(), |value| value.ty.to_string())),
        );
        let error = Diagnostic::error(
            request.name.span,
            format!("no overload of `{}` takes `({given})`", name_of(nearest.method)),
        );
        let shown = misses.iter().take(MAX_SHOWN);
        let error = shown
            .fold(error, |error, (candidate, mismatch)| error.note(format!("`{candidate}`: {}", mismatch.describe())));
        Some(if misses.len() > MAX_SHOWN {
            error.note(format!("and {} more", misses.len() - MAX_SHOWN))
        } else {
            error
        })
    }
}

fn name_of<'a>(method: &'a Method<'a>) -> String {
    if method.is_constructor() { method.owner.to_string() } else { method.name.to_string() }
}

impl std::fmt::Display for Candidate<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.method.spelled(&self.signature))
    }
}

/// The given type arguments, if they are within the bounds of a signature's variables.
fn check_bounds<'a>(
    program: &'a Program<'a>,
    signature: &Signature<'a>,
    given: &'a [Type<'a>],
) -> Result<&'a [Type<'a>], Reason<'a>> {
    for (variable, &argument) in signature.variables.iter().zip(given) {
        for &bound in variable.bounds.get() {
            let bound = program.substitute(bound, signature.variables, given);
            if !Relation::new(program).is_subtype_unchecked(argument, bound) {
                return Err(Reason::OutOfBounds { argument, bound });
            }
        }
    }
    Ok(given)
}

impl<'a> Solver<'a> {
    /// Whether `mine` is at least as good a type for an argument as `theirs`.
    fn prefers(&mut self, mine: Type<'a>, theirs: Type<'a>, argument: Option<Operand<'a>>) -> bool {
        let program = self.program;
        if let (Some(argument), Some(first), Some(second)) = (argument, mine.class(), theirs.class())
            && argument.leaves().iter().any(|leaf| matches!(leaf, Operand::Function(_)))
            && !program.is_subclass(first, second)
            && !program.is_subclass(second, first)
        {
            return argument.leaves().into_iter().all(|leaf| match leaf {
                Operand::Function(function) => function.is_explicit() && self.prefers_function(mine, theirs, function),
                _ => false,
            });
        }
        self.bounds.require(|relation| relation.is_subtype(mine, theirs)).is_ok()
    }

    fn prefers_function(&mut self, mine: Type<'a>, theirs: Type<'a>, function: &'a Function<'a>) -> bool {
        let (Ok(mine), Ok(theirs)) = (function.target(mine), function.target(theirs)) else { return false };
        let (mine, theirs) = (mine.signature, theirs.signature);
        let mut arguments = mine.arguments.iter().zip(theirs.arguments);
        if !arguments.all(|(&mine, &theirs)| self.bounds.require(|relation| relation.is_same(mine, theirs)).is_ok()) {
            return false;
        }
        if mine.result.is_void() || theirs.result.is_void() {
            return theirs.result.is_void();
        }
        let (wants_primitive, differ) =
            (mine.result.is_unboxed(), mine.result.is_unboxed() != theirs.result.is_unboxed());
        if let Form::Reference(reference) = &function.form {
            let is_primitive = reference.exact.is_some_and(|exact| exact.result.is_unboxed());
            return if differ {
                is_primitive == wants_primitive
            } else {
                self.prefers(mine.result, theirs.result, None)
            };
        }
        let results: Vec<_> = function.body(&[]).results.operands().flat_map(Operand::leaves).collect();
        if results.is_empty() {
            return self.prefers(mine.result, theirs.result, None);
        }
        results.into_iter().all(|result| match differ {
            true => result.done().is_some_and(|value| value.ty.is_unboxed()) == wants_primitive,
            false => self.prefers(mine.result, theirs.result, Some(result)),
        })
    }
}
