//! The `equals`, `hashCode` and `toString` of a record, written out as `javac` might have.

use wherevm_classfile::{AccessFlags, HandleKind, MemberKind, MemberRef, Opcode, Primitive};

use super::Linkage;
use super::bootstrap::{Bootstrap, Named};
use crate::class::generate::{Body, GeneratedClass};
use crate::thread::Thread;
use crate::throw::Outcome;

pub const OBJECT_METHODS: Named = (
    "java/lang/runtime/ObjectMethods",
    "bootstrap",
    "(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/invoke/TypeDescriptor;Ljava/lang/Class;\
     Ljava/lang/String;[Ljava/lang/invoke/MethodHandle;)Ljava/lang/Object;",
);

const OBJECT: &str = "Ljava/lang/Object;";
const BUILDER: &str = "java/lang/StringBuilder";

/// The name and the field of each component, if the site is a class's own and reads only its own fields.
fn components(site: &Bootstrap) -> Option<Vec<(&'static str, MemberRef<'static>)>> {
    let (record, pool) = (site.caller, site.caller.pool());
    let [class, names, getters @ ..] = &site.arguments[..] else { return None };
    let names: Vec<_> = pool.string(*names).ok()?.split(';').filter(|name| !name.is_empty()).collect();
    if pool.class_name(*class) != Ok(record.name) || record.is_hidden || names.len() != getters.len() {
        return None;
    }
    let field = |getter: &_| {
        let (kind, _, field) = site.handle_at(*getter)?;
        let declared = &record.fields[record.file.find_field(field.name, field.descriptor)?];
        (kind == HandleKind::GetField && field.class == record.name && !declared.is_static()).then_some(field)
    };
    names.into_iter().zip(getters).map(|(name, getter)| Some((name, field(getter)?))).collect()
}

pub fn link(thread: &Thread, site: &Bootstrap) -> Outcome<Option<Linkage>> {
    let (record, Some(components)) = (site.caller, components(site)) else { return Ok(None) };
    let write: &dyn Fn(&mut Body) = match (site.name, site.descriptor.strip_prefix(&format!("(L{};", record.name))) {
        ("equals", Some("Ljava/lang/Object;)Z")) => &|body| equals(body, record.name, &components),
        ("hashCode", Some(")I")) => &|body| hash_code(body, &components),
        ("toString", Some(")Ljava/lang/String;")) => &|body| to_string(body, &record.simple_name(), &components),
        _ => return Ok(None),
    };
    let mut class = GeneratedClass::new(&format!("{}$${}", record.name, site.name));
    class.add_method(AccessFlags::STATIC, site.name, site.descriptor, |body| {
        write(body);
        body.return_result();
    });
    Ok(Some(Linkage::without_appendix(&class.define(thread, record.loader, Some(record))?.methods[0])))
}

/// Pushes a field of the record in a local, and tells if it is a primitive.
fn read(body: &mut Body, local: u8, field: &MemberRef) -> Option<Primitive> {
    body.load(OBJECT, local);
    body.member(Opcode::Getfield, MemberKind::Field, field.class, field.name, field.descriptor);
    Primitive::from_descriptor(field.descriptor.as_bytes()[0])
}

/// Returns `result` unless the branch is taken.
fn return_unless(body: &mut Body, branch: Opcode, result: Opcode) {
    body.skip_if(branch, |body| _ = body.op(result).op(Opcode::Ireturn));
}

fn equals(body: &mut Body, record: &str, components: &[(&str, MemberRef)]) {
    body.load_arguments();
    return_unless(body, Opcode::IfAcmpne, Opcode::Iconst1);
    body.load(OBJECT, 1);
    body.with_class(Opcode::Instanceof, record);
    return_unless(body, Opcode::Ifne, Opcode::Iconst0);
    // The library compares the last component first.
    for (_, field) in components.iter().rev() {
        read(body, 0, field);
        let is_equal = match read(body, 1, field) {
            None => {
                body.call_static("java/util/Objects", "equals", "(Ljava/lang/Object;Ljava/lang/Object;)Z");
                Opcode::Ifne
            }
            Some(of @ (Primitive::Long | Primitive::Float | Primitive::Double)) => {
                body.call_static(of.wrapper(), "compare", &format!("({0}{0})I", of.descriptor()));
                Opcode::Ifeq
            }
            Some(_) => Opcode::IfIcmpeq,
        };
        return_unless(body, is_equal, Opcode::Iconst0);
    }
    body.push_int(1);
}

fn hash_code(body: &mut Body, components: &[(&str, MemberRef)]) {
    body.push_int(0);
    for (_, field) in components {
        body.push_int(31);
        body.op(Opcode::Imul);
        match read(body, 0, field) {
            Some(of) => body.call_static(of.wrapper(), "hashCode", &format!("({})I", of.descriptor())),
            None => body.call_static("java/util/Objects", "hashCode", "(Ljava/lang/Object;)I"),
        }
        body.op(Opcode::Iadd);
    }
}

fn to_string(body: &mut Body, simple_name: &str, components: &[(&str, MemberRef)]) {
    let append = |body: &mut Body, of: &str| body.call_virtual(BUILDER, "append", &format!("({of})L{BUILDER};"));
    let append_text = |body: &mut Body, text: &str| {
        body.push_string(text);
        append(body, "Ljava/lang/String;");
    };
    body.with_class(Opcode::New, BUILDER).op(Opcode::Dup);
    body.member(Opcode::Invokespecial, MemberKind::Method, BUILDER, "<init>", "()V");
    append_text(body, &format!("{simple_name}["));
    for (position, (name, field)) in components.iter().enumerate() {
        append_text(body, &format!("{}{name}=", if position == 0 { "" } else { ", " }));
        match read(body, 0, field) {
            Some(Primitive::Byte | Primitive::Short) => append(body, "I"),
            primitive => append(body, primitive.map_or(OBJECT, Primitive::descriptor)),
        }
    }
    append_text(body, "]");
    body.call_virtual(BUILDER, "toString", "()Ljava/lang/String;");
}
