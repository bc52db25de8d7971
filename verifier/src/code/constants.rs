//! The types that pool constants stand for, worked out once for each class.

use std::cell::Cell;

use wherevm_classfile::{Constant, MemberRef, PoolIndex, signature};

use super::{ClassVerifier, Slot};
use crate::error::require;
use crate::rules::{self, Hierarchy};
use crate::{ErrorKind, LinkError, Result, Type};

#[derive(Clone, Copy)]
pub(super) enum Resolved<'w> {
    Class(Type<'w>),
    Member(&'w MemberSite<'w>),
    CallSite(Operation<'w>),
}

/// What an instruction takes and gives, without any receiver. A field has no arguments, and its type as the result.
#[derive(Clone, Copy)]
pub(super) struct Operation<'w> {
    pub arguments: &'w [Slot<'w>],
    pub result: Option<Slot<'w>>,
}

/// A field or method reference, with the actuals substituted into its descriptor.
pub(super) struct MemberSite<'w> {
    pub reference: MemberRef<'w>,
    pub class: Type<'w>,
    pub method_actuals: &'w [Type<'w>],
    pub operation: Operation<'w>,
    /// Whether it names a protected member of a superclass in another package, once that has been asked.
    pub is_guarded: Cell<Option<bool>>,
}

impl<'w> ClassVerifier<'_, 'w> {
    #[inline]
    fn known(&self, index: PoolIndex) -> Option<Resolved<'w>> {
        self.resolved.get(usize::from(index.0))?.get()
    }

    fn remember(&self, index: PoolIndex, resolved: Resolved<'w>) {
        self.resolved[usize::from(index.0)].set(Some(resolved));
    }

    #[inline]
    pub(super) fn class_constant(&self, index: PoolIndex) -> Result<Type<'w>> {
        match self.known(index) {
            Some(Resolved::Class(ty)) => Ok(ty),
            _ => self.resolve_class(index),
        }
    }

    fn resolve_class(&self, index: PoolIndex) -> Result<Type<'w>> {
        let world = self.world;
        require!(matches!(world.file().pool.get(index), Constant::Class(_)), "constant {index} is not a class");
        world.charge(world.file().pool.class_name(index)?.len())?;
        let ty = world.resolve_class(index, world.this(), world.parameters())?;
        self.remember(index, Resolved::Class(ty));
        Ok(ty)
    }

    #[inline]
    pub(super) fn member(&self, index: PoolIndex) -> Result<&'w MemberSite<'w>> {
        match self.known(index) {
            Some(Resolved::Member(site)) => Ok(site),
            _ => self.resolve_member(index),
        }
    }

    fn resolve_member(&self, index: PoolIndex) -> Result<&'w MemberSite<'w>> {
        let world = self.world;
        let reference = world.file().pool.member_ref(index).map_err(LinkError::verify)?;
        let class = self.class_constant(reference.class_index)?;
        let written = reference.method_actuals.unwrap_or_default();
        world.charge(written.len())?;
        let method_actuals = signature::types(written).map(|actual| world.parse(actual)).collect::<Result<Vec<_>>>()?;
        let actuals = [class.actuals(), &method_actuals].concat();
        if world.file().is_extended() {
            self.check_descriptor_scope(reference, class, actuals.len())?;
        }
        let site = world.arena.alloc(MemberSite {
            reference,
            class,
            method_actuals: world.arena.alloc_slice_copy(&method_actuals),
            operation: self.operation(reference.descriptor, &actuals)?,
            is_guarded: Cell::new(None),
        });
        self.remember(index, Resolved::Member(site));
        Ok(site)
    }

    /// A descriptor that mentions a parameter with no actual has one of three faults, each with its own error.
    fn check_descriptor_scope(&self, reference: MemberRef<'_>, class: Type<'w>, scope: usize) -> Result<()> {
        let world = self.world;
        let MemberRef { name, descriptor, .. } = reference;
        let Some(index) = signature::parameters(descriptor).find(|&index| usize::from(index) >= scope) else {
            return Ok(());
        };
        for &supertype in world.supertypes(class).unwrap_or(&[class]) {
            rules::check_arity(world, supertype)?;
            let Some(definition) = supertype.definition() else { continue };
            let file = world.load(definition)?;
            let is_generic =
                file.methods.iter().any(|method| method.parameters.count() > 0 && file.spells(method.name, name));
            require!(!is_generic || reference.kind.is_field(), "the call of the generic method {name} lacks actuals");
        }
        let message = format!("parameter #{index} in {descriptor} is out of scope in {}", world.spell(class));
        Err(LinkError::new(ErrorKind::ClassFormat, message))
    }

    /// The operation of an `InvokeDynamic`, a `Dynamic` or a `WhereRef`, whose descriptors are in this class's terms.
    pub(super) fn call_site(&self, index: PoolIndex) -> Result<Operation<'w>> {
        if let Some(Resolved::CallSite(operation)) = self.known(index) {
            return Ok(operation);
        }
        let pool = &self.world.file().pool;
        let descriptor = match pool.get(index) {
            Constant::WhereRef { .. } => pool.where_ref(index)?.descriptor,
            _ => pool.dynamic(index)?.2,
        };
        let operation = self.operation(descriptor, self.world.parameters())?;
        self.remember(index, Resolved::CallSite(operation));
        Ok(operation)
    }

    fn operation(&self, descriptor: &str, actuals: &[Type<'w>]) -> Result<Operation<'w>> {
        let world = self.world;
        world.charge(8 * descriptor.len())?;
        let slot = |signature| world.resolve(signature, world.this(), actuals).map(Slot::of);
        if !descriptor.starts_with('(') {
            return Ok(Operation { arguments: &[], result: Some(slot(descriptor)?) });
        }
        let mut types = signature::arguments(descriptor);
        let mut arguments = bumpalo::collections::Vec::new_in(world.arena);
        for argument in types.by_ref() {
            arguments.push(slot(argument)?);
        }
        let result = Some(types.result()).filter(|&result| result != "V").map(slot).transpose()?;
        Ok(Operation { arguments: arguments.into_bump_slice(), result })
    }

    /// The type that `ldc` or one of its kin pushes.
    pub(super) fn loadable(&self, index: PoolIndex) -> Result<Slot<'w>> {
        let (world, class) = (self.world, self.world.file());
        let instance = |name| Slot::Value(world.named(name));
        Ok(match class.pool.get(index) {
            Constant::Integer(_) => Slot::Int,
            Constant::Float(_) => Slot::Float,
            Constant::Long(_) => Slot::Long,
            Constant::Double(_) => Slot::Double,
            Constant::String(_) => instance("java/lang/String"),
            Constant::Class(_) if class.version.major >= 49 => instance("java/lang/Class"),
            Constant::MethodType(_) => instance("java/lang/invoke/MethodType"),
            Constant::MethodHandle { .. } => instance("java/lang/invoke/MethodHandle"),
            Constant::Dynamic { .. } => self.call_site(index)?.result.unwrap_or(Slot::Top),
            _ => return Err(LinkError::verify(format_args!("constant {index} cannot be loaded"))),
        })
    }
}
