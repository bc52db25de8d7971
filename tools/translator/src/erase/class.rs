//! Erasing one class.

use wherevm_classfile::attribute::{ConstantValue, Signature};
use wherevm_classfile::instruction::Kind;
use wherevm_classfile::{AccessFlags, Attributes, FieldType, MethodType, Opcode, signature};

use super::bridges::{add_bridges, add_facade};
use super::code::{Erasing, Lookups, initialize_supertypes};
use super::layout::{INITIALIZER, Slot, TYPE_MEMBER, is_renamed, needs_initializing, statics_class};
use super::metadata::{declare_class, declare_method};
use super::runtime::{REIFIED, STATICS, descriptor};
use super::signatures::Speller;
use crate::Result;
use crate::naming::field_name;
use crate::program::{Class, Declaration, Program};
use crate::rewrite::{Scheme, copy_attributes, copy_nesting, import, is_annotation, rewrite_body};
use crate::writer::{ClassWriter, Target};

/// The erased class, and the class of its statics if it needs one.
pub fn erase<'p>(program: &'p Program<'p>, file: Class<'p>) -> Result<Vec<ClassWriter>> {
    let mut lookups = Lookups::default();
    let mut scheme = Erasing::new(program, file, None, &mut lookups)?;
    let mut class = write_header(&mut scheme)?;
    let statics = write_statics(&mut scheme)?;
    for index in (0..file.fields.len()).filter(|&index| !is_per_instantiation(file, index)) {
        write_field(&mut scheme, &mut class, Declaration { file, index })?;
    }
    for method in Declaration::methods_of(file) {
        let mut own = Lookups::default();
        write_method(program, &mut class, method, if method.is_generic() { &mut own } else { &mut lookups })?;
    }
    add_bridges(program, file, &mut class)?;
    let lacks_initializer =
        !file.is_parameterized() && !file.is_interface() && file.find_method("<clinit>", "()V").is_none();
    if lacks_initializer && needs_initializing(program, file)? {
        class.generate(AccessFlags::STATIC, "<clinit>", &MethodType::default(), |code| {
            initialize_supertypes(program, file, code).map(|()| code.op(Opcode::Return))
        })?;
    }
    Ok([class].into_iter().chain(statics).collect())
}

fn is_per_instantiation(file: Class<'_>, field: usize) -> bool {
    file.is_parameterized() && file.fields[field].access.is_static()
}

/// Adds a `Signature`, unless it says no more than the erased descriptor.
pub fn add_signature(
    class: &mut ClassWriter,
    attributes: &mut Attributes<'static>,
    text: Option<String>,
    erased: &str,
) -> Result<()> {
    let Some(text) = text.filter(|text| text != erased) else { return Ok(()) };
    let text = class.pool.utf8(&text);
    Ok(attributes.add(&mut class.pool, &Signature(text))?)
}

fn write_header(scheme: &mut Erasing<'_, '_>) -> Result<ClassWriter> {
    let file = scheme.file;
    let mut class = scheme.start_class(file.name())?;
    let is_changed = file.is_parameterized() || scheme.program.extends_instantiation(file);
    let is_wanted = |name: &str| match name {
        // Reflection would look for a canonical constructor without the descriptor.
        "Record" => !file.is_parameterized(),
        _ => matches!(name, "SourceFile" | "NestHost" | "NestMembers" | "PermittedSubclasses") || is_annotation(name),
    };
    let mut attributes = copy_attributes(&mut class, scheme, &file.attributes, is_wanted)?;
    let signature = Speller::new(file, None, &scheme.bounds).class().filter(|text| text.contains('<'));
    add_signature(&mut class, &mut attributes, signature, "")?;
    if is_changed {
        declare_class(&mut class.pool, &mut attributes, file)?;
    }
    class.file.attributes = attributes;
    copy_nesting(&mut class, scheme)?;
    if file.is_parameterized() && !file.is_interface() {
        let reified = class.pool.class(REIFIED);
        class.file.interfaces.push(reified);
        class.add_field(
            AccessFlags::PRIVATE | AccessFlags::FINAL | AccessFlags::SYNTHETIC,
            TYPE_MEMBER,
            &descriptor("T"),
            Attributes::default(),
        );
        class.generate(AccessFlags::PUBLIC, TYPE_MEMBER, &MethodType::parse(&descriptor("()T"))?, |code| {
            code.load(Kind::Reference, 0);
            code.field(Opcode::Getfield, file.name(), TYPE_MEMBER, &descriptor("T"));
            code.op(Opcode::Areturn);
            Ok(())
        })?;
    }
    Ok(class)
}

