//! The Rust side of the interpreter: whatever a handler or a routine cannot finish by itself.

use wherevm_classfile::PoolIndex;

use super::interpreter;
use super::quicken::quicken;
use crate::call::Value;
use crate::checked;
use crate::class::dispatch::Selector;
use crate::class::{Class, Method};
use crate::generics::binding;
use crate::generics::ipool::{self, Actuals, Ipool, WhereSlot};
use crate::jit;
use crate::memory::low;
use crate::object::access::{set_element, with_elements};
use crate::object::{Ref, class_of, to_bits};
use crate::quick::Event;
use crate::quick::instruction::Instruction;
use crate::quick::lower::Refusal;
use crate::quick::ops::Op;
use crate::quick::variants::{Content, Dispatch, Source};
use crate::thread::Thread;
use crate::thread::frames::Frame;
use crate::throw::{JavaError, Outcome, Thrown};

/// Where the interpreter goes on. It is returned in `rax` and `rdx`.
#[repr(C)]
pub struct Resume {
    pub pc: usize,
    /// Zero to leave the frame with the pending exception.
    pub handler: usize,
}

impl Resume {
    const LEAVE: Resume = Resume { pc: 0, handler: 0 };

    fn at(instruction: &Instruction) -> Resume {
        Resume::at_as(instruction, instruction.op())
    }

    /// Executes the instruction as `op`, whatever handler it holds.
    fn at_as(instruction: &Instruction, op: Op) -> Resume {
        Resume { pc: low::address(instruction) as usize, handler: interpreter().handler(op).target() }
    }

    fn in_compiled(code: usize) -> Resume {
        Resume { pc: code, handler: interpreter().routines.enter_compiled.target() }
    }

    fn after(frame: Frame) -> Resume {
        Resume::at(&frame.code().instructions[frame.index() + frame.site().op.length()])
    }
}

fn or_unwind(thread: &Thread, frame: Frame, action: impl FnOnce() -> Outcome<Resume>) -> Resume {
    thread.scope(action).unwrap_or_else(|_| unwind(thread, frame))
}

pub extern "C" fn resolve(thread: &Thread, frame: Frame) -> Resume {
    or_unwind(thread, frame, || Ok(Resume::at_as(frame.instruction(), quicken(thread, frame)?)))
}

/// Carries out the current instruction.
pub extern "C" fn execute(thread: &Thread, frame: Frame) -> Resume {
    or_unwind(thread, frame, || {
        let step = Step { thread, frame, instruction: frame.instruction() };
        if let Op::Call { dispatch: Dispatch::Where, .. } = frame.site().op {
            return step.call_where();
        }
        step.execute(frame.site().op).map(|result| step.finish(result))
    })
}

/// Finds the frame's handler for the pending exception.
pub extern "C" fn unwind(thread: &Thread, frame: Frame) -> Resume {
    let code = frame.code();
    for catch in code.catches(frame.index()) {
        code.record(frame.index(), Event::Exception);
        if catch.class == 0 || thread.scope(|| is_caught(thread, frame, PoolIndex(catch.class))) {
            frame.register(code.catch_register).set(to_bits(thread.exception.take()));
            let handler = &code.instructions[catch.target as usize];
            // A handler that covers itself could otherwise loop without ever polling.
            return Resume { pc: low::address(handler) as usize, handler: interpreter().routines.poll.target() };
        }
    }
    Resume::LEAVE
}

/// If the catch type cannot be resolved, that error takes the place of the pending exception.
fn is_caught(thread: &Thread, frame: Frame, class: PoolIndex) -> bool {
    let exception = thread.handle(thread.exception.take().expect("an exception is pending"));
    let class = frame.context().class(thread, class);
    let answer = class.and_then(|class| exception.class().is_subtype_of(thread, class));
    answer.inspect(|_| thread.exception.set(Some(exception.get()))).unwrap_or(false)
}

pub extern "C" fn poll(thread: &Thread, frame: Frame) -> Resume {
    thread.poll();
    Resume::at(frame.instruction())
}

pub extern "C" fn poll_at_entry(thread: &Thread, frame: Frame) -> Resume {
    jit::method_is_hot(thread, frame).map_or_else(|| poll(thread, frame), Resume::in_compiled)
}

pub extern "C" fn poll_in_loop(thread: &Thread, frame: Frame) -> Resume {
    jit::loop_is_hot(thread, frame).map_or_else(|| poll(thread, frame), Resume::in_compiled)
}

struct Step<'t> {
    thread: &'t Thread,
    frame: Frame,
    instruction: &'static Instruction,
}

