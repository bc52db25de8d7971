//! The idioms that handlers, routines and stubs are written in.

use dynasmrt::DynasmApi;

use super::offsets::*;
use super::routines::Routines;
use crate::class::answers;
use crate::memory::code::{Assembler, CodeAddress};
use crate::quick::instruction::at;
use crate::quick::variants::Storage;
use crate::thread::frames::FRAME_PC;

/// `dynasm!`, with registers named by role.
macro_rules! asm {
    ($emitter:expr; $($code:tt)*) => {{
        #[allow(unused_imports, reason = "not all code has labels")]
        use dynasmrt::{DynasmApi, DynasmLabelApi};
        dynasm::dynasm!($emitter.assembler
            ; .arch x64
            ; .alias thread, r15
            ; .alias frame, rbp
            ; .alias registers, rsp
            ; .alias pc, r11
            ; .alias pc32, r11d
            ; $($code)*
        )
    }};
}
pub(crate) use asm;

/// A general register of the processor, by its number in the encoding.
#[derive(Clone, Copy)]
pub struct Machine(u8);

impl From<Machine> for u8 {
    fn from(register: Machine) -> u8 {
        register.0
    }
}

impl Machine {
    /// Those that a call may change, apart from the float registers.
    pub const CALLER_SAVED: [Machine; 9] = [RAX, RCX, RDX, RSI, RDI, R8, R9, Machine(10), PC];

    /// There are as many float registers, with the same numbers.
    pub fn all() -> impl Iterator<Item = Machine> {
        (0..16).map(Machine)
    }
}

pub const RAX: Machine = Machine(0);
pub const RCX: Machine = Machine(1);
pub const RDX: Machine = Machine(2);
pub const RSI: Machine = Machine(6);
pub const RDI: Machine = Machine(7);
pub const R8: Machine = Machine(8);
pub const R9: Machine = Machine(9);
pub const PC: Machine = Machine(11);
pub const ARGUMENT_REGISTERS: [Machine; 5] = [RSI, RDX, RCX, R8, R9];

pub struct Emitter<'r> {
    pub assembler: Assembler,
    pub routines: &'r Routines,
    pub profiles: bool,
    start: CodeAddress,
}

impl CodeAddress {
    /// As the operand of `jmp extern`.
    pub fn target(self) -> usize {
        self.0 as usize
    }
}

