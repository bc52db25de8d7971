//! Copying one method's bytecode.

use std::collections::BTreeMap;

use wherevm_assembler::bytecode::Label;
use wherevm_classfile::attribute::{LineNumber, LineNumberTable, LocalVariable, LocalVariableTable};
use wherevm_classfile::instruction::{Kind, decode};
use wherevm_classfile::{Attributes, Code, Decoded, FieldType, Instruction, MethodType, Opcode};
use wherevm_verifier::{InferredFrame, ValueType, infer_frames};

use super::stack::{Locals, shuffle};
use super::{Scheme, Step, handlers, import};
use crate::program::{Declaration, own_type};
use crate::writer::{ClassWriter, Emitter, kind_of};
use crate::{Error, Result};

/// Adds the `Code` of a method, if it has one, to `attributes`. `lowered` is its translated signature.
pub fn rewrite_body<'p>(
    class: &mut ClassWriter,
    scheme: &mut dyn Scheme<'p>,
    method: Declaration<'p>,
    lowered: &MethodType,
    attributes: &mut Attributes<'static>,
) -> Result<()> {
    copy_code(class, scheme, method, lowered, attributes).map_err(|error| error.within(method.place()))
}

fn copy_code<'p>(
    class: &mut ClassWriter,
    scheme: &mut dyn Scheme<'p>,
    method: Declaration<'p>,
    lowered: &MethodType,
    attributes: &mut Attributes<'static>,
) -> Result<()> {
    let Some(source) = method.method().code(&method.file.pool)? else { return Ok(()) };
    let frames = infer_frames(method.file, method.index, scheme.program().classes)?;
    let decode = |frame: &InferredFrame| decode(&source.bytecode, frame.offset, &method.file.pool);
    let instructions = frames.iter().map(decode).collect::<Result<Vec<_>, _>>()?;

    let receiver = (!method.is_static()).then(|| own_type(method.file));
    let arguments: Vec<_> = receiver.into_iter().chain(method.signature()?.arguments).collect();
    let mut locals = Locals::new(scheme, &arguments, source.max_locals);
    for (decoded, frame) in instructions.iter().zip(&frames) {
        if let (Instruction::Store(Kind::Reference, slot), Some(value)) = (decoded.instruction, frame.stack.last()) {
            locals.reserve(scheme, slot.into(), value);
        }
    }

    let mut is_far = false;
    loop {
        let mut code = Emitter::new(class, locals.end.max(lowered.argument_slots() + 1));
        code.is_far = is_far;
        scheme.prologue(&mut code)?;
        let offsets = instructions.iter().map(|decoded| decoded.offset).chain([u32::MAX]);
        let labels = Labels(offsets.map(|offset| (offset, code.buffer.label())).collect());
        let mut body = Body { code, scheme, source: &source, locals: &locals, labels };
        for (decoded, frame) in instructions.iter().zip(&frames) {
            body.copy(decoded, frame).map_err(|error| error.within(format_args!("offset {}", decoded.offset)))?;
        }
        body.code.buffer.place(body.labels.at(u32::MAX));
        let handlers = handlers::copy(&mut body.code, body.scheme, &source.handlers, &body.labels)?;
        match body.code.bytecode()? {
            _ if body.scheme.wants_another_pass() => {}
            None => is_far = true,
            Some(bytecode) => {
                let tables = body.debug_tables()?;
                let code = Code { bytecode: bytecode.into(), handlers, attributes: tables, ..Code::default() };
                return Ok(attributes.add(&mut class.pool, &code)?);
            }
        }
    }
}

/// A label for each reachable instruction, by its offset in the source, and one for the end.
pub struct Labels(BTreeMap<u32, Label>);

impl Labels {
    /// The label of the first reachable instruction from an offset on.
    pub fn at(&self, offset: u32) -> Label {
        self.0.range(offset..).next().map_or_else(|| self.0[&u32::MAX], |(_, &label)| label)
    }

    /// Where the code for a source offset starts, once it is written.
    pub fn translate(&self, code: &Emitter<'_>, offset: u16) -> u16 {
        code.buffer.offset_of(self.at(offset.into())).unwrap_or_default() as u16
    }
}

struct Body<'b, 'p> {
    code: Emitter<'b>,
    scheme: &'b mut dyn Scheme<'p>,
    source: &'b Code<'p>,
    locals: &'b Locals,
    labels: Labels,
}

impl Body<'_, '_> {
    fn copy(&mut self, decoded: &Decoded<'_>, frame: &InferredFrame) -> Result<()> {
        let start = self.code.buffer.offset();
        self.code.buffer.place(self.labels.at(decoded.offset));
        let stack: Vec<_> = frame.stack.iter().filter(|value| **value != ValueType::Top).cloned().collect();
        let target = decoded.instruction.targets().next().map(|target| self.labels.at(target));
        let mut locals = frame.locals.iter().enumerate().map(|(slot, value)| (self.locals.plain(slot), value));
        let mut step = Step { instruction: decoded.instruction, stack: &stack, locals: &mut locals, target };
        if !self.scheme.instruction(&mut self.code, &mut step)?
            && !shuffle(&mut self.code, self.scheme, decoded.instruction, &stack)
        {
            self.lower(decoded, frame, &stack, target)?;
        }
        // A handler's range must not be left empty.
        if self.code.buffer.offset() == start {
            self.code.op(Opcode::Nop);
        }
        Ok(())
    }

