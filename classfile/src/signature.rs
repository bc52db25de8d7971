//! Signatures as strings: checking them, and taking them apart without allocating.
//!
//! Only the `check_` functions judge their input. On a malformed signature the others give some answer or none, and
//! never panic. [`crate::FieldType`] is the same thing as a tree.

use crate::Primitive;
use crate::error::{FormatError, Result};

/// How deep instantiations and arrays may nest in one signature.
pub const MAX_NESTING: usize = 255;

/// The outermost layer of a field type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape<'s> {
    Primitive(Primitive),
    /// A plain class, with no actuals, or an instantiation.
    Class {
        name: &'s str,
        actuals: Types<'s>,
    },
    /// The component's signature.
    Array(&'s str),
    Parameter(u8),
}

impl<'s> Shape<'s> {
    /// The shape of one whole field type.
    #[inline]
    pub fn of(signature: &'s str) -> Option<Self> {
        let (&first, rest) = (signature.as_bytes().first()?, signature.get(1..)?);
        Some(match first {
            b'L' => Self::Class { name: rest.strip_suffix(';')?, actuals: types("") },
            b'M' => {
                let (name, actuals) = rest.strip_suffix(']')?.split_once('[')?;
                Self::Class { name, actuals: types(actuals) }
            }
            b'[' => Self::Array(rest),
            b'#' => Self::Parameter(rest.strip_suffix(';')?.parse().ok()?),
            _ if rest.is_empty() => Self::Primitive(Primitive::from_descriptor(first)?),
            _ => return None,
        })
    }

    /// The shape of the type that a `CONSTANT_Class` names.
    #[inline]
    pub fn of_class_name(name: &'s str) -> Option<Self> {
        if is_plain_name(name) { Some(Self::Class { name, actuals: types("") }) } else { Self::of(name) }
    }
}

/// Whether a `CONSTANT_Class` name is a class's plain name, not a signature.
#[inline]
pub fn is_plain_name(class_name: &str) -> bool {
    !class_name.ends_with(';') && !class_name.contains('[')
}

/// The plain name of the class or instantiation that a `CONSTANT_Class` names; any other name is left as it is.
pub fn base_name(class_name: &str) -> &str {
    match Shape::of_class_name(class_name) {
        Some(Shape::Class { name, .. }) => name,
        _ => class_name,
    }
}

/// The package of a plain internal name, such as `java/lang`; empty for the unnamed package.
pub fn package_of(name: &str) -> &str {
    name.rsplit_once('/').map_or("", |(package, _)| package)
}

/// One piece of a signature.
enum Token<'s> {
    /// A primitive, or `L`, a name and `;`.
    Simple,
    /// The digits between `#` and `;`.
    Parameter(&'s str),
    Dimension,
    /// `M`, a name and `[`.
    Open,
    Close,
    /// Anything else, such as a parenthesis or `V`.
    Other,
}

/// The token that starts `text`, and its length.
#[inline]
fn token(text: &str) -> Option<(Token<'_>, usize)> {
    let through = |end: u8| text.bytes().position(|byte| byte == end).map(|position| position + 1);
    Some(match text.as_bytes().first()? {
        b'L' => (Token::Simple, through(b';')?),
        b'M' => (Token::Open, through(b'[')?),
        b'#' => through(b';').map(|length| (Token::Parameter(&text[1..length - 1]), length))?,
        b'[' => (Token::Dimension, 1),
        b']' => (Token::Close, 1),
        b'B' | b'C' | b'D' | b'F' | b'I' | b'J' | b'S' | b'Z' => (Token::Simple, 1),
        _ => (Token::Other, text.chars().next()?.len_utf8()),
    })
}

fn tokens(mut text: &str) -> impl Iterator<Item = (Token<'_>, &str)> {
    std::iter::from_fn(move || {
        let (token, length) = token(text)?;
        let spelling;
        (spelling, text) = text.split_at(length);
        Some((token, spelling))
    })
}

/// An iterator over field types written one after another. It stops at a `)` or at the end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Types<'s> {
    rest: &'s str,
}

impl<'s> Types<'s> {
    /// Whether no text is left.
    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    /// After a descriptor's arguments: its result, which is `V` for none.
    pub fn result(mut self) -> &'s str {
        self.by_ref().for_each(drop);
        self.rest.strip_prefix(')').unwrap_or_default()
    }
}

impl<'s> Iterator for Types<'s> {
    type Item = &'s str;

    #[inline]
    fn next(&mut self) -> Option<&'s str> {
        let (mut end, mut depth) = (0, 0_usize);
        loop {
            let (token, length) = token(&self.rest[end..])?;
            end += length;
            match token {
                Token::Other => return None,
                Token::Dimension => continue,
                Token::Open => depth += 1,
                Token::Close => depth = depth.checked_sub(1)?,
                Token::Simple | Token::Parameter(_) => {}
            }
            if depth == 0 {
                let item;
                (item, self.rest) = self.rest.split_at(end);
                return Some(item);
            }
        }
    }
}

/// The field types in a list, such as the actuals of a `MethodInst`.
#[inline]
pub fn types(list: &str) -> Types<'_> {
    Types { rest: list }
}

/// The argument types of a method descriptor.
#[inline]
pub fn arguments(descriptor: &str) -> Types<'_> {
    types(descriptor.strip_prefix('(').unwrap_or_default())
}

/// The result type of a method descriptor, which is `V` for none.
pub fn result(descriptor: &str) -> &str {
    arguments(descriptor).result()
}

