//! Types, type parameters and where clauses, as written.

use wherevm_classfile::{Primitive, Variance};

use super::{Annotation, Ident};
use crate::source::Span;

/// A type as written.
#[derive(Clone, Copy, Debug)]
pub struct Type<'a> {
    pub kind: TypeKind<'a>,
    /// Annotations inside a type. Those among a declaration's modifiers stay there.
    pub annotations: &'a [Annotation<'a>],
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum TypeKind<'a> {
    Primitive(Primitive),
    Void,
    /// `name`, or `qualifier.name` where the qualifier is a package or a type. `var` is a name like any other.
    Named {
        qualifier: Option<&'a Type<'a>>,
        name: Ident,
        arguments: TypeArguments<'a>,
    },
    Array(&'a Type<'a>),
    /// Only as an erased argument.
    Wildcard(WildcardBound<'a>),
    /// A syntax error, already reported.
    Error,
}

/// What follows a name.
#[derive(Clone, Copy, Debug)]
pub enum TypeArguments<'a> {
    None,
    /// `<>`
    Diamond,
    /// `<A, B>`
    Erased(&'a [Type<'a>]),
    /// `[A, B]`
    Actuals(&'a [Type<'a>]),
}

#[derive(Clone, Copy, Debug)]
pub enum WildcardBound<'a> {
    None,
    Extends(&'a Type<'a>),
    Super(&'a Type<'a>),
}

/// One parameter of `<…>` or `[…]`.
#[derive(Clone, Copy, Debug)]
pub struct TypeParameter<'a> {
    pub annotations: &'a [Annotation<'a>],
    pub variance: Variance,
    pub name: Ident,
    pub bounds: &'a [Type<'a>],
}

/// The parameters and clauses of a class or a method.
#[derive(Clone, Copy, Debug, Default)]
pub struct Generics<'a> {
    /// `<T>`
    pub erased: &'a [TypeParameter<'a>],
    /// `[T]`
    pub reified: &'a [TypeParameter<'a>],
    pub where_clauses: &'a [WhereClause<'a>],
}

/// `T { members }`
#[derive(Clone, Copy, Debug)]
pub struct WhereClause<'a> {
    pub parameter: Ident,
    pub members: &'a [WhereMember<'a>],
    pub span: Span,
}

/// One operation that a where clause asks for.
#[derive(Clone, Copy, Debug)]
pub struct WhereMember<'a> {
    pub is_static: bool,
    /// `None` for a constructor, whose name is then the one written.
    pub result: Option<Type<'a>>,
    pub name: Ident,
    pub parameters: &'a [Type<'a>],
    pub throws: &'a [Type<'a>],
    pub span: Span,
}

impl<'a> Type<'a> {
    /// A type without annotations.
    pub fn new(kind: TypeKind<'a>, span: Span) -> Self {
        Self { kind, annotations: &[], span }
    }

    /// The identifier, if that is all there is to this type.
    pub fn simple_name(&self) -> Option<Ident> {
        match self.kind {
            TypeKind::Named { qualifier: None, name, arguments: TypeArguments::None } => Some(name),
            _ => None,
        }
    }
}
