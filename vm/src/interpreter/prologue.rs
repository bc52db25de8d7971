//! Entering an interpreted method. The frame that this builds is drawn in [`crate::thread::frames`].

use super::emitter::{ARGUMENT_REGISTERS, Emitter, asm};
use super::offsets::*;
use super::slow_path;
use crate::quick::IpoolSource;
use crate::quick::variants::Arity;
use crate::thread::frames::{FRAME_IPOOL, FRAME_METHOD};

impl Emitter<'_> {
    /// Builds the frame of the method in `rdi`, and runs its first instruction.
    pub fn prologue(&mut self, arity: Arity, source: IpoolSource) {
        asm!(self
            ; push frame
            ; mov frame, rsp
            ; mov eax, [BYTE rdi + METHOD_FRAME_SIZE as i8]
            ; mov pc32, [BYTE rdi + METHOD_START as i8]
            ; sub registers, rax
            // One store sets the method and clears the ipool beside it.
            ; mov [BYTE frame + FRAME_METHOD as i8], rdi
            ; cmp registers, [BYTE thread + THREAD_POLL_LIMIT as i8]
            ; jb >at_limit
        );
        if self.profiles {
            asm!(self; sub DWORD [BYTE rdi + METHOD_COUNTDOWN as i8], 1; js >interrupted);
        }
        self.receive(arity, source);
        self.dispatch();

        asm!(self
            ; at_limit:
            ; cmp registers, [thread + THREAD_STACK_LIMIT]
            ; jae >interrupted
            ; leave
            ; jmp extern self.routines.stack_overflow.target()
            ; interrupted:
        );
        self.receive(arity, source);
        asm!(self; jmp extern self.routines.poll_at_entry.target());
    }

    /// Moves the arguments and the ipool into the frame.
    fn receive(&mut self, arity: Arity, source: IpoolSource) {
        for (position, &machine) in ARGUMENT_REGISTERS[..arity.in_registers()].iter().enumerate() {
            asm!(self; mov [BYTE registers + 8 * position as i8], Rq(machine));
        }
        if arity == Arity::Many {
            asm!(self
                ; movzx eax, WORD [rdi + METHOD_ARGUMENT_COUNT]
                ; copy:
                ; mov r10, [thread + rax * 8 + THREAD_OVERFLOW - 8 * (Arity::IN_REGISTERS as i32 + 1)]
                ; mov [registers + rax * 8 - 8], r10
                ; sub eax, 1
                ; cmp eax, Arity::IN_REGISTERS as i32
                ; ja <copy
            );
        }
        match source {
            IpoolSource::None => return,
            IpoolSource::Passed => asm!(self; mov eax, [thread + THREAD_PASSED]),
            IpoolSource::Receiver => asm!(self
                ; mov eax, [rsi]
                ; movzx ecx, WORD [rdi + METHOD_DISPLAY_OFFSET]
                ; mov eax, [rax + rcx]
                ; mov eax, [rax + CLASS_IPOOL]
            ),
            IpoolSource::Search | IpoolSource::Actuals => self.search_ipool(source),
        }
        asm!(self; mov [BYTE frame + FRAME_IPOOL as i8], eax);
    }

    /// Leaves in `eax` the ipool of the method in `rdi` for the receiver in `rsi`. Only `r10` changes besides.
    pub(super) fn search_ipool(&mut self, source: IpoolSource) {
        asm!(self; push rdi);
        if source == IpoolSource::Actuals {
            asm!(self; mov eax, [thread + THREAD_PASSED]; mov eax, [rax + ACTUALS_QUESTIONS]);
            self.probe_table();
            asm!(self; jmp >has_question);
            self.probe_further();
            asm!(self; jmp >unanswered; has_question:);
        }
        asm!(self; mov eax, [rsi]);
        self.probe_answers();
        asm!(self; mov eax, edi; jmp >answered);
        self.probe_further();
        // The callers differ in how their stacks are aligned.
        asm!(self
            ; unanswered:
            ; mov rdi, [rsp]
            ; mov rax, rsp
            ; or rsp, 8
            ; sub rsp, 16
            ; push rax
            ; push rdx
            ; mov edx, [thread + THREAD_PASSED]
        );
        self.call_leaf_keeping_arguments(slow_path::search_ipool as *const ());
        asm!(self; pop rdx; pop rsp; answered:; pop rdi);
    }
}
