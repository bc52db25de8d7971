//! What the tests of the command share.

#![allow(dead_code, reason = "each test program uses a part")]

use std::ffi::OsStr;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use libtest_mimic::Trial;
use wherevm_classfile::class_path::Jdk;

/// Far more than any test needs, so that a hang fails instead of stalling the run.
const TIME_LIMIT: Duration = Duration::from_secs(300);

/// The ways of running that must all give one result: a name, and the options of `run`.
pub const MODES: [(&str, &[&str]); 7] = [
    ("default", &[]),
    ("interpreted", &["-Xint"]),
    ("compiled", &["-Xcomp"]),
    ("no_stubs", &["--no-stubs"]),
    ("gc_stress", &["--gc-stress"]),
    ("compiled_gc_stress", &["-Xcomp", "--gc-stress"]),
    ("checked", &["--checked"]),
];

/// A test that fails by panicking.
pub fn trial(name: String, test: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name, || {
        test();
        Ok(())
    })
}

/// A path from the root of the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files in a folder that have an extension, sorted.
pub fn files_in(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = paths.filter(|path| path.extension().is_some_and(|own| own == extension)).collect();
    files.sort();
    files
}

/// A command that no setting of the developer's changes.
pub fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    for variable in ["CLASSPATH", "JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "WHEREVM_LOG"] {
        command.env_remove(variable);
    }
    command.env("LC_ALL", "C.UTF-8").stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn wherevm(subcommand: &str) -> Command {
    let mut command = command(env!("CARGO_BIN_EXE_wherevm"));
    command.arg(subcommand);
    command
}

pub fn jdk_home() -> PathBuf {
    Jdk::find(None).unwrap_or_else(|error| panic!("{error}")).home().into()
}

/// A program of the JDK, such as `javac`, or `java` as an oracle.
pub fn jdk_tool(name: &str) -> Command {
    command(jdk_home().join("bin").join(name))
}

#[derive(Debug)]
pub struct Finished {
    /// `None` if a signal ended the process.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    /// The output of a process that must have succeeded.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!(self.status, Some(0), "{}{}", self.stdout, self.stderr);
        self.stdout
    }

    /// Checks that the process failed with status 1, and that its errors contain each of these texts.
    #[track_caller]
    pub fn failure(self, texts: &[&str]) {
        assert!(self.status == Some(1) && texts.iter().all(|text| self.stderr.contains(text)), "{self:#?}");
    }
}

pub trait Finish {
    /// Runs to the end.
    fn finish(self) -> Finished;
}

impl Finish for &mut Command {
    fn finish(self) -> Finished {
        self.spawn().unwrap_or_else(|error| panic!("{self:?}: {error}")).finish()
    }
}

impl Finish for Child {
    fn finish(self) -> Finished {
        let (id, (running, ended)) = (self.id(), mpsc::channel::<()>());
        std::thread::spawn(move || {
            if ended.recv_timeout(TIME_LIMIT) == Err(RecvTimeoutError::Timeout) {
                send_signal(id, "KILL");
            }
        });
        let output = self.wait_with_output().unwrap();
        drop(running);
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Finished { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

pub fn send_signal(child: u32, name: &str) {
    Command::new("sh").args(["-c", "kill -s $0 $1", name, &child.to_string()]).status().unwrap();
}

/// A folder under `target` that `build` fills from these sources, unless an earlier run has and they are unchanged.
pub fn built_from(sources: &[PathBuf], build: impl FnOnce(&Path)) -> PathBuf {
    let mut hasher = DefaultHasher::new();
    sources.iter().for_each(|source| (source, fs::read(source).unwrap()).hash(&mut hasher));
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{:016x}", hasher.finish()));
    let (unfinished, lock) =
        (folder.with_extension("unfinished"), File::create(folder.with_extension("lock")).unwrap());
    lock.lock().unwrap();
    if !folder.exists() {
        fs::create_dir_all(&unfinished).unwrap();
        build(&unfinished);
        fs::rename(unfinished, &folder).unwrap();
    }
    folder
}

/// The classes of the Java sources in a folder of the project.
pub fn compiled(folder: &str, javac_options: &[&str]) -> PathBuf {
    let sources = files_in(&project(folder), "java");
    built_from(&sources, |classes| {
        jdk_tool("javac").args(javac_options).arg("-d").arg(classes).args(&sources).finish().success();
    })
}
