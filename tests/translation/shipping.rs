//! Jars, libraries, packages, calls from Java, and refusals.

use std::fs;

use crate::support::project;
use crate::{MODES, Project, tests};

tests! {
    a_jar_holds_resources_and_the_library,
    libraries_are_erased_separately,
    java_calls_erased_classes_as_the_page_shows,
    actuals_and_routines_may_be_private_to_another_package,
    specialized_code_does_not_box,
    growth_is_refused_however_it_branches,
    long_methods_get_far_branches,
    bad_input_is_refused_and_nothing_is_written,
}

const COUNTER: &str = "package lib;
    public class Counter[T] where T { int weight(); T(); static T heavy(); } {
        public static int made;
        public static int total() {
            made++;
            T[] items = { new T(), T.heavy(), (T) (Object) new T() };
            int total = 0;
            for (T item : items) total += item.weight();
            return total;
        }
    }";

const SECRET: &str = "package app;
    public class Main {
        public static void main(String[] args) { System.out.println(Secret.count()); }
    }
    class Secret {
        private int weight = 1;
        private Secret() {}
        private int weight() { return weight; }
        private static Secret heavy() { Secret secret = new Secret(); secret.weight = 40; return secret; }
        static String count() { return lib.Counter[Secret].total() + \" \" + lib.Counter[Secret].made; }
    }";

fn compile_two_packages(folder: &Project) {
    folder.write("Counter.pj", COUNTER);
    folder.write("Main.pj", SECRET);
    folder.succeed(&["wherevm compile -d lib Counter.pj", "wherevm compile -cp lib -d app Main.pj"]);
}

fn actuals_and_routines_may_be_private_to_another_package(folder: &Project) {
    compile_two_packages(folder);
    for mode in MODES {
        let translate = format!("wherevm translate --mode {mode} -cp app:lib --jar {mode}.jar app.Main");
        assert_eq!(folder.succeed(&[&translate, &format!("java -jar {mode}.jar")]), "42 1\n");
    }
}

fn libraries_are_erased_separately(folder: &Project) {
    compile_two_packages(folder);
    let printed = folder.succeed(&[
        "wherevm translate --mode erase -cp lib --jar lib.jar",
        "wherevm translate --mode erase -cp app --provided lib -d out",
        "java -cp out:lib.jar app.Main",
    ]);
    assert_eq!(printed, "42 1\n");
    assert!(!folder.path("out/lib").exists());
}

fn a_jar_holds_resources_and_the_library(folder: &Project) {
    folder.write("classes/data/greeting.txt", "hello");
    folder.write(
        "Main.pj",
        "class Main {
            public static void main(String[] args) throws Exception {
                wherevm.util.ArrayList[int] list = new wherevm.util.ArrayList[int]();
                for (byte each : Main.class.getResourceAsStream(\"data/greeting.txt\").readAllBytes()) list.add(each);
                System.out.println(list.size() + \" \" + list.get(0) + \" \" + Class.forName(\"Unnamed\").getName());
            }
        }
        class Unnamed {}",
    );
    folder.succeed(&["wherevm compile -d classes Main.pj"]);
    for mode in MODES {
        let translate = format!("wherevm translate --mode {mode} -cp classes --jar classes/app.jar Main");
        assert_eq!(folder.succeed(&[&translate, "java -jar classes/app.jar"]), "5 104 Unnamed\n");
        assert_eq!(folder.succeed(&["wherevm run -jar classes/app.jar"]), "5 104 Unnamed\n");
        let first = fs::read(folder.path("classes/app.jar")).unwrap();
        folder.succeed(&[&translate]);
        assert!(first == fs::read(folder.path("classes/app.jar")).unwrap(), "{mode} is not repeatable");
    }
}

fn java_calls_erased_classes_as_the_page_shows(folder: &Project) {
    let page = fs::read_to_string(project("docs/translation.md")).unwrap();
    let section = page.split_once("## Calling erased classes from Java").unwrap().1;
    let blocks: Vec<_> =
        section.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap().1).collect();
    folder.write("Best.pj", blocks[0]);
    folder.write("Client.java", blocks[1]);
    let expected: Vec<_> = blocks[1].lines().filter_map(|line| Some(line.split_once("// ")?.1)).collect();
    assert_eq!(folder.succeed(&blocks[2].lines().collect::<Vec<_>>()).lines().collect::<Vec<_>>(), expected);
    folder.write("Client.java", blocks[1].replace("offer(7)", "offer(\"7\")"));
    folder.run("javac -cp best.jar Client.java").failure(&["String cannot be converted to Integer"]);
}

fn specialized_code_does_not_box(folder: &Project) {
    fs::copy(project("benches/generic/Reified.pj"), folder.path("Reified.pj")).unwrap();
    let listing = folder.succeed(&[
        "wherevm compile -d classes Reified.pj",
        "wherevm translate --mode specialize -cp classes -d out Reified",
        "wherevm disasm out/Heap$long.class",
    ]);
    assert!(listing.contains("add(J)V") && listing.contains("java/lang/Long.compare(JJ)I"), "{listing}");
    assert!(!listing.contains("valueOf") && !listing.contains("invokeinterface"), "{listing}");
}

fn growth_is_refused_however_it_branches(folder: &Project) {
    let main = "class Main { public static void main(String[] args) { Node node = new Tree[int](); node.grow(); } }
        interface Node { Object grow(); } class A[T] {} class B[T] {} class Pair[X, Y] {}";
    for (body, link) in [
        ("new Tree[A[T]]().hashCode() > 0 ? new Tree[B[T]]() : new Tree[T[]]()", "Tree[int].grow"),
        ("new Tree[Pair[T, T]]()", "needs Tree[Pair[int,int]].grow"),
    ] {
        folder.write(
            "Main.pj",
            format!("{main} class Tree[T] implements Node {{ public Object grow() {{ return {body}; }} }}"),
        );
        folder.succeed(&["wherevm compile -d classes Main.pj", "wherevm translate --mode erase -cp classes -d out"]);
        folder.run("wherevm translate --mode specialize -cp classes -d out").failure(&["grow without bound", link]);
    }
}

fn long_methods_get_far_branches(folder: &Project) {
    let body = "total = total.add(step);".repeat(2500);
    folder.write(
        "Main.pj",
        format!(
            "class Main {{
                static [T] T repeat(T total, T step) where T {{ T add(T); }} {{
                    for (int i = 0; i < 2; i++) {{ {body} }}
                    return total;
                }}
                public static void main(String[] args) {{ System.out.println(repeat(0L, 2L)); }}
            }}"
        ),
    );
    folder.succeed(&["wherevm compile -d classes Main.pj"]);
    for mode in MODES {
        let translate = format!("wherevm translate --mode {mode} -cp classes -d {mode}");
        assert_eq!(folder.succeed(&[&translate, &format!("java -cp {mode} Main")]), "10000\n");
    }
}

