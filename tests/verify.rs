//! `wherevm verify`, as a user runs it.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};

const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/classfiles");

fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_wherevm"));
    command.arg("verify").args(arguments).current_dir(CASES);
    command
}

/// The status, stdout and stderr.
fn outcome(command: &mut Command) -> (i32, String, String) {
    let output = command.output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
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
    fs::copy(Path::new(CASES).join("core_cell_primitives/Main.class"), &main).unwrap();
    let (status, _, errors) = outcome(command(&[]).arg(&main));
    assert!(status == 1 && errors.contains("NoClassDefFoundError: Cell"), "{errors}");
    assert_eq!(outcome(command(&["-cp", "core_cell_primitives"]).arg(&main)).0, 0);
}

#[test]
fn unreadable_input_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let bytes = fs::read(Path::new(CASES).join("core_cell_primitives/Main.class")).unwrap();
    fs::write(folder.path().join("Cut.class"), &bytes[..bytes.len() / 2]).unwrap();
    fs::write(folder.path().join("bad.jar"), &bytes).unwrap();
    let paths = ["Cut.class", "bad.jar", "Absent.class", "jrt:/no.module"];
    let (status, _, errors) = outcome(command(&paths).current_dir(&folder));
    assert_eq!((status, errors.lines().count()), (1, paths.len()), "{errors}");
    assert!(errors.lines().zip(paths).all(|(line, path)| line.starts_with(&format!("error: {path}: "))), "{errors}");
}

#[test]
fn a_closed_pipe_is_a_quiet_exit() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let (status, _, errors) = outcome(command(&["--explain", "jrt:/java.logging"]).stdout(writer));
    assert_eq!((status, errors.as_str()), (0, ""));
}

#[test]
fn a_full_disk_is_an_error() {
    let full = Stdio::from(File::options().write(true).open("/dev/full").unwrap());
    let (status, _, errors) = outcome(command(&["--explain", "core_merge_classes"]).stdout(full));
    assert!(status == 1 && errors.contains("No space left on device"), "{errors}");
}
