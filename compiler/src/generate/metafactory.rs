//! The `invokedynamic` sites of lambdas, and making serialized lambdas again.

use wherevm_classfile::instruction::Kind;
use wherevm_classfile::{AccessFlags, HandleKind, MemberKind, Opcode};

use super::Nest;
use super::body::{Body, Header};
use super::closure::{Shape, Strategy};
use super::output::{Output, Owner};
use super::survey::Closure;
use crate::model::{Class, Type};

const METAFACTORY: &str = "java/lang/invoke/LambdaMetafactory";
const SITE_ARGUMENTS: &str = "Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/invoke/MethodType;";
const PLAIN_ARGUMENTS: &str =
    "Ljava/lang/invoke/MethodType;Ljava/lang/invoke/MethodHandle;Ljava/lang/invoke/MethodType;";
const SERIALIZED_LAMBDA: &str = "java/lang/invoke/SerializedLambda";

// The flags of `altMetafactory`.
const SERIALIZABLE: i32 = 1;
const HAS_MARKERS: i32 = 2;
const HAS_BRIDGES: i32 = 4;

/// The method that does a lambda's work.
struct Implementation<'a, 'n> {
    kind: HandleKind,
    site: Type<'a>,
    name: &'n str,
    shape: Shape<'a>,
}

impl<'a> Nest<'a> {
    /// The lambda's own shape, but with the interface's type wherever erasure leaves its own outside that.
    fn instantiated_shape(&self, closure: &Closure<'a>) -> Shape<'a> {
        let ((arguments, result), declared) =
            (closure.shape(), self.program.erased_signature(closure.lambda.method.signature()));
        let within = |own, declared| if self.program.is_subtype(own, declared) { own } else { declared };
        let arguments = arguments.into_iter().zip(declared.arguments).map(|(own, &declared)| within(own, declared));
        (arguments.collect(), within(result, declared.result))
    }

    /// The shape of the static method for a lambda's body.
    pub(super) fn implementation_shape(&self, closure: &Closure<'a>) -> Shape<'a> {
        let (arguments, result) = self.instantiated_shape(closure);
        (closure.captures.iter().map(|capture| capture.ty()).chain(arguments).collect(), result)
    }

    fn implementation<'n>(&self, closure: &Closure<'a>, strategy: &'n Strategy<'a>) -> Implementation<'a, 'n> {
        match *strategy {
            Strategy::Direct(method) => {
                let site = method.owner.bare_type();
                let kind = match method {
                    _ if method.is_constructor() => HandleKind::NewInvokeSpecial,
                    _ if method.is_static() => HandleKind::InvokeStatic,
                    _ if site.is_interface() => HandleKind::InvokeInterface,
                    _ => HandleKind::InvokeVirtual,
                };
                let signature = method.signature();
                Implementation {
                    kind,
                    site,
                    name: method.name.as_str(),
                    shape: (signature.arguments.to_vec(), signature.result),
                }
            }
            Strategy::Method(ref name) | Strategy::Class(ref name) => {
                let (site, shape) = (closure.place.class.bare_type(), self.implementation_shape(closure));
                Implementation { kind: HandleKind::InvokeStatic, site, name, shape }
            }
        }
    }

    fn is_serializable(&self, closure: &Closure<'a>) -> bool {
        let serializable = self.program.class_named("java/io/Serializable");
        closure.interfaces().any(|ty| self.program.as_super(ty, serializable).is_some())
    }

    /// The positions of the serializable closures that `invokedynamic` makes, by class.
    pub(super) fn serializable_closures(&self) -> Vec<(&'a Class<'a>, Vec<usize>)> {
        let mut found: Vec<(_, Vec<_>)> = Vec::new();
        for (position, closure) in self.survey.closures.iter().enumerate() {
            if !matches!(self.strategies[position], Strategy::Class(_)) && self.is_serializable(closure) {
                match found.iter_mut().find(|(class, _)| *class == closure.place.class) {
                    Some((_, positions)) => positions.push(position),
                    None => found.push((closure.place.class, vec![position])),
                }
            }
        }
        found
    }

    /// The method that `SerializedLambda` calls to make one of these closures from its description.
    pub(super) fn deserializer(&self, out: &mut Output<'a>, closures: &[usize]) {
        let (program, access) = (self.program, AccessFlags::PRIVATE | AccessFlags::STATIC | AccessFlags::SYNTHETIC);
        let header =
            Header::new(out, access, "$deserializeLambda$", &[program.type_named(SERIALIZED_LAMBDA)], program.object());
        self.method(out, header, |body, slots| {
            for &position in closures {
                let (closure, strategy, next) =
                    (&self.survey.closures[position], &self.strategies[position], body.code.target());
                for (getter, expected) in self.serial_description(closure, strategy) {
                    body.string(&expected);
                    body.code.load(slots[0]);
                    body.call_library(Opcode::Invokevirtual, SERIALIZED_LAMBDA, getter, "()Ljava/lang/String;");
                    body.call_library(Opcode::Invokevirtual, "java/lang/String", "equals", "(Ljava/lang/Object;)Z");
                    body.code.branch(Opcode::Ifeq, next);
                }
                body.code.load(slots[0]);
                body.call_library(Opcode::Invokevirtual, SERIALIZED_LAMBDA, "getCapturedArgCount", "()I");
                body.int(closure.captures.len() as i32);
                body.code.branch(Opcode::IfIcmpne, next);
                for (index, capture) in (0..).zip(&closure.captures) {
                    body.code.load(slots[0]);
                    body.int(index);
                    body.call_library(
                        Opcode::Invokevirtual,
                        SERIALIZED_LAMBDA,
                        "getCapturedArg",
                        "(I)Ljava/lang/Object;",
                    );
                    body.convert(program.object(), capture.ty());
                }
                body.call_metafactory(closure, strategy);
                body.code.return_value(Some(Kind::Reference));
                body.code.place(next);
            }
            body.new_library_object("java/lang/IllegalArgumentException");
            body.code.consume(Opcode::Athrow, 1);
        });
    }

    /// The getters of `SerializedLambda` that identify a closure, each with its value.
    fn serial_description(&self, closure: &Closure<'a>, strategy: &Strategy<'a>) -> [(&'static str, String); 5] {
        let (program, implementation) = (self.program, self.implementation(closure, strategy));
        let descriptor = |(arguments, result): &Shape<'a>| program.method_descriptor(arguments, *result);
        [
            ("getImplMethodName", implementation.name.to_owned()),
            ("getImplClass", program.class_constant(implementation.site)),
            ("getImplMethodSignature", descriptor(&implementation.shape)),
            ("getFunctionalInterfaceClass", program.class_constant(closure.interface)),
            ("getInstantiatedMethodType", descriptor(&self.instantiated_shape(closure))),
        ]
    }
}

impl<'a> Body<'a, '_> {
    /// Makes a closure from the captured values on the stack.
    pub fn call_metafactory(&mut self, closure: &Closure<'a>, strategy: &Strategy<'a>) {
        let (nest, out) = (self.nest, &mut *self.out);
        let method_type = |out: &mut Output<'a>, (arguments, result): &Shape<'a>| {
            let descriptor = out.method_descriptor(arguments, *result);
            out.pool.method_type(&descriptor)
        };
        let Implementation { kind, site, name, shape } = nest.implementation(closure, strategy);
        let descriptor = out.method_descriptor(&shape.0, shape.1);
        let reference = out.member(Opcode::Invokevirtual, Owner::Type(site), name, &descriptor);
        let shapes: Vec<_> = closure.abstract_shapes().iter().map(|shape| method_type(out, shape)).collect();
        let Some((&primary, bridges)) = shapes.split_first() else { return };
        let mut arguments =
            vec![primary, out.pool.method_handle(kind, reference), method_type(out, &nest.instantiated_shape(closure))];

        let markers: Vec<_> =
            closure.lambda.markers.iter().filter(|ty| ty.is_interface()).map(|&ty| out.class_constant(ty)).collect();
        let is_serializable = nest.is_serializable(closure);
        let (factory, rest) = if is_serializable || !markers.is_empty() || !bridges.is_empty() {
            arguments
                .push(out.pool.integer(HAS_MARKERS | HAS_BRIDGES | if is_serializable { SERIALIZABLE } else { 0 }));
            for list in [&markers, bridges] {
                arguments.push(out.pool.integer(list.len() as i32));
                arguments.extend(list);
            }
            ("altMetafactory", "[Ljava/lang/Object;")
        } else {
            ("metafactory", PLAIN_ARGUMENTS)
        };
        let descriptor = format!("({SITE_ARGUMENTS}{rest})Ljava/lang/invoke/CallSite;");
        let factory = out.pool.member(MemberKind::Method, METAFACTORY, factory, &descriptor);
        let factory = out.pool.method_handle(HandleKind::InvokeStatic, factory);
        let bootstrap = out.bootstrap(factory, arguments);

        let captured: Vec<_> = closure.captures.iter().map(|capture| capture.ty()).collect();
        let descriptor = out.method_descriptor(&captured, closure.interface);
        let call_site = out.pool.invoke_dynamic(bootstrap, closure.lambda.method.name.as_str(), &descriptor);
        self.at(closure.span);
        self.code.invoke(Opcode::Invokedynamic, call_site, captured.len(), Some(Kind::Reference));
    }
}
