//! What is known of the classes of values, and tests of what is not.

use wherevm_classfile::PoolIndex;
use wherevm_classfile::signature::{self, Shape};

use super::path::Claim;
use super::{Builder, Ended, Step};
use crate::class::{Class, Definition, Field};
use crate::jit::ir::{Fact, Operation, Value};
use crate::memory::low;
use crate::quick::instruction::Register;
use crate::quick::variants::{Compared, Condition, Content, Kind};

/// `instanceof` has no profile of its own.
const NULL_SHARE: f32 = 0.1;

/// The class for a type, if it exists already. Nothing is loaded or instantiated.
pub fn existing_class(written: Shape, user: &'static Definition, actuals: &[&'static Class]) -> Option<&'static Class> {
    match written {
        Shape::Primitive(primitive) => Some(Class::primitive(primitive)),
        Shape::Parameter(index) => actuals.get(usize::from(index)).copied(),
        Shape::Array(component) => existing_class(Shape::of(component)?, user, actuals)?.existing_array_class(),
        Shape::Class { name, actuals: inner } => {
            let inner: Option<Vec<_>> = inner.map(|actual| existing_class(Shape::of(actual)?, user, actuals)).collect();
            user.find_loaded(name)?.existing_instantiation(&inner?)
        }
    }
}

impl Builder<'_> {
    pub(super) fn actuals(&self) -> &'static [&'static Class] {
        self.ipool.map_or(&[], |ipool| ipool.actuals)
    }

    /// The class of a constant, if this instantiation has resolved it.
    pub(super) fn resolved_class(&self, constant: PoolIndex) -> Option<&'static Class> {
        self.method.definition().resolved_class(constant).or_else(|| {
            let address = self.ipool?.resolved_slot(Content::Class, constant)?;
            // SAFETY: a slot with this content holds a class.
            Some(unsafe { low::at(address) })
        })
    }

    fn declared(&self, signature: &str) -> Fact {
        let class =
            Shape::of(signature).and_then(|written| existing_class(written, self.method.definition(), self.actuals()));
        Fact::declared(class)
    }

    /// What holds of a register when the compiled code is entered: at the method's start, or else in a loop.
    pub(super) fn argument_fact(&self, register: Register, kind: Kind, is_in_loop: bool) -> Fact {
        let is_overwritten = || self.code.indices().any(|index| self.code.output(index) == Some(register));
        if let Kind::Parameter(index) = kind {
            return Fact::declared(self.actuals().get(usize::from(index)).copied());
        }
        if kind != Kind::Reference || register.index() >= self.code.arguments.len() || (is_in_loop && is_overwritten())
        {
            return Fact::default();
        }
        match register.index().checked_sub(usize::from(!self.method.is_static())) {
            Some(position) => signature::arguments(self.method.descriptor)
                .nth(position)
                .map_or_else(Fact::default, |it| self.declared(it)),
            None => {
                let owner = self.ipool.map_or_else(|| self.method.definition().class(), |ipool| ipool.class);
                Fact::NON_NULL.and(Fact::declared(Some(owner)))
            }
        }
    }

    /// What a field's declaration says of its content.
    pub(super) fn field_fact(&self, field: &Field, holder: Option<Value>) -> Fact {
        let owner = holder
            .and_then(|holder| self.fact(holder).class)
            .filter(|class| class.definition() == Some(field.definition()));
        let actuals = owner.map_or(&[][..], |owner| owner.actuals);
        Fact::declared(
            Shape::of(field.descriptor).and_then(|written| existing_class(written, field.definition(), actuals)),
        )
    }

    /// The class of an object that is not null.
    pub(super) fn class_of(&mut self, object: Value) -> Value {
        match self.fact(object).exact_class() {
            Some(class) => self.graph().address(class),
            None => self.compute(Operation::ClassOf, Kind::Int, &[object]),
        }
    }

    pub(super) fn class_or(&mut self, object: Value, if_null: Value) -> Value {
        match self.fact(object).is_non_null {
            true => self.class_of(object),
            false => self.compute(Operation::ClassOr, Kind::Int, &[object, if_null]),
        }
    }

    pub(super) fn class_word(&mut self, object: Value, offset: i32) -> Value {
        let class = self.class_of(object);
        self.compute(Operation::ClassWord(offset), Kind::Int, &[class])
    }

    /// Whether an object that is not null has exactly this class.
    pub(super) fn has_class(&mut self, object: Value, class: &'static Class) -> Claim {
        let (found, wanted) = (self.class_of(object), self.graph().address(class));
        let claim = self.compare(Condition::Equal, Compared::Int, found, wanted);
        self.implying(claim, object, Fact::instance_of_exactly(class))
    }

    fn implying(&mut self, claim: Claim, object: Value, fact: Fact) -> Claim {
        if self.decide(claim).is_none() {
            self.compilation.implications.insert(claim.0, (object, fact));
        }
        claim
    }

    /// Whether an object is null or an instance of a class.
    pub(super) fn is_instance(&mut self, object: Value, class: &'static Class) -> Claim {
        let fact = self.fact(object);
        let is_object = class.definition().is_some_and(|definition| definition.superclass.is_none());
        let settled = match fact.class.and_then(|known| known.known_subtype_of(class)) {
            Some(false) if !fact.is_exact || !fact.is_non_null => None,
            answer => {
                if is_object {
                    Some(true)
                } else {
                    answer
                }
            }
        };
        if let Some(answer) = settled {
            return Claim(self.graph().int(answer.into()), true);
        }
        let wanted = self.graph().address(class);
        let mut found = self.class_or(object, wanted);
        let claim = if class.has_no_subtypes() {
            self.compare(Condition::Equal, Compared::Int, found, wanted)
        } else if class.is_in_display() && class.has_supertypes() {
            found = self.compute(Operation::ClassWord(class.display_offset as i32), Kind::Int, &[found]);
            self.compare(Condition::Equal, Compared::Int, found, wanted)
        } else {
            Claim(self.compute(Operation::IsSubtype, Kind::Int, &[found, wanted]), true)
        };
        self.implying(claim, object, Fact::checked(class))
    }

    pub(super) fn check_cast(&mut self, object: Value, class: &'static Class) -> Step {
        let passes = self.is_instance(object, class);
        self.require(passes)
    }

    pub(super) fn instance_of(&mut self, object: Value, class: &'static Class) -> Ended {
        let (is_null, no) = (self.is_null(object), self.graph().int(0));
        self.where_holds(is_null, NULL_SHARE, |builder| builder.finish(Some(no))).map_or(Ended, |()| {
            let claim = self.is_instance(object, class);
            let answer = self.truth_of(claim);
            self.finish(Some(answer))
        })
    }
}
