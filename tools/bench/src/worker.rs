//! A child VM that runs a workload's source and answers requests, one a line.

use std::io::{self, BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use tempfile::TempDir;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot run a workload: {0}")]
    Io(#[from] io::Error),
    #[error("the VM that ran a workload stopped early")]
    Stopped,
    #[error("a workload gave {found:?} where {expected} was expected")]
    Answer { expected: String, found: String },
}

/// How to start a VM.
pub struct Launcher {
    pub executable: PathBuf,
    pub jdk: Option<PathBuf>,
}

pub(crate) struct Worker {
    child: Child,
    answers: BufReader<ChildStdout>,
    _sources: TempDir,
}

impl Launcher {
    pub(crate) fn start(&self, options: &[&str], source: &str, arguments: &[String]) -> Result<Worker, Error> {
        let sources = tempfile::tempdir()?;
        let path = sources.path().join("Workload.pj");
        std::fs::write(&path, source)?;
        let mut command = Command::new(&self.executable);
        command.arg("run").args(options);
        if let Some(jdk) = &self.jdk {
            command.arg("--jdk").arg(jdk);
        }
        // These could change the tier that is being measured.
        command.env_remove("JAVA_TOOL_OPTIONS").env_remove("JDK_JAVA_OPTIONS");
        command.arg("-cp").arg(sources.path()).arg(path).args(arguments);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let answers = BufReader::new(child.stdout.take().expect("it is piped"));
        Ok(Worker { child, answers, _sources: sources })
    }
}

impl Worker {
    /// Gives the time that the request took inside the VM, and its checksum.
    pub(crate) fn ask(&mut self, request: &str) -> Result<(Duration, i64), Error> {
        let requests = self.child.stdin.as_mut().expect("it is piped");
        requests.write_all(format!("{request}\n").as_bytes()).map_err(|_| Error::Stopped)?;
        let mut answer = String::new();
        if self.answers.read_line(&mut answer)? == 0 {
            return Err(Error::Stopped);
        }
        let numbers = answer.trim_end().split_once(' ');
        numbers
            .and_then(|(time, checksum)| Some((Duration::from_nanos(time.parse().ok()?), checksum.parse().ok()?)))
            .ok_or(Error::Answer { expected: "a time and a checksum".into(), found: answer })
    }

    /// The VM's resident memory, apart from mapped files.
    pub(crate) fn resident_bytes(&self) -> Result<u64, Error> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id()))?;
        let kilobytes = status.lines().find_map(|line| line.strip_prefix("RssAnon:")?.strip_suffix("kB"));
        kilobytes.and_then(|number| number.trim().parse::<u64>().ok()).map(|number| number << 10).ok_or(Error::Stopped)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

pub(crate) fn check(found: i64, expected: i64) -> Result<(), Error> {
    if found == expected {
        return Ok(());
    }
    Err(Error::Answer { expected: format!("the checksum {expected}"), found: found.to_string() })
}
