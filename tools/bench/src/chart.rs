//! The report as a picture: a panel of bars for each tier, with a whisker between each bar's quartiles.

use std::fmt::{self, Write};

use crate::{Report, Tier, Timing, WORKLOADS};

const LABELS_WIDTH: f64 = 190.0;
const PANEL_WIDTH: f64 = 250.0;
/// What is left of a panel holds the figure after the longest bar.
const LONGEST_BAR: f64 = 185.0;
const HEADER_HEIGHT: f64 = 68.0;
const ROW_HEIGHT: f64 = 26.0;
/// Between the calls and the cells.
const GAP: f64 = 16.0;
const FOOTER_HEIGHT: f64 = 44.0;

const PARAMETERIZED: &str = "#2563eb";
const BASELINE: &str = "#a8b1c0";

impl Report {
    pub fn svg(&self) -> String {
        let mut svg = String::new();
        self.draw(&mut svg).expect("a string takes any text");
        svg
    }

    fn draw(&self, svg: &mut String) -> fmt::Result {
        let width = LABELS_WIDTH + PANEL_WIDTH * Tier::ALL.len() as f64;
        let bottom = HEADER_HEIGHT + ROW_HEIGHT * WORKLOADS.len() as f64 + GAP;
        let height = bottom + FOOTER_HEIGHT;
        writeln!(
            svg,
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="13" fill="#1f2937">
<rect width="100%" height="100%" fill="white"/>
<text x="12" y="26" font-size="16" font-weight="bold">Nanoseconds for one call, or for one get and call</text>
<text x="12" y="{}" font-size="12" fill="#5b6472">Blue uses parameters. Medians of {} samples, with quartiles. Each panel has its own scale.</text>"##,
            height - 14.0,
            self.samples
        )?;
        for (row, workload) in WORKLOADS.iter().enumerate() {
            let (x, y) = (LABELS_WIDTH - 10.0, middle_of_row(row) + 4.0);
            writeln!(svg, r#"<text x="{x}" y="{y}" text-anchor="end">{}</text>"#, workload.title)?;
        }
        for (column, tier) in Tier::ALL.into_iter().enumerate() {
            let left = LABELS_WIDTH + PANEL_WIDTH * column as f64;
            writeln!(
                svg,
                r#"<text x="{left}" y="{}" font-weight="bold">{}</text>"#,
                HEADER_HEIGHT - 10.0,
                tier.title()
            )?;
            let timings: Vec<_> = self.timings.iter().filter(|timing| timing.tier == tier).collect();
            draw_bars(svg, left, &timings)?;
        }
        writeln!(svg, "</svg>")
    }
}

fn middle_of_row(row: usize) -> f64 {
    HEADER_HEIGHT + ROW_HEIGHT * (row as f64 + 0.5) + if WORKLOADS[row].is_cell() { GAP } else { 0.0 }
}

fn draw_bars(svg: &mut String, left: f64, timings: &[&Timing]) -> fmt::Result {
    let longest = timings.iter().map(|timing| timing.nanoseconds.upper_quartile).fold(f64::MIN_POSITIVE, f64::max);
    for (row, workload) in WORKLOADS.into_iter().enumerate() {
        let Some(Timing { nanoseconds: time, .. }) = timings.iter().find(|it| it.workload == workload) else {
            continue;
        };
        let [length, lower, upper] =
            [time.median, time.lower_quartile, time.upper_quartile].map(|time| time / longest * LONGEST_BAR);
        let (middle, colour) = (middle_of_row(row), if workload.is_parameterized() { PARAMETERIZED } else { BASELINE });
        writeln!(svg, r#"<rect x="{left}" y="{}" width="{length:.1}" height="18" fill="{colour}"/>"#, middle - 9.0)?;
        writeln!(svg, r#"<path d="M{:.1} {middle}H{:.1}" stroke="black"/>"#, left + lower, left + upper)?;
        writeln!(svg, r#"<text x="{:.1}" y="{}">{:.2}</text>"#, left + upper + 6.0, middle + 4.0, time.median)?;
    }
    Ok(())
}