fn write_field(scheme: &mut Erasing<'_, '_>, class: &mut ClassWriter, declaration: Declaration<'_>) -> Result<()> {
    let (file, field) = (declaration.file, &declaration.file.fields[declaration.index]);
    let ty = FieldType::parse(file.pool.utf8(field.descriptor)?)?;
    let is_wanted = |name: &str| name == "ConstantValue" || is_annotation(name);
    let mut attributes = copy_attributes(class, scheme, &field.attributes, is_wanted)?;
    let erased = scheme.bounds.erase(&ty).descriptor();
    let signature = Speller::new(file, None, &scheme.bounds).field(&field.attributes, &ty.descriptor());
    add_signature(class, &mut attributes, signature, &erased)?;
    class.add_field(field.access, &field_name(declaration)?, &erased, attributes);
    Ok(())
}

fn write_method<'p>(
    program: &'p Program<'p>,
    class: &mut ClassWriter,
    method: Declaration<'p>,
    lookups: &mut Lookups,
) -> Result<()> {
    let (file, slot) = (method.file, Slot::of(program, method)?);
    let mut scheme = Erasing::new(program, file, Some(method), lookups)?;
    let has_more_arguments = slot.signature.arguments.len() > method.signature()?.arguments.len();
    let is_changed = has_more_arguments || signature::is_extended(method.descriptor());
    let is_wanted = |name: &str| match name {
        "MethodParameters" | "RuntimeVisibleParameterAnnotations" | "RuntimeInvisibleParameterAnnotations" => {
            !has_more_arguments
        }
        _ => name == "Exceptions" || is_annotation(name),
    };
    let mut attributes = copy_attributes(class, &mut scheme, &method.method().attributes, is_wanted)?;
    rewrite_body(class, &mut scheme, method, &slot.signature, &mut attributes)?;
    let mut access = file.effective_access(method.method());
    if slot.name == INITIALIZER {
        access = access | AccessFlags::PUBLIC | AccessFlags::SYNTHETIC;
    } else if is_changed || !method.method().parameters.is_empty() {
        declare_method(&mut class.pool, &mut attributes, method)?;
    }
    let signature = Speller::new(file, Some(method), &scheme.bounds).method(method, &slot);
    add_signature(class, &mut attributes, signature, &slot.signature.descriptor())?;
    class.add_method(
        if has_more_arguments { access.without(AccessFlags::VARARGS) } else { access },
        &slot.name,
        &slot.signature,
        attributes,
    );
    if is_renamed(method) { add_facade(program, class, method, &slot) } else { Ok(()) }
}

/// The subclass of the runtime's `Statics` that has a parameterized class's static fields and runs its initializer.
fn write_statics(scheme: &mut Erasing<'_, '_>) -> Result<Option<ClassWriter>> {
    let file = scheme.file;
    let fields: Vec<_> = (0..file.fields.len()).filter(|&index| is_per_instantiation(file, index)).collect();
    let has_initializer = file.is_parameterized() && file.find_method("<clinit>", "()V").is_some();
    if fields.is_empty() && !has_initializer {
        return Ok(None);
    }
    let name = statics_class(file);
    let mut class =
        ClassWriter::new(&name, AccessFlags::PUBLIC | AccessFlags::FINAL | AccessFlags::SUPER, STATICS, &[]);
    let mut constants = Vec::new();
    for index in fields {
        let (field, field_name) = (&file.fields[index], field_name(Declaration { file, index })?);
        let ty = scheme.lower(&FieldType::parse(file.pool.utf8(field.descriptor)?)?)?;
        let access = AccessFlags(field.access.0 & AccessFlags::VOLATILE.0) | AccessFlags::PUBLIC;
        class.add_field(access, &field_name, &ty.descriptor(), Attributes::default());
        if let Some(ConstantValue(value)) = field.attributes.get(&file.pool)? {
            constants.push((field_name, ty, import(&mut class, scheme, value)?));
        }
    }
    class.generate(AccessFlags::PUBLIC, "<init>", &MethodType::default(), |code| {
        code.load(Kind::Reference, 0);
        code.call(Opcode::Invokespecial, STATICS, "<init>", "()V");
        for (field, ty, value) in constants {
            code.load(Kind::Reference, 0);
            code.buffer.with_constant(if ty.slots() == 2 { Opcode::Ldc2W } else { Opcode::LdcW }, value);
            code.field(Opcode::Putfield, &name, &field, &ty.descriptor());
        }
        code.op(Opcode::Return);
        Ok(())
    })?;
    if has_initializer {
        let descriptor = descriptor("(T)V");
        class.generate(AccessFlags::PROTECTED, "run", &MethodType::parse(&descriptor)?, |code| {
            code.load(Kind::Reference, 1);
            code.invoke(
                Opcode::Invokestatic,
                &Target {
                    class: file.name(),
                    is_interface: file.is_interface(),
                    name: INITIALIZER,
                    descriptor: &descriptor,
                },
            );
            code.op(Opcode::Return);
            Ok(())
        })?;
    }
    Ok(Some(class))
}
