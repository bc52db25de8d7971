//! Which method a call runs (JVMS 5.4.6): by the method table for a class's method, by a selector for an interface's.

use std::sync::atomic::Ordering::Relaxed;

use wherevm_classfile::signature::Shape;
use wherevm_verifier::rules;

use super::{Class, Definition, Method, constraints};
use crate::interpreter::interpreter;
use crate::memory::low::{self, Link};
use crate::sync::Lock;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome, Thrown};

/// A method as named through one type. A receiver's class remembers what each selector selects.
#[repr(C)]
pub struct Selector {
    /// A selector that selects nothing is called in place of a method, and throws.
    entry: usize,
    pub named: &'static Definition,
    pub method: &'static Method,
}

low::compared_by_identity!(Selector);

/// Why a selector has no method for a receiver.
pub enum Unselected {
    NotImplemented,
    Abstract,
    NotPublic(&'static Method),
    Conflict(&'static Method, &'static Method),
}

/// How calls of a resolved instance method find what to run.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Route {
    Direct(&'static Method),
    /// By this index into the method table.
    Table(usize),
    Selector(&'static Selector),
}

impl Definition {
    pub fn selector(&'static self, method: &'static Method) -> &'static Selector {
        let entry = interpreter().routines.selection_failed.target();
        self.selectors.locked().entry(method).or_insert_with(|| low::new(Selector { entry, named: self, method }))
    }

    /// The route for a method resolved through this type, which must be linked. A receiver of a class type is trusted
    /// to be one; a receiver of an interface type is not.
    pub fn route(&'static self, method: &'static Method) -> Route {
        if self.is_interface() || method.definition().is_interface() {
            return Route::Selector(self.selector(method));
        }
        match method.table_index() {
            Some(index) if !method.access.is_final() && !self.file.access.is_final() => Route::Table(index),
            _ => Route::Direct(method),
        }
    }

    /// The method that an instance of this linked class runs for one that it inherits.
    pub fn select(&'static self, wanted: &'static Method) -> Result<&'static Method, Unselected> {
        let declarer = wanted.definition();
        if wanted.access.is_private() || !declarer.is_interface() {
            return Ok(wanted.table_index().map_or(wanted, |index| self.table_entry(index)));
        }
        // Overriding is decided on parameters, by the highest class that has both methods.
        let first_implementer = self.superclasses().take_while(|class| class.inherits(declarer)).last().unwrap_or(self);
        let implementation = |class: &'static Definition, judge: &'static Definition| {
            let judge = if class.inherits(declarer) { class } else { judge };
            let is_virtual = |method: &&Method| !method.is_static() && !method.access.is_private();
            let matching = class.methods.iter().filter(is_virtual).filter(|method| judge.sees_as_same(method, wanted));
            matching.min_by_key(|method| method.access.is_bridge())
        };
        if let Some(method) = self.superclasses().find_map(|class| implementation(class, first_implementer)) {
            return if method.access.is_public() { Ok(method) } else { Err(Unselected::NotPublic(method)) };
        }

        let candidates: Vec<_> =
            self.all_interfaces.iter().filter_map(|interface| implementation(interface, self)).collect();
        let is_overridden = |method: &Method| {
            candidates.iter().any(|other| **other != *method && other.definition().inherits(method.definition()))
        };
        let mut defaults = candidates.iter().filter(|method| !method.access.is_abstract() && !is_overridden(method));
        match (defaults.next(), defaults.next()) {
            (Some(first), Some(second)) => Err(Unselected::Conflict(first, second)),
            (only, _) => only.copied().ok_or(Unselected::Abstract),
        }
    }

