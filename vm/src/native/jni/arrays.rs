//! Arrays and direct buffers.

use wherevm_classfile::Primitive;

use super::{Object, copy_for_c};
use crate::call::Value;
use crate::class::Class;
use crate::class::loader::Loader;
use crate::native::export::jni_functions;
use crate::object::access::{self, FieldAt, elements_start};
use crate::object::handle::Handle;
use crate::object::{Ref, class_of};
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

/// The modes of `Release<Type>ArrayElements`.
const COMMIT: i32 = 1;
const ABORT: i32 = 2;

/// The bytes of some elements of a primitive array. They are good until the next safepoint.
fn region<'a>(thread: &Thread, array: Object, start: i32, count: i32) -> Outcome<&'a mut [u8]> {
    let array = array.get(thread)?;
    let (end, length, shift) = (i64::from(start) + i64::from(count), array.length(), array.shape().element_shift);
    if start < 0 || count < 0 || end > length.into() {
        let message = format!("Array region {start}..{end} out of bounds for length {length}");
        return Err(thread.throw(JavaError::ArrayIndexOutOfBounds, message));
    }
    let (start, count) = ((start as usize) << shift, (count as usize) << shift);
    // SAFETY: the range is within the array.
    Ok(unsafe { std::slice::from_raw_parts_mut(elements_start::<u8>(array).add(start), count) })
}

fn whole<'a>(thread: &Thread, array: Object) -> Outcome<&'a mut [u8]> {
    region(thread, array, 0, array.get(thread)?.length())
}

fn check_index(thread: &Thread, array: Object, index: i32) -> Outcome<usize> {
    thread.check_index(array.get(thread)?, index)
}

pub(crate) fn new_direct_buffer_at(thread: &Thread, address: usize, capacity: i64) -> Outcome<Ref> {
    let too_large = |_| thread.throw(JavaError::IllegalArgument, format!("a buffer cannot have {capacity} bytes"));
    let arguments = [Value::Long(address as i64), Value::Int(capacity.try_into().map_err(too_large)?)];
    let class = Loader::boot().load(thread, "java/nio/DirectByteBuffer")?.class();
    thread.construct(class, "(JI)V", &arguments).map(Handle::get)
}

/// A field of `Buffer`, if the object is a direct one.
fn direct_buffer_field<T: Copy>(object: Object, name: &str) -> Option<T> {
    let (object, boot) = (object.peek()?, Loader::boot());
    let (buffer, direct) = (boot.find_loaded("java/nio/Buffer")?, boot.find_loaded("sun/nio/ch/DirectBuffer")?);
    class_of(object).members().inherits(direct).then(|| FieldAt::named(buffer, name).get(object))
}

pub(super) extern "C" fn new_array<const ELEMENT: u8>(thread: &Thread, length: i32) -> Option<Handle> {
    let element = const { Primitive::from_descriptor(ELEMENT).expect("the table names primitives") };
    thread.serve(|| thread.new_array(Class::array_of_primitive(element), length))
}

jni_functions! {
    fn array_length(thread, array: Object) -> i32 {
        Ok(array.get(thread)?.length())
    }

    fn new_reference_array(thread, length: i32, component: Object, initial: Object) -> Ref {
        let array = thread.new_array(component.as_class(thread)?.array_class(thread)?, length)?;
        if let initial @ Some(_) = initial.peek() {
            (0..length as usize).for_each(|index| access::set_element(thread, array, index, initial));
        }
        Ok(array)
    }

    fn get_element(thread, array: Object, index: i32) -> Option<Ref> {
        let index = check_index(thread, array, index)?;
        Ok(access::element(array.get(thread)?, index))
    }

    fn set_element(thread, array: Object, index: i32, value: Object) -> () {
        let index = check_index(thread, array, index)?;
        if let (Some(class), Some(component)) = (value.peek().map(class_of), class_of(array.get(thread)?).component())
            && !class.is_subtype_of(thread, component)?
        {
            return Err(thread.throw(JavaError::ArrayStore, class.name()));
        }
        access::set_element(thread, array.get(thread)?, index, value.peek());
        Ok(())
    }

    fn copy_elements(thread, array: Object, is_copy: Option<&mut u8>) -> *mut u8 {
        copy_for_c(thread, whole(thread, array)?, is_copy)
    }

    fn release_elements(thread, array: Object, copy: *mut u8, mode: i32) -> () {
        let elements = whole(thread, array)?;
        // SAFETY: C passes the copy that `copy_elements` made of this array.
        unsafe {
            if mode != ABORT {
                copy.copy_to(elements.as_mut_ptr(), elements.len());
            }
            if mode != COMMIT {
                libc::free(copy.cast());
            }
        }
        Ok(())
    }

    fn get_region(thread, array: Object, start: i32, count: i32, buffer: *mut u8) -> () {
        let elements = region(thread, array, start, count)?;
        // SAFETY: C has room for the region.
        unsafe { buffer.copy_from(elements.as_ptr(), elements.len()) };
        Ok(())
    }

    fn set_region(thread, array: Object, start: i32, count: i32, buffer: *const u8) -> () {
        let elements = region(thread, array, start, count)?;
        // SAFETY: C has that many elements.
        unsafe { buffer.copy_to(elements.as_mut_ptr(), elements.len()) };
        Ok(())
    }

    fn pin_elements(thread, array: Object, is_copy: Option<&mut u8>) -> *mut u8 {
        let array = array.get(thread)?;
        wherevm_heap::pin(array);
        if let Some(is_copy) = is_copy {
            *is_copy = 0;
        }
        Ok(elements_start(array))
    }

    fn unpin_elements(thread, array: Object, _: *mut u8, _: i32) -> () {
        array.get(thread).map(wherevm_heap::unpin)
    }

    fn new_direct_buffer(thread, address: usize, capacity: i64) -> Ref {
        new_direct_buffer_at(thread, address, capacity)
    }

    fn direct_buffer_address(thread, buffer: Object) -> i64 {
        Ok(direct_buffer_field(buffer, "address").unwrap_or(0))
    }

    fn direct_buffer_capacity(thread, buffer: Object) -> i64 {
        Ok(direct_buffer_field::<i32>(buffer, "capacity").map_or(-1, i64::from))
    }
}
