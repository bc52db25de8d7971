//! The long campaign. `scripts/campaign` builds and runs it.
//!
//! It is an example because `cargo install --git` refuses to choose between two packages that have binaries.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use wherevm_campaign::{Result, Setting, mutants, programs};
use wherevm_classfile::Jdk;

/// Tests WhereVM with mutated class files and generated programs. Run it at the root of the checkout
#[derive(Parser)]
struct Arguments {
    /// How many class files to mutate
    #[arg(long, default_value_t = 100_000)]
    mutants: u64,
    /// How many plain Java programs to generate
    #[arg(long, default_value_t = 2000)]
    plain: u64,
    /// How many parameterized programs to generate
    #[arg(long, default_value_t = 10_000)]
    programs: u64,
    /// The number of the first mutant and of the first program
    #[arg(long, default_value_t = 0)]
    first: u64,
    /// The executable under test
    #[arg(long, default_value = "target/release/wherevm")]
    wherevm: PathBuf,
    /// Where to keep the files of each finding
    #[arg(long, default_value = "target/findings")]
    findings: PathBuf,
}

fn main() -> ExitCode {
    run(Arguments::parse()).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}

fn run(arguments: Arguments) -> Result<ExitCode> {
    let Arguments { mutants, plain, programs, first, wherevm, findings } = arguments;
    let (wherevm, tests) = (std::path::absolute(wherevm)?, std::path::absolute("tests")?);
    let setting = Setting { wherevm, jdk: Jdk::find(None)?, tests, findings };
    let mut status = ExitCode::SUCCESS;
    let parts = [
        ("mutants", mutants, None),
        ("parameterized programs", programs, Some(&programs::PARAMETERIZED)),
        ("plain programs", plain, Some(&programs::PLAIN)),
    ];
    for (name, count, family) in parts {
        if count > 0 {
            let report = match family {
                Some(family) => programs::run(&setting, family, first..first + count)?,
                None => mutants::run(&setting, first..first + count)?,
            };
            print!("{count} {name}\n{report}");
            if !report.findings.is_empty() {
                status = ExitCode::FAILURE;
            }
        }
    }
    Ok(status)
}
