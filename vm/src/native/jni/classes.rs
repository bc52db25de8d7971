//! Classes, their reflected members, and registering native methods.

use super::{Object, Status};
use crate::class::loader::Loader;
use crate::class::{Class, Field, Method};
use crate::native::export::{CText, jni_functions};
use crate::native::library::classes::{bytes_from_c, define, find_by_name};
use crate::object::{Ref, class_of};
use crate::reflect;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

#[repr(C)]
pub(crate) struct Registration {
    name: CText,
    descriptor: CText,
    function: usize,
}

/// The loader of the native method that is running, of the library that is loading, or else the application's.
fn current_loader(thread: &Thread) -> Outcome<&'static Loader> {
    const LIBRARIES: &str = "jdk/internal/loader/NativeLibraries";
    match thread.java_frames().next().map(|frame| frame.method.definition()) {
        Some(class) if class.is_library_class(LIBRARIES) => {
            let class = thread.call_static(LIBRARIES, "getFromClass", "()Ljava/lang/Class;", &[])?.reference();
            Ok(class.map_or_else(Loader::boot, |class| Class::of_mirror(class).loader()))
        }
        Some(class) => Ok(class.loader),
        None => {
            let descriptor = "()Ljava/lang/ClassLoader;";
            let loader = thread.call_static("java/lang/ClassLoader", "getSystemClassLoader", descriptor, &[])?;
            Ok(Loader::of(loader.reference()))
        }
    }
}

jni_functions! {
    fn define_class(thread, name: CText, loader: Object, bytes: *const u8, length: i32) -> Ref {
        // SAFETY: C passes this many bytes.
        let bytes = unsafe { bytes_from_c(bytes, length) };
        define(thread, name.optional().as_deref(), Loader::of(loader.peek()), bytes, None, None)
    }

    fn find_class(thread, name: CText) -> Ref {
        thread.exception.set(None);
        let class = find_by_name(thread, current_loader(thread)?, &name.text())?;
        class.initialize(thread)?;
        class.mirror(thread)
    }

    fn superclass(thread, class: Object) -> Option<Ref> {
        let class = class.as_class(thread)?;
        let superclass = class.supertypes(thread)?.superclass.filter(|_| !class.is_interface());
        superclass.map(|superclass| superclass.mirror(thread)).transpose()
    }

    fn is_assignable_from(thread, class: Object, supertype: Object) -> bool {
        class.as_class(thread)?.is_subtype_of(thread, supertype.as_class(thread)?)
    }

    fn object_class(thread, object: Object) -> Ref {
        class_of(object.get(thread)?).mirror(thread)
    }

    fn is_instance_of(thread, object: Object, class: Object) -> bool {
        let class = class.as_class(thread)?;
        object.peek().map_or(Ok(true), |object| class_of(object).is_subtype_of(thread, class))
    }

    fn module(thread, class: Object) -> Option<Ref> {
        Ok(class.as_class(thread)?.module_object())
    }

    fn from_reflected_method(thread, reflected: Object) -> &'static Method {
        let (owner, method) = reflect::method_of(reflected.get(thread)?);
        owner.initialize(thread).map(|()| method)
    }

    fn from_reflected_field(thread, reflected: Object) -> &'static Field {
        let (owner, field) = reflect::field_of(reflected.get(thread)?);
        owner.initialize(thread).map(|()| field)
    }

    fn to_reflected_method(thread, class: Object, method: &'static Method, _: u8) -> Ref {
        reflect::to_executable(thread, class.as_class(thread)?.ancestor(method.definition()), method)
    }

    fn to_reflected_field(thread, class: Object, field: &'static Field, _: u8) -> Ref {
        reflect::to_field(thread, class.as_class(thread)?.ancestor(field.definition()), field)
    }

    fn register_natives(thread, class: Object, registrations: *const Registration, count: i32) -> Status {
        let class = class.as_class(thread)?.members();
        for index in 0..count.max(0) as usize {
            // SAFETY: C passes this many.
            let Registration { name, descriptor, function } = unsafe { registrations.add(index).read() };
            let method = class.resolve_method(thread, &name.text(), &descriptor.text(), 0)?;
            if !method.access.is_native() || method.is_in_parameterized_scope() {
                let message = format!("Method '{method}' is not declared as native, or has type parameters in scope");
                return Err(thread.throw(JavaError::NoSuchMethod, message));
            }
            method.bind(function);
        }
        Ok(Status)
    }

    fn unregister_natives(thread, class: Object) -> Status {
        class.as_class(thread)?.members().methods.iter().filter(|method| method.access.is_native()).for_each(Method::unbind);
        Ok(Status)
    }
}
