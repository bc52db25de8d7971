//! Copying constants and attributes into another pool.

use wherevm_assembler::layout::{self, Role};
use wherevm_classfile::attribute::{BootstrapMethod, BootstrapMethods, EnclosingMethod, InnerClasses};
use wherevm_classfile::{
    AccessFlags, AttributeBody, Attributes, Constant, FieldType, HandleKind, MemberKind, MethodType, Opcode, PoolIndex,
    signature,
};

use super::{Scheme, has_receiver};
use crate::program::{Reference, own_type};
use crate::writer::{ClassWriter, method_kind};
use crate::{Error, Result};

/// How deep dynamic constants may be one another's arguments.
const MAX_NESTING: usize = 255;

/// The constant in `class` that stands for one of the scheme's source.
pub fn import(class: &mut ClassWriter, scheme: &mut dyn Scheme<'_>, index: PoolIndex) -> Result<PoolIndex> {
    import_nested(class, scheme, index, 0)
}

fn import_nested(
    class: &mut ClassWriter,
    scheme: &mut dyn Scheme<'_>,
    index: PoolIndex,
    depth: usize,
) -> Result<PoolIndex> {
    if let Some(&known) = class.imported.get(&index) {
        return Ok(known);
    }
    if depth > MAX_NESTING {
        return Err(Error::new(format_args!("dynamic constants nest more than {MAX_NESTING} deep")));
    }
    let (source, pool) = (scheme.source(), &scheme.source().pool);
    let constant = match *pool.get(index) {
        Constant::Class(_) => return Ok(class.pool.class_type(&scheme.lower(&pool.class_type(index)?)?)),
        Constant::String(text) => class.pool.string(pool.utf8(text)?),
        Constant::MethodType(descriptor) => class.pool.method_type(&lower_descriptor(scheme, pool.utf8(descriptor)?)?),
        Constant::NameAndType { name, descriptor } => {
            return Ok(class.pool.name_and_type(pool.utf8(name)?, &lower_descriptor(scheme, pool.utf8(descriptor)?)?));
        }
        Constant::MethodHandle { kind, reference } => import_handle(class, scheme, kind, reference)?,
        Constant::Dynamic { bootstrap, name_and_type } | Constant::InvokeDynamic { bootstrap, name_and_type } => {
            let BootstrapMethods(all) = source.attribute()?.unwrap_or_default();
            let entry = all.get(usize::from(bootstrap)).ok_or_else(|| Error::new("a bootstrap method is missing"))?;
            let mut import = |index| import_nested(class, scheme, index, depth + 1);
            let (method, name_and_type) = (import(entry.method)?, import(name_and_type)?);
            let arguments = entry.arguments.iter().map(|&argument| import(argument)).collect::<Result<_>>()?;
            let bootstrap = class.bootstrap(BootstrapMethod { method, arguments });
            class.pool.add(match pool.get(index) {
                Constant::Dynamic { .. } => Constant::Dynamic { bootstrap, name_and_type },
                _ => Constant::InvokeDynamic { bootstrap, name_and_type },
            })
        }
        ref plain @ (Constant::Utf8(_)
        | Constant::Integer(_)
        | Constant::Float(_)
        | Constant::Long(_)
        | Constant::Double(_)) => class.pool.add(plain.clone()),
        _ => return Err(Error::new(format_args!("constant {index} is not of a kind that can stand here"))),
    };
    class.imported.insert(index, constant);
    Ok(constant)
}

pub fn lower_descriptor<'p>(scheme: &mut (impl Scheme<'p> + ?Sized), descriptor: &str) -> Result<String> {
    Ok(match descriptor {
        "V" => descriptor.to_owned(),
        _ if descriptor.starts_with('(') => scheme.lower_signature(&MethodType::parse(descriptor)?)?.descriptor(),
        _ => scheme.lower(&FieldType::parse(descriptor)?)?.descriptor(),
    })
}

fn import_handle(
    class: &mut ClassWriter,
    scheme: &mut dyn Scheme<'_>,
    kind: HandleKind,
    index: PoolIndex,
) -> Result<PoolIndex> {
    let reference = scheme.program().reference(scheme.source(), index)?;
    if kind != HandleKind::NewInvokeSpecial && reference.target.is_some_and(|target| target.file.is_parameterized()) {
        return accessor(class, scheme, kind, &reference);
    }
    let (owner, descriptor) = (scheme.lower(&reference.class)?, lower_descriptor(scheme, reference.descriptor)?);
    let member_kind = if reference.is_field { MemberKind::Field } else { method_kind(reference.is_interface) };
    let member = class.pool.member(member_kind, &owner.class_name(), reference.name, &descriptor);
    Ok(class.pool.method_handle(kind, member))
}

