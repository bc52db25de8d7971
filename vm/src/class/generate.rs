//! Small hidden classes that the VM writes for itself. They are trusted, so they need no stack maps.

use wherevm_classfile::{
    AccessFlags, Attributes, ClassFile, Code, MemberKind, Opcode, ParameterInfo, PoolBuilder, PoolIndex, Primitive,
    Version, signature,
};

use super::Definition;
use super::define::Origin;
use super::loader::Loader;
use crate::known::known;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

pub struct GeneratedClass {
    name: String,
    pool: PoolBuilder<'static>,
    interfaces: Vec<PoolIndex>,
    fields: Vec<wherevm_classfile::Field<'static>>,
    methods: Vec<(wherevm_classfile::Method<'static>, Option<Code<'static>>)>,
}

/// The code of one method.
pub struct Body<'g> {
    pub pool: &'g mut PoolBuilder<'static>,
    bytecode: Vec<u8>,
    descriptor: &'g str,
    is_static: bool,
}

impl GeneratedClass {
    /// A final class that extends `Object`.
    pub fn new(name: &str) -> Self {
        GeneratedClass {
            name: name.into(),
            pool: PoolBuilder::new(),
            interfaces: vec![],
            fields: vec![],
            methods: vec![],
        }
    }

    pub fn add_interface(&mut self, name: &str) {
        self.interfaces.push(self.pool.class(name));
    }

    pub fn add_field(&mut self, access: AccessFlags, name: &str, descriptor: &str) {
        let (name, descriptor) = (self.pool.utf8(name), self.pool.utf8(descriptor));
        self.fields.push(wherevm_classfile::Field { access, name, descriptor, attributes: Attributes::default() });
    }

    pub fn add_method(&mut self, access: AccessFlags, name: &str, descriptor: &str, write: impl FnOnce(&mut Body)) {
        let mut body = Body { pool: &mut self.pool, bytecode: Vec::new(), descriptor, is_static: access.is_static() };
        write(&mut body);
        // Lowering counts the stack for itself, and gives registers only to the locals that are used.
        let code = Code { max_stack: u16::MAX, max_locals: 256, bytecode: body.bytecode.into(), ..Code::default() };
        self.declare(access, name, descriptor, Some(code));
    }

    pub fn add_native_method(&mut self, name: &str, descriptor: &str) {
        self.declare(AccessFlags::STATIC | AccessFlags::NATIVE, name, descriptor, None);
    }

    fn declare(&mut self, access: AccessFlags, name: &str, descriptor: &str, code: Option<Code<'static>>) {
        let (name, descriptor) = (self.pool.utf8(name), self.pool.utf8(descriptor));
        let (parameters, attributes) = (ParameterInfo::default(), Attributes::default());
        self.methods.push((wherevm_classfile::Method { access, name, descriptor, parameters, attributes }, code));
    }

    fn into_bytes(mut self) -> Result<Vec<u8>, wherevm_classfile::FormatError> {
        let mut methods = Vec::new();
        for (mut method, code) in self.methods {
            code.map(|code| method.attributes.add(&mut self.pool, &code)).transpose()?;
            methods.push(method);
        }
        let file = ClassFile {
            version: Version { major: 61, minor: 0 },
            access: AccessFlags::FINAL | AccessFlags::SUPER | AccessFlags::SYNTHETIC,
            this_class: self.pool.class(&self.name),
            super_class: Some(self.pool.class("java/lang/Object")),
            interfaces: self.interfaces,
            parameters: ParameterInfo::default(),
            fields: self.fields,
            methods,
            attributes: Attributes::default(),
            pool: self.pool.finish()?,
        };
        file.to_bytes()
    }

    /// Defines and initializes the class, in the nest and the protection domain of `host` if there is one.
    pub fn define(
        self,
        thread: &Thread,
        loader: &'static Loader,
        host: Option<&'static Definition>,
    ) -> Outcome<&'static Definition> {
        let bytes = self.into_bytes().map_err(|error| thread.throw(JavaError::Linkage, error))?;
        let mirror = host.and_then(|host| host.class().existing_mirror());
        let origin = Origin {
            source: &"the VM",
            is_generated: true,
            is_hidden: true,
            protection_domain: thread.handle_or_null(mirror.and_then(|it| known().class_protection_domain.get(it))),
            nest_host: host.map(|host| host.nest_host(thread)).transpose()?,
            ..Origin::default()
        };
        let definition = loader.define(thread, bytes, &origin)?;
        definition.class().initialize(thread).map(|()| definition)
    }
}

