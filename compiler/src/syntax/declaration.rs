//! Files, classes and members, as written.

use super::{Block, Expr, Generics, Ident, Type};
use crate::source::Span;

/// One source file.
#[derive(Clone, Copy, Debug)]
pub struct Unit<'a> {
    pub package_annotations: &'a [Annotation<'a>],
    /// Empty in the unnamed package.
    pub package: &'a [Ident],
    pub imports: &'a [Import<'a>],
    pub classes: &'a [Class<'a>],
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Import<'a> {
    pub is_static: bool,
    /// Whether `.*` follows the path.
    pub on_demand: bool,
    pub path: &'a [Ident],
    pub span: Span,
}

/// A set of modifier keywords. The low 16 bits are those of the class file's access flags.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ModifierSet(pub u32);

macro_rules! modifiers {
    ($($constant:ident $keyword:literal $bit:literal,)*) => {
        impl ModifierSet {
            $(#[doc = concat!("`", $keyword, "`")] pub const $constant: Self = Self($bit);)*

            /// The keywords in this set.
            pub fn keywords(self) -> impl Iterator<Item = &'static str> {
                [$(($bit, $keyword),)*].into_iter().filter(move |(bit, _)| self.0 & bit != 0).map(|(_, word)| word)
            }
        }
    };
}

modifiers! {
    PUBLIC "public" 0x1, PRIVATE "private" 0x2, PROTECTED "protected" 0x4, STATIC "static" 0x8, FINAL "final" 0x10,
    SYNCHRONIZED "synchronized" 0x20, VOLATILE "volatile" 0x40, TRANSIENT "transient" 0x80, NATIVE "native" 0x100,
    ABSTRACT "abstract" 0x400, STRICTFP "strictfp" 0x800,
    DEFAULT "default" 0x1_0000, SEALED "sealed" 0x2_0000, NON_SEALED "non-sealed" 0x4_0000,
}

impl ModifierSet {
    /// Whether any of `other` is in this set.
    pub const fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl std::ops::BitOr for ModifierSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// What precedes a declaration. The parser refuses a repeated keyword, and nothing else.
#[derive(Clone, Copy, Debug, Default)]
pub struct Modifiers<'a> {
    pub set: ModifierSet,
    pub annotations: &'a [Annotation<'a>],
    /// Whether a documentation comment with `@deprecated` comes first.
    pub is_deprecated: bool,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Annotation<'a> {
    pub name: &'a Type<'a>,
    /// A lone value is given the name `value`.
    pub elements: &'a [(Ident, ElementValue<'a>)],
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum ElementValue<'a> {
    Expr(&'a Expr<'a>),
    Annotation(&'a Annotation<'a>),
    Array(&'a [ElementValue<'a>], Span),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClassKind {
    Class,
    Interface,
    Enum,
    Record,
    Annotation,
}

/// A class of any kind. The body of an anonymous class or an enum constant is one with an empty name and no supertypes.
#[derive(Clone, Copy, Debug)]
pub struct Class<'a> {
    pub modifiers: Modifiers<'a>,
    pub kind: ClassKind,
    pub name: Ident,
    pub generics: Generics<'a>,
    pub components: &'a [Parameter<'a>],
    pub superclass: Option<&'a Type<'a>>,
    /// What a class implements, or an interface extends.
    pub interfaces: &'a [Type<'a>],
    pub permits: &'a [Type<'a>],
    pub constants: &'a [EnumConstant<'a>],
    pub members: &'a [Member<'a>],
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct EnumConstant<'a> {
    pub modifiers: Modifiers<'a>,
    pub name: Ident,
    pub arguments: &'a [Expr<'a>],
    pub body: Option<&'a Class<'a>>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum Member<'a> {
    /// One for each declarator.
    Field(&'a Variable<'a>),
    Method(&'a Method<'a>),
    Initializer {
        is_static: bool,
        body: &'a Block<'a>,
    },
    Class(&'a Class<'a>),
}

/// A field, a local variable or a resource. Brackets after the name are already part of the type.
#[derive(Clone, Copy, Debug)]
pub struct Variable<'a> {
    pub modifiers: Modifiers<'a>,
    pub ty: Type<'a>,
    pub name: Ident,
    pub initializer: Option<&'a Expr<'a>>,
}

/// A formal parameter, a record component or a pattern's variable. For `T...` the type is already `T[]`.
#[derive(Clone, Copy, Debug)]
pub struct Parameter<'a> {
    pub modifiers: Modifiers<'a>,
    pub ty: Type<'a>,
    pub is_varargs: bool,
    pub name: Ident,
}

#[derive(Clone, Copy, Debug)]
pub enum MethodKind<'a> {
    Method {
        result: Type<'a>,
    },
    /// The parser has checked the name. `repeated` is the `[K, V]` of `Table[K, V]()`.
    Constructor {
        repeated: &'a [Ident],
    },
    CompactConstructor,
}

/// A method or a constructor. A receiver parameter is left out.
#[derive(Clone, Copy, Debug)]
pub struct Method<'a> {
    pub modifiers: Modifiers<'a>,
    pub kind: MethodKind<'a>,
    pub name: Ident,
    pub generics: Generics<'a>,
    pub parameters: &'a [Parameter<'a>],
    pub throws: &'a [Type<'a>],
    pub default_value: Option<ElementValue<'a>>,
    pub body: Option<&'a Block<'a>>,
    pub span: Span,
}
