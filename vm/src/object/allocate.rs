//! Allocation from Rust, and the slow path of allocation from generated code.

use wherevm_classfile::Primitive;
use wherevm_heap::layout::{ALIGNMENT, ELEMENTS_OFFSET, HEADER_SIZE, LENGTH_OFFSET};

use super::Ref;
use super::access::{self, Scalar};
use super::handle::Handle;
use crate::class::Class;
use crate::known::known;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

/// As on HotSpot, where the library's growth policies expect it.
const MAX_ARRAY_LENGTH: i32 = i32::MAX - 2;

impl Thread {
    fn allocate(&self, class: &'static Class, size: usize) -> Outcome<Ref> {
        let object = self.with_mutator(|mutator| mutator.allocate(&class.shape, size));
        object.ok_or_else(|| self.throw(JavaError::OutOfMemory, "Java heap space"))
    }

    /// An instance with every field zero, of a class that has supertypes but need not be initialized.
    pub fn allocate_instance(&self, class: &'static Class) -> Outcome<Ref> {
        let object = self.allocate(class, class.shape.instance_size as usize)?;
        if class.definition().is_some_and(|definition| definition.has_finalizer) {
            wherevm_heap::register_finalizer(object);
        }
        Ok(object)
    }

    /// What the `new` instruction does.
    pub fn new_instance(&self, class: &'static Class) -> Outcome<Ref> {
        if !class.is_concrete() {
            return Err(self.throw(JavaError::Instantiation, class.name()));
        }
        class.initialize(self)?;
        self.allocate_instance(class)
    }

    /// An instance on which no constructor has run, for JNI and `Unsafe`.
    pub fn allocate_reflectively(&self, class: &'static Class) -> Outcome<Ref> {
        if !class.is_concrete() || class == known().class {
            return Err(self.throw(JavaError::Named("java/lang/InstantiationException"), class.name()));
        }
        self.new_instance(class)
    }

    /// An array of the given array class.
    pub fn new_array(&self, class: &'static Class, length: i32) -> Outcome<Ref> {
        if length < 0 {
            return Err(self.throw(JavaError::NegativeArraySize, length));
        }
        if length > MAX_ARRAY_LENGTH {
            return Err(self.throw(JavaError::OutOfMemory, "Requested array size exceeds VM limit"));
        }
        let size = (ELEMENTS_OFFSET + ((length as usize) << class.shape.element_shift)).next_multiple_of(ALIGNMENT);
        let array = self.allocate(class, size)?;
        // SAFETY: the array was just allocated with room for its length.
        unsafe { ((array.address() + LENGTH_OFFSET) as *mut i32).write(length) };
        Ok(array)
    }

    pub fn new_array_of<T: Scalar>(&self, element: Primitive, values: &[T]) -> Outcome<Ref> {
        let array = self.new_array(Class::array_of_primitive(element), values.len().try_into().unwrap_or(i32::MAX))?;
        access::with_elements(array, |elements| elements.copy_from_slice(values));
        Ok(array)
    }

    /// An array with one element for each item. `make` may allocate.
    pub fn new_object_array<T>(
        &self,
        component: &'static Class,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        mut make: impl FnMut(T) -> Outcome<Option<Ref>>,
    ) -> Outcome<Handle> {
        let items = items.into_iter();
        let array = self.handle(self.new_array(component.array_class(self)?, items.len() as i32)?);
        for (index, item) in items.enumerate() {
            let element = self.scope(|| make(item))?;
            access::set_element(self, array.get(), index, element);
        }
        Ok(array)
    }

    /// Nested arrays, the outermost of the given class. There is at least one length.
    pub fn new_multi_array(&self, class: &'static Class, lengths: &[i32]) -> Outcome<Ref> {
        if let Some(negative) = lengths.iter().find(|length| **length < 0) {
            return Err(self.throw(JavaError::NegativeArraySize, negative));
        }
        match (lengths, class.component()) {
            ([length, inner @ ..], Some(component)) if !inner.is_empty() => self.scope(|| {
                let make = |_| self.new_multi_array(component, inner).map(Some);
                Ok(self.new_object_array(component, 0..*length, make)?.get())
            }),
            _ => self.new_array(class, lengths[0]),
        }
    }

    /// A shallow copy, with a lock word of its own.
    pub fn clone_object(&self, original: Handle) -> Outcome<Ref> {
        let (class, size) = (original.class(), original.get().size());
        let copy = if class.is_array() { self.allocate(class, size)? } else { self.allocate_instance(class)? };
        let [from, to] = [original.get(), copy].map(|object| (object.address() + HEADER_SIZE) as *mut u64);
        // SAFETY: both objects are `size` bytes long, and distinct.
        unsafe { std::ptr::copy_nonoverlapping(from, to, (size - HEADER_SIZE) / 8) };
        self.write_barrier(copy);
        Ok(copy)
    }
}
