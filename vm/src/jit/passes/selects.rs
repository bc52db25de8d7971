//! Branches that the processor would often mispredict, and that only choose between cheap values, become conditional
//! moves.

use super::Cfg;
use crate::jit::ir::{BlockId, End, Graph, Node, Operation, Value};
use crate::quick::variants::Kind;

/// The rarer side must be taken at least this often.
const MIN_SHARE: f32 = 0.15;
/// The most nodes on both sides together, and the most values chosen.
const MAX_COST: usize = 4;

/// Tells whether any branch was converted.
pub fn convert_branches(graph: &mut Graph, cfg: &Cfg) -> bool {
    cfg.order.iter().filter_map(|block| convert(graph, *block)).count() > 0
}

fn convert(graph: &mut Graph, block: BlockId) -> Option<()> {
    let End::Branch(condition, sides) = graph[block].end else { return None };
    let [first, second] = sides.map(|side| &graph[side]);
    let (End::Jump(target, if_true), End::Jump(other_target, if_false)) = (first.end.clone(), second.end.clone())
    else {
        return None;
    };
    let nodes: Vec<Value> = [&first.nodes[..], &second.nodes].concat();
    let chosen =
        || if_true.iter().zip(&if_false).filter(|(one, other)| one != other).map(|(value, _)| graph[*value].kind);
    let is_worthwhile = target == other_target
        && first.weight.min(second.weight) >= MIN_SHARE * (first.weight + second.weight)
        && nodes.len().max(chosen().count()) <= MAX_COST
        && nodes.iter().all(|value| graph[*value].operation.is_arithmetic())
        // There is no conditional move for floats.
        && chosen().all(|kind| !matches!(kind, Kind::Float | Kind::Double));
    if !is_worthwhile {
        return None;
    }
    graph[block].nodes.extend(nodes);
    let values = if_true.iter().zip(&if_false).map(|(&if_true, &if_false)| {
        graph.append(block, Node::new(Operation::Select, graph[if_true].kind, &[condition, if_true, if_false]))
    });
    graph[block].end = End::Jump(target, values.collect());
    Some(())
}
