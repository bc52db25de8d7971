//! Verification by type checking (JVMS 4.10.1): one pass, against the frames that the `StackMapTable` declares.

use wherevm_classfile::Instruction;
use wherevm_classfile::attribute::LocalVariableTable;

use super::stack_map::Declared;
use super::step::LocalsChange;
use super::{Frame, Handlers, MethodVerifier, Slot};
use crate::error::require;
use crate::{ErrorKind, LinkError, Result};

struct Checker<'c, 'w> {
    method: &'c MethodVerifier<'c, 'w>,
    declared: &'c [Declared<'w>],
    handlers: &'c Handlers<'w>,
    frame: Frame<'w>,
    /// Counts changes to the locals, so that a handler is checked again only after one.
    generation: u32,
    /// For each handler, the generation at which it was last checked.
    checked_at: Vec<u32>,
}

impl<'w> MethodVerifier<'_, 'w> {
    pub(super) fn check_types(&self, handlers: &Handlers<'w>) -> Result<()> {
        self.check_variable_ranges()?;
        let frame = self.initial_frame()?;
        let declared = &self.declared_frames(&frame)?;
        Checker { method: self, declared, handlers, frame, generation: 1, checked_at: vec![0; handlers.all.len()] }
            .run()
    }

    fn check_variable_ranges(&self) -> Result<()> {
        for table in self.code.attributes.all::<LocalVariableTable>(&self.world.file().pool) {
            for variable in table?.0 {
                let start = u32::from(variable.start);
                if self.position(start).is_none() || !self.is_boundary(start + u32::from(variable.length)) {
                    let message =
                        format!("the range of local {} in LocalVariableTable splits an instruction", variable.slot);
                    return Err(LinkError::new(ErrorKind::ClassFormat, message));
                }
            }
        }
        Ok(())
    }
}

impl<'c, 'w> Checker<'c, 'w> {
    fn run(&mut self) -> Result<()> {
        let method = self.method;
        let (mut upcoming, mut falls_in) = (self.declared.iter().peekable(), true);
        for decoded in &method.instructions {
            let instruction = decoded.instruction;
            method.stand_at(decoded);
            match upcoming.next_if(|declared| declared.offset == decoded.offset) {
                Some(declared) => self.adopt(declared, falls_in)?,
                None => require!(falls_in, "no frame is declared here, after an unconditional jump"),
            }
            require!(!matches!(instruction, Instruction::Jsr(_) | Instruction::Ret(_)), "jsr and ret need inference");
            method.record(decoded.offset, 0, &self.frame)?;
            self.check_handlers(decoded.offset)?;
            let change = method.step(decoded, &mut self.frame)?;
            self.generation += u32::from(change != LocalsChange::None);
            if change == LocalsChange::Initialized {
                self.check_handlers(decoded.offset)?;
            }
            for target in instruction.targets() {
                self.check_jump(&self.frame.stack, self.declared_at(target)?)?;
            }
            falls_in = instruction.falls_through();
        }
        require!(!falls_in, "control runs off the end of the code");
        Ok(())
    }

    fn adopt(&mut self, declared: &Declared<'w>, falls_in: bool) -> Result<()> {
        if falls_in {
            self.check_jump(&self.frame.stack, declared)?;
        }
        self.frame.locals.clear();
        self.frame.locals.extend_from_slice(&declared.locals);
        self.frame.stack.clone_from(&declared.stack);
        self.frame.this_is_uninitialized = declared.this_is_uninitialized;
        self.generation += 1;
        self.method.world.charge(self.frame.size())
    }

    fn declared_at(&self, offset: u32) -> Result<&'c Declared<'w>> {
        match self.declared.binary_search_by_key(&offset, |declared| declared.offset) {
            Ok(position) => Ok(&self.declared[position]),
            Err(_) => Err(LinkError::verify(format_args!("no frame is declared at the target {offset}"))),
        }
    }

    #[inline]
    fn check_handlers(&mut self, offset: u32) -> Result<()> {
        for (position, handler) in self.handlers.covering(self.method, offset)? {
            if self.checked_at[position] != self.generation {
                self.checked_at[position] = self.generation;
                self.check_jump(&[handler.caught], self.declared_at(handler.target)?)?;
            }
        }
        Ok(())
    }

    /// Checks that the current locals, with this stack, may go to a declared frame.
    fn check_jump(&self, stack: &[Slot<'w>], target: &Declared<'w>) -> Result<()> {
        let (world, offset) = (self.method.world, target.offset);
        world.charge(16 + target.locals.len() + stack.len())?;
        let (expected, found) = (target.stack.len(), stack.len());
        require!(expected == found, "the frame at {offset} has a stack of {expected} slots, but there are {found}");
        let check = |place: &str, index: usize, found: Slot<'w>, wanted: Slot<'w>| {
            let fits = found.is_assignable_to(wanted, world)?;
            require!(
                fits,
                "expected {} in {place} {index} for the frame at {offset}, found {}",
                wanted.spell(world),
                found.spell(world)
            );
            Ok(())
        };
        for (index, &wanted) in target.locals.iter().enumerate() {
            check("local", index, self.frame.local(index), wanted)?;
        }
        for (index, (&found, &wanted)) in stack.iter().zip(&target.stack).enumerate() {
            check("stack slot", index, found, wanted)?;
        }
        let keeps_duty = target.this_is_uninitialized || !self.frame.this_is_uninitialized;
        require!(keeps_duty, "the frame at {offset} forgets that this is uninitialized");
        Ok(())
    }
}
