//! From the bytes of a source file to its text.

use std::borrow::Cow;

use encoding_rs::DecoderResult;
use wherevm_classfile::text;

/// A character encoding of source files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Charset(Scheme);

/// `encoding_rs` follows the web in reading ASCII and Latin-1 as Windows-1252, which Java does not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Scheme {
    Ascii,
    Latin1,
    Other(&'static encoding_rs::Encoding),
}

impl Default for Charset {
    fn default() -> Self {
        Self(Scheme::Other(encoding_rs::UTF_8))
    }
}

impl Charset {
    /// The charset with this name or alias.
    pub fn named(name: &str) -> Option<Self> {
        let lower = name.to_ascii_lowercase();
        let label = match lower.replace(['-', '_'], "").as_str() {
            "ascii" | "usascii" => return Some(Self(Scheme::Ascii)),
            "iso88591" | "88591" | "latin1" | "l1" => return Some(Self(Scheme::Latin1)),
            "utf16" => "utf-16be",
            _ => &lower,
        };
        encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()).map(|found| Self(Scheme::Other(found)))
    }
}

/// Bytes that the charset does not allow.
#[derive(Debug)]
pub struct Undecodable {
    pub charset: &'static str,
    /// The text up to the fault.
    pub before: String,
}

/// Decodes a file into pool text whose lines end in `\n`. A byte-order mark overrides `charset`.
pub fn decode(bytes: &[u8], charset: Charset) -> Result<String, Undecodable> {
    let latin1 = |bytes: &[u8]| normalize(encoding_rs::mem::decode_latin1(bytes));
    let (encoding, bytes) = match (encoding_rs::Encoding::for_bom(bytes), charset.0) {
        (Some((encoding, mark)), _) => (encoding, &bytes[mark..]),
        (None, Scheme::Other(encoding)) => (encoding, bytes),
        (None, Scheme::Ascii) if !bytes.is_ascii() => {
            let before = latin1(&bytes[..encoding_rs::Encoding::ascii_valid_up_to(bytes)]);
            return Err(Undecodable { charset: "US-ASCII", before });
        }
        (None, _) => return Ok(latin1(bytes)),
    };
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut decoded =
        String::with_capacity(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(0));
    let (result, _) = decoder.decode_to_string_without_replacement(bytes, &mut decoded, true);
    // UTF-16 without a mark is valid UTF-8 that has a NUL in one of its first two bytes.
    let nul = decoded.bytes().take(2).position(|byte| byte == 0);
    decoded.truncate(nul.unwrap_or(decoded.len()));
    let decoded = normalize(Cow::Owned(decoded));
    match (result, nul) {
        (DecoderResult::InputEmpty, None) => Ok(decoded),
        _ => Err(Undecodable { charset: encoding.name(), before: decoded }),
    }
}

fn normalize(mut text: Cow<'_, str>) -> String {
    if text.contains('\r') {
        text = Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n"));
    }
    if text.is_ascii() { text.into_owned() } else { text::from_unicode(&text).into_owned() }
}
