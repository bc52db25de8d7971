//! What `bench` reports. How fast anything is, is for the benchmarks to say.

mod support;

use serde_json::Value;
use support::{Finish, wherevm};

#[test]
fn json_has_every_tier_and_the_picture_has_a_bar_for_each_time() {
    let folder = tempfile::tempdir().unwrap();
    let picture = folder.path().join("bench.svg");
    let finished = wherevm("bench").args(["--samples", "3", "--json", "--svg"]).arg(&picture).finish();
    assert_eq!(finished.stderr, "", "progress is for terminals");
    let report: Value = serde_json::from_str(&finished.success()).unwrap();

    let timings = report["timings"].as_array().unwrap();
    for (tier, count) in [("interpreted", 8), ("no_stubs", 5), ("compiled", 8)] {
        assert_eq!(timings.iter().filter(|timing| timing["tier"] == tier).count(), count, "{tier}");
    }
    let svg = std::fs::read_to_string(picture).unwrap();
    assert_eq!(svg.matches("<rect x=").count(), timings.len());
    for timing in timings {
        let median = timing["nanoseconds"]["median"].as_f64().unwrap();
        assert!(median > 0.0 && svg.contains(&format!(">{median:.2}<")), "{timing}");
    }
    let first = &report["comparisons"][0];
    assert_eq!([&first["workload"], &first["baseline"]], ["where_overridable", "invokevirtual"]);
    assert_eq!(report["instantiations"].as_array().unwrap().len(), 4);
}

#[test]
fn the_tables_survive_a_picture_that_cannot_be_written() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let finished = wherevm("bench").args(["--samples", "1", "--svg"]).arg(file.path().join("bench.svg")).finish();
    for row in ["invokewhere, primitive / invokevirtual", "Cell[T] / hard-wired cell", "500 methods, at 100000"] {
        assert!(finished.stdout.contains(row), "{finished:#?}");
    }
    finished.failure(&[&file.path().to_string_lossy()]);
}

#[test]
fn a_missing_jdk_is_named() {
    let folder = tempfile::tempdir().unwrap();
    wherevm("bench").arg("--jdk").arg(folder.path()).finish().failure(&[&folder.path().to_string_lossy()]);
}
