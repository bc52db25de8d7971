//! How the processor time to verify a class grows with its size: `cargo bench -p wherevm-verifier`.

#[path = "../tests/support/mod.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod support;

use std::time::Duration;

use cpu_time::ThreadTime;
use support::{assembled, repeat};
use wherevm_verifier::verify_class;

const ROUNDS: usize = 20;
const HEADER: &str = ".class C\n.parameters T\n.where T.hashCode()I\n";

/// What grows, a large but usual amount of it, and the text of a class `C` with any amount.
type Shape = (&'static str, usize, fn(usize) -> String);

const SHAPES: [Shape; 7] = [
    ("calls in a method", 500, |size| {
        format!("{HEADER}.method f(#T;)V\n{}return", "aload_1\ninvokewhere T.hashCode()I\npop\n".repeat(size))
    }),
    ("loops that merge two classes", 100, |size| {
        let body = |index| format!("aload_1\nastore_3\nl{index}: aload_2\nastore_3\naload_0\nifnull l{index}");
        format!("{HEADER}.method f(MC[#T;]Ljava/lang/String;)V\n{}return", repeat(size, body))
    }),
    ("try blocks in a method", 30, |size| {
        let body = |n| {
            format!(
                ".catch any from s{n} to h{n} using h{n}\ns{n}: aload_0\nastore_1\ngoto e{n}\nh{n}: athrow\ne{n}: nop"
            )
        };
        format!("{HEADER}.method f()V\n{}return", repeat(size, body))
    }),
    ("methods that call each other", 300, |size| {
        let calls =
            |index| repeat(5, |step| format!("aload_0\naload_1\ninvokevirtual .m{}(#T;)V", (index + step) % size));
        format!("{HEADER}{}", repeat(size, |index| format!(".method m{index}(#T;)V\n{}return", calls(index))))
    }),
    ("inherited methods called on another object", 300, |size| {
        let methods = repeat(size, |index| format!(".method m{index}()V\nreturn"));
        let calls = repeat(size, |index| format!("aload_1\ninvokevirtual Base.m{index}()V"));
        format!("{HEADER}.super Base\n.method f(LBase;)V\n{calls}return\n.class Base\n{methods}")
    }),
    ("overrides of optional methods", 100, |size| {
        let methods = repeat(size, |index| format!(".method m{index}(#T;)V\n.where T.intValue()I\nreturn"));
        format!("{HEADER}.super MBase[#T;]\n{methods}.class Base\n.parameters T\n{methods}")
    }),
    ("superclasses that double their actual", 10, |size| {
        let chain =
            repeat(size, |index| format!(".class B{index}\n.parameters T\n.super MB{}[MPair[#T;#T;]]", index + 1));
        format!("{HEADER}.super MB0[#T;]\n{chain}.class B{size}\n.parameters T\n.class Pair\n.parameters A B")
    }),
];

fn best_time(text: &str) -> Duration {
    let (source, _) = assembled(text).unwrap();
    let round = |_| {
        let start = ThreadTime::now();
        verify_class(source.get("C").unwrap(), &source).unwrap();
        start.elapsed()
    };
    (0..ROUNDS).map(round).min().unwrap()
}

fn main() {
    for (name, size, text) in SHAPES {
        let [usual, tenfold] = [size, 10 * size].map(|size| best_time(&text(size)));
        println!(
            "{size:>4} {name:<44} {usual:>9.1?}, and {:>4.1} times that for tenfold",
            tenfold.div_duration_f64(usual)
        );
    }
}
