//! Attributes, printed by their layouts.

use wherevm_classfile::{Constant, FormatError};

use super::code::Labels;
use super::constant::Speller;
use super::{INDENT, Result};
use crate::layout::{self, Item, Reference, Role};
use crate::lexer::{quote, spell};

/// An attribute's directive, with a line for each entry of a list.
pub fn text(speller: &Speller<'_>, name: &str, data: &[u8], labels: &Labels) -> Result<String> {
    let mut text = directive(name);
    // For each open list, whether it stays on one line.
    let mut lists = Vec::new();
    for item in layout::items(name, data, &speller.class.pool)? {
        let word = match item {
            Item::Number(number) => number.to_string(),
            Item::Absent | Item::Flags(_, 0) => "none".to_owned(),
            Item::Flags(words, bits) => words.words(bits).join(","),
            Item::Reference(reference) => reference_text(speller, reference)?,
            Item::Offset(offset) => labels.name(offset),
            Item::Word(word) => word.to_owned(),
            Item::Attribute(name) => directive(speller.class.pool.utf8(name.index)?),
            Item::Opaque(data) => opaque(data),
            Item::Open(is_numbers) => {
                lists.push(is_numbers);
                "{".to_owned()
            }
            Item::Entry => {
                if lists.last() == Some(&false) {
                    text.extend(["\n", &INDENT.repeat(lists.len())]);
                }
                continue;
            }
            Item::Close => {
                if lists.pop() == Some(false) && !text.ends_with('{') {
                    text.extend(["\n", &INDENT.repeat(lists.len())]);
                }
                "}".to_owned()
            }
        };
        text.extend([if text.ends_with([' ', '\n']) { "" } else { " " }, &word]);
    }
    Ok(text)
}

fn directive(name: &str) -> String {
    if layout::of(name).is_some() { format!(".{name}") } else { format!(".attribute {}", spell(name)) }
}

fn opaque(data: &[u8]) -> String {
    let row = |bytes: &[u8]| bytes.iter().fold(INDENT.to_owned(), |row, byte| format!("{row}{byte:02x}")) + "\n";
    let rows: String = data.chunks(32).map(row).collect();
    format!("{{ // kept as bytes: pool indices among them would not be renumbered\n{rows}}}")
}

fn reference_text(speller: &Speller<'_>, Reference { index, role, .. }: Reference) -> Result<String> {
    let pool = &speller.class.pool;
    match (role, pool.get(index)) {
        (Role::Name, _) => pool.utf8(index).map(spell),
        (Role::Text, _) => pool.utf8(index).map(quote),
        (Role::Descriptor, _) => Ok(speller.descriptor(pool.utf8(index)?)),
        (Role::Class, _) => speller.class_constant(index),
        (Role::Value, _) => speller.constant(index),
        (Role::NameAndType, _) => {
            pool.name_and_type(index).map(|(name, descriptor)| speller.name_and_descriptor(name, descriptor))
        }
        (Role::Module, &Constant::Module(name)) | (Role::Package, &Constant::Package(name)) => {
            pool.utf8(name).map(spell)
        }
        (Role::Module | Role::Package, _) => Err(FormatError::new(format_args!("constant {index} is not a {role:?}"))),
    }
}
