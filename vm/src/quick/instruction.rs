//! The bytes of an instruction. See [`super::ops`] for the layout.

use std::mem::offset_of;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU16, AtomicU32};

use super::ops::{Op, Role};
use super::variants::Arity;
use crate::interpreter::{self, interpreter};
use crate::memory::code::CodeAddress;
use crate::memory::low;

/// The index of a 64-bit register in a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Register(pub u16);

impl Register {
    pub fn index(self) -> usize {
        usize::from(self.0)
    }
}

#[derive(Default)]
#[repr(C, align(16))]
pub struct Instruction {
    handler: AtomicU32,
    operands: [AtomicU16; 4],
    wide: AtomicU32,
}

/// The second half of a call.
#[repr(C, align(16))]
pub struct CallTail {
    /// For [`Arity::Many`], the address of the count of further arguments, followed by their registers.
    overflow: AtomicU32,
    arguments: [AtomicU16; 2],
    /// The ipool that a static call passes; or, with the JIT on, the first two receiver classes seen.
    pub notes: [AtomicU32; 2],
}

/// The cases of a switch, sorted by key.
#[repr(C)]
pub struct SwitchTable {
    pub default: u32,
    pub count: u32,
    pub first_key: i32,
    cases: u32,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct SwitchCase {
    pub key: i32,
    pub target: u32,
}

/// Offsets from `pc`, for generated code.
pub mod at {
    use super::{CallTail, Instruction, SwitchTable, offset_of};

    pub const SIZE: i32 = size_of::<Instruction>() as i32;
    pub const A: i32 = offset_of!(Instruction, operands) as i32;
    pub const B: i32 = A + 2;
    pub const C: i32 = A + 4;
    pub const D: i32 = A + 6;
    pub const K: i32 = offset_of!(Instruction, wide) as i32;
    pub const OVERFLOW: i32 = SIZE + offset_of!(CallTail, overflow) as i32;
    pub const NOTES: i32 = SIZE + offset_of!(CallTail, notes) as i32;
    const TAIL_ARGUMENTS: i32 = SIZE + offset_of!(CallTail, arguments) as i32;
    pub const ARGUMENTS: [i32; 5] = [B, C, D, TAIL_ARGUMENTS, TAIL_ARGUMENTS + 2];
    pub const SWITCH_CASES: i32 = offset_of!(SwitchTable, cases) as i32;
}

impl Instruction {
    /// Fills in all but the handler. `further` are a call's arguments past the third, which go in its tail.
    pub(super) fn initialize(&self, operands: [u16; 4], wide: u32, further: &[Register]) {
        self.operands.iter().zip(operands).for_each(|(place, operand)| place.store(operand, Relaxed));
        self.set_wide(wide);
        if further.is_empty() {
            return;
        }
        let tail = self.tail();
        tail.arguments.iter().zip(further).for_each(|(place, register)| place.store(register.0, Relaxed));
        if let Some(rest @ [_, ..]) = further.get(tail.arguments.len()..) {
            let list =
                low::slice(rest.len() + 1, |index| if index == 0 { rest.len() as u16 } else { rest[index - 1].0 });
            tail.overflow.store(low::address(list), Relaxed);
        }
    }

    /// The operation now in place, which is `Unresolved` until the first execution.
    pub fn op(&self) -> Op {
        interpreter::op_of_handler(CodeAddress(self.handler.load(Acquire)))
    }

    /// Operand `a`, `b`, `c` or `d`, by position.
    pub fn operand(&self, position: usize) -> u16 {
        self.operands[position].load(Relaxed)
    }

    pub fn register(&self, position: usize) -> Register {
        Register(self.operand(position))
    }

    /// Operand `k`.
    pub fn wide(&self) -> u32 {
        self.wide.load(Relaxed)
    }

    /// The value of a `ConstWide`.
    pub fn wide_constant(&self) -> u64 {
        u64::from(self.wide()) << 32 | u64::from(self.operand(3)) << 16 | u64::from(self.operand(2))
    }

    pub(crate) fn set_wide(&self, value: u32) {
        self.wide.store(value, Relaxed);
    }

    /// Puts `op` in place. Whoever sees the new handler also sees the operands written before it, and `Unresolved`
    /// reads none of them, so racing threads need no lock.
    pub(crate) fn rewrite(&self, op: Op) {
        self.handler.store(interpreter().handler(op).0, Release);
    }

    /// The tail of a call.
    pub fn tail(&self) -> &'static CallTail {
        // SAFETY: lowering puts a tail after every call, and only calls are asked for theirs.
        unsafe { low::at(low::address(self) + at::SIZE as u32) }
    }

    pub fn switch_table(&self) -> &'static SwitchTable {
        // SAFETY: lowering stored the table's address in `k`, and only switches are asked for theirs.
        unsafe { low::at(self.wide()) }
    }
}

impl CallTail {
    fn overflow_arguments(&self) -> &'static [Register] {
        let list = self.overflow.load(Relaxed) as usize as *const u16;
        // SAFETY: lowering stored a count followed by that many registers.
        unsafe { std::slice::from_raw_parts(list.add(1).cast(), usize::from(*list)) }
    }
}

impl SwitchTable {
    pub(super) fn new(default: u32, cases: &[SwitchCase]) -> &'static SwitchTable {
        let first_key = cases.first().map_or(0, |case| case.key);
        let stored = low::address(low::slice(cases.len(), |index| cases[index]));
        low::new(SwitchTable { default, count: cases.len() as u32, first_key, cases: stored })
    }

    pub fn cases(&self) -> &'static [SwitchCase] {
        // SAFETY: `new` stored this many cases there.
        unsafe { std::slice::from_raw_parts(self.cases as usize as *const SwitchCase, self.count as usize) }
    }

    pub fn targets(&self) -> impl Iterator<Item = u32> + use<> {
        self.cases().iter().map(|case| case.target).chain([self.default])
    }
}

pub(super) fn inputs(op: Op, code: &'static [Instruction]) -> impl Iterator<Item = Register> {
    let instruction = &code[0];
    let (in_tail, overflow): (&[AtomicU16], &[Register]) = match op {
        Op::Call { arity, .. } if arity.in_registers() > 3 => {
            let tail = instruction.tail();
            let overflow = if arity == Arity::Many { tail.overflow_arguments() } else { &[] };
            (&tail.arguments[..arity.in_registers() - 3], overflow)
        }
        _ => (&[], &[]),
    };
    let roles = op.roles();
    let in_head = (0..4).filter(move |position| roles[*position] == Role::In);
    let in_tail = in_tail.iter().map(|register| Register(register.load(Relaxed)));
    in_head.map(|position| instruction.register(position)).chain(in_tail).chain(overflow.iter().copied())
}
