//! The typed tree: bodies in which every name is resolved and every conversion is explicit.
//!
//! The value of an expression always conforms to the erasure of its `ty`, and an operand always has the type that its
//! consumer needs. A tree reaches flow analysis and lowering only if it was built without an error.

use std::cell::Cell;

use crate::model::{Class, Constant, Field, Local, Method, Type};
use crate::source::Span;
pub use crate::syntax::BinaryOp;

/// The code of a class.
pub struct ClassBody<'a> {
    pub class: &'a Class<'a>,
    /// Field initializers, enum constants and initializer blocks, in source order.
    pub initializers: &'a [Initializer<'a>],
    /// The methods that have code, with any default, anonymous or implicit canonical constructor. The other
    /// [`crate::model::Implicit`] methods have no body here.
    pub methods: &'a [MethodBody<'a>],
    /// The member classes. Local and anonymous classes stand where they are declared.
    pub members: &'a [&'a ClassBody<'a>],
}

/// A part of static or instance initialization.
#[derive(Clone, Copy)]
pub enum Initializer<'a> {
    /// The value of an enum constant is an [`ExprKind::New`] without the name and the ordinal.
    Field {
        field: &'a Field<'a>,
        value: &'a Expr<'a>,
    },
    Block {
        is_static: bool,
        body: &'a Stmt<'a>,
    },
}

/// The code of a method. That of any constructor but `Object`'s starts with a [`StmtKind::ConstructorCall`].
#[derive(Clone, Copy)]
pub struct MethodBody<'a> {
    pub method: &'a Method<'a>,
    pub arguments: &'a [&'a Local<'a>],
    /// A block.
    pub body: &'a Stmt<'a>,
    /// Whether this is a compact or implicit canonical constructor, at whose end the record's fields are assigned.
    pub is_compact: bool,
}

/// Names a statement, a switch expression or a loop as the target of jumps. Unique in a compilation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

/// A result of a lambda or a switch expression, which is filled in once inference has found its target type.
pub struct Slot<'a>(Cell<&'a Expr<'a>>);

impl<'a> Slot<'a> {
    pub fn new(value: &'a Expr<'a>) -> Self {
        Self(Cell::new(value))
    }

    pub fn get(&self) -> &'a Expr<'a> {
        self.0.get()
    }

    pub fn fill(&self, value: &'a Expr<'a>) {
        self.0.set(value);
    }
}

pub struct Stmt<'a> {
    pub kind: StmtKind<'a>,
    pub span: Span,
}

pub enum StmtKind<'a> {
    Empty,
    Block(&'a [&'a Stmt<'a>]),
    /// `int a, b;` is two of these, directly in the enclosing list.
    Local(&'a Local<'a>, Option<&'a Expr<'a>>),
    Class(&'a ClassBody<'a>),
    /// Any value is discarded.
    Expr(&'a Expr<'a>),
    /// `this(…)` or `super(…)`. An enum's `super()` names `Enum`'s constructor and has no arguments.
    ConstructorCall(&'a Construction<'a>),
    If {
        condition: &'a Expr<'a>,
        then: &'a Stmt<'a>,
        otherwise: Option<&'a Stmt<'a>>,
    },
    /// `for` and `while`.
    Loop {
        label: Label,
        init: &'a [&'a Stmt<'a>],
        condition: Option<&'a Expr<'a>>,
        update: &'a [&'a Stmt<'a>],
        body: &'a Stmt<'a>,
    },
    DoWhile {
        label: Label,
        body: &'a Stmt<'a>,
        condition: &'a Expr<'a>,
    },
    /// For-each over an array; `element` converts [`ExprKind::Current`], the component, to the variable's type. Any
    /// other for-each is a `Loop` over a synthetic local.
    ForArray {
        label: Label,
        variable: &'a Local<'a>,
        array: &'a Expr<'a>,
        element: &'a Expr<'a>,
        body: &'a Stmt<'a>,
    },
    /// `break name` names this label, and `continue name` that of the loop inside.
    Labelled(Label, &'a Stmt<'a>),
    Switch(&'a Switch<'a>),
    Break(Label),
    Continue(Label),
    Yield(Label, &'a Slot<'a>),
    Return(Option<&'a Slot<'a>>),
    Throw(&'a Expr<'a>),
    Synchronized {
        lock: &'a Expr<'a>,
        body: &'a Stmt<'a>,
    },
    Try(&'a Try<'a>),
    /// The detail is a primitive or a reference, never an unbounded parameter.
    Assert {
        condition: &'a Expr<'a>,
        detail: Option<&'a Expr<'a>>,
    },
}