/// How many stack or local slots a value of this type takes: 0 for `V`, 2 for `J` and `D`, else 1.
#[inline]
pub fn slots(signature: &str) -> usize {
    match signature {
        "V" => 0,
        "J" | "D" => 2,
        _ => 1,
    }
}

/// How many slots a descriptor's arguments take, without a receiver.
pub fn argument_slots(descriptor: &str) -> usize {
    arguments(descriptor).map(slots).sum()
}

/// The parameters that a field type, a list of them or a method descriptor mentions, with repeats.
pub fn parameters(signature: &str) -> impl Iterator<Item = u8> {
    tokens(signature).filter_map(|(token, _)| match token {
        Token::Parameter(digits) => digits.parse().ok(),
        _ => None,
    })
}

/// Whether a field type, a list of them or a method descriptor mentions a parameter.
pub fn is_open(signature: &str) -> bool {
    signature.contains('#') && parameters(signature).next().is_some()
}

/// Whether a `CONSTANT_Class` name mentions a parameter.
pub fn is_open_class_name(name: &str) -> bool {
    !is_plain_name(name) && is_open(name)
}

/// Whether a field type, a list of them or a method descriptor mentions a parameter or an instantiation.
pub fn is_extended(signature: &str) -> bool {
    tokens(signature).any(|(token, _)| matches!(token, Token::Parameter(_) | Token::Open))
}

/// The plain name of every class in a field type, a list of them or a method descriptor, with repeats.
pub fn class_names(signature: &str) -> impl Iterator<Item = &str> {
    tokens(signature).filter_map(|(token, spelling)| match token {
        Token::Simple | Token::Open => spelling.get(1..spelling.len() - 1),
        _ => None,
    })
}

/// Copies a field type, a list of them or a method descriptor, letting `replace` append what stands for each parameter.
pub fn substitute(signature: &str, mut replace: impl FnMut(u8, &mut String)) -> String {
    let mut output = String::with_capacity(signature.len());
    for (token, spelling) in tokens(signature) {
        match token {
            Token::Parameter(digits) if let Ok(index) = digits.parse() => replace(index, &mut output),
            _ => output.push_str(spelling),
        }
    }
    output
}

/// Whether `name` is a binary name in internal form (JVMS 4.2.1).
pub fn is_binary_name(name: &str) -> bool {
    let mut previous = b'/';
    for byte in name.bytes() {
        if matches!(byte, b'.' | b';' | b'[') || (byte == b'/' && previous == b'/') {
            return false;
        }
        previous = byte;
    }
    previous != b'/'
}

/// What follows the well-formed field type at the start of `text`.
fn skip_checked(text: &str, depth: usize) -> std::result::Result<&str, &'static str> {
    if depth > MAX_NESTING {
        return Err("it nests more than 255 deep");
    }
    let (token, length) = token(text).ok_or("it ends too soon")?;
    let (spelling, mut rest) = text.split_at(length);
    match token {
        Token::Simple | Token::Open if length > 1 && !is_binary_name(&spelling[1..length - 1]) => {
            Err("a class name is illegal")
        }
        Token::Simple => Ok(rest),
        Token::Parameter(digits) => {
            let is_canonical = digits == "0" || digits.starts_with(|first| matches!(first, '1'..='9'));
            let is_index = digits.parse::<u8>().is_ok_and(|index| index < u8::MAX);
            if is_canonical && is_index { Ok(rest) } else { Err("a parameter's index is illegal") }
        }
        Token::Dimension => skip_checked(rest, depth + 1),
        Token::Open => loop {
            rest = skip_checked(rest, depth + 1)?;
            if let Some(after) = rest.strip_prefix(']') {
                return Ok(after);
            }
        },
        Token::Close | Token::Other => Err("a type is missing"),
    }
}

fn skip_whole(text: &str) -> std::result::Result<(), &'static str> {
    if skip_checked(text, 0)?.is_empty() { Ok(()) } else { Err("text follows the type") }
}

#[cold]
fn malformed(what: &str, text: &str, cause: &str) -> FormatError {
    let shown: String = text.chars().take(200).collect();
    let ellipsis = if shown.len() < text.len() { "..." } else { "" };
    FormatError::new(format_args!("malformed {what} \"{shown}{ellipsis}\": {cause}"))
}

/// Checks that `signature` is one field type, ordinary or extended.
pub fn check_field_type(signature: &str) -> Result<()> {
    skip_whole(signature).map_err(|cause| malformed("signature", signature, cause))
}

/// Checks that `list` is field types one after another.
pub fn check_types(list: &str) -> Result<()> {
    let mut rest = list;
    while !rest.is_empty() {
        rest = skip_checked(rest, 0).map_err(|cause| malformed("list of types", list, cause))?;
    }
    Ok(())
}

/// Checks that `descriptor` is a method descriptor, ordinary or extended.
pub fn check_method_type(descriptor: &str) -> Result<()> {
    let check = || {
        let mut rest = descriptor.strip_prefix('(').ok_or("it does not start with a parenthesis")?;
        loop {
            match rest.strip_prefix(')') {
                Some("V") => return Ok(()),
                Some(result) => return skip_whole(result),
                None => rest = skip_checked(rest, 0)?,
            }
        }
    };
    check().map_err(|cause| malformed("method descriptor", descriptor, cause))
}

/// Checks the name in a `CONSTANT_Class`, ordinary or extended.
pub fn check_class_name(name: &str) -> Result<()> {
    if is_binary_name(name) {
        Ok(())
    } else if is_plain_name(name) || name.starts_with('L') {
        Err(malformed("class name", name, "it is not a binary name"))
    } else {
        check_field_type(name)
    }
}
