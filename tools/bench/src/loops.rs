//! Timing the loops of `Loops.pj`.
//!
//! The ratios matter to within a percent or two, which is less than a machine drifts. So samples are short, the
//! workloads take turns, and a ratio is the median of the ratios within each turn.

use std::time::Duration;

use serde::Serialize;

use crate::statistics::Estimate;
use crate::worker::{Error, Launcher, Worker, check};

const ROUNDS_PER_PASS: u64 = 1000;
pub const OPERATIONS_PER_PASS: u64 = 10 * ROUNDS_PER_PASS;
const SAMPLE_TIME: Duration = Duration::from_micros(1500);
/// Turns that are not counted, in which the JIT finishes.
const WARM_UP_TURNS: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Tier {
    Interpreted,
    /// Interpreted, with where calls on the general path.
    NoStubs,
    Compiled,
}

impl Tier {
    pub const ALL: [Tier; 3] = [Tier::Interpreted, Tier::NoStubs, Tier::Compiled];

    pub fn title(self) -> &'static str {
        ["interpreted", "without stubs", "compiled"][self as usize]
    }

    fn options(self) -> &'static [&'static str] {
        [&["-Xint"][..], &["-Xint", "--no-stubs"], &[]][self as usize]
    }

    /// The workloads that say something about this tier.
    pub fn workloads(self) -> impl Iterator<Item = Workload> {
        WORKLOADS.into_iter().filter(move |workload| self != Tier::NoStubs || !workload.is_cell())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug, Serialize)]
#[serde(into = "&str")]
pub struct Workload {
    /// As `Loops.pj` knows it.
    pub name: &'static str,
    pub title: &'static str,
}

const VIRTUAL: Workload = Workload { name: "invokevirtual", title: "invokevirtual" };
const INTERFACE: Workload = Workload { name: "invokeinterface", title: "invokeinterface" };
const OVERRIDABLE: Workload = Workload { name: "where_overridable", title: "invokewhere, overridable" };
const FINAL: Workload = Workload { name: "where_final", title: "invokewhere, final" };
const PRIMITIVE: Workload = Workload { name: "where_primitive", title: "invokewhere, primitive" };
const HARD_WIRED: Workload = Workload { name: "cell_hard_wired", title: "hard-wired cell" };
const OBJECT: Workload = Workload { name: "cell_object", title: "Object cell with a cast" };
const CELL: Workload = Workload { name: "cell_parameterized", title: "Cell[T]" };

pub const WORKLOADS: [Workload; 8] = [VIRTUAL, INTERFACE, OVERRIDABLE, FINAL, PRIMITIVE, HARD_WIRED, OBJECT, CELL];

/// A workload, its baseline, and the ratio that the interpreter should stay within.
pub(crate) const COMPARED: [(Workload, Workload, Option<f64>); 6] = [
    (OVERRIDABLE, VIRTUAL, Some(1.02)),
    (OVERRIDABLE, INTERFACE, Some(1.0)),
    (FINAL, VIRTUAL, None),
    (PRIMITIVE, VIRTUAL, Some(0.5)),
    (CELL, HARD_WIRED, Some(1.02)),
    (CELL, OBJECT, Some(1.0)),
];

impl Workload {
    pub(crate) fn is_cell(self) -> bool {
        [HARD_WIRED, OBJECT, CELL].contains(&self)
    }

    /// Whether it uses parameters, and is not a baseline.
    pub(crate) fn is_parameterized(self) -> bool {
        COMPARED.iter().any(|(compared, ..)| *compared == self)
    }

    /// What a pass must give, worked out without a VM.
    fn checksum(self) -> i64 {
        const RING: u64 = 7;
        let fibonacci = |(a, b): (i32, i32), _| (a.wrapping_add(b), a.wrapping_add(b).wrapping_add(b));
        match self {
            PRIMITIVE => (0..OPERATIONS_PER_PASS / 2).fold((1, ROUNDS_PER_PASS as i32), fibonacci).1.into(),
            _ if self.is_cell() => (OPERATIONS_PER_PASS % RING) as i64,
            _ => (OPERATIONS_PER_PASS / 2 % RING) as i64,
        }
    }
}

impl From<Workload> for &str {
    fn from(workload: Workload) -> Self {
        workload.name
    }
}

#[derive(Serialize)]
pub struct Timing {
    pub tier: Tier,
    pub workload: Workload,
    /// For one call, or one get and call.
    pub nanoseconds: Estimate,
}

#[derive(Serialize)]
pub struct Comparison {
    pub tier: Tier,
    pub workload: Workload,
    pub baseline: Workload,
    pub ratio: Estimate,
    pub target: Option<f64>,
}

/// A VM that is ready to run the loops.
pub struct Loops(Worker);

impl Loops {
    pub fn start(launcher: &Launcher, tier: Tier) -> Result<Loops, Error> {
        launcher.start(tier.options(), include_str!("../workloads/Loops.pj"), &[ROUNDS_PER_PASS.to_string()]).map(Loops)
    }

    pub fn time(&mut self, workload: Workload, passes: u64) -> Result<Duration, Error> {
        let (time, checksum) = self.0.ask(&format!("{} {passes}", workload.name))?;
        check(checksum, workload.checksum()).map(|()| time)
    }
}

/// The samples of one workload in one tier.
struct Series {
    workload: Workload,
    nanoseconds: Vec<f64>,
    fastest: f64,
}

impl Series {
    fn sample(&mut self, loops: &mut Loops) -> Result<f64, Error> {
        let passes = (SAMPLE_TIME.as_nanos() as f64 / self.fastest / OPERATIONS_PER_PASS as f64).max(1.0) as u64;
        let time = loops.time(self.workload, passes)?.as_nanos().max(1) as f64 / (passes * OPERATIONS_PER_PASS) as f64;
        self.fastest = self.fastest.min(time);
        Ok(time)
    }
}

pub(crate) fn measure(launcher: &Launcher, samples: usize) -> Result<(Vec<Timing>, Vec<Comparison>), Error> {
    let mut tiers = Vec::new();
    for tier in Tier::ALL {
        let series = tier.workloads().map(|workload| Series { workload, nanoseconds: Vec::new(), fastest: f64::MAX });
        let mut loops = Loops::start(launcher, tier)?;
        // If VMs cannot start, one is enough to say why.
        loops.time(VIRTUAL, 1)?;
        tiers.push((tier, loops, series.collect::<Vec<_>>()));
    }
    for turn in crate::progress("calls", WARM_UP_TURNS + samples) {
        for (_, loops, all) in &mut tiers {
            // The first to run finds the caches cold, so each is first equally often.
            for position in (0..all.len()).cycle().skip(turn).take(all.len()) {
                let time = all[position].sample(loops)?;
                all[position].nanoseconds.extend((turn >= WARM_UP_TURNS).then_some(time));
            }
        }
    }

    let (mut timings, mut comparisons) = (Vec::new(), Vec::new());
    for (tier, _, all) in tiers {
        let times = |workload| all.iter().find(|series| series.workload == workload).map(|series| &series.nanoseconds);
        for (workload, baseline, target) in COMPARED {
            let (Some(own), Some(other)) = (times(workload), times(baseline)) else { continue };
            let ratio = Estimate::of(own.iter().zip(other).map(|(own, other)| own / other));
            let target = target.filter(|_| tier == Tier::Interpreted);
            comparisons.push(Comparison { tier, workload, baseline, ratio, target });
        }
        for Series { workload, nanoseconds, .. } in all {
            timings.push(Timing { tier, workload, nanoseconds: Estimate::of(nanoseconds) });
        }
    }
    Ok((timings, comparisons))
}