/// A switch statement or expression. The selector is an `int`, a `String` or an enum.
pub struct Switch<'a> {
    pub label: Label,
    pub selector: &'a Expr<'a>,
    pub cases: &'a [Case<'a>],
}

pub struct Case<'a> {
    pub labels: &'a [CaseLabel<'a>],
    /// In a switch expression `-> value` is a `Yield`.
    pub body: &'a [&'a Stmt<'a>],
    /// Whether this is a `->` rule, whose end leaves the switch rather than falling through.
    pub is_rule: bool,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum CaseLabel<'a> {
    Int(i32),
    /// Pool text.
    String(&'a str),
    Enum(&'a Field<'a>),
    Default,
}

pub struct Try<'a> {
    pub resources: &'a [Resource<'a>],
    pub body: &'a Stmt<'a>,
    pub catches: &'a [Catch<'a>],
    pub finally: Option<&'a Stmt<'a>>,
}

pub struct Resource<'a> {
    /// Synthetic if the resource is an existing variable.
    pub variable: &'a Local<'a>,
    pub value: &'a Expr<'a>,
    /// The call `variable.close()`.
    pub close: &'a Expr<'a>,
}

pub struct Catch<'a> {
    pub variable: &'a Local<'a>,
    /// The alternatives, each with the place that names it.
    pub types: &'a [(Type<'a>, Span)],
    pub body: &'a Stmt<'a>,
}

pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub ty: Type<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum ExprKind<'a> {
    /// Stands for an expression whose error is reported.
    Error,
    /// A constant expression, folded. `boolean`, `char`, `byte` and `short` are `Int`s.
    Constant(Constant<'a>),
    Null,
    /// `X.class` for any type, `void`, primitives and parameters included.
    ClassLiteral(Type<'a>),
    /// `T.default`, where `T` is the expression's type.
    Default,
    /// The instance of this lexically enclosing class, which may be the current one.
    This(&'a Class<'a>),
    Local(&'a Local<'a>),
    /// The value that an enclosing `Update` or `ForArray` has just loaded. It is the first thing that is evaluated.
    Current,
    Field(&'a FieldAccess<'a>),
    Length(&'a Expr<'a>),
    Index {
        array: &'a Expr<'a>,
        index: &'a Expr<'a>,
    },
    Call(&'a Call<'a>),
    /// An operation of a parameter, `new T(…)` included. The receiver of an instance clause is a `T`.
    WhereCall(&'a WhereCall<'a>),
    /// `array.clone()`, with the array's type.
    CloneArray(&'a Expr<'a>),
    New(&'a Construction<'a>),
    /// An array of the expression's type, with these leading dimensions.
    NewArray(&'a [&'a Expr<'a>]),
    /// An array of the expression's type with these elements: an initializer, or variable arguments.
    ArrayOf(&'a [&'a Expr<'a>]),
    /// The operand has the expression's type.
    Unary(UnaryOp, &'a Expr<'a>),
    /// Both operands have one type, but a shift's distance is an `int`, and references to compare may differ.
    /// An unbounded parameter is compared with itself or with `Null`.
    Binary(BinaryOp, &'a Expr<'a>, &'a Expr<'a>),
    /// String concatenation of primitives and references, flattened from the left.
    Concat(&'a [&'a Expr<'a>]),
    Conditional {
        condition: &'a Expr<'a>,
        then: &'a Expr<'a>,
        otherwise: &'a Expr<'a>,
    },
    /// The target is a `Local`, a `Field` or an `Index`.
    Assign {
        target: &'a Expr<'a>,
        value: &'a Expr<'a>,
    },
    /// A compound assignment, `++` or `--`: `value` computes the new value from [`ExprKind::Current`].
    Update {
        target: &'a Expr<'a>,
        value: &'a Expr<'a>,
        yields_old: bool,
    },
    Convert(Conversion, &'a Expr<'a>),
    InstanceOf {
        value: &'a Expr<'a>,
        tested: Type<'a>,
        binding: Option<&'a Local<'a>>,
    },
    /// Evaluates and discards the first, then yields the second: `instance().staticMember`.
    Sequence(&'a Expr<'a>, &'a Expr<'a>),
    /// The value, after `NullPointerException` if it is null: `outer.new Inner()`, `receiver::method`.
    NonNull(&'a Expr<'a>),
    /// Exhaustive; one over an enum may still have no `Default`.
    Switch(&'a Switch<'a>),
    Lambda(&'a Lambda<'a>),
}

/// How the operand's type becomes the expression's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conversion {
    /// No code. The result is not a variable and not a constant.
    Identity,
    /// From one primitive to another.
    Primitive,
    /// From a primitive to its wrapper, or from an unbounded parameter by `<box>`.
    Box,
    /// From a wrapper to its primitive, or from a reference to an unbounded parameter by `checkcast`.
    Unbox,
    /// A `checkcast` to the erasure of the type, written in the source.
    Cast,
    /// The `checkcast` that erasure needs, which may be left out if the value is discarded.
    Erasure,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Negate,
    Complement,
    Not,
}

pub struct FieldAccess<'a> {
    pub field: &'a Field<'a>,
    /// The erased class that the reference names (JLS 13.1), with its actuals.
    pub site: Type<'a>,
    /// `None` exactly if the field is static.
    pub receiver: Option<&'a Expr<'a>>,
    /// Whether it is written as a simple name or as `this.name`, which definite assignment tracks.
    pub is_simple: bool,
    /// Whether it is written `super.name` or `C.super.name`.
    pub is_super: bool,
}

pub struct Call<'a> {
    pub method: &'a Method<'a>,
    /// The erased class that the reference names (JLS 13.1), with its actuals.
    pub site: Type<'a>,
    /// `None` exactly if the method is static.
    pub receiver: Option<&'a Expr<'a>>,
    /// Whether it is `super.m()`, `I.super.m()` or `C.super.m()`; the receiver is then a `This`.
    pub is_super: bool,
    /// The erased actuals of a method with parameters of its own.
    pub actuals: &'a [Type<'a>],
    /// One for each of the method's. Those of a signature-polymorphic method are as written, and their erased types
    /// and the call's make its descriptor.
    pub arguments: &'a [&'a Expr<'a>],
    pub thrown: &'a [Type<'a>],
    /// The method's name, for line numbers and messages.
    pub name_span: Span,
}

