//! Using fields and methods, through an accessor where the class that holds the code has no right to them.

use wherevm_classfile::hash::HashMap;
use wherevm_classfile::{AccessFlags, Opcode};

use super::body::{Body, Header};
use super::conversion::kind_of;
use super::output::{Output, Owner};
use super::{Generics, Nest};
use crate::model::{Class, Field, Method, Program, Type};
use crate::typed::{Call, ExprKind, FieldAccess};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Action<'a> {
    Get(&'a Field<'a>),
    Put(&'a Field<'a>),
    Call(&'a Method<'a>),
    CallSuper(&'a Method<'a>),
}

/// The use of a member.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Operation<'a> {
    pub action: Action<'a>,
    /// The class that the reference names.
    pub site: Type<'a>,
    pub receiver: Option<Type<'a>>,
    pub actuals: &'a [Type<'a>],
}

impl<'a> Operation<'a> {
    pub fn on_field(access: &FieldAccess<'a>, is_put: bool) -> Self {
        let action = if is_put { Action::Put(access.field) } else { Action::Get(access.field) };
        Self { action, site: access.site, receiver: access.receiver.map(receiver_type), actuals: &[] }
    }

    /// The use of a field by the class that declares it.
    pub fn on_own_field(action: fn(&'a Field<'a>) -> Action<'a>, field: &'a Field<'a>) -> Self {
        let site = field.owner.this_type();
        Self { action: action(field), site, receiver: (!field.is_static()).then_some(site), actuals: &[] }
    }

    pub fn call(call: &Call<'a>) -> Self {
        let action = if call.is_super { Action::CallSuper(call.method) } else { Action::Call(call.method) };
        Self { action, site: call.site, receiver: call.receiver.map(receiver_type), actuals: call.actuals }
    }

    fn member(&self) -> (&'a Class<'a>, AccessFlags) {
        match self.action {
            Action::Get(field) | Action::Put(field) => (field.owner, field.flags),
            Action::Call(method) | Action::CallSuper(method) => (method.owner, method.flags),
        }
    }

    /// The types that it takes after any receiver, and the type that it leaves, with the actuals put in.
    pub fn types(&self, program: &'a Program<'a>) -> (Vec<Type<'a>>, Type<'a>) {
        let (own, arguments, result) = match self.action {
            Action::Get(field) => (&[][..], Vec::new(), program.erased_field(self.site, field)),
            Action::Put(field) => (&[][..], vec![program.erased_field(self.site, field)], program.void),
            Action::Call(method) | Action::CallSuper(method) => {
                let signature = program.erased_member(self.site, method);
                (signature.variables, signature.arguments.to_vec(), signature.result)
            }
        };
        let formals = [self.site.class().map_or(&[][..], Class::parameters), own].concat();
        let actuals = [self.site.actuals(), self.actuals].concat();
        let substitute = |ty| program.erasure(program.substitute(ty, &formals, &actuals));
        (arguments.into_iter().map(substitute).collect(), substitute(result))
    }
}

/// The type of a receiver, which for `super` is the class's own.
fn receiver_type<'a>(receiver: &'a crate::typed::Expr<'a>) -> Type<'a> {
    if let ExprKind::This(class) = receiver.kind { class.this_type() } else { receiver.ty }
}

/// A static method that performs an operation on behalf of a class nested in its host.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Accessor<'a> {
    pub host: &'a Class<'a>,
    operation: Operation<'a>,
    /// What the user has in scope beyond the host's own.
    generics: Generics<'a>,
}

impl<'a> Accessor<'a> {
    fn types(&self) -> (Vec<Type<'a>>, Type<'a>) {
        let (arguments, result) = self.operation.types(self.host.program);
        (self.operation.receiver.into_iter().chain(arguments).collect(), result)
    }
}

/// The accessors of a nest, each with its number.
#[derive(Default)]
pub struct Accessors<'a>(HashMap<Accessor<'a>, usize>);

impl<'a> Accessors<'a> {
    fn number(&mut self, accessor: &Accessor<'a>) -> usize {
        let next = self.0.len();
        *self.0.entry(accessor.clone()).or_insert(next)
    }

    pub fn into_list(self) -> Vec<(Accessor<'a>, usize)> {
        let mut list: Vec<_> = self.0.into_iter().collect();
        list.sort_by_key(|&(_, number)| number);
        list
    }
}

impl<'a> Nest<'a> {
    pub(super) fn accessor_method(&self, out: &mut Output<'a>, accessor: &Accessor<'a>, number: usize) {
        let (name, (arguments, result)) = (format!("access${number}"), accessor.types());
        let visibility = if accessor.host.is_interface() { AccessFlags::PRIVATE } else { AccessFlags::NONE };
        let header =
            Header::new(out, visibility | AccessFlags::STATIC | AccessFlags::SYNTHETIC, &name, &arguments, result);
        self.method(out, Header { generics: accessor.generics.clone(), ..header }, |body, arguments| {
            arguments.iter().for_each(|&slot| body.code.load(slot));
            body.perform_here(accessor.operation);
            body.code.return_value(kind_of(result));
        });
    }
}

