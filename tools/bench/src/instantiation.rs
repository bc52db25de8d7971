//! What one more instantiation costs: making it, checking its clauses, initializing it and calling a static method.

use serde::Serialize;

use crate::statistics::Estimate;
use crate::worker::{Error, Launcher, check};

/// The methods of the small class and of the large one.
const METHOD_COUNTS: [usize; 2] = [1, 500];
const COUNTS: [i64; 2] = [10_000, 100_000];

pub(crate) const TARGET_MICROSECONDS: f64 = 5.0;
pub(crate) const TARGET_BYTES: f64 = 1024.0;

/// The mean over the second half of `count` instantiations, a stretch in which each growing table doubles once.
#[derive(Serialize)]
pub struct Cost {
    pub methods: usize,
    pub count: i64,
    pub microseconds: Estimate,
    /// The growth of the process's resident memory.
    pub bytes: Estimate,
}

fn source(methods: usize) -> String {
    let method = |number| format!("int hash{number}() {{ return left.hashCode() * {number} + new B[1].length; }}\n");
    let more: String = (1..methods).map(method).collect();
    include_str!("../workloads/Instantiations.pj").replace("// MORE METHODS", &more)
}

/// The microseconds and bytes at each of the counts, in a fresh VM.
fn sample(launcher: &Launcher, methods: usize) -> Result<Vec<(f64, f64)>, Error> {
    let mut worker = launcher.start(&["-Xint"], &source(methods), &[])?;
    let mut grow_to = |count: i64| {
        let (time, reached) = worker.ask(&count.to_string())?;
        check(reached, count)?;
        Ok::<_, Error>((time, worker.resident_bytes()?))
    };
    let measure = |count: i64| {
        let ((_, before), (time, after)) = (grow_to(count / 2)?, grow_to(count)?);
        let made = (count / 2) as f64;
        Ok((time.as_secs_f64() * 1e6 / made, after.saturating_sub(before) as f64 / made))
    };
    COUNTS.into_iter().map(measure).collect()
}

pub(crate) fn measure(launcher: &Launcher, samples: usize) -> Result<Vec<Cost>, Error> {
    let mut runs = METHOD_COUNTS.map(|methods| (methods, Vec::new()));
    for step in crate::progress("instantiations", samples * runs.len()) {
        let (methods, samples) = &mut runs[step % METHOD_COUNTS.len()];
        samples.push(sample(launcher, *methods)?);
    }
    let costs = runs.iter().flat_map(|(methods, samples)| {
        COUNTS.into_iter().enumerate().map(|(position, count)| Cost {
            methods: *methods,
            count,
            microseconds: Estimate::of(samples.iter().map(|sample| sample[position].0)),
            bytes: Estimate::of(samples.iter().map(|sample| sample[position].1)),
        })
    });
    Ok(costs.collect())
}
