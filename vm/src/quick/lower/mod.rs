//! Lowering verified bytecode to quick code, in one pass.
//!
//! The operand stack exists only here, as a list of where each value is: loading a local or a constant emits
//! nothing, and a result that is stored at once goes straight to its local. Lowering runs while a call's arguments
//! are in machine registers, so it never loads a class, allocates an object or throws.

mod assemble;
mod assertions;
mod blocks;
mod members;
mod stack;
mod translate;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use wherevm_classfile::hash::HashMap;
use wherevm_classfile::{Code, ConstantPool, PoolIndex, signature};

use super::instruction::Register;
use super::ops::Op;
use super::variants::{Kind, Storage};
use super::{Catch, QuickCode, Site};
use crate::class::Method;
use crate::vm;
use blocks::{Block, BlockId, Subroutine};
pub(crate) use members::as_used;
use stack::Operand;

/// Keeps a frame well inside the stack's reserve.
const MAX_REGISTERS: u16 = 16_384;
/// Only copying nested subroutines can get near this.
const MAX_INSTRUCTIONS: usize = 1 << 18;

/// Why a method, valid though it is, will not run.
#[derive(Clone, Copy)]
pub enum Refusal {
    TooManyRegisters,
    TooLong,
    UnstructuredSubroutine,
}

impl Refusal {
    const ALL: [Refusal; 3] = [Refusal::TooManyRegisters, Refusal::TooLong, Refusal::UnstructuredSubroutine];

    /// The explanation for the operand of a `Refuse`.
    pub fn explain(operand: u32) -> String {
        match Refusal::ALL[operand as usize] {
            Refusal::TooManyRegisters => format!("it uses more than {MAX_REGISTERS} locals and stack values"),
            Refusal::TooLong => format!("copying its subroutines makes more than {MAX_INSTRUCTIONS} instructions"),
            Refusal::UnstructuredSubroutine => "a ret uses an address that its subroutine did not store first".into(),
        }
    }
}

/// An instruction before it has an address. A jump's `wide` is a [`BlockId`].
struct Draft {
    site: Site,
    operands: [u16; 4],
    wide: u32,
    /// The arguments of a call past the third.
    tail: Vec<Register>,
}

struct Lowering<'c> {
    method: &'static Method,
    pool: &'static ConstantPool<'static>,
    code: &'c Code<'static>,
    /// Whether to add the assertions of `--checked`.
    is_checked: bool,
    /// The offset of the bytecode being lowered.
    offset: u32,
    drafts: Vec<Draft>,
    switches: Vec<Vec<(i32, BlockId)>>,
    catch_lists: Vec<Box<[Catch]>>,

    register_count: u16,
    locals: Vec<Option<Register>>,
    /// The register for each stack depth: where a value at that depth is when a block starts.
    temporaries: Vec<Register>,
    scratch: [Option<Register>; 2],
    stack: Vec<Operand>,
    /// The last draft, if a store may still redirect its result.
    redirectable: Option<usize>,
    /// The object that a synchronized method has locked.
    lock: Option<Register>,

    is_leader: Vec<bool>,
    blocks: Vec<Block>,
    block_ids: HashMap<(usize, u32), BlockId>,
    pending: BinaryHeap<Reverse<(u32, BlockId)>>,
    /// A jump not yet emitted, because its target may come next.
    owed_jump: Option<BlockId>,
    subroutines: Vec<Subroutine>,
    /// The index of the subroutine being copied; 0 is the method itself.
    subroutine: usize,
}

/// Lowers a method of a verified class.
pub fn lower(method: &'static Method) -> QuickCode {
    let code = method.bytecode().expect("verification found the method's code");
    let mut lowering = Lowering::new(method, &code);
    let arguments = lowering.receive_arguments();
    if let Err(refusal) = lowering.lower_blocks() {
        lowering = Lowering::new(method, &code);
        lowering.receive_arguments();
        lowering.refuse(refusal);
    }
    lowering.assemble(arguments)
}

impl<'c> Lowering<'c> {
    fn new(method: &'static Method, code: &'c Code<'static>) -> Self {
        Lowering {
            method,
            pool: method.definition().pool(),
            code,
            is_checked: vm().options.checked && !method.definition().is_trusted,
            offset: 0,
            drafts: Vec::with_capacity(code.bytecode.len() / 2 + 2),
            switches: Vec::new(),
            catch_lists: vec![Box::default()],
            register_count: 0,
            locals: vec![None; usize::from(code.max_locals)],
            temporaries: Vec::new(),
            scratch: [None; 2],
            stack: Vec::new(),
            redirectable: None,
            lock: None,
            is_leader: Vec::new(),
            blocks: Vec::new(),
            block_ids: HashMap::default(),
            pending: BinaryHeap::new(),
            owed_jump: None,
            subroutines: vec![Subroutine::default()],
            subroutine: 0,
        }
    }

    /// Gives the arguments the first registers, and returns their kinds.
    fn receive_arguments(&mut self) -> Box<[Kind]> {
        let receiver = (!self.method.is_static()).then_some(Kind::Reference);
        let declared = signature::arguments(self.method.descriptor).map(|argument| self.kind_of(argument));
        let kinds: Box<[Kind]> = receiver.into_iter().chain(declared).collect();
        let mut slot = 0;
        for kind in &kinds {
            self.local(slot);
            slot += 1 + u16::from(kind.is_wide());
        }
        kinds
    }

    /// The kind of a value whose type is written in this method's terms.
    fn kind_of(&self, signature: &str) -> Kind {
        match signature::Shape::of(signature).filter(|_| signature.starts_with('#')) {
            Some(signature::Shape::Parameter(index)) if self.method.scope().is_bounded(index) => Kind::Reference,
            Some(signature::Shape::Parameter(index)) => Kind::Parameter(index),
            _ if signature == "V" => Kind::Void,
            _ => Storage::of_descriptor(signature.as_bytes()[0]).kind(),
        }
    }

    fn storage_of(&self, signature: &str) -> Storage {
        match self.kind_of(signature) {
            Kind::Reference => Storage::Reference,
            _ => Storage::of_descriptor(signature.as_bytes()[0]),
        }
    }

    /// Emits an instruction with the given registers, in the order `a`, `b`, `c`, `d`.
    fn emit<const N: usize>(&mut self, op: Op, registers: [Register; N]) -> &mut Draft {
        let catches = if op.may_throw() { self.catch_list() } else { 0 };
        let site = Site { op, result: Kind::Void, bytecode_offset: self.offset as u16, constant: 0, catches };
        let mut operands = [0; 4];
        operands[..N].copy_from_slice(&registers.map(|register| register.0));
        self.redirectable = None;
        self.drafts.push(Draft { site, operands, wide: 0, tail: Vec::new() });
        self.drafts.last_mut().expect("just pushed")
    }

    fn refuse(&mut self, refusal: Refusal) {
        self.emit(Op::Refuse, []).wide = refusal as u32;
    }
}

impl Draft {
    /// Leaves the instruction unresolved until its first execution.
    fn resolves(&mut self, constant: PoolIndex) -> &mut Draft {
        self.site.constant = constant.0;
        self
    }
}
