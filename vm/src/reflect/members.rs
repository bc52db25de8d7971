//! `Field`, `Method` and `Constructor` objects. The `slot` of each is the member's position in its class file.

use wherevm_classfile::attribute::{Exceptions, MethodParameters};
use wherevm_verifier::rules::Hierarchy;

use super::types::{self, MethodClasses};
use super::{Attributed, mirrors, text_at};
use crate::class::{Class, Field, Method};
use crate::generics::world::World;
use crate::native::builtin::builtins;
use crate::object::access::{FieldAt, ReferenceField};
use crate::object::handle::Handle;
use crate::object::library::{Object, library_classes};
use crate::object::{Ref, class_of};
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

/// The flags that the JVMS defines for a field and for a method.
pub const FIELD_MODIFIERS: u16 = 0x50df;
pub const METHOD_MODIFIERS: u16 = 0x1dff;

library_classes! {
    pub JavaField = "java/lang/reflect/Field" {
        owner: Object = "clazz",
        slot: i32 = "slot",
        name: Object = "name",
        class: Object = "type",
        modifiers: i32 = "modifiers",
        is_trusted_final: bool = "trustedFinal",
        signature: Object = "signature",
        annotations: Object = "annotations",
    }
    pub JavaMethod = "java/lang/reflect/Method" {
        name: Object = "name",
        result: Object = "returnType",
        annotation_default: Object = "annotationDefault",
        accessor: Object = "methodAccessor",
    }
    pub JavaConstructor = "java/lang/reflect/Constructor" {
        accessor: Object = "constructorAccessor",
        subclass_made: Object = "<made>",
    }
    JavaAccessible = "java/lang/reflect/AccessibleObject" { is_accessible: bool = "override" }
    MethodAccessor = "jdk/internal/reflect/NativeMethodAccessorImpl" {
        method: Object = "method",
        is_replaced: i32 = "generated",
    }
    ConstructorAccessor = "jdk/internal/reflect/NativeConstructorAccessorImpl" {
        constructor: Object = "c",
        is_replaced: i32 = "generated",
    }
    JavaParameter = "java/lang/reflect/Parameter" {
        name: Object = "name",
        modifiers: i32 = "modifiers",
        executable: Object = "executable",
        index: i32 = "index",
    }
}

/// The fields that `Method` and `Constructor` each declare under the same names.
pub struct Executable {
    owner: ReferenceField,
    slot: FieldAt<i32>,
    pub arguments: ReferenceField,
    exceptions: ReferenceField,
    modifiers: FieldAt<i32>,
    signature: ReferenceField,
    annotations: ReferenceField,
    argument_annotations: ReferenceField,
}

impl Executable {
    pub fn fields(object: Ref) -> &'static Executable {
        static FIELDS: [std::sync::OnceLock<Executable>; 2] = [const { std::sync::OnceLock::new() }; 2];
        let class = class_of(object).members();
        FIELDS[usize::from(class.name == "java/lang/reflect/Method")].get_or_init(|| Executable {
            owner: FieldAt::named(class, "clazz"),
            slot: FieldAt::named(class, "slot"),
            arguments: FieldAt::named(class, "parameterTypes"),
            exceptions: FieldAt::named(class, "exceptionTypes"),
            modifiers: FieldAt::named(class, "modifiers"),
            signature: FieldAt::named(class, "signature"),
            annotations: FieldAt::named(class, "annotations"),
            argument_annotations: FieldAt::named(class, "parameterAnnotations"),
        })
    }
}

/// The class in a field that the library never leaves null.
pub fn class_in(field: ReferenceField, object: Ref) -> &'static Class {
    Class::of_mirror(field.get(object).expect("the library has set the class"))
}

/// What a `java.lang.reflect.Field` stands for, with its owner.
pub fn field_of(object: Ref) -> (&'static Class, &'static Field) {
    let owner = class_in(JavaField::fields().owner, object);
    (owner, &owner.members().fields[JavaField::fields().slot.get(object) as usize])
}

/// What a `Method` or a `Constructor` stands for, with its owner.
pub fn method_of(object: Ref) -> (&'static Class, &'static Method) {
    let fields = Executable::fields(object);
    let owner = class_in(fields.owner, object);
    (owner, &owner.members().methods[fields.slot.get(object) as usize])
}

impl Field {
    /// Whether not even reflection may change the field.
    pub fn is_trusted_final(&self) -> bool {
        let definition = self.definition();
        self.access.is_final() && (self.is_static() || definition.is_hidden || definition.is_record())
    }

    fn attributed(&self) -> Attributed<'static> {
        Attributed(self.definition(), &self.info().expect("reflection shows no injected field").attributes)
    }
}

pub fn to_field(thread: &Thread, owner: &'static Class, field: &'static Field) -> Outcome<Ref> {
    let class = types::resolve(thread, field.descriptor, field.definition(), owner.actuals)?;
    let (object, fields) = (JavaField::allocate(thread)?, JavaField::fields());
    fields.owner.put(thread, object, owner.mirror(thread)?);
    fields.name.put(thread, object, thread.intern(field.name)?);
    fields.class.put(thread, object, class.mirror(thread)?);
    fields.signature.put(thread, object, field.attributed().signature(thread)?);
    fields.annotations.put(thread, object, field.attributed().annotations(thread)?);
    fields.slot.set(object.get(), field.index.unwrap_or_default().into());
    fields.modifiers.set(object.get(), (field.access.0 & FIELD_MODIFIERS).into());
    fields.is_trusted_final.set(object.get(), field.is_trusted_final());
    Ok(object.get())
}

