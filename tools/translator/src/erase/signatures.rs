//! `Signature` attributes, which show Java the parameters as its own type variables.
//!
//! They are made from the compiler's `WhereSignature` or `Signature` where there is one, since those keep erased type
//! arguments, and otherwise from the descriptor. One reader serves for all three.

use wherevm_classfile::signature::MAX_NESTING;
use wherevm_classfile::{Attributes, FieldType, Primitive};

use super::layout::{Bounds, Slot, takes_instantiation};
use super::runtime::REIFIED;
use crate::program::{Class, Declaration, OBJECT};

/// Spells the types of one scope.
pub struct Speller<'s> {
    file: Class<'s>,
    names: Vec<String>,
    bounds: &'s Bounds,
}

impl<'s> Speller<'s> {
    pub fn new(file: Class<'s>, method: Option<Declaration<'s>>, bounds: &'s Bounds) -> Self {
        let mut names: Vec<String> = Vec::new();
        for (index, name) in file.parameter_names(method.map(Declaration::method)).into_iter().enumerate() {
            // The file's names are for people, so they need be neither identifiers nor distinct.
            let is_legal = !name.is_empty() && !name.contains(['.', ';', '[', '/', '<', '>', ':']);
            names.push(if is_legal && !names.iter().any(|known| known == name) {
                name.to_owned()
            } else {
                format!("${index}")
            });
        }
        Self { file, names, bounds }
    }

    /// The richest text that describes a declaration.
    fn source<'t>(&'t self, attributes: &Attributes<'_>, descriptor: &'t str) -> Reader<'t> {
        let pool = &self.file.pool;
        let text = |name| {
            let index = attributes.find(pool, name)?.data.first_chunk().copied().map(u16::from_be_bytes)?;
            pool.utf8(wherevm_classfile::PoolIndex(index)).ok()
        };
        self.reader(text("WhereSignature").or_else(|| text("Signature")).unwrap_or(descriptor))
    }

    fn reader<'t>(&'t self, rest: &'t str) -> Reader<'t> {
        Reader { speller: self, rest, depth: 0 }
    }

    /// Each of these gives `None` if the text is malformed, which no VM checks.
    pub fn field(&self, attributes: &Attributes<'_>, descriptor: &str) -> Option<String> {
        self.source(attributes, descriptor).ty(false)
    }

    pub fn class(&self) -> Option<String> {
        let file = self.file;
        let supertypes = file
            .super_class
            .iter()
            .chain(&file.interfaces)
            .map(|&index| Some(file.pool.class_type(index).ok()?.descriptor()));
        let supertypes = supertypes.collect::<Option<String>>()?;
        let mut reader = self.source(&file.attributes, &supertypes);
        let text = reader.variables(0)? + &reader.types_until('|', false)?;
        Some(if file.is_parameterized() && !file.is_interface() { format!("{text}L{REIFIED};") } else { text })
    }

    /// A static method declares its class's parameters too, which Java's static members do not see.
    pub fn method(&self, method: Declaration<'_>, slot: &Slot) -> Option<String> {
        let inherited =
            if method.is_static() && takes_instantiation(method) { 0 } else { self.file.parameters.count() };
        let added = &slot.signature.arguments[method.signature().ok()?.arguments.len()..];
        let mut reader = self.source(&method.method().attributes, method.descriptor());
        let variables = reader.variables(inherited)?;
        let arguments = reader.accept('(').then(|| reader.types_until(')', false))??;
        let added: String = added.iter().map(FieldType::descriptor).collect();
        Some(format!("{variables}({arguments}{added}){}", reader.types_until('|', false)?))
    }
}

/// Reads a signature of any of the three kinds, and gives Java's.
struct Reader<'t> {
    speller: &'t Speller<'t>,
    rest: &'t str,
    depth: usize,
}

impl<'t> Reader<'t> {
    fn accept(&mut self, wanted: char) -> bool {
        self.rest.strip_prefix(wanted).map(|rest| self.rest = rest).is_some()
    }

    fn until(&mut self, ends: &[char]) -> Option<&'t str> {
        let text;
        (text, self.rest) = self.rest.split_at(self.rest.find(ends)?);
        Some(text)
    }

    /// The declarations of the parameters from `first` on, and then of the erased variables.
    fn variables(&mut self, first: usize) -> Option<String> {
        let Speller { names, bounds, .. } = self.speller;
        let mut text = String::new();
        for (name, bounds) in names.iter().zip(&bounds.0).skip(first) {
            let bounds = bounds.iter().filter(|bound| !matches!(bound, FieldType::Array(_)));
            let bounds =
                bounds.map(|bound| self.speller.reader(&bound.descriptor()).ty(false)).collect::<Option<Vec<_>>>()?;
            text +=
                &if bounds.is_empty() { format!("{name}:L{OBJECT};") } else { format!("{name}:{}", bounds.join(":")) };
        }
        while self.accept('{') {
            self.types_until('}', false)?;
        }
        if self.accept('<') {
            while !self.accept('>') {
                text += self.until(&[':'])?;
                while self.accept(':') {
                    text += &if self.rest.starts_with(':') { ":".to_owned() } else { format!(":{}", self.ty(false)?) };
                }
            }
        }
        Some(if text.is_empty() { text } else { format!("<{text}>") })
    }

    fn types_until(&mut self, end: char, are_arguments: bool) -> Option<String> {
        let mut text = String::new();
        while !self.rest.is_empty() && !self.accept(end) {
            text += &self.ty(are_arguments)?;
        }
        Some(text)
    }

    fn ty(&mut self, is_argument: bool) -> Option<String> {
        self.depth += 1;
        let text = (self.depth <= MAX_NESTING).then(|| self.unguarded_type(is_argument))?;
        self.depth -= 1;
        text
    }

    fn unguarded_type(&mut self, is_argument: bool) -> Option<String> {
        let first = self.rest.chars().next().filter(|&first| self.accept(first))?;
        Some(match first {
            '#' | '&' => format!("T{};", self.speller.names.get(self.name()?.parse::<usize>().ok()?)?),
            'T' => format!("T{};", self.name()?),
            '[' if self.may_be_primitive() => self.name().map(|_| format!("L{OBJECT};"))?,
            '[' | '+' | '-' | '^' => format!("{first}{}", self.ty(false)?),
            'M' => {
                let name = self.until(&['['])?;
                self.accept('[');
                format!("L{name}<{}>;", self.types_until(']', true)?)
            }
            'L' => {
                let mut text = "L".to_owned();
                while !self.accept(';') {
                    text += self.until(&[';', '<'])?;
                    if self.accept('<') {
                        text += &format!("<{}>", self.types_until('>', true)?);
                    }
                }
                text + ";"
            }
            'V' | '*' => first.to_string(),
            letter => {
                let primitive = Primitive::from_descriptor(letter.try_into().ok()?)?;
                if is_argument { format!("L{};", primitive.wrapper()) } else { letter.to_string() }
            }
        })
    }

    /// The text up to a semicolon, which is skipped.
    fn name(&mut self) -> Option<&'t str> {
        self.until(&[';']).filter(|_| self.accept(';'))
    }

    fn may_be_primitive(&self) -> bool {
        let next = wherevm_classfile::signature::types(self.rest).next().filter(|_| self.rest.starts_with('#'));
        next.and_then(|next| FieldType::parse(next).ok()).is_some_and(|ty| self.speller.bounds.may_be_primitive(&ty))
    }
}
