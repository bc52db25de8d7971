//! Substitution, capture, and supertypes and members as a given type has them.

use super::{Class, Field, Method, Program, Signature, Stage, Type, TypeKind, Variable, VariableKind, Wildcard};
use crate::source::Name;

/// Substitution can double a type at each step, so a type built from more than this many is refused.
const MAX_TYPE_SIZE: usize = 10_000;

impl<'a> Program<'a> {
    /// Rebuilds a type from its changed parts, boxing those that stand in erased positions.
    pub(crate) fn map_parts(&'a self, ty: Type<'a>, mut change: impl FnMut(Type<'a>) -> Type<'a>) -> Type<'a> {
        let mapped = match ty.kind() {
            TypeKind::Class(class, arguments @ [_, ..]) => {
                let actuals = class.parameter_count();
                let mut changed: Vec<_> = arguments.iter().map(|&argument| change(argument)).collect();
                if changed == arguments {
                    return ty;
                }
                changed[actuals..].iter_mut().for_each(|argument| *argument = self.boxed(*argument));
                self.class_type(class, &changed)
            }
            TypeKind::Array(component) => {
                let component = change(component);
                match component.wildcard() {
                    Some(Wildcard::Extends(bound)) => self.wildcard(Wildcard::Extends(self.array_of(bound))),
                    Some(_) => self.wildcard(Wildcard::Extends(self.array_of(self.object()))),
                    None => self.array_of(component),
                }
            }
            TypeKind::Wildcard(Wildcard::Extends(bound)) => self.bounded_wildcard(Wildcard::Extends, change(bound)),
            TypeKind::Wildcard(Wildcard::Super(bound)) => self.bounded_wildcard(Wildcard::Super, change(bound)),
            TypeKind::Intersection(parts) => {
                self.intersection(&parts.iter().map(|&part| change(part)).collect::<Vec<_>>())
            }
            _ => ty,
        };
        if mapped.size() > MAX_TYPE_SIZE {
            return self.fail(self.place.get(), format!("a type here is built from more than {MAX_TYPE_SIZE} others"));
        }
        mapped
    }

