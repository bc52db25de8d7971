//! Which references live across each safepoint.

use wherevm_classfile::hash::HashMap;

use crate::jit::ir::{BlockId, Graph, Operation, StateId, Value};
use crate::jit::passes::Cfg;

/// A small set of values, sorted.
#[derive(Clone, Default, PartialEq)]
pub struct Set(Vec<Value>);

impl Set {
    pub fn insert(&mut self, value: Value) {
        if let Err(position) = self.0.binary_search(&value) {
            self.0.insert(position, value);
        }
    }

    /// Tells whether the value was there.
    pub fn remove(&mut self, value: Value) -> bool {
        self.0.binary_search(&value).map(|position| self.0.remove(position)).is_ok()
    }

    pub fn contains(&self, value: Value) -> bool {
        self.0.binary_search(&value).is_ok()
    }

    pub fn iter(&self) -> impl Iterator<Item = Value> + use<'_> {
        self.0.iter().copied()
    }
}

impl Extend<Value> for Set {
    fn extend<I: IntoIterator<Item = Value>>(&mut self, values: I) {
        values.into_iter().for_each(|value| self.insert(value));
    }
}

#[derive(Default)]
pub struct Liveness {
    on_entry: Vec<Set>,
    across: HashMap<Value, Set>,
    /// Whether each value lives across any safepoint.
    moves: Vec<bool>,
    /// The slots of the references that live across a call that is not rare.
    homes: HashMap<Value, u32>,
    in_states: HashMap<StateId, Vec<Value>>,
}

/// Whether a node is a call after which no reference is expected in a register.
pub fn is_common_call(graph: &Graph, cfg: &Cfg, block: BlockId, value: Value) -> bool {
    matches!(graph[value].operation, Operation::Call(_)) && !cfg.is_rare(graph, block)
}

fn is_tracked(graph: &Graph, value: Value) -> bool {
    graph.is_reference(value) && !graph.is_constant(value)
}

impl Liveness {
    pub fn of(graph: &Graph, cfg: &Cfg) -> Liveness {
        let mut liveness = Liveness { on_entry: vec![Set::default(); graph.blocks.len()], ..Liveness::default() };
        let has_cycles = cfg.order.iter().any(|block| cfg.is_header(*block));
        while cfg.order.iter().rev().fold(false, |changed, block| liveness.update(graph, *block) | changed)
            && has_cycles
        {}

        liveness.moves = vec![false; graph.nodes.len()];
        for &block in &cfg.order {
            for (&node, across) in graph[block].nodes.iter().filter_map(|node| Some((node, liveness.across.get(node)?)))
            {
                for value in across.iter() {
                    liveness.moves[value.index()] = true;
                    if is_common_call(graph, cfg, block, node) {
                        let next = liveness.homes.len() as u32;
                        liveness.homes.entry(value).or_insert(next);
                    }
                }
            }
        }
        liveness
    }

    /// Tells whether the set on entry to the block has changed.
    fn update(&mut self, graph: &Graph, id: BlockId) -> bool {
        let (block, mut live) = (&graph[id], Set::default());
        let tracked =
            |values: &'_ [Value]| values.iter().copied().filter(|value| is_tracked(graph, *value)).collect::<Vec<_>>();
        block.end.successors().iter().for_each(|next| live.extend(self.on_entry[next.index()].iter()));
        live.extend(tracked(block.end.inputs()));
        self.add_state(graph, block.end.exit(), &mut live);
        for &value in block.nodes.iter().rev() {
            let node = &graph[value];
            live.remove(value);
            // An exit may follow the node's safepoint.
            self.add_state(graph, node.exit, &mut live);
            if node.operation.is_safepoint() {
                self.across.insert(value, live.clone());
            }
            live.extend(node.inputs.iter().copied().filter(|input| is_tracked(graph, *input)));
        }
        for phi in &block.phis {
            live.remove(*phi);
        }
        std::mem::replace(&mut self.on_entry[id.index()], live) != self.on_entry[id.index()]
    }

    fn add_state(&mut self, graph: &Graph, state: Option<StateId>, live: &mut Set) {
        let Some(state) = state else { return };
        let find = || graph.values_in(state).filter(|value| is_tracked(graph, *value)).collect();
        live.extend(self.in_states.entry(state).or_insert_with(find).iter().copied());
    }

    pub fn on_entry(&self, block: BlockId) -> &Set {
        &self.on_entry[block.index()]
    }

    pub fn across(&self, safepoint: Value) -> &Set {
        &self.across[&safepoint]
    }

    pub fn moves(&self, value: Value) -> bool {
        self.moves[value.index()]
    }

    pub fn home(&self, value: Value) -> Option<u32> {
        self.homes.get(&value).copied()
    }

    pub fn home_count(&self) -> u32 {
        self.homes.len() as u32
    }
}
