//! Reflection and dynamic linking, on classes that `javac` cannot write.

mod support;

use std::path::PathBuf;

use support::{Finish, MODES, built_from, files_in, jdk_tool, project, wherevm};

fn classes() -> PathBuf {
    let [assembly, programs] = ["pjasm", "java"].map(|extension| files_in(&project("tests/reflection"), extension));
    built_from(&[&assembly[..], &programs].concat(), |classes| {
        wherevm("asm").arg("-d").arg(classes).args(&assembly).finish().success();
        wherevm("compile").arg("-d").arg(classes).args(&programs).finish().success();
    })
}

fn assert_prints(main: &str, expected: &str) {
    for (mode, options) in MODES {
        assert_eq!(
            wherevm("run").args(options).arg("-cp").arg(classes()).arg(main).finish().success(),
            expected,
            "{mode}"
        );
    }
}

#[test]
fn instantiations_show_substituted_types_and_can_be_used() {
    assert_prints("Instantiations", include_str!("reflection/Instantiations.out"));
}

#[test]
fn unusual_call_sites_and_constants_link_as_on_hotspot() {
    assert_prints("Bootstraps", &jdk_tool("java").arg("-cp").arg(classes()).arg("Bootstraps").finish().success());
}

#[test]
fn what_javac_writes_links_without_method_handles() {
    let loaded = wherevm("run").args(["-verbose:class", "-cp"]).arg(classes()).arg("Quick").finish().success();
    assert!(loaded.contains("\nPoint[x=1] true\n") && loaded.contains("Quick$$Lambda$"), "{loaded}");
    assert!(!loaded.contains("java.lang.invoke.LambdaForm"), "{loaded}");
}
