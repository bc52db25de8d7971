//! `translate` and `retrofit`, judged by HotSpot and javac.

mod conformance;
mod retrofit;
mod shipping;
#[path = "../support/mod.rs"]
mod support;

use std::fs;
use std::path::{Path, PathBuf};

use libtest_mimic::{Arguments, Trial};
use support::{Finish, Finished, jdk_tool, wherevm};
use tempfile::TempDir;

const MODES: [&str; 2] = ["erase", "specialize"];

fn main() {
    let named =
        shipping::TESTS.iter().chain(retrofit::TESTS).map(|&(name, test)| trial(name, move || test(&Project::new())));
    libtest_mimic::run(&Arguments::from_args(), named.chain(conformance::trials()).collect()).exit();
}

fn trial(name: impl Into<String>, test: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name, || {
        test();
        Ok(())
    })
}

type Test = (&'static str, fn(&Project));

/// Lists test functions with their names.
macro_rules! tests {
    ($($test:ident,)*) => {
        pub const TESTS: &[crate::Test] = &[$((stringify!($test), $test),)*];
    };
}
use tests;

/// A folder in which commands are run as a user would type them.
struct Project(TempDir);

impl Project {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    /// Runs `wherevm` or a tool of the JDK.
    fn run(&self, line: &str) -> Finished {
        let mut words = line.split(' ');
        let mut command = match words.next().unwrap() {
            "wherevm" => wherevm(words.next().unwrap()),
            tool => jdk_tool(tool),
        };
        if line.starts_with("java ") {
            command.args(["-Xverify:all", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]);
        }
        command.current_dir(self.0.path()).args(words).finish()
    }

    /// Runs commands that must succeed, and gives the output of the last.
    #[track_caller]
    fn succeed(&self, lines: &[&str]) -> String {
        lines.iter().fold(String::new(), |_, line| self.run(line).success())
    }
}
