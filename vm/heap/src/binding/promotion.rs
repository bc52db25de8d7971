//! Memory for the objects that leave the nursery.
//!
//! Immix keeps a line of memory only if MMTk has scanned an object that lies in it. So that it need not scan every
//! promoted object, they are packed in *runs*. A run starts with a header that makes it look like one object without
//! references, and MMTk is given only that. The next full collection finds the run dead and its contents alive.
//!
//! ```text
//! +--------+--------+----------+--------+----
//! | 0      | size   | object   | object | ...
//! +--------+--------+----------+--------+----
//!   shape    lock
//! ```

use mmtk::util::ObjectReference;
use mmtk::util::copy::{CopySemantics, GCWorkerCopyContext};

use super::Binding;
use crate::Ref;
use crate::layout::{ALIGNMENT, HEADER_SIZE, LOCK_OFFSET, SHAPE_OFFSET};

/// The size of an Immix line. A run grows by this much, the most that is sure to fit into any hole of an old block.
const LINE_BYTES: usize = 256;
/// Far more than a block, and far less than a run's header can tell.
const MAX_RUN_BYTES: usize = 1 << 20;

/// The size of `object` if it is a run.
#[inline]
pub(super) fn run_size(object: Ref) -> Option<usize> {
    // SAFETY: runs and objects both have these words.
    unsafe { (*object.field::<u32>(SHAPE_OFFSET) == 0).then(|| *object.field::<u32>(LOCK_OFFSET) as usize) }
}

/// A bump allocator that makes runs.
pub(super) struct Promotion<'a> {
    context: &'a mut GCWorkerCopyContext<Binding>,
    start: usize,
    cursor: usize,
    limit: usize,
    runs: Vec<ObjectReference>,
}

impl<'a> Promotion<'a> {
    pub fn new(context: &'a mut GCWorkerCopyContext<Binding>) -> Promotion<'a> {
        Promotion { context, start: 0, cursor: 0, limit: 0, runs: Vec::new() }
    }

    /// The address for a copy of `original`.
    #[inline(always)]
    pub fn allocate(&mut self, original: Ref, size: usize) -> usize {
        if self.cursor + size > self.limit {
            if HEADER_SIZE + size > LINE_BYTES {
                return self.allocate_alone(original, size);
            }
            self.add_line(original);
        }
        self.cursor += size;
        self.cursor - size
    }

    /// The runs, which MMTk must trace without moving them.
    pub fn finish(mut self) -> Vec<ObjectReference> {
        self.close(self.start, self.cursor);
        self.runs
    }

    #[inline(never)]
    fn add_line(&mut self, original: Ref) {
        let line = self.take(original, LINE_BYTES);
        if line != self.limit || line - self.start >= MAX_RUN_BYTES {
            self.close(self.start, self.cursor);
            (self.start, self.cursor) = (line, line + HEADER_SIZE);
        }
        self.limit = line + LINE_BYTES;
    }

    #[inline(never)]
    fn allocate_alone(&mut self, original: Ref, size: usize) -> usize {
        let start = self.take(original, HEADER_SIZE + size);
        self.close(start, start + HEADER_SIZE + size);
        start + HEADER_SIZE
    }

    fn take(&mut self, original: Ref, size: usize) -> usize {
        self.context.alloc_copy(original.into(), size, ALIGNMENT, 0, CopySemantics::DefaultCopy).as_usize()
    }

    fn close(&mut self, start: usize, end: usize) {
        // SAFETY: `start` is zero before the first run, and else the zeroed room for a header.
        unsafe {
            let Some(run) = Ref::from_address(start) else { return };
            run.field::<u32>(LOCK_OFFSET).write((end - start) as u32);
            self.runs.push(run.into());
        }
    }
}
