//! The native methods behind `java.lang.reflect`.
//!
//! A member exists once, whatever its class's instantiations, so reflection pairs it with an *owner*: the class that
//! declares it, with actuals. Types are shown with the owner's actuals substituted. A bare parameterized class is not
//! a type, and shows no members.

pub mod array;
pub mod boxing;
pub mod call;
pub mod class;
pub mod constant_pool;
pub mod instantiations;
pub mod marks;
pub mod members;
pub mod names;
pub mod nesting;
pub mod proxy;
pub mod types;
pub mod wide_fields;

pub use members::{field_of, method_of, to_executable, to_field};

use wherevm_classfile::{Attributes, PoolIndex, Primitive};

use crate::class::{Class, Definition};
use crate::known::known;
use crate::object::Ref;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

/// A `Class[]`.
pub fn mirrors(thread: &Thread, classes: &[&'static Class]) -> Outcome<Ref> {
    Ok(thread.new_object_array(known().class, classes, |class| class.mirror(thread).map(Some))?.get())
}

/// The interned string of a `CONSTANT_Utf8`.
fn text_at(thread: &Thread, definition: &Definition, index: PoolIndex) -> Outcome<Ref> {
    thread.intern(definition.pool().utf8(index).map_err(|error| thread.throw(JavaError::ClassFormat, error))?)
}

/// The attributes of a class or a member, as the library wants them.
#[derive(Clone, Copy)]
struct Attributed<'a>(&'static Definition, &'a Attributes<'a>);

impl Attributed<'_> {
    fn bytes(self, thread: &Thread, name: &str) -> Outcome<Option<Ref>> {
        let attribute = self.1.find(self.0.pool(), name);
        attribute.map(|attribute| thread.new_array_of(Primitive::Byte, &attribute.data)).transpose()
    }

    fn annotations(self, thread: &Thread) -> Outcome<Option<Ref>> {
        self.bytes(thread, "RuntimeVisibleAnnotations")
    }

    fn type_annotations(self, thread: &Thread) -> Outcome<Option<Ref>> {
        self.bytes(thread, "RuntimeVisibleTypeAnnotations")
    }

    /// The signature with Java's erased generics.
    fn signature(self, thread: &Thread) -> Outcome<Option<Ref>> {
        match self.1.get(self.0.pool()) {
            Ok(Some(wherevm_classfile::attribute::Signature(index))) => text_at(thread, self.0, index).map(Some),
            _ => Ok(None),
        }
    }
}
