//! Making instantiations, and checking that their actuals are legal.

use wherevm_classfile::hash::HashMap;
use wherevm_classfile::{PoolIndex, WhereRef};
use wherevm_verifier::rules::{self, Member, Routine, Verdict};

use super::ipool::Ipool;
use super::world::World;
use crate::class::{Class, ClassKind, Definition, MAX_NESTING, Method};
use crate::memory::{low, metadata};
use crate::sync::Lock;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

/// The instantiations of one definition, by their actuals.
pub type Instantiations = HashMap<&'static [&'static Class], &'static Class>;

/// A where-routine that is not public, so that whoever names the instantiation needs access to it.
#[derive(Clone, Copy, PartialEq)]
pub struct Restricted {
    pub actual: &'static Class,
    pub routine: Member<&'static Class>,
}

impl Definition {
    /// The class with these actuals: a clone of the bare class with a fresh ipool, made once. Whether the actuals
    /// satisfy the clauses is for [`World::validate`] to say.
    pub fn instantiate(&'static self, thread: &Thread, actuals: &[&'static Class]) -> Outcome<&'static Class> {
        let spelled = || {
            let actuals: Vec<_> = actuals.iter().map(|actual| actual.brief_name()).collect();
            if actuals.is_empty() { self.java_name() } else { format!("{}[{}]", self.java_name(), actuals.join(",")) }
        };
        self.check_arity(thread, actuals.len(), spelled)?;
        if actuals.is_empty() {
            return Ok(self.class());
        }
        if actuals.iter().any(|actual| actual.nesting >= MAX_NESTING) {
            let message = format!("an instantiation of {} is nested over {MAX_NESTING} deep", self.java_name());
            return Err(thread.throw(JavaError::Linkage, message));
        }
        let mut instantiations = self.instantiations.locked();
        Ok(instantiations.get(actuals).copied().unwrap_or_else(|| {
            let actuals = metadata::slice(actuals);
            let class = Class::new(ClassKind::Object(self), actuals, self.shape(actuals));
            class.ipool.set(Ipool::new(class, self.scope(), actuals));
            instantiations.insert(actuals, class);
            tracing::info!(target: "instantiate", class = class.brief_name());
            class
        }))
    }

    /// The class with these actuals, if it has been made.
    pub fn existing_instantiation(&self, actuals: &[&'static Class]) -> Option<&'static Class> {
        if self.is_parameterized() { self.instantiations.locked().get(actuals).copied() } else { Some(self.class()) }
    }

    pub(crate) fn check_arity(&self, thread: &Thread, found: usize, spelled: impl FnOnce() -> String) -> Outcome<()> {
        let expected = self.file.parameters.count();
        if found == expected {
            return Ok(());
        }
        let parameters = self.file.parameter_names(None).join(",");
        let message = match expected {
            0 => format!("{}: {} takes no actuals", spelled(), self.java_name()),
            _ => format!(
                "{}: {}[{parameters}] takes one actual for each parameter, not {found}",
                spelled(),
                self.java_name()
            ),
        };
        Err(thread.throw(JavaError::IncompatibleClassChange, message))
    }

    /// The instantiations made so far, oldest first.
    pub fn instantiations(&self) -> Vec<&'static Class> {
        let mut classes: Vec<_> = self.instantiations.locked().values().copied().collect();
        classes.sort_by_key(|class| low::address(*class));
        classes
    }
}

impl World<'_> {
    /// Checks the clauses and bounds of every instantiation in a type, each once.
    pub fn validate(self, class: &'static Class) -> Outcome<()> {
        let class = class.element();
        if class.actuals.is_empty() || class.restricted.get().is_some() {
            return Ok(());
        }
        self.0.check_stack()?;
        class.actuals.iter().try_for_each(|actual| self.validate(actual))?;
        let definition = class.members();
        let restricted = if definition.scope().constrains_class() {
            let verdict = rules::check_instantiation(&self, class)?;
            let clauses = &definition.file.parameters.where_clauses;
            self.restricted(verdict, definition, clauses, class.actuals, || class.brief_name())?
        } else {
            Vec::new()
        };
        class.restricted.get_or_init(|| restricted.into());
        Ok(())
    }

    /// Checks the clauses and bounds of an optional or generic method of `owner`.
    pub fn validate_method(
        self,
        owner: &'static Class,
        method: &'static Method,
        own: &[&'static Class],
    ) -> Outcome<Vec<Restricted>> {
        let verdict = rules::check_method(&self, Member { owner, index: method.index.into() }, own)?;
        let (clauses, actuals) = (&method.info().parameters.where_clauses, [owner.actuals, own].concat());
        self.restricted(verdict, method.definition(), clauses, &actuals, || {
            format!("method {} of {}", method.name, owner.brief_name())
        })
    }

    fn restricted(
        self,
        verdict: Verdict<&'static Class>,
        definition: &Definition,
        clauses: &[PoolIndex],
        actuals: &[&'static Class],
        subject: impl FnOnce() -> String,
    ) -> Outcome<Vec<Restricted>> {
        let routines = verdict.map_err(|violation| {
            self.0.throw(JavaError::IncompatibleClassChange, format!("{}: {}", subject(), violation.describe(&self)))
        })?;
        let restricted = routines.into_iter().zip(clauses).filter_map(|(routine, index)| {
            let (Routine::Method(routine), Ok(WhereRef { parameter, .. })) =
                (routine, definition.pool().where_ref(*index))
            else {
                return None;
            };
            let actual = actuals[usize::from(parameter)];
            (!method_of(routine).access.is_public()).then_some(Restricted { actual, routine })
        });
        Ok(restricted.collect())
    }
}

pub fn method_of(member: Member<&'static Class>) -> &'static Method {
    &member.owner.members().methods[member.index]
}
