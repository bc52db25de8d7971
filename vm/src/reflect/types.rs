//! The types of a member, as its owner's actuals make them.

use wherevm_classfile::signature;
use wherevm_verifier::rules::{self, Hierarchy, Member};

use crate::class::{Class, Definition, Method};
use crate::generics::world::World;
use crate::known::known;
use crate::thread::Thread;
use crate::throw::Outcome;

/// The class of a field type or `V` that `definition` wrote.
pub fn resolve(
    thread: &Thread,
    written: &str,
    definition: &'static Definition,
    actuals: &[&'static Class],
) -> Outcome<&'static Class> {
    if written == "V" { Ok(Class::void()) } else { World(thread).resolve(written, definition, actuals) }
}

/// The classes in a method descriptor.
#[derive(PartialEq)]
pub struct MethodClasses {
    pub arguments: Vec<&'static Class>,
    pub result: &'static Class,
}

impl MethodClasses {
    pub fn resolve(
        thread: &Thread,
        descriptor: &str,
        definition: &'static Definition,
        actuals: &[&'static Class],
    ) -> Outcome<Self> {
        let class = |written| resolve(thread, written, definition, actuals);
        let arguments = signature::arguments(descriptor).map(class).collect::<Outcome<_>>()?;
        Ok(MethodClasses { arguments, result: class(signature::result(descriptor))? })
    }

    pub fn all(&self) -> impl Iterator<Item = &'static Class> {
        self.arguments.iter().copied().chain([self.result])
    }
}

/// Whether an ordinary class file could not name this class.
pub fn is_extended(class: &'static Class) -> bool {
    !class.element().actuals.is_empty()
}

/// The actuals in a method's scope. Reflection has no way to give a generic method its own, so each is the
/// parameter's first bound, or `Object` if there is none or the bound mentions a parameter yet to come.
pub fn actuals_in(thread: &Thread, owner: &'static Class, method: &Method) -> Outcome<Vec<&'static Class>> {
    let mut actuals = owner.actuals.to_vec();
    if !method.is_generic() {
        return Ok(actuals);
    }
    let pool = method.definition().pool();
    for constraint in method.info().constraints(pool).unwrap_or_default() {
        let is_known = |name| signature::parameters(name).all(|index| usize::from(index) < actuals.len());
        let bound = constraint.bounds.first().filter(|bound| pool.class_name(**bound).is_ok_and(is_known));
        let bound = bound.map(|bound| World(thread).resolve_class(*bound, method.definition(), &actuals));
        actuals.push(bound.unwrap_or(Ok(known().object))?);
    }
    Ok(actuals)
}

/// Whether `owner` has a method that its definition declares: an optional one may be missing.
pub fn has_method(thread: &Thread, owner: &'static Class, method: &Method) -> Outcome<bool> {
    if method.info().parameters.is_empty() || method.is_generic() {
        return Ok(true);
    }
    Ok(rules::check_method(&World(thread), Member { owner, index: method.index.into() }, &[])?.is_ok())
}
