//! Generic types for a jar from before Java 5.

use std::fs;

use wherevm_classfile::class_path::{Jar, class_files_under};
use wherevm_classfile::{ClassFile, Version};

use crate::{Project, tests};

tests! {
    both_compilers_see_retrofitted_types,
    a_declaration_that_erases_to_something_else_is_refused,
}

const LEGACY: &str = "package old;
    import java.util.*;
    public class Bag implements Iterable {
        public List items = new ArrayList();
        public void add(Object item) { items.add(item); }
        public Object first() { return items.get(0); }
        public Iterator iterator() { return items.iterator(); }
        public static Comparable larger(Comparable a, Comparable b) { return a.compareTo(b) > 0 ? a : b; }
        public int size() { return items.size(); }
        public class Cursor {
            public Cursor(Object start) {}
            public Object next() throws Exception { return first(); }
        }
    }";

const DECLARATION: &str = "package old;
    import java.util.*;
    public class Bag<E> implements Iterable<E> {
        public List<E> items;
        public void add(E item);
        public E first();
        public Iterator<E> iterator();
        public static <C extends Comparable<C>> C larger(C a, C b) { return null; }
        public class Cursor {
            public Cursor(E start);
            public E next() throws Exception;
        }
    }";

const CLIENT: &str = "class Main {
    public static void main(String[] args) throws Exception {
        old.Bag<String> bag = new old.Bag<>();
        bag.add(\"four\");
        for (String each : bag) System.out.print(each.length() + bag.first().length() + bag.size());
        System.out.println(old.Bag.larger(\"a\", bag.items.get(0)).length() + bag.new Cursor(\"\").next().trim());
    }
}";

fn make_legacy_jar(folder: &Project) {
    folder.write("legacy/Bag.java", LEGACY);
    folder.write("classes/notes.txt", "kept");
    folder.succeed(&["wherevm compile -d classes legacy/Bag.java"]);
    for path in class_files_under(&folder.path("classes")).unwrap() {
        let bytes = fs::read(&path).unwrap();
        let class = ClassFile { version: Version { major: 48, minor: 0 }, ..ClassFile::parse(&bytes).unwrap() };
        fs::write(path, class.to_bytes().unwrap()).unwrap();
    }
    folder.succeed(&["jar cf old.jar -C classes ."]);
}

fn both_compilers_see_retrofitted_types(folder: &Project) {
    make_legacy_jar(folder);
    folder.write("declarations/Bag.java", DECLARATION);
    folder.succeed(&["wherevm retrofit -o new.jar old.jar declarations"]);
    folder.write("Main.java", CLIENT);
    folder.write("wrong/Main.java", CLIENT.replace("\"four\"", "4"));
    for compile in ["javac -Werror -Xlint:unchecked", "wherevm compile"] {
        let printed =
            folder.succeed(&[&format!("{compile} -cp new.jar -d out Main.java"), "java -cp out:new.jar Main"]);
        assert_eq!(printed, "94four\n");
        folder.run(&format!("{compile} -cp new.jar -d out wrong/Main.java")).failure(&["Main.java:4", "String"]);
    }

    let [old, new] = ["old.jar", "new.jar"].map(|name| Jar::open(&folder.path(name)).unwrap());
    for name in ["notes.txt", "META-INF/MANIFEST.MF"] {
        assert_eq!(old.read(name).unwrap().unwrap(), new.read(name).unwrap().unwrap());
    }
    let [old, new] = [old, new].map(|jar| jar.read("old/Bag.class").unwrap().unwrap());
    let [old, new] = [&old, &new].map(|bytes| ClassFile::parse(bytes).unwrap());
    assert_eq!(old.methods.len(), new.methods.len());
    for (before, after) in old.methods.iter().zip(&new.methods) {
        assert_eq!(before.code(&old.pool).unwrap().unwrap(), after.code(&new.pool).unwrap().unwrap());
    }
}

fn a_declaration_that_erases_to_something_else_is_refused(folder: &Project) {
    make_legacy_jar(folder);
    for (right, wrong, place, message) in [
        (
            "Bag<E>",
            "Bag<E extends Number>",
            "5:",
            "`void add(java.lang.Number)`, but the jar has `void add(java.lang.Object)`",
        ),
        ("List<E> items", "Set<E> items", "4:", "but the jar has `java.util.List items`"),
        ("E first", "E last", "6:", "the jar has nothing of that name"),
        ("public static", "public", "8:", "in the jar, this is static"),
        (" implements Iterable<E>", "", "3:", "implements nothing, but in the jar it implements java.lang.Iterable"),
        ("throws Exception", "throws Error", "11:", "in the jar it throws java.lang.Exception"),
        ("Cursor", "Walker", "9:", "there is no class old.Bag$Walker"),
        ("Bag<E>", "Bag[E]", "3:", "reified parameters"),
        ("Iterator<E>", "Missing<E>", "7:", "Missing"),
    ] {
        folder.write("Bag.java", DECLARATION.replace(right, wrong));
        folder.run("wherevm retrofit -o new.jar old.jar Bag.java").failure(&[&format!("Bag.java:{place}"), message]);
        assert!(!folder.path("new.jar").exists());
    }
}
