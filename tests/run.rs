//! `wherevm run` as a launcher: its options, its errors, and the ways a program ends.

mod support;

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::Command;

use support::{Finish, Finished, MODES, command, compiled, jdk_tool, project, send_signal, wherevm};
use tempfile::{TempDir, tempdir};

fn classes() -> PathBuf {
    compiled("tests/java/launcher", &[])
}

/// `run` with these words, in a folder that is also the default class path.
fn run_in(folder: impl AsRef<Path>, words: &str) -> Command {
    let mut command = wherevm("run");
    command.args(words.split(' ')).current_dir(folder);
    command
}

fn run(words: &str) -> Finished {
    run_in(classes(), words).finish()
}

/// A new folder with `lib/shop.jar`, whose main class is `shop.Till`.
fn folder_with_jar() -> TempDir {
    let folder = tempdir().unwrap();
    fs::create_dir(folder.path().join("lib")).unwrap();
    let mut jar = jdk_tool("jar");
    jar.arg("cfe").arg(folder.path().join("lib/shop.jar")).args(["shop.Till", "shop"]).current_dir(classes());
    jar.finish().success();
    folder
}

#[test]
fn words_after_the_class_are_the_programs() {
    assert_eq!(run("Show arguments -cp --help -- @x é").success(), "[arguments, -cp, --help, --, @x, é]\n");
}

#[test]
fn properties_are_set() {
    assert_eq!(run("-Dkey=first -Dkey=a=b Show property key").success(), "a=b\n");
    assert_eq!(run("Show property java.vm.name").success(), "WhereVM\n");
}

#[test]
fn the_class_path_has_each_spelling() {
    let classes = classes();
    let (parent, name) = (classes.parent().unwrap(), classes.file_name().unwrap().to_str().unwrap());
    for option in ["-cp ", "-classpath ", "--class-path ", "--class-path=", "-Djava.class.path="] {
        assert_eq!(
            run_in(parent, &format!("{option}absent:{name} shop.Till")).finish().success(),
            "receipt from null\n"
        );
    }
    assert_eq!(run_in(parent, "shop/Till").env("CLASSPATH", name).finish().success(), "receipt from null\n");
}

#[test]
fn a_jar_runs_by_manifest_by_wildcard_and_as_a_module() {
    let folder = folder_with_jar();
    assert_eq!(run_in(&folder, "-jar lib/shop.jar").finish().success(), "receipt from null\n");
    assert_eq!(run_in(&folder, "-cp lib/* shop.Till").finish().success(), "receipt from null\n");
    assert_eq!(run_in(&folder, "-p lib -m shop").finish().success(), "receipt from shop\n");
}

#[test]
fn a_class_file_finds_its_neighbours() {
    assert_eq!(run_in(classes().join("shop"), "Till.class").finish().success(), "receipt from null\n");
}

#[test]
fn an_argfile_gives_options_and_arguments() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("words"), format!("-cp '{}' # classes\nShow arguments 'a b'", classes().display()))
        .unwrap();
    assert_eq!(run_in(&folder, "@words c").finish().success(), "[arguments, a b, c]\n");
    run("@absent").failure(&["error: absent: No such file"]);
}

#[test]
fn assertions_follow_the_most_specific_rule() {
    assert_eq!(run("Show assertions").success(), "false false false\n");
    assert_eq!(run("-da:shop... -ea Show assertions").success(), "true false false\n");
    assert_eq!(run("-esa -ea:shop.Till -da:shop... Show assertions").success(), "false true true\n");
}

#[test]
fn a_package_can_be_opened() {
    assert_eq!(run("Show opened").success(), "false\n");
    let options = "--add-opens java.base/java.util=ALL-UNNAMED --add-opens=java.base/java.lang=ALL-UNNAMED";
    assert_eq!(run(&format!("{options} Show opened")).success(), "true\n");
}

#[test]
fn sizes_are_honoured() {
    assert_eq!(run("-Xms8m -Xmx48M Show heap").success(), format!("{}\n", 48 << 20));
    let depth = |size| run(&format!("-Xint -Xss{size} Show depth")).success().trim().parse::<usize>().unwrap();
    assert!(depth("4m") > 10 * depth("256k"));
}

#[test]
fn the_program_can_read_its_options() {
    assert_eq!(run("-Xint -cp . -Da=b Show options").success(), "[-Xint, -Da=b]\n");
}

#[test]
fn verbose_options_print() {
    let output = run("-verbose:class -verbose:gc --gc-stress shop.Till").success();
    assert!(output.contains("[class,load] shop.Receipt source: file:") && output.contains("[gc"), "{output}");
}

#[test]
fn the_version_is_printed_as_scripts_expect() {
    assert!(run("-version").stderr.starts_with("openjdk version \"17"));
    let output = run("--version").success();
    assert!(output.starts_with("openjdk 17") && output.contains("\nWhereVM (build "), "{output}");
}

#[test]
fn a_hotspot_flag_gets_one_warning() {
    let finished = run("-XX:+UseG1GC shop.Till");
    assert_eq!(finished.stderr, "warning: ignoring -XX:+UseG1GC\n");
    assert_eq!(finished.success(), "receipt from null\n");
}

#[test]
fn a_bad_option_is_named() {
    for (words, error) in [
        ("-frobnicate Show", "unknown option -frobnicate"),
        ("-cp", "-cp needs a value"),
        ("-Xint", "nothing to run"),
        ("-Xmx1x Show", "-Xmx1x: a size is"),
        ("-Xmx99999999999t Show", "a size is"),
        ("-Xmx1k Show", "must be between 2 MB and 512 GB"),
        ("-Xms2g -Xmx1g Show", "larger than its maximum"),
        ("-Xss1k Show", "between 136k and 1g"),
        ("-javaagent:a.jar Show", "-javaagent:a.jar is not supported"),
        ("--jdk /nowhere Show", "apt install openjdk-17"),
        ("-m absent", "Module absent not found"),
    ] {
        run(words).failure(&[error]);
    }
}

