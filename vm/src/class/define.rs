//! From the bytes of a class file to a [`Definition`] (JVMS 5.3.5).

use std::cell::RefCell;
use std::fmt::Display;
use std::sync::{Mutex, OnceLock};

use wherevm_classfile::attribute::PermittedSubclasses;
use wherevm_classfile::signature::{self, Shape};
use wherevm_classfile::{AccessFlags, ClassFile, FormatError, Opcode, PoolIndex};

use super::loader::Loader;
use super::{Class, ClassKind, Definition, Method, access, definition, layout};
use crate::known::known;
use crate::memory::low::{self, Link};
use crate::native::builtin;
use crate::object::handle::Handle;
use crate::sync::Lock;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome, Thrown};
use crate::{console, vm};

/// The most superclasses that a class may have.
const MAX_DEPTH: u16 = 10_000;

/// Where the bytes came from, and on what terms they are defined.
#[derive(Clone, Copy)]
pub struct Origin<'o> {
    /// The internal name that the class must have.
    pub name: Option<&'o str>,
    /// For `-verbose:class` and error messages.
    pub source: &'o dyn Display,
    pub from_image: bool,
    /// The VM or the library wrote these bytes itself.
    pub is_generated: bool,
    pub is_hidden: bool,
    /// The nest that a hidden class joins.
    pub nest_host: Option<&'static Definition>,
    pub protection_domain: Option<Handle>,
}

impl Default for Origin<'_> {
    fn default() -> Self {
        Origin {
            name: None,
            source: &"memory",
            from_image: false,
            is_generated: false,
            is_hidden: false,
            nest_host: None,
            protection_domain: None,
        }
    }
}

thread_local! {
    /// The classes whose supertypes this thread is loading.
    static UNDER_WAY: RefCell<Vec<(&'static Loader, &'static str)>> = const { RefCell::new(Vec::new()) };
}

impl Loader {
    pub fn define(&'static self, thread: &Thread, bytes: Vec<u8>, origin: &Origin) -> Outcome<&'static Definition> {
        thread.check_stack()?;
        let file_size = bytes.len();
        let file = parse(bytes, origin).map_err(|error| malformed(thread, error, origin))?;
        let name = file.name();
        if origin.name.is_some_and(|expected| expected != name) && !origin.is_hidden {
            let message = format!("{} (wrong name: {name})", origin.name.unwrap_or_default());
            return Err(thread.throw(JavaError::NoClassDefFound, message));
        }
        if file.is_module() {
            return Err(thread.throw(JavaError::NoClassDefFound, format!("{name} describes a module, not a class")));
        }

        let supertypes = self.load_supertypes(thread, file, origin)?;
        let definition =
            self.build(file, file_size, supertypes, origin).map_err(|error| malformed(thread, error, origin))?;
        check_supertypes(thread, definition)?;
        if !definition.has_parameterized_ancestry {
            definition.class().supertypes(thread)?;
        }
        if let Some(domain) = origin.protection_domain {
            let mirror = definition.class().mirror(thread)?;
            known().class_protection_domain.store(thread, mirror, Some(domain.get()));
        }
        self.publish(thread, definition, origin)
    }

    /// The superclass, if any, and then the interfaces.
    fn load_supertypes(
        &'static self,
        thread: &Thread,
        file: &'static ClassFile<'static>,
        origin: &Origin,
    ) -> Outcome<Vec<&'static Definition>> {
        let key = (self, file.name());
        if !origin.is_hidden && UNDER_WAY.with_borrow(|classes| classes.contains(&key)) {
            return Err(thread.throw(JavaError::ClassCircularity, file.name()));
        }
        UNDER_WAY.with_borrow_mut(|classes| classes.push(key));
        let load = |index: &PoolIndex| {
            let name = file.pool.class_name(*index).map_err(|error| malformed(thread, error, origin))?;
            let supertype = self.load(thread, signature::base_name(name))?;
            let actuals =
                if let Some(Shape::Class { actuals, .. }) = Shape::of_class_name(name) { actuals.count() } else { 0 };
            // The layout depends on the superclass's actuals, so their number cannot wait for instantiation.
            supertype.check_arity(thread, actuals, || name.into()).map(|()| supertype)
        };
        let supertypes = file.super_class.iter().chain(&file.interfaces).map(load).collect();
        UNDER_WAY.with_borrow_mut(Vec::pop);
        supertypes
    }

    fn build(
        &'static self,
        file: &'static ClassFile<'static>,
        file_size: usize,
        mut interfaces: Vec<&'static Definition>,
        origin: &Origin,
    ) -> Result<&'static Definition, FormatError> {
        let has_parameterized_ancestry =
            file.is_parameterized() || interfaces.iter().any(|supertype| supertype.has_parameterized_ancestry);
        let superclass = file.super_class.map(|_| interfaces.remove(0));
        let depth = superclass.map_or(0, |superclass| superclass.depth + 1);
        if depth > MAX_DEPTH {
            return Err(FormatError::new(format_args!("it has more than {MAX_DEPTH} superclasses")));
        }
        let (fields, layout) = layout::lay_out(file, superclass, origin.from_image)?;
        let mut fields = fields.into_iter();
        let methods = methods_of(file, origin.from_image)?;

