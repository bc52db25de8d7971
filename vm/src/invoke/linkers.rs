//! The five methods from which the library builds every method handle. None has a frame: each finds a method in its
//! arguments, and jumps to it with the arguments left where they are.

use std::sync::{LazyLock, Mutex};

use wherevm_classfile::hash::HashMap;
use wherevm_classfile::signature;

use super::member_name::JavaMemberName;
use crate::class::Method;
use crate::class::dispatch::Route;
use crate::interpreter::emitter::{ARGUMENT_REGISTERS, Emitter, asm};
use crate::interpreter::interpreter;
use crate::interpreter::offsets::*;
use crate::memory::{low, metadata};
use crate::object::Ref;
use crate::object::access::FieldAt;
use crate::object::library::{Object, library_classes};
use crate::quick::variants::Arity;
use crate::sync::Lock;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

library_classes! {
    pub JavaMethodHandle = "java/lang/invoke/MethodHandle" { form: Object = "form" }
    pub JavaLambdaForm = "java/lang/invoke/LambdaForm" { entry: Object = "vmentry" }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Linker {
    /// Runs the code of the receiver, which is a method handle.
    InvokeBasic,
    /// Calls the `MemberName` that is its last argument, as do the rest.
    ToStatic,
    ToSpecial,
    ToVirtual,
    ToInterface,
}

#[derive(Default)]
struct Made {
    /// By the number of arguments.
    stubs: HashMap<(Linker, usize), usize>,
    methods: HashMap<(Linker, String), &'static Method>,
}

const NAMES: [(&str, Linker); 5] = [
    ("invokeBasic", Linker::InvokeBasic),
    ("linkToStatic", Linker::ToStatic),
    ("linkToSpecial", Linker::ToSpecial),
    ("linkToVirtual", Linker::ToVirtual),
    ("linkToInterface", Linker::ToInterface),
];

impl Linker {
    pub fn named(name: &str) -> Option<Linker> {
        NAMES.iter().find(|(known, _)| *known == name).map(|(_, linker)| *linker)
    }

    /// Which linker a method is, if any.
    pub fn of(method: &Method) -> Option<Linker> {
        Linker::named(method.name).filter(|_| method.definition().is_library_class(super::METHOD_HANDLE))
    }

    /// Where a call goes that has this method handle, or this `MemberName`; and the hidden argument that it passes.
    pub(crate) fn destination(self, holder: Ref) -> Option<(Route, Option<u32>)> {
        let name = match self {
            Linker::InvokeBasic => JavaLambdaForm::fields().entry.get(JavaMethodHandle::fields().form.get(holder)?)?,
            _ => holder,
        };
        let member = JavaMemberName::fields();
        let address = |field: FieldAt<i32>| Some(field.get(name) as u32).filter(|address| *address != 0);
        // SAFETY: these fields hold what the stub below takes them for.
        let route = unsafe {
            match self {
                Linker::ToVirtual | Linker::ToInterface => Route::Selector(low::at(address(member.dispatch)?)),
                _ => Route::Direct(low::at(address(member.target)?)),
            }
        };
        Some((route, address(member.hidden_argument)))
    }

    /// The variant of this linker for one descriptor.
    pub(super) fn method(self, thread: &Thread, descriptor: &str) -> Outcome<&'static Method> {
        static MADE: LazyLock<Mutex<Made>> = LazyLock::new(Mutex::default);
        JavaLambdaForm::class(thread)?;
        JavaMemberName::class(thread)?;
        let methods = JavaMethodHandle::class(thread)?.members().methods;
        let declared = methods.iter().find(|method| Linker::of(method) == Some(self));
        let declared = declared.ok_or_else(|| thread.throw(JavaError::NoSuchMethod, NAMES[self as usize].0))?;

        let Made { stubs, methods } = &mut *MADE.locked();
        Ok(methods.entry((self, descriptor.into())).or_insert_with(|| {
            let count = if self == Linker::InvokeBasic { 1 } else { signature::arguments(descriptor).count() };
            let generate = || interpreter().stub(|stub| stub.linker(self, count.saturating_sub(1))).as_ptr() as usize;
            low::new(
                declared.variant(metadata::string(descriptor), *stubs.entry((self, count)).or_insert_with(generate)),
            )
        }))
    }
}

extern "C" fn null_receiver(thread: &Thread) {
    thread.throw_plain(JavaError::NullPointer);
}

impl Emitter<'_> {
    /// `position` is that of the `MemberName` among the arguments.
    fn linker(&mut self, linker: Linker, position: usize) {
        let member = JavaMemberName::fields();
        let (target, dispatch) = (member.target.offset() as i32, member.dispatch.offset() as i32);
        if linker != Linker::ToStatic {
            asm!(self; test rsi, rsi; jz >null);
        }
        match ARGUMENT_REGISTERS.get(position) {
            _ if linker == Linker::InvokeBasic => asm!(self
                ; mov rax, [rsi + JavaMethodHandle::fields().form.offset() as i32]
                ; mov rax, [rax + JavaLambdaForm::fields().entry.offset() as i32]
            ),
            Some(&machine) => asm!(self; mov rax, Rq(machine)),
            None => asm!(self; mov rax, [thread + THREAD_OVERFLOW + 8 * (position - Arity::IN_REGISTERS) as i32]),
        }
        if linker != Linker::InvokeBasic {
            asm!(self; mov edi, [rax + member.hidden_argument.offset() as i32]; mov [thread + THREAD_PASSED], edi);
        }
        if matches!(linker, Linker::ToVirtual | Linker::ToInterface) {
            asm!(self; mov edi, [rax + dispatch]; mov eax, [rsi]);
            self.probe_answers();
            asm!(self; jmp QWORD [rdi]);
            self.probe_further();
            // The routine expects the stack of a caller, not that of a callee.
            asm!(self; push rax; call extern self.routines.select_method.target(); pop rax);
        } else {
            asm!(self; mov edi, [rax + target]);
        }
        asm!(self
            ; jmp QWORD [rdi]
            ; null:
            ; mov rax, QWORD null_receiver as *const () as i64
            ; jmp extern self.routines.enter_runtime.target()
        );
    }
}
