//! Emitting ordinary instructions.

use wherevm_assembler::bytecode::{BranchFault, CodeBuffer, Label, MAX_CODE_LENGTH};
use wherevm_classfile::instruction::Kind;
use wherevm_classfile::{FieldType, MemberKind, MethodType, Opcode, Primitive, signature};

use super::ClassWriter;
use crate::{Error, Result};

/// How a value of this type moves.
pub fn kind_of(ty: &FieldType) -> Kind {
    if let FieldType::Primitive(primitive) = *ty { primitive.into() } else { Kind::Reference }
}

/// The kind of constant that names a method of a class or of an interface.
pub fn method_kind(is_interface: bool) -> MemberKind {
    if is_interface { MemberKind::InterfaceMethod } else { MemberKind::Method }
}

/// A method of an ordinary class.
pub struct Target<'t> {
    pub class: &'t str,
    pub is_interface: bool,
    pub name: &'t str,
    pub descriptor: &'t str,
}

/// What makes a value fit another type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Conversion {
    None,
    /// Cuts an `int` down as a field store would.
    Narrow(Primitive),
    Box(Primitive),
    /// Calls a static method of this class, named as `intOf` is.
    Unbox(&'static str, Primitive),
    Cast(FieldType),
}

/// The body of one method, as it is being written.
pub struct Emitter<'c> {
    pub class: &'c mut ClassWriter,
    pub buffer: CodeBuffer,
    /// The first local that holds nothing from one source instruction to the next.
    pub scratch: usize,
    /// Whether branches must reach further than 16 bits do.
    pub is_far: bool,
}

impl<'c> Emitter<'c> {
    pub fn new(class: &'c mut ClassWriter, scratch: usize) -> Self {
        Self { class, buffer: CodeBuffer::default(), scratch, is_far: false }
    }

    /// The finished code, or `None` if it must be written again with far branches.
    pub fn bytecode(&self) -> Result<Option<Vec<u8>>> {
        if self.buffer.offset() > MAX_CODE_LENGTH {
            return Err(Error::new("the translated code is longer than the 65,535 bytes that a method may have"));
        }
        match self.buffer.finish() {
            Ok(bytes) => Ok(Some(bytes)),
            Err(BranchFault::TooFar(_)) => Ok(None),
            Err(BranchFault::Unplaced(_)) => Err(Error::new("a branch has no target")),
        }
    }

    pub fn op(&mut self, opcode: Opcode) {
        self.buffer.instruction(opcode, &[]);
    }

    pub fn ops(&mut self, opcodes: &[Opcode]) {
        opcodes.iter().for_each(|&opcode| self.op(opcode));
    }

    /// The member for `kind` of a family of opcodes that starts with the one for `int`.
    pub fn typed(&mut self, for_int: Opcode, kind: Kind) {
        self.buffer.bytes(&[for_int.byte() + kind as u8]);
    }

    pub fn int(&mut self, value: usize) {
        match i16::try_from(value) {
            Ok(0..=5) => self.buffer.bytes(&[Opcode::Iconst0.byte() + value as u8]),
            Ok(small @ ..=127) => self.buffer.instruction(Opcode::Bipush, &[small as u8]),
            Ok(short) => self.buffer.instruction(Opcode::Sipush, &short.to_be_bytes()),
            Err(_) => self.buffer.load_constant(self.class.pool.integer(value as i32)),
        }
    }

    pub fn string(&mut self, text: &str) {
        self.buffer.load_constant(self.class.pool.string(text));
    }

    /// Pushes zero, `false` or `null`.
    pub fn zero(&mut self, kind: Kind) {
        self.op([Opcode::Iconst0, Opcode::Lconst0, Opcode::Fconst0, Opcode::Dconst0, Opcode::AconstNull][kind as usize]);
    }

    pub fn pop(&mut self, kind: Kind) {
        self.op(if kind.slots() == 2 { Opcode::Pop2 } else { Opcode::Pop });
    }

    pub fn load(&mut self, kind: Kind, slot: usize) {
        self.local(Opcode::Iload, Opcode::Iload0, kind, slot);
    }

    pub fn store(&mut self, kind: Kind, slot: usize) {
        self.local(Opcode::Istore, Opcode::Istore0, kind, slot);
    }

    fn local(&mut self, general: Opcode, short: Opcode, kind: Kind, slot: usize) {
        if slot < 4 {
            return self.buffer.bytes(&[short.byte() + 4 * kind as u8 + slot as u8]);
        }
        // The last slot holds nothing, so verification refuses a method with too many.
        let opcode = Opcode::ALL[general as usize + kind as usize];
        self.buffer.with_local(opcode, slot.try_into().unwrap_or(u16::MAX), false);
    }

    /// Pushes a method's receiver, if it has one, and its arguments.
    pub fn load_arguments(&mut self, has_receiver: bool, arguments: &[FieldType]) {
        let receiver = has_receiver.then_some(Kind::Reference);
        receiver.into_iter().chain(arguments.iter().map(kind_of)).fold(0, |slot, kind| {
            self.load(kind, slot);
            slot + kind.slots()
        });
    }

