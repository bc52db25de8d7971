//! What the rules need to know about types.

use std::hash::Hash;

use wherevm_classfile::signature::{self, Shape};
use wherevm_classfile::{ClassFile, PoolIndex, Primitive, WhereRef};

use super::lift;
use crate::{ErrorKind, LinkError};

/// The walk over supertypes is quadratic, which is fastest for the few that real classes have.
const MAX_SUPERTYPES: usize = 4096;

/// The outermost layer of a type.
#[derive(Clone, Copy, Debug)]
pub enum TypeView<'h, T, D> {
    Primitive(Primitive),
    /// An array of this component.
    Array(T),
    /// A definition with its actuals, of which a plain class has none.
    Class(D, &'h [T]),
    Parameter(u8),
}

/// A field or method as a type has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Member<T> {
    /// The class that declares it, with the actuals that it is inherited at.
    pub owner: T,
    /// Its position among the fields or methods of the owner's class file.
    pub index: usize,
}

/// A where clause, or the signature of a method, with its types resolved.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clause<'h, T> {
    /// The type that has the operation.
    pub subject: T,
    pub name: &'h str,
    pub is_static: bool,
    pub arguments: Vec<T>,
    /// `None` for `void`.
    pub result: Option<T>,
}

/// A world of types and class definitions.
///
/// Types are interned: two handles are equal exactly when the types are the same. The rules use names only to avoid
/// loading a class, never to decide that two types are equal, so classes of one name from two loaders stay apart.
pub trait Hierarchy {
    /// A handle to a type.
    type Type: Copy + Eq + Hash;
    /// A handle to a class or interface, whatever its actuals.
    type Definition: Copy + Eq + Hash;
    /// Why a question cannot be answered.
    type Error: From<LinkError>;

    /// Takes a type apart.
    fn view(&self, ty: Self::Type) -> TypeView<'_, Self::Type, Self::Definition>;

    /// A definition's class file, of which only the declarations are read.
    fn class_file(&self, definition: Self::Definition) -> Result<&ClassFile<'_>, Self::Error>;

    /// A primitive type.
    fn primitive(&self, primitive: Primitive) -> Self::Type;

    /// `java.lang.Object`.
    fn object(&self) -> Self::Type;

    /// The array of a type.
    fn array(&self, component: Self::Type) -> Result<Self::Type, Self::Error>;

    /// The class that `written_in` means by a plain internal name, with these actuals.
    ///
    /// This must not check clauses or bounds: the rules call it while they check them, and `Ordered[Rank]` is its own
    /// bound.
    fn class(
        &self,
        name: &str,
        actuals: &[Self::Type],
        written_in: Self::Definition,
    ) -> Result<Self::Type, Self::Error>;

    /// The declared bounds of a parameter in scope. A world of closed types has none.
    fn parameter_bounds(&self, _parameter: u8) -> Vec<Self::Type> {
        Vec::new()
    }

    /// The where clauses in scope on a parameter.
    fn parameter_clauses(&self, _parameter: u8) -> Vec<Clause<'_, Self::Type>> {
        Vec::new()
    }

    /// The name of a parameter in scope, for messages.
    fn parameter_name(&self, parameter: u8) -> String {
        format!("#{parameter}")
    }

    /// A definition's plain internal name, for messages and filters. Override this if `class_file` loads.
    fn definition_name(&self, definition: Self::Definition) -> &str {
        self.class_file(definition).map_or("?", ClassFile::name)
    }

    /// The positions of the methods that a definition declares with a name, in order. Worth an index in a large class.
    fn methods_named(&self, definition: Self::Definition, name: &str) -> Result<Vec<usize>, Self::Error> {
        Ok(scan_methods(self.class_file(definition)?, name))
    }

    /// The superclass of a class type, with the actuals substituted; `Object` for an interface. Worth a cache.
    fn superclass(&self, class: Self::Type) -> Result<Option<Self::Type>, Self::Error> {
        let TypeView::Class(definition, actuals) = self.view(class) else { return Ok(None) };
        let parent = self.class_file(definition)?.super_class;
        parent.map(|index| self.resolve_class(index, definition, actuals)).transpose()
    }

    /// Appends the direct superinterfaces of a class type, with the actuals substituted. Worth a cache.
    fn interfaces(&self, class: Self::Type, output: &mut Vec<Self::Type>) -> Result<(), Self::Error> {
        let TypeView::Class(definition, actuals) = self.view(class) else { return Ok(()) };
        for &index in &self.class_file(definition)?.interfaces {
            output.push(self.resolve_class(index, definition, actuals)?);
        }
        Ok(())
    }

    /// The instantiation of `wanted` that a class type is, extends or implements.
    fn find_supertype(&self, class: Self::Type, wanted: Self::Definition) -> Result<Option<Self::Type>, Self::Error> {
        let is_wanted = |&ty: &Self::Type| matches!(self.view(ty), TypeView::Class(found, _) if found == wanted);
        if is_wanted(&class) { Ok(Some(class)) } else { Ok(supertypes(self, class)?.into_iter().find(is_wanted)) }
    }

    /// The type that a field descriptor means in `written_in`, where `#i;` stands for `actuals[i]`.
    fn resolve(
        &self,
        signature: &str,
        written_in: Self::Definition,
        actuals: &[Self::Type],
    ) -> Result<Self::Type, Self::Error> {
        resolve_shape(self, Shape::of(signature), written_in, actuals)
    }

    /// The type that a `CONSTANT_Class` of `written_in` means, where `#i;` stands for `actuals[i]`.
    fn resolve_class(
        &self,
        index: PoolIndex,
        written_in: Self::Definition,
        actuals: &[Self::Type],
    ) -> Result<Self::Type, Self::Error> {
        let name = self.class_file(written_in)?.pool.class_name(index).map_err(lift::<Self::Error>)?;
        resolve_shape(self, Shape::of_class_name(name), written_in, actuals)
    }

    /// A where clause of `written_in` with the actuals substituted.
    fn resolve_clause<'c>(
        &self,
        clause: WhereRef<'c>,
        written_in: Self::Definition,
        actuals: &[Self::Type],
    ) -> Result<Clause<'c, Self::Type>, Self::Error> {
        let resolve = |signature| self.resolve(signature, written_in, actuals);
        let mut types = signature::arguments(clause.descriptor);
        Ok(Clause {
            subject: actual(self, clause.parameter.into(), written_in, actuals)?,
            name: clause.name,
            is_static: clause.is_static,
            arguments: types.by_ref().map(resolve).collect::<Result<_, _>>()?,
            result: Some(types.result()).filter(|&result| result != "V").map(resolve).transpose()?,
        })
    }
}

