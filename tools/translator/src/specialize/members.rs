//! The fields and methods of a specialized class.

use wherevm_classfile::{AccessFlags, FieldType, MethodType, Opcode, signature};

use super::classes::suffix;
use super::code::Closing;
use super::{Instance, Specializer};
use crate::Result;
use crate::naming::{PADDING, field_name, padding};
use crate::program::{Class, Declaration, actuals_of};
use crate::rewrite::{Scheme, copy_attributes, is_annotation, rewrite_body};
use crate::writer::{ClassWriter, Emitter, Target};

pub fn public(access: AccessFlags) -> AccessFlags {
    access.without(AccessFlags::PRIVATE | AccessFlags::PROTECTED) | AccessFlags::PUBLIC
}

/// Protected access spans a class's instantiations, which are now unrelated classes.
fn member_access(file: Class<'_>, access: AccessFlags) -> AccessFlags {
    if file.is_parameterized() && access.is_protected() { public(access) } else { access }
}

impl<'p> Specializer<'p> {
    pub(super) fn method_name(&mut self, instance: &Instance<'p>) -> String {
        let method = instance.method;
        let is_changed = method.is_generic() || signature::is_open(method.descriptor());
        let name = if is_changed && self.ambiguous.contains(method.name()) {
            method.unique_name()
        } else {
            method.name().to_owned()
        };
        if !self.suffixes.contains_key(&instance.actuals) {
            let mut text = suffix(&instance.actuals);
            // No class name starts with a slash, so the one set serves for both kinds of name.
            while !self.class_names.insert(format!("/{text}")) {
                text = format!("{text}${}", self.suffixes.len());
            }
            self.suffixes.insert(instance.actuals.clone(), text);
        }
        name + &self.suffixes[&instance.actuals]
    }

    pub(super) fn method_type(&mut self, instance: &Instance<'p>) -> Result<MethodType> {
        let mut lowered = Closing::of_method(self, instance).lower_signature(&instance.method.signature()?)?;
        if instance.method.name() == "<init>" {
            let count = padding(instance.method, |other| {
                Ok(other.signature()?.substitute(actuals_of(&instance.owner)).arguments)
            })?;
            lowered.arguments.extend(vec![FieldType::class(PADDING); count]);
        }
        Ok(lowered)
    }

    /// Emits a call through the class `named`, with the operands on the stack.
    pub(super) fn emit_call(
        &mut self,
        code: &mut Emitter<'_>,
        opcode: Opcode,
        named: &FieldType,
        callee: &Instance<'p>,
    ) -> Result<()> {
        let (name, signature) = (self.method_name(callee), self.method_type(callee)?);
        (callee.method.signature()?.arguments.len()..signature.arguments.len())
            .for_each(|_| code.op(Opcode::AconstNull));
        let (class, is_interface) = (self.lower(named)?.class_name(), self.program.definition(named)?.is_interface());
        code.invoke(opcode, &Target { class: &class, is_interface, name: &name, descriptor: &signature.descriptor() });
        Ok(())
    }

    pub(super) fn write_field(&mut self, class: &mut ClassWriter, position: usize, index: usize) -> Result<()> {
        let file = self.outputs[position].file;
        let (field, mut scheme) = (&file.fields[index], Closing::of_class(self, position));
        let descriptor = file.pool.utf8(field.descriptor)?;
        let has_true_signature = !file.is_parameterized() && !signature::is_extended(descriptor);
        let is_wanted =
            |name: &str| name == "ConstantValue" || is_annotation(name) || (name == "Signature" && has_true_signature);
        let attributes = copy_attributes(class, &mut scheme, &field.attributes, is_wanted)?;
        let ty = scheme.lower(&FieldType::parse(descriptor)?)?;
        class.add_field(
            member_access(file, field.access),
            &field_name(Declaration { file, index })?,
            &ty.descriptor(),
            attributes,
        );
        Ok(())
    }

    pub(super) fn write_method(&mut self, class: &mut ClassWriter, instance: &Instance<'p>) -> Result<()> {
        let (method, file) = (instance.method, instance.method.file);
        let (name, lowered) = (self.method_name(instance), self.method_type(instance)?);
        if let Some(position) = self.mention(&instance.owner)? {
            self.outputs[position].methods.push(instance.clone());
        }
        let has_true_signature =
            !file.is_parameterized() && !method.is_generic() && !signature::is_extended(method.descriptor());
        let is_wanted = |name: &str| match name {
            "Signature" | "MethodParameters" => has_true_signature,
            _ => name == "Exceptions" || is_annotation(name),
        };
        let mut scheme = Closing::of_method(self, instance);
        let mut attributes = copy_attributes(class, &mut scheme, &method.method().attributes, is_wanted)?;
        rewrite_body(class, &mut scheme, method, &lowered, &mut attributes)?;
        class.add_method(member_access(file, file.effective_access(method.method())), &name, &lowered, attributes);
        Ok(())
    }

    pub(super) fn write_bridge(
        &mut self,
        class: &mut ClassWriter,
        position: usize,
        called: &Instance<'p>,
        selected: &Instance<'p>,
    ) -> Result<()> {
        let (name, signature, this) =
            (self.method_name(called), self.method_type(called)?, self.outputs[position].ty.clone());
        if !class.has_method(&name, &signature) {
            // Under variance the types differ, but only as subtypes do.
            class.generate(
                AccessFlags::PUBLIC | AccessFlags::BRIDGE | AccessFlags::SYNTHETIC,
                &name,
                &signature,
                |code| {
                    code.load_arguments(true, &signature.arguments);
                    self.emit_call(code, Opcode::Invokevirtual, &this, selected)?;
                    code.give_back(&signature);
                    Ok(())
                },
            )?;
        }
        Ok(())
    }

    /// The name and signature of the accessor for a routine, in the class `host`.
    pub(super) fn accessor(&mut self, host: &FieldType, routine: &Instance<'p>) -> Result<(String, MethodType)> {
        let mut signature = self.method_type(routine)?;
        if !routine.method.is_static() {
            signature.arguments.insert(0, self.lower(host)?);
        }
        Ok((format!("$where${}", routine.method.unique_name()), signature))
    }

    pub(super) fn write_accessor(
        &mut self,
        class: &mut ClassWriter,
        position: usize,
        routine: &Instance<'p>,
    ) -> Result<()> {
        let host = self.outputs[position].ty.clone();
        let (name, signature) = self.accessor(&host, routine)?;
        let opcode = if routine.method.is_static() { Opcode::Invokestatic } else { Opcode::Invokevirtual };
        class.generate(
            AccessFlags::PUBLIC | AccessFlags::STATIC | AccessFlags::SYNTHETIC,
            &name,
            &signature,
            |code| {
                code.load_arguments(false, &signature.arguments);
                self.emit_call(code, opcode, &host, routine)?;
                code.give_back(&signature);
                Ok(())
            },
        )?;
        Ok(())
    }
}
