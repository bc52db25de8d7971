//! Decoding bytecode into normalized instructions, without allocating.
//!
//! Short and wide forms are folded (`aload_0`, `aload 0` and `wide aload 0` are one [`Instruction`]), and branch
//! targets are absolute offsets inside the code. Whether a target starts an instruction is the verifier's question.

use std::fmt;

use byteorder::{BigEndian, ByteOrder};

use crate::opcode::Operands;
use crate::{Constant, ConstantPool, Opcode, PoolIndex, Primitive};

/// The kind of value that an instruction moves or computes. `Reference` also covers values of a parameter type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Int,
    Long,
    Float,
    Double,
    Reference,
}

impl Kind {
    /// How many stack or local slots a value takes.
    pub const fn slots(self) -> usize {
        if matches!(self, Self::Long | Self::Double) { 2 } else { 1 }
    }
}

impl From<Primitive> for Kind {
    fn from(primitive: Primitive) -> Self {
        match primitive {
            Primitive::Long => Self::Long,
            Primitive::Float => Self::Float,
            Primitive::Double => Self::Double,
            _ => Self::Int,
        }
    }
}

/// The elements that an array instruction works on. `Byte` also covers `boolean`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ArrayKind {
    Int,
    Long,
    Float,
    Double,
    Reference,
    Byte,
    Char,
    Short,
}

/// An operator with two operands. The second operand of a shift is an `int`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    UnsignedShiftRight,
    And,
    Or,
    Xor,
}

impl Operator {
    /// Whether this is one of the three shifts.
    pub const fn is_shift(self) -> bool {
        matches!(self, Self::ShiftLeft | Self::ShiftRight | Self::UnsignedShiftRight)
    }
}

/// The comparison of a conditional branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Equal,
    NotEqual,
    Less,
    GreaterOrEqual,
    Greater,
    LessOrEqual,
}

/// A `tableswitch` or a `lookupswitch`, whose cases stay in the bytecode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Switch<'c> {
    /// The target when no case matches.
    pub default: u32,
    /// The first key of a `tableswitch`, whose keys are consecutive; `None` for a `lookupswitch`.
    pub low: Option<i32>,
    origin: u32,
    table: &'c [u8],
}

impl<'c> Switch<'c> {
    /// Each key with its target, in increasing order of key.
    pub fn cases(&self) -> impl ExactSizeIterator<Item = (i32, u32)> + Clone + use<'c> {
        let Self { low, origin, table, .. } = *self;
        let entry_size = if low.is_some() { 4 } else { 8 };
        table.chunks_exact(entry_size).enumerate().map(move |(position, entry)| {
            let key = low.map_or_else(|| BigEndian::read_i32(entry), |low| low + position as i32);
            (key, origin.wrapping_add_signed(BigEndian::read_i32(&entry[entry_size - 4..])))
        })
    }
}

