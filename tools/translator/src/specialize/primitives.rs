//! The methods of primitives, as inline instructions.

use wherevm_assembler::bytecode::Label;
use wherevm_classfile::instruction::Kind;
use wherevm_classfile::{Opcode, Primitive};
use wherevm_verifier::rules::PrimitiveMethod;

use crate::writer::{Conversion, Emitter};

/// Emits the load or the store, given the one for `int`, of an element of a primitive array.
pub fn array_access(code: &mut Emitter<'_>, for_int: Opcode, element: Primitive) {
    let distance = match element {
        Primitive::Boolean | Primitive::Byte => 5,
        Primitive::Char => 6,
        Primitive::Short => 7,
        wider => Kind::from(wider) as usize,
    };
    code.op(Opcode::ALL[for_int as usize + distance]);
}

/// Compares two values as Java's operators do, and branches as `against_zero` would on their difference.
pub fn branch(code: &mut Emitter<'_>, kind: Kind, against_zero: Opcode, target: Label) {
    let nan_is_greater = matches!(against_zero, Opcode::Iflt | Opcode::Ifle);
    code.op(match kind {
        Kind::Long => Opcode::Lcmp,
        Kind::Float if nan_is_greater => Opcode::Fcmpg,
        Kind::Float => Opcode::Fcmpl,
        Kind::Double if nan_is_greater => Opcode::Dcmpg,
        Kind::Double => Opcode::Dcmpl,
        Kind::Int | Kind::Reference => {
            return code.branch(
                Opcode::ALL[against_zero as usize + (Opcode::IfIcmpeq as usize - Opcode::Ifeq as usize)],
                target,
            );
        }
    });
    code.branch(against_zero, target);
}

/// Pushes whether `branch` would be taken.
fn holds(code: &mut Emitter<'_>, kind: Kind, against_zero: Opcode) {
    let (yes, end) = (code.buffer.label(), code.buffer.label());
    branch(code, kind, against_zero, yes);
    code.op(Opcode::Iconst0);
    code.branch(Opcode::Goto, end);
    code.buffer.place(yes);
    code.op(Opcode::Iconst1);
    code.buffer.place(end);
}

fn cast(code: &mut Emitter<'_>, from: Kind, to: Kind) {
    // Each kind has three conversions in a row, to the other kinds in order.
    let (from, to) = (from as usize, to as usize);
    if from != to {
        code.op(Opcode::ALL[Opcode::I2l as usize + 3 * from + to - usize::from(to > from)]);
    }
}

/// Replaces the receiver, if there is one, and the argument by the result.
pub fn emit(code: &mut Emitter<'_>, primitive: Primitive, method: PrimitiveMethod) {
    use PrimitiveMethod::*;
    let (kind, own) = (Kind::from(primitive), primitive.descriptor());
    let wrapper = |code: &mut Emitter<'_>, name, descriptor: String| {
        code.call(Opcode::Invokestatic, primitive.wrapper(), name, &descriptor)
    };
    let math = |code: &mut Emitter<'_>, operands: usize| {
        let promoted = if kind == Kind::Int { "I" } else { own };
        code.call(
            Opcode::Invokestatic,
            "java/lang/Math",
            method.name(),
            &format!("({}){promoted}", promoted.repeat(operands)),
        );
    };
    match method {
        Equals if matches!(kind, Kind::Float | Kind::Double) => {
            wrapper(code, "compare", format!("({own}{own})I"));
            code.op(Opcode::Iconst0);
            holds(code, Kind::Int, Opcode::Ifeq);
        }
        Equals => holds(code, kind, Opcode::Ifeq),
        HashCode => wrapper(code, "hashCode", format!("({own})I")),
        CompareTo => wrapper(code, "compare", format!("({own}{own})I")),
        ToString => wrapper(code, "toString", format!("({own})Ljava/lang/String;")),
        Lt => holds(code, kind, Opcode::Iflt),
        Le => holds(code, kind, Opcode::Ifle),
        Gt => holds(code, kind, Opcode::Ifgt),
        Ge => holds(code, kind, Opcode::Ifge),
        Add => code.typed(Opcode::Iadd, kind),
        Subtract => code.typed(Opcode::Isub, kind),
        Multiply => code.typed(Opcode::Imul, kind),
        Divide => code.typed(Opcode::Idiv, kind),
        Remainder => code.typed(Opcode::Irem, kind),
        Negate => code.typed(Opcode::Ineg, kind),
        And => code.typed(Opcode::Iand, kind),
        Or => code.typed(Opcode::Ior, kind),
        Xor => code.typed(Opcode::Ixor, kind),
        ShiftLeft => code.typed(Opcode::Ishl, kind),
        ShiftRight => code.typed(Opcode::Ishr, kind),
        Min | Max => math(code, 2),
        Abs => math(code, 1),
        IntValue => cast(code, kind, Kind::Int),
        LongValue => cast(code, kind, Kind::Long),
        DoubleValue => cast(code, kind, Kind::Double),
        ValueOf => cast(code, Kind::Long, kind),
        Not => {
            code.op(Opcode::IconstM1);
            cast(code, Kind::Int, kind);
            code.typed(Opcode::Ixor, kind);
        }
    }
    if method.result() == wherevm_verifier::rules::Operand::Own {
        code.convert(&Conversion::Narrow(primitive));
    }
}
