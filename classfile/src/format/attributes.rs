//! The format of attributes (JVMS 4.7). One that is unknown, misplaced or too new for the file is ignored.

use super::{Checker, check_field_name, flags};
use crate::attribute::*;
use crate::error::Result;
use crate::hash::HashSet;
use crate::signature::{self, Shape};
use crate::{AccessFlags, Constant, Field, Method, PoolIndex};

const MAX_CODE_LENGTH: usize = 65_535;

/// Attributes whose content is not checked at loading, but of which an owner has at most one.
const ANNOTATIONS: [&str; 4] = [
    "RuntimeVisibleAnnotations",
    "RuntimeInvisibleAnnotations",
    "RuntimeVisibleTypeAnnotations",
    "RuntimeInvisibleTypeAnnotations",
];
const METHOD_ANNOTATIONS: [&str; 3] =
    ["RuntimeVisibleParameterAnnotations", "RuntimeInvisibleParameterAnnotations", "AnnotationDefault"];

/// Whether an owner may have another attribute of the same name.
#[derive(PartialEq)]
enum Occurs {
    Once,
    Freely,
}

impl Checker<'_> {
    fn each_attribute<'s>(
        &self,
        attributes: &'s Attributes<'_>,
        mut check: impl FnMut(&str, &'s Attribute<'_>) -> Result<Occurs>,
    ) -> Result<()> {
        let mut seen = Vec::new();
        for (position, attribute) in attributes.iter().enumerate() {
            let name = self.pool.utf8(attribute.name)?;
            if check(name, attribute)? == Occurs::Once {
                require!(!seen.contains(&name), "more than one {name} attribute");
                if position + 1 < attributes.len() {
                    seen.push(name);
                }
            }
        }
        Ok(())
    }

    /// Checks an attribute that a class, a field and a method may all have.
    fn common_attribute(&self, name: &str, attribute: &Attribute<'_>) -> Result<Occurs> {
        match name {
            "Synthetic" | "Deprecated" => require!(attribute.data.is_empty(), "the {name} attribute is not empty"),
            Signature::NAME if self.major >= 49 => {
                return self.pool.utf8(attribute.parse::<Signature>()?.0).map(|_| Occurs::Once);
            }
            _ if self.major >= 49 && ANNOTATIONS.contains(&name) => return Ok(Occurs::Once),
            _ => {}
        }
        Ok(Occurs::Freely)
    }

    fn classes(&self, indices: &[PoolIndex]) -> Result<()> {
        indices.iter().try_for_each(|&index| self.pool.class_name(index).map(drop))
    }

    /// Checks classes in an attribute about nesting or sealing, which names definitions and not types.
    fn definitions(&self, indices: &[PoolIndex]) -> Result<()> {
        for &index in indices {
            let name = self.pool.class_name(index)?;
            let is_type = !signature::is_plain_name(name) && signature::is_extended(name);
            require!(!is_type, "an attribute about nesting or sealing names {name}, not a plain class");
        }
        Ok(())
    }

    pub(super) fn class_attributes(&self) -> Result<()> {
        let mut bootstrap_count = 0;
        self.each_attribute(&self.class.attributes, |name, attribute| {
            match name {
                SourceFile::NAME => self.pool.utf8(attribute.parse::<SourceFile>()?.0).map(drop)?,
                InnerClasses::NAME => self.inner_classes(&attribute.parse::<InnerClasses>()?.0)?,
                EnclosingMethod::NAME if self.major >= 49 => {
                    let EnclosingMethod { class, method } = attribute.parse()?;
                    self.definitions(&[class])?;
                    method.map(|method| self.pool.name_and_type(method)).transpose()?;
                }
                BootstrapMethods::NAME if self.major >= 51 => {
                    let BootstrapMethods(methods) = attribute.parse()?;
                    methods.iter().try_for_each(|method| self.bootstrap_method(method))?;
                    bootstrap_count = methods.len();
                }
                NestHost::NAME if self.major >= 55 => {
                    self.definitions(&[attribute.parse::<NestHost>()?.0])?;
                    let has_members = self.class.attributes.find(self.pool, NestMembers::NAME).is_some();
                    require!(!has_members, "a class has both NestHost and NestMembers");
                }
                NestMembers::NAME if self.major >= 55 => self.definitions(&attribute.parse::<NestMembers>()?.0)?,
                Record::NAME if self.major >= 60 => {
                    attribute.parse::<Record<'_>>()?.0.iter().try_for_each(|part| self.record_component(part))?;
                }
                PermittedSubclasses::NAME if self.major >= 61 => {
                    require!(!self.class.access.is_final(), "a final class permits no subclasses");
                    self.definitions(&attribute.parse::<PermittedSubclasses>()?.0)?;
                }
                "SourceDebugExtension" | ParameterConstraints::NAME => {}
                _ => return self.common_attribute(name, attribute),
            }
            Ok(Occurs::Once)
        })?;
        for (index, constant) in self.pool.iter() {
            if let Constant::Dynamic { bootstrap, .. } | Constant::InvokeDynamic { bootstrap, .. } = *constant {
                require!(usize::from(bootstrap) < bootstrap_count, "constant {index} has no bootstrap method");
            }
        }
        Ok(())
    }

    fn inner_classes(&self, entries: &[InnerClass]) -> Result<()> {
        let mut seen = HashSet::default();
        for &InnerClass { inner, outer, name, access } in entries {
            self.definitions(&[inner])?;
            if let Some(outer) = outer {
                self.definitions(&[outer])?;
                require!(!self.pool.class_name(outer)?.starts_with('['), "an array cannot be an outer class");
                require!(inner != outer, "class {inner} is its own outer class");
            }
            name.map(|name| self.pool.utf8(name)).transpose()?;
            flags::check_class(access, self.major).map_err(|error| error.within(InnerClasses::NAME))?;
            require!(seen.insert((inner, outer, name, access)) || self.major < 49, "InnerClasses repeats {inner}");
        }
        Ok(())
    }

    fn bootstrap_method(&self, bootstrap: &BootstrapMethod) -> Result<()> {
        let is_handle = matches!(self.pool.get(bootstrap.method), Constant::MethodHandle { .. });
        require!(is_handle, "bootstrap method {} is not a MethodHandle", bootstrap.method);
        for &argument in &bootstrap.arguments {
            let is_legal = match self.pool.get(argument) {
                Constant::Class(_) => {
                    let name = self.pool.class_name(argument)?;
                    signature::is_plain_name(name) || !signature::is_extended(name)
                }
                other => matches!(other.tag(), 3..=6 | 8 | 15..=17),
            };
            require!(is_legal, "constant {argument} cannot be the argument of a bootstrap method");
        }
        Ok(())
    }

    fn record_component(&self, component: &RecordComponent<'_>) -> Result<()> {
        check_field_name(self.pool.utf8(component.name)?)?;
        self.field_type(self.pool.utf8(component.descriptor)?, self.class.parameters.count())?;
        self.each_attribute(&component.attributes, |name, attribute| match name {
            "Synthetic" | "Deprecated" => Ok(Occurs::Freely),
            _ => self.common_attribute(name, attribute),
        })
    }

    pub(super) fn field_attributes(&self, field: &Field<'_>, descriptor: &str) -> Result<()> {
        self.each_attribute(&field.attributes, |name, attribute| {
            // JVMS ignores the attribute on an instance field, but the format page forbids it on any of type `#i;`.
            if name != ConstantValue::NAME || !(field.access.is_static() || descriptor.starts_with('#')) {
                return self.common_attribute(name, attribute);
            }
            let ConstantValue(value) = attribute.parse()?;
            let suits_field = match self.pool.get(value) {
                Constant::Integer(_) => matches!(descriptor, "I" | "S" | "C" | "B" | "Z"),
                Constant::Float(_) => descriptor == "F",
                Constant::Long(_) => descriptor == "J",
                Constant::Double(_) => descriptor == "D",
                Constant::String(_) => descriptor == "Ljava/lang/String;",
                _ => false,
            };
            require!(suits_field, "constant {value} cannot be the ConstantValue of a field of type {descriptor}");
            Ok(Occurs::Once)
        })
    }

    pub(super) fn method_attributes(
        &self,
        method: &Method<'_>,
        access: AccessFlags,
        argument_slots: usize,
    ) -> Result<()> {
        let scope = self.class.parameters.count() + method.parameters.count();
        let mut has_code = false;
        self.each_attribute(&method.attributes, |name, attribute| {
            match name {
                Code::NAME => {
                    has_code = true;
                    self.code(&attribute.parse()?, argument_slots, scope)?;
                }
                Exceptions::NAME => return self.classes(&attribute.parse::<Exceptions>()?.0).map(|()| Occurs::Freely),
                MethodParameters::NAME => attribute.parse::<MethodParameters>().map(drop)?,
                ParameterConstraints::NAME => {}
                _ if self.major >= 49 && METHOD_ANNOTATIONS.contains(&name) => {}
                _ => return self.common_attribute(name, attribute),
            }
            Ok(Occurs::Once)
        })?;
        if access.is_abstract() || access.is_native() {
            require!(!has_code, "an abstract or native method has a Code attribute");
        } else {
            require!(has_code, "the method has no Code attribute");
        }
        Ok(())
    }

    fn code(&self, code: &Code<'_>, argument_slots: usize, scope: usize) -> Result<()> {
        let length = code.bytecode.len();
        require!((1..=MAX_CODE_LENGTH).contains(&length), "the code has {length} bytes, not 1 to {MAX_CODE_LENGTH}");
        require!(argument_slots <= code.max_locals.into(), "the arguments do not fit in {} locals", code.max_locals);
        for &ExceptionHandler { start, end, handler, catch_type } in &code.handlers {
            let is_inside = start < end && usize::from(end) <= length && usize::from(handler) < length;
            require!(is_inside, "illegal exception handler at {handler} for the range {start} to {end}");
            if let Some(caught) = catch_type {
                let name = self.class_in_scope(caught, scope)?;
                require!(!matches!(Shape::of_class_name(name), Some(Shape::Parameter(_))), "{name} cannot be caught");
            }
        }
        let (mut variables, mut typed_variables) = (Vec::new(), Vec::new());
        self.each_attribute(&code.attributes, |name, attribute| {
            match name {
                StackMapTable::NAME if self.major >= 50 && !self.class.is_extended() => return Ok(Occurs::Once),
                LineNumberTable::NAME => {
                    let LineNumberTable(lines) = attribute.parse()?;
                    require!(
                        lines.iter().all(|line| usize::from(line.start) < length),
                        "a line starts outside the code"
                    );
                }
                LocalVariableTable::NAME => variables.extend(attribute.parse::<LocalVariableTable>()?.0),
                LocalVariableTypeTable::NAME if self.major >= 49 => {
                    typed_variables.extend(attribute.parse::<LocalVariableTypeTable>()?.0);
                }
                _ => {}
            }
            Ok(Occurs::Freely)
        })?;
        self.local_variables(code, &variables, &typed_variables, scope)
    }

    fn local_variables(
        &self,
        code: &Code<'_>,
        variables: &[LocalVariable],
        typed_variables: &[LocalVariable],
        scope: usize,
    ) -> Result<()> {
        let identity = |variable: &LocalVariable| (variable.start, variable.length, variable.name, variable.slot);
        let mut declared = HashSet::default();
        declared.reserve(variables.len());
        for variable in variables {
            let descriptor = self.pool.utf8(variable.descriptor)?;
            self.field_type(descriptor, scope)?;
            let name = self.local_variable(code, variable, signature::slots(descriptor))?;
            require!(declared.insert(identity(variable)) || self.major < 49, "local {name} is listed twice");
        }
        for variable in typed_variables {
            self.pool.utf8(variable.descriptor)?;
            let name = self.local_variable(code, variable, 1)?;
            let is_declared = variables.is_empty() || declared.remove(&identity(variable));
            require!(is_declared, "local {name} of LocalVariableTypeTable matches none of LocalVariableTable");
        }
        Ok(())
    }

    /// Checks a local's name, range and slot, and returns the name.
    fn local_variable(&self, code: &Code<'_>, variable: &LocalVariable, slots: usize) -> Result<&str> {
        let name = self.pool.utf8(variable.name)?;
        check_field_name(name)?;
        let (start, length) = (usize::from(variable.start), code.bytecode.len());
        require!(
            start < length && start + usize::from(variable.length) <= length,
            "local {name} lies outside the code"
        );
        require!(usize::from(variable.slot) + slots <= code.max_locals.into(), "local {name} is beyond max_locals");
        Ok(name)
    }
}
