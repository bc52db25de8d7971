//! The contents of character literals, strings and text blocks (JLS 3.10.4 to 3.10.7).

use std::borrow::Cow;

/// Replaces escape sequences, or returns the character after the backslash of one that is illegal.
pub fn unescape(raw: &str) -> Result<Cow<'_, str>, char> {
    if !raw.contains('\\') {
        return Ok(Cow::Borrowed(raw));
    }
    let mut text = String::with_capacity(raw.len());
    let mut characters = raw.chars().peekable();
    while let Some(character) = characters.next() {
        if character != '\\' {
            text.push(character);
            continue;
        }
        text.push(match characters.next().unwrap_or(' ') {
            '\n' => continue,
            'b' => '\x08',
            's' => ' ',
            't' => '\t',
            'n' => '\n',
            'f' => '\x0C',
            'r' => '\r',
            quoted @ ('"' | '\'' | '\\') => quoted,
            first @ '0'..='7' => {
                let more = std::iter::from_fn(|| characters.next_if(|digit| digit.is_digit(8)));
                let digits = std::iter::once(first).chain(more.take(if first <= '3' { 2 } else { 1 }));
                char::from(digits.fold(0, |value, digit| value * 8 + (digit as u8 - b'0')))
            }
            illegal => return Err(illegal),
        });
    }
    Ok(Cow::Owned(text))
}

/// Removes a text block's incidental white space.
pub fn strip_indent(raw: &str) -> String {
    let is_space = |character: char| character.is_whitespace() && !"\u{85}\u{A0}\u{2007}\u{202F}".contains(character);
    let indent = |line: &str| line.chars().take_while(|&character| is_space(character)).count();
    let lines: Vec<&str> = raw.split('\n').collect();
    let significant = lines.iter().filter(|line| !line.chars().all(is_space)).chain(lines.last());
    let common = significant.map(|line| indent(line)).min().unwrap_or(0);
    let strip = |line: &&str| line.trim_end_matches(is_space).chars().skip(common).collect::<String>();
    lines.iter().map(strip).collect::<Vec<_>>().join("\n")
}
