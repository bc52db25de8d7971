//! Counted loops. Their range checks become checks of the first and the last index before the loop, and the innermost
//! ones need no poll, since they end soon enough.

use super::Cfg;
use super::cfg::Loop;
use super::counters::{Counter, Relation, offset_from};
use super::hoisting::Settled;
use crate::jit::ir::{BlockId, Graph, Node, Operation, StateId, Value};
use crate::quick::variants::{Compared, Condition, Kind, Operator, Storage};

pub fn optimize_counted(graph: &mut Graph, cfg: &Cfg, body: &Loop) {
    let Some(preheader) = body.preheader else { return };
    let varies = body.definitions(graph);
    let mut ends = false;
    for counter in &Counter::all(graph, cfg, body, &varies) {
        let is_bounded = graph[body.header].before_loop.is_some_and(|state| {
            Predication { graph, counter, preheader, state, varies: &varies }.remove_checks(cfg, body)
        });
        ends |= is_bounded || counter.is_sure_to_end(graph);
    }
    let is_innermost = body.blocks[1..].iter().all(|block| !cfg.is_header(*block));
    let calls =
        |block: &BlockId| graph[*block].nodes.iter().any(|value| matches!(graph[*value].operation, Operation::Call(_)));
    if ends && is_innermost && !body.blocks.iter().filter(|block| !cfg.is_rare(graph, **block)).any(calls) {
        super::cleanup::remove_poll(graph, body.header);
        hoist_barriers(graph, cfg, body, preheader, &varies);
    }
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

/// Replaces checks in a loop with guards before it, which compute in `long` so that nothing overflows.
struct Predication<'g> {
    graph: &'g mut Graph,
    counter: &'g Counter,
    preheader: BlockId,
    state: StateId,
    varies: &'g [bool],
}

/// What a check asks of an index: to stand in this relation to a fixed value.
type Bound = (Condition, Value);

