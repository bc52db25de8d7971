//! Generated programs. Each is well typed, so it must compile and verify, and print the same however it is run.

mod declarations;
mod model;
mod plain;
mod statements;
mod tape;

use std::fs;
use std::ops::Range;
use std::path::Path;
use std::process::Command;

use self::Engine::{HotSpot, Translated, WhereVm};
use self::tape::Tape;
use crate::process::output_of;
use crate::{Report, Result, Setting};

/// Programs are compiled and run together, each in its own package, since starting a VM costs more than one of them.
const BATCH: usize = 50;
const SHRINKING_ATTEMPTS: usize = 150;
/// Later findings are probably the same fault, and shrinking takes minutes.
const MAX_FINDINGS: usize = 3;
const UNBOUNDED: &str = "too unbounded to specialize, and agreed in every other engine";

/// A kind of program, and the ways to run it.
pub struct Family {
    name: &'static str,
    generate: fn(&str, &Tape) -> String,
    /// The first gives the output that the others must match.
    engines: &'static [Engine],
}

#[derive(Clone, Copy)]
enum Engine {
    /// `wherevm run` with these options.
    WhereVm(&'static str),
    HotSpot,
    /// HotSpot, after translation in this mode.
    Translated(&'static str),
}

pub const PARAMETERIZED: Family = Family {
    name: "parameterized",
    generate: declarations::generate,
    engines: &[
        WhereVm("--checked"),
        WhereVm("-Xint"),
        WhereVm("-Xint --no-stubs"),
        WhereVm("-Xcomp"),
        Translated("erase"),
        Translated("specialize"),
    ],
};

pub const PLAIN: Family = Family {
    name: "plain",
    generate: plain::generate,
    engines: &[HotSpot, WhereVm("-Xint"), WhereVm("-Xbatch"), WhereVm("-Xcomp")],
};

impl Engine {
    fn name(self) -> &'static str {
        match self {
            WhereVm(name) | Translated(name) => name,
            HotSpot => "HotSpot",
        }
    }
}

#[derive(Clone)]
struct Program {
    family: &'static Family,
    number: u64,
    tape: Tape,
}

/// The step at which a batch went wrong, and how.
struct Failure {
    step: String,
    cause: String,
}

/// Tries the programs with these numbers.
pub fn run(setting: &Setting, family: &'static Family, numbers: Range<u64>) -> Result<Report> {
    let mut report = Report::default();
    for first in numbers.clone().step_by(BATCH) {
        let batch = (first..numbers.end).take(BATCH).map(|number| Program { family, number, tape: Tape::new(number) });
        search(setting, &batch.collect::<Vec<_>>(), &mut report)?;
    }
    Ok(report)
}

/// Tries a batch, and halves it until the programs that fail stand alone.
fn search(setting: &Setting, batch: &[Program], report: &mut Report) -> Result<()> {
    if report.findings.len() >= MAX_FINDINGS {
        report.count("not tried", batch.len() as u64);
        return Ok(());
    }
    match (try_batch(setting, batch, None)?, batch) {
        (None, _) => report.count("agreed in every engine", batch.len() as u64),
        // Specializing comes last, and rightly refuses a class with an override that names a larger instantiation of it.
        (Some(failure), [_]) if failure.step == "specialize" && failure.cause.contains("grow without bound") => {
            report.count(UNBOUNDED, 1)
        }
        (Some(failure), [program]) => keep(setting, program, failure, report)?,
        (Some(failure), _) => {
            let explained = |report: &Report| (report.findings.len(), report.counts.get(UNBOUNDED).copied());
            let before = explained(report);
            batch.chunks(batch.len().div_ceil(2)).try_for_each(|half| search(setting, half, report))?;
            if explained(report) == before {
                report.find(format!(
                    "{} programs from {} fail only together, in {}: {}",
                    batch.len(),
                    batch[0].number,
                    failure.step,
                    failure.cause
                ));
            }
        }
    }
    Ok(())
}

/// Shrinks a program that fails, and records it.
fn keep(setting: &Setting, program: &Program, mut failure: Failure, report: &mut Report) -> Result<()> {
    let Program { family, number, .. } = *program;
    let tape = program.tape.clone().shrink(SHRINKING_ATTEMPTS, |tape| {
        let outcome = try_batch(setting, &[Program { family, number, tape: tape.clone() }], Some(&failure.step));
        let same = outcome.ok().flatten().filter(|other| other.step == failure.step);
        same.map(|same| failure = same).is_some()
    });
    let folder = setting.findings.join(format!("{}-{number}", family.name));
    write_sources(&folder, &[Program { family, number, tape }])?;
    report.find(format!("{}: {}: {}", folder.display(), failure.step, failure.cause));
    Ok(())
}

fn write_sources(folder: &Path, batch: &[Program]) -> Result<()> {
    let mut calls = String::new();
    for Program { family, number, tape } in batch {
        let package = format!("p{number}");
        fs::create_dir_all(folder.join(&package))?;
        fs::write(folder.join(&package).join("Program.pj"), (family.generate)(&package, tape))?;
        calls += &format!("        {package}.Program.run();\n");
    }
    let main = format!("public class Main {{\n    public static void main(String[] arguments) {{\n{calls}    }}\n}}\n");
    Ok(fs::write(folder.join("Main.pj"), main)?)
}

/// With `only`, the steps that this one does not need are left out.
fn try_batch(setting: &Setting, batch: &[Program], only: Option<&str>) -> Result<Option<Failure>> {
    let scratch = tempfile::tempdir()?;
    write_sources(&scratch.path().join("sources"), batch)?;
    Ok(Steps { setting, folder: scratch.path(), only }.take_all(batch[0].family.engines).err())
}

struct Steps<'s> {
    setting: &'s Setting,
    folder: &'s Path,
    only: Option<&'s str>,
}

