//! How `compile` and `run` find, read and write files, and what they do at their limits.

mod support;

use std::fs;
use std::path::PathBuf;

use support::{Finish, Finished, jdk_tool, wherevm};
use tempfile::TempDir;

/// A folder to work in, whose name has a space.
struct Project(TempDir);

impl Project {
    fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(tempfile::Builder::new().prefix("my project").tempdir().unwrap());
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    fn wherevm(&self, line: &str) -> Finished {
        let (command, arguments) = line.split_once(' ').unwrap();
        wherevm(command).args(arguments.split(' ')).current_dir(self.0.path()).finish()
    }
}

fn main_with(statements: &str) -> String {
    format!("class Main {{ public static void main(String[] args) {{ {statements} }} }}")
}

const CELL: &str =
    "package p; public class Cell[T] where T { T add(T); } { public static T twice(T x) { return x.add(x); } }";
const USER: &str =
    "package q; class Main { public static void main(String[] a) { System.out.println(p.Cell[long].twice(21)); } }";

const ACCENTED: &str = r#"class Café {
    public static void main(String[] args) {
        String naïve = """
            é
            """;
        System.out.println(naïve.chars().sum() + " " + new Error().getStackTrace()[0]);
    }
}
"#;

#[test]
fn sources_behave_alike_however_they_are_saved() {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| format!("\u{FEFF}{ACCENTED}").encode_utf16().flat_map(bytes).collect();
    let variants: [Vec<u8>; 6] = [
        ACCENTED.into(),
        format!("\u{FEFF}{ACCENTED}").into(),
        ACCENTED.replace('\n', "\r\n").into(),
        ACCENTED.replace('\n', "\r").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    let project = Project::new(&[]);
    for bytes in variants {
        project.write("Café.java", bytes);
        assert_eq!(project.wherevm("run Café.java").success(), "243 Café.main(Café.java:6)\n");
    }
    project.write("Café.java", ACCENTED.chars().map(|character| character as u8).collect::<Vec<_>>());
    project.wherevm("compile Café.java").failure(&["Café.java:1:10", "-encoding"]);
    project.wherevm("compile -encoding ISO-8859-1 Café.java").success();
    assert_eq!(project.wherevm("run Café").success(), "243 Café.main(Café.java:6)\n");
}

#[test]
fn a_use_compiles_against_class_files_alone() {
    let project = Project::new(&[("lib/p/Cell.pj", CELL), ("src/q/Main.pj", USER)]);
    project.wherevm("compile -d one lib").success();
    project.wherevm("compile -d two -cp one src/q/Main.pj").success();
    assert!(!project.path("two/p").exists());
    assert_eq!(project.wherevm("run -cp one:two q.Main").success(), "42\n");
    project.write("Bad.pj", "class Bad { p.Cell[String] cell; }");
    project.wherevm("compile -classpath one Bad.pj").failure(&["Bad.pj:1:13", "add"]);
}

#[test]
fn other_sources_are_found_on_the_source_path_or_beside_the_file() {
    let project = Project::new(&[("src/p/Cell.pj", CELL), ("src/q/Main.pj", USER)]);
    assert_eq!(project.wherevm("run src/q/Main.pj").success(), "42\n");
    project.wherevm("compile src/q/Main.pj").failure(&["Main.pj:1:"]);
    project.wherevm("compile -sourcepath src src/q/Main.pj").success();
    assert!(project.path("src/p/Cell.class").exists() && project.path("src/q/Main.class").exists());
}

#[test]
fn a_failed_compilation_writes_nothing() {
    let project = Project::new(&[("src/A.java", "class A {}"), ("src/B.java", "class B { int f() {} }")]);
    project.wherevm("compile -d out src").failure(&["B.java:1:20", "1 error"]);
    project.wherevm("compile -d out src/A.java Missing.java").failure(&["Missing.java"]);
    project.wherevm("compile -d out -processor P src/A.java").failure(&["annotation processors"]);
    project.wherevm("run src/A.java").failure(&["A.java", "main"]);
    assert!(!project.path("out").exists());
}

#[test]
fn a_switch_survives_the_reordering_of_its_enum() {
    let switch = main_with(r#"System.out.println(switch (Color.RED) { case RED -> "red"; case BLUE -> "blue"; });"#);
    let project = Project::new(&[("Main.java", &switch), ("Color.java", "enum Color { RED, BLUE }")]);
    project.wherevm("compile Main.java").success();
    project.write("Color.java", "enum Color { GREEN, RED }");
    project.wherevm("compile Color.java").success();
    assert_eq!(project.wherevm("run Main").success(), "red\n");
}

#[test]
fn long_methods_jump_far_and_use_many_locals() {
    let locals: String = (0..300).map(|n| format!("int v{n} = {n};")).collect();
    let body = "v299 += 1000; v298 ^= v299;".repeat(1800);
    let source = main_with(&format!("{locals} for (int i = 0; i < 2; i++) {{ {body} }} System.out.println(v299);"));
    let project = Project::new(&[("Main.java", &source)]);
    project.wherevm("compile Main.java").success();
    assert_eq!(jdk_tool("java").arg("-cp").arg(project.path("")).arg("Main").finish().success(), "3600299\n");
}

#[test]
fn nesting_is_compiled_up_to_the_limit_and_refused_past_it() {
    let shapes = [
        ("int x = ", "(", "args.length", ")", ";"),
        ("int x = ", "Math.abs(", "1", ")", ";"),
        ("int x = ", "~", "args.length", "", ";"),
        ("", "{", "", "}", ""),
        ("", "while (args == null) ", ";", "", ""),
        ("", "java.util.List<", "String", ">", " x;"),
    ];
    for (before, open, middle, close, after) in shapes {
        let nested = |depth| main_with(&[before, &open.repeat(depth), middle, &close.repeat(depth), after].concat());
        let project = Project::new(&[("Deep.java", &nested(900)), ("Deeper.java", &nested(100_000))]);
        project.wherevm("compile Deep.java").success();
        project.wherevm("compile Deeper.java").failure(&["nested too deeply", "1 error"]);
    }
    let chain = |links| main_with(&format!("int x = args.length{};", " + 1".repeat(links)));
    let project = Project::new(&[("Long.java", &chain(9_000)), ("Longer.java", &chain(100_000))]);
    project.wherevm("compile Long.java").success();
    project.wherevm("compile Longer.java").failure(&["nested too deeply"]);
}

#[test]
fn what_the_format_cannot_hold_is_an_error() {
    let arguments: Vec<_> = (0..128).map(|n| format!("long a{n}")).collect();
    let finalizers = ["try { args.clone(); } finally { ".repeat(60), "}".repeat(60)].concat();
    let cases = [
        (main_with(&"args.clone();".repeat(20_000)), "code is too large"),
        (main_with(&finalizers), "code is too large"),
        (main_with(&format!("String s = \"{}\";", "é".repeat(40_000))), "string is too long"),
        (format!("class Main {{ void f({}) {{}} }}", arguments.join(", ")), "too many arguments"),
        (format!("class Main[T] {{ {}int{} deep; }}", "Main[".repeat(300), "]".repeat(300)), "more than 255 deep"),
    ];
    for (source, message) in cases {
        Project::new(&[("Main.java", &source)]).wherevm("compile Main.java").failure(&[message, "Main.java:1:"]);
    }
}
