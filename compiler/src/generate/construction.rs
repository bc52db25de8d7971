//! Constructors, their calls, and initialization.
//!
//! A constructor takes an enum's name and ordinal, or else any outer instance; then its declared arguments; and then what
//! its class captures.

use wherevm_classfile::Opcode;
use wherevm_classfile::instruction::Kind;

use super::Nest;
use super::access::{Action, Operation};
use super::body::{Body, field_name};
use super::bytecode::Slot;
use super::output::Owner;
use super::survey::Capture;
use crate::model::{Class, Method, Type};
use crate::source::Span;
use crate::typed::{ClassBody, Construction, ExprKind, Initializer, MethodBody, StmtKind};

pub const THIS: Slot = Slot { index: 0, kind: Kind::Reference };
const ENUM_NAME: Slot = Slot { index: 1, kind: Kind::Reference };
const ENUM_ORDINAL: Slot = Slot { index: 2, kind: Kind::Int };

fn outer_instance<'a>(class: &'a Class<'a>) -> Option<Capture<'a>> {
    class.outer().filter(|_| class.has_outer_instance()).map(Capture::This)
}

impl<'a> Nest<'a> {
    /// The values that an instance keeps in synthetic fields.
    pub(super) fn kept(&self, class: &'a Class<'a>) -> Vec<Capture<'a>> {
        outer_instance(class).into_iter().chain(self.captures(class).iter().copied()).collect()
    }

    /// The types of all the arguments of a method or a constructor.
    pub(super) fn all_arguments(&self, method: &'a Method<'a>) -> Vec<Type<'a>> {
        let (class, declared) = (method.owner, method.signature().arguments);
        if !method.is_constructor() {
            return declared.to_vec();
        }
        let name_and_ordinal =
            [self.program.string(), self.program.int()].into_iter().filter(|_| class.flags().is_enum());
        let leading = name_and_ordinal.chain(outer_instance(class).map(Capture::ty));
        leading.chain(declared.iter().copied()).chain(self.captures(class).iter().map(|capture| capture.ty())).collect()
    }
}

impl<'a> Body<'a, '_> {
    /// `new`. `leading` pushes the name and the ordinal of an enum constant.
    pub fn new_object(&mut self, construction: &'a Construction<'a>, span: Span, leading: impl FnOnce(&mut Self)) {
        self.allocate(Owner::Type(construction.site));
        leading(self);
        self.construct(construction, span);
    }

    /// `this(…)` or `super(…)`.
    pub fn constructor_call(&mut self, call: &'a Construction<'a>, span: Span) {
        let class = self.place.class;
        self.code.load(THIS);
        if class.flags().is_enum() {
            self.code.load(ENUM_NAME);
            self.code.load(ENUM_ORDINAL);
        }
        if let Some(outer) = outer_instance(class).filter(|_| call.constructor.owner == class && call.outer.is_none()) {
            self.load(outer);
        }
        self.construct(call, span);
    }

    fn construct(&mut self, construction: &'a Construction<'a>, span: Span) {
        self.values(construction.outer.as_slice());
        self.values(construction.arguments);
        self.nest.captures(construction.constructor.owner).iter().for_each(|&capture| self.load(capture));
        self.at(span);
        let arguments = self.nest.all_arguments(construction.constructor);
        self.invoke(Opcode::Invokespecial, Owner::Type(construction.site), "<init>", &arguments, self.program.void);
    }

    /// Stores values in the synthetic fields of `this`. It is done before the superclass's constructor can ask for them.
    pub fn keep(&mut self, owner: Owner<'a, '_>, kept: &[Capture<'a>]) {
        for (position, &capture) in kept.iter().enumerate() {
            self.code.load(THIS);
            self.load(capture);
            self.field(Opcode::Putfield, owner, &field_name(kept, position), capture.ty());
        }
    }

    pub fn constructor_body(&mut self, class: &'a ClassBody<'a>, constructor: &MethodBody<'a>, mut slots: &[Slot]) {
        let owner = class.class;
        if owner.flags().is_enum() {
            slots = &slots[2..];
        }
        let declared = constructor.arguments.iter().map(|&argument| Capture::Local(argument));
        let arguments =
            outer_instance(owner).into_iter().chain(declared).chain(self.nest.captures(owner).iter().copied());
        arguments.zip(slots).for_each(|(capture, &slot)| self.bind(capture, slot));

        let StmtKind::Block(statements) = constructor.body.kind else { return };
        let call = statements
            .first()
            .and_then(|first| if let StmtKind::ConstructorCall(call) = first.kind { Some(call) } else { None });
        let (prologue, rest) = statements.split_at(usize::from(call.is_some()));
        if call.is_some_and(|call| call.constructor.owner == owner) {
            self.statements(prologue);
        } else {
            self.keep(Owner::Type(owner.this_type()), &self.nest.kept(owner));
            self.statements(prologue);
            class.initializers.iter().filter(|part| !part.is_static()).for_each(|part| self.initializer(part));
        }
        self.statements(rest);
        self.at(constructor.body.span.last());
        for (&field, &argument) in
            owner.components().iter().zip(constructor.arguments).filter(|_| constructor.is_compact)
        {
            self.code.load(THIS);
            self.load(Capture::Local(argument));
            self.perform(Operation::on_own_field(Action::Put, field));
        }
    }

    pub fn initializer(&mut self, initializer: &Initializer<'a>) {
        match *initializer {
            Initializer::Block { body, .. } => self.statement(body),
            Initializer::Field { field, value } => self.scoped(|body| {
                body.at(field.span.unwrap_or(value.span));
                if !field.is_static() {
                    body.code.load(THIS);
                }
                match value.kind {
                    ExprKind::New(construction) if field.flags.is_enum() => {
                        body.new_object(construction, value.span, |body| {
                            body.string(field.name.as_str());
                            body.int(field.owner.fields().iter().take_while(|&&other| other != field).count() as i32);
                        })
                    }
                    _ => body.value(value),
                }
                body.perform(Operation::on_own_field(Action::Put, field));
            }),
        }
    }
}
