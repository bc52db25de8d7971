//! Moving what does not change out of a loop.
//!
//! A check moves on the guess that it passes, even if the loop might not have reached it. If it fails, the interpreter
//! runs the loop, and the next compilation leaves that loop's checks alone. A load moves only once all that makes it
//! safe is settled before the loop.

use super::Cfg;
use super::cfg::Loop;
use super::memory::Changes;
use crate::jit::ir::{BlockId, End, Graph, Node, Operation, Place, StateId, Value};

/// Work is moved only from blocks that run in at least this share of the rounds.
const MIN_SHARE: f32 = 0.1;

struct Hoisting<'g> {
    graph: &'g mut Graph,
    body: &'g Loop,
    before_loop: Option<StateId>,
    changes: Changes,
    varies: Vec<bool>,
    settled: Settled,
    /// The objects whose class something in the loop still tests, so that their fields may not exist.
    tested: Vec<Value>,
}

pub fn hoist_invariants(graph: &mut Graph, cfg: &Cfg, body: &Loop) {
    let Some(preheader) = body.preheader else { return };
    let mut pass = Hoisting {
        before_loop: graph[body.header].before_loop,
        changes: Changes::in_loop(graph, body),
        varies: body.definitions(graph),
        settled: Settled::after(graph, cfg, preheader),
        tested: Vec::new(),
        graph,
        body,
    };
    while pass.hoist_into(preheader) {}
}

/// The conditions whose truth is known at some point.
pub struct Settled(Vec<(Value, bool)>);

impl Settled {
    pub fn after(graph: &Graph, cfg: &Cfg, block: BlockId) -> Settled {
        let guarded = |block: BlockId| graph[block].nodes.iter().filter_map(|value| graph[*value].guarded());
        Settled(cfg.dominators(block).flat_map(|block| guarded(block).chain(cfg.condition_at(graph, block))).collect())
    }

    pub fn is_non_null(&self, graph: &Graph, object: Value) -> bool {
        graph[object].fact.is_non_null
            || self.0.iter().any(|(condition, truth)| !truth && graph.null_tested_by(*condition) == Some(object))
    }

    fn is_in_range(&self, graph: &Graph, array: Value, index: Value) -> bool {
        let is_length = |value: Value| graph[value].operation == Operation::Length && graph[value].inputs[0] == array;
        self.0.iter().any(|(condition, truth)| {
            let test = &graph[*condition];
            *truth && test.operation == Operation::Below && test.inputs[0] == index && is_length(test.inputs[1])
        })
    }
}

impl Hoisting<'_> {
    /// Tells whether anything moved.
    fn hoist_into(&mut self, preheader: BlockId) -> bool {
        self.tested = self.objects_tested();
        let count_before = self.graph[preheader].nodes.len();
        for &block in &self.body.blocks {
            if self.graph[block].weight < MIN_SHARE * self.graph[self.body.header].weight {
                continue;
            }
            for value in std::mem::take(&mut self.graph[block].nodes) {
                let moves = self.can_move(&self.graph[value]);
                self.graph[if moves { preheader } else { block }].nodes.push(value);
                if moves {
                    self.varies[value.index()] = false;
                    self.graph[value].exit = self.graph[value].exit.and(self.before_loop);
                    self.settled.0.extend(self.graph[value].guarded());
                }
            }
        }
        self.graph[preheader].nodes.len() > count_before
    }

    fn objects_tested(&self) -> Vec<Value> {
        let guarded = self.body.values(self.graph).filter_map(|value| Some(self.graph[value].guarded()?.0));
        let branched = self.body.blocks.iter().filter_map(|block| match self.graph[*block].end {
            End::Branch(condition, _) => Some(condition),
            _ => None,
        });
        guarded.chain(branched).filter_map(|condition| self.subject_of(condition)).collect()
    }

    /// The object whose class a condition is about.
    fn subject_of(&self, value: Value) -> Option<Value> {
        let node = &self.graph[value];
        match node.operation {
            Operation::ClassOf | Operation::ClassOr => Some(node.inputs[0]),
            Operation::Test(..) | Operation::IsSubtype | Operation::ClassWord(_) => self.subject_of(node.inputs[0]),
            _ => None,
        }
    }

    fn can_move(&self, node: &Node) -> bool {
        if node.inputs.iter().any(|input| self.varies[input.index()]) {
            return false;
        }
        let is_usable = |object: Value| self.settled.is_non_null(self.graph, object) && !self.tested.contains(&object);
        match node.operation {
            // One that is sure to fail is on a path that this loop may never take.
            Operation::Guard(_) if self.graph.is_constant(node.inputs[0]) => false,
            Operation::Guard(_) | Operation::IsSubtype => self.before_loop.is_some(),
            Operation::ClassOr | Operation::ClassWord(_) | Operation::Selected(_) => true,
            Operation::ClassOf => self.settled.is_non_null(self.graph, node.inputs[0]),
            Operation::TableEntry(_) => self.subject_of(node.inputs[0]).is_some_and(is_usable),
            Operation::Length => is_usable(node.inputs[0]),
            Operation::Load(access) if access.is_tracked() && !self.changes.include(access.place) => match access.place
            {
                Place::Element(of) => {
                    of == access.storage
                        && is_usable(node.inputs[0])
                        && self.settled.is_in_range(self.graph, node.inputs[0], node.inputs[1])
                }
                _ => node.inputs.iter().all(|object| is_usable(*object)),
            },
            operation => operation.is_arithmetic(),
        }
    }
}
