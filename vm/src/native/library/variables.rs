//! `Unsafe`'s access to variables. A variable is at `base + offset`; a static one has a null base, and its address
//! for an offset.

use std::sync::atomic::Ordering::{Acquire, Release, SeqCst};
use std::sync::atomic::{AtomicI32, AtomicI64, fence};

use crate::class::{Class, Field};
use crate::native::builtin::builtins;
use crate::object::{self, Ref, string, to_bits};
use crate::reflect::{self, wide_fields};
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

pub(super) fn place<T>(base: Option<Ref>, offset: usize) -> *mut T {
    (to_bits(base) as usize).wrapping_add(offset) as *mut T
}

fn get<T>(base: Option<Ref>, offset: usize) -> Outcome<T> {
    // SAFETY: the callers of `Unsafe` vouch for the address.
    Ok(unsafe { place::<T>(base, offset).read_unaligned() })
}

fn put<T>(base: Option<Ref>, offset: usize, value: T) -> Outcome<()> {
    // SAFETY: as in `get`.
    unsafe { place::<T>(base, offset).write_unaligned(value) };
    Ok(())
}

fn put_signed<T: Into<i64>>(base: Option<Ref>, offset: usize, value: T) -> Outcome<()> {
    if wide_fields::is_wide(base, offset) { put(base, offset, value.into()) } else { put(base, offset, value) }
}

/// Every load on x86-64 has a volatile load's order; a volatile store needs this fence after it.
fn fenced(_: ()) {
    fence(SeqCst);
}

fn after_reference_store(thread: &Thread, base: Option<Ref>) {
    base.inspect(|base| thread.write_barrier(*base));
}

fn exchange_int(base: Option<Ref>, offset: usize, expected: i32, new: i32) -> i32 {
    // SAFETY: as in `get`.
    let (Ok(old) | Err(old)) =
        unsafe { AtomicI32::from_ptr(place(base, offset)) }.compare_exchange(expected, new, SeqCst, SeqCst);
    old
}

fn exchange_long(base: Option<Ref>, offset: usize, expected: i64, new: i64) -> i64 {
    // SAFETY: as in `get`.
    let (Ok(old) | Err(old)) =
        unsafe { AtomicI64::from_ptr(place(base, offset)) }.compare_exchange(expected, new, SeqCst, SeqCst);
    old
}

fn exchange_reference(thread: &Thread, base: Option<Ref>, offset: usize, values: [Option<Ref>; 2]) -> Option<Ref> {
    let [expected, new] = values.map(|value| to_bits(value) as i64);
    let old = exchange_long(base, offset, expected, new);
    after_reference_store(thread, base);
    // SAFETY: the callers of `Unsafe` vouch that the variable holds references.
    unsafe { object::from_bits(old as u64) }
}

fn reflected_field(thread: &Thread, field: Ref, is_static: bool) -> Outcome<(&'static Class, &'static Field)> {
    let found = Some(reflect::field_of(field)).filter(|(_, field)| field.is_static() == is_static);
    found.ok_or_else(|| thread.throw_plain(JavaError::IllegalArgument))
}

fn array_class(thread: &Thread, mirror: Ref) -> Outcome<&'static Class> {
    let class = Some(Class::of_mirror(mirror)).filter(|class| class.is_array());
    class.ok_or_else(|| thread.throw(JavaError::IllegalArgument, "not an array class"))
}

/// Adds the four accessors of each primitive type to a table.
macro_rules! with_accessors {
    ($($type:ty: $get:ident $put:ident $get_volatile:ident $put_volatile:ident by $store:ident,)* => $($rest:tt)*) => {
        builtins! {
            $($rest)*
            $(
                fn $get(_, _: Ref, base: Option<Ref>, offset: usize) -> $type { get(base, offset) }
                fn $get_volatile(_, _: Ref, base: Option<Ref>, offset: usize) -> $type { get(base, offset) }
                fn $put(_, _: Ref, base: Option<Ref>, offset: usize, value: $type) -> () { $store(base, offset, value) }
                fn $put_volatile(_, _: Ref, base: Option<Ref>, offset: usize, value: $type) -> () {
                    $store(base, offset, value).map(fenced)
                }
            )*
        }
    };
}