impl Body<'_> {
    pub fn op(&mut self, opcode: Opcode) -> &mut Self {
        self.bytecode.push(opcode.byte());
        self
    }

    /// An instruction whose operand is a two-byte pool index.
    pub fn with_constant(&mut self, opcode: Opcode, constant: PoolIndex) -> &mut Self {
        self.op(opcode).bytecode.extend(constant.0.to_be_bytes());
        if opcode == Opcode::Invokeinterface {
            // The count is redundant, and only verification reads it.
            self.bytecode.extend([1, 0]);
        }
        self
    }

    pub fn member(&mut self, opcode: Opcode, kind: MemberKind, class: &str, name: &str, descriptor: &str) -> &mut Self {
        let member = self.pool.member(kind, class, name, descriptor);
        self.with_constant(opcode, member)
    }

    pub fn call_static(&mut self, class: &str, name: &str, descriptor: &str) {
        self.member(Opcode::Invokestatic, MemberKind::Method, class, name, descriptor);
    }

    pub fn call_virtual(&mut self, class: &str, name: &str, descriptor: &str) {
        self.member(Opcode::Invokevirtual, MemberKind::Method, class, name, descriptor);
    }

    pub fn with_class(&mut self, opcode: Opcode, class: &str) -> &mut Self {
        let class = self.pool.class(class);
        self.with_constant(opcode, class)
    }

    pub fn push_int(&mut self, value: i16) {
        self.op(Opcode::Sipush).bytecode.extend(value.to_be_bytes());
    }

    pub fn push_string(&mut self, text: &str) {
        let text = self.pool.string(text);
        self.with_constant(Opcode::LdcW, text);
    }

    /// Writes code that a conditional branch jumps over.
    pub fn skip_if(&mut self, branch: Opcode, write: impl FnOnce(&mut Self)) {
        let start = self.bytecode.len();
        self.op(branch).bytecode.extend([0, 0]);
        write(self);
        let distance = (self.bytecode.len() - start) as u16;
        self.bytecode[start + 1..start + 3].copy_from_slice(&distance.to_be_bytes());
    }

    pub fn box_value(&mut self, of: Primitive) {
        self.call_static(of.wrapper(), "valueOf", &format!("({})L{};", of.descriptor(), of.wrapper()));
    }

    /// Pushes the local in `slot`, which has this type.
    pub fn load(&mut self, descriptor: &str, slot: u8) {
        use Opcode::*;
        self.op(by_type(descriptor, [Iload, Lload, Fload, Dload, Aload])).bytecode.push(slot);
    }

    /// Pushes every argument but the receiver.
    pub fn load_arguments(&mut self) {
        let mut slot = usize::from(!self.is_static);
        for argument in signature::arguments(self.descriptor) {
            self.load(argument, slot as u8);
            slot += signature::slots(argument);
        }
    }

    pub fn return_result(&mut self) {
        use Opcode::*;
        match signature::result(self.descriptor) {
            "V" => self.op(Return),
            result => self.op(by_type(result, [Ireturn, Lreturn, Freturn, Dreturn, Areturn])),
        };
    }

    /// Pushes whether a conditional branch would be taken.
    pub fn truth_of(&mut self, branch: Opcode) {
        self.op(branch).bytecode.extend([
            0,
            7,
            Opcode::Iconst0.byte(),
            Opcode::Goto.byte(),
            0,
            4,
            Opcode::Iconst1.byte(),
        ]);
    }
}

/// Picks among the forms of an instruction for `int`, `long`, `float`, `double` and references.
fn by_type(descriptor: &str, opcodes: [Opcode; 5]) -> Opcode {
    match descriptor {
        "Z" | "B" | "C" | "S" | "I" => opcodes[0],
        "J" => opcodes[1],
        "F" => opcodes[2],
        "D" => opcodes[3],
        _ => opcodes[4],
    }
}
