//! The one table of opcodes: number, mnemonic, operand layout and meaning.

use crate::instruction::{ArrayKind, Condition, DecodeFault, Instruction, Kind, OperandReader, Operator};
use crate::{PoolIndex, Primitive};

/// What follows an opcode in the bytecode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operands {
    None,
    /// An `i8`.
    Byte,
    /// An `i16`.
    Short,
    /// A `u8` local, or a `u16` after `wide`.
    Local,
    /// A `u8` local and an `i8`, or a `u16` and an `i16` after `wide`.
    Increment,
    /// A `u8` pool index.
    SmallConstant,
    /// A `u16` pool index.
    Constant,
    /// An `i16` distance.
    Branch,
    /// An `i32` distance.
    WideBranch,
    TableSwitch,
    LookupSwitch,
    /// A `u16` pool index, a count and a zero byte.
    InvokeInterface,
    /// A `u16` pool index and two zero bytes.
    InvokeDynamic,
    /// A primitive's number.
    ArrayType,
    /// A `u16` pool index and a `u8` count of dimensions.
    MultiArray,
    /// The instruction to widen.
    Wide,
}

macro_rules! opcodes {
    ($at:ident; $($byte:literal $name:ident $mnemonic:literal $operands:ident => $meaning:expr,)*) => {
        /// An opcode. The two where calls share their bytes with `invokedynamic` and `new`, so use [`Opcode::byte`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Opcode { $($name,)* }

        impl Opcode {
            /// Every opcode: the ordinary ones in numeric order, then the where calls.
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            /// The byte that encodes the opcode.
            pub const fn byte(self) -> u8 {
                match self { $(Self::$name => $byte,)* }
            }

            /// The opcode's name in JVMS or in the format page.
            pub const fn mnemonic(self) -> &'static str {
                match self { $(Self::$name => $mnemonic,)* }
            }

            /// The opcode with this name.
            pub fn from_mnemonic(mnemonic: &str) -> Option<Self> {
                match mnemonic { $($mnemonic => Some(Self::$name),)* _ => None }
            }

            /// What follows the opcode.
            #[inline]
            pub const fn operands(self) -> Operands {
                match self { $(Self::$name => Operands::$operands,)* }
            }

            #[inline]
            pub(crate) fn read<'c>(self, $at: &mut OperandReader<'c>) -> Result<Instruction<'c>, DecodeFault> {
                use Instruction::*;
                Ok(match self { $(Self::$name => $meaning,)* })
            }
        }
    };
}

impl Opcode {
    /// The ordinary opcode that this byte encodes.
    #[inline]
    pub fn from_byte(byte: u8) -> Option<Self> {
        Self::ALL[..Self::Invokewhere as usize].get(usize::from(byte)).copied()
    }
}

