//! The inferred types at each instruction, for tools that rewrite or generate code.

use std::cell::RefCell;

use wherevm_classfile::{ClassFile, FieldType, Method};

use crate::code::{ClassVerifier, Slot, Strategy, Trace};
use crate::rules::Hierarchy;
use crate::types::TypeKind;
use crate::{ClassSource, ErrorKind, LinkError, Result, Type, World, with_world};

/// What spelling out one layer of a type is charged, which stops a type that doubles at each level.
const EXPORT_WORK: usize = 30;

/// The type of one local or stack slot.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ValueType {
    /// Nothing usable, or the second slot of a `long` or `double`.
    Top,
    Int,
    Float,
    Long,
    Double,
    Null,
    UninitializedThis,
    /// An object made by the `new` at this offset, before its constructor has run.
    Uninitialized(u32),
    ReturnAddress,
    /// A class, an array or a parameter.
    Value(FieldType),
    /// A value that has all of several types, as a merge can leave, or an array of such values. Interfaces come last.
    Intersection {
        dimensions: usize,
        parts: Vec<FieldType>,
    },
}

/// The types before one instruction, with one entry for each slot.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InferredFrame {
    pub offset: u32,
    /// Any local beyond these is `Top`.
    pub locals: Vec<ValueType>,
    /// From the bottom.
    pub stack: Vec<ValueType>,
}

/// Verifies the method at this position by inference, whatever the file's version and its declared sizes, and returns the frame before each
/// reachable instruction, in order of offset. An instruction of a subroutine has a frame for each caller.
pub fn infer_frames<S: ClassSource + ?Sized>(
    class: &ClassFile<'_>,
    method: usize,
    source: &S,
) -> Result<Vec<InferredFrame>, S::Error> {
    with_world(class, source, |world| {
        let trace = RefCell::<Trace<'_>>::default();
        ClassVerifier::new(world).verify_method(method_at(world, method)?, Strategy::Unsized, Some(&trace))?;
        export_frames(world, &trace.into_inner())
    })
}

pub(crate) fn method_at<'w>(world: &World<'w>, position: usize) -> Result<&'w Method<'w>> {
    let missing =
        || LinkError::new(ErrorKind::Linkage, format_args!("{} has no method {position}", world.file().name()));
    world.file().methods.get(position).ok_or_else(missing)
}

pub(crate) fn export_frames<'w>(world: &World<'w>, trace: &Trace<'w>) -> Result<Vec<InferredFrame>> {
    let frames = trace.frames.iter().map(|(&(offset, _), frame)| {
        Ok(InferredFrame { offset, locals: export_all(world, &frame.locals)?, stack: export_all(world, &frame.stack)? })
    });
    frames.collect()
}

fn export_all<'w>(world: &World<'w>, slots: &[Slot<'w>]) -> Result<Vec<ValueType>> {
    slots.iter().map(|&slot| export(world, slot)).collect()
}

fn export<'w>(world: &World<'w>, slot: Slot<'w>) -> Result<ValueType> {
    Ok(match slot {
        Slot::Top | Slot::UpperHalf => ValueType::Top,
        Slot::Int => ValueType::Int,
        Slot::Float => ValueType::Float,
        Slot::Long => ValueType::Long,
        Slot::Double => ValueType::Double,
        Slot::Null => ValueType::Null,
        Slot::UninitializedThis => ValueType::UninitializedThis,
        Slot::Uninitialized(offset) => ValueType::Uninitialized(offset),
        Slot::ReturnAddress(_) => ValueType::ReturnAddress,
        Slot::Value(ty) => match (ty.element().0.kind(), ty.element().1) {
            (TypeKind::Intersection(parts), dimensions) => {
                ValueType::Intersection { dimensions, parts: field_types(world, parts)? }
            }
            _ => ValueType::Value(field_type(world, ty)?),
        },
    })
}

fn field_types<'w>(world: &World<'w>, types: &[Type<'w>]) -> Result<Vec<FieldType>> {
    types.iter().map(|&ty| field_type(world, ty)).collect()
}

fn field_type<'w>(world: &World<'w>, ty: Type<'w>) -> Result<FieldType> {
    world.charge(EXPORT_WORK)?;
    Ok(match ty.kind() {
        TypeKind::Primitive(primitive) => FieldType::Primitive(primitive),
        TypeKind::Array(component) => field_type(world, component)?.array(),
        TypeKind::Class(definition, actuals) => {
            FieldType::instantiation(world.definition_name(definition), field_types(world, actuals)?)
        }
        TypeKind::Parameter(index) => FieldType::Parameter(index),
        TypeKind::Intersection(parts) => field_type(world, parts[0])?,
    })
}
