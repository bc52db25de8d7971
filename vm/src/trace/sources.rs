//! Which bytecode pushed each slot of the operand stack.

use wherevm_classfile::instruction::{self, ArrayKind, Instruction, Kind};
use wherevm_classfile::{Code, ConstantPool, MemberRef, PoolIndex, signature};

use crate::quick::lower::as_used;

/// The analysis gives up when it holds this many slots.
const MAX_SLOTS: usize = 1_000_000;

/// What is known before one instruction.
#[derive(Clone, Default)]
pub struct Sources {
    /// For each slot, the offset of the instruction that pushed it, unless paths differ.
    stack: Vec<Option<u32>>,
    /// A bit for each of the first locals that may have been assigned.
    assigned: u64,
}

impl Sources {
    pub fn at_depth(&self, depth: usize) -> Option<u32> {
        *self.stack.iter().rev().nth(depth)?
    }

    pub fn may_be_assigned(&self, local: u16) -> bool {
        self.assigned.checked_shr(local.into()).is_none_or(|bits| bits & 1 != 0)
    }

    fn merge(&mut self, other: &Sources) {
        self.assigned |= other.assigned;
        self.stack.iter_mut().zip(&other.stack).filter(|(own, other)| *own != *other).for_each(|(own, _)| *own = None);
    }

    /// Copies the top `count` slots to `depth` slots below them.
    fn duplicate(&mut self, count: usize, depth: usize) -> Option<()> {
        let place = self.stack.len().checked_sub(count + depth)?;
        let copy = self.stack[place + depth..].to_vec();
        self.stack.splice(place..place, copy);
        Some(())
    }

    fn step(&mut self, pool: &ConstantPool, instruction: Instruction, offset: u32) -> Option<()> {
        use Instruction::*;
        match instruction {
            Dup => return self.duplicate(1, 0),
            DupX1 => return self.duplicate(1, 1),
            DupX2 => return self.duplicate(1, 2),
            Dup2 => return self.duplicate(2, 0),
            Dup2X1 => return self.duplicate(2, 1),
            Dup2X2 => return self.duplicate(2, 2),
            Swap => self.duplicate(1, 1)?,
            Store(kind, local) => self.assigned |= ((1_u64 << kind.slots()) - 1).checked_shl(local.into()).unwrap_or(0),
            _ => {}
        }
        let (popped, pushed) = effect(pool, instruction)?;
        self.stack.truncate(self.stack.len().checked_sub(popped)?);
        self.stack.extend(std::iter::repeat_n(Some(offset), pushed));
        Some(())
    }
}

pub fn element_slots(kind: ArrayKind) -> usize {
    1 + usize::from(matches!(kind, ArrayKind::Long | ArrayKind::Double))
}

fn slots(written: &str) -> usize {
    if written == "V" { 0 } else { signature::slots(written) }
}

pub fn field_slots(field: &MemberRef) -> usize {
    slots(as_used(field, field.descriptor))
}

pub fn argument_slots(method: &MemberRef) -> usize {
    signature::arguments(method.descriptor).map(|argument| slots(as_used(method, argument))).sum()
}

/// How many slots an instruction pops, and how many it pushes. A cast does neither, so it hides no source.
fn effect(pool: &ConstantPool, instruction: Instruction) -> Option<(usize, usize)> {
    use Instruction::*;
    let field = |index: PoolIndex| pool.member_ref(index).ok().map(|field| field_slots(&field));
    let call = |index: PoolIndex, receiver: usize| {
        let method = pool.member_ref(index).ok()?;
        Some((receiver + argument_slots(&method), slots(as_used(&method, signature::result(method.descriptor)))))
    };
    let described = |descriptor, receiver: usize| {
        (receiver + signature::argument_slots(descriptor), slots(signature::result(descriptor)))
    };
    Some(match instruction {
        Nop | Increment { .. } | Goto(_) | Ret(_) | Return(_) | CheckCast(_) => (0, 0),
        Dup | DupX1 | DupX2 | Dup2 | Dup2X1 | Dup2X2 => return None,
        ConstNull | ConstInt(_) | ConstFloat(_) | LoadConstant(_) | New(_) | Jsr(_) => (0, 1),
        ConstLong(_) | ConstDouble(_) | LoadWideConstant(_) => (0, 2),
        Load(kind, _) => (0, kind.slots()),
        Store(kind, _) => (kind.slots(), 0),
        ArrayLoad(kind) => (2, element_slots(kind)),
        ArrayStore(kind) => (2 + element_slots(kind), 0),
        Pop | Swap | IfZero(..) | IfNull(_) | IfNonNull(_) | Switch(_) | Throw | MonitorEnter | MonitorExit => (1, 0),
        Pop2 | IfInts(..) | IfSame(_) | IfNotSame(_) => (2, 0),
        Binary(kind, operator) => (kind.slots() + if operator.is_shift() { 1 } else { kind.slots() }, kind.slots()),
        Negate(kind) => (kind.slots(), kind.slots()),
        Convert { from, to } => (from.slots(), Kind::from(to).slots()),
        CompareLong | CompareDouble { .. } => (4, 1),
        CompareFloat { .. } => (2, 1),
        GetStatic(index) => (0, field(index)?),
        PutStatic(index) => (field(index)?, 0),
        GetField(index) => (1, field(index)?),
        PutField(index) => (1 + field(index)?, 0),
        InvokeStatic(method) => call(method, 0)?,
        InvokeVirtual(method) | InvokeSpecial(method) | InvokeInterface { method, .. } => call(method, 1)?,
        InvokeDynamic(site) => described(pool.dynamic(site).ok()?.2, 0),
        InvokeWhere(clause) => described(pool.where_ref(clause).ok()?.descriptor, 1),
        InvokeStaticWhere(clause) => described(pool.where_ref(clause).ok()?.descriptor, 0),
        NewPrimitiveArray(_) | NewArray(_) | ArrayLength | InstanceOf(_) => (1, 1),
        NewMultiArray { dimensions, .. } => (dimensions.into(), 1),
    })
}

/// The sources before each instruction, by offset. The code is swept in order only until `wanted` is reached, which
/// decides when a message calls a variable a parameter, and so is done as `java` does it.
pub fn analyze(code: &Code, pool: &ConstantPool, wanted: u32) -> Option<Vec<Option<Sources>>> {
    let mut before: Vec<Option<Sources>> = vec![None; code.bytecode.len() + 1];
    before[0] = Some(Sources::default());
    for handler in &code.handlers {
        *before.get_mut(usize::from(handler.handler))? = Some(Sources { stack: vec![None], assigned: 0 });
    }
    let mut held = 0;
    loop {
        let held_before = held;
        let mut offset = 0;
        while (offset as usize) < code.bytecode.len() {
            let decoded = instruction::decode(&code.bytecode, offset, pool).ok()?;
            if let Some(mut after) = before[offset as usize].clone() {
                after.step(pool, decoded.instruction, offset)?;
                let next = decoded.instruction.falls_through().then_some(decoded.next);
                for successor in decoded.instruction.targets().chain(next) {
                    match before.get_mut(successor as usize)? {
                        Some(known) => known.merge(&after),
                        unknown => held += 1 + unknown.insert(after.clone()).stack.len(),
                    }
                }
            }
            offset = Some(decoded.next).filter(|_| held < MAX_SLOTS)?;
        }
        if before.get(wanted as usize)?.is_some() || held == held_before {
            return Some(before);
        }
    }
}
