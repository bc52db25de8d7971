//! Supertypes and subtyping between run-time classes.

use std::mem::offset_of;

use wherevm_verifier::rules::{self, Hierarchy};

use super::{Class, ClassKind, DISPLAY_SIZE, Definition, Supertypes, receivers};
use crate::generics::world::World;
use crate::memory::{low, metadata};
use crate::thread::Thread;
use crate::throw::Outcome;

impl Class {
    /// The direct supertypes. An instantiation's are made on demand, so that `C[T] extends D[C[C[T]]]` ends, and
    /// being an actual causes no circularity. Those of a bare class are bare too.
    #[inline]
    pub fn supertypes(&'static self, thread: &Thread) -> Outcome<&'static Supertypes> {
        self.supertypes.get().map_or_else(|| self.find_supertypes(thread), Ok)
    }

    #[cold]
    fn find_supertypes(&'static self, thread: &Thread) -> Outcome<&'static Supertypes> {
        let Some(definition) = self.definition() else { return Ok(self.set_supertypes(None, &[])) };
        let file = definition.file;
        let definitions = definition.superclass.iter().chain(&definition.interfaces);
        let mut direct = Vec::with_capacity(file.interfaces.len() + 1);
        for (index, supertype) in file.super_class.iter().chain(&file.interfaces).zip(definitions) {
            let mut class = supertype.class();
            if supertype.has_parameterized_ancestry {
                thread.check_stack()?;
                if supertype.is_parameterized() && !self.is_bare() {
                    class = World(thread).resolve_class(*index, definition, self.actuals)?;
                }
                class.supertypes(thread)?;
            }
            direct.push(class);
        }
        let superclass = definition.superclass.map(|_| direct.remove(0));
        Ok(self.set_supertypes(superclass, &direct))
    }

    pub(super) fn set_supertypes(
        &'static self,
        superclass: Option<&'static Class>,
        interfaces: &[&'static Class],
    ) -> &'static Supertypes {
        for (own, inherited) in self.display.iter().zip(superclass.into_iter().flat_map(|class| &class.display)) {
            inherited.get().inspect(|ancestor| own.set(ancestor));
        }
        if let Some(definition) = self.definition().filter(|_| self.is_in_display()) {
            self.display[usize::from(definition.depth)].set(self);
        }
        self.supertypes.get_or_init(|| Supertypes { superclass, interfaces: metadata::slice(interfaces) })
    }

    pub fn has_supertypes(&self) -> bool {
        self.supertypes.get().is_some()
    }

    /// Whether every subtype has this class in its display.
    pub fn is_in_display(&self) -> bool {
        self.display_offset as usize != offset_of!(Class, itself)
    }

    /// Whether a value of this class may be stored in a variable of the other. A primitive is a subtype of itself.
    /// Only classes with parameters somewhere above or inside them can make this load a class or throw.
    #[inline]
    pub fn is_subtype_of(&'static self, thread: &Thread, other: &'static Class) -> Outcome<bool> {
        if let Some(answer) = self.known_subtype_of(other) {
            return Ok(answer);
        }
        self.supertypes(thread)?;
        let answer = self.known_subtype_of(other).map_or_else(|| rules::is_subtype(&World(thread), self, other), Ok)?;
        self.remember(other, answer.into());
        if answer && other.is_interface() && self.is_concrete() {
            receivers::note(&other.implementers, self);
        }
        Ok(answer)
    }

    /// The answer of [`Class::is_subtype_of`], if it can be had without a safepoint.
    pub fn known_subtype_of(&'static self, other: &'static Class) -> Option<bool> {
        if self == other {
            return Some(true);
        }
        if let (Some(wanted), true) = (other.definition(), other.is_in_display() && self.supertypes.get().is_some()) {
            return Some(self.display[usize::from(wanted.depth) % DISPLAY_SIZE].get() == Some(other));
        }
        if let Some(answer) = self.recall(other) {
            return Some(answer != 0);
        }
        let answer = match (self.kind, other.kind) {
            _ if self.is_primitive() || other.is_primitive() => false,
            (ClassKind::Array(own), ClassKind::Array(wanted)) => own.known_subtype_of(wanted)?,
            (ClassKind::Array(_), _) => self.supertypes.get()?.interfaces.contains(&other),
            (ClassKind::Object(own), ClassKind::Object(wanted)) if own.inherits(wanted) => {
                // Actuals, and variance, are the shared rule's business.
                if other.actuals.is_empty() { !other.is_bare() || self.is_bare() } else { return None }
            }
            _ => false,
        };
        self.remember(other, answer.into());
        Some(answer)
    }

    /// The instantiation of `wanted` among this class and its supertypes, which must be known and include one.
    pub fn ancestor(&'static self, wanted: &'static Definition) -> &'static Class {
        if !wanted.is_parameterized() {
            return wanted.class();
        }
        if self.definition() == Some(wanted) {
            return self;
        }
        if let Some(address) = self.recall(wanted) {
            // SAFETY: the answer for a definition is a class.
            return unsafe { low::at(address) };
        }
        let mut class = self;
        while class.definition() != Some(wanted) {
            let Supertypes { superclass, interfaces } = class.supertypes.get().expect("the supertypes are known");
            let mut direct = superclass.iter().chain(*interfaces);
            class = direct.find(|supertype| supertype.members().inherits(wanted)).expect("the class inherits it");
        }
        self.remember(wanted, low::address(class));
        class
    }
}
