//! Changing a class file. Most changes keep its structure, so that the mutant gets as far as the type rules.

use std::borrow::Cow;

use fastrand::Rng;
use wherevm_classfile::attribute::ExceptionHandler;
use wherevm_classfile::instruction::instructions;
use wherevm_classfile::opcode::Operands;
use wherevm_classfile::{
    AccessFlags, Attribute, AttributeBody, Attributes, ClassFile, Code, Constant, MemberKind, Opcode, PoolBuilder,
    PoolIndex, signature,
};

const SIMPLE_TYPES: [&str; 10] =
    ["I", "J", "B", "Z", "D", "F", "[I", "Ljava/lang/Object;", "[Ljava/lang/Object;", "Ljava/lang/String;"];

/// The bytes of a class after one change or, now and then, a few.
pub fn mutate(original: &ClassFile<'static>, random: &mut Rng) -> Vec<u8> {
    loop {
        let changes = if random.u8(..4) == 0 { random.u8(2..=3) } else { 1 };
        let mut mutator = Mutator { class: original.clone(), random };
        for _ in 0..changes {
            mutator.change();
        }
        let Ok(mut bytes) = mutator.class.to_bytes() else { continue };
        if random.u8(..40) == 0 {
            bytes.truncate(random.usize(..bytes.len()));
        } else if random.u8(..12) == 0 {
            nudge_byte(&mut bytes, random);
        }
        if original.to_bytes().is_ok_and(|unchanged| unchanged != bytes) {
            return bytes;
        }
    }
}

fn pick<'i, T>(items: &'i mut [T], random: &mut Rng) -> Option<&'i mut T> {
    random.choice(items)
}

fn remove_one<T>(items: &mut Vec<T>, random: &mut Rng) -> Option<()> {
    random.choice(0..items.len()).map(|position| drop(items.remove(position)))
}

fn nudge_byte(bytes: &mut [u8], random: &mut Rng) -> Option<()> {
    let byte = pick(bytes, random)?;
    let values = [byte.wrapping_add(1), byte.wrapping_sub(1), random.u8(..9), random.u8(..)];
    *byte = random.choice(values)?;
    Some(())
}

/// Each change gives `None` if the class has nothing to apply it to.
struct Mutator<'r> {
    class: ClassFile<'static>,
    random: &'r mut Rng,
}

