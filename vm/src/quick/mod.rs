//! Quick code: the register code that the interpreter runs and the JIT reads.
//!
//! A method is lowered once, whatever its instantiations. Every value takes one 64-bit register. The upper half of
//! a register that holds an `int` or a `float` is unspecified.

pub mod flow;
pub mod instruction;
pub mod lower;
pub mod ops;
mod print;
pub mod variants;

use std::sync::OnceLock;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use flow::Flow;
use instruction::{Instruction, Register};
use ops::Op;
use variants::Kind;

use crate::memory::low;

/// What is known of an instruction beyond the 16 bytes that execute.
#[derive(Clone, Copy)]
pub struct Site {
    /// The operation as lowered. Quickening may pick a sibling, but always one with the same registers.
    pub op: Op,
    /// What the output register receives.
    pub result: Kind,
    /// The offset of the bytecode that this came from.
    pub bytecode_offset: u16,
    /// The constant that the instruction resolves, or zero.
    pub constant: u16,
    /// An index into [`QuickCode::catch_lists`].
    pub catches: u32,
}

/// One entry of the exception table that covers an instruction.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Catch {
    /// The class constant, or zero for any exception.
    pub class: u16,
    /// The index of the handler's first instruction.
    pub target: u32,
}

/// How a frame comes by its ipool.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum IpoolSource {
    /// The code has no open operand. Should the collector ask, the receiver still tells.
    None,
    /// From the receiver's display, at the declaring class's depth.
    Receiver,
    /// From the caller: static methods.
    Passed,
    /// From the answers of the receiver's class: default methods, and classes below the display.
    Search,
    /// Likewise, for the actuals that the caller passes: generic instance methods.
    Actuals,
}

/// Something that has happened at an instruction, and that the JIT should expect again.
#[derive(Clone, Copy)]
pub enum Event {
    /// It has thrown, with a handler around it.
    Exception = 1,
    /// A check failed that was moved out of the loop that starts here.
    WrongGuess = 2,
}

pub struct QuickCode {
    pub instructions: &'static [Instruction],
    pub sites: Box<[Site]>,
    pub catch_lists: Box<[Box<[Catch]>]>,
    /// The arguments, which arrive in the first registers.
    pub arguments: Box<[Kind]>,
    pub register_count: u16,
    /// Where a handler finds its exception.
    pub catch_register: Register,
    pub ipool_source: IpoolSource,
    /// Whether the receiver must outlive its last use, because it stands in for the ipool.
    pub keeps_receiver: bool,
    flow: OnceLock<Flow>,
    events: OnceLock<Box<[AtomicU8]>>,
}

impl QuickCode {
    /// The index of the instruction at a saved `pc`.
    pub fn index_of(&self, pc: u32) -> usize {
        (pc - low::address(self.instructions)) as usize / size_of::<Instruction>()
    }

    /// The index of each instruction, skipping the tails of calls.
    pub fn indices(&self) -> impl Iterator<Item = usize> {
        self.indices_from(0)
    }

    pub fn indices_from(&self, first: usize) -> impl Iterator<Item = usize> {
        let following = |index: &usize| Some(index + self.sites[*index].op.length()).filter(|i| *i < self.sites.len());
        std::iter::successors(Some(first).filter(|first| *first < self.sites.len()), following)
    }

    pub fn catches(&self, index: usize) -> &[Catch] {
        &self.catch_lists[self.sites[index].catches as usize]
    }

    /// The registers that an instruction reads. For a call these are its arguments, in order.
    pub fn inputs(&self, index: usize) -> impl Iterator<Item = Register> {
        instruction::inputs(self.sites[index].op, &self.instructions[index..])
    }

    pub fn output(&self, index: usize) -> Option<Register> {
        (self.sites[index].op.roles()[0] == ops::Role::Out).then(|| self.instructions[index].register(0))
    }

    /// Where an instruction may jump, besides falling through and throwing.
    pub fn jump_targets(&self, index: usize) -> impl Iterator<Item = usize> {
        let instruction = &self.instructions[index];
        let wide = self.sites[index].op.wide_operand();
        let single = (wide == ops::Wide::Target).then(|| instruction.wide());
        let table = (wide == ops::Wide::SwitchTable).then(|| instruction.switch_table().targets());
        single.into_iter().chain(table.into_iter().flatten()).map(|pc| self.index_of(pc))
    }

    /// Liveness and kinds of the registers, worked out when a collection or the JIT first needs them.
    pub fn flow(&self) -> &Flow {
        self.flow.get_or_init(|| Flow::analyze(self))
    }

    pub fn record(&self, index: usize, event: Event) {
        let events = self.events.get_or_init(|| self.sites.iter().map(|_| AtomicU8::new(0)).collect());
        if !self.has_seen(index, event) {
            events[index].fetch_or(event as u8, Relaxed);
        }
    }

    pub fn has_seen(&self, index: usize, event: Event) -> bool {
        self.events.get().is_some_and(|events| events[index].load(Relaxed) & event as u8 != 0)
    }

    /// Bytes of instructions and their side tables.
    pub fn size_in_bytes(&self) -> usize {
        size_of::<QuickCode>() + size_of_val(self.instructions) + size_of_val(&*self.sites)
    }
}
