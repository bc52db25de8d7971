//! The class of a lambda: a field for each captured value, and the interface's method, which calls the body.

use std::sync::atomic::{AtomicU32, Ordering};

use wherevm_classfile::{AccessFlags, HandleKind, MemberKind, Opcode, signature};

use super::Lambda;
use crate::class::generate::{Body, GeneratedClass};
use crate::class::{Definition, Method};
use crate::invoke::member_name;

/// The static method that takes the captured values. A lambda that captures nothing has one instance instead.
pub const FACTORY: &str = "get$Lambda";

const OBJECT: &str = "Ljava/lang/Object;";
const SERIALIZABLE: &str = "java/io/Serializable";
const SERIALIZED: &str = "java/lang/invoke/SerializedLambda";
const SERIALIZED_CONSTRUCTOR: &str = "(Ljava/lang/Class;Ljava/lang/String;Ljava/lang/String;Ljava/lang/String;I\
    Ljava/lang/String;Ljava/lang/String;Ljava/lang/String;Ljava/lang/String;[Ljava/lang/Object;)V";

/// A captured value.
struct Capture<'c> {
    class: &'c str,
    name: String,
    descriptor: &'static str,
}

impl Capture<'_> {
    fn access(&self, body: &mut Body, opcode: Opcode) {
        body.member(opcode, MemberKind::Field, self.class, &self.name, self.descriptor);
    }

    fn push(&self, body: &mut Body) {
        body.load(OBJECT, 0);
        self.access(body, Opcode::Getfield);
    }
}

impl Lambda<'_> {
    /// `method` is the body, as resolved through the class `named`.
    pub(super) fn write(&self, named: &'static Definition, method: &Method) -> GeneratedClass {
        static COUNT: AtomicU32 = AtomicU32::new(1);
        let name = format!("{}$$Lambda${}", self.site.caller.name, COUNT.fetch_add(1, Ordering::Relaxed));
        let capture = |(descriptor, number)| Capture { class: &name, name: format!("arg${number}"), descriptor };
        let captures: Vec<_> = self.captured().zip(1..).map(capture).collect();

        let mut class = GeneratedClass::new(&name);
        self.interfaces.iter().for_each(|interface| class.add_interface(interface));
        for capture in &captures {
            class.add_field(AccessFlags::PRIVATE | AccessFlags::FINAL, &capture.name, capture.descriptor);
        }
        for descriptor in &self.descriptors {
            class.add_method(AccessFlags::PUBLIC, self.site.name, descriptor, |body| {
                self.forward(body, descriptor, &captures)
            });
        }
        if !captures.is_empty() {
            let access = AccessFlags::PRIVATE | AccessFlags::STATIC | AccessFlags::SYNTHETIC;
            class.add_method(access, FACTORY, self.site.descriptor, |body| make(body, &name, &captures));
        }
        if self.is_serializable {
            let serializable = crate::known::known().serializable.members();
            let inherits = |name: &&str| self.site.caller.find_loaded(name).is_some_and(|it| it.inherits(serializable));
            if !self.interfaces.iter().any(inherits) {
                class.add_interface(SERIALIZABLE);
            }
            class.add_method(
                AccessFlags::PRIVATE | AccessFlags::FINAL,
                "writeReplace",
                "()Ljava/lang/Object;",
                |body| {
                    self.serialize(body, member_name::holder(named, method), &captures);
                },
            );
        }
        class
    }

    fn forward(&self, body: &mut Body, descriptor: &str, captures: &[Capture]) {
        if self.kind == HandleKind::NewInvokeSpecial {
            body.with_class(Opcode::New, self.body.class).op(Opcode::Dup);
        }
        captures.iter().for_each(|capture| capture.push(body));
        let mut slot = 1;
        let types = signature::arguments(descriptor).zip(signature::arguments(self.enforced));
        for ((erased, enforced), taken) in types.zip(self.body_arguments().skip(captures.len())) {
            body.load(erased, slot as u8);
            slot += signature::slots(erased);
            body.convert(erased, enforced);
            // Between references, the enforced type is a subtype of the body's.
            if enforced.len() == 1 || taken.len() == 1 {
                body.convert(enforced, taken);
            }
        }
        let opcode = match self.kind {
            HandleKind::InvokeStatic => Opcode::Invokestatic,
            HandleKind::InvokeVirtual => Opcode::Invokevirtual,
            HandleKind::InvokeInterface => Opcode::Invokeinterface,
            _ => Opcode::Invokespecial,
        };
        body.member(opcode, self.body.kind, self.body.class, self.body.name, self.body.descriptor);
        if signature::result(descriptor) != "V" {
            body.convert(self.body_result(), signature::result(descriptor));
        }
        body.return_result();
    }

    fn serialize(&self, body: &mut Body, holder: &Definition, captures: &[Capture]) {
        let kind = match self.kind {
            HandleKind::InvokeInterface if !holder.is_interface() => HandleKind::InvokeVirtual,
            kind => kind,
        };
        body.with_class(Opcode::New, SERIALIZED).op(Opcode::Dup).with_class(Opcode::LdcW, self.site.caller.name);
        [self.interfaces[0], self.site.name, self.descriptors[0]].into_iter().for_each(|text| body.push_string(text));
        body.push_int(kind as i16);
        [holder.name, self.body.name, self.body.descriptor, self.enforced]
            .into_iter()
            .for_each(|text| body.push_string(text));
        body.push_int(captures.len() as i16);
        body.with_class(Opcode::Anewarray, "java/lang/Object");
        for (capture, index) in captures.iter().zip(0..) {
            body.op(Opcode::Dup).push_int(index);
            capture.push(body);
            body.convert(capture.descriptor, OBJECT);
            body.op(Opcode::Aastore);
        }
        body.member(Opcode::Invokespecial, MemberKind::Method, SERIALIZED, "<init>", SERIALIZED_CONSTRUCTOR);
        body.return_result();
    }
}

/// The factory sets the fields itself, which trusted code may, and so saves a constructor's call.
fn make(body: &mut Body, class: &str, captures: &[Capture]) {
    body.with_class(Opcode::New, class);
    let mut slot = 0;
    for capture in captures {
        body.op(Opcode::Dup).load(capture.descriptor, slot as u8);
        capture.access(body, Opcode::Putfield);
        slot += signature::slots(capture.descriptor);
    }
    body.return_result();
}