    /// A wildcard whose bound may itself be one.
    fn bounded_wildcard(&'a self, direction: fn(Type<'a>) -> Wildcard<'a>, bound: Type<'a>) -> Type<'a> {
        match bound.wildcard() {
            None => self.wildcard(direction(self.boxed(bound))),
            Some(inner @ (Wildcard::Extends(limit) | Wildcard::Super(limit))) if direction(limit) == inner => bound,
            Some(_) => self.wildcard(Wildcard::Unbounded),
        }
    }

    /// Replaces each variable by the type at its position. Those past the end of `types` stay.
    pub fn substitute(&'a self, ty: Type<'a>, variables: &[&'a Variable<'a>], types: &[Type<'a>]) -> Type<'a> {
        if !ty.has_variables() || types.is_empty() {
            return ty;
        }
        let Some(variable) = ty.variable() else {
            return self.map_parts(ty, |part| self.substitute(part, variables, types));
        };
        match variables.iter().zip(types).find(|(candidate, _)| **candidate == variable) {
            Some((_, &found)) if matches!(ty.kind(), TypeKind::Boxed(_)) => self.boxed(found),
            Some((_, &found)) => found,
            None => ty,
        }
    }

    /// A list with each type changed, which is the same list if none does.
    pub(crate) fn map_list(
        &self,
        list: &'a [Type<'a>],
        mut change: impl FnMut(Type<'a>) -> Type<'a>,
    ) -> &'a [Type<'a>] {
        for (position, &ty) in list.iter().enumerate() {
            let changed = change(ty);
            if changed != ty {
                let copy = self.arena.alloc_slice_copy(list);
                copy[position] = changed;
                copy[position + 1..].iter_mut().for_each(|ty| *ty = change(*ty));
                return copy;
            }
        }
        list
    }

    pub(crate) fn map_signature(
        &self,
        signature: &Signature<'a>,
        mut change: impl FnMut(Type<'a>) -> Type<'a>,
    ) -> Signature<'a> {
        Signature {
            variables: signature.variables,
            arguments: self.map_list(signature.arguments, &mut change),
            thrown: self.map_list(signature.thrown, &mut change),
            result: change(signature.result),
        }
    }

    /// Substitutes in a signature, whose own variables are copied if their bounds change.
    pub(crate) fn substitute_signature(
        &'a self,
        signature: &Signature<'a>,
        variables: &[&'a Variable<'a>],
        types: &[Type<'a>],
    ) -> Signature<'a> {
        let variables = &variables[..types.len()];
        let own = signature.variables;
        if !own.iter().flat_map(|variable| variable.bounds.get()).any(|bound| bound.mentions(variables)) {
            return self.map_signature(signature, |ty| self.substitute(ty, variables, types));
        }
        let copies = self.collect(own.iter().map(|variable| self.new_variable(variable.name, variable.kind)));
        let (from, to) = ([variables, own].concat(), [types, &self.variable_types(copies)].concat());
        for (copy, original) in copies.iter().zip(own) {
            copy.bounds.set(self.map_list(original.bounds.get(), |bound| self.substitute(bound, &from, &to)));
        }
        Signature { variables: copies, ..self.map_signature(signature, |ty| self.substitute(ty, &from, &to)) }
    }

    /// A signature with its leading variables given these types.
    pub(crate) fn apply(&'a self, signature: &Signature<'a>, types: &[Type<'a>]) -> Signature<'a> {
        let (given, rest) = signature.variables.split_at(types.len());
        self.substitute_signature(&Signature { variables: rest, ..*signature }, given, types)
    }

    /// Capture conversion (JLS 5.1.10).
    pub fn capture(&'a self, ty: Type<'a>) -> Type<'a> {
        let Some(class) = ty.class().filter(|_| ty.has_wildcard_arguments()) else { return ty };
        let fresh = |&argument: &Type<'a>| match argument.wildcard() {
            Some(Wildcard::Super(bound)) if bound == self.object() => bound,
            Some(_) => self.variable_type(self.new_variable(Name::EMPTY, VariableKind::Captured(argument))),
            None => argument,
        };
        let captured: Vec<_> = ty.arguments().iter().map(fresh).collect();
        for ((argument, capture), declared) in ty.arguments().iter().zip(&captured).zip(class.variables()) {
            let (Some(wildcard), Some(variable)) = (argument.wildcard(), capture.variable()) else { continue };
            let declared = declared.bounds.get().iter();
            let mut bounds: Vec<_> =
                declared.map(|&bound| self.substitute(bound, class.variables(), &captured)).collect();
            // In `C<A, B extends A>` a bound may be another capture, but never this one.
            bounds.retain(|bound| bound != capture);
            match wildcard {
                Wildcard::Extends(bound) => bounds.insert(0, bound),
                Wildcard::Super(bound) => variable.lower.set(Some(bound)),
                Wildcard::Unbounded => {}
            }
            variable.bounds.set(self.list(&self.minimal(&bounds)));
        }
        self.class_type(class, &captured)
    }

    /// The class's own type, its superclasses from the nearest, and then its superinterfaces, each class once.
    pub fn ancestors(&'a self, class: &'a Class<'a>) -> &'a [Type<'a>] {
        if let Some(known) = class.ancestors.get() {
            return known;
        }
        let mut found = vec![class.this_type()];
        let parents = (class.superclass(), class.interfaces());
        if class.is_finding_ancestors.replace(true) {
            self.give_up(class, "it inherits from itself");
            return self.list(&found);
        }
        for &parent in parents.0.iter().chain(parents.1) {
            let inherited = found.len();
            for &ancestor in parent.class().map_or(&[][..], |parent| self.ancestors(parent)) {
                if !found[..inherited].iter().any(|known| known.class() == ancestor.class()) {
                    found.push(self.as_member(parent, ancestor));
                }
            }
        }
        found[1..].sort_by_key(|ancestor| ancestor.is_interface());
        class.is_finding_ancestors.set(false);
        if found.iter().filter_map(|ancestor| ancestor.class()).any(|class| class.stage.get() < Stage::HasSupertypes) {
            return self.list(&found);
        }
        class.ancestors.get_or_init(|| self.list(&found))
    }

    /// The classes of [`Program::ancestors`].
    pub fn lineage(&'a self, class: &'a Class<'a>) -> impl Iterator<Item = &'a Class<'a>> + use<'a> {
        self.ancestors(class).iter().filter_map(|ancestor| ancestor.class())
    }

    /// Whether `sub` is, extends or implements `sup`.
    pub fn is_subclass(&'a self, sub: &'a Class<'a>, sup: &'a Class<'a>) -> bool {
        sub == sup || self.lineage(sub).any(|ancestor| ancestor == sup)
    }

    /// A type written in a class, as it reads in `owner`, a type of that class.
    pub(crate) fn as_member(&'a self, owner: Type<'a>, declared: Type<'a>) -> Type<'a> {
        let Some(class) = owner.class() else { return declared };
        let declared = if owner.is_raw() { self.erasure(declared) } else { declared };
        self.substitute(declared, class.variables(), owner.arguments())
    }

    /// The supertype of `ty` whose class is `wanted`.
    pub fn as_super(&'a self, ty: Type<'a>, wanted: &'a Class<'a>) -> Option<Type<'a>> {
        match ty.kind() {
            TypeKind::Class(class, _) if class == wanted => Some(ty),
            TypeKind::Class(class, _) => {
                let found = self.ancestors(class).iter().find(|ancestor| ancestor.class() == Some(wanted))?;
                Some(self.as_member(ty, *found))
            }
            _ if wanted.bare_type() == self.object() => ty.is_reference().then(|| self.object()),
            TypeKind::Array(_) => {
                matches!(wanted.binary_name, "java/lang/Cloneable" | "java/io/Serializable").then(|| wanted.bare_type())
            }
            _ => ty.direct_bounds().iter().find_map(|&bound| self.as_super(bound, wanted)),
        }
    }

    /// The class and array types that have the members of a type: itself, or its bounds after capture.
    pub(crate) fn member_sites(&'a self, ty: Type<'a>) -> Vec<Type<'a>> {
        match (ty.kind(), ty.direct_bounds()) {
            (TypeKind::Class(..) | TypeKind::Array(_), _) => vec![self.capture(ty)],
            (TypeKind::Variable(_) | TypeKind::Boxed(_), []) => vec![self.object()],
            (_, bounds) => bounds.iter().flat_map(|&bound| self.member_sites(bound)).collect(),
        }
    }

    /// The owner of a member as `site` inherits it, unless that changes nothing.
    fn generic_owner(&'a self, site: Type<'a>, owner: &'a Class<'a>, is_static: bool) -> Option<Type<'a>> {
        let variables = if is_static { owner.parameters() } else { owner.variables() };
        if variables.is_empty() { None } else { self.as_super(site, owner) }
    }

    /// The type of a field as a member of `site`.
    pub fn field_type(&'a self, site: Type<'a>, field: &'a Field<'a>) -> Type<'a> {
        match self.generic_owner(site, field.owner, field.is_static()) {
            Some(owner) if field.is_static() => self.substitute(field.ty(), field.owner.variables(), owner.actuals()),
            Some(owner) => self.as_member(owner, field.ty()),
            None => field.ty(),
        }
    }

    /// The signature of a method as a member of `site`.
    pub fn member_signature(&'a self, site: Type<'a>, method: &'a Method<'a>) -> Signature<'a> {
        let declared = method.signature();
        match self.generic_owner(site, method.owner, method.is_static()) {
            Some(owner) if owner.is_raw() && !method.is_static() => {
                self.substitute_signature(&self.erased_signature(declared), method.owner.variables(), owner.actuals())
            }
            Some(owner) if method.subject.is_none() => {
                self.substitute_signature(declared, method.owner.variables(), owner.arguments())
            }
            _ => *declared,
        }
    }

    pub fn erased_signature(&'a self, signature: &Signature<'a>) -> Signature<'a> {
        Signature { variables: signature.parameters(), ..self.map_signature(signature, |ty| self.erasure(ty)) }
    }

    /// An erased type written in `owner`, in the terms of `site`'s parameters.
    pub(crate) fn erased_in(&'a self, site: Type<'a>, owner: &'a Class<'a>, erased: Type<'a>) -> Type<'a> {
        match self.generic_owner(site, owner, true) {
            Some(found) => self.substitute(erased, owner.variables(), self.erasure(found).actuals()),
            None => erased,
        }
    }

    /// The type in a reference to a field through `site`: erased, in the terms of its class's own parameters.
    pub fn erased_field(&'a self, site: Type<'a>, field: &'a Field<'a>) -> Type<'a> {
        self.erased_in(site.class().map_or(site, Class::this_type), field.owner, self.erasure(field.ty()))
    }

    /// The types in a reference to a method through `site`, which are also what overriding compares: erased, in the
    /// terms of its class's own parameters, with the method's parameters numbered after those.
    pub fn erased_member(&'a self, site: Type<'a>, method: &'a Method<'a>) -> Signature<'a> {
        let mut erased = self.erased_signature(method.signature());
        let Some(class) = site.class().filter(|&class| class != method.owner) else { return erased };
        if !erased.variables.is_empty() {
            let renumber = |(index, variable): (u16, &&'a Variable<'a>)| {
                let (variance, is_bounded) = (variable.variance(), !variable.is_unbounded_parameter());
                let copy = self.new_variable(variable.name, VariableKind::Reified { index, variance, is_bounded });
                copy.bounds.set(variable.bounds.get());
                copy
            };
            let variables = self.collect((class.parameter_count() as u16..).zip(erased.variables).map(renumber));
            erased = Signature { variables, ..self.apply(&erased, &self.variable_types(variables)) };
        }
        self.map_signature(&erased, |ty| self.erased_in(class.this_type(), method.owner, ty))
    }

    /// The nearest supertype that mentions no capture (JLS 4.10.5), as the type of a `var`.
    pub(crate) fn project_upward(&'a self, ty: Type<'a>) -> Type<'a> {
        self.project(ty, &mut Vec::new())
    }

    fn project(&'a self, ty: Type<'a>, visiting: &mut Vec<Type<'a>>) -> Type<'a> {
        match ty.kind() {
            _ if !ty.has_captures() => ty,
            TypeKind::Variable(_) if visiting.contains(&ty) => self.object(),
            TypeKind::Variable(variable) => {
                visiting.push(ty);
                let projected = self.project(self.intersection(variable.bounds.get()), visiting);
                visiting.pop();
                projected
            }
            TypeKind::Class(..) => self.map_parts(ty, |argument| self.project_argument(argument, ty, visiting)),
            _ => self.map_parts(ty, |part| self.project(part, visiting)),
        }
    }

    fn project_argument(&'a self, argument: Type<'a>, of: Type<'a>, visiting: &mut Vec<Type<'a>>) -> Type<'a> {
        let (upper, lower) = match argument.wildcard() {
            _ if !argument.has_captures() || of.actuals().contains(&argument) => return argument,
            Some(Wildcard::Super(bound)) => (self.object(), Some(bound)),
            Some(Wildcard::Extends(bound)) => (self.project(bound, visiting), None),
            _ => (self.project(argument, visiting), Some(argument)),
        };
        let below = |ty: &Type<'a>| ty.variable().and_then(|variable| variable.lower.get());
        self.wildcard(match std::iter::successors(lower, below).find(|bound| !bound.has_captures()) {
            Some(bound) => Wildcard::Super(bound),
            None if upper == self.object() => Wildcard::Unbounded,
            None => Wildcard::Extends(upper),
        })
    }
}
