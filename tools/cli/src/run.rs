//! `wherevm run`, which stands in for `java`.

mod argfile;
mod options;
mod target;

use std::ffi::OsString;

use wherevm_vm::launch::{self, ExitHook, Main, Program};

use crate::library::Library;
use crate::report::{Failure, Outcome};
pub use options::takes_value;
use options::{CommandLine, HELP};

#[derive(clap::Args)]
#[command(after_help = HELP)]
pub struct Arguments {
    /// [OPTIONS] (CLASS | -jar FILE | -m MODULE[/CLASS] | FILE) [ARGUMENTS]
    #[arg(required = true, trailing_var_arg = true, allow_hyphen_values = true, value_name = "WORDS")]
    words: Vec<OsString>,
}

impl Arguments {
    /// Runs the program, calls `at_exit` however it ends, and ends the process. It returns only if it cannot start.
    pub fn launch(self, at_exit: Option<ExitHook>) -> Failure {
        let launch = || {
            let words = self.words.iter().map(|word| word.to_string_lossy().into_owned());
            let CommandLine { mut options, class_path, target, arguments } = CommandLine::parse(words.collect())?;
            let prepared = target.prepare(class_path, options.jdk.as_deref())?;
            let searched = match &prepared.main {
                Main::Jar(jar) => jar.clone(),
                _ => prepared.class_path.clone().unwrap_or_else(|| ".".to_owned()),
            };
            options.properties.extend(prepared.class_path.map(|path| ("java.class.path".into(), path)));
            let classes = Library::new(options.jdk.as_deref()).behind(prepared.classes, searched);
            let program = Program { main: prepared.main, arguments, classes: Some(classes), at_exit };
            Ok(launch::run(options, program)?)
        };
        let Err(failure) = launch();
        failure
    }
}

pub fn run(arguments: Arguments) -> Outcome {
    Err(arguments.launch(None))
}
