//! Copying a method's exception table.
//!
//! Where the lowered class of a `catch` takes too much, the handler becomes a stub that tests the exception and either
//! goes to the real handler or throws again. The later entries that covered the faulting instruction cover that throw,
//! so an entry is split wherever they begin or end.

use std::collections::BTreeSet;

use wherevm_classfile::Opcode;
use wherevm_classfile::attribute::ExceptionHandler;

use super::Scheme;
use super::body::Labels;
use crate::writer::Emitter;
use crate::{Error, Result};

/// As many as a method can have.
const MAX_ENTRIES: usize = u16::MAX as usize;

/// Appends any stubs to the code, and returns the table.
pub fn copy(
    code: &mut Emitter<'_>,
    scheme: &mut dyn Scheme<'_>,
    source: &[ExceptionHandler],
    labels: &Labels,
) -> Result<Vec<ExceptionHandler>> {
    let ranges: Vec<_> =
        source.iter().map(|entry| labels.translate(code, entry.start)..labels.translate(code, entry.end)).collect();
    // The throws of earlier stubs, with an offset of the code that each stands in for.
    let (mut table, mut rethrows) = (Vec::new(), Vec::<(u16, u16)>::new());
    for (position, (entry, range)) in source.iter().zip(&ranges).enumerate().filter(|(_, (_, range))| !range.is_empty())
    {
        let caught = entry.catch_type.map(|index| scheme.source().pool.class_type(index)).transpose()?;
        let lowered = caught.as_ref().map(|caught| scheme.lower(caught)).transpose()?;
        let catch_type = lowered.map(|lowered| code.class.pool.class_type(&lowered));
        let tested = caught.filter(|caught| scheme.is_approximate(caught));
        let later = if tested.is_some() { &ranges[position + 1..] } else { &[] };
        let inner_cuts = later.iter().flat_map(|other| [other.start, other.end]).filter(|cut| range.contains(cut));
        let cuts: Vec<u16> = inner_cuts.chain([range.start, range.end]).collect::<BTreeSet<_>>().into_iter().collect();
        let earlier = rethrows.len();
        for piece in cuts.windows(2) {
            let mut handler = labels.translate(code, entry.handler);
            if let Some(tested) = &tested {
                handler = code.buffer.offset() as u16;
                code.op(Opcode::Dup);
                scheme.test(code, tested)?;
                code.branch(Opcode::Ifne, labels.at(entry.handler.into()));
                rethrows.push((code.buffer.offset() as u16, piece[0]));
                code.op(Opcode::Athrow);
            }
            table.push(ExceptionHandler { start: piece[0], end: piece[1], handler, catch_type });
            for &(throw, _) in rethrows[..earlier].iter().filter(|(_, origin)| (piece[0]..piece[1]).contains(origin)) {
                table.push(ExceptionHandler { start: throw, end: throw.saturating_add(1), handler, catch_type });
            }
            if table.len() > MAX_ENTRIES {
                return Err(Error::new("the translated method needs more than 65,535 exception handlers"));
            }
        }
    }
    Ok(table)
}
