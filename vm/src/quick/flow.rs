//! Which registers are live before each instruction, and what they hold: a frame's GC map.

use std::sync::Mutex;

use wherevm_classfile::hash::HashMap;

use super::QuickCode;
use super::instruction::Register;
use super::ops::Op;
use super::variants::Kind;
use crate::memory::metadata;
use crate::sync::Lock;

pub struct Flow {
    words_per_set: usize,
    /// One bit set for each instruction.
    live: Vec<u64>,
    /// The kinds of all registers where a block starts.
    kinds_at_start: Vec<Option<Box<[Kind]>>>,
    maps: Mutex<HashMap<usize, &'static [(Register, Kind)]>>,
}

impl Flow {
    pub(super) fn analyze(code: &QuickCode) -> Flow {
        let words_per_set = usize::from(code.register_count).div_ceil(64);
        let live = liveness(code, words_per_set);
        Flow { words_per_set, live, kinds_at_start: kinds(code), maps: Mutex::default() }
    }

    /// Whether the instruction, or any that may follow it, reads the value that the register holds before it.
    pub fn is_live(&self, index: usize, register: Register) -> bool {
        self.live[index * self.words_per_set + register.index() / 64] >> (register.index() % 64) & 1 == 1
    }

    /// Whether control may reach the instruction other than by falling through.
    pub fn starts_block(&self, index: usize) -> bool {
        self.kinds_at_start[index].is_some()
    }

    /// The live registers before an instruction, with their kinds.
    pub fn live_values(&self, code: &QuickCode, index: usize) -> &'static [(Register, Kind)] {
        self.maps.locked().entry(index).or_insert_with(|| {
            let (mut at, start) = (0..=index)
                .rev()
                .find_map(|start| Some((start, self.kinds_at_start[start].as_ref()?)))
                .expect("the first instruction starts a block");
            let mut kinds = start.clone();
            while at < index {
                apply(code, at, &mut kinds);
                at += code.sites[at].op.length();
            }
            let all = (0..code.register_count).map(Register).zip(kinds);
            metadata::slice(&all.filter(|(register, _)| self.is_live(index, *register)).collect::<Vec<_>>())
        })
    }
}

fn liveness(code: &QuickCode, words: usize) -> Vec<u64> {
    let mut live = vec![0u64; code.sites.len() * words];
    let indices: Vec<usize> = code.indices().collect();
    let mut set = vec![0u64; words];
    let mut handler_set = set.clone();
    let insert = |set: &mut [u64], register: Register| set[register.index() / 64] |= 1 << (register.index() % 64);
    let remove = |set: &mut [u64], register: Register| set[register.index() / 64] &= !(1 << (register.index() % 64));
    let unite = |set: &mut [u64], other: &[u64]| set.iter_mut().zip(other).for_each(|(word, other)| *word |= other);

    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &index in indices.iter().rev() {
            let op = code.sites[index].op;
            set.fill(0);
            for next in code.jump_targets(index).chain(op.falls_through().then(|| index + op.length())) {
                unite(&mut set, &live[next * words..]);
            }
            if let Some(output) = code.output(index) {
                remove(&mut set, output);
            }
            for catch in code.catches(index).iter().filter(|_| op.may_throw()) {
                handler_set.copy_from_slice(&live[catch.target as usize * words..][..words]);
                remove(&mut handler_set, code.catch_register);
                unite(&mut set, &handler_set);
            }
            let receiver = code.keeps_receiver.then_some(Register(0));
            code.inputs(index).chain(receiver).for_each(|input| insert(&mut set, input));

            let stored = &mut live[index * words..][..words];
            changed |= *stored != *set;
            stored.copy_from_slice(&set);
        }
    }
    live
}

fn apply(code: &QuickCode, index: usize, kinds: &mut [Kind]) {
    let site = &code.sites[index];
    if let Some(output) = code.output(index) {
        kinds[output.index()] =
            if site.op == Op::Move { kinds[code.instructions[index].register(1).index()] } else { site.result };
    }
}

fn kinds(code: &QuickCode) -> Vec<Option<Box<[Kind]>>> {
    let mut is_start = vec![false; code.sites.len()];
    let handlers = code.catch_lists.iter().flatten().map(|catch| catch.target as usize);
    for target in code.indices().flat_map(|index| code.jump_targets(index)).chain(handlers) {
        is_start[target] = true;
    }

    let mut entry = code.arguments.to_vec();
    entry.resize(usize::from(code.register_count), Kind::Void);
    let mut states = Blocks { at_start: vec![None; code.sites.len()], pending: Vec::new() };
    states.merge(0, &entry);

    while let Some(mut index) = states.pending.pop() {
        let mut kinds = states.at_start[index].clone().expect("a pending block has a state");
        loop {
            let op = code.sites[index].op;
            for catch in code.catches(index).iter().filter(|_| op.may_throw()) {
                let displaced = std::mem::replace(&mut kinds[code.catch_register.index()], Kind::Reference);
                states.merge(catch.target as usize, &kinds);
                kinds[code.catch_register.index()] = displaced;
            }
            apply(code, index, &mut kinds);
            code.jump_targets(index).for_each(|target| states.merge(target, &kinds));
            if !op.falls_through() {
                break;
            }
            index += op.length();
            if is_start[index] {
                states.merge(index, &kinds);
                break;
            }
        }
    }
    states.at_start
}

struct Blocks {
    at_start: Vec<Option<Box<[Kind]>>>,
    pending: Vec<usize>,
}

impl Blocks {
    fn merge(&mut self, start: usize, incoming: &[Kind]) {
        let Some(known) = &mut self.at_start[start] else {
            self.at_start[start] = Some(incoming.into());
            return self.pending.push(start);
        };
        let mut changed = false;
        for (known, incoming) in known.iter_mut().zip(incoming) {
            if known != incoming && *known != Kind::Void {
                *known = Kind::Void;
                changed = true;
            }
        }
        if changed && !self.pending.contains(&start) {
            self.pending.push(start);
        }
    }
}
