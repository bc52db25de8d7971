//! Child processes that cannot hang a campaign.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

/// Far longer than any one step takes, even on a busy machine.
pub const PATIENCE: Duration = Duration::from_secs(300);

/// A process that is read by the line, and ended when this is dropped.
pub struct Process {
    child: Child,
    lines: Receiver<String>,
    stderr: File,
}

/// What came of waiting for a line.
pub enum Answer {
    Line(String),
    Late,
    /// The process has ended. It is an `Err`, with the status and stderr, unless the status is zero.
    Ended(Result<(), String>),
}

impl Process {
    pub fn start(command: &mut Command) -> Result<Process, String> {
        let mut start = || -> std::io::Result<Process> {
            let stderr = tempfile::tempfile()?;
            let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(stderr.try_clone()?).spawn()?;
            let (output, (sender, lines)) = (BufReader::new(child.stdout.take().expect("piped")), mpsc::channel());
            std::thread::spawn(move || {
                let mut lines = output.split(b'\n').map_while(Result::ok);
                lines.try_for_each(|line| sender.send(String::from_utf8_lossy(&line).into_owned()))
            });
            Ok(Process { child, lines, stderr })
        };
        start().map_err(|error| format!("{}: {error}", command.get_program().display()))
    }

    pub fn ask(&mut self, request: &[u8], patience: Duration) -> Answer {
        // If the process has gone, the answer says so.
        let _ = self.child.stdin.as_mut().expect("piped").write_all(request);
        self.answer(patience)
    }

    fn answer(&mut self, patience: Duration) -> Answer {
        match self.lines.recv_timeout(patience) {
            Ok(line) => Answer::Line(line),
            Err(RecvTimeoutError::Timeout) => Answer::Late,
            Err(RecvTimeoutError::Disconnected) => Answer::Ended(match self.child.wait() {
                Ok(status) if status.success() => Ok(()),
                Ok(status) => Err(format!("{status}\n{}", self.errors())),
                Err(error) => Err(error.to_string()),
            }),
        }
    }

    fn errors(&mut self) -> String {
        let mut bytes = Vec::new();
        let read = self.stderr.rewind().and_then(|()| (&self.stderr).take(2000).read_to_end(&mut bytes));
        read.map_or_else(|error| error.to_string(), |_| String::from_utf8_lossy(&bytes).into_owned())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// The lines that a command prints, or why it failed.
pub fn output_of(command: &mut Command) -> Result<Vec<String>, String> {
    let (mut process, mut lines, start) = (Process::start(command)?, Vec::new(), Instant::now());
    loop {
        match process.answer(PATIENCE.saturating_sub(start.elapsed())) {
            Answer::Line(line) => lines.push(line),
            Answer::Late => return Err(format!("it did not end within {PATIENCE:?}")),
            Answer::Ended(outcome) => return outcome.map(|()| lines),
        }
    }
}
