//! One method in the making: its header, its variables, and the way to what it captures.

use wherevm_classfile::attribute::{LineNumberTable, LocalVariable, LocalVariableTable, LocalVariableTypeTable};
use wherevm_classfile::hash::HashMap;
use wherevm_classfile::instruction::Kind;
use wherevm_classfile::{AccessFlags, Attributes, Code, Method, Opcode};

use super::bytecode::{Bytecode, Overflow, Slot};
use super::conversion::kind_of;
use super::output::{Output, Owner};
use super::survey::{Capture, Place};
use super::unwinding::Enclosing;
use super::{Generics, Nest};
use crate::model::{Local, LocalKind, Program, Type};
use crate::source::{Name, SourceFile, Span};

/// The declaration of a method.
pub struct Header<'a, 'n> {
    pub access: AccessFlags,
    pub name: &'n str,
    pub arguments: Vec<Type<'a>>,
    pub result: Type<'a>,
    pub generics: Generics<'a>,
    pub attributes: Attributes<'static>,
    /// The member whose code it holds.
    pub place: Place<'a>,
    pub span: Span,
}

impl<'a, 'n> Header<'a, 'n> {
    /// A method with no parameters or attributes, whose code is the compiler's own.
    pub fn new(out: &Output<'a>, access: AccessFlags, name: &'n str, arguments: &[Type<'a>], result: Type<'a>) -> Self {
        let (generics, attributes) = Default::default();
        let place = Place { class: out.class, method: None, is_static: access.is_static() };
        Self { access, name, arguments: arguments.to_vec(), result, generics, attributes, place, span: out.span }
    }
}

impl<'a> Output<'a> {
    /// Adds a method, with whatever code is among its attributes.
    pub(super) fn declare_method(&mut self, mut header: Header<'a, '_>) {
        let slots: usize = header.arguments.iter().filter_map(|&ty| kind_of(ty)).map(Kind::slots).sum();
        if slots + usize::from(!header.access.is_static()) > 255 {
            self.program.diagnostics.error(header.span, "too many arguments: a method takes at most 255 words");
        }
        let descriptor = self.method_descriptor(&header.arguments, header.result);
        let parameters = self.generics(&header.generics, false, &mut header.attributes);
        let (name, descriptor) = (self.pool.utf8(header.name), self.pool.utf8(&descriptor));
        self.methods.push(Method {
            access: header.access,
            name,
            descriptor,
            parameters,
            attributes: header.attributes,
        });
    }
}

impl<'a> Nest<'a> {
    /// Adds a method whose code `emit` writes, given the slots of the arguments. It may be called twice.
    pub(super) fn method(
        &self,
        out: &mut Output<'a>,
        mut header: Header<'a, '_>,
        emit: impl Fn(&mut Body<'a, '_>, &[Slot]),
    ) {
        let mut attempt = |uses_wide_jumps| {
            let mut body = Body::new(self, out, &header, uses_wide_jumps);
            if !header.access.is_static() {
                let this = body.temporary(Kind::Reference);
                if !body.out.is_synthetic() {
                    body.bind(Capture::This(header.place.class), this);
                }
            }
            let arguments: Vec<_> = header.arguments.iter().map(|&ty| body.slot_for(ty)).collect();
            body.at(header.span);
            emit(&mut body, &arguments);
            body.code.return_value(None);
            body.finish()
        };
        match attempt(false)
            .or_else(|overflow| if matches!(overflow, Overflow::Jump) { attempt(true) } else { Err(overflow) })
        {
            Ok(code) => out.attach(&mut header.attributes, &code),
            Err(_) => self
                .program
                .diagnostics
                .error(header.span, "this code is too large: a method holds at most 65,535 bytes"),
        }
        out.declare_method(header);
    }
}

/// A variable in scope, for the tables of names.
struct Named<'a> {
    capture: Capture<'a>,
    slot: Slot,
    /// Where it first has a value.
    start: Option<u16>,
}

