//! Keeping references where the collector finds them.
//!
//! Cranelift's own stack maps would reload a reference at every use if it lives across any call, however rare. Here,
//! a reference that lives across a common call gets a *home* slot, is stored there once, and is reloaded at its first
//! use after each such call. A rare safepoint saves and reloads all the others itself, out of line.

use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, SourceLoc, immediates};

use super::liveness::{Set, is_common_call};
use super::{Emitter, TRUSTED, type_of};
use crate::jit::code::Safepoint;
use crate::jit::ir::{BlockId, Operation, Value};
use crate::memory::low;
use crate::quick::variants::Kind;

/// The references whose only good copy is in their home.
pub type Stale = Set;

impl Emitter<'_> {
    pub(super) fn define(&mut self, value: Value, result: clif::Value) {
        if !self.liveness.moves(value) {
            self.values[value.index()] = Some(result);
            return;
        }
        let variable = self.out.declare_var(I64);
        self.variables.insert(value, variable);
        self.out.def_var(variable, result);
        self.stale.remove(value);
        self.liveness.home(value).into_iter().for_each(|home| self.save(result, home));
    }

    /// A value, ready for use. A slow path must not be the first to ask for a stale one.
    pub(super) fn get(&mut self, value: Value) -> clif::Value {
        let node = &self.graph[value];
        match (node.operation, node.kind, self.values[value.index()]) {
            (Operation::Constant(bits), Kind::Float, _) => {
                self.out.ins().f32const(immediates::Ieee32::with_bits(bits as u32))
            }
            (Operation::Constant(bits), Kind::Double, _) => {
                self.out.ins().f64const(immediates::Ieee64::with_bits(bits as u64))
            }
            (Operation::Constant(bits), Kind::Int, _) => self.int(bits as i32),
            (Operation::Constant(bits), kind, _) => self.out.ins().iconst(type_of(kind), bits),
            (Operation::Object(cell), ..) => {
                let cell = self.word(low::address(cell));
                self.out.ins().load(I64, TRUSTED, cell, 0)
            }
            (.., Some(flag)) if self.type_of(flag) == I8 => self.out.ins().uextend(I32, flag),
            (.., Some(defined)) => defined,
            (.., None) => {
                if self.stale.remove(value) {
                    self.reload(value, self.liveness.home(value).expect("only a value with a home goes stale"));
                }
                self.out.use_var(self.variables[&value])
            }
        }
    }

    pub(super) fn int(&mut self, value: i32) -> clif::Value {
        self.out.ins().iconst(I32, i64::from(value as u32))
    }

    pub(super) fn save(&mut self, content: clif::Value, slot: u32) {
        self.slot_count = self.slot_count.max(slot + 1);
        self.out.ins().stack_store(I64, content, self.slots, 8 * slot as i32);
    }

    fn reload(&mut self, value: Value, slot: u32) {
        let content = self.out.ins().stack_load(I64, I64, self.slots, 8 * slot as i32);
        self.out.def_var(self.variables[&value], content);
    }

    /// Whether a loop leaves its references in registers from one round to the next.
    fn keeps_registers(&self, header: BlockId) -> bool {
        let calls = |block: &BlockId| {
            self.graph[*block].nodes.iter().any(|node| is_common_call(self.graph, self.cfg, *block, *node))
        };
        self.cfg.loop_at(header).is_some_and(|body| !body.blocks.iter().any(calls))
    }

    pub(super) fn stale_on_entry(&self, block: BlockId, stale_at_end: &[Stale]) -> Stale {
        let is_stale_before =
            |value: &Value| self.cfg.predecessors(block).iter().any(|from| stale_at_end[from.index()].contains(*value));
        let all_go_stale = self.cfg.is_header(block) && !self.keeps_registers(block);
        let with_homes = self.liveness.on_entry(block).iter().filter(|value| self.liveness.home(*value).is_some());
        let mut stale = Stale::default();
        stale.extend(with_homes.filter(|value| all_go_stale || is_stale_before(value)));
        stale
    }

    /// Reloads before a loop what it would otherwise reload in every round.
    pub(super) fn prepare_for_loop(&mut self, from: BlockId, header: BlockId) {
        let Some(body) = self.cfg.loop_at(header).filter(|body| !body.contains(from) && self.keeps_registers(header))
        else {
            return;
        };
        for input in body.values(self.graph).flat_map(|value| &self.graph[value].inputs) {
            if self.stale.contains(*input) {
                self.get(*input);
            }
        }
    }

    /// Emits the call that is a node's safepoint. It is common or rare as [`Emitter::is_rare`] says.
    pub(super) fn at_safepoint(&mut self, node: Value, call: impl FnOnce(&mut Self) -> clif::Inst) -> clif::Inst {
        let mut spare_slots = self.liveness.home_count()..;
        let across: Vec<Value> = self.liveness.across(node).iter().collect();
        let mut slots = Vec::with_capacity(across.len());
        for &value in &across {
            slots.push(self.liveness.home(value).unwrap_or_else(|| {
                let (content, slot) = (self.get(value), spare_slots.next().expect("the range has no end"));
                self.save(content, slot);
                slot
            }));
        }
        let call = call(self);
        for (&value, &slot) in across.iter().zip(&slots) {
            if !self.is_rare {
                self.stale.insert(value);
            } else if !self.stale.contains(value) {
                self.reload(value, slot);
            }
        }
        self.describe_call(call, Safepoint { position: self.graph[node].position, references: slots.into() })
    }

    pub(super) fn describe_call(&mut self, call: clif::Inst, safepoint: Safepoint) -> clif::Inst {
        self.out.func.set_srcloc(call, SourceLoc::new(self.safepoints.len() as u32));
        self.safepoints.push(safepoint);
        call
    }
}
