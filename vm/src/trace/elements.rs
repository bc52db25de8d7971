//! `StackTraceElement` objects, and the traces of other threads.

use super::MAX_DEPTH;
use crate::native::builtin::builtins;
use crate::object::Ref;
use crate::object::access::element;
use crate::object::handle::Handle;
use crate::object::library::{Object, library_classes};
use crate::thread::frames::JavaFrame;
use crate::thread::{Thread, safepoint};
use crate::throw::Outcome;

const UNKNOWN_LINE: i32 = -1;
const NATIVE_LINE: i32 = -2;

library_classes! {
    JavaElement = "java/lang/StackTraceElement" {
        class: Object = "declaringClassObject",
        loader_name: Object = "classLoaderName",
        module_name: Object = "moduleName",
        module_version: Object = "moduleVersion",
        class_name: Object = "declaringClass",
        method_name: Object = "methodName",
        file_name: Object = "fileName",
        line: i32 = "lineNumber",
    }
    JavaLoader = "java/lang/ClassLoader" { name: Object = "name" }
    JavaClass = "java/lang/Class" { name: Object = "name" }
}

/// Makes an element describe a frame. A parameterized class appears by its plain name.
pub(super) fn fill(thread: &Thread, object: Handle, frame: JavaFrame) -> Outcome<()> {
    let (fields, definition) = (JavaElement::fields(), frame.method.definition());
    let intern = |text: Option<&'static str>| text.map(|text| thread.intern(text)).transpose();
    let (module, mirror) = (definition.package.module(), definition.class().mirror(thread)?);
    fields.class.put(thread, object, mirror);
    let class_name = JavaClass::fields().name.get(mirror);
    fields.class_name.put(thread, object, class_name.map_or_else(|| thread.new_string(&definition.java_name()), Ok)?);
    fields.loader_name.put(thread, object, definition.loader.object().and_then(|it| JavaLoader::fields().name.get(it)));
    fields.module_name.put(thread, object, intern(module.map(|module| module.name))?);
    fields.module_version.put(thread, object, intern(module.and_then(|module| module.version))?);
    fields.method_name.put(thread, object, thread.intern(frame.method.name)?);
    fields.file_name.put(thread, object, intern(frame.source_file())?);
    let unknown = if frame.bytecode_offset.is_some() { UNKNOWN_LINE } else { NATIVE_LINE };
    fields.line.set(object.get(), frame.line().map_or(unknown, i32::from));
    Ok(())
}

/// A `StackTraceElement[]`.
pub fn to_elements(thread: &Thread, frames: &[JavaFrame]) -> Outcome<Ref> {
    let array = thread.new_object_array(JavaElement::class(thread)?, frames, |frame| {
        let object = JavaElement::allocate(thread)?;
        fill(thread, object, *frame).map(|()| Some(object.get()))
    });
    Ok(array?.get())
}

builtins! {
    pub static THREAD_NATIVES for "java/lang/Thread";

    fn dumpThreads(thread, wanted: Handle) -> Ref {
        let traces: Vec<Option<Vec<JavaFrame>>> = thread.with_world_stopped(|| {
            let live = safepoint::threads();
            let trace = |object| {
                let other = live.iter().find(|other| other.java_object() == Some(object))?;
                Some(other.java_frames().take(MAX_DEPTH).collect())
            };
            (0..wanted.get().length() as usize).map(|index| element(wanted.get(), index).and_then(trace)).collect()
        });
        let component = JavaElement::class(thread)?.array_class(thread)?;
        let make = |trace: Option<Vec<_>>| trace.map(|frames| to_elements(thread, &frames)).transpose();
        Ok(thread.new_object_array(component, traces, make)?.get())
    }
}
