//! The methods that primitives offer to where clauses.

use wherevm_classfile::Primitive;

/// The type of an argument or the result of a primitive's method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// The primitive that has the method.
    Own,
    Fixed(Primitive),
    /// `java.lang.String`.
    Text,
}

impl Operand {
    /// The operand's descriptor in a method of `owner`.
    pub fn descriptor(self, owner: Primitive) -> &'static str {
        match self {
            Self::Own => owner.descriptor(),
            Self::Fixed(primitive) => primitive.descriptor(),
            Self::Text => "Ljava/lang/String;",
        }
    }
}

const OWN: Operand = Operand::Own;
const TEXT: Operand = Operand::Text;
const BOOLEAN: Operand = Operand::Fixed(Primitive::Boolean);
const INT: Operand = Operand::Fixed(Primitive::Int);
const LONG: Operand = Operand::Fixed(Primitive::Long);
const DOUBLE: Operand = Operand::Fixed(Primitive::Double);

fn all(_: Primitive) -> bool {
    true
}

fn numeric(primitive: Primitive) -> bool {
    primitive != Primitive::Boolean
}

fn bitwise(primitive: Primitive) -> bool {
    primitive.is_integral() || primitive == Primitive::Boolean
}

fn integral(primitive: Primitive) -> bool {
    primitive.is_integral()
}

macro_rules! methods {
    ($($variant:ident $name:literal ($($argument:ident)?) -> $result:ident for $offered_by:ident,)*) => {
        /// A method of a primitive. None is overloaded, and none takes more than one argument.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum PrimitiveMethod { $($variant,)* }

        impl PrimitiveMethod {
            /// Every method.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The name that a clause asks for.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// The method with this name that `primitive` offers.
            pub fn find(primitive: Primitive, name: &str) -> Option<Self> {
                match name { $($name if $offered_by(primitive) => Some(Self::$variant),)* _ => None }
            }

            /// The arguments, without the receiver.
            pub fn arguments(self) -> &'static [Operand] {
                match self { $(Self::$variant => &[$($argument)?],)* }
            }

            /// The result.
            pub fn result(self) -> Operand {
                match self { $(Self::$variant => $result,)* }
            }
        }
    };
}

methods! {
    Equals      "equals"      (OWN)  -> BOOLEAN for all,
    HashCode    "hashCode"    ()     -> INT     for all,
    CompareTo   "compareTo"   (OWN)  -> INT     for all,
    ToString    "toString"    ()     -> TEXT    for all,
    Lt          "lt"          (OWN)  -> BOOLEAN for numeric,
    Le          "le"          (OWN)  -> BOOLEAN for numeric,
    Gt          "gt"          (OWN)  -> BOOLEAN for numeric,
    Ge          "ge"          (OWN)  -> BOOLEAN for numeric,
    Add         "add"         (OWN)  -> OWN     for numeric,
    Subtract    "subtract"    (OWN)  -> OWN     for numeric,
    Multiply    "multiply"    (OWN)  -> OWN     for numeric,
    Divide      "divide"      (OWN)  -> OWN     for numeric,
    Remainder   "remainder"   (OWN)  -> OWN     for numeric,
    Min         "min"         (OWN)  -> OWN     for numeric,
    Max         "max"         (OWN)  -> OWN     for numeric,
    Negate      "negate"      ()     -> OWN     for numeric,
    Abs         "abs"         ()     -> OWN     for numeric,
    IntValue    "intValue"    ()     -> INT     for numeric,
    LongValue   "longValue"   ()     -> LONG    for numeric,
    DoubleValue "doubleValue" ()     -> DOUBLE  for numeric,
    ValueOf     "valueOf"     (LONG) -> OWN     for numeric,
    And         "and"         (OWN)  -> OWN     for bitwise,
    Or          "or"          (OWN)  -> OWN     for bitwise,
    Xor         "xor"         (OWN)  -> OWN     for bitwise,
    Not         "not"         ()     -> OWN     for bitwise,
    ShiftLeft   "shiftLeft"   (INT)  -> OWN     for integral,
    ShiftRight  "shiftRight"  (INT)  -> OWN     for integral,
}

impl PrimitiveMethod {
    /// Whether the method has no receiver.
    pub fn is_static(self) -> bool {
        self == Self::ValueOf
    }

    /// The method's descriptor in `owner`, without the receiver.
    pub fn descriptor(self, owner: Primitive) -> String {
        let arguments: String = self.arguments().iter().map(|argument| argument.descriptor(owner)).collect();
        format!("({arguments}){}", self.result().descriptor(owner))
    }
}
