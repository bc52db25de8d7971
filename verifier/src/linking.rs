//! The checks that the VM makes as it loads a class and resolves its constants, made ahead of time.

use wherevm_classfile::attribute::PermittedSubclasses;
use wherevm_classfile::hash::HashSet;
use wherevm_classfile::{ClassFile, PoolIndex};

use crate::code::ClassVerifier;
use crate::declarations::{check_signatures, class_place, method_place};
use crate::rules::{self, Access, Ancestor, Hierarchy};
use crate::uses::Actuals;
use crate::{ClassSource, ErrorKind, LinkError, Result, Type, World, with_world};

/// Verifies a class, and makes the checks that verification leaves to loading and resolution and that need no running
/// program: that the supertypes exist and may be extended, and that each closed instantiation, and each closed use of a
/// generic or optional method, is legal.
pub fn check_linking<S: ClassSource + ?Sized>(class: &ClassFile<'_>, source: &S) -> Result<(), S::Error> {
    with_world(class, source, check)
}

fn check(world: &World<'_>) -> Result<()> {
    let class = world.file();
    check_supertypes(world).map_err(|error| error.within(class_place(class)))?;
    crate::verify(world)?;
    if class.is_extended() {
        check_signatures(world, Actuals::All)?;
        let verifier = ClassVerifier::new(world);
        class.methods.iter().try_for_each(|method| verifier.check_closed_operands(method))?;
    }
    Ok(())
}

fn incompatible(message: impl std::fmt::Display) -> LinkError {
    LinkError::new(ErrorKind::IncompatibleClassChange, message)
}

fn check_supertypes(world: &World<'_>) -> Result<()> {
    let (class, this) = (world.file(), world.this_type()?);
    check_acyclic(world, this)?;
    class.super_class.map_or(Ok(()), |parent| check_direct_supertype(world, parent, false))?;
    class.interfaces.iter().try_for_each(|&interface| check_direct_supertype(world, interface, true))?;
    let ancestors = rules::ancestors(world, this)?;
    ancestors.iter().skip(1).try_for_each(|ancestor| check_final_methods(world, ancestor))
}

/// Refuses a class that is its own supertype, or whose chain of superclasses has no end.
fn check_acyclic<'w>(world: &World<'w>, this: Type<'w>) -> Result<()> {
    let circular =
        |ty| LinkError::new(ErrorKind::ClassCircularity, format_args!("{} is its own supertype", world.spell(ty)));
    let (mut next, mut seen, mut interfaces) = (Some(this), HashSet::default(), Vec::new());
    while let Some(class) = next {
        if !seen.insert(class.definition()) {
            return Err(circular(class));
        }
        next = world.superclass(class)?;
    }
    world.supertypes(this)?.iter().try_for_each(|&supertype| world.interfaces(supertype, &mut interfaces))?;
    if interfaces.iter().any(|interface| interface.definition() == this.definition()) {
        Err(circular(this))
    } else {
        Ok(())
    }
}

fn check_direct_supertype(world: &World<'_>, index: PoolIndex, is_interface: bool) -> Result<()> {
    let supertype = world.resolve_class(index, world.this(), world.parameters())?;
    let Some(definition) = supertype.definition() else { return Ok(()) };
    rules::check_arity(world, supertype)?;
    let (file, name) = (world.load(definition)?, world.spell(supertype));
    let is_this = |&permitted: &PoolIndex| file.pool.class_name(permitted) == Ok(world.file().name());
    let permitted = if file.version.major >= 61 { file.attribute::<PermittedSubclasses>()? } else { None };
    if file.is_interface() != is_interface {
        Err(incompatible(format_args!("{name} is {}", if is_interface { "not an interface" } else { "an interface" })))
    } else if file.access.is_final() {
        Err(incompatible(format_args!("the superclass {name} is final")))
    } else if permitted.is_some_and(|permitted| !permitted.0.iter().any(is_this)) {
        Err(incompatible(format_args!("the sealed type {name} does not permit this class")))
    } else if !file.access.is_public() && !world.same_package(world.this(), definition) {
        Err(LinkError::new(ErrorKind::IllegalAccess, format_args!("the supertype {name} is not accessible")))
    } else {
        Ok(())
    }
}

fn check_final_methods<'w>(world: &World<'w>, ancestor: &Ancestor<'_, Type<'w>>) -> Result<()> {
    let class = world.file();
    let same_package = ancestor.ty.definition().is_some_and(|owner| world.same_package(world.this(), owner));
    for inherited in ancestor.file.methods.iter().filter(|inherited| inherited.access.is_final()) {
        world.charge(class.methods.len())?;
        for method in &class.methods {
            if rules::can_override(method.access, inherited.access, same_package)
                && rules::overrides((class, method), (ancestor.file, inherited), &ancestor.terms)
            {
                let inherited = method_place(ancestor.file, inherited);
                return Err(incompatible(format_args!("it overrides the final method {inherited}")));
            }
        }
    }
    Ok(())
}
