//! Tracing the nursery.
//!
//! MMTk's tracing is parallel and breadth-first, and pays for that with several locked instructions an object and a
//! work packet for each link of a list. One thread that copies depth-first is several times faster, and leaves children
//! beside their parents. It runs before MMTk's closure, and leaves the same marks and forwarding pointers, so MMTk can
//! go on from there: with the objects that stay in place, with finalizers, and with the sweep.

use std::{mem, ptr};

use mmtk::MMTK;
use mmtk::scheduler::{GCWork, GCWorker};
use mmtk::util::Address;
use mmtk::vm::{ObjectModel, RootsWorkFactory};

use super::promotion::Promotion;
use super::worker::Findings;
use super::{Binding, prefetch};
use crate::barrier::BitTable;
use crate::layout::MAX_INLINE_SIZE;
use crate::{Ref, Shape};

/// The low bits of the header of an object that has moved, as MMTk writes them.
const FORWARDED: usize = 0b11;
/// The low bits of the header of a young object that was reached and cannot move; removed before MMTk sees it.
const STAYS: usize = 0b10;
/// Up to this size, a loop is faster than a call of `memcpy`.
const SHORT_COPY_BYTES: usize = 64;

/// The work packet that promotes every young object that is strongly reachable. It runs alone.
pub(super) struct EvacuateNursery<Factory> {
    pub roots: Vec<Address>,
    pub remembered: Vec<Ref>,
    pub pinned: Vec<Ref>,
    pub factory: Factory,
}

impl<Factory: RootsWorkFactory<Address>> GCWork<Binding> for EvacuateNursery<Factory> {
    fn do_work(&mut self, worker: &mut GCWorker<Binding>, _mmtk: &'static MMTK<Binding>) {
        let mut evacuator = Evacuator {
            unlogged: BitTable::unlogged(),
            marked: BitTable::of(&Binding::LOCAL_MARK_BIT_SPEC),
            findings: Findings::of(worker.tls),
            promotion: Promotion::new(worker.get_copy_context_mut()),
            pending: Vec::new(),
            staying: Vec::new(),
        };
        evacuator.run(&self.roots, &self.remembered, &self.pinned);
        let mut unmoving = evacuator.promotion.finish();
        for object in evacuator.staying {
            // SAFETY: the world is stopped and this packet runs alone.
            unsafe { *header(object) &= !STAYS };
            unmoving.push(object.into());
        }
        self.factory.create_process_pinning_roots_work(unmoving);
    }
}

struct Evacuator<'a> {
    /// Once the remembered objects are unlogged again, this table tells old from young.
    unlogged: BitTable,
    marked: BitTable,
    findings: &'static Findings,
    promotion: Promotion<'a>,
    /// The fields that refer to young objects, with those objects.
    pending: Vec<(*mut Option<Ref>, Ref)>,
    staying: Vec<Ref>,
}

fn header(object: Ref) -> *mut usize {
    object.field(0)
}

impl Evacuator<'_> {
    fn run(&mut self, roots: &[Address], remembered: &[Ref], pinned: &[Ref]) {
        for &object in remembered {
            self.unlogged.set_alone(object);
        }
        for &object in pinned {
            // SAFETY: a pinned object is alive.
            if !self.unlogged.get(object) && unsafe { *header(object) } & STAYS == 0 {
                self.keep_in_place(object, object.shape());
            }
        }
        for &object in remembered {
            self.scan(object, object.shape());
            self.drain();
        }
        for root in roots {
            self.note(root.to_mut_ptr());
            self.drain();
        }
        self.drain();
    }

    fn drain(&mut self) {
        while let Some((slot, object)) = self.pending.pop() {
            let moved = self.evacuate(object);
            // SAFETY: the slot is a root, or a field of an object that will not move in this collection.
            unsafe { *slot = moved };
        }
    }

    #[inline(always)]
    fn evacuate(&mut self, object: Ref) -> Option<Ref> {
        // SAFETY: the object is young and alive. Its header holds its shape unless the low bits say otherwise.
        unsafe {
            let word = *header(object);
            match word & FORWARDED {
                FORWARDED => return Ref::from_address(word & !FORWARDED),
                STAYS => return Some(object),
                _ => {}
            }
            let shape = Shape::at(word as u32);
            let size = object.size_as(shape);
            if size > MAX_INLINE_SIZE {
                self.keep_in_place(object, shape);
                return Some(object);
            }
            let moved = Ref::from_address(self.promotion.allocate(object, size))?;
            copy(object, moved, size);
            *header(object) = moved.address() | FORWARDED;
            self.marked.set_alone(moved);
            self.unlogged.set_alone(moved);
            self.findings.count(size);
            self.scan(moved, shape);
            Some(moved)
        }
    }

    #[inline(never)]
    fn keep_in_place(&mut self, object: Ref, shape: &Shape) {
        // SAFETY: the world is stopped and this packet runs alone.
        unsafe { *header(object) |= STAYS };
        self.staying.push(object);
        self.scan(object, shape);
    }

    #[inline(always)]
    fn scan(&mut self, object: Ref, shape: &Shape) {
        let findings = self.findings;
        object.visit_fields(shape, false, |slot| self.note(slot), || findings.discover(object));
    }

    #[inline(always)]
    fn note(&mut self, slot: *mut Option<Ref>) {
        // SAFETY: the slot is a root or a reference field.
        if let Some(object) = unsafe { *slot }.filter(|&object| !self.unlogged.get(object)) {
            prefetch(object);
            self.pending.push((slot, object));
        }
    }
}

/// # Safety
/// `from` must be an object of `size` bytes, and `to` as much unused memory.
#[inline(always)]
unsafe fn copy(from: Ref, to: Ref, size: usize) {
    // SAFETY: the caller promises both ranges.
    unsafe {
        if size > SHORT_COPY_BYTES {
            return ptr::copy_nonoverlapping(from.field::<u8>(0), to.field(0), size);
        }
        // Volatile, or the compiler would turn the loop back into the call.
        for offset in (0..size).step_by(mem::size_of::<usize>()) {
            to.field::<usize>(offset).write_volatile(from.field::<usize>(offset).read());
        }
    }
}
