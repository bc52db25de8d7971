//! The words for access flags.

use crate::lexer::parse_integer;

/// The flags of one kind of declaration. A bit that has no word is written as a number.
#[derive(Clone, Copy, Debug)]
pub struct FlagWords(&'static [(u16, &'static str)]);

const PUBLIC: (u16, &str) = (0x0001, "public");
const PRIVATE: (u16, &str) = (0x0002, "private");
const PROTECTED: (u16, &str) = (0x0004, "protected");
const STATIC: (u16, &str) = (0x0008, "static");
const FINAL: (u16, &str) = (0x0010, "final");
const ABSTRACT: (u16, &str) = (0x0400, "abstract");
const SYNTHETIC: (u16, &str) = (0x1000, "synthetic");
const ENUM: (u16, &str) = (0x4000, "enum");
const MANDATED: (u16, &str) = (0x8000, "mandated");

pub const CLASS: FlagWords = FlagWords(&[
    PUBLIC,
    PRIVATE,
    PROTECTED,
    STATIC,
    FINAL,
    (0x0020, "super"),
    ABSTRACT,
    (0x0200, "interface"),
    SYNTHETIC,
    (0x2000, "annotation"),
    ENUM,
    (0x8000, "module"),
]);
pub const FIELD: FlagWords = FlagWords(&[
    PUBLIC,
    PRIVATE,
    PROTECTED,
    STATIC,
    FINAL,
    (0x0040, "volatile"),
    (0x0080, "transient"),
    SYNTHETIC,
    ENUM,
]);
pub const METHOD: FlagWords = FlagWords(&[
    PUBLIC,
    PRIVATE,
    PROTECTED,
    STATIC,
    FINAL,
    (0x0020, "synchronized"),
    (0x0040, "bridge"),
    (0x0080, "varargs"),
    (0x0100, "native"),
    ABSTRACT,
    (0x0800, "strict"),
    SYNTHETIC,
]);
pub const CLAUSE: FlagWords = FlagWords(&[STATIC]);
pub const ARGUMENT: FlagWords = FlagWords(&[FINAL, SYNTHETIC, MANDATED]);
pub const MODULE: FlagWords = FlagWords(&[(0x0020, "open"), SYNTHETIC, MANDATED]);
pub const REQUIRES: FlagWords = FlagWords(&[(0x0020, "transitive"), (0x0040, "static"), SYNTHETIC, MANDATED]);
pub const EXPORTS: FlagWords = FlagWords(&[SYNTHETIC, MANDATED]);

impl FlagWords {
    /// The bits that a word or a `0x` number stands for.
    pub(crate) fn bits(self, word: &str) -> Option<u16> {
        let number = || parse_integer(word).filter(|_| word.starts_with("0x"))?.try_into().ok();
        self.0.iter().find(|flag| flag.1 == word).map(|flag| flag.0).or_else(number)
    }

    pub(crate) fn words(self, bits: u16) -> Vec<String> {
        let unnamed = self.0.iter().fold(bits, |rest, flag| rest & !flag.0);
        let named = self.0.iter().filter(|flag| bits & flag.0 != 0).map(|flag| flag.1.to_owned());
        named.chain((unnamed != 0).then(|| format!("{unnamed:#06x}"))).collect()
    }
}
