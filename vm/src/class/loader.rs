//! Class loaders: finding a definition by name.

use std::sync::{LazyLock, Mutex};

use wherevm_classfile::hash::HashMap;
use wherevm_classfile::signature::{self, Shape};

use super::define::Origin;
use super::module::Package;
use super::{Class, Definition, constraints};
use crate::call::Value;
use crate::generics::world::World;
use crate::known::known;
use crate::memory::{low, metadata};
use crate::object::root::Root;
use crate::object::{Ref, class_of, string};
use crate::sync::Lock;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome, Thrown};
use crate::vm;

#[derive(Default)]
pub struct Loader {
    /// The `ClassLoader`, which the boot loader lacks.
    object: Option<&'static Root>,
    /// What this loader has answered for each name, whether it defined the class or delegated.
    classes: Mutex<HashMap<&'static str, &'static Definition>>,
    packages: Mutex<HashMap<&'static str, &'static Package>>,
}

low::compared_by_identity!(Loader);

static BOOT: LazyLock<&'static Loader> = LazyLock::new(|| low::new(Loader::default()));

impl Loader {
    pub fn boot() -> &'static Loader {
        &BOOT
    }

    /// The VM's side of a `ClassLoader`; `None` is the boot loader.
    pub fn of(object: Option<Ref>) -> &'static Loader {
        let Some(object) = object else { return Loader::boot() };
        static CREATING: Mutex<()> = Mutex::new(());
        let _creating = CREATING.locked();
        let field = known().loader_pointer;
        if field.get(object) == 0 {
            let loader = low::new(Loader { object: Some(Root::new(Some(object))), ..Loader::default() });
            field.set(object, low::address(loader) as i32);
        }
        // SAFETY: the injected field holds nothing else.
        unsafe { low::at(field.get(object) as u32) }
    }

    pub fn is_boot(&self) -> bool {
        self.object.is_none()
    }

    pub fn object(&self) -> Option<Ref> {
        self.object?.get()
    }

    /// Whether this loader exists to hold code that reflection generated.
    pub fn serves_reflection(&self) -> bool {
        let class = self.object().and_then(|object| class_of(object).definition());
        class.is_some_and(|class| class.is_library_class("jdk/internal/reflect/DelegatingClassLoader"))
    }

    /// As messages name it: `'app'`.
    pub fn description(&self) -> String {
        let described = self.object().and_then(|object| known().loader_description.get(object));
        described.map_or_else(|| "'bootstrap'".into(), string::to_text)
    }

    /// The run-time package with this internal name.
    pub fn package(&'static self, name: &str) -> &'static Package {
        let mut packages = self.packages.locked();
        packages.get(name).copied().unwrap_or_else(|| {
            let package = Package::new(metadata::string(name), self);
            *packages.entry(package.name).or_insert(package)
        })
    }

    pub fn packages(&self) -> Vec<&'static Package> {
        self.packages.locked().values().copied().collect()
    }

    pub fn find_loaded(&self, name: &str) -> Option<&'static Definition> {
        self.classes.locked().get(name).copied()
    }

    /// Records the answer for a name, and returns the one that stands, which differs if there was one already.
    pub(super) fn record(
        &'static self,
        thread: &Thread,
        definition: &'static Definition,
    ) -> Outcome<&'static Definition> {
        constraints::admit(thread, self, definition, || {
            *self.classes.locked().entry(definition.name).or_insert(definition)
        })
    }

    /// The definition with this plain internal name. If there is none, the error is `NoClassDefFoundError`.
    pub fn load(&'static self, thread: &Thread, name: &str) -> Outcome<&'static Definition> {
        if let Some(definition) = self.find_loaded(name) {
            return Ok(definition);
        }
        thread.scope(|| match self.find(thread, name) {
            Ok(Some(definition)) => Ok(definition),
            Ok(None) => Err(thread.throw(JavaError::NoClassDefFound, name)),
            Err(thrown) => Err(as_linkage_error(thread, thrown, name)),
        })
    }

    /// As [`Loader::load`], but a class that the boot loader lacks is `None`, and what another loader throws is left
    /// as it is.
    pub fn find(&'static self, thread: &Thread, name: &str) -> Outcome<Option<&'static Definition>> {
        match self.find_loaded(name) {
            None if !signature::is_binary_name(name) => Ok(None),
            None if self.is_boot() => self.read_from_image(thread, name),
            None => self.ask_java(thread, name),
            found => Ok(found),
        }
    }

    fn read_from_image(&'static self, thread: &Thread, name: &str) -> Outcome<Option<&'static Definition>> {
        // The boot loader sees a package once the module system has given it one, and java.base from the start.
        let package = self.packages.locked().get(signature::package_of(name)).copied();
        let module = package.and_then(Package::module).map_or("java.base", |module| module.name);
        let bytes = vm().image.read(module, &format!("{name}.class"));
        let Some(bytes) = bytes.map_err(|error| thread.throw(JavaError::NoClassDefFound, error))? else {
            return Ok(None);
        };
        let origin =
            Origin { name: Some(name), source: &format_args!("jrt:/{module}"), from_image: true, ..Origin::default() };
        self.define(thread, bytes, &origin).map(Some)
    }

    fn ask_java(&'static self, thread: &Thread, name: &str) -> Outcome<Option<&'static Definition>> {
        let loader = thread.handle(self.object().expect("not the boot loader"));
        let java_name = thread.handle(thread.new_string(&name.replace('/', "."))?);
        // A loader that has not registered as parallel capable counts on the VM to hold its lock.
        let needs_lock = known().loader_lock_map.get(loader.get()).is_none();
        if needs_lock {
            thread.lock(loader);
        }
        let arguments = [loader, java_name].map(Value::object);
        let answer = thread.call_virtual("loadClass", "(Ljava/lang/String;)Ljava/lang/Class;", &arguments);
        if needs_lock {
            thread.try_unlock(loader.get());
        }
        let class = answer?.reference().map(Class::of_mirror);
        let definition = class.and_then(Class::definition).filter(|found| found.name == name && !found.is_hidden);
        definition.map(|definition| self.record(thread, definition)).transpose()
    }

    /// The class that a closed field descriptor names, with its clauses checked. `V` is `void`.
    pub fn resolve_descriptor(&'static self, thread: &Thread, descriptor: &str) -> Outcome<&'static Class> {
        match Shape::of(descriptor) {
            _ if descriptor == "V" => Ok(Class::void()),
            Some(Shape::Primitive(primitive)) => Ok(Class::primitive(primitive)),
            Some(Shape::Array(component)) => self.resolve_descriptor(thread, component)?.array_class(thread),
            Some(Shape::Class { name, actuals }) => {
                let actuals: Outcome<Vec<_>> = actuals.map(|actual| self.resolve_descriptor(thread, actual)).collect();
                let class = self.load(thread, name)?.instantiate(thread, &actuals?)?;
                World(thread).validate(class).map(|()| class)
            }
            _ => Err(thread.throw(JavaError::NoClassDefFound, descriptor)),
        }
    }
}

fn as_linkage_error(thread: &Thread, thrown: Thrown, name: &str) -> Thrown {
    if !thread.is_throwing(&thrown, JavaError::ClassNotFound) {
        return thrown;
    }
    thread.throw_caused(JavaError::NoClassDefFound, Some(name), thread.catch(thrown))
}

impl Definition {
    /// The definition that this class means by a plain name.
    pub fn load(&'static self, thread: &Thread, name: &str) -> Outcome<&'static Definition> {
        if name == self.name { Ok(self) } else { self.loader.load(thread, name) }
    }

    /// As [`Definition::load`], if that needs no loading.
    pub fn find_loaded(&'static self, name: &str) -> Option<&'static Definition> {
        if name == self.name { Some(self) } else { self.loader.find_loaded(name) }
    }
}
