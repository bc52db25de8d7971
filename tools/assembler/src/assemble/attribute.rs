//! Attributes, read by their layouts.

use wherevm_classfile::{Attribute, Constant, PoolIndex};

use super::Assembler;
use super::code::Labels;
use crate::error::Result;
use crate::flags::FlagWords;
use crate::layout::{self, Case, MAX_NESTING, Part, Role};
use crate::lexer::{Cursor, Token};

impl<'t> Assembler<'t> {
    /// `.Name operands`, or `.attribute Name { hex }`.
    pub(super) fn attribute(
        &mut self,
        directive: &Token<'_>,
        cursor: &mut Cursor<'t>,
        labels: &Labels<'_>,
    ) -> Result<Attribute<'static>> {
        let mut reader = AttributeReader { assembler: self, cursor, labels, depth: 0, data: Vec::new() };
        let name = reader.body(directive)?;
        Ok(Attribute { name, data: reader.data.into() })
    }
}

/// Bytes written as pairs of hexadecimal digits.
pub fn hexadecimal(cursor: &mut Cursor<'_>) -> Result<Vec<u8>> {
    let token = cursor.next("hexadecimal digits")?;
    let byte = |pair: &[u8]| {
        let digit = |position: usize| char::from(*pair.get(position)?).to_digit(16);
        Some((digit(0)? << 4 | digit(1)?) as u8)
    };
    let bytes: Option<Vec<u8>> = token.text.as_bytes().chunks(2).map(byte).collect();
    bytes.ok_or_else(|| token.unexpected("pairs of hexadecimal digits"))
}

struct AttributeReader<'a, 't> {
    assembler: &'a mut Assembler<'t>,
    cursor: &'a mut Cursor<'t>,
    labels: &'a Labels<'a>,
    depth: usize,
    data: Vec<u8>,
}

impl AttributeReader<'_, '_> {
    /// Appends an attribute's data, and gives its name.
    fn body(&mut self, directive: &Token<'_>) -> Result<PoolIndex> {
        if directive.is(".attribute") {
            let name = self.assembler.text(self.cursor)?;
            self.data.extend(self.cursor.braced(hexadecimal)?.concat());
            return Ok(name);
        }
        let name = directive.bare().and_then(|text| text.strip_prefix('.')).unwrap_or_default();
        self.parts(layout::of(name).ok_or_else(|| directive.unexpected("a directive that can stand here"))?)?;
        Ok(self.assembler.pool.utf8(name))
    }

    fn nested_attribute(&mut self) -> Result<()> {
        let start = self.data.len();
        let directive = self.cursor.next("an attribute")?;
        let name = self.body(directive)?;
        let length = (self.data.len() - start) as u32;
        self.data.splice(start..start, name.0.to_be_bytes().into_iter().chain(length.to_be_bytes()));
        Ok(())
    }

    fn parts(&mut self, parts: &[Part]) -> Result<()> {
        parts.iter().try_for_each(|&part| self.part(part))
    }

    fn part(&mut self, part: Part) -> Result<()> {
        let word = match part {
            Part::U1 => return self.cursor.number().map(|byte| self.data.push(byte)),
            Part::List(entry) => return self.list(2, |reader| reader.parts(entry)),
            Part::ShortList(entry) => return self.list(1, |reader| reader.parts(entry)),
            Part::Attributes => return self.list(2, Self::nested_attribute),
            Part::Tagged(cases) => return self.tagged(cases),
            Part::U2 => self.cursor.number()?,
            Part::Flags(_) | Part::Optional(_) if self.cursor.accept("none") => 0,
            Part::Flags(words) => self.flags(words)?,
            Part::Index(role) | Part::Optional(role) => self.reference(role)?.0,
            Part::Label => self.labels.read(self.cursor)?,
            Part::Range => {
                let start = self.labels.read(self.cursor)?;
                self.data.extend(start.to_be_bytes());
                let length = self.labels.read(self.cursor)?.checked_sub(start);
                length.ok_or_else(|| self.cursor.last_position().error("the range ends before it starts"))?
            }
        };
        self.data.extend(word.to_be_bytes());
        Ok(())
    }

    fn flags(&mut self, words: FlagWords) -> Result<u16> {
        const WHAT: &str = "flags joined by commas, or `none`";
        let token = self.cursor.next(WHAT)?;
        token
            .text
            .split(',')
            .try_fold(0, |bits, word| Some(bits | words.bits(word)?))
            .ok_or_else(|| token.unexpected(WHAT))
    }

    fn reference(&mut self, role: Role) -> Result<PoolIndex> {
        let Self { assembler, cursor, .. } = self;
        match role {
            Role::Name | Role::Text => assembler.text(cursor),
            Role::Descriptor => assembler.descriptor(cursor),
            Role::Class => assembler.class_constant(cursor),
            Role::Module => assembler.text(cursor).map(|name| assembler.pool.add(Constant::Module(name))),
            Role::Package => assembler.text(cursor).map(|name| assembler.pool.add(Constant::Package(name))),
            Role::NameAndType => assembler.name_and_type(cursor),
            Role::Value => assembler.constant(cursor),
        }
    }

    fn tagged(&mut self, cases: &[Case]) -> Result<()> {
        let token = self.cursor.next("a tag")?;
        let Some(Case(tag, _, parts)) = cases.iter().find(|case| token.is(case.1)) else {
            let words: Vec<&str> = cases.iter().map(|case| case.1).collect();
            return Err(token.unexpected(&format!("one of {}", words.join(", "))));
        };
        self.data.push(*tag);
        self.parts(parts)
    }

    fn list(&mut self, count_size: usize, entry: impl Fn(&mut Self) -> Result<()>) -> Result<()> {
        self.cursor.expect("{")?;
        let brace = self.cursor.last_position();
        if self.depth == MAX_NESTING {
            return Err(brace.error(format_args!("lists nest more than {MAX_NESTING} deep")));
        }
        let (start, mut count) = (self.data.len(), 0_u64);
        self.data.resize(start + count_size, 0);
        self.depth += 1;
        while !self.cursor.accept("}") {
            entry(self)?;
            count += 1;
        }
        self.depth -= 1;
        if count >> (8 * count_size) != 0 {
            return Err(brace.error(format_args!("{count} entries are more than this list can hold")));
        }
        self.data[start..][..count_size].copy_from_slice(&count.to_be_bytes()[8 - count_size..]);
        Ok(())
    }
}
