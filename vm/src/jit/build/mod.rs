//! From quick code to a graph, in one pass that inlines as it goes, so that what a caller knows decides the branches
//! and calls of its callees.
//!
//! Building never loads, resolves or allocates. It takes what the interpreter has resolved, and where it finds an
//! instruction that has not run in this instantiation, it ends the path with an exit.

mod calls;
mod control;
mod exceptions;
mod inlining;
mod instructions;
mod intrinsics;
mod memory;
mod outline;
mod path;
mod types;

use outline::Outline;
use path::Path;
use wherevm_classfile::hash::HashMap;

use super::ir::{BlockId, End, Fact, Graph, Node, Operation, PositionId, StateId, Value};
use super::unit::Unit;
use crate::class::Method;
use crate::generics::ipool::Ipool;
use crate::object::root::Root;
use crate::quick::QuickCode;
use crate::quick::instruction::Register;
use crate::quick::variants::Kind;
use exceptions::Escape;

/// After so many compilations of one unit, its profile is not believed, and paths that never ran are compiled too.
const MAX_TRUSTING_ATTEMPTS: u32 = 4;

/// What the whole compilation shares.
struct Compilation {
    graph: Graph,
    trusts_profile: bool,
    /// Whether earlier code for the unit has exited too often.
    has_guessed_wrong: bool,
    /// For a condition, what holds of an object when it is true.
    implications: HashMap<Value, (Value, Fact)>,
    /// The cell that stands for each constant object, by the object's address.
    cells: HashMap<u64, &'static Root>,
    /// Constant arrays whose elements, once set, never change.
    stable_arrays: Vec<Value>,
    /// The methods being built, outermost first.
    active: Vec<&'static Method>,
}

/// The reason for an `Err`: the present path has ended, or has been handed on.
struct Ended;

type Step<T = ()> = Result<T, Ended>;

/// A path that has computed a result, if there is one to compute.
type Arrival = (Path, Option<Value>);

/// What a method is built within.
#[derive(Clone, Copy)]
struct Surroundings {
    state: Option<StateId>,
    position: Option<PositionId>,
    escape: Escape,
}

/// Builds one activation: the compiled method, or one that is inlined.
struct Builder<'c> {
    compilation: &'c mut Compilation,
    method: &'static Method,
    ipool: Option<&'static Ipool>,
    code: &'static QuickCode,
    outline: Outline,
    caller: Surroundings,
    /// The weight of the path that entered.
    weight: f32,

    /// The instruction being built, and the path that has reached it.
    index: usize,
    path: Path,
    /// The place of the present block in the outline's order.
    rank: usize,
    /// The hidden argument of the coming call.
    passed: Option<u32>,
    /// The paths that go on to the next instruction.
    continuing: Vec<Path>,
    /// The paths that wait at each block.
    waiting: HashMap<usize, Vec<Path>>,
    /// The loops that have been entered, with the registers that their phis stand for.
    headers: HashMap<usize, (BlockId, Vec<Register>)>,

    returns: Vec<Arrival>,
    /// The paths that leave with an exception, if the caller collects them.
    throws: Vec<Arrival>,
}

/// Builds a unit's graph. The thread must be running, and reaches no safepoint.
pub fn build(unit: &Unit) -> Graph {
    let mut compilation = Compilation {
        graph: Graph::default(),
        trusts_profile: unit.attempts() <= MAX_TRUSTING_ATTEMPTS,
        has_guessed_wrong: unit.attempts() > 1,
        implications: HashMap::default(),
        cells: HashMap::default(),
        stable_arrays: Vec::new(),
        active: Vec::new(),
    };
    let path = Path::new(compilation.graph.new_block(1.0));
    let caller = Surroundings { state: None, position: None, escape: Escape::Return };
    let mut builder =
        Builder::new(&mut compilation, unit.method, unit.ipool, unit.loop_index.unwrap_or(0), caller, path);
    for (position, (register, kind)) in unit.arguments().into_iter().enumerate() {
        let fact = builder.argument_fact(register, kind, unit.loop_index.is_some());
        let node = Node::new(Operation::Argument(position as u16), kind.closed(unit.ipool), &[]);
        let argument = builder.add(Node { fact, ..node });
        builder.path.set(register, argument);
    }
    builder.run();
    for (path, result) in std::mem::take(&mut builder.returns) {
        compilation.graph[path.block].end = End::Return(result);
    }
    compilation.graph
}

impl<'c> Builder<'c> {
    fn new(
        compilation: &'c mut Compilation,
        method: &'static Method,
        ipool: Option<&'static Ipool>,
        start: usize,
        caller: Surroundings,
        mut path: Path,
    ) -> Self {
        let code = method.quick_code();
        path.clear_registers(code.register_count);
        Builder {
            compilation,
            method,
            ipool,
            code,
            outline: Outline::of(code, start),
            caller,
            weight: path.weight,
            index: start,
            path,
            rank: 0,
            passed: None,
            continuing: Vec::new(),
            waiting: HashMap::default(),
            headers: HashMap::default(),
            returns: Vec::new(),
            throws: Vec::new(),
        }
    }

    fn graph(&mut self) -> &mut Graph {
        &mut self.compilation.graph
    }

    fn node(&self, value: Value) -> &Node {
        &self.compilation.graph[value]
    }

    fn bits(&self, value: Value) -> Option<i64> {
        self.compilation.graph.bits(value)
    }

    /// Builds every block that the present path leads to.
    fn run(&mut self) {
        self.compilation.active.push(self.method);
        let (entrance, path) = (self.outline.entrance(), self.take_path());
        self.waiting.insert(entrance, vec![path]);
        for (rank, block) in std::mem::take(&mut self.outline.order).into_iter().enumerate() {
            let Some(mut paths) = self.waiting.remove(&block) else { continue };
            (self.rank, self.index) = (rank, self.outline.first_index(block));
            if self.outline.block(block).heads.is_some() {
                self.merge(paths);
                self.enter_loop(block);
                paths = vec![self.take_path()];
            }
            if block == entrance {
                self.waiting.insert(self.index, paths);
            } else {
                self.build_block(paths);
            }
        }
        self.compilation.active.pop();
    }

    fn build_block(&mut self, mut paths: Vec<Path>) {
        loop {
            if paths.len() > 1 && !self.is_worth_repeating(&paths) {
                self.merge(paths);
                paths = vec![self.take_path()];
            }
            for path in paths {
                self.path = path;
                if self.instruction().is_ok() {
                    let path = self.take_path();
                    self.continuing.push(path);
                }
            }
            paths = std::mem::take(&mut self.continuing);
            let next = self.index + self.code.sites[self.index].op.length();
            if paths.is_empty() {
                return;
            }
            if self.outline.blocks[next].is_some() {
                for path in paths {
                    self.path = path;
                    self.go_to(next);
                }
                return;
            }
            self.index = next;
        }
    }

    /// The kind of the present instruction's result.
    fn result_kind(&self) -> Kind {
        self.code.sites[self.index].result.closed(self.ipool)
    }
}
