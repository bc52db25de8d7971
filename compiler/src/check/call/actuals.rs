//! Inferring the actuals of a generic method: from its arguments, then from the results of lambdas, then from its target.

use wherevm_classfile::Variance;

use super::super::Checker;
use super::super::lambda::Form;
use super::super::operand::Operand;
use super::overloads::formal;
use crate::model::{Program, Signature, Type, TypeKind, Variable, VariableKind, Wildcard};

/// What the types seen so far say about one parameter.
#[derive(Clone, Default)]
struct Clues<'a> {
    exact: Option<Type<'a>>,
    /// What it must be once boxed, as in `List<T>`.
    boxed: Option<Type<'a>>,
    lower: Vec<Type<'a>>,
    upper: Option<Type<'a>>,
}

struct Matcher<'a> {
    program: &'a Program<'a>,
    parameters: &'a [&'a Variable<'a>],
    clues: Vec<Clues<'a>>,
}

impl<'a> Matcher<'a> {
    fn new(program: &'a Program<'a>, signature: &Signature<'a>, decided: &[Option<Type<'a>>]) -> Self {
        let parameters = signature.parameters();
        let clues = (0..parameters.len())
            .map(|index| Clues { exact: decided.get(index).copied().flatten(), ..Clues::default() });
        Self { program, parameters, clues: clues.collect() }
    }

    /// Matches a declared type against a given one, which is its subtype if `variance` is covariant.
    fn observe(&mut self, declared: Type<'a>, given: Type<'a>, variance: Variance) {
        let program = self.program;
        if !declared.mentions(self.parameters) || given.is_null() || given.is_void() {
            return;
        }
        if let Some(index) = self.parameters.iter().position(|&parameter| declared.variable() == Some(parameter)) {
            return self.record(index, given, variance, matches!(declared.kind(), TypeKind::Boxed(_)));
        }
        match (declared.kind(), given.kind()) {
            (TypeKind::Wildcard(Wildcard::Extends(bound)), _) => {
                self.observe(bound, bound_of(given), variance_within(variance, Variance::Covariant))
            }
            (TypeKind::Wildcard(Wildcard::Super(bound)), _) => {
                self.observe(bound, bound_of(given), variance_within(variance, Variance::Contravariant))
            }
            (TypeKind::Array(declared), TypeKind::Array(given)) => {
                self.observe(declared, given, if given.is_unboxed() { Variance::Invariant } else { variance });
            }
            (TypeKind::Class(class, _), _) => {
                let pair = match variance {
                    Variance::Contravariant => given
                        .class()
                        .and_then(|class| program.as_super(declared, class))
                        .map(|declared| (declared, given)),
                    _ => program.as_super(program.boxed(given), class).map(|given| (declared, given)),
                };
                let Some((declared, given)) = pair else { return };
                let variables = given.class().map_or(&[][..], |class| class.variables());
                for ((&declared, &given), variable) in declared.arguments().iter().zip(given.arguments()).zip(variables)
                {
                    let own = if given.is_unboxed() { Variance::Invariant } else { variable.variance() };
                    let inner = match (declared.wildcard(), given.wildcard()) {
                        (Some(_), _) => variance,
                        (None, Some(Wildcard::Super(_))) => Variance::Covariant,
                        (None, Some(_)) => Variance::Contravariant,
                        (None, None) => variance_within(variance, own),
                    };
                    self.observe(declared, given, inner);
                }
            }
            _ => {}
        }
    }

    fn record(&mut self, index: usize, given: Type<'a>, variance: Variance, is_boxed: bool) {
        let given = match bound_of(given).kind() {
            _ if given.may_be_improper() && given.parts().is_empty() => return,
            TypeKind::Wildcard(_) => return,
            TypeKind::Boxed(variable) => self.program.variable_type(variable),
            _ => bound_of(given),
        };
        let given = if given.may_be_improper() { self.program.erasure(given) } else { denotable(self.program, given) };
        let clues = &mut self.clues[index];
        match variance {
            Variance::Invariant if is_boxed => clues.boxed = clues.boxed.or(Some(given)),
            Variance::Invariant => clues.exact = clues.exact.or(Some(given)),
            Variance::Covariant => clues.lower.push(given),
            Variance::Contravariant => {
                clues.upper = clues.upper.filter(|&old| !self.program.is_subtype(given, old)).or(Some(given))
            }
        }
    }

    fn decide(&self, index: usize) -> Option<Type<'a>> {
        let (program, clues) = (self.program, &self.clues[index]);
        let joined = (!clues.lower.is_empty()).then(|| self.join(index));
        let unboxed =
            joined.filter(|&joined| clues.boxed.is_none_or(|boxed| program.boxed(joined) == program.boxed(boxed)));
        clues.exact.or(unboxed).or(clues.boxed).or(clues.upper)
    }

    /// The actual that takes all the types below a parameter.
    fn join(&self, index: usize) -> Type<'a> {
        let (program, parameter, types) = (self.program, self.parameters[index], &self.clues[index].lower);
        let takes_all = |types: &[Type<'a>], top: Type<'a>| types.iter().all(|&ty| program.is_subtype(ty, top));
        if parameter.is_unbounded_parameter() && types.iter().all(|ty| ty.is_unboxed()) {
            let widest = types.iter().copied().chain([program.int()]).find(|&top| takes_all(types, top));
            if let Some(widest) = widest {
                return widest;
            }
        }
        let box_or_object =
            |&ty: &Type<'a>| if ty.is_unbounded_parameter() { program.object() } else { program.boxed(ty) };
        let common = denotable(program, program.lub(&types.iter().map(box_or_object).collect::<Vec<_>>()));
        let common = if common.is_interface() && !types.iter().any(|ty| ty.class() == common.class()) {
            program.object()
        } else {
            common
        };
        let bounds = parameter.bounds.get();
        let is_within = |&bound: &Type<'a>| bound.class().is_none_or(|class| program.as_super(common, class).is_some());
        match bounds.first() {
            Some(&bound)
                if !bounds.iter().all(is_within) && !bound.mentions(self.parameters) && takes_all(types, bound) =>
            {
                bound
            }
            _ => common,
        }
    }

    fn decided(&self) -> Vec<Option<Type<'a>>> {
        (0..self.parameters.len()).map(|index| self.decide(index)).collect()
    }

    /// Lets the bounds of the decided parameters decide others, as in `[E, S extends Source[E]]`.
    fn observe_bounds(&mut self) {
        for (parameter, actual) in self.parameters.iter().zip(self.decided()) {
            for (&bound, actual) in
                parameter.bounds.get().iter().filter(|bound| !bound.mentions(&[parameter])).zip(actual.iter().cycle())
            {
                self.observe(bound, *actual, Variance::Covariant);
            }
        }
    }

    fn undecided(&self) -> Vec<&'a Variable<'a>> {
        self.parameters
            .iter()
            .zip(self.decided())
            .filter(|(_, actual)| actual.is_none())
            .map(|(&parameter, _)| parameter)
            .collect()
    }
}

