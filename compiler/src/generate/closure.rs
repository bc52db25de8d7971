//! Lambdas and method references: the choice of how each is compiled, and their bodies.

use wherevm_classfile::hash::HashMap;
use wherevm_classfile::{AccessFlags, Opcode};

use super::access::{Action, Operation};
use super::body::{Body, Header, field_name};
use super::bridge::BRIDGE;
use super::bytecode::Slot;
use super::construction::THIS;
use super::output::{Output, Owner};
use super::survey::{Capture, Closure};
use super::{Generated, Generics, Nest};
use crate::model::{Method, Type};
use crate::typed::Lambda;

/// How a lambda or a method reference is compiled.
pub enum Strategy<'a> {
    /// `invokedynamic`, with a handle for the method referred to.
    Direct(&'a Method<'a>),
    /// `invokedynamic`, with the body in a static method of this name.
    Method(String),
    /// A nestmate class of this name, since no dynamic constant can mention a parameter or an instantiation.
    Class(String),
}

/// The erased argument types and result type of a method.
pub type Shape<'a> = (Vec<Type<'a>>, Type<'a>);

impl<'a> Closure<'a> {
    pub fn interfaces(&self) -> impl Iterator<Item = Type<'a>> + use<'a> {
        [self.interface].into_iter().chain(self.lambda.markers.iter().copied())
    }

    pub fn shape(&self) -> Shape<'a> {
        let program = self.place.class.program;
        (
            self.lambda.arguments.iter().map(|argument| program.erasure(argument.ty)).collect(),
            program.erasure(self.lambda.result),
        )
    }

    /// The shapes of the abstract methods to implement, each once, that of the functional method first.
    pub fn abstract_shapes(&self) -> Vec<Shape<'a>> {
        let program = self.place.class.program;
        let mut shapes = Vec::new();
        for site in self.interfaces().filter(|ty| ty.is_interface()).map(|ty| program.erasure(ty)) {
            let methods = site.class().map_or(&[][..], |class| program.abstract_methods(class));
            for &method in methods {
                let shape =
                    Operation { action: Action::Call(method), site, receiver: Some(site), actuals: &[] }.types(program);
                if method == self.lambda.method {
                    shapes.retain(|other| *other != shape);
                    shapes.insert(0, shape);
                } else if !shapes.contains(&shape) {
                    shapes.push(shape);
                }
            }
        }
        shapes
    }
}

/// Whether a value of this type has a supertype that its erasure lacks, so that a method handle could not take it.
fn has_hidden_bounds(ty: Type<'_>) -> bool {
    let bounds = ty.element().direct_bounds();
    bounds.len() > 1 || bounds.iter().any(|&bound| has_hidden_bounds(bound))
}

