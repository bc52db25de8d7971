//! Verification by type inference (JVMS 4.10.2, and "Verification" on the format page): dataflow to a fixed point.

use std::collections::BTreeSet;

use wherevm_classfile::hash::HashMap;
use wherevm_classfile::instruction::ArrayKind;
use wherevm_classfile::{Decoded, Instruction};

use super::step::LocalsChange;
use super::subroutines::{Context, Subroutines};
use super::{Frame, Handlers, MethodVerifier, Slot};
use crate::error::require;
use crate::{LinkError, Result};

/// Where a frame is kept: at an offset where paths meet, under one set of subroutine calls.
type Point = (u32, Context);

/// What merging a frame costs besides its slots.
const FLOW_WORK: usize = 32;
const STEP_WORK: usize = 8;

struct Inference<'i, 'w> {
    method: &'i MethodVerifier<'i, 'w>,
    handlers: &'i Handlers<'w>,
    subroutines: Subroutines,
    /// By position, whether an instruction can be reached other than from the one before.
    is_join: Vec<bool>,
    frames: HashMap<Point, Frame<'w>>,
    /// Taken in order of offset, which seldom visits code before the code that leads to it.
    changed: BTreeSet<Point>,
    /// Blocks stopped at an `aaload` from null; see [`Inference::run`].
    postponed: BTreeSet<Point>,
}

impl<'w> MethodVerifier<'_, 'w> {
    pub(super) fn infer(&self, handlers: &Handlers<'w>) -> Result<()> {
        let mut is_join = vec![false; self.instructions.len()];
        let targets = self.instructions.iter().flat_map(|decoded| decoded.instruction.targets());
        for position in
            targets.chain(handlers.all.iter().map(|handler| handler.target)).filter_map(|target| self.position(target))
        {
            is_join[position] = true;
        }
        let subroutines = Subroutines::find(self, handlers)?;
        let (frames, changed, postponed) = Default::default();
        Inference { method: self, handlers, subroutines, is_join, frames, changed, postponed }.run()
    }
}

impl<'w> Inference<'_, 'w> {
    /// An element of a null array is null, but null is below no unbounded parameter. So a load from null waits until all
    /// else has settled, in case another path shows the array to be a `[#i;`.
    fn run(&mut self) -> Result<()> {
        self.flow(0, &self.method.initial_frame()?)?;
        loop {
            if let Some(point) = self.changed.pop_first() {
                self.postponed.remove(&point);
                self.visit(point, self.method.world.file().is_extended())?;
            } else if let Some(point) = self.postponed.pop_first() {
                self.visit(point, false)?;
            } else {
                return Ok(());
            }
        }
    }

    /// Follows the code from a point to the next join, or to a jump that does not come back.
    fn visit(&mut self, point: Point, may_postpone: bool) -> Result<()> {
        let method = self.method;
        let mut frame = self.frames[&point].clone();
        method.world.charge(frame.size())?;
        let (start, mut locals_changed) = (method.position(point.0).unwrap_or(0), true);
        for (position, decoded) in method.instructions.iter().enumerate().skip(start) {
            if position > start && self.is_join[position] {
                return self.flow(decoded.offset, &frame);
            }
            method.stand_at(decoded);
            method.record(decoded.offset, point.1, &frame)?;
            self.flow_to_handlers(decoded.offset, &mut frame, locals_changed)?;
            let loads_from_null = matches!(decoded.instruction, Instruction::ArrayLoad(ArrayKind::Reference))
                && frame.stack.ends_with(&[Slot::Null, Slot::Int]);
            if may_postpone && loads_from_null {
                self.postponed.insert(point);
                return Ok(());
            }
            locals_changed = self.step(decoded, &mut frame)?;
            if !decoded.instruction.falls_through() {
                return Ok(());
            }
        }
        Err(LinkError::verify("control runs off the end of the code"))
    }

    /// Applies an instruction, and sends the frame wherever it jumps. Returns whether the locals may have changed.
    fn step(&mut self, decoded: &Decoded<'_>, frame: &mut Frame<'w>) -> Result<bool> {
        let method = self.method;
        if let Instruction::Jsr(entry) = decoded.instruction {
            self.subroutines.check_call(method, decoded.offset, entry, frame)?;
        }
        let change = method.step(decoded, frame)?;
        if change == LocalsChange::Initialized {
            self.flow_to_handlers(decoded.offset, frame, true)?;
        }
        if let Instruction::Ret(local) = decoded.instruction {
            let target = Subroutines::leave(method, local, frame)?;
            self.flow(target, frame)?;
        }
        decoded.instruction.targets().try_for_each(|target| self.flow(target, frame))?;
        Ok(change != LocalsChange::None)
    }

    fn flow_to_handlers(&mut self, offset: u32, frame: &mut Frame<'w>, locals_changed: bool) -> Result<()> {
        self.method.world.charge(STEP_WORK)?;
        for (_, handler) in self.handlers.covering(self.method, offset)? {
            if locals_changed || handler.range.start == offset {
                let stack = std::mem::replace(&mut frame.stack, vec![handler.caught]);
                self.flow(handler.target, frame)?;
                frame.stack = stack;
            }
        }
        Ok(())
    }

    /// Merges a frame into the one kept at `offset`.
    fn flow(&mut self, offset: u32, incoming: &Frame<'w>) -> Result<()> {
        let method = self.method;
        method.world.charge(FLOW_WORK + incoming.size())?;
        let point = (offset, self.subroutines.context(method, offset, incoming)?);
        let has_changed = match self.frames.get_mut(&point) {
            Some(kept) => merge_frames(method, offset, kept, incoming)?,
            None => {
                method.keep(incoming.size())?;
                self.frames.insert(point, incoming.clone());
                true
            }
        };
        if has_changed {
            self.changed.insert(point);
        }
        Ok(())
    }
}

