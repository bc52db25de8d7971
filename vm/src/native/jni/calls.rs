//! Calling methods and constructors. Each function has three forms: variadic, with a `va_list`, and with an array.

use wherevm_classfile::signature;

use super::{Any, Object};
use crate::call::Value;
use crate::class::{Class, Method};
use crate::native::export::{CText, jni_functions};
use crate::native::foreign::Returned;
use crate::native::variadic::{VaList, variadic};
use crate::object::Ref;
use crate::object::handle::Handle;
use crate::quick::variants::Storage;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

enum Supplied<'s> {
    List(&'s mut VaList),
    /// A `const jvalue*`.
    Array(*const u64),
}

impl Supplied<'_> {
    /// # Safety
    /// The next argument must have this storage.
    unsafe fn take(&mut self, thread: &Thread, storage: Storage) -> Value {
        // SAFETY: passed on to the caller.
        unsafe {
            let value = Returned::either(match self {
                // A variadic call widens a `float`.
                Supplied::List(list) if storage == Storage::Float => {
                    (f64::from_bits(list.take(true)) as f32).to_bits().into()
                }
                Supplied::List(list) => list.take(storage == Storage::Double),
                Supplied::Array(next) => std::mem::replace(next, next.add(1)).read(),
            });
            match storage {
                Storage::Reference => Value::Object(thread.handle_or_null(value.handle().and_then(Handle::peek))),
                _ => Value::from_bits(thread, storage.kind(), value.primitive(storage)),
            }
        }
    }
}

/// Calls exactly this method, which `class` declares or inherits.
fn call_exactly(
    thread: &Thread,
    class: &'static Class,
    method: &'static Method,
    receiver: Option<Handle>,
    mut supplied: Supplied,
) -> Outcome<Any> {
    thread.check()?;
    let owner = class.ancestor(method.definition());
    // SAFETY: C passes the arguments that the method declares.
    let take = |argument| unsafe { supplied.take(thread, owner.storage_of(argument)) };
    let arguments = receiver.map(Value::object).into_iter().chain(signature::arguments(method.descriptor).map(take));
    Ok(match thread.call_in(owner, method, &arguments.collect::<Vec<_>>())? {
        object @ Value::Object(_) => Any::Object(object.reference()),
        primitive => Any::Primitive(primitive.bits()),
    })
}

fn dispatch(thread: &Thread, receiver: Object, method: &'static Method, supplied: Supplied) -> Outcome<Any> {
    let receiver = receiver.handle(thread)?;
    let selected = method.definition().route(method).follow(thread, receiver.class())?;
    call_exactly(thread, receiver.class(), selected, Some(receiver), supplied)
}

fn bypass(thread: &Thread, receiver: Object, method: &'static Method, supplied: Supplied) -> Outcome<Any> {
    let receiver = receiver.handle(thread)?;
    call_exactly(thread, receiver.class(), method, Some(receiver), supplied)
}

fn call_on_class(thread: &Thread, class: Object, method: &'static Method, supplied: Supplied) -> Outcome<Any> {
    let is_open = method.definition().is_parameterized();
    let class = if is_open { class.as_class(thread)? } else { method.definition().class() };
    class.initialize(thread)?;
    call_exactly(thread, class, method, None, supplied)
}

fn allocate(thread: &Thread, class: Object) -> Outcome<Ref> {
    thread.allocate_reflectively(class.as_class(thread)?)
}

fn construct(thread: &Thread, class: Object, constructor: &'static Method, supplied: Supplied) -> Outcome<Ref> {
    let object = thread.handle(allocate(thread, class)?);
    call_exactly(thread, object.class(), constructor, Some(object), supplied).map(|_| object.get())
}

fn find(thread: &Thread, class: Object, [name, descriptor]: [CText; 2], is_static: bool) -> Outcome<&'static Method> {
    let (class, name, descriptor) = (class.as_class(thread)?, name.text(), descriptor.text());
    class.initialize(thread)?;
    let is_searched = !class.is_primitive() && !class.is_bare() && signature::check_method_type(&descriptor).is_ok();
    let found = is_searched.then(|| class.members().find_method(&name, &descriptor, 0).ok().flatten()).flatten();
    found.filter(|method| method.is_static() == is_static).ok_or_else(|| thread.throw(JavaError::NoSuchMethod, name))
}

variadic!(fn call(3, ...) => call_list(.., "rcx"));
variadic!(fn call_nonvirtual(4, ...) => call_nonvirtual_list(.., "r8"));
variadic!(fn call_static(3, ...) => call_static_list(.., "rcx"));
variadic!(fn new_object(3, ...) => new_object_list(.., "rcx"));

jni_functions! {
    fn method_id(thread, class: Object, name: CText, descriptor: CText) -> &'static Method {
        find(thread, class, [name, descriptor], false)
    }

    fn static_method_id(thread, class: Object, name: CText, descriptor: CText) -> &'static Method {
        find(thread, class, [name, descriptor], true)
    }

    fn call_list(thread, receiver: Object, method: &'static Method, list: &mut VaList) -> Any {
        dispatch(thread, receiver, method, Supplied::List(list))
    }

    fn call_array(thread, receiver: Object, method: &'static Method, array: *const u64) -> Any {
        dispatch(thread, receiver, method, Supplied::Array(array))
    }

    fn call_nonvirtual_list(thread, receiver: Object, _: Object, method: &'static Method, list: &mut VaList) -> Any {
        bypass(thread, receiver, method, Supplied::List(list))
    }

    fn call_nonvirtual_array(thread, receiver: Object, _: Object, method: &'static Method, array: *const u64) -> Any {
        bypass(thread, receiver, method, Supplied::Array(array))
    }

    fn call_static_list(thread, class: Object, method: &'static Method, list: &mut VaList) -> Any {
        call_on_class(thread, class, method, Supplied::List(list))
    }

    fn call_static_array(thread, class: Object, method: &'static Method, array: *const u64) -> Any {
        call_on_class(thread, class, method, Supplied::Array(array))
    }

    fn allocate_object(thread, class: Object) -> Ref {
        allocate(thread, class)
    }

    fn new_object_list(thread, class: Object, constructor: &'static Method, list: &mut VaList) -> Ref {
        construct(thread, class, constructor, Supplied::List(list))
    }

    fn new_object_array(thread, class: Object, constructor: &'static Method, array: *const u64) -> Ref {
        construct(thread, class, constructor, Supplied::Array(array))
    }
}
