//! The diagnostics of the checker. Each file of `check/` must get exactly those that its lines ask for, with
//! `// error: WORDS` or `// warning: WORDS`.

use std::collections::BTreeSet;
use std::path::Path;

use bumpalo::Bump;
use wherevm_classfile::{ClassPath, Jdk};
use wherevm_compiler::diagnostic::{Diagnostics, Severity};
use wherevm_compiler::model::Program;
use wherevm_compiler::source::Sources;
use wherevm_compiler::syntax;

/// The line, the kind and the message of each diagnostic.
fn diagnose(text: &str) -> BTreeSet<(usize, &'static str, String)> {
    let (arena, sources, diagnostics) = (Bump::new(), Sources::default(), Diagnostics::default());
    let mut class_path = ClassPath::new();
    class_path.push_image(Jdk::find(None).unwrap().image().unwrap());
    let file = sources.add("Test.pj".into(), text.to_owned()).unwrap();
    let unit = &*arena.alloc(syntax::parse(&file, &arena, &diagnostics));
    let program = Program::new(&arena, &sources, &diagnostics, &class_path, &|_| None);
    program.enter(&[unit]);
    while let Some(class) = program.next_unchecked() {
        program.check_class(class);
    }
    let kind = |severity| if severity == Severity::Error { "error" } else { "warning" };
    let reported = diagnostics.take_since(0).into_iter();
    reported.map(|it| (file.line(it.span.start) as usize, kind(it.severity), it.message)).collect()
}

fn check(name: &str) {
    let text = std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/check").join(name)).unwrap();
    let (found, mut faults) = (diagnose(&text), Vec::new());
    for (number, line) in (1..).zip(text.lines()) {
        let expected = line.rsplit_once(" // ").and_then(|(_, it)| it.split_once(": "));
        let here: Vec<_> = found.iter().filter(|it| it.0 == number).collect();
        let is_right = match (expected, &here[..]) {
            (Some((kind, words)), [(_, reported, message)]) => kind == *reported && message.contains(words),
            _ => expected.is_none() && here.is_empty(),
        };
        if !is_right {
            faults.push(format!("{name}:{number}: expected {expected:?}, found {here:?}"));
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

macro_rules! files {
    ($($test:ident $file:literal,)*) => {$(
        #[test]
        fn $test() {
            check($file);
        }
    )*};
}

files! {
    actuals "Actuals.pj",
    annotations "Annotations.java",
    calls "Calls.java",
    classes "Classes.java",
    declarations "Declarations.java",
    expressions "Expressions.java",
    inference "Inference.java",
    names "Names.java",
    overriding "Overriding.java",
    parameters "Parameters.pj",
    statements "Statements.java",
    warnings "Warnings.java",
}