impl Predication<'_> {
    /// Tells whether it removed any, and so has made sure that the counter does not wrap around.
    fn remove_checks(&mut self, cfg: &Cfg, body: &Loop) -> bool {
        let Counter { tested_in, guard, .. } = *self.counter;
        let mut has_removed = false;
        for &block in &body.blocks {
            // A check that most rounds skip may well be skipped because it would fail.
            if self.graph[block].weight < 0.9 * self.graph[body.latches[0]].weight {
                continue;
            }
            let mut is_tested = cfg.dominates(tested_in, block) && (block != tested_in || guard.is_none());
            for value in std::mem::take(&mut self.graph[block].nodes) {
                match self.predicate(value, is_tested) {
                    Some(()) => has_removed = true,
                    None => self.graph[block].nodes.push(value),
                }
                is_tested |= guard == Some(value);
            }
        }
        has_removed
    }

    fn is_fixed(&self, value: Value) -> bool {
        !self.varies.get(value.index()).is_some_and(|varies| *varies)
    }

    /// The index that a guard checks, and its bounds.
    fn bounds_of(&mut self, guard: Value) -> Option<(Value, Vec<Bound>)> {
        let (condition, truth) = self.graph[guard].guarded()?;
        let &[left, right] = &self.graph[condition].inputs[..] else { return None };
        match self.graph[condition].operation {
            Operation::Below if truth && self.is_fixed(right) => {
                Some((left, vec![(Condition::GreaterOrEqual, self.graph.int(0)), (Condition::Less, right)]))
            }
            // Such a guard may itself be a counter's test, and two of those must not each vouch for the other.
            Operation::Test(Condition::Less, Compared::Int) if self.counter.guard.is_none() => {
                let relation = if truth { Condition::Less } else { Condition::GreaterOrEqual };
                let (index, bound) =
                    if self.is_fixed(right) { (left, (relation, right)) } else { (right, (relation.mirrored(), left)) };
                self.is_fixed(bound.1).then(|| (index, vec![bound]))
            }
            _ => None,
        }
    }

    /// If a node checks the counter, plus something fixed, against fixed bounds, checks the extremes instead.
    fn predicate(&mut self, value: Value, is_tested: bool) -> Option<()> {
        let (index, bounds) = self.bounds_of(value).filter(|_| is_tested || self.counter.is_tested_ahead)?;
        let (base, constant) = self.graph.split_offset(index);
        let term = match base == self.counter.phi {
            true => None,
            false => Some(offset_from(self.graph, self.counter.phi, base).filter(|(_, term)| self.is_fixed(*term))?),
        };
        let has_offset = constant != 0 || term.is_some();
        let [low, high] = self.extremes(is_tested, has_offset).map(|end| {
            let end = self.plus(end, constant);
            term.map_or(end, |(operator, term)| {
                let term = self.widen(term);
                self.compute(operator, end, term)
            })
        });
        // With both bounds the index cannot overflow. With one, the other end must be checked for that.
        let widest = [(Condition::GreaterOrEqual, i32::MIN), (Condition::LessOrEqual, i32::MAX)];
        let widest = widest.map(|(relation, bound)| (relation, self.graph.int(bound)));
        for &(relation, bound) in bounds.iter().chain(widest.iter().filter(|_| has_offset && bounds.len() == 1)) {
            let bound = self.widen(bound);
            self.require(
                relation,
                if matches!(relation, Condition::Less | Condition::LessOrEqual) { high } else { low },
                bound,
            );
        }
        Some(())
    }

    /// The least and the greatest value of the counter, with the guards that make them so.
    fn extremes(&mut self, is_tested: bool, has_offset: bool) -> [Value; 2] {
        let Counter { first, step, stride, limit, relation, is_tested_ahead, .. } = *self.counter;
        let (onwards, not_past, extreme) = match step > 0 {
            true => (Operator::Add, Condition::LessOrEqual, i32::MAX),
            false => (Operator::Subtract, Condition::GreaterOrEqual, i32::MIN),
        };
        let [zero, constant_size, extreme] =
            [0, step.abs(), extreme.into()].map(|bits| self.graph.constant(Kind::Long, bits));
        let [first, limit] = [first, limit].map(|value| self.widen(value));
        let size = stride.map_or(constant_size, |stride| self.widen(stride));
        self.require(Condition::Greater, size, zero);
        let mut last = self.plus(limit, if relation == Relation::BeforeOrAt { 0 } else { -step.signum() });
        let past = self.compute(onwards, last, size);
        self.require(not_past, past, extreme);
        if is_tested_ahead {
            // A test of the next value says nothing of the first, which could even wrap around as it steps.
            self.require(not_past, first, last);
            // With `i += 2`, `a[i + 1]` is in range only because the counter stops short of the limit.
            if step.abs() > 1 || (stride.is_some() && has_offset) {
                let distance = self.compute(Operator::Subtract, last, first);
                let excess = self.compute(Operator::Remainder, distance, size);
                last = self.compute(Operator::Subtract, last, excess);
            }
            last = self.plus(last, if is_tested { -step } else { 0 });
        } else if relation == Relation::Elsewhere {
            self.require(not_past, first, limit);
        }
        if step > 0 { [first, last] } else { [last, first] }
    }

    fn add(&mut self, node: Node) -> Value {
        self.graph.append(self.preheader, node)
    }

    fn widen(&mut self, value: Value) -> Value {
        self.add(Node::new(Operation::Convert(Storage::Long), Kind::Long, &[value]))
    }

    fn compute(&mut self, operator: Operator, left: Value, right: Value) -> Value {
        self.add(Node::new(Operation::Binary(operator), Kind::Long, &[left, right]))
    }

    fn plus(&mut self, value: Value, constant: i64) -> Value {
        let constant = self.graph.constant(Kind::Long, constant);
        self.compute(Operator::Add, value, constant)
    }

    fn require(&mut self, condition: Condition, left: Value, right: Value) {
        let (test, truth) = Node::test(condition, Compared::Long, left, right);
        let test = self.add(test);
        self.add(Node { exit: Some(self.state), ..Node::new(Operation::Guard(truth), Kind::Void, &[test]) });
    }
}
