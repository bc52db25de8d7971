//! Fields, static variables, allocation, casts and monitors.

use crate::interpreter::emitter::{Emitter, RAX, RDI, RSI, asm};
use crate::interpreter::offsets::*;
use crate::quick::instruction::at;
use crate::quick::variants::{Source, Storage};

impl Emitter<'_> {
    /// Leaves the object in `rsi`, and the field's address in `rdi`.
    fn field_address(&mut self) {
        self.load_object(RSI, at::B);
        asm!(self; mov edi, [BYTE pc + at::K as i8]; add rdi, rsi);
    }

    pub(super) fn get_field(&mut self, of: Storage) {
        self.field_address();
        self.read(of, RDI, 0);
        self.finish_with_result();
    }

    pub(super) fn put_field(&mut self, of: Storage, volatile: bool) {
        self.field_address();
        self.store_variable(of, volatile);
        // The barrier only notes the object, so it is harmless when a parameter's actual is primitive.
        if matches!(of, Storage::Reference | Storage::Parameter) { self.finish_with_barrier() } else { self.next() }
    }

    pub(super) fn get_static(&mut self, of: Storage, source: Source) {
        self.load_operand_from(source);
        self.read(of, RDI, 0);
        self.finish_with_result();
    }

    /// Static variables are roots, so there is no barrier.
    pub(super) fn put_static(&mut self, of: Storage, source: Source, volatile: bool) {
        self.load_operand_from(source);
        self.store_variable(of, volatile);
        self.next();
    }

    fn store_variable(&mut self, of: Storage, volatile: bool) {
        self.load(RAX, at::A);
        self.write(of, RDI);
        if volatile {
            // A locked operation orders as `mfence` does, at a fraction of the cost.
            asm!(self; lock add DWORD [rsp - 64], 0);
        }
    }

    pub(super) fn new_object(&mut self, source: Source) {
        self.load_operand_from(source);
        asm!(self; mov ecx, [rdi + CLASS_INLINE_SIZE]);
        self.bump_allocate();
        self.finish_with_result();
    }

    /// Leaves in `rax` an object of the class in `edi`, `rcx` bytes long.
    pub(super) fn bump_allocate(&mut self) {
        asm!(self
            ; mov rax, [BYTE thread + THREAD_CURSOR as i8]
            ; add rcx, rax
            ; cmp rcx, [BYTE thread + THREAD_LIMIT as i8]
            ; ja extern self.slow_path()
            ; mov [BYTE thread + THREAD_CURSOR as i8], rcx
            ; mov [rax], rdi
        );
    }

    /// Goes to the label `null`, or falls through as [`Emitter::test_subtype`] does.
    fn test_instance(&mut self, source: Source) {
        self.load(RAX, at::B);
        self.load_operand_from(source);
        asm!(self; test rax, rax; jz >null; mov eax, [rax]);
        self.test_subtype();
    }

    pub(super) fn check_cast(&mut self, source: Source) {
        self.test_instance(source);
        asm!(self; null:);
        self.next();
        self.test_subtype_further(self.slow_path());
        asm!(self; unrelated:; jmp extern self.slow_path());
    }

    pub(super) fn instance_of(&mut self, source: Source) {
        self.test_instance(source);
        asm!(self; mov eax, 1);
        self.finish_with_result();
        self.test_subtype_further(self.slow_path());
        asm!(self; null:; unrelated:; xor eax, eax);
        self.finish_with_result();
    }

    pub(super) fn monitor_enter(&mut self) {
        self.load_object(RSI, at::B);
        asm!(self; xor eax, eax; mov ecx, [thread + THREAD_THIN_LOCK]);
        self.swap_lock_word();
    }

    pub(super) fn monitor_exit(&mut self) {
        self.load_object(RSI, at::B);
        asm!(self; mov eax, [thread + THREAD_THIN_LOCK]; xor ecx, ecx);
        self.swap_lock_word();
    }

    fn swap_lock_word(&mut self) {
        asm!(self; lock cmpxchg [BYTE rsi + OBJECT_LOCK as i8], ecx; jne extern self.slow_path());
        self.next();
    }
}
