//! Library methods that become a few nodes instead of a call.

use wherevm_classfile::signature;

use super::calls::Invocation;
use super::path::Claim;
use super::{Builder, Ended, Step};
use crate::class::{Class, Method};
use crate::interpreter::offsets::THREAD_OBJECT;
use crate::intrinsics::variables::{Action, VariableAccess};
use crate::invoke::linkers::Linker;
use crate::jit::ir::{Access, Fact, Function, Node, Operation, Place, Update, Value};
use crate::known::known;
use crate::object::{class_of, to_bits};
use crate::quick::variants::{Compared, Condition, Kind, Storage};

const UNSAFE_WITHOUT_BASE_SHARE: f32 = 0.01;

/// The function that a static method computes.
fn function_of(class: &str, method: &Method) -> Option<Function> {
    Some(match (class, method.name) {
        ("Math" | "StrictMath", "abs") => Function::Abs,
        ("Math" | "StrictMath", "min") => Function::Min,
        ("Math" | "StrictMath", "max") => Function::Max,
        ("Math" | "StrictMath", "sqrt") => Function::SquareRoot,
        ("Math" | "StrictMath", "floor") if is_x86_feature_detected!("sse4.1") => Function::Floor,
        ("Math" | "StrictMath", "ceil") if is_x86_feature_detected!("sse4.1") => Function::Ceiling,
        ("Math" | "StrictMath", "rint") if is_x86_feature_detected!("sse4.1") => Function::Nearest,
        ("Math", "fma") if is_x86_feature_detected!("fma") => Function::FusedMultiplyAdd,
        ("Math", "multiplyHigh") => Function::MultiplyHigh,
        ("Integer" | "Long", "bitCount") => Function::BitCount,
        ("Integer" | "Long", "numberOfLeadingZeros") => Function::LeadingZeros,
        ("Integer" | "Long", "numberOfTrailingZeros") => Function::TrailingZeros,
        ("Integer" | "Long", "reverseBytes") => Function::ReverseBytes,
        ("Integer" | "Long", "rotateLeft") => Function::RotateLeft,
        ("Integer" | "Long", "rotateRight") => Function::RotateRight,
        ("Float", "floatToRawIntBits" | "intBitsToFloat") => Function::Reinterpret,
        ("Double", "doubleToRawLongBits" | "longBitsToDouble") => Function::Reinterpret,
        _ => return None,
    })
}

