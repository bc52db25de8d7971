//! The hidden class that holds the methods which call sites share.

use wherevm_classfile::AccessFlags;

use crate::class::generate::GeneratedClass;
use crate::class::loader::Loader;
use crate::class::{Definition, Method};
use crate::memory::low::Link;
use crate::thread::Thread;
use crate::throw::Outcome;

fn class(thread: &Thread) -> Outcome<&'static Definition> {
    static CLASS: Link<Definition> = Link::empty();
    if let Some(class) = CLASS.get() {
        return Ok(class);
    }
    let mut class = GeneratedClass::new("java/lang/invoke/CallSites");
    class.add_method(AccessFlags::STATIC, "appendix", "(Ljava/lang/Object;)Ljava/lang/Object;", |body| {
        body.load_arguments();
        body.return_result();
    });
    class.add_native_method("concatenate", "()Ljava/lang/String;");
    Ok(CLASS.set_once(class.define(thread, Loader::boot(), None)?))
}

/// The target of a site that has no arguments, and always gives its appendix.
pub fn appendix_getter(thread: &Thread) -> Outcome<&'static Method> {
    Ok(&class(thread)?.methods[0])
}

/// The native method of which each concatenation is a variant.
pub fn concatenator(thread: &Thread) -> Outcome<&'static Method> {
    Ok(&class(thread)?.methods[1])
}
