//! Splits text into statements of tokens, and spells text so that it reads back as one token.

use std::borrow::Cow;
use std::fmt::Write;

use wherevm_classfile::text;

use crate::error::{AssemblyError, Position, Result};

/// A run of characters without spaces, a brace, or a quoted string.
#[derive(Clone, Debug)]
pub struct Token<'s> {
    /// Pool text, without quotes or escapes.
    pub text: Cow<'s, str>,
    /// Quoted text is never a keyword and is taken as it stands.
    pub is_quoted: bool,
    pub position: Position,
}

impl Token<'_> {
    /// The text, unless it was quoted.
    pub fn bare(&self) -> Option<&str> {
        (!self.is_quoted).then_some(&self.text)
    }

    pub fn is(&self, keyword: &str) -> bool {
        self.bare() == Some(keyword)
    }

    /// The error for finding this token in place of `what`.
    pub fn unexpected(&self, what: &str) -> AssemblyError {
        let shown: String = self.text.chars().take(80).collect();
        self.position.error(format_args!("expected {what}, found `{}`", shown.escape_debug()))
    }

    /// The token as a decimal or `0x` number that fits a `T`.
    pub fn number<T: TryFrom<i128>>(&self) -> Result<T> {
        let value = self.bare().and_then(parse_integer).ok_or_else(|| self.unexpected("a number"))?;
        T::try_from(value).map_err(|_| self.position.error(format_args!("{value} is out of range here")))
    }
}

/// The value of a decimal or `0x` number.
pub fn parse_integer(text: &str) -> Option<i128> {
    let (sign, digits) = text.strip_prefix('-').map_or((1, text), |digits| (-1, digits));
    let (radix, digits) = digits.strip_prefix("0x").map_or((10, digits), |digits| (16, digits));
    u64::from_str_radix(digits, radix).ok().map(|magnitude| sign * i128::from(magnitude))
}

/// The tokens of one line, or of several while a brace is open. Never empty.
pub type Statement<'s> = Vec<Token<'s>>;

/// Lines with any of the three usual ends.
pub fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split("\r\n").flat_map(|part| part.split(['\r', '\n']))
}

pub fn statements(text: &str) -> Result<Vec<Statement<'_>>> {
    let (mut statements, mut current, mut open_braces) = (Vec::new(), Vec::new(), Vec::new());
    for (index, line) in lines(text).enumerate() {
        let mut scanner = Scanner { rest: line, position: Position { line: index + 1, column: 1 } };
        while let Some(token) = scanner.token()? {
            if token.is("{") {
                open_braces.push(token.position);
            } else if token.is("}") && open_braces.pop().is_none() {
                return Err(token.position.error("this brace closes nothing"));
            }
            current.push(token);
        }
        if open_braces.is_empty() && !current.is_empty() {
            statements.push(std::mem::take(&mut current));
        }
    }
    open_braces.pop().map_or(Ok(statements), |brace| Err(brace.error("this brace is never closed")))
}

fn is_space(character: char) -> bool {
    // Editors leave a byte-order mark at the start, and an end-of-file mark at the end.
    character.is_whitespace() || matches!(character, '\u{FEFF}' | '\u{1A}')
}

struct Scanner<'s> {
    rest: &'s str,
    position: Position,
}