pub(crate) fn scan_methods(file: &ClassFile<'_>, name: &str) -> Vec<usize> {
    (0..file.methods.len()).filter(|&index| file.spells(file.methods[index].name, name)).collect()
}

fn actual<H: Hierarchy + ?Sized>(
    hierarchy: &H,
    index: usize,
    written_in: H::Definition,
    actuals: &[H::Type],
) -> Result<H::Type, H::Error> {
    actuals.get(index).copied().ok_or_else(|| {
        let message = format!("{} has no actual for its parameter #{index}", hierarchy.definition_name(written_in));
        lift(LinkError::new(ErrorKind::IncompatibleClassChange, message))
    })
}

fn resolve_shape<H: Hierarchy + ?Sized>(
    hierarchy: &H,
    shape: Option<Shape<'_>>,
    written_in: H::Definition,
    actuals: &[H::Type],
) -> Result<H::Type, H::Error> {
    let resolve = |signature| resolve_shape(hierarchy, Shape::of(signature), written_in, actuals);
    match shape {
        Some(Shape::Primitive(primitive)) => Ok(hierarchy.primitive(primitive)),
        Some(Shape::Parameter(index)) => actual(hierarchy, index.into(), written_in, actuals),
        Some(Shape::Array(component)) => hierarchy.array(resolve(component)?),
        Some(Shape::Class { name: super::OBJECT, actuals: own }) if own.is_empty() => Ok(hierarchy.object()),
        Some(Shape::Class { name, actuals: own }) => {
            hierarchy.class(name, &own.map(resolve).collect::<Result<Vec<_>, _>>()?, written_in)
        }
        None => Err(lift(LinkError::new(ErrorKind::ClassFormat, "malformed signature"))),
    }
}

/// A class type, then its superclasses from the nearest, then all its superinterfaces. Each definition comes once.
pub fn supertypes<H: Hierarchy + ?Sized>(hierarchy: &H, class: H::Type) -> Result<Vec<H::Type>, H::Error> {
    let mut found = Found { types: Vec::with_capacity(8), definitions: Vec::with_capacity(8) };
    let mut next = Some(class);
    while let Some(class) = next.filter(|&class| found.add(hierarchy, class)) {
        next = hierarchy.superclass(class)?;
    }
    let (mut position, mut direct) = (0, Vec::new());
    while let Some(&class) = found.types.get(position) {
        hierarchy.interfaces(class, &mut direct)?;
        for interface in direct.drain(..) {
            found.add(hierarchy, interface);
        }
        if found.types.len() > MAX_SUPERTYPES {
            let message = format!("{} has over {MAX_SUPERTYPES} supertypes", super::spell(hierarchy, found.types[0]));
            return Err(lift(LinkError::new(ErrorKind::Linkage, message)));
        }
        position += 1;
    }
    Ok(found.types)
}

struct Found<H: Hierarchy + ?Sized> {
    types: Vec<H::Type>,
    definitions: Vec<H::Definition>,
}

impl<H: Hierarchy + ?Sized> Found<H> {
    /// Adds a class type unless its definition is there already, which also ends a walk round a circular hierarchy.
    fn add(&mut self, hierarchy: &H, class: H::Type) -> bool {
        match hierarchy.view(class) {
            TypeView::Class(definition, _) if !self.definitions.contains(&definition) => {
                self.types.push(class);
                self.definitions.push(definition);
                true
            }
            _ => false,
        }
    }
}

/// A class type taken apart, with its class file.
pub(crate) struct Opened<'h, H: Hierarchy> {
    pub definition: H::Definition,
    pub actuals: &'h [H::Type],
    pub file: &'h ClassFile<'h>,
}

/// Opens a type that must be a class or an interface.
pub(crate) fn open<H: Hierarchy>(hierarchy: &H, class: H::Type) -> Result<Opened<'_, H>, H::Error> {
    let TypeView::Class(definition, actuals) = hierarchy.view(class) else {
        let message = format!("{} is not a class", super::spell(hierarchy, class));
        return Err(lift(LinkError::new(ErrorKind::IncompatibleClassChange, message)));
    };
    Ok(Opened { definition, actuals, file: hierarchy.class_file(definition)? })
}
