//! The conformance cases, judged without running them.

use std::fs;
use std::path::{Path, PathBuf};

use wherevm_classfile::ClassFile;
use wherevm_classfile::class_path::class_files_under;
use wherevm_verifier::{LinkError, check_linking, explain_method};

use crate::support::classes;

fn cases() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/classfiles")
}

/// The errors of the classes of one case.
fn errors(case: &Path) -> Vec<LinkError> {
    let source = classes(&[case]);
    let check = |path| {
        let bytes = fs::read(path).unwrap();
        let class = ClassFile::parse(&bytes)?;
        class.check_format()?;
        check_linking(&class, &source)
    };
    class_files_under(case).unwrap().into_iter().filter_map(|path| check(path).err()).collect()
}

#[test]
fn each_case_gets_its_verdict() {
    let folders: Vec<_> = fs::read_dir(cases()).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(folders.len() > 50);
    let is_wrong = |case: &&PathBuf| match fs::read_to_string(case.join("expected.error")) {
        Ok(expected) => !errors(case).iter().any(|error| error.kind.to_string() == expected.trim()),
        Err(_) => !errors(case).is_empty(),
    };
    let wrong: Vec<_> = folders.iter().filter(is_wrong).map(|case| (case.file_name(), errors(case))).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn an_error_gives_the_place_and_both_types() {
    let errors = errors(&cases().join("core_bad_other_instantiation"));
    let place = "Main.main(java.lang.String[]), offset 7 (invokevirtual)";
    assert_eq!(errors[0].to_string(), format!("{place}: expected Cell[java.lang.String], found Cell[int]"));
}

#[test]
fn an_explanation_shows_both_walks_of_a_merge() {
    let source = classes(&[&cases().join("core_merge_classes")]);
    let class = source.get("Merge").unwrap();
    let lines = (0..class.methods.len()).flat_map(|method| explain_method(class, method, &source).unwrap());
    let text = lines.map(|line| line.trim().to_owned()).collect::<Vec<_>>().join("\n");
    let merge = [
        "merge D with C[X,int] = A[int]",
        "D -> B[int] -> A[int] -> java.lang.Object",
        "C[X,int] -> A[int] -> java.lang.Object",
    ];
    assert!(text.contains(&merge.join("\n")), "{text}");
    assert!(text.contains("merge B[X] with C[X,Y] = java.lang.Object"), "{text}");
}
