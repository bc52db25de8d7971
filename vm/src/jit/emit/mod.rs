//! From a graph to machine code, through Cranelift.
//!
//! ```text
//!            | return address    |
//!     rbp -> | caller's rbp      |
//!            | Cranelift's own   |   saved registers and spills, which hold no reference across a safepoint
//!            | slots             |   first the homes of references, then room for what a safepoint or an exit saves
//! ```

mod arithmetic;
mod calls;
mod division;
mod exits;
mod liveness;
mod memory;
mod objects;
mod references;

use std::sync::LazyLock;

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I8, I32, I64};
use cranelift_codegen::ir::{
    self as clif, AbiParam, BlockArg, InstBuilder, InstructionData, MemFlagsData, Signature, Type,
};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Switch, Variable};
use liveness::Liveness;
use references::Stale;
use wherevm_classfile::hash::HashMap;

use super::code::{Assembled, Safepoint};
use super::ir::{BlockId, End, Graph, Operation, StateId, Value};
use super::passes::Cfg;
use super::unit::Unit;
use crate::quick::variants::{Arity, Kind};

const TRUSTED: MemFlagsData = MemFlagsData::trusted();

static TARGET: LazyLock<OwnedTargetIsa> = LazyLock::new(|| {
    let mut flags = settings::builder();
    let verifies = if cfg!(debug_assertions) { "true" } else { "false" };
    let choices = [
        // What its optimizer does for us is done already, and it moves work into loops and their back edges.
        ("opt_level", "none"),
        ("enable_verifier", verifies),
        ("enable_pinned_reg", "true"),
        ("preserve_frame_pointers", "true"),
        ("unwind_info", "false"),
        // Redundant loads are gone already, by rules that know Java's memory model.
        ("enable_alias_analysis", "false"),
    ];
    choices.into_iter().for_each(|(name, value)| flags.set(name, value).expect("Cranelift has this setting"));
    cranelift_native::builder()
        .expect("x86-64 is supported")
        .finish(settings::Flags::new(flags))
        .expect("the settings agree")
});

/// Cranelift's buffers, which are worth keeping from one compilation to the next.
#[derive(Default)]
pub struct Workspace {
    context: Option<Context>,
    building: FunctionBuilderContext,
}

struct Emitter<'e> {
    graph: &'e Graph,
    cfg: &'e Cfg,
    unit: &'static Unit,
    out: FunctionBuilder<'e>,
    blocks: Vec<Option<clif::Block>>,
    values: Vec<Option<clif::Value>>,
    signatures: HashMap<Signature, clif::SigRef>,
    /// Whether the block being emitted is rare.
    is_rare: bool,

    liveness: Liveness,
    /// For each reference that lives across a safepoint, and so changes.
    variables: HashMap<Value, Variable>,
    stale: Stale,
    slots: clif::StackSlot,
    slot_count: u32,
    safepoints: Vec<Safepoint>,

    exit_blocks: Vec<(StateId, clif::Block)>,
    unwind_block: Option<clif::Block>,
}

pub fn emit(graph: &Graph, cfg: &Cfg, unit: &'static Unit, workspace: &mut Workspace) -> Result<Assembled, String> {
    let context = workspace.context.get_or_insert_with(Context::new);
    context.clear();
    let arguments = unit.arguments().len().min(Arity::IN_REGISTERS);
    // The tail convention has System V's registers, and lets the code hand its frame over to the interpreter.
    context.func.signature = signature(CallConv::Tail, &vec![I64; 1 + arguments], Some(result_type(unit)));
    let mut out = FunctionBuilder::new(&mut context.func, &mut workspace.building);
    let slots = out.create_sized_stack_slot(clif::StackSlotData::new(clif::StackSlotKind::ExplicitSlot, 0, 3));
    let liveness = Liveness::of(graph, cfg);
    let mut emitter = Emitter {
        graph,
        cfg,
        unit,
        out,
        blocks: vec![None; graph.blocks.len()],
        values: vec![None; graph.nodes.len()],
        signatures: HashMap::default(),
        is_rare: false,
        slot_count: liveness.home_count(),
        liveness,
        variables: HashMap::default(),
        stale: Stale::default(),
        slots,
        safepoints: Vec::new(),
        exit_blocks: Vec::new(),
        unwind_block: None,
    };
    emitter.body();
    let Emitter { mut out, slot_count, safepoints, .. } = emitter;
    out.func.sized_stack_slots[slots].size = 8 * slot_count;
    out.seal_all_blocks();
    out.finalize(TARGET.frontend_config());

    let compiled =
        context.compile(&**TARGET, &mut ControlPlane::default()).map_err(|error| format!("{:?}", error.inner))?;
    let buffer = &compiled.buffer;
    if !buffer.relocs().is_empty() {
        return Err("this processor lacks an instruction that the code needs".into());
    }
    let layout = buffer.frame_layout().ok_or("the frame has no layout")?;
    // A safepoint's number is the source location of its call.
    let locations = buffer.get_srclocs_sorted();
    let numbered = buffer.call_sites().filter_map(|call| {
        let location = locations.get(locations.partition_point(|range| range.end < call.ret_addr))?;
        let safepoint = safepoints.get(location.loc.bits() as usize).filter(|_| location.start < call.ret_addr)?;
        Some((call.ret_addr, safepoint.clone()))
    });
    Ok(Assembled {
        bytes: buffer.data().to_vec(),
        slots_offset: layout.stackslots[slots].offset as i32 - layout.frame_to_fp_offset as i32,
        safepoints: numbered.collect(),
    })
}

