//! Verification inside the VM, `--checked`, and a slice of the campaign.

mod support;

use std::fs;

use support::{Finish, Finished, project, wherevm};
use wherevm_campaign::{Report, Setting, mutants, programs};
use wherevm_classfile::Jdk;

const CELL: &str = "
.class Cell
    .parameters T
.field value:#T;
.method <init>()V
    aload_0
    invokespecial java/lang/Object.<init>()V
    return
.method set(#T;)V
    return
";

/// Runs a `main` made of these lines, which may go on to declare more.
fn run(options: &[&str], lines: &[&str]) -> Finished {
    let folder = tempfile::tempdir().unwrap();
    let main =
        format!(".class public Main\n.method public static main([Ljava/lang/String;)V\n{}{CELL}", lines.join("\n"));
    fs::write(folder.path().join("main.pjasm"), main).unwrap();
    wherevm("asm").args(["-d", ".", "main.pjasm"]).current_dir(&folder).finish().success();
    wherevm("run").args(options).args(["-cp", ".", "Main"]).current_dir(&folder).finish()
}

/// The verifier refuses the code, and without it `--checked` reports this violation.
#[track_caller]
fn assert_fires(lines: &[&str], violation: &str) {
    run(&["--checked"], lines).failure(&["VerifyError"]);
    let finished = run(&["--checked", "--run-unverified"], lines);
    assert!(finished.status.is_some_and(|status| status != 0) && finished.stderr.contains(violation), "{finished:#?}");
}

const NEW_CELL: &str = "new MCell[J]\ndup\ninvokespecial MCell[J].<init>()V";

#[test]
fn checked_catches_an_int_used_as_a_pointer() {
    assert_fires(
        &["sipush 4096", "invokevirtual java/lang/String.length()I", "return"],
        "'void Main.main(java.lang.String[])', offset 3: expected java.lang.String as the receiver, found int",
    );
}

#[test]
fn checked_catches_another_instantiation() {
    assert_fires(
        &[NEW_CELL, "getfield MCell[Ljava/lang/String;].value:#0;", "return"],
        "offset 7: expected Cell[java.lang.String] as the object, found Cell[long]",
    );
}

#[test]
fn checked_catches_an_argument_and_a_field_of_the_wrong_substituted_type() {
    assert_fires(
        &[NEW_CELL, "aload_0", "invokevirtual MCell[J].set(#0;)V", "return"],
        "expected long as an argument, found reference",
    );
    assert_fires(
        &[NEW_CELL, "dconst_0", "putfield MCell[J].value:#0;", "return"],
        "expected long as the value, found double",
    );
}

#[test]
fn checked_catches_a_result_by_the_running_actual() {
    let forge = [".method static forge()#T;", ".parameters T", "aconst_null", "areturn"].join("\n");
    assert_fires(
        &["invokestatic .forge()#0; with I", "return", &forge],
        "offset 1: expected int as the result, found reference",
    );
}

#[test]
fn checked_catches_a_store_into_another_kind_of_array() {
    assert_fires(
        &["aload_0", "iconst_0", "iconst_0", "iastore", "return"],
        "expected int[] as the array, found java.lang.String[]",
    );
}

#[test]
fn checked_catches_a_bound_that_an_override_adds() {
    let lines = [
        "new Strict\ndup\ninvokespecial Strict.<init>()V\ninvokeinterface Lax.m()V with I\nreturn",
        ".class abstract interface Lax\n.method public abstract m()V\n.parameters U",
        ".class Strict\n.implements Lax\n.method <init>()V\naload_0\ninvokespecial java/lang/Object.<init>()V\nreturn",
        ".method public m()V\n.parameters U\n.bound U java/lang/Number\nreturn",
    ];
    assert_fires(&lines, "the actual int for U is not a subtype of its bound java.lang.Number");
}

#[test]
fn a_class_is_verified_once_for_all_its_instantiations_and_the_library_never() {
    let mut command = wherevm("run");
    command.env("WHEREVM_LOG", "verify,instantiate").arg("-cp").arg(project("tests/classfiles/core_cell_primitives"));
    let log = command.arg("Main").finish().stderr;
    assert!(log.lines().filter(|line| line.starts_with("instantiate") && line.contains("Cell[")).count() >= 8, "{log}");
    let verified: Vec<_> = log.lines().filter(|line| line.starts_with("verify")).collect();
    assert_eq!(verified, [r#"verify: class="Main""#, r#"verify: class="Cell""#]);
}

#[test]
fn verification_loads_only_the_classes_that_it_must_compare() {
    let method = |result: &str| format!("return\n.method static pass(LAbsent;)Ljava/lang/{result};\naload_0\nareturn");
    run(&[], &[&method("Object")]).success();
    run(&[], &[&method("Number")]).failure(&["NoClassDefFoundError", "Absent"]);
}

fn campaign(run: impl Fn(&Setting) -> wherevm_campaign::Result<Report>) -> Report {
    let (wherevm, findings) = (env!("CARGO_BIN_EXE_wherevm").into(), project("target/findings"));
    let report = run(&Setting { wherevm, jdk: Jdk::find(None).unwrap(), tests: project("tests"), findings }).unwrap();
    assert!(report.findings.is_empty(), "{}", report.findings.join("\n"));
    report
}

#[test]
fn mutants_are_refused_or_run_clean() {
    let report = campaign(|setting| mutants::run(setting, 0..2000));
    let common = ["extended: VerifyError", "ordinary: VerifyError", "HotSpot: the same verdict", "run: ended"];
    assert!(common.iter().all(|outcome| report.counts[*outcome] > 100), "{report}");
}

#[test]
fn parameterized_programs_print_the_same_in_every_engine() {
    let report = campaign(|setting| programs::run(setting, &programs::PARAMETERIZED, 0..50));
    assert_eq!(report.counts["agreed in every engine"], 50);
}

#[test]
fn plain_programs_print_what_hotspot_does_in_both_tiers() {
    let report = campaign(|setting| programs::run(setting, &programs::PLAIN, 0..25));
    assert_eq!(report.counts["agreed in every engine"], 25);
}
