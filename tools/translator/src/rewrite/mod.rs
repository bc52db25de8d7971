//! Copying a class's code, constants and attributes, with a [`Scheme`] deciding all that concerns parameters.

mod body;
mod constants;
mod handlers;
mod stack;

use wherevm_assembler::bytecode::Label;
use wherevm_classfile::instruction::Kind;
use wherevm_classfile::{FieldType, Instruction, MethodType, Opcode, Primitive};
use wherevm_verifier::ValueType;

pub use self::body::rewrite_body;
pub use self::constants::{copy_attributes, copy_nesting, import, is_annotation};
use crate::Result;
use crate::program::{Class, OBJECT, Program, Reference};
use crate::writer::{ClassWriter, Emitter, Target};

/// One instruction of the source, with what is known before it.
pub struct Step<'s> {
    pub instruction: Instruction<'s>,
    /// One entry for each value on the stack, from the bottom.
    pub stack: &'s [ValueType],
    /// The type of each local, with its slot in the translated method.
    pub locals: &'s mut dyn Iterator<Item = (usize, &'s ValueType)>,
    /// Where a conditional branch goes.
    pub target: Option<Label>,
}

impl<'s> Step<'s> {
    /// The value with `depth` others above it.
    pub fn value(&self, depth: usize) -> &'s ValueType {
        self.stack.iter().rev().nth(depth).unwrap_or(&ValueType::Top)
    }

    /// The parameter that is the type of a value.
    pub fn parameter(&self, depth: usize) -> Option<u8> {
        if let ValueType::Value(FieldType::Parameter(index)) = *self.value(depth) { Some(index) } else { None }
    }
}

/// A way to do without parameters, in the scope of one class or one method.
pub trait Scheme<'p> {
    fn program(&self) -> &'p Program<'p>;

    /// The class whose constants the code names.
    fn source(&self) -> Class<'p>;

    /// The ordinary type that stands for a type.
    fn lower(&mut self, ty: &FieldType) -> Result<FieldType>;

    /// The primitive that stands for a parameter, unless its values are held as references.
    fn primitive(&self, parameter: u8) -> Option<Primitive>;

    /// Emits a field access or a call. The stack is empty if its operands have exactly the declared types.
    fn access(
        &mut self,
        code: &mut Emitter<'_>,
        opcode: Opcode,
        reference: &Reference<'p>,
        stack: &[ValueType],
    ) -> Result<()>;

    /// Emits an instruction that needs more than lowering of its operand, and tells whether this was one.
    fn instruction(&mut self, code: &mut Emitter<'_>, step: &mut Step<'_>) -> Result<bool>;

    /// Whether the lowered class of a `catch` takes more than it should, so that `instanceof` must decide.
    fn is_approximate(&self, _caught: &FieldType) -> bool {
        false
    }

    /// Emits `instanceof`.
    fn test(&mut self, code: &mut Emitter<'_>, ty: &FieldType) -> Result<()>;

    /// Emits what comes before a method's first instruction. Locals from `code.scratch` up are the scheme's to claim.
    fn prologue(&mut self, _code: &mut Emitter<'_>) -> Result<()> {
        Ok(())
    }

    /// Whether the body just written needs a longer prologue than it got.
    fn wants_another_pass(&mut self) -> bool {
        false
    }

    /// A class with the source's flags and supertypes.
    fn start_class(&mut self, name: &str) -> Result<ClassWriter> {
        let source = self.source();
        let mut lower = |&index| Ok(self.lower(&source.pool.class_type(index)?)?.class_name());
        let superclass = source.super_class.as_ref().map_or_else(|| Ok(OBJECT.to_owned()), &mut lower)?;
        Ok(ClassWriter::new(
            name,
            source.access,
            &superclass,
            &source.interfaces.iter().map(lower).collect::<Result<Vec<_>>>()?,
        ))
    }

    /// Emits an access to a member that an ordinary class declares.
    fn access_unchanged(&mut self, code: &mut Emitter<'_>, opcode: Opcode, reference: &Reference<'p>) -> Result<()> {
        let (class, name) = (self.lower(&reference.class)?.class_name(), reference.name);
        let descriptor = constants::lower_descriptor(self, reference.descriptor)?;
        if reference.is_field {
            code.field(opcode, &class, name, &descriptor);
        } else {
            code.invoke(
                opcode,
                &Target { class: &class, is_interface: reference.is_interface, name, descriptor: &descriptor },
            );
        }
        Ok(())
    }

    fn lower_signature(&mut self, signature: &MethodType) -> Result<MethodType> {
        let arguments = signature.arguments.iter().map(|argument| self.lower(argument)).collect::<Result<_>>()?;
        Ok(MethodType { arguments, result: signature.result.as_ref().map(|result| self.lower(result)).transpose()? })
    }

    /// How a value moves once it is translated.
    fn kind(&self, value: &ValueType) -> Kind {
        match *value {
            ValueType::Int => Kind::Int,
            ValueType::Long => Kind::Long,
            ValueType::Float => Kind::Float,
            ValueType::Double => Kind::Double,
            ValueType::Value(FieldType::Parameter(index)) => self.primitive(index).map_or(Kind::Reference, Kind::from),
            _ => Kind::Reference,
        }
    }
}

/// The operands after any receiver, and the result, of an instruction whose member has this descriptor.
pub fn effect(opcode: Opcode, descriptor: &str) -> Result<MethodType> {
    Ok(match opcode {
        Opcode::Getfield | Opcode::Getstatic => {
            MethodType { arguments: Vec::new(), result: Some(FieldType::parse(descriptor)?) }
        }
        Opcode::Putfield | Opcode::Putstatic => {
            MethodType { arguments: vec![FieldType::parse(descriptor)?], result: None }
        }
        _ => MethodType::parse(descriptor)?,
    })
}

pub fn has_receiver(opcode: Opcode) -> bool {
    !matches!(opcode, Opcode::Getstatic | Opcode::Putstatic | Opcode::Invokestatic)
}

impl Reference<'_> {
    /// The instruction's operands and result, with the actuals substituted.
    pub fn effect(&self, opcode: Opcode) -> Result<MethodType> {
        let actuals = [crate::program::actuals_of(&self.class), &self.method_actuals].concat();
        Ok(effect(opcode, self.descriptor)?.substitute(&actuals))
    }
}
