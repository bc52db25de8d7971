//! Working out what a code generator would rather not: a method's sizes and its `StackMapTable`.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ops::Range;

use wherevm_classfile::attribute::{ExceptionHandler, LocalVariableTable};
use wherevm_classfile::instruction::instructions;
use wherevm_classfile::stack_map::{FrameChange, StackMapFrame, StackMapTable, VerificationType};
use wherevm_classfile::{
    Attribute, AttributeBody, ClassFile, Code, FieldType, Instruction, Method, Opcode, PoolBuilder, signature,
};

use crate::code::{ClassVerifier, Strategy, Trace};
use crate::frames::export_frames;
use crate::{ClassSource, InferredFrame, LinkError, Result, ValueType, World, with_world};

/// Sets `max_stack` and `max_locals` of every method, and its `StackMapTable` if the file's version has them.
///
/// No frame can be inferred for unreachable code, so in a file with tables it becomes `nop`s and an `athrow`, and
/// leaves the ranges of the handlers. Code that does not verify is an error, and then the class is unchanged.
pub fn complete_code<S: ClassSource + ?Sized>(class: &mut ClassFile<'_>, source: &S) -> Result<(), S::Error> {
    let mut pool = PoolBuilder::from_pool(class.pool.clone());
    let bodies: Vec<_> = with_world(class, source, |world| {
        let verifier = ClassVerifier::new(world);
        world.file().methods.iter().map(|method| complete_method(world, &verifier, method, &mut pool)).collect()
    })?;
    class.pool = pool.finish().map_err(LinkError::from)?;
    for (method, body) in class.methods.iter_mut().zip(bodies) {
        let old = method.attributes.iter_mut().find(|attribute| class.pool.utf8(attribute.name) == Ok(Code::NAME));
        if let (Some(old), Some(body)) = (old, body) {
            *old = body;
        }
    }
    Ok(())
}

fn complete_method<'w>(
    world: &World<'w>,
    verifier: &ClassVerifier<'_, 'w>,
    method: &'w Method<'w>,
    pool: &mut PoolBuilder<'_>,
) -> Result<Option<Attribute<'static>>> {
    let class = world.file();
    let Some(mut code) = method.code(&class.pool)? else { return Ok(None) };
    let has_table = !class.is_extended() && class.version.major >= 50;
    let wanted = if has_table { offsets_needing_frames(class, &code) } else { BTreeSet::new() };
    let trace = RefCell::new(Trace { wanted: Some(wanted), ..Trace::default() });
    verifier.verify_method(method, Strategy::Unsized, Some(&trace))?;
    let trace = trace.into_inner();

    let arguments = signature::argument_slots(class.pool.utf8(method.descriptor)?);
    let receiver = usize::from(!class.effective_access(method).is_static());
    code.max_locals = locals_used(class, &code).max(receiver + arguments) as u16;
    code.max_stack = trace.max_stack.max(usize::from(!code.handlers.is_empty())) as u16;
    code.attributes.retain(|attribute| !class.spells(attribute.name, StackMapTable::NAME));
    if has_table {
        let mut frames = export_frames(world, &trace)?;
        for dead in unreachable_ranges(&trace, code.bytecode.len() as u32) {
            frames.push(blank_out(&mut code, dead));
        }
        frames.sort_by_key(|frame| frame.offset);
        // A subroutine has a frame for each caller. Such a method is left to inference.
        if !frames.is_empty() && frames.windows(2).all(|pair| pair[0].offset != pair[1].offset) {
            let table = encode(&frames, pool);
            code.attributes.add(pool, &table)?;
        }
    }
    Ok(Some(Attribute::new(pool, &code)?))
}

fn locals_used(class: &ClassFile<'_>, code: &Code<'_>) -> usize {
    let end = |instruction| match instruction {
        Instruction::Load(kind, local) | Instruction::Store(kind, local) => usize::from(local) + kind.slots(),
        Instruction::Increment { local, .. } | Instruction::Ret(local) => usize::from(local) + 1,
        _ => 0,
    };
    let in_code = instructions(&code.bytecode, &class.pool).flatten().map(|decoded| end(decoded.instruction));
    // A variable that is declared and never assigned must still lie within the locals.
    let variables = code.attributes.all::<LocalVariableTable>(&class.pool);
    let declared = variables.flatten().flat_map(|table| table.0).map(|variable| {
        usize::from(variable.slot) + if matches!(class.pool.utf8(variable.descriptor), Ok("J" | "D")) { 2 } else { 1 }
    });
    in_code.chain(declared).max().unwrap_or(0)
}

