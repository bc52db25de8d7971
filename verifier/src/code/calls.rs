//! The effect of field accesses and calls, with the rules for constructors and protected members.

use wherevm_classfile::PoolIndex;

use super::constants::{MemberSite, Operation};
use super::step::{LocalsChange, Step};
use super::{ClassVerifier, Slot};
use crate::error::require;
use crate::rules::{self, Access, Hierarchy};
use crate::{Result, Type};

impl<'w> Step<'_, 'w> {
    fn give(&mut self, operation: Operation<'w>) -> Result<()> {
        operation.result.map_or(Ok(()), |result| self.push(result))
    }

    /// A call without a receiver.
    pub fn call(&mut self, operation: Operation<'w>) -> Result<()> {
        self.pop_all(operation.arguments)?;
        self.give(operation)
    }

    pub fn call_on(&mut self, receiver: Type<'w>, operation: Operation<'w>) -> Result<()> {
        self.pop_all(operation.arguments)?;
        self.pop(Slot::Value(receiver))?;
        self.give(operation)
    }

    pub fn pop_field_value(&mut self, field: &MemberSite<'w>) -> Result<()> {
        self.pop_all(field.operation.result.as_slice())
    }

    pub fn get_field(&mut self, field: &MemberSite<'w>) -> Result<()> {
        self.pop_receiver(field)?;
        self.give(field.operation)
    }

    pub fn put_field(&mut self, field: &MemberSite<'w>) -> Result<()> {
        self.pop_field_value(field)?;
        // A constructor may set its class's own fields before it calls another.
        if self.frame.stack.last() == Some(&Slot::UninitializedThis) && field.class == self.method.this_type {
            self.world.charge(self.world.file().fields.len())?;
            if self.world.file().find_field(field.reference.name, field.reference.descriptor).is_some() {
                return self.pop_any().map(drop);
            }
        }
        self.pop_receiver(field)
    }

    pub fn invoke_virtual(&mut self, method: &MemberSite<'w>) -> Result<()> {
        self.pop_all(method.operation.arguments)?;
        self.pop_receiver(method)?;
        self.give(method.operation)
    }

    /// Pops the object of a field access or a virtual call (JVMS 4.10.1.8).
    fn pop_receiver(&mut self, site: &MemberSite<'w>) -> Result<()> {
        let world = self.world;
        let Slot::Value(receiver) = self.pop(Slot::Value(site.class))? else { return Ok(()) };
        if receiver == self.method.this_type || !self.method.class.is_guarded(site)? {
            return Ok(());
        }
        let is_array_clone = site.reference.name == "clone" && world.component(receiver).is_some();
        if is_array_clone || world.is_instance_of(receiver, world.this())? {
            return Ok(());
        }
        let wanted = format!("{}, since {} is protected", world.spell(self.method.this_type), site.reference.name);
        Err(self.expected(&wanted, Slot::Value(receiver)))
    }

    pub fn invoke_special(&mut self, method: &MemberSite<'w>) -> Result<()> {
        let (world, this_type) = (self.world, self.method.this_type);
        if method.reference.name != "<init>" {
            // Private access spans a class's instantiations.
            let is_own = method.class.definition() == Some(world.this());
            return self.call_on(if is_own { method.class } else { this_type }, method.operation);
        }
        self.pop_all(method.operation.arguments)?;
        if self.frame.stack.last() != Some(&Slot::UninitializedThis) {
            self.initialize_new(method.class)?;
            let is_guarded = self.method.class.is_guarded(method)?;
            require!(
                !is_guarded,
                "the constructor of {} is protected, so only super(...) may call it",
                world.spell(method.class)
            );
            return Ok(());
        }
        let is_legal = method.class == this_type || Some(method.class) == world.superclass(this_type)?;
        require!(
            is_legal,
            "expected a constructor of this class or its superclass, found one of {}",
            world.spell(method.class)
        );
        self.frame.this_is_uninitialized = false;
        self.pop_any().and_then(|object| self.initialize(object, this_type))
    }

    /// Pops an object that `new` made of `class`, and marks its other copies as initialized.
    fn initialize_new(&mut self, class: Type<'w>) -> Result<()> {
        let object = self.pop_any()?;
        let Slot::Uninitialized(offset) = object else { return Err(self.expected("an uninitialized object", object)) };
        let (world, created) = (self.world, self.method.created_at(offset)?);
        require!(
            created == class,
            "expected a constructor of {}, found one of {}",
            world.spell(created),
            world.spell(class)
        );
        self.initialize(object, class)
    }

    fn initialize(&mut self, object: Slot<'w>, class: Type<'w>) -> Result<()> {
        self.frame.replace(object, Slot::Value(class));
        self.change = LocalsChange::Initialized;
        self.world.charge(self.frame.size())
    }

    pub fn invoke_where(&mut self, index: PoolIndex) -> Result<()> {
        let (clause, operation) = (self.world.file().pool.where_ref(index)?, self.method.class.call_site(index)?);
        let subject = self.world.parameters()[usize::from(clause.parameter)];
        if clause.name != "<init>" {
            return self.call_on(subject, operation);
        }
        self.pop_all(operation.arguments)?;
        self.initialize_new(subject)
    }
}

impl<'w> ClassVerifier<'_, 'w> {
    /// The class's proper superclasses, from the nearest.
    pub(super) fn superclasses(&self) -> Result<&[Type<'w>]> {
        let chain = match self.superclasses.get() {
            Some(chain) => chain,
            None => {
                let chain = self.world.superclass_chain(self.world.this_type()?)?;
                self.superclasses.get_or_init(|| chain)
            }
        };
        self.world.charge(chain.len()).map(|()| &chain[1..])
    }

    /// Whether a reference names, through a superclass, a protected member that another package declares.
    fn is_guarded(&self, site: &MemberSite<'w>) -> Result<bool> {
        let is_guarded = site.is_guarded.get().map_or_else(|| self.find_guarded(site), Ok)?;
        site.is_guarded.set(Some(is_guarded));
        Ok(is_guarded)
    }

    fn find_guarded(&self, site: &MemberSite<'w>) -> Result<bool> {
        let (world, reference) = (self.world, site.reference);
        let superclasses = self.superclasses()?;
        let Some(named) = superclasses.iter().position(|class| class.definition() == site.class.definition()) else {
            return Ok(false);
        };
        // Resolution is dear, and few names are protected anywhere.
        let mut may_be_protected = false;
        for definition in superclasses[named..].iter().filter_map(|class| class.definition()) {
            let file = world.load(definition)?;
            may_be_protected |= if reference.kind.is_field() {
                world.charge(file.fields.len())?;
                file.fields.iter().any(|field| field.access.is_protected() && file.spells(field.name, reference.name))
            } else {
                let namesakes = world.methods_named(definition, reference.name)?;
                namesakes.into_iter().any(|index| file.methods[index].access.is_protected())
            };
        }
        let member = match reference.kind.is_field() {
            _ if !may_be_protected => None,
            true => rules::resolve_field(world, site.class, reference.name, reference.descriptor)?,
            false => rules::resolve_method(
                world,
                site.class,
                reference.name,
                reference.descriptor,
                site.method_actuals.len(),
            )?,
        };
        let Some((owner, index)) = member.and_then(|member| Some((member.owner.definition()?, member.index))) else {
            return Ok(false);
        };
        let file = world.load(owner)?;
        let access = if reference.kind.is_field() { file.fields[index].access } else { file.methods[index].access };
        Ok(access.is_protected() && !world.same_package(world.this(), owner))
    }
}
