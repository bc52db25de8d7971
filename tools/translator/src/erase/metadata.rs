//! The annotations that tell the runtime what was erased.

use wherevm_classfile::{Attributes, FieldType, PoolBuilder, Variance};

use super::calls::clause_text;
use super::runtime::PACKAGE;
use crate::Result;
use crate::program::{Class, Declaration};

const ANNOTATIONS: &str = "RuntimeVisibleAnnotations";

/// One annotation of the runtime's, whose elements are strings and lists of strings.
struct Annotation<'a> {
    pool: &'a mut PoolBuilder<'static>,
    bytes: Vec<u8>,
}

impl<'a> Annotation<'a> {
    fn new(pool: &'a mut PoolBuilder<'static>, name: &str, element_count: u16) -> Self {
        let mut annotation = Self { pool, bytes: Vec::new() };
        annotation.text(&format!("L{PACKAGE}{name};"));
        annotation.bytes.extend(element_count.to_be_bytes());
        annotation
    }

    fn text(&mut self, text: &str) {
        self.bytes.extend(self.pool.utf8(text).0.to_be_bytes());
    }

    fn value(&mut self, value: &str) {
        self.bytes.push(b's');
        self.text(value);
    }

    fn string(mut self, name: &str, value: &str) -> Self {
        self.text(name);
        self.value(value);
        self
    }

    fn list(mut self, name: &str, values: &[String]) -> Self {
        self.text(name);
        self.bytes.push(b'[');
        self.bytes.extend((values.len() as u16).to_be_bytes());
        values.iter().for_each(|value| self.value(value));
        self
    }

    /// Adds the annotation after any that the author wrote.
    fn add_to(self, attributes: &mut Attributes<'static>) {
        let name = self.pool.utf8(ANNOTATIONS);
        let earlier =
            attributes.iter().position(|attribute| attribute.name == name).map(|position| attributes.remove(position));
        let (count, rest) =
            earlier.as_ref().and_then(|earlier| earlier.data.split_first_chunk()).unwrap_or((&[0, 0], &[]));
        let count = u16::from_be_bytes(*count).saturating_add(1);
        attributes.add_raw(self.pool, ANNOTATIONS, [&count.to_be_bytes(), rest, &self.bytes].concat());
    }
}

pub fn declare_class(
    pool: &mut PoolBuilder<'static>,
    attributes: &mut Attributes<'static>,
    file: Class<'_>,
) -> Result<()> {
    let supertypes = file.super_class.iter().chain(&file.interfaces).map(|&index| file.pool.class_type(index));
    let supertypes: String = supertypes.collect::<Result<Vec<_>, _>>()?.iter().map(FieldType::descriptor).collect();
    let sign = |variance| match variance {
        Variance::Invariant => '=',
        Variance::Covariant => '+',
        Variance::Contravariant => '-',
    };
    let parameters: String = file.constraints()?.iter().map(|constraint| sign(constraint.variance)).collect();
    Annotation::new(pool, "Declared", 2)
        .string("signature", &supertypes)
        .string("parameters", &parameters)
        .add_to(attributes);
    Ok(())
}

pub fn declare_method(
    pool: &mut PoolBuilder<'static>,
    attributes: &mut Attributes<'static>,
    method: Declaration<'_>,
) -> Result<()> {
    let parameters = &method.method().parameters;
    let clauses = parameters.where_clauses.iter().map(|&index| method.file.pool.where_ref(index).map(clause_text));
    Annotation::new(pool, "Declared", 3)
        .string("signature", &format!("{}{}", method.name(), method.descriptor()))
        .string("parameters", &"=".repeat(parameters.count()))
        .list("clauses", &clauses.collect::<Result<Vec<_>, _>>()?)
        .add_to(attributes);
    Ok(())
}

pub fn mark_added(pool: &mut PoolBuilder<'static>, attributes: &mut Attributes<'static>) {
    Annotation::new(pool, "Added", 0).add_to(attributes);
}
