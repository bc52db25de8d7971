//! What `run` is asked to run, and how its classes reach the VM.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use wherevm_classfile::ClassFile;
use wherevm_classfile::class_path::{self, Jar, PathError};
use wherevm_vm::launch::{ClassSupplier, Main};

use crate::asm;
use crate::compile;
use crate::report::Failure;

pub enum Target {
    Main(Main),
    /// A file that gives classes in memory, by the function for its extension.
    File(PathBuf, Reader),
}

/// Gives the class files for a file, the main class first. It gets the class path, and the JDK that was asked for.
type Reader = fn(&Path, &str, Option<&Path>) -> Result<Vec<Vec<u8>>, Failure>;

const READERS: &[(&str, Reader)] = &[
    ("class", |path, _, _| Ok(vec![class_path::read_file(path)?])),
    ("pjasm", |path, _, _| Ok(asm::assemble_file(path)?.into_iter().map(|class| class.bytes).collect())),
    ("java", compile::program_in),
    ("pj", compile::program_in),
];

pub struct Prepared {
    pub main: Main,
    pub class_path: Option<String>,
    pub classes: Option<ClassSupplier>,
}

impl Target {
    /// A file if it has a known extension, or else a class.
    pub fn named(name: String) -> Target {
        let path = Path::new(&name);
        // `p.Java` is a class, unless there is such a file.
        let is_meant = |known: &str| {
            path.extension().is_some_and(|own| own == known || own.eq_ignore_ascii_case(known) && path.is_file())
        };
        match READERS.iter().find(|(extension, _)| is_meant(extension)) {
            Some((_, reader)) => Target::File(name.into(), *reader),
            None => Target::Main(Main::Class(name)),
        }
    }

    pub fn prepare(self, class_path: Option<String>, jdk: Option<&Path>) -> Result<Prepared, Failure> {
        let class_path = class_path.map(expand_wildcards);
        match self {
            Target::Main(main) => {
                if let Main::Jar(path) = &main {
                    // The library would only say that something unexpected happened.
                    Jar::open(Path::new(path))?;
                }
                Ok(Prepared { main, class_path, classes: None })
            }
            Target::File(path, read) => {
                let files = read(&path, class_path.as_deref().unwrap_or("."), jdk)?;
                in_memory(&path, files, class_path)
            }
        }
    }
}

/// The library does not expand `dir/*` itself.
fn expand_wildcards(class_path: String) -> String {
    if !class_path.contains('*') {
        return class_path;
    }
    let paths = class_path::expand(class_path.as_ref());
    paths.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>().join(":")
}

fn in_memory(path: &Path, files: Vec<Vec<u8>>, class_path: Option<String>) -> Result<Prepared, Failure> {
    let name_of = |bytes: &[u8]| ClassFile::parse(bytes).map(|file| file.name().to_owned());
    let names: Result<Vec<_>, _> = files.iter().map(|bytes| name_of(bytes)).collect();
    let names = names.map_err(|error| PathError::new(path, error))?;
    let main = names.first().ok_or_else(|| PathError::new(path, "it has no class"))?.clone();

    // The file's neighbours are found from the root of its package.
    let folder = std::path::absolute(path)?.with_file_name("");
    let package = Path::new(&main).parent().filter(|package| folder.ends_with(package));
    let root = folder.ancestors().nth(package.map_or(0, |package| package.components().count())).unwrap_or(&folder);
    let class_path = class_path.into_iter().chain([root.to_string_lossy().into_owned()]).collect::<Vec<_>>().join(":");

    let classes: HashMap<_, _> = names.into_iter().zip(files).collect();
    Ok(Prepared {
        main: Main::Class(main.replace('/', ".")),
        class_path: Some(class_path),
        classes: Some(Box::new(move |name| classes.get(name).cloned())),
    })
}
