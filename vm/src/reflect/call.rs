//! `Method.invoke` and `Constructor.newInstance`.

use smallvec::SmallVec;

use super::members::{Executable, JavaConstructor, JavaMethod, class_in};
use super::{boxing, method_of, types};
use crate::call::Value;
use crate::class::loader::Loader;
use crate::class::{Class, Method};
use crate::generics::ipool::Actuals;
use crate::generics::world::World;
use crate::memory::low;
use crate::native::builtin::builtins;
use crate::object::Ref;
use crate::object::access::element;
use crate::object::handle::Handle;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome, Thrown};

type Arguments = SmallVec<[Value; 8]>;

/// The receiver, if there is one, and then the elements of `given` as the executable's arguments.
fn arguments(thread: &Thread, executable: Handle, this: Option<Handle>, given: Option<Handle>) -> Outcome<Arguments> {
    let classes = Executable::fields(executable.get()).arguments.get(executable.get());
    let classes = thread.handle(classes.expect("an executable has its argument types"));
    let count = classes.get().length();
    if given.map_or(0, |given| given.get().length()) != count {
        return Err(thread.throw(JavaError::IllegalArgument, "wrong number of arguments"));
    }
    let mut values: Arguments = this.map(Value::object).into_iter().collect();
    for index in 0..count as usize {
        let class = Class::of_mirror(element(classes.get(), index).expect("an argument has a type"));
        let object = thread.handle_or_null(given.and_then(|given| element(given.get(), index)));
        values.push(boxing::convert(thread, object, class, "argument type mismatch")?);
    }
    Ok(values)
}

/// The hidden argument for a call of a method of `owner`, or zero if it takes none.
pub fn hidden_argument(thread: &Thread, owner: &'static Class, method: &'static Method) -> Outcome<u32> {
    if !method.is_generic() {
        return Ok(owner.ipool().map_or(0, low::address));
    }
    let own = types::actuals_in(thread, owner, method)?.split_off(owner.actuals.len());
    World(thread).validate_method(owner, method, &own)?;
    let own = Actuals::intern(&own);
    Ok(if method.is_static() { low::address(own.ipool(method, owner)) } else { low::address(own) })
}

/// What the callee throws reaches the caller as the target of an `InvocationTargetException`.
fn wrap(thread: &Thread, thrown: Thrown) -> Thrown {
    let target = Value::object(thread.catch(thrown));
    let class = Loader::boot().load(thread, "java/lang/reflect/InvocationTargetException");
    let wrapper = class.and_then(|class| thread.construct(class.class(), "(Ljava/lang/Throwable;)V", &[target]));
    wrapper.map_or_else(|thrown| thrown, |wrapper| thread.throw_object(wrapper.get()))
}

builtins! {
    pub static METHOD_NATIVES for "jdk/internal/reflect/NativeMethodAccessorImpl";

    fn invoke0(thread, executable: Handle, receiver: Option<Handle>, given: Option<Handle>) -> Option<Ref> {
        let (owner, mut method) = method_of(executable.get());
        owner.initialize(thread)?;
        let hidden = hidden_argument(thread, owner, method)?;
        let receiver = receiver.filter(|_| !method.is_static());
        if !method.is_static() {
            let class = receiver.ok_or_else(|| thread.throw_plain(JavaError::NullPointer))?.class();
            if !class.is_subtype_of(thread, owner)? {
                return Err(thread.throw(JavaError::IllegalArgument, "object is not an instance of declaring class"));
            }
            method = owner.members().route(method).follow(thread, class).map_err(|thrown| wrap(thread, thrown))?;
        }
        let arguments = arguments(thread, executable, receiver, given)?;
        let result = class_in(JavaMethod::fields().result, executable.get());
        thread.passed.set(hidden);
        let bits = thread.call_for_bits(method, &arguments).map_err(|thrown| wrap(thread, thrown))?;
        // SAFETY: verified code returns what its descriptor says.
        unsafe { boxing::to_object(thread, result, bits) }
    }
}

builtins! {
    pub static CONSTRUCTOR_NATIVES for "jdk/internal/reflect/NativeConstructorAccessorImpl";

    fn newInstance0(thread, executable: Handle, given: Option<Handle>) -> Ref {
        let (owner, constructor) = method_of(executable.get());
        let made = JavaConstructor::fields().subclass_made.get(executable.get()).map_or(owner, Class::of_mirror);
        let object = thread.handle(thread.new_instance(made)?);
        let arguments = arguments(thread, executable, Some(object), given)?;
        thread.call_for_bits(constructor, &arguments).map_err(|thrown| wrap(thread, thrown))?;
        Ok(object.get())
    }
}
