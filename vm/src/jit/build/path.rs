//! One way through the code being built: what its registers hold, what is known on it, and adding nodes to its end.

use super::{Builder, Ended, Step};
use crate::jit::ir::{BlockId, End, Fact, Node, Operation, Position, PositionId, Resumption, State, StateId, Value};
use crate::quick::instruction::Register;
use crate::quick::variants::{Compared, Condition, Kind};

/// Older facts are dropped, which bounds the cost of a branch. The passes find most of them again.
const MAX_FACTS: usize = 24;

#[derive(Clone)]
pub struct Path {
    pub block: BlockId,
    pub weight: f32,
    pub registers: Vec<Option<Value>>,
    /// What checks and branches on this path have shown.
    pub facts: Vec<(Value, Fact)>,
    /// A state since which nothing visible has happened.
    pub state: Option<StateId>,
}

impl Path {
    pub fn new(block: BlockId) -> Path {
        Path { block, weight: 1.0, registers: Vec::new(), facts: Vec::new(), state: None }
    }

    pub fn clear_registers(&mut self, count: u16) {
        self.registers = vec![None; count.into()];
    }

    pub fn get(&self, register: Register) -> Value {
        self.registers[register.index()].expect("verified code reads only what it has written")
    }

    pub fn set(&mut self, register: Register, value: Value) {
        self.registers[register.index()] = Some(value);
    }

    pub fn learned_of(&self, value: Value) -> Fact {
        self.facts.iter().find(|(subject, _)| *subject == value).map_or_else(Fact::default, |(_, fact)| *fact)
    }

    pub fn learn(&mut self, value: Value, fact: Fact) {
        let fact = self.learned_of(value).and(fact);
        self.facts.retain(|(subject, _)| *subject != value);
        self.facts.drain(..self.facts.len().saturating_sub(MAX_FACTS));
        self.facts.push((value, fact));
    }
}

/// A condition, and the truth of it that is meant.
#[derive(Clone, Copy)]
pub struct Claim(pub Value, pub bool);

impl std::ops::Not for Claim {
    type Output = Claim;

    fn not(self) -> Claim {
        Claim(self.0, !self.1)
    }
}

