//! The JIT's own representation of a method: blocks of operations in SSA form.
//!
//! It speaks of objects, fields and checks, which Cranelift knows nothing about. No value is ever a pointer into an
//! object, so the collector has only references to update. Constants belong to no block.

mod fold;
mod operation;
mod print;

use std::ops::{Index, IndexMut};

pub use operation::{Access, Call, Function, Operation, Place, Update};
use smallvec::SmallVec;
use wherevm_classfile::hash::HashMap;

use crate::class::{Class, Method};
use crate::generics::ipool::Ipool;
use crate::memory::low;
use crate::object::root::Root;
use crate::quick::instruction::Register;
use crate::quick::variants::Kind;

macro_rules! tables {
    ($($id:ident indexes $table:ident: $item:ty;)*) => {$(
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
        pub struct $id(pub u32);

        impl Index<$id> for Graph {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$table[id.0 as usize]
            }
        }

        impl IndexMut<$id> for Graph {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$table[id.0 as usize]
            }
        }
    )*};
}

tables! {
    Value indexes nodes: Node;
    BlockId indexes blocks: Block;
    StateId indexes states: State;
    PositionId indexes positions: Position;
}

impl Value {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl BlockId {
    pub const ENTRY: BlockId = BlockId(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub type Inputs = SmallVec<[Value; 4]>;

#[derive(Clone)]
pub struct Node {
    pub operation: Operation,
    pub inputs: Inputs,
    /// `Void` if there is no result. The address of a class or a method is an `Int`.
    pub kind: Kind,
    /// What holds of the result wherever it is used.
    pub fact: Fact,
    /// Where the interpreter takes over if the operation fails; for a call, if it throws.
    pub exit: Option<StateId>,
    /// What a stack trace shows while the operation waits at a safepoint.
    pub position: Option<PositionId>,
}

impl Node {
    pub fn new(operation: Operation, kind: Kind, inputs: &[Value]) -> Node {
        Node { operation, inputs: inputs.into(), kind, fact: Fact::default(), exit: None, position: None }
    }

    /// The condition of a guard, and the truth that it lets pass.
    pub fn guarded(&self) -> Option<(Value, bool)> {
        if let Operation::Guard(truth) = self.operation { Some((self.inputs[0], truth)) } else { None }
    }
}

/// What is known of a reference.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Fact {
    pub is_non_null: bool,
    /// The object, if there is one, is an instance of this.
    pub class: Option<&'static Class>,
    /// And of no subclass of it.
    pub is_exact: bool,
}

pub struct Block {
    pub phis: Vec<Value>,
    pub nodes: Vec<Value>,
    pub end: End,
    /// How often the block is expected to run, for each entry into the compiled code.
    pub weight: f32,
    /// For a loop's header, the state on the way in, if checks may be moved there on the guess that they pass.
    pub before_loop: Option<StateId>,
}

/// How a block ends. Only a jump leads to a block with several predecessors.
#[derive(Clone)]
pub enum End {
    /// With a value for each phi of the target.
    Jump(BlockId, Vec<Value>),
    /// To the first block if the value is not zero.
    Branch(Value, [BlockId; 2]),
    /// Each case names a target by its position. The last target is the default.
    Switch {
        key: Value,
        cases: Vec<(i32, usize)>,
        targets: Vec<BlockId>,
    },
    Return(Option<Value>),
    /// Returns with the exception that is pending.
    Unwind,
    Exit(StateId),
}

impl End {
    pub fn successors(&self) -> &[BlockId] {
        match self {
            End::Jump(target, _) => std::slice::from_ref(target),
            End::Branch(_, targets) => targets,
            End::Switch { targets, .. } => targets,
            _ => &[],
        }
    }

    pub fn inputs(&self) -> &[Value] {
        match self {
            End::Jump(_, values) => values,
            End::Branch(value, _) | End::Switch { key: value, .. } | End::Return(Some(value)) => {
                std::slice::from_ref(value)
            }
            _ => &[],
        }
    }

