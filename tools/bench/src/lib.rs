//! What `wherevm bench` measures: where calls beside ordinary calls, `Cell[T]` beside its rivals, and one more
//! instantiation. A process holds one VM, so the workloads run in child processes.

mod chart;
mod instantiation;
mod loops;
mod statistics;
mod table;
mod worker;

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

pub use instantiation::Cost;
pub use loops::{Comparison, Loops, OPERATIONS_PER_PASS, Tier, Timing, WORKLOADS, Workload};
pub use statistics::Estimate;
pub use worker::{Error, Launcher};

/// Displays as tables.
#[derive(Serialize)]
pub struct Report {
    pub samples: usize,
    pub timings: Vec<Timing>,
    pub comparisons: Vec<Comparison>,
    pub instantiations: Vec<Cost>,
}

/// Measures everything, with a progress bar if stderr is a terminal.
pub fn measure(launcher: &Launcher, samples: usize) -> Result<Report, Error> {
    let (timings, comparisons) = loops::measure(launcher, samples)?;
    // Each of these samples takes a process of its own.
    let instantiations = instantiation::measure(launcher, samples.div_ceil(40))?;
    Ok(Report { samples, timings, comparisons, instantiations })
}

/// Counts to `steps`, and clears itself at the end.
fn progress(title: &'static str, steps: usize) -> impl Iterator<Item = usize> {
    let style = ProgressStyle::with_template("{msg:14} {bar:40} {pos}/{len}").expect("the template is well formed");
    ProgressBar::new(steps as u64).with_style(style).with_message(title).wrap_iter(0..steps)
}
