//! The methods that enums and records have without declaring them.

use wherevm_classfile::instruction::Kind;
use wherevm_classfile::{AccessFlags, Opcode, Primitive};

use super::Nest;
use super::access::{Action, Operation};
use super::body::{Body, Header};
use super::bytecode::Slot;
use super::construction::THIS;
use super::conversion::{STRING_BUILDER, kind_of};
use super::output::{Output, Owner};
use crate::model::{Field, Implicit};

/// The field with an enum's constants, and the method that makes its value.
pub const VALUES: &str = "$VALUES";
const MAKE_VALUES: &str = "$values";

impl<'a> Nest<'a> {
    /// The array is made outside `<clinit>`, to leave room there for more constants.
    pub(super) fn enum_array_method(&self, out: &mut Output<'a>) {
        let array = self.program.array_of(out.class.bare_type());
        let constants: Vec<_> = out.class.fields().iter().copied().filter(|field| field.flags.is_enum()).collect();
        let header = Header::new(
            out,
            AccessFlags::PRIVATE | AccessFlags::STATIC | AccessFlags::SYNTHETIC,
            MAKE_VALUES,
            &[],
            array,
        );
        self.method(out, header, |body, _| {
            body.array_of(array, &constants, |body, constant| {
                body.perform(Operation::on_own_field(Action::Get, constant))
            });
            body.code.return_value(Some(Kind::Reference));
        });
    }
}

impl<'a> Body<'a, '_> {
    pub fn initialize_enum_array(&mut self) {
        let ty = self.place.class.bare_type();
        let array = self.program.array_of(ty);
        self.invoke(Opcode::Invokestatic, Owner::Type(ty), MAKE_VALUES, &[], array);
        self.field(Opcode::Putstatic, Owner::Type(ty), VALUES, array);
    }

    pub fn implicit_method(&mut self, implicit: Implicit<'a>, arguments: &[Slot]) {
        let ty = self.place.class.this_type();
        match implicit {
            Implicit::Constructor => {}
            Implicit::EnumValues => {
                let array = self.program.array_of(ty);
                self.field(Opcode::Getstatic, Owner::Type(ty), VALUES, array);
                self.clone_array(array);
            }
            Implicit::EnumValueOf => {
                self.class_literal(ty);
                self.code.load(arguments[0]);
                let descriptor = "(Ljava/lang/Class;Ljava/lang/String;)Ljava/lang/Enum;";
                self.call_library(Opcode::Invokestatic, "java/lang/Enum", "valueOf", descriptor);
                self.cast(ty);
            }
            Implicit::Accessor(field) => self.component(THIS, field),
            Implicit::RecordToString => self.record_to_string(),
            Implicit::RecordHashCode => self.record_hash_code(),
            Implicit::RecordEquals => self.record_equals(arguments[0]),
        }
        self.code.return_value(self.place.method.and_then(|method| kind_of(method.signature().result)));
    }

    fn component(&mut self, record: Slot, field: &'a Field<'a>) {
        self.code.load(record);
        self.perform(Operation::on_own_field(Action::Get, field));
    }

    /// Pushes a component, boxed if it is of a parameter's type.
    fn boxed_component(&mut self, record: Slot, field: &'a Field<'a>) {
        self.component(record, field);
        if field.ty().is_unbounded_parameter() {
            self.convert(field.ty(), self.program.object());
        }
    }

    fn record_to_string(&mut self) {
        let (class, string) = (self.place.class, self.program.string());
        self.new_library_object(STRING_BUILDER);
        let mut text = format!("{}[", class.name());
        for (index, field) in class.components().iter().enumerate() {
            self.string(&format!("{}{}{}=", std::mem::take(&mut text), if index == 0 { "" } else { ", " }, field.name));
            self.append(string);
            self.component(THIS, field);
            self.append(field.ty());
        }
        self.string(&(text + "]"));
        self.append(string);
        self.finish_string();
    }

    fn record_hash_code(&mut self) {
        self.int(0);
        for field in self.place.class.components() {
            self.int(31);
            self.code.compute(Opcode::Imul, 2, Kind::Int);
            self.boxed_component(THIS, field);
            let (class, argument) = static_helpers(field);
            self.call_library(Opcode::Invokestatic, class, "hashCode", &format!("({argument})I"));
            self.code.compute(Opcode::Iadd, 2, Kind::Int);
        }
    }

    fn record_equals(&mut self, other: Slot) {
        let (class, differs) = (self.place.class, self.code.target());
        self.code.load(other);
        self.with_class(Opcode::Instanceof, class.this_type(), 1, Kind::Int);
        self.code.branch(Opcode::Ifeq, differs);
        self.code.load(other);
        self.cast(class.this_type());
        let other = self.save();
        // The order is unspecified; this is the one that the JDK's `ObjectMethods` takes.
        for field in class.components().iter().rev() {
            self.boxed_component(THIS, field);
            self.boxed_component(other, field);
            let (class, argument) = static_helpers(field);
            let (name, result, if_different) = match field.ty().primitive() {
                Some(_) => ("compare", "I", Opcode::Ifne),
                None => ("equals", "Z", Opcode::Ifeq),
            };
            self.call_library(Opcode::Invokestatic, class, name, &format!("({argument}{argument}){result}"));
            self.code.branch(if_different, differs);
        }
        self.int(1);
        self.code.return_value(Some(Kind::Int));
        self.code.place(differs);
        self.int(0);
    }
}

/// The class whose static methods hash and compare a component, and the descriptor of their arguments.
fn static_helpers<'a>(field: &'a Field<'a>) -> (&'static str, &'static str) {
    let of_primitive = |primitive: Primitive| (primitive.wrapper(), primitive.descriptor());
    field.ty().primitive().map_or(("java/util/Objects", "Ljava/lang/Object;"), of_primitive)
}