impl<'a> Body<'a, '_> {
    /// A field instruction.
    pub fn field(&mut self, opcode: Opcode, owner: Owner<'a, '_>, name: &str, ty: Type<'a>) {
        self.field_as(opcode, owner, name, ty, ty);
    }

    /// The same where the descriptor says `declared` and the value is an `actual`.
    fn field_as(&mut self, opcode: Opcode, owner: Owner<'a, '_>, name: &str, declared: Type<'a>, actual: Type<'a>) {
        let descriptor = self.out.descriptor(declared);
        let field = self.out.member(opcode, owner, name, &descriptor);
        let is_put = matches!(opcode, Opcode::Putfield | Opcode::Putstatic);
        let pops = usize::from(is_put) + usize::from(matches!(opcode, Opcode::Getfield | Opcode::Putfield));
        self.code.with_constant(opcode, field, pops, kind_of(actual).filter(|_| !is_put));
    }

    /// A call whose result needs no substitution.
    pub fn invoke(
        &mut self,
        opcode: Opcode,
        owner: Owner<'a, '_>,
        name: &str,
        arguments: &[Type<'a>],
        result: Type<'a>,
    ) {
        let descriptor = self.out.method_descriptor(arguments, result);
        let method = self.out.member(opcode, owner, name, &descriptor);
        self.code.invoke(
            opcode,
            method,
            arguments.len() + usize::from(opcode != Opcode::Invokestatic),
            kind_of(result),
        );
    }

    /// Performs an operation on the values that are on the stack.
    pub fn perform(&mut self, operation: Operation<'a>) {
        match self.entitled_class(&operation).filter(|&host| host != self.out.class || self.out.is_synthetic()) {
            Some(host) => self.call_accessor(host, operation),
            None => self.perform_here(operation),
        }
    }

    /// The one enclosing class that the VM lets perform an operation, if not every class of the nest may.
    fn entitled_class(&self, operation: &Operation<'a>) -> Option<&'a Class<'a>> {
        let ((owner, flags), program) = (operation.member(), self.program);
        if matches!(operation.action, Action::CallSuper(_)) {
            return operation.receiver?.class();
        }
        if !flags.is_protected() || owner.package == self.place.class.package {
            return None;
        }
        std::iter::successors(Some(self.place.class), |class| class.outer()).find(|&class| {
            program.is_subclass(class, owner)
                && operation.receiver.is_none_or(|receiver| program.as_super(receiver, class).is_some())
        })
    }

    fn call_accessor(&mut self, host: &'a Class<'a>, mut operation: Operation<'a>) {
        let (program, mut generics) = (self.program, Generics::in_scope(self.place));
        if !generics.parameters.starts_with(host.parameters()) {
            let message =
                format!("a static nested class cannot use a protected member that `{}` inherits", host.this_type());
            return self.refuse(message);
        }
        operation.receiver = operation.receiver.map(|receiver| program.erasure(receiver));
        generics.parameters.drain(..host.parameter_count());
        generics.clauses.retain(|clause| !host.clauses().contains(clause));
        let accessor = Accessor { host, operation, generics };
        let name = format!("access${}", self.nest.accessors.borrow_mut().number(&accessor));
        let (arguments, result) = accessor.types();
        let descriptor = self.out.method_descriptor(&arguments, result);
        let method = self.out.member(Opcode::Invokestatic, Owner::Type(host.this_type()), &name, &descriptor);
        let method = self.with_actuals(method, &program.variable_types(&accessor.generics.parameters));
        self.code.invoke(Opcode::Invokestatic, method, arguments.len(), kind_of(result));
    }

    fn with_actuals(
        &mut self,
        method: wherevm_classfile::PoolIndex,
        actuals: &[Type<'a>],
    ) -> wherevm_classfile::PoolIndex {
        if actuals.is_empty() {
            return method;
        }
        let actuals = self.out.actuals(actuals);
        self.out.pool.method_inst(method, &actuals)
    }

    pub fn perform_here(&mut self, operation: Operation<'a>) {
        let (program, site, is_static) = (self.program, operation.site, operation.receiver.is_none());
        let actual = |declared: Type<'a>| if declared.is_extended() { operation.types(program).1 } else { declared };
        let (method, opcode) = match operation.action {
            Action::Get(field) | Action::Put(field) => {
                let opcodes = [[Opcode::Getfield, Opcode::Getstatic], [Opcode::Putfield, Opcode::Putstatic]];
                let opcode = opcodes[usize::from(matches!(operation.action, Action::Put(_)))][usize::from(is_static)];
                let declared = program.erased_field(site, field);
                return self.field_as(opcode, Owner::Type(site), field.name.as_str(), declared, actual(declared));
            }
            Action::CallSuper(method) => (method, Opcode::Invokespecial),
            Action::Call(method) if is_static => (method, Opcode::Invokestatic),
            Action::Call(method) if site.is_interface() => (method, Opcode::Invokeinterface),
            Action::Call(method) => (method, Opcode::Invokevirtual),
        };
        let signature = program.erased_member(site, method);
        let descriptor = self.out.method_descriptor(signature.arguments, signature.result);
        let reference = self.out.member(opcode, Owner::Type(site), method.name.as_str(), &descriptor);
        let reference = self.with_actuals(reference, operation.actuals);
        let pops = signature.arguments.len() + usize::from(!is_static);
        self.code.invoke(opcode, reference, pops, kind_of(actual(signature.result)));
    }
}
