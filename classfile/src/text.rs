//! Java strings as Rust strings, without loss.
//!
//! A Java string is any sequence of UTF-16 units, and a Rust `str` cannot hold a lone surrogate. Every `str` in a
//! constant pool is therefore *pool text*: ordinary Unicode, except that each of the last 2,048 private-use code points
//! (U+10F800 to U+10FFFF) stands for one surrogate. A real character in that range is spelled as its two surrogates.

use std::borrow::Cow;

const FIRST_SURROGATE: u32 = 0xD800;
const FIRST_ESCAPE: u32 = 0x10_F800;

fn escape(surrogate: u16) -> char {
    char::from_u32(u32::from(surrogate) - FIRST_SURROGATE + FIRST_ESCAPE).unwrap_or(char::REPLACEMENT_CHARACTER)
}

fn is_escape(character: char) -> bool {
    u32::from(character) >= FIRST_ESCAPE
}

/// The pool text of a sequence of UTF-16 units.
pub fn from_utf16(units: impl IntoIterator<Item = u16>) -> String {
    let mut text = String::new();
    for decoded in char::decode_utf16(units) {
        match decoded {
            Ok(character) if is_escape(character) => {
                text.extend(character.encode_utf16(&mut [0; 2]).iter().map(|&unit| escape(unit)));
            }
            Ok(character) => text.push(character),
            Err(lone) => text.push(escape(lone.unpaired_surrogate())),
        }
    }
    text
}

/// The UTF-16 units of pool text.
pub fn to_utf16(text: &str) -> impl Iterator<Item = u16> + Clone + '_ {
    text.chars().flat_map(|character| {
        let mut units = [0; 2];
        let length = if is_escape(character) {
            units[0] = (u32::from(character) - FIRST_ESCAPE + FIRST_SURROGATE) as u16;
            1
        } else {
            character.encode_utf16(&mut units).len()
        };
        units.into_iter().take(length)
    })
}

/// The pool text of plain Unicode, such as a source file's.
pub fn from_unicode(text: &str) -> Cow<'_, str> {
    if text.chars().any(is_escape) { Cow::Owned(from_utf16(text.encode_utf16())) } else { Cow::Borrowed(text) }
}

/// Whether UTF-8 and modified UTF-8 agree on these bytes, given that they are UTF-8.
fn has_no_nul_or_supplementary(bytes: &[u8]) -> bool {
    // A fold with no early exit is vectorized.
    bytes.iter().fold(true, |plain, byte| plain & (1..0xF0).contains(byte))
}

/// Decodes modified UTF-8 (JVMS 4.4.7), borrowing where it is also plain UTF-8. `None` if it is malformed.
#[inline]
pub fn from_modified_utf8(bytes: &[u8]) -> Option<Cow<'_, str>> {
    match std::str::from_utf8(bytes) {
        Ok(text) => has_no_nul_or_supplementary(bytes).then_some(Cow::Borrowed(text)),
        Err(_) => decode_units(bytes, false).map(|units| Cow::Owned(from_utf16(units))),
    }
}

/// Decodes modified UTF-8 that may spell a character with more bytes than it needs, as files before version 48 may.
pub(crate) fn from_overlong_utf8(bytes: &[u8]) -> Option<Cow<'_, str>> {
    decode_units(bytes, true).map(|units| Cow::Owned(from_utf16(units)))
}

fn decode_units(mut bytes: &[u8], allow_overlong: bool) -> Option<Vec<u16>> {
    let low_bits = |byte: u8| u16::from(byte & 0x3F);
    let mut units = Vec::with_capacity(bytes.len());
    loop {
        let (unit, length) = match *bytes {
            [] => return Some(units),
            [a @ 0x01..=0x7F, ..] => (u16::from(a), 1),
            [a @ 0xC0..=0xDF, b @ 0x80..=0xBF, ..] => (u16::from(a & 0x1F) << 6 | low_bits(b), 2),
            [a @ 0xE0..=0xEF, b @ 0x80..=0xBF, c @ 0x80..=0xBF, ..] => {
                (u16::from(a & 0x0F) << 12 | low_bits(b) << 6 | low_bits(c), 3)
            }
            _ => return None,
        };
        if length != encoded_length(unit) && !allow_overlong {
            return None;
        }
        units.push(unit);
        bytes = &bytes[length..];
    }
}

fn encoded_length(unit: u16) -> usize {
    match unit {
        0x01..=0x7F => 1,
        0 | 0x80..=0x7FF => 2,
        _ => 3,
    }
}

/// Encodes pool text as modified UTF-8.
pub fn to_modified_utf8(text: &str) -> Cow<'_, [u8]> {
    if has_no_nul_or_supplementary(text.as_bytes()) {
        return Cow::Borrowed(text.as_bytes());
    }
    let continuation = |bits: u16| 0x80 | (bits & 0x3F) as u8;
    let mut bytes = Vec::with_capacity(text.len() + 4);
    for unit in to_utf16(text) {
        match encoded_length(unit) {
            1 => bytes.push(unit as u8),
            2 => bytes.extend([0xC0 | (unit >> 6) as u8, continuation(unit)]),
            _ => bytes.extend([0xE0 | (unit >> 12) as u8, continuation(unit >> 6), continuation(unit)]),
        }
    }
    Cow::Owned(bytes)
}
