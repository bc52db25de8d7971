//! Input at and past the limits. Work that grew exponentially would keep these tests from ending.

use crate::support::{repeat, verdict};

#[track_caller]
fn assert_refused(text: &str, cause: &str) {
    let verdict = verdict(text);
    assert!(verdict.contains(cause), "{verdict:.500}");
}

#[test]
fn signatures_nest_255_deep() {
    let nested =
        |depth| format!(".class Box\n.parameters T\n.field f:{}#T;{}", "MBox[".repeat(depth), "]".repeat(depth));
    assert_eq!(verdict(&nested(255)), "ok");
    assert_refused(&nested(256), "255");
    assert_refused(&nested(10_000), "255");
}

/// `C0[T] extends C1[Pair[T,T]]` and so on, with a method that takes a `C0[int]` as the last class's interface.
fn doubling_chain(length: usize) -> String {
    let last = format!(".class C{length}\n.parameters T\n.implements MSource[#T;]\n");
    let chain =
        repeat(length, |index| format!(".class C{index}\n.parameters T\n.super MC{}[MPair[#T;#T;]]", index + 1));
    let user = ".class User\n.method static f(MC0[I]MC0[J])MSource[Ljava/lang/Object;]\n";
    let code = "aload_0\nifnull end\naload_1\nastore_0\nend: aload_0\npop\naload_1\nareturn\n";
    format!("{user}{code}.class Pair\n.parameters A B\n.class abstract interface Source\n.parameters +T\n{chain}{last}")
}

#[test]
fn a_type_that_doubles_at_each_extends_is_cheap_until_it_is_too_deep() {
    assert_eq!(verdict(&doubling_chain(100)), "ok");
    assert_refused(&doubling_chain(1100), "nests over 1000 deep");
}

#[test]
fn frames_too_large_to_keep_are_refused() {
    let method = |joins| {
        let jumps = repeat(joins, |index| format!("goto l{index}\nl{index}: nop"));
        format!(".class C\n.method static f()V\niconst_0\nistore 60000\n{jumps}return")
    };
    assert_eq!(verdict(&method(50)), "ok");
    assert_refused(&method(10_000), "too complex to verify");
}

#[test]
fn handlers_that_each_cover_all_the_code_are_refused() {
    let method = |size| {
        let handlers = repeat(size, |_| ".catch any from start to end using end".to_owned());
        format!(
            ".class C\n.method static f()V\n{handlers}start:\n{}return\nend: athrow",
            "iconst_0\nistore_0\n".repeat(size)
        )
    };
    assert_eq!(verdict(&method(500)), "ok");
    assert_refused(&method(20_000), "too complex to verify");
}

#[test]
fn many_short_try_blocks_are_accepted() {
    let block = |n| format!(".catch any from s{n} to h{n} using h{n}\ns{n}: nop\ngoto e{n}\nh{n}: pop\ne{n}: nop");
    assert_eq!(verdict(&format!(".class C\n.method static f()V\n{}return", repeat(10_000, block))), "ok");
}

#[test]
fn subroutines_that_double_at_each_level_are_refused() {
    let method = |depth| {
        let levels =
            repeat(depth, |level| format!("s{level}: astore {level}\njsr s{0}\njsr s{0}\nret {level}", level + 1));
        format!(
            ".class C\n.version 49\n.method static f()V\njsr s0\nreturn\n{levels}s{depth}: astore {depth}\nret {depth}"
        )
    };
    assert_eq!(verdict(&method(8)), "ok");
    assert_refused(&method(60), "too complex to verify");
}

#[test]
fn a_class_may_have_4096_supertypes() {
    let class = |count| {
        let interfaces = repeat(count, |index| format!(".class abstract interface I{index}"));
        format!(".class C\n{}{interfaces}", repeat(count, |index| format!(".implements I{index}")))
    };
    assert_eq!(verdict(&class(4000)), "ok");
    assert_refused(&class(4100), "over 4096 supertypes");
}
