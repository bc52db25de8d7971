//! `invokedynamic`, dynamic constants and method handles.

use wherevm_classfile::PoolIndex;

use crate::class::{Definition, Method};
use crate::object::root::Root;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

/// An `invokedynamic` instruction, or a call of a signature-polymorphic method.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CallSite {
    pub caller: &'static Method,
    pub constant: PoolIndex,
    pub bytecode_offset: u16,
}

/// What a call site does: it calls `target` with its arguments and then the appendix, if it takes one.
#[derive(Clone, Copy)]
pub struct Linkage {
    /// Its class is initialized. It may declare fewer arguments than it is given.
    pub target: &'static Method,
    pub appendix: &'static Root,
}

pub fn is_signature_polymorphic(class: &str, name: &str) -> bool {
    takes_appendix(class, name)
        || (class == "java/lang/invoke/MethodHandle" && (name == "invokeBasic" || name.starts_with("linkTo")))
}

/// Whether lowering adds an appendix to the arguments of a call of this method.
pub fn takes_appendix(class: &str, name: &str) -> bool {
    class == "java/lang/invoke/MethodHandle" && matches!(name, "invoke" | "invokeExact")
}

/// Links a call site. Every thread gets the same answer, however often it asks.
pub fn link(thread: &Thread, _: CallSite) -> Outcome<Linkage> {
    Err(thread.throw(JavaError::Linkage, "invokedynamic and method handles are not supported"))
}

/// A new cell with the value of a method type, a method handle or a dynamic constant.
pub fn resolve_constant(thread: &Thread, _: &'static Definition, _: PoolIndex) -> Outcome<&'static Root> {
    Err(thread.throw(JavaError::Linkage, "dynamic constants and method handles are not supported"))
}