type Step<T> = std::result::Result<T, Failure>;

impl Steps<'_> {
    fn take_all(&self, engines: &[Engine]) -> Step<()> {
        let is_wanted = |step: &str| self.only.is_none_or(|only| only == step);
        self.wherevm("compile", &["compile", "-nowarn", "-d", "classes", "sources"])?;
        if is_wanted("verify") {
            self.wherevm("verify", &["verify", "classes"])?;
        }
        if matches!(self.only, Some("compile" | "verify")) {
            return Ok(());
        }
        let (judge, expected) = (engines[0].name(), self.output(engines[0])?);
        for engine in engines[1..].iter().filter(|engine| is_wanted(engine.name())) {
            let output = self.output(*engine)?;
            if let Some(line) =
                (0..output.len().max(expected.len())).find(|line| output.get(*line) != expected.get(*line))
            {
                let cause = format!("it printed {:?}, and {judge} {:?}", output.get(line), expected.get(line));
                return Err(Failure { step: engine.name().to_owned(), cause });
            }
        }
        Ok(())
    }

    fn output(&self, engine: Engine) -> Step<Vec<String>> {
        let step = engine.name();
        let classes = match engine {
            WhereVm(options) => {
                let words = format!("run {options} -cp classes Main");
                return self.wherevm(step, &words.split(' ').collect::<Vec<_>>());
            }
            HotSpot => "classes",
            Translated(mode) => {
                self.wherevm(step, &["translate", "--mode", mode, "-cp", "classes", "-d", mode, "Main"])?;
                mode
            }
        };
        let options = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp", classes, "Main"];
        self.take(step, self.setting.jdk_tool("java").args(options))
    }

    fn wherevm(&self, step: &str, arguments: &[&str]) -> Step<Vec<String>> {
        self.take(step, Command::new(&self.setting.wherevm).args(arguments))
    }

    fn take(&self, step: &str, command: &mut Command) -> Step<Vec<String>> {
        output_of(command.current_dir(self.folder)).map_err(|cause| Failure { step: step.to_owned(), cause })
    }
}
