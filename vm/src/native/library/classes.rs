//! Finding and defining classes, and the simplest questions about them.

use std::sync::LazyLock;

use wherevm_classfile::{Primitive, signature};

use crate::class::define::Origin;
use crate::class::loader::Loader;
use crate::class::{Class, Definition};
use crate::known::known;
use crate::launch;
use crate::native::export::{CText, jvm_functions};
use crate::object::access::{FieldAt, ReferenceField};
use crate::object::handle::Handle;
use crate::object::{Ref, string};
use crate::options::AssertionScope;
use crate::reflect::proxy;
use crate::thread::Thread;
use crate::throw::Outcome;
use crate::vm;

static NAME: LazyLock<ReferenceField> = LazyLock::new(|| FieldAt::named(known().class.members(), "name"));
static SIGNERS: LazyLock<ReferenceField> = LazyLock::new(|| FieldAt::named(known().class.members(), "<signers>"));

fn class(mirror: Handle) -> &'static Class {
    Class::of_mirror(mirror.get())
}

fn loader(object: Option<Handle>) -> &'static Loader {
    Loader::of(object.and_then(Handle::peek))
}

/// JNI's `FindClass`: the class with an internal name or an array's descriptor.
pub(crate) fn find_by_name(thread: &Thread, loader: &'static Loader, name: &str) -> Outcome<&'static Class> {
    let element = name.trim_start_matches('[');
    let primitive = element.bytes().next().and_then(Primitive::from_descriptor).filter(|_| element.len() == 1);
    let mut class = match (primitive, element.strip_prefix('L').and_then(|rest| rest.strip_suffix(';'))) {
        (Some(primitive), _) if element != name => Class::primitive(primitive),
        (_, Some(plain)) if element != name => loader.load(thread, plain)?.class(),
        _ => loader.load(thread, name)?.class(),
    };
    for _ in element.len()..name.len() {
        class = class.array_class(thread)?;
    }
    Ok(class)
}

/// Defines a class, and gives its mirror.
pub(crate) fn define(
    thread: &Thread,
    name: Option<&str>,
    loader: &'static Loader,
    bytes: Vec<u8>,
    protection_domain: Option<Handle>,
    source: Option<&str>,
) -> Outcome<Ref> {
    let source = source.unwrap_or("memory");
    let bytes = if source == proxy::SOURCE { proxy::extend(&bytes).unwrap_or(bytes) } else { bytes };
    let origin = Origin { name, source: &source, protection_domain, ..Origin::default() };
    loader.define(thread, bytes, &origin)?.class().mirror(thread)
}

/// # Safety
/// There must be `length` bytes at `start`.
pub(crate) unsafe fn bytes_from_c(start: *const u8, length: i32) -> Vec<u8> {
    // SAFETY: passed on to the caller.
    if length > 0 { unsafe { std::slice::from_raw_parts(start, length as usize) }.to_vec() } else { Vec::new() }
}

/// The last rule for the class itself decides, then that for the nearest package, and then the default.
fn asserts(class: &'static Definition) -> bool {
    let last = |scope: AssertionScope| {
        vm().options.assertions.iter().rev().find(|(given, _)| *given == scope).map(|(_, is_enabled)| *is_enabled)
    };
    let enclosing = |package: &&'static str| Some(signature::package_of(package)).filter(|outer| !outer.is_empty());
    let mut packages = std::iter::successors(Some(class.package.name), enclosing);
    !vm().options.assertions.is_empty()
        && last(AssertionScope::Class(class.java_name()))
            .or_else(|| packages.find_map(|package| last(AssertionScope::Package(package.replace('/', ".")))))
            .or_else(|| last(if class.loader.is_boot() { AssertionScope::System } else { AssertionScope::User }))
            .unwrap_or(false)
}

fn assertion_directives(thread: &Thread) -> Outcome<Ref> {
    let class = Loader::boot().load(thread, "java/lang/AssertionStatusDirectives")?;
    let directives = thread.handle(thread.new_instance(class.class())?);
    let (mut classes, mut packages) = (Vec::new(), Vec::new());
    for (scope, is_enabled) in &vm().options.assertions {
        match scope {
            AssertionScope::Class(name) => classes.push((name, *is_enabled)),
            AssertionScope::Package(name) => packages.push((name, *is_enabled)),
            AssertionScope::User => FieldAt::named(class, "deflt").set(directives.get(), *is_enabled),
            AssertionScope::System => {}
        }
    }
    for (rules, names_field, flags_field) in
        [(classes, "classes", "classEnabled"), (packages, "packages", "packageEnabled")]
    {
        let (names, flags): (Vec<_>, Vec<_>) = rules.into_iter().unzip();
        let names = thread.new_string_array(&names)?;
        ReferenceField::named(class, names_field).store(thread, directives.get(), Some(names));
        let flags = thread.new_array_of(Primitive::Boolean, &flags)?;
        ReferenceField::named(class, flags_field).store(thread, directives.get(), Some(flags));
    }
    Ok(directives.get())
}

jvm_functions! {
    fn JVM_FindPrimitiveClass(thread, keyword: CText) -> Option<Ref> {
        let keyword = keyword.text();
        let class = Primitive::from_keyword(&keyword).map(Class::primitive).or((keyword == "void").then(Class::void));
        class.map(|class| class.mirror(thread)).transpose()
    }

    fn JVM_FindClassFromBootLoader(thread, name: CText) -> Option<Ref> {
        Loader::boot().find(thread, &name.text())?.map(|found| found.class().mirror(thread)).transpose()
    }

    fn JVM_FindLoadedClass(thread, by: Option<Handle>, name: Option<Handle>) -> Option<Ref> {
        let Some(name) = name.map(|name| string::to_text(name.get()).replace('.', "/")) else { return Ok(None) };
        let loader = loader(by);
        let found = match loader.find_loaded(&name) {
            None => launch::define_supplied(thread, loader, &name)?,
            found => found,
        };
        found.map(|found| found.class().mirror(thread)).transpose()
    }

    fn JVM_DefineClassWithSource(
        thread, name: CText, by: Option<Handle>, start: *const u8, length: i32, domain: Option<Handle>, source: CText
    ) -> Ref {
        // SAFETY: the JDK passes this many bytes.
        let bytes = unsafe { bytes_from_c(start, length) };
        define(thread, name.optional().as_deref(), loader(by), bytes, domain, source.optional().as_deref())
    }

    fn JVM_InitClassName(thread, mirror: Handle) -> Ref {
        let name = string::intern(thread.new_string(&class(mirror).name())?);
        NAME.store(thread, mirror.get(), Some(name));
        Ok(name)
    }

    fn JVM_IsInterface(thread, mirror: Handle) -> bool {
        Ok(class(mirror).is_interface())
    }

    fn JVM_IsArrayClass(thread, mirror: Handle) -> bool {
        Ok(class(mirror).is_array())
    }

    fn JVM_IsPrimitiveClass(thread, mirror: Handle) -> bool {
        Ok(class(mirror).is_primitive())
    }

    fn JVM_IsHiddenClass(thread, mirror: Handle) -> bool {
        Ok(class(mirror).definition().is_some_and(|definition| definition.is_hidden))
    }

    fn JVM_GetClassInterfaces(thread, mirror: Handle) -> Ref {
        let interfaces = class(mirror).supertypes(thread)?.interfaces;
        thread.new_object_array(known().class, interfaces, |class| class.mirror(thread).map(Some)).map(Handle::get)
    }

    fn JVM_GetProtectionDomain(thread, mirror: Handle) -> Option<Ref> {
        Ok(known().class_protection_domain.get(class(mirror).element().mirror(thread)?))
    }

    fn JVM_GetClassSigners(thread, mirror: Handle) -> Option<Ref> {
        let signers = thread.handle_or_null(SIGNERS.get(mirror.get()));
        signers.map(|signers| thread.clone_object(signers)).transpose()
    }

    fn JVM_SetClassSigners(thread, mirror: Handle, signers: Option<Handle>) -> () {
        if class(mirror).definition().is_some() {
            SIGNERS.store(thread, mirror.get(), signers.map(Handle::get));
        }
        Ok(())
    }

    fn JVM_DesiredAssertionStatus(thread, _: Handle, mirror: Handle) -> bool {
        Ok(class(mirror).definition().is_some_and(asserts))
    }

    fn JVM_AssertionStatusDirectives(thread) -> Ref {
        assertion_directives(thread)
    }
}