impl<'a> Nest<'a> {
    pub(super) fn choose_strategies(&self) -> Vec<Strategy<'a>> {
        let mut counts = HashMap::default();
        let choose = |closure: &Closure<'a>| {
            let place = closure.place;
            if let Some((method, _)) =
                closure.lambda.direct.filter(|&(method, _)| self.can_refer_directly(closure, method))
            {
                return Strategy::Direct(method);
            }
            let count = counts.entry(place.class).or_insert(0);
            let number = std::mem::replace(count, *count + 1);
            // A handle for a method of a parameterized class would have to name an instantiation.
            if closure.is_extended || place.class.parameter_count() > 0 {
                return Strategy::Class(format!("{}$$Closure{number}", place.class.binary_name));
            }
            let member = match place.method.filter(|method| !method.is_constructor()) {
                Some(method) => method.name.as_str(),
                None if place.is_static => "static",
                None => "new",
            };
            Strategy::Method(format!("lambda${member}${number}"))
        };
        self.survey.closures.iter().map(choose).collect()
    }

    fn can_refer_directly(&self, closure: &Closure<'a>, method: &'a Method<'a>) -> bool {
        let (lambda, owner) = (closure.lambda, method.owner);
        let is_near = owner.package == closure.place.class.package;
        let mut inputs = lambda.arguments.iter().copied().chain(lambda.bound.map(|(receiver, _)| receiver));
        !closure.is_extended
            && (is_near || !method.flags.is_protected() && owner.flags().is_public())
            && owner.parameter_count() == 0
            && !method.signature().types().any(|ty| self.program.erasure(ty).is_extended())
            && !method.is_signature_polymorphic()
            && self.all_arguments(method).len() == method.signature().arguments.len()
            && !inputs.any(|input| has_hidden_bounds(input.ty))
    }

    pub(super) fn closure_method(&self, out: &mut Output<'a>, closure: &Closure<'a>, name: &str) {
        let (arguments, result) = self.implementation_shape(closure);
        let header = Header::new(
            out,
            AccessFlags::PRIVATE | AccessFlags::STATIC | AccessFlags::SYNTHETIC,
            name,
            &arguments,
            result,
        );
        self.method(out, Header { place: closure.place, span: closure.span, ..header }, |body, slots| {
            let (captured, own) = slots.split_at(closure.captures.len());
            closure.captures.iter().zip(captured).for_each(|(&capture, &slot)| body.bind(capture, slot));
            for ((argument, &slot), &given) in
                closure.lambda.arguments.iter().zip(own).zip(&arguments[captured.len()..])
            {
                if given != self.program.erasure(argument.ty) {
                    body.code.load(slot);
                    body.convert(given, argument.ty);
                    body.code.store(slot);
                }
            }
            body.lambda_body(closure.lambda, own);
        });
    }

    pub(super) fn closure_class(&self, closure: &Closure<'a>, name: &str) -> Option<Generated> {
        let (program, generics) = (self.program, Generics::in_scope(closure.place));
        let owner = Owner::Synthetic(name, program.list(&generics.parameters));
        let mut out = Output::new(name.to_owned(), closure.place.class, closure.span);
        let captures = &closure.captures;
        out.capture_fields(captures);

        let captured: Vec<_> = captures.iter().map(|capture| capture.ty()).collect();
        let header = Header::new(&out, AccessFlags::NONE, "<init>", &captured, program.void);
        self.method(&mut out, header, |body, slots| {
            captures.iter().zip(slots).for_each(|(&capture, &slot)| body.bind(capture, slot));
            body.code.load(THIS);
            body.call_library(Opcode::Invokespecial, "java/lang/Object", "<init>", "()V");
            body.keep(owner, captures);
        });

        let (shape, abstract_shapes, method) =
            (closure.shape(), closure.abstract_shapes(), closure.lambda.method.name.as_str());
        let (access, body_name) = match abstract_shapes.contains(&shape) {
            true => (AccessFlags::PUBLIC, method),
            false => (AccessFlags::PRIVATE | AccessFlags::SYNTHETIC, "lambda$body"),
        };
        let header = Header { place: closure.place, ..Header::new(&out, access, body_name, &shape.0, shape.1) };
        self.method(&mut out, header, |body, slots| {
            for (position, &capture) in captures.iter().enumerate() {
                body.code.load(THIS);
                body.field(Opcode::Getfield, owner, &field_name(captures, position), capture.ty());
                let slot = body.save();
                body.bind(capture, slot);
            }
            body.lambda_body(closure.lambda, slots);
        });
        for (arguments, result) in abstract_shapes.iter().filter(|&other| *other != shape) {
            let header = Header::new(&out, AccessFlags::PUBLIC | BRIDGE, method, arguments, *result);
            self.method(&mut out, header, |body, slots| {
                body.pass_on(slots, arguments, &shape.0);
                body.invoke(Opcode::Invokevirtual, owner, body_name, &shape.0, shape.1);
                body.return_converted(shape.1, *result);
            });
        }
        let supertypes: Vec<_> =
            [program.object()].into_iter().chain(closure.interfaces().filter(|ty| ty.is_interface())).collect();
        out.finish(AccessFlags::FINAL | AccessFlags::SUPER | AccessFlags::SYNTHETIC, &generics, &supertypes)
    }
}

impl<'a> Body<'a, '_> {
    fn lambda_body(&mut self, lambda: &'a Lambda<'a>, arguments: &[Slot]) {
        lambda.arguments.iter().zip(arguments).for_each(|(&argument, &slot)| self.bind(Capture::Local(argument), slot));
        self.function_body(lambda.body);
    }

    /// Pushes the object for a lambda or a method reference.
    pub fn closure(&mut self, lambda: &'a Lambda<'a>) {
        let position = self.nest.closure_positions[&std::ptr::from_ref(lambda)];
        let (closure, strategy) = (&self.nest.survey.closures[position], &self.nest.strategies[position]);
        self.scoped(|body| {
            if let Some((local, receiver)) = lambda.bound {
                body.value(receiver);
                body.define(local);
            }
            let Strategy::Class(name) = strategy else {
                closure.captures.iter().for_each(|&capture| body.load(capture));
                return body.call_metafactory(closure, strategy);
            };
            let owner = Owner::Synthetic(name, body.program.list(&Generics::in_scope(closure.place).parameters));
            body.allocate(owner);
            closure.captures.iter().for_each(|&capture| body.load(capture));
            let captured: Vec<_> = closure.captures.iter().map(|capture| capture.ty()).collect();
            body.invoke(Opcode::Invokespecial, owner, "<init>", &captured, body.program.void);
        });
    }
}
