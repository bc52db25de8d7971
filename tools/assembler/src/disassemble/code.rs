//! A method's code.

use std::collections::{BTreeMap, BTreeSet};

use wherevm_classfile::attribute::LineNumberTable;
use wherevm_classfile::instruction::{self, Instruction, Switch};
use wherevm_classfile::opcode::Operands;
use wherevm_classfile::stack_map::{FrameChange, StackMapTable, VerificationType};
use wherevm_classfile::{Code, ConstantPool, Decoded, FormatError};

use super::constant::Speller;
use super::{INDENT, Printer, Result};
use crate::bytecode;
use crate::layout::{self, Item};
use crate::operands::FRAME_TYPES;

/// The offsets that have labels. Any other, such as one inside an instruction, is written as a number.
#[derive(Default)]
pub struct Labels(BTreeSet<u32>);

impl Labels {
    pub fn name(&self, offset: u32) -> String {
        if self.0.contains(&offset) { format!("L{offset}") } else { offset.to_string() }
    }
}

/// The attributes of code that are written among its instructions.
const INLINE: &[&str] = &["LineNumberTable", "StackMapTable"];

impl Printer<'_> {
    pub(super) fn code(&mut self, code: &Code<'_>) -> Result<()> {
        let pool = &self.speller.class.pool;
        let instructions: std::result::Result<Vec<_>, _> = instruction::instructions(&code.bytecode, pool).collect();
        let instructions = instructions.map_err(FormatError::new)?;
        let end = code.bytecode.len() as u32;
        let boundaries: BTreeSet<u32> = instructions.iter().map(|decoded| decoded.offset).chain([end]).collect();
        let frames = frames(code, pool)?;
        let labels = Labels(&mentioned_offsets(code, &instructions, &frames, pool)? & &boundaries);

        let mut directives: BTreeMap<u32, Vec<String>> = BTreeMap::new();
        for (offset, change) in &frames {
            directives.entry(*offset).or_default().push(frame(&self.speller, change, &labels)?);
        }
        let (lines, stray_lines): (Vec<_>, Vec<_>) =
            lines(code, pool)?.into_iter().partition(|(offset, _)| boundaries.contains(offset));
        for (offset, line) in lines {
            directives.entry(offset).or_default().push(format!(".line {line}"));
        }
        if let Some(offset) = directives.keys().find(|offset| !boundaries.contains(offset)) {
            return Err(FormatError::new(format_args!("the frame at offset {offset} is not at an instruction")));
        }

        self.line(1, &format!(".stack {}\n.locals {}", code.max_stack, code.max_locals));
        for (position, offset) in boundaries.iter().enumerate() {
            if labels.0.contains(offset) {
                self.line(0, &format!("{}:", labels.name(*offset)));
            }
            directives.get(offset).into_iter().flatten().for_each(|directive| self.line(1, directive));
            if let Some(decoded) = instructions.get(position) {
                self.line(1, &instruction(&self.speller, decoded, &labels, "\n")?);
            }
        }
        for (offset, line) in stray_lines {
            self.line(1, &format!(".LineNumberTable {{ {offset} {line} }}"));
        }
        self.handlers(code, &labels)?;
        self.attributes(&code.attributes, INLINE, &labels)
    }

    fn handlers(&mut self, code: &Code<'_>, labels: &Labels) -> Result<()> {
        for entry in &code.handlers {
            let class = entry.catch_type.map(|class| self.speller.class_constant(class)).transpose()?;
            let [start, end, handler] = [entry.start, entry.end, entry.handler].map(|at| labels.name(at.into()));
            self.line(
                1,
                &format!(".catch {} from {start} to {end} using {handler}", class.as_deref().unwrap_or("any")),
            );
        }
        Ok(())
    }
}

fn lines(code: &Code<'_>, pool: &ConstantPool<'_>) -> Result<Vec<(u32, u16)>> {
    let tables: Vec<LineNumberTable> = code.attributes.all(pool).collect::<Result<_>>()?;
    Ok(tables.iter().flat_map(|table| &table.0).map(|entry| (entry.start.into(), entry.line)).collect())
}

/// The declared frames, each with its offset.
fn frames(code: &Code<'_>, pool: &ConstantPool<'_>) -> Result<Vec<(u32, FrameChange)>> {
    let StackMapTable(frames) = code.attributes.get(pool)?.unwrap_or_default();
    let placed = frames.into_iter().scan(0, |next: &mut u32, frame| {
        let offset = *next + u32::from(frame.offset_delta);
        *next = offset + 1;
        Some((offset, frame.change))
    });
    Ok(placed.collect())
}

