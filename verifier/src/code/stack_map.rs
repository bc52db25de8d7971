//! Expanding a `StackMapTable` into whole frames.

use std::rc::Rc;

use wherevm_classfile::Instruction;
use wherevm_classfile::stack_map::{FrameChange, StackMapTable, VerificationType};

use super::{Frame, MethodVerifier, Slot};
use crate::error::require;
use crate::{ErrorKind, LinkError, Result};

/// A frame that the table declares. Frames with the same locals share them.
pub(super) struct Declared<'w> {
    pub offset: u32,
    pub locals: Rc<[Slot<'w>]>,
    pub stack: Vec<Slot<'w>>,
    pub this_is_uninitialized: bool,
}

fn malformed(message: impl std::fmt::Display) -> LinkError {
    LinkError::new(ErrorKind::ClassFormat, format_args!("StackMapTable: {message}"))
}

impl<'w> MethodVerifier<'_, 'w> {
    /// The declared frames, in increasing order of offset.
    pub(super) fn declared_frames(&self, initial: &Frame<'w>) -> Result<Vec<Declared<'w>>> {
        let Some(StackMapTable(entries)) = self.code.attributes.get(&self.world.file().pool)? else {
            return Ok(Vec::new());
        };
        let mut frames: Vec<Declared<'w>> = Vec::with_capacity(entries.len());
        let mut locals: Rc<[Slot<'w>]> = initial.locals[..].into();
        let mut this_is_uninitialized = initial.this_is_uninitialized;
        for entry in entries {
            let offset = frames.last().map_or(0, |previous| previous.offset + 1) + u32::from(entry.offset_delta);
            if let Some(changed) = self.changed_locals(&locals, &entry.change)? {
                self.keep(changed.len())?;
                this_is_uninitialized = changed.contains(&Slot::UninitializedThis);
                locals = changed.into();
            }
            let stack = match &entry.change {
                FrameChange::SameLocalsOneStackItem(item) => self.slots(Vec::new(), &[*item])?,
                FrameChange::Full { stack, .. } => self.slots(Vec::new(), stack)?,
                _ => Vec::new(),
            };
            self.keep(stack.len())?;
            this_is_uninitialized |= stack.contains(&Slot::UninitializedThis);
            if locals.len() > self.code.max_locals.into() || stack.len() > self.code.max_stack.into() {
                return Err(malformed(format_args!("the frame at {offset} exceeds max_locals or max_stack")));
            }
            require!(
                self.position(offset).is_some(),
                "StackMapTable has a frame at {offset}, where no instruction starts"
            );
            frames.push(Declared { offset, locals: Rc::clone(&locals), stack, this_is_uninitialized });
        }
        Ok(frames)
    }

    fn changed_locals(&self, previous: &[Slot<'w>], change: &FrameChange) -> Result<Option<Vec<Slot<'w>>>> {
        match change {
            FrameChange::Same | FrameChange::SameLocalsOneStackItem(_) => Ok(None),
            FrameChange::Append(added) => self.slots(previous.to_vec(), added).map(Some),
            FrameChange::Full { locals, .. } => self.slots(Vec::with_capacity(locals.len()), locals).map(Some),
            FrameChange::Chop(count) => {
                let chop = |rest: &'_ [Slot<'w>], _| match rest {
                    [kept @ .., _, Slot::UpperHalf] | [kept @ .., _] => Some(kept.len()),
                    [] => None,
                };
                let kept = (0..*count).try_fold(previous.len(), |length, each| chop(&previous[..length], each));
                Ok(Some(
                    previous[..kept.ok_or_else(|| malformed("a frame chops more locals than there are"))?].to_vec(),
                ))
            }
        }
    }

    /// Appends the slots for some entries.
    fn slots(&self, mut slots: Vec<Slot<'w>>, entries: &[VerificationType]) -> Result<Vec<Slot<'w>>> {
        for &entry in entries {
            self.slot(entry)?.append_to(&mut slots);
        }
        Ok(slots)
    }

    fn slot(&self, entry: VerificationType) -> Result<Slot<'w>> {
        Ok(match entry {
            VerificationType::Top => Slot::Top,
            VerificationType::Integer => Slot::Int,
            VerificationType::Float => Slot::Float,
            VerificationType::Double => Slot::Double,
            VerificationType::Long => Slot::Long,
            VerificationType::Null => Slot::Null,
            VerificationType::UninitializedThis => Slot::UninitializedThis,
            VerificationType::Object(index) => Slot::Value(self.class.class_constant(index).map_err(malformed)?),
            VerificationType::Uninitialized(offset) => {
                let creator = self.position(offset.into()).map(|position| self.instructions[position].instruction);
                if !matches!(creator, Some(Instruction::New(_))) {
                    return Err(malformed(format_args!("there is no new at offset {offset}")));
                }
                Slot::Uninitialized(offset.into())
            }
        })
    }
}
