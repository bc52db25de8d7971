//! The one table of quick-code operations. It drives lowering, flow analysis, printing and the list of handlers.
//!
//! ```text
//!  0          4     6     8     10    12         16
//! | handler  |  a  |  b  |  c  |  d  |    k     |
//! ```
//!
//! A row gives an operation's variants, the roles of `a` to `d`, the meaning of `k`, and its effect on control.

use super::variants::{
    Arity, Compared, Condition, Content, Direction, Dispatch, Numeric, Operator, Source, Storage, Variant,
};

/// The use of a 16-bit operand.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Role {
    /// Unused, or a profile counter.
    No,
    /// A register that is read.
    In,
    /// A register that is written, after all inputs are read and only if nothing is thrown.
    Out,
    /// A signed immediate.
    Small,
}

/// The use of `k`.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Wide {
    Unused,
    Immediate,
    /// The upper half of a constant whose lower half is `c` and `d`.
    UpperHalf,
    /// The address of an instruction.
    Target,
    SwitchTable,
    /// Filled in from the site's constant on first execution.
    Resolved,
}

/// What an instruction may do besides going on to the next.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Effect {
    Pure,
    /// It may enter the runtime, and so throw or collect.
    Traps,
    /// It never falls through.
    Leaves,
    /// It throws, always.
    Throws,
}

impl Source {
    fn role(self) -> Role {
        if self == Source::Open { Role::In } else { Role::No }
    }

    fn wide(self) -> Wide {
        if self == Source::Open { Wide::Unused } else { Wide::Resolved }
    }
}

fn argument(arity: Arity, position: usize) -> Role {
    if position < arity.in_registers() { Role::In } else { Role::No }
}

fn traps_if(condition: bool) -> Effect {
    if condition { Effect::Traps } else { Effect::Pure }
}

