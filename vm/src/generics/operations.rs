//! The operations of primitives, and the built-in ones, as bytecode. The general path calls these methods and the
//! JIT inlines them, so together with the stubs there are just two statements of what each operation means.

use std::sync::{LazyLock, Mutex};

use wherevm_classfile::hash::HashMap;
use wherevm_classfile::{AccessFlags, MemberKind, Opcode, Primitive};
use wherevm_verifier::rules::PrimitiveMethod;

use super::scope::Builtin;
use crate::call::Value;
use crate::class::Method;
use crate::class::generate::{Body, GeneratedClass};
use crate::class::loader::Loader;
use crate::sync::Lock;
use crate::thread::Thread;
use crate::throw::Outcome;
use crate::{Compilation, vm};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Operation {
    Named(PrimitiveMethod),
    Builtin(Builtin),
}

impl Operation {
    pub fn name(self) -> &'static str {
        match self {
            Operation::Named(method) => method.name(),
            Operation::Builtin(builtin) => builtin.name(),
        }
    }
}

const OBJECT: &str = "Ljava/lang/Object;";

/// The static method that performs an operation of a primitive, or with `None` of references.
pub fn method(thread: &Thread, of: Option<Primitive>, operation: Operation) -> Outcome<&'static Method> {
    type Methods = HashMap<(Option<Primitive>, Operation), &'static Method>;
    static METHODS: LazyLock<Mutex<Methods>> = LazyLock::new(Mutex::default);
    if let Some(method) = METHODS.locked().get(&(of, operation)) {
        return Ok(method);
    }
    let mut class = GeneratedClass::new(&format!("java/lang/{}", of.map_or("reference", Primitive::keyword)));
    let name = operation.name().trim_matches(['<', '>']);
    class.add_method(AccessFlags::STATIC, name, &descriptor(of, operation), |body| {
        body.load_arguments();
        match (operation, of) {
            (Operation::Named(method), Some(of)) => named(body, of, method),
            (Operation::Builtin(builtin), _) => built_in(body, of, builtin),
            (Operation::Named(_), None) => unreachable!("a reference's methods are its class's"),
        }
        // Returning narrows the result to its type.
        body.return_result();
    });
    let definition = class.define(thread, Loader::boot(), None)?;
    if vm().options.compilation != Compilation::Never {
        rehearse(thread, &definition.methods[0], of, operation)?;
    }
    Ok(METHODS.locked().entry((of, operation)).or_insert(&definition.methods[0]))
}

/// The JIT inlines only what has run, and a stub does the work without running the method. Equal operands take the
/// paths that make calls.
fn rehearse(thread: &Thread, performer: &'static Method, of: Option<Primitive>, operation: Operation) -> Outcome<()> {
    let operand = match (of, operation) {
        (None, _) => Value::NULL,
        (_, Operation::Builtin(Builtin::Box) | Operation::Named(PrimitiveMethod::ToString)) => return Ok(()),
        (_, Operation::Builtin(Builtin::Unbox)) => {
            thread.call(method(thread, of, Operation::Builtin(Builtin::Box))?, &[Value::Long(1)])?
        }
        _ => Value::Long(1),
    };
    thread.call(performer, &[operand; 2]).map(drop)
}

/// The receiver is the first argument.
fn descriptor(of: Option<Primitive>, operation: Operation) -> String {
    let own = of.map_or(OBJECT, Primitive::descriptor);
    match (operation, of) {
        (Operation::Named(method), Some(of)) if method.is_static() => method.descriptor(of),
        (Operation::Named(method), Some(of)) => method.descriptor(of).replacen('(', &format!("({own}"), 1),
        (Operation::Builtin(Builtin::Box), _) => format!("({own}){OBJECT}"),
        (Operation::Builtin(Builtin::Unbox), _) => format!("({OBJECT}){own}"),
        (Operation::Builtin(Builtin::Same), _) => format!("({own}{own})Z"),
        _ => format!("({own})Z"),
    }
}

/// Picks by the type that the operand stack holds: `int`, `long`, `float` or `double`.
fn by_stack_type<T: Copy>(of: Primitive, choices: [T; 4]) -> T {
    match of {
        Primitive::Long => choices[1],
        Primitive::Float => choices[2],
        Primitive::Double => choices[3],
        _ => choices[0],
    }
}

