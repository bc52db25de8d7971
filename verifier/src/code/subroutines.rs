//! `jsr` and `ret`, in files up to version 50.
//!
//! Frames that hold different return addresses are never merged, so a subroutine is verified once for each caller and
//! its untouched locals keep their types. Only addresses that some `ret` may still use count: the stale ones that an
//! exception leaves behind would otherwise multiply the frames.

use wherevm_classfile::Instruction;
use wherevm_classfile::hash::HashMap;

use super::{Frame, Handlers, MethodVerifier, Slot};
use crate::error::require;
use crate::{LinkError, Result};

/// Numbers the sets of return addresses that frames hold. The empty set is 0.
pub(super) type Context = usize;

/// A return address in a frame: its slot, counting the stack after all possible locals, and its `jsr`'s offset.
type Held = (usize, u32);

const FIRST_STACK_SLOT: usize = 1 << 16;
/// What asking whether one address is live costs.
const ADDRESS_WORK: usize = 2;

#[derive(Default)]
pub(super) struct Subroutines {
    exist: bool,
    /// For each local that a `ret` reads: by position, whether a `ret` may read it before it is next stored.
    is_live: HashMap<usize, Vec<bool>>,
    contexts: HashMap<Vec<Held>, Context>,
}

impl Subroutines {
    pub fn find(method: &MethodVerifier<'_, '_>, handlers: &Handlers<'_>) -> Result<Self> {
        let instructions = &method.instructions;
        let exist = instructions.iter().any(|decoded| matches!(decoded.instruction, Instruction::Jsr(_)));
        let mut subroutines = Self { exist, ..Self::default() };
        if !exist {
            return Ok(subroutines);
        }
        let predecessors = predecessors(method, handlers)?;
        for (position, decoded) in instructions.iter().enumerate() {
            let Instruction::Ret(local) = decoded.instruction else { continue };
            method.keep(instructions.len() / size_of::<Slot<'_>>())?;
            let is_live = subroutines.is_live.entry(local.into()).or_insert_with(|| vec![false; instructions.len()]);
            let mut pending = vec![position];
            while let Some(position) = pending.pop() {
                if !std::mem::replace(&mut is_live[position], true) {
                    method.world.charge(predecessors[position].len())?;
                    let keeps_local = |&&(before, has_run): &&(usize, bool)| {
                        !has_run
                            || !matches!(instructions[before].instruction, Instruction::Store(_, stored) if stored == local)
                    };
                    pending.extend(predecessors[position].iter().filter(keeps_local).map(|&(before, _)| before));
                }
            }
        }
        Ok(subroutines)
    }

    /// The return addresses that matter in a frame at `offset`: those that may be used from there, or from where one
    /// that matters returns to.
    fn held(&self, method: &MethodVerifier<'_, '_>, offset: u32, frame: &Frame<'_>) -> Result<Vec<Held>> {
        let slots = frame.locals.iter().enumerate().chain((FIRST_STACK_SLOT..).zip(&frame.stack));
        let address = |(slot, ty): (usize, &Slot<'_>)| {
            if let Slot::ReturnAddress(call) = *ty { Some((slot, call)) } else { None }
        };
        let (mut undecided, mut held): (Vec<Held>, _) = (slots.filter_map(address).collect(), Vec::new());
        let mut pending = Vec::from_iter(method.position(offset));
        while let Some(position) = pending.pop() {
            method.world.charge(ADDRESS_WORK * undecided.len())?;
            let is_live = |slot| self.is_live.get(&slot).is_some_and(|is_live| is_live.get(position) == Some(&true));
            for (slot, call) in undecided.extract_if(.., |&mut (slot, _)| slot >= FIRST_STACK_SLOT || is_live(slot)) {
                held.push((slot, call));
                pending.extend(method.position(call).map(|position| position + 1));
            }
        }
        held.sort_unstable();
        Ok(held)
    }

    pub fn context(&mut self, method: &MethodVerifier<'_, '_>, offset: u32, frame: &Frame<'_>) -> Result<Context> {
        let held = if self.exist { self.held(method, offset, frame)? } else { Vec::new() };
        if held.is_empty() {
            return Ok(0);
        }
        method.world.charge(frame.size())?;
        let next = self.contexts.len() + 1;
        Ok(*self.contexts.entry(held).or_insert(next))
    }

    /// Refuses the `jsr` at `offset` if its subroutine is already under way.
    pub fn check_call(
        &self,
        method: &MethodVerifier<'_, '_>,
        offset: u32,
        entry: u32,
        frame: &Frame<'_>,
    ) -> Result<()> {
        let calls_entry = |&(_, call): &Held| {
            method
                .position(call)
                .is_some_and(|position| method.instructions[position].instruction == Instruction::Jsr(entry))
        };
        require!(!self.held(method, offset, frame)?.iter().any(calls_entry), "the subroutine at {entry} calls itself");
        Ok(())
    }

    /// Applies a `ret`, which uses up its address, and returns where it goes.
    pub fn leave<'w>(method: &MethodVerifier<'_, 'w>, local: u16, frame: &mut Frame<'w>) -> Result<u32> {
        let found = frame.local(local.into());
        let Slot::ReturnAddress(call) = found else {
            let found = found.spell(method.world);
            return Err(LinkError::verify(format_args!("expected a return address in local {local}, found {found}")));
        };
        frame.replace(found, Slot::Top);
        let after = method.position(call).and_then(|position| method.instructions.get(position + 1));
        after.map(|decoded| decoded.offset).ok_or_else(|| LinkError::verify("control runs off the end of the code"))
    }
}

/// By position, the instructions that control may come from, each with whether it has run by then or has thrown.
fn predecessors(method: &MethodVerifier<'_, '_>, handlers: &Handlers<'_>) -> Result<Vec<Vec<(usize, bool)>>> {
    let mut predecessors = vec![Vec::new(); method.instructions.len()];
    for (position, decoded) in method.instructions.iter().enumerate() {
        let instruction = decoded.instruction;
        let next = (instruction.falls_through() || matches!(instruction, Instruction::Jsr(_))).then_some(decoded.next);
        let jumps = instruction.targets().chain(next).map(|target| (target, true));
        let covering = handlers.covering(method, decoded.offset)?;
        for (target, has_run) in jumps.chain(covering.map(|(_, handler)| (handler.target, false))) {
            if let Some(target) = method.position(target) {
                method.keep(1)?;
                predecessors[target].push((position, has_run));
            }
        }
    }
    Ok(predecessors)
}
