//! `wherevm manual` and `wherevm completions`: man pages and shell completions, made from the commands' definitions.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Command;
use wherevm_classfile::output::write_files;

use crate::report::Outcome;

#[derive(clap::Args)]
pub struct Pages {
    /// Where to write the pages
    #[arg(short = 'd', value_name = "DIR", default_value = ".")]
    folder: PathBuf,
}

#[derive(clap::Args)]
pub struct Completions {
    /// The shell whose script to print
    shell: clap_complete::Shell,
}

pub fn write_pages(arguments: Pages, command: Command) -> Outcome {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let mut pages = Vec::new();
    for each in std::iter::once(&command).chain(command.get_subcommands()) {
        let (page, mut text) =
            (clap_mangen::Man::new(each.clone()).source(concat!("WhereVM ", env!("CARGO_PKG_VERSION"))), Vec::new());
        page.render(&mut text)?;
        pages.push((arguments.folder.join(page.get_filename()), text));
    }
    write_files(&pages.iter().map(|(path, text)| (path.clone(), &text[..])).collect::<Vec<_>>())?;
    Ok(ExitCode::SUCCESS)
}

pub fn print_completions(arguments: Completions, mut command: Command) -> Outcome {
    // The generator panics if it cannot write, so it is not given the real output.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut command, env!("CARGO_BIN_NAME"), &mut script);
    io::stdout().write_all(&script)?;
    Ok(ExitCode::SUCCESS)
}
