//! Writing bytecode with labels.

use wherevm_classfile::{Opcode, PoolIndex};

pub use crate::limits::{interface_call_count, max_locals, max_stack};

/// The most bytes of code that a method can have.
pub const MAX_CODE_LENGTH: usize = u16::MAX as usize;

/// A place in the code, perhaps one that is still to come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(usize);

/// A branch that cannot be completed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BranchFault {
    /// The label was never placed.
    Unplaced(Label),
    /// The distance from the branch at this offset does not fit 16 bits.
    TooFar(usize),
}

struct Branch {
    origin: usize,
    position: usize,
    size: usize,
    target: Label,
}

/// A method's bytecode, as it is being written.
#[derive(Default)]
pub struct CodeBuffer {
    bytes: Vec<u8>,
    labels: Vec<Option<usize>>,
    branches: Vec<Branch>,
}

impl CodeBuffer {
    /// The offset of the next instruction.
    pub fn offset(&self) -> usize {
        self.bytes.len()
    }

    /// A label that is not placed yet.
    pub fn label(&mut self) -> Label {
        self.labels.push(None);
        Label(self.labels.len() - 1)
    }

    /// Puts `label` before the next instruction.
    pub fn place(&mut self, label: Label) {
        self.place_at(label, self.offset());
    }

    /// Puts `label` at any offset.
    pub fn place_at(&mut self, label: Label, offset: usize) {
        self.labels[label.0] = Some(offset);
    }

    /// Where `label` is, once it is placed.
    pub fn offset_of(&self, label: Label) -> Option<usize> {
        self.labels[label.0]
    }

    /// Appends bytes as they are.
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    /// Appends an opcode and its operand bytes.
    pub fn instruction(&mut self, opcode: Opcode, operands: &[u8]) {
        self.bytes.push(opcode.byte());
        self.bytes(operands);
    }

    /// Appends an instruction whose first operand is a two-byte pool index.
    pub fn with_constant(&mut self, opcode: Opcode, index: PoolIndex) {
        self.instruction(opcode, &index.0.to_be_bytes());
    }

    /// Appends `ldc`, or `ldc_w` if the index needs it.
    pub fn load_constant(&mut self, index: PoolIndex) {
        match u8::try_from(index.0) {
            Ok(small) => self.instruction(Opcode::Ldc, &[small]),
            Err(_) => self.with_constant(Opcode::LdcW, index),
        }
    }

    /// Appends a load, a store or `ret`, after `wide` if the slot needs it or the caller wants it.
    pub fn with_local(&mut self, opcode: Opcode, slot: u16, force_wide: bool) {
        match u8::try_from(slot) {
            Ok(small) if !force_wide => self.instruction(opcode, &[small]),
            _ => {
                self.instruction(Opcode::Wide, &[]);
                self.instruction(opcode, &slot.to_be_bytes());
            }
        }
    }

    /// Appends `iinc`, after `wide` if an operand needs it or the caller wants it.
    pub fn increment(&mut self, slot: u16, amount: i16, force_wide: bool) {
        match i8::try_from(amount) {
            Ok(small) if slot <= u8::MAX.into() && !force_wide => {
                self.instruction(Opcode::Iinc, &[slot as u8, small.cast_unsigned()]);
            }
            _ => {
                self.with_local(Opcode::Iinc, slot, true);
                self.bytes(&amount.to_be_bytes());
            }
        }
    }

    /// Appends a branch of any kind but a switch.
    pub fn branch(&mut self, opcode: Opcode, target: Label) {
        let origin = self.offset();
        self.instruction(opcode, &[]);
        self.distance(origin, if matches!(opcode, Opcode::GotoW | Opcode::JsrW) { 4 } else { 2 }, target);
    }

    /// Appends a `tableswitch` whose keys start at `low`.
    pub fn table_switch(&mut self, low: i32, targets: &[Label], default: Label) {
        let origin = self.switch(Opcode::Tableswitch, default);
        self.bytes(&low.to_be_bytes());
        self.bytes(&low.wrapping_add(targets.len() as i32 - 1).to_be_bytes());
        targets.iter().for_each(|&target| self.distance(origin, 4, target));
    }

    /// Appends a `lookupswitch`, with the cases in the order given.
    pub fn lookup_switch(&mut self, cases: &[(i32, Label)], default: Label) {
        let origin = self.switch(Opcode::Lookupswitch, default);
        self.bytes(&(cases.len() as u32).to_be_bytes());
        for &(key, target) in cases {
            self.bytes(&key.to_be_bytes());
            self.distance(origin, 4, target);
        }
    }

    fn switch(&mut self, opcode: Opcode, default: Label) -> usize {
        let origin = self.offset();
        self.instruction(opcode, &[]);
        self.bytes.resize(self.offset().next_multiple_of(4), 0);
        self.distance(origin, 4, default);
        origin
    }

    fn distance(&mut self, origin: usize, size: usize, target: Label) {
        self.branches.push(Branch { origin, position: self.offset(), size, target });
        self.bytes(&[0; 4][..size]);
    }

    /// The bytecode, with every branch completed.
    pub fn finish(&self) -> Result<Vec<u8>, BranchFault> {
        let mut bytes = self.bytes.clone();
        for &Branch { origin, position, size, target } in &self.branches {
            let distance = self.offset_of(target).ok_or(BranchFault::Unplaced(target))? as i64 - origin as i64;
            if size == 2 && i16::try_from(distance).is_err() {
                return Err(BranchFault::TooFar(origin));
            }
            bytes[position..][..size].copy_from_slice(&distance.to_be_bytes()[8 - size..]);
        }
        Ok(bytes)
    }
}
