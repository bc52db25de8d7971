//! Programs given as class files or as assembly, each run in every mode.
//!
//! A folder of `tests/classfiles` has its result in `expected.out` or `expected.error`. A file of `tests/assembly` has
//! it in comments: `//>` before each line of its output, or `//!` before each text that its errors contain.

mod support;

use std::fs;
use std::path::Path;

use libtest_mimic::{Arguments, Trial};
use support::{Finish, MODES, files_in, project, wherevm};

fn run(classes: &Path, options: &[&str], output: &str, errors: &[&str]) {
    let finished = wherevm("run").args(options).arg("-cp").arg(classes).arg("Main").finish();
    if errors.is_empty() { assert_eq!(finished.success(), output) } else { finished.failure(errors) }
}

fn run_folder(folder: &Path, options: &[&str]) {
    match fs::read_to_string(folder.join("expected.error")) {
        Ok(error) => run(folder, options, "", &[error.trim()]),
        Err(_) => run(folder, options, &fs::read_to_string(folder.join("expected.out")).unwrap(), &[]),
    }
}

fn run_assembly(file: &Path, options: &[&str]) {
    let (text, classes) = (fs::read_to_string(file).unwrap(), tempfile::tempdir().unwrap());
    wherevm("asm").arg("-d").arg(classes.path()).arg(file).finish().success();
    let marked = |mark| text.lines().filter_map(move |line| line.strip_prefix(mark));
    let output: String = marked("//> ").flat_map(|line| [line, "\n"]).collect();
    run(classes.path(), options, &output, &marked("//! ").collect::<Vec<_>>());
}

fn main() {
    let folders = fs::read_dir(project("tests/classfiles")).unwrap().map(|entry| entry.unwrap().path());
    let mut trials = Vec::new();
    for case in folders.chain(files_in(&project("tests/assembly"), "pjasm")) {
        // A class is refused before the mode makes a difference, so two modes are enough for those cases.
        let is_refused = case.join("expected.error").exists();
        for (mode, options) in
            MODES.into_iter().filter(|(mode, _)| !is_refused || ["default", "no_stubs"].contains(mode))
        {
            let (name, case) = (format!("{}::{mode}", case.file_stem().unwrap().display()), case.clone());
            trials.push(Trial::test(name, move || {
                if case.is_dir() {
                    run_folder(&case, options)
                } else {
                    run_assembly(&case, options)
                }
                Ok(())
            }));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}
