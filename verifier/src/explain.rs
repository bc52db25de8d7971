//! A method's verification as text: the frame before each instruction, and each merge's walk up the hierarchy.

use std::cell::RefCell;

use wherevm_classfile::hash::HashSet;
use wherevm_classfile::instruction::instructions;
use wherevm_classfile::{ClassFile, Constant, ConstantPool, Decoded, FieldType, Instruction, PoolIndex};

use crate::code::{ClassVerifier, Frame, Slot, Strategy, Trace};
use crate::declarations::method_place;
use crate::frames::method_at;
use crate::{ClassSource, Result, Type, World, with_world};

/// The lines that explain the method at this position; none if it has no code. If the method is refused, they show how
/// far verification got, and [`crate::verify_class`] has the error.
pub fn explain_method<S: ClassSource + ?Sized>(
    class: &ClassFile<'_>,
    method: usize,
    source: &S,
) -> Result<Vec<String>, S::Error> {
    with_world(class, source, |world| explain(world, method))
}

fn explain(world: &World<'_>, position: usize) -> Result<Vec<String>> {
    let (class, method) = (world.file(), method_at(world, position)?);
    let Some(code) = method.code(&class.pool)? else { return Ok(Vec::new()) };
    let trace = RefCell::<Trace<'_>>::default();
    let is_verified = ClassVerifier::new(world).verify_method(method, Strategy::ByVersion, Some(&trace)).is_ok();
    let mut trace = trace.into_inner();
    let mut merges = std::mem::take(&mut trace.merges);
    #[expect(clippy::mutable_key_type, reason = "a type is hashed by its address")]
    let mut seen = HashSet::default();
    merges.retain(|&merge| seen.insert(merge));
    merges.sort_by_key(|&(offset, ..)| offset);
    let mut merges = merges.into_iter().peekable();
    let (names, mut lines) = (class.parameter_names(Some(method)), vec![method_place(class, method)]);
    for decoded in instructions(&code.bytecode, &class.pool).flatten() {
        while let Some((_, inputs, result)) = merges.next_if(|&(offset, ..)| offset == decoded.offset) {
            lines.extend(explain_merge(world, inputs, result));
        }
        let head = format!("{:>6}  {:<44}", decoded.offset, spell_instruction(&decoded, &class.pool, &names));
        let count = lines.len();
        lines.extend(trace.frames_at(decoded.offset).map(|frame| format!("{head}  {}", spell_frame(world, frame))));
        if lines.len() == count {
            lines.push(format!("{head}  {}", if is_verified { "unreachable" } else { "not reached" }));
        }
    }
    Ok(lines)
}

fn explain_merge<'w>(world: &World<'w>, inputs: [Type<'w>; 2], result: Option<Type<'w>>) -> [String; 3] {
    let [first, second] = inputs.map(|input| {
        let chain = world.superclass_chain(input).unwrap_or_else(|_| vec![input]);
        format!("          {}", chain.into_iter().map(|class| world.spell(class)).collect::<Vec<_>>().join(" -> "))
    });
    let result = result.map_or(Slot::Top, Slot::Value).spell(world);
    [format!("        merge {} with {} = {result}", world.spell(inputs[0]), world.spell(inputs[1])), first, second]
}

fn spell_frame<'w>(world: &World<'w>, frame: &Frame<'w>) -> String {
    let is_shown = |slot: Slot<'w>| !matches!(slot, Slot::Top | Slot::UpperHalf);
    let locals = frame.locals.iter().enumerate().filter(|&(_, &slot)| is_shown(slot));
    let locals: Vec<_> = locals.map(|(index, slot)| format!("{index}: {}", slot.spell(world))).collect();
    let stack: Vec<_> =
        frame.stack.iter().filter(|&&slot| slot != Slot::UpperHalf).map(|slot| slot.spell(world)).collect();
    format!("locals {{{}}}  stack {{{}}}", locals.join(", "), stack.join(", "))
}

/// The mnemonic, with the operand that bears on types or on control.
fn spell_instruction(decoded: &Decoded<'_>, pool: &ConstantPool<'_>, names: &[&str]) -> String {
    let mnemonic = decoded.opcode.mnemonic();
    let operands = match decoded.instruction {
        Instruction::Load(_, local) | Instruction::Store(_, local) if !mnemonic.contains('_') => {
            vec![local.to_string()]
        }
        Instruction::Increment { local, .. } | Instruction::Ret(local) => vec![local.to_string()],
        other => match other.constant() {
            Some(index) => Vec::from_iter(spell_constant(index, pool, names)),
            None => other.targets().map(|target| target.to_string()).collect(),
        },
    };
    [mnemonic, &operands.join(" ")].join(" ")
}

fn spell_constant(index: PoolIndex, pool: &ConstantPool<'_>, names: &[&str]) -> Option<String> {
    let class = |index| pool.class_type(index).ok().map(|class| class.source(names));
    match pool.get(index) {
        Constant::WhereRef { .. } => {
            let clause = pool.where_ref(index).ok()?;
            Some(format!("{}.{}", FieldType::Parameter(clause.parameter.try_into().ok()?).source(names), clause.name))
        }
        Constant::Member { .. } | Constant::MethodInst { .. } => {
            let member = pool.member_ref(index).ok()?;
            Some(format!("{}.{}", class(member.class_index)?, member.name))
        }
        _ => class(index),
    }
}
