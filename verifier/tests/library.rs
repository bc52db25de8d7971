//! The JDK's own classes, as a large body of valid code.

use wherevm_classfile::{ClassFile, Version};
use wherevm_verifier::{check_linking, complete_code, verify_class};

use crate::support::{IMAGE, classes};

fn package(prefix: &str) -> Vec<String> {
    let mut names = IMAGE.classes("java.base");
    names.retain(|name| name.starts_with(prefix));
    assert!(names.len() > 100);
    names
}

#[test]
fn accepts_all_of_the_base_module() {
    let source = classes(&[]);
    for name in package("") {
        check_linking(source.get(&name).unwrap(), &source).unwrap();
    }
}

#[test]
fn inference_accepts_what_type_checking_does() {
    let source = classes(&[]);
    for name in package("java/util/") {
        let class = ClassFile { version: Version::EXTENDED, ..source.get(&name).unwrap().clone() };
        verify_class(&class, &source).unwrap();
    }
}

#[test]
fn completed_code_passes_type_checking_in_no_more_room_than_javac_gave_it() {
    let source = classes(&[]);
    for name in package("java/util/") {
        let original = source.get(&name).unwrap();
        let mut class = original.clone();
        complete_code(&mut class, &source).unwrap();
        class.check_format().unwrap();
        verify_class(&class, &source).unwrap();
        for (ours, theirs) in class.methods.iter().zip(&original.methods) {
            if let (Some(ours), Some(theirs)) = (ours.code(&class.pool).unwrap(), theirs.code(&original.pool).unwrap())
            {
                assert!(ours.max_stack <= theirs.max_stack && ours.max_locals <= theirs.max_locals, "{name}");
                assert_eq!(ours.bytecode, theirs.bytecode, "{name}");
            }
        }
    }
}
