//! Who may bind a where-routine ("Satisfying a where clause" on the format page, step 5).

use super::hierarchy::open;
use super::{Hierarchy, Routine, TypeView, upper_bounds};

/// The relations between definitions that access depends on.
pub trait Access: Hierarchy {
    /// Whether two definitions are in one run-time package.
    fn same_package(&self, first: Self::Definition, second: Self::Definition) -> bool;

    /// Whether two definitions are in one nest.
    fn are_nestmates(&self, first: Self::Definition, second: Self::Definition) -> Result<bool, Self::Error>;

    /// Whether `sub` is `sup` or one of its subclasses, whatever the actuals.
    fn is_subclass(&self, sub: Self::Definition, sup: Self::Definition) -> Result<bool, Self::Error>;
}

/// Whether the class `naming`, whose pool names an instantiation, has access to the routine chosen for `actual`.
///
/// A routine that is already bound in the running instantiation needs no access; only the VM can know that.
pub fn may_bind<H: Access>(
    hierarchy: &H,
    naming: H::Definition,
    actual: H::Type,
    routine: Routine<H::Type>,
) -> Result<bool, H::Error> {
    let Routine::Method(member) = routine else { return Ok(true) };
    let owner = open(hierarchy, member.owner)?;
    let method = &owner.file.methods[member.index];
    if method.access.is_public() || owner.definition == naming {
        return Ok(true);
    }
    if method.access.is_private() {
        return hierarchy.are_nestmates(naming, owner.definition);
    }
    if hierarchy.same_package(naming, owner.definition) {
        return Ok(true);
    }
    let is_constructor = owner.file.spells(method.name, "<init>");
    if !method.access.is_protected() || is_constructor || !hierarchy.is_subclass(naming, owner.definition)? {
        return Ok(false);
    }
    if method.access.is_static() {
        return Ok(true);
    }
    for receiver in std::iter::once(actual).chain(upper_bounds(hierarchy, actual)) {
        if let TypeView::Class(definition, _) = hierarchy.view(receiver)
            && hierarchy.is_subclass(definition, naming)?
        {
            return Ok(true);
        }
    }
    Ok(false)
}
