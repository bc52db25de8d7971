//! `wherevm bench`: what where calls and instantiations cost on this machine.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use wherevm_bench::Launcher;
use wherevm_classfile::output::write_file;

use crate::report::Outcome;

#[derive(clap::Args)]
pub struct Arguments {
    /// Print JSON in place of the tables
    #[arg(long)]
    json: bool,
    /// Also draw the times in this file
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// How many times to measure each loop
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = clap::value_parser!(u16).range(1..))]
    samples: u16,
    /// The JDK 17 whose library to use
    #[arg(long, value_name = "DIR")]
    jdk: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> Outcome {
    let launcher = Launcher { executable: std::env::current_exe()?, jdk: arguments.jdk };
    let report = wherevm_bench::measure(&launcher, arguments.samples.into())?;
    let text = if arguments.json { serde_json::to_string_pretty(&report)? + "\n" } else { report.to_string() };
    // Neither output is lost because the other cannot be written.
    let printed = io::stdout().write_all(text.as_bytes());
    if let Some(path) = arguments.svg {
        write_file(&path, report.svg().as_bytes())?;
    }
    printed?;
    Ok(ExitCode::SUCCESS)
}
