//! The report as text.

use std::fmt::{self, Display, Formatter};

use crate::instantiation::{TARGET_BYTES, TARGET_MICROSECONDS};
use crate::loops::COMPARED;
use crate::{Estimate, Report, Tier, WORKLOADS};

impl Display for Report {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let tiers = Tier::ALL.map(|tier| tier.title().to_owned());
        row(out, "Nanoseconds for one operation", &tiers, "")?;
        for workload in WORKLOADS {
            let time = |tier| self.timings.iter().find(|timing| (timing.tier, timing.workload) == (tier, workload));
            row(out, workload.title, &Tier::ALL.map(|tier| cell(time(tier).map(|timing| timing.nanoseconds), 2)), "")?;
        }

        writeln!(out)?;
        row(out, "Ratio", &tiers, "target, interpreted")?;
        for (workload, baseline, target) in COMPARED {
            let ratio = |tier| {
                let wanted = (tier, workload, baseline);
                self.comparisons.iter().find(|it| (it.tier, it.workload, it.baseline) == wanted).map(|it| it.ratio)
            };
            let verdict = target.zip(ratio(Tier::Interpreted)).map(|(target, ratio)| {
                format!("at most {target:.2}: {}", if ratio.median <= target { "met" } else { "missed" })
            });
            let title = format!("{} / {}", workload.title, baseline.title);
            row(out, &title, &Tier::ALL.map(|tier| cell(ratio(tier), 3)), &verdict.unwrap_or_default())?;
        }

        writeln!(out)?;
        let target = format!("at most {TARGET_MICROSECONDS} and {TARGET_BYTES}");
        row(out, "One more instantiation", &["microseconds".into(), "bytes".into()], &target)?;
        for cost in &self.instantiations {
            let plural = if cost.methods == 1 { "" } else { "s" };
            let title = format!("of a class with {} method{plural}, at {}", cost.methods, cost.count);
            let is_met = cost.microseconds.median <= TARGET_MICROSECONDS && cost.bytes.median <= TARGET_BYTES;
            let cells = [cell(Some(cost.microseconds), 2), cell(Some(cost.bytes), 0)];
            row(out, &title, &cells, if is_met { "met" } else { "missed" })?;
        }
        writeln!(out, "\nEach figure is a median, ± half the distance between the quartiles.")
    }
}

fn cell(estimate: Option<Estimate>, decimals: usize) -> String {
    estimate.map_or_else(String::new, |it| format!("{:.decimals$} ±{:4.1}%", it.median, it.spread() * 100.0))
}

fn row(out: &mut Formatter, title: &str, cells: &[String], remark: &str) -> fmt::Result {
    let cells: String = cells.iter().map(|cell| format!("{cell:>16}")).collect();
    writeln!(out, "{}", format!("{title:42}{cells}   {remark}").trim_end())
}