/// Returns whether the kept frame changed.
fn merge_frames<'w>(
    method: &MethodVerifier<'_, 'w>,
    offset: u32,
    kept: &mut Frame<'w>,
    incoming: &Frame<'w>,
) -> Result<bool> {
    let world = method.world;
    let (expected, found) = (kept.stack.len(), incoming.stack.len());
    require!(expected == found, "paths reach offset {offset} with stacks of {expected} and {found} slots");
    let mut has_changed = incoming.this_is_uninitialized && !kept.this_is_uninitialized;
    kept.this_is_uninitialized |= incoming.this_is_uninitialized;
    if kept.locals.len() > incoming.locals.len() {
        has_changed |= kept.locals.drain(incoming.locals.len()..).any(|slot| slot != Slot::Top);
    }
    for (kept, &incoming) in kept.locals.iter_mut().zip(&incoming.locals).filter(|(kept, incoming)| *kept != *incoming)
    {
        let merged = merge_slots(method, offset, *kept, incoming)?;
        has_changed |= std::mem::replace(kept, merged) != merged;
    }
    for (kept, &incoming) in kept.stack.iter_mut().zip(&incoming.stack).filter(|(kept, incoming)| *kept != *incoming) {
        let merged = merge_slots(method, offset, *kept, incoming)?;
        require!(
            merged != Slot::Top,
            "paths reach offset {offset} with {} and with {} on the stack",
            kept.spell(world),
            incoming.spell(world)
        );
        has_changed |= std::mem::replace(kept, merged) != merged;
    }
    Ok(has_changed)
}

fn merge_slots<'w>(
    method: &MethodVerifier<'_, 'w>,
    offset: u32,
    kept: Slot<'w>,
    incoming: Slot<'w>,
) -> Result<Slot<'w>> {
    let merged = kept.merge(incoming, method.world)?;
    if let (Some(trace), Slot::Value(first), Slot::Value(second)) = (method.trace, kept, incoming) {
        let result = if let Slot::Value(ty) = merged { Some(ty) } else { None };
        method.keep(2)?;
        trace.borrow_mut().merges.push((offset, [first, second], result));
    }
    Ok(merged)
}
