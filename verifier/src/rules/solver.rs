//! The state of one question and all that it leads to, which keeps its cost bounded.

use wherevm_classfile::hash::HashMap;

use super::{Hierarchy, Member, lift};
use crate::{ErrorKind, LinkError};

/// How many smaller questions one question may lead to.
const MAX_STEPS: u32 = 100_000;
/// How deep questions may nest through bounds and optional methods, which use the native stack.
const MAX_DEPTH: u32 = 255;

/// What is known about whether a type has one of its optional methods.
#[derive(Clone, Copy)]
pub(super) enum Presence {
    Asking,
    Known(bool),
}

pub(super) struct Solver<'h, H: Hierarchy> {
    pub hierarchy: &'h H,
    /// Remembered so that types that double at each level, like `Pair[T,T]`, cost linear time.
    pub optional_methods: HashMap<Member<H::Type>, Presence>,
    /// How often a question has met itself. An answer that rests on such a meeting holds only inside it.
    pub cycles: u32,
    steps: u32,
    depth: u32,
}

impl<'h, H: Hierarchy> Solver<'h, H> {
    pub fn new(hierarchy: &'h H) -> Self {
        Self { hierarchy, optional_methods: HashMap::default(), cycles: 0, steps: 0, depth: 0 }
    }

    /// Counts one smaller question about `subject`.
    pub fn step(&mut self, subject: H::Type) -> Result<(), H::Error> {
        self.steps += 1;
        if self.steps > MAX_STEPS { Err(self.endless(subject)) } else { Ok(()) }
    }

    /// Asks a smaller question about `subject` by recursion.
    pub fn nested<R>(
        &mut self,
        subject: H::Type,
        ask: impl FnOnce(&mut Self) -> Result<R, H::Error>,
    ) -> Result<R, H::Error> {
        self.step(subject)?;
        if self.depth == MAX_DEPTH {
            return Err(self.endless(subject));
        }
        self.depth += 1;
        let answer = ask(self);
        self.depth -= 1;
        answer
    }

    #[cold]
    pub fn endless(&self, subject: H::Type) -> H::Error {
        let subject = super::spell(self.hierarchy, subject);
        lift(LinkError::new(ErrorKind::Linkage, format_args!("a question about the type {subject} does not end")))
    }
}
