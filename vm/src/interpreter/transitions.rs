//! Generated code that joins the interpreter to compiled code.

use std::mem::offset_of;

use super::emitter::{ARGUMENT_REGISTERS, Emitter, Machine, asm};
use super::offsets::*;
use crate::class::Method;
use crate::jit::exit::Image;
use crate::memory::code::CodeAddress;
use crate::quick::IpoolSource;
use crate::thread::frames::FRAME_METHOD;

impl Emitter<'_> {
    /// Calls the address in the thread's `exchange`, and leaves the result there. Every register is as it was.
    /// Returns the address to which the callee returns.
    pub(super) fn preserving_call(&mut self) -> CodeAddress {
        const FLOATS_SIZE: i32 = 16 * 16;
        asm!(self
            ; push frame
            ; mov frame, rsp
            ; mov [thread + THREAD_ANCHOR], frame
            ; sub rsp, FLOATS_SIZE + 80
        );
        let floats = || Machine::all().zip((0..).step_by(16));
        let general = || Machine::CALLER_SAVED.into_iter().zip((FLOATS_SIZE..).step_by(8));
        floats().for_each(|(float, offset)| asm!(self; movaps [rsp + offset], Rx(float)));
        general().for_each(|(machine, offset)| asm!(self; mov [rsp + offset], Rq(machine)));
        asm!(self; call QWORD [thread + THREAD_EXCHANGE]);
        let return_address = self.here();
        asm!(self; mov [thread + THREAD_EXCHANGE], rax);
        floats().for_each(|(float, offset)| asm!(self; movaps Rx(float), [rsp + offset]));
        general().for_each(|(machine, offset)| asm!(self; mov Rq(machine), [rsp + offset]));
        asm!(self; leave; ret);
        return_address
    }

    /// Entered in place of a compiled frame, with the [`Image`] of its interpreter frames in `rdi`.
    pub(super) fn resume_exit(&mut self) {
        asm!(self
            ; push frame
            ; mov rcx, [rdi + offset_of!(Image, size) as i32]
            ; mov rsi, [rdi + offset_of!(Image, words) as i32]
            ; copy:
            ; push QWORD [rsi + rcx - 8]
            ; sub rcx, 8
            ; jnz <copy
            ; mov frame, [rdi + offset_of!(Image, frame) as i32]
            ; mov pc, [rdi + offset_of!(Image, pc) as i32]
            ; jmp QWORD [rdi + offset_of!(Image, handler) as i32]
        );
    }

    /// Replaces the frame with the compiled code at the address in `rax`, whose arguments have been staged.
    pub(super) fn enter_compiled(&mut self) {
        asm!(self; mov edi, [BYTE frame + FRAME_METHOD as i8]; leave);
        for (position, machine) in ARGUMENT_REGISTERS.into_iter().enumerate() {
            asm!(self; mov Rq(machine), [thread + THREAD_STAGED + 8 * position as i32]);
        }
        asm!(self; jmp rax);
    }

    /// The entry point of a method that has compiled code for some instantiations. Each keeps its own in this slot.
    pub fn choose_by_ipool(&mut self, method: &'static Method, slot: u32) {
        match crate::generics::ipool::source_for(method) {
            IpoolSource::Passed => asm!(self; mov eax, [thread + THREAD_PASSED]),
            IpoolSource::Receiver => {
                let display_offset = method.definition().display_offset().unwrap_or(0) as i32;
                asm!(self; mov eax, [rsi]; mov eax, [rax + display_offset]; mov eax, [rax + CLASS_IPOOL]);
            }
            source => self.search_ipool(source),
        }
        let interpreted = method.plain_entry();
        asm!(self
            ; mov eax, [rax + IPOOL_SLOTS]
            ; cmp DWORD [rax + SLOTS_LENGTH], slot as i32
            ; jbe extern interpreted
            ; mov eax, [rax + SLOTS_FIRST + 4 * slot as i32]
            ; test eax, eax
            ; jz extern interpreted
            ; jmp QWORD [rax]
        );
    }
}
