//! The library classes and fields that the core of the VM depends on.

use std::sync::OnceLock;

use crate::class::Class;
use crate::class::loader::Loader;
use crate::object::access::{FieldAt, ReferenceField};
use crate::thread::Thread;
use crate::throw::Outcome;

pub struct Known {
    pub object: &'static Class,
    pub cloneable: &'static Class,
    pub serializable: &'static Class,

    pub string: &'static Class,
    pub string_value: ReferenceField,
    pub string_coder: FieldAt<i8>,

    pub class: &'static Class,
    pub class_pointer: FieldAt<i32>,
    pub class_loader: ReferenceField,
    pub class_package_name: ReferenceField,
    pub class_module: ReferenceField,
    pub class_component: ReferenceField,
    pub class_protection_domain: ReferenceField,

    pub loader: &'static Class,
    pub loader_pointer: FieldAt<i32>,
    pub loader_unnamed_module: ReferenceField,
    pub loader_lock_map: ReferenceField,
    pub loader_description: ReferenceField,

    pub thread: &'static Class,
    pub thread_status: FieldAt<i32>,
    pub thread_interrupted: FieldAt<bool>,
    pub thread_pointer: FieldAt<i64>,
    pub thread_name: ReferenceField,
    pub thread_priority: FieldAt<i32>,
    pub thread_is_daemon: FieldAt<bool>,
    pub thread_stack_size: FieldAt<i64>,

    pub throwable: &'static Class,
    pub throwable_message: ReferenceField,
    pub throwable_cause: ReferenceField,
}

static KNOWN: OnceLock<Known> = OnceLock::new();

#[inline]
pub fn known() -> &'static Known {
    KNOWN.get().expect("the known classes are loaded before any object is made")
}

pub(crate) fn is_loaded() -> bool {
    KNOWN.get().is_some()
}

pub(crate) fn load(thread: &Thread) -> Outcome<()> {
    let load = |name| Loader::boot().load(thread, name);
    let (string, class) = (load("java/lang/String")?, load("java/lang/Class")?);
    let (loader, java_thread) = (load("java/lang/ClassLoader")?, load("java/lang/Thread")?);
    let throwable = load("java/lang/Throwable")?;
    let known = Known {
        object: load("java/lang/Object")?.class(),
        cloneable: load("java/lang/Cloneable")?.class(),
        serializable: load("java/io/Serializable")?.class(),

        string: string.class(),
        string_value: FieldAt::named(string, "value"),
        string_coder: FieldAt::named(string, "coder"),

        class: class.class(),
        class_pointer: FieldAt::named(class, "<class>"),
        class_loader: FieldAt::named(class, "classLoader"),
        class_package_name: FieldAt::named(class, "packageName"),
        class_module: FieldAt::named(class, "module"),
        class_component: FieldAt::named(class, "componentType"),
        class_protection_domain: FieldAt::named(class, "<protectionDomain>"),

        loader: loader.class(),
        loader_pointer: FieldAt::named(loader, "<loader>"),
        loader_unnamed_module: FieldAt::named(loader, "unnamedModule"),
        loader_lock_map: FieldAt::named(loader, "parallelLockMap"),
        loader_description: FieldAt::named(loader, "nameAndId"),

        thread: java_thread.class(),
        thread_status: FieldAt::named(java_thread, "threadStatus"),
        thread_interrupted: FieldAt::named(java_thread, "interrupted"),
        thread_pointer: FieldAt::named(java_thread, "eetop"),
        thread_name: FieldAt::named(java_thread, "name"),
        thread_priority: FieldAt::named(java_thread, "priority"),
        thread_is_daemon: FieldAt::named(java_thread, "daemon"),
        thread_stack_size: FieldAt::named(java_thread, "stackSize"),

        throwable: throwable.class(),
        throwable_message: FieldAt::named(throwable, "detailMessage"),
        throwable_cause: FieldAt::named(throwable, "cause"),
    };
    KNOWN.get_or_init(|| known);
    // The VM makes instances of these before it initializes them.
    [string, class].into_iter().try_for_each(|definition| definition.class().link(thread))
}
