//! The values of constant expressions and of annotations.

use super::{Class, Field, Method, Type};

/// The value of a constant expression.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Constant<'a> {
    /// Also a `boolean`, a `char`, a `byte` or a `short`.
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    /// Pool text.
    String(&'a str),
}

#[derive(Clone, Copy)]
pub struct Annotation<'a> {
    pub class: &'a Class<'a>,
    /// The elements that are written, in order.
    pub values: &'a [(&'a Method<'a>, AnnotationValue<'a>)],
}

#[derive(Clone, Copy)]
pub enum AnnotationValue<'a> {
    /// With the element's type.
    Constant(Constant<'a>, Type<'a>),
    Enum(&'a Field<'a>),
    Class(Type<'a>),
    Annotation(Annotation<'a>),
    Array(&'a [AnnotationValue<'a>]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Retention {
    Source,
    Class,
    Runtime,
}
