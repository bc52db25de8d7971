//! The Java Native Interface. A `JNIEnv*` is a [`Thread`], a `jmethodID` a method and a `jfieldID` a field.
//!
//! One function serves each family, such as `Call<Type>Method`: the member or the array tells the type, and a result
//! goes in both of C's result registers.

mod arrays;
mod calls;
mod classes;
mod exceptions;
mod fields;
mod invocation;
mod references;
mod strings;

use std::ffi::c_void;
use std::sync::LazyLock;

use super::export::ToNative;
use super::foreign::Returned;
use crate::class::Class;
use crate::object::Ref;
use crate::object::handle::Handle;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};
pub(super) use arrays::new_direct_buffer_at;
pub(super) use invocation::is_supported_version;

/// A `jobject` from C, which may be null or a cleared weak reference.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Object(Option<Handle>);

impl Object {
    fn peek(self) -> Option<Ref> {
        self.0?.peek()
    }

    fn get(self, thread: &Thread) -> Outcome<Ref> {
        self.peek().ok_or_else(|| thread.throw_plain(JavaError::NullPointer))
    }

    /// A strong handle, which a weak reference is not.
    fn handle(self, thread: &Thread) -> Outcome<Handle> {
        self.get(thread).map(|object| thread.handle(object))
    }

    /// What a `jclass` stands for.
    fn as_class(self, thread: &Thread) -> Outcome<&'static Class> {
        self.get(thread).map(Class::of_mirror)
    }
}

/// A value of whichever type the caller expects.
pub(crate) enum Any {
    Primitive(u64),
    Object(Option<Ref>),
}

impl ToNative for Any {
    type Raw = Returned;
    const FAILED: Returned = Returned::either(0);

    fn to_native(self, thread: &Thread) -> Returned {
        Returned::either(match self {
            Any::Primitive(bits) => bits,
            Any::Object(object) => thread.handle_or_null(object).map_or(0, Handle::address),
        })
    }
}

/// `JNI_OK`, or `JNI_ERR` with an exception.
pub(crate) struct Status;

impl ToNative for Status {
    type Raw = i32;
    const FAILED: i32 = -1;

    fn to_native(self, _: &Thread) -> i32 {
        0
    }
}

const RESERVED: *const () = std::ptr::null();

/// Lists functions in the order of `jni.h`. A group in brackets is repeated once for each type of its family.
macro_rules! function_table {
    ($([$($function:expr),* $(,)?] $(* $types:literal)?)*) => {
        [$([$($function as *const () as usize),*].repeat(1 $(* $types)?)),*].concat()
    };
}
use function_table;

static FUNCTIONS: LazyLock<Vec<usize>> = LazyLock::new(|| {
    use {arrays::*, calls::*, classes::*, exceptions::*, fields::*, invocation::*, references::*, strings::*};
    let table = function_table! {
        [RESERVED] * 4
        [version, define_class, find_class, from_reflected_method, from_reflected_field, to_reflected_method]
        [superclass, is_assignable_from, to_reflected_field]
        [throw, throw_new, exception_occurred, exception_describe, exception_clear, fatal_error]
        [push_local_frame, pop_local_frame, new_global, delete_global, delete_local, is_same_object, new_local]
        [ensure_local_capacity, allocate_object, new_object, new_object_list, new_object_array]
        [object_class, is_instance_of, method_id]
        [call, call_list, call_array] * 10
        [call_nonvirtual, call_nonvirtual_list, call_nonvirtual_array] * 10
        [field_id]
        [get_field] * 9
        [set_field] * 9
        [static_method_id]
        [call_static, call_static_list, call_static_array] * 10
        [static_field_id]
        [get_static_field] * 9
        [set_static_field] * 9
        [new_string, string_length, string_units, release_string]
        [new_string_utf, string_utf_length, string_utf, release_string]
        [array_length, new_reference_array, get_element, set_element]
        [new_array::<b'Z'>, new_array::<b'B'>, new_array::<b'C'>, new_array::<b'S'>]
        [new_array::<b'I'>, new_array::<b'J'>, new_array::<b'F'>, new_array::<b'D'>]
        [copy_elements] * 8
        [release_elements] * 8
        [get_region] * 8
        [set_region] * 8
        [register_natives, unregister_natives, monitor_enter, monitor_exit, java_vm, string_region, string_utf_region]
        [pin_elements, unpin_elements, string_units, release_string, new_weak, delete_weak, exception_check]
        [new_direct_buffer, direct_buffer_address, direct_buffer_capacity, reference_type, module]
    };
    debug_assert_eq!(table.len(), 234);
    table
});

/// What the first word of a `JNIEnv` points at.
pub(crate) fn functions() -> *const c_void {
    FUNCTIONS.as_ptr().cast()
}

/// Memory that C gives back through a `Release` function, holding `items` and then a zero.
fn copy_for_c<T: Copy>(thread: &Thread, items: &[T], is_copy: Option<&mut u8>) -> Outcome<*mut T> {
    // SAFETY: the memory is fresh, and has room for the items and one more.
    unsafe {
        let copy = libc::calloc(items.len() + 1, size_of::<T>()).cast::<T>();
        if copy.is_null() {
            return Err(thread.throw(JavaError::OutOfMemory, "no native memory for a copy"));
        }
        copy.copy_from_nonoverlapping(items.as_ptr(), items.len());
        if let Some(is_copy) = is_copy {
            *is_copy = 1;
        }
        Ok(copy)
    }
}
