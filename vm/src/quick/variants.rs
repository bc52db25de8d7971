//! The small enumerations that tell the variants of an operation apart.

/// A type with few values, each of which gets a handler of its own.
pub trait Variant: Copy + 'static {
    const ALL: &'static [Self];

    fn ordinal(self) -> usize;
}

impl Variant for bool {
    const ALL: &'static [bool] = &[false, true];

    fn ordinal(self) -> usize {
        usize::from(self)
    }
}

macro_rules! variants {
    ($($(#[$doc:meta])* $name:ident { $($(#[$value_doc:meta])* $value:ident),* $(,)? })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum $name { $($(#[$value_doc])* $value),* }

        impl Variant for $name {
            const ALL: &'static [$name] = &[$($name::$value),*];

            fn ordinal(self) -> usize {
                self as usize
            }
        }
    )*};
}

variants! {
    /// How a value is stored in a field or an array.
    Storage {
        Boolean, Byte, Char, Short, Int, Long, Float, Double, Reference,
        /// Eight bytes in a field; in an array, whatever the array's class says.
        Parameter,
    }

    Numeric { Int, Long, Float, Double }

    Operator { Add, Subtract, Multiply, Divide, Remainder, And, Or, Xor, ShiftLeft, ShiftRight, ShiftRightUnsigned }

    Condition { Equal, NotEqual, Less, GreaterOrEqual, Greater, LessOrEqual }

    /// What is compared. Floats come in two biases, by where a NaN sorts, so that every condition has an inverse.
    Compared { Int, Long, Reference, FloatNanLow, FloatNanHigh, DoubleNanLow, DoubleNanHigh }

    /// A backward jump polls for a safepoint.
    Direction { Forward, Backward }

    /// Where an instruction finds its class or its static variable.
    Source {
        /// In the instruction, the same for every instantiation.
        Closed,
        /// In register `c`, which a `LoadSlot` filled from the ipool.
        Open,
    }

    /// How a call finds its method.
    Dispatch {
        /// `k` is the method.
        Static,
        /// As `Static`, and the tail holds the ipool to pass.
        StaticWithIpool,
        /// `k` is the method, and the receiver is checked for null.
        Direct,
        /// `k` is an offset into the receiver's method table.
        Virtual,
        /// `k` is a selector, looked up in the receiver's class.
        Interface,
        /// `k` is the offset of a where slot in the frame's ipool.
        Where,
    }

    /// What an ipool slot holds for an open constant.
    Content {
        Class,
        /// The array class whose component the constant names.
        ArrayClass,
        /// The class, or the wrapper of a primitive.
        BoxedClass,
        /// The address of the cell that holds the `java.lang.Class`.
        Mirror,
        /// The address of a static variable.
        Static,
        /// The ipool of a static method, or the actuals of a generic instance method.
        Callee,
        /// The instantiation that a member reference names, once its clauses are known to hold.
        Checked,
    }

    /// The number of arguments, the receiver included. Five travel in machine registers.
    Arity { Zero, One, Two, Three, Four, Five, Many }
}

/// What a register holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Nothing usable: never written, or written differently on two paths.
    Void,
    Int,
    Long,
    Float,
    Double,
    Reference,
    /// A value of an unbounded parameter. The ipool knows whether it is a reference.
    Parameter(u8),
}

impl Kind {
    /// What a register of this kind holds in an instantiation.
    pub fn closed(self, ipool: Option<&crate::generics::ipool::Ipool>) -> Kind {
        match self {
            Kind::Parameter(index) => ipool.expect("a parameter is in scope").actual(index).storage().kind(),
            closed => closed,
        }
    }

    /// Whether bytecode gives the value two slots.
    pub fn is_wide(self) -> bool {
        matches!(self, Kind::Long | Kind::Double)
    }
}

impl Storage {
    /// The storage for a descriptor that starts with this letter.
    pub fn of_descriptor(letter: u8) -> Storage {
        match letter {
            b'Z' => Storage::Boolean,
            b'B' => Storage::Byte,
            b'C' => Storage::Char,
            b'S' => Storage::Short,
            b'I' => Storage::Int,
            b'J' => Storage::Long,
            b'F' => Storage::Float,
            b'D' => Storage::Double,
            b'#' => Storage::Parameter,
            _ => Storage::Reference,
        }
    }