/// What an instruction does. A `u16` is a local's slot, and a `u32` is a branch target.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Instruction<'c> {
    Nop,
    ConstNull,
    /// `iconst_*`, `bipush` and `sipush`.
    ConstInt(i32),
    ConstLong(i64),
    ConstFloat(f32),
    ConstDouble(f64),
    /// `ldc` and `ldc_w`.
    LoadConstant(PoolIndex),
    /// `ldc2_w`.
    LoadWideConstant(PoolIndex),
    Load(Kind, u16),
    Store(Kind, u16),
    Increment {
        local: u16,
        amount: i16,
    },
    ArrayLoad(ArrayKind),
    ArrayStore(ArrayKind),
    Pop,
    Pop2,
    Dup,
    DupX1,
    DupX2,
    Dup2,
    Dup2X1,
    Dup2X2,
    Swap,
    Binary(Kind, Operator),
    Negate(Kind),
    Convert {
        from: Kind,
        to: Primitive,
    },
    CompareLong,
    /// `if_nan` is the result when either operand is NaN: -1 or 1.
    CompareFloat {
        if_nan: i8,
    },
    CompareDouble {
        if_nan: i8,
    },
    /// `ifeq` and its kin.
    IfZero(Condition, u32),
    /// `if_icmpeq` and its kin.
    IfInts(Condition, u32),
    /// `if_acmpeq`.
    IfSame(u32),
    /// `if_acmpne`.
    IfNotSame(u32),
    IfNull(u32),
    IfNonNull(u32),
    Goto(u32),
    Jsr(u32),
    Ret(u16),
    Switch(Switch<'c>),
    /// `None` returns from a `void` method.
    Return(Option<Kind>),
    GetStatic(PoolIndex),
    PutStatic(PoolIndex),
    GetField(PoolIndex),
    PutField(PoolIndex),
    InvokeVirtual(PoolIndex),
    InvokeSpecial(PoolIndex),
    InvokeStatic(PoolIndex),
    InvokeInterface {
        method: PoolIndex,
        count: u8,
    },
    InvokeDynamic(PoolIndex),
    InvokeWhere(PoolIndex),
    InvokeStaticWhere(PoolIndex),
    New(PoolIndex),
    /// `newarray`.
    NewPrimitiveArray(Primitive),
    /// `anewarray`, with the component's class.
    NewArray(PoolIndex),
    /// `multianewarray`, with the array's class.
    NewMultiArray {
        class: PoolIndex,
        dimensions: u8,
    },
    ArrayLength,
    Throw,
    CheckCast(PoolIndex),
    InstanceOf(PoolIndex),
    MonitorEnter,
    MonitorExit,
}

impl<'c> Instruction<'c> {
    /// Every offset that the instruction may jump to, besides the next instruction.
    #[inline]
    pub fn targets(&self) -> impl Iterator<Item = u32> + use<'c> {
        let (first, cases) = match *self {
            Self::IfZero(_, target)
            | Self::IfInts(_, target)
            | Self::IfSame(target)
            | Self::IfNotSame(target)
            | Self::IfNull(target)
            | Self::IfNonNull(target)
            | Self::Goto(target)
            | Self::Jsr(target) => (Some(target), None),
            Self::Switch(switch) => (Some(switch.default), Some(switch.cases())),
            _ => (None, None),
        };
        first.into_iter().chain(cases.into_iter().flatten().map(|(_, target)| target))
    }

    /// The constant that the instruction names.
    pub fn constant(&self) -> Option<PoolIndex> {
        use Instruction::*;
        match *self {
            LoadConstant(index)
            | LoadWideConstant(index)
            | New(index)
            | NewArray(index)
            | NewMultiArray { class: index, .. }
            | CheckCast(index)
            | InstanceOf(index)
            | GetField(index)
            | PutField(index)
            | GetStatic(index)
            | PutStatic(index)
            | InvokeVirtual(index)
            | InvokeSpecial(index)
            | InvokeStatic(index)
            | InvokeInterface { method: index, .. }
            | InvokeDynamic(index)
            | InvokeWhere(index)
            | InvokeStaticWhere(index) => Some(index),
            _ => None,
        }
    }

    /// Whether control may pass straight to the next instruction. After a `jsr` it gets there only by `ret`.
    #[inline]
    pub fn falls_through(&self) -> bool {
        !matches!(self, Self::Goto(_) | Self::Jsr(_) | Self::Ret(_) | Self::Switch(_) | Self::Return(_) | Self::Throw)
    }
}

/// An instruction with its place in the bytecode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decoded<'c> {
    pub offset: u32,
    /// The offset just past the instruction.
    pub next: u32,
    /// The opcode as written; after `wide`, the one that it widens.
    pub opcode: Opcode,
    pub instruction: Instruction<'c>,
}

