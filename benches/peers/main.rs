//! WhereVM beside HotSpot, Zero and Mono, with the project's targets: `cargo bench --bench peers [-- FILTER...]`.
//!
//! It prints the tables of `docs/performance.md`.

mod measure;
#[path = "../../tests/support/mod.rs"]
mod support;
mod table;

use std::fs;
use std::process::Command;

use clap::Parser;
use measure::{Program, Vm};
use support::{Finish, built_from, command, compiled, files_in, project, wherevm};
use table::{Ratio, Table};

const HOTSPOT: Vm = Vm::Java(&[]);
const C1: Vm = Vm::Java(&["-XX:TieredStopAtLevel=1"]);
const XINT: Vm = Vm::Java(&["-Xint"]);
const ZERO: Vm = Vm::Java(&["-zero"]);
const DEFAULT: Vm = Vm::Ours(&[]);
const INTERPRETED: Vm = Vm::Ours(&["-Xint"]);

#[derive(Parser)]
struct Settings {
    /// Measure only the rows whose TABLE/WORKLOAD contains one of these: `interpreted`, `compiled/Maps`, `generic`,
    /// `start`, `apps/h2`
    filters: Vec<String>,
    /// The rounds of a benchmark in one process [default: 3 interpreted, else 15]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: Option<u32>,
    /// How often each process is started, in turn with its rivals [default: 2 interpreted, 5 warm, 20 cold]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    starts: Option<u32>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

impl Settings {
    fn wants(&self, table: &str, workload: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| format!("{table}/{workload}").contains(filter))
    }

    fn rounds(&self, default: u32) -> String {
        self.rounds.unwrap_or(default).to_string()
    }

    fn starts(&self, default: u32) -> u32 {
        self.starts.unwrap_or(default)
    }
}

fn main() {
    let settings = Settings::parse();
    assert!(Command::new(project("scripts/setup")).arg("--benchmarks").status().unwrap().success());
    let rows = [interpreted, compiled_java, generic, start, apps].map(|table| table(&settings));
    assert!(rows.iter().any(|count| *count > 0), "no workload matches {:?}", settings.filters);
}

/// The best round of each wanted program of `benches/java`, on each VM.
fn java_rounds(settings: &Settings, table: &str, vms: &[Vm], rounds: u32, starts: u32) -> Vec<(String, Vec<f64>)> {
    let mut rows = Vec::new();
    for expected in files_in(&project("benches/java"), "out") {
        let name = expected.file_stem().unwrap().to_str().unwrap();
        if settings.wants(table, name) {
            let classes = compiled("benches/java", &["-XDstringConcat=inline"]);
            let (arguments, output) = ([name, &settings.rounds(rounds)], fs::read_to_string(&expected).unwrap());
            let programs: Vec<_> = vms.iter().map(|vm| Program::in_folder(*vm, &classes, &arguments)).collect();
            rows.push((name.to_owned(), measure::best_rounds(&programs, &output, settings.starts(starts))));
        }
    }
    rows
}

fn interpreted(settings: &Settings) -> usize {
    let table = Table {
        title: "`benches/java` interpreted, ms",
        columns: &["WhereVM `-Xint`", "`java -Xint`", "`java -zero`"],
        ratios: &[Ratio::new("to the faster", |ms| ms[0] / ms[1].min(ms[2])).mean_at_most(0.5)],
    };
    table.print(&java_rounds(settings, "interpreted", &[INTERPRETED, XINT, ZERO], 3, 2))
}

fn compiled_java(settings: &Settings) -> usize {
    let table = Table {
        title: "`benches/java` warm, ms",
        columns: &["WhereVM", "HotSpot", "C1 alone"],
        ratios: &[
            Ratio::new("to HotSpot", |ms| ms[0] / ms[1]).mean_at_most(1.5),
            Ratio::new("to C1", |ms| ms[0] / ms[2]).mean_at_most(1.0),
        ],
    };
    table.print(&java_rounds(settings, "compiled", &[DEFAULT, HOTSPOT, C1], 15, 5))
}

/// The programs of `benches/generic`, in the order of the table's columns.
fn generic_programs(workload: &str, rounds: &str) -> [Program; 4] {
    let source = |name| project("benches/generic").join(name);
    // The programs have classes of the same names, so each gets a folder.
    let [erased, hardwired] = ["Erased.java", "Hardwired.java"].map(|name| {
        built_from(&[source(name)], |classes| {
            support::jdk_tool("javac").arg("-d").arg(classes).arg(source(name)).finish().success();
        })
    });
    let assembly = built_from(&[source("Reified.cs")], |folder| {
        let mut mcs = command("mcs");
        mcs.args(["-optimize+", "-out:Reified.exe"]).arg(source("Reified.cs")).current_dir(folder).finish().success();
    });
    // This one depends on our compiler too, so it is never reused.
    let reified = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("reified");
    wherevm("compile").arg("-d").arg(&reified).arg(source("Reified.pj")).finish().success();
    [
        Program::in_folder(DEFAULT, &reified, &["Reified", workload, rounds]),
        Program::in_folder(HOTSPOT, &erased, &["Erased", workload, rounds]),
        Program::in_folder(Vm::Mono, &assembly, &["Reified.exe", workload, rounds]),
        Program::in_folder(DEFAULT, &hardwired, &["Hardwired", workload, rounds]),
    ]
}

