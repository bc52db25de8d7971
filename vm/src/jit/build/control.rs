//! Jumps, and what happens where paths meet.

use super::outline::{counts, probability};
use super::path::{Claim, Path};
use super::{Builder, Ended, Step};
use crate::jit::ir::{End, Fact, Operation, Resumption, Value};
use crate::quick::Event;
use crate::quick::ops::Op;
use crate::quick::variants::{Compared, Condition};

/// A side of a branch that never ran is left out once the other has run this often.
const MIN_EVIDENCE: f32 = 40.0;
/// How many paths may be kept apart.
const MAX_SEPARATE_PATHS: usize = 6;
/// Switches have no profile. Each case is taken for common, so that none is compiled as if it were rare.
const CASE_SHARE: f32 = 0.25;

impl Builder<'_> {
    /// Whether to build the present instruction for each path, and not merge them first. A path that has just chosen
    /// a constant, such as the `true` of an inlined `equals`, then jumps straight to where the constant leads.
    pub(super) fn is_worth_repeating(&self, paths: &[Path]) -> bool {
        let tested = self.code.instructions[self.index].register(0);
        let chose_constant = |path: &Path| self.compilation.graph.is_constant(path.get(tested));
        paths.len() <= MAX_SEPARATE_PATHS
            && match self.code.sites[self.index].op {
                Op::IfImmediate { .. } => paths.iter().any(chose_constant),
                op => matches!(op, Op::Move | Op::Const | Op::Return { .. } | Op::ReturnVoid),
            }
    }

    /// Makes one present path of those that have reached the present instruction.
    pub(super) fn merge(&mut self, mut paths: Vec<Path>) {
        self.path = paths.pop().expect("some path has come here");
        if paths.is_empty() {
            return;
        }
        paths.push(self.path.clone());
        let block = (0..=self.index).rev().find_map(|index| self.outline.blocks[index].as_ref());
        let ceiling = self.weight * block.map_or(1.0, |block| block.ceiling.max(1.0));
        self.path.weight = paths.iter().map(|path| path.weight).sum::<f32>().min(ceiling);
        self.path.block = self.compilation.graph.new_block(self.path.weight);
        self.path.state = self.path.state.filter(|_| paths.iter().all(|path| path.state == self.path.state));
        for (subject, fact) in &mut self.path.facts {
            *fact = paths.iter().fold(*fact, |fact, path| fact.or(path.learned_of(*subject)));
        }

        let differs = |register: &_| paths.iter().any(|path| path.get(*register) != paths[0].get(*register));
        let differing: Vec<_> = self.live_registers().filter(differs).collect();
        let graph = &mut self.compilation.graph;
        for &register in &differing {
            let phi = graph.new_phi(self.path.block, graph[self.path.get(register)].kind);
            let fact_on = |path: &Path| graph[path.get(register)].fact.and(path.learned_of(path.get(register)));
            graph[phi].fact = paths.iter().map(fact_on).reduce(Fact::or).unwrap_or_default();
            self.path.set(register, phi);
        }
        for path in &paths {
            graph[path.block].end = End::Jump(self.path.block, differing.iter().map(|it| path.get(*it)).collect());
        }
    }

    /// Goes from the present path into the header of a loop, with a phi for each register that the loop assigns.
    pub(super) fn enter_loop(&mut self, block: usize) {
        let outlined = self.outline.block(block).heads.as_ref().expect("the block heads a loop");
        let assigned: Vec<_> = self.live_registers().filter(|register| outlined.assigns(*register)).collect();
        let is_natural = outlined.is_natural();
        self.path.weight *= outlined.rounds;

        let header = self.compilation.graph.new_block(self.path.weight);
        // The entrance has the first instruction of an inner loop, which would take the blame for its wrong guesses.
        if is_natural && block != self.outline.entrance() && !self.code.has_seen(self.index, Event::WrongGuess) {
            self.graph()[header].before_loop = Some(self.new_state(Resumption::WrongGuess, |_| true));
        }
        self.end(End::Jump(header, assigned.iter().map(|register| self.path.get(*register)).collect()));
        for &register in &assigned {
            let kind = self.node(self.path.get(register)).kind;
            self.path.set(register, self.compilation.graph.new_phi(header, kind));
        }
        (self.path.block, self.path.state) = (header, None);
        if !is_natural {
            self.path.facts.clear();
        }
        self.perform(Operation::Poll, &[]);
        self.headers.insert(block, (header, assigned));
    }

    /// Sends the present path to an instruction.
    pub(super) fn go_to(&mut self, index: usize) -> Ended {
        let block = self.outline.target(self.index, index);
        if let Some((header, registers)) = self.headers.get(&block) {
            let jump = End::Jump(*header, registers.iter().map(|register| self.path.get(*register)).collect());
            return self.end(jump);
        }
        if self.outline.block(block).rank <= self.rank {
            // A second way into a loop whose header no path has reached.
            let here = std::mem::replace(&mut self.index, index);
            self.exit();
            self.index = here;
            return Ended;
        }
        let path = self.take_path();
        self.waiting.entry(block).or_default().push(path);
        Ended
    }

    pub(super) fn jump_target(&self) -> usize {
        self.code.jump_targets(self.index).next().expect("a jump has a target")
    }

    pub(super) fn branch(&mut self, condition: Condition, of: Compared, left: Value, right: Value) -> Step {
        let claim = match (of, condition, self.bits(right)) {
            (Compared::Reference, Condition::Equal, Some(_)) => self.is_null(left),
            (Compared::Reference, _, Some(_)) => !self.is_null(left),
            _ => self.compare(condition, of, left, right),
        };
        let counts @ [taken, not_taken] = counts(self.code, self.index);
        let is_one_sided = taken.min(not_taken) == 0.0 && taken.max(not_taken) >= MIN_EVIDENCE;
        if is_one_sided && self.compilation.trusts_profile && self.decide(claim).is_none() {
            self.require(Claim(claim.0, claim.1 == (taken > 0.0)))?;
            return if taken > 0.0 { Err(self.go_to(self.jump_target())) } else { Ok(()) };
        }
        self.where_holds(claim, probability(counts), |builder| builder.go_to(builder.jump_target()))
    }

    pub(super) fn switch(&mut self, key: Value) -> Ended {
        let table = self.code.instructions[self.index].switch_table();
        if let Some(key) = self.bits(key) {
            let case = table.cases().iter().find(|case| i64::from(case.key) == key);
            return self.go_to(self.code.index_of(case.map_or(table.default, |case| case.target)));
        }
        let mut distinct: Vec<u32> = table.targets().filter(|target| *target != table.default).collect();
        distinct.sort_unstable();
        distinct.dedup();
        let cases =
            table.cases().iter().filter_map(|case| Some((case.key, distinct.binary_search(&case.target).ok()?)));
        let cases = cases.collect();
        distinct.push(table.default);

        let paths: Vec<Path> = distinct.iter().map(|_| self.fork(CASE_SHARE)).collect();
        self.end(End::Switch { key, cases, targets: paths.iter().map(|path| path.block).collect() });
        for (path, target) in paths.into_iter().zip(distinct) {
            self.path = path;
            self.go_to(self.code.index_of(target));
        }
        Ended
    }
}
