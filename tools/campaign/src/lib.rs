//! Evidence that the verifier is sound: mutated class files and generated programs, each derived from its number alone.
//! `docs/soundness.md` describes both.

pub mod mutants;
pub mod programs;

mod process;

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use wherevm_classfile::Jdk;

/// A campaign cannot go on. What it finds wrong with WhereVM goes in its [`Report`] instead.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// What a campaign works with.
pub struct Setting {
    /// The executable under test.
    pub wherevm: PathBuf,
    /// The JDK whose HotSpot is the judge.
    pub jdk: Jdk,
    /// The folder that holds the test cases, from which mutants are made.
    pub tests: PathBuf,
    /// Where each finding gets a folder with the files that reproduce it.
    pub findings: PathBuf,
}

impl Setting {
    fn jdk_tool(&self, name: &str) -> std::process::Command {
        std::process::Command::new(self.jdk.home().join("bin").join(name))
    }
}

/// What a campaign did, and what it found.
#[derive(Default)]
pub struct Report {
    /// How often each outcome occurred.
    pub counts: BTreeMap<String, u64>,
    pub findings: Vec<String>,
}

impl Report {
    fn count(&mut self, outcome: impl Into<String>, times: u64) {
        *self.counts.entry(outcome.into()).or_default() += times;
    }

    /// A long campaign may be stopped, so a finding is printed at once.
    fn find(&mut self, finding: String) {
        eprintln!("{finding}");
        self.findings.push(finding);
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.counts.iter().try_for_each(|(outcome, count)| writeln!(f, "{count:>8}  {outcome}"))?;
        writeln!(f, "{:>8}  findings", self.findings.len())
    }
}
