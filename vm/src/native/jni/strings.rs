//! Strings. C always gets a copy, since most are stored as Latin-1.

use std::ffi::c_void;

use wherevm_classfile::text;

use super::{Object, copy_for_c};
use crate::native::export::{CText, jni_functions};
use crate::object::{Ref, string};
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

fn region(thread: &Thread, string: Object, start: i32, count: i32) -> Outcome<Vec<u16>> {
    let string = string.get(thread)?;
    let length = string::length(string);
    if start < 0 || count < 0 || start as usize + count as usize > length {
        let message = format!("offset {start}, count {count}, length {length}");
        return Err(thread.throw(JavaError::Named("java/lang/StringIndexOutOfBoundsException"), message));
    }
    Ok(string::units(string, start as usize..start as usize + count as usize))
}

pub(super) extern "C" fn release_string(_: &Thread, _: Object, copy: *mut c_void) {
    // SAFETY: C passes what `copy_for_c` gave it.
    unsafe { libc::free(copy) }
}

jni_functions! {
    fn new_string(thread, units: *const u16, length: i32) -> Ref {
        // SAFETY: C passes this many units.
        let units = if length > 0 { unsafe { std::slice::from_raw_parts(units, length as usize) } } else { &[] };
        thread.new_string_from_utf16(units)
    }

    fn new_string_utf(thread, text: CText) -> Option<Ref> {
        text.optional().map(|text| thread.new_string(&text)).transpose()
    }

    fn string_length(thread, string: Object) -> i32 {
        Ok(string::length(string.get(thread)?) as i32)
    }

    fn string_utf_length(thread, string: Object) -> i32 {
        Ok(text::to_modified_utf8(&string::to_text(string.get(thread)?)).len() as i32)
    }

    fn string_units(thread, string: Object, is_copy: Option<&mut u8>) -> *mut u16 {
        copy_for_c(thread, &string::to_utf16(string.get(thread)?), is_copy)
    }

    fn string_utf(thread, string: Object, is_copy: Option<&mut u8>) -> *mut u8 {
        copy_for_c(thread, &text::to_modified_utf8(&string::to_text(string.get(thread)?)), is_copy)
    }

    fn string_region(thread, string: Object, start: i32, count: i32, buffer: *mut u16) -> () {
        let units = region(thread, string, start, count)?;
        // SAFETY: C has room for the region.
        unsafe { buffer.copy_from(units.as_ptr(), units.len()) };
        Ok(())
    }

    /// C code counts on a terminating zero, which HotSpot writes.
    fn string_utf_region(thread, string: Object, start: i32, count: i32, buffer: *mut u8) -> () {
        let mut bytes = text::to_modified_utf8(&text::from_utf16(region(thread, string, start, count)?)).into_owned();
        bytes.push(0);
        if !buffer.is_null() {
            // SAFETY: C has room for the encoded region.
            unsafe { buffer.copy_from(bytes.as_ptr(), bytes.len()) };
        }
        Ok(())
    }
}
