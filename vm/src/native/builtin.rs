//! Native methods of the library that are written in Rust. They run like any other part of the VM, with no
//! transition to native code.

use super::library;
use crate::class::{Class, Method};
use crate::object::handle::Handle;
use crate::object::{self, Ref};
use crate::quick::variants::Arity;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};
use crate::{invoke, reflect, trace};

/// Every table that [`builtins!`] makes.
static TABLES: &[&Builtins] = &[
    &library::management::MEMORY,
    &library::management::RUNTIME,
    &library::management::THREADS,
    &library::memory::UNSAFE,
    &library::memory::SCOPED_ACCESS,
    &library::object::OBJECT,
    &library::resources::RESOURCE,
    &library::system::PERF,
    &library::variables::UNSAFE,
    &invoke::concat::NATIVES,
    &invoke::natives::HANDLE_NATIVES,
    &invoke::natives::LOADER_NATIVES,
    &invoke::natives::NATIVES,
    &reflect::array::NATIVES,
    &reflect::call::CONSTRUCTOR_NATIVES,
    &reflect::call::METHOD_NATIVES,
    &reflect::class::NATIVES,
    &reflect::constant_pool::NATIVES,
    &reflect::instantiations::NATIVES,
    &reflect::members::FACTORY_NATIVES,
    &reflect::names::NATIVES,
    &reflect::members::EXECUTABLE_NATIVES,
    &reflect::members::FIELD_NATIVES,
    &reflect::nesting::NATIVES,
    &reflect::nesting::REFLECTION_NATIVES,
    &trace::callers::ACCESS_CONTROLLER_NATIVES,
    &trace::callers::REFLECTION_NATIVES,
    &trace::callers::SECURITY_MANAGER_NATIVES,
    &trace::callers::VM_NATIVES,
    &trace::elements::THREAD_NATIVES,
    &trace::null_pointer::NATIVES,
    &trace::throwable::ELEMENT_NATIVES,
    &trace::throwable::NATIVES,
    &trace::walker::ELEMENT_NATIVES,
    &trace::walker::NATIVES,
];

/// Methods of the library that have bytecode, but are made native because it knows nothing of instantiations or of our limits.
pub const REPLACED: [(&str, &str); 3] = [
    ("jdk/internal/loader/Resource", "getByteBuffer"),
    ("java/lang/Class", "getSimpleName0"),
    ("jdk/internal/reflect/ReflectionFactory", "generateConstructor"),
];

/// The native methods of one library class, or some of them.
pub struct Builtins {
    pub class: &'static str,
    pub methods: &'static [(&'static str, Builtin)],
}

/// Gives the bits of the result.
pub type Builtin = fn(&'static Thread, Arguments) -> Outcome<u64>;

pub(super) fn find(method: &Method) -> Option<Builtin> {
    // The parameterized library is on the class path, and the JDK's is the boot loader's.
    let class =
        Some(method.definition()).filter(|class| class.loader.is_boot() || class.name.starts_with("wherevm/"))?;
    let tables = TABLES.iter().filter(|table| table.class == class.name);
    tables.flat_map(|table| table.methods).find(|(name, _)| *name == method.name).map(|(_, builtin)| *builtin)
}

/// The arguments of a native call, where the calling convention left them.
pub struct Arguments<'a> {
    thread: &'a Thread,
    in_registers: &'a [u64; Arity::IN_REGISTERS],
    taken: usize,
}

impl<'a> Arguments<'a> {
    pub(super) fn new(thread: &'a Thread, in_registers: &'a [u64; Arity::IN_REGISTERS]) -> Self {
        Arguments { thread, in_registers, taken: 0 }
    }

    #[inline]
    pub fn take_bits(&mut self) -> u64 {
        let position = self.taken;
        self.taken += 1;
        let overflowed = || self.thread.overflow[position - Arity::IN_REGISTERS].get();
        self.in_registers.get(position).copied().unwrap_or_else(overflowed)
    }
}

/// The Rust type of a builtin's argument.
pub trait FromJava: Sized {
    /// # Safety
    /// The bits must be those of a Java value of the matching type, with no safepoint since the call began.
    unsafe fn from_java(thread: &Thread, bits: u64) -> Outcome<Self>;
}

/// The Rust type of a builtin's result.
pub trait ToJava {
    fn to_java(self) -> u64;
}