macro_rules! operations {
    ($($(#[$doc:meta])* $name:ident $({ $($field:ident: $variant:ty),* })? => $roles:expr, $wide:expr, $effect:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Op { $($(#[$doc])* $name $({ $($field: $variant),* })?),* }

        enum Row { $($name),* }

        const VARIANTS_IN_ROW: &[usize] = &[$(1 $($(* <$variant>::ALL.len())*)?),*];

        #[allow(unused_variables, unused_mut, unused_assignments, reason = "rows use different variants")]
        impl Op {
            /// A dense number below [`Op::COUNT`].
            pub fn number(self) -> usize {
                match self {$(Op::$name $({ $($field),* })? => {
                    let (mut number, mut weight) = (const { variants_before(Row::$name as usize) }, 1);
                    $($(number += weight * $field.ordinal(); weight *= <$variant>::ALL.len();)*)?
                    number
                })*}
            }

            pub fn from_number(number: usize) -> Op {
                $(if number < const { variants_before(Row::$name as usize + 1) } {
                    let mut rest = number - const { variants_before(Row::$name as usize) };
                    $($(let $field = <$variant>::ALL[rest % <$variant>::ALL.len()]; rest /= <$variant>::ALL.len();)*)?
                    return Op::$name $({ $($field),* })?;
                })*
                unreachable!("no operation has the number {number}")
            }

            pub fn roles(self) -> [Role; 4] {
                use Role::*;
                match self { $(Op::$name $({ $($field),* })? => $roles),* }
            }

            pub fn wide_operand(self) -> Wide {
                use Wide::*;
                match self { $(Op::$name $({ $($field),* })? => $wide),* }
            }

            pub fn effect(self) -> Effect {
                use Effect::*;
                match self { $(Op::$name $({ $($field),* })? => $effect),* }
            }

            /// The name with its variants, such as `Binary.Add.Int`.
            pub fn mnemonic(self) -> String {
                match self {$(Op::$name $({ $($field),* })? => {
                    let mut text = String::from(stringify!($name));
                    $($(match format!("{:?}", $field).as_str() {
                        "false" => {}
                        "true" => text += concat!(".", stringify!($field)),
                        variant => text.extend([".", variant]),
                    })*)?
                    text
                })*}
            }
        }
    };
}

const fn variants_before(row: usize) -> usize {
    if row == 0 { 0 } else { variants_before(row - 1) + VARIANTS_IN_ROW[row - 1] }
}

operations! {
    /// Stands in for an instruction until it is first executed, resolves its constant, and rewrites it.
    Unresolved => [No; 4], Unused, Traps;

    Move => [Out, In, No, No], Unused, Pure;
    /// `a = k`, sign-extended.
    Const => [Out, No, No, No], Immediate, Pure;
    ConstWide => [Out, No, No, No], UpperHalf, Pure;

    Binary { operator: Operator, of: Numeric } => [Out, In, In, No], Unused,
        traps_if(operator.divides() && of.is_integral());
    /// Integral only. A divisor is neither 0 nor -1.
    BinaryImmediate { operator: Operator, of: Numeric } => [Out, In, No, No], Immediate, Pure;
    Negate { of: Numeric } => [Out, In, No, No], Unused, Pure;
    Convert { from: Numeric, to: Storage } => [Out, In, No, No], Unused, Pure;
    /// `a` becomes -1, 0 or 1.
    Compare { of: Compared } => [Out, In, In, No], Unused, Pure;

    /// With the JIT on, a jump counts in `c` how often it was taken, and in `d` how often not.
    Goto { direction: Direction } => [No; 4], Target, Leaves;
    If { condition: Condition, of: Compared, direction: Direction } => [In, In, No, No], Target, Pure;
    IfImmediate { condition: Condition, of: Compared, direction: Direction } => [In, Small, No, No], Target, Pure;
    /// Every target lies forward. `dense` keys are consecutive.
    Switch { dense: bool } => [In, No, No, No], SwitchTable, Leaves;
    /// Narrows the result to its storage.
    Return { of: Storage } => [In, No, No, No], Unused, Leaves;
    ReturnVoid => [No; 4], Unused, Leaves;
    Throw => [In, No, No, No], Unused, Throws;
    /// Throws a `LinkageError` that names limit number `k` of lowering.
    Refuse => [No; 4], Immediate, Throws;
    /// Under `--checked`: `b` has the type that the assertion at `k` gives.
    AssertType => [No, In, No, No], Immediate, Traps;
    /// Under `--checked`: the running instantiation meets its bounds and clauses.
    AssertClauses => [No; 4], Unused, Traps;

    /// `a = b.field`, at offset `k`.
    GetField { of: Storage } => [Out, In, No, No], Resolved, Traps;
    /// `b.field = a`.
    PutField { of: Storage, volatile: bool } => [In, In, No, No], Resolved, Traps;
    GetStatic { of: Storage, source: Source } => [Out, No, source.role(), No], source.wide(), Traps;
    PutStatic { of: Storage, source: Source, volatile: bool } => [In, No, source.role(), No], source.wide(), Traps;
    /// Reads the cell that holds a string, a class, a dynamic constant or a call site's appendix.
    LoadConstant { source: Source } => [Out, No, source.role(), No], source.wide(), Traps;

    ArrayLength => [Out, In, No, No], Unused, Traps;
    /// `a = b[c]`.
    ArrayLoad { of: Storage } => [Out, In, In, No], Unused, Traps;
    /// `b[c] = a`.
    ArrayStore { of: Storage } => [In, In, In, No], Unused, Traps;

    New { source: Source } => [Out, No, source.role(), No], source.wide(), Traps;
    /// The class is the array's, and `b` the length.
    NewArray { source: Source } => [Out, In, source.role(), No], source.wide(), Traps;
    /// `b` is an `int[]` of the lengths.
    NewMultiArray { source: Source } => [Out, In, source.role(), No], source.wide(), Traps;
    CheckCast { source: Source } => [No, In, source.role(), No], source.wide(), Traps;
    /// Checks that the receiver of an interface call has the right instantiation of the interface.
    CheckReceiver { source: Source } => [No, In, source.role(), No], source.wide(), Traps;
    InstanceOf { source: Source } => [Out, In, source.role(), No], source.wide(), Traps;
    MonitorEnter => [No, In, No, No], Unused, Traps;
    MonitorExit => [No, In, No, No], Unused, Traps;

    /// Reads slot `k` of the frame's ipool, filling it first if need be.
    LoadSlot { content: Content } => [Out, No, No, No], Resolved, Traps;
    /// Makes the content of slot `k` the hidden argument of the call that follows.
    PassSlot => [No; 4], Resolved, Traps;
    /// Makes `k` the hidden argument of the call that follows.
    PassConstant => [No; 4], Resolved, Traps;
    /// `a = callee(b, c, d, ...)`. A second 16 bytes, the tail, hold the other arguments.
    Call { dispatch: Dispatch, arity: Arity } => [Out, argument(arity, 0), argument(arity, 1), argument(arity, 2)],
        Resolved, Traps;
}

impl Op {
    pub const COUNT: usize = variants_before(VARIANTS_IN_ROW.len());

    /// The length in 16-byte units.
    pub fn length(self) -> usize {
        if matches!(self, Op::Call { .. }) { 2 } else { 1 }
    }

    pub fn falls_through(self) -> bool {
        matches!(self.effect(), Effect::Pure | Effect::Traps)
    }

    pub fn may_throw(self) -> bool {
        matches!(self.effect(), Effect::Traps | Effect::Throws)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_operations_correspond() {
        for number in 0..Op::COUNT {
            assert_eq!(Op::from_number(number).number(), number);
        }
    }

    #[test]
    fn mnemonics_spell_variants_and_set_flags() {
        assert_eq!(Op::PutField { of: Storage::Int, volatile: false }.mnemonic(), "PutField.Int");
        assert_eq!(Op::PutField { of: Storage::Int, volatile: true }.mnemonic(), "PutField.Int.volatile");
    }
}
