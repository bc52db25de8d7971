//! The loops of `wherevm bench` under criterion, which keeps baselines: `cargo bench --bench calls [-- FILTER]`.

use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use wherevm_bench::{Launcher, Loops, OPERATIONS_PER_PASS, Tier};

fn calls(criterion: &mut Criterion) {
    let launcher = Launcher { executable: env!("CARGO_BIN_EXE_wherevm").into(), jdk: None };
    for tier in Tier::ALL {
        let mut loops = Loops::start(&launcher, tier).unwrap();
        let mut group = criterion.benchmark_group(tier.title());
        group.throughput(Throughput::Elements(OPERATIONS_PER_PASS));
        group.warm_up_time(Duration::from_millis(500)).measurement_time(Duration::from_secs(2));
        for workload in tier.workloads() {
            group.bench_function(workload.name, |bencher| {
                bencher.iter_custom(|passes| loops.time(workload, passes).unwrap())
            });
        }
    }
}

criterion_group!(benches, calls);
criterion_main!(benches);