fn variance_within(outer: Variance, inner: Variance) -> Variance {
    match (outer, inner) {
        (Variance::Invariant, _) | (_, Variance::Invariant) => Variance::Invariant,
        _ if outer == inner => Variance::Covariant,
        _ => Variance::Contravariant,
    }
}

fn bound_of(argument: Type<'_>) -> Type<'_> {
    if let Some(Wildcard::Extends(bound) | Wildcard::Super(bound)) = argument.wildcard() { bound } else { argument }
}

/// The nearest supertype that source could write as an actual.
fn denotable<'a>(program: &'a Program<'a>, ty: Type<'a>) -> Type<'a> {
    match ty.kind() {
        TypeKind::Intersection(parts) => {
            if parts[0].is_interface() {
                program.object()
            } else {
                denotable(program, parts[0])
            }
        }
        TypeKind::Variable(Variable { kind: VariableKind::Captured(_), bounds, .. }) => bounds
            .get()
            .first()
            .map_or_else(|| program.object(), |&bound| denotable(program, program.project_upward(bound))),
        TypeKind::Boxed(variable) => program.variable_type(variable),
        TypeKind::Array(component) => program.array_of(denotable(program, component)),
        _ => program.project_upward(ty),
    }
}

impl<'a> Checker<'a> {
    /// The type of an operand by itself, which a call then keeps whatever its target.
    fn own_type(&self, operand: Operand<'a>) -> Option<Type<'a>> {
        match operand {
            Operand::Call(call) if call.is_decided() => Some(call.forced.get_or_init(|| call.finish(None)).ty),
            _ => operand.done().map(|value| value.ty),
        }
    }

    pub(super) fn actuals_from_arguments(
        &self,
        signature: &Signature<'a>,
        arguments: &[Operand<'a>],
        is_varargs: bool,
    ) -> Vec<Option<Type<'a>>> {
        let mut matcher = Matcher::new(self.program, signature, &[]);
        let leaves = arguments.iter().enumerate().flat_map(|(position, argument)| {
            argument.leaves().into_iter().map(move |leaf| (formal(signature, position, is_varargs), leaf))
        });
        let (done, pending): (Vec<_>, Vec<_>) = leaves.partition(|(_, leaf)| leaf.done().is_some());
        for (declared, leaf) in done.into_iter().chain(pending) {
            let is_open = |(parameter, clues): (&&'a Variable<'a>, &Clues<'a>)| {
                clues.exact.is_none() && declared.mentions(&[parameter])
            };
            if let Operand::Function(function) = leaf {
                let wanted = function.target(declared).map_or(&[][..], |target| target.signature.arguments);
                for (&wanted, &given) in wanted.iter().zip(function.declared_arguments().unwrap_or_default()) {
                    matcher.observe(wanted, given, Variance::Invariant);
                }
            } else if matcher.parameters.iter().zip(&matcher.clues).any(is_open)
                && let Some(given) = self.own_type(leaf)
            {
                matcher.observe(declared, given, Variance::Covariant);
            }
        }
        matcher.observe_bounds();
        matcher.decided()
    }

    /// Decides more actuals from the results of the functions among the arguments, once the overload is chosen.
    pub(super) fn actuals_from_functions(
        &self,
        signature: &Signature<'a>,
        arguments: &[Operand<'a>],
        is_varargs: bool,
        mut decided: Vec<Option<Type<'a>>>,
    ) -> Vec<Option<Type<'a>>> {
        let program = self.program;
        loop {
            let mut matcher = Matcher::new(program, signature, &decided);
            let open = [&matcher.undecided(), &signature.variables[decided.len()..]].concat();
            let known = decided
                .iter()
                .zip(signature.variables)
                .map(|(actual, &variable)| actual.unwrap_or_else(|| program.variable_type(variable)));
            let known: Vec<_> = known.collect();
            for (position, leaf) in arguments
                .iter()
                .enumerate()
                .flat_map(|(position, it)| it.leaves().into_iter().map(move |leaf| (position, leaf)))
            {
                let Operand::Function(function) = leaf else { continue };
                let Ok(target) = function.target(formal(signature, position, is_varargs)) else { continue };
                let wanted = target.signature;
                if let Form::Reference(reference) = &function.form
                    && let Some(exact) = reference.exact
                {
                    wanted
                        .arguments
                        .iter()
                        .zip(exact.arguments)
                        .for_each(|(&wanted, &taken)| matcher.observe(wanted, taken, Variance::Contravariant));
                    matcher.observe(wanted.result, exact.result, Variance::Covariant);
                } else if wanted.result.mentions(&open)
                    && (function.is_explicit() || !wanted.arguments.iter().any(|ty| ty.mentions(&open)))
                {
                    let passed: Vec<_> = wanted
                        .arguments
                        .iter()
                        .map(|&ty| program.substitute(ty, signature.variables, &known))
                        .collect();
                    let results = function.body(&passed).results.operands().flat_map(Operand::leaves);
                    results
                        .filter_map(|result| self.own_type(result))
                        .for_each(|ty| matcher.observe(wanted.result, ty, Variance::Covariant));
                }
            }
            let more = matcher.decided();
            if more == decided || more.iter().all(Option::is_some) {
                return more;
            }
            decided = more;
        }
    }

    pub(super) fn actuals_from_target(
        &self,
        signature: &Signature<'a>,
        target: Type<'a>,
        decided: &[Option<Type<'a>>],
    ) -> Vec<Option<Type<'a>>> {
        let mut matcher = Matcher::new(self.program, signature, decided);
        matcher.observe(signature.result, target, Variance::Contravariant);
        matcher.decided()
    }
}
