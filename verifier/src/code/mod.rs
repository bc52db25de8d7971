//! Verifying the code of methods.
//!
//! A first pass checks each instruction's operands. Then [`step`] gives each instruction's effect on a frame, driven
//! either once through the code by [`checking`], or to a fixed point by [`inference`].

mod calls;
mod checking;
mod constants;
mod frame;
mod handlers;
mod inference;
mod operands;
mod stack_map;
mod step;
mod subroutines;

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

pub(crate) use frame::{Frame, Slot};
use wherevm_classfile::instruction::instructions;
use wherevm_classfile::{Code, Decoded, Method};

use self::constants::Resolved;
use self::handlers::Handlers;
use crate::declarations::{method_place, method_types};
use crate::error::require;
use crate::rules::OBJECT;
use crate::uses::Actuals;
use crate::{ErrorKind, LinkError, ParameterUse, Result, Type, World};

/// How many slots the frames kept for one method may have in all.
const MAX_KEPT_SLOTS: usize = 4_000_000;

/// How to find the types in a method.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Strategy {
    /// By its `StackMapTable` in an ordinary file from version 50, else by inference.
    ByVersion,
    /// By inference, ignoring `max_stack` and `max_locals`, for code that is still being generated.
    Unsized,
}

/// What verifying a method found, as far as it got.
#[derive(Default)]
pub(crate) struct Trace<'w> {
    /// The frame before each instruction reached, by offset and then by the subroutine calls under way.
    pub frames: BTreeMap<(u32, usize), Frame<'w>>,
    /// Each merge of two different types: the offset, the two inputs and the result.
    pub merges: Vec<(u32, [Type<'w>; 2], Option<Type<'w>>)>,
    /// The only offsets whose frames are to be kept.
    pub wanted: Option<BTreeSet<u32>>,
    pub max_stack: usize,
}

impl<'w> Trace<'w> {
    pub fn frames_at(&self, offset: u32) -> impl Iterator<Item = &Frame<'w>> {
        self.frames.range((offset, 0)..(offset + 1, 0)).map(|(_, frame)| frame)
    }
}

/// What the methods of one class share.
pub(crate) struct ClassVerifier<'v, 'w> {
    world: &'v World<'w>,
    /// By pool index.
    resolved: Vec<Cell<Option<Resolved<'w>>>>,
    superclasses: OnceCell<Vec<Type<'w>>>,
}

impl<'v, 'w> ClassVerifier<'v, 'w> {
    pub fn new(world: &'v World<'w>) -> Self {
        Self { world, resolved: vec![Cell::new(None); world.file().pool.count()], superclasses: OnceCell::new() }
    }

    /// Verifies one method, and returns its uses of unbounded parameters.
    pub fn verify_method(
        &self,
        method: &'w Method<'w>,
        strategy: Strategy,
        trace: Option<&RefCell<Trace<'w>>>,
    ) -> Result<Vec<ParameterUse>> {
        self.in_method(method, trace, |verifier| {
            if strategy == Strategy::Unsized {
                (verifier.code.max_stack, verifier.code.max_locals) = (u16::MAX, u16::MAX);
            }
            verifier.verify(strategy)
        })
    }

    /// Checks the closed instantiations and calls that a method's code names.
    pub fn check_closed_operands(&self, method: &'w Method<'w>) -> Result<()> {
        self.in_method(method, None, |verifier| verifier.check_uses(Actuals::All))
    }

    /// Runs `check` on a method if it has code, and adds the place to any error.
    fn in_method<R: Default>(
        &self,
        method: &'w Method<'w>,
        trace: Option<&RefCell<Trace<'w>>>,
        check: impl FnOnce(&mut MethodVerifier<'_, 'w>) -> Result<R>,
    ) -> Result<R> {
        let class = self.world.file();
        let place = Cell::new(None);
        let run = || match method.code(&class.pool)? {
            Some(code) => check(&mut MethodVerifier::new(self, method, code, &place, trace)?),
            None => Ok(R::default()),
        };
        run().map_err(|error| match (method_place(class, method), place.get()) {
            (method, None) => error.within(method),
            (method, Some((offset, ""))) => error.within(format_args!("{method}, offset {offset}")),
            (method, Some((offset, mnemonic))) => error.within(format_args!("{method}, offset {offset} ({mnemonic})")),
        })
    }
}

/// The verification of one method.
struct MethodVerifier<'v, 'w> {
    class: &'v ClassVerifier<'v, 'w>,
    world: &'v World<'w>,
    method: &'w Method<'w>,
    code: Code<'w>,
    this_type: Type<'w>,
    arguments: Vec<Type<'w>>,
    result: Option<Slot<'w>>,
    is_constructor: bool,
    instructions: Vec<Decoded<'w>>,
    /// For each offset, the position of the instruction that starts there, or `u16::MAX`.
    positions: Vec<u16>,
    /// The offset and mnemonic of the instruction being checked, for errors.
    place: &'v Cell<Option<(u32, &'static str)>>,
    parameter_uses: RefCell<Vec<ParameterUse>>,
    kept_slots: Cell<usize>,
    trace: Option<&'v RefCell<Trace<'w>>>,
}

