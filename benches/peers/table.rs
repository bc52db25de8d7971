//! Markdown tables of costs, their ratios, and whether the targets are met.

/// A column computed from the costs in a row.
#[derive(Clone, Copy)]
pub struct Ratio {
    title: &'static str,
    of: fn(&[f64]) -> f64,
    target: Option<Target>,
}

#[derive(Clone, Copy)]
enum Target {
    Mean(f64),
    Each(f64),
}

impl Ratio {
    pub fn new(title: &'static str, of: fn(&[f64]) -> f64) -> Ratio {
        Ratio { title, of, target: None }
    }

    pub fn mean_at_most(self, limit: f64) -> Ratio {
        Ratio { target: Some(Target::Mean(limit)), ..self }
    }

    pub fn each_at_most(self, limit: f64) -> Ratio {
        Ratio { target: Some(Target::Each(limit)), ..self }
    }

    fn geometric_mean(&self, rows: &[Row]) -> f64 {
        (rows.iter().map(|(_, costs)| (self.of)(costs).ln()).sum::<f64>() / rows.len() as f64).exp()
    }

    fn verdict(&self, rows: &[Row]) -> String {
        let (subject, limit, is_met) = match self.target {
            None => return String::new(),
            Some(Target::Mean(limit)) => ("mean", limit, self.geometric_mean(rows) <= limit),
            Some(Target::Each(limit)) => ("each", limit, rows.iter().all(|(_, costs)| (self.of)(costs) <= limit)),
        };
        format!("{subject} ≤ {limit}: {}", if is_met { "met" } else { "**missed**" })
    }
}

/// A workload, and its cost in each column.
type Row = (String, Vec<f64>);

pub struct Table<'a> {
    pub title: &'a str,
    pub columns: &'a [&'a str],
    pub ratios: &'a [Ratio],
}

impl Table<'_> {
    /// Prints the table unless it is empty, and gives the number of its workloads.
    pub fn print(&self, rows: &[Row]) -> usize {
        if rows.is_empty() {
            return 0;
        }
        let line = |title: &str, cost: &dyn Fn(usize) -> String, ratio: &dyn Fn(&Ratio) -> String| -> Vec<_> {
            let cells = (0..self.columns.len()).map(cost).chain(self.ratios.iter().map(ratio));
            [title.to_owned()].into_iter().chain(cells).collect()
        };
        let mut lines = vec![line(self.title, &|column| self.columns[column].into(), &|ratio| ratio.title.into())];
        for (workload, costs) in rows {
            let ratio = |ratio: &Ratio| format!("{:.2}", (ratio.of)(costs));
            lines.push(line(workload, &|column| format!("{:.1}", costs[column]), &ratio));
        }
        lines.push(line("geometric mean", &|_| String::new(), &|ratio| format!("{:.2}", ratio.geometric_mean(rows))));
        lines.push(line("target", &|_| String::new(), &|ratio| ratio.verdict(rows)));
        print_aligned(lines);
        rows.len()
    }
}

fn print_aligned(mut lines: Vec<Vec<String>>) {
    let width = |column: usize| lines.iter().map(|cells| cells[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..lines[0].len()).map(width).collect();
    lines.insert(1, widths.iter().map(|width| "-".repeat(*width)).collect());
    for cells in lines {
        println!("|{}", cells.iter().zip(&widths).map(|(cell, width)| format!(" {cell:width$} |")).collect::<String>());
    }
    println!();
}
