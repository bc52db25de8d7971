//! Control flow: the order of blocks, jumps between them, exception handlers and subroutines.
//!
//! A loop's test is copied to its end, so that a round costs one jump and not two. A subroutine is copied for each
//! `jsr`, so that a register has one kind at each instruction.

use std::cmp::Reverse;

use wherevm_classfile::instruction::{self, Switch};
use wherevm_classfile::{Decoded, Instruction as Bytecode};

use super::stack::{Place, UNUSED};
use super::{Lowering, MAX_INSTRUCTIONS, MAX_REGISTERS, Refusal};
use crate::quick::Catch;
use crate::quick::instruction::Register;
use crate::quick::ops::Op;
use crate::quick::variants::{Compared, Condition, Direction, Kind};

/// The longest loop test, in bytecodes, that is worth copying.
const MAX_COPIED_TEST: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct BlockId(pub u32);

pub struct Block {
    origin: Origin,
    subroutine: usize,
    /// Which of the values on the stack at entry are wide.
    stack_shape: Vec<bool>,
    /// The index of its first draft, once it is lowered.
    pub start: Option<usize>,
}

#[derive(Clone, Copy)]
enum Origin {
    Bytecode(u32),
    /// A jump back on behalf of a switch, which cannot poll.
    Detour(BlockId),
    /// Where a synchronized method unlocks before an exception leaves it.
    Unlock,
}

/// One call of a subroutine.
#[derive(Default)]
pub struct Subroutine {
    caller: usize,
    start: u32,
    return_to: u32,
    /// The local in which its first instruction stores the return address.
    address_local: Option<u16>,
}

/// The right-hand side of a comparison.
pub enum Against {
    Register(Register),
    Immediate(i16),
}

/// The key of the block for [`Origin::Unlock`], which sorts last.
const UNLOCK_OFFSET: u32 = u32::MAX;

