//! The `wherevm` command. Each subcommand is a module with an `Arguments` type and a `run` function.

mod asm;
mod bench;
mod compile;
mod disasm;
mod ipool;
mod library;
mod log;
mod manual;
mod report;
mod retrofit;
mod run;
mod spelling;
mod translate;
mod verify;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::report::Outcome;

#[derive(Parser)]
#[command(version, about)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a program, taking `java`'s options
    Run(run::Arguments),
    /// Compile .pj and .java files into class files
    Compile(compile::Arguments),
    /// Check classes without running them
    Verify(verify::Arguments),
    /// Assemble .pjasm files into class files
    Asm(asm::Arguments),
    /// Print class files as .pjasm text
    Disasm(disasm::Arguments),
    /// Run a program, then report its instantiations and their ipools
    Ipool(ipool::Arguments),
    /// Compare invokewhere with the other calls
    Bench(bench::Arguments),
    /// Translate extended class files to ordinary ones, for any Java 17 VM
    Translate(translate::Arguments),
    /// Give generic types to a jar that was compiled without them
    Retrofit(retrofit::Arguments),
    /// Write the man pages
    Manual(manual::Pages),
    /// Print a shell's completion script
    Completions(manual::Completions),
}

fn main() -> ExitCode {
    report::exit_status(dispatch())
}

fn dispatch() -> Outcome {
    log::start()?;
    let words = spelling::with_two_dashes(&CommandLine::command(), std::env::args_os().collect());
    match CommandLine::parse_from(ipool::with_own_options_first(words)).command {
        Command::Run(arguments) => run::run(arguments),
        Command::Compile(arguments) => compile::run(arguments),
        Command::Verify(arguments) => verify::run(arguments),
        Command::Asm(arguments) => asm::run(arguments),
        Command::Disasm(arguments) => disasm::run(arguments),
        Command::Ipool(arguments) => ipool::run(arguments),
        Command::Bench(arguments) => bench::run(arguments),
        Command::Translate(arguments) => translate::run(arguments),
        Command::Retrofit(arguments) => retrofit::run(arguments),
        Command::Manual(arguments) => manual::write_pages(arguments, CommandLine::command()),
        Command::Completions(arguments) => manual::print_completions(arguments, CommandLine::command()),
    }
}