    pub fn inputs_mut(&mut self) -> &mut [Value] {
        match self {
            End::Jump(_, values) => values,
            End::Branch(value, _) | End::Switch { key: value, .. } | End::Return(Some(value)) => {
                std::slice::from_mut(value)
            }
            _ => &mut [],
        }
    }

    pub fn exit(&self) -> Option<StateId> {
        if let End::Exit(state) = self { Some(*state) } else { None }
    }
}

/// An interpreter frame that can stand in for the compiled code. Nothing visible happens between a state and the
/// exits that use it, so the interpreter may repeat what lies between, and many checks share one state.
#[derive(Clone)]
pub struct State {
    /// The frame that this one is inlined into, waiting at its call.
    pub caller: Option<StateId>,
    pub method: &'static Method,
    pub ipool: Option<&'static Ipool>,
    /// The instruction.
    pub index: u32,
    pub registers: Vec<(Register, Value)>,
    pub resumption: Resumption,
    /// The objects in this frame and its callers that were never allocated, with the values of their fields.
    pub dissolved: Vec<(Value, Vec<(Access, Value)>)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Resumption {
    Execute,
    /// As `Execute`, at a loop whose checks must not be moved again.
    WrongGuess,
    /// The instruction has thrown the pending exception.
    Unwind,
}

/// One line of a stack trace.
#[derive(Clone, Copy)]
pub struct Position {
    pub caller: Option<PositionId>,
    pub method: &'static Method,
    pub bytecode_offset: u16,
}

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub blocks: Vec<Block>,
    pub states: Vec<State>,
    pub positions: Vec<Position>,
    constants: HashMap<(Operation, Kind), Value>,
}

impl Graph {
    pub fn new_block(&mut self, weight: f32) -> BlockId {
        self.blocks.push(Block { phis: Vec::new(), nodes: Vec::new(), end: End::Unwind, weight, before_loop: None });
        BlockId(self.blocks.len() as u32 - 1)
    }

    pub fn new_state(&mut self, state: State) -> StateId {
        self.states.push(state);
        StateId(self.states.len() as u32 - 1)
    }

    /// Makes a node that is in no block yet.
    pub fn new_node(&mut self, node: Node) -> Value {
        self.nodes.push(node);
        Value(self.nodes.len() as u32 - 1)
    }

    pub fn new_phi(&mut self, block: BlockId, kind: Kind) -> Value {
        let phi = self.new_node(Node::new(Operation::Phi, kind, &[]));
        self[block].phis.push(phi);
        phi
    }

    /// Adds a node to a block, unless it simplifies to a value that exists.
    pub fn append(&mut self, block: BlockId, mut node: Node) -> Value {
        self.simplify(&mut node).unwrap_or_else(|| {
            let value = self.new_node(node);
            self[block].nodes.push(value);
            value
        })
    }

    fn intern(&mut self, operation: Operation, kind: Kind) -> Value {
        let next = Value(self.nodes.len() as u32);
        let value = *self.constants.entry((operation, kind)).or_insert(next);
        if value == next { self.new_node(Node::new(operation, kind, &[])) } else { value }
    }

    /// The constant with a register's bits. The only reference among them is null.
    pub fn constant(&mut self, kind: Kind, bits: i64) -> Value {
        let bits = if matches!(kind, Kind::Int | Kind::Float) { i64::from(bits as i32) } else { bits };
        self.intern(Operation::Constant(bits), kind)
    }

    pub fn int(&mut self, value: i32) -> Value {
        self.constant(Kind::Int, value.into())
    }

    pub fn null(&mut self) -> Value {
        self.constant(Kind::Reference, 0)
    }

    /// The address of something in the low arena.
    pub fn address<T>(&mut self, value: &'static T) -> Value {
        self.int(low::address(value) as i32)
    }

    /// The object in a cell that never changes.
    pub fn object(&mut self, cell: &'static Root, class: &'static Class) -> Value {
        let value = self.intern(Operation::Object(cell), Kind::Reference);
        self[value].fact = Fact::instance_of_exactly(class);
        value
    }

