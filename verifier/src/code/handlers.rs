//! A method's exception table, checked, and indexed by the code that each entry covers.

use std::ops::Range;

use super::{MethodVerifier, Slot};
use crate::error::require;
use crate::{ErrorKind, LinkError, Result};

const BLOCK_BYTES: usize = 64;

/// An entry of the exception table, with its class resolved.
pub(super) struct Handler<'w> {
    pub range: Range<u32>,
    pub target: u32,
    pub caught: Slot<'w>,
}

pub(super) struct Handlers<'w> {
    pub all: Vec<Handler<'w>>,
    /// For each block of the code, the positions of the handlers that cover any of it. Without this, a method with many
    /// short `try` blocks would take quadratic time.
    by_block: Vec<Vec<u16>>,
}

impl<'w> Handlers<'w> {
    /// The handlers whose ranges hold `offset`, with their positions, in the table's order.
    #[inline]
    pub fn covering(
        &self,
        method: &MethodVerifier<'_, '_>,
        offset: u32,
    ) -> Result<impl Iterator<Item = (usize, &Handler<'w>)> + use<'_, 'w>> {
        let nearby = self.by_block.get(offset as usize / BLOCK_BYTES).map_or(&[][..], Vec::as_slice);
        method.world.charge(nearby.len())?;
        let nearby = nearby.iter().map(|&position| (position.into(), &self.all[usize::from(position)]));
        Ok(nearby.filter(move |(_, handler)| handler.range.contains(&offset)))
    }
}

impl<'w> MethodVerifier<'_, 'w> {
    pub(super) fn handlers(&self) -> Result<Handlers<'w>> {
        let (all, mut by_block) = (self.checked_handlers()?, Vec::new());
        for (position, handler) in (0..=u16::MAX).zip(&all) {
            let blocks = handler.range.start as usize / BLOCK_BYTES..(handler.range.end as usize).div_ceil(BLOCK_BYTES);
            self.keep(blocks.len() * size_of::<u16>() / size_of::<Slot<'_>>())?;
            by_block.resize(by_block.len().max(blocks.end), Vec::new());
            blocks.for_each(|block| by_block[block].push(position));
        }
        Ok(Handlers { all, by_block })
    }

    fn checked_handlers(&self) -> Result<Vec<Handler<'w>>> {
        let mut handlers = Vec::with_capacity(self.code.handlers.len());
        for entry in &self.code.handlers {
            let (range, target) = (u32::from(entry.start)..u32::from(entry.end), u32::from(entry.handler));
            if self.position(range.start).is_none() || !self.is_boundary(range.end) || self.position(target).is_none() {
                let message = format!("the handler at {target}, or its range {range:?}, splits an instruction");
                return Err(LinkError::new(ErrorKind::ClassFormat, message));
            }
            let throwable = self.world.named("java/lang/Throwable");
            let caught = entry.catch_type.map_or(Ok(throwable), |index| self.class.class_constant(index))?;
            let is_throwable = self.world.is_assignable(caught, throwable)?;
            require!(
                is_throwable,
                "the handler at {target} catches {}, which is no Throwable",
                self.world.spell(caught)
            );
            require!(self.code.max_stack > 0, "the handler at {target} has no room on the stack for its exception");
            handlers.push(Handler { range, target, caught: Slot::Value(caught) });
        }
        Ok(handlers)
    }
}
