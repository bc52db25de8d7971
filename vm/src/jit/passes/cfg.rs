//! The shape of a graph: the order of its reachable blocks, dominators and loops.

use smallvec::SmallVec;

use crate::jit::ir::{BlockId, End, Graph, Value};

/// A block is rare if it runs less often than this for each round of its loop, or each entry.
const RARE_SHARE: f32 = 0.02;

const UNREACHED: u32 = u32::MAX;

pub struct Cfg {
    /// Each block comes before those that it reaches, except along a back edge.
    pub order: Vec<BlockId>,
    /// Inner loops come before the loops around them.
    pub loops: Vec<Loop>,
    blocks: Vec<Facts>,
}

#[derive(Clone)]
struct Facts {
    rank: u32,
    predecessors: SmallVec<[BlockId; 2]>,
    dominator: BlockId,
    /// The numbers of the block and of all that it dominates, in a walk of the dominator tree.
    subtree: std::ops::Range<u32>,
    innermost_loop: Option<usize>,
}

/// A loop whose header is the only way in.
pub struct Loop {
    pub header: BlockId,
    /// In order, the header first.
    pub blocks: Vec<BlockId>,
    /// The blocks that jump back.
    pub latches: Vec<BlockId>,
    /// The block before the header, if there is just one.
    pub preheader: Option<BlockId>,
    members: Vec<bool>,
}

impl Loop {
    pub fn contains(&self, block: BlockId) -> bool {
        self.members[block.index()]
    }

    pub fn values<'g>(&self, graph: &'g Graph) -> impl Iterator<Item = Value> + use<'_, 'g> {
        self.blocks.iter().flat_map(|block| &graph[*block].nodes).copied()
    }

    /// For each value, whether the loop defines it.
    pub fn definitions(&self, graph: &Graph) -> Vec<bool> {
        let mut is_defined = vec![false; graph.nodes.len()];
        let phis = self.blocks.iter().flat_map(|block| &graph[*block].phis).copied();
        self.values(graph).chain(phis).for_each(|value| is_defined[value.index()] = true);
        is_defined
    }
}

/// The nodes that `start` reaches, in reverse postorder. `successor` gives a node's successors by position.
pub fn reverse_postorder(count: usize, start: usize, successor: impl Fn(usize, usize) -> Option<usize>) -> Vec<usize> {
    let (mut order, mut is_seen, mut stack) = (Vec::new(), vec![false; count], vec![(start, 0)]);
    is_seen[start] = true;
    while let Some((node, position)) = stack.pop() {
        let Some(next) = successor(node, position) else {
            order.push(node);
            continue;
        };
        stack.push((node, position + 1));
        if !std::mem::replace(&mut is_seen[next], true) {
            stack.push((next, 0));
        }
    }
    order.reverse();
    order
}

impl Cfg {
    pub fn of(graph: &Graph) -> Cfg {
        let successor =
            |block: usize, position| graph.blocks[block].end.successors().get(position).map(|it: &BlockId| it.index());
        let order = reverse_postorder(graph.blocks.len(), 0, successor).into_iter().map(|block| BlockId(block as u32));
        let unreached = Facts {
            rank: UNREACHED,
            predecessors: SmallVec::new(),
            dominator: BlockId::ENTRY,
            subtree: 0..1,
            innermost_loop: None,
        };
        let mut cfg = Cfg { order: order.collect(), loops: Vec::new(), blocks: vec![unreached; graph.blocks.len()] };
        for (&block, rank) in cfg.order.iter().zip(0..) {
            cfg.blocks[block.index()].rank = rank;
            graph[block].end.successors().iter().for_each(|next| cfg.blocks[next.index()].predecessors.push(block));
        }
        cfg.find_dominators();
        for header in cfg.order.clone().into_iter().rev() {
            cfg.find_loop(header);
        }
        cfg
    }

    pub fn predecessors(&self, block: BlockId) -> &[BlockId] {
        &self.blocks[block.index()].predecessors
    }

    fn rank(&self, block: BlockId) -> u32 {
        self.blocks[block.index()].rank
    }

    pub fn is_back_edge(&self, from: BlockId, to: BlockId) -> bool {
        self.rank(from) >= self.rank(to)
    }

    /// Whether a back edge leads here. Unless [`Cfg::loop_at`] has the loop, it has other ways in too.
    pub fn is_header(&self, block: BlockId) -> bool {
        self.predecessors(block).iter().any(|from| self.is_back_edge(*from, block))
    }

