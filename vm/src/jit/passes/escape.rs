//! Objects that never leave the compiled code are not allocated, and their fields become values. An exit that needs
//! such an object makes it then.

use wherevm_classfile::hash::HashMap;

use super::Cfg;
use crate::jit::ir::{Access, BlockId, End, Graph, Node, Operation, Place, StateId, Value};

/// An object with more fields in use than this costs more registers than it saves.
const MAX_FIELDS: usize = 12;

/// Tells whether any object was dissolved.
pub fn dissolve_objects(graph: &mut Graph, cfg: &Cfg) -> bool {
    let mut has_dissolved = false;
    // An object that was only stored in another comes free in the next round.
    loop {
        let candidates = candidates(graph, cfg);
        if candidates.is_empty() {
            return has_dissolved;
        }
        for (block, object, fields) in candidates {
            Dissolving { graph, cfg, object, fields: &fields }.run(block);
        }
        super::cleanup::remove_trivial_phis(graph, cfg);
        has_dissolved = true;
    }
}

/// The field of its first input that a node reads or writes.
fn field_accessed(node: &Node) -> Option<Access> {
    match node.operation {
        Operation::Load(access) | Operation::Store(access) if matches!(access.place, Place::Field(_)) => Some(access),
        _ => None,
    }
}

fn candidates(graph: &Graph, cfg: &Cfg) -> Vec<(BlockId, Value, Vec<Access>)> {
    let values = || cfg.order.iter().flat_map(|block| graph[*block].nodes.iter().map(|value| (*block, *value)));
    let is_instance = |node: &Node| matches!(node.operation, Operation::Allocate(class) if !class.is_array() && !class.has_finalizer() && !class.is_reference_class());
    let mut found: HashMap<Value, Vec<Access>> =
        values().filter(|(_, value)| is_instance(&graph[*value])).map(|(_, value)| (value, Vec::new())).collect();
    for (_, value) in values() {
        let (node, access) = (&graph[value], field_accessed(&graph[value]));
        if let (Some(access), Some(fields)) = (access, node.inputs.first().and_then(|object| found.get_mut(object)))
            && !fields.contains(&access)
        {
            fields.push(access);
        }
        let harmless =
            usize::from(access.is_some() || matches!(node.operation, Operation::Barrier | Operation::KeepAlive));
        node.inputs[harmless..].iter().for_each(|input| drop(found.remove(input)));
    }
    cfg.order.iter().flat_map(|block| graph[*block].end.inputs()).for_each(|input| drop(found.remove(input)));
    let chosen = values().filter_map(|(block, value)| Some((block, value, found.remove(&value)?)));
    chosen.filter(|(_, _, fields)| fields.len() <= MAX_FIELDS).collect()
}

struct Dissolving<'g> {
    graph: &'g mut Graph,
    cfg: &'g Cfg,
    object: Value,
    fields: &'g [Access],
}

impl Dissolving<'_> {
    /// Walks the blocks that the allocation dominates, with a phi for every field at every merge.
    fn run(&mut self, home: BlockId) {
        let zeros: Vec<Value> = self.fields.iter().map(|field| self.graph.constant(field.storage.kind(), 0)).collect();
        let mut at_end: HashMap<BlockId, Vec<Value>> = HashMap::default();
        let blocks: Vec<BlockId> =
            self.cfg.order.iter().copied().filter(|block| self.cfg.dominates(home, *block)).collect();
        for &block in &blocks {
            let mut contents = match self.cfg.predecessors(block) {
                _ if block == home => zeros.clone(),
                [only] => at_end[only].clone(),
                _ => self.fields.iter().map(|field| self.graph.new_phi(block, field.storage.kind())).collect(),
            };
            self.rewrite(block, &mut contents);
            at_end.insert(block, contents);
        }
        for predecessors in blocks[1..].iter().map(|block| self.cfg.predecessors(*block)).filter(|all| all.len() > 1) {
            predecessors.iter().for_each(|from| self.graph.jump_values(*from).extend(&at_end[from]));
        }
    }

    fn rewrite(&mut self, block: BlockId, contents: &mut [Value]) {
        // Exits that shared a state still do, unless a field has changed between them.
        let mut described = HashMap::default();
        for value in std::mem::take(&mut self.graph[block].nodes) {
            let node = self.graph[value].clone();
            if node.inputs.first() != Some(&self.object) {
                self.graph[value].exit =
                    node.exit.map(|state| *described.entry(state).or_insert_with(|| self.describe(state, contents)));
                self.graph[block].nodes.extend(Some(value).filter(|value| *value != self.object));
                continue;
            }
            let Some(access) = field_accessed(&node) else { continue };
            let content =
                &mut contents[self.fields.iter().position(|field| *field == access).expect("every use was listed")];
            if let Some(&stored) = node.inputs.get(1) {
                let narrowing =
                    Node::new(Operation::Convert(access.storage), access.storage.kind(), &[self.graph.resolve(stored)]);
                *content = self.graph.append(block, narrowing);
                described.clear();
            } else {
                self.graph.replace(value, *content);
            }
        }
        match self.graph[block].end {
            End::Exit(state) => self.graph[block].end = End::Exit(self.describe(state, contents)),
            End::Jump(header, _) if !self.cfg.is_back_edge(block, header) => {
                self.graph[header].before_loop =
                    self.graph[header].before_loop.map(|state| self.describe(state, contents));
            }
            _ => {}
        }
    }

    /// A state like the given one that can make the object, if it needs it.
    fn describe(&mut self, state: StateId, contents: &[Value]) -> StateId {
        if !self.graph.values_in(state).any(|value| value == self.object) {
            return state;
        }
        let mut state = self.graph[state].clone();
        state.dissolved.push((self.object, self.fields.iter().copied().zip(contents.iter().copied()).collect()));
        self.graph.new_state(state)
    }
}