impl Step<'_> {
    fn finish(&self, result: u64) -> Resume {
        self.frame.code().output(self.frame.index()).inspect(|output| self.frame.register(*output).set(result));
        Resume::after(self.frame)
    }

    fn int(&self, position: usize) -> i32 {
        self.frame.register(self.instruction.register(position)).get() as i32
    }

    fn object(&self, position: usize) -> Outcome<Ref> {
        self.frame
            .object(self.instruction.register(position))
            .ok_or_else(|| self.thread.throw_plain(JavaError::NullPointer))
    }

    fn class(&self, source: Source) -> &'static Class {
        let address = if source == Source::Open { self.int(2) as u32 } else { self.instruction.wide() };
        // SAFETY: the instruction was quickened to a class, or follows a `LoadSlot` of one.
        unsafe { low::at(address) }
    }

    /// Returns the bits of the result, if there is one.
    fn execute(&self, op: Op) -> Outcome<u64> {
        let thread = self.thread;
        let new = |object: Outcome<Ref>| object.map(|object| to_bits(Some(object)));
        match op {
            Op::New { source } => new(thread.new_instance(self.class(source))),
            Op::NewArray { source } => new(thread.new_array(self.class(source), self.int(1))),
            Op::NewMultiArray { source } => {
                let lengths = with_elements(self.object(1)?, |lengths: &mut [i32]| lengths.to_vec());
                new(thread.new_multi_array(self.class(source), &lengths))
            }
            Op::InstanceOf { source } => {
                class_of(self.object(1)?).is_subtype_of(thread, self.class(source)).map(u64::from)
            }
            Op::CheckCast { source } => {
                let (class, target) = (class_of(self.object(1)?), self.class(source));
                let passes = class.is_subtype_of(thread, target)?;
                if passes { Ok(0) } else { Err(thread.throw(JavaError::ClassCast, class.cast_failure(target))) }
            }
            Op::CheckReceiver { source } => {
                binding::check_receiver(thread, class_of(self.object(1)?), self.class(source)).map(|()| 0)
            }
            Op::ArrayLoad { .. } | Op::ArrayStore { .. } => self.access_array().map(|()| 0),
            Op::MonitorEnter => {
                thread.lock(thread.handle(self.object(1)?));
                Ok(0)
            }
            Op::MonitorExit => thread.unlock(self.object(1)?).map(|()| 0),
            Op::LoadSlot { content } => self.fill_slot(content).map(u64::from),
            Op::PassSlot => self.fill_slot(Content::Callee).map(|callee| thread.passed.replace(callee).into()),
            Op::Throw => Err(thread.throw_object(self.object(0)?)),
            Op::Binary { .. } => Err(thread.throw(JavaError::Arithmetic, "/ by zero")),
            Op::AssertType => checked::assert_type(thread, self.frame).map(|()| 0),
            Op::AssertClauses => checked::assert_clauses(thread, self.frame).map(|()| 0),
            Op::Refuse => {
                let cause = Refusal::explain(self.instruction.wide());
                Err(thread.throw(JavaError::Linkage, format!("'{}' cannot run: {cause}", self.frame.method())))
            }
            // The handlers of the other operations come here only with a null object.
            _ => Err(thread.throw_plain(JavaError::NullPointer)),
        }
    }

    fn fill_slot(&self, content: Content) -> Outcome<u32> {
        self.frame.context().fill(self.thread, self.instruction.wide(), content, PoolIndex(self.frame.site().constant))
    }

    /// An access that fails, or the store of a reference whose class has not been checked against this array's before.
    fn access_array(&self) -> Outcome<()> {
        let array = self.object(1)?;
        let index = self.thread.check_index(array, self.int(2))?;
        let (class, component) = (class_of(self.object(0)?), class_of(array).component().expect("an array"));
        if !class.is_subtype_of(self.thread, component)? {
            return Err(self.thread.throw(JavaError::ArrayStore, class.name()));
        }
        set_element(self.thread, self.object(1)?, index, Some(self.object(0)?));
        Ok(())
    }

    /// Binds a where slot and tries again with its stub; or else makes the call by the general path.
    fn call_where(&self) -> Outcome<Resume> {
        let Step { thread, frame, instruction } = *self;
        let (ipool, position) = (frame.ipool().expect("a clause is in scope"), WhereSlot::position(instruction.wide()));
        let binding = ipool.bind(thread, position)?;
        if ipool.install_stub(position) {
            return Ok(Resume::at(instruction));
        }
        let method = binding.select(thread, || frame.object(instruction.register(1)).map(class_of))?;
        // No safepoint lies between here and the callee's frame, so references may travel as bits.
        let arguments =
            frame.code().inputs(frame.index()).map(|register| Value::Long(frame.register(register).get() as i64));
        thread.call_for_bits(method, &arguments.collect::<Vec<_>>()).map(|result| self.finish(result))
    }
}

pub extern "C" fn remember(thread: &Thread, object: Ref) {
    thread.with_mutator(|mutator| mutator.remember(object));
}

pub extern "C" fn prepare_method(method: &'static Method) -> usize {
    method.prepare()
}

pub extern "C" fn select_method(selector: &Selector, receiver: Ref) -> u32 {
    selector.callee(class_of(receiver))
}

/// The ipool of an instance method that neither the display nor the answers of the receiver's class give yet.
pub extern "C" fn search_ipool(method: &'static Method, receiver: Ref, passed: u32) -> &'static Ipool {
    let class = class_of(receiver);
    if !method.is_generic() {
        let ipool = ipool::of_receiver(method, class);
        class.remember(method, low::address(ipool));
        return ipool;
    }
    // SAFETY: every call of a generic instance method passes its actuals.
    unsafe { low::at::<Actuals>(passed) }.ipool_for_receiver(method, class)
}

/// The exception stays pending, for the generated code that called.
fn leave_pending(_: Thrown) {}

pub extern "C" fn stack_overflow(thread: &Thread) {
    leave_pending(thread.throw_plain(JavaError::StackOverflow));
}

pub extern "C" fn abstract_method(thread: &Thread, method: &Method, receiver: Ref) {
    let message = format!("{} has no implementation of '{method}'", class_of(receiver).brief_name());
    leave_pending(thread.throw(JavaError::AbstractMethod, message));
}

pub extern "C" fn selection_failed(thread: &Thread, selector: &Selector, receiver: Ref) {
    if let Err(why) = selector.select(class_of(receiver)) {
        leave_pending(selector.throw(thread, class_of(receiver), why));
    }
}
