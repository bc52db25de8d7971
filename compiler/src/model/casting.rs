//! Which casts are legal (JLS 5.5), and which of those can be checked at run time.

use wherevm_classfile::Variance;

use super::{Class, Program, Relation, Type, TypeKind, Wildcard};

impl<'a> Program<'a> {
    pub(crate) fn is_castable(&'a self, from: Type<'a>, to: Type<'a>) -> bool {
        match (from.is_unboxed(), to.is_unboxed()) {
            _ if from == to || from.has_error() || to.has_error() => true,
            _ if from.is_void() || to.is_void() => false,
            (false, false) => self.may_overlap(from, to),
            // A value of a parameter type is cast through `Object`.
            _ if from.is_unbounded_parameter() || to.is_unbounded_parameter() => true,
            (true, true) => from.is_numeric() && to.is_numeric(),
            (true, false) => self.is_subtype(self.boxed(from), to),
            (false, true) if self.unboxed(from).primitive().is_some() => self.is_subtype(self.unboxed(from), to),
            (false, true) => self.may_overlap(from, self.boxed(to)),
        }
    }

    /// Whether one object could have both reference types.
    fn may_overlap(&'a self, first: Type<'a>, second: Type<'a>) -> bool {
        if self.is_subtype(first, second) || self.is_subtype(second, first) {
            return true;
        }
        match (first.kind(), second.kind()) {
            (TypeKind::Class(mine, _), TypeKind::Class(theirs, _)) => {
                !self.are_disjoint(mine, theirs) && !self.have_distinct_supertypes(first, second)
            }
            (TypeKind::Array(mine), TypeKind::Array(theirs)) => {
                mine.is_unbounded_parameter()
                    || theirs.is_unbounded_parameter()
                    || (mine.is_reference() && theirs.is_reference() && self.may_overlap(mine, theirs))
            }
            (TypeKind::Array(_), TypeKind::Class(..)) | (TypeKind::Class(..), TypeKind::Array(_)) => false,
            (TypeKind::Class(..) | TypeKind::Array(_), _) => self.may_overlap(second, first),
            _ => first.direct_bounds().iter().all(|&bound| self.may_overlap(bound, second)),
        }
    }

    /// Whether no class can be a subclass of both (JLS 5.1.6.1).
    fn are_disjoint(&'a self, first: &'a Class<'a>, second: &'a Class<'a>) -> bool {
        if self.is_subclass(first, second) || self.is_subclass(second, first) {
            return false;
        }
        let excludes = |class: &'a Class<'a>, other| {
            class.flags().is_final()
                || (class.is_sealed()
                    && class
                        .permitted()
                        .iter()
                        .all(|&sub| sub == class || !self.is_subclass(sub, class) || self.are_disjoint(sub, other)))
        };
        !(first.is_interface() || second.is_interface()) || excludes(first, second) || excludes(second, first)
    }

    fn have_distinct_supertypes(&'a self, first: Type<'a>, second: Type<'a>) -> bool {
        let Some(class) = first.class() else { return false };
        self.lineage(class).filter(|shared| !shared.variables().is_empty()).any(|shared| {
            let (Some(mine), Some(theirs)) = (self.as_super(first, shared), self.as_super(second, shared)) else {
                return false;
            };
            let mut pairs = mine.arguments().iter().zip(theirs.arguments()).zip(shared.variables());
            pairs.any(|((&mine, &theirs), variable)| match variable.variance() {
                Variance::Invariant => self.are_distinct(mine, theirs),
                _ => (mine.primitive().is_some() || theirs.primitive().is_some()) && self.are_distinct(mine, theirs),
            })
        })
    }

