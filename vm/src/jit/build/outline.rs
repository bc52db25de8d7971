//! The control flow of one method's quick code: an order for its blocks, its loops, and how often they go round.
//!
//! A block is named by its first instruction. The profile is read once, here, since the interpreter keeps changing it.

use smallvec::SmallVec;

use crate::jit::passes::reverse_postorder;
use crate::quick::instruction::Register;
use crate::quick::ops::{Op, Wide};
use crate::quick::{Event, QuickCode};

/// A loop that has never been left is taken to go round this often.
const MAX_ROUNDS: f32 = 10_000.0;

pub struct Outline {
    /// Each block comes before those that it reaches, except along a loop's back edge.
    pub order: Vec<usize>,
    pub blocks: Vec<Option<Outlined>>,
    /// Whether the handlers of each instruction are compiled with it.
    pub is_handled: Vec<bool>,
    start: usize,
}

#[derive(Default)]
pub struct Outlined {
    /// The instruction after its last.
    end: usize,
    /// With the probability of each.
    successors: SmallVec<[(usize, f32); 2]>,
    predecessors: SmallVec<[usize; 2]>,
    /// Its place in the order.
    pub rank: usize,
    /// The product of the rounds of the loops that it is in, which no estimate of its frequency should pass.
    pub ceiling: f32,
    pub heads: Option<Loop>,
}

pub struct Loop {
    /// By register. `None` if the loop has other ways in than its header, so that nothing can be assumed there.
    assigned: Option<Vec<bool>>,
    pub rounds: f32,
}

impl Loop {
    pub fn is_natural(&self) -> bool {
        self.assigned.is_some()
    }

    pub fn assigns(&self, register: Register) -> bool {
        self.assigned.as_ref().is_none_or(|assigned| assigned[register.index()])
    }
}

/// How often a conditional jump was taken, and how often not.
pub fn counts(code: &QuickCode, index: usize) -> [f32; 2] {
    [2, 3].map(|position| code.instructions[index].operand(position).into())
}

pub fn probability([taken, not_taken]: [f32; 2]) -> f32 {
    (taken + 0.5) / (taken + not_taken + 1.0)
}

impl Outline {
    /// Control comes in at [`Outline::entrance`], and goes on to instruction `start`.
    pub fn of(code: &QuickCode, start: usize) -> Outline {
        let count = code.sites.len();
        let is_handled = (0..count).map(|index| code.has_seen(index, Event::Exception)).collect();
        let mut outline = Outline { order: Vec::new(), blocks: Vec::new(), is_handled, start };
        outline.blocks.resize_with(count + 1, || None);
        outline.find_blocks(code);
        outline.order = reverse_postorder(count + 1, count, |block, position| {
            outline.block(block).successors.get(position).map(|(successor, _)| *successor)
        });
        for (rank, &block) in outline.order.clone().iter().enumerate() {
            (outline.block_mut(block).rank, outline.block_mut(block).ceiling) = (rank, 1.0);
            for (successor, _) in outline.block(block).successors.clone() {
                outline.block_mut(successor).predecessors.push(block);
            }
        }
        // Inner loops first.
        for header in outline.order.clone().into_iter().rev() {
            outline.find_loop(code, header);
        }
        outline
    }

    /// An empty block before the first instruction to run.
    pub fn entrance(&self) -> usize {
        self.blocks.len() - 1
    }

    /// The first instruction to run in a block.
    pub fn first_index(&self, block: usize) -> usize {
        if block == self.entrance() { self.start } else { block }
    }

    /// The block that an edge leads to. Where compiled code starts in an inner loop, the outer loops come round to the
    /// entrance, so that the inner one stays a loop of its own.
    pub fn target(&self, from: usize, to: usize) -> usize {
        if to == self.start && from < to { self.entrance() } else { to }
    }

    pub fn block(&self, block: usize) -> &Outlined {
        self.blocks[block].as_ref().expect("edges lead to blocks")
    }

