//! Stack shuffles and local slots, where a value that took one slot may now take two.

use wherevm_classfile::hash::HashMap;
use wherevm_classfile::instruction::Kind;
use wherevm_classfile::{FieldType, Instruction, Opcode};
use wherevm_verifier::ValueType;

use super::Scheme;
use crate::writer::Emitter;

fn source_slots(value: &ValueType) -> usize {
    if matches!(value, ValueType::Long | ValueType::Double) { 2 } else { 1 }
}

/// Emits `pop`, `dup`, `swap` or one of their kin, and tells whether the instruction was one.
pub fn shuffle(
    code: &mut Emitter<'_>,
    scheme: &dyn Scheme<'_>,
    instruction: Instruction<'_>,
    stack: &[ValueType],
) -> bool {
    let (top_slots, under_slots) = match instruction {
        Instruction::Pop | Instruction::Dup => (1, 0),
        Instruction::Pop2 | Instruction::Dup2 => (2, 0),
        Instruction::DupX1 | Instruction::Swap => (1, 1),
        Instruction::DupX2 => (1, 2),
        Instruction::Dup2X1 => (2, 1),
        Instruction::Dup2X2 => (2, 2),
        _ => return false,
    };
    let mut values = stack.iter().rev();
    let mut take = |mut slots: usize| {
        let mut kinds = Vec::new();
        while let Some(value) = (slots > 0).then(|| values.next()).flatten() {
            kinds.insert(0, scheme.kind(value));
            slots = slots.saturating_sub(source_slots(value));
        }
        kinds
    };
    let (top, under) = (take(top_slots), take(under_slots));
    let width = |kinds: &[Kind]| kinds.iter().map(|kind| kind.slots()).sum::<usize>();
    match (instruction, width(&top), width(&under)) {
        (Instruction::Pop | Instruction::Pop2, ..) => top.iter().rev().for_each(|&kind| code.pop(kind)),
        (Instruction::Swap, 1, 1) => code.op(Opcode::Swap),
        (_, top_width @ 1..=2, under_width @ 0..=2) => {
            code.op(Opcode::ALL[Opcode::Dup as usize + 3 * (top_width - 1) + under_width]);
            if instruction == Instruction::Swap {
                code.pop(top[0]);
            }
        }
        _ => {
            let all = [&under[..], &top[..]].concat();
            let slots = code.spill(&all);
            (under.len()..all.len()).chain(0..all.len()).for_each(|position| code.load(all[position], slots[position]));
        }
    }
    true
}

/// Where each of the source's locals lives.
pub struct Locals {
    /// The source slots of the arguments that now take two, in order.
    widened_arguments: Vec<usize>,
    /// The pair of slots for a wide value of a parameter type, by a source slot that is not one of those.
    pairs: HashMap<usize, usize>,
    /// The first slot that is free.
    pub end: usize,
}

impl Locals {
    /// Lays out a method whose arguments, the receiver among them, have these source types.
    pub fn new(scheme: &dyn Scheme<'_>, arguments: &[FieldType], max_locals: u16) -> Self {
        let (mut widened_arguments, mut slot) = (Vec::new(), 0);
        for argument in arguments {
            if matches!(*argument, FieldType::Parameter(index) if scheme.primitive(index).is_some_and(|it| it.is_wide()))
            {
                widened_arguments.push(slot);
            }
            slot += argument.slots();
        }
        let end = usize::from(max_locals) + widened_arguments.len();
        Self { widened_arguments, pairs: HashMap::default(), end }
    }

    /// Makes room for a value that the code stores.
    pub fn reserve(&mut self, scheme: &dyn Scheme<'_>, slot: usize, value: &ValueType) {
        if scheme.kind(value).slots() > source_slots(value) && !self.widened_arguments.contains(&slot) {
            self.pairs.entry(slot).or_insert_with(|| {
                self.end += 2;
                self.end - 2
            });
        }
    }

    /// The slot for anything but a wide value of a parameter type.
    pub fn plain(&self, slot: usize) -> usize {
        slot + self.widened_arguments.partition_point(|&argument| argument < slot)
    }

    /// The slot for a value that `aload` or `astore` moved, and that now moves as `kind`.
    pub fn moved(&self, slot: usize, kind: Kind) -> usize {
        self.pairs.get(&slot).filter(|_| kind.slots() == 2).map_or_else(|| self.plain(slot), |&pair| pair)
    }
}
