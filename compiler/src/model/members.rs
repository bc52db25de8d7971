//! Inheritance of members: overriding, implementation and functional interfaces.

use wherevm_classfile::AccessFlags;
use wherevm_verifier::rules::can_override;

use super::{Class, Method, Program, Relation, Signature, Type, TypeKind, Wildcard};
use crate::source::Name;

impl<'a> Program<'a> {
    /// `other` in the terms of `signature`'s variables, if both declare the same ones (JLS 8.4.4).
    pub(crate) fn adapt(&'a self, other: &Signature<'a>, signature: &Signature<'a>) -> Option<Signature<'a>> {
        if other.variables.len() != signature.variables.len()
            || other.parameters().len() != signature.parameters().len()
        {
            return None;
        }
        if other.variables.is_empty() {
            return Some(*other);
        }
        let renamed = self.variable_types(signature.variables);
        let mut erased = other.variables.iter().zip(signature.variables).skip(other.parameters().len());
        let bounds_agree = erased.all(|(theirs, mine)| {
            let theirs = self.substitute(self.intersection(theirs.bounds.get()), other.variables, &renamed);
            self.is_same(theirs, self.intersection(mine.bounds.get()))
        });
        bounds_agree.then(|| self.apply(other, &renamed))
    }

    /// Whether two types are the same in an override, where a bridge makes up for the boxing of a parameter.
    fn is_same_or_boxed(&'a self, first: Type<'a>, second: Type<'a>) -> bool {
        self.is_same(first, second) || first.variable().is_some_and(|variable| second.variable() == Some(variable))
    }

    /// JLS 8.4.2.
    pub(crate) fn is_subsignature(&'a self, signature: &Signature<'a>, other: &Signature<'a>) -> bool {
        let has_same_arguments = |other: &Signature<'a>| {
            let mut pairs = signature.arguments.iter().zip(other.arguments);
            pairs.all(|(&mine, &theirs)| self.is_same_or_boxed(mine, theirs))
        };
        let matches = |other| self.adapt(other, signature).is_some_and(|other| has_same_arguments(&other));
        signature.arguments.len() == other.arguments.len() && (matches(other) || matches(&self.erased_signature(other)))
    }

    /// Whether a method's result may stand for that of one that it overrides (JLS 8.4.5); if so, whether unchecked.
    pub(crate) fn result_substitutes(&'a self, signature: &Signature<'a>, other: &Signature<'a>) -> Option<bool> {
        let adapted = self.adapt(other, signature);
        let (mine, theirs) =
            (signature.result, adapted.map_or_else(|| self.erasure(other.result), |other| other.result));
        let mut relation = Relation::new(self);
        if self.is_same_or_boxed(mine, theirs) || (mine.is_reference() && relation.is_subtype_unchecked(mine, theirs)) {
            return Some(relation.is_unchecked);
        }
        if mine.is_unbounded_parameter() && theirs == self.object() {
            return Some(false);
        }
        let is_erased_override = adapted.is_none_or(|other| other.arguments != signature.arguments);
        (is_erased_override && mine.is_reference() && self.is_subtype(mine, self.erasure(theirs))).then_some(true)
    }

    /// Whether `method`'s signature is a subsignature of `other`'s, as members of `class`.
    pub(crate) fn has_subsignature(
        &'a self,
        method: &'a Method<'a>,
        other: &'a Method<'a>,
        class: &'a Class<'a>,
    ) -> bool {
        let site = class.this_type();
        method.signature().arguments.len() == other.signature().arguments.len()
            && self.is_subsignature(&self.member_signature(site, method), &self.member_signature(site, other))
    }

    /// Whether `method` overrides `other` from `class`, which inherits or declares both (JLS 8.4.8.1).
    pub fn overrides(&'a self, method: &'a Method<'a>, other: &'a Method<'a>, class: &'a Class<'a>) -> bool {
        if method.name != other.name
            || method.is_constructor()
            || method.owner == other.owner
            || !can_override(method.flags, other.flags, method.owner.package == other.owner.package)
        {
            return false;
        }
        if self.is_subclass(method.owner, other.owner) && self.has_subsignature(method, other, method.owner) {
            return true;
        }
        !method.flags.is_abstract()
            && !method.owner.is_interface()
            && !class.is_interface()
            && (other.owner.is_interface()
                || (other.flags.is_abstract() && self.is_subclass(method.owner, other.owner)))
            && self.has_subsignature(method, other, class)
    }

