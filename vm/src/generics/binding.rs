//! Where-routines, bound to where slots.

use std::sync::atomic::Ordering::Release;
use std::sync::{LazyLock, Mutex, OnceLock};

use wherevm_classfile::Primitive;
use wherevm_classfile::hash::HashMap;
use wherevm_verifier::rules::{self, Hierarchy, Routine};

use super::instantiate::method_of;
use super::ipool::Ipool;
use super::operations::{self, Operation};
use super::scope::Wanted;
use super::stubs;
use super::world::World;
use crate::class::dispatch::Route;
use crate::class::receivers::{self, Notes};
use crate::class::{Class, Method};
use crate::memory::low;
use crate::sync::Lock;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};
use crate::vm;

/// What a where call does.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Target {
    /// An operation of a primitive, or with `None` a built-in one of references.
    Operation(Option<Primitive>, Operation),
    Static {
        owner: &'static Class,
    },
    Instance {
        route: Route,
        /// The instantiation of an interface that the receiver must have, which verification cannot promise.
        checked: Option<&'static Class>,
    },
}

/// A where-routine as called for one actual. Equal bindings are one object, and so share a stub.
pub struct Binding {
    pub target: Target,
    /// The routine. For an operation, a static method with the same effect.
    pub method: &'static Method,
    /// The classes that it has been called on, if it needs dispatch and the JIT is on.
    pub(crate) receivers: Notes,
    stub: OnceLock<Stub>,
}

#[derive(Clone, Copy)]
pub struct Stub {
    pub kind: StubKind,
    pub code: &'static [u8],
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum StubKind {
    /// The operation itself, with no frame.
    Primitive,
    Direct,
    MethodTable,
    InterfaceTable,
}

impl Binding {
    fn intern(target: Target, method: &'static Method) -> &'static Binding {
        static ALL: LazyLock<Mutex<HashMap<(Target, &'static Method), &'static Binding>>> =
            LazyLock::new(Mutex::default);
        ALL.locked()
            .entry((target, method))
            .or_insert_with(|| low::new(Binding { target, method, receivers: Notes::default(), stub: OnceLock::new() }))
    }

    fn of_operation(thread: &Thread, of: Option<Primitive>, operation: Operation) -> Outcome<&'static Binding> {
        Ok(Binding::intern(Target::Operation(of, operation), operations::method(thread, of, operation)?))
    }

    fn of_routine(
        thread: &Thread,
        actual: &'static Class,
        routine: Routine<&'static Class>,
    ) -> Outcome<&'static Binding> {
        let member = match routine {
            Routine::Method(member) => member,
            Routine::Primitive(of, method) => return Binding::of_operation(thread, Some(of), Operation::Named(method)),
            Routine::Default | Routine::Box | Routine::Clause(_) => unreachable!("a scope has no slot for it"),
        };
        let (method, named) = (method_of(member), actual.members());
        named.link(thread)?;
        let target = if method.is_static() {
            Target::Static { owner: member.owner }
        } else if actual.is_array() {
            Target::Instance { route: Route::Direct(method), checked: None }
        } else {
            let checked = Some(actual).filter(|actual| actual.is_interface() && !actual.actuals.is_empty());
            Target::Instance { route: named.route(method), checked }
        };
        Ok(Binding::intern(target, method))
    }

    /// The stub, if one has been generated.
    pub fn stub(&self) -> Option<Stub> {
        self.stub.get().copied()
    }

    /// The method to run for a receiver of this class, or for none. Sets the hidden argument, if there is one.
    pub fn select(&self, thread: &Thread, receiver: impl Fn() -> Option<&'static Class>) -> Outcome<&'static Method> {
        match self.target {
            Target::Operation(..) => {}
            Target::Static { owner } => {
                owner.initialize(thread)?;
                owner.ipool().inspect(|ipool| thread.passed.set(low::address(*ipool)));
            }
            Target::Instance { route, checked } => {
                let receiver = receiver().ok_or_else(|| {
                    let message =
                        format!("Cannot invoke the where-routine \"{}\" because the receiver is null", self.method);
                    thread.throw(JavaError::NullPointer, message)
                })?;
                checked.map(|interface| check_receiver(thread, receiver, interface)).transpose()?;
                receivers::note(&self.receivers, receiver);
                return route.follow(thread, receiver);
            }
        }
        Ok(self.method)
    }
}

/// Throws unless the receiver of an interface call has the instantiation that the call names.
pub fn check_receiver(thread: &Thread, receiver: &'static Class, interface: &'static Class) -> Outcome<()> {
    if receiver.is_subtype_of(thread, interface)? {
        return Ok(());
    }
    let message = format!(
        "Class {} does not implement the requested interface {}",
        receiver.brief_name(),
        interface.brief_name()
    );
    Err(thread.throw(JavaError::IncompatibleClassChange, message))
}

impl Ipool {
    /// The binding of the where slot at a position, made now if need be.
    pub fn bind(&'static self, thread: &Thread, position: usize) -> Outcome<&'static Binding> {
        let slot = &self.where_slots()[position];
        if let Some(binding) = slot.binding() {
            return Ok(binding);
        }
        let binding = match self.scope.wanted(position) {
            Wanted::Builtin(parameter, builtin) => {
                Binding::of_operation(thread, self.actual(parameter).as_primitive(), Operation::Builtin(builtin))?
            }
            Wanted::Clause(clause) => {
                let world = World(thread);
                let clause = world.resolve_clause(clause, self.scope.definition, self.actuals)?;
                let routine = rules::satisfy(&world, &clause)?.map_err(|failure| {
                    thread.throw(
                        JavaError::IncompatibleClassChange,
                        format!("{}: {}", self.name(), failure.describe(&world)),
                    )
                })?;
                Binding::of_routine(thread, clause.subject, routine)?
            }
        };
        tracing::info!(target: "bind", ipool = self.name(), routine = %binding.method);
        Ok(slot.binding.set_once(binding))
    }

    /// Replaces the resolver in a bound slot with the binding's stub, if stubs are on and nothing remains to be done
    /// before a call. Tells whether it did.
    pub fn install_stub(&self, position: usize) -> bool {
        let slot = &self.where_slots()[position];
        let Some(binding) = slot.binding().filter(|_| vm().options.stubs && !slot.has_stub()) else { return false };
        if matches!(binding.target, Target::Static { owner } if !owner.is_initialized()) {
            return false;
        }
        let stub = binding.stub.get_or_init(|| stubs::generate(binding));
        slot.stub.store(stub.code.as_ptr() as usize, Release);
        true
    }
}
