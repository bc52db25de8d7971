//! The declarations of a class in source.

use wherevm_classfile::attribute::{
    ConstantValue, EnclosingMethod, Exceptions, MethodParameter, MethodParameters, PermittedSubclasses, Record,
    RecordComponent,
};
use wherevm_classfile::hash::HashMap;
use wherevm_classfile::{AccessFlags, Attributes, Opcode};

use super::body::{Body, Header, field_name};
use super::implicit::VALUES;
use super::output::{Output, Owner};
use super::statement::ASSERTIONS_DISABLED;
use super::survey::{Capture, Place};
use super::{Generated, Generics, Nest};
use crate::model::{Annotation, Class, Field, Method, Nesting};
use crate::typed::{ClassBody, Initializer, MethodBody};

impl<'a> Output<'a> {
    /// The attributes for a declaration's annotations and its signature.
    fn describe(&mut self, annotations: &[Annotation<'a>], signature: Option<(&str, String)>) -> Attributes<'static> {
        let mut attributes = self.annotations(annotations);
        if let Some((name, text)) = signature {
            let text = self.pool.utf8(&text);
            attributes.add_raw(&mut self.pool, name, text.0.to_be_bytes().to_vec());
        }
        attributes
    }

    fn declare_field(&mut self, field: &'a Field<'a>) {
        self.mention(field.ty());
        let mut attributes = self.describe(field.annotations.get(), self.program.signature_attributes_of_field(field));
        if let Some(value) = field.constant() {
            let value = self.constant(value, field.span.unwrap_or(self.span));
            self.attach(&mut attributes, &ConstantValue(value));
        }
        self.add_field(field.flags, field.name.as_str(), field.ty(), attributes);
    }

    fn method_attributes(&mut self, method: &'a Method<'a>, body: Option<&MethodBody<'a>>) -> Attributes<'static> {
        let (program, signature) = (self.program, method.signature());
        signature.types().for_each(|ty| self.mention(ty));
        let mut attributes = self.describe(method.annotations.get(), program.signature_attributes_of_method(method));
        self.method_annotations(method, &mut attributes);
        if !signature.thrown.is_empty() {
            let thrown = signature.thrown.iter().map(|&ty| self.class_constant(ty)).collect();
            self.attach(&mut attributes, &Exceptions(thrown));
        }
        let components = method.owner.components().iter().map(|field| program.erasure(field.ty()));
        let is_canonical =
            method.owner.is_record() && components.eq(signature.arguments.iter().map(|&ty| program.erasure(ty)));
        if let Some(body) = body.filter(|_| method.is_constructor() && is_canonical) {
            let name = |argument: &&crate::model::Local<'a>| Some(self.pool.utf8(argument.name.as_str()));
            let names = body
                .arguments
                .iter()
                .map(name)
                .map(|name| MethodParameter { name, access: AccessFlags::NONE })
                .collect();
            self.attach(&mut attributes, &MethodParameters(names));
        }
        attributes
    }

    fn record_component(&mut self, field: &'a Field<'a>) -> RecordComponent<'static> {
        let attributes =
            self.describe(field.component_annotations.get(), self.program.signature_attributes_of_field(field));
        let descriptor = self.descriptor(field.ty());
        RecordComponent {
            name: self.pool.utf8(field.name.as_str()),
            descriptor: self.pool.utf8(&descriptor),
            attributes,
        }
    }

    /// Declares the fields for the values that an instance keeps.
    pub(super) fn capture_fields(&mut self, kept: &[Capture<'a>]) {
        for (position, capture) in kept.iter().enumerate() {
            let access = AccessFlags::FINAL | AccessFlags::SYNTHETIC;
            self.add_field(access, &field_name(kept, position), capture.ty(), Attributes::default());
        }
    }
}

impl<'a> Nest<'a> {
    /// A class with its fields and methods, to which its nestmates may still add some.
    pub(super) fn class_members(&self, body: &'a ClassBody<'a>) -> Output<'a> {
        let class = body.class;
        let mut out = Output::new(class.binary_name.to_owned(), class, class.span().unwrap_or_default());
        out.attributes = out.describe(class.annotations(), self.program.signature_attributes_of_class(class));
        class.member_classes().iter().rev().for_each(|&member| out.mention(member.bare_type()));
        class.fields().iter().for_each(|field| out.declare_field(field));
        self.synthetic_fields(&mut out);
        let bodies: HashMap<_, _> = body.methods.iter().map(|body| (body.method, body)).collect();
        for &method in class.methods() {
            self.declared_method(&mut out, body, method, bodies.get(method).copied());
        }
        self.bridges(&mut out);
        self.static_initializer(&mut out, body);
        out
    }

    fn caches_assertion_status(&self, class: &'a Class<'a>) -> bool {
        self.survey.classes_with_asserts.contains(class) && !class.is_interface()
    }

    fn synthetic_fields(&self, out: &mut Output<'a>) {
        let (class, hidden) = (out.class, AccessFlags::FINAL | AccessFlags::SYNTHETIC);
        out.capture_fields(&self.kept(class));
        if class.is_enum() {
            let access = hidden | AccessFlags::PRIVATE | AccessFlags::STATIC;
            out.add_field(access, VALUES, self.program.array_of(class.bare_type()), Attributes::default());
        }
        if self.caches_assertion_status(class) {
            out.add_field(
                hidden | AccessFlags::STATIC,
                ASSERTIONS_DISABLED,
                self.program.boolean(),
                Attributes::default(),
            );
        }
    }

    fn declared_method(
        &self,
        out: &mut Output<'a>,
        class: &'a ClassBody<'a>,
        method: &'a Method<'a>,
        code: Option<&MethodBody<'a>>,
    ) {
        let header = Header {
            access: method.flags.without(AccessFlags::STRICT),
            name: method.name.as_str(),
            arguments: self.all_arguments(method),
            result: method.signature().result,
            generics: Generics::of_method(method),
            attributes: out.method_attributes(method, code),
            place: Place { class: class.class, method: Some(method), is_static: method.is_static() },
            span: method.span.unwrap_or(out.span),
        };
        match (code, method.implicit) {
            (Some(code), _) if method.is_constructor() => {
                self.method(out, header, |body, slots| body.constructor_body(class, code, slots))
            }
            (Some(code), _) => self.method(out, header, |body, slots| {
                code.arguments
                    .iter()
                    .zip(slots)
                    .for_each(|(&argument, &slot)| body.bind(Capture::Local(argument), slot));
                body.function_body(code.body);
            }),
            (None, Some(implicit)) => self.method(out, header, |body, slots| body.implicit_method(implicit, slots)),
            (None, None) => out.declare_method(header),
        }
    }

    fn static_initializer(&self, out: &mut Output<'a>, class: &'a ClassBody<'a>) {
        let is_constant =
            |part: &Initializer<'a>| matches!(part, Initializer::Field { field, .. } if field.constant().is_some());
        let is_enum_constant =
            |part: &&Initializer<'a>| matches!(part, Initializer::Field { field, .. } if field.flags.is_enum());
        let parts = class.initializers.iter().filter(|part| part.is_static() && !is_constant(part));
        let (constants, others): (Vec<_>, Vec<_>) = parts.partition(is_enum_constant);
        let (class, has_asserts) = (class.class, self.caches_assertion_status(class.class));
        if others.is_empty() && !class.is_enum() && !has_asserts {
            return;
        }
        if class.is_enum() {
            self.enum_array_method(out);
        }
        let header = Header::new(out, AccessFlags::STATIC, "<clinit>", &[], self.program.void);
        self.method(out, header, |body, _| {
            if has_asserts {
                body.cache_assertion_status(class);
            }
            constants.iter().for_each(|constant| body.initializer(constant));
            if class.is_enum() {
                body.initialize_enum_array();
            }
            others.iter().for_each(|part| body.initializer(part));
        });
    }

    pub(super) fn finish_class(&self, mut out: Output<'a>) -> Option<Generated> {
        let (class, flags) = (out.class, out.class.flags());
        if let Some(outer) = class.outer().filter(|_| class.nesting() != Nesting::Member) {
            let method = class.enclosing_method().map(|method| {
                let descriptor = out.method_descriptor(&self.all_arguments(method), method.signature().result);
                out.pool.name_and_type(method.name.as_str(), &descriptor)
            });
            let class = out.plain_class(outer);
            out.attach_to_class(&EnclosingMethod { class, method });
        }
        if !class.permitted().is_empty() {
            let permitted = class.permitted().iter().map(|&subclass| out.plain_class(subclass)).collect();
            out.attach_to_class(&PermittedSubclasses(permitted));
        }
        if class.is_record() {
            let components = class.components().iter().map(|field| out.record_component(field)).collect();
            out.attach_to_class(&Record(components));
        }
        let visibility = if flags.is_protected() { AccessFlags::PUBLIC } else { AccessFlags::NONE };
        let source_only = AccessFlags::PRIVATE | AccessFlags::PROTECTED | AccessFlags::STATIC | AccessFlags::STRICT;
        let access = flags.without(source_only)
            | visibility
            | if flags.is_interface() { AccessFlags::NONE } else { AccessFlags::SUPER };
        let supertypes: Vec<_> = class.superclass().iter().chain(class.interfaces()).copied().collect();
        out.finish(access, &Generics::of_class(class), &supertypes)
    }
}

impl<'a> Body<'a, '_> {
    fn cache_assertion_status(&mut self, class: &'a Class<'a>) {
        self.assertion_status(class);
        self.int(1);
        self.code.compute(Opcode::Ixor, 2, wherevm_classfile::instruction::Kind::Int);
        self.field(Opcode::Putstatic, Owner::Type(class.this_type()), ASSERTIONS_DISABLED, self.program.boolean());
    }
}