macro_rules! scalars {
    ($($type:ty: $from:expr, $to:expr;)*) => {$(
        impl FromJava for $type {
            #[inline]
            unsafe fn from_java(_: &Thread, bits: u64) -> Outcome<Self> {
                Ok($from(bits))
            }
        }

        impl ToJava for $type {
            #[inline]
            fn to_java(self) -> u64 {
                $to(self)
            }
        }
    )*};
}

scalars! {
    (): |_| (), |()| 0;
    bool: |bits| bits as u8 != 0, u64::from;
    i8: |bits| bits as i8, |value| value as u64;
    u16: |bits| bits as u16, u64::from;
    i16: |bits| bits as i16, |value| value as u64;
    i32: |bits| bits as i32, |value| value as u64;
    i64: u64::cast_signed, i64::cast_unsigned;
    usize: |bits| bits as usize, |value| value as u64;
    f32: |bits| f32::from_bits(bits as u32), |value: f32| value.to_bits().into();
    f64: f64::from_bits, f64::to_bits;
}

impl FromJava for Option<Ref> {
    #[inline]
    unsafe fn from_java(_: &Thread, bits: u64) -> Outcome<Self> {
        // SAFETY: passed on to the caller.
        Ok(unsafe { object::from_bits(bits) })
    }
}

impl FromJava for Ref {
    #[inline]
    unsafe fn from_java(thread: &Thread, bits: u64) -> Outcome<Self> {
        // SAFETY: passed on to the caller.
        unsafe { object::from_bits(bits) }.ok_or_else(|| thread.throw_plain(JavaError::NullPointer))
    }
}

impl FromJava for Option<Handle> {
    #[inline]
    unsafe fn from_java(thread: &Thread, bits: u64) -> Outcome<Self> {
        // SAFETY: passed on to the caller.
        Ok(thread.handle_or_null(unsafe { object::from_bits(bits) }))
    }
}

impl FromJava for Handle {
    #[inline]
    unsafe fn from_java(thread: &Thread, bits: u64) -> Outcome<Self> {
        // SAFETY: passed on to the caller.
        unsafe { Ref::from_java(thread, bits) }.map(|object| thread.handle(object))
    }
}

/// The class of a `java.lang.Class`.
impl FromJava for &'static Class {
    #[inline]
    unsafe fn from_java(thread: &Thread, bits: u64) -> Outcome<Self> {
        // SAFETY: passed on to the caller.
        unsafe { Ref::from_java(thread, bits) }.map(Class::of_mirror)
    }
}

impl ToJava for Option<Ref> {
    fn to_java(self) -> u64 {
        object::to_bits(self)
    }
}

impl ToJava for Ref {
    fn to_java(self) -> u64 {
        Some(self).to_java()
    }
}

/// Defines a table of native methods, which must then be listed in [`TABLES`]. A method is found by its name alone,
/// and lists the receiver, if it has one, and then its arguments. A null for a `Ref` or a `Handle` throws
/// `NullPointerException`. The body gives an `Outcome` of the declared result.
///
/// ```text
/// builtins! {
///     pub static OBJECT for "java/lang/Object";
///     fn hashCode(thread, this: Ref) -> i32 { Ok(thread.identity_hash(this)) }
/// }
/// ```
macro_rules! builtins {
    (
        $visibility:vis static $table:ident for $class:literal;
        $(fn $name:ident($thread:tt $(, $argument:tt: $type:ty)* $(,)?) -> $result:ty $body:block)*
    ) => {
        $visibility static $table: $crate::native::builtin::Builtins = $crate::native::builtin::Builtins {
            class: $class,
            methods: &[$((stringify!($name), |thread, _arguments| {
                #[allow(clippy::too_many_arguments, reason = "the library chose them")]
                fn body($thread: &'static $crate::thread::Thread $(, $argument: $type)*)
                    -> $crate::throw::Outcome<$result> $body

                let mut _arguments = _arguments;
                body(thread $(, {
                    let bits = _arguments.take_bits();
                    // SAFETY: the builtin is declared as its Java method is, and a conversion that succeeds is no
                    // safepoint.
                    unsafe { <$type as $crate::native::builtin::FromJava>::from_java(thread, bits) }?
                })*)
                .map($crate::native::builtin::ToJava::to_java)
            })),*],
        };
    };
}
pub(crate) use builtins;
