//! Emitting instructions, with labels.
//!
//! Code that cannot be reached is dropped as it is emitted, so callers need not care. Only the kinds of the values on the
//! stack are tracked here; the verifier infers the frames afterwards.

use wherevm_classfile::attribute::{ExceptionHandler, LineNumber};
use wherevm_classfile::instruction::Kind;
use wherevm_classfile::{Opcode, PoolIndex};

/// The most bytes in a method.
const MAX_LENGTH: usize = u16::MAX as usize;

/// A place in the code.
#[derive(Clone, Copy)]
pub struct Target(usize);

/// A local variable's place in the frame.
#[derive(Clone, Copy)]
pub struct Slot {
    pub index: u16,
    pub kind: Kind,
}

#[derive(Default)]
struct TargetState {
    offset: usize,
    /// The stack of the jumps to it, if there is any jump.
    stack: Option<Vec<Kind>>,
}

/// A distance from the instruction at `origin`, to be written at `position`.
struct Fixup {
    origin: usize,
    position: usize,
    is_wide: bool,
    target: Target,
}

/// Why code cannot be finished.
pub enum Overflow {
    /// It must be emitted again with wide jumps.
    Jump,
    Length,
}

#[derive(Default)]
pub struct Bytecode {
    bytes: Vec<u8>,
    stack: Vec<Kind>,
    is_dead: bool,
    uses_wide_jumps: bool,
    targets: Vec<TargetState>,
    fixups: Vec<Fixup>,
    pub handlers: Vec<ExceptionHandler>,
    pub lines: Vec<LineNumber>,
}

/// The opcode `distance` places after `first`, in a family such as `iadd`, `ladd`, `fadd`, `dadd`.
pub fn sibling(first: Opcode, distance: usize) -> Opcode {
    Opcode::ALL[first as usize + distance]
}

/// The conditional branch with the opposite test.
pub fn negate(branch: Opcode) -> Opcode {
    let first = if matches!(branch, Opcode::Ifnull | Opcode::Ifnonnull) { Opcode::Ifnull } else { Opcode::Ifeq };
    sibling(first, (branch as usize - first as usize) ^ 1)
}

impl Bytecode {
    pub fn new(uses_wide_jumps: bool) -> Self {
        Self { uses_wide_jumps, ..Self::default() }
    }

    /// Whether the next instruction can be reached. Past the size limit none can, which cuts a hopeless method short.
    pub fn is_alive(&self) -> bool {
        !self.is_dead && self.bytes.len() <= MAX_LENGTH
    }

    pub fn offset(&self) -> u16 {
        self.bytes.len().min(MAX_LENGTH) as u16
    }

    /// The kinds of the values on the stack, the top one last.
    pub fn stack(&self) -> &[Kind] {
        if self.is_alive() { &self.stack } else { &[] }
    }

    /// How many slots the top `count` values take.
    pub fn slots_of_top(&self, count: usize) -> usize {
        self.stack().iter().rev().take(count).map(|kind| kind.slots()).sum()
    }

    /// Emits an instruction that takes `pops` values and perhaps leaves one.
    pub fn emit(&mut self, opcode: Opcode, operands: &[u8], pops: usize, push: Option<Kind>) {
        use Opcode::{Areturn, Athrow, Dreturn, Freturn, Goto, GotoW, Ireturn, Lreturn, Return};
        if self.is_alive() {
            self.bytes.push(opcode.byte());
            self.bytes.extend(operands);
            self.stack.truncate(self.stack.len().saturating_sub(pops));
            self.stack.extend(push);
            self.is_dead =
                matches!(opcode, Goto | GotoW | Athrow | Return | Ireturn | Lreturn | Freturn | Dreturn | Areturn);
        }
    }

    /// An instruction without operands that leaves a value.
    pub fn compute(&mut self, opcode: Opcode, pops: usize, push: Kind) {
        self.emit(opcode, &[], pops, Some(push));
    }

    /// An instruction without operands that leaves nothing.
    pub fn consume(&mut self, opcode: Opcode, pops: usize) {
        self.emit(opcode, &[], pops, None);
    }

    pub fn with_constant(&mut self, opcode: Opcode, constant: PoolIndex, pops: usize, push: Option<Kind>) {
        self.emit(opcode, &constant.0.to_be_bytes(), pops, push);
    }

