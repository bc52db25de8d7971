//! Names that try to leave the output folder, and output that cannot be written.

mod support;

use std::fs::{self, File};

use support::{Finish, project, wherevm};

#[test]
fn a_class_name_cannot_leave_the_output_folder() {
    let folder = tempfile::tempdir().unwrap();
    let absolute = folder.path().join("x").display().to_string();
    for name in ["../x", "p/../../x", &absolute] {
        fs::write(folder.path().join("in.pjasm"), format!(".class Fine\n.class \"{name}\"")).unwrap();
        wherevm("asm").args(["-d", "out", "in.pjasm"]).current_dir(&folder).finish().failure(&[name]);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1, "{name}");
    }
}

fn printing_commands() -> [std::process::Command; 2] {
    let class = project("tests/classfiles/core_merge_classes/Merge.class");
    let mut commands = [wherevm("verify"), wherevm("disasm")];
    commands[0].arg("--explain").arg(&class);
    commands[1].arg(&class);
    commands
}

#[test]
fn a_closed_pipe_is_a_quiet_exit() {
    for mut command in printing_commands() {
        let (_, writer) = std::io::pipe().unwrap();
        let finished = command.stdout(writer).finish();
        assert_eq!((finished.status, finished.stderr.as_str()), (Some(0), ""), "{command:?}");
    }
}

#[test]
fn a_full_disk_is_an_error() {
    for mut command in printing_commands() {
        let full = File::options().write(true).open("/dev/full").unwrap();
        command.stdout(full).finish().failure(&["No space left on device"]);
    }
}
