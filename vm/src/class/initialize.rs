//! Initialization (JVMS 5.5), and the static variables that each instantiation has of its own.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};
use std::sync::{Condvar, Mutex};

use wherevm_classfile::Constant;
use wherevm_classfile::attribute::ConstantValue;
use wherevm_heap::layout::MAX_INLINE_SIZE;

use super::{Class, Definition, Field, Supertypes};
use crate::call::Value;
use crate::memory::low;
use crate::object::root::Root;
use crate::object::to_bits;
use crate::quick::variants::Storage;
use crate::sync::{Lock, Signal};
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome, Thrown};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    Loaded,
    Linked,
    Initializing,
    Initialized,
    Failed,
}

/// The classes being initialized, each with the lock word of the thread that is doing it.
static UNDER_WAY: Mutex<Vec<(&'static Class, u32)>> = Mutex::new(Vec::new());
static FINISHED: Condvar = Condvar::new();
/// The threads that wait for it. Signalling is a system call even if there are none.
static WAITING: AtomicUsize = AtomicUsize::new(0);

impl Class {
    pub(super) fn state(&self) -> State {
        use State::*;
        [Loaded, Linked, Initializing, Initialized, Failed][usize::from(self.state.load(Acquire))]
    }

    pub(super) fn advance_from_loaded(&self, state: State) {
        let _ = self.state.compare_exchange(State::Loaded as u8, state as u8, AcqRel, Acquire);
    }

    #[inline]
    pub fn is_initialized(&self) -> bool {
        self.state.load(Acquire) == State::Initialized as u8 || self.is_primitive()
    }

    /// Returns once the class is initialized, or at once if this thread is initializing it. A bare class is only
    /// linked, since its statics belong to its instantiations.
    #[inline]
    pub fn initialize(&'static self, thread: &Thread) -> Outcome<()> {
        if self.is_initialized() { Ok(()) } else { thread.scope(|| self.initialize_slowly(thread)) }
    }

    #[cold]
    fn initialize_slowly(&'static self, thread: &Thread) -> Outcome<()> {
        self.link(thread)?;
        if self.is_bare() || !self.claim(thread)? {
            return Ok(());
        }
        let outcome = self.run_initializers(thread);
        let definition = self.members();
        if outcome.is_ok()
            && self.is_concrete()
            && !definition.has_finalizer
            && self.shape.instance_size as usize <= MAX_INLINE_SIZE
        {
            self.inline_size.store(self.shape.instance_size, Release);
        }
        let mut under_way = UNDER_WAY.locked();
        under_way.retain(|(class, _)| *class != self);
        self.state.store(if outcome.is_ok() { State::Initialized } else { State::Failed } as u8, Release);
        if WAITING.load(Acquire) > 0 {
            FINISHED.notify_all();
        }
        outcome
    }

    /// Whether it falls to this thread to initialize the class. Waits for another thread that is doing so.
    fn claim(&'static self, thread: &Thread) -> Outcome<bool> {
        loop {
            let mut under_way = UNDER_WAY.locked();
            match self.state() {
                State::Initialized => return Ok(false),
                State::Initializing if under_way.contains(&(self, thread.thin_lock)) => return Ok(false),
                State::Initializing => {
                    WAITING.fetch_add(1, AcqRel);
                    drop(under_way);
                    thread
                        .blocked(|| drop(FINISHED.until(UNDER_WAY.locked(), |_| self.state() != State::Initializing)));
                    WAITING.fetch_sub(1, AcqRel);
                }
                State::Failed => {
                    drop(under_way);
                    return Err(
                        thread.throw(JavaError::NoClassDefFound, format!("Could not initialize class {}", self.name()))
                    );
                }
                State::Loaded | State::Linked => {
                    under_way.push((self, thread.thin_lock));
                    self.state.store(State::Initializing as u8, Release);
                    return Ok(true);
                }
            }
        }
    }

    fn run_initializers(&'static self, thread: &Thread) -> Outcome<()> {
        thread.check_stack()?;
        let definition = self.members();
        self.set_constant_values(thread, definition)?;
        if !definition.is_interface() {
            let Supertypes { superclass, .. } = self.supertypes(thread)?;
            superclass.map(|superclass| superclass.initialize(thread)).transpose()?;
            for interface in definition.all_interfaces.iter().filter(|interface| interface.has_default_method()) {
                self.ancestor(interface).initialize(thread)?;
            }
        }
        let initializer = match self.actuals {
            [] => definition.declared_method("<clinit>", "()V"),
            _ => definition.methods_named("<clinit>").find(|method| method.descriptor == "()V"),
        };
        match initializer {
            Some(initializer) => {
                thread.call_in(self, initializer, &[]).map(drop).map_err(|thrown| wrap(thread, thrown))
            }
            None => Ok(()),
        }
    }

    fn set_constant_values(&'static self, thread: &Thread, definition: &'static Definition) -> Outcome<()> {
        let pool = definition.pool();
        for field in definition.fields.iter().filter(|field| field.is_static()) {
            let Some(Ok(Some(ConstantValue(index)))) = field.info().map(|info| info.attributes.get(pool)) else {
                continue;
            };
            let bits = match *pool.get(index) {
                Constant::Integer(value) => field.storage.narrow(value) as u64,
                Constant::Float(bits) => bits.into(),
                Constant::Long(value) => value as u64,
                Constant::Double(bits) => bits,
                _ => to_bits(pool.string(index).ok().map(|text| thread.intern(text)).transpose()?),
            };
            self.static_variable(field).set_bits(bits);
        }
        Ok(())
    }

    /// The cell of a static field that this class declares.
    pub fn static_variable(&self, field: &Field) -> &'static Root {
        debug_assert!(field.is_static() && self.definition() == Some(field.definition()));
        let first = self.statics.get().unwrap_or_else(|| self.allocate_statics());
        // SAFETY: the class has a cell for each static field, in order.
        unsafe { low::at(low::address(first) + field.offset) }
    }

    fn allocate_statics(&self) -> &'static Root {
        let fields: Vec<_> = self.members().fields.iter().filter(|field| field.is_static()).collect();
        let cells = low::slice(fields.len(), |_| Root::default());
        let holds_reference =
            |field: &Field| !self.is_bare() && self.storage_of(field.descriptor) == Storage::Reference;
        cells.iter().zip(fields).filter(|(_, field)| holds_reference(field)).for_each(|(cell, _)| cell.register());
        self.statics.set_once(&cells[0])
    }

    pub fn statics_size_in_bytes(&self) -> usize {
        let count = self.members().fields.iter().filter(|field| field.is_static()).count();
        self.statics.get().map_or(0, |_| count * size_of::<Root>())
    }
}

impl Definition {
    fn has_default_method(&self) -> bool {
        self.methods.iter().any(|method| !method.is_static() && !method.access.is_abstract())
    }
}

/// What an initializer throws reaches its caller as an `Error`.
fn wrap(thread: &Thread, thrown: Thrown) -> Thrown {
    if thread.is_throwing(&thrown, JavaError::Error) {
        return thrown;
    }
    let cause = Value::object(thread.catch(thrown));
    let class = super::loader::Loader::boot().load(thread, JavaError::ExceptionInInitializer.class_name());
    let error = class.and_then(|class| thread.construct(class.class(), "(Ljava/lang/Throwable;)V", &[cause]));
    error.map_or_else(|thrown| thrown, |error| thread.throw_object(error.get()))
}
