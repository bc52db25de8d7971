//! The types of the locals and the operand stack at one instruction.

use wherevm_classfile::instruction::Kind;

use crate::types::TypeKind;
use crate::{Result, Type, World};

/// The type of one local or stack slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Slot<'w> {
    /// Nothing usable.
    Top,
    Int,
    Float,
    Long,
    Double,
    /// The second slot of a `long` or `double`.
    UpperHalf,
    Null,
    UninitializedThis,
    /// An object made by the `new` at this offset, before its constructor has run.
    Uninitialized(u32),
    /// The address pushed by the `jsr` at this offset.
    ReturnAddress(u32),
    /// A reference, or a value of a parameter type.
    Value(Type<'w>),
}

impl<'w> Slot<'w> {
    /// The slot that holds a value of this type.
    pub fn of(ty: Type<'w>) -> Self {
        match ty.kind() {
            TypeKind::Primitive(primitive) => Self::number(primitive.into()),
            _ => Self::Value(ty),
        }
    }

    /// The slot for a kind of number; `Top` for a reference.
    pub fn number(kind: Kind) -> Self {
        match kind {
            Kind::Int => Self::Int,
            Kind::Long => Self::Long,
            Kind::Float => Self::Float,
            Kind::Double => Self::Double,
            Kind::Reference => Self::Top,
        }
    }

    pub fn is_wide(self) -> bool {
        matches!(self, Self::Long | Self::Double)
    }

    /// Whether `aload` can move this.
    pub fn is_object_or_parameter(self) -> bool {
        matches!(self, Self::Null | Self::UninitializedThis | Self::Uninitialized(_) | Self::Value(_))
    }

    /// Appends a whole value: one slot or two.
    #[inline]
    pub fn append_to(self, slots: &mut Vec<Self>) {
        slots.push(self);
        if self.is_wide() {
            slots.push(Self::UpperHalf);
        }
    }

    #[inline]
    pub fn is_assignable_to(self, wanted: Self, world: &World<'w>) -> Result<bool> {
        match (self, wanted) {
            _ if self == wanted => Ok(true),
            (_, Self::Top) => Ok(true),
            (Self::Null, Self::Value(wanted)) => Ok(world.is_reference(wanted)),
            (Self::Value(found), Self::Value(wanted)) => world.is_assignable(found, wanted),
            _ => Ok(false),
        }
    }

    pub fn merge(self, other: Self, world: &World<'w>) -> Result<Self> {
        Ok(match (self, other) {
            _ if self == other => self,
            (Self::Null, Self::Value(ty)) | (Self::Value(ty), Self::Null) if world.is_reference(ty) => Self::Value(ty),
            (Self::Value(first), Self::Value(second)) => world.merge(first, second)?.map_or(Self::Top, Self::Value),
            _ => Self::Top,
        })
    }

    /// The slot in source spelling.
    pub fn spell(self, world: &World<'w>) -> String {
        match self {
            Self::Top => "no usable value".to_owned(),
            Self::Int => "int".to_owned(),
            Self::Float => "float".to_owned(),
            Self::Long => "long".to_owned(),
            Self::Double => "double".to_owned(),
            Self::UpperHalf => "half of a long or double".to_owned(),
            Self::Null => "null".to_owned(),
            Self::UninitializedThis => "uninitialized this".to_owned(),
            Self::Uninitialized(offset) => format!("uninitialized object from offset {offset}"),
            Self::ReturnAddress(offset) => format!("return address from offset {offset}"),
            Self::Value(ty) => world.spell(ty),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Frame<'w> {
    /// Any local beyond these is `Top`.
    pub locals: Vec<Slot<'w>>,
    pub stack: Vec<Slot<'w>>,
    /// Whether this is a constructor that may not yet have called another.
    pub this_is_uninitialized: bool,
}

impl<'w> Frame<'w> {
    /// The cost of copying the frame.
    pub fn size(&self) -> usize {
        4 + self.locals.len() + self.stack.len()
    }

    #[inline]
    pub fn local(&self, index: usize) -> Slot<'w> {
        self.locals.get(index).copied().unwrap_or(Slot::Top)
    }

    /// Stores a whole value, spoiling any `long` or `double` that it half covers.
    pub fn set_local(&mut self, index: usize, value: Slot<'w>) {
        let end = index + 1 + usize::from(value.is_wide());
        if self.locals.len() < end {
            self.locals.resize(end, Slot::Top);
        }
        if index > 0 && self.locals[index - 1].is_wide() {
            self.locals[index - 1] = Slot::Top;
        }
        if self.local(end) == Slot::UpperHalf {
            self.locals[end] = Slot::Top;
        }
        self.locals[end - 1] = Slot::UpperHalf;
        self.locals[index] = value;
    }

    /// Replaces every copy of one slot, and returns whether there was any.
    pub fn replace(&mut self, old: Slot<'w>, new: Slot<'w>) -> bool {
        let copies = self.locals.iter_mut().chain(&mut self.stack).filter(|slot| **slot == old);
        copies.map(|slot| *slot = new).count() > 0
    }
}
