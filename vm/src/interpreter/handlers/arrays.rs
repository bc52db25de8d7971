//! Arrays. Shared code reads an array's class to learn how wide its elements are, so it needs no ipool.

use wherevm_heap::layout;

use crate::interpreter::emitter::{Emitter, RAX, RDX, RSI, asm};
use crate::interpreter::offsets::*;
use crate::quick::instruction::at;
use crate::quick::variants::{Source, Storage};

/// The longest array that is allocated inline, whatever its elements.
pub const MAX_INLINE_LENGTH: i32 = (layout::MAX_INLINE_SIZE as i32 - ARRAY_ELEMENTS) / 8;

impl Emitter<'_> {
    pub(super) fn array_length(&mut self) {
        self.load_object(RSI, at::B);
        asm!(self; mov eax, [BYTE rsi + ARRAY_LENGTH as i8]);
        self.finish_with_result();
    }

    /// Leaves the array in `rsi`, and the index, checked, in `rdx`.
    fn checked_index(&mut self) {
        self.load_object(RSI, at::B);
        self.operand(RDX, at::C);
        asm!(self
            ; mov edx, [registers + rdx * 8]
            ; cmp edx, [BYTE rsi + ARRAY_LENGTH as i8]
            ; jae extern self.slow_path()
        );
    }

    /// Emits `access` once for each of `storages`, and picks by the class of the array in `rsi`.
    fn by_element_storage(&mut self, storages: &[Storage], access: fn(&mut Self, Storage)) {
        asm!(self; mov eax, [rsi]; movzx ecx, BYTE [rax + CLASS_ELEMENT_STORAGE]);
        for &storage in storages {
            asm!(self; cmp cl, storage as i8; jne >other_storage);
            access(self, storage);
            asm!(self; other_storage:);
        }
        asm!(self; ud2);
    }

    const COMMONEST_FIRST: &'static [Storage] = {
        use Storage::*;
        &[Reference, Int, Long, Double, Float, Byte, Char, Boolean, Short]
    };

    pub(super) fn array_load(&mut self, of: Storage) {
        self.checked_index();
        match of {
            Storage::Parameter => self.by_element_storage(Self::COMMONEST_FIRST, Self::load_element),
            _ => self.load_element(of),
        }
    }

    fn load_element(&mut self, of: Storage) {
        const ELEMENTS: i8 = ARRAY_ELEMENTS as i8;
        match of {
            Storage::Boolean | Storage::Byte => asm!(self; movsx eax, BYTE [BYTE rsi + rdx + ELEMENTS]),
            Storage::Char => asm!(self; movzx eax, WORD [BYTE rsi + rdx * 2 + ELEMENTS]),
            Storage::Short => asm!(self; movsx eax, WORD [BYTE rsi + rdx * 2 + ELEMENTS]),
            Storage::Int | Storage::Float => asm!(self; mov eax, [BYTE rsi + rdx * 4 + ELEMENTS]),
            _ => asm!(self; mov rax, [BYTE rsi + rdx * 8 + ELEMENTS]),
        }
        self.finish_with_result();
    }

    pub(super) fn array_store(&mut self, of: Storage) {
        self.checked_index();
        match of {
            Storage::Parameter => self.by_element_storage(Self::COMMONEST_FIRST, Self::store_element),
            _ => self.store_element(of),
        }
    }

    fn store_element(&mut self, of: Storage) {
        const ELEMENTS: i8 = ARRAY_ELEMENTS as i8;
        self.load(RAX, at::A);
        match of {
            // `bastore` serves both kinds of array, and keeps one bit for a `boolean[]`.
            Storage::Boolean | Storage::Byte => {
                asm!(self; mov ecx, [rsi]; and al, [rcx + CLASS_BYTE_MASK]; mov [BYTE rsi + rdx + ELEMENTS], al);
            }
            Storage::Char | Storage::Short => asm!(self; mov [BYTE rsi + rdx * 2 + ELEMENTS], ax),
            Storage::Int | Storage::Float => asm!(self; mov [BYTE rsi + rdx * 4 + ELEMENTS], eax),
            Storage::Long | Storage::Double => asm!(self; mov [BYTE rsi + rdx * 8 + ELEMENTS], rax),
            Storage::Reference | Storage::Parameter => return self.store_reference(),
        }
        self.next();
    }

    fn store_reference(&mut self) {
        asm!(self
            ; mov rcx, rax
            ; test rax, rax
            ; jz >checked
            ; mov eax, [rax]
            ; mov edi, [rsi]
            ; mov edi, [rdi + CLASS_COMPONENT]
        );
        self.test_subtype();
        asm!(self; checked:; mov [BYTE rsi + rdx * 8 + ARRAY_ELEMENTS as i8], rcx);
        self.finish_with_barrier();
        self.test_subtype_further(self.slow_path());
        asm!(self; unrelated:; jmp extern self.slow_path());
    }

    pub(super) fn new_array(&mut self, source: Source) {
        self.load_operand_from(source);
        self.operand(RDX, at::B);
        asm!(self
            ; mov edx, [registers + rdx * 8]
            // Unsigned, so that a negative length takes the slow path too.
            ; cmp edx, MAX_INLINE_LENGTH
            ; ja extern self.slow_path()
            ; movzx ecx, BYTE [rdi + CLASS_ELEMENT_SHIFT]
            ; mov eax, edx
            ; shl eax, cl
            ; lea ecx, [rax + ARRAY_ELEMENTS + 7]
            ; and ecx, -8
        );
        self.bump_allocate();
        asm!(self; mov [BYTE rax + ARRAY_LENGTH as i8], edx);
        self.finish_with_result();
    }
}
