//! Finding the `int`s that a loop counts up or down to a limit.

use super::Cfg;
use super::cfg::Loop;
use crate::jit::ir::{BlockId, End, Graph, Operation, Value};
use crate::quick::variants::{Compared, Condition, Operator};

/// A phi that goes from `first` towards `limit` in steps of one sign.
pub struct Counter {
    pub phi: Value,
    pub first: Value,
    /// With a stride, only its sign.
    pub step: i64,
    /// The size of a step that is fixed in the loop but not a constant. It is only guessed to be positive.
    pub stride: Option<Value>,
    pub limit: Value,
    pub relation: Relation,
    /// Whether the phi is stepped before it is tested.
    pub is_tested_ahead: bool,
    pub tested_in: BlockId,
    /// The test, unless it is the branch that leads to that block.
    pub guard: Option<Value>,
}

/// Where the counter is, relative to the limit, while the loop goes on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    Before,
    BeforeOrAt,
    /// Which is as good as `Before`, if it starts there.
    Elsewhere,
}

/// A condition that must hold for the loop to go on, and where that is first known.
struct Requirement {
    condition: Value,
    truth: bool,
    block: BlockId,
    guard: Option<Value>,
}

impl Counter {
    /// `varies` tells which values the loop defines.
    pub fn all(graph: &Graph, cfg: &Cfg, body: &Loop, varies: &[bool]) -> Vec<Counter> {
        let (Some(preheader), &[latch]) = (body.preheader, &body.latches[..]) else { return Vec::new() };
        let requirements = requirements(graph, cfg, body, latch);
        requirements.iter().filter_map(|it| counter(graph, body, [preheader, latch], it, varies)).collect()
    }

    /// Whether the loop ends whatever its inputs. One that could step over its limit might wrap around for ever.
    pub fn is_sure_to_end(&self, graph: &Graph) -> bool {
        let is_far_from_overflow = graph.bits(self.limit).is_some_and(|limit| i32::try_from(limit + self.step).is_ok());
        self.stride.is_none() && (is_far_from_overflow || self.step.abs() == 1 && self.relation != Relation::BeforeOrAt)
    }
}

fn requirements(graph: &Graph, cfg: &Cfg, body: &Loop, latch: BlockId) -> Vec<Requirement> {
    let mut found = Vec::new();
    for block in cfg.dominators(latch).take_while(|block| body.contains(*block)) {
        let by_branch = cfg.condition_at(graph, block).map(|claim| (claim, None));
        let by_guard = graph[block].nodes.iter().filter_map(|value| Some((graph[*value].guarded()?, Some(*value))));
        found.extend(by_guard.chain(by_branch).map(|((condition, truth), guard)| Requirement {
            condition,
            truth,
            block,
            guard,
        }));
    }
    found
}

fn counter(
    graph: &Graph,
    body: &Loop,
    [preheader, latch]: [BlockId; 2],
    test: &Requirement,
    varies: &[bool],
) -> Option<Counter> {
    let node = &graph[test.condition];
    let relation = match (node.operation, test.truth) {
        (Operation::Test(Condition::Less, Compared::Int), true) => Relation::Before,
        (Operation::Test(Condition::Less, Compared::Int), false) => Relation::BeforeOrAt,
        (Operation::Test(Condition::Equal, Compared::Int), false) => Relation::Elsewhere,
        _ => return None,
    };
    let limit_is_right = !varies[node.inputs[1].index()];
    let [tested, limit] = if limit_is_right { [0, 1] } else { [1, 0] }.map(|position| node.inputs[position]);
    let incoming = |from: BlockId, position: usize| {
        if let End::Jump(_, values) = &graph[from].end { Some(values[position]) } else { None }
    };
    let mut phis = graph[body.header].phis.iter().copied().enumerate();
    let (position, phi) = phis.find(|(position, phi)| *phi == tested || incoming(latch, *position) == Some(tested))?;
    let (step, stride) = step_of(graph, phi, incoming(latch, position)?, varies)?;

    let approaches = match relation {
        Relation::Elsewhere => step.abs() == 1 && stride.is_none(),
        _ => (step > 0) == (limit_is_right == test.truth),
    };
    (approaches && !varies[limit.index()]).then_some(Counter {
        phi,
        first: incoming(preheader, position)?,
        step,
        stride,
        limit,
        relation,
        is_tested_ahead: tested != phi,
        tested_in: test.block,
        guard: test.guard,
    })
}

/// The step and the stride that take a phi to its next value.
fn step_of(graph: &Graph, phi: Value, next: Value, varies: &[bool]) -> Option<(i64, Option<Value>)> {
    let (base, step) = graph.split_offset(next);
    if step != 0 {
        return (base == phi).then_some((step, None));
    }
    let (operator, stride) = offset_from(graph, phi, next).filter(|(_, stride)| !varies[stride.index()])?;
    Some((if operator == Operator::Add { 1 } else { -1 }, Some(stride)))
}

/// The value that `sum` adds to `base`, or subtracts from it.
pub fn offset_from(graph: &Graph, base: Value, sum: Value) -> Option<(Operator, Value)> {
    match (graph[sum].operation, &graph[sum].inputs[..]) {
        (Operation::Binary(Operator::Add), &[other, own]) if own == base => Some((Operator::Add, other)),
        (Operation::Binary(operator @ (Operator::Add | Operator::Subtract)), &[own, other]) if own == base => {
            Some((operator, other))
        }
        _ => None,
    }
}
