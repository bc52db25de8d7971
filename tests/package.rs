//! Installing: with cargo, and from the Debian package, made from the executable under test.

mod support;

use std::fs;
use std::path::{Path, PathBuf};

use support::{Finish, command, project};

const UNTRACKED: [&str; 2] = ["target", "node_modules"];

/// The packages with binaries that `cargo install --git` would choose among. Its search skips links and hidden folders.
fn installable_packages(folder: &Path, found: &mut Vec<PathBuf>) {
    if let Ok(manifest) = fs::read_to_string(folder.join("Cargo.toml"))
        && (manifest.contains("[[bin]]") || ["src/main.rs", "src/bin"].iter().any(|path| folder.join(path).exists()))
    {
        found.push(folder.into());
    }
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.file_type().unwrap().is_dir() && !name.starts_with('.') && !UNTRACKED.contains(&name.as_str()) {
            installable_packages(&entry.path(), found);
        }
    }
}

#[test]
fn installing_from_git_needs_no_package_name() {
    let mut found = Vec::new();
    installable_packages(&project(""), &mut found);
    assert_eq!(found, [project("")]);
}

#[test]
fn the_package_works_without_the_checkout() {
    let folder = tempfile::tempdir().unwrap();
    let mut pack = command(project("scripts/package"));
    let printed = pack.arg(env!("CARGO_BIN_EXE_wherevm")).arg(folder.path()).finish().success();
    let (package, root) = (printed.trim_end(), folder.path().join("root"));
    let dependencies = command("dpkg-deb").args(["--field", package, "Depends"]).finish().success();
    assert!(dependencies.starts_with("openjdk-17-jre-headless, ") && dependencies.contains("libc6"), "{dependencies}");
    command("dpkg-deb").args(["--extract", package]).arg(&root).finish().success();

    let share = root.join("usr/share");
    let page = command("zcat").arg(share.join("man/man1/wherevm-translate.1.gz")).finish().success();
    assert!(page.contains(r"\-\-mode") && share.join("man/man1/wherevm.1.gz").is_file(), "{page}");
    let complete = r#"source "$0"; COMP_WORDS=(wherevm tran); COMP_CWORD=1; _wherevm wherevm tran wherevm; echo "${COMPREPLY[@]}""#;
    let script = share.join("bash-completion/completions/wherevm");
    assert_eq!(command("bash").args(["-c", complete]).arg(script).finish().success(), "translate\n");
    for other in ["zsh/vendor-completions/_wherevm", "fish/vendor_completions.d/wherevm.fish"] {
        assert!(fs::read_to_string(share.join(other)).unwrap().contains("translate"), "{other}");
    }

    let program = "class Main { public static void main(String[] args) {
        var list = new wherevm.util.ArrayList[int]();
        list.add(40);
        list.add(2);
        System.out.println(list.sum());
    } }";
    fs::write(folder.path().join("Main.pj"), program).unwrap();
    let mut installed = command(root.join("usr/bin/wherevm"));
    assert_eq!(installed.current_dir(folder.path()).args(["run", "Main.pj"]).finish().success(), "42\n");
}
