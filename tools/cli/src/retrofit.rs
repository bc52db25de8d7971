//! `wherevm retrofit`: generic types for a jar that was compiled without them.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use wherevm_compiler::Input;
use wherevm_translator::retrofit;

use crate::compile::{options, sources_at};
use crate::report::Outcome;

#[derive(clap::Args)]
pub struct Arguments {
    /// Where to find the other classes that the declarations use; also -cp
    #[arg(long, alias = "classpath", alias = "cp", value_name = "PATH")]
    class_path: Option<OsString>,
    /// The jar to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The JDK 17 whose library to use
    #[arg(long, value_name = "DIR")]
    jdk: Option<PathBuf>,
    /// The jar that has no generic types
    jar: PathBuf,
    /// Source files that declare its classes, or folders of them
    #[arg(required = true)]
    sources: Vec<PathBuf>,
}

pub fn run(arguments: Arguments) -> Outcome {
    let mut inputs = Vec::new();
    for path in &arguments.sources {
        inputs.extend(sources_at(path)?.into_iter().map(Input::File));
    }
    let mut options = options(&arguments.jar.clone().into(), arguments.jdk.as_deref())?;
    arguments.class_path.into_iter().for_each(|list| options.class_path.push_list(list));
    match retrofit(&arguments.jar, inputs, options)? {
        Ok(copy) => Ok(copy.write_jar(&arguments.output).map(|()| ExitCode::SUCCESS)?),
        Err(diagnostics) => {
            // With stderr gone, the status still tells.
            let _ = io::stderr().write_all(diagnostics.as_bytes());
            Ok(ExitCode::FAILURE)
        }
    }
}
