//! The general way to link: resolving a bootstrap method's arguments, and asking the library (JVMS 5.4.3.5, 5.4.3.6).

use wherevm_classfile::attribute::BootstrapMethod;
use wherevm_classfile::{Constant, FormatError, HandleKind, MemberRef, PoolIndex, Primitive};

use super::linkers::Linker;
use super::{Linkage, member_name};
use crate::call::Value;
use crate::class::{Class, Definition, access};
use crate::known::known;
use crate::object::access::element;
use crate::object::root::Root;
use crate::reflect::boxing::{self, Unboxed};
use crate::reflect::mirrors;
use crate::reflect::types::{self, MethodClasses};
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

/// A static method's class, name and descriptor.
pub type Named = (&'static str, &'static str, &'static str);

/// A dynamic call site or constant, with its bootstrap method.
pub struct Bootstrap {
    pub caller: &'static Definition,
    index: PoolIndex,
    pub name: &'static str,
    pub descriptor: &'static str,
    method: PoolIndex,
    pub arguments: Vec<PoolIndex>,
}

fn well_formed<T>(thread: &Thread, result: Result<T, FormatError>) -> Outcome<T> {
    result.map_err(|error| thread.throw(JavaError::ClassFormat, error))
}

impl Bootstrap {
    pub fn at(thread: &Thread, caller: &'static Definition, index: PoolIndex) -> Outcome<Bootstrap> {
        let (position, name, descriptor) = well_formed(thread, caller.pool().dynamic(index))?;
        let BootstrapMethod { method, arguments } = well_formed(thread, caller.file.bootstrap_method(position))?;
        Ok(Bootstrap { caller, index, name, descriptor, method, arguments })
    }

    /// The kind of a method handle constant, with the index and content of its reference.
    pub fn handle_at(&self, index: PoolIndex) -> Option<(HandleKind, PoolIndex, MemberRef<'static>)> {
        let Constant::MethodHandle { kind, reference } = *self.caller.pool().get(index) else { return None };
        Some((kind, reference, self.caller.pool().member_ref(reference).ok()?))
    }

    /// The bootstrap method, if it is static.
    pub fn static_method(&self) -> Option<Named> {
        let (kind, _, member) = self.handle_at(self.method)?;
        (kind == HandleKind::InvokeStatic).then_some((member.class, member.name, member.descriptor))
    }

    /// What both of the library's linking methods take first. `kind` resolves the descriptor.
    fn request(&self, thread: &Thread, kind: impl FnOnce() -> Outcome<Value>) -> Outcome<Vec<Value>> {
        thread.check_stack()?;
        let (method, kind) = (argument(thread, self.caller, self.method)?, kind()?);
        let resolve = |index: &PoolIndex| Ok(argument(thread, self.caller, *index)?.reference());
        let arguments = Value::object(thread.new_object_array(known().object, &self.arguments, resolve)?);
        let (caller, name) = (mirror(thread, self.caller.class())?, text(thread, self.name)?);
        Ok(vec![caller, Value::Int(self.index.0.into()), method, name, kind, arguments])
    }

    pub fn link_through_library(&self, thread: &Thread) -> Outcome<Linkage> {
        let request = self.request(thread, || method_type(thread, self.caller, self.descriptor))?;
        ask_for_linkage(thread, "linkCallSite", request)
    }

    fn compute_constant(&self, thread: &Thread) -> Outcome<&'static Root> {
        let request = self.request(thread, || mirror(thread, accessible(thread, self.caller, self.descriptor)?))?;
        let value = ask(thread, "linkDynamicConstant", &request)?;
        let class = types::resolve(thread, self.descriptor, self.caller, &[])?;
        let value = boxing::convert(thread, value.handle(), class, "a dynamic constant has the wrong type")?;
        Ok(if class.is_primitive() { Root::primitive(value.bits()) } else { Root::new(value.reference()) })
    }
}

/// Calls the method of `MethodHandleNatives` that has this name.
fn ask(thread: &Thread, name: &str, arguments: &[Value]) -> Outcome<Value> {
    let class = super::natives::Upcalls::class(thread)?;
    class.initialize(thread)?;
    let method = class.members().methods.iter().find(|method| method.name == name && method.arity() == arguments.len());
    thread.call(method.ok_or_else(|| thread.throw(JavaError::NoSuchMethod, name))?, arguments)
}

/// Asks for a method, and for an appendix in the array that the request gets as its last argument.
fn ask_for_linkage(thread: &Thread, name: &str, mut request: Vec<Value>) -> Outcome<Linkage> {
    let appendix = thread.new_object_array(known().object, [()], |()| Ok(None))?;
    request.push(Value::object(appendix));
    let target = ask(thread, name, &request)?.reference().and_then(member_name::method_of);
    let target = target.ok_or_else(|| thread.throw(JavaError::Internal, "a call site was linked to no method"))?;
    target.definition().class().initialize(thread)?;
    Ok(Linkage { target, appendix: Root::new(element(appendix.get(), 0)) })
}

