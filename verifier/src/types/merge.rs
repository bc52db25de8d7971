//! Merging two types where paths of control meet ("Verification" on the format page).

use super::assignment::any;
use super::{Type, TypeKind, World};
use crate::Result;
use crate::rules::{self, Hierarchy};

impl<'w> World<'w> {
    /// A type to which both are assignable, losing nothing that is checked exactly; `None` if there is none.
    pub fn merge(&self, first: Type<'w>, second: Type<'w>) -> Result<Option<Type<'w>>> {
        if first == second {
            return Ok(Some(first));
        }
        if !self.is_reference(first) || !self.is_reference(second) {
            return Ok(None);
        }
        let object = self.object();
        Ok(Some(match (first.kind(), second.kind()) {
            _ if first == object || second == object => object,
            (TypeKind::Array(first), TypeKind::Array(second)) => {
                self.merge(first, second)?.map_or(Ok(object), |component| self.array(component))?
            }
            (TypeKind::Array(_), TypeKind::Class(..)) | (TypeKind::Class(..), TypeKind::Array(_)) => object,
            _ if self.file().is_extended() => self.least_common_types(first, second)?,
            _ => {
                let (chain, other) = (self.superclass_chain(first)?, self.superclass_chain(second)?);
                self.charge(chain.len() * other.len())?;
                chain.into_iter().find(|class| other.contains(class)).unwrap_or(object)
            }
        }))
    }

    /// A type and its superclasses, with the actuals substituted at each `extends`.
    pub(crate) fn superclass_chain(&self, class: Type<'w>) -> Result<Vec<Type<'w>>> {
        let mut chain = vec![class];
        while let Some(parent) = self.superclass(chain[chain.len() - 1])? {
            self.charge(16)?;
            chain.push(parent);
        }
        Ok(chain)
    }

    /// The intersection of the lowest types that are above both. Superclasses count only where they are reached with
    /// equal actuals, since a class's instantiations are invariant.
    fn least_common_types(&self, first: Type<'w>, second: Type<'w>) -> Result<Type<'w>> {
        let mut common = Vec::new();
        for (own, other) in [(first, second), (second, first)] {
            let other_facets = self.facets(other);
            for candidate in self.exact_supertypes(own)? {
                if !common.contains(&candidate)
                    && any(&other_facets, |facet| rules::is_subtype(self, facet, candidate))?
                {
                    common.push(candidate);
                }
            }
        }
        common.sort_unstable_by_key(|ty| ty.0.serial);
        let mut lowest: Vec<Type<'w>> = Vec::new();
        for candidate in common {
            if !any(&lowest, |kept| rules::is_subtype(self, kept, candidate))? {
                let mut still_lowest = vec![candidate];
                for kept in lowest {
                    still_lowest.extend((!rules::is_subtype(self, candidate, kept)?).then_some(kept));
                }
                lowest = still_lowest;
            }
        }
        self.intersection(lowest)
    }

    /// The types above `ty` to which assignability is exact: all but the plain interfaces that it inherits.
    fn exact_supertypes(&self, ty: Type<'w>) -> Result<Vec<Type<'w>>> {
        let mut found = Vec::new();
        for facet in self.facets(ty) {
            found.push(facet);
            for &supertype in self.supertypes(facet)?.iter().skip(1) {
                if !supertype.actuals().is_empty() || !self.is_interface(supertype) {
                    found.push(supertype);
                }
            }
        }
        Ok(found)
    }

    /// Whether a type that has been loaded is an interface.
    fn is_interface(&self, ty: Type<'w>) -> bool {
        ty.definition().and_then(|definition| definition.0.file.get()).is_some_and(|file| file.is_interface())
    }

    fn intersection(&self, mut parts: Vec<Type<'w>>) -> Result<Type<'w>> {
        parts.sort_unstable_by_key(|&part| (self.is_interface(part), part.0.serial));
        match parts[..] {
            [] => Ok(self.object()),
            [only] => Ok(only),
            _ => self.intern(TypeKind::Intersection(self.arena.alloc_slice_copy(&parts))),
        }
    }
}
