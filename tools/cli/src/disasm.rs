//! `wherevm disasm`: class files to text.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use wherevm_classfile::ClassFile;
use wherevm_classfile::class_path::read_file;

use crate::report::Outcome;

#[derive(clap::Args)]
pub struct Arguments {
    /// The class files
    #[arg(required = true)]
    files: Vec<PathBuf>,
}

pub fn run(arguments: Arguments) -> Outcome {
    for (position, path) in arguments.files.iter().enumerate() {
        let text = ClassFile::parse(&read_file(path)?)
            .and_then(|class| wherevm_assembler::disassemble(&class))
            .map_err(|error| format!("{}: {error}", path.display()))?;
        write!(io::stdout(), "{}{text}", if position > 0 { "\n" } else { "" })?;
    }
    Ok(ExitCode::SUCCESS)
}