fn generic(settings: &Settings) -> usize {
    let checksums = fs::read_to_string(project("benches/generic/checksums.tsv")).unwrap();
    let workloads = checksums.lines().filter_map(|line| line.split_once('\t'));
    let rows = workloads.filter(|(workload, _)| settings.wants("generic", workload)).map(|(workload, checksum)| {
        let programs = generic_programs(workload, &settings.rounds(15));
        (workload.to_owned(), measure::best_rounds(&programs, &format!("{checksum}\n"), settings.starts(5)))
    });
    let (references, primitives): (Vec<_>, Vec<_>) = rows.partition(|(workload, _)| workload.ends_with("string"));

    let columns = &["`Reified.pj`", "`Erased.java` on HotSpot", "Mono", "`Hardwired.java` on WhereVM"];
    let erased = Ratio::new("to erased", |ms| ms[0] / ms[1]);
    let mono = Ratio::new("to Mono", |ms| ms[0] / ms[2]);
    let hardwired = Ratio::new("to hard-wired", |ms| ms[0] / ms[3]);
    let ratios = &[erased.mean_at_most(0.6), mono.mean_at_most(1.0), hardwired.mean_at_most(1.05)];
    let printed = Table { title: "`benches/generic` at primitives, ms", columns, ratios }.print(&primitives);
    let ratios = &[erased.mean_at_most(1.5), mono, hardwired];
    printed + Table { title: "`benches/generic` at references, ms", columns, ratios }.print(&references)
}

fn start(settings: &Settings) -> usize {
    let (mut times, mut peaks) = (Vec::new(), Vec::new());
    for name in ["Hello", "HelloLambda"].into_iter().filter(|name| settings.wants("start", name)) {
        let classes = compiled("benches/start", &[]);
        let programs = [DEFAULT, INTERPRETED, HOTSPOT].map(|vm| Program::in_folder(vm, &classes, &[name]));
        let (milliseconds, megabytes) = measure::cold_runs(&programs, "Hello, world\n", settings.starts(20));
        times.push((name.to_owned(), milliseconds));
        peaks.push((name.to_owned(), megabytes));
    }
    let columns = &["WhereVM", "WhereVM `-Xint`", "HotSpot"];
    let ratios = &[
        Ratio::new("to HotSpot", |cost| cost[0] / cost[2]).each_at_most(1.5),
        Ratio::new("`-Xint` to HotSpot", |cost| cost[1] / cost[2]).each_at_most(1.5),
    ];
    Table { title: "Start-up, ms", columns, ratios }.print(&times);
    Table { title: "Start-up, peak MB", columns, ratios }.print(&peaks)
}

fn apps(settings: &Settings) -> usize {
    let (folder, mut times, mut peaks) = (project("tests/java/apps"), Vec::new(), Vec::new());
    for row in fs::read_to_string(folder.join("apps.tsv")).unwrap().lines().skip(1) {
        let [name, _package, arguments, expected] = row.split('\t').collect::<Vec<_>>().try_into().unwrap();
        if settings.wants("apps", name) {
            let arguments: Vec<_> = arguments.split(' ').collect();
            let programs = [DEFAULT, INTERPRETED, HOTSPOT, XINT].map(|vm| Program::in_folder(vm, &folder, &arguments));
            let output = fs::read_to_string(folder.join(expected)).unwrap();
            let (milliseconds, megabytes) = measure::cold_runs(&programs, &output, settings.starts(20));
            times.push((name.to_owned(), milliseconds));
            peaks.push((name.to_owned(), megabytes));
        }
    }
    let columns = &["WhereVM", "WhereVM `-Xint`", "HotSpot", "`java -Xint`"];
    let to_hotspot = Ratio::new("to HotSpot", |cost| cost[0] / cost[2]);
    let ratios = &[
        to_hotspot.mean_at_most(1.5),
        Ratio::new("to our `-Xint`", |ms| ms[0] / ms[1]).each_at_most(1.0),
        Ratio::new("`-Xint` to `java -Xint`", |ms| ms[1] / ms[3]).each_at_most(0.8),
    ];
    Table { title: "Applications cold, ms", columns, ratios }.print(&times);
    let ratios = &[to_hotspot, Ratio::new("`-Xint` to HotSpot", |mb| mb[1] / mb[2]).each_at_most(1.5)];
    Table { title: "Applications, peak MB", columns, ratios }.print(&peaks)
}