impl<'c> Lowering<'c> {
    pub(super) fn decode(&self, offset: u32) -> Decoded<'c> {
        instruction::decode(&self.code.bytecode, offset, self.pool).expect("verified")
    }

    pub(super) fn lower_blocks(&mut self) -> Result<(), Refusal> {
        self.find_leaders();
        if self.is_checked {
            self.assert_on_entry();
        }
        if self.method.access.is_synchronized() {
            self.lock_on_entry();
        }
        if self.is_leader[0] {
            self.jump_to(0)
        } else {
            self.lower_from(0)
        }

        while let Some(Reverse((_, id))) = self.pending.pop() {
            if self.register_count > MAX_REGISTERS {
                break;
            }
            if self.drafts.len() > MAX_INSTRUCTIONS || self.subroutines.len() > i16::MAX as usize {
                return Err(Refusal::TooLong);
            }
            self.lower_block(id);
        }
        if self.register_count > MAX_REGISTERS { Err(Refusal::TooManyRegisters) } else { Ok(()) }
    }

    fn find_leaders(&mut self) {
        self.is_leader = vec![false; self.code.bytecode.len() + 1];
        let mut offset = 0;
        while (offset as usize) < self.code.bytecode.len() {
            let decoded = self.decode(offset);
            for target in decoded.instruction.targets() {
                self.is_leader[target as usize] = true;
                self.is_leader[decoded.next as usize] = true;
            }
            offset = decoded.next;
        }
        for entry in &self.code.handlers {
            self.is_leader[usize::from(entry.handler)] = true;
        }
    }

    fn lower_block(&mut self, id: BlockId) {
        if let Some(owed) = self.owed_jump.take().filter(|owed| *owed != id) {
            self.emit(Op::Goto { direction: Direction::Forward }, []).wide = owed.0;
        }
        let block = &mut self.blocks[id.0 as usize];
        block.start = Some(self.drafts.len());
        let (origin, shape) = (block.origin, std::mem::take(&mut block.stack_shape));
        self.subroutine = block.subroutine;
        self.redirectable = None;
        self.stack.clear();
        for (depth, is_wide) in shape.into_iter().enumerate() {
            let register = self.temporary(depth);
            self.push(register, is_wide);
        }
        match origin {
            Origin::Bytecode(offset) => self.lower_from(offset),
            Origin::Detour(target) => self.leave_for(target),
            Origin::Unlock => {
                let [exception] = self.pop();
                self.unlock();
                self.emit(Op::Throw, [exception]).site.catches = 0;
            }
        }
    }

    /// Lowers bytecodes until control leaves for other blocks.
    fn lower_from(&mut self, mut offset: u32) {
        while self.register_count <= MAX_REGISTERS {
            self.offset = offset;
            let next =
                if self.is_checked { self.translate_checked(offset) } else { self.translate(self.decode(offset)) };
            let Some(next) = next else { return };
            if self.is_leader[next as usize] && !self.is_worth_copying(next) {
                return self.jump_to(next);
            }
            offset = next;
        }
    }

    /// Whether the block at `offset` is a lone return, or the short test of a loop that control is going back to.
    fn is_worth_copying(&self, mut offset: u32) -> bool {
        if matches!(self.decode(offset).instruction, Bytecode::Return(_)) {
            return true;
        }
        if !self.block_ids.get(&(self.subroutine, offset)).is_some_and(|id| self.is_lowered(*id)) {
            return false;
        }
        for _ in 0..MAX_COPIED_TEST {
            let Decoded { instruction, next, .. } = self.decode(offset);
            if !instruction.falls_through() || matches!(instruction, Bytecode::InvokeDynamic(_)) {
                return false;
            }
            if self.is_leader[next as usize] {
                return instruction.targets().next().is_some();
            }
            offset = next;
        }
        false
    }

    fn is_lowered(&self, id: BlockId) -> bool {
        self.blocks[id.0 as usize].start.is_some()
    }

    fn add_block(&mut self, origin: Origin, order: u32, stack_shape: Vec<bool>) -> BlockId {
        let id = BlockId(self.blocks.len() as u32);
        self.blocks.push(Block { origin, subroutine: self.subroutine, stack_shape, start: None });
        self.pending.push(Reverse((order, id)));
        id
    }

    /// The block at an offset. If it is new, it starts with the present stack, or as a handler does.
    fn block_at(&mut self, offset: u32, is_handler: bool) -> BlockId {
        if let Some(id) = self.block_ids.get(&(self.subroutine, offset)) {
            return *id;
        }
        let shape = if is_handler { vec![false] } else { self.stack.iter().map(|operand| operand.is_wide).collect() };
        let origin = if offset == UNLOCK_OFFSET { Origin::Unlock } else { Origin::Bytecode(offset) };
        let id = self.add_block(origin, offset, shape);
        self.block_ids.insert((self.subroutine, offset), id);
        id
    }

    fn direction_to(&self, target: BlockId) -> Direction {
        if self.is_lowered(target) { Direction::Backward } else { Direction::Forward }
    }

    fn jump_to(&mut self, offset: u32) {
        self.settle(0);
        let target = self.block_at(offset, false);
        self.leave_for(target);
    }

    fn leave_for(&mut self, target: BlockId) {
        match self.direction_to(target) {
            Direction::Forward => self.owed_jump = Some(target),
            direction => self.emit(Op::Goto { direction }, []).wide = target.0,
        }
    }

    /// Ends a block by comparing the top two values.
    pub(super) fn branch(&mut self, mut condition: Condition, of: Compared, target: u32, next: u32) {
        self.settle(2);
        if !of.is_floating() && self.constant_at(1).is_some() {
            self.swap_top();
            condition = condition.mirrored();
        }
        let small = self.constant_at(0).filter(|_| !of.is_floating()).and_then(|bits| i16::try_from(bits).ok());
        let (left, right) = if let Some(small) = small {
            self.stack.pop();
            (self.pop::<1>()[0], Against::Immediate(small))
        } else {
            let [left, right] = self.pop();
            (left, Against::Register(right))
        };

        let (mut taken, mut other) = (self.block_at(target, false), self.block_at(next, false));
        // The jump that is not conditional should be the one that can be left out.
        if !self.is_lowered(taken) && (self.is_lowered(other) || target < next) {
            (taken, other, condition) = (other, taken, condition.inverse());
        }
        self.jump_if(condition, of, left, right, taken);
        self.leave_for(other);
    }

    fn jump_if(&mut self, condition: Condition, of: Compared, left: Register, right: Against, target: BlockId) {
        let direction = self.direction_to(target);
        let (op, right) = match right {
            Against::Register(right) => (Op::If { condition, of, direction }, right),
            Against::Immediate(small) => (Op::IfImmediate { condition, of, direction }, Register(small as u16)),
        };
        self.emit(op, [left, right]).wide = target.0;
    }

    pub(super) fn switch(&mut self, switch: Switch) {
        if switch.cases().len() == 0 {
            self.stack.pop();
            return self.jump_to(switch.default);
        }
        self.settle(1);
        let [key] = self.pop();
        // The default comes last, under a key that is not used.
        let cases = switch.cases().chain([(0, switch.default)]).map(|(key, offset)| {
            let target = self.block_at(offset, false);
            let is_backward = self.is_lowered(target);
            (key, if is_backward { self.add_block(Origin::Detour(target), self.offset, Vec::new()) } else { target })
        });
        let cases = cases.collect();
        self.switches.push(cases);
        self.emit(Op::Switch { dense: switch.low.is_some() }, [key]).wide = self.switches.len() as u32 - 1;
    }

    /// The index of the list of handlers that cover the current bytecode.
    pub(super) fn catch_list(&mut self) -> u32 {
        let mut catches = Vec::new();
        let offset = self.offset;
        for entry in self.code.handlers.iter().filter(|entry| (entry.start..entry.end).contains(&(offset as u16))) {
            let class = entry.catch_type.map_or(0, |class| class.0);
            catches.push(Catch { class, target: self.block_at(u32::from(entry.handler), true).0 });
        }
        if self.lock.is_some() {
            catches.push(Catch { class: 0, target: self.block_at(UNLOCK_OFFSET, true).0 });
        }
        if catches.is_empty() {
            return 0;
        }
        if self.catch_lists.last().is_none_or(|last| **last != *catches) {
            self.catch_lists.push(catches.into());
        }
        self.catch_lists.len() as u32 - 1
    }

    fn lock_on_entry(&mut self) {
        if self.method.is_static() {
            self.load_own_class();
        } else {
            self.push(Register(0), false);
        }
        let ([object], lock) = (self.pop(), self.new_register());
        self.copy(lock, Place::Register(object));
        self.emit(Op::MonitorEnter, [UNUSED, lock]);
        // The method's own handlers start after this, even those that cover its first bytecode.
        self.drafts.iter_mut().for_each(|draft| draft.site.catches = 0);
        self.lock = Some(lock);
    }

    /// Releases the lock of a synchronized method.
    pub(super) fn unlock(&mut self) {
        if let Some(lock) = self.lock {
            self.emit(Op::MonitorExit, [UNUSED, lock]).site.catches = 0;
        }
    }

    /// The subroutine calls that are under way, innermost first.
    fn active_subroutines(&self) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(self.subroutine), |index| Some(self.subroutines[*index].caller))
            .take_while(|index| *index != 0)
    }

    pub(super) fn call_subroutine(&mut self, start: u32, return_to: u32) {
        // Subroutines do not recurse, so if this one seems active, a jump or an exception has left it.
        let abandoned = self.active_subroutines().find(|index| self.subroutines[*index].start == start);
        let caller = abandoned.map_or(self.subroutine, |index| self.subroutines[index].caller);
        let known =
            self.subroutines.iter().skip(1).position(|call| (call.caller, call.return_to) == (caller, return_to));
        self.subroutine = known.map_or(self.subroutines.len(), |position| position + 1);
        if known.is_none() {
            let address_local = match self.decode(start).instruction {
                Bytecode::Store(_, local) => Some(local),
                _ => None,
            };
            self.subroutines.push(Subroutine { caller, start, return_to, address_local });
        }
        self.push_constant(self.subroutine as i64, Kind::Int);
        self.jump_to(start);
    }

    pub(super) fn return_from_subroutine(&mut self, local: u16) {
        let stored_it = |index: &usize| self.subroutines[*index].address_local.is_none_or(|stored| stored == local);
        let returning = self.active_subroutines().find(stored_it);
        if let Some(index) = returning {
            self.settle(0);
            let (address, inner) = (self.local(local), self.subroutine);
            self.subroutine = self.subroutines[index].caller;
            let target = self.block_at(self.subroutines[index].return_to, false);
            self.jump_if(Condition::Equal, Compared::Int, address, Against::Immediate(index as i16), target);
            self.subroutine = inner;
        }
        self.refuse(Refusal::UnstructuredSubroutine);
    }
}