impl<'s> Scanner<'s> {
    fn take(&mut self, length: usize) -> &'s str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        self.position.column += taken.chars().count();
        taken
    }

    fn character(&mut self) -> Option<char> {
        self.rest.chars().next().inspect(|character| _ = self.take(character.len_utf8()))
    }

    fn token(&mut self) -> Result<Option<Token<'s>>> {
        self.take(self.rest.len() - self.rest.trim_start_matches(is_space).len());
        let position = self.position;
        let length = match self.rest.as_bytes() {
            [] | [b'/', b'/', ..] => return Ok(None),
            [b'"', ..] => return Ok(Some(Token { text: self.string()?.into(), is_quoted: true, position })),
            [b'{' | b'}', ..] => 1,
            _ => {
                let ends_word = |&(at, character): &(usize, char)| {
                    is_space(character) || matches!(character, '{' | '}' | '"') || self.rest[at..].starts_with("//")
                };
                self.rest.char_indices().find(ends_word).map_or(self.rest.len(), |(at, _)| at)
            }
        };
        Ok(Some(Token { text: text::from_unicode(self.take(length)), is_quoted: false, position }))
    }

    fn string(&mut self) -> Result<String> {
        let opening = self.position;
        self.take(1);
        let mut units = Vec::new();
        loop {
            match self.character().ok_or_else(|| opening.error("this string is not closed on its line"))? {
                '"' => return Ok(text::from_utf16(units)),
                '\\' => units.push(self.escape()?),
                other => units.extend_from_slice(other.encode_utf16(&mut [0; 2])),
            }
        }
    }

    fn escape(&mut self) -> Result<u16> {
        let position = self.position;
        let unit = match self.character() {
            Some('u') => {
                let digits = self.rest.get(..4).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
                digits.and_then(|_| u16::from_str_radix(self.take(4), 16).ok())
            }
            letter => ESCAPES.iter().find(|escape| Some(escape.0) == letter).map(|escape| escape.1 as u16),
        };
        unit.ok_or_else(|| position.error(r#"unknown escape; there are \n \r \t \" \\ and \uXXXX"#))
    }
}

/// The letter after the backslash, and the character that it stands for.
const ESCAPES: [(char, char); 5] = [('n', '\n'), ('r', '\r'), ('t', '\t'), ('"', '"'), ('\\', '\\')];

/// Whether `text` reads back as one token without quotes.
pub fn is_word(text: &str) -> bool {
    let is_plain = |character: char| character.is_ascii_graphic() || character.is_alphanumeric();
    !text.is_empty() && text.chars().all(is_plain) && !text.contains(['{', '}', '"']) && !text.contains("//")
}

/// `text` as one token that is not taken for a keyword, in quotes only if it must be.
pub fn spell(text: &str) -> String {
    if is_word(text) && !matches!(text, "none" | "any") { text.to_owned() } else { quote(text) }
}

/// Pool text as a quoted string.
pub fn quote(pool_text: &str) -> String {
    let mut quoted = String::from('"');
    for unit in text::to_utf16(pool_text) {
        match char::from_u32(unit.into()) {
            Some(character) if let Some((letter, _)) = ESCAPES.iter().find(|escape| escape.1 == character) => {
                quoted.extend(['\\', *letter]);
            }
            Some(character) if matches!(character, ' '..='~') || character.is_alphanumeric() => quoted.push(character),
            _ => _ = write!(quoted, "\\u{unit:04x}"),
        }
    }
    quoted + "\""
}

/// Reads the tokens of one statement.
#[derive(Clone)]
pub struct Cursor<'t> {
    rest: &'t [Token<'t>],
    /// The token read last, which a missing one is reported at.
    last: Position,
}

impl<'t> Cursor<'t> {
    pub fn new(tokens: &'t [Token<'t>]) -> Self {
        Self { rest: tokens, last: tokens.first().map_or(Position::START, |token| token.position) }
    }

    pub fn peek(&self) -> Option<&'t Token<'t>> {
        self.rest.first()
    }

    pub fn last_position(&self) -> Position {
        self.last
    }

    /// The next token, which is meant to be `what`.
    pub fn next(&mut self, what: &str) -> Result<&'t Token<'t>> {
        let token = self.rest.split_off_first();
        let token = token.ok_or_else(|| self.last.error(format_args!("expected {what} after this")))?;
        self.last = token.position;
        Ok(token)
    }

    /// Skips `keyword` if it comes next.
    pub fn accept(&mut self, keyword: &str) -> bool {
        self.peek().is_some_and(|token| token.is(keyword)) && self.next(keyword).is_ok()
    }

    /// Skips `keyword` if it comes next and is not the last token, which would make it a name.
    pub fn accept_prefix(&mut self, keyword: &str) -> bool {
        self.rest.len() > 1 && self.accept(keyword)
    }

    pub fn expect(&mut self, keyword: &str) -> Result<()> {
        let what = format!("`{keyword}`");
        let token = self.next(&what)?;
        if token.is(keyword) { Ok(()) } else { Err(token.unexpected(&what)) }
    }

    pub fn number<T: TryFrom<i128>>(&mut self) -> Result<T> {
        self.next("a number")?.number()
    }

    /// Reads items up to the end of the statement.
    pub fn all<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        std::iter::from_fn(|| self.peek().map(|_| item(self))).collect()
    }

    /// Reads items between braces.
    pub fn braced<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.expect("{")?;
        std::iter::from_fn(|| (!self.accept("}")).then(|| item(self))).collect()
    }

    pub fn finish(&self) -> Result<()> {
        self.peek().map_or(Ok(()), |token| Err(token.unexpected("the end of the line")))
    }
}
