//! Allocation from Rust, and the slow path of allocation from generated code.

use wherevm_classfile::Primitive;
use wherevm_heap::layout::{ALIGNMENT, ELEMENTS_OFFSET, HEADER_SIZE, LENGTH_OFFSET, MAX_INLINE_SIZE};

use super::access::{self, Scalar};
use super::handle::Handle;
use super::{Ref, class_of};
use crate::class::Class;
use crate::known::known;
use crate::memory::low;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

/// As on HotSpot, where the library's growth policies expect it.
const MAX_ARRAY_LENGTH: i32 = i32::MAX - 2;

fn array_size(class: &Class, length: usize) -> usize {
    (ELEMENTS_OFFSET + (length << class.shape.element_shift)).next_multiple_of(ALIGNMENT)
}

fn with_length(array: Ref, length: i32) -> Ref {
    // SAFETY: the array was just allocated with room for its length.
    unsafe { ((array.address() + LENGTH_OFFSET) as *mut i32).write(length) };
    array
}

/// Fills a new object of the same size.
fn copy_contents(original: Ref, copy: Ref) -> Ref {
    let [from, to] = [original, copy].map(|object| (object.address() + HEADER_SIZE) as *mut u64);
    // SAFETY: both objects have this size, and are distinct.
    unsafe { std::ptr::copy_nonoverlapping(from, to, (original.size() - HEADER_SIZE) / 8) };
    copy
}

impl Thread {
    fn allocate(&self, class: &'static Class, size: usize) -> Outcome<Ref> {
        let object = self.with_mutator(|mutator| mutator.allocate(&class.shape, size));
        object.ok_or_else(|| self.throw(JavaError::OutOfMemory, "Java heap space"))
    }

    /// Allocates as generated code does, if the thread's region has room. Never a safepoint.
    fn try_allocate(&self, class: &'static Class, size: usize) -> Option<Ref> {
        // SAFETY: only this thread uses its region, which is zeroed; and an object is whole once it has its class.
        unsafe {
            let region = &mut *self.allocation.get();
            let start = Some(region.cursor).filter(|start| size <= MAX_INLINE_SIZE && start + size <= region.limit)?;
            region.cursor += size;
            (start as *mut u32).write(low::address(class));
            Ref::from_address(start)
        }
    }

    /// As [`Thread::new_array`], if that needs no safepoint.
    pub(crate) fn try_new_array(&self, class: &'static Class, length: i32) -> Option<Ref> {
        let array = self.try_allocate(class, array_size(class, usize::try_from(length).ok()?))?;
        Some(with_length(array, length))
    }

    /// As [`Thread::clone_object`], if the object is known to be cloneable and that needs no safepoint.
    pub(crate) fn try_clone(&self, original: Ref) -> Option<Ref> {
        let class = class_of(original);
        let is_plain =
            class.known_subtype_of(known().cloneable)? && !class.has_finalizer() && !class.is_reference_class();
        Some(copy_contents(original, self.try_allocate(Some(class).filter(|_| is_plain)?, original.size())?))
    }

    /// An instance with every field zero, of a class that has supertypes but need not be initialized.
    pub fn allocate_instance(&self, class: &'static Class) -> Outcome<Ref> {
        let object = self.allocate(class, class.shape.instance_size as usize)?;
        if class.has_finalizer() {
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
        Ok(with_length(self.allocate(class, array_size(class, length as usize))?, length))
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
        self.write_barrier(copy_contents(original.get(), copy));
        Ok(copy)
    }
}
