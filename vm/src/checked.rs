//! `--checked`: asserting, as the code runs, what the verifier proved of it.
//!
//! Lowering puts an `AssertType` wherever a value meets a declared type. What a register holds is known from the
//! frame's GC map, not from the verifier, so an `int` is caught before it is followed as a pointer.

use std::fmt::Display;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{LazyLock, Mutex};

use wherevm_classfile::hash::HashSet;
use wherevm_classfile::signature::Shape;
use wherevm_classfile::{FieldType, Primitive};
use wherevm_verifier::rules::{self, Hierarchy, Member};

use crate::class::{Class, Definition};
use crate::fatal;
use crate::generics::ipool::Ipool;
use crate::generics::world::World;
use crate::memory::low;
use crate::object::class_of;
use crate::quick::variants::{Kind, Storage};
use crate::sync::Lock;
use crate::thread::Thread;
use crate::thread::frames::Frame;
use crate::throw::Outcome;

/// The operand of an `AssertType`.
pub struct Assertion {
    /// What the value is to the instruction, such as "the receiver".
    pub role: &'static str,
    /// A field descriptor in the method's terms.
    pub expected: &'static str,
}

/// JVMS lets any reference pass for a plain interface. Once one has, no interface type promises anything, since a
/// plain interface may extend an instantiation.
static INTERFACE_WAS_FEIGNED: AtomicBool = AtomicBool::new(false);

/// The program could catch an exception, so a violation ends the process.
fn violation(frame: Frame, cause: impl Display) -> ! {
    fatal(format_args!("--checked: '{}', offset {}: {cause}", frame.method(), frame.site().bytecode_offset))
}

/// Carries out an `AssertType`.
pub(crate) fn assert_type(thread: &Thread, frame: Frame) -> Outcome<()> {
    let (code, register) = (frame.code(), frame.instruction().register(1));
    // SAFETY: lowering made the operand the address of an assertion.
    let &Assertion { role, expected } = unsafe { low::at(frame.instruction().wide()) };
    let live = code.flow().live_values(code, frame.index());
    let kind = frame.close(live.iter().find(|(live, _)| *live == register).map_or(Kind::Void, |&(_, kind)| kind));
    let actuals = frame.ipool().map_or(&[][..], |ipool| ipool.actuals);
    let actual = match Shape::of(expected) {
        Some(Shape::Parameter(index)) => Some(actuals[usize::from(index)]),
        _ => None,
    };
    let storage = actual.map_or_else(|| Storage::of_descriptor(expected.as_bytes()[0]), Class::storage);
    let fail = |found: &dyn Display| {
        let names: Vec<_> = actuals.iter().map(|actual| actual.brief_name()).collect();
        let names: Vec<_> = names.iter().map(String::as_str).collect();
        let expected = FieldType::parse(expected).map_or_else(|_| expected.to_owned(), |ty| ty.source(&names));
        violation(frame, format_args!("expected {expected} as {role}, found {found}"))
    };
    if kind != storage.kind() {
        fail(&format!("{kind:?}").to_lowercase());
    }
    let value = frame.register(register).get() as i32;
    if actual.is_some() && storage.is_narrow() && storage.narrow(value) != value {
        fail(&format_args!("the int {value}"));
    }
    let Some(class) = (kind == Kind::Reference).then(|| frame.object(register)).flatten().map(class_of) else {
        return Ok(());
    };
    if !inherits_by_name(class, expected) {
        let wanted = World(thread).resolve(expected, frame.method().definition(), actuals)?;
        // `baload` and `bastore` serve two types of array.
        let shares_opcodes =
            (role, expected) == ("the array", "[B") && class == Class::array_of_primitive(Primitive::Boolean);
        if !class.is_subtype_of(thread, wanted)? && !shares_opcodes && !may_feign(wanted) {
            fail(&class.brief_name());
        }
    }
    Ok(())
}

/// Answers for most plain types without loading one, which the unchecked program would not do.
fn inherits_by_name(class: &'static Class, expected: &str) -> bool {
    let Some(name) = expected.strip_prefix('L').and_then(|rest| rest.strip_suffix(';')) else { return false };
    let (definition, is_named) = (class.members(), |other: &Definition| other.name == name);
    definition.superclasses().chain(definition.all_interfaces.iter().copied()).any(is_named)
}

fn may_feign(wanted: &'static Class) -> bool {
    let element = wanted.element();
    if element.is_interface() && element.actuals.is_empty() {
        INTERFACE_WAS_FEIGNED.store(true, Relaxed);
    }
    element.is_interface() && INTERFACE_WAS_FEIGNED.load(Relaxed)
}

/// Carries out an `AssertClauses`: the running instantiation meets the bounds and clauses of its class and its method.
pub(crate) fn assert_clauses(thread: &Thread, frame: Frame) -> Outcome<()> {
    static HOLDING: LazyLock<Mutex<HashSet<(&Ipool, u16)>>> = LazyLock::new(Mutex::default);
    let (ipool, method) = (frame.ipool().expect("a parameter is in scope"), frame.method());
    if HOLDING.locked().contains(&(ipool, method.index)) {
        return Ok(());
    }
    let (world, own) = (World(thread), &ipool.actuals[ipool.class.actuals.len()..]);
    let of_class = rules::check_instantiation(&world, ipool.class)?;
    let of_method = rules::check_method(&world, Member { owner: ipool.class, index: method.index.into() }, own)?;
    if let Err(failure) = of_class.and(of_method) {
        violation(frame, format_args!("{}: {}", ipool.name(), failure.describe(&world)));
    }
    HOLDING.locked().insert((ipool, method.index));
    Ok(())
}
