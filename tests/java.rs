//! Ordinary Java programs and applications, each of which must print what HotSpot prints.

mod support;

use std::fs;
use std::process::{Command, ExitCode};

use libtest_mimic::{Arguments, Trial};
use support::{Finish, MODES, compiled, files_in, jdk_tool, project, trial, wherevm};
use wherevm_classfile::class_path::class_files_under;

/// The folders of `tests/java` in which `Name.java` prints `Name.out`, and what `javac` needs for them.
const SUITES: [(&str, &[&str]); 2] = [("core", &["-XDstringConcat=inline"]), ("platform", &[])];

fn programs(suite: &'static str, javac_options: &'static [&'static str]) -> Vec<Trial> {
    let mut trials = Vec::new();
    for expected in files_in(&project("tests/java").join(suite), "out") {
        // These programs make no where calls, and Churn would take a minute under stress.
        let is_useful =
            |mode: &str| mode != "no_stubs" && !(mode.ends_with("gc_stress") && expected.ends_with("Churn.out"));
        for (mode, options) in MODES.into_iter().filter(|(mode, _)| is_useful(mode)) {
            let (class, expected) = (expected.file_stem().unwrap().to_string_lossy().into_owned(), expected.clone());
            trials.push(trial(format!("{suite}::{class}::{mode}"), move || {
                let classes = compiled(&format!("tests/java/{suite}"), javac_options);
                let output = wherevm("run").args(options).arg("-cp").arg(classes).arg(class).finish().success();
                assert_eq!(output, fs::read_to_string(expected).unwrap());
            }));
        }
    }
    trials
}

/// Runs an application, and gives its output and the class files that it wrote.
fn run_application(mut java: Command, arguments: &str) -> (String, Vec<Vec<u8>>) {
    let folder = tempfile::tempdir().unwrap();
    let arguments = arguments.split(' ').map(|word| word.replace("$OUT", &folder.path().to_string_lossy()));
    let output = java.args(arguments).current_dir(project("tests/java/apps")).finish().success();
    (output, class_files_under(folder.path()).unwrap().iter().map(|path| fs::read(path).unwrap()).collect())
}

fn application(row: &str, (mode, options): (&str, &'static [&'static str])) -> Trial {
    let cells: Vec<_> = row.split('\t').map(String::from).collect();
    let [name, _package, arguments, expected] = cells.try_into().unwrap();
    trial(format!("apps::{name}::{mode}"), move || {
        let mut run = wherevm("run");
        run.args(options);
        let (output, classes) = run_application(run, &arguments);
        assert_eq!(output, fs::read_to_string(project("tests/java/apps").join(expected)).unwrap());
        if arguments.contains("-d $OUT") {
            let (_, hotspots) = run_application(jdk_tool("java"), &arguments);
            assert!(!classes.is_empty() && classes == hotspots, "the class files differ from those made on HotSpot");
        }
    })
}

fn main() -> ExitCode {
    let table = fs::read_to_string(project("tests/java/apps/apps.tsv")).unwrap();
    let mut trials: Vec<_> = Vec::new();
    for mode in MODES.into_iter().filter(|(mode, _)| *mode != "no_stubs") {
        // These take minutes, and run with `--ignored`.
        let is_slow = mode.0.ends_with("gc_stress");
        trials.extend(table.lines().skip(1).map(|row| application(row, mode).with_ignored_flag(is_slow)));
    }
    trials.extend(SUITES.into_iter().flat_map(|(suite, javac_options)| programs(suite, javac_options)));
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}