/// The offsets at which type checking needs a declared frame.
fn offsets_needing_frames(class: &ClassFile<'_>, code: &Code<'_>) -> BTreeSet<u32> {
    let mut offsets: BTreeSet<u32> = code.handlers.iter().map(|handler| handler.handler.into()).collect();
    for decoded in instructions(&code.bytecode, &class.pool).flatten() {
        offsets.extend(decoded.instruction.targets());
        offsets.extend((!decoded.instruction.falls_through()).then_some(decoded.next));
    }
    offsets
}

/// Unreachable code begins after a jump and ends at a target, so both its ends are among the wanted offsets.
fn unreachable_ranges(trace: &Trace<'_>, length: u32) -> Vec<Range<u32>> {
    let (mut ranges, mut start) = (Vec::new(), None);
    for &offset in trace.wanted.iter().flatten().filter(|&&offset| offset < length) {
        if trace.frames_at(offset).next().is_some() {
            ranges.extend(start.take().map(|start| start..offset));
        } else {
            start.get_or_insert(offset);
        }
    }
    ranges.extend(start.map(|start| start..length));
    ranges
}

/// Replaces unreachable code by code that suits the frame returned.
fn blank_out(code: &mut Code<'_>, dead: Range<u32>) -> InferredFrame {
    let (start, end) = (dead.start as u16, dead.end as u16);
    let bytes = &mut code.bytecode.to_mut()[start.into()..end.into()];
    bytes.fill(Opcode::Nop.byte());
    bytes[bytes.len() - 1] = Opcode::Athrow.byte();
    let outside = |handler: &ExceptionHandler| {
        let before = ExceptionHandler { end: handler.end.min(start), ..*handler };
        [before, ExceptionHandler { start: handler.start.max(end), ..*handler }]
    };
    code.handlers = code.handlers.iter().flat_map(outside).filter(|part| part.start < part.end).collect();
    code.max_stack = code.max_stack.max(1);
    let stack = vec![ValueType::Value(FieldType::class("java/lang/Throwable"))];
    InferredFrame { offset: dead.start, locals: Vec::new(), stack }
}

fn encode(frames: &[InferredFrame], pool: &mut PoolBuilder<'_>) -> StackMapTable {
    // The first frame is written in full, which spares working out the implicit one.
    let (mut table, mut previous_locals, mut next_offset) = (Vec::new(), None, 0);
    for frame in frames {
        let mut locals = table_entries(&frame.locals, pool);
        locals.truncate(locals.iter().rposition(|&local| local != VerificationType::Top).map_or(0, |last| last + 1));
        let change = shortest_change(previous_locals.as_deref(), &locals, table_entries(&frame.stack, pool));
        table.push(StackMapFrame { offset_delta: (frame.offset - next_offset) as u16, change });
        (previous_locals, next_offset) = (Some(locals), frame.offset + 1);
    }
    StackMapTable(table)
}

fn table_entries(slots: &[ValueType], pool: &mut PoolBuilder<'_>) -> Vec<VerificationType> {
    let is_upper_half = |index: usize| index > 0 && matches!(slots[index - 1], ValueType::Long | ValueType::Double);
    let values = slots.iter().enumerate().filter(|&(index, _)| !is_upper_half(index));
    let entries = values.map(|(_, slot)| match slot {
        ValueType::Top | ValueType::ReturnAddress | ValueType::Intersection { .. } => VerificationType::Top,
        ValueType::Int => VerificationType::Integer,
        ValueType::Float => VerificationType::Float,
        ValueType::Long => VerificationType::Long,
        ValueType::Double => VerificationType::Double,
        ValueType::Null => VerificationType::Null,
        ValueType::UninitializedThis => VerificationType::UninitializedThis,
        ValueType::Uninitialized(offset) => VerificationType::Uninitialized(*offset as u16),
        ValueType::Value(ty) => VerificationType::Object(pool.class_type(ty)),
    });
    entries.collect()
}

fn shortest_change(
    previous: Option<&[VerificationType]>,
    locals: &[VerificationType],
    stack: Vec<VerificationType>,
) -> FrameChange {
    match (previous, &stack[..]) {
        (Some(previous), []) if previous == locals => FrameChange::Same,
        (Some(previous), &[item]) if previous == locals => FrameChange::SameLocalsOneStackItem(item),
        (Some(previous), []) if let Some(added) = locals.strip_prefix(previous).filter(|added| added.len() <= 3) => {
            FrameChange::Append(added.to_vec())
        }
        (Some(previous), [])
            if let Some(removed) = previous.strip_prefix(locals).filter(|removed| removed.len() <= 3) =>
        {
            FrameChange::Chop(removed.len() as u8)
        }
        _ => FrameChange::Full { locals: locals.to_vec(), stack },
    }
}
