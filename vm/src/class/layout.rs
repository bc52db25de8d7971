//! Where fields go. A field of a parameter type takes eight bytes, so offsets are the same in every instantiation,
//! and only the collector's view of an instance depends on the actuals.

use wherevm_classfile::signature::{self, Shape as Signature};
use wherevm_classfile::{AccessFlags, ClassFile, FormatError};
use wherevm_heap::layout::{ALIGNMENT, HEADER_SIZE, REFERENT_OFFSET};
use wherevm_heap::{Shape, ShapeKind};

use super::{Class, Definition, Field};
use crate::memory::low::Link;
use crate::memory::metadata;
use crate::quick::variants::Storage;

/// Fields that the VM adds to library classes, under names that no class file can declare a use of.
const INJECTED: &[(&str, &str, &str)] = &[
    ("java/lang/Class", "<class>", "I"),
    ("java/lang/Class", "<protectionDomain>", "Ljava/lang/Object;"),
    ("java/lang/Class", "<signers>", "[Ljava/lang/Object;"),
    ("java/lang/ClassLoader", "<loader>", "I"),
    ("java/lang/Module", "<module>", "I"),
    ("java/lang/reflect/Constructor", "<made>", "Ljava/lang/Class;"),
    ("java/lang/invoke/MemberName", "<target>", "I"),
    ("java/lang/invoke/MemberName", "<selector>", "I"),
    ("java/lang/invoke/MemberName", "<passed>", "I"),
];

#[derive(Clone)]
pub struct InstanceLayout {
    /// The end of the last field, where a subclass's may start.
    end: u32,
    kind: ShapeKind,
    references: &'static [u32],
    /// The offsets of the fields, inherited ones too, whose type is one of this class's parameters.
    parameter_fields: Vec<(u32, u8)>,
}

impl InstanceLayout {
    /// The collector's view of an instantiation's objects.
    pub fn shape(&self, actuals: &[&Class]) -> Shape {
        let is_reference = |parameter: u8| actuals.get(usize::from(parameter)).is_some_and(|it| !it.is_primitive());
        let mut further = self.parameter_fields.iter().filter(|field| is_reference(field.1)).peekable();
        let reference_offsets = match further.peek() {
            None => self.references,
            Some(_) => metadata::slice(&[self.references, &further.map(|field| field.0).collect::<Vec<_>>()].concat()),
        };
        let instance_size = self.end.next_multiple_of(ALIGNMENT as u32);
        Shape { instance_size, kind: self.kind, element_shift: 0, reference_offsets }
    }
}

impl Definition {
    pub(crate) fn shape(&self, actuals: &[&Class]) -> Shape {
        self.layout.shape(actuals)
    }
}

/// The fields of a class with their offsets, and the layout of its instances.
pub fn lay_out(
    file: &'static ClassFile<'static>,
    superclass: Option<&Definition>,
    is_library: bool,
) -> Result<(Vec<Field>, InstanceLayout), FormatError> {
    let mut fields = declared_fields(file, is_library)?;
    let root = InstanceLayout {
        end: HEADER_SIZE as u32,
        kind: ShapeKind::Instance,
        references: &[],
        parameter_fields: vec![],
    };
    let mut layout = superclass.map_or(root, |superclass| superclass.layout.clone());
    let mut references = layout.references.to_vec();

    let inherited = std::mem::take(&mut layout.parameter_fields);
    let mut note = |offset: u32, signature: &str| match Signature::of(signature) {
        Some(Signature::Parameter(parameter)) => layout.parameter_fields.push((offset, parameter)),
        Some(Signature::Primitive(_)) => {}
        _ => references.push(offset),
    };
    if let Some(Signature::Class { actuals, .. }) = file.super_name()?.and_then(Signature::of_class_name) {
        for (offset, parameter) in inherited {
            actuals.clone().nth(usize::from(parameter)).inspect(|actual| note(offset, actual));
        }
    }
    layout.end = place(&mut fields, layout.end);
    for field in fields.iter().filter(|field| !field.is_static() && field.storage.shift() == 3) {
        note(field.offset, field.descriptor);
    }

    if let Some(kind) = reference_kind(file.name()).filter(|_| is_library) {
        layout.kind = kind;
        references.retain(|offset| *offset as usize != REFERENT_OFFSET);
    }
    if references != layout.references {
        layout.references = metadata::slice(&references);
    }
    Ok((fields, layout))
}

fn reference_kind(class: &str) -> Option<ShapeKind> {
    match class.strip_prefix("java/lang/ref/")? {
        "SoftReference" => Some(ShapeKind::SoftReference),
        "WeakReference" => Some(ShapeKind::WeakReference),
        "PhantomReference" => Some(ShapeKind::PhantomReference),
        _ => None,
    }
}

fn declared_fields(file: &'static ClassFile<'static>, is_library: bool) -> Result<Vec<Field>, FormatError> {
    let field = |name, descriptor: &'static str, access, index| {
        let storage = Storage::of_descriptor(descriptor.bytes().next().unwrap_or(b'L'));
        Field { name, descriptor, access, storage, offset: 0, index, definition: Link::empty() }
    };
    let mut fields = Vec::with_capacity(file.fields.len());
    for (index, info) in file.fields.iter().enumerate() {
        fields.push(field(
            file.pool.utf8(info.name)?,
            file.pool.utf8(info.descriptor)?,
            info.access,
            Some(index as u16),
        ));
    }
    if is_library && signature::package_of(file.name()).starts_with("java/lang") {
        let injected = INJECTED.iter().filter(|(class, ..)| *class == file.name());
        fields.extend(injected.map(|(_, name, descriptor)| field(name, descriptor, AccessFlags::PRIVATE, None)));
    }
    Ok(fields)
}

/// Gives each static field a cell, and packs the others from `end`, always taking the widest that is aligned there.
/// Returns the new end.
fn place(fields: &mut [Field], mut end: u32) -> u32 {
    let mut by_width: [Vec<&mut Field>; 4] = Default::default();
    let mut next_cell = 0;
    for field in fields {
        if field.is_static() {
            field.offset = next_cell;
            next_cell += 8;
        } else {
            by_width[usize::from(field.storage.shift())].push(field);
        }
    }
    let mut by_width = by_width.map(Vec::into_iter);
    while by_width.iter().any(|fields| fields.len() > 0) {
        let aligned = end.trailing_zeros().min(3) as usize;
        match by_width[..=aligned].iter_mut().rev().find_map(Iterator::next) {
            Some(field) => {
                field.offset = end;
                end += 1 << field.storage.shift();
            }
            None => end += 1 << aligned,
        }
    }
    end
}
