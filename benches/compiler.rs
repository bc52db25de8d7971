//! The compiler on the JDK's own sources, and against `javac`: `cargo bench --bench compiler`.
//!
//! It first checks that `java.util` and `java.time`, compiled by us, verify and can stand in for the JDK's. It needs
//! Debian's `openjdk-17-source` and `time`.

#[path = "../tests/support/mod.rs"]
mod support;

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use support::{Finish, command, compiled, files_in, jdk_home, jdk_tool, project, wherevm};
use wherevm_classfile::class_path::Jar;
use wherevm_classfile::output::write_file;
use wherevm_compiler::source_files_under;

const HELLO: &str = r#"class Hello { public static void main(String[] args) { System.out.println("Hello"); } }"#;

fn unpack_sources(folder: &Path) {
    let archive = Jar::open(&jdk_home().join("lib/src.zip")).unwrap();
    let is_wanted = |name: &&String| {
        ["java.base/java/util/", "java.base/java/time/"].iter().any(|package| name.starts_with(package))
    };
    for name in archive.entry_names().iter().filter(is_wanted).filter(|name| name.ends_with(".java")) {
        write_file(&folder.join(name), &archive.read(name).unwrap().unwrap()).unwrap();
    }
}

fn compile(sources: &Path, classes: &Path) -> Command {
    let mut compile = wherevm("compile");
    compile.args(["-nowarn", "-d"]).args([classes, sources]);
    compile
}

fn check_as_part_of_the_jdk(sources: &Path, classes: &Path) {
    compile(sources, classes).finish().success();
    print!("{}", wherevm("verify").arg(classes).finish().success());
    let (programs, expectations) =
        (compiled("tests/java/platform", &[]), files_in(&project("tests/java/platform"), "out"));
    for expected in &expectations {
        let mut java = jdk_tool("java");
        java.arg("-Xverify:all")
            .arg(format!("--patch-module=java.base={}", classes.display()))
            .arg("-cp")
            .arg(&programs);
        let output = java.arg(expected.file_stem().unwrap()).finish().success();
        assert_eq!(output, fs::read_to_string(expected).unwrap(), "{}", expected.display());
    }
    println!("{} programs run on HotSpot with them patched in\n", expectations.len());
}

/// The least seconds, processor seconds and megabytes of several runs.
fn cost(measured: &Command, runs: usize) -> [f64; 3] {
    let run = |_| {
        let mut timed = command("/usr/bin/time");
        timed.args(["-f", "%U %S %M"]).arg(measured.get_program()).args(measured.get_args());
        let (start, finished) = (Instant::now(), timed.finish());
        let seconds = start.elapsed().as_secs_f64();
        assert_eq!(finished.status, Some(0), "{}", finished.stderr);
        let figures: Vec<f64> =
            finished.stderr.lines().last().unwrap().split(' ').map(|word| word.parse().unwrap()).collect();
        [seconds, figures[0] + figures[1], figures[2] / 1024.0]
    };
    (0..runs).map(run).reduce(|best, next| [0, 1, 2].map(|index| best[index].min(next[index]))).unwrap()
}

fn compare(task: &str, ours: &Command, peer: &Command, runs: usize) {
    let (ours, peer) = (cost(ours, runs), cost(peer, runs));
    let cells = [0, 1, 2].map(|index| format!("{:.2} ({:.2})", ours[index], ours[index] / peer[index]));
    println!("| {task} | {} |", cells.join(" | "));
}

/// Writes copies of the platform tests, each in its own package.
fn copy_programs(folder: &Path, copies: usize) {
    for file in files_in(&project("tests/java/platform"), "java") {
        for copy in 0..copies {
            let text = format!("package p{copy}; {}", fs::read_to_string(&file).unwrap());
            write_file(&folder.join(format!("p{copy}")).join(file.file_name().unwrap()), text.as_bytes()).unwrap();
        }
    }
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    unpack_sources(folder.path());
    check_as_part_of_the_jdk(&path("java.base"), &path("patch"));

    println!("| Task, with its ratio to the peer | s | processor s | MB |\n|---|---|---|---|");
    fs::write(path("Hello.pj"), HELLO).unwrap();
    fs::write(path("Hello.java"), HELLO).unwrap();
    compare(
        "`run Hello.pj`, to `java Hello.java`",
        wherevm("run").arg(path("Hello.pj")),
        jdk_tool("java").arg(path("Hello.java")),
        5,
    );

    let (mut javac, util) = (jdk_tool("javac"), path("java.base/java/util"));
    javac.arg(format!("--patch-module=java.base={}", path("java.base").display())).args([
        "-nowarn",
        "-g",
        "-implicit:none",
        "-d",
    ]);
    fs::remove_dir_all(path("java.base/java/time")).unwrap();
    javac.arg(path("theirs")).args(source_files_under(&util).unwrap());
    compare("compiling `java.util`, to `javac`", &compile(&util, &path("ours")), &javac, 2);

    copy_programs(&path("few"), 5);
    copy_programs(&path("many"), 50);
    compare(
        "ten times the source, to once",
        &compile(&path("many"), &path("out")),
        &compile(&path("few"), &path("out")),
        2,
    );
}