fn mentioned_offsets(
    code: &Code<'_>,
    instructions: &[Decoded<'_>],
    frames: &[(u32, FrameChange)],
    pool: &ConstantPool<'_>,
) -> Result<BTreeSet<u32>> {
    let mut offsets: BTreeSet<u32> = instructions.iter().flat_map(|decoded| decoded.instruction.targets()).collect();
    offsets.extend(code.handlers.iter().flat_map(|entry| [entry.start, entry.end, entry.handler]).map(u32::from));
    for (_, change) in frames {
        let types = match change {
            FrameChange::Same | FrameChange::Chop(_) => continue,
            FrameChange::SameLocalsOneStackItem(item) => vec![*item],
            FrameChange::Append(locals) => locals.clone(),
            FrameChange::Full { locals, stack } => [&locals[..], stack].concat(),
        };
        offsets.extend(types.into_iter().filter_map(|item| match item {
            VerificationType::Uninitialized(offset) => Some(u32::from(offset)),
            _ => None,
        }));
    }
    for attribute in code.attributes.iter() {
        let name = pool.utf8(attribute.name)?;
        if !INLINE.contains(&name) {
            let items = layout::items(name, &attribute.data, pool)?;
            offsets.extend(items.iter().filter_map(|item| if let Item::Offset(at) = item { Some(at) } else { None }));
        }
    }
    Ok(offsets)
}

fn frame(speller: &Speller<'_>, change: &FrameChange, labels: &Labels) -> Result<String> {
    let word = |item: &VerificationType| match *item {
        VerificationType::Object(class) => speller.class_constant(class),
        VerificationType::Uninitialized(offset) => Ok(format!("uninitialized {}", labels.name(offset.into()))),
        simple => Ok(FRAME_TYPES.iter().filter(|entry| entry.0 == simple).map(|entry| entry.1).collect()),
    };
    let words = |items: &[VerificationType]| -> Result<String> {
        items.iter().map(|item| Ok(format!(" {}", word(item)?))).collect()
    };
    Ok(match change {
        FrameChange::Same => ".frame same".to_owned(),
        FrameChange::SameLocalsOneStackItem(item) => format!(".frame stack {}", word(item)?),
        FrameChange::Chop(count) => format!(".frame chop {count}"),
        FrameChange::Append(locals) => format!(".frame append{}", words(locals)?),
        FrameChange::Full { locals, stack } => format!(".frame full {{{} }} {{{} }}", words(locals)?, words(stack)?),
    })
}

/// The text of an instruction; `separator` goes between the cases of a switch.
pub fn instruction(speller: &Speller<'_>, decoded: &Decoded<'_>, labels: &Labels, separator: &str) -> Result<String> {
    use Instruction::*;
    let opcode = decoded.opcode;
    let operands = match decoded.instruction {
        _ if opcode.operands() == Operands::None => return Ok(opcode.mnemonic().to_owned()),
        ConstInt(value) => value.to_string(),
        Load(_, slot) | Store(_, slot) | Ret(slot) => slot.to_string(),
        Increment { local, amount } => format!("{local} {amount}"),
        NewPrimitiveArray(element) => element.keyword().to_owned(),
        Switch(switch) => switch_cases(&switch, labels, separator),
        InvokeInterface { method, count } if count != bytecode::interface_call_count(method, &speller.class.pool) => {
            format!("{} count {count}", speller.operand(opcode, method)?)
        }
        NewMultiArray { class, dimensions } => format!("{} {dimensions}", speller.operand(opcode, class)?),
        LoadConstant(index) | LoadWideConstant(index) => speller.operand(opcode, index)?,
        GetStatic(index) | PutStatic(index) | GetField(index) | PutField(index) => speller.operand(opcode, index)?,
        InvokeVirtual(method) | InvokeSpecial(method) | InvokeStatic(method) | InvokeInterface { method, .. } => {
            speller.operand(opcode, method)?
        }
        InvokeDynamic(index) | InvokeWhere(index) | InvokeStaticWhere(index) => speller.operand(opcode, index)?,
        New(class) | NewArray(class) | CheckCast(class) | InstanceOf(class) => speller.operand(opcode, class)?,
        branch => branch.targets().map(|target| labels.name(target)).collect(),
    };
    let is_wide =
        matches!(opcode.operands(), Operands::Local | Operands::Increment) && decoded.next - decoded.offset > 3;
    Ok(format!("{}{} {operands}", if is_wide { "wide " } else { "" }, opcode.mnemonic()))
}

fn switch_cases(switch: &Switch<'_>, labels: &Labels, separator: &str) -> String {
    let indent = if separator == "\n" { INDENT } else { "" };
    let case = |(key, target)| match switch.low {
        Some(_) => format!("{indent}{}{separator}", labels.name(target)),
        None => format!("{indent}{key} {}{separator}", labels.name(target)),
    };
    let low = switch.low.map(|low| format!("{low} ")).unwrap_or_default();
    format!(
        "{low}{{{separator}{}}} default {}",
        switch.cases().map(case).collect::<String>(),
        labels.name(switch.default)
    )
}