        let definition = low::new(Definition {
            file,
            name: file.name(),
            loader: self,
            package: self.package(signature::package_of(file.name())),
            superclass,
            all_interfaces: all_interfaces(superclass, &interfaces),
            interfaces: interfaces.into(),
            depth,
            fields: low::slice(fields.len(), |_| fields.next().expect("counted")),
            methods,
            file_size,
            is_hidden: origin.is_hidden,
            is_trusted: origin.from_image || origin.is_generated || self.is_boot() || self.serves_reflection(),
            has_finalizer: has_finalizer(file, methods, superclass),
            has_parameterized_ancestry,
            layout,
            class: Link::empty(),
            linked: OnceLock::new(),
            nest_host: origin.nest_host.map_or_else(Link::empty, Link::to),
            resolved: (0..file.pool.count()).map(|_| 0.into()).collect(),
            failures: Mutex::default(),
            selectors: Mutex::default(),
            by_name: OnceLock::new(),
            assigns_finals: Default::default(),
            scope: Link::empty(),
            instantiations: Mutex::default(),
        });
        definition.fields.iter().for_each(|field| field.definition.set(definition));
        definition.methods.iter().for_each(|method| method.definition.set(definition));
        definition.class.set(Class::new(ClassKind::Object(definition), &[], definition.shape(&[])));
        Ok(definition)
    }

    fn publish(
        &'static self,
        thread: &Thread,
        definition: &'static Definition,
        origin: &Origin,
    ) -> Outcome<&'static Definition> {
        let standing = if definition.is_hidden { definition } else { self.record(thread, definition)? };
        if standing != definition {
            // Threads may race to read a class from the image. For any other source, a second definition is an error.
            let message = format!(
                "loader {} attempted duplicate class definition for {}",
                self.description(),
                definition.java_name()
            );
            return if origin.from_image { Ok(standing) } else { Err(thread.throw(JavaError::Linkage, message)) };
        }
        definition.package.note_class();
        definition::ALL.locked().push(definition);
        tracing::info!(target: "load", class = definition.name, source = %origin.source);
        if vm().options.verbose_class {
            console::print_line(format_args!("[class,load] {} source: {}", definition.java_name(), origin.source));
        }
        Ok(definition)
    }
}

fn parse(bytes: Vec<u8>, origin: &Origin) -> Result<&'static ClassFile<'static>, FormatError> {
    let file = ClassFile::parse(bytes.leak())?;
    if !origin.from_image {
        file.check_format()?;
    }
    Ok(Box::leak(Box::new(file)))
}

fn malformed(thread: &Thread, error: FormatError, origin: &Origin) -> Thrown {
    let message = format!("{} (from {}): {error}", origin.name.unwrap_or("a class file"), origin.source);
    thread.throw(JavaError::Named(error.java_class()), message)
}

fn methods_of(file: &'static ClassFile<'static>, is_library: bool) -> Result<&'static [Method], FormatError> {
    let mut failure = None;
    let mut text = |index| file.pool.utf8(index).map_err(|error| failure = Some(error)).unwrap_or_default();
    let replaced = builtin::REPLACED.iter().find(|(class, _)| is_library && *class == file.name());
    let methods = low::slice(file.methods.len(), |index| {
        let info = &file.methods[index];
        let is_replaced = replaced.is_some_and(|(_, name)| file.spells(info.name, name));
        let access = if is_replaced { info.access | AccessFlags::NATIVE } else { file.effective_access(info) };
        Method::new(text(info.name), text(info.descriptor), access, index as u16)
    });
    failure.map_or(Ok(methods), Err)
}

fn all_interfaces(superclass: Option<&Definition>, direct: &[&'static Definition]) -> Box<[&'static Definition]> {
    let mut all = superclass.map(|superclass| superclass.all_interfaces.to_vec()).unwrap_or_default();
    for interface in direct.iter().flat_map(|direct| direct.all_interfaces.iter().chain([direct])) {
        if !all.contains(interface) {
            all.push(interface);
        }
    }
    all.into()
}

/// An empty `finalize`, such as `Object`'s, needs no finalization.
fn has_finalizer(file: &ClassFile, methods: &[Method], superclass: Option<&Definition>) -> bool {
    let finalize = methods
        .iter()
        .position(|method| method.name == "finalize" && method.descriptor == "()V" && !method.is_static());
    match finalize.map(|index| file.methods[index].code(&file.pool)) {
        Some(Ok(Some(code))) => *code.bytecode != [Opcode::Return.byte()],
        Some(_) => true,
        None => superclass.is_some_and(|superclass| superclass.has_finalizer),
    }
}

fn check_supertypes(thread: &Thread, class: &'static Definition) -> Outcome<()> {
    if class.loader.is_boot() {
        return Ok(());
    }
    let superclass = class.superclass.map(|superclass| (superclass, false));
    for (supertype, as_interface) in superclass.into_iter().chain(class.interfaces.iter().map(|it| (*it, true))) {
        let fault = match (as_interface, supertype.is_interface()) {
            (false, true) => Some("cannot extend the interface"),
            (true, false) => Some("cannot implement the class"),
            _ if supertype.file.access.is_final() => Some("cannot inherit from final class"),
            _ if !permits(supertype, class) => Some("is not a permitted subtype of the sealed"),
            _ => None,
        };
        if let Some(fault) = fault {
            let message = format!("class {} {fault} {}", class.java_name(), supertype.java_name());
            return Err(thread.throw(JavaError::IncompatibleClassChange, message));
        }
        access::check_class(thread, class, supertype)?;
    }
    Ok(())
}

fn permits(supertype: &Definition, class: &Definition) -> bool {
    let Ok(Some(PermittedSubclasses(permitted))) = supertype.file.attribute() else { return true };
    supertype.package.is_in_same_module(class.package)
        && (class.file.access.is_public() || supertype.package == class.package)
        && permitted.iter().any(|index| supertype.pool().class_name(*index) == Ok(class.name))
}