    fn block_mut(&mut self, block: usize) -> &mut Outlined {
        self.blocks[block].as_mut().expect("edges lead to blocks")
    }

    fn find_blocks(&mut self, code: &QuickCode) {
        let mut is_start = vec![false; code.sites.len() + 1];
        is_start[self.start] = true;
        for index in code.indices() {
            let op = code.sites[index].op;
            is_start[index] |= code.flow().starts_block(index);
            is_start[index + op.length()] |= !op.falls_through() || op.wide_operand() == Wide::Target;
        }
        let (mut block, mut successors) = (0, SmallVec::new());
        for index in code.indices() {
            let (op, end) = (code.sites[index].op, index + code.sites[index].op.length());
            let mut edge = |to: usize, probability: f32| successors.push((self.target(index, to), probability));
            if self.is_handled[index] {
                code.catches(index).iter().for_each(|catch| edge(catch.target as usize, 0.0));
            }
            if !is_start[end] {
                continue;
            }
            let taken = match op {
                Op::If { .. } | Op::IfImmediate { .. } => probability(counts(code, index)),
                _ => f32::from(!op.falls_through()),
            };
            let share = taken / code.jump_targets(index).count() as f32;
            code.jump_targets(index).for_each(|target| edge(target, share));
            if op.falls_through() {
                edge(end, 1.0 - taken);
            }
            self.blocks[block] =
                Some(Outlined { end, successors: std::mem::take(&mut successors), ..Outlined::default() });
            block = end;
        }
        let entrance = self.entrance();
        self.blocks[entrance] = Some(Outlined { successors: [(self.start, 1.0)][..].into(), ..Outlined::default() });
    }

    fn find_loop(&mut self, code: &QuickCode, header: usize) {
        let rank = self.block(header).rank;
        let mut pending: Vec<usize> =
            self.block(header).predecessors.iter().copied().filter(|from| self.block(*from).rank >= rank).collect();
        if pending.is_empty() {
            return;
        }
        // The frequency of each block of the loop, in one round, by its rank counted from the header's.
        let mut frequencies = vec![None; self.order.len() - rank];
        frequencies[0] = Some(1.0);
        let mut is_natural = true;
        while let Some(block) = pending.pop() {
            match self.block(block).rank.checked_sub(rank) {
                Some(place) if frequencies[place].is_some() => {}
                Some(place) => {
                    frequencies[place] = Some(0.0);
                    pending.extend(&self.block(block).predecessors);
                }
                None => is_natural = false,
            }
        }

        let (mut assigned, mut returning) = (vec![false; code.register_count.into()], 0.0f32);
        if code.catch_lists.len() > 1 {
            assigned[code.catch_register.index()] = true;
        }
        for (place, &block) in self.order[rank..].iter().enumerate() {
            let (outlined, Some(frequency)) = (self.block(block), frequencies[place]) else { continue };
            let frequency = frequency * outlined.heads.as_ref().map_or(1.0, |inner| inner.rounds);
            for &(successor, probability) in &outlined.successors {
                match self.block(successor).rank.checked_sub(rank) {
                    Some(0) => returning += frequency * probability,
                    Some(later) if later > place => {
                        frequencies[later].iter_mut().for_each(|it| *it += frequency * probability)
                    }
                    _ => {}
                }
            }
            let indices = code.indices_from(block).take_while(|index| *index < outlined.end);
            indices.filter_map(|index| code.output(index)).for_each(|output| assigned[output.index()] = true);
        }
        let rounds = 1.0 / (1.0 - returning).max(1.0 / MAX_ROUNDS);
        for place in (0..frequencies.len()).filter(|place| frequencies[*place].is_some()) {
            self.block_mut(self.order[rank + place]).ceiling *= rounds;
        }
        self.block_mut(header).heads = Some(Loop { assigned: is_natural.then_some(assigned), rounds });
    }
}