    /// Whether a class inherits a member with these flags from `owner`, one of its ancestors (JLS 8.2).
    pub(crate) fn inherits(&'a self, class: &'a Class<'a>, owner: &'a Class<'a>, flags: AccessFlags) -> bool {
        if class == owner || flags.intersects(AccessFlags::PUBLIC | AccessFlags::PROTECTED) {
            return true;
        }
        let chain = std::iter::successors(Some(class), |class| class.superclass().and_then(Type::class));
        !flags.is_private() && chain.take_while(|&link| link != owner).all(|link| link.package == owner.package)
    }

    /// Whether an error has left a class without a supertype, so that a member which is not found may yet exist.
    pub(crate) fn has_unknown_members(&'a self, class: &'a Class<'a>) -> bool {
        self.lineage(class).any(|ancestor| {
            let lost_one = |syntax: &crate::syntax::Class<'a>| {
                syntax.interfaces.len() > ancestor.interfaces().len()
                    || syntax.superclass.is_some_and(|written| {
                        ancestor.superclass() == Some(self.object())
                            && !self.sources.text(written.span).ends_with("Object")
                    })
            };
            ancestor.header().is_missing || ancestor.source.get().is_some_and(|source| lost_one(source.syntax))
        })
    }

    /// The methods with this name that a class or an ancestor declares, save those overridden or hidden.
    pub fn member_methods(&'a self, class: &'a Class<'a>, name: Name) -> &'a [&'a Method<'a>] {
        if let Some(known) = self.member_methods.borrow().get(&(class, name)) {
            return known;
        }
        let replaces = |method: &'a Method<'a>, other: &'a Method<'a>| {
            if method.is_static() && other.is_static() {
                self.has_subsignature(method, other, method.owner)
            } else {
                self.overrides(method, other, class)
            }
        };
        let mut found: Vec<&'a Method<'a>> = class.methods_named(name).to_vec();
        for owner in self.lineage(class).skip(1) {
            for &method in owner.methods_named(name) {
                let is_hidden = if owner.is_interface() {
                    method.is_static()
                } else {
                    class.is_interface() && !method.flags.is_public()
                };
                if !is_hidden && !found.iter().any(|&known| known.owner != owner && replaces(known, method)) {
                    found.retain(|&known| !self.overrides(method, known, class));
                    found.push(method);
                }
            }
        }
        let found = self.list(&found);
        self.member_methods.borrow_mut().insert((class, name), found);
        found
    }

    /// The member of `class` that stands for one of its ancestors' methods: the method itself or what overrides it, a
    /// concrete one if there is any.
    pub fn implementation(&'a self, class: &'a Class<'a>, method: &'a Method<'a>) -> Option<&'a Method<'a>> {
        let stands_for = |&member: &&'a Method<'a>| member == method || self.overrides(member, method, class);
        let members = self.member_methods(class, method.name).iter().copied();
        let direct = members.filter(stands_for).min_by_key(|member| member.flags.is_abstract());
        // An override of an override may have a signature, or lie in a package, that no longer matches the first.
        direct.or_else(|| {
            let mut declared = self.lineage(class).flat_map(|owner| owner.methods_named(method.name));
            let between = declared
                .find(|&&other| self.is_subclass(other.owner, method.owner) && self.overrides(other, method, class))?;
            self.implementation(class, between)
        })
    }

    /// The abstract methods of a class that nothing overrides. Those of an interface leave out `Object`'s.
    pub fn abstract_methods(&'a self, class: &'a Class<'a>) -> &'a [&'a Method<'a>] {
        if let Some(known) = self.abstract_methods.borrow().get(&class) {
            return known;
        }
        let object = self.class_named("java/lang/Object");
        let is_objects = |method: &'a Method<'a>| {
            let mut namesakes = object.methods_named(method.name).iter();
            namesakes.any(|other| other.flags.is_public() && self.has_subsignature(method, other, class))
        };
        let owners = self.lineage(class).filter(|&owner| owner == class || owner.flags().is_abstract());
        let found = self.collect(owners.flat_map(Class::methods).copied().filter(|&method| {
            method.flags.is_abstract()
                && self.member_methods(class, method.name).contains(&method)
                && !(class.is_interface() && is_objects(method))
        }));
        self.abstract_methods.borrow_mut().insert(class, found);
        found
    }

    /// The method that a lambda for this interface implements (JLS 9.8); it overrides any other abstract ones.
    pub fn functional_method(&'a self, class: &'a Class<'a>) -> Option<&'a Method<'a>> {
        if !class.is_interface() || class.flags().is_annotation() || class.is_sealed() {
            return None;
        }
        let methods = self.abstract_methods(class);
        let signature = |method| self.member_signature(class.this_type(), method);
        methods.iter().copied().find(|&method| {
            methods.iter().filter(|&&other| other != method).all(|&other| {
                method.name == other.name
                    && self.has_subsignature(method, other, class)
                    && self.result_substitutes(&signature(method), &signature(other)).is_some()
            })
        })
    }

    /// The part of a type that is a functional interface, with its method.
    pub(crate) fn functional_interface(&'a self, ty: Type<'a>) -> Option<(Type<'a>, &'a Method<'a>)> {
        let TypeKind::Intersection(parts) = ty.kind() else { return Some((ty, self.functional_method(ty.class()?)?)) };
        let (interface, method) = parts.iter().find_map(|&part| self.functional_interface(part))?;
        let is_marker = |class| self.abstract_methods(class).iter().all(|other| other.name == method.name);
        let fits =
            |part: &Type<'a>| *part == self.object() || (part.is_interface() && part.class().is_some_and(is_marker));
        parts.iter().all(fits).then_some((interface, method))
    }

    /// A functional interface type with each wildcard replaced by its bound (JLS 9.9).
    pub(crate) fn without_wildcards(&'a self, ty: Type<'a>) -> Type<'a> {
        let Some(class) = ty.class().filter(|_| ty.has_wildcard_arguments()) else { return ty };
        let ground = ty.arguments().iter().zip(class.variables()).map(|(&argument, variable)| {
            let declared = variable.bounds.get();
            let is_dependent = declared.iter().any(|bound| bound.mentions(class.variables()));
            match argument.wildcard() {
                None => argument,
                Some(Wildcard::Extends(bound)) if !is_dependent && !bound.may_be_improper() => {
                    self.glb(&[&[bound], declared].concat()).unwrap_or(bound)
                }
                Some(Wildcard::Extends(bound) | Wildcard::Super(bound)) => bound,
                Some(Wildcard::Unbounded) if is_dependent => self.erasure(declared[0]),
                Some(Wildcard::Unbounded) => self.intersection(declared),
            }
        });
        self.class_type(class, &ground.collect::<Vec<_>>())
    }

    /// The function type (JLS 9.9) of a functional interface type that has no wildcards.
    pub(crate) fn function_type(&'a self, interface: Type<'a>, method: &'a Method<'a>) -> Signature<'a> {
        let mut signature = self.member_signature(interface, method);
        for &other in interface.class().map_or(&[][..], |class| self.abstract_methods(class)) {
            if other != method {
                signature.thrown = self.common_exceptions(&signature, &self.member_signature(interface, other));
            }
        }
        signature
    }

    /// The exceptions that two override-equivalent methods both allow, in the terms of the first.
    pub(crate) fn common_exceptions(&'a self, signature: &Signature<'a>, other: &Signature<'a>) -> &'a [Type<'a>] {
        let (mine, theirs) =
            (signature.thrown, self.adapt(other, signature).unwrap_or_else(|| self.erased_signature(other)).thrown);
        let is_allowed = |ty, by: &[Type<'a>]| by.iter().any(|&allowed| self.is_subtype(ty, allowed));
        let from_mine = mine.iter().filter(|&&ty| is_allowed(ty, theirs));
        self.collect(from_mine.chain(theirs.iter().filter(|&ty| is_allowed(*ty, mine) && !mine.contains(ty))).copied())
    }

    /// The first of these checked exceptions that none of `allowed` covers.
    pub(crate) fn first_uncovered(&'a self, thrown: &[Type<'a>], allowed: &[Type<'a>]) -> Option<Type<'a>> {
        thrown.iter().copied().find(|&ty| self.is_checked(ty) && !allowed.iter().any(|&by| self.is_subtype(ty, by)))
    }
}