fn mirror(thread: &Thread, class: &'static Class) -> Outcome<Value> {
    Ok(Value::object(thread.handle(class.mirror(thread)?)))
}

fn text(thread: &Thread, text: &'static str) -> Outcome<Value> {
    Ok(Value::object(thread.handle(thread.intern(text)?)))
}

fn check_access(thread: &Thread, caller: &Definition, class: &'static Class) -> Outcome<()> {
    class.element().definition().map_or(Ok(()), |named| access::check_class(thread, caller, named))
}

/// The class of a field type, which the caller must be allowed to name.
pub fn accessible(thread: &Thread, caller: &'static Definition, written: &str) -> Outcome<&'static Class> {
    let class = types::resolve(thread, written, caller, &[])?;
    check_access(thread, caller, class).map(|()| class)
}

/// A `MethodType`.
pub fn to_method_type(thread: &Thread, classes: &MethodClasses) -> Outcome<Value> {
    let arguments = Value::object(thread.handle(mirrors(thread, &classes.arguments)?));
    ask(thread, "findMethodHandleType", &[mirror(thread, classes.result)?, arguments])
}

fn method_type(thread: &Thread, caller: &'static Definition, descriptor: &str) -> Outcome<Value> {
    let classes = MethodClasses::resolve(thread, descriptor, caller, &[])?;
    classes.all().try_for_each(|class| check_access(thread, caller, class))?;
    to_method_type(thread, &classes)
}

/// The arguments by which the library knows a member reference.
fn describe(thread: &Thread, caller: &'static Definition, kind: HandleKind, index: PoolIndex) -> Outcome<Vec<Value>> {
    let member = caller.member_at(thread, index)?;
    let named = mirror(thread, caller.class_at(thread, member.class_index)?)?;
    let kind_of_member = if member.kind.is_field() {
        mirror(thread, accessible(thread, caller, member.descriptor)?)?
    } else {
        method_type(thread, caller, member.descriptor)?
    };
    let caller = mirror(thread, caller.class())?;
    Ok(vec![caller, Value::Int(kind as i32), named, text(thread, member.name)?, kind_of_member])
}

/// Links a call of `MethodHandle.invoke`, a `VarHandle`'s access method, or their kin.
pub fn link_polymorphic_call(thread: &Thread, caller: &'static Definition, index: PoolIndex) -> Outcome<Linkage> {
    let member = caller.member_at(thread, index)?;
    let Some(linker) = Linker::named(member.name) else {
        return ask_for_linkage(thread, "linkMethod", describe(thread, caller, HandleKind::InvokeVirtual, index)?);
    };
    // A linker checks no types, so only the library's own package may call one.
    if !caller.loader.is_boot() {
        let message = format!("class {} tried to access the method MethodHandle.{}", caller.java_name(), member.name);
        return Err(thread.throw(JavaError::IllegalAccess, message));
    }
    linker.method(thread, member.descriptor).map(Linkage::without_appendix)
}

/// A new cell with the value of a method type, a method handle or a dynamic constant.
pub fn resolve_constant(thread: &Thread, caller: &'static Definition, index: PoolIndex) -> Outcome<&'static Root> {
    let value = match *caller.pool().get(index) {
        Constant::MethodType(text) => method_type(thread, caller, well_formed(thread, caller.pool().utf8(text))?)?,
        Constant::MethodHandle { kind, reference } => {
            ask(thread, "linkMethodHandleConstant", &describe(thread, caller, kind, reference)?)?
        }
        _ => return Bootstrap::at(thread, caller, index)?.compute_constant(thread),
    };
    Ok(Root::new(value.reference()))
}

/// A loadable constant, as an object.
fn argument(thread: &Thread, caller: &'static Definition, index: PoolIndex) -> Outcome<Value> {
    let boxed = |primitive, bits| Unboxed(primitive, bits).boxed(thread).map(Some);
    let object = match *caller.pool().get(index) {
        Constant::Integer(value) => boxed(Primitive::Int, value as u64)?,
        Constant::Long(value) => boxed(Primitive::Long, value as u64)?,
        Constant::Float(bits) => boxed(Primitive::Float, bits.into())?,
        Constant::Double(bits) => boxed(Primitive::Double, bits)?,
        _ => {
            let cell = caller.constant_at(thread, index)?;
            let descriptor = caller.pool().dynamic(index).ok().and_then(|(.., descriptor)| descriptor.bytes().next());
            descriptor
                .and_then(Primitive::from_descriptor)
                .map_or_else(|| Ok(cell.get()), |of| boxed(of, cell.bits()))?
        }
    };
    Ok(Value::Object(thread.handle_or_null(object)))
}