pub struct WhereCall<'a> {
    /// A method whose `subject` is the parameter.
    pub clause: &'a Method<'a>,
    pub receiver: Option<&'a Expr<'a>>,
    pub arguments: &'a [&'a Expr<'a>],
}

/// The call of a constructor.
pub struct Construction<'a> {
    pub constructor: &'a Method<'a>,
    /// The erased class of the constructor, with its actuals.
    pub site: Type<'a>,
    /// The enclosing instance, if the class [`Class::has_outer_instance`]; `None` in `this(…)`.
    pub outer: Option<&'a Expr<'a>>,
    pub arguments: &'a [&'a Expr<'a>],
    pub thrown: &'a [Type<'a>],
    /// The body of an anonymous class, whose own constructor this calls.
    pub body: Option<&'a ClassBody<'a>>,
}

/// A lambda or a method reference. The expression's type is the functional interface.
pub struct Lambda<'a> {
    /// The abstract method that it implements.
    pub method: &'a Method<'a>,
    /// The other interfaces of an intersection target.
    pub markers: &'a [Type<'a>],
    /// Their types and `result` are those of the function type.
    pub arguments: &'a [&'a Local<'a>],
    pub result: Type<'a>,
    /// What the function type allows it to throw.
    pub thrown: &'a [Type<'a>],
    /// A block. That of a method reference holds one `Return` or `Expr`, which does the call.
    pub body: &'a Stmt<'a>,
    /// The receiver of `value::method`, evaluated at once into a synthetic local that the body captures.
    pub bound: Option<(&'a Local<'a>, &'a Expr<'a>)>,
    /// For a method reference that needs no adapter (no varargs, `super`, array, outer instance or where call): the
    /// method or constructor and its site, which a method handle may name instead of the body if it is accessible.
    pub direct: Option<(&'a Method<'a>, Type<'a>)>,
}

impl<'a> Expr<'a> {
    /// The value, if this is a constant expression.
    pub fn constant(&self) -> Option<Constant<'a>> {
        if let ExprKind::Constant(value) = self.kind { Some(value) } else { None }
    }
}