pub struct Body<'a, 'g> {
    pub program: &'a Program<'a>,
    pub nest: &'g Nest<'a>,
    pub out: &'g mut Output<'a>,
    pub code: Bytecode,
    pub place: Place<'a>,
    /// The statements around the one being emitted, the innermost last.
    pub enclosing: Vec<Enclosing<'a>>,
    /// The place last given to [`Body::at`].
    pub span: Span,
    file: Option<std::rc::Rc<SourceFile>>,
    slots: HashMap<Capture<'a>, (Slot, usize)>,
    next_slot: u32,
    in_scope: Vec<Named<'a>>,
    names: Vec<LocalVariable>,
    generic_names: Vec<LocalVariable>,
}

impl<'a, 'g> Body<'a, 'g> {
    fn new(nest: &'g Nest<'a>, out: &'g mut Output<'a>, header: &Header<'a, '_>, uses_wide_jumps: bool) -> Self {
        let (enclosing, slots, next_slot, in_scope, names, generic_names) = Default::default();
        let (program, place, span, code) = (nest.program, header.place, header.span, Bytecode::new(uses_wide_jumps));
        let file = program.sources.file(span);
        Self {
            program,
            nest,
            out,
            code,
            place,
            enclosing,
            span,
            file,
            slots,
            next_slot,
            in_scope,
            names,
            generic_names,
        }
    }