    pub fn loop_at(&self, header: BlockId) -> Option<&Loop> {
        self.innermost_loop(header).filter(|found| found.header == header)
    }

    pub fn innermost_loop(&self, block: BlockId) -> Option<&Loop> {
        self.blocks[block.index()].innermost_loop.map(|index| &self.loops[index])
    }

    /// Whether every path to `block` passes `dominator`, or ends there.
    pub fn dominates(&self, dominator: BlockId, block: BlockId) -> bool {
        self.blocks[dominator.index()].subtree.contains(&self.blocks[block.index()].subtree.start)
    }

    /// The block and its dominators, nearest first.
    pub fn dominators(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        std::iter::successors(Some(block), |block| {
            (*block != BlockId::ENTRY).then(|| self.blocks[block.index()].dominator)
        })
    }

    pub fn is_rare(&self, graph: &Graph, block: BlockId) -> bool {
        let usual = self.innermost_loop(block).map_or(1.0, |around| graph[around.header].weight);
        graph[block].weight < RARE_SHARE * usual
    }

    /// The condition of the branch that leads to a block, and its truth there.
    pub fn condition_at(&self, graph: &Graph, block: BlockId) -> Option<(Value, bool)> {
        match graph[*self.predecessors(block).first()?].end {
            End::Branch(condition, targets) => Some((condition, targets[0] == block)),
            _ => None,
        }
    }

    /// Cooper, Harvey and Kennedy's iteration.
    fn find_dominators(&mut self) {
        let (mut is_first_pass, mut changed) = (true, true);
        while std::mem::take(&mut changed) {
            for position in 1..self.order.len() {
                let block = self.order[position];
                let known =
                    self.predecessors(block).iter().filter(|from| !is_first_pass || !self.is_back_edge(**from, block));
                let found = known.copied().reduce(|first, second| self.common_dominator(first, second));
                let found = found.expect("a reachable block has an earlier predecessor");
                changed |= std::mem::replace(&mut self.blocks[block.index()].dominator, found) != found;
            }
            changed |= std::mem::take(&mut is_first_pass);
        }

        let mut sizes = vec![1; self.blocks.len()];
        for block in self.order[1..].iter().rev() {
            sizes[self.blocks[block.index()].dominator.index()] += sizes[block.index()];
        }
        // A range starts with just its own block, and grows as each child is given the next numbers.
        for block in &self.order[1..] {
            let parent = self.blocks[block.index()].dominator;
            let start = self.blocks[parent.index()].subtree.end;
            self.blocks[parent.index()].subtree.end += sizes[block.index()];
            self.blocks[block.index()].subtree = start..start + 1;
        }
    }

    fn common_dominator(&self, mut first: BlockId, mut second: BlockId) -> BlockId {
        while first != second {
            let later = if self.rank(first) > self.rank(second) { &mut first } else { &mut second };
            *later = self.blocks[later.index()].dominator;
        }
        first
    }

    fn find_loop(&mut self, header: BlockId) {
        let (latches, entries): (Vec<_>, Vec<_>) =
            self.predecessors(header).iter().partition(|from| self.is_back_edge(**from, header));
        if latches.is_empty() || !latches.iter().all(|latch| self.dominates(header, *latch)) {
            return;
        }
        let (mut members, mut blocks, mut pending) = (vec![false; self.blocks.len()], vec![header], latches.clone());
        members[header.index()] = true;
        while let Some(block) = pending.pop() {
            if !std::mem::replace(&mut members[block.index()], true) {
                blocks.push(block);
                pending.extend(self.predecessors(block));
            }
        }
        blocks.sort_by_key(|block| self.rank(*block));
        for block in &blocks {
            self.blocks[block.index()].innermost_loop.get_or_insert(self.loops.len());
        }
        let preheader = Some(entries[0]).filter(|_| entries.len() == 1);
        self.loops.push(Loop { header, blocks, latches, preheader, members });
    }
}

impl Graph {
    /// The values that a predecessor gives to the phis of the block that it jumps to.
    pub fn jump_values(&mut self, from: BlockId) -> &mut Vec<Value> {
        match &mut self[from].end {
            End::Jump(_, values) => values,
            _ => unreachable!("only jumps lead to phis"),
        }
    }
}
