//! Run-time packages and named modules: as much of the module graph as access checks need.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use super::loader::Loader;
use super::{Class, Definition};
use crate::known::known;
use crate::memory::low::{self, Link};
use crate::memory::metadata;
use crate::object::Ref;
use crate::object::root::Root;
use crate::sync::Lock;
use crate::thread::Thread;

/// Whom a module reads, or a package is exported to.
#[derive(Clone, Copy, PartialEq)]
pub enum Audience {
    Everyone,
    AllUnnamed,
    Named(&'static Module),
    /// The unnamed module of one loader.
    UnnamedOf(&'static Loader),
}

impl Audience {
    fn includes(self, package: &Package) -> bool {
        match self {
            Audience::Everyone => true,
            Audience::AllUnnamed => package.module().is_none(),
            Audience::Named(module) => package.module() == Some(module),
            Audience::UnnamedOf(loader) => package.module().is_none() && package.loader == loader,
        }
    }
}

pub struct Module {
    pub name: &'static str,
    pub version: Option<&'static str>,
    pub location: Option<&'static str>,
    pub object: &'static Root,
    /// An open module exports all its packages, as far as the VM is concerned.
    is_open: bool,
    reads: Mutex<Vec<Audience>>,
}

low::compared_by_identity!(Module);

pub struct Package {
    /// The internal name, such as `java/lang`.
    pub name: &'static str,
    pub loader: &'static Loader,
    module: Link<Module>,
    exported_to: Mutex<Vec<Audience>>,
    has_classes: AtomicBool,
}

low::compared_by_identity!(Package);

static JAVA_BASE: Link<Module> = Link::empty();
static BOOT_UNNAMED_MODULE: Link<Root> = Link::empty();

impl Module {
    /// Records a named module, and gives it packages of its loader.
    pub fn define(
        object: Ref,
        [name, version, location]: [Option<&str>; 3],
        is_open: bool,
        packages: &[&'static Package],
    ) -> &'static Module {
        let [name, version, location] = [name, version, location].map(|text| text.map(metadata::string));
        let (name, object) = (name.unwrap_or_default(), Root::new(Some(object)));
        let module = low::new(Module { name, version, location, object, is_open, reads: Mutex::default() });
        packages.iter().for_each(|package| package.module.set(module));
        module
    }

    pub fn java_base() -> Option<&'static Module> {
        JAVA_BASE.get()
    }

    /// Makes this the module of every class loaded so far, whose mirrors were made without one.
    pub fn become_java_base(&'static self, thread: &Thread) {
        JAVA_BASE.set(self);
        let primitives = super::PRIMITIVES.iter().copied();
        for element in primitives.chain(Definition::all().into_iter().map(Definition::class)) {
            let with_arrays = std::iter::successors(Some(element), |class| class.array.get());
            for mirror in with_arrays.filter_map(Class::existing_mirror) {
                known().class_module.store(thread, mirror, self.object.get());
            }
        }
    }

    pub fn set_boot_unnamed(object: Ref) {
        BOOT_UNNAMED_MODULE.set(Root::new(Some(object)));
    }

    pub fn add_reads(&self, other: Audience) {
        self.reads.locked().push(other);
    }
}

impl Package {
    pub(super) fn new(name: &'static str, loader: &'static Loader) -> &'static Package {
        let (exported_to, has_classes) = Default::default();
        low::new(Package { name, loader, module: Link::empty(), exported_to, has_classes })
    }

    /// The named module, or `None` for the loader's unnamed one.
    pub fn module(&self) -> Option<&'static Module> {
        self.module.get()
    }

    pub fn has_classes(&self) -> bool {
        self.has_classes.load(Ordering::Relaxed)
    }

    pub(super) fn note_class(&self) {
        self.has_classes.store(true, Ordering::Relaxed);
    }

    pub fn export_to(&self, audience: Audience) {
        self.exported_to.locked().push(audience);
    }

    pub(super) fn is_in_same_module(&self, other: &Package) -> bool {
        self.module() == other.module() && self.loader == other.loader
    }

    /// Whether this package's module reads the other's.
    pub(super) fn reads(&self, other: &Package) -> bool {
        let Some(module) = self.module() else { return true };
        other.module() == Module::java_base() || module.reads.locked().iter().any(|read| read.includes(other))
    }

    pub(super) fn is_exported_to(&self, other: &Package) -> bool {
        self.module().is_none_or(|module| module.is_open)
            || self.exported_to.locked().iter().any(|audience| audience.includes(other))
    }

    /// As messages name it: `module java.base` or `unnamed module`.
    pub fn module_description(&self) -> String {
        self.module().map_or_else(|| "unnamed module".into(), |module| format!("module {}", module.name))
    }
}

impl Class {
    /// The `java.lang.Module`, which is absent early in start-up.
    pub fn module_object(&'static self) -> Option<Ref> {
        let Some(definition) = self.element().definition() else { return Module::java_base()?.object.get() };
        match (definition.package.module(), definition.loader.object()) {
            (Some(module), _) => module.object.get(),
            (None, Some(loader)) => known().loader_unnamed_module.get(loader),
            (None, None) => Module::java_base().and(BOOT_UNNAMED_MODULE.get())?.get(),
        }
    }
}
