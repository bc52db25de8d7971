//! The format check: JVMS 4.8 and the rules of the extended format that need no other class.

/// Returns a `ClassFormatError` with this message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        if !$condition {
            return Err($crate::FormatError::new(format_args!($($message)*)));
        }
    };
}

mod attributes;
mod constants;
mod flags;
mod parameters;

use crate::error::Result;
use crate::hash::HashSet;
use crate::signature::{self, Shape};
use crate::{ClassFile, ConstantPool, Field, Method, PoolIndex};

const OBJECT: &str = "java/lang/Object";
const MAX_ARGUMENT_SLOTS: usize = 255;

impl ClassFile<'_> {
    /// Checks all that JVMS 4.8 and the format page ask of a file by itself. The bytecode is left to the verifier.
    pub fn check_format(&self) -> Result<()> {
        self.version.check()?;
        let checker = Checker { class: self, pool: &self.pool, major: self.version.major };
        checker.constants()?;
        checker.header()?;
        checker.class_parameters()?;
        checker.members()?;
        checker.class_attributes()
    }

    /// Whether the file describes a module, not a class.
    pub fn is_module(&self) -> bool {
        self.version.major >= 53 && self.access.is_module()
    }
}

struct Checker<'c> {
    class: &'c ClassFile<'c>,
    pool: &'c ConstantPool<'c>,
    major: u16,
}

fn check_field_name(name: &str) -> Result<()> {
    let is_legal = !name.is_empty() && !name.bytes().any(|byte| matches!(byte, b'.' | b';' | b'[' | b'/'));
    require!(is_legal, "illegal name {name:?}");
    Ok(())
}

/// Checks the name of a method that is not an initializer.
fn check_method_name(name: &str) -> Result<()> {
    require!(!name.bytes().any(|byte| matches!(byte, b'<' | b'>')), "illegal method name {name:?}");
    check_field_name(name)
}

impl Checker<'_> {
    /// Checks that a well-formed signature suits the file's version, and mentions only the first `scope` parameters.
    fn in_scope(&self, signature: &str, scope: usize) -> Result<()> {
        if !self.class.is_extended() {
            // Most signatures have neither letter, and then need no second scan.
            let may_be_extended = signature.bytes().any(|byte| matches!(byte, b'#' | b']'));
            require!(
                !may_be_extended || !signature::is_extended(signature),
                "{signature} needs an extended class file"
            );
        } else if let Some(index) = signature::parameters(signature).find(|&index| usize::from(index) >= scope) {
            require!(false, "parameter #{index} in {signature} is out of scope");
        }
        Ok(())
    }

    fn field_type(&self, signature: &str, scope: usize) -> Result<()> {
        signature::check_field_type(signature)?;
        self.in_scope(signature, scope)
    }

    fn method_type(&self, descriptor: &str, scope: usize) -> Result<()> {
        signature::check_method_type(descriptor)?;
        self.in_scope(descriptor, scope)
    }

    /// The name of a `CONSTANT_Class` that mentions only the first `scope` parameters.
    fn class_in_scope(&self, index: PoolIndex, scope: usize) -> Result<&str> {
        let name = self.pool.class_name(index)?;
        if !signature::is_plain_name(name) {
            self.in_scope(name, scope)?;
        }
        Ok(name)
    }

    fn supertype(&self, index: PoolIndex) -> Result<&str> {
        let name = self.class_in_scope(index, self.class.parameters.count())?;
        require!(matches!(Shape::of_class_name(name), Some(Shape::Class { .. })), "{name} cannot be a supertype");
        Ok(name)
    }

    fn header(&self) -> Result<()> {
        let class = self.class;
        let name = self.pool.class_name(class.this_class)?;
        require!(signature::is_plain_name(name), "this_class is {name}, not a plain class name");
        if class.is_module() {
            return Ok(());
        }
        flags::check_class(class.access, self.major)?;
        match class.super_class.map(|index| self.supertype(index)).transpose()? {
            Some(parent) => require!(!class.is_interface() || parent == OBJECT, "an interface must extend {OBJECT}"),
            None => require!(name == OBJECT, "the class has no superclass"),
        }
        let mut seen = HashSet::default();
        for &index in &class.interfaces {
            let interface = self.supertype(index)?;
            require!(seen.insert(interface), "duplicate interface {interface}");
        }
        Ok(())
    }

    fn members(&self) -> Result<()> {
        let mut seen = HashSet::default();
        seen.reserve(self.class.fields.len() + self.class.methods.len());
        for field in &self.class.fields {
            let (name, descriptor) = (self.pool.utf8(field.name)?, self.pool.utf8(field.descriptor)?);
            self.field(field, name, descriptor).map_err(|error| error.within(format_args!("field {name}")))?;
            require!(seen.insert((name, descriptor, 0)), "duplicate field {name}:{descriptor}");
        }
        for method in &self.class.methods {
            let (name, descriptor) = (self.pool.utf8(method.name)?, self.pool.utf8(method.descriptor)?);
            self.method(method, name, descriptor)
                .map_err(|error| error.within(format_args!("method {name}{descriptor}")))?;
            require!(seen.insert((name, descriptor, method.parameters.count())), "duplicate method {name}{descriptor}");
        }
        Ok(())
    }

    fn field(&self, field: &Field<'_>, name: &str, descriptor: &str) -> Result<()> {
        check_field_name(name)?;
        self.field_type(descriptor, self.class.parameters.count())?;
        flags::check_field(field.access, self.class.is_interface(), self.major)?;
        self.field_attributes(field, descriptor)
    }

    fn method(&self, method: &Method<'_>, name: &str, descriptor: &str) -> Result<()> {
        let scope = self.class.parameters.count() + method.parameters.count();
        self.method_type(descriptor, scope)?;
        let access = self.class.effective_access(method);
        match name {
            "<clinit>" => {
                require!(access.is_static(), "a class initializer must be static");
                require!(self.major < 51 || descriptor == "()V", "a class initializer takes no arguments");
            }
            "<init>" => flags::check_constructor(access, self.class.is_interface(), self.major)?,
            _ => {
                check_method_name(name)?;
                flags::check_method(access, self.class.is_interface(), self.major)?;
            }
        }
        require!(!name.starts_with('<') || signature::result(descriptor) == "V", "an initializer must return void");
        let argument_slots = signature::argument_slots(descriptor) + usize::from(!access.is_static());
        require!(argument_slots <= MAX_ARGUMENT_SLOTS, "the arguments take more than {MAX_ARGUMENT_SLOTS} slots");
        self.method_parameters(method, name)?;
        self.method_attributes(method, access, argument_slots)
    }
}