fn named(body: &mut Body, of: Primitive, method: PrimitiveMethod) {
    use Opcode::*;
    let (own, wide) = (of.descriptor(), by_stack_type(of, ["I", "J", "F", "D"]));
    let opcodes = match method {
        PrimitiveMethod::Add => [Iadd, Ladd, Fadd, Dadd],
        PrimitiveMethod::Subtract => [Isub, Lsub, Fsub, Dsub],
        PrimitiveMethod::Multiply => [Imul, Lmul, Fmul, Dmul],
        PrimitiveMethod::Divide => [Idiv, Ldiv, Fdiv, Ddiv],
        PrimitiveMethod::Remainder => [Irem, Lrem, Frem, Drem],
        PrimitiveMethod::Negate => [Ineg, Lneg, Fneg, Dneg],
        PrimitiveMethod::And => [Iand, Land, Nop, Nop],
        PrimitiveMethod::Or => [Ior, Lor, Nop, Nop],
        PrimitiveMethod::Xor => [Ixor, Lxor, Nop, Nop],
        PrimitiveMethod::ShiftLeft => [Ishl, Lshl, Nop, Nop],
        PrimitiveMethod::ShiftRight => [Ishr, Lshr, Nop, Nop],
        PrimitiveMethod::IntValue => [Nop, L2i, F2i, D2i],
        PrimitiveMethod::LongValue => [I2l, Nop, F2l, D2l],
        PrimitiveMethod::DoubleValue => [I2d, L2d, F2d, Nop],
        PrimitiveMethod::ValueOf => [L2i, Nop, L2f, L2d],
        PrimitiveMethod::Not => {
            body.op(IconstM1).op(by_stack_type(of, [Nop, I2l, Nop, Nop]));
            [Ixor, Lxor, Nop, Nop]
        }
        PrimitiveMethod::Lt => return compare(body, of, true, [IfIcmplt, Iflt]),
        PrimitiveMethod::Le => return compare(body, of, true, [IfIcmple, Ifle]),
        PrimitiveMethod::Gt => return compare(body, of, false, [IfIcmpgt, Ifgt]),
        PrimitiveMethod::Ge => return compare(body, of, false, [IfIcmpge, Ifge]),
        PrimitiveMethod::Equals if matches!(of, Primitive::Float | Primitive::Double) => {
            named(body, of, PrimitiveMethod::CompareTo);
            return body.truth_of(Ifeq);
        }
        PrimitiveMethod::Equals => return built_in(body, Some(of), Builtin::Same),
        PrimitiveMethod::CompareTo => return body.call_static(of.wrapper(), "compare", &format!("({own}{own})I")),
        PrimitiveMethod::HashCode => return body.call_static(of.wrapper(), "hashCode", &format!("({own})I")),
        PrimitiveMethod::ToString => {
            return body.call_static(of.wrapper(), "toString", &format!("({own})Ljava/lang/String;"));
        }
        PrimitiveMethod::Abs => return body.call_static("java/lang/Math", "abs", &format!("({wide}){wide}")),
        PrimitiveMethod::Min | PrimitiveMethod::Max => {
            return body.call_static("java/lang/Math", method.name(), &format!("({wide}{wide}){wide}"));
        }
    };
    body.op(by_stack_type(of, opcodes));
}

/// `branches` are the one that compares two `int`s, and the one that follows a three-way comparison.
fn compare(body: &mut Body, of: Primitive, nan_is_high: bool, branches: [Opcode; 2]) {
    use Opcode::*;
    let comparison = by_stack_type(of, if nan_is_high { [Nop, Lcmp, Fcmpg, Dcmpg] } else { [Nop, Lcmp, Fcmpl, Dcmpl] });
    body.op(comparison).truth_of(branches[usize::from(comparison != Nop)]);
}

fn built_in(body: &mut Body, of: Option<Primitive>, builtin: Builtin) {
    match (builtin, of) {
        (Builtin::Box | Builtin::Unbox, None) => {}
        (Builtin::IsNull, None) => body.truth_of(Opcode::Ifnull),
        (Builtin::Same, None) => body.truth_of(Opcode::IfAcmpeq),
        (Builtin::Box, Some(of)) => body.box_value(of),
        // The caller has cast it to the wrapper.
        (Builtin::Unbox, Some(of)) => {
            body.member(Opcode::Getfield, MemberKind::Field, of.wrapper(), "value", of.descriptor());
        }
        (Builtin::IsNull, Some(_)) => drop(body.op(Opcode::Iconst0)),
        (Builtin::Same, Some(of)) => compare(body, of, false, [Opcode::IfIcmpeq, Opcode::Ifeq]),
    }
}
