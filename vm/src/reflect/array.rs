//! `java.lang.reflect.Array`.

use wherevm_classfile::Primitive::{self, *};

use super::boxing::{self, Unboxed};
use crate::class::Class;
use crate::native::builtin::builtins;
use crate::object::access::{elements_start, read_bits, set_element, with_elements, write_bits};
use crate::object::handle::Handle;
use crate::object::{Ref, class_of};
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

const MISMATCH: &str = "argument type mismatch";
const MAX_DIMENSIONS: usize = 255;

fn component_of(thread: &Thread, array: Ref) -> Outcome<&'static Class> {
    class_of(array).component().ok_or_else(|| thread.throw(JavaError::IllegalArgument, "Argument is not an array"))
}

fn primitive_component_of(thread: &Thread, array: Ref) -> Outcome<Primitive> {
    let primitive = component_of(thread, array)?.as_primitive();
    primitive.ok_or_else(|| thread.throw(JavaError::IllegalArgument, "Argument is not an array of primitive type"))
}

fn element_address(thread: &Thread, array: Ref, index: i32) -> Outcome<usize> {
    if !(0..array.length()).contains(&index) {
        return Err(thread.throw_plain(JavaError::ArrayIndexOutOfBounds));
    }
    Ok(elements_start::<u8>(array) as usize + ((index as usize) << array.shape().element_shift))
}

fn load(thread: &Thread, array: Ref, index: i32) -> Outcome<u64> {
    let address = element_address(thread, array, index)?;
    // SAFETY: the address is that of an element.
    Ok(unsafe { read_bits(address, class_of(array).element_storage) })
}

fn get_as(thread: &Thread, array: Ref, index: i32, wanted: Primitive) -> Outcome<i64> {
    let value = Unboxed(primitive_component_of(thread, array)?, load(thread, array, index)?);
    value.widened(wanted).map(u64::cast_signed).ok_or_else(|| thread.throw(JavaError::IllegalArgument, MISMATCH))
}

fn set_as(thread: &Thread, array: Ref, index: i32, from: Primitive, bits: i64) -> Outcome<()> {
    let (component, address) = (primitive_component_of(thread, array)?, element_address(thread, array, index)?);
    let bits = Unboxed(from, bits as u64).widened(component);
    let bits = bits.ok_or_else(|| thread.throw(JavaError::IllegalArgument, MISMATCH))?;
    // SAFETY: the address is that of a primitive element.
    unsafe { write_bits(address, component.into(), bits) };
    Ok(())
}

fn array_class(thread: &Thread, component: &'static Class, lengths: &[i32]) -> Outcome<&'static Class> {
    // The lengths are judged before the component, as on HotSpot.
    if let Some(negative) = lengths.iter().find(|length| **length < 0) {
        return Err(thread.throw(JavaError::NegativeArraySize, negative));
    }
    let dimensions = lengths.len();
    if component == Class::void() || usize::from(component.dimensions()) + dimensions > MAX_DIMENSIONS {
        return Err(thread.throw_plain(JavaError::IllegalArgument));
    }
    if component.is_bare() {
        let message = format!("{} is not a type without its actuals", component.name());
        return Err(thread.throw(JavaError::IllegalArgument, message));
    }
    (0..dimensions).try_fold(component, |class, _| class.array_class(thread))
}

// Every primitive travels as the bits of a register, for which `i64` stands.
builtins! {
    pub static NATIVES for "java/lang/reflect/Array";

    fn getLength(thread, array: Ref) -> i32 { component_of(thread, array).map(|_| array.length()) }

    fn get(thread, array: Ref, index: i32) -> Option<Ref> {
        let (component, bits) = (component_of(thread, array)?, load(thread, array, index)?);
        // SAFETY: the bits are an element's, just read.
        unsafe { boxing::to_object(thread, component, bits) }
    }

    fn getBoolean(thread, array: Ref, index: i32) -> i64 { get_as(thread, array, index, Boolean) }
    fn getByte(thread, array: Ref, index: i32) -> i64 { get_as(thread, array, index, Byte) }
    fn getChar(thread, array: Ref, index: i32) -> i64 { get_as(thread, array, index, Char) }
    fn getShort(thread, array: Ref, index: i32) -> i64 { get_as(thread, array, index, Short) }
    fn getInt(thread, array: Ref, index: i32) -> i64 { get_as(thread, array, index, Int) }
    fn getLong(thread, array: Ref, index: i32) -> i64 { get_as(thread, array, index, Long) }
    fn getFloat(thread, array: Ref, index: i32) -> i64 { get_as(thread, array, index, Float) }
    fn getDouble(thread, array: Ref, index: i32) -> i64 { get_as(thread, array, index, Double) }

    fn set(thread, array: Handle, index: i32, value: Option<Handle>) -> () {
        let component = component_of(thread, array.get())?;
        if let Some(primitive) = component.as_primitive() {
            let bits = boxing::convert(thread, value, component, MISMATCH)?.bits();
            return set_as(thread, array.get(), index, primitive, bits as i64);
        }
        element_address(thread, array.get(), index)?;
        let value = boxing::convert(thread, value, component, "array element type mismatch")?;
        set_element(thread, array.get(), index as usize, value.reference());
        Ok(())
    }

    fn setBoolean(thread, array: Ref, index: i32, bits: i64) -> () { set_as(thread, array, index, Boolean, bits) }
    fn setByte(thread, array: Ref, index: i32, bits: i64) -> () { set_as(thread, array, index, Byte, bits) }
    fn setChar(thread, array: Ref, index: i32, bits: i64) -> () { set_as(thread, array, index, Char, bits) }
    fn setShort(thread, array: Ref, index: i32, bits: i64) -> () { set_as(thread, array, index, Short, bits) }
    fn setInt(thread, array: Ref, index: i32, bits: i64) -> () { set_as(thread, array, index, Int, bits) }
    fn setLong(thread, array: Ref, index: i32, bits: i64) -> () { set_as(thread, array, index, Long, bits) }
    fn setFloat(thread, array: Ref, index: i32, bits: i64) -> () { set_as(thread, array, index, Float, bits) }
    fn setDouble(thread, array: Ref, index: i32, bits: i64) -> () { set_as(thread, array, index, Double, bits) }

    fn newArray(thread, component: &'static Class, length: i32) -> Ref {
        thread.new_array(array_class(thread, component, &[length])?, length)
    }

    fn multiNewArray(thread, element: &'static Class, lengths: Ref) -> Ref {
        let lengths = with_elements(lengths, |lengths: &mut [i32]| lengths.to_vec());
        if !(1..=MAX_DIMENSIONS).contains(&lengths.len()) {
            return Err(thread.throw_plain(JavaError::IllegalArgument));
        }
        thread.new_multi_array(array_class(thread, element, &lengths)?, &lengths)
    }
}
