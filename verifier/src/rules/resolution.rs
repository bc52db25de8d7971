//! Finding the member that a reference names (JVMS 5.4.3, with descriptors rewritten along supertypes).
//!
//! Access, and signature-polymorphic methods, are left to the caller.

use wherevm_classfile::{AccessFlags, PoolIndex};

use super::hierarchy::open;
use super::{Ancestor, Hierarchy, Member, TypeView, ancestors, lift, spell};
use crate::{ErrorKind, LinkError};

impl<T> Ancestor<'_, T> {
    fn declares(&self, (name, descriptor): (PoolIndex, PoolIndex), wanted_name: &str, wanted: &str) -> bool {
        self.file.spells(name, wanted_name)
            && self.file.pool.utf8(descriptor).is_ok_and(|descriptor| self.terms.matches(descriptor, wanted))
    }
}

/// The one member among those of `owner` that match a reference.
fn only<H: Hierarchy>(
    hierarchy: &H,
    owner: H::Type,
    name: &str,
    matching: &[usize],
) -> Result<Option<Member<H::Type>>, H::Error> {
    if matching.len() > 1 {
        let message = format!("{} has several members {name} with that descriptor", spell(hierarchy, owner));
        return Err(lift(LinkError::new(ErrorKind::IncompatibleClassChange, message)));
    }
    Ok(matching.first().map(|&index| Member { owner, index }))
}

/// The field that a reference to a class type names. The descriptor is in the terms of that class's own parameters.
pub fn resolve_field<H: Hierarchy>(
    hierarchy: &H,
    class: H::Type,
    name: &str,
    descriptor: &str,
) -> Result<Option<Member<H::Type>>, H::Error> {
    if !matches!(hierarchy.view(class), TypeView::Class(..)) {
        return Ok(None);
    }
    for ancestor in ancestors(hierarchy, class)? {
        let fields = &ancestor.file.fields;
        let matches =
            |&index: &usize| ancestor.declares((fields[index].name, fields[index].descriptor), name, descriptor);
        let matching: Vec<_> = (0..fields.len()).filter(matches).collect();
        if !matching.is_empty() {
            return only(hierarchy, ancestor.ty, name, &matching);
        }
    }
    Ok(None)
}

/// The method with `parameter_count` parameters of its own that a reference to a class or array type names. The
/// descriptor is in the terms of that class's own parameters, followed by the method's.
pub fn resolve_method<H: Hierarchy>(
    hierarchy: &H,
    class: H::Type,
    name: &str,
    descriptor: &str,
    parameter_count: usize,
) -> Result<Option<Member<H::Type>>, H::Error> {
    let class = if matches!(hierarchy.view(class), TypeView::Class(..)) { class } else { hierarchy.object() };
    let named_is_interface = open(hierarchy, class)?.file.is_interface();
    let mut ancestors = ancestors(hierarchy, class)?;
    ancestors.truncate(if name == "<init>" { 1 } else { usize::MAX });
    // The named type and its superclasses come first, then `Object`, then the interfaces.
    ancestors[1..].sort_by_key(|ancestor| (ancestor.file.is_interface(), ancestor.file.super_class.is_none()));
    let mut from_interfaces = Vec::new();
    for ancestor in &ancestors {
        let is_superinterface = ancestor.ty != class && ancestor.file.is_interface();
        let is_inherited = |access: AccessFlags| {
            let needs_public_instance = is_superinterface || (named_is_interface && ancestor.ty != class);
            !needs_public_instance || (access.is_public() && !access.is_static())
        };
        let methods = &ancestor.file.methods;
        let matches = |&index: &usize| {
            let method = &methods[index];
            ancestor.declares((method.name, method.descriptor), name, descriptor)
                && method.parameters.count() == parameter_count
                && is_inherited(method.access)
        };
        let mut matching = hierarchy.methods_named(open(hierarchy, ancestor.ty)?.definition, name)?;
        matching.retain(matches);
        if matching.iter().any(|&index| !methods[index].access.is_bridge()) {
            matching.retain(|&index| !methods[index].access.is_bridge());
        }
        match only(hierarchy, ancestor.ty, name, &matching)? {
            Some(method) if is_superinterface => from_interfaces.push(method),
            Some(method) => return Ok(Some(method)),
            None => {}
        }
    }
    most_specific(hierarchy, &from_interfaces)
}

/// Among methods of interfaces: one that no other overrides, with a body if there is such a one.
fn most_specific<H: Hierarchy>(
    hierarchy: &H,
    methods: &[Member<H::Type>],
) -> Result<Option<Member<H::Type>>, H::Error> {
    let mut chosen = None;
    'methods: for &method in methods {
        let owner = open(hierarchy, method.owner)?;
        for other in methods.iter().filter(|other| other.owner != method.owner) {
            if hierarchy.find_supertype(other.owner, owner.definition)?.is_some() {
                continue 'methods;
            }
        }
        if !owner.file.methods[method.index].access.is_abstract() {
            return Ok(Some(method));
        }
        chosen = chosen.or(Some(method));
    }
    Ok(chosen)
}
