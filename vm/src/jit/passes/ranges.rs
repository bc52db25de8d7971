//! Loops that count an `int` up or down to a limit. Their range checks become checks of the first and the last index
//! before the loop, and the innermost ones need no poll, since they end soon enough.

use super::Cfg;
use super::cfg::Loop;
use super::hoisting::Settled;
use crate::jit::ir::{BlockId, End, Graph, Node, Operation, StateId, Value};
use crate::quick::variants::{Compared, Condition, Kind, Operator, Storage};

/// A phi that goes from `first` towards `limit` in steps of one sign.
struct Counter {
    phi: Value,
    first: Value,
    step: i64,
    limit: Value,
    /// Whether the counter may equal the limit.
    is_inclusive: bool,
    /// What is added to the phi before it is tested: nothing, or the step.
    ahead: i64,
    tested_in: BlockId,
    /// The test, unless it is the branch that leads to that block.
    guard: Option<Value>,
}

/// A condition that must hold for the loop to go on, and where that is first known.
struct Requirement {
    condition: Value,
    truth: bool,
    block: BlockId,
    guard: Option<Value>,
}

pub fn optimize_counted(graph: &mut Graph, cfg: &Cfg, body: &Loop) {
    let (Some(preheader), &[latch]) = (body.preheader, &body.latches[..]) else { return };
    let varies = body.definitions(graph);
    let requirements = requirements(graph, cfg, body, latch);
    let counters: Vec<Counter> =
        requirements.iter().filter_map(|it| counter(graph, body, [preheader, latch], it, &varies)).collect();

    if let Some(state) = graph[body.header].before_loop {
        for counter in &counters {
            Predication { graph, counter, preheader, state }.remove_range_checks(cfg, body, &varies);
        }
    }
    // A counter that could step over its limit, or never pass it, might wrap around for ever.
    let ends =
        |counter: &Counter| counter.step.abs() == 1 && !counter.is_inclusive || is_far_from_overflow(graph, counter);
    let is_innermost = body.blocks[1..].iter().all(|block| !cfg.is_header(*block));
    let calls =
        |block: &BlockId| graph[*block].nodes.iter().any(|value| matches!(graph[*value].operation, Operation::Call(_)));
    if is_innermost
        && !body.blocks.iter().filter(|block| !cfg.is_rare(graph, **block)).any(calls)
        && counters.iter().any(ends)
    {
        super::cleanup::remove_poll(graph, body.header);
        hoist_barriers(graph, cfg, body, preheader, &varies);
    }
}

fn is_far_from_overflow(graph: &Graph, counter: &Counter) -> bool {
    graph.bits(counter.limit).is_some_and(|limit| i32::try_from(limit + counter.step).is_ok())
}

/// An object stays remembered until the next collection, so a loop without safepoints need remember it only once.
fn hoist_barriers(graph: &mut Graph, cfg: &Cfg, body: &Loop, preheader: BlockId, varies: &[bool]) {
    if body.values(graph).any(|value| graph[value].operation.is_safepoint()) {
        return;
    }
    let settled = Settled::after(graph, cfg, preheader);
    for &block in &body.blocks {
        for value in std::mem::take(&mut graph[block].nodes) {
            let node = &graph[value];
            let moves = node.operation == Operation::Barrier
                && !varies[node.inputs[0].index()]
                && settled.is_non_null(graph, node.inputs[0]);
            graph[if moves { preheader } else { block }].nodes.push(value);
        }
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
    let Node { operation: Operation::Test(Condition::Less, Compared::Int), ref inputs, .. } = graph[test.condition]
    else {
        return None;
    };
    let limit_is_right = !varies[inputs[1].index()];
    let (tested, limit) = if limit_is_right { (inputs[0], inputs[1]) } else { (inputs[1], inputs[0]) };
    let (phi, ahead) = graph.split_offset(tested);
    let position = graph[body.header].phis.iter().position(|candidate| *candidate == phi)?;
    let incoming =
        |from: BlockId| if let End::Jump(_, values) = &graph[from].end { Some(values[position]) } else { None };
    let (stepped, step) = graph.split_offset(incoming(latch)?);

    let counts_up = limit_is_right == test.truth;
    let is_counter = stepped == phi && step != 0 && (step > 0) == counts_up && (ahead == 0 || ahead == step);
    (is_counter && !varies[limit.index()]).then_some(Counter {
        phi,
        first: incoming(preheader)?,
        step,
        limit,
        is_inclusive: !test.truth,
        ahead,
        tested_in: test.block,
        guard: test.guard,
    })
}

/// Replaces checks in a loop with guards before it, which compute in `long` so that nothing overflows.
struct Predication<'g> {
    graph: &'g mut Graph,
    counter: &'g Counter,
    preheader: BlockId,
    state: StateId,
}