/// Why some bytes are not an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecodeFault {
    Truncated,
    UnknownOpcode(u8),
    MisplacedWide,
    TargetOutsideCode,
    UnorderedSwitch,
    UnknownArrayType(u8),
    NonZeroReservedByte,
    WrongWhereOpcode,
}

impl fmt::Display for DecodeFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Truncated => f.write_str("the instruction runs past the end of the code"),
            Self::UnknownOpcode(byte) => write!(f, "unknown opcode {byte}"),
            Self::MisplacedWide => f.write_str("wide comes before an instruction that has no wide form"),
            Self::TargetOutsideCode => f.write_str("the branch target is outside the code"),
            Self::UnorderedSwitch => f.write_str("the keys of the switch are not in increasing order"),
            Self::UnknownArrayType(code) => write!(f, "newarray has the unknown type {code}"),
            Self::NonZeroReservedByte => f.write_str("a reserved operand byte is not zero"),
            Self::WrongWhereOpcode => {
                f.write_str("invokestaticwhere takes a static where clause, and invokewhere any other")
            }
        }
    }
}

/// A [`DecodeFault`] with the offset of its instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DecodeError {
    pub offset: u32,
    pub fault: DecodeFault,
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "offset {}: {}", self.offset, self.fault)
    }
}

impl std::error::Error for DecodeError {}

/// Decodes the instruction at `offset`. The pool tells the where calls from `invokedynamic` and `new`.
#[inline]
pub fn decode<'c>(code: &'c [u8], offset: u32, pool: &ConstantPool<'_>) -> Result<Decoded<'c>, DecodeError> {
    let mut reader = OperandReader { code, origin: offset, position: offset as usize, is_wide: false };
    let fail = |fault| DecodeError { offset, fault };
    let opcode = reader.opcode(pool).map_err(fail)?;
    let instruction = opcode.read(&mut reader).map_err(fail)?;
    Ok(Decoded { offset, next: reader.position as u32, opcode, instruction })
}

/// Decodes all of a method's bytecode, in order. It ends after the first error.
pub fn instructions<'c>(
    code: &'c [u8],
    pool: &ConstantPool<'_>,
) -> impl Iterator<Item = Result<Decoded<'c>, DecodeError>> {
    let mut next = Some(0);
    std::iter::from_fn(move || {
        let decoded = decode(code, next.filter(|&offset| (offset as usize) < code.len())?, pool);
        next = decoded.as_ref().ok().map(|decoded| decoded.next);
        Some(decoded)
    })
}

/// A cursor inside one instruction.
pub(crate) struct OperandReader<'c> {
    code: &'c [u8],
    origin: u32,
    position: usize,
    is_wide: bool,
}

type Read<T> = Result<T, DecodeFault>;

impl<'c> OperandReader<'c> {
    #[inline]
    fn opcode(&mut self, pool: &ConstantPool<'_>) -> Read<Opcode> {
        let byte = self.u8()?;
        match Opcode::from_byte(byte).ok_or(DecodeFault::UnknownOpcode(byte))? {
            Opcode::Wide => {
                self.is_wide = true;
                Opcode::from_byte(self.u8()?)
                    .filter(|opcode| matches!(opcode.operands(), Operands::Local | Operands::Increment))
                    .ok_or(DecodeFault::MisplacedWide)
            }
            shared @ (Opcode::Invokedynamic | Opcode::New) => {
                let operand = self.index()?;
                self.position -= 2;
                let Constant::WhereRef { access, .. } = pool.get(operand) else { return Ok(shared) };
                let call = if access.is_static() { Opcode::Invokestaticwhere } else { Opcode::Invokewhere };
                if call.byte() == byte { Ok(call) } else { Err(DecodeFault::WrongWhereOpcode) }
            }
            opcode => Ok(opcode),
        }
    }

