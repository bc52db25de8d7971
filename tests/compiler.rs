//! Source programs: those that must run, those that must be refused, and the examples in the documentation.
//!
//! A comment `// expect: TEXT` gives a line of a program's output. `// error: TEXT` ends each line that must have an error,
//! whose message must contain the text.

mod support;

use std::fs;
use std::path::{Path, PathBuf};

use libtest_mimic::{Arguments, Trial};
use support::{Finish, MODES, built_from, files_in, jdk_tool, project, trial, wherevm};

/// These print bytecode offsets, and messages that change when locals have names.
const TIED_TO_JAVAC: [&str; 2] = ["NullMessages", "StackTraces"];

fn stem(path: &Path) -> String {
    path.file_stem().unwrap().to_string_lossy().into_owned()
}

/// The number of each line that has this mark, and the text after it.
fn marked(source: &str, mark: &str) -> Vec<(usize, String)> {
    let source = source.replace("\r\n", "\n");
    let after_mark = |(number, line): (usize, &str)| Some((number, line.split_once(mark)?.1.trim().to_owned()));
    (1..).zip(source.split(['\n', '\r'])).filter_map(after_mark).collect()
}

fn assert_prints_what_it_expects(file: &Path, options: &[&str]) {
    let lines = marked(&fs::read_to_string(file).unwrap(), "// expect:");
    let expected: String = lines.into_iter().map(|(_, line)| line + "\n").collect();
    assert!(!expected.is_empty());
    assert_eq!(wherevm("run").arg("-ea").args(options).arg(file).finish().success(), expected);
}

fn assert_has_its_errors(file: &Path) {
    let folder = tempfile::tempdir().unwrap();
    let finished = wherevm("compile").args(["-nowarn", "-d"]).arg(folder.path()).arg(file).finish();
    let is_excerpt = |line: &&str| line.trim_start().starts_with(|first: char| first.is_ascii_digit());
    let parse = |error: &str| {
        let line = error.split_once(&format!("{}:", file.display())).unwrap().1.split(':').next().unwrap();
        let words: Vec<_> = error.lines().filter(|line| !is_excerpt(line) && !line.contains("-->")).collect();
        (line.parse::<usize>().unwrap(), words.join("\n"))
    };
    let errors: Vec<_> = finished.stderr.split("\n\n").filter(|block| block.starts_with("error")).map(parse).collect();
    let expected = marked(&fs::read_to_string(file).unwrap(), "// error:");
    for (line, text) in &expected {
        assert!(
            errors.iter().any(|(at, words)| at == line && words.contains(text)),
            "{line}: {text}\n{}",
            finished.stderr
        );
    }
    assert!(errors.iter().all(|(at, _)| expected.iter().any(|(line, _)| line == at)), "{}", finished.stderr);
    assert_eq!((finished.status, fs::read_dir(folder.path()).unwrap().count()), (Some(1), 0));
}

/// Compiles a folder of ordinary programs, and runs one of them on both VMs.
fn assert_ordinary_program_prints(expected: &Path) {
    let folder = expected.parent().unwrap();
    let mut inputs = files_in(folder, "java");
    inputs.push(env!("CARGO_BIN_EXE_wherevm").into());
    let classes =
        built_from(&inputs, |classes| drop(wherevm("compile").arg("-d").arg(classes).arg(folder).finish().success()));
    for mut vm in [jdk_tool("java"), wherevm("run")] {
        let output = vm.arg("-cp").arg(&classes).arg(stem(expected)).finish().success();
        assert_eq!(output, fs::read_to_string(expected).unwrap(), "{vm:?}");
    }
}

fn documented_examples(page: &str) -> Vec<Trial> {
    let text = fs::read_to_string(project(page)).unwrap();
    let blocks = text.split("```java\n").skip(1).map(|rest| rest.split("```").next().unwrap().to_owned());
    let run = |(number, source): (usize, String)| {
        trial(format!("{page}::{number}"), move || {
            let folder = tempfile::tempdir().unwrap();
            fs::write(folder.path().join("Main.pj"), source).unwrap();
            assert_prints_what_it_expects(&folder.path().join("Main.pj"), &[]);
        })
    };
    (1..).zip(blocks).map(run).collect()
}

fn sources_in(folder: &str) -> Vec<PathBuf> {
    ["pj", "java", "pjasm"].iter().flat_map(|extension| files_in(&project(folder), extension)).collect()
}

fn main() {
    let mut trials = Vec::new();
    for folder in ["tests/programs/run", "tests/library", "classes/examples"] {
        for file in sources_in(folder) {
            // The library's tests allocate too much to collect at each allocation.
            for (mode, options) in
                MODES.into_iter().filter(|(mode, _)| folder != "tests/library" || !mode.ends_with("gc_stress"))
            {
                let file = file.clone();
                trials.push(trial(format!("{folder}::{}::{mode}", stem(&file)), move || {
                    assert_prints_what_it_expects(&file, options)
                }));
            }
        }
    }
    for file in ["tests/programs/reject", "tests/diagnostics"].into_iter().flat_map(sources_in) {
        trials.push(trial(format!("errors::{}", stem(&file)), move || assert_has_its_errors(&file)));
    }
    let ordinary = ["core", "platform", "language"].map(|suite| files_in(&project("tests/java").join(suite), "out"));
    for expected in ordinary.concat().into_iter().filter(|path| !TIED_TO_JAVAC.contains(&stem(path).as_str())) {
        trials.push(trial(format!("ordinary::{}", stem(&expected)), move || assert_ordinary_program_prints(&expected)));
    }
    trials.extend(["README.md", "docs/tutorial.md", "docs/library.md"].into_iter().flat_map(documented_examples));
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}