opcodes! { at;
    0   Nop               "nop"               None            => Nop,
    1   AconstNull        "aconst_null"       None            => ConstNull,
    2   IconstM1          "iconst_m1"         None            => ConstInt(-1),
    3   Iconst0           "iconst_0"          None            => ConstInt(0),
    4   Iconst1           "iconst_1"          None            => ConstInt(1),
    5   Iconst2           "iconst_2"          None            => ConstInt(2),
    6   Iconst3           "iconst_3"          None            => ConstInt(3),
    7   Iconst4           "iconst_4"          None            => ConstInt(4),
    8   Iconst5           "iconst_5"          None            => ConstInt(5),
    9   Lconst0           "lconst_0"          None            => ConstLong(0),
    10  Lconst1           "lconst_1"          None            => ConstLong(1),
    11  Fconst0           "fconst_0"          None            => ConstFloat(0.0),
    12  Fconst1           "fconst_1"          None            => ConstFloat(1.0),
    13  Fconst2           "fconst_2"          None            => ConstFloat(2.0),
    14  Dconst0           "dconst_0"          None            => ConstDouble(0.0),
    15  Dconst1           "dconst_1"          None            => ConstDouble(1.0),
    16  Bipush            "bipush"            Byte            => ConstInt(at.i8()?.into()),
    17  Sipush            "sipush"            Short           => ConstInt(at.i16()?.into()),
    18  Ldc               "ldc"               SmallConstant   => LoadConstant(PoolIndex(at.u8()?.into())),
    19  LdcW              "ldc_w"             Constant        => LoadConstant(at.index()?),
    20  Ldc2W             "ldc2_w"            Constant        => LoadWideConstant(at.index()?),
    21  Iload             "iload"             Local           => Load(Kind::Int, at.local()?),
    22  Lload             "lload"             Local           => Load(Kind::Long, at.local()?),
    23  Fload             "fload"             Local           => Load(Kind::Float, at.local()?),
    24  Dload             "dload"             Local           => Load(Kind::Double, at.local()?),
    25  Aload             "aload"             Local           => Load(Kind::Reference, at.local()?),
    26  Iload0            "iload_0"           None            => Load(Kind::Int, 0),
    27  Iload1            "iload_1"           None            => Load(Kind::Int, 1),
    28  Iload2            "iload_2"           None            => Load(Kind::Int, 2),
    29  Iload3            "iload_3"           None            => Load(Kind::Int, 3),
    30  Lload0            "lload_0"           None            => Load(Kind::Long, 0),
    31  Lload1            "lload_1"           None            => Load(Kind::Long, 1),
    32  Lload2            "lload_2"           None            => Load(Kind::Long, 2),
    33  Lload3            "lload_3"           None            => Load(Kind::Long, 3),
    34  Fload0            "fload_0"           None            => Load(Kind::Float, 0),
    35  Fload1            "fload_1"           None            => Load(Kind::Float, 1),
    36  Fload2            "fload_2"           None            => Load(Kind::Float, 2),
    37  Fload3            "fload_3"           None            => Load(Kind::Float, 3),
    38  Dload0            "dload_0"           None            => Load(Kind::Double, 0),
    39  Dload1            "dload_1"           None            => Load(Kind::Double, 1),
    40  Dload2            "dload_2"           None            => Load(Kind::Double, 2),
    41  Dload3            "dload_3"           None            => Load(Kind::Double, 3),
    42  Aload0            "aload_0"           None            => Load(Kind::Reference, 0),
    43  Aload1            "aload_1"           None            => Load(Kind::Reference, 1),
    44  Aload2            "aload_2"           None            => Load(Kind::Reference, 2),
    45  Aload3            "aload_3"           None            => Load(Kind::Reference, 3),
    46  Iaload            "iaload"            None            => ArrayLoad(ArrayKind::Int),
    47  Laload            "laload"            None            => ArrayLoad(ArrayKind::Long),
    48  Faload            "faload"            None            => ArrayLoad(ArrayKind::Float),
    49  Daload            "daload"            None            => ArrayLoad(ArrayKind::Double),
    50  Aaload            "aaload"            None            => ArrayLoad(ArrayKind::Reference),
    51  Baload            "baload"            None            => ArrayLoad(ArrayKind::Byte),
    52  Caload            "caload"            None            => ArrayLoad(ArrayKind::Char),
    53  Saload            "saload"            None            => ArrayLoad(ArrayKind::Short),
    54  Istore            "istore"            Local           => Store(Kind::Int, at.local()?),
    55  Lstore            "lstore"            Local           => Store(Kind::Long, at.local()?),
    56  Fstore            "fstore"            Local           => Store(Kind::Float, at.local()?),
    57  Dstore            "dstore"            Local           => Store(Kind::Double, at.local()?),
    58  Astore            "astore"            Local           => Store(Kind::Reference, at.local()?),
    59  Istore0           "istore_0"          None            => Store(Kind::Int, 0),
    60  Istore1           "istore_1"          None            => Store(Kind::Int, 1),
    61  Istore2           "istore_2"          None            => Store(Kind::Int, 2),
    62  Istore3           "istore_3"          None            => Store(Kind::Int, 3),
    63  Lstore0           "lstore_0"          None            => Store(Kind::Long, 0),
    64  Lstore1           "lstore_1"          None            => Store(Kind::Long, 1),
    65  Lstore2           "lstore_2"          None            => Store(Kind::Long, 2),
    66  Lstore3           "lstore_3"          None            => Store(Kind::Long, 3),
    67  Fstore0           "fstore_0"          None            => Store(Kind::Float, 0),
    68  Fstore1           "fstore_1"          None            => Store(Kind::Float, 1),
    69  Fstore2           "fstore_2"          None            => Store(Kind::Float, 2),
    70  Fstore3           "fstore_3"          None            => Store(Kind::Float, 3),
    71  Dstore0           "dstore_0"          None            => Store(Kind::Double, 0),
    72  Dstore1           "dstore_1"          None            => Store(Kind::Double, 1),
    73  Dstore2           "dstore_2"          None            => Store(Kind::Double, 2),
    74  Dstore3           "dstore_3"          None            => Store(Kind::Double, 3),
    75  Astore0           "astore_0"          None            => Store(Kind::Reference, 0),
    76  Astore1           "astore_1"          None            => Store(Kind::Reference, 1),
    77  Astore2           "astore_2"          None            => Store(Kind::Reference, 2),
    78  Astore3           "astore_3"          None            => Store(Kind::Reference, 3),
    79  Iastore           "iastore"           None            => ArrayStore(ArrayKind::Int),
    80  Lastore           "lastore"           None            => ArrayStore(ArrayKind::Long),
    81  Fastore           "fastore"           None            => ArrayStore(ArrayKind::Float),
    82  Dastore           "dastore"           None            => ArrayStore(ArrayKind::Double),
    83  Aastore           "aastore"           None            => ArrayStore(ArrayKind::Reference),
    84  Bastore           "bastore"           None            => ArrayStore(ArrayKind::Byte),
    85  Castore           "castore"           None            => ArrayStore(ArrayKind::Char),
    86  Sastore           "sastore"           None            => ArrayStore(ArrayKind::Short),
    87  Pop               "pop"               None            => Pop,
    88  Pop2              "pop2"              None            => Pop2,
    89  Dup               "dup"               None            => Dup,
    90  DupX1             "dup_x1"            None            => DupX1,
    91  DupX2             "dup_x2"            None            => DupX2,
    92  Dup2              "dup2"              None            => Dup2,
    93  Dup2X1            "dup2_x1"           None            => Dup2X1,
    94  Dup2X2            "dup2_x2"           None            => Dup2X2,
    95  Swap              "swap"              None            => Swap,
    96  Iadd              "iadd"              None            => Binary(Kind::Int, Operator::Add),
    97  Ladd              "ladd"              None            => Binary(Kind::Long, Operator::Add),
    98  Fadd              "fadd"              None            => Binary(Kind::Float, Operator::Add),
    99  Dadd              "dadd"              None            => Binary(Kind::Double, Operator::Add),
    100 Isub              "isub"              None            => Binary(Kind::Int, Operator::Subtract),
    101 Lsub              "lsub"              None            => Binary(Kind::Long, Operator::Subtract),
    102 Fsub              "fsub"              None            => Binary(Kind::Float, Operator::Subtract),
    103 Dsub              "dsub"              None            => Binary(Kind::Double, Operator::Subtract),
    104 Imul              "imul"              None            => Binary(Kind::Int, Operator::Multiply),
    105 Lmul              "lmul"              None            => Binary(Kind::Long, Operator::Multiply),
    106 Fmul              "fmul"              None            => Binary(Kind::Float, Operator::Multiply),
    107 Dmul              "dmul"              None            => Binary(Kind::Double, Operator::Multiply),
    108 Idiv              "idiv"              None            => Binary(Kind::Int, Operator::Divide),
    109 Ldiv              "ldiv"              None            => Binary(Kind::Long, Operator::Divide),
    110 Fdiv              "fdiv"              None            => Binary(Kind::Float, Operator::Divide),
    111 Ddiv              "ddiv"              None            => Binary(Kind::Double, Operator::Divide),
    112 Irem              "irem"              None            => Binary(Kind::Int, Operator::Remainder),
    113 Lrem              "lrem"              None            => Binary(Kind::Long, Operator::Remainder),
    114 Frem              "frem"              None            => Binary(Kind::Float, Operator::Remainder),
    115 Drem              "drem"              None            => Binary(Kind::Double, Operator::Remainder),
    116 Ineg              "ineg"              None            => Negate(Kind::Int),
    117 Lneg              "lneg"              None            => Negate(Kind::Long),
    118 Fneg              "fneg"              None            => Negate(Kind::Float),
    119 Dneg              "dneg"              None            => Negate(Kind::Double),
    120 Ishl              "ishl"              None            => Binary(Kind::Int, Operator::ShiftLeft),
    121 Lshl              "lshl"              None            => Binary(Kind::Long, Operator::ShiftLeft),
    122 Ishr              "ishr"              None            => Binary(Kind::Int, Operator::ShiftRight),
    123 Lshr              "lshr"              None            => Binary(Kind::Long, Operator::ShiftRight),
    124 Iushr             "iushr"             None            => Binary(Kind::Int, Operator::UnsignedShiftRight),
    125 Lushr             "lushr"             None            => Binary(Kind::Long, Operator::UnsignedShiftRight),
    126 Iand              "iand"              None            => Binary(Kind::Int, Operator::And),
    127 Land              "land"              None            => Binary(Kind::Long, Operator::And),
    128 Ior               "ior"               None            => Binary(Kind::Int, Operator::Or),
    129 Lor               "lor"               None            => Binary(Kind::Long, Operator::Or),
    130 Ixor              "ixor"              None            => Binary(Kind::Int, Operator::Xor),
    131 Lxor              "lxor"              None            => Binary(Kind::Long, Operator::Xor),
    132 Iinc              "iinc"              Increment       => Increment { local: at.local()?, amount: at.amount()? },
    133 I2l               "i2l"               None            => Convert { from: Kind::Int, to: Primitive::Long },
    134 I2f               "i2f"               None            => Convert { from: Kind::Int, to: Primitive::Float },
    135 I2d               "i2d"               None            => Convert { from: Kind::Int, to: Primitive::Double },
    136 L2i               "l2i"               None            => Convert { from: Kind::Long, to: Primitive::Int },
    137 L2f               "l2f"               None            => Convert { from: Kind::Long, to: Primitive::Float },
    138 L2d               "l2d"               None            => Convert { from: Kind::Long, to: Primitive::Double },
    139 F2i               "f2i"               None            => Convert { from: Kind::Float, to: Primitive::Int },
    140 F2l               "f2l"               None            => Convert { from: Kind::Float, to: Primitive::Long },
    141 F2d               "f2d"               None            => Convert { from: Kind::Float, to: Primitive::Double },
    142 D2i               "d2i"               None            => Convert { from: Kind::Double, to: Primitive::Int },
    143 D2l               "d2l"               None            => Convert { from: Kind::Double, to: Primitive::Long },
    144 D2f               "d2f"               None            => Convert { from: Kind::Double, to: Primitive::Float },
    145 I2b               "i2b"               None            => Convert { from: Kind::Int, to: Primitive::Byte },
    146 I2c               "i2c"               None            => Convert { from: Kind::Int, to: Primitive::Char },
    147 I2s               "i2s"               None            => Convert { from: Kind::Int, to: Primitive::Short },
    148 Lcmp              "lcmp"              None            => CompareLong,
    149 Fcmpl             "fcmpl"             None            => CompareFloat { if_nan: -1 },
    150 Fcmpg             "fcmpg"             None            => CompareFloat { if_nan: 1 },
    151 Dcmpl             "dcmpl"             None            => CompareDouble { if_nan: -1 },
    152 Dcmpg             "dcmpg"             None            => CompareDouble { if_nan: 1 },
    153 Ifeq              "ifeq"              Branch          => IfZero(Condition::Equal, at.branch()?),
    154 Ifne              "ifne"              Branch          => IfZero(Condition::NotEqual, at.branch()?),
    155 Iflt              "iflt"              Branch          => IfZero(Condition::Less, at.branch()?),
    156 Ifge              "ifge"              Branch          => IfZero(Condition::GreaterOrEqual, at.branch()?),
    157 Ifgt              "ifgt"              Branch          => IfZero(Condition::Greater, at.branch()?),
    158 Ifle              "ifle"              Branch          => IfZero(Condition::LessOrEqual, at.branch()?),
    159 IfIcmpeq          "if_icmpeq"         Branch          => IfInts(Condition::Equal, at.branch()?),
    160 IfIcmpne          "if_icmpne"         Branch          => IfInts(Condition::NotEqual, at.branch()?),
    161 IfIcmplt          "if_icmplt"         Branch          => IfInts(Condition::Less, at.branch()?),
    162 IfIcmpge          "if_icmpge"         Branch          => IfInts(Condition::GreaterOrEqual, at.branch()?),
    163 IfIcmpgt          "if_icmpgt"         Branch          => IfInts(Condition::Greater, at.branch()?),
    164 IfIcmple          "if_icmple"         Branch          => IfInts(Condition::LessOrEqual, at.branch()?),
    165 IfAcmpeq          "if_acmpeq"         Branch          => IfSame(at.branch()?),
    166 IfAcmpne          "if_acmpne"         Branch          => IfNotSame(at.branch()?),
    167 Goto              "goto"              Branch          => Goto(at.branch()?),
    168 Jsr               "jsr"               Branch          => Jsr(at.branch()?),
    169 Ret               "ret"               Local           => Ret(at.local()?),
    170 Tableswitch       "tableswitch"       TableSwitch     => Switch(at.table_switch()?),
    171 Lookupswitch      "lookupswitch"      LookupSwitch    => Switch(at.lookup_switch()?),
    172 Ireturn           "ireturn"           None            => Return(Some(Kind::Int)),
    173 Lreturn           "lreturn"           None            => Return(Some(Kind::Long)),
    174 Freturn           "freturn"           None            => Return(Some(Kind::Float)),
    175 Dreturn           "dreturn"           None            => Return(Some(Kind::Double)),
    176 Areturn           "areturn"           None            => Return(Some(Kind::Reference)),
    177 Return            "return"            None            => Return(None),
    178 Getstatic         "getstatic"         Constant        => GetStatic(at.index()?),
    179 Putstatic         "putstatic"         Constant        => PutStatic(at.index()?),
    180 Getfield          "getfield"          Constant        => GetField(at.index()?),
    181 Putfield          "putfield"          Constant        => PutField(at.index()?),
    182 Invokevirtual     "invokevirtual"     Constant        => InvokeVirtual(at.index()?),
    183 Invokespecial     "invokespecial"     Constant        => InvokeSpecial(at.index()?),
    184 Invokestatic      "invokestatic"      Constant        => InvokeStatic(at.index()?),
    185 Invokeinterface   "invokeinterface"   InvokeInterface => at.invoke_interface()?,
    186 Invokedynamic     "invokedynamic"     InvokeDynamic   => at.invoke_dynamic()?,
    187 New               "new"               Constant        => New(at.index()?),
    188 Newarray          "newarray"          ArrayType       => NewPrimitiveArray(at.primitive()?),
    189 Anewarray         "anewarray"         Constant        => NewArray(at.index()?),
    190 Arraylength       "arraylength"       None            => ArrayLength,
    191 Athrow            "athrow"            None            => Throw,
    192 Checkcast         "checkcast"         Constant        => CheckCast(at.index()?),
    193 Instanceof        "instanceof"        Constant        => InstanceOf(at.index()?),
    194 Monitorenter      "monitorenter"      None            => MonitorEnter,
    195 Monitorexit       "monitorexit"       None            => MonitorExit,
    196 Wide              "wide"              Wide            => return Err(DecodeFault::MisplacedWide),
    197 Multianewarray    "multianewarray"    MultiArray      => NewMultiArray { class: at.index()?, dimensions: at.u8()? },
    198 Ifnull            "ifnull"            Branch          => IfNull(at.branch()?),
    199 Ifnonnull         "ifnonnull"         Branch          => IfNonNull(at.branch()?),
    200 GotoW             "goto_w"            WideBranch      => Goto(at.wide_branch()?),
    201 JsrW              "jsr_w"             WideBranch      => Jsr(at.wide_branch()?),
    186 Invokewhere       "invokewhere"       Constant        => InvokeWhere(at.index()?),
    187 Invokestaticwhere "invokestaticwhere" Constant        => InvokeStaticWhere(at.index()?),
}
