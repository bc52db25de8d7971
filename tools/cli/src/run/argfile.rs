//! The words of an `@argfile`, by `java`'s rules.

use std::iter::Peekable;
use std::path::Path;
use std::str::Chars;

use wherevm_classfile::class_path::{PathError, read_file};

pub fn read(path: &str) -> Result<Vec<String>, PathError> {
    read_file(Path::new(path)).map(|bytes| split(&String::from_utf8_lossy(&bytes)))
}

/// Splits at white space outside quotes. `#` starts a comment.
pub fn split(text: &str) -> Vec<String> {
    let (mut words, mut word) = (Vec::new(), None::<String>);
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '"' | '\'' => read_quoted(&mut characters, character, word.get_or_insert_default()),
            '#' => while characters.next_if(|next| *next != '\n').is_some() {},
            _ if character.is_ascii_whitespace() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(character),
        }
    }
    words.extend(word);
    words
}

/// Reads up to the closing quote, or the end of a line that no backslash continues.
fn read_quoted(characters: &mut Peekable<Chars>, quote: char, word: &mut String) {
    while let Some(character) = characters.next_if(|next| !matches!(next, '\n' | '\r')) {
        match character {
            _ if character == quote => return,
            '\\' => match characters.next() {
                Some('\n' | '\r') => while characters.next_if(char::is_ascii_whitespace).is_some() {},
                Some('n') => word.push('\n'),
                Some('r') => word.push('\r'),
                Some('t') => word.push('\t'),
                Some('f') => word.push('\x0c'),
                other => word.extend(other),
            },
            _ => word.push(character),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::split;

    #[test]
    fn splits_by_quotes_comments_and_continued_lines() {
        let text = "-cp 'a b':\"c#d\" # comment\n-Dx=\"one\\\n   two\\t\" '' c:\\dir \"open\nlast";
        assert_eq!(split(text), ["-cp", "a b:c#d", "-Dx=onetwo\t", "", "c:\\dir", "open", "last"]);
    }
}