    pub fn give_back(&mut self, signature: &MethodType) {
        match &signature.result {
            Some(result) => self.typed(Opcode::Ireturn, kind_of(result)),
            None => self.op(Opcode::Return),
        }
    }

    /// Moves values, listed from the deepest, off the stack into scratch locals, and returns their slots.
    pub fn spill(&mut self, kinds: &[Kind]) -> Vec<usize> {
        let starts = kinds.iter().scan(self.scratch, |next, kind| Some(std::mem::replace(next, *next + kind.slots())));
        let slots: Vec<usize> = starts.collect();
        kinds.iter().zip(&slots).rev().for_each(|(&kind, &slot)| self.store(kind, slot));
        slots
    }

    pub fn branch(&mut self, opcode: Opcode, target: Label) {
        match opcode {
            Opcode::Goto | Opcode::GotoW => {
                self.buffer.branch(if self.is_far { Opcode::GotoW } else { Opcode::Goto }, target)
            }
            _ if self.is_far => {
                let (taken, not_taken) = (self.buffer.label(), self.buffer.label());
                self.buffer.branch(opcode, taken);
                self.buffer.branch(Opcode::Goto, not_taken);
                self.buffer.place(taken);
                self.buffer.branch(Opcode::GotoW, target);
                self.buffer.place(not_taken);
            }
            _ => self.buffer.branch(opcode, target),
        }
    }

    /// An instruction whose operand is a class or an array type.
    pub fn with_type(&mut self, opcode: Opcode, ty: &FieldType) {
        self.buffer.with_constant(opcode, self.class.pool.class_type(ty));
    }

    /// Pushes the `Class` of any type.
    pub fn class_object(&mut self, ty: &FieldType) {
        match ty {
            FieldType::Primitive(primitive) => {
                self.field(Opcode::Getstatic, primitive.wrapper(), "TYPE", "Ljava/lang/Class;")
            }
            _ => self.buffer.load_constant(self.class.pool.class_type(ty)),
        }
    }

    pub fn new_array(&mut self, component: &FieldType) {
        match *component {
            FieldType::Primitive(primitive) => self.buffer.instruction(Opcode::Newarray, &[primitive as u8]),
            _ => self.with_type(Opcode::Anewarray, component),
        }
    }

    pub fn field(&mut self, opcode: Opcode, class: &str, name: &str, descriptor: &str) {
        self.buffer.with_constant(opcode, self.class.pool.member(MemberKind::Field, class, name, descriptor));
    }

    /// A call of a class's method.
    pub fn call(&mut self, opcode: Opcode, class: &str, name: &str, descriptor: &str) {
        self.invoke(opcode, &Target { class, is_interface: false, name, descriptor });
    }

    /// A call; a virtual one becomes `invokeinterface` where that is needed.
    pub fn invoke(&mut self, opcode: Opcode, target: &Target<'_>) {
        let method =
            self.class.pool.member(method_kind(target.is_interface), target.class, target.name, target.descriptor);
        match opcode {
            Opcode::Invokevirtual | Opcode::Invokeinterface if target.is_interface => {
                self.buffer.with_constant(Opcode::Invokeinterface, method);
                self.buffer.bytes(&[(1 + signature::argument_slots(target.descriptor)) as u8, 0]);
            }
            _ => self.buffer.with_constant(opcode, method),
        }
    }

    pub fn convert(&mut self, conversion: &Conversion) {
        match *conversion {
            Conversion::Narrow(Primitive::Boolean) => self.ops(&[Opcode::Iconst1, Opcode::Iand]),
            Conversion::Narrow(Primitive::Byte) => self.op(Opcode::I2b),
            Conversion::Narrow(Primitive::Char) => self.op(Opcode::I2c),
            Conversion::Narrow(Primitive::Short) => self.op(Opcode::I2s),
            Conversion::None | Conversion::Narrow(_) => {}
            Conversion::Box(primitive) => {
                self.convert(&Conversion::Narrow(primitive));
                let descriptor = format!("({})L{};", primitive.descriptor(), primitive.wrapper());
                self.call(Opcode::Invokestatic, primitive.wrapper(), "valueOf", &descriptor);
            }
            Conversion::Unbox(class, primitive) => {
                let descriptor = format!("(Ljava/lang/Object;){}", primitive.descriptor());
                self.call(Opcode::Invokestatic, class, &format!("{}Of", primitive.keyword()), &descriptor);
            }
            Conversion::Cast(ref ty) => self.with_type(Opcode::Checkcast, ty),
        }
    }

    /// Converts the values on top of the stack, which are listed from the deepest.
    pub fn convert_all(&mut self, values: &[(Kind, Conversion)]) {
        let Some(deepest) = values.iter().position(|(_, conversion)| *conversion != Conversion::None) else { return };
        let above = &values[deepest + 1..];
        let slots = self.spill(&above.iter().map(|&(kind, _)| kind).collect::<Vec<_>>());
        self.convert(&values[deepest].1);
        for ((kind, conversion), slot) in above.iter().zip(slots) {
            self.load(*kind, slot);
            self.convert(conversion);
        }
    }
}
