//! From characters to tokens (JLS 3).

mod escapes;
mod number;
mod string;
mod token;

pub use token::{Kind, Token, Tokens};
use wherevm_classfile::text;

use self::escapes::Unescaped;
use self::number::Number;
use super::Literal;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::source::{Name, SourceFile, Span};

/// Reads every token of a file, reporting and skipping what is none.
pub fn tokenize(file: &SourceFile, diagnostics: &Diagnostics) -> Tokens {
    let source = Unescaped::new(&file.text);
    for &offset in &source.malformed {
        let start = file.start + offset as u32;
        diagnostics.error(Span { start, end: start + 2 }, "`\\u` must be followed by four hexadecimal digits");
    }
    let output = Tokens { tokens: Vec::with_capacity(file.text.len() / 8), ..Tokens::default() };
    let mut lexer =
        Lexer { source: &source, text: &source.text, base: file.start, start: 0, end: 0, output, diagnostics };
    lexer.run();
    lexer.output
}

struct Lexer<'s> {
    source: &'s Unescaped<'s>,
    text: &'s str,
    base: u32,
    /// The token being read is `text[start..end]`.
    start: usize,
    end: usize,
    output: Tokens,
    diagnostics: &'s Diagnostics,
}

impl<'s> Lexer<'s> {
    fn run(&mut self) {
        loop {
            let is_space = |byte: &u8| matches!(byte, b' ' | b'\n' | b'\t' | b'\r' | 0x0C);
            self.end += self.text.as_bytes()[self.end..].iter().take_while(|byte| is_space(byte)).count();
            self.start = self.end;
            match self.rest().as_bytes() {
                // A final control-Z is ignored (JLS 3.5).
                [] | [0x1A] => break,
                [b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'$', ..] => self.word(),
                [b'/', b'/', ..] => self.end += self.rest().find('\n').unwrap_or(self.rest().len()),
                [b'/', b'*', ..] => self.block_comment(),
                [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number(),
                [b'"', b'"', b'"', ..] => self.text_block(),
                [b'"', ..] => self.string(),
                [b'\'', ..] => self.character(),
                rest => match Kind::symbol(rest) {
                    Some((kind, length)) => {
                        self.end += length;
                        self.push(kind);
                    }
                    None if self.rest().starts_with(starts_identifier) => self.word(),
                    None => self.illegal_characters(),
                },
            }
        }
        let last = self.output.tokens.last().map_or(self.base, |token| token.span.end);
        self.output.tokens.push(Token { kind: Kind::End, span: Span { start: last, end: last } });
    }

    fn rest(&self) -> &'s str {
        &self.text[self.end..]
    }

    fn span(&self) -> Span {
        let place = |offset| self.base + self.source.original(offset) as u32;
        Span { start: place(self.start), end: place(self.end) }
    }

    fn push(&mut self, kind: Kind) {
        self.output.tokens.push(Token { kind, span: self.span() });
    }

    fn push_literal(&mut self, literal: Literal) {
        self.push(Kind::Literal(self.output.literals.len() as u32));
        self.output.literals.push(literal);
    }

    fn error(&self, message: impl Into<String>) {
        self.diagnostics.error(self.span(), message);
    }

    fn illegal_characters(&mut self) {
        let first = self.rest().chars().next().unwrap_or_default();
        self.end = self.text.len() - self.rest().trim_start_matches(first).len();
        let message = format!("illegal character `{}` (U+{:04X})", first.escape_debug(), u32::from(first));
        let error = Diagnostic::error(self.span(), message);
        self.diagnostics.report(match first {
            '\u{201C}' | '\u{201D}' | '\u{2018}' | '\u{2019}' => error.help("write a straight quote, `\"` or `'`"),
            _ if first.is_whitespace() => error.help("write an ordinary space"),
            _ => error,
        });
    }

    fn block_comment(&mut self) {
        let mut stars = self.rest().match_indices('/').skip(1);
        let Some((last, _)) = stars.find(|&(index, _)| index > 2 && self.rest().as_bytes()[index - 1] == b'*') else {
            self.end += 2;
            self.error("this comment is never closed");
            self.end = self.text.len();
            return;
        };
        let comment = &self.rest()[..last];
        let is_tag = |(index, _)| comment[..index].trim_end_matches([' ', '\t', '*']).ends_with(['\n', '/']);
        if comment.starts_with("/**")
            && comment.contains("@deprecated")
            && comment.match_indices("@deprecated").any(is_tag)
        {
            self.output.deprecated.push(self.output.tokens.len());
        }
        self.end += last + 1;
    }