impl Emitter<'_> {
    pub(super) fn assemble(
        start: CodeAddress,
        routines: &Routines,
        profiles: bool,
        emit: impl FnOnce(&mut Emitter),
    ) -> Vec<u8> {
        let mut emitter = Emitter { assembler: Assembler::new(start.target()), routines, profiles, start };
        emit(&mut emitter);
        emitter.assembler.finalize().expect("generated code defines all its labels")
    }

    pub fn here(&self) -> CodeAddress {
        CodeAddress(self.start.0 + self.assembler.offset().0 as u32)
    }

    pub fn aligned_entry(&mut self) -> CodeAddress {
        self.assembler.align(32, 0xcc);
        self.here()
    }

    /// The routine that has Rust carry out the current instruction, or throw its exception.
    pub fn slow_path(&self) -> usize {
        self.routines.slow_path.target()
    }

    /// Loads the index of the register that an operand names.
    pub fn operand(&mut self, machine: Machine, operand: i32) {
        asm!(self; movzx Rd(machine), WORD [BYTE pc + operand as i8]);
    }

    /// Loads the register that an operand names.
    pub fn load(&mut self, machine: Machine, operand: i32) {
        self.operand(machine, operand);
        asm!(self; mov Rq(machine), [registers + Rq(machine) * 8]);
    }

    /// Loads a reference, and leaves for the slow path if it is null.
    pub fn load_object(&mut self, machine: Machine, operand: i32) {
        self.load(machine, operand);
        asm!(self; test Rq(machine), Rq(machine); jz extern self.slow_path());
    }

    /// Stores `rax` in register `a`, and goes on. Every store is 64 bits, or a later `Move` would stall.
    pub fn finish_with_result(&mut self) {
        self.operand(RDI, at::A);
        asm!(self; mov [registers + rdi * 8], rax);
        self.next();
    }

    /// As [`Emitter::finish_with_result`], from `xmm0`.
    pub fn finish_with_float(&mut self) {
        self.operand(RDI, at::A);
        asm!(self; movsd [registers + rdi * 8], xmm0);
        self.next();
    }

    pub fn next(&mut self) {
        self.advance(1);
    }

    pub fn advance(&mut self, length: i32) {
        let distance = (length * at::SIZE) as i8;
        asm!(self; mov eax, [BYTE pc + distance]; add pc, BYTE distance; jmp rax);
    }

    /// Executes the instruction at `pc`.
    pub fn dispatch(&mut self) {
        asm!(self; mov eax, [pc]; jmp rax);
    }

    pub fn save_pc(&mut self) {
        asm!(self; mov [BYTE frame + FRAME_PC as i8], pc32);
    }

    pub fn restore_pc(&mut self) {
        asm!(self; mov pc32, [BYTE frame + FRAME_PC as i8]);
    }

    /// Calls a Rust function that neither throws nor stops at a safepoint.
    pub fn call_leaf(&mut self, function: *const ()) {
        asm!(self; mov rax, QWORD function as i64; call rax);
    }

    /// Calls a Rust function with the thread, `rsi` and `rdx`. It may throw, collect and walk the stack.
    pub fn call_runtime(&mut self, function: *const ()) {
        asm!(self; mov rax, QWORD function as i64; call extern self.routines.enter_runtime.target());
    }

    /// Narrows `eax` as a store and a load would.
    pub fn narrow(&mut self, to: Storage) {
        match to {
            Storage::Boolean => asm!(self; and eax, 1),
            Storage::Byte => asm!(self; movsx eax, al),
            Storage::Char => asm!(self; movzx eax, ax),
            Storage::Short => asm!(self; movsx eax, ax),
            _ => {}
        }
    }

    /// Loads `rax` from the address in a machine register, plus an offset.
    pub fn read(&mut self, of: Storage, base: Machine, offset: i32) {
        let offset = offset as i8;
        match of {
            Storage::Boolean => asm!(self; movzx eax, BYTE [BYTE Rq(base) + offset]),
            Storage::Byte => asm!(self; movsx eax, BYTE [BYTE Rq(base) + offset]),
            Storage::Char => asm!(self; movzx eax, WORD [BYTE Rq(base) + offset]),
            Storage::Short => asm!(self; movsx eax, WORD [BYTE Rq(base) + offset]),
            Storage::Int | Storage::Float => asm!(self; mov eax, [BYTE Rq(base) + offset]),
            _ => asm!(self; mov rax, [BYTE Rq(base) + offset]),
        }
    }

    /// Stores `rax` at the address in a machine register.
    pub fn write(&mut self, of: Storage, base: Machine) {
        match of {
            Storage::Boolean => asm!(self; and eax, 1; mov [Rq(base)], al),
            Storage::Byte => asm!(self; mov [Rq(base)], al),
            Storage::Char | Storage::Short => asm!(self; mov [Rq(base)], ax),
            Storage::Int | Storage::Float => asm!(self; mov [Rq(base)], eax),
            _ => asm!(self; mov [Rq(base)], rax),
        }
    }

    /// Ends an instruction that stored a reference into the object in `rsi`.
    pub fn finish_with_barrier(&mut self) {
        asm!(self
            ; mov rax, QWORD wherevm_heap::unlogged_bits_base() as i64
            ; mov rdx, rsi
            ; shr rdx, 6
            ; movzx eax, BYTE [rax + rdx]
            ; mov ecx, esi
            ; shr ecx, 3
            ; and ecx, 7
            ; bt eax, ecx
            ; jc extern self.routines.remember.target()
        );
        self.next();
    }

    /// Looks up the key in `edi` among the answers of the class in `eax`, and leaves the answer in `edi`. The code
    /// after this must also call [`Emitter::probe_further`].
    pub fn probe_answers(&mut self) {
        asm!(self; mov eax, [rax + CLASS_ANSWERS]);
        self.probe_table();
    }

    /// As [`Emitter::probe_answers`], given the table itself.
    pub fn probe_table(&mut self) {
        asm!(self
            ; imul r10d, edi, answers::HASH_MULTIPLIER as i32
            ; shr r10d, answers::HASH_SHIFT as i8
            ; probe:
            ; and r10d, [BYTE rax + ANSWERS_MASK as i8]
            ; cmp edi, [BYTE rax + r10 * 8 + ANSWERS_KEYS as i8]
            ; jne >collision
            ; mov edi, [BYTE rax + r10 * 8 + ANSWERS_VALUES as i8]
        );
    }

    /// The cold half of [`Emitter::probe_answers`]. It falls through if the key is absent.
    pub fn probe_further(&mut self) {
        asm!(self
            ; collision:
            ; cmp DWORD [BYTE rax + r10 * 8 + ANSWERS_KEYS as i8], 0
            ; lea r10d, [r10 + 1]
            ; jne <probe
        );
    }

    /// Falls through if the class in `eax` is a subtype of the class in `edi`. The code after this must define the
    /// label `unrelated`, after calling [`Emitter::test_subtype_further`].
    pub fn test_subtype(&mut self) {
        asm!(self
            ; mov r10d, [BYTE rdi + CLASS_DISPLAY_OFFSET as i8]
            ; cmp edi, [rax + r10]
            ; jne >not_in_display
            ; subtype:
        );
    }

    /// The cold half of [`Emitter::test_subtype`]. A question never asked before goes to `unknown`.
    pub fn test_subtype_further(&mut self, unknown: usize) {
        asm!(self; not_in_display:; cmp r10d, CLASS_ITSELF; jne >unrelated);
        self.probe_answers();
        asm!(self; test edi, edi; jnz <subtype; jmp >unrelated);
        self.probe_further();
        asm!(self; jmp extern unknown);
    }
}
