//! The operand stack at lowering time, and the registers behind it.

use super::{Draft, Lowering};
use crate::quick::instruction::Register;
use crate::quick::ops::Op;
use crate::quick::variants::{Kind, Numeric, Storage};

/// Where a value on the stack is.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Register(Register),
    /// Nowhere yet. The bits are those of a register.
    Constant(i64, Kind),
}

#[derive(Clone, Copy)]
pub struct Operand {
    pub place: Place,
    /// Whether bytecode counts the value as two slots.
    pub is_wide: bool,
}

/// An operand that an instruction does not use.
pub const UNUSED: Register = Register(0);

impl Lowering<'_> {
    pub(super) fn new_register(&mut self) -> Register {
        let register = Register(self.register_count);
        self.register_count = self.register_count.saturating_add(1);
        register
    }

    pub(super) fn local(&mut self, slot: u16) -> Register {
        let register = self.locals[usize::from(slot)].unwrap_or_else(|| self.new_register());
        *self.locals[usize::from(slot)].insert(register)
    }

    pub(super) fn temporary(&mut self, depth: usize) -> Register {
        while self.temporaries.len() <= depth {
            let register = self.new_register();
            self.temporaries.push(register);
        }
        self.temporaries[depth]
    }

    /// A register that holds nothing from one bytecode to the next.
    pub(super) fn scratch(&mut self, which: usize) -> Register {
        let register = self.scratch[which].unwrap_or_else(|| self.new_register());
        *self.scratch[which].insert(register)
    }

    fn is_on_stack(&self, register: Register) -> bool {
        self.stack.iter().any(|operand| operand.place == Place::Register(register))
    }

    /// A temporary that no value on the stack is in: the one for `depth` if possible, which saves a move later.
    fn free_temporary(&mut self, depth: usize) -> Register {
        for candidate in depth.. {
            let register = self.temporary(candidate);
            if !self.is_on_stack(register) {
                return register;
            }
        }
        unreachable!("the stack is finite")
    }

    pub(super) fn push(&mut self, register: Register, is_wide: bool) {
        self.stack.push(Operand { place: Place::Register(register), is_wide });
    }

    pub(super) fn push_constant(&mut self, bits: i64, kind: Kind) {
        self.stack.push(Operand { place: Place::Constant(bits, kind), is_wide: kind.is_wide() });
    }

    /// Emits an instruction that computes `a` from the given `b`, `c` and `d`, and pushes the result, if any.
    pub(super) fn produce<const N: usize>(&mut self, op: Op, kind: Kind, inputs: [Register; N]) -> &mut Draft {
        let output = if kind == Kind::Void { self.scratch(0) } else { self.free_temporary(self.stack.len()) };
        let mut registers = [output, UNUSED, UNUSED, UNUSED];
        registers[1..=N].copy_from_slice(&inputs);
        self.emit(op, registers).site.result = kind;
        let index = self.drafts.len() - 1;
        if kind != Kind::Void {
            self.push(output, kind.is_wide());
            self.redirectable = Some(index);
        }
        &mut self.drafts[index]
    }

    pub(super) fn copy(&mut self, to: Register, from: Place) {
        match from {
            Place::Register(from) if from == to => {}
            Place::Register(from) => drop(self.emit(Op::Move, [to, from])),
            Place::Constant(bits, kind) if i32::try_from(bits).is_ok() => {
                let draft = self.emit(Op::Const, [to]);
                (draft.wide, draft.site.result) = (bits as u32, kind);
            }
            Place::Constant(bits, kind) => {
                let draft =
                    self.emit(Op::ConstWide, [to, UNUSED, Register(bits as u16), Register((bits >> 16) as u16)]);
                (draft.wide, draft.site.result) = ((bits >> 32) as u32, kind);
            }
        }
    }

    /// Moves the value at `depth` to a temporary of its own.
    fn relocate(&mut self, depth: usize) -> Register {
        let register = self.free_temporary(depth);
        self.copy(register, self.stack[depth].place);
        self.stack[depth].place = Place::Register(register);
        register
    }

    /// The register of the value at `depth`, which it is given now if it is a constant.
    pub(super) fn register_at(&mut self, depth: usize) -> Register {
        match self.stack[depth].place {
            Place::Register(register) => register,
            Place::Constant(..) => self.relocate(depth),
        }
    }

    /// Pops the top `N` values, deepest first. Their registers stay good only until another result is produced.
    pub(super) fn pop<const N: usize>(&mut self) -> [Register; N] {
        let base = self.stack.len() - N;
        let registers = std::array::from_fn(|position| self.register_at(base + position));
        self.stack.truncate(base);
        registers
    }

    /// The constant that lies `below` values under the top, if it is one.
    pub(super) fn constant_at(&self, below: usize) -> Option<i64> {
        match self.stack[self.stack.len() - 1 - below].place {
            Place::Constant(bits, _) => Some(bits),
            Place::Register(_) => None,
        }
    }

    pub(super) fn swap_top(&mut self) {
        let top = self.stack.len() - 1;
        self.stack.swap(top, top - 1);
    }

    /// Narrows the `int` at `depth` as a store to a field would.
    pub(super) fn narrow_at(&mut self, depth: usize, to: Storage) {
        self.stack[depth].place = match self.stack[depth].place {
            Place::Constant(bits, kind) => Place::Constant(i64::from(to.narrow(bits as i32)), kind),
            Place::Register(source) => {
                let register = self.free_temporary(depth);
                self.emit(Op::Convert { from: Numeric::Int, to }, [register, source]).site.result = Kind::Int;
                Place::Register(register)
            }
        };
    }

    /// Saves the values on the stack that still are in a local about to change.
    pub(super) fn before_writing(&mut self, local: Register) {
        for depth in 0..self.stack.len() {
            if self.stack[depth].place == Place::Register(local) {
                self.relocate(depth);
            }
        }
    }

    pub(super) fn store_local(&mut self, slot: u16) {
        let local = self.local(slot);
        self.before_writing(local);
        let value = self.stack.pop().expect("verified").place;
        match self.redirectable.take() {
            Some(index) if value == Place::Register(Register(self.drafts[index].operands[0])) => {
                self.drafts[index].operands[0] = local.0;
                for copy in self.stack.iter_mut().filter(|operand| operand.place == value) {
                    copy.place = Place::Register(local);
                }
            }
            _ => self.copy(local, value),
        }
    }

    /// The depth below which `slots` bytecode slots lie, counting down from `top`.
    pub(super) fn depth_under(&self, mut top: usize, mut slots: usize) -> usize {
        while slots > 0 {
            top -= 1;
            slots = slots.saturating_sub(1 + usize::from(self.stack[top].is_wide));
        }
        top
    }

    /// The `dup` family: copies the top `slots` to under the `skipped` slots below them.
    pub(super) fn duplicate(&mut self, slots: usize, skipped: usize) {
        let from = self.depth_under(self.stack.len(), slots);
        let to = self.depth_under(from, skipped);
        let count = self.stack.len() - from;
        self.stack.extend_from_within(from..);
        self.stack[to..].rotate_right(count);
    }

    /// Puts all but the top `spared` values in the temporaries of their depths, as the next block expects.
    pub(super) fn settle(&mut self, spared: usize) {
        for depth in 0..self.stack.len() - spared {
            let home = self.temporary(depth);
            if self.stack[depth].place == Place::Register(home) {
                continue;
            }
            for above in depth + 1..self.stack.len() {
                if self.stack[above].place == Place::Register(home) {
                    self.relocate(above);
                }
            }
            self.copy(home, self.stack[depth].place);
            self.stack[depth].place = Place::Register(home);
        }
    }
}
