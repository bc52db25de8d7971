//! What running code can reach: methods, static initializers, and the overrides that virtual calls select.

use wherevm_classfile::{FieldType, Variance};

use super::{Instance, Specializer, Work};
use crate::Result;
use crate::program::{Class, Declaration, actuals_of};

pub fn is_variant(file: Class<'_>) -> Result<bool> {
    Ok(file.constraints()?.iter().any(|constraint| constraint.variance != Variance::Invariant))
}

/// What a receiver and a call must have in common: the instantiation, or only the interface if it has variance.
pub fn family(file: Class<'_>, ty: &FieldType) -> Result<FieldType> {
    Ok(if is_variant(file)? { FieldType::class(file.name()) } else { ty.clone() })
}

impl<'p> Specializer<'p> {
    /// A closed class type and its supertypes.
    pub(super) fn supertypes(&self, ty: &FieldType) -> Result<Vec<(Class<'p>, FieldType)>> {
        let ancestors = self.program.ancestors(self.program.definition(ty)?)?;
        let close = |file: Class<'p>, actuals: &[FieldType]| {
            FieldType::instantiation(file.name(), actuals.to_vec()).substitute(actuals_of(ty))
        };
        Ok(ancestors.iter().map(|ancestor| (ancestor.file, close(ancestor.file, &ancestor.actuals))).collect())
    }

    /// Has a method written, unless its class is ordinary and has it already.
    pub(super) fn reach(&mut self, instance: &Instance<'p>) -> Result<()> {
        match self.mention(&instance.owner)? {
            Some(position) if self.program.needs_rewriting(instance.method.file) => {
                self.request(position, Work::Method(instance.clone()))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn initialize(&mut self, ty: &FieldType) -> Result<()> {
        for (file, owner) in self.supertypes(ty)?.into_iter().filter(|(file, _)| file.is_parameterized()) {
            if let Some(index) = file.find_method("<clinit>", "()V") {
                self.reach(&Instance { owner, method: Declaration { file, index }, actuals: Vec::new() })?;
            }
        }
        Ok(())
    }

    /// Notes that a class has instances, so that virtual calls may select its methods.
    pub(super) fn instantiate(&mut self, ty: &FieldType) -> Result<()> {
        let Some(position) = self.mention(ty)? else { return Ok(()) };
        if std::mem::replace(&mut self.outputs[position].has_instances, true) {
            return Ok(());
        }
        self.initialize(ty)?;
        let supertypes = self.supertypes(ty)?;
        let is_serializable = supertypes.iter().any(|(file, _)| file.name() == "java/io/Serializable");
        for (file, owner) in supertypes {
            if is_serializable && file.is_parameterized() {
                self.reach_serialization(file, &owner)?;
            }
            let family = family(file, &owner)?;
            self.receivers.entry(family.clone()).or_default().push(position);
            let mut calls = self.calls.get(&family).cloned().unwrap_or_default();
            if !file.is_parameterized() {
                // Ordinary code, whose calls are not followed, may call any method of a plain class.
                let methods =
                    Declaration::methods_of(file).filter(|method| method.is_virtual() && !method.is_generic());
                calls.extend(methods.map(|method| Instance { owner: owner.clone(), method, actuals: Vec::new() }));
            }
            calls.iter().try_for_each(|called| self.dispatch(position, called))?;
        }
        Ok(())
    }

    /// Keeps the members that serialization finds by reflection.
    fn reach_serialization(&mut self, file: Class<'p>, owner: &FieldType) -> Result<()> {
        if let (Some(position), Some(index)) = (self.mention(owner)?, file.find_field("serialVersionUID", "J")) {
            self.request(position, Work::Field(index))?;
        }
        let is_hook = |method: &Declaration<'_>| match method.name() {
            "<init>" => method.descriptor() == "()V",
            name => ["writeObject", "readObject", "readObjectNoData", "writeReplace", "readResolve"].contains(&name),
        };
        let mut hooks =
            Declaration::methods_of(file).filter(|method| is_hook(method) && method.method().parameters.is_empty());
        hooks.try_for_each(|method| self.reach(&Instance { owner: owner.clone(), method, actuals: Vec::new() }))
    }

    /// Notes a virtual call.
    pub(super) fn call(&mut self, called: &Instance<'p>) -> Result<()> {
        self.reach(called)?;
        let is_followed = called.method.file.is_parameterized() || called.method.is_generic();
        if !is_followed || !self.called.insert(called.clone()) {
            return Ok(());
        }
        let family = family(called.method.file, &called.owner)?;
        self.calls.entry(family.clone()).or_default().push(called.clone());
        let receivers = self.receivers.get(&family).cloned().unwrap_or_default();
        receivers.into_iter().try_for_each(|receiver| self.dispatch(receiver, called))
    }

    fn dispatch(&mut self, receiver: usize, called: &Instance<'p>) -> Result<()> {
        let (file, ty) = (self.outputs[receiver].file, self.outputs[receiver].ty.clone());
        if is_variant(called.method.file)? && !self.program.is_subtype(&ty, &called.owner)? {
            return Ok(());
        }
        let method = self.program.select(file, called.method)?;
        let selected =
            Instance { owner: self.program.seen_as(&ty, method.file)?, method, actuals: called.actuals.clone() };
        if selected == *called {
            return Ok(());
        }
        self.reach(&selected)?;
        if self.method_name(called) == self.method_name(&selected) && called.signature()? == selected.signature()? {
            return Ok(());
        }
        // An interface bridges only to its own methods, so that it adds no default that a class must choose against.
        if file.is_interface() && !std::ptr::eq(method.file, file) {
            return Ok(());
        }
        self.request(receiver, Work::Bridge(called.clone(), selected))
    }
}
