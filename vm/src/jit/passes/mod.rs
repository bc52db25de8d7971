//! The optimizations that Cranelift lacks, because they need to know about objects and checks.

mod cfg;
mod cleanup;
mod counters;
mod escape;
mod hoisting;
mod memory;
mod ranges;
mod redundancy;
mod selects;

pub use cfg::{Cfg, reverse_postorder};

use super::ir::Graph;

/// Optimizes a graph, and returns its final shape.
pub fn optimize(graph: &mut Graph) -> Cfg {
    let mut cfg = eliminate(graph);
    if escape::dissolve_objects(graph, &cfg) {
        cfg = eliminate(graph);
    }
    if !cfg.loops.is_empty() {
        for each in &cfg.loops {
            hoisting::hoist_invariants(graph, &cfg, each);
            ranges::optimize_counted(graph, &cfg, each);
        }
        cfg = eliminate(graph);
    }
    // What was built as a loop may have no way back.
    cfg.order.iter().filter(|block| !cfg.is_header(**block)).for_each(|block| cleanup::remove_poll(graph, *block));
    cleanup::remove_dead_values(graph, &cfg);
    cleanup::remove_needless_barriers(graph, &cfg);
    if selects::convert_branches(graph, &cfg) { Cfg::of(graph) } else { cfg }
}

fn eliminate(graph: &mut Graph) -> Cfg {
    let mut cfg = Cfg::of(graph);
    cleanup::remove_trivial_phis(graph, &cfg);
    if redundancy::eliminate(graph, &cfg) {
        cfg = Cfg::of(graph);
    }
    cleanup::remove_trivial_phis(graph, &cfg);
    cfg
}
