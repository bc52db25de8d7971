//! Running programs in turn with their rivals, and checking what they print.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use crate::support::{Finish, command, jdk_tool, wherevm};

/// A virtual machine and its options.
#[derive(Clone, Copy, Debug)]
pub enum Vm {
    Ours(&'static [&'static str]),
    Java(&'static [&'static str]),
    Mono,
}

#[derive(Debug)]
pub struct Program {
    vm: Vm,
    /// The current folder, and so the default class path.
    folder: PathBuf,
    /// `$OUT` stands for a fresh folder.
    arguments: Vec<String>,
}

struct Run {
    milliseconds: f64,
    peak_megabytes: f64,
    stderr: String,
}

impl Program {
    pub fn in_folder(vm: Vm, folder: &Path, arguments: &[&str]) -> Program {
        Program { vm, folder: folder.into(), arguments: arguments.iter().map(|word| word.to_string()).collect() }
    }

    fn launcher(&self) -> (Command, &[&str]) {
        match self.vm {
            Vm::Ours(options) => (wherevm("run"), options),
            Vm::Java(options) => (jdk_tool("java"), options),
            Vm::Mono => (command("mono"), &[]),
        }
    }

    fn run(&self, expected: &str) -> Run {
        let (out, peak) = (tempfile::tempdir().unwrap(), tempfile::NamedTempFile::new().unwrap());
        let (launcher, options) = self.launcher();
        let mut timed = command("time");
        timed.args(["--format", "%M", "--output"]).arg(peak.path()).current_dir(&self.folder);
        timed.arg(launcher.get_program()).args(launcher.get_args()).args(options);
        timed.args(self.arguments.iter().map(|word| word.replace("$OUT", &out.path().to_string_lossy())));

        let start = Instant::now();
        let finished = timed.finish();
        let milliseconds = start.elapsed().as_secs_f64() * 1e3;
        assert!(finished.status == Some(0) && finished.stdout == expected, "{self:?} went wrong: {finished:#?}");
        let kilobytes: f64 = fs::read_to_string(peak).unwrap().trim().parse().unwrap();
        Run { milliseconds, peak_megabytes: kilobytes / 1024.0, stderr: finished.stderr }
    }
}

/// The runs of each program.
fn take_turns(programs: &[Program], expected: &str, starts: u32) -> Vec<Vec<Run>> {
    let mut runs: Vec<_> = programs.iter().map(|_| Vec::new()).collect();
    for _ in 0..starts {
        runs.iter_mut().zip(programs).for_each(|(runs, program)| runs.push(program.run(expected)));
    }
    runs
}

fn least(values: impl Iterator<Item = f64>) -> f64 {
    values.reduce(f64::min).expect("there is a measurement")
}

/// Each program's best round in milliseconds, from the `round_ns` lines on its stderr.
pub fn best_rounds(programs: &[Program], expected: &str, starts: u32) -> Vec<f64> {
    let nanoseconds = |line: &str| line.strip_prefix("round_ns ")?.parse().ok();
    let best = |runs: &Vec<Run>| least(runs.iter().flat_map(|run| run.stderr.lines()).filter_map(nanoseconds)) / 1e6;
    take_turns(programs, expected, starts).iter().map(best).collect()
}

/// Each program's least wall time in milliseconds, and its least peak of resident megabytes.
pub fn cold_runs(programs: &[Program], expected: &str, starts: u32) -> (Vec<f64>, Vec<f64>) {
    let runs = take_turns(programs, expected, starts);
    let best = |cost: fn(&Run) -> f64| runs.iter().map(|runs| least(runs.iter().map(cost))).collect();
    (best(|run| run.milliseconds), best(|run| run.peak_megabytes))
}
