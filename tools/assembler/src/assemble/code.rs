//! A method's code: labels, instructions, and the tables that refer to them.

use wherevm_classfile::attribute::{ExceptionHandler, LineNumber, LineNumberTable};
use wherevm_classfile::hash::HashMap;
use wherevm_classfile::opcode::Operands;
use wherevm_classfile::stack_map::{FrameChange, StackMapFrame, StackMapTable, VerificationType};
use wherevm_classfile::{Code, Opcode, PoolIndex, Primitive};

use super::Assembler;
use super::attribute::hexadecimal;
use crate::bytecode::{self, BranchFault, CodeBuffer, Label, MAX_CODE_LENGTH};
use crate::error::{Position, Result};
use crate::lexer::{Cursor, Statement, Token};
use crate::operands::{FRAME_TYPES, is_wide_value};

/// Whether a statement that starts with `first` can only belong to code.
pub fn starts_code(first: &Token<'_>) -> bool {
    !first.text.starts_with('.')
        || matches!(first.bare(), Some(".stack" | ".locals" | ".catch" | ".line" | ".frame" | ".bytes"))
}

/// The offsets of a method's labels.
#[derive(Default)]
pub struct Labels<'t>(HashMap<&'t str, u16>);

impl Labels<'_> {
    /// Reads a label, or a number that stands for an offset.
    pub fn read(&self, cursor: &mut Cursor<'_>) -> Result<u16> {
        let token = cursor.next("a label")?;
        let offset = self.0.get(&*token.text).copied().or_else(|| token.number().ok());
        offset.ok_or_else(|| token.position.error(format_args!("unknown label `{}`", token.text)))
    }
}

/// The first pass over a method, which writes the instructions.
#[derive(Default)]
struct Instructions<'t> {
    buffer: CodeBuffer,
    /// Each label, with the place where it was first mentioned.
    labels: HashMap<&'t str, (Label, Position)>,
    /// The place of the instruction at each offset.
    positions: HashMap<usize, Position>,
    /// The directives, which wait until every label is known, each with the offset of the next instruction.
    directives: Vec<(u16, Cursor<'t>)>,
}

impl<'t> Instructions<'t> {
    fn label(&mut self, name: &'t str, at: Position) -> Label {
        self.labels.entry(name).or_insert_with(|| (self.buffer.label(), at)).0
    }

    fn define(&mut self, name: &'t str, at: Position) -> Result<()> {
        let label = self.label(name, at);
        if self.buffer.offset_of(label).is_some() || name.starts_with(|first: char| first.is_ascii_digit()) {
            return Err(at.error(format_args!("label `{name}` is defined twice or starts with a digit")));
        }
        self.buffer.place(label);
        Ok(())
    }

    fn target(&mut self, cursor: &mut Cursor<'t>) -> Result<Label> {
        let token = cursor.next("a label")?;
        let label = self.label(&token.text, token.position);
        if let Ok(offset) = token.number::<u16>() {
            self.buffer.place_at(label, offset.into());
        }
        Ok(label)
    }

    fn default_target(&mut self, cursor: &mut Cursor<'t>) -> Result<Label> {
        cursor.expect("default")?;
        self.target(cursor)
    }

    fn finish(&self) -> Result<(Vec<u8>, Labels<'t>)> {
        let bytecode = self.buffer.finish().map_err(|fault| match fault {
            BranchFault::TooFar(offset) => self.positions[&offset].error("the label is too far away; use `goto_w`"),
            BranchFault::Unplaced(label) => {
                let mention = self.labels.iter().find(|(_, mention)| mention.0 == label);
                let (name, at) = mention.map_or(("", Position::START), |(name, mention)| (name, mention.1));
                at.error(format_args!("unknown label `{name}`"))
            }
        })?;
        let offset = |(&name, &(label, _))| Some((name, self.buffer.offset_of(label)? as u16));
        Ok((bytecode, Labels(self.labels.iter().filter_map(offset).collect())))
    }
}