fn type_of(kind: Kind) -> Type {
    match kind {
        Kind::Int => I32,
        Kind::Float => F32,
        Kind::Double => F64,
        _ => I64,
    }
}

/// The type of the general register in which a value is passed.
fn passed_type(kind: Kind) -> Type {
    type_of(kind).as_int()
}

fn result_type(unit: &Unit) -> Type {
    passed_type(unit.result_kind())
}

fn signature(convention: CallConv, arguments: &[Type], result: Option<Type>) -> Signature {
    let mut signature = Signature::new(convention);
    signature.params.extend(arguments.iter().copied().map(AbiParam::new));
    signature.returns.extend(result.map(AbiParam::new));
    signature
}

impl Emitter<'_> {
    fn body(&mut self) {
        let mut stale_at_end = vec![Stale::default(); self.graph.blocks.len()];
        let arguments = self.prologue();
        for &block in &self.cfg.order {
            self.start_block(block, &stale_at_end);
            for &value in &self.graph[block].nodes {
                let result = match self.graph[value].operation {
                    Operation::Argument(position) => {
                        Some(self.argument(&arguments, position.into(), self.graph[value].kind))
                    }
                    _ => self.node(value),
                };
                result.into_iter().for_each(|result| self.define(value, result));
            }
            self.end_block(block);
            stale_at_end[block.index()] = std::mem::take(&mut self.stale);
        }
        self.finish_exits();
    }

    fn block(&mut self, id: BlockId) -> clif::Block {
        *self.blocks[id.index()].get_or_insert_with(|| {
            let block = self.out.create_block();
            for phi in &self.graph[id].phis {
                self.out.append_block_param(block, type_of(self.graph[*phi].kind));
            }
            block
        })
    }

    fn start_block(&mut self, id: BlockId, stale_at_end: &[Stale]) {
        let block = self.block(id);
        self.out.switch_to_block(block);
        if !self.cfg.is_header(id) {
            self.out.seal_block(block);
        }
        self.is_rare = self.cfg.is_rare(self.graph, id);
        if self.is_rare {
            self.out.set_cold_block(block);
        }
        self.stale = self.stale_on_entry(id, stale_at_end);
        for (position, phi) in self.graph[id].phis.iter().enumerate() {
            self.define(*phi, self.out.block_params(block)[position]);
        }
    }

    fn end_block(&mut self, id: BlockId) {
        match self.graph[id].end {
            End::Jump(target, ref values) => {
                self.prepare_for_loop(id, target);
                let values: Vec<BlockArg> = values.iter().map(|value| self.get(*value).into()).collect();
                let target = self.block(target);
                self.out.ins().jump(target, &values);
            }
            End::Branch(condition, targets) => self.branch(condition, targets),
            End::Switch { key, ref cases, ref targets } => {
                let (key, mut switch) = (self.get(key), Switch::new());
                let targets: Vec<_> = targets.iter().map(|target| self.block(*target)).collect();
                cases.iter().for_each(|(key, target)| switch.set_entry((*key as u32).into(), targets[*target]));
                switch.emit(&mut self.out, key, targets[targets.len() - 1]);
            }
            End::Return(Some(value)) => {
                let result = self.bits_of(value);
                self.out.ins().return_(&[result]);
            }
            End::Return(None) | End::Unwind => self.return_nothing(),
            End::Exit(state) => {
                let exit = self.exit_block(state);
                self.out.ins().jump(exit, &[]);
            }
        }
    }

    /// Cranelift lays a branch's second target out next, so the likelier one goes there.
    fn branch(&mut self, condition: Value, mut targets: [BlockId; 2]) {
        let mut condition = self.condition(condition);
        if self.graph[targets[0]].weight > self.graph[targets[1]].weight {
            condition = self.negated(condition);
            targets.reverse();
        }
        let [if_true, if_false] = targets.map(|target| self.block(target));
        self.out.ins().brif(condition, if_true, &[], if_false, &[]);
    }

    fn negated(&mut self, condition: clif::Value) -> clif::Value {
        let flow = &self.out.func.dfg;
        match flow.value_def(condition).inst().map(|instruction| flow.insts[instruction]) {
            Some(InstructionData::IntCompare { cond, args: [left, right], .. }) => {
                self.out.ins().icmp(cond.complement(), left, right)
            }
            Some(InstructionData::FloatCompare { cond, args: [left, right], .. }) => {
                self.out.ins().fcmp(cond.complement(), left, right)
            }
            _ => self.out.ins().icmp_imm_u(IntCC::Equal, condition, 0),
        }
    }

    fn return_nothing(&mut self) {
        let nothing = self.out.ins().iconst(result_type(self.unit), 0);
        self.out.ins().return_(&[nothing]);
    }

    /// Emits a node, and returns its result if it has one.
    fn node(&mut self, value: Value) -> Option<clif::Value> {
        let node = &self.graph[value];
        match node.operation {
            Operation::Store(access) => self.store(access, &node.inputs),
            Operation::Fence { is_full } => self.fence(is_full),
            Operation::Barrier => self.barrier(node.inputs[0]),
            Operation::KeepAlive => {}
            Operation::Lock => self.lock(value),
            Operation::Unlock => self.unlock(value),
            Operation::Poll => self.poll(value),
            Operation::Guard(truth) => {
                let condition = self.condition(node.inputs[0]);
                self.exit_unless(condition, truth, value);
            }
            Operation::Call(call) => return self.call(value, call),
            Operation::Load(access) => return Some(self.load(access, &node.inputs)),
            Operation::Update(update) => return Some(self.update(update, node)),
            Operation::Allocate(class) => return Some(self.allocate(value, class)),
            _ => return Some(self.query(value).unwrap_or_else(|| self.arithmetic(node))),
        }
        None
    }

    /// A value as a branch wants it: a comparison's flag is not widened first.
    fn condition(&mut self, value: Value) -> clif::Value {
        self.values[value.index()].filter(|flag| self.type_of(*flag) == I8).unwrap_or_else(|| self.get(value))
    }

    fn type_of(&self, value: clif::Value) -> Type {
        self.out.func.dfg.value_type(value)
    }

    /// A value as a general register holds it.
    fn bits_of(&mut self, value: Value) -> clif::Value {
        let value = self.get(value);
        self.reinterpret(value, self.type_of(value).as_int())
    }

    /// The value with the same bits, or with the same low bits if it is narrower.
    fn reinterpret(&mut self, mut value: clif::Value, to: Type) -> clif::Value {
        if self.type_of(value).bits() > to.bits() {
            value = self.out.ins().ireduce(to.as_int(), value);
        }
        if self.type_of(value) == to { value } else { self.out.ins().bitcast(to, MemFlagsData::new(), value) }
    }

    fn word(&mut self, value: impl TryInto<i64>) -> clif::Value {
        self.out.ins().iconst(I64, value.try_into().ok().expect("addresses are in the lower half"))
    }

    fn thread(&mut self) -> clif::Value {
        self.out.ins().get_pinned_reg(I64)
    }

    fn load_from_thread(&mut self, of: Type, offset: i32) -> clif::Value {
        let thread = self.thread();
        self.out.ins().load(of, TRUSTED, thread, offset)
    }

    fn store_in_thread(&mut self, value: clif::Value, offset: i32) {
        let thread = self.thread();
        self.out.ins().store(TRUSTED, value, thread, offset);
    }

    fn cold_block(&mut self) -> clif::Block {
        let block = self.out.create_block();
        self.out.set_cold_block(block);
        block
    }

    /// A block for the rest of the present one.
    fn continuation(&mut self) -> clif::Block {
        if self.is_rare { self.cold_block() } else { self.out.create_block() }
    }

    /// Goes on in a block that all its predecessors have been given a jump to.
    fn continue_in(&mut self, block: clif::Block) {
        self.out.seal_block(block);
        self.out.switch_to_block(block);
    }

    /// Goes to `elsewhere` unless the condition has this truth.
    fn divert_unless(&mut self, condition: clif::Value, truth: bool, elsewhere: clif::Block) {
        let next = self.continuation();
        let [if_true, if_false] = if truth { [next, elsewhere] } else { [elsewhere, next] };
        self.out.ins().brif(condition, if_true, &[], if_false, &[]);
        self.continue_in(next);
    }

    /// A fast path, which may divert to the block it is given, and the cold path there. Both give a result or neither.
    fn with_slow_path(
        &mut self,
        fast: impl FnOnce(&mut Self, clif::Block) -> Option<clif::Value>,
        slow: impl FnOnce(&mut Self) -> Option<clif::Value>,
    ) -> Option<clif::Value> {
        let (cold, done) = (self.cold_block(), self.continuation());
        let result = fast(self, cold);
        let merged = result.map(|result| self.out.append_block_param(done, self.type_of(result)));
        self.out.ins().jump(done, result.map(BlockArg::from).as_slice());

        let was_rare = std::mem::replace(&mut self.is_rare, true);
        self.continue_in(cold);
        let result = slow(self);
        self.out.ins().jump(done, result.map(BlockArg::from).as_slice());
        self.is_rare = was_rare;
        self.continue_in(done);
        merged
    }
}