    #[inline]
    fn bytes(&mut self, count: usize) -> Read<&'c [u8]> {
        let bytes = self.code.get(self.position..self.position + count).ok_or(DecodeFault::Truncated)?;
        self.position += count;
        Ok(bytes)
    }

    #[inline]
    pub(crate) fn u8(&mut self) -> Read<u8> {
        self.bytes(1).map(|bytes| bytes[0])
    }

    pub(crate) fn i8(&mut self) -> Read<i8> {
        self.u8().map(u8::cast_signed)
    }

    fn u16(&mut self) -> Read<u16> {
        self.bytes(2).map(BigEndian::read_u16)
    }

    pub(crate) fn i16(&mut self) -> Read<i16> {
        self.bytes(2).map(BigEndian::read_i16)
    }

    fn i32(&mut self) -> Read<i32> {
        self.bytes(4).map(BigEndian::read_i32)
    }

    pub(crate) fn index(&mut self) -> Read<PoolIndex> {
        self.u16().map(PoolIndex)
    }

    pub(crate) fn local(&mut self) -> Read<u16> {
        if self.is_wide { self.u16() } else { self.u8().map(u16::from) }
    }

    pub(crate) fn amount(&mut self) -> Read<i16> {
        if self.is_wide { self.i16() } else { self.i8().map(i16::from) }
    }

    pub(crate) fn primitive(&mut self) -> Read<Primitive> {
        let code = self.u8()?;
        Primitive::from_array_code(code).ok_or(DecodeFault::UnknownArrayType(code))
    }

    fn inside(&self, target: u32) -> Read<u32> {
        if (target as usize) < self.code.len() { Ok(target) } else { Err(DecodeFault::TargetOutsideCode) }
    }

    pub(crate) fn branch(&mut self) -> Read<u32> {
        let distance = self.i16()?;
        self.inside(self.origin.wrapping_add_signed(distance.into()))
    }

    pub(crate) fn wide_branch(&mut self) -> Read<u32> {
        let distance = self.i32()?;
        self.inside(self.origin.wrapping_add_signed(distance))
    }

    fn reserved(&mut self, count: usize) -> Read<()> {
        if self.bytes(count)?.iter().all(|&byte| byte == 0) { Ok(()) } else { Err(DecodeFault::NonZeroReservedByte) }
    }

    pub(crate) fn invoke_interface(&mut self) -> Read<Instruction<'c>> {
        let instruction = Instruction::InvokeInterface { method: self.index()?, count: self.u8()? };
        self.reserved(1).map(|()| instruction)
    }

    pub(crate) fn invoke_dynamic(&mut self) -> Read<Instruction<'c>> {
        let instruction = Instruction::InvokeDynamic(self.index()?);
        self.reserved(2).map(|()| instruction)
    }

    fn switch_default(&mut self) -> Read<u32> {
        self.position = self.position.next_multiple_of(4);
        self.wide_branch()
    }

    pub(crate) fn table_switch(&mut self) -> Read<Switch<'c>> {
        let (default, low, high) = (self.switch_default()?, self.i32()?, self.i32()?);
        if low > high {
            return Err(DecodeFault::UnorderedSwitch);
        }
        self.switch_cases(default, Some(low), (high.abs_diff(low) as usize + 1) * 4)
    }

    pub(crate) fn lookup_switch(&mut self) -> Read<Switch<'c>> {
        let (default, count) = (self.switch_default()?, self.i32()?.cast_unsigned());
        let switch = self.switch_cases(default, None, count as usize * 8)?;
        let is_ordered = switch.cases().is_sorted_by(|(first, _), (second, _)| first < second);
        if is_ordered { Ok(switch) } else { Err(DecodeFault::UnorderedSwitch) }
    }

    fn switch_cases(&mut self, default: u32, low: Option<i32>, size: usize) -> Read<Switch<'c>> {
        let switch = Switch { default, low, origin: self.origin, table: self.bytes(size)? };
        switch.cases().try_for_each(|(_, target)| self.inside(target).map(drop))?;
        Ok(switch)
    }
}
