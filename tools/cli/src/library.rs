//! The classes under `classes/wherevm`, which the executable carries as source.
//!
//! A package is compiled when one of its classes is first wanted. That takes a few milliseconds of the programs that use
//! it, and spares the build both a second copy of the compiler and the need for a JDK.

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, OnceLock};

use wherevm_classfile::class_path::Bundle;
use wherevm_classfile::{ClassPath, Jdk, PathError};
use wherevm_compiler::{CompiledClass, Input, Options};
use wherevm_vm::launch::ClassSupplier;

use crate::report;

/// The internal name of a top-level class, and its source.
type Source = (&'static str, &'static str);

/// Each package with its sources. No package uses another.
const PACKAGES: &[(&str, &[Source])] = include!(concat!(env!("OUT_DIR"), "/library.rs"));

static COMPILED: [OnceLock<Result<Vec<CompiledClass>, String>>; PACKAGES.len()] =
    [const { OnceLock::new() }; PACKAGES.len()];

/// The position of the package that has a class, or the class around it.
fn package_of(name: &str) -> Option<usize> {
    let top_level = name.split('$').next().unwrap_or(name);
    PACKAGES.iter().position(|(_, sources)| sources.iter().any(|&(declared, _)| declared == top_level))
}

#[derive(Debug)]
pub struct Library {
    jdk: Option<PathBuf>,
}

impl Library {
    /// The library, given the JDK that was asked for.
    pub fn new(jdk: Option<&Path>) -> Arc<Self> {
        Arc::new(Self { jdk: jdk.map(Path::to_owned) })
    }

    /// Supplies a running program with its own classes, and then with those of the library that its class path lacks.
    /// A translated program has its own copies, under the same names.
    pub fn behind(self: Arc<Self>, own: Option<ClassSupplier>, class_path: String) -> ClassSupplier {
        let class_path = LazyLock::new(|| ClassPath::parse(class_path));
        Box::new(move |name| {
            let from_library = || {
                package_of(name).filter(|_| !matches!(class_path.find_class(name), Ok(Some(_))))?;
                self.class(name).inspect_err(|error| report::error(error)).ok().flatten()
            };
            own.as_ref().and_then(|supply| supply(name)).or_else(from_library)
        })
    }

    fn compile(&self, sources: &[Source]) -> Result<Vec<CompiledClass>, String> {
        let jdk = Jdk::find(self.jdk.as_deref()).map_err(|error| error.to_string())?;
        let mut class_path = ClassPath::new();
        class_path.push_image(jdk.image().map_err(|error| error.to_string())?);
        let inputs = sources.iter().map(|&(name, text)| Input::Text(format!("{name}.pj").into(), text.to_owned()));
        let compilation = wherevm_compiler::compile(inputs.collect(), Options { class_path, ..Options::default() });
        compilation.classes.ok_or(compilation.messages)
    }
}

impl Bundle for Library {
    fn origin(&self) -> &Path {
        Path::new("WhereVM's library")
    }

    fn class(&self, name: &str) -> Result<Option<Vec<u8>>, PathError> {
        let Some(package) = package_of(name) else { return Ok(None) };
        let classes = COMPILED[package].get_or_init(|| self.compile(PACKAGES[package].1));
        let classes = classes.as_ref().map_err(|cause| PathError::new(self.origin(), cause))?;
        Ok(classes.iter().find(|class| class.name == name).map(|class| class.bytes.clone()))
    }

    fn has_package(&self, package: &str) -> bool {
        PACKAGES.iter().any(|(own, _)| Path::new(own).starts_with(package))
    }
}