fn bad_input_is_refused_and_nothing_is_written(folder: &Project) {
    compile_two_packages(folder);
    let counter = fs::read(folder.path("lib/lib/Counter.class")).unwrap();
    folder.write("cut/lib/Counter.class", &counter[..counter.len() / 2]);
    folder.write("broken.jar", "PK");
    std::os::unix::fs::symlink(project("tests/classfiles/beyond_bad_covariant_input"), folder.path("bad")).unwrap();
    for mode in MODES {
        for (arguments, message) in [
            ("-cp app app.Main", "lib.Counter: the class is not on the class path"),
            ("-cp app:cut app.Main", "lib/Counter.class in cut"),
            ("-cp app:lib app.Absent", "app.Absent: the class is not on the class path"),
            ("-cp app:lib app.Secret", "app.Secret has no method main"),
            ("-cp app:lib:nowhere app.Main", "nowhere: No such file"),
            ("-cp broken.jar", "broken.jar: not a readable jar"),
            ("-cp bad", "VerifyError"),
        ] {
            folder.run(&format!("wherevm translate --mode {mode} -d out {arguments}")).failure(&[message]);
            assert!(!folder.path("out").exists());
        }
        folder
            .run(&format!("wherevm translate --mode {mode} -cp app:lib -d lib app.Main"))
            .failure(&["cannot replace"]);
    }
    assert_eq!(fs::read(folder.path("lib/lib/Counter.class")).unwrap(), counter);
}