impl Mutator<'_> {
    fn change(&mut self) -> Option<()> {
        match self.random.u8(..20) {
            0..=8 => self.change_code(),
            9..=12 => self.change_signature(),
            13..=14 => self.change_constant(),
            15..=16 => self.change_member(),
            _ => self.change_header(),
        }
    }

    /// Usually a constant of the same kind as `like`.
    fn other_constant(&mut self, like: PoolIndex) -> PoolIndex {
        let (pool, takes_any) = (&self.class.pool, self.random.u8(..8) == 0);
        let kin = pool.iter().filter(|(_, constant)| takes_any || constant.tag() == pool.get(like).tag());
        self.random.choice(kin.map(|(index, _)| index).collect::<Vec<_>>()).unwrap_or(like)
    }

    fn flip_flag(&mut self, access: AccessFlags) -> AccessFlags {
        AccessFlags(access.0 ^ 1 << self.random.u8(..15))
    }

    fn change_attributes(attributes: &mut Attributes<'_>, random: &mut Rng) -> Option<()> {
        if random.u8(..4) == 0 {
            remove_one(attributes, random)
        } else {
            nudge_byte(pick(attributes, random)?.data.to_mut(), random)
        }
    }

    fn change_header(&mut self) -> Option<()> {
        let some_class = self.other_constant(self.class.this_class);
        match self.random.u8(..9) {
            0 => self.class.access = self.flip_flag(self.class.access),
            1 => self.class.super_class = Some(some_class),
            2 => self.class.interfaces.push(some_class),
            3 => remove_one(&mut self.class.interfaces, self.random)?,
            4 => remove_one(&mut self.class.parameters.where_clauses, self.random)?,
            5 | 6 => Self::change_attributes(&mut self.class.attributes, self.random)?,
            _ if self.class.is_extended() => self.class.parameters.names.push(*self.class.parameters.names.first()?),
            _ => self.class.version.major = self.random.choice([45, 48, 49, 50, 51, 52, 55])?,
        }
        Some(())
    }

    fn change_member(&mut self) -> Option<()> {
        if self.random.u8(..4) == 0 {
            let position = self.random.choice(0..self.class.fields.len())?;
            let other = self.random.choice(&self.class.fields)?.descriptor;
            match self.random.u8(..3) {
                0 => self.class.fields[position].access = self.flip_flag(self.class.fields[position].access),
                1 => self.class.fields[position].descriptor = other,
                _ => drop(self.class.fields.remove(position)),
            }
            return Some(());
        }
        let other = self.random.choice(&self.class.methods)?.clone();
        let position = self.random.usize(..self.class.methods.len());
        let flipped = self.flip_flag(self.class.methods[position].access);
        let method = &mut self.class.methods[position];
        match self.random.u8(..8) {
            0 | 1 => method.access = flipped,
            2 => method.name = other.name,
            3 => method.descriptor = other.descriptor,
            4 => method.parameters = other.parameters,
            5 => remove_one(&mut method.parameters.where_clauses, self.random)?,
            6 => Self::change_attributes(&mut method.attributes, self.random)?,
            _ => drop(self.class.methods.remove(position)),
        }
        Some(())
    }

    fn change_constant(&mut self) -> Option<()> {
        let index = PoolIndex(self.random.usize(1..self.class.pool.count()) as u16);
        let mut constant = self.class.pool.get(index).clone();
        match (&mut constant, self.random.u8(..5)) {
            (Constant::Member { kind, .. }, 0) if !kind.is_large() => {
                *kind = self.random.choice([MemberKind::Field, MemberKind::Method, MemberKind::InterfaceMethod])?;
            }
            (Constant::WhereRef { parameter, .. }, 0) => *parameter ^= 1,
            (Constant::WhereRef { access, .. }, 1) => access.0 ^= AccessFlags::STATIC.0,
            (Constant::Member { class: part, .. } | Constant::NameAndType { name: part, .. }, 0..3)
            | (Constant::Member { name_and_type: part, .. } | Constant::WhereRef { name_and_type: part, .. }, _)
            | (Constant::NameAndType { descriptor: part, .. } | Constant::MethodInst { method: part, .. }, _)
            | (Constant::Class(part), _) => *part = self.other_constant(*part),
            _ => return None,
        }
        *self.class.pool.get_mut(index)? = constant;
        Some(())
    }

    /// Replaces one type inside a signature, in the declarations and in every reference that shares the text.
    fn change_signature(&mut self) -> Option<()> {
        let is_signature =
            |text: &str| signature::check_types(text).or_else(|_| signature::check_method_type(text)).is_ok();
        let texts = self.class.pool.iter().filter_map(|(index, _)| Some((index, self.class.pool.utf8(index).ok()?)));
        let signatures: Vec<_> = texts.filter(|(_, text)| is_signature(text)).collect();
        let (&(index, text), &(_, donor)) = (self.random.choice(&signatures)?, self.random.choice(&signatures)?);
        let replacement = match self.random.u8(..4) {
            0 if self.class.is_extended() => self.random.choice(["#0;", "#1;", "[#0;"])?,
            0 | 1 => self.random.choice(SIMPLE_TYPES)?,
            _ => &donor[self.random.choice(types_within(donor))?],
        };
        let mut text = text.to_owned();
        text.replace_range(self.random.choice(types_within(&text))?, replacement);
        *self.class.pool.get_mut(index)? = Constant::Utf8(Cow::Owned(text));
        Some(())
    }

    fn change_code(&mut self) -> Option<()> {
        let position = self.random.choice(0..self.class.methods.len())?;
        let mut method = self.class.methods[position].clone();
        let attribute = method.attributes.iter_mut().find(|attribute| self.class.spells(attribute.name, Code::NAME))?;
        let mut code: Code<'_> = attribute.parse().ok()?;
        let decoded = instructions(&code.bytecode, &self.class.pool).map_while(Result::ok);
        let places: Vec<_> =
            decoded.map(|decoded| (decoded.offset as usize..decoded.next as usize, decoded.opcode)).collect();
        let [start, end, handler] =
            [(); 3].map(|()| self.random.choice(&places).map_or(0, |(place, _)| place.start as u16));
        match self.random.u8(..16) {
            0 => code.max_stack = code.max_stack.wrapping_sub(1),
            1 => code.max_locals = code.max_locals.wrapping_sub(1),
            2 => code.handlers.push(ExceptionHandler {
                start: start.min(end),
                end: start.max(end),
                handler,
                catch_type: None,
            }),
            3 => match (pick(&mut code.handlers, self.random)?, self.random.u8(..4)) {
                (entry, 0) => entry.start = start,
                (entry, 1) => entry.end = end,
                (entry, 2) => entry.handler = handler,
                (entry, _) => entry.catch_type = Some(self.other_constant(self.class.this_class)),
            },
            4 | 5 if !code.attributes.is_empty() => Self::change_attributes(&mut code.attributes, self.random)?,
            _ => self.change_instruction(code.bytecode.to_mut(), &places)?,
        }
        attribute.data = Attribute::new(&mut PoolBuilder::new(), &code).ok()?.data;
        self.class.methods[position] = method;
        Some(())
    }

    /// No change moves a later instruction, which would spoil every branch.
    fn change_instruction(&mut self, bytes: &mut [u8], places: &[(std::ops::Range<usize>, Opcode)]) -> Option<()> {
        let position = self.random.choice(0..places.len())?;
        let ((place, opcode), (other, _)) = (places[position].clone(), self.random.choice(places)?.clone());
        let operand = place.start + 1..place.start + 3;
        match (self.random.u8(..8), opcode.operands()) {
            (0, _) => bytes[place].fill(Opcode::Nop.byte()),
            (1, _) => bytes[place.start..places.get(position + 1)?.0.end].rotate_left(place.len()),
            (2, _) if other.len() <= place.len() => {
                bytes.copy_within(other.clone(), place.start);
                bytes[place.start + other.len()..place.end].fill(Opcode::Nop.byte());
            }
            (3..6, Operands::Constant | Operands::InvokeInterface | Operands::MultiArray) => {
                let index = self
                    .other_constant(PoolIndex(u16::from_be_bytes([bytes[operand.start], bytes[operand.start + 1]])));
                bytes[operand].copy_from_slice(&index.0.to_be_bytes());
            }
            (3..6, Operands::Branch) => {
                bytes[operand].copy_from_slice(&(other.start.wrapping_sub(place.start) as u16).to_be_bytes())
            }
            (3..6, _) => nudge_byte(&mut bytes[place], self.random)?,
            (_, operands) => {
                // The table keeps related opcodes together.
                let mut kin: Vec<_> = Opcode::ALL.iter().filter(|other| other.operands() == operands).collect();
                kin.sort_by_key(|other| other.byte().abs_diff(opcode.byte()));
                kin.truncate(if self.random.bool() { 9 } else { usize::MAX });
                bytes[place.start] = self.random.choice(kin)?.byte();
            }
        }
        Some(())
    }
}

/// Where each type lies in a signature, the actuals and components of others included.
fn types_within(text: &str) -> Vec<std::ops::Range<usize>> {
    let (mut places, mut start) = (Vec::new(), 0);
    while let Some(&letter) = text.as_bytes().get(start) {
        let whole = if b"()]V".contains(&letter) { None } else { signature::types(&text[start..]).next() };
        places.extend(whole.map(|whole| start..start + whole.len()));
        start += match letter {
            b'L' | b'#' | b'M' => text[start..].find([';', '[']).unwrap_or(0) + 1,
            _ => 1,
        };
    }
    places
}
