//! `java.lang.String`, and the table of interned strings. Rust text is pool text: see [`wherevm_classfile::text`].

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{LazyLock, Mutex};

use wherevm_classfile::hash::HashMap;
use wherevm_classfile::{Primitive, text};

use super::Ref;
use super::access::with_elements;
use crate::known::known;
use crate::sync::Lock;
use crate::thread::Thread;
use crate::throw::Outcome;

/// A string's content as the library stores it: Latin-1 if that is enough, or else UTF-16.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Content<'t> {
    bytes: Cow<'t, [u8]>,
    is_utf16: bool,
}

impl<'t> Content<'t> {
    fn of_text(text: &'t str) -> Self {
        if text.is_ascii() {
            return Content { bytes: text.as_bytes().into(), is_utf16: false };
        }
        Content::of_units(&text::to_utf16(text).collect::<Vec<_>>())
    }

    fn of_units(units: &[u16]) -> Self {
        let is_utf16 = units.iter().any(|unit| *unit > 0xff);
        let width = 1 + usize::from(is_utf16);
        Content { bytes: units.iter().flat_map(|unit| unit.to_ne_bytes().into_iter().take(width)).collect(), is_utf16 }
    }

    fn of_string(string: Ref) -> Self {
        let bytes = with_elements(value_of(string), |bytes: &mut [u8]| bytes.to_vec());
        Content { bytes: bytes.into(), is_utf16: known().string_coder.get(string) != 0 }
    }

    fn allocate(&self, thread: &Thread) -> Outcome<Ref> {
        thread.scope(|| {
            let value = thread.handle(thread.new_array_of(Primitive::Byte, &self.bytes)?);
            let string = thread.allocate_instance(known().string)?;
            known().string_value.store(thread, string, Some(value.get()));
            known().string_coder.set(string, i8::from(self.is_utf16));
            Ok(string)
        })
    }
}

/// The number of UTF-16 units.
pub fn length(string: Ref) -> usize {
    value_of(string).length() as usize >> known().string_coder.get(string)
}

/// The units in a range, which must be within the string.
pub fn units(string: Ref, range: Range<usize>) -> Vec<u16> {
    with_elements(value_of(string), |bytes: &mut [u8]| match known().string_coder.get(string) {
        0 => bytes[range].iter().map(|byte| u16::from(*byte)).collect(),
        _ => bytes.as_chunks().0[range].iter().map(|pair| u16::from_ne_bytes(*pair)).collect(),
    })
}

pub fn to_utf16(string: Ref) -> Vec<u16> {
    units(string, 0..length(string))
}

fn value_of(string: Ref) -> Ref {
    known().string_value.get(string).expect("a string has a value")
}

pub fn to_text(string: Ref) -> String {
    match Content::of_string(string) {
        Content { bytes, is_utf16: false } if bytes.is_ascii() => {
            String::from_utf8(bytes.into_owned()).unwrap_or_default()
        }
        _ => text::from_utf16(to_utf16(string)),
    }
}

/// The table holds its strings weakly; a constant pool's cell keeps a literal alive.
static INTERNED: LazyLock<Mutex<HashMap<Content<'static>, Ref>>> = LazyLock::new(Mutex::default);

/// `String.intern`.
pub fn intern(string: Ref) -> Ref {
    *INTERNED.locked().entry(Content::of_string(string)).or_insert(string)
}

pub(crate) fn sweep(survivor: &mut dyn FnMut(Ref) -> Option<Ref>) {
    INTERNED.locked().retain(|_, string| survivor(*string).map(|moved| *string = moved).is_some());
}

impl Thread {
    pub fn new_string(&self, text: &str) -> Outcome<Ref> {
        Content::of_text(text).allocate(self)
    }

    pub fn new_string_from_utf16(&self, units: &[u16]) -> Outcome<Ref> {
        Content::of_units(units).allocate(self)
    }

    pub fn new_string_array(&self, texts: &[impl AsRef<str>]) -> Outcome<Ref> {
        Ok(self.new_object_array(known().string, texts, |text| self.new_string(text.as_ref()).map(Some))?.get())
    }

    /// The interned string for text that lasts, such as a constant or a member's name.
    pub fn intern(&self, text: &'static str) -> Outcome<Ref> {
        let content = Content::of_text(text);
        if let Some(known) = INTERNED.locked().get(&content) {
            return Ok(*known);
        }
        let string = content.allocate(self)?;
        Ok(*INTERNED.locked().entry(content).or_insert(string))
    }
}