    fn word(&mut self) {
        let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$');
        self.end += self.rest().as_bytes().iter().take_while(|byte| is_plain(byte)).count();
        let classify = |word: &str| Kind::keyword(word).unwrap_or_else(|| Kind::Identifier(Name::new(word)));
        if self.rest().bytes().next().is_none_or(|byte| byte.is_ascii()) {
            return self.push(classify(&self.text[self.start..self.end]));
        }
        self.end = self.text.len() - self.rest().trim_start_matches(continues_identifier).len();
        self.push(classify(&self.text[self.start..self.end].replace(is_ignorable, "")));
    }

    fn number(&mut self) {
        self.end += number::length(self.rest().as_bytes());
        match number::parse(&self.text[self.start..self.end]) {
            Ok(Number::Literal(literal)) => self.push_literal(literal),
            Ok(Number::MinMagnitude { is_long }) => self.push(Kind::MinMagnitude { is_long }),
            Err(message) => {
                self.error(message);
                self.push_literal(Literal::Null);
            }
        }
    }

    /// Reads a literal between two `quote`s, and returns what they enclose.
    fn quoted(&mut self, quote: &str, what: &str) -> Option<&'s str> {
        let bytes = self.text.as_bytes();
        let content = self.start + quote.len();
        let is_line_end = |index| quote.len() == 1 && matches!(bytes.get(index), Some(b'\n' | b'\r'));
        let mut index = content;
        while index < bytes.len() && !is_line_end(index) {
            if bytes[index..].starts_with(quote.as_bytes()) {
                self.end = index + quote.len();
                return Some(&self.text[content..index]);
            }
            index += if bytes[index] == b'\\' && !is_line_end(index + 1) { 2 } else { 1 };
        }
        self.end = content;
        self.error(format!("this {what} is never closed"));
        self.end = index.min(bytes.len());
        None
    }

    fn unescape(&self, raw: &str) -> Option<Name> {
        let illegal = |character: char| self.error(format!("illegal escape sequence `\\{}`", character.escape_debug()));
        string::unescape(raw).map(|text| Name::new(&text)).map_err(illegal).ok()
    }

    fn string(&mut self) {
        let text = self.quoted("\"", "string").and_then(|raw| self.unescape(raw));
        self.push_literal(text.map_or(Literal::Null, Literal::String));
    }

    fn text_block(&mut self) {
        let text = self.quoted("\"\"\"", "text block").and_then(|raw| {
            let Some(lines) = raw.trim_start_matches([' ', '\t', '\x0C']).strip_prefix('\n') else {
                self.error("a text block starts on the line after its `\"\"\"`");
                return None;
            };
            self.unescape(&string::strip_indent(lines))
        });
        self.push_literal(text.map_or(Literal::Null, Literal::String));
    }

    fn character(&mut self) {
        let text = self.quoted("'", "character literal").and_then(|raw| self.unescape(raw));
        let units: Vec<u16> = text.map_or(vec![0], |text| text::to_utf16(text.as_str()).collect());
        if units.len() != 1 {
            self.error("a character literal holds exactly one UTF-16 unit; a string takes double quotes");
        }
        self.push_literal(Literal::Char(units.first().copied().unwrap_or(0)));
    }
}

fn starts_identifier(character: char) -> bool {
    let is_currency = matches!(character, '$' | '\u{A2}'..='\u{A5}' | '\u{58F}' | '\u{E3F}' | '\u{20A0}'..='\u{20BF}');
    let is_connector = matches!(character, '_' | '\u{203F}' | '\u{2040}' | '\u{2054}' | '\u{FF3F}');
    character.is_alphabetic() || is_currency || is_connector
}

fn continues_identifier(character: char) -> bool {
    starts_identifier(character) || unicode_ident::is_xid_continue(character) || is_ignorable(character)
}

/// Whether this is a formatting character, which does not count in a name (JLS 3.8).
fn is_ignorable(character: char) -> bool {
    matches!(character, '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}'..='\u{2064}' | '\u{FEFF}')
}
