//! The instructions that `--checked` adds around the others. [`crate::checked`] carries them out.

use wherevm_classfile::instruction::ArrayKind;
use wherevm_classfile::{Instruction as Bytecode, PoolIndex, signature};

use super::Lowering;
use super::members::actuals_of;
use super::stack::UNUSED;
use crate::checked::Assertion;
use crate::memory::{low, metadata};
use crate::quick::instruction::Register;
use crate::quick::ops::Op;

/// The declared types of what one bytecode takes from the stack, from the deepest, and of what it leaves there.
#[derive(Default)]
struct Declared {
    operands: Vec<(&'static str, String)>,
    result: Option<String>,
}

impl Declared {
    fn call(receiver: Option<String>, descriptor: &str) -> Declared {
        let arguments = signature::arguments(descriptor).map(|argument| ("an argument", argument.to_owned()));
        Declared {
            operands: receiver.map(|receiver| ("the receiver", receiver)).into_iter().chain(arguments).collect(),
            result: Some(signature::result(descriptor)).filter(|result| *result != "V").map(str::to_owned),
        }
    }
}

fn descriptor_of(class_name: &str) -> String {
    if signature::is_plain_name(class_name) { format!("L{class_name};") } else { class_name.to_owned() }
}

impl Lowering<'_> {
    fn assert_type(&mut self, register: Register, role: &'static str, expected: &str) {
        let assertion = low::new(Assertion { role, expected: metadata::string(expected) });
        self.emit(Op::AssertType, [UNUSED, register]).wide = low::address(assertion);
    }

    /// The callee checks its arguments too, by its own descriptor, which may be another class's than the caller named.
    pub(super) fn assert_on_entry(&mut self) {
        if self.method.is_in_parameterized_scope() {
            self.emit(Op::AssertClauses, []);
        }
        for (register, argument) in
            (u16::from(!self.method.is_static())..).zip(signature::arguments(self.method.descriptor))
        {
            self.assert_type(Register(register), "an argument", argument);
        }
    }

    /// As [`Lowering::translate`], between assertions.
    pub(super) fn translate_checked(&mut self, offset: u32) -> Option<u32> {
        let decoded = self.decode(offset);
        let Declared { operands, result } = self.declared(decoded.instruction);
        for (depth, (role, expected)) in (self.stack.len() - operands.len()..).zip(operands) {
            let register = self.register_at(depth);
            self.assert_type(register, role, &expected);
        }
        let next = self.translate(decoded);
        if let Some(expected) = result {
            let register = self.register_at(self.stack.len() - 1);
            self.assert_type(register, "the result", &expected);
        }
        next
    }

    /// A member's class and descriptor, in this method's terms.
    fn member_types(&self, index: PoolIndex) -> (String, String) {
        let member = self.member(index);
        let actual = |index: u8, output: &mut String| output.extend(actuals_of(&member).nth(index.into()));
        (descriptor_of(member.class), signature::substitute(member.descriptor, actual))
    }

    fn declared(&self, instruction: Bytecode) -> Declared {
        let takes = |operands| Declared { operands, result: None };
        match instruction {
            Bytecode::GetStatic(field) => Declared { operands: Vec::new(), result: Some(self.member_types(field).1) },
            Bytecode::PutStatic(field) => takes(vec![("the value", self.member_types(field).1)]),
            Bytecode::GetField(field) | Bytecode::PutField(field) => {
                let (class, value) = self.member_types(field);
                match instruction {
                    Bytecode::GetField(_) => Declared { operands: vec![("the object", class)], result: Some(value) },
                    _ => takes(vec![("the object", class), ("the value", value)]),
                }
            }
            Bytecode::InvokeStatic(method) => Declared::call(None, &self.member_types(method).1),
            Bytecode::InvokeVirtual(method)
            | Bytecode::InvokeSpecial(method)
            | Bytecode::InvokeInterface { method, .. } => {
                let (class, descriptor) = self.member_types(method);
                Declared::call(Some(class), &descriptor)
            }
            Bytecode::InvokeDynamic(site) => Declared::call(None, self.pool.dynamic(site).expect("verified").2),
            Bytecode::InvokeWhere(index) | Bytecode::InvokeStaticWhere(index) => {
                let clause = self.pool.where_ref(index).expect("verified");
                Declared::call((!clause.is_static).then(|| format!("#{};", clause.parameter)), clause.descriptor)
            }
            Bytecode::ArrayLoad(kind) => self.element_access(kind, false),
            Bytecode::ArrayStore(kind) => self.element_access(kind, true),
            Bytecode::CheckCast(class) => Declared {
                operands: vec![("the object", descriptor_of("java/lang/Object"))],
                result: Some(descriptor_of(self.pool.class_name(class).expect("verified"))),
            },
            Bytecode::Throw => takes(vec![("the exception", descriptor_of("java/lang/Throwable"))]),
            Bytecode::Return(Some(_)) => takes(vec![("the result", signature::result(self.method.descriptor).into())]),
            _ => Declared::default(),
        }
    }

    fn element_access(&self, kind: ArrayKind, stores: bool) -> Declared {
        let element = match (kind, self.method.parameter_used_at(self.offset)) {
            (_, Some(parameter)) => format!("#{parameter};"),
            (ArrayKind::Reference, None) => descriptor_of("java/lang/Object"),
            (ArrayKind::Byte, _) => "B".into(),
            (ArrayKind::Char, _) => "C".into(),
            (ArrayKind::Short, _) => "S".into(),
            (ArrayKind::Int, _) => "I".into(),
            (ArrayKind::Long, _) => "J".into(),
            (ArrayKind::Float, _) => "F".into(),
            (ArrayKind::Double, _) => "D".into(),
        };
        let mut operands = vec![("the array", format!("[{element}")), ("the index", "I".into())];
        operands.extend(stores.then(|| ("the value", element.clone())));
        Declared { operands, result: (!stores).then_some(element) }
    }
}
