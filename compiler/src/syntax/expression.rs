//! Expressions, as written.

use bumpalo::Bump;

use super::{Block, Class, Ident, Parameter, Switch, Type, TypeArguments, TypeKind};
use crate::source::{Name, Span};

#[derive(Clone, Copy, Debug)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum ExprKind<'a> {
    Literal(Literal),
    Name(Ident),
    /// `target.name`, where the target may turn out to be a package or a type.
    Select {
        target: &'a Expr<'a>,
        name: Ident,
    },
    /// An array access, or an instantiation if `array` names a class.
    Index {
        array: &'a Expr<'a>,
        index: &'a Expr<'a>,
    },
    /// What can only be a type, as the target of `.` or `::`: `Cell[int]`, `List<String>`, `int[]`.
    Type(&'a Type<'a>),
    /// `this` or `Outer.this`.
    This(Option<&'a Type<'a>>),
    /// `super` or `Outer.super`, only as the target of `.` or `::`.
    Super(Option<&'a Type<'a>>),
    /// `T.class`
    ClassLiteral(&'a Type<'a>),
    /// `T.default`
    Default(&'a Type<'a>),
    Parenthesized(&'a Expr<'a>),
    Call(&'a Call<'a>),
    New(&'a New<'a>),
    NewArray(&'a NewArray<'a>),
    /// `{a, b}`, as the initializer of a variable, of `new T[]`, or of an element of one of these.
    ArrayInitializer(&'a [Expr<'a>]),
    /// The least `int` and the least `long` are literals instead.
    Unary {
        operator: UnaryOp,
        operand: &'a Expr<'a>,
    },
    Binary {
        operator: BinaryOp,
        left: &'a Expr<'a>,
        right: &'a Expr<'a>,
    },
    /// `target = value`, or with an operator `target += value`.
    Assign {
        operator: Option<BinaryOp>,
        target: &'a Expr<'a>,
        value: &'a Expr<'a>,
    },
    Conditional {
        condition: &'a Expr<'a>,
        then: &'a Expr<'a>,
        otherwise: &'a Expr<'a>,
    },
    /// Several types make an intersection.
    Cast {
        types: &'a [Type<'a>],
        operand: &'a Expr<'a>,
    },
    InstanceOf {
        operand: &'a Expr<'a>,
        ty: &'a Type<'a>,
        binding: Option<&'a Parameter<'a>>,
    },
    Lambda(&'a Lambda<'a>),
    MethodReference(&'a MethodReference<'a>),
    Switch(&'a Switch<'a>),
    /// A syntax error, already reported.
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Literal {
    Null,
    Boolean(bool),
    Char(u16),
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    String(Name),
}

#[derive(Clone, Copy, Debug)]
pub struct Call<'a> {
    pub target: Option<&'a Expr<'a>>,
    pub type_arguments: TypeArguments<'a>,
    pub name: Ident,
    pub arguments: &'a [Expr<'a>],
}

#[derive(Clone, Copy, Debug)]
pub struct New<'a> {
    /// The `outer` of `outer.new Inner()`.
    pub outer: Option<&'a Expr<'a>>,
    /// The constructor's own, as in `new <T>C()`.
    pub type_arguments: TypeArguments<'a>,
    pub ty: Type<'a>,
    pub arguments: &'a [Expr<'a>],
    pub body: Option<&'a Class<'a>>,
}

/// `new element[a][b][]`, or `new element[][] {…}`.
#[derive(Clone, Copy, Debug)]
pub struct NewArray<'a> {
    /// Never an array. If it is a parameterized class without actuals, the first length is its one actual.
    pub element: Type<'a>,
    pub lengths: &'a [Expr<'a>],
    pub empty_dimensions: u32,
    /// An [`ExprKind::ArrayInitializer`].
    pub initializer: Option<&'a Expr<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Lambda<'a> {
    pub parameters: LambdaParameters<'a>,
    pub body: LambdaBody<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum LambdaParameters<'a> {
    /// One or more bare names, or names all declared with `var`.
    Implicit(&'a [Ident]),
    /// Zero or more, with types.
    Explicit(&'a [Parameter<'a>]),
}

#[derive(Clone, Copy, Debug)]
pub enum LambdaBody<'a> {
    Expr(&'a Expr<'a>),
    Block(&'a Block<'a>),
}

#[derive(Clone, Copy, Debug)]
pub struct MethodReference<'a> {
    /// For `::new`, always an [`ExprKind::Type`].
    pub target: &'a Expr<'a>,
    pub type_arguments: TypeArguments<'a>,
    /// [`Name::INIT`] for `::new`.
    pub name: Ident,
}

macro_rules! operators {
    ($name:ident: $($variant:ident $symbol:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name { $($variant,)* }

        impl $name {
            /// The operator as written.
            pub fn symbol(self) -> &'static str {
                match self { $(Self::$variant => $symbol,)* }
            }
        }
    };
}

operators! {
    UnaryOp: Plus "+" Negate "-" Complement "~" Not "!"
    PreIncrement "++" PreDecrement "--" PostIncrement "++" PostDecrement "--"
}

operators! {
    BinaryOp: Add "+" Subtract "-" Multiply "*" Divide "/" Remainder "%"
    ShiftLeft "<<" ShiftRight ">>" UnsignedShiftRight ">>>" And "&" Or "|" Xor "^"
    Equal "==" NotEqual "!=" Less "<" GreaterOrEqual ">=" Greater ">" LessOrEqual "<="
    ConditionalAnd "&&" ConditionalOr "||"
}

impl<'a> Expr<'a> {
    /// This expression without the parentheses around it.
    pub fn unparenthesized(&self) -> &Self {
        let mut expr = self;
        while let ExprKind::Parenthesized(inner) = expr.kind {
            expr = inner;
        }
        expr
    }

    /// Whether this may stand as a statement (JLS 14.8).
    pub fn is_statement(&self) -> bool {
        use UnaryOp::{PostDecrement, PostIncrement, PreDecrement, PreIncrement};
        match self.kind {
            ExprKind::Unary { operator, .. } => {
                matches!(operator, PreIncrement | PreDecrement | PostIncrement | PostDecrement)
            }
            kind => matches!(kind, ExprKind::Assign { .. } | ExprKind::Call(_) | ExprKind::New(_) | ExprKind::Error),
        }
    }

    /// The same tokens read as a type, if they can be.
    pub fn to_type(&self, arena: &'a Bump) -> Option<Type<'a>> {
        let named = |qualifier, name, arguments| Type::new(TypeKind::Named { qualifier, name, arguments }, self.span);
        match self.kind {
            ExprKind::Type(ty) => Some(*ty),
            ExprKind::Name(name) => Some(named(None, name, TypeArguments::None)),
            ExprKind::Select { target, name } => {
                Some(named(Some(&*arena.alloc(target.to_type(arena)?)), name, TypeArguments::None))
            }
            ExprKind::Index { array, index } => match array.to_type(arena)?.kind {
                TypeKind::Named { qualifier, name, arguments: TypeArguments::None } => {
                    let actuals = std::slice::from_ref(arena.alloc(index.to_type(arena)?));
                    Some(named(qualifier, name, TypeArguments::Actuals(actuals)))
                }
                _ => None,
            },
            _ => None,
        }
    }
}
