//! Jumps, switches and returns.

use crate::interpreter::emitter::{Emitter, RAX, RCX, asm};
use crate::interpreter::offsets::*;
use crate::quick::instruction::at;
use crate::quick::variants::{Compared, Condition, Direction, Storage};

impl Emitter<'_> {
    pub(super) fn jump(&mut self, direction: Direction) {
        let polls = direction == Direction::Backward;
        if self.profiles {
            self.count(at::C);
        }
        asm!(self; mov pc32, [BYTE pc + at::K as i8]);
        if polls {
            asm!(self; cmp registers, [BYTE thread + THREAD_POLL_LIMIT as i8]; jb extern self.routines.poll.target());
        }
        if polls && self.profiles {
            // Reports to the JIT once in 256 rounds.
            asm!(self; test cl, cl; jz extern self.routines.poll_in_loop.target());
        }
        self.dispatch();
    }

    /// Adds one to a counter, which is left in `ecx`. Its top bit sticks, so a large count never looks small.
    fn count(&mut self, counter: i32) {
        asm!(self
            ; movzx edx, WORD [BYTE pc + counter as i8]
            ; lea ecx, [rdx + 1]
            ; and edx, 0x8000
            ; or ecx, edx
            ; mov [BYTE pc + counter as i8], cx
        );
    }

    pub(super) fn branch(&mut self, condition: Condition, of: Compared, direction: Direction) {
        if of.is_floating() {
            self.load_floats(at::A, at::B);
            self.compare_floats(of);
            self.skip_unless_ordered(if of.nan_is_high() { condition.mirrored() } else { condition });
        } else {
            self.load(RAX, at::A);
            self.load(RCX, at::B);
            self.compare_integers(of);
            self.skip_unless(condition);
        }
        self.both_ways(direction);
    }

    pub(super) fn branch_immediate(&mut self, condition: Condition, of: Compared, direction: Direction) {
        if of.is_floating() {
            return asm!(self; ud2);
        }
        self.load(RAX, at::A);
        asm!(self; movsx rcx, WORD [BYTE pc + at::B as i8]);
        self.compare_integers(of);
        self.skip_unless(condition);
        self.both_ways(direction);
    }

    /// Each way has its own dispatch, so that the processor predicts them apart.
    fn both_ways(&mut self, direction: Direction) {
        self.jump(direction);
        asm!(self; not_taken:);
        if self.profiles {
            self.count(at::D);
        }
        self.next();
    }

    fn skip_unless(&mut self, condition: Condition) {
        match condition {
            Condition::Equal => asm!(self; jne >not_taken),
            Condition::NotEqual => asm!(self; je >not_taken),
            Condition::Less => asm!(self; jge >not_taken),
            Condition::GreaterOrEqual => asm!(self; jl >not_taken),
            Condition::Greater => asm!(self; jle >not_taken),
            Condition::LessOrEqual => asm!(self; jg >not_taken),
        }
    }

    /// As [`Emitter::skip_unless`], on the flags of a float comparison, where a NaN counts as less.
    fn skip_unless_ordered(&mut self, condition: Condition) {
        match condition {
            Condition::Equal => asm!(self; jne >not_taken; jp >not_taken),
            Condition::NotEqual => asm!(self; jp >unordered; je >not_taken; unordered:),
            Condition::Less => asm!(self; jae >not_taken),
            Condition::GreaterOrEqual => asm!(self; jb >not_taken),
            Condition::Greater => asm!(self; jbe >not_taken),
            Condition::LessOrEqual => asm!(self; ja >not_taken),
        }
    }

    /// Leaves the key in `eax`, the table in `rdi`, and its cases in `rsi`.
    fn load_switch(&mut self) {
        self.load(RAX, at::A);
        asm!(self; mov edi, [BYTE pc + at::K as i8]; mov esi, [rdi + at::SWITCH_CASES]);
    }

    fn take_default(&mut self) {
        asm!(self; default:; mov pc32, [rdi + SWITCH_DEFAULT]);
        self.dispatch();
    }

    pub(super) fn dense_switch(&mut self) {
        self.load_switch();
        asm!(self
            ; sub eax, [rdi + SWITCH_FIRST_KEY]
            ; cmp eax, [rdi + SWITCH_COUNT]
            ; jae >default
            ; mov pc32, [rsi + rax * 8 + CASE_TARGET]
        );
        self.dispatch();
        self.take_default();
    }

    /// A binary search that narrows the cases at `rsi` down to one. There is at least one.
    pub(super) fn sparse_switch(&mut self) {
        self.load_switch();
        asm!(self
            ; mov ecx, [rdi + SWITCH_COUNT]
            ; halve:
            ; mov edx, ecx
            ; shr edx, 1
            ; lea r10, [rsi + rdx * 8]
            ; cmp eax, [r10 + CASE_KEY]
            ; cmovge rsi, r10
            ; sub ecx, edx
            ; cmp ecx, 1
            ; ja <halve
            ; cmp eax, [rsi + CASE_KEY]
            ; jne >default
            ; mov pc32, [rsi + CASE_TARGET]
        );
        self.dispatch();
        self.take_default();
    }

    pub(super) fn return_value(&mut self, of: Storage) {
        self.load(RAX, at::A);
        self.narrow(of);
        asm!(self; leave; ret);
    }
}