/// A new `Method` or `Constructor`.
pub fn to_executable(thread: &Thread, owner: &'static Class, method: &'static Method) -> Outcome<Ref> {
    let (definition, actuals) = (method.definition(), types::actuals_in(thread, owner, method)?);
    let classes = MethodClasses::resolve(thread, method.descriptor, definition, &actuals)?;
    let attributed = Attributed(definition, &method.info().attributes);
    let Exceptions(thrown) = attributed.1.get(definition.pool()).ok().flatten().unwrap_or_default();
    let thrown = thrown.iter().map(|index| World(thread).resolve_class(*index, definition, &actuals));
    let thrown = thrown.collect::<Outcome<Vec<_>>>()?;

    let object =
        if method.is_constructor() { JavaConstructor::allocate(thread) } else { JavaMethod::allocate(thread) }?;
    let fields = Executable::fields(object.get());
    fields.owner.put(thread, object, owner.mirror(thread)?);
    fields.arguments.put(thread, object, mirrors(thread, &classes.arguments)?);
    fields.exceptions.put(thread, object, mirrors(thread, &thrown)?);
    fields.signature.put(thread, object, attributed.signature(thread)?);
    fields.annotations.put(thread, object, attributed.annotations(thread)?);
    fields.argument_annotations.put(thread, object, attributed.bytes(thread, "RuntimeVisibleParameterAnnotations")?);
    fields.slot.set(object.get(), method.index.into());
    fields.modifiers.set(object.get(), (method.info().access.0 & METHOD_MODIFIERS).into());
    if !method.is_constructor() {
        let fields = JavaMethod::fields();
        fields.name.put(thread, object, thread.intern(method.name)?);
        fields.result.put(thread, object, classes.result.mirror(thread)?);
        fields.annotation_default.put(thread, object, attributed.bytes(thread, "AnnotationDefault")?);
    }
    let is_extended = method.is_in_parameterized_scope() || classes.all().any(types::is_extended);
    if is_extended && (owner.is_concrete() || !method.is_constructor()) {
        keep_native_accessor(thread, object, method)?;
    }
    Ok(object.get())
}

/// After some calls the library would write an ordinary class file to make the rest, and that can neither name an
/// instantiation nor pass actuals. An accessor that believes it has been replaced already never tries.
fn keep_native_accessor(thread: &Thread, object: Handle, method: &Method) -> Outcome<()> {
    if !method.is_constructor() {
        let (accessor, fields) = (MethodAccessor::allocate(thread)?, MethodAccessor::fields());
        fields.method.put(thread, accessor, object.get());
        fields.is_replaced.set(accessor.get(), 1);
        JavaMethod::fields().accessor.put(thread, object, accessor.get());
    } else {
        let (accessor, fields) = (ConstructorAccessor::allocate(thread)?, ConstructorAccessor::fields());
        fields.constructor.put(thread, accessor, object.get());
        fields.is_replaced.set(accessor.get(), 1);
        JavaConstructor::fields().accessor.put(thread, object, accessor.get());
    }
    Ok(())
}

builtins! {
    pub static FACTORY_NATIVES for "jdk/internal/reflect/ReflectionFactory";

    // Deserialization makes an instance of one class, and runs a superclass's constructor on it.
    fn generateConstructor(thread, _: Ref, made: Handle, inherited: Ref) -> Ref {
        let (owner, constructor) = method_of(inherited);
        let object = thread.handle(to_executable(thread, owner, constructor)?);
        keep_native_accessor(thread, object, constructor)?;
        JavaConstructor::fields().subclass_made.put(thread, object, made.get());
        JavaAccessible::fields().is_accessible.set(object.get(), true);
        Ok(object.get())
    }
}

builtins! {
    pub static FIELD_NATIVES for "java/lang/reflect/Field";

    fn getTypeAnnotationBytes0(thread, this: Ref) -> Option<Ref> {
        field_of(this).1.attributed().type_annotations(thread)
    }
}

builtins! {
    pub static EXECUTABLE_NATIVES for "java/lang/reflect/Executable";

    fn getTypeAnnotationBytes0(thread, this: Ref) -> Option<Ref> {
        let (_, method) = method_of(this);
        Attributed(method.definition(), &method.info().attributes).type_annotations(thread)
    }

    fn getParameters0(thread, this: Handle) -> Option<Ref> {
        let (_, method) = method_of(this.get());
        let pool = method.definition().pool();
        let Ok(Some(MethodParameters(entries))) = method.info().attributes.get(pool) else { return Ok(None) };
        if entries.iter().filter_map(|entry| entry.name).any(|name| pool.utf8(name).is_err()) {
            return Err(thread.throw(JavaError::IllegalArgument, "Wrong type at constant pool index"));
        }
        let array = thread.new_object_array(JavaParameter::class(thread)?, entries.iter().enumerate(), |(index, entry)| {
            let (object, fields) = (JavaParameter::allocate(thread)?, JavaParameter::fields());
            let name = entry.name.map(|name| text_at(thread, method.definition(), name)).transpose()?;
            fields.name.put(thread, object, name);
            fields.executable.put(thread, object, this.get());
            fields.modifiers.set(object.get(), entry.access.0.into());
            fields.index.set(object.get(), index as i32);
            Ok(Some(object.get()))
        });
        Ok(Some(array?.get()))
    }
}
