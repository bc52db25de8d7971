//! Leaving for the interpreter. The code for an exit only saves values in slots; [`crate::jit::exit`] does the rest.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use wherevm_classfile::hash::HashMap;

use super::Emitter;
use crate::interpreter::interpreter;
use crate::jit::code::Safepoint;
use crate::jit::exit::{self, Dissolved, Exit, ExitFrame, Location};
use crate::jit::ir::{Operation, Place, StateId, Value};

impl Emitter<'_> {
    pub(super) fn exit_block(&mut self, state: StateId) -> clif::Block {
        let known = self.exit_blocks.iter().rev().find(|(known, _)| *known == state).map(|(_, block)| *block);
        known.unwrap_or_else(|| {
            let block = self.cold_block();
            self.exit_blocks.push((state, block));
            block
        })
    }

    /// Takes a node's exit unless the condition has this truth.
    pub(super) fn exit_unless(&mut self, condition: clif::Value, truth: bool, node: Value) {
        let exit = self.exit_block(self.graph[node].exit.expect("a node that may fail has an exit"));
        self.divert_unless(condition, truth, exit);
    }

    /// The block that returns with an exception pending.
    pub(super) fn unwind_block(&mut self) -> clif::Block {
        let block = self.unwind_block.unwrap_or_else(|| self.cold_block());
        *self.unwind_block.insert(block)
    }

    pub(super) fn finish_exits(&mut self) {
        self.is_rare = true;
        if let Some(block) = self.unwind_block {
            self.continue_in(block);
            self.return_nothing();
        }
        if self.exit_blocks.is_empty() {
            return;
        }
        let common = self.cold_block();
        let description = self.out.append_block_param(common, I64);
        for (state, block) in std::mem::take(&mut self.exit_blocks) {
            self.continue_in(block);
            let exit: &Exit = Box::leak(Box::new(self.save_state(state)));
            let exit = self.word(std::ptr::from_ref(exit) as usize);
            self.out.ins().jump(common, &[exit.into()]);
        }
        self.continue_in(common);
        let (frame, slots) = (self.out.ins().get_frame_pointer(I64), self.out.ins().stack_addr(I64, self.slots, 0));
        let call = self.call_rust(exit::prepare as *const (), &[description, frame, slots], Some(I64));
        self.describe_call(call, Safepoint::default());
        let image = self.result_of(call, I64);
        self.leave_for(interpreter().routines.resume_exit.target(), &[image]);
    }

    fn save_state(&mut self, state: StateId) -> Exit {
        let graph = self.graph;
        let dissolved = &graph[state].dissolved;
        let mut locations: HashMap<Value, Location> =
            dissolved.iter().zip(0..).map(|((object, _), index)| (*object, Location::Dissolved(index))).collect();
        let mut spare_slots = self.liveness.home_count()..;
        for value in graph.values_in(state) {
            locations.entry(value).or_insert_with(|| self.locate(value, &mut spare_slots));
        }

        let frames = graph.frames(state).map(|frame| ExitFrame {
            method: frame.method,
            ipool: frame.ipool,
            index: frame.index,
            registers: frame.registers.iter().map(|(register, value)| (*register, locations[value])).collect(),
        });
        let objects = dissolved.iter().map(|(object, fields)| Dissolved {
            class: graph[*object].fact.class.expect("an allocation knows its class"),
            fields: (fields.iter())
                .filter_map(|(access, value)| match access.place {
                    Place::Field(field) => Some((field.offset, access.storage, locations[value])),
                    _ => None,
                })
                .collect(),
        });
        Exit {
            unit: self.unit,
            attempt: self.unit.attempts(),
            resumption: graph[state].resumption,
            frames: frames.collect(),
            dissolved: objects.collect(),
        }
    }

    fn locate(&mut self, value: Value, spare_slots: &mut impl Iterator<Item = u32>) -> Location {
        let slot = match self.graph[value].operation {
            Operation::Constant(bits) => return Location::Constant(bits),
            Operation::Object(cell) => return Location::Object(cell),
            _ => self.liveness.home(value).unwrap_or_else(|| {
                let (content, slot) = (self.get(value), spare_slots.next().expect("the range has no end"));
                self.save(content, slot);
                slot
            }),
        };
        if self.graph.is_reference(value) { Location::Reference(slot) } else { Location::Primitive(slot) }
    }
}