    pub fn load_constant(&mut self, constant: PoolIndex, kind: Kind) {
        match u8::try_from(constant.0) {
            _ if kind.slots() == 2 => self.with_constant(Opcode::Ldc2W, constant, 0, Some(kind)),
            Ok(small) => self.emit(Opcode::Ldc, &[small], 0, Some(kind)),
            Err(_) => self.with_constant(Opcode::LdcW, constant, 0, Some(kind)),
        }
    }

    /// Any of the calls. `pops` counts the receiver.
    pub fn invoke(&mut self, opcode: Opcode, method: PoolIndex, pops: usize, result: Option<Kind>) {
        let [high, low] = method.0.to_be_bytes();
        match opcode {
            Opcode::Invokeinterface => {
                self.emit(opcode, &[high, low, self.slots_of_top(pops).min(255) as u8, 0], pops, result)
            }
            Opcode::Invokedynamic => self.emit(opcode, &[high, low, 0, 0], pops, result),
            _ => self.emit(opcode, &[high, low], pops, result),
        }
    }

    pub fn load(&mut self, slot: Slot) {
        self.access(Opcode::Iload, Opcode::Iload0, slot, 0, Some(slot.kind));
    }

    pub fn store(&mut self, slot: Slot) {
        self.access(Opcode::Istore, Opcode::Istore0, slot, 1, None);
    }

    fn access(&mut self, general: Opcode, short: Opcode, slot: Slot, pops: usize, push: Option<Kind>) {
        let general = sibling(general, slot.kind as usize);
        match slot.index.to_be_bytes() {
            [0, index @ 0..4] => {
                self.emit(sibling(short, 4 * slot.kind as usize + usize::from(index)), &[], pops, push)
            }
            [0, index] => self.emit(general, &[index], pops, push),
            [high, low] => self.emit(Opcode::Wide, &[general.byte(), high, low], pops, push),
        }
    }

    pub fn increment(&mut self, slot: Slot, amount: i16) {
        let ([high, low], [amount_high, amount_low]) = (slot.index.to_be_bytes(), amount.to_be_bytes());
        if high == 0 && i8::try_from(amount).is_ok() {
            self.emit(Opcode::Iinc, &[low, amount_low], 0, None);
        } else {
            self.emit(Opcode::Wide, &[Opcode::Iinc.byte(), high, low, amount_high, amount_low], 0, None);
        }
    }

    pub fn pop(&mut self) {
        self.consume(if self.slots_of_top(1) == 2 { Opcode::Pop2 } else { Opcode::Pop }, 1);
    }

    pub fn dup(&mut self) {
        self.dup_under(0);
    }

    /// Copies the top value beneath the `count` values under it.
    pub fn dup_under(&mut self, count: usize) {
        let Some(&top) = self.stack().last() else { return };
        let first = if top.slots() == 2 { Opcode::Dup2 } else { Opcode::Dup };
        self.consume(sibling(first, self.slots_of_top(count + 1) - top.slots()), 0);
        self.stack.insert(self.stack.len().saturating_sub(count + 1), top);
    }

    /// Copies the top `count` values, which take one slot each and two at most.
    pub fn dup_all(&mut self, count: usize) {
        if count > 0 && self.stack().len() >= count {
            self.consume(sibling(Opcode::Dup, 3 * (count - 1)), 0);
            self.stack.extend_from_within(self.stack.len() - count..);
        }
    }

    pub fn return_value(&mut self, kind: Option<Kind>) {
        self.consume(kind.map_or(Opcode::Return, |kind| sibling(Opcode::Ireturn, kind as usize)), 1);
    }

    pub fn target(&mut self) -> Target {
        self.targets.push(TargetState::default());
        Target(self.targets.len() - 1)
    }

    /// Puts a target here. One that is only jumped to later must be placed in live code.
    pub fn place(&mut self, target: Target) {
        let state = &mut self.targets[target.0];
        state.offset = self.bytes.len();
        if let Some(stack) = state.stack.take() {
            (self.stack, self.is_dead) = (stack, false);
        }
    }

    /// A new target, placed here.
    pub fn here(&mut self) -> Target {
        let target = self.target();
        self.place(target);
        target
    }

