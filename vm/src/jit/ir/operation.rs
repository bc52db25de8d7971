//! What a node does. The comments list each operation's inputs.

use crate::class::dispatch::Selector;
use crate::class::{Class, Field};
use crate::jit::unit::Unit;
use crate::object::root::Root;
use crate::quick::variants::{Compared, Condition, Operator, Storage};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operation {
    Constant(i64),
    Object(&'static Root),
    Argument(u16),
    Phi,
    /// The value to use instead.
    Replaced,

    /// Left, right. An integral divisor is not zero.
    Binary(Operator),
    Negate,
    Convert(Storage),
    /// Left, right. Gives -1, 0 or 1.
    Compare(Compared),
    /// Left, right. Gives 0 or 1. The condition is `Equal`, `Less`, or for floats `Greater`.
    Test(Condition, Compared),
    /// Left, right: the unsigned `<` of a range check.
    Below,
    /// A condition, the value if it is not zero, the value if it is.
    Select,
    Math(Function),

    /// An array.
    Length,
    /// An object.
    ClassOf,
    /// An object or null, and the class to give for null.
    ClassOr,
    /// A class. Reads the word at this offset, which is fixed once the class has instances.
    ClassWord(i32),
    /// A class. Gives the address of the cell with its `java.lang.Class`, or zero if there is none yet.
    MirrorCell,
    /// A class. Gives the method at this index of its table.
    TableEntry(u32),
    /// A class. Gives what to call.
    Selected(&'static Selector),
    /// A class, and another that it may be a subtype of. Exits if the answer needs a safepoint.
    IsSubtype,

    /// What the place takes.
    Load(Access),
    /// What the place takes, and the value.
    Store(Access),
    /// An object, an offset, and the operands. Gives the old content.
    Update(Update),
    /// Keeps accesses on their side. Unless it is full, that needs no instruction.
    Fence {
        is_full: bool,
    },
    /// An object that a reference was stored into.
    Barrier,
    /// An object that must not be collected before this point.
    KeepAlive,

    /// Nothing for an instance, the length for an array, or an `int[]` for nested arrays. Exits if that fails.
    Allocate(&'static Class),
    /// An object.
    Lock,
    /// An object. Exits unless the thread holds it.
    Unlock,
    /// The method, and its arguments.
    Call(Call),
    Poll,
    /// A condition. Exits unless its truth is this.
    Guard(bool),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Access {
    pub place: Place,
    pub storage: Storage,
    pub is_volatile: bool,
}

/// Where an access goes. Two different places never overlap, unless one is `Raw`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Place {
    /// Takes an object.
    Field(&'static Field),
    /// Takes an array with such elements, and an index that counts in the access's own width.
    Element(Storage),
    Static(u32),
    /// Takes an object or null, and a `long` offset.
    Raw,
    /// At an offset in the thread.
    Thread(i32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Update {
    /// The expected value, and the new one.
    CompareAndExchange,
    Exchange,
    Add,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Call {
    /// The callee's code for its instantiation, if that is known.
    pub unit: Option<&'static Unit>,
    /// The hidden argument.
    pub passed: Option<u32>,
    /// Whether later nodes look for an exception. Otherwise one takes the node's exit, or leaves the compiled code.
    pub is_checked_later: bool,
}

/// Library functions that are one instruction, or a few.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Function {
    Abs,
    Min,
    Max,
    SquareRoot,
    Floor,
    Ceiling,
    Nearest,
    FusedMultiplyAdd,
    MultiplyHigh,
    BitCount,
    LeadingZeros,
    TrailingZeros,
    ReverseBytes,
    RotateLeft,
    RotateRight,
    /// The same bits as another kind.
    Reinterpret,
}

impl Access {
    pub fn plain(place: Place, storage: Storage) -> Access {
        Access { place, storage, is_volatile: false }
    }

    /// Whether only stores to the same place, and calls, change what a load finds.
    pub fn is_tracked(self) -> bool {
        match self.place {
            Place::Raw | Place::Thread(_) => false,
            // The collector clears it.
            Place::Field(field) if field.name == "referent" && field.definition().loader.is_boot() => false,
            _ => !self.is_volatile,
        }
    }
}

impl Operation {
    /// Whether the result depends on the inputs alone, and can be computed anywhere.
    pub fn is_arithmetic(self) -> bool {
        use Operation::*;
        match self {
            Binary(operator) => !operator.divides(),
            _ => matches!(self, Negate | Convert(_) | Compare(_) | Test(..) | Below | Select | Math(_)),
        }
    }

    /// Whether equal inputs give equal results, though the inputs may need a check first.
    pub fn is_pure(self) -> bool {
        use Operation::*;
        self.is_arithmetic()
            || matches!(
                self,
                Binary(_) | Length | ClassOf | ClassOr | ClassWord(_) | TableEntry(_) | Selected(_) | IsSubtype
            )
    }

    /// Whether the node can go if its result is not used.
    pub fn is_removable(self) -> bool {
        match self {
            Operation::Load(access) => !access.is_volatile,
            // An array's length may be negative, or more than the heap holds.
            Operation::Allocate(class) => !class.has_finalizer() && !class.is_array(),
            _ => self.is_pure() || matches!(self, Operation::Argument(_) | Operation::MirrorCell),
        }
    }

    /// Whether running it twice could be noticed, so that no earlier state may be resumed after it.
    pub fn is_visible(self) -> bool {
        use Operation::*;
        match self {
            Allocate(class) => class.has_finalizer(),
            _ => matches!(self, Store(_) | Update(_) | Lock | Unlock | Call(_)),
        }
    }

    /// Whether any variable may be found changed afterwards.
    pub fn changes_everything(self) -> bool {
        use Operation::*;
        match self {
            Load(access) => access.is_volatile,
            Store(access) => access.is_volatile || access.place == Place::Raw,
            _ => matches!(self, Update(_) | Fence { .. } | Lock | Call(_)),
        }
    }

    pub fn is_safepoint(self) -> bool {
        matches!(self, Operation::Allocate(_) | Operation::Lock | Operation::Call(_) | Operation::Poll)
    }
}
