//! Assignability: reference subtyping, plus JVMS's leniency toward plain interfaces.

use super::{Definition, Type, TypeKind, World};
use crate::Result;
use crate::rules::{self, Hierarchy};

impl<'w> World<'w> {
    /// The index of an unbounded parameter, whose actual may be primitive.
    pub(crate) fn unbounded_parameter(&self, ty: Type<'w>) -> Option<u8> {
        match ty.kind() {
            TypeKind::Parameter(index) if !self.is_bounded(index) => Some(index),
            _ => None,
        }
    }

    pub(crate) fn is_reference(&self, ty: Type<'w>) -> bool {
        !matches!(ty.kind(), TypeKind::Primitive(_)) && self.unbounded_parameter(ty).is_none()
    }

    /// The types that a value of `ty` is known to have at once: itself, an intersection's parts, a parameter's bounds.
    pub(crate) fn facets(&self, ty: Type<'w>) -> Vec<Type<'w>> {
        match ty.kind() {
            TypeKind::Intersection(parts) => parts.iter().flat_map(|&part| self.facets(part)).collect(),
            _ => [vec![ty], rules::upper_bounds(self, ty)].concat(),
        }
    }

    /// The component type, if a value of `ty` is an array.
    pub(crate) fn component(&self, ty: Type<'w>) -> Option<Type<'w>> {
        let of_array = |ty: Type<'w>| if let TypeKind::Array(component) = ty.kind() { Some(component) } else { None };
        of_array(ty).or_else(|| self.facets(ty).into_iter().find_map(of_array))
    }

    /// Whether a value of `from` may be used where `to` is wanted. Classes are loaded in HotSpot's order: none if the
    /// types are equal or the target is `Object`, then the target, and the source only if the target is no interface.
    pub fn is_assignable(&self, from: Type<'w>, to: Type<'w>) -> Result<bool> {
        if from == to {
            return Ok(true);
        }
        if to == self.object() {
            return Ok(self.is_reference(from));
        }
        self.charge(4)?;
        match (from.kind(), to.kind()) {
            (_, TypeKind::Intersection(parts)) => Ok(!any(parts, |part| Ok(!self.is_assignable(from, part)?))?),
            (TypeKind::Parameter(_) | TypeKind::Intersection(_), _) => any(&self.facets(from), |facet| {
                Ok(facet == to || (!matches!(facet.kind(), TypeKind::Parameter(_)) && self.is_assignable(facet, to)?))
            }),
            (TypeKind::Array(from), TypeKind::Array(to)) => self.is_assignable(from, to),
            (TypeKind::Class(..), TypeKind::Class(target, [])) => {
                Ok(self.load(target)?.is_interface() || self.extends(from, to)?)
            }
            (TypeKind::Array(_), TypeKind::Class(target, _)) => {
                self.load(target).and_then(|_| rules::is_subtype(self, from, to))
            }
            _ => rules::is_subtype(self, from, to),
        }
    }

    fn extends(&self, class: Type<'w>, ancestor: Type<'w>) -> Result<bool> {
        let mut next = Some(class);
        while let Some(class) = next.filter(|&class| class != ancestor) {
            next = self.superclass(class)?;
        }
        Ok(next.is_some())
    }

    /// Whether a value of `ty` is an instance of some instantiation of a class, with no leniency.
    pub(crate) fn is_instance_of(&self, ty: Type<'w>, definition: Definition<'w>) -> Result<bool> {
        any(&self.facets(ty), |facet| Ok(self.find_supertype(facet, definition)?.is_some()))
    }
}

/// `Iterator::any`, for a test that can fail.
pub(super) fn any<'w>(types: &[Type<'w>], mut test: impl FnMut(Type<'w>) -> Result<bool>) -> Result<bool> {
    for &ty in types {
        if test(ty)? {
            return Ok(true);
        }
    }
    Ok(false)
}
