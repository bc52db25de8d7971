//! Removing phis, values and write barriers that do nothing.

use super::Cfg;
use crate::jit::ir::{BlockId, End, Graph, Operation, Value};

/// Replaces each phi that only ever has one value with that value.
pub fn remove_trivial_phis(graph: &mut Graph, cfg: &Cfg) {
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &block in &cfg.order {
            for position in (0..graph[block].phis.len()).rev() {
                let phi = graph[block].phis[position];
                let incoming =
                    cfg.predecessors(block).iter().map(|from| graph.resolve(graph[*from].end.inputs()[position]));
                let mut others = incoming.filter(|value| *value != phi);
                if let Some(only) = others.next().filter(|first| others.all(|other| other == *first)) {
                    drop(others);
                    graph.replace(phi, only);
                    remove_phi(graph, cfg, block, position);
                    changed = true;
                }
            }
        }
    }
    graph.settle();
}

fn remove_phi(graph: &mut Graph, cfg: &Cfg, block: BlockId, position: usize) {
    graph[block].phis.swap_remove(position);
    for from in cfg.predecessors(block) {
        graph.jump_values(*from).swap_remove(position);
    }
}

pub fn remove_dead_values(graph: &mut Graph, cfg: &Cfg) {
    let mut pending: Vec<Value> = Vec::new();
    let mut phi_places = vec![None; graph.nodes.len()];
    for &id in &cfg.order {
        let block = &graph[id];
        block.phis.iter().enumerate().for_each(|(position, phi)| phi_places[phi.index()] = Some((id, position)));
        pending.extend(block.nodes.iter().filter(|value| !graph[**value].operation.is_removable()));
        pending.extend(block.end.exit().into_iter().flat_map(|state| graph.values_in(state)));
        if !matches!(block.end, End::Jump(..)) {
            pending.extend(block.end.inputs());
        }
    }

    let (mut is_live, mut is_state_seen) = (vec![false; graph.nodes.len()], vec![false; graph.states.len()]);
    while let Some(value) = pending.pop() {
        if std::mem::replace(&mut is_live[value.index()], true) {
            continue;
        }
        pending.extend(&graph[value].inputs);
        if let Some(state) =
            graph[value].exit.filter(|state| !std::mem::replace(&mut is_state_seen[state.0 as usize], true))
        {
            pending.extend(graph.values_in(state));
        }
        if let Some((block, position)) = phi_places[value.index()] {
            pending.extend(cfg.predecessors(block).iter().map(|from| graph[*from].end.inputs()[position]));
        }
    }

    for &block in &cfg.order {
        graph[block].nodes.retain(|value| is_live[value.index()]);
        for position in (0..graph[block].phis.len()).rev() {
            if !is_live[graph[block].phis[position].index()] {
                remove_phi(graph, cfg, block, position);
            }
        }
    }
}

/// Until the next safepoint, an object that was just allocated or just remembered needs no barrier.
pub fn remove_needless_barriers(graph: &mut Graph, cfg: &Cfg) {
    let mut exempt_at_end: Vec<Vec<Value>> = vec![Vec::new(); graph.blocks.len()];
    for &block in &cfg.order {
        // A back edge has an empty list so far, which is the safe answer.
        let mut lists = cfg.predecessors(block).iter().map(|from| &exempt_at_end[from.index()]);
        let mut exempt = lists.next().cloned().unwrap_or_default();
        lists.for_each(|list| exempt.retain(|object| list.contains(object)));

        let mut nodes = std::mem::take(&mut graph[block].nodes);
        nodes.retain(|&value| {
            let node = &graph[value];
            if node.operation.is_safepoint() {
                exempt.clear();
            }
            match node.operation {
                Operation::Barrier if exempt.contains(&node.inputs[0]) => return false,
                Operation::Barrier => exempt.push(node.inputs[0]),
                Operation::Allocate(_) if node.inputs.iter().all(|size| !graph.is_reference(*size)) => {
                    exempt.push(value)
                }
                _ => {}
            }
            true
        });
        graph[block].nodes = nodes;
        exempt_at_end[block.index()] = exempt;
    }
}

pub fn remove_poll(graph: &mut Graph, header: BlockId) {
    let mut nodes = std::mem::take(&mut graph[header].nodes);
    nodes.retain(|value| graph[*value].operation != Operation::Poll);
    graph[header].nodes = nodes;
}
