//! `wherevm verify`, as a user runs it.

mod support;

use std::fs;
use std::process::Command;

use support::{Finish, project, wherevm};

fn command(arguments: &[&str]) -> Command {
    let mut command = wherevm("verify");
    command.args(arguments).current_dir(project("tests/classfiles"));
    command
}

/// The status, stdout and stderr.
fn outcome(command: &mut Command) -> (i32, String, String) {
    let finished = command.finish();
    (finished.status.unwrap(), finished.stdout, finished.stderr)
}

#[test]
fn folders_may_have_classes_of_one_name() {
    let (status, _, errors) = outcome(&mut command(&["core_merge_classes", "beyond_expansive_inheritance"]));
    assert_eq!((status, errors.as_str()), (0, ""));
}

#[test]
fn a_refusal_names_the_file_and_the_others_go_on() {
    let (status, output, errors) = outcome(&mut command(&["core_bad_other_instantiation"]));
    assert_eq!((status, output.as_str()), (1, "1 class verified, 1 refused\n"));
    assert!(errors.starts_with("error: core_bad_other_instantiation/Main.class: VerifyError: Main.main("), "{errors}");
}

#[test]
fn a_missing_class_is_found_on_the_class_path() {
    let folder = tempfile::tempdir().unwrap();
    let main = folder.path().join("Main.class");
    fs::copy(project("tests/classfiles/core_cell_primitives/Main.class"), &main).unwrap();
    let (status, _, errors) = outcome(command(&[]).arg(&main));
    assert!(status == 1 && errors.contains("NoClassDefFoundError: Cell"), "{errors}");
    assert_eq!(outcome(command(&["-cp", "core_cell_primitives"]).arg(&main)).0, 0);
}

#[test]
fn unreadable_input_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let bytes = fs::read(project("tests/classfiles/core_cell_primitives/Main.class")).unwrap();
    fs::write(folder.path().join("Cut.class"), &bytes[..bytes.len() / 2]).unwrap();
    fs::write(folder.path().join("bad.jar"), &bytes).unwrap();
    let paths = ["Cut.class", "bad.jar", "Absent.class", "jrt:/no.module"];
    let (status, _, errors) = outcome(command(&paths).current_dir(&folder));
    assert_eq!((status, errors.lines().count()), (1, paths.len()), "{errors}");
    assert!(errors.lines().zip(paths).all(|(line, path)| line.starts_with(&format!("error: {path}: "))), "{errors}");
}
