//! Shared pieces of generated code: the ways into and out of Rust, and the entry points of methods that have no
//! quick code.

use super::emitter::{ARGUMENT_REGISTERS, Emitter, asm};
use super::offsets::*;
use super::slow_path;
use crate::memory::code::{self, CodeAddress};
use crate::native;
use crate::thread::frames::{FRAME_HEADER_SIZE, FRAME_METHOD, FRAME_PC};

#[derive(Default)]
pub struct Routines {
    /// Called with a Rust function in `rax`. Makes the frame that a stack walk starts from.
    pub enter_runtime: CodeAddress,
    /// Called from Rust: see [`CallGate`].
    pub call_gate: CodeAddress,
    /// The return address that marks a frame as the call gate's.
    pub call_gate_return: CodeAddress,

    /// Jumped to from a handler: has Rust carry out the instruction.
    pub slow_path: CodeAddress,
    /// Jumped to from `Unresolved`: quickens the instruction, and executes it.
    pub resolve: CodeAddress,
    /// Jumped to from a handler with an exception pending: continues at its handler, or leaves the frame.
    pub unwind: CodeAddress,
    /// Jumped to before an instruction: stops at a safepoint.
    pub poll: CodeAddress,
    /// As `poll`, and tells the JIT that a method is called often, or that a loop goes round often.
    pub poll_at_entry: CodeAddress,
    pub poll_in_loop: CodeAddress,
    /// Jumped to at the end of a store into the old object in `rsi`.
    pub remember: CodeAddress,
    /// The content of an unfilled where slot, and the way out of a stub that cannot finish.
    pub where_resolver: CodeAddress,
    /// Called with a selector in `rdi`, which it replaces with the receiver's method. Keeps the arguments.
    pub select_method: CodeAddress,

    /// Jumped to in place of a handler: has compiled code take over from the frame.
    pub enter_compiled: CodeAddress,
    /// Jumped to from compiled code: has the interpreter take over.
    pub resume_exit: CodeAddress,
    /// The return address in the frames that an exit builds for inlined calls.
    pub after_call: CodeAddress,
    /// Called on the rare paths of compiled code.
    pub preserving_call: CodeAddress,
    pub preserving_call_return: CodeAddress,

    /// The entry point of a method before its first call.
    pub unlowered: CodeAddress,
    pub native: CodeAddress,
    pub abstract_method: CodeAddress,
    /// The entry point of a selector, which is called in place of the method that it failed to select.
    pub selection_failed: CodeAddress,
    /// Entered in place of a method for which there is no room.
    pub stack_overflow: CodeAddress,
}

/// Calls a method with five argument words.
pub type CallGate = unsafe extern "C" fn(&crate::thread::Thread, &crate::class::Method, *const u64) -> u64;

impl Routines {
    pub(super) fn generate() -> Routines {
        let mut routines = Routines::default();
        routines.enter_runtime = routines.add(|emitter| emitter.enter_runtime());

        let mut call_gate_return = CodeAddress::default();
        routines.call_gate = routines.add(|emitter| call_gate_return = emitter.call_gate());
        routines.call_gate_return = call_gate_return;

        routines.slow_path = routines.add(|emitter| emitter.resume_after(slow_path::execute as *const ()));
        routines.resolve = routines.add(|emitter| emitter.resume_after(slow_path::resolve as *const ()));
        routines.unwind = routines.add(|emitter| emitter.resume_after(slow_path::unwind as *const ()));
        routines.poll = routines.add(|emitter| emitter.resume_after(slow_path::poll as *const ()));
        routines.poll_at_entry = routines.add(|emitter| emitter.resume_after(slow_path::poll_at_entry as *const ()));
        routines.poll_in_loop = routines.add(|emitter| emitter.resume_after(slow_path::poll_in_loop as *const ()));
        routines.remember = routines.add(|emitter| emitter.remember());
        routines.where_resolver = routines.add(|emitter| emitter.where_resolver());
        routines.select_method = routines.add(|emitter| emitter.select_method());

        routines.enter_compiled = routines.add(|emitter| emitter.enter_compiled());
        routines.resume_exit = routines.add(|emitter| emitter.resume_exit());
        routines.after_call = routines.add(|emitter| emitter.after_call());
        let mut preserving_call_return = CodeAddress::default();
        routines.preserving_call = routines.add(|emitter| preserving_call_return = emitter.preserving_call());
        routines.preserving_call_return = preserving_call_return;

        routines.stack_overflow = routines.add(|emitter| emitter.throwing(slow_path::stack_overflow as *const ()));
        routines.abstract_method = routines.add(|emitter| emitter.throwing(slow_path::abstract_method as *const ()));
        routines.selection_failed = routines.add(|emitter| emitter.throwing(slow_path::selection_failed as *const ()));
        routines.unlowered = routines.add(|emitter| emitter.unlowered());
        routines.native = routines.add(|emitter| emitter.native());
        routines
    }

