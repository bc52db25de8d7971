//! Who is calling: for caller-sensitive methods, serialization and access control.

use crate::class::loader::Loader;
use crate::class::{Class, Definition, Method};
use crate::known::known;
use crate::native::builtin::builtins;
use crate::object::Ref;
use crate::object::handle::Handle;
use crate::object::library::{Object, library_classes};
use crate::reflect::marks::Mark;
use crate::reflect::mirrors;
use crate::thread::Thread;
use crate::throw::Outcome;

library_classes! {
    JavaContext = "java/security/AccessControlContext" {
        domains: Object = "context",
        is_privileged: bool = "isPrivileged",
        is_authorized: bool = "isAuthorized",
        privileged_context: Object = "privilegedContext",
    }
    JavaDomain = "java/security/ProtectionDomain" {}
    JavaThread = "java/lang/Thread" { inherited_context: Object = "inheritedAccessControlContext" }
}

/// Whether a method only passes on a call that was made through reflection or a method handle.
fn is_go_between(method: &Method) -> bool {
    let definition = method.definition();
    let is_accessor = |class: &Definition| class.is_library_class("jdk/internal/reflect/MethodAccessorImpl");
    definition.is_trusted
        && (method.is_marked(Mark::LambdaForm)
            || (method.name == "invoke" && definition.is_library_class("java/lang/reflect/Method"))
            || definition.superclasses().any(is_accessor))
}

/// The methods on the stack that call in their own right, innermost first.
pub fn callers(thread: &Thread) -> impl Iterator<Item = &'static Method> {
    thread.java_frames().map(|frame| frame.method).filter(|method| !is_go_between(method))
}

fn protection_domain(class: &Class) -> Option<Ref> {
    known().class_protection_domain.get(class.existing_mirror()?)
}

/// The context and the caller that `AccessController.executePrivileged` was given, in its innermost activation.
fn privileged_arguments(thread: &Thread, method: &'static Method) -> (Option<Handle>, Option<&'static Class>) {
    let [context, caller] = [1, 2].map(|position| thread.reference_argument(method, position));
    (thread.handle_or_null(context), caller.map(Class::of_mirror))
}

/// The protection domains on the stack, down to the caller of the innermost `doPrivileged`.
fn stack_context(thread: &Thread) -> Outcome<Option<Ref>> {
    let (mut domains, mut privileged) = (Vec::<Handle>::new(), None);
    for method in thread.java_frames().map(|frame| frame.method) {
        let mut class = Some(method.definition().class());
        if method.name == "executePrivileged" && method.definition().is_library_class("java/security/AccessController")
        {
            let (context, caller) = privileged_arguments(thread, method);
            (privileged, class) = (Some(context), caller);
        }
        let domain = class.and_then(protection_domain);
        let domain = domain.filter(|domain| domains.last().is_none_or(|last| last.get() != *domain));
        domains.extend(thread.handle_or_null(domain));
        if privileged.is_some() {
            break;
        }
    }
    // Privileged system code has every permission, which needs no context.
    if domains.is_empty() && matches!(privileged, Some(None)) {
        return Ok(None);
    }
    let (context, fields) = (JavaContext::allocate(thread)?, JavaContext::fields());
    if !domains.is_empty() {
        let array = thread.new_object_array(JavaDomain::class(thread)?, domains, |domain| Ok(Some(domain.get())))?;
        fields.domains.put(thread, context, array.get());
    }
    fields.privileged_context.put(thread, context, privileged.flatten().map(Handle::get));
    fields.is_privileged.set(context.get(), privileged.is_some());
    fields.is_authorized.set(context.get(), true);
    Ok(Some(context.get()))
}

builtins! {
    pub static REFLECTION_NATIVES for "jdk/internal/reflect/Reflection";

    fn getCallerClass(thread) -> Option<Ref> {
        // The first two frames are this native method's and the caller-sensitive method's.
        let caller = thread.java_frames().skip(2).find(|frame| !is_go_between(frame.method));
        caller.map(|frame| frame.method.definition().class().mirror(thread)).transpose()
    }
}

builtins! {
    pub static SECURITY_MANAGER_NATIVES for "java/lang/SecurityManager";

    fn getClassContext(thread) -> Ref {
        let methods = callers(thread).filter(|method| !method.access.is_native());
        mirrors(thread, &methods.map(|method| method.definition().class()).collect::<Vec<_>>())
    }
}

builtins! {
    pub static ACCESS_CONTROLLER_NATIVES for "java/security/AccessController";

    fn getStackAccessControlContext(thread) -> Option<Ref> { stack_context(thread) }

    fn getInheritedAccessControlContext(thread) -> Option<Ref> {
        Ok(thread.java_object().and_then(|object| JavaThread::fields().inherited_context.get(object)))
    }

    // Being passed here is what keeps an argument of `executePrivileged` alive in its frame.
    fn ensureMaterializedForStackWalk(_) -> () { Ok(()) }
}

builtins! {
    pub static VM_NATIVES for "jdk/internal/misc/VM";

    fn latestUserDefinedLoader0(thread) -> Option<Ref> {
        let is_platform = |loader: Ref| {
            crate::object::class_of(loader).members().is_library_class("jdk/internal/loader/ClassLoaders$PlatformClassLoader")
        };
        let loaders = thread.java_frames().map(|frame| frame.method.definition().loader);
        Ok(loaders.filter(|loader| !loader.serves_reflection()).filter_map(Loader::object).find(|it| !is_platform(*it)))
    }
}
