//! Unicode escapes (JLS 3.3), which are replaced before anything else is read.

use std::borrow::Cow;

use wherevm_classfile::text;

/// A file's text with its escapes replaced, and the way back to offsets in the file.
pub struct Unescaped<'s> {
    pub text: Cow<'s, str>,
    /// For the end of each run of escapes, its offset in `text` and in the file.
    shifts: Vec<(usize, usize)>,
    /// The offsets in the file of each `\u` that lacks its digits.
    pub malformed: Vec<usize>,
}

impl<'s> Unescaped<'s> {
    pub fn new(source: &'s str) -> Self {
        let (mut replaced, mut shifts, mut malformed) = (String::new(), Vec::new(), Vec::new());
        let mut copied = 0;
        for (start, _) in source.match_indices("\\u") {
            if start < copied || source[copied..start].bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 1
            {
                continue;
            }
            // A run is decoded whole, so that surrogates pair up.
            let mut rest = &source[start..];
            let units = std::iter::from_fn(|| {
                let (unit, after) = split_escape(rest)?;
                rest = after;
                Some(unit)
            });
            let decoded = text::from_utf16(units);
            if decoded.is_empty() {
                malformed.push(start);
                continue;
            }
            replaced.extend([&source[copied..start], &decoded]);
            copied = source.len() - rest.len();
            shifts.push((replaced.len(), copied));
        }
        let text = if copied == 0 { Cow::Borrowed(source) } else { Cow::Owned(replaced + &source[copied..]) };
        Self { text, shifts, malformed }
    }

    /// The offset in the file of an offset in the text.
    pub fn original(&self, offset: usize) -> usize {
        match self.shifts[..self.shifts.partition_point(|&(end, _)| end <= offset)].last() {
            Some(&(end, original_end)) => original_end + offset - end,
            None => offset,
        }
    }
}

fn split_escape(text: &str) -> Option<(u16, &str)> {
    let (digits, rest) = text.strip_prefix("\\u")?.trim_start_matches('u').split_at_checked(4)?;
    let unit = u16::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))?;
    Some((unit, rest))
}
