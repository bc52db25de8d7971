//! What a `java.lang.Class` tells of its members and attributes.

use wherevm_classfile::attribute::{Record, RecordComponent};

use super::constant_pool::JavaConstantPool;
use super::members::{JavaConstructor, JavaField, JavaMethod};
use super::{Attributed, text_at, to_executable, to_field, types};
use crate::class::{Class, Definition};
use crate::native::builtin::builtins;
use crate::object::Ref;
use crate::object::library::{Object, library_classes};
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

library_classes! {
    JavaRecordComponent = "java/lang/reflect/RecordComponent" {
        owner: Object = "clazz",
        name: Object = "name",
        class: Object = "type",
        accessor: Object = "accessor",
        signature: Object = "signature",
        annotations: Object = "annotations",
        type_annotations: Object = "typeAnnotations",
    }
}

impl Definition {
    pub fn is_record(&self) -> bool {
        self.file.access.is_final()
            && self.superclass.is_some_and(|superclass| superclass.is_library_class("java/lang/Record"))
            && self.file.attributes.find(self.pool(), "Record").is_some()
    }
}

/// The definition whose members a class shows, once the class is linked.
fn shown(thread: &Thread, class: &'static Class) -> Outcome<Option<&'static Definition>> {
    class.link(thread).map(|()| class.definition().filter(|_| !class.is_bare()))
}

fn executables(thread: &Thread, owner: &'static Class, public_only: bool, constructors: bool) -> Outcome<Ref> {
    let mut methods = Vec::new();
    for method in shown(thread, owner)?.into_iter().flat_map(|definition| definition.methods) {
        let is_wanted = method.is_constructor() == constructors && method.name != "<clinit>";
        if is_wanted && (method.access.is_public() || !public_only) && types::has_method(thread, owner, method)? {
            methods.push(method);
        }
    }
    let component = if constructors { JavaConstructor::class(thread) } else { JavaMethod::class(thread) }?;
    Ok(thread.new_object_array(component, methods, |method| to_executable(thread, owner, method).map(Some))?.get())
}

fn record_component(thread: &Thread, owner: &'static Class, component: &RecordComponent) -> Outcome<Ref> {
    let definition = owner.members();
    let text = |index| definition.pool().utf8(index).map_err(|error| thread.throw(JavaError::ClassFormat, error));
    let (name, descriptor) = (text(component.name)?, text(component.descriptor)?);
    let class = types::resolve(thread, descriptor, definition, owner.actuals)?;
    let accessor = definition.declared_method(name, &format!("(){descriptor}"));
    let attributed = Attributed(definition, &component.attributes);

    let (object, fields) = (JavaRecordComponent::allocate(thread)?, JavaRecordComponent::fields());
    fields.owner.put(thread, object, owner.mirror(thread)?);
    fields.name.put(thread, object, text_at(thread, definition, component.name)?);
    fields.class.put(thread, object, class.mirror(thread)?);
    fields.accessor.put(thread, object, accessor.map(|method| to_executable(thread, owner, method)).transpose()?);
    fields.signature.put(thread, object, attributed.signature(thread)?);
    fields.annotations.put(thread, object, attributed.annotations(thread)?);
    fields.type_annotations.put(thread, object, attributed.type_annotations(thread)?);
    Ok(object.get())
}

fn attributed(class: &Class) -> Option<Attributed<'static>> {
    class.definition().map(|definition| Attributed(definition, &definition.file.attributes))
}

builtins! {
    pub static NATIVES for "java/lang/Class";

    fn getDeclaredFields0(thread, this: &'static Class, public_only: bool) -> Ref {
        let fields = shown(thread, this)?.into_iter().flat_map(|definition| definition.fields);
        let fields = fields.filter(|field| field.index.is_some() && (field.access.is_public() || !public_only));
        let make = |field| to_field(thread, this, field).map(Some);
        Ok(thread.new_object_array(JavaField::class(thread)?, fields.collect::<Vec<_>>(), make)?.get())
    }

    fn getDeclaredMethods0(thread, this: &'static Class, public_only: bool) -> Ref {
        executables(thread, this, public_only, false)
    }

    fn getDeclaredConstructors0(thread, this: &'static Class, public_only: bool) -> Ref {
        executables(thread, this, public_only, true)
    }

    fn isRecord0(_, this: &'static Class) -> bool { Ok(this.definition().is_some_and(Definition::is_record)) }

    fn getRecordComponents0(thread, this: &'static Class) -> Option<Ref> {
        let record = shown(thread, this)?.and_then(|definition| definition.file.attribute().ok().flatten());
        let Record(components) = record.unwrap_or_default();
        let make = |component| record_component(thread, this, component).map(Some);
        Ok(Some(thread.new_object_array(JavaRecordComponent::class(thread)?, &components, make)?.get()))
    }

    fn getGenericSignature0(thread, this: &'static Class) -> Option<Ref> {
        attributed(this).map_or(Ok(None), |class| class.signature(thread))
    }

    fn getRawAnnotations(thread, this: &'static Class) -> Option<Ref> {
        attributed(this).map_or(Ok(None), |class| class.annotations(thread))
    }

    fn getRawTypeAnnotations(thread, this: &'static Class) -> Option<Ref> {
        attributed(this).map_or(Ok(None), |class| class.type_annotations(thread))
    }

    fn getConstantPool(thread, this: &'static Class) -> Option<Ref> {
        if this.definition().is_none() {
            return Ok(None);
        }
        let pool = JavaConstantPool::allocate(thread)?;
        JavaConstantPool::fields().class.put(thread, pool, this.mirror(thread)?);
        Ok(Some(pool.get()))
    }
}
