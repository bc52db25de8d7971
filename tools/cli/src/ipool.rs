//! `wherevm ipool`: runs a program, and then reports its instantiations.

use std::ffi::OsString;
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

/// Moves this command's options in front of `run`'s, since `clap` leaves all that follows one of those unread.
pub fn with_own_options_first(words: Vec<OsString>) -> Vec<OsString> {
    let mut rest = words.into_iter().peekable();
    let (mut own, mut others): (Vec<_>, _) = (rest.by_ref().take(2).collect(), Vec::new());
    let is_ipool = own.get(1).is_some_and(|command| command == "ipool");
    let is_option = |word: &OsString| word.as_encoded_bytes().starts_with(b"-") && word != "-m" && word != "--module";
    while let Some(option) = rest.next_if(|word| is_ipool && is_option(word)) {
        let text = option.to_string_lossy().into_owned();
        let is_own = matches!(text.split('=').next(), Some("--json" | "--html" | "--class" | "--filter"));
        let has_value = if is_own { text != "--json" && !text.contains('=') } else { run::takes_value(&text) };
        if is_own { &mut own } else { &mut others }.extend([option].into_iter().chain(rest.next_if(|_| has_value)));
    }
    own.into_iter().chain(others).chain(rest).collect()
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