impl Builder<'_> {
    pub(super) fn take_path(&mut self) -> Path {
        std::mem::replace(&mut self.path, Path::new(BlockId::ENTRY))
    }

    pub(super) fn fact(&self, value: Value) -> Fact {
        self.node(value).fact.and(self.path.learned_of(value))
    }

    pub(super) fn add(&mut self, mut node: Node) -> Value {
        if matches!(
            node.operation,
            Operation::Guard(_) | Operation::IsSubtype | Operation::Allocate(_) | Operation::Unlock
        ) {
            node.exit = Some(self.state());
        }
        if node.operation.is_safepoint() {
            node.position = Some(self.position());
        }
        if node.operation.is_visible() {
            self.path.state = None;
        }
        self.compilation.graph.append(self.path.block, node)
    }

    pub(super) fn compute(&mut self, operation: Operation, kind: Kind, inputs: &[Value]) -> Value {
        self.add(Node::new(operation, kind, inputs))
    }

    pub(super) fn perform(&mut self, operation: Operation, inputs: &[Value]) {
        self.compute(operation, Kind::Void, inputs);
    }

    pub(super) fn end(&mut self, end: End) -> Ended {
        self.compilation.graph[self.path.block].end = end;
        Ended
    }

    /// Leaves the rest of the path to the interpreter.
    pub(super) fn exit(&mut self) -> Ended {
        let state = self.state();
        self.end(End::Exit(state))
    }

    /// Something that the interpreter will have resolved, if it has ever been here.
    pub(super) fn or_exit<T>(&mut self, found: Option<T>) -> Step<T> {
        found.ok_or_else(|| self.exit())
    }

    pub(super) fn position(&mut self) -> PositionId {
        let bytecode_offset = self.code.sites[self.index].bytecode_offset;
        let position = Position { caller: self.caller.position, method: self.method, bytecode_offset };
        self.graph().positions.push(position);
        PositionId(self.graph().positions.len() as u32 - 1)
    }

    /// A state to resume, if what comes next cannot be done in compiled code.
    pub(super) fn state(&mut self) -> StateId {
        let state = self.path.state.unwrap_or_else(|| self.new_state(Resumption::Execute, |_| true));
        *self.path.state.insert(state)
    }

    pub(super) fn live_registers(&self) -> impl Iterator<Item = Register> + use<> {
        let (code, index) = (self.code, self.index);
        (0..code.register_count).map(Register).filter(move |register| code.flow().is_live(index, *register))
    }

    /// The frame at the present instruction, with those of its live registers that are needed.
    pub(super) fn new_state(&mut self, resumption: Resumption, is_needed: impl Fn(Register) -> bool) -> StateId {
        let needed = self.live_registers().filter(|register| is_needed(*register));
        let state = State {
            caller: self.caller.state,
            method: self.method,
            ipool: self.ipool,
            index: self.index as u32,
            registers: needed.map(|register| (register, self.path.get(register))).collect(),
            resumption,
            dissolved: Vec::new(),
        };
        self.graph().new_state(state)
    }

    pub(super) fn compare(&mut self, condition: Condition, of: Compared, left: Value, right: Value) -> Claim {
        let (node, truth) = Node::test(condition, of, left, right);
        let test = self.add(node);
        let (test, is_even) = self.graph().unnegated(test);
        Claim(test, truth == is_even)
    }

    pub(super) fn is_null(&mut self, value: Value) -> Claim {
        let null = self.graph().null();
        match self.fact(value).is_non_null {
            true => Claim(self.graph().int(0), true),
            false => self.compare(Condition::Equal, Compared::Reference, value, null),
        }
    }

    /// Whether the claim holds, if that is settled already.
    pub(super) fn decide(&self, Claim(condition, truth): Claim) -> Option<bool> {
        self.bits(condition).map(|bits| (bits != 0) == truth)
    }

    fn assume(&mut self, Claim(condition, truth): Claim) {
        let implied = match truth {
            true => self.compilation.implications.get(&condition).copied(),
            false => self.graph().null_tested_by(condition).map(|object| (object, Fact::NON_NULL)),
        };
        implied.into_iter().for_each(|(object, fact)| self.path.learn(object, fact));
    }

    /// Goes on only where the claim holds, and exits otherwise.
    pub(super) fn require(&mut self, claim: Claim) -> Step {
        match self.decide(claim) {
            Some(true) => {}
            Some(false) => return Err(self.exit()),
            None => self.perform(Operation::Guard(claim.1), &[claim.0]),
        }
        self.assume(claim);
        Ok(())
    }

    pub(super) fn non_null(&mut self, value: Value) -> Step<Value> {
        let is_null = self.is_null(value);
        self.require(!is_null).map(|()| value)
    }

    /// Splits the path. `action` builds the side where the claim holds, and must end it or hand it on; the other
    /// side becomes the present path.
    pub(super) fn where_holds(
        &mut self,
        claim: Claim,
        probability: f32,
        action: impl FnOnce(&mut Self) -> Ended,
    ) -> Step {
        if let Some(holds) = self.decide(claim) {
            return if holds { Err(action(self)) } else { Ok(()) };
        }
        let [holding, other] = [probability, 1.0 - probability].map(|share| self.fork(share));
        let targets = if claim.1 { [holding.block, other.block] } else { [other.block, holding.block] };
        self.end(End::Branch(claim.0, targets));
        self.path = holding;
        self.assume(claim);
        action(self);
        self.path = other;
        self.assume(!claim);
        Ok(())
    }

    /// A copy of the path in a new block.
    pub(super) fn fork(&mut self, share: f32) -> Path {
        let weight = self.path.weight * share;
        Path { block: self.graph().new_block(weight), weight, ..self.path.clone() }
    }

    /// Hands the path on to the next instruction, with the present one's result.
    pub(super) fn finish(&mut self, result: Option<Value>) -> Ended {
        if let (Some(output), Some(result)) = (self.code.output(self.index), result) {
            self.path.set(output, result);
        }
        let path = self.take_path();
        self.continuing.push(path);
        Ended
    }
}