impl<'v, 'w> MethodVerifier<'v, 'w> {
    fn new(
        class: &'v ClassVerifier<'v, 'w>,
        method: &'w Method<'w>,
        code: Code<'w>,
        place: &'v Cell<Option<(u32, &'static str)>>,
        trace: Option<&'v RefCell<Trace<'w>>>,
    ) -> Result<Self> {
        let world = class.world;
        world.enter_method(method)?;
        let bytecode: &'w [u8] = match &code.bytecode {
            std::borrow::Cow::Borrowed(bytes) => bytes,
            std::borrow::Cow::Owned(bytes) => world.arena.alloc_slice_copy(bytes),
        };
        require!((1..=usize::from(u16::MAX)).contains(&bytecode.len()), "the code has {} bytes", bytecode.len());
        let (mut decoded, mut positions) = (Vec::with_capacity(bytecode.len() / 2 + 1), vec![u16::MAX; bytecode.len()]);
        for instruction in instructions(bytecode, &world.file().pool) {
            let instruction = instruction.map_err(|error| {
                place.set(Some((error.offset, "")));
                LinkError::verify(error.fault)
            })?;
            positions[instruction.offset as usize] = decoded.len() as u16;
            decoded.push(instruction);
        }
        let (arguments, result) = method_types(world, method)?;
        Ok(Self {
            class,
            world,
            method,
            code,
            this_type: world.this_type()?,
            arguments,
            result: result.map(Slot::of),
            is_constructor: world.file().spells(method.name, "<init>"),
            instructions: decoded,
            positions,
            place,
            parameter_uses: RefCell::default(),
            kept_slots: Cell::new(0),
            trace,
        })
    }

    fn verify(&self, strategy: Strategy) -> Result<Vec<ParameterUse>> {
        let class = self.world.file();
        self.check_operands()?;
        if class.is_extended() {
            self.check_uses(Actuals::Open)?;
        }
        self.place.set(None);
        let handlers = self.handlers()?;
        if strategy == Strategy::Unsized || class.is_extended() || class.version.major < 50 {
            self.infer(&handlers)?;
        } else {
            self.check_types(&handlers).or_else(|error| self.fall_back(error, &handlers))?;
        }
        let mut uses = self.parameter_uses.take();
        uses.sort_unstable();
        uses.dedup();
        Ok(uses)
    }

    /// A method of version 50 that fails type checking gets a second chance by inference (JVMS 4.10).
    fn fall_back(&self, error: LinkError, handlers: &Handlers<'w>) -> Result<()> {
        if self.world.file().version.major != 50 || !matches!(error.kind, ErrorKind::Verify | ErrorKind::ClassFormat) {
            return Err(error);
        }
        self.trace.map(RefCell::take);
        self.kept_slots.set(0);
        self.infer(handlers)
    }

    #[inline]
    fn stand_at(&self, decoded: &Decoded<'_>) {
        self.place.set(Some((decoded.offset, decoded.opcode.mnemonic())));
    }

    /// The position of the instruction that starts at `offset`.
    #[inline]
    fn position(&self, offset: u32) -> Option<usize> {
        self.positions.get(offset as usize).filter(|&&position| position != u16::MAX).map(|&position| position.into())
    }

    /// Whether an instruction starts at `offset`, or the code ends there.
    fn is_boundary(&self, offset: u32) -> bool {
        offset as usize == self.positions.len() || self.position(offset).is_some()
    }

    /// Counts slots that stay in memory until the method is done.
    fn keep(&self, slots: usize) -> Result<()> {
        self.kept_slots.set(self.kept_slots.get() + slots);
        require!(self.kept_slots.get() <= MAX_KEPT_SLOTS, "the method is too complex to verify");
        self.world.charge(slots)
    }

    #[inline]
    fn record(&self, offset: u32, context: usize, frame: &Frame<'w>) -> Result<()> {
        let Some(mut trace) = self.trace.map(RefCell::borrow_mut) else { return Ok(()) };
        trace.max_stack = trace.max_stack.max(frame.stack.len());
        if trace.wanted.as_ref().is_some_and(|wanted| !wanted.contains(&offset)) {
            return Ok(());
        }
        match trace.frames.insert((offset, context), frame.clone()) {
            None => self.keep(frame.size()),
            Some(_) => self.world.charge(frame.size()),
        }
    }

    fn initial_frame(&self) -> Result<Frame<'w>> {
        let mut frame = Frame::default();
        frame.locals.reserve(usize::from(self.code.max_locals).min(64));
        frame.stack.reserve(usize::from(self.code.max_stack).min(64));
        if !self.world.file().effective_access(self.method).is_static() {
            frame.this_is_uninitialized = self.is_constructor && self.world.file().name() != OBJECT;
            frame.locals.push(if frame.this_is_uninitialized {
                Slot::UninitializedThis
            } else {
                Slot::Value(self.this_type)
            });
        }
        self.arguments.iter().for_each(|&argument| Slot::of(argument).append_to(&mut frame.locals));
        require!(frame.locals.len() <= self.code.max_locals.into(), "the arguments do not fit in the locals");
        Ok(frame)
    }
}