    fn finish(mut self) -> Result<Code<'static>, Overflow> {
        self.end_names(0);
        let end = self.code.offset();
        let bytecode = self.code.finish()?.into();
        let mut attributes = Attributes::default();
        self.code.lines.retain(|entry| entry.start < end);
        self.out.attach(&mut attributes, &LineNumberTable(self.code.lines));
        if !self.names.is_empty() {
            self.out.attach(&mut attributes, &LocalVariableTable(self.names));
        }
        if !self.generic_names.is_empty() {
            self.out.attach(&mut attributes, &LocalVariableTypeTable(self.generic_names));
        }
        Ok(Code { max_stack: 0, max_locals: 0, bytecode, handlers: self.code.handlers, attributes })
    }

    /// Says where the next instructions come from.
    pub fn at(&mut self, span: Span) {
        if let Some(file) = self.file.as_ref().filter(|_| !span.is_none()) {
            self.span = span;
            self.code.line(file.line(span.start));
        }
    }

    /// Reports code that the class file format cannot express.
    pub fn refuse(&self, message: impl Into<String>) {
        self.program.diagnostics.error(self.span, message);
    }

    /// A fresh slot, which lasts until the end of the scope.
    pub fn temporary(&mut self, kind: Kind) -> Slot {
        let index = self.next_slot;
        self.next_slot += kind.slots() as u32;
        if index < u32::from(u16::MAX) && self.next_slot >= u32::from(u16::MAX) {
            self.refuse("too many local variables: a method has at most 65,534 words of them");
        }
        Slot { index: index as u16, kind }
    }

    pub fn slot_for(&mut self, ty: Type<'a>) -> Slot {
        self.temporary(kind_of(ty).unwrap_or(Kind::Reference))
    }

    /// Moves the top of the stack to a fresh slot.
    pub fn save(&mut self) -> Slot {
        let slot = self.temporary(self.code.stack().last().copied().unwrap_or(Kind::Reference));
        self.code.store(slot);
        slot
    }

    /// Brings a variable into scope, without a value.
    pub fn declare(&mut self, local: &'a Local<'a>) {
        let slot = self.slot_for(local.ty);
        self.name(Capture::Local(local), slot, None);
    }

    /// Brings a variable into scope, whose value a slot holds already.
    pub fn bind(&mut self, capture: Capture<'a>, slot: Slot) {
        self.name(capture, slot, Some(self.code.offset()));
    }

    /// Brings a variable into scope, with the value on top of the stack.
    pub fn define(&mut self, local: &'a Local<'a>) {
        self.declare(local);
        self.store_local(local);
    }

    fn name(&mut self, capture: Capture<'a>, slot: Slot, start: Option<u16>) {
        self.slots.insert(capture, (slot, self.in_scope.len()));
        self.in_scope.push(Named { capture, slot, start });
    }

    pub fn slot(&self, capture: Capture<'a>) -> Option<Slot> {
        self.slots.get(&capture).map(|&(slot, _)| slot)
    }

    pub fn store_local(&mut self, local: &'a Local<'a>) {
        let Some(&(slot, position)) = self.slots.get(&Capture::Local(local)) else { return };
        self.code.store(slot);
        if let Some(named) = self.in_scope.get_mut(position) {
            named.start.get_or_insert(self.code.offset());
        }
    }

    /// Emits code whose variables end with it.
    pub fn scoped(&mut self, emit: impl FnOnce(&mut Self)) {
        let (next_slot, names) = (self.next_slot, self.in_scope.len());
        emit(self);
        self.end_names(names);
        self.next_slot = next_slot;
    }

    /// The same for a loop, unless its condition binds a pattern's variable, which may outlive it.
    pub fn scoped_loop(&mut self, emit: impl FnOnce(&mut Self)) {
        let (next_slot, names) = (self.next_slot, self.in_scope.len());
        emit(self);
        let is_binding =
            |named: &Named<'a>| matches!(named.capture, Capture::Local(local) if local.kind == LocalKind::Binding);
        if !self.in_scope[names..].iter().any(is_binding) {
            self.end_names(names);
            self.next_slot = next_slot;
        }
    }

    fn end_names(&mut self, kept: usize) {
        let end = self.code.offset();
        for Named { capture, slot, start } in self.in_scope.split_off(kept) {
            let name = match capture {
                Capture::Local(local) if local.kind != LocalKind::Synthetic => local.name,
                Capture::This(class) if class == self.place.class => Name::THIS,
                _ => continue,
            };
            let Some(start) = start.filter(|&start| start < end) else { continue };
            let (name, descriptor) = (self.out.pool.utf8(name.as_str()), self.out.descriptor(capture.ty()));
            let mut entry = |text: &str| LocalVariable {
                start,
                length: end - start,
                name,
                descriptor: self.out.pool.utf8(text),
                slot: slot.index,
            };
            self.names.push(entry(&descriptor));
            self.generic_names.extend(self.program.local_signature(capture.ty()).as_deref().map(entry));
        }
    }

    /// Pushes a local or an enclosing instance: from the frame, or from the nearest enclosing instance that keeps it.
    pub fn load(&mut self, capture: Capture<'a>) {
        if let Some(slot) = self.slot(capture) {
            return self.code.load(slot);
        }
        let has_instance = self.slot(Capture::This(self.place.class)).is_some();
        for class in std::iter::successors(Some(self.place.class), |class| class.outer()).filter(|_| has_instance) {
            let kept = self.nest.kept(class);
            if let Some(position) = kept.iter().position(|&other| other == capture) {
                self.load(Capture::This(class));
                return self.field(
                    Opcode::Getfield,
                    Owner::Type(class.this_type()),
                    &field_name(&kept, position),
                    capture.ty(),
                );
            }
        }
        self.refuse(match capture {
            Capture::Local(local) => format!("the variable `{}` cannot be captured from here", local.name),
            Capture::This(class) => format!("no instance of `{}` is available here", class.this_type()),
        });
    }
}

/// The name of the field for one of the values that a class keeps.
pub fn field_name(kept: &[Capture<'_>], position: usize) -> String {
    match kept[position] {
        Capture::This(class) => {
            let inner_classes =
                std::iter::successors(Some(class), |class| class.outer().filter(|_| class.has_outer_instance()));
            let is_first = !kept[..position].iter().any(|other| matches!(other, Capture::This(_)));
            if is_first { format!("this${}", inner_classes.count() - 1) } else { format!("this$${position}") }
        }
        Capture::Local(local) => {
            let is_namesake = |other: &Capture<'_>| matches!(other, Capture::Local(other) if other.name == local.name);
            let is_unique = local.kind != LocalKind::Synthetic && !kept[..position].iter().any(is_namesake);
            if is_unique { format!("val${}", local.name) } else { format!("val${position}") }
        }
    }
}
