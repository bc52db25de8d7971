//! A user's own native library.

mod support;

use std::process::Command;

use support::{Finish, Finished, built_from, command, compiled, jdk_home, jdk_tool, project, wherevm};

/// The compiler's warnings are the C source's lint.
const C_OPTIONS: &str = "-shared -fPIC -O1 -pthread -Wall -Wextra -Wno-unused-parameter -Werror";

fn run(java: &mut Command, arguments: &[&str]) -> Finished {
    let sources = [project("tests/java/jni/natives.c")];
    let libraries = built_from(&sources, |folder| {
        let includes = ["include", "include/linux"].map(|path| format!("-I{}", jdk_home().join(path).display()));
        let mut gcc = command("gcc");
        gcc.args(C_OPTIONS.split(' ')).args(includes).args(&sources).arg("-o").arg(folder.join("libnatives.so"));
        gcc.finish().success();
    });
    java.arg(format!("-Djava.library.path={}", libraries.display())).args(["-Xmx32m", "-cp"]);
    java.arg(compiled("tests/java/jni", &["-encoding", "UTF-8"])).arg("Natives").args(arguments).finish()
}

#[test]
fn every_family_of_functions_behaves_as_on_hotspot() {
    let expected = run(&mut jdk_tool("java"), &[]).success();
    assert_eq!(run(&mut wherevm("run"), &[]).success(), expected);
    assert_eq!(run(wherevm("run").arg("--gc-stress"), &[]).success(), expected);
}

#[test]
fn a_crash_prints_the_java_stack() {
    let Finished { status, stderr, .. } = run(&mut wherevm("run"), &["crash"]);
    assert_eq!(status, None);
    let stack = "in thread \"main\"\n\tat Natives.crash(Native Method)\n\tat Natives.main(Natives.java:";
    assert!(stderr.starts_with("wherevm: fatal: SIGSEGV") && stderr.contains(stack), "{stderr}");
}
