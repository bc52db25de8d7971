//! Translation of extended class files to ordinary ones, which `docs/translation.md` describes.
//!
//! Both modes copy a method's bytecode instruction by instruction (`rewrite`), and differ in the `Scheme` that says
//! what becomes of each type, member and extended instruction. Every class written is verified again.

mod archive;
mod dispatch;
mod erase;
mod error;
mod naming;
mod program;
mod retrofit;
mod rewrite;
mod specialize;
mod writer;

use std::path::PathBuf;
use std::sync::Arc;

use wherevm_classfile::JdkImage;
use wherevm_classfile::class_path::Bundle;
use wherevm_verifier::ClassCache;

pub use crate::archive::Archive;
pub use crate::error::Error;
use crate::error::Result;
use crate::program::Program;
pub use crate::retrofit::retrofit;

/// What becomes of a parameterized class.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// One class, whose instantiations are descriptor objects.
    Erase,
    /// One class for each instantiation that the main class can reach.
    Specialize,
}

/// What to translate.
pub struct Request<'r> {
    pub mode: Mode,
    /// The folders and jars to translate.
    pub class_path: &'r [PathBuf],
    /// Folders and jars that are erased separately, and so are read but not written.
    pub provided: &'r [PathBuf],
    /// Where the result will go, which is not part of the input even if it is inside a folder of it.
    pub destinations: &'r [PathBuf],
    /// The main class, as `java` would be given it.
    pub main: Option<&'r str>,
    pub jdk: Arc<JdkImage>,
    /// WhereVM's own classes, of which those that the program needs are written too. Erasure's runtime is among them.
    pub library: Arc<dyn Bundle>,
}

/// Translates a program, and returns all that it needs in order to run on any Java 17 VM.
pub fn translate(request: &Request<'_>) -> Result<Archive> {
    let mut archive = Archive::read(request.class_path, request.destinations)?;
    let classes = ClassCache::new(program::search_path(request));
    let program = Program::new(request, &classes, archive.take_classes());
    let main = request.main.map(|main| program.main_class(main)).transpose()?;
    let written = match (request.mode, main) {
        (Mode::Erase, _) => erase::translate(&program)?,
        (Mode::Specialize, _) if !request.provided.is_empty() => {
            return Err(Error::new("specialization needs the whole program, so nothing can be provided separately"));
        }
        (Mode::Specialize, Some(main)) => specialize::translate(&program, main)?,
        (Mode::Specialize, None) => return Err(Error::new("specialization needs a main class to start from")),
    };
    for (name, bytes) in writer::finish(written, &program)? {
        archive.insert(format!("{name}.class"), bytes);
    }
    archive.set_main_class(main.map(|main| main.name()));
    Ok(archive)
}
