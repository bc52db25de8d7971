//! Reading a supertype's descriptors in a subclass's terms, and the rule of overriding.

use std::borrow::Cow;
use std::fmt::Write;

use wherevm_classfile::hash::{HashMap, HashSet};
use wherevm_classfile::signature::{self, Shape};
use wherevm_classfile::{AccessFlags, ClassFile, Method};

use super::hierarchy::open;
use super::{Hierarchy, lift, spell};
use crate::{ErrorKind, LinkError};

/// No class file can spell a longer descriptor.
const MAX_LENGTH: usize = 65_535;

/// What the parameters of a class stand for in the terms of one of its subclasses.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Terms {
    /// One signature for each parameter, or `None` where doubling at each `extends` has made it too long to spell.
    actuals: Vec<Option<String>>,
    /// How many parameters the subclass has, and so where a method's own begin.
    subclass_parameters: usize,
}

impl Terms {
    /// The terms of a class with this many parameters, in itself.
    pub fn identity(parameter_count: usize) -> Self {
        let actuals = (0..parameter_count).map(|index| Some(format!("#{index};"))).collect();
        Self { actuals, subclass_parameters: parameter_count }
    }

    /// The terms of a direct supertype, given the name by which this class's `super_class` or `interfaces` names it.
    #[must_use]
    pub fn supertype(&self, class_name: &str) -> Self {
        let actuals = match Shape::of_class_name(class_name) {
            Some(Shape::Class { actuals, .. }) => actuals.map(|actual| self.substitute(actual)).collect(),
            _ => Vec::new(),
        };
        Self { actuals, subclass_parameters: self.subclass_parameters }
    }

    /// A member's descriptor in the subclass's terms, with a generic method's own parameters renumbered.
    pub fn rewrite<'d>(&self, descriptor: &'d str) -> Result<Cow<'d, str>, LinkError> {
        if !signature::is_open(descriptor) {
            return Ok(Cow::Borrowed(descriptor));
        }
        self.substitute(descriptor).map(Cow::Owned).ok_or_else(|| {
            let message = format!("the inherited descriptor {descriptor} is over {MAX_LENGTH} bytes once substituted");
            LinkError::new(ErrorKind::Linkage, message)
        })
    }

    /// Whether a member's descriptor, rewritten, is `wanted`, which a class file spells.
    pub fn matches(&self, descriptor: &str, wanted: &str) -> bool {
        self.rewrite(descriptor).is_ok_and(|rewritten| rewritten == wanted)
    }

    fn substitute(&self, signature: &str) -> Option<String> {
        let mut fits = true;
        let output = signature::substitute(signature, |index, output| match self.actuals.get(usize::from(index)) {
            Some(Some(actual)) if output.len() <= MAX_LENGTH => output.push_str(actual),
            Some(_) => fits = false,
            None => {
                let renumbered = usize::from(index) - self.actuals.len() + self.subclass_parameters;
                fits &= write!(output, "#{renumbered};").is_ok();
            }
        });
        (fits && output.len() <= MAX_LENGTH).then_some(output)
    }
}

/// Whether a method can override one with `inherited` access, if their signatures agree (JVMS 5.4.5).
pub fn can_override(method: AccessFlags, inherited: AccessFlags, same_package: bool) -> bool {
    let is_virtual = |access: AccessFlags| !access.is_static() && !access.is_private();
    is_virtual(method) && is_virtual(inherited) && (same_package || inherited.is_public() || inherited.is_protected())
}

/// Whether a class's method has the signature to override a supertype's, whose `terms` in that class are given: equal
/// names, counts of method parameters and rewritten descriptors. [`can_override`] judges their access.
pub fn overrides(
    (class, method): (&ClassFile<'_>, &Method<'_>),
    (supertype, inherited): (&ClassFile<'_>, &Method<'_>),
    terms: &Terms,
) -> bool {
    let (Ok(name), Ok(descriptor)) = (class.pool.utf8(method.name), class.pool.utf8(method.descriptor)) else {
        return false;
    };
    supertype.spells(inherited.name, name)
        && !name.starts_with('<')
        && method.parameters.count() == inherited.parameters.count()
        && supertype.pool.utf8(inherited.descriptor).is_ok_and(|inherited| terms.matches(inherited, descriptor))
}

/// A class or one of its supertypes, seen from that class.
pub struct Ancestor<'h, T> {
    /// The supertype, with the class's actuals substituted.
    pub ty: T,
    pub file: &'h ClassFile<'h>,
    pub terms: Terms,
}

impl<'h, T: Copy + 'h> Ancestor<'h, T> {
    fn of<H: Hierarchy<Type = T>>(hierarchy: &'h H, class: T) -> Result<Self, H::Error> {
        let file = open(hierarchy, class)?.file;
        Ok(Self { ty: class, file, terms: Terms::identity(file.parameters.count()) })
    }

    /// The direct superinterfaces in order, and then the superclass.
    fn parents<H: Hierarchy<Type = T>>(&self, hierarchy: &'h H) -> Result<Vec<Self>, H::Error> {
        let mut types = Vec::new();
        hierarchy.interfaces(self.ty, &mut types)?;
        types.extend(hierarchy.superclass(self.ty)?);
        let parent = |(ty, &index)| {
            let name = self.file.pool.class_name(index).map_err(lift::<H::Error>)?;
            Ok(Self { ty, file: open(hierarchy, ty)?.file, terms: self.terms.supertype(name) })
        };
        types.into_iter().zip(self.file.interfaces.iter().chain(&self.file.super_class)).map(parent).collect()
    }
}

/// A class type and each of its supertypes once, in the order of field lookup: depth first, interfaces before the
/// superclass.
pub fn ancestors<H: Hierarchy>(hierarchy: &H, class: H::Type) -> Result<Vec<Ancestor<'_, H::Type>>, H::Error> {
    let (mut found, mut pending, mut seen) = (Vec::new(), vec![Ancestor::of(hierarchy, class)?], HashSet::default());
    while let Some(ancestor) = pending.pop() {
        if seen.insert(open(hierarchy, ancestor.ty)?.definition) {
            pending.extend(ancestor.parents(hierarchy)?.into_iter().rev());
            found.push(ancestor);
        }
    }
    Ok(found)
}

/// Checks that a class has at most one instantiation of any class or interface among its supertypes. They are compared
/// on the class's parameters, so any one instantiation of the class answers for all.
pub fn check_supertypes_agree<H: Hierarchy>(hierarchy: &H, class: H::Type) -> Result<(), H::Error> {
    let mut pending = vec![Ancestor::of(hierarchy, class)?];
    let mut seen = HashMap::<_, Ancestor<'_, _>>::default();
    while let Some(ancestor) = pending.pop() {
        let definition = open(hierarchy, ancestor.ty)?.definition;
        match seen.get(&definition) {
            Some(first) if first.ty == ancestor.ty && first.terms == ancestor.terms => {}
            Some(first) => {
                let [class, first, second] = [class, first.ty, ancestor.ty].map(|ty| spell(hierarchy, ty));
                let message = format!("{class} inherits both {first} and {second}");
                return Err(lift(LinkError::new(ErrorKind::IncompatibleClassChange, message)));
            }
            None => {
                pending.extend(ancestor.parents(hierarchy)?);
                seen.insert(definition, ancestor);
            }
        }
    }
    Ok(())
}
