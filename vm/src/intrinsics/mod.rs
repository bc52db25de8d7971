//! Library methods that the VM performs itself, with no frame. Both tiers call these; the JIT has more of its own.
//!
//! A *leaf* is a Rust function that takes the method's arguments where the convention leaves them. It never throws or
//! reaches a safepoint: what it cannot finish, it declines, and the method's own code runs.

mod arrays;
mod numbers;
mod objects;
mod strings;
pub mod variables;

use variables::VariableAccess;

use crate::class::Method;
use crate::interpreter::emitter::{Emitter, asm};
use crate::interpreter::interpreter;

/// The leaves for methods of one class: a name, the start of a descriptor, and the function.
struct Leaves {
    class: &'static str,
    methods: &'static [(&'static str, &'static str, Leaf)],
}

#[derive(Clone, Copy)]
struct Leaf(*const ());

// SAFETY: the pointer is a function's.
unsafe impl Sync for Leaf {}

/// Returned in `rax` and `rdx`.
#[repr(C)]
struct Answer {
    bits: u64,
    is_done: u64,
}

/// Defines a table of leaves. A body gives `Some` of the result, or `None` to decline; `float`s travel as their bits.
macro_rules! leaves {
    ($table:ident: $($class:literal {
        $($name:literal $descriptor:literal ($thread:pat_param $(, $argument:ident: $type:ty)*) $body:block)*
    })*) => {
        pub(super) static $table: &[super::Leaves] = &[$(super::Leaves {
            class: $class,
            methods: &[$(($name, $descriptor, {
                #[inline(always)]
                fn attempt($thread: &$crate::thread::Thread $(, $argument: $type)*) -> Option<impl $crate::native::builtin::ToJava + use<>> $body

                extern "C" fn leaf(thread: &$crate::thread::Thread $(, $argument: $type)*) -> super::Answer {
                    let bits = attempt(thread $(, $argument)*).map($crate::native::builtin::ToJava::to_java);
                    super::Answer { bits: bits.unwrap_or(0), is_done: bits.is_some().into() }
                }
                super::Leaf(leaf as *const ())
            })),*],
        }),*];
    };
}
use leaves;

fn leaf_for(method: &Method) -> Option<Leaf> {
    let class = Some(method.definition()).filter(|class| class.loader.is_boot())?;
    let tables = [arrays::LEAVES, numbers::LEAVES, objects::LEAVES, strings::LEAVES].into_iter().flatten();
    let mut candidates = tables.filter(|table| table.class == class.name).flat_map(|table| table.methods);
    candidates
        .find(|(name, descriptor, _)| *name == method.name && method.descriptor.starts_with(descriptor))
        .map(|(.., leaf)| *leaf)
}

fn variable_access(method: &Method) -> Option<VariableAccess> {
    VariableAccess::of(method).filter(|access| !access.may_need_widening())
}

/// Whether calls of the method go to an intrinsic.
pub fn replaces(method: &Method) -> bool {
    leaf_for(method).is_some() || variable_access(method).is_some()
}

/// The entry point that replaces a method's own, if it has one.
pub fn entry_for(method: &'static Method) -> Option<usize> {
    let stub = match leaf_for(method) {
        Some(leaf) => {
            let own_entry = method.plain_entry();
            interpreter().stub(|stub| stub.try_leaf(leaf, own_entry))
        }
        None => variable_access(method).map(|access| interpreter().stub(|stub| stub.access_variable(access)))?,
    };
    crate::jit::code::name_for_perf(stub, format_args!("intrinsic {}", method.name));
    Some(stub.as_ptr() as usize)
}

impl Emitter<'_> {
    fn try_leaf(&mut self, leaf: Leaf, own_entry: usize) {
        asm!(self; push rdi; push rsi; push rdx; push rcx; push r8; push r9; push rax; mov rdi, thread);
        self.call_leaf(leaf.0);
        asm!(self
            ; test edx, edx
            ; jz >declined
            ; add rsp, 7 * 8
            ; ret
            ; declined:
            ; pop rax; pop r9; pop r8; pop rcx; pop rdx; pop rsi; pop rdi
            ; jmp extern own_entry
        );
    }
}
