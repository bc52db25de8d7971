//! Primitives in and out of their wrappers, with Java's widening.

use std::sync::OnceLock;

use wherevm_classfile::Primitive;

use crate::call::Value;
use crate::class::Class;
use crate::class::loader::Loader;
use crate::object::access::{read_bits, write_bits};
use crate::object::handle::Handle;
use crate::object::{Ref, class_of};
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

/// A primitive, with its bits as a register holds them.
#[derive(Clone, Copy)]
pub struct Unboxed(pub Primitive, pub u64);

/// A wrapper class, and the offset of its one instance field.
type Wrapper = (&'static Class, usize);

fn loaded_wrapper(primitive: Primitive) -> Option<Wrapper> {
    static WRAPPERS: [OnceLock<Wrapper>; 8] = [const { OnceLock::new() }; 8];
    let cell = &WRAPPERS[primitive.index()];
    cell.get().copied().or_else(|| {
        let wrapper = Loader::boot().find_loaded(primitive.wrapper())?;
        let value = wrapper.fields.iter().find(|field| !field.is_static())?;
        Some(*cell.get_or_init(|| (wrapper.class(), value.offset as usize)))
    })
}

impl Unboxed {
    /// The content of an object, if it is a wrapper.
    pub fn of(object: Ref) -> Option<Unboxed> {
        let class = class_of(object);
        let name = class.definition()?.name;
        let primitive = Primitive::ALL.into_iter().find(|primitive| primitive.wrapper() == name)?;
        let (_, offset) = loaded_wrapper(primitive).filter(|(wrapper, _)| *wrapper == class)?;
        // SAFETY: the object is an instance of the wrapper, whose field has this storage.
        Some(Unboxed(primitive, unsafe { read_bits(object.address() + offset, primitive.into()) }))
    }

    /// A new wrapper, never one from a cache.
    pub fn boxed(self, thread: &Thread) -> Outcome<Ref> {
        let Unboxed(primitive, bits) = self;
        let Some((class, offset)) = loaded_wrapper(primitive) else {
            return Loader::boot().load(thread, primitive.wrapper()).and_then(|_| self.boxed(thread));
        };
        let object = thread.new_instance(class)?;
        // SAFETY: as in `of`.
        unsafe { write_bits(object.address() + offset, primitive.into(), bits) };
        Ok(object)
    }

    /// The bits of the same value as a `wanted`, if that is the same type or a wider one.
    pub fn widened(self, wanted: Primitive) -> Option<u64> {
        let Unboxed(primitive, bits) = self;
        if !widens(primitive, wanted) {
            return None;
        }
        let integer = if primitive == Primitive::Long { bits as i64 } else { i64::from(bits as i32) };
        Some(match (primitive, wanted) {
            _ if primitive == wanted => bits,
            (Primitive::Float, _) => f64::from(f32::from_bits(bits as u32)).to_bits(),
            (_, Primitive::Float) => (integer as f32).to_bits().into(),
            (_, Primitive::Double) => (integer as f64).to_bits(),
            _ => integer as u64,
        })
    }
}

/// Whether an identity or a widening conversion leads from one primitive to the other (JLS 5.1.2).
pub fn widens(from: Primitive, to: Primitive) -> bool {
    use Primitive::*;
    let rank = |primitive| [Byte, Short, Int, Long, Float, Double].iter().position(|ranked| *ranked == primitive);
    from == to || rank(if from == Char { Short } else { from }).zip(rank(to)).is_some_and(|(from, to)| from < to)
}

/// An object as a value for a variable of the class `wanted`, or `IllegalArgumentException`.
pub fn convert(thread: &Thread, object: Option<Handle>, wanted: &'static Class, mismatch: &str) -> Outcome<Value> {
    let value = match (wanted.as_primitive(), object) {
        (None, None) => Some(Value::NULL),
        (None, Some(object)) => object.class().is_subtype_of(thread, wanted)?.then_some(Value::object(object)),
        (Some(_), None) => return Err(thread.throw_plain(JavaError::IllegalArgument)),
        (Some(wanted), Some(object)) => {
            Unboxed::of(object.get()).and_then(|value| value.widened(wanted)).map(|bits| Value::Long(bits as i64))
        }
    };
    value.ok_or_else(|| thread.throw(JavaError::IllegalArgument, mismatch))
}

/// The object for a register's bits: a wrapper, the reference itself, or null for `void`.
///
/// # Safety
/// The bits must be those of a value of this class, with no safepoint since they were read.
pub unsafe fn to_object(thread: &Thread, class: &Class, bits: u64) -> Outcome<Option<Ref>> {
    match class.as_primitive() {
        Some(primitive) => Unboxed(primitive, bits).boxed(thread).map(Some),
        None if class.is_primitive() => Ok(None),
        // SAFETY: passed on to the caller.
        None => Ok(unsafe { crate::object::from_bits(bits) }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Primitive::*;

    #[test]
    fn widening_follows_the_language() {
        assert_eq!(Unboxed(Byte, -1_i64 as u64).widened(Double), Some((-1.0_f64).to_bits()));
        assert_eq!(Unboxed(Int, u64::from(u32::MAX)).widened(Long), Some(u64::MAX));
        assert_eq!(Unboxed(Char, 65).widened(Int), Some(65));
        for (from, to) in [(Char, Short), (Byte, Char), (Short, Char), (Long, Int), (Boolean, Int), (Double, Float)] {
            assert_eq!(Unboxed(from, 0).widened(to), None);
        }
    }
}
