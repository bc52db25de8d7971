//! Resolving closed constants (JVMS 5.4.3). Open ones go through an ipool: see [`crate::generics::closing`].

use std::sync::atomic::Ordering::{AcqRel, Acquire};

use wherevm_classfile::{Constant, MemberKind, MemberRef, PoolIndex, signature};

use super::{Class, Definition, Field, Method, access, constraints};
use crate::generics::closing::Context;
use crate::invoke;
use crate::memory::low;
use crate::object::root::Root;
use crate::sync::Lock;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

impl Definition {
    /// What a constant has resolved to, which its tag says the type of.
    fn resolved<T>(&self, index: PoolIndex) -> Option<&'static T> {
        let address = self.resolved[usize::from(index.0)].load(Acquire);
        // SAFETY: each tag is resolved by one function, which stores and reads one type.
        (address != 0).then(|| unsafe { low::at(address) })
    }

    /// Resolves a constant once: every thread gets the first answer, or the first linkage error.
    #[inline]
    fn resolve_once<T>(
        &self,
        thread: &Thread,
        index: PoolIndex,
        resolve: impl FnOnce() -> Outcome<&'static T>,
    ) -> Outcome<&'static T> {
        if let Some(resolved) = self.resolved(index) {
            return Ok(resolved);
        }
        if let Some(error) = self.failures.locked().get(&index).and_then(|error| error.get()) {
            return Err(thread.throw_object(error));
        }
        let answer = thread.scope(resolve).inspect_err(|thrown| {
            if thread.is_throwing(thrown, JavaError::Linkage) {
                self.failures.locked().entry(index).or_insert_with(|| Root::new(thread.pending_exception()));
            }
        })?;
        let _ = self.resolved[usize::from(index.0)].compare_exchange(0, low::address(answer), AcqRel, Acquire);
        Ok(self.resolved(index).unwrap_or(answer))
    }

    /// The class of a closed `CONSTANT_Class`.
    pub fn class_at(&'static self, thread: &Thread, index: PoolIndex) -> Outcome<&'static Class> {
        Context::of_class(self).closed_class(thread, index)
    }

    pub(crate) fn resolve_class_once(
        &self,
        thread: &Thread,
        index: PoolIndex,
        resolve: impl FnOnce() -> Outcome<&'static Class>,
    ) -> Outcome<&'static Class> {
        self.resolve_once(thread, index, resolve)
    }

    /// The class of a closed `CONSTANT_Class`, if it has been resolved.
    pub fn resolved_class(&self, index: PoolIndex) -> Option<&'static Class> {
        matches!(self.pool().get(index), Constant::Class(_)).then(|| self.resolved(index))?
    }

    /// The field of a field reference, if it has been resolved.
    pub fn resolved_field(&self, index: PoolIndex) -> Option<&'static Field> {
        matches!(self.pool().get(index), Constant::Member { kind, .. } if kind.is_field())
            .then(|| self.resolved(index))?
    }

    /// The method of a method reference or a `MethodInst`, if it has been resolved.
    pub fn resolved_method(&self, index: PoolIndex) -> Option<&'static Method> {
        self.pool().member_ref(index).is_ok_and(|member| !member.kind.is_field()).then(|| self.resolved(index))?
    }

    pub fn member_at(&self, thread: &Thread, index: PoolIndex) -> Outcome<MemberRef<'static>> {
        self.pool().member_ref(index).map_err(|error| thread.throw(JavaError::ClassFormat, error))
    }

    /// The definition whose members a reference searches.
    pub fn named_by(&'static self, thread: &Thread, member: &MemberRef) -> Outcome<&'static Definition> {
        if signature::is_plain_name(member.class) || !signature::is_extended(member.class) {
            return Ok(self.class_at(thread, member.class_index)?.members());
        }
        if member.class.starts_with('[') {
            return Ok(crate::known::known().object.members());
        }
        let named = self.load(thread, signature::base_name(member.class))?;
        access::check_class(thread, self, named).map(|()| named)
    }

    /// The field of a reference, open or closed. The instantiation that it names is not looked at.
    pub fn field_at(&'static self, thread: &Thread, index: PoolIndex) -> Outcome<&'static Field> {
        self.resolve_once(thread, index, || {
            let member = self.member_at(thread, index)?;
            let named = self.named_by(thread, &member)?;
            let field = named.resolve_field(thread, member.name, member.descriptor)?;
            if !access::may_use_member(thread, self, named, field.definition(), field.access)? {
                let (kind, owner) = (access::adjective(field.access), field.definition().java_name());
                let message = format!("class {} tried to access {kind} field {owner}.{}", self.java_name(), field.name);
                return Err(thread.throw(JavaError::IllegalAccess, message));
            }
            self.constrain(thread, &member, named, field.definition(), field.descriptor).map(|()| field)
        })
    }

    /// The method of a reference or a `MethodInst`, open or closed. The actuals in it are not looked at.
    pub fn method_at(&'static self, thread: &Thread, index: PoolIndex) -> Outcome<&'static Method> {
        self.resolve_once(thread, index, || {
            let member = self.member_at(thread, index)?;
            let named = self.named_by(thread, &member)?;
            if member.kind != MemberKind::LargeMethod
                && named.is_interface() != (member.kind == MemberKind::InterfaceMethod)
            {
                let [found, expected] =
                    if named.is_interface() { ["interface", "class"] } else { ["class", "interface"] };
                let message = format!("Found {found} {}, but {expected} was expected", named.java_name());
                return Err(thread.throw(JavaError::IncompatibleClassChange, message));
            }
            let parameters = member.method_actuals.map_or(0, |actuals| signature::types(actuals).count());
            let method = named.resolve_method(thread, member.name, member.descriptor, parameters)?;
            let is_array_clone = member.class.starts_with('[') && member.name == "clone";
            if !is_array_clone {
                access::check_method(thread, self, named, method)?;
            }
            self.constrain(thread, &member, named, method.definition(), method.descriptor).map(|()| method)
        })
    }

    /// Imposes the loader constraints of a member reference. Names may enter a rewritten descriptor at any class
    /// between the named one and the owner.
    fn constrain(
        &self,
        thread: &Thread,
        member: &MemberRef<'static>,
        named: &'static Definition,
        owner: &'static Definition,
        declared: &'static str,
    ) -> Outcome<()> {
        constraints::impose(thread, declared, self, owner)?;
        if declared == member.descriptor {
            return Ok(());
        }
        let supertypes = named.superclasses().chain(named.all_interfaces.iter().copied());
        let mut between = supertypes.filter(|class| *class != owner && class.inherits(owner));
        between.try_for_each(|class| constraints::impose(thread, member.descriptor, self, class))
    }

    /// The cell that holds the value of a closed constant for `ldc`.
    pub fn constant_at(&'static self, thread: &Thread, index: PoolIndex) -> Outcome<&'static Root> {
        match *self.pool().get(index) {
            Constant::Class(_) => self.class_at(thread, index)?.mirror_cell(thread),
            Constant::String(_) => self.resolve_once(thread, index, || {
                let text = self.pool().string(index).map_err(|error| thread.throw(JavaError::ClassFormat, error))?;
                Ok(Root::new(Some(thread.intern(text)?)))
            }),
            _ => self.resolve_once(thread, index, || invoke::resolve_constant(thread, self, index)),
        }
    }

    /// The method that `invokespecial` runs for a reference.
    pub fn special_target(
        &'static self,
        thread: &Thread,
        named: &'static Definition,
        method: &'static Method,
    ) -> Outcome<&'static Method> {
        if method.is_constructor()
            || method.access.is_private()
            || (named == method.definition() && named.is_interface())
        {
            return Ok(method);
        }
        // A call to a superclass's method starts looking at the direct superclass, whichever one the reference names.
        let start =
            self.superclass.filter(|_| named != self && !named.is_interface() && self.inherits(named)).unwrap_or(named);
        start.link(thread)?;
        start.select(method).map_err(|why| named.selector(method).throw(thread, self.class(), why))
    }
}