    /// Reading and returning move a parameter's value as they do a reference. With one handler for both, shared code
    /// gives the processor no more jump targets to predict than ordinary code does.
    pub fn moved_as(self) -> Storage {
        if self == Storage::Parameter { Storage::Reference } else { self }
    }

    /// The storage that keeps all of a register's value.
    pub fn holding(kind: Kind) -> Storage {
        match kind {
            Kind::Int => Storage::Int,
            Kind::Long => Storage::Long,
            Kind::Float => Storage::Float,
            Kind::Double => Storage::Double,
            _ => Storage::Reference,
        }
    }

    /// The base-2 logarithm of the size in bytes.
    pub fn shift(self) -> u8 {
        match self {
            Storage::Boolean | Storage::Byte => 0,
            Storage::Char | Storage::Short => 1,
            Storage::Int | Storage::Float => 2,
            Storage::Long | Storage::Double | Storage::Reference | Storage::Parameter => 3,
        }
    }

    /// Whether a register holds this as an `int` with a smaller range.
    pub fn is_narrow(self) -> bool {
        self.shift() < 2
    }

    /// The kind of a loaded value. A parameter's is not known from its storage.
    pub fn kind(self) -> Kind {
        match self {
            Storage::Long => Kind::Long,
            Storage::Float => Kind::Float,
            Storage::Double => Kind::Double,
            Storage::Reference => Kind::Reference,
            Storage::Parameter => Kind::Void,
            _ => Kind::Int,
        }
    }

    /// What is left of an `int` after a store and a load.
    pub fn narrow(self, value: i32) -> i32 {
        match self {
            Storage::Boolean => value & 1,
            Storage::Byte => i32::from(value as i8),
            Storage::Char => i32::from(value as u16),
            Storage::Short => i32::from(value as i16),
            _ => value,
        }
    }
}

impl Numeric {
    pub fn storage(self) -> Storage {
        match self {
            Numeric::Int => Storage::Int,
            Numeric::Long => Storage::Long,
            Numeric::Float => Storage::Float,
            Numeric::Double => Storage::Double,
        }
    }

    pub fn is_integral(self) -> bool {
        matches!(self, Numeric::Int | Numeric::Long)
    }
}

impl Operator {
    pub fn is_commutative(self) -> bool {
        matches!(self, Operator::Add | Operator::Multiply | Operator::And | Operator::Or | Operator::Xor)
    }

    pub fn divides(self) -> bool {
        matches!(self, Operator::Divide | Operator::Remainder)
    }

    pub fn applies_to(self, of: Numeric) -> bool {
        of.is_integral() || self.ordinal() <= Operator::Remainder.ordinal()
    }
}

impl Condition {
    pub fn inverse(self) -> Condition {
        Condition::ALL[self.ordinal() ^ 1]
    }

    /// The condition that holds with the operands exchanged.
    pub fn mirrored(self) -> Condition {
        match self {
            Condition::Less => Condition::Greater,
            Condition::Greater => Condition::Less,
            Condition::LessOrEqual => Condition::GreaterOrEqual,
            Condition::GreaterOrEqual => Condition::LessOrEqual,
            symmetric => symmetric,
        }
    }
}

impl Compared {
    /// For a kind that is not floating.
    pub fn of(kind: Kind) -> Compared {
        match kind {
            Kind::Int => Compared::Int,
            Kind::Long => Compared::Long,
            _ => Compared::Reference,
        }
    }

    pub fn is_floating(self) -> bool {
        !matches!(self, Compared::Int | Compared::Long | Compared::Reference)
    }

    pub fn nan_is_high(self) -> bool {
        matches!(self, Compared::FloatNanHigh | Compared::DoubleNanHigh)
    }
}

impl Arity {
    pub const IN_REGISTERS: usize = 5;

    pub fn of(count: usize) -> Arity {
        Arity::ALL[count.min(Arity::Many.ordinal())]
    }

    /// How many arguments travel in machine registers.
    pub fn in_registers(self) -> usize {
        self.ordinal().min(Arity::IN_REGISTERS)
    }
}
