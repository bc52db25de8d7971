//! Linking (JVMS 5.4). A definition is verified once, and no instantiation of it again.

use std::sync::atomic::Ordering::{Acquire, Release};

use wherevm_classfile::signature::Shape;
use wherevm_verifier::Verified;

use super::initialize::State;
use super::{Class, Definition, Method, Supertypes};
use crate::generics::closing::Context;
use crate::generics::world::World;
use crate::memory::low::{self, Link};
use crate::thread::Thread;
use crate::throw::Outcome;

pub struct Linked {
    pub method_table: &'static [Link<Method>],
    verified: Verified,
}

impl Definition {
    pub fn is_linked(&self) -> bool {
        self.linked.get().is_some()
    }

    pub(crate) fn linked(&self) -> &Linked {
        self.linked.get().expect("the class is linked")
    }

    pub fn link(&'static self, thread: &Thread) -> Outcome<()> {
        if self.is_linked() {
            return Ok(());
        }
        thread.check_stack()?;
        self.superclass.iter().chain(&self.interfaces).try_for_each(|supertype| supertype.link(thread))?;
        let verified = self.verify(thread)?;
        if self.has_parameterized_ancestry {
            self.constrain_actuals(thread)?;
        }
        let method_table = self.build_method_table(thread)?;
        // Threads that race do the same work, and agree.
        self.linked.get_or_init(|| Linked { method_table, verified });
        Ok(())
    }
}

impl Method {
    /// The unbounded parameter whose values the bytecode at this offset works on, if the opcode does not tell.
    pub fn parameter_used_at(&self, offset: u32) -> Option<u8> {
        let uses = self.definition().linked.get()?.verified.parameter_uses(self.index.into());
        uses.binary_search_by_key(&offset, |used| used.offset).ok().map(|position| uses[position].parameter)
    }
}

impl Class {
    /// Makes the class ready to have instances.
    pub fn link(&'static self, thread: &Thread) -> Outcome<()> {
        if self.state() != State::Loaded {
            return Ok(());
        }
        let Some(definition) = self.definition() else { return Ok(()) };
        definition.link(thread)?;
        if !definition.is_trusted && !definition.is_interface() {
            definition.constrain_implementations(thread)?;
        }
        if !self.is_bare() {
            World(thread).validate(self)?;
        }
        let Supertypes { superclass, interfaces } = self.supertypes(thread)?;
        let file = definition.file;
        for (supertype, index) in
            superclass.iter().chain(*interfaces).zip(file.super_class.iter().chain(&file.interfaces))
        {
            if !supertype.actuals.is_empty() {
                let written = file.pool.class_name(*index).ok().and_then(Shape::of_class_name);
                Context { definition, method: None, ipool: self.ipool() }.check_named(thread, written, supertype)?;
            }
            supertype.link(thread)?;
        }
        self.method_table.store(low::address(definition.linked().method_table), Release);
        self.advance_from_loaded(State::Linked);
        Ok(())
    }

    pub(super) fn become_array(&'static self, object: &'static Class, interfaces: &[&'static Class]) {
        self.set_supertypes(Some(object), interfaces);
        self.method_table.store(object.method_table.load(Acquire), Release);
        self.advance_from_loaded(State::Initialized);
    }
}
