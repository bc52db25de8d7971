//! From a file's bytes to its text.

use crate::error::{AssemblyError, Position, Result};
use crate::lexer;

/// Decodes a source file: UTF-8, or UTF-16 with a byte-order mark.
pub fn decode(bytes: &[u8]) -> Result<String> {
    match bytes {
        [0xFF, 0xFE, rest @ ..] => decode_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => decode_utf16(rest, u16::from_be_bytes),
        [0xCA, 0xFE, 0xBA, 0xBE, ..] => Err(Position::START.error("this is a class file, not assembly text")),
        _ => match bytes.utf8_chunks().next() {
            Some(chunk) if !chunk.invalid().is_empty() => Err(undecodable_after(chunk.valid())),
            chunk => Ok(chunk.map_or("", |chunk| chunk.valid()).to_owned()),
        },
    }
    .and_then(|text| match text.split_once('\0') {
        Some((before, _)) => Err(undecodable_after(before)),
        None => Ok(text),
    })
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::new();
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(character.map_err(|_| undecodable_after(&text))?);
    }
    if odd_byte.is_empty() { Ok(text) } else { Err(undecodable_after(&text)) }
}

fn undecodable_after(text: &str) -> AssemblyError {
    let (index, last_line) = lexer::lines(text).enumerate().last().unwrap_or_default();
    Position { line: index + 1, column: last_line.chars().count() + 1 }
        .error("the file is neither UTF-8 nor UTF-16 with a byte-order mark; save it as UTF-8")
}