    pub fn bits(&self, value: Value) -> Option<i64> {
        if let Operation::Constant(bits) = self[value].operation { Some(bits) } else { None }
    }

    pub fn is_reference(&self, value: Value) -> bool {
        self[value].kind == Kind::Reference
    }

    pub fn is_constant(&self, value: Value) -> bool {
        matches!(self[value].operation, Operation::Constant(_) | Operation::Object(_))
    }

    /// Makes every use of `old` mean `new`. Until [`Graph::settle`], readers must [`Graph::resolve`] what they find.
    pub fn replace(&mut self, old: Value, new: Value) {
        self[old] = Node::new(Operation::Replaced, self[old].kind, &[new]);
    }

    pub fn resolve(&self, mut value: Value) -> Value {
        while self[value].operation == Operation::Replaced {
            value = self[value].inputs[0];
        }
        value
    }

    /// Brings all uses up to date with the replacements.
    pub fn settle(&mut self) {
        let current: Vec<Value> = (0..self.nodes.len() as u32).map(|index| self.resolve(Value(index))).collect();
        let update = |value: &mut Value| *value = current[value.index()];
        self.nodes.iter_mut().flat_map(|node| &mut node.inputs).for_each(update);
        for block in &mut self.blocks {
            block.nodes.retain(|value| current[value.index()] == *value);
            block.end.inputs_mut().iter_mut().for_each(update);
        }
        for state in &mut self.states {
            state.registers.iter_mut().for_each(|(_, value)| update(value));
            state.dissolved.iter_mut().flat_map(|(_, fields)| fields).for_each(|(_, value)| update(value));
        }
    }

    /// A state and those of its callers.
    pub fn frames(&self, state: StateId) -> impl Iterator<Item = &State> + Clone {
        std::iter::successors(Some(&self[state]), |state| Some(&self[state.caller?]))
    }

    /// The values that an exit to this state needs.
    pub fn values_in(&self, state: StateId) -> impl Iterator<Item = Value> {
        let dissolved = &self[state].dissolved;
        let registers = self.frames(state).flat_map(|frame| frame.registers.iter().map(|(_, value)| *value));
        let fields = dissolved.iter().flat_map(|(_, fields)| fields.iter().map(|(_, value)| *value));
        registers.chain(fields).filter(|value| dissolved.iter().all(|(object, _)| object != value))
    }
}

impl Fact {
    pub const NON_NULL: Fact = Fact { is_non_null: true, class: None, is_exact: false };

    pub fn instance_of_exactly(class: &'static Class) -> Fact {
        Fact { is_non_null: true, class: Some(class), is_exact: true }
    }

    /// What a check against a class establishes. Null passes it.
    pub fn checked(class: &'static Class) -> Fact {
        Fact { is_non_null: false, class: Some(class), is_exact: class.has_no_subtypes() }
    }

    /// What verification promises of a variable's content. It lets any object into a variable of an interface type.
    pub fn declared(class: Option<&'static Class>) -> Fact {
        class
            .filter(|class| !class.is_primitive() && !class.element().is_interface())
            .map_or_else(Fact::default, Fact::checked)
    }

    pub fn exact_class(self) -> Option<&'static Class> {
        self.class.filter(|_| self.is_exact)
    }

    /// Both hold. Of two classes, the newer is kept unless the older says more.
    pub fn and(self, newer: Fact) -> Fact {
        let older_says_more = match (self.class, newer.class) {
            (Some(older), Some(class)) => {
                self.is_exact || !newer.is_exact && older.known_subtype_of(class) == Some(true)
            }
            (older, _) => older.is_some(),
        };
        Fact { is_non_null: self.is_non_null || newer.is_non_null, ..if older_says_more { self } else { newer } }
    }

    /// One of the two holds.
    pub fn or(self, other: Fact) -> Fact {
        let class = self.class.filter(|_| self.class == other.class);
        let is_exact = class.is_some() && self.is_exact && other.is_exact;
        Fact { is_non_null: self.is_non_null && other.is_non_null, class, is_exact }
    }
}