    fn distance(&mut self, origin: usize, is_wide: bool, target: Target) {
        self.fixups.push(Fixup { origin, position: self.bytes.len(), is_wide, target });
        self.bytes.resize(self.bytes.len() + if is_wide { 4 } else { 2 }, 0);
        self.targets[target.0].stack.get_or_insert_with(|| self.stack.clone());
    }

    pub fn goto(&mut self, target: Target) {
        if self.is_alive() {
            self.consume(if self.uses_wide_jumps { Opcode::GotoW } else { Opcode::Goto }, 0);
            self.distance(self.bytes.len() - 1, self.uses_wide_jumps, target);
        }
    }

    /// A conditional branch.
    pub fn branch(&mut self, opcode: Opcode, target: Target) {
        if !self.is_alive() {
            return;
        }
        let compares_two = (Opcode::IfIcmpeq as usize..=Opcode::IfAcmpne as usize).contains(&(opcode as usize));
        let skip = self.uses_wide_jumps.then(|| self.target());
        self.consume(if skip.is_some() { negate(opcode) } else { opcode }, 1 + usize::from(compares_two));
        self.distance(self.bytes.len() - 1, false, skip.unwrap_or(target));
        if let Some(skip) = skip {
            self.goto(target);
            self.place(skip);
        }
    }

    /// A `tableswitch` or a `lookupswitch`, whichever suits the keys.
    pub fn switch(&mut self, mut cases: Vec<(i32, Target)>, default: Target) {
        if !self.is_alive() {
            return;
        }
        cases.sort_by_key(|&(key, _)| key);
        let range = cases.first().zip(cases.last()).map(|(low, high)| low.0..=high.0);
        let table =
            range.filter(|keys| i64::from(*keys.end()) - i64::from(*keys.start()) + 10 < 5 * cases.len() as i64);
        let origin = self.bytes.len();
        self.consume(if table.is_some() { Opcode::Tableswitch } else { Opcode::Lookupswitch }, 1);
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        self.distance(origin, true, default);
        if let Some(keys) = table {
            self.bytes.extend([*keys.start(), *keys.end()].iter().flat_map(|key| key.to_be_bytes()));
            let mut cases = cases.into_iter().peekable();
            keys.for_each(|key| {
                self.distance(origin, true, cases.next_if(|case| case.0 == key).map_or(default, |case| case.1))
            });
        } else {
            self.bytes.extend((cases.len() as u32).to_be_bytes());
            for (key, target) in cases {
                self.bytes.extend(key.to_be_bytes());
                self.distance(origin, true, target);
            }
        }
        self.is_dead = true;
    }

    /// Makes the next instruction, which is in dead code, the handler of these ranges. With none it stays dead.
    pub fn handle(&mut self, ranges: &[(u16, u16)], catch_type: Option<PoolIndex>) {
        let handler = self.offset();
        self.handlers.extend(ranges.iter().map(|&(start, end)| ExceptionHandler { start, end, handler, catch_type }));
        if !ranges.is_empty() {
            (self.stack, self.is_dead) = (vec![Kind::Reference], false);
        }
    }

    /// Says that the next instruction comes from this line.
    pub fn line(&mut self, line: u32) {
        let (start, Ok(line), true) = (self.offset(), u16::try_from(line), self.is_alive()) else { return };
        self.lines.pop_if(|last| last.start == start);
        if self.lines.last().is_none_or(|last| last.line != line) {
            self.lines.push(LineNumber { start, line });
        }
    }

    /// The bytes, with every jump filled in.
    pub fn finish(&mut self) -> Result<Vec<u8>, Overflow> {
        if self.bytes.len() > MAX_LENGTH {
            return Err(Overflow::Length);
        }
        for &Fixup { origin, position, is_wide, target } in &self.fixups {
            let distance = self.targets[target.0].offset as i32 - origin as i32;
            if is_wide {
                self.bytes[position..position + 4].copy_from_slice(&distance.to_be_bytes());
            } else {
                let distance = i16::try_from(distance).map_err(|_| Overflow::Jump)?;
                self.bytes[position..position + 2].copy_from_slice(&distance.to_be_bytes());
            }
        }
        Ok(std::mem::take(&mut self.bytes))
    }
}
