//! `Unsafe`'s accesses to variables, which the concurrent library is built on.

use crate::class::Method;
use crate::interpreter::emitter::{Emitter, RDI, asm};
use crate::quick::variants::Storage;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Get,
    Put,
    GetAndAdd,
    GetAndSet,
    CompareAndSet,
    CompareAndExchange,
}

#[derive(Clone, Copy)]
pub struct VariableAccess {
    pub action: Action,
    pub storage: Storage,
    pub is_volatile: bool,
}

const ACTIONS: [(&str, Action); 6] = [
    ("getAndAdd", Action::GetAndAdd),
    ("getAndSet", Action::GetAndSet),
    ("compareAndSet", Action::CompareAndSet),
    ("compareAndExchange", Action::CompareAndExchange),
    ("get", Action::Get),
    ("put", Action::Put),
];

/// Booleans are left to the runtime, which makes sure that they are 0 or 1.
const TYPES: [(&str, Storage); 8] = [
    ("Byte", Storage::Byte),
    ("Char", Storage::Char),
    ("Short", Storage::Short),
    ("Int", Storage::Int),
    ("Long", Storage::Long),
    ("Float", Storage::Float),
    ("Double", Storage::Double),
    ("Reference", Storage::Reference),
];

impl VariableAccess {
    /// The access that a method of the library performs, by its name.
    pub fn of(method: &Method) -> Option<VariableAccess> {
        let operands = method.descriptor.strip_prefix("(Ljava/lang/Object;J")?;
        if !method.definition().is_library_class("jdk/internal/misc/Unsafe") {
            return None;
        }
        let (rest, action) =
            ACTIONS.iter().find_map(|(name, action)| Some((method.name.strip_prefix(name)?, *action)))?;
        let (order, storage) = TYPES.iter().find_map(|(name, storage)| Some((rest.strip_prefix(name)?, *storage)))?;
        let is_word = matches!(storage, Storage::Int | Storage::Long | Storage::Reference);
        let is_volatile = match (action, order) {
            // x86 keeps stores in order, as a release asks. The form that takes a byte order is not one of these.
            (Action::Get | Action::Put, "" | "Unaligned") | (Action::Put, "Release" | "Opaque")
                if !operands.contains('Z') =>
            {
                false
            }
            (Action::Get, "Volatile") => true,
            (Action::Put, "Volatile") if is_word => true,
            (Action::Get | Action::Put, _) => return None,
            _ if is_word && order.is_empty() => true,
            _ => return None,
        };
        Some(VariableAccess { action, storage, is_volatile })
    }

    /// Whether the store would leave a variable of a parameter type without its sign.
    pub fn may_need_widening(self) -> bool {
        self.action == Action::Put && matches!(self.storage, Storage::Byte | Storage::Short)
    }
}

impl Emitter<'_> {
    /// The base is in `rdx`, the offset in `rcx`, and the operands in `r8` and `r9`.
    pub(super) fn access_variable(&mut self, VariableAccess { action, storage, is_volatile }: VariableAccess) {
        let is_wide = storage.shift() == 3;
        asm!(self; lea rdi, [rdx + rcx]; mov rax, r8);
        match action {
            Action::Get => self.read(storage, RDI, 0),
            Action::Put if !is_volatile => self.write(storage, RDI),
            Action::Put | Action::GetAndSet if is_wide => asm!(self; xchg [rdi], rax),
            Action::Put | Action::GetAndSet => asm!(self; xchg [rdi], eax),
            Action::GetAndAdd if is_wide => asm!(self; lock xadd [rdi], rax),
            Action::GetAndAdd => asm!(self; lock xadd [rdi], eax),
            _ if is_wide => asm!(self; lock cmpxchg [rdi], r9),
            _ => asm!(self; lock cmpxchg [rdi], r9d),
        }
        if action == Action::CompareAndSet {
            asm!(self; sete al; movzx eax, al);
        }
        if storage == Storage::Reference && action != Action::Get {
            asm!(self; test rdx, rdx; jz >done; push rax; mov rdi, thread; mov rsi, rdx);
            self.call_leaf(write_barrier as *const ());
            asm!(self; pop rax; done:);
        }
        asm!(self; ret);
    }
}

extern "C" fn write_barrier(thread: &crate::thread::Thread, object: crate::object::Ref) {
    thread.write_barrier(object);
}