    fn add(&self, routine: impl FnOnce(&mut Emitter)) -> CodeAddress {
        CodeAddress::of(code::install(1 << 10, |start| Emitter::assemble(start, self, false, routine)))
    }
}

impl Emitter<'_> {
    fn enter_runtime(&mut self) {
        asm!(self
            ; push frame
            ; mov frame, rsp
            ; mov [thread + THREAD_ANCHOR], frame
            ; mov rdi, thread
            ; call rax
            ; pop frame
            ; ret
        );
    }

    /// Returns the address to which the called method returns.
    fn call_gate(&mut self) -> CodeAddress {
        asm!(self
            ; push frame
            ; mov frame, rsp
            ; push thread
            ; push QWORD [rdi + THREAD_ANCHOR]
            ; mov thread, rdi
            ; mov rdi, rsi
            ; mov rax, rdx
        );
        for (position, machine) in ARGUMENT_REGISTERS.into_iter().enumerate() {
            asm!(self; mov Rq(machine), [rax + 8 * position as i32]);
        }
        asm!(self; call QWORD [rdi]);
        let return_address = self.here();
        asm!(self; pop QWORD [thread + THREAD_ANCHOR]; pop thread; pop frame; ret);
        return_address
    }

    /// Hands the frame to a Rust function, which answers with a [`slow_path::Resume`].
    fn resume_after(&mut self, function: *const ()) {
        self.save_pc();
        asm!(self; mov rsi, frame);
        self.call_runtime(function);
        asm!(self
            ; test rdx, rdx
            ; jz >leave_frame
            ; mov pc, rax
            ; jmp rdx
            ; leave_frame:
            ; leave
            ; ret
        );
    }

    fn remember(&mut self) {
        self.save_pc();
        asm!(self; mov rdi, thread);
        self.call_leaf(slow_path::remember as *const ());
        self.restore_pc();
        self.next();
    }

    fn where_resolver(&mut self) {
        // Abandons the call. Its arguments are still in the caller's registers, where the collector sees them.
        asm!(self; pop rax; jmp extern self.slow_path());
    }

    /// Calls a leaf function with `rdi` and `rsi`, from a place where all the arguments of a call are in flight.
    pub fn call_leaf_keeping_arguments(&mut self, function: *const ()) {
        asm!(self; push rdi; push rsi; push rdx; push rcx; push r8; push r9; push pc);
        self.call_leaf(function);
        asm!(self; pop pc; pop r9; pop r8; pop rcx; mov r10, rdx; pop rdx; pop rsi; pop rdi);
    }

    fn select_method(&mut self) {
        self.call_leaf_keeping_arguments(slow_path::select_method as *const ());
        asm!(self; mov edi, eax; ret);
    }

    /// An entry point that passes the callee and the receiver to a Rust function, which throws.
    fn throwing(&mut self, function: *const ()) {
        asm!(self
            ; mov rdx, rsi
            ; mov rsi, rdi
            ; mov rax, QWORD function as i64
            ; jmp extern self.routines.enter_runtime.target()
        );
    }

    fn unlowered(&mut self) {
        self.call_leaf_keeping_arguments(slow_path::prepare_method as *const ());
        asm!(self; jmp rax);
    }

    /// A native frame has a header with no `pc`, and the five argument words.
    fn native(&mut self) {
        asm!(self
            ; cmp rsp, [thread + THREAD_STACK_LIMIT]
            ; jb extern self.routines.stack_overflow.target()
            ; push frame
            ; mov frame, rsp
            ; sub rsp, FRAME_HEADER_SIZE + 48
            ; mov [frame + FRAME_METHOD], rdi
            ; mov DWORD [frame + FRAME_PC], 0
        );
        for (position, machine) in ARGUMENT_REGISTERS.into_iter().enumerate() {
            asm!(self; mov [rsp + 8 * position as i32], Rq(machine));
        }
        asm!(self; mov rsi, rdi; mov rdx, rsp);
        self.call_runtime(native::enter as *const ());
        asm!(self; leave; ret);
    }
}
