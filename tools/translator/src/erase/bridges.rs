//! The methods that erasure adds: bridges, which make overriding work, and facades, which Java calls.

use wherevm_classfile::instruction::Kind;
use wherevm_classfile::{AccessFlags, Opcode};

use super::class::add_signature;
use super::code::{Erasing, Lookups};
use super::layout::{Slot, conversion, is_renamed};
use super::metadata::mark_added;
use super::runtime::TYPE;
use super::signatures::Speller;
use crate::Result;
use crate::program::{Class, Declaration, Program};
use crate::rewrite::copy_attributes;
use crate::writer::{ClassWriter, Emitter, Target, kind_of};

fn call(code: &mut Emitter<'_>, opcode: Opcode, class: Class<'_>, slot: &Slot) {
    let descriptor = slot.signature.descriptor();
    code.invoke(
        opcode,
        &Target { class: class.name(), is_interface: class.is_interface(), name: &slot.name, descriptor: &descriptor },
    );
}

/// Adds a bridge for each inherited method whose override has another name or descriptor.
pub fn add_bridges<'p>(program: &Program<'p>, file: Class<'p>, class: &mut ClassWriter) -> Result<()> {
    let parent = program.superclass(file)?.filter(|_| !file.is_interface());
    for ancestor in &program.ancestors(file)?[1..] {
        for inherited in Declaration::methods_of(ancestor.file).filter(|method| method.is_virtual()) {
            let selected = program.select(file, inherited)?;
            let (from, to) = (Slot::of(program, inherited)?, Slot::of(program, selected)?);
            let is_bridged_above = match parent {
                Some(parent) => {
                    program.inherits(parent, ancestor.file)? && program.select(parent, inherited)? == selected
                }
                // An interface bridges only to its own methods, so that it adds no default that a class must choose against.
                None => !std::ptr::eq(selected.file, file),
            };
            if from == to {
                keep_default(program, file, class, selected, &from)?;
            } else if !is_bridged_above {
                add_bridge(program, class, &from, (Opcode::Invokevirtual, file, &to))?;
            }
        }
    }
    Ok(())
}

/// Names an inherited default method again, where an inherited facade would otherwise take its calls.
fn keep_default<'p>(
    program: &Program<'p>,
    file: Class<'p>,
    class: &mut ClassWriter,
    selected: Declaration<'p>,
    slot: &Slot,
) -> Result<()> {
    let is_default = selected.file.is_interface() && !selected.method().access.is_abstract();
    if file.is_interface() || !is_default || !namesakes(program, file, selected)?.into_iter().any(is_renamed) {
        return Ok(());
    }
    // Only a direct superinterface's default can be called by name.
    let mut direct = file
        .interface_names()
        .flatten()
        .filter_map(|name| program.class(wherevm_classfile::signature::base_name(name)).ok());
    let through = direct.find(|&direct| program.inherits(direct, selected.file) == Ok(true));
    through.map_or(Ok(()), |through| add_bridge(program, class, slot, (Opcode::Invokespecial, through, slot)))
}

fn add_bridge(
    program: &Program<'_>,
    class: &mut ClassWriter,
    from: &Slot,
    (opcode, through, to): (Opcode, Class<'_>, &Slot),
) -> Result<()> {
    if class.has_method(&from.name, &from.signature) {
        return Ok(());
    }
    // It is not synthetic, so that javac sees the inherited method as implemented.
    let position = class.generate(AccessFlags::PUBLIC, &from.name, &from.signature, |code| {
        code.load(Kind::Reference, 0);
        let mut slot = 1;
        for (given, wanted) in from.signature.arguments.iter().zip(&to.signature.arguments) {
            code.load(kind_of(given), slot);
            code.convert(&conversion(program, given, wanted)?);
            slot += given.slots();
        }
        call(code, opcode, through, to);
        if let (Some(given), Some(wanted)) = (&to.signature.result, &from.signature.result) {
            code.convert(&conversion(program, given, wanted)?);
        }
        code.give_back(&from.signature);
        Ok(())
    })?;
    mark_added(&mut class.pool, &mut class.file.methods[position].attributes);
    Ok(())
}

/// The other methods that a class has, whose name and erased arguments are `method`'s.
fn namesakes<'p>(program: &Program<'p>, file: Class<'p>, method: Declaration<'p>) -> Result<Vec<Declaration<'p>>> {
    let (arguments, mut found) = (Slot::of(program, method)?.signature.arguments, Vec::new());
    for ancestor in program.ancestors(file)?.iter() {
        for other in
            Declaration::methods_of(ancestor.file).filter(|&other| other.name() == method.name() && other != method)
        {
            if Slot::of(program, other)?.signature.arguments == arguments {
                found.push(other);
            }
        }
    }
    Ok(found)
}

/// Whether Java can call a renamed method by its own name without confusing it with another.
fn may_have_facade<'p>(program: &Program<'p>, method: Declaration<'p>, slot: &Slot) -> Result<bool> {
    for other in namesakes(program, method.file, method)? {
        let is_distinct = Slot::of(program, other)?.signature != slot.signature;
        let is_own = std::ptr::eq(other.file, method.file);
        let yields = match (is_renamed(other), is_own) {
            (true, true) => other.index > method.index,
            (true, false) if !other.is_virtual() => true,
            (true, false) => method.is_virtual() && program.select(method.file, other)? == method,
            (false, _) => is_distinct && (!is_own || other.method().access.is_bridge()),
        };
        if !yields {
            return Ok(false);
        }
    }
    Ok(!method.method().access.intersects(AccessFlags::PRIVATE | AccessFlags::SYNTHETIC))
}

/// Adds a method with the source's name and a `Signature`, which calls a renamed one.
pub fn add_facade<'p>(
    program: &'p Program<'p>,
    class: &mut ClassWriter,
    method: Declaration<'p>,
    slot: &Slot,
) -> Result<()> {
    if !may_have_facade(program, method, slot)? {
        return Ok(());
    }
    let mut lookups = Lookups::default();
    let mut scheme = Erasing::new(program, method.file, Some(method), &mut lookups)?;
    let kept = AccessFlags::PUBLIC | AccessFlags::PROTECTED | AccessFlags::STATIC;
    let result = method.signature()?.result.filter(|result| scheme.bounds.may_be_primitive(result));
    let position =
        class.generate(AccessFlags(method.method().access.0 & kept.0), method.name(), &slot.signature, |code| {
            code.load_arguments(!method.is_static(), &slot.signature.arguments);
            call(
                code,
                if method.is_static() { Opcode::Invokestatic } else { Opcode::Invokevirtual },
                method.file,
                slot,
            );
            if let Some(result) = &result {
                scheme.open_scope(code, method)?;
                scheme.with_type(code, result, TYPE, "box", "(OT)O");
            }
            code.give_back(&slot.signature);
            Ok(())
        })?;
    let mut attributes = copy_attributes(class, &mut scheme, &method.method().attributes, |name| name == "Exceptions")?;
    let signature = Speller::new(method.file, Some(method), &scheme.bounds).method(method, slot);
    add_signature(class, &mut attributes, signature, &slot.signature.descriptor())?;
    mark_added(&mut class.pool, &mut attributes);
    class.file.methods[position].attributes.extend(attributes.0);
    Ok(())
}