    pub fn find_table_entry(&self, index: usize) -> Option<&'static Method> {
        self.linked().method_table.get(index)?.get()
    }

    pub fn table_entry(&self, index: usize) -> &'static Method {
        self.find_table_entry(index).expect("a method table has no holes")
    }

    /// The inherited table, with this class's overrides and then its new methods.
    pub(super) fn build_method_table(&'static self, thread: &Thread) -> Outcome<&'static [Link<Method>]> {
        let inherited = self.superclass.map_or(&[][..], |superclass| superclass.linked().method_table);
        if self.is_interface() {
            return Ok(inherited);
        }
        let mut table: Vec<&'static Method> = inherited.iter().filter_map(Link::get).collect();
        let is_virtual =
            |method: &&Method| !method.is_static() && !method.access.is_private() && !method.is_constructor();
        for method in self.methods.iter().filter(is_virtual) {
            let mut own_index = None;
            for (index, overridden) in inherited.iter().filter_map(Link::get).enumerate() {
                if overridden.name != method.name || !self.overrides(thread, method, overridden)? {
                    continue;
                }
                table[index] = method;
                overridden.is_overridden.store(true, Relaxed);
                own_index.get_or_insert(index);
            }
            let index = own_index.unwrap_or_else(|| {
                table.push(method);
                table.len() - 1
            });
            method.table_index.store(index as u32, Relaxed);
        }
        Ok(low::slice(table.len(), |index| Link::to(table[index])))
    }

    fn overrides(&'static self, thread: &Thread, method: &'static Method, inherited: &'static Method) -> Outcome<bool> {
        let ancestor = inherited.definition();
        if !rules::can_override(method.access, inherited.access, self.package == ancestor.package)
            || !self.sees_as_same(method, inherited)
        {
            return Ok(false);
        }
        if inherited.access.is_final() {
            let message = format!("class {} overrides final method '{inherited}'", self.java_name());
            return Err(thread.throw(JavaError::IncompatibleClassChange, message));
        }
        constraints::impose(thread, inherited.descriptor, self, ancestor).map(|()| true)
    }

    /// Overriding compares descriptors as text once actuals are substituted, so this class's loader must agree with
    /// each supertype's on the actuals that it writes.
    pub(super) fn constrain_actuals(&'static self, thread: &Thread) -> Outcome<()> {
        let supertypes = self.superclasses().chain(self.all_interfaces.iter().copied());
        for supertype in supertypes.filter(|supertype| supertype.loader != self.loader) {
            let written = supertype.file.super_class.iter().chain(&supertype.file.interfaces);
            for name in written.filter_map(|index| supertype.pool().class_name(*index).ok()) {
                if let Some(Shape::Class { mut actuals, .. }) = Shape::of_class_name(name) {
                    actuals.try_for_each(|actual| constraints::impose(thread, actual, self, supertype))?;
                }
            }
        }
        Ok(())
    }

    /// Makes the loaders of an interface's method and of its implementation agree. Selection itself cannot throw
    /// this error, since it runs with a call's arguments in flight.
    pub(super) fn constrain_implementations(&'static self, thread: &Thread) -> Outcome<()> {
        let is_foreign = |interface: &Definition| {
            self.superclasses().any(|class| class.loader != interface.loader && class.depth > 0)
        };
        for interface in
            self.all_interfaces.iter().filter(|interface| is_foreign(interface) && !interface.name.starts_with("java/"))
        {
            for wanted in interface.methods.iter().filter(|method| !method.is_static()) {
                if let Ok(method) = self.select(wanted) {
                    constraints::impose(thread, wanted.descriptor, method.definition(), interface)?;
                    if method.descriptor != wanted.descriptor {
                        constraints::impose(thread, wanted.descriptor, self, interface)?;
                        constraints::impose(thread, method.descriptor, self, method.definition())?;
                    }
                }
            }
        }
        Ok(())
    }
}

impl Selector {
    pub fn select(&self, receiver: &'static Class) -> Result<&'static Method, Unselected> {
        let class = receiver.members();
        let implements = if receiver.is_array() {
            receiver.known_subtype_of(self.named.class()) == Some(true)
        } else {
            class.inherits(self.named)
        };
        if implements { class.select(self.method) } else { Err(Unselected::NotImplemented) }
    }

    /// The address of the method to call, or of the selector itself if there is none. The class remembers it.
    pub fn callee(&self, receiver: &'static Class) -> u32 {
        receiver.recall(self).unwrap_or_else(|| {
            let callee = self.select(receiver).map_or(low::address(self), low::address);
            receiver.remember(self, callee);
            callee
        })
    }

    pub fn throw(&self, thread: &Thread, receiver: &Class, why: Unselected) -> Thrown {
        let class = receiver.brief_name();
        let (error, message) = match why {
            Unselected::NotImplemented => (
                JavaError::IncompatibleClassChange,
                format!("Class {class} does not implement the requested interface {}", self.named.java_name()),
            ),
            Unselected::Abstract => {
                (JavaError::AbstractMethod, format!("{class} has no implementation of '{}'", self.method))
            }
            Unselected::NotPublic(method) => {
                (JavaError::IllegalAccess, format!("'{method}' implements an interface's method, but is not public"))
            }
            Unselected::Conflict(first, second) => (
                JavaError::IncompatibleClassChange,
                format!("{class} has conflicting default methods '{first}' and '{second}'"),
            ),
        };
        thread.throw(error, message)
    }
}

impl Route {
    /// As [`Route::follow`], for a class that the call need never meet. Never a safepoint.
    pub fn find(self, receiver: &'static Class) -> Option<&'static Method> {
        let class = Some(receiver.members()).filter(|class| class.is_linked() && receiver.has_supertypes())?;
        match self {
            Route::Direct(method) => Some(method),
            Route::Table(index) => class.find_table_entry(index),
            // SAFETY: a callee that is not the selector is a method.
            Route::Selector(selector) => Some(selector.callee(receiver))
                .filter(|it| *it != low::address(selector))
                .map(|it| unsafe { low::at(it) }),
        }
    }

    /// The method that runs for a receiver of this class.
    pub fn follow(self, thread: &Thread, receiver: &'static Class) -> Outcome<&'static Method> {
        match (self.find(receiver), self) {
            (Some(method), _) | (None, Route::Direct(method)) => Ok(method),
            (None, Route::Table(index)) => Ok(receiver.members().table_entry(index)),
            (None, Route::Selector(selector)) => {
                selector.select(receiver).map_err(|why| selector.throw(thread, receiver, why))
            }
        }
    }
}
