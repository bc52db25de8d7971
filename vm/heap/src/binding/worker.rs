//! The collector's threads, and what each gathers as it scans.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{io, mem, process, thread};

use mmtk::memory_manager;
use mmtk::scheduler::GCWorker;
use mmtk::util::{Address, OpaquePointer, VMThread, VMWorkerThread};

use super::Binding;
use crate::Ref;
use crate::heap::{heap, lock};

/// What one worker has found in this collection. It is written for every object, so it has its cache lines alone.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Findings {
    scanned_bytes: AtomicUsize,
    references: Mutex<Vec<Ref>>,
}

static FINDINGS: Mutex<Vec<&'static Findings>> = Mutex::new(Vec::new());

impl Findings {
    #[inline]
    pub fn of(thread: VMWorkerThread) -> &'static Findings {
        // SAFETY: `spawn` made the worker's thread pointer from findings that are never freed.
        unsafe { thread.0.0.to_address().as_ref() }
    }

    #[inline]
    pub fn count(&self, bytes: usize) {
        // There is one writer, so this needs no locked instruction.
        self.scanned_bytes.store(self.scanned_bytes.load(Ordering::Relaxed) + bytes, Ordering::Relaxed);
    }

    #[inline(never)]
    pub fn discover(&self, reference: Ref) {
        lock(&self.references).push(reference);
    }
}

pub(super) fn spawn(worker: Box<GCWorker<Binding>>) -> io::Result<()> {
    let findings: &'static Findings = Box::leak(Box::default());
    lock(&FINDINGS).push(findings);
    let run = move || {
        let thread = VMWorkerThread(VMThread(OpaquePointer::from_address(Address::from_ref(findings))));
        // The world would stay stopped forever if only this thread died.
        panic::catch_unwind(AssertUnwindSafe(|| memory_manager::start_worker(heap().mmtk, thread, worker)))
            .unwrap_or_else(|_| process::abort());
    };
    thread::Builder::new().name("collector".into()).spawn(run).map(drop)
}

/// The reference objects that were scanned since the last call.
pub(super) fn take_references() -> Vec<Ref> {
    lock(&FINDINGS).iter().flat_map(|findings| mem::take(&mut *lock(&findings.references))).collect()
}

/// The size of the objects that were scanned since the last call.
pub(super) fn take_scanned_bytes() -> usize {
    lock(&FINDINGS).iter().map(|findings| findings.scanned_bytes.swap(0, Ordering::Relaxed)).sum()
}
