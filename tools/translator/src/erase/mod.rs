//! Erasure: one class for each class, with a descriptor object for each instantiation.
//!
//! A class's translation depends only on the declarations that it names, so libraries can be erased separately. The
//! descriptors are the package `wherevm.runtime`, which close types and bind where clauses as the program runs.

mod bridges;
mod calls;
mod class;
mod code;
mod layout;
mod metadata;
mod runtime;
mod signatures;

use wherevm_classfile::hash::HashSet;

use crate::Result;
use crate::program::{Program, named_classes};
use crate::writer::ClassWriter;

/// Every class of the program, the library classes that they use, and the runtime.
pub fn translate<'p>(program: &'p Program<'p>) -> Result<Vec<ClassWriter>> {
    let mut pending: Vec<&str> = program.inputs.iter().rev().map(String::as_str).collect();
    let (mut seen, mut written) = (pending.iter().copied().collect::<HashSet<_>>(), Vec::new());
    while let Some(name) = pending.pop() {
        let Some(class) = program.own_class(name)? else { continue };
        pending.extend(named_classes(class).into_iter().filter(|&name| seen.insert(name)));
        if program.needs_rewriting(class) {
            program.check(class)?;
            pending.extend(runtime::ENTRY_POINTS.into_iter().filter(|&name| seen.insert(name)));
            written.extend(class::erase(program, class)?);
        } else {
            written.push(ClassWriter::keep(class));
        }
    }
    Ok(written)
}
