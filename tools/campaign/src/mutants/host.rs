//! A VM that stays up to link or run mutants; `Host.java` is its other half.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use super::Mutant;
use crate::process::{Answer, PATIENCE, Process, output_of};
use crate::{Result, Setting};

/// Classes are never unloaded, so a VM is replaced after this many requests.
const REQUESTS_PER_PROCESS: u32 = 2000;

pub struct Host {
    command: Command,
    process: Option<Process>,
    requests: u32,
}

/// Compiles the host's class into a folder.
pub fn compile(setting: &Setting, folder: &Path) -> Result<()> {
    std::fs::write(folder.join("Host.java"), include_str!("Host.java"))?;
    let arguments = ["-Xlint:all", "-Werror", "-XDstringConcat=inline", "Host.java"];
    Ok(output_of(setting.jdk_tool("javac").args(arguments).current_dir(folder)).map(drop)?)
}

impl Host {
    /// `vm` has its options, but neither class path nor class.
    pub fn new(mut vm: Command, folder: &Path) -> Host {
        vm.args(["-Xmx256m", "-cp", ".", "Host"]).current_dir(folder);
        Host { command: vm, process: None, requests: 0 }
    }

    /// Runs the mutant's program from `main_class`, or without one links the mutant.
    pub fn ask(&mut self, mutant: &Mutant<'_>, main_class: Option<&str>, patience: Duration) -> Result<Answer> {
        self.requests += 1;
        let mut process = match self.process.take().filter(|_| !self.requests.is_multiple_of(REQUESTS_PER_PROCESS)) {
            Some(process) => process,
            None => self.start()?,
        };
        let text = |text: &str| [&(text.len() as u16).to_be_bytes(), text.as_bytes()].concat();
        let request = [
            text(&mutant.family.folder.to_string_lossy()),
            text(&mutant.name.replace('/', ".")),
            [&(mutant.bytes.len() as u32).to_be_bytes(), &mutant.bytes[..]].concat(),
            text(main_class.unwrap_or_default()),
        ];
        let answer = process.ask(&request.concat(), patience);
        self.process = matches!(answer, Answer::Line(_)).then_some(process);
        Ok(answer)
    }

    fn start(&mut self) -> Result<Process> {
        let mut process = Process::start(&mut self.command)?;
        match process.ask(&[], PATIENCE) {
            Answer::Line(line) if line == "ready" => Ok(process),
            Answer::Line(cause) | Answer::Ended(Err(cause)) => Err(format!("{:?}: {cause}", self.command).into()),
            _ => Err(format!("{:?} did not start", self.command).into()),
        }
    }
}
