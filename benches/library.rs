//! `wherevm.util` on WhereVM against `java.util` and fastutil on HotSpot: `cargo bench --bench library`.
//!
//! It needs Debian's `libfastutil-java`.

#[path = "../tests/support/mod.rs"]
mod support;

use support::{Finish, files_in, jdk_tool, project, wherevm};

const FASTUTIL: &str = "/usr/share/java/fastutil.jar";

/// The first four are averaged; the next three are the map's hard cases.
const WORKLOADS: [&str; 8] = ["map", "list", "queue", "sort", "sequential", "strided", "copy", "memory"];
const AVERAGED: usize = 4;

fn main() {
    let (sources, classes) = (project("benches/library"), tempfile::tempdir().unwrap());
    let mut javac = jdk_tool("javac");
    javac.args(["-cp", FASTUTIL, "-d"]).arg(classes.path()).args(files_in(&sources, "java")).finish().success();
    let class_path = format!("{}:{FASTUTIL}", classes.path().display());
    wherevm("compile")
        .args(["-cp", &class_path, "-d"])
        .arg(classes.path())
        .arg(sources.join("Ours.pj"))
        .finish()
        .success();

    println!("| Workload | ms, or MB | to `java.util` | to fastutil |\n|---|---|---|---|");
    let mut products = [1.0; 2];
    for (position, workload) in WORKLOADS.into_iter().enumerate() {
        let rivals = [(wherevm("run"), "Ours"), (jdk_tool("java"), "JavaUtil"), (jdk_tool("java"), "Fastutil")];
        let results = rivals.map(|(mut vm, main)| {
            let output = vm.args(["-Xmx2g", "-cp", &class_path, main, workload]).finish().success();
            let (cost, checksum) = output.split_once(' ').unwrap();
            (cost.parse::<f64>().unwrap(), checksum.to_owned())
        });
        assert!(results.iter().all(|(_, checksum)| *checksum == results[0].1), "{workload}: {results:?}");
        let ratios = [1, 2].map(|rival| results[0].0 / results[rival].0);
        println!("| {workload} | {:.1} | {:.2} | {:.2} |", results[0].0 / 1e6, ratios[0], ratios[1]);
        products = [0, 1].map(|rival| products[rival] * ratios[rival]);
        if position + 1 == AVERAGED {
            let means = products.map(|product: f64| product.powf(1.0 / AVERAGED as f64));
            println!("| *geometric mean* | | {:.2} | {:.2} |", means[0], means[1]);
        }
    }
}
