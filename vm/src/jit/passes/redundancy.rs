//! Removing what a dominator has done already: computations, loads, checks and branches.

use smallvec::SmallVec;
use wherevm_classfile::hash::HashMap;

use super::Cfg;
use super::memory::{Changes, Clock, Versions};
use crate::jit::ir::{Access, BlockId, End, Graph, Inputs, Node, Operation, Value};
use crate::quick::variants::Kind;

/// An operation with its inputs, and for a load the version of its place.
type Expression = (Operation, Kind, Inputs, u32);

/// What was found in some block, and so holds in those that it dominates.
type Findings<K, V> = HashMap<K, SmallVec<[(BlockId, V); 1]>>;

struct Elimination<'g> {
    graph: &'g mut Graph,
    cfg: &'g Cfg,
    block: BlockId,
    versions: Versions,
    clock: Clock,
    values: Findings<Expression, Value>,
    truths: Findings<Value, bool>,
}

/// Tells whether any branch was removed.
pub fn eliminate(graph: &mut Graph, cfg: &Cfg) -> bool {
    let mut versions_at_end = vec![Versions::default(); graph.blocks.len()];
    let mut pass = Elimination {
        graph,
        cfg,
        block: BlockId::ENTRY,
        versions: Versions::default(),
        clock: Clock::default(),
        values: HashMap::default(),
        truths: HashMap::default(),
    };
    let mut has_removed_branch = false;
    for &block in &cfg.order {
        pass.enter(block, &versions_at_end);
        for value in std::mem::take(&mut pass.graph[block].nodes) {
            if pass.keeps(value) {
                pass.graph[block].nodes.push(value);
            }
        }
        has_removed_branch |= pass.decide_branch();
        versions_at_end[block.index()] = std::mem::take(&mut pass.versions);
    }
    graph.settle();
    has_removed_branch
}

impl Elimination<'_> {
    fn enter(&mut self, block: BlockId, versions_at_end: &[Versions]) {
        self.block = block;
        let earlier = self.cfg.predecessors(block).iter().filter(|from| !self.cfg.is_back_edge(**from, block));
        let mut incoming = earlier.map(|from| &versions_at_end[from.index()]);
        self.versions = incoming.next().cloned().unwrap_or_default();
        incoming.for_each(|other| self.versions.merge(other, &mut self.clock));
        match self.cfg.loop_at(block) {
            Some(body) => self.versions.apply(&Changes::in_loop(self.graph, body), &mut self.clock),
            None if self.cfg.is_header(block) => self.versions.change_everything(&mut self.clock),
            None => {}
        }
        if let Some((condition, truth)) = self.cfg.condition_at(self.graph, block) {
            self.truths.entry(condition).or_default().push((block, truth));
        }
    }

    fn find<V: Copy>(&self, findings: Option<&SmallVec<[(BlockId, V); 1]>>) -> Option<V> {
        findings?.iter().rev().find(|(block, _)| self.cfg.dominates(*block, self.block)).map(|(_, found)| *found)
    }

    fn truth(&self, condition: Value) -> Option<bool> {
        self.graph.bits(condition).map(|bits| bits != 0).or_else(|| self.find(self.truths.get(&condition)))
    }

    fn is_non_null(&mut self, object: Value) -> bool {
        let test = Node::null_test(object, self.graph.null());
        let test = self.find(self.values.get(&(test.operation, test.kind, test.inputs, 0)));
        test.and_then(|test| self.truth(test)) == Some(false)
    }

    /// Processes a node, and tells whether it stays.
    fn keeps(&mut self, value: Value) -> bool {
        let mut node = self.graph[value].clone();
        node.inputs.iter_mut().for_each(|input| *input = self.graph.resolve(*input));
        if node.operation == Operation::ClassOr && self.is_non_null(node.inputs[0]) {
            (node.operation, node.inputs) = (Operation::ClassOf, node.inputs[..1].into());
        }
        if let Operation::Guard(truth) = node.operation {
            let (condition, is_even) = self.graph.unnegated(node.inputs[0]);
            (node.operation, node.inputs[0]) = (Operation::Guard(truth == is_even), condition);
            if self.truth(condition) == Some(truth == is_even) {
                return false;
            }
            self.truths.entry(condition).or_default().push((self.block, truth == is_even));
        }
        if let Some(equal) = self.graph.simplify(&mut node).or_else(|| self.available(value, &node)) {
            self.graph.replace(value, equal);
            return false;
        }
        self.note_effects(&node);
        self.graph[value] = node;
        true
    }

    /// An earlier value that equals this one. If there is none, this one is recorded for later.
    fn available(&mut self, value: Value, node: &Node) -> Option<Value> {
        let version = match node.operation {
            Operation::Load(access) if access.is_tracked() => self.versions.of(access.place),
            operation if operation.is_pure() => 0,
            _ => return None,
        };
        let expression = (node.operation, node.kind, node.inputs.clone(), version);
        let found = self.find(self.values.get(&expression));
        if found.is_none() {
            self.values.entry(expression).or_default().push((self.block, value));
        }
        found
    }

    fn note_effects(&mut self, node: &Node) {
        if node.operation.changes_everything() {
            self.versions.change_everything(&mut self.clock);
        } else if let (Operation::Store(access), Some((&stored, location))) = (node.operation, node.inputs.split_last())
        {
            self.versions.change(access.place, &mut self.clock);
            self.note_content(access, location, stored);
        }
    }

    /// A load of what was just stored is the stored value, unless storing narrowed it.
    fn note_content(&mut self, access: Access, location: &[Value], stored: Value) {
        if !access.storage.is_narrow() || self.graph.fits(stored, access.storage) {
            let load =
                (Operation::Load(access), access.storage.kind(), location.into(), self.versions.of(access.place));
            self.values.entry(load).or_default().push((self.block, stored));
        }
    }

    fn decide_branch(&mut self) -> bool {
        let End::Branch(condition, mut targets) = self.graph[self.block].end else { return false };
        let (condition, is_even) = self.graph.unnegated(self.graph.resolve(condition));
        if !is_even {
            targets.reverse();
        }
        let truth = self.truth(condition);
        self.graph[self.block].end = match truth {
            Some(truth) => End::Jump(targets[usize::from(!truth)], Vec::new()),
            None => End::Branch(condition, targets),
        };
        truth.is_some()
    }
}
