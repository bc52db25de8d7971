//! `wherevm ipool`: runs a program, and then reports its instantiations.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::process::ExitCode;

use wherevm_classfile::output::write_file;
use wherevm_inspector::{Filter, Report};

use crate::report::{self, Outcome};
use crate::run;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    form: Form,
    /// Report only the instantiations whose names contain this text; may be repeated
    #[arg(long = "class", visible_alias = "filter", value_name = "TEXT")]
    classes: Vec<String>,
    #[command(flatten)]
    program: run::Arguments,
}

#[derive(clap::Args)]
#[group(multiple = false)]
struct Form {
    /// Print JSON, and send the program's own output to stderr
    #[arg(long)]
    json: bool,
    /// Write one self-contained page in place of the text
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

impl Form {
    fn write(&self, report: &Report, stdout: File) -> Outcome {
        let mut stdout = BufWriter::new(stdout);
        if let Some(path) = &self.html {
            write_file(path, report.html()?.as_bytes())?;
        } else if self.json {
            writeln!(stdout, "{}", serde_json::to_string_pretty(report)?)?;
        } else {
            write!(stdout, "{report}")?;
        }
        stdout.flush()?;
        Ok(ExitCode::SUCCESS)
    }
}

pub fn run(Arguments { form, classes, program }: Arguments) -> Outcome {
    // The report has a descriptor of its own, since the program may close the usual one.
    let stdout = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    if form.json {
        rustix::stdio::dup2_stdout(io::stderr())?;
    }
    Err(program.launch(Some(Box::new(move |thread, status| {
        let written = form.write(&Report::capture(thread, status, &Filter(classes)), stdout);
        if report::exit_status(written) == ExitCode::SUCCESS || status != 0 { status } else { 1 }
    }))))
}
