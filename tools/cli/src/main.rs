//! The `wherevm` command. Each subcommand is a module with an `Arguments` type and a `run` function.

mod log;
mod report;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::report::Outcome;

#[derive(Parser)]
#[command(version, about)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {}

fn main() -> ExitCode {
    report::exit_status(dispatch())
}

#[allow(unreachable_code, reason = "an enum without variants has no values")]
fn dispatch() -> Outcome {
    log::start()?;
    match CommandLine::parse().command {}
}
