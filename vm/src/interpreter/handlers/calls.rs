//! Calls, and the ipool slots that feed them.

use crate::class::receivers::MANY_CLASSES;
use crate::interpreter::emitter::{ARGUMENT_REGISTERS, Emitter, Machine, PC, RDI, asm};
use crate::interpreter::offsets::*;
use crate::quick::instruction::at;
use crate::quick::variants::{Arity, Dispatch};
use crate::thread::frames::FRAME_IPOOL;

impl Emitter<'_> {
    pub(super) fn call(&mut self, dispatch: Dispatch, arity: Arity) {
        self.load_arguments(arity);
        self.save_pc();
        asm!(self; mov edi, [BYTE pc + at::K as i8]);
        if matches!(dispatch, Dispatch::Direct | Dispatch::Virtual | Dispatch::Interface) {
            asm!(self; test rsi, rsi; jz extern self.slow_path());
        }
        let profiles = self.profiles && matches!(dispatch, Dispatch::Virtual | Dispatch::Interface);
        if matches!(dispatch, Dispatch::Virtual | Dispatch::Interface) {
            asm!(self; mov eax, [rsi]);
        }
        if profiles {
            asm!(self; cmp eax, [BYTE pc + at::NOTES as i8]; jne >other_class; noted:);
        }

        match dispatch {
            Dispatch::Static | Dispatch::Direct => {}
            Dispatch::StaticWithIpool => asm!(self; mov eax, [pc + at::NOTES]; mov [thread + THREAD_PASSED], eax),
            Dispatch::Virtual => asm!(self; mov eax, [BYTE rax + CLASS_METHOD_TABLE as i8]; mov edi, [rax + rdi]),
            Dispatch::Interface => self.probe_answers(),
            Dispatch::Where => asm!(self; mov eax, [BYTE frame + FRAME_IPOOL as i8]),
        }
        asm!(self; selected:);
        // A where slot holds the address of a stub, as a method starts with that of its entry point.
        if dispatch == Dispatch::Where {
            asm!(self; call QWORD [rax + rdi])
        } else {
            asm!(self; call QWORD [rdi])
        }
        self.after_call();

        if dispatch == Dispatch::Interface {
            self.probe_further();
            asm!(self; call extern self.routines.select_method.target(); jmp <selected);
        }
        if profiles {
            self.note_receiver_class(PC, at::NOTES);
        }
    }

    fn load_arguments(&mut self, arity: Arity) {
        if arity == Arity::Many {
            asm!(self
                ; mov edi, [pc + at::OVERFLOW]
                ; movzx ecx, WORD [rdi]
                ; copy:
                ; movzx eax, WORD [rdi + rcx * 2]
                ; mov rax, [registers + rax * 8]
                ; mov [thread + rcx * 8 + THREAD_OVERFLOW - 8], rax
                ; sub ecx, 1
                ; jnz <copy
            );
        }
        for (machine, operand) in ARGUMENT_REGISTERS.into_iter().zip(at::ARGUMENTS).take(arity.in_registers()) {
            self.load(machine, operand);
        }
    }

    /// Stores the result. A call that has none names a scratch register, which costs less than a test.
    pub fn after_call(&mut self) {
        self.restore_pc();
        asm!(self; cmp QWORD [BYTE thread + THREAD_EXCEPTION as i8], 0; jne extern self.routines.unwind.target());
        self.operand(RDI, at::A);
        asm!(self; mov [registers + rdi * 8], rax);
        self.advance(2);
    }

    /// Records the class in `eax` in the first free note, or that there have been more than two. Code jumps
    /// here as `other_class`, and goes on at `noted`.
    pub fn note_receiver_class(&mut self, base: Machine, first: i32) {
        let second = first + 4;
        asm!(self
            ; other_class:
            ; mov r10d, [Rq(base) + second]
            ; cmp r10d, eax
            ; je <noted
            ; cmp r10d, MANY_CLASSES as i32
            ; je <noted
            ; ja >too_many
            ; cmp DWORD [Rq(base) + first], 1
            ; sbb r10, r10
            ; mov [Rq(base) + r10 * 4 + second], eax
            ; jmp <noted
            ; too_many:
            ; mov DWORD [Rq(base) + second], MANY_CLASSES as i32
            ; jmp <noted
        );
    }

    /// Leaves the content of slot `k` in `eax`.
    fn read_slot(&mut self) {
        asm!(self
            ; mov eax, [BYTE frame + FRAME_IPOOL as i8]
            ; mov ecx, [BYTE pc + at::K as i8]
            ; mov eax, [rax + IPOOL_SLOTS]
            ; cmp ecx, [rax + SLOTS_LENGTH]
            ; jae extern self.slow_path()
            ; mov eax, [rax + rcx * 4 + SLOTS_FIRST]
            ; test eax, eax
            ; jz extern self.slow_path()
        );
    }

    pub(super) fn load_slot(&mut self) {
        self.read_slot();
        self.finish_with_result();
    }

    pub(super) fn pass_slot(&mut self) {
        self.read_slot();
        self.pass();
    }

    pub(super) fn pass_constant(&mut self) {
        asm!(self; mov eax, [BYTE pc + at::K as i8]);
        self.pass();
    }

    fn pass(&mut self) {
        asm!(self; mov [thread + THREAD_PASSED], eax);
        self.next();
    }
}
