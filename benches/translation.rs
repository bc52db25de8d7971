//! Ipools against erasure and specialization: `cargo bench --bench translation [-- hotspot | time | size]`.
//!
//! It prints the tables of `docs/performance.md`.

#[path = "../tests/support/mod.rs"]
mod support;

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use support::{Finish, jdk_tool, project, wherevm};
use wherevm_classfile::class_path::class_files_under;

const ROUNDS: &str = "12";
/// Each program is started this many times, in turn with its rivals, and its best round counts.
const STARTS: usize = 3;
/// The memory test instantiates a table with every pair of this many key classes.
const KEYS: usize = 60;

/// A program's class files as they are, erased and specialized.
struct Forms([PathBuf; 3]);

impl Forms {
    fn build(folder: &Path, source: &Path, main: &str) -> Self {
        let forms = ["ipools", "erase", "specialize"].map(|form| folder.join(main).join(form));
        wherevm("compile").arg("-d").args([&forms[0], source]).finish().success();
        for (mode, output) in ["erase", "specialize"].iter().zip(&forms[1..]) {
            wherevm("translate")
                .args(["--mode", mode, "-cp"])
                .arg(&forms[0])
                .arg("-d")
                .arg(output)
                .arg(main)
                .finish()
                .success();
        }
        Self(forms)
    }
}

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let is_wanted = |part: &str| wanted.is_empty() || wanted.iter().any(|word| word == part);
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let Forms([ipools, erased, specialized]) = &Forms::build(folder, &project("benches/generic/Reified.pj"), "Reified");
    if is_wanted("hotspot") {
        let [by_hand_erased, hardwired] = &["Erased", "Hardwired"].map(|name| {
            let source = project(&format!("benches/generic/{name}.java"));
            jdk_tool("javac").arg("-d").args([folder.join(name), source]).finish().success();
            folder.join(name)
        });
        println!(
            "| On HotSpot | `Hardwired.java`, ms | `specialize` | `Erased.java`, ms | `erase` |\n|---|---|---|---|---|"
        );
        let programs =
            [(hardwired, "Hardwired"), (specialized, "Reified"), (by_hand_erased, "Erased"), (erased, "Reified")];
        compare_times(|| jdk_tool("java"), &programs, &[0, 0, 2, 2]);
    }
    if is_wanted("time") {
        println!("| On WhereVM | ipools, ms | `erase` | `specialize` |\n|---|---|---|---|");
        compare_times(
            || wherevm("run"),
            &[ipools, erased, specialized].map(|classes| (classes, "Reified")),
            &[0, 0, 0],
        );
    }
    if is_wanted("size") {
        println!("| On WhereVM | ipools | `erase` | `specialize` |\n|---|---|---|---|");
        fs::write(folder.join("Many.pj"), many_instantiations()).unwrap();
        let Forms(many) = Forms::build(folder, &folder.join("Many.pj"), "Many");
        let forms = [ipools, erased, specialized];
        row("Class-file bytes of `Reified.pj`", forms.map(|form| bytes_in(form, "") - bytes_in(form, "wherevm")));
        row("Class-file bytes of the runtime", forms.map(|form| bytes_in(form, "wherevm")));
        row(
            &format!("Class-file bytes of `Table`, with {} instantiations", KEYS * KEYS),
            many.each_ref().map(|form| bytes_in(form, "Table")),
        );
        row(
            "Bytes of memory for one more instantiation of `Table`",
            many.each_ref().map(|form| memory_per_instantiation(form)),
        );
    }
}

fn row(title: &str, [ipools, erased, specialized]: [u64; 3]) {
    println!("| {title} | {ipools} | {erased} | {specialized} |");
}

/// Prints each program's time: in milliseconds if it is its own baseline, and else as a ratio to its baseline's.
fn compare_times(vm: impl Fn() -> Command, programs: &[(&PathBuf, &str)], baselines: &[usize]) {
    let checksums = fs::read_to_string(project("benches/generic/checksums.tsv")).unwrap();
    let workloads: Vec<_> = checksums.lines().filter_map(|line| line.split_once('\t')).collect();
    let print = |title: &str, times: &[f64]| {
        let cell = |(index, &baseline): (usize, &usize)| match index == baseline {
            true => format!(" {:.1} |", times[index] / 1e6),
            false => format!(" {:.2} × |", times[index] / times[baseline]),
        };
        println!("| {title} |{}", baselines.iter().enumerate().map(cell).collect::<String>());
    };
    let mut means = vec![1.0; programs.len()];
    for &(workload, checksum) in &workloads {
        let mut best = vec![f64::INFINITY; programs.len()];
        for index in (0..programs.len()).cycle().take(STARTS * programs.len()) {
            let (classes, main) = programs[index];
            let run = vm().arg("-cp").arg(classes).args([main, workload, ROUNDS]).finish();
            let rounds = run.stderr.lines().filter_map(|line| line.strip_prefix("round_ns ")?.parse().ok());
            best[index] = rounds.fold(best[index], f64::min);
            assert_eq!(run.success().trim_end(), checksum);
        }
        print(&format!("`{workload}`"), &best);
        means.iter_mut().zip(best).for_each(|(mean, time)| *mean *= time.powf(1.0 / workloads.len() as f64));
    }
    print("geometric mean", &means);
    println!();
}

/// The size of the class files whose paths start with `prefix`.
fn bytes_in(folder: &Path, prefix: &str) -> u64 {
    let is_counted = |file: &&PathBuf| file.strip_prefix(folder).unwrap().to_string_lossy().starts_with(prefix);
    class_files_under(folder).unwrap().iter().filter(is_counted).map(|file| file.metadata().unwrap().len()).sum()
}

/// A program that uses as many rows of instantiations of `Table` as it is told to, and prints its resident kilobytes.
fn many_instantiations() -> String {
    let reified = fs::read_to_string(project("benches/generic/Reified.pj")).unwrap();
    let mut text = reified[reified.find("class Table[").unwrap()..reified.find("class Heap[").unwrap()].to_owned();
    let mut calls = String::new();
    for key in 0..KEYS {
        let uses: String =
            (0..KEYS).map(|value| format!("new Table[K{key}, K{value}]().put(new K{key}(), null);")).collect();
        writeln!(text, "class K{key} {{}} class Row{key} {{ static void run() {{ {uses} }} }}").unwrap();
        writeln!(calls, "if (rows > {key}) Row{key}.run();").unwrap();
    }
    text + "class Many {
        public static void main(String[] args) throws Exception {
            int rows = Integer.parseInt(args[0]);"
        + &calls
        + r#"System.gc();
            for (String line : java.nio.file.Files.readAllLines(java.nio.file.Path.of("/proc/self/status"))) {
                if (line.startsWith("RssAnon")) System.out.println(line.replaceAll("\\D", ""));
            }
        }
    }"#
}

/// The growth in resident memory from a third of the instantiations to all of them. A small heap keeps garbage out of it.
fn memory_per_instantiation(classes: &Path) -> u64 {
    let resident = |rows: usize| {
        let printed = wherevm("run")
            .args(["-Xint", "-Xmx16m", "-cp"])
            .arg(classes)
            .args(["Many", &rows.to_string()])
            .finish()
            .success();
        printed.trim_end().parse::<u64>().unwrap() << 10
    };
    resident(KEYS).saturating_sub(resident(KEYS / 3)) / (KEYS * (KEYS - KEYS / 3)) as u64
}
