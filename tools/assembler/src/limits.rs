//! The stack and local slots that code needs. Faulty code gets an answer too, so that a verifier can refuse it.

use wherevm_classfile::attribute::ExceptionHandler;
use wherevm_classfile::instruction::{self, ArrayKind, Instruction, Kind};
use wherevm_classfile::signature::{self, Shape};
use wherevm_classfile::{ConstantPool, PoolIndex};

/// The local slots that `code` uses, given those that its arguments and receiver take.
pub fn max_locals(code: &[u8], argument_slots: usize, pool: &ConstantPool<'_>) -> u16 {
    let ends = instruction::instructions(code, pool).flatten().map(|decoded| match decoded.instruction {
        Instruction::Load(kind, slot) | Instruction::Store(kind, slot) => usize::from(slot) + kind.slots(),
        Instruction::Increment { local, .. } | Instruction::Ret(local) => usize::from(local) + 1,
        _ => 0,
    });
    ends.fold(argument_slots, usize::max).try_into().unwrap_or(u16::MAX)
}

/// The deepest that the stack gets on any path through `code`.
pub fn max_stack(code: &[u8], handlers: &[ExceptionHandler], pool: &ConstantPool<'_>) -> u16 {
    let mut pending: Vec<(u32, usize)> = handlers.iter().map(|entry| (entry.handler.into(), 1)).collect();
    pending.push((0, 0));
    let mut unvisited = vec![true; code.len()];
    let mut deepest = 0;
    while let Some((offset, depth)) = pending.pop() {
        deepest = deepest.max(depth);
        if !unvisited.get_mut(offset as usize).is_some_and(std::mem::take) {
            continue;
        }
        let Ok(decoded) = instruction::decode(code, offset, pool) else { continue };
        let after = depth.saturating_add_signed(growth(decoded.instruction, pool));
        pending.extend(decoded.instruction.targets().map(|target| (target, after)));
        if decoded.instruction.falls_through() {
            pending.push((decoded.next, after));
        } else if let Instruction::Jsr(_) = decoded.instruction {
            pending.push((decoded.next, depth));
        }
    }
    deepest.try_into().unwrap_or(u16::MAX)
}

/// The count byte of an `invokeinterface` of `method`.
pub fn interface_call_count(method: PoolIndex, pool: &ConstantPool<'_>) -> u8 {
    (1 + signature::argument_slots(&operand_types(method, pool))).try_into().unwrap_or(u8::MAX)
}

/// The descriptor of a member, a clause or a call site as the instruction sees it, with the actuals substituted.
fn operand_types(index: PoolIndex, pool: &ConstantPool<'_>) -> String {
    let Ok(member) = pool.member_ref(index) else {
        let clause = pool.where_ref(index).map(|clause| clause.descriptor);
        return clause.or_else(|_| pool.dynamic(index).map(|site| site.2)).unwrap_or_default().to_owned();
    };
    let mut actuals: Vec<&str> = match Shape::of_class_name(member.class) {
        Some(Shape::Class { actuals, .. }) => actuals.collect(),
        _ => Vec::new(),
    };
    actuals.extend(signature::types(member.method_actuals.unwrap_or_default()));
    signature::substitute(member.descriptor, |index, output| {
        output.push_str(actuals.get(usize::from(index)).unwrap_or(&"#0;"));
    })
}

/// How many slots an instruction adds to the stack.
fn growth(instruction: Instruction<'_>, pool: &ConstantPool<'_>) -> isize {
    use Instruction::*;
    let slots = |kind: Kind| kind.slots() as isize;
    let element = |kind| if matches!(kind, ArrayKind::Long | ArrayKind::Double) { 2 } else { 1 };
    let field = |index| signature::slots(&operand_types(index, pool)) as isize;
    let call = |index| {
        let descriptor = operand_types(index, pool);
        signature::slots(signature::result(&descriptor)) as isize - signature::argument_slots(&descriptor) as isize
    };
    match instruction {
        ConstLong(_) | ConstDouble(_) | LoadWideConstant(_) | Dup2 | Dup2X1 | Dup2X2 => 2,
        ConstNull | ConstInt(_) | ConstFloat(_) | LoadConstant(_) | Dup | DupX1 | DupX2 | Jsr(_) | New(_) => 1,
        Nop | Increment { .. } | Swap | Negate(_) | Goto(_) | Ret(_) | Return(_) | Throw => 0,
        NewPrimitiveArray(_) | NewArray(_) | ArrayLength | CheckCast(_) | InstanceOf(_) => 0,
        Pop | CompareFloat { .. } | IfZero(..) | IfNull(_) | IfNonNull(_) | Switch(_) => -1,
        MonitorEnter | MonitorExit => -1,
        Pop2 | IfInts(..) | IfSame(_) | IfNotSame(_) => -2,
        CompareLong | CompareDouble { .. } => -3,
        Load(kind, _) => slots(kind),
        Store(kind, _) => -slots(kind),
        ArrayLoad(kind) => element(kind) - 2,
        ArrayStore(kind) => -element(kind) - 2,
        Binary(_, operator) if operator.is_shift() => -1,
        Binary(kind, _) => -slots(kind),
        Convert { from, to } => slots(to.into()) - slots(from),
        GetStatic(index) => field(index),
        PutStatic(index) => -field(index),
        GetField(index) => field(index) - 1,
        PutField(index) => -field(index) - 1,
        InvokeStatic(index) | InvokeDynamic(index) | InvokeStaticWhere(index) => call(index),
        InvokeVirtual(method) | InvokeSpecial(method) | InvokeInterface { method, .. } | InvokeWhere(method) => {
            call(method) - 1
        }
        NewMultiArray { dimensions, .. } => 1 - isize::from(dimensions),
    }
}