with_accessors! {
    i8: getByte putByte getByteVolatile putByteVolatile by put_signed,
    u16: getChar putChar getCharVolatile putCharVolatile by put,
    i16: getShort putShort getShortVolatile putShortVolatile by put_signed,
    i32: getInt putInt getIntVolatile putIntVolatile by put,
    i64: getLong putLong getLongVolatile putLongVolatile by put,
    f32: getFloat putFloat getFloatVolatile putFloatVolatile by put,
    f64: getDouble putDouble getDoubleVolatile putDoubleVolatile by put,
    =>
    pub static UNSAFE for "jdk/internal/misc/Unsafe";

    fn getBoolean(_, _: Ref, base: Option<Ref>, offset: usize) -> bool {
        get::<u8>(base, offset).map(|byte| byte != 0)
    }

    fn getBooleanVolatile(_, _: Ref, base: Option<Ref>, offset: usize) -> bool {
        get::<u8>(base, offset).map(|byte| byte != 0)
    }

    fn putBoolean(_, _: Ref, base: Option<Ref>, offset: usize, value: bool) -> () {
        put(base, offset, value)
    }

    fn putBooleanVolatile(_, _: Ref, base: Option<Ref>, offset: usize, value: bool) -> () {
        put(base, offset, value).map(fenced)
    }

    fn getReference(_, _: Ref, base: Option<Ref>, offset: usize) -> Option<Ref> {
        get(base, offset)
    }

    fn getReferenceVolatile(_, _: Ref, base: Option<Ref>, offset: usize) -> Option<Ref> {
        get(base, offset)
    }

    fn putReference(thread, _: Ref, base: Option<Ref>, offset: usize, value: Option<Ref>) -> () {
        put(base, offset, value).map(|()| after_reference_store(thread, base))
    }

    fn putReferenceVolatile(thread, _: Ref, base: Option<Ref>, offset: usize, value: Option<Ref>) -> () {
        put(base, offset, value).map(fenced).map(|()| after_reference_store(thread, base))
    }

    fn compareAndSetInt(_, _: Ref, base: Option<Ref>, offset: usize, expected: i32, new: i32) -> bool {
        Ok(exchange_int(base, offset, expected, new) == expected)
    }

    fn compareAndExchangeInt(_, _: Ref, base: Option<Ref>, offset: usize, expected: i32, new: i32) -> i32 {
        Ok(exchange_int(base, offset, expected, new))
    }

    fn compareAndSetLong(_, _: Ref, base: Option<Ref>, offset: usize, expected: i64, new: i64) -> bool {
        Ok(exchange_long(base, offset, expected, new) == expected)
    }

    fn compareAndExchangeLong(_, _: Ref, base: Option<Ref>, offset: usize, expected: i64, new: i64) -> i64 {
        Ok(exchange_long(base, offset, expected, new))
    }

    fn compareAndSetReference(
        thread, _: Ref, base: Option<Ref>, offset: usize, expected: Option<Ref>, new: Option<Ref>
    ) -> bool {
        Ok(exchange_reference(thread, base, offset, [expected, new]) == expected)
    }

    fn compareAndExchangeReference(
        thread, _: Ref, base: Option<Ref>, offset: usize, expected: Option<Ref>, new: Option<Ref>
    ) -> Option<Ref> {
        Ok(exchange_reference(thread, base, offset, [expected, new]))
    }

    fn loadFence(_) -> () {
        fence(Acquire);
        Ok(())
    }

    fn storeFence(_) -> () {
        fence(Release);
        Ok(())
    }

    fn fullFence(_) -> () {
        fence(SeqCst);
        Ok(())
    }

    fn objectFieldOffset0(thread, _: Ref, field: Ref) -> i64 {
        Ok(reflected_field(thread, field, false)?.1.offset.into())
    }

    fn objectFieldOffset1(thread, _: Ref, class: Ref, name: Ref) -> i64 {
        let (fields, name) = (Class::of_mirror(class).members().fields, string::to_text(name));
        let field = fields.iter().find(|field| field.name == name && field.index.is_some());
        field.map(|field| field.offset.into()).ok_or_else(|| thread.throw(JavaError::Internal, name))
    }

    fn staticFieldOffset0(thread, _: Ref, field: Ref) -> usize {
        let (class, field) = reflected_field(thread, field, true)?;
        Ok(wide_fields::static_offset(class, field))
    }

    fn staticFieldBase0(thread, _: Ref, field: Ref) -> Option<Ref> {
        reflected_field(thread, field, true).map(|_| None)
    }

    fn arrayBaseOffset0(thread, _: Ref, class: Ref) -> usize {
        array_class(thread, class).map(|_| wherevm_heap::layout::ELEMENTS_OFFSET)
    }

    fn arrayIndexScale0(thread, _: Ref, class: Ref) -> i32 {
        array_class(thread, class).map(|class| 1 << class.shape.element_shift)
    }
}
