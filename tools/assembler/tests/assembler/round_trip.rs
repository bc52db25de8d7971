//! Class files from other producers survive being disassembled and assembled.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use wherevm_assembler::{assemble, disassemble};
use wherevm_classfile::ClassFile;
use wherevm_classfile::class_path::{Jdk, JdkImage, class_files_under};

use crate::equivalence::canonical;

fn reassembled(class: &ClassFile<'_>) -> Vec<u8> {
    let text = disassemble(class).unwrap_or_else(|error| panic!("{}: {error}", class.name()));
    assemble(&text).unwrap_or_else(|error| panic!("{error}\n{text}")).remove(0).bytes
}

pub fn assert_survives(bytes: &[u8]) {
    let class = ClassFile::parse(bytes).unwrap();
    let copy = reassembled(&class);
    assert!(canonical(&class) == canonical(&ClassFile::parse(&copy).unwrap()), "{} changed", class.name());
}

fn class_files(folder: &Path) -> Vec<PathBuf> {
    class_files_under(folder).unwrap()
}

fn jdk_image() -> JdkImage {
    Jdk::find(None).unwrap().image().unwrap()
}

#[test]
fn every_class_of_java_base_survives() {
    let image = jdk_image();
    let mut classes = image.resources("java.base");
    classes.retain(|name| name.ends_with(".class"));
    assert!(classes.len() > 5000 && classes.iter().any(|name| name == "module-info.class"));
    classes.iter().for_each(|name| assert_survives(&image.read("java.base", name).unwrap().unwrap()));
}

#[test]
fn the_comparison_sees_content_and_not_numbering() {
    let form = |text: &str| canonical(&ClassFile::parse(&assemble(text).unwrap()[0].bytes).unwrap());
    let original = form(".class A\n.SourceFile a\n.NestHost B\n.method m()V\nldc 1");
    assert_eq!(original, form(".class A\n.NestHost B\n.SourceFile a\n.method m()V\nldc 1"));
    assert_ne!(original, form(".class A\n.SourceFile b\n.NestHost B\n.method m()V\nldc 1"));
    assert_ne!(original, form(".class A\n.SourceFile a\n.NestHost B\n.method m()V\nldc 2"));
}

#[test]
fn conformance_cases_survive() {
    let mut files = class_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/classfiles"));
    // This one is in a later format, which nothing reads.
    files.retain(|path| !path.ends_with("core_bad_format_number/Bad.class"));
    assert!(files.len() > 150);
    files.iter().for_each(|path| assert_survives(&fs::read(path).unwrap()));
}

/// What `javap` shows of each class, without pools and pool indices, as sorted lines.
fn javap(files: &[PathBuf]) -> Vec<String> {
    let output = Command::new("javap").args(["-v", "-p"]).args(files).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    let without_indices = |line: &str| {
        let parts = line.split('#').enumerate();
        let kept = parts.map(|(n, part)| if n == 0 { part } else { part.trim_start_matches(char::is_numeric) });
        kept.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
    };
    let is_incidental =
        |line: &str| ["Classfile", "Last modified", "SHA-256", "= "].iter().any(|s| line.starts_with(s));
    let mut lines: Vec<String> = text.lines().map(without_indices).filter(|line| !is_incidental(line)).collect();
    lines.sort();
    lines
}

#[test]
fn javap_sees_the_same_annotations_records_and_module() {
    let folder = tempfile::tempdir().unwrap();
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/assembler/Annotated.java");
    let javac = Command::new("javac").args(["-g", "-parameters", "-d"]).arg(folder.path()).arg(source).status();
    assert!(javac.unwrap().success());
    let module = jdk_image().read("java.base", "module-info.class").unwrap().unwrap();
    fs::write(folder.path().join("module-info.class"), module).unwrap();
    let originals = class_files(folder.path());
    let before = javap(&originals);
    assert!(before.iter().any(|line| line.contains("METHOD_REFERENCE_TYPE_ARGUMENT")));
    for path in &originals {
        let bytes = fs::read(path).unwrap();
        assert_survives(&bytes);
        fs::write(path, reassembled(&ClassFile::parse(&bytes).unwrap())).unwrap();
    }
    assert_eq!(before, javap(&originals));
}
