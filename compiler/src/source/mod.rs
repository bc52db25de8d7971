//! Source files, places in them, and names.

mod encoding;
mod name;

use std::cell::{OnceCell, RefCell};
use std::path::PathBuf;
use std::rc::Rc;

pub use encoding::{Charset, Undecodable, decode};
pub use name::Name;

/// A range of bytes. Every file of a compilation has its own stretch of offsets, so a span also tells its file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The place of what has no source, such as a member of a class file.
    pub const NONE: Self = Self { start: 0, end: 0 };

    /// From the start of this span to the end of `other`.
    #[must_use]
    pub fn to(self, other: Self) -> Self {
        Self { start: self.start, end: other.end.max(self.start) }
    }

    /// The last byte, such as a block's closing brace.
    #[must_use]
    pub fn last(self) -> Self {
        Self { start: self.end.saturating_sub(1).max(self.start), end: self.end }
    }

    /// Whether this is [`Span::NONE`].
    pub fn is_none(self) -> bool {
        self.start == 0
    }
}

/// A decoded source file, whose lines all end in `\n`.
#[derive(Debug)]
pub struct SourceFile {
    pub path: PathBuf,
    pub text: String,
    /// The offset of the first byte.
    pub start: u32,
    line_starts: OnceCell<Vec<u32>>,
}

impl SourceFile {
    /// The number, from 1, of the line that holds this offset.
    pub fn line(&self, offset: u32) -> u32 {
        let starts = self.line_starts.get_or_init(|| {
            let breaks = self.text.match_indices('\n').map(|(index, _)| index as u32 + 1);
            std::iter::once(0).chain(breaks).collect()
        });
        starts.partition_point(|&start| start <= offset.saturating_sub(self.start)) as u32
    }

    /// Where a span of this file lies in its text.
    pub fn range(&self, span: Span) -> std::ops::Range<usize> {
        let local = |offset: u32| self.text.floor_char_boundary(offset.saturating_sub(self.start) as usize);
        local(span.start)..local(span.end.max(span.start))
    }
}

/// The files of one compilation.
#[derive(Debug, Default)]
pub struct Sources {
    files: RefCell<Vec<Rc<SourceFile>>>,
}

impl Sources {
    /// Adds a file, or returns `None` if the compilation would pass 4 GB of source.
    pub fn add(&self, path: PathBuf, text: String) -> Option<Rc<SourceFile>> {
        let mut files = self.files.borrow_mut();
        let start = files.last().map_or(1, |last| last.start + last.text.len() as u32 + 1);
        u32::try_from(start as usize + text.len() + 1).ok()?;
        let file = Rc::new(SourceFile { path, text, start, line_starts: OnceCell::new() });
        files.push(file.clone());
        Some(file)
    }

    /// The file that holds a span.
    pub fn file(&self, span: Span) -> Option<Rc<SourceFile>> {
        let files = self.files.borrow();
        files[..files.partition_point(|file| file.start <= span.start)].last().cloned()
    }

    /// The source text of a span, for quoting in a message.
    pub fn text(&self, span: Span) -> String {
        self.file(span).map(|file| file.text[file.range(span)].to_owned()).unwrap_or_default()
    }
}
