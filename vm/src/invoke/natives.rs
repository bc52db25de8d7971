//! The native methods of `java.lang.invoke`, and defining hidden classes.

use super::member_name;
use crate::class::define::Origin;
use crate::class::loader::Loader;
use crate::class::{Class, Field};
use crate::native::builtin::builtins;
use crate::object::access::with_elements;
use crate::object::handle::Handle;
use crate::object::library::{Object, library_classes};
use crate::object::{Ref, string};
use crate::reflect;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

/// The flags of `Lookup.defineClass` and its kin.
const JOINS_NEST: i32 = 1;
const IS_HIDDEN: i32 = 2;

library_classes! {
    pub Upcalls = "java/lang/invoke/MethodHandleNatives" {}
    JavaCallSite = "java/lang/invoke/CallSite" { target: Object = "target" }
    JavaClass = "java/lang/Class" { data: Object = "classData" }
}

fn field_of(thread: &Thread, member: Ref) -> Outcome<(&'static Class, &'static Field)> {
    member_name::field_of(member).ok_or_else(|| thread.throw(JavaError::Internal, "not a resolved field"))
}

builtins! {
    pub static NATIVES for "java/lang/invoke/MethodHandleNatives";

    fn registerNatives(_) -> () { Ok(()) }

    fn init(thread, member: Handle, reflected: Handle) -> () {
        if reflected.class().members().name == "java/lang/reflect/Field" {
            let (owner, field) = reflect::field_of(reflected.get());
            return member_name::set_field(thread, member, owner, field, false);
        }
        let (owner, method) = reflect::method_of(reflected.get());
        // Left unresolved, a signature-polymorphic method is dealt with by the library.
        if super::is_signature_polymorphic(method.definition().name, method.name) {
            return Ok(());
        }
        member_name::set_method(thread, member, owner, method, true)
    }

    fn expand(thread, member: Handle) -> () { member_name::expand(thread, member) }

    fn resolve(thread, member: Handle, caller: Option<Ref>, _modes: i32, is_probe: bool) -> Option<Ref> {
        match member_name::resolve(thread, member, caller.map(Class::of_mirror).and_then(Class::definition), is_probe) {
            Err(thrown) if is_probe && thread.is_throwing(&thrown, JavaError::Linkage) => {
                thread.catch(thrown);
                Ok(None)
            }
            outcome => Ok(outcome?.then(|| member.get())),
        }
    }

    fn objectFieldOffset(thread, member: Ref) -> i64 { Ok(field_of(thread, member)?.1.offset.into()) }

    // As for `Unsafe`, a static variable has no base, and its offset is its address.
    fn staticFieldBase(_) -> Option<Ref> { Ok(None) }

    fn staticFieldOffset(thread, member: Ref) -> usize {
        field_of(thread, member).map(|(owner, field)| reflect::wide_fields::static_offset(owner, field))
    }

    fn setCallSiteTargetNormal(thread, site: Handle, target: Ref) -> () {
        JavaCallSite::fields().target.put(thread, site, target);
        Ok(())
    }

    fn setCallSiteTargetVolatile(thread, site: Handle, target: Ref) -> () {
        JavaCallSite::fields().target.put(thread, site, target);
        std::sync::atomic::fence(std::sync::atomic::Ordering::SeqCst);
        Ok(())
    }

    // No code depends on a site's target, so there is nothing to clear.
    fn clearCallSiteContext(_) -> () { Ok(()) }

    // The VM offers no constants for the library's assertions to compare with its own.
    fn getNamedCon(_) -> i32 { Ok(0) }
}

builtins! {
    pub static HANDLE_NATIVES for "java/lang/invoke/MethodHandle";

    // An instruction that names one of these is linked to something else, so only reflection gets here.
    fn invoke(thread) -> () {
        Err(thread.throw(JavaError::UnsupportedOperation, "cannot reflectively invoke MethodHandle"))
    }

    fn invokeExact(thread) -> () {
        Err(thread.throw(JavaError::UnsupportedOperation, "cannot reflectively invoke MethodHandle"))
    }
}

builtins! {
    pub static LOADER_NATIVES for "java/lang/ClassLoader";

    fn defineClass0(
        thread, loader: Option<Ref>, lookup: &'static Class, name: Option<Ref>, bytes: Ref, start: i32, length: i32,
        protection_domain: Option<Handle>, initializes: bool, flags: i32, data: Option<Handle>
    ) -> Ref {
        let range = start as usize..(start as usize).saturating_add(length as usize);
        let (loader, name) = (Loader::of(loader), name.map(|name| string::to_text(name).replace('.', "/")));
        let bytes = with_elements(bytes, |bytes: &mut [u8]| bytes.get(range).map(<[u8]>::to_vec));
        let bytes = bytes.ok_or_else(|| thread.throw_plain(JavaError::ArrayIndexOutOfBounds))?;
        let origin = Origin {
            name: name.as_deref(),
            source: &lookup.members().java_name(),
            is_hidden: flags & IS_HIDDEN != 0,
            nest_host: (flags & JOINS_NEST != 0).then(|| lookup.members().nest_host(thread)).transpose()?,
            protection_domain,
            ..Origin::default()
        };
        let class = loader.define(thread, bytes, &origin)?.class();
        let mirror = thread.handle(class.mirror(thread)?);
        JavaClass::fields().data.put(thread, mirror, data.map(Handle::get));
        if initializes { class.initialize(thread) } else { class.link(thread) }.map(|()| mirror.get())
    }
}