    /// Whether two type arguments are provably distinct (JLS 4.5).
    fn are_distinct(&'a self, first: Type<'a>, second: Type<'a>) -> bool {
        if self.is_same(first, second) || first.is_unbounded_parameter() || second.is_unbounded_parameter() {
            return false;
        }
        let ((my_lower, my_upper), (their_lower, their_upper)) = (self.range(first), self.range(second));
        let exceeds = |lower: Option<Type<'a>>, upper: Type<'a>| {
            lower.is_some_and(|lower| match lower.variable().or(upper.variable()) {
                Some(_) => !self.is_castable(self.erasure(lower), self.erasure(upper)),
                None if lower.element().variable().or(upper.element().variable()).is_some() => false,
                None if lower.is_extended() || upper.is_extended() => !self.is_castable(lower, upper),
                None => !self.is_subtype(self.erasure(lower), self.erasure(upper)),
            })
        };
        if my_lower == Some(first) && their_lower == Some(second) {
            let mut parts = first.parts().iter().zip(second.parts());
            let is_alike = first.class() == second.class() && first.parts().len() == second.parts().len();
            let is_closed = !first.has_variables() && !second.has_variables();
            return is_closed || !is_alike || parts.any(|(&mine, &theirs)| self.are_distinct(mine, theirs));
        }
        exceeds(my_lower, their_upper)
            || exceeds(their_lower, my_upper)
            || !self.is_castable(self.erasure(my_upper), self.erasure(their_upper))
    }

    /// The lower and upper limits of what a type argument may stand for.
    fn range(&'a self, argument: Type<'a>) -> (Option<Type<'a>>, Type<'a>) {
        match (argument.wildcard(), argument.variable()) {
            (Some(Wildcard::Extends(bound)), _) => (None, bound),
            (Some(Wildcard::Super(bound)), _) => (Some(bound), self.object()),
            (Some(Wildcard::Unbounded), _) => (None, self.object()),
            (None, Some(variable)) => (variable.lower.get(), argument),
            (None, None) => (Some(argument), argument),
        }
    }

    /// Whether a legal cast promises more than a `checkcast` can check (JLS 5.1.6.2).
    pub(crate) fn is_unchecked_cast(&'a self, from: Type<'a>, to: Type<'a>) -> bool {
        if self.is_reifiable(to) || self.is_subtype(self.boxed(from), to) {
            return false;
        }
        match (from.kind(), to.kind()) {
            (TypeKind::Array(from), TypeKind::Array(to)) => self.is_unchecked_cast(from, to),
            (_, TypeKind::Intersection(parts)) => parts.iter().any(|&part| self.is_unchecked_cast(from, part)),
            (_, TypeKind::Class(class, _)) => {
                !self.member_sites(from).iter().any(|&site| self.implies_arguments(site, to, class))
            }
            _ => true,
        }
    }

    /// Whether each instance of `class` that is a `known` must be a `to`.
    fn implies_arguments(&'a self, known: Type<'a>, to: Type<'a>, class: &'a Class<'a>) -> bool {
        // As in javac, the arguments of an enclosing class are taken on trust if those of the class itself are checked.
        let trusted = if known.arguments().is_empty() {
            class.parameter_count()
        } else {
            class.variables().len() - class.own_erased_variables().len()
        };
        let erased = (trusted..class.variables().len()).map(|index| self.intern(TypeKind::Inference(index as u32)));
        let open =
            self.class_type(class, &to.arguments().iter().take(trusted).copied().chain(erased).collect::<Vec<_>>());
        let Some(pattern) = known.class().and_then(|known| self.as_super(open, known)) else { return false };
        let mut relation = Relation::new(self);
        for (&pattern, &given) in pattern.arguments().iter().zip(known.arguments()) {
            relation.is_same(pattern, given);
        }
        let implied = self.map_parts(open, |argument| match argument.kind() {
            TypeKind::Inference(index) => {
                let found = relation.bounds.iter().find(|bound| bound.0 == index);
                found.map_or_else(|| self.wildcard(Wildcard::Unbounded), |bound| bound.2)
            }
            _ => argument,
        });
        self.is_subtype(implied, to)
    }
}
