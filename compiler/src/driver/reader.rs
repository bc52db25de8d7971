//! Finding, reading and parsing source files.

use std::cell::RefCell;
use std::fs;
use std::path::{Path, PathBuf};

use bumpalo::Bump;
use wherevm_classfile::class_path::{files_under, read_file};
use wherevm_classfile::hash::HashSet;
use wherevm_classfile::{ClassPath, PathError};

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::source::{self, Charset, Sources, Span, Undecodable};
use crate::syntax::{self, Unit};

const EXTENSIONS: [&str; 2] = ["pj", "java"];

/// A source to compile.
#[derive(Clone, Debug)]
pub enum Input {
    File(PathBuf),
    /// A text, with the path that messages give it.
    Text(PathBuf, String),
}

/// Every `.pj` and `.java` file in or below a folder, sorted.
pub fn source_files_under(folder: &Path) -> Result<Vec<PathBuf>, PathError> {
    files_under(folder, &EXTENSIONS)
}

pub struct Reader<'a> {
    arena: &'a Bump,
    sources: &'a Sources,
    diagnostics: &'a Diagnostics,
    charset: Charset,
    /// The real paths of the files that have been read.
    seen: RefCell<HashSet<PathBuf>>,
}

impl<'a> Reader<'a> {
    pub fn new(arena: &'a Bump, sources: &'a Sources, diagnostics: &'a Diagnostics, charset: Charset) -> Self {
        Self { arena, sources, diagnostics, charset, seen: RefCell::default() }
    }

    /// Parses a source, unless it has been read already or has an error.
    pub fn read(&self, input: Input) -> Option<&'a Unit<'a>> {
        let (path, text) = match input {
            Input::Text(path, text) => (path, text),
            Input::File(path)
                if !self.seen.borrow_mut().insert(path.canonicalize().unwrap_or_else(|_| path.clone())) =>
            {
                return None;
            }
            Input::File(path) => {
                let bytes =
                    read_file(&path).map_err(|error| self.diagnostics.error(Span::NONE, error.to_string())).ok()?;
                let text = source::decode(&bytes, self.charset).map_err(|fault| self.undecodable(&path, fault)).ok()?;
                (path, text)
            }
        };
        let Some(file) = self.sources.add(path, text) else {
            self.diagnostics.error(Span::NONE, "too much source: one compilation takes at most 4 GB");
            return None;
        };
        let mark = self.diagnostics.mark();
        let unit = syntax::parse(&file, self.arena, self.diagnostics);
        (!self.diagnostics.has_errors_since(mark)).then(|| &*self.arena.alloc(unit))
    }

    fn undecodable(&self, path: &Path, Undecodable { charset, before }: Undecodable) {
        let length = before.len() as u32;
        let file = self.sources.add(path.to_owned(), before + "\u{FFFD}");
        let span = file.map_or(Span::NONE, |file| Span { start: file.start + length, end: file.start + length + 3 });
        let error = Diagnostic::error(span, format!("these bytes are not {charset} text"));
        self.diagnostics
            .report(error.help("save the file as UTF-8, or name its charset, as in `-encoding ISO-8859-1`"));
    }

    /// The folder in which a file's package would be looked up, or else the one that holds the file.
    pub fn package_root(&self, unit: &Unit<'_>) -> Option<PathBuf> {
        let folder = std::path::absolute(&self.sources.file(unit.span)?.path).ok()?.with_file_name("");
        let package: PathBuf = unit.package.iter().map(|part| part.name.as_str()).collect();
        let depth = if folder.ends_with(package) { unit.package.len() } else { 0 };
        folder.ancestors().nth(depth).map(Path::to_owned)
    }

    /// Parses the source of a top-level class, given its internal name, unless its class file is up to date.
    pub fn find(&self, name: &str, source_path: &[PathBuf], class_path: &ClassPath) -> Option<&'a Unit<'a>> {
        let candidates = source_path
            .iter()
            .flat_map(|folder| EXTENSIONS.map(|extension| folder.join(format!("{name}.{extension}"))));
        let source = candidates.into_iter().find(|path| path.is_file())?;
        let modified = |path: &Path| fs::metadata(path).and_then(|metadata| metadata.modified()).ok();
        let compiled = class_path.find_class(name).ok().flatten();
        if compiled.is_some_and(|found| modified(&found.origin.join(format!("{name}.class"))) > modified(&source)) {
            return None;
        }
        self.read(Input::File(source))
    }
}
