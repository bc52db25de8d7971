//! Exceptions. A failed check exits, and the interpreter throws. A handler is compiled only for the calls and throws
//! that have needed it; elsewhere an exception exits too, or if no handler could want it, just returns.

use wherevm_classfile::PoolIndex;

use super::{Builder, Ended, Step};
use crate::interpreter::offsets::THREAD_EXCEPTION;
use crate::jit::ir::{Access, End, Operation, Place, Resumption, StateId, Value};
use crate::quick::instruction::Register;
use crate::quick::variants::{Kind, Storage};

/// A site that has thrown is still expected to return nearly always.
const THROWING_SHARE: f32 = 0.05;

const PENDING: Access =
    Access { place: Place::Thread(THREAD_EXCEPTION), storage: Storage::Reference, is_volatile: false };

/// Where an exception goes.
#[derive(Clone, Copy, PartialEq)]
pub enum Escape {
    /// Out of the compiled code.
    Return,
    /// To the interpreter, in the innermost frame that has a handler.
    Exit(StateId),
    /// To compiled handlers, in this method or a caller.
    Dispatch,
}

impl Builder<'_> {
    /// Where an exception from the present instruction goes.
    pub(super) fn escape(&mut self) -> Escape {
        if self.code.catches(self.index).is_empty() {
            self.caller.escape
        } else if self.outline.is_handled[self.index] {
            Escape::Dispatch
        } else {
            Escape::Exit(self.unwinding_state())
        }
    }

    pub(super) fn handlers_need(&self) -> impl Fn(Register) -> bool + use<> {
        let (code, catches) = (self.code, self.code.catches(self.index));
        move |register| catches.iter().any(|catch| code.flow().is_live(catch.target as usize, register))
    }

    fn unwinding_state(&mut self) -> StateId {
        self.new_state(Resumption::Unwind, self.handlers_need())
    }

    /// Goes on only if the call just made has not thrown.
    pub(super) fn dispatch_pending(&mut self) -> Step {
        let exception = self.compute(Operation::Load(PENDING), Kind::Reference, &[]);
        let is_null = self.is_null(exception);
        self.where_holds(!is_null, THROWING_SHARE, |builder| {
            let null = builder.graph().null();
            builder.perform(Operation::Store(PENDING), &[null]);
            builder.throw(exception)
        })
    }

    /// Throws an object that is not null.
    pub(super) fn throw(&mut self, exception: Value) -> Ended {
        let escape = self.escape();
        if escape != Escape::Dispatch {
            return self.leave_by(escape, exception);
        }
        self.try_handlers(exception).map_or(Ended, |()| self.leave_by(self.caller.escape, exception))
    }

    fn try_handlers(&mut self, exception: Value) -> Step {
        for catch in self.code.catches(self.index) {
            let enter = |builder: &mut Self| {
                builder.path.set(builder.code.catch_register, exception);
                builder.go_to(catch.target as usize)
            };
            if catch.class == 0 {
                return Err(enter(self));
            }
            // Any other test might have to exit, and there is no state to resume once the call has thrown.
            let Some(class) = self
                .resolved_class(PoolIndex(catch.class))
                .filter(|class| class.is_in_display() && class.has_supertypes())
            else {
                let state = self.unwinding_state();
                return Err(self.leave_by(Escape::Exit(state), exception));
            };
            let is_caught = self.is_instance(exception, class);
            self.where_holds(is_caught, 0.5, enter)?;
        }
        Ok(())
    }

    fn leave_by(&mut self, escape: Escape, exception: Value) -> Ended {
        let end = match escape {
            Escape::Return => End::Unwind,
            Escape::Exit(state) => End::Exit(state),
            Escape::Dispatch => {
                let path = self.take_path();
                self.throws.push((path, Some(exception)));
                return Ended;
            }
        };
        self.perform(Operation::Store(PENDING), &[exception]);
        self.end(end)
    }
}