impl Builder<'_> {
    /// `Ok` means that the method is none of these, and the call is still to be made.
    pub(super) fn intrinsic(&mut self, method: &'static Method, invocation: &Invocation) -> Step {
        let (definition, arguments) = (method.definition(), &invocation.arguments[..]);
        if !definition.loader.is_boot() {
            return Ok(());
        }
        if let Some(access) = VariableAccess::of(method).filter(|access| self.may_perform(*access)) {
            return Err(self.access_variable(access, &arguments[1..]));
        }
        if let Some(linker) = Linker::of(method) {
            return self.see_through(linker, invocation);
        }
        let class = definition.name.strip_prefix("java/lang/").unwrap_or(definition.name);
        let result = match function_of(class, method) {
            Some(function) => {
                let kind = Storage::of_descriptor(signature::result(method.descriptor).as_bytes()[0]).kind();
                Some(self.compute(Operation::Math(function), kind, &arguments[..method.arity()]))
            }
            None => match (class, method.name) {
                ("jdk/internal/misc/Unsafe", name @ ("loadFence" | "storeFence" | "fullFence")) => {
                    self.perform(Operation::Fence { is_full: name == "fullFence" }, &[]);
                    None
                }
                ("ref/Reference", "reachabilityFence") => {
                    self.perform(Operation::KeepAlive, &arguments[..1]);
                    None
                }
                ("StringUTF16", "putChar") => {
                    self.store(UTF16_UNIT, &arguments[..2], arguments[2]);
                    None
                }
                (_, name) => match self.function_of_objects(class, name, arguments)? {
                    None => return Ok(()),
                    result => result,
                },
            },
        };
        Err(self.finish_call(result))
    }

    fn function_of_objects(&mut self, class: &str, name: &str, arguments: &[Value]) -> Step<Option<Value>> {
        let mirrored = arguments.first().and_then(|first| self.constant_object(*first));
        let mirrored = mirrored.filter(|object| class_of(*object) == known().class).map(Class::of_mirror);
        Ok(Some(match (class, name, mirrored) {
            ("Integer", "compare", _) => self.compute(Operation::Compare(Compared::Int), Kind::Int, &arguments[..2]),
            ("Long", "compare", _) => self.compute(Operation::Compare(Compared::Long), Kind::Int, &arguments[..2]),
            ("StringUTF16", "getChar", _) => self.compute(Operation::Load(UTF16_UNIT), Kind::Int, &arguments[..2]),
            ("Thread", "currentThread", _) => {
                let load = Operation::Load(Access::plain(Place::Thread(THREAD_OBJECT), Storage::Reference));
                self.compute(load, Kind::Reference, &[])
            }
            ("Object", "getClass", _) => self.mirror_of(arguments[0])?,
            ("Class", "isArray", Some(class)) => self.graph().int(class.is_array().into()),
            ("Class", "isPrimitive", Some(class)) => self.graph().int(class.is_primitive().into()),
            ("Class", "isInterface", Some(class)) => self.graph().int(class.is_interface().into()),
            ("Class", "isInstance", Some(class)) if !class.is_primitive() => {
                return Err(self.instance_of(arguments[1], class));
            }
            ("reflect/Array", "newArray", Some(component)) => match component.existing_array_class() {
                Some(class) => self.allocate(class, &arguments[1..2]),
                None => return Ok(None),
            },
            _ => return Ok(None),
        }))
    }

    fn mirror_of(&mut self, object: Value) -> Step<Value> {
        if let Some(mirror) = self.fact(object).exact_class().and_then(Class::existing_mirror) {
            return Ok(self.constant_from(Kind::Reference, to_bits(Some(mirror)), None));
        }
        let class = self.class_of(object);
        let cell = self.compute(Operation::MirrorCell, Kind::Int, &[class]);
        self.require(Claim(cell, true))?;
        let (null, address) = (self.graph().null(), self.convert(cell, Storage::Long));
        let load = Node::new(
            Operation::Load(Access::plain(Place::Raw, Storage::Reference)),
            Kind::Reference,
            &[null, address],
        );
        Ok(self.add(Node { fact: Fact::instance_of_exactly(known().class), ..load }))
    }

    /// A narrow store needs the runtime if it may go to a variable of a parameter type. A buffer's never does.
    fn may_perform(&self, access: VariableAccess) -> bool {
        !access.may_need_widening()
            || self.compilation.active.iter().any(|method| method.definition().name.ends_with("/ScopedMemoryAccess"))
    }

    /// The arguments are the base, the offset and the operands.
    fn access_variable(
        &mut self,
        VariableAccess { action, storage, is_volatile }: VariableAccess,
        arguments: &[Value],
    ) -> Ended {
        let (access, kind) = (Access { place: Place::Raw, storage, is_volatile }, storage.kind());
        let mut update = |update, count: usize| self.compute(Operation::Update(update), kind, &arguments[..count]);
        let result = match action {
            Action::Get => {
                let content = self.compute(Operation::Load(access), kind, &arguments[..2]);
                return self.finish_call(Some(content));
            }
            Action::Put => {
                self.perform(Operation::Store(access), &arguments[..3]);
                None
            }
            Action::GetAndAdd => Some(update(Update::Add, 3)),
            Action::GetAndSet => Some(update(Update::Exchange, 3)),
            Action::CompareAndExchange => Some(update(Update::CompareAndExchange, 4)),
            Action::CompareAndSet => {
                let (old, of) = (update(Update::CompareAndExchange, 4), Compared::of(kind));
                let has_set = self.compare(Condition::Equal, of, old, arguments[2]);
                Some(self.truth_of(has_set))
            }
        };
        if kind == Kind::Reference {
            let is_static = self.is_null(arguments[0]);
            if self.where_holds(is_static, UNSAFE_WITHOUT_BASE_SHARE, |builder| builder.finish_call(result)).is_err() {
                return Ended;
            }
            self.perform(Operation::Barrier, &arguments[..1]);
        }
        self.finish_call(result)
    }

    /// A call through a constant method handle is a call of its target.
    fn see_through(&mut self, linker: Linker, invocation: &Invocation) -> Step {
        let arguments = &invocation.arguments;
        let holder = if linker == Linker::InvokeBasic { arguments.first() } else { arguments.last() };
        let Some((route, passed)) = holder.and_then(|holder| linker.destination(self.constant_object(*holder)?)) else {
            return Ok(());
        };
        if linker != Linker::ToStatic {
            self.non_null(arguments[0])?;
        }
        let count = arguments.len() - usize::from(linker != Linker::InvokeBasic);
        Err(self.call_by(route, &Invocation { arguments: arguments[..count].to_vec(), passed, named: None }))
    }
}

/// A `char` of a string's bytes. The library has checked the index.
const UTF16_UNIT: Access = Access { place: Place::Element(Storage::Byte), storage: Storage::Char, is_volatile: false };