    /// Emits an instruction that means the same once its operands are translated.
    fn lower(
        &mut self,
        decoded: &Decoded<'_>,
        frame: &InferredFrame,
        stack: &[ValueType],
        target: Option<Label>,
    ) -> Result<()> {
        use Instruction::*;
        let (code, scheme, locals) = (&mut self.code, &mut *self.scheme, self.locals);
        let (opcode, class) = (decoded.opcode, scheme.source());
        let top = stack.last().map_or(Kind::Reference, |value| scheme.kind(value));
        match decoded.instruction {
            Jsr(_) | Ret(_) => {
                return Err(Error::new("jsr and ret cannot be translated; compile the class with a newer javac"));
            }
            Load(Kind::Reference, slot) => {
                let kind = scheme.kind(&frame.locals[usize::from(slot)]);
                code.load(kind, locals.moved(slot.into(), kind));
            }
            Store(Kind::Reference, slot) => code.store(top, locals.moved(slot.into(), top)),
            Load(kind, slot) => code.load(kind, locals.plain(slot.into())),
            Store(kind, slot) => code.store(kind, locals.plain(slot.into())),
            Increment { local, amount } => code.buffer.increment(locals.plain(local.into()) as u16, amount, false),
            Return(Some(Kind::Reference)) => code.typed(Opcode::Ireturn, top),
            Switch(switch) => {
                let cases: Vec<_> = switch.cases().map(|(key, target)| (key, self.labels.at(target))).collect();
                let (targets, default): (Vec<_>, _) =
                    (cases.iter().map(|case| case.1).collect(), self.labels.at(switch.default));
                match switch.low {
                    Some(low) => code.buffer.table_switch(low, &targets, default),
                    None => code.buffer.lookup_switch(&cases, default),
                }
            }
            LoadConstant(index) => match class.pool.class_type(index) {
                Ok(ty) => code.class_object(&scheme.lower(&ty)?),
                Err(_) => code.buffer.load_constant(import(code.class, scheme, index)?),
            },
            LoadWideConstant(index) => code.buffer.with_constant(opcode, import(code.class, scheme, index)?),
            InvokeDynamic(index) => {
                code.buffer.with_constant(opcode, import(code.class, scheme, index)?);
                code.buffer.bytes(&[0, 0]);
            }
            GetStatic(index)
            | PutStatic(index)
            | GetField(index)
            | PutField(index)
            | InvokeVirtual(index)
            | InvokeSpecial(index)
            | InvokeStatic(index)
            | InvokeInterface { method: index, .. } => {
                scheme.access(code, opcode, &scheme.program().reference(class, index)?, stack)?;
            }
            New(index) | CheckCast(index) => code.with_type(opcode, &scheme.lower(&class.pool.class_type(index)?)?),
            InstanceOf(index) => scheme.test(code, &class.pool.class_type(index)?)?,
            NewArray(index) => code.new_array(&scheme.lower(&class.pool.class_type(index)?)?),
            NewMultiArray { class: index, dimensions } => {
                code.with_type(opcode, &scheme.lower(&class.pool.class_type(index)?)?);
                code.buffer.bytes(&[dimensions]);
            }
            _ => match target {
                Some(target) => code.branch(opcode, target),
                None => code.buffer.bytes(&self.source.bytecode[decoded.offset as usize..decoded.next as usize]),
            },
        }
        Ok(())
    }

    /// The source lines, and the names of locals.
    fn debug_tables(&mut self) -> Result<Attributes<'static>> {
        let (pool, tables) = (&self.scheme.source().pool, &self.source.attributes);
        let (mut lines, mut variables) = (BTreeMap::new(), Vec::new());
        let end = self.labels.translate(&self.code, u16::MAX);
        for table in tables.all::<LineNumberTable>(pool) {
            lines.extend(table?.0.iter().map(|entry| (self.labels.translate(&self.code, entry.start), entry.line)));
        }
        lines.remove(&end);
        for table in tables.all::<LocalVariableTable>(pool) {
            for entry in table?.0 {
                let [start, stop] =
                    [entry.start, entry.start + entry.length].map(|at| self.labels.translate(&self.code, at));
                let declared = FieldType::parse(pool.utf8(entry.descriptor)?)?;
                let ty = self.scheme.lower(&declared)?;
                let slot =
                    self.locals.moved(entry.slot.into(), if ty == declared { Kind::Reference } else { kind_of(&ty) })
                        as u16;
                let output = &mut self.code.class.pool;
                let (name, descriptor) = (output.utf8(pool.utf8(entry.name)?), output.utf8(&ty.descriptor()));
                variables.extend((start < stop).then(|| LocalVariable {
                    start,
                    length: stop - start,
                    name,
                    descriptor,
                    slot,
                }));
            }
        }
        let (mut attributes, output) = (Attributes::default(), &mut self.code.class.pool);
        if !lines.is_empty() {
            attributes.add(
                output,
                &LineNumberTable(lines.into_iter().map(|(start, line)| LineNumber { start, line }).collect()),
            )?;
        }
        if !variables.is_empty() {
            attributes.add(output, &LocalVariableTable(variables))?;
        }
        Ok(attributes)
    }
}
