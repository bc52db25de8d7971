//! What each instruction takes from the pool when the text says no more. Both directions follow these defaults.

use wherevm_classfile::signature::Shape;
use wherevm_classfile::{Constant, ConstantPool, HandleKind, MemberKind, Opcode, PoolIndex};

/// The kind of constant that an instruction's operand is written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Value,
    Class,
    Member,
    Clause { is_static: bool },
    CallSite,
}

impl Operand {
    /// For an instruction that has a pool index.
    pub fn of(opcode: Opcode) -> Self {
        use Opcode::*;
        match opcode {
            New | Anewarray | Multianewarray | Checkcast | Instanceof => Self::Class,
            Getstatic | Putstatic | Getfield | Putfield => Self::Member,
            Invokevirtual | Invokespecial | Invokestatic | Invokeinterface => Self::Member,
            Invokewhere | Invokestaticwhere => Self::Clause { is_static: opcode == Invokestaticwhere },
            Invokedynamic => Self::CallSite,
            _ => Self::Value,
        }
    }
}

/// A word before a member reference that selects its kind of constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Small,
    Large,
    Interface,
}

impl Form {
    pub const WORDS: [(Self, &str); 3] =
        [(Self::Small, "small"), (Self::Large, "large"), (Self::Interface, "interface")];

    /// The form that `opcode` needs for a member of `class`.
    pub fn usual(opcode: Opcode, class: &str) -> Self {
        use Opcode::*;
        let is_instantiation =
            matches!(Shape::of_class_name(class), Some(Shape::Class { actuals, .. }) if !actuals.is_empty());
        match opcode {
            Getstatic | Putstatic | Invokestatic | Invokespecial if is_instantiation => Self::Large,
            Invokeinterface => Self::Interface,
            _ => Self::Small,
        }
    }

    pub fn of(kind: MemberKind) -> Self {
        match kind {
            MemberKind::Field | MemberKind::Method => Self::Small,
            MemberKind::LargeField | MemberKind::LargeMethod => Self::Large,
            MemberKind::InterfaceMethod => Self::Interface,
        }
    }

    pub fn kind(self, is_field: bool) -> MemberKind {
        match (self, is_field) {
            (Self::Small, true) => MemberKind::Field,
            (Self::Small, false) => MemberKind::Method,
            (Self::Large, true) => MemberKind::LargeField,
            (Self::Large, false) => MemberKind::LargeMethod,
            (Self::Interface, _) => MemberKind::InterfaceMethod,
        }
    }
}

/// The word for a kind of method handle, and the instruction that it behaves as.
pub fn handle_word(kind: HandleKind) -> (&'static str, Opcode) {
    let opcode = match kind {
        HandleKind::GetField => Opcode::Getfield,
        HandleKind::GetStatic => Opcode::Getstatic,
        HandleKind::PutField => Opcode::Putfield,
        HandleKind::PutStatic => Opcode::Putstatic,
        HandleKind::InvokeVirtual => Opcode::Invokevirtual,
        HandleKind::InvokeStatic => Opcode::Invokestatic,
        HandleKind::InvokeSpecial => Opcode::Invokespecial,
        HandleKind::InvokeInterface => Opcode::Invokeinterface,
        HandleKind::NewInvokeSpecial => return ("new", Opcode::Invokespecial),
    };
    (opcode.mnemonic(), opcode)
}

/// The words for the types in a `.frame` that have no operand.
pub const FRAME_TYPES: [(wherevm_classfile::stack_map::VerificationType, &str); 7] = {
    use wherevm_classfile::stack_map::VerificationType::*;
    [
        (Top, "top"),
        (Integer, "int"),
        (Float, "float"),
        (Long, "long"),
        (Double, "double"),
        (Null, "null"),
        (UninitializedThis, "uninitialized_this"),
    ]
};

/// Whether a constant is a `long` or a `double`, for which `ldc` stands for `ldc2_w`.
pub fn is_wide_value(pool: &ConstantPool<'_>, index: PoolIndex) -> bool {
    matches!(pool.get(index), Constant::Long(_) | Constant::Double(_))
        || pool.dynamic(index).is_ok_and(|(_, _, descriptor)| matches!(descriptor, "J" | "D"))
}
