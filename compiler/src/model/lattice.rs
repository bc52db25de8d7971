//! Least upper and greatest lower bounds (JLS 4.10.4 and 5.1.10).

use wherevm_classfile::Variance;

use super::{Class, Program, Type, TypeKind, Wildcard};

/// How deep the arguments of a least upper bound are merged before `?` stands in for them.
const MAX_MERGE_DEPTH: usize = 4;

/// The pairs of type arguments whose upper bound is being computed.
type Merging<'a> = Vec<(Type<'a>, Type<'a>)>;

impl<'a> Program<'a> {
    /// The least upper bound of reference types.
    pub fn lub(&'a self, types: &[Type<'a>]) -> Type<'a> {
        self.upper_bound(types, &mut Vec::new())
    }

    fn upper_bound(&'a self, types: &[Type<'a>], merging: &mut Merging<'a>) -> Type<'a> {
        let types: Vec<_> = types.iter().copied().filter(|ty| !ty.is_null()).collect();
        let Some(&first) = types.first() else { return self.null };
        if let Some(&top) = types.iter().find(|&&top| types.iter().all(|&ty| self.is_subtype(ty, top))) {
            return top;
        }
        let component = |&ty: &Type<'a>| self.member_sites(ty).first()?.component().filter(|ty| ty.is_reference());
        if let Some(components) = types.iter().map(component).collect::<Option<Vec<_>>>() {
            return self.array_of(self.upper_bound(&components, merging));
        }
        let mut shared = Vec::new();
        self.collect_supertypes(first, &mut shared);
        let mut shared: Vec<_> = shared.into_iter().filter_map(|sup| self.shared_supertype(sup, &types)).collect();
        // Leave out what another implies before merging arguments, which is the costly part.
        let all = shared.clone();
        shared.retain(|&sup| !all.iter().any(|&other| other != sup && self.is_subtype(other, sup)));
        for sup in &mut shared {
            if let Some(class) = sup.class().filter(|_| sup.is_raw()) {
                let found = types.iter().filter_map(|&ty| self.as_super(ty, class));
                *sup = found.reduce(|first, second| self.merge(class, first, second, merging)).unwrap_or(*sup);
            }
        }
        shared.sort_by_key(|sup| sup.is_interface());
        self.intersection(&shared)
    }

    /// Appends the variables and the erased classes that a type is a subtype of.
    fn collect_supertypes(&'a self, ty: Type<'a>, found: &mut Vec<Type<'a>>) {
        let mut add = |ty| {
            if !found.contains(&ty) {
                found.push(ty);
            }
        };
        match ty.kind() {
            TypeKind::Class(class, _) => {
                self.ancestors(class).iter().for_each(|&sup| add(self.erasure(self.as_member(ty, sup))));
            }
            TypeKind::Array(_) => ["java/io/Serializable", "java/lang/Cloneable"]
                .map(|name| self.type_named(name))
                .into_iter()
                .for_each(add),
            TypeKind::Variable(_) | TypeKind::Parameter(_) => add(ty),
            _ => {}
        }
        ty.direct_bounds().iter().for_each(|&bound| self.collect_supertypes(bound, found));
    }

    /// A supertype of the first of `types`, or a variant of it, that all have.
    fn shared_supertype(&'a self, sup: Type<'a>, types: &[Type<'a>]) -> Option<Type<'a>> {
        let is_shared = |sup: &Type<'a>| types.iter().all(|&ty| self.is_subtype(ty, *sup));
        if is_shared(&sup) {
            return Some(sup);
        }
        let class =
            sup.class().filter(|class| class.parameters().iter().any(|p| p.variance() != Variance::Invariant))?;
        types.iter().filter_map(|&ty| self.as_super(ty, class)).find(is_shared)
    }

    /// The least parameterization of a class that contains two others.
    fn merge(&'a self, class: &'a Class<'a>, first: Type<'a>, second: Type<'a>, merging: &mut Merging<'a>) -> Type<'a> {
        if first.is_raw() || second.is_raw() {
            return self.erasure(first);
        }
        let pairs = first.arguments().iter().zip(second.arguments()).skip(first.actuals().len());
        let erased: Vec<_> = pairs.map(|(&mine, &theirs)| self.merge_argument(mine, theirs, merging)).collect();
        self.class_type(class, &[first.actuals(), &erased].concat())
    }

    fn merge_argument(&'a self, first: Type<'a>, second: Type<'a>, merging: &mut Merging<'a>) -> Type<'a> {
        if self.is_same(first, second) {
            return first;
        }
        for (wide, narrow) in [(first, second), (second, first)] {
            let lower = if let Some(Wildcard::Super(bound)) = narrow.wildcard() { bound } else { narrow };
            if matches!(wide.wildcard(), Some(Wildcard::Super(bound)) if self.is_subtype(bound, lower)) {
                return wide;
            }
        }
        if merging.len() == MAX_MERGE_DEPTH || merging.contains(&(first, second)) {
            return self.wildcard(Wildcard::Unbounded);
        }
        let upper = |argument: Type<'a>| match argument.wildcard() {
            None => argument,
            Some(Wildcard::Extends(bound)) => bound,
            Some(_) => self.object(),
        };
        merging.push((first, second));
        let bound = self.upper_bound(&[upper(first), upper(second)], merging);
        merging.pop();
        self.wildcard(if bound == self.object() { Wildcard::Unbounded } else { Wildcard::Extends(bound) })
    }

    /// The parts of an intersection of these types: none that another's class implies, and interfaces last.
    pub(crate) fn minimal(&'a self, types: &[Type<'a>]) -> Vec<Type<'a>> {
        let implies = |sub: Type<'a>, sup: Type<'a>| match (sub.class(), sup.class()) {
            (Some(mine), Some(theirs)) if mine == theirs && !sub.may_be_improper() && !sup.may_be_improper() => {
                !self.is_subtype(sup, sub) || self.is_subtype(sub, sup)
            }
            (_, Some(class)) => {
                self.as_super(sub, class).is_some_and(|found| !found.is_raw() || sub != found || sup.is_raw())
            }
            _ => !sub.may_be_improper() && !sup.may_be_improper() && self.is_subtype(sub, sup),
        };
        let mut parts: Vec<Type<'a>> = Vec::new();
        for ty in types {
            let flat = if let TypeKind::Intersection(parts) = ty.kind() { parts } else { std::slice::from_ref(ty) };
            for &part in flat {
                if part != self.object() && !parts.iter().any(|&known| known == part || implies(known, part)) {
                    parts.retain(|&known| !implies(part, known));
                    parts.push(part);
                }
            }
        }
        parts.sort_by_key(|part| part.is_interface());
        parts
    }

    /// The greatest lower bound of reference types, unless two are unrelated classes.
    pub(crate) fn glb(&'a self, types: &[Type<'a>]) -> Option<Type<'a>> {
        let parts = self.minimal(types);
        if parts.iter().filter(|part| !part.is_interface()).count() <= 1 {
            return Some(self.intersection(&parts));
        }
        let lower = |part: Type<'a>| part.variable().and_then(|variable| variable.lower.get());
        if parts.iter().any(|&part| lower(part).is_some()) {
            return self.glb(&parts.iter().map(|&part| lower(part).unwrap_or(part)).collect::<Vec<_>>());
        }
        let is_class = |part: &&Type<'a>| !part.is_interface() && part.variable().is_none();
        (parts.iter().filter(is_class).count() <= 1).then(|| self.intersection(&parts))
    }
}
