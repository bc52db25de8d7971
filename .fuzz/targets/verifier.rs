//! Any well-formed class gets a verdict, among the JDK's classes and those of the conformance cases.

#![no_main]

use wherevm_classfile::{ClassFile, ClassPath, Jdk};
use wherevm_verifier::{ClassCache, check_linking, explain_method};

thread_local! {
    static CLASSES: ClassCache = {
        let mut class_path = ClassPath::new();
        class_path.push_image(Jdk::find(None).unwrap().image().unwrap());
        let cases = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/classfiles")).unwrap();
        let mut cases: Vec<_> = cases.map(|case| case.unwrap().path()).collect();
        cases.sort();
        cases.into_iter().filter(|case| case.join("expected.out").exists()).for_each(|case| class_path.push(case));
        ClassCache::new(class_path)
    };
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(class) = ClassFile::parse(bytes)
        && class.check_format().is_ok()
    {
        let _ = CLASSES.with(|classes| (check_linking(&class, classes), explain_method(&class, 0, classes)));
    }
});
