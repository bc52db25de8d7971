//! The library tells the VM of the module graph that it has resolved.

use std::sync::LazyLock;

use crate::class::loader::Loader;
use crate::class::module::{Audience, Module, Package};
use crate::memory::low;
use crate::native::export::jvm_functions;
use crate::object::access::{FieldAt, ReferenceField, element};
use crate::object::handle::Handle;
use crate::object::{Ref, string};
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

struct Fields {
    name: ReferenceField,
    loader: ReferenceField,
    module: FieldAt<i32>,
}

static FIELDS: LazyLock<Fields> = LazyLock::new(|| {
    let class = Loader::boot().find_loaded("java/lang/Module").expect("an instance exists");
    let reference = |name| FieldAt::named(class, name);
    Fields { name: reference("name"), loader: reference("loader"), module: FieldAt::named(class, "<module>") }
});

fn loader_of(module: Handle) -> &'static Loader {
    Loader::of(FIELDS.loader.get(module.get()))
}

fn named(module: Handle) -> Option<&'static Module> {
    let address = FIELDS.module.get(module.get());
    // SAFETY: the injected field holds nothing else.
    (address != 0).then(|| unsafe { low::at(address as u32) })
}

fn audience(module: Handle) -> Audience {
    named(module).map_or_else(|| Audience::UnnamedOf(loader_of(module)), Audience::Named)
}

fn package(loader: &'static Loader, java_name: Ref) -> &'static Package {
    loader.package(&string::to_text(java_name).replace('.', "/"))
}

/// An unnamed module exports everything already.
fn export(thread: &Thread, from: Handle, name: Handle, audience: Audience) -> Outcome<()> {
    let Some(module) = named(from) else { return Ok(()) };
    let package = package(loader_of(from), name.get());
    if package.module() != Some(module) {
        let message = format!("Package {} not found in module {}", package.name.replace('/', "."), module.name);
        return Err(thread.throw(JavaError::IllegalArgument, message));
    }
    package.export_to(audience);
    Ok(())
}

/// Where a package's classes came from. That of a proxy has classes, but they came from nowhere.
fn location_of(package: &Package) -> Option<&'static str> {
    package.module().filter(|_| package.has_classes())?.location
}

jvm_functions! {
    fn JVM_DefineModule(
        thread, object: Handle, is_open: bool, version: Option<Handle>, location: Option<Handle>, names: Option<Handle>
    ) -> () {
        let texts = [FIELDS.name.get(object.get()), version.map(Handle::get), location.map(Handle::get)];
        let texts = texts.map(|text| text.map(string::to_text));
        let (loader, name) = (loader_of(object), texts[0].as_deref().unwrap_or_default());
        let names = names.map(Handle::get).into_iter();
        let names = names.flat_map(|names| (0..names.length() as usize).filter_map(move |index| element(names, index)));
        let packages: Vec<_> = names.map(|name| package(loader, name)).collect();

        let is_base = loader.is_boot() && name == "java.base";
        if let Some(taken) = packages.iter().find(|it| it.module().is_some() || (it.has_classes() && !is_base)) {
            let (package, owner) = (taken.name.replace('/', "."), taken.module_description());
            let message = format!("Package {package} for module {name} is already in the {owner} of its class loader");
            return Err(thread.throw(JavaError::Named("java/lang/IllegalStateException"), message));
        }
        let module = Module::define(object.get(), texts.each_ref().map(Option::as_deref), is_open, &packages);
        FIELDS.module.set(object.get(), low::address(module) as i32);
        if is_base {
            module.become_java_base(thread);
        }
        Ok(())
    }

    fn JVM_SetBootLoaderUnnamedModule(thread, module: Handle) -> () {
        Module::set_boot_unnamed(module.get());
        Ok(())
    }

    fn JVM_AddReadsModule(thread, reader: Handle, source: Option<Handle>) -> () {
        named(reader).inspect(|reader| reader.add_reads(source.map_or(Audience::AllUnnamed, audience)));
        Ok(())
    }

    fn JVM_AddModuleExports(thread, from: Handle, package: Handle, to: Handle) -> () {
        export(thread, from, package, audience(to))
    }

    fn JVM_AddModuleExportsToAll(thread, from: Handle, package: Handle) -> () {
        export(thread, from, package, Audience::Everyone)
    }

    fn JVM_AddModuleExportsToAllUnnamed(thread, from: Handle, package: Handle) -> () {
        export(thread, from, package, Audience::AllUnnamed)
    }

    /// Where a package of the boot loader came from.
    fn JVM_GetSystemPackage(thread, name: Handle) -> Option<Ref> {
        let location = location_of(package(Loader::boot(), name.get()));
        location.map(|location| thread.new_string(location)).transpose()
    }

    fn JVM_GetSystemPackages(thread) -> Ref {
        let packages = Loader::boot().packages().into_iter().filter(|package| location_of(package).is_some());
        thread.new_string_array(&packages.map(|package| package.name).collect::<Vec<_>>())
    }
}