impl<'t> Assembler<'t> {
    pub(super) fn code(&mut self, statements: &'t [Statement<'t>], argument_slots: usize) -> Result<Code<'static>> {
        let mut instructions = Instructions::default();
        for statement in statements {
            self.code_statement(Cursor::new(statement), &mut instructions)?;
        }
        let start = statements[0][0].position;
        if instructions.buffer.offset() > MAX_CODE_LENGTH {
            return Err(start.error(format_args!("the method has more than {MAX_CODE_LENGTH} bytes of code")));
        }
        let (bytecode, labels) = instructions.finish()?;
        let mut code = Code { bytecode: bytecode.into(), ..Code::default() };
        let (mut max_stack, mut max_locals, mut lines, mut frames) = (None, None, Vec::new(), Frames::default());
        for (offset, cursor) in &mut instructions.directives {
            let directive = cursor.next("a directive")?;
            match directive.bare() {
                Some(".stack") => max_stack = Some(cursor.number()?),
                Some(".locals") => max_locals = Some(cursor.number()?),
                Some(".line") => lines.push(LineNumber { start: *offset, line: cursor.number()? }),
                Some(".frame") => frames.add(*offset, self.frame(cursor, &labels)?, directive.position)?,
                Some(".catch") => code.handlers.push(self.handler(cursor, &labels)?),
                _ => code.attributes.push(self.attribute(directive, cursor, &labels)?),
            }
            cursor.finish()?;
        }
        if !lines.is_empty() {
            self.add_attribute(&mut code.attributes, &LineNumberTable(lines), start)?;
        }
        if !frames.table.0.is_empty() {
            self.add_attribute(&mut code.attributes, &frames.table, start)?;
        }
        let pool = self.pool.pool();
        code.max_stack = max_stack.unwrap_or_else(|| bytecode::max_stack(&code.bytecode, &code.handlers, pool));
        code.max_locals = max_locals.unwrap_or_else(|| bytecode::max_locals(&code.bytecode, argument_slots, pool));
        Ok(code)
    }

    fn code_statement(&mut self, mut cursor: Cursor<'t>, code: &mut Instructions<'t>) -> Result<()> {
        while let Some(name) = cursor.peek().and_then(|token| token.bare()?.strip_suffix(':')) {
            code.define(name, cursor.next("a label")?.position)?;
        }
        let Some(first) = cursor.peek() else { return Ok(()) };
        if cursor.accept(".bytes") {
            code.buffer.bytes(&cursor.all(hexadecimal)?.concat());
        } else if first.text.starts_with('.') {
            code.directives.push((code.buffer.offset() as u16, cursor));
        } else {
            code.positions.insert(code.buffer.offset(), first.position);
            self.instruction(&mut cursor, code)?;
            cursor.finish()?;
        }
        Ok(())
    }

    fn instruction(&mut self, cursor: &mut Cursor<'t>, code: &mut Instructions<'t>) -> Result<()> {
        let is_wide = cursor.accept("wide");
        let mnemonic = cursor.next("an instruction")?;
        let opcode = mnemonic.bare().and_then(Opcode::from_mnemonic);
        let opcode = opcode.ok_or_else(|| mnemonic.unexpected("an instruction"))?;
        match opcode.operands() {
            Operands::Local => code.buffer.with_local(opcode, cursor.number()?, is_wide),
            Operands::Increment => code.buffer.increment(cursor.number()?, cursor.number()?, is_wide),
            _ if is_wide => return Err(mnemonic.unexpected("an instruction that has a wide form")),
            Operands::None | Operands::Wide => code.buffer.instruction(opcode, &[]),
            Operands::Byte => code.buffer.instruction(opcode, &cursor.number::<i8>()?.to_be_bytes()),
            Operands::Short => code.buffer.instruction(opcode, &cursor.number::<i16>()?.to_be_bytes()),
            Operands::ArrayType => {
                let token = cursor.next("a primitive type")?;
                let element = Primitive::from_keyword(&token.text);
                let element = element.ok_or_else(|| token.unexpected("a primitive type, such as `int`"))?;
                code.buffer.instruction(opcode, &[element as u8]);
            }
            Operands::Branch | Operands::WideBranch => {
                let target = code.target(cursor)?;
                code.buffer.branch(opcode, target);
            }
            Operands::TableSwitch => {
                let (low, targets) = (cursor.number()?, cursor.braced(|cursor| code.target(cursor))?);
                let default = code.default_target(cursor)?;
                code.buffer.table_switch(low, &targets, default);
            }
            Operands::LookupSwitch => {
                let cases = cursor.braced(|cursor| Ok((cursor.number()?, code.target(cursor)?)))?;
                let default = code.default_target(cursor)?;
                code.buffer.lookup_switch(&cases, default);
            }
            Operands::SmallConstant => self.load(cursor, &mut code.buffer)?,
            Operands::Constant | Operands::InvokeInterface | Operands::InvokeDynamic | Operands::MultiArray => {
                self.with_constant(opcode, cursor, &mut code.buffer)?;
            }
        }
        Ok(())
    }

    /// `ldc` stands for whichever of the three instructions fits its constant.
    fn load(&mut self, cursor: &mut Cursor<'t>, buffer: &mut CodeBuffer) -> Result<()> {
        let is_literal = cursor.peek().is_some_and(|token| token.is("constant"));
        let index = self.operand(Opcode::Ldc, cursor)?;
        if !is_literal && is_wide_value(self.pool.pool(), index) {
            buffer.with_constant(Opcode::Ldc2W, index);
        } else {
            self.loaded.insert(index);
            buffer.load_constant(index);
        }
        Ok(())
    }

    fn with_constant(&mut self, opcode: Opcode, cursor: &mut Cursor<'t>, buffer: &mut CodeBuffer) -> Result<()> {
        let index: PoolIndex = self.operand(opcode, cursor)?;
        buffer.with_constant(opcode, index);
        match opcode.operands() {
            Operands::InvokeInterface if cursor.accept("count") => buffer.bytes(&[cursor.number()?, 0]),
            Operands::InvokeInterface => buffer.bytes(&[bytecode::interface_call_count(index, self.pool.pool()), 0]),
            Operands::InvokeDynamic => buffer.bytes(&[0, 0]),
            Operands::MultiArray => buffer.bytes(&[cursor.number()?]),
            _ => {}
        }
        Ok(())
    }

    fn handler(&mut self, cursor: &mut Cursor<'t>, labels: &Labels<'_>) -> Result<ExceptionHandler> {
        let catch_type = if cursor.accept("any") { None } else { Some(self.class_constant(cursor)?) };
        let mut label_after = |keyword| cursor.expect(keyword).and_then(|()| labels.read(cursor));
        Ok(ExceptionHandler {
            start: label_after("from")?,
            end: label_after("to")?,
            handler: label_after("using")?,
            catch_type,
        })
    }

    fn frame(&mut self, cursor: &mut Cursor<'t>, labels: &Labels<'_>) -> Result<FrameChange> {
        const WHAT: &str = "`same`, `stack`, `chop`, `append` or `full`";
        let kind = cursor.next(WHAT)?;
        let mut frame_type = |cursor: &mut Cursor<'t>| match FRAME_TYPES.iter().find(|(_, word)| cursor.accept(word)) {
            Some((simple, _)) => Ok(*simple),
            None if cursor.accept("uninitialized") => labels.read(cursor).map(VerificationType::Uninitialized),
            None => self.class_constant(cursor).map(VerificationType::Object),
        };
        Ok(match kind.bare() {
            Some("same") => FrameChange::Same,
            Some("stack") => FrameChange::SameLocalsOneStackItem(frame_type(cursor)?),
            Some("chop") => FrameChange::Chop(cursor.number()?),
            Some("append") => FrameChange::Append(cursor.all(frame_type)?),
            Some("full") => {
                FrameChange::Full { locals: cursor.braced(&mut frame_type)?, stack: cursor.braced(frame_type)? }
            }
            _ => return Err(kind.unexpected(WHAT)),
        })
    }
}

#[derive(Default)]
struct Frames {
    table: StackMapTable,
    /// The lowest offset that the next frame may have.
    next: usize,
}

impl Frames {
    fn add(&mut self, offset: u16, change: FrameChange, at: Position) -> Result<()> {
        let delta = usize::from(offset).checked_sub(self.next);
        let delta = delta.ok_or_else(|| at.error("the next instruction already has a frame"))?;
        self.table.0.push(StackMapFrame { offset_delta: delta as u16, change });
        self.next = usize::from(offset) + 1;
        Ok(())
    }
}