#[test]
fn a_missing_class_or_main_is_explained() {
    run("Absent").failure(&["Could not find or load main class Absent"]);
    run("Absent.class").failure(&["error: Absent.class: No such file"]);
    run("shop.Receipt").failure(&["Main method not found in class shop.Receipt"]);
    run_in(classes().join("shop"), "Till").finish().failure(&["wrong name: shop/Till"]);

    let folder = tempdir().unwrap();
    fs::copy(classes().join("shop/Till.class"), folder.path().join("Till.class")).unwrap();
    let error = "Exception in thread \"main\" java.lang.NoClassDefFoundError: shop/Receipt\n\tat shop.Till.main(";
    run_in(&folder, "Till.class").finish().failure(&[error]);
}

#[test]
fn a_damaged_class_file_is_explained() {
    let (folder, whole) = (tempdir().unwrap(), fs::read(classes().join("Show.class")).unwrap());
    let too_new = [&whole[..7], &[99], &whole[8..]].concat();
    for (bytes, error) in [
        (&whole[..whole.len() / 2], "ClassFormatError"),
        (&whole[1..], "ClassFormatError"),
        (&[], "ClassFormatError"),
        (&too_new, "UnsupportedClassVersionError"),
    ] {
        fs::write(folder.path().join("Show.class"), bytes).unwrap();
        run_in(&folder, "Show").finish().failure(&[error, "Show (from file:"]);
        run_in(&folder, "Show.class").finish().failure(&["error: Show.class: "]);
    }
}

#[test]
fn a_damaged_jar_is_explained() {
    let folder = folder_with_jar();
    let whole = fs::read(folder.path().join("lib/shop.jar")).unwrap();
    fs::write(folder.path().join("cut.jar"), &whole[..whole.len() / 2]).unwrap();
    run_in(&folder, "-jar cut.jar").finish().failure(&["error: cut.jar: not a readable jar"]);
    run_in(&folder, "-cp cut.jar shop.Till").finish().failure(&["cut.jar: not a readable jar", "main class shop.Till"]);
    run_in(&folder, "-jar absent.jar").finish().failure(&["error: absent.jar: No such file"]);
}

#[test]
fn a_main_class_cannot_have_parameters() {
    run_in(project("tests/classfiles/core_cell_primitives"), "Cell").finish().failure(&["Cell"]);
}

#[test]
fn each_ending_has_javas_status_and_output() {
    for ending in ["exit", "halt", "throw", "user", "daemon"] {
        let ours = run(&format!("Ending {ending}"));
        let hotspots = jdk_tool("java").args(["Ending", ending]).current_dir(classes()).finish();
        assert_eq!((ours.status, ours.stdout, ours.stderr), (hotspots.status, hotspots.stdout, hotspots.stderr));
    }
}

#[test]
fn quit_dumps_the_threads_and_terminate_runs_the_hooks() {
    let mut child = run_in(classes(), "Ending wait").spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "ready");
    send_signal(child.id(), "QUIT");
    assert!(lines.next().unwrap().starts_with("Full thread dump"));
    send_signal(child.id(), "TERM");
    assert_eq!(child.finish().status, Some(128 + 15));
    let rest = lines.collect::<Vec<_>>().join("\n");
    let expected = [
        "\"main\" prio=5",
        "(a java.lang.Thread)",
        "\tat Ending.main(Ending.java:",
        "\"Reference Handler\" daemon",
        "\nhook",
    ];
    assert!(expected.iter().all(|text| rest.contains(text)), "{rest}");
}

#[test]
fn a_full_heap_is_an_error_that_can_be_caught() {
    assert_eq!(run("-Xmx16m Hoard").success(), "Java heap space\n".repeat(4) + "null 4194304\n");
}

#[test]
fn threads_that_race_get_one_class_and_one_initialization() {
    for (_, options) in MODES {
        let mut command = wherevm("run");
        command.args(options).arg("-cp").arg(classes()).arg(project("tests/java/launcher/race.pjasm"));
        assert_eq!(command.finish().success(), "200 classes, instances [8], initializations [1]\n", "{options:?}");
    }
}

#[test]
fn a_limit_on_address_space_is_explained() {
    let script = "ulimit -v 4000000 && exec \"$0\" run shop.Till";
    command("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_wherevm")])
        .current_dir(classes())
        .finish()
        .failure(&["ulimit -v"]);
}

#[test]
fn a_class_that_inflates_past_the_limit_is_refused_unread() {
    let folder = tempdir().unwrap();
    fs::File::create(folder.path().join("Big.class")).unwrap().set_len(65 << 20).unwrap();
    jdk_tool("jar").args(["cf", "big.jar", "Big.class"]).current_dir(&folder).finish().success();
    for (class_path, place) in [("big.jar", "big.jar!/Big.class"), (".", "/Big.class")] {
        let finished = run_in(&folder, &format!("-Xmx16m -cp {class_path} Big")).finish();
        finished.failure(&["ClassFormatError", &format!("{place}: larger than the limit of 64 MB")]);
    }
}

#[test]
fn a_files_extension_may_be_in_capitals() {
    let folder = tempdir().unwrap();
    fs::copy(project("classes/examples/sorted_list.pj"), folder.path().join("SORTED.PJ")).unwrap();
    assert!(run_in(&folder, "SORTED.PJ").finish().success().ends_with("apple fig pear\n"));
}