/// A handle to a new method that does what a handle to a member of a parameterized class did.
fn accessor<'p>(
    class: &mut ClassWriter,
    scheme: &mut dyn Scheme<'p>,
    kind: HandleKind,
    reference: &Reference<'p>,
) -> Result<PoolIndex> {
    let opcode = match kind {
        HandleKind::GetField => Opcode::Getfield,
        HandleKind::GetStatic => Opcode::Getstatic,
        HandleKind::PutField => Opcode::Putfield,
        HandleKind::PutStatic => Opcode::Putstatic,
        HandleKind::InvokeStatic => Opcode::Invokestatic,
        HandleKind::InvokeSpecial | HandleKind::NewInvokeSpecial => Opcode::Invokespecial,
        HandleKind::InvokeVirtual | HandleKind::InvokeInterface => Opcode::Invokevirtual,
    };
    let receiver = if opcode == Opcode::Invokespecial { own_type(scheme.source()) } else { reference.class.clone() };
    let mut signature = reference.effect(opcode)?;
    signature.arguments.splice(..0, has_receiver(opcode).then_some(receiver));
    let (signature, name) = (scheme.lower_signature(&signature)?, format!("$handle{}", class.file.methods.len()));
    class.generate(AccessFlags::PRIVATE | AccessFlags::STATIC | AccessFlags::SYNTHETIC, &name, &signature, |code| {
        code.load_arguments(false, &signature.arguments);
        scheme.access(code, opcode, reference, &[])?;
        code.give_back(&signature);
        Ok(())
    })?;
    let member = class.pool.member(method_kind(class.file.is_interface()), &class.name, &name, &signature.descriptor());
    Ok(class.pool.method_handle(HandleKind::InvokeStatic, member))
}

/// Copies the attributes that `is_wanted` by name. One whose layout is unknown is dropped, since its indices are too.
pub fn copy_attributes(
    class: &mut ClassWriter,
    scheme: &mut dyn Scheme<'_>,
    attributes: &Attributes<'_>,
    is_wanted: impl Fn(&str) -> bool,
) -> Result<Attributes<'static>> {
    let (pool, mut copies) = (&scheme.source().pool, Attributes::default());
    for attribute in attributes.iter() {
        let name = pool.utf8(attribute.name)?;
        let references = if is_wanted(name) { layout::references(name, &attribute.data, pool)? } else { None };
        let Some(references) = references else { continue };
        let mut data = attribute.data.to_vec();
        for reference in references {
            let index = match reference.role {
                Role::Descriptor => class.pool.utf8(&lower_descriptor(scheme, pool.utf8(reference.index)?)?),
                _ => import(class, scheme, reference.index)?,
            };
            data[reference.position..][..2].copy_from_slice(&index.0.to_be_bytes());
        }
        copies.add_raw(&mut class.pool, name, data);
    }
    Ok(copies)
}

/// Whether an attribute holds annotations that do not depend on offsets or on the shape of a type.
pub fn is_annotation(name: &str) -> bool {
    matches!(name, "Deprecated" | "Synthetic" | "AnnotationDefault")
        || (name.ends_with("Annotations") && !name.contains("Type"))
}

/// Copies the attributes that say which classes are declared inside which.
pub fn copy_nesting(class: &mut ClassWriter, scheme: &mut dyn Scheme<'_>) -> Result<()> {
    let source = scheme.source();
    let inner = copy_attributes(class, scheme, &source.attributes, |name| name == InnerClasses::NAME)?;
    class.file.attributes.extend(inner.0);
    if let Some(EnclosingMethod { class: outer, method }) = source.attribute()? {
        // A method whose descriptor changes is not there for reflection to find.
        let is_unchanged =
            |&index: &PoolIndex| source.pool.name_and_type(index).is_ok_and(|(_, text)| !signature::is_extended(text));
        let method = method.filter(is_unchanged).map(|index| import(class, scheme, index)).transpose()?;
        let enclosing = EnclosingMethod { class: import(class, scheme, outer)?, method };
        class.replace_attribute(Some(enclosing))?;
    }
    Ok(())
}
