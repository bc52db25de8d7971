//! Writing ordinary classes.

mod emitter;
mod finish;

use wherevm_assembler::bytecode::{max_locals, max_stack};
use wherevm_classfile::attribute::{BootstrapMethod, BootstrapMethods};
use wherevm_classfile::hash::HashMap;
use wherevm_classfile::{
    AccessFlags, AttributeBody, Attributes, ClassFile, Code, Field, Method, MethodType, PoolBuilder, PoolIndex, Version,
};

pub use self::emitter::{Conversion, Emitter, Target, kind_of, method_kind};
pub use self::finish::finish;
use crate::Result;

/// A class that is being written.
pub struct ClassWriter {
    pub name: String,
    /// Its pool is empty until the class is finished.
    pub file: ClassFile<'static>,
    pub pool: PoolBuilder<'static>,
    /// Whether this is an ordinary input class, whose code stays as it is.
    pub is_kept: bool,
    /// The dynamic constants and method handles copied so far, by their indices in the source.
    pub imported: HashMap<PoolIndex, PoolIndex>,
    bootstraps: Vec<BootstrapMethod>,
}

impl ClassWriter {
    /// A class of Java 17 with no members.
    pub fn new(name: &str, access: AccessFlags, superclass: &str, interfaces: &[String]) -> Self {
        let mut pool = PoolBuilder::new();
        let file = ClassFile {
            version: Version::JAVA_17,
            pool: Default::default(),
            access: if access.is_interface() {
                access.without(AccessFlags::SUPER) | AccessFlags::ABSTRACT
            } else {
                access
            },
            this_class: pool.class(name),
            super_class: Some(pool.class(superclass)),
            interfaces: interfaces.iter().map(|interface| pool.class(interface)).collect(),
            parameters: Default::default(),
            fields: Vec::new(),
            methods: Vec::new(),
            attributes: Attributes::default(),
        };
        Self { name: name.to_owned(), file, pool, is_kept: false, imported: HashMap::default(), bootstraps: Vec::new() }
    }

    /// An ordinary class, to which methods without branches may be added.
    pub fn keep(class: &ClassFile<'static>) -> Self {
        let mut file = class.clone();
        let pool = PoolBuilder::from_pool(std::mem::take(&mut file.pool));
        Self {
            name: class.name().to_owned(),
            file,
            pool,
            is_kept: true,
            imported: HashMap::default(),
            bootstraps: Vec::new(),
        }
    }

    pub fn add_field(&mut self, access: AccessFlags, name: &str, descriptor: &str, attributes: Attributes<'static>) {
        let (name, descriptor) = (self.pool.utf8(name), self.pool.utf8(descriptor));
        self.file.fields.push(Field { access, name, descriptor, attributes });
    }

    pub fn add_method(
        &mut self,
        access: AccessFlags,
        name: &str,
        signature: &MethodType,
        attributes: Attributes<'static>,
    ) {
        let (name, descriptor) = (self.pool.utf8(name), self.pool.utf8(&signature.descriptor()));
        self.file.methods.push(Method { access, name, descriptor, parameters: Default::default(), attributes });
    }

    /// Adds a short method whose body `write` emits, and returns its position.
    pub fn generate(
        &mut self,
        access: AccessFlags,
        name: &str,
        signature: &MethodType,
        write: impl FnOnce(&mut Emitter<'_>) -> Result<()>,
    ) -> Result<usize> {
        let arguments = signature.argument_slots() + usize::from(!access.is_static());
        let mut code = Emitter::new(self, arguments);
        write(&mut code)?;
        let bytecode = code.bytecode()?.unwrap_or_default();
        let pool = self.pool.pool();
        let (max_stack, max_locals) = (max_stack(&bytecode, &[], pool), max_locals(&bytecode, arguments, pool));
        let mut attributes = Attributes::default();
        attributes
            .add(&mut self.pool, &Code { max_stack, max_locals, bytecode: bytecode.into(), ..Code::default() })?;
        self.add_method(access, name, signature, attributes);
        Ok(self.file.methods.len() - 1)
    }

    fn find_method(&self, name: &str, signature: &MethodType) -> Option<usize> {
        let (pool, descriptor) = (self.pool.pool(), signature.descriptor());
        self.file
            .methods
            .iter()
            .position(|method| pool.utf8(method.name) == Ok(name) && pool.utf8(method.descriptor) == Ok(&descriptor))
    }

    pub fn has_method(&self, name: &str, signature: &MethodType) -> bool {
        self.find_method(name, signature).is_some()
    }

    pub fn method_mut(&mut self, name: &str, signature: &MethodType) -> Option<&mut Method<'static>> {
        self.find_method(name, signature).map(|position| &mut self.file.methods[position])
    }

    /// Sets an attribute of the class, or removes it.
    pub fn replace_attribute<'b, T: AttributeBody<'b>>(&mut self, body: Option<T>) -> Result<()> {
        let pool = self.pool.pool();
        self.file.attributes.retain(|attribute| pool.utf8(attribute.name) != Ok(T::NAME));
        Ok(body.map_or(Ok(()), |body| self.file.attributes.add(&mut self.pool, &body))?)
    }

    /// The number of a bootstrap method.
    pub fn bootstrap(&mut self, bootstrap: BootstrapMethod) -> u16 {
        let known = self.bootstraps.iter().position(|known| *known == bootstrap);
        known.unwrap_or_else(|| {
            self.bootstraps.push(bootstrap);
            self.bootstraps.len() - 1
        }) as u16
    }

    fn into_file(mut self) -> Result<ClassFile<'static>> {
        if !self.bootstraps.is_empty() {
            self.file.attributes.add(&mut self.pool, &BootstrapMethods(self.bootstraps))?;
        }
        Ok(ClassFile { pool: self.pool.finish()?, ..self.file })
    }
}
