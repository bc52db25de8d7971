//! `wherevm asm`: text to class files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use wherevm_assembler::AssembledClass;
use wherevm_classfile::class_path::read_file;
use wherevm_classfile::output::write_classes;

use crate::report::{Failure, Outcome};

#[derive(clap::Args)]
pub struct Arguments {
    /// Where to write the class files
    #[arg(short = 'd', value_name = "DIR", default_value = ".")]
    folder: PathBuf,
    /// The .pjasm files
    #[arg(required = true)]
    files: Vec<PathBuf>,
}

pub fn run(arguments: Arguments) -> Outcome {
    let mut classes = BTreeMap::<String, (&Path, Vec<u8>)>::new();
    for source in &arguments.files {
        for AssembledClass { name, bytes } in assemble_file(source)? {
            if let Some((other, _)) = classes.get(&name).filter(|(other, _)| *other != source) {
                let (source, other) = (source.display(), other.display());
                return Err(format!("{source}: class {name} is also defined in {other}").into());
            }
            classes.insert(name, (source.as_path(), bytes));
        }
    }
    write_classes(&arguments.folder, classes.iter().map(|(name, (_, bytes))| (&name[..], &bytes[..])))?;
    Ok(ExitCode::SUCCESS)
}

/// The classes of a `.pjasm` file, in order.
pub fn assemble_file(path: &Path) -> Result<Vec<AssembledClass>, Failure> {
    wherevm_assembler::decode(&read_file(path)?)
        .and_then(|text| wherevm_assembler::assemble(&text))
        .map_err(|error| format!("{}:{error}", path.display()).into())
}