impl Predication<'_> {
    fn remove_range_checks(&mut self, cfg: &Cfg, body: &Loop, varies: &[bool]) {
        for &block in &body.blocks {
            let Counter { tested_in, guard, .. } = *self.counter;
            // A check that most rounds skip may well be skipped because it would fail.
            if self.graph[block].weight < 0.9 * self.graph[body.latches[0]].weight {
                continue;
            }
            let mut is_tested = cfg.dominates(tested_in, block) && (block != tested_in || guard.is_none());
            for value in std::mem::take(&mut self.graph[block].nodes) {
                if self.predicate(value, is_tested, varies).is_none() {
                    self.graph[block].nodes.push(value);
                }
                is_tested |= guard == Some(value);
            }
        }
    }

    /// If a node checks that the counter, plus something fixed, is below a fixed length, checks the extremes instead.
    fn predicate(&mut self, value: Value, is_tested: bool, varies: &[bool]) -> Option<()> {
        let (condition, true) = self.graph[value].guarded()? else { return None };
        let is_fixed = |value: &Value| !varies.get(value.index()).is_some_and(|varies| *varies);
        let check =
            Some(&self.graph[condition]).filter(|it| it.operation == Operation::Below && is_fixed(&it.inputs[1]))?;
        let (length, (base, constant)) = (check.inputs[1], self.graph.split_offset(check.inputs[0]));
        let Counter { phi, first, step, limit, is_inclusive, ahead, .. } = *self.counter;
        if !is_tested && ahead == 0 {
            return None;
        }
        let term = match (self.graph[base].operation, &self.graph[base].inputs[..]) {
            _ if base == phi => None,
            (Operation::Binary(Operator::Add), &[other, own]) if own == phi && is_fixed(&other) => {
                Some((Operator::Add, other))
            }
            (Operation::Binary(operator @ (Operator::Add | Operator::Subtract)), &[own, other])
                if own == phi && is_fixed(&other) =>
            {
                Some((operator, other))
            }
            _ => return None,
        };

        let [first, limit, length] = [first, limit, length].map(|value| self.widen(value));
        let last = self.plus(limit, if is_inclusive { 0 } else { -step.signum() });
        let reached = self.plus(last, if is_tested { -ahead } else { 0 });
        let [low, high] = if step > 0 { [first, reached] } else { [reached, first] };
        // A test of the next value says nothing of the first, which could even wrap around as it steps.
        if ahead != 0 {
            self.require(if step > 0 { Condition::LessOrEqual } else { Condition::GreaterOrEqual }, first, last);
        }
        let (past, extreme) = (self.plus(last, step), if step > 0 { i32::MAX } else { i32::MIN });
        let extreme = self.graph.constant(Kind::Long, extreme.into());
        self.require(if step > 0 { Condition::LessOrEqual } else { Condition::GreaterOrEqual }, past, extreme);

        let [low, high] = [low, high].map(|end| {
            let end = self.plus(end, constant);
            term.map_or(end, |(operator, other)| {
                let other = self.widen(other);
                self.add(Node::new(Operation::Binary(operator), Kind::Long, &[end, other]))
            })
        });
        let zero = self.graph.constant(Kind::Long, 0);
        self.require(Condition::GreaterOrEqual, low, zero);
        self.require(Condition::Less, high, length);
        Some(())
    }

    fn add(&mut self, node: Node) -> Value {
        self.graph.append(self.preheader, node)
    }

    fn widen(&mut self, value: Value) -> Value {
        self.add(Node::new(Operation::Convert(Storage::Long), Kind::Long, &[value]))
    }

    fn plus(&mut self, value: Value, constant: i64) -> Value {
        let constant = self.graph.constant(Kind::Long, constant);
        self.add(Node::new(Operation::Binary(Operator::Add), Kind::Long, &[value, constant]))
    }

    fn require(&mut self, condition: Condition, left: Value, right: Value) {
        let (test, truth) = Node::test(condition, Compared::Long, left, right);
        let test = self.add(test);
        self.add(Node { exit: Some(self.state), ..Node::new(Operation::Guard(truth), Kind::Void, &[test]) });
    }
}
