//! A thread's access to the heap: allocation and the write barrier.

use std::ptr;

use mmtk::util::alloc::{AllocationOptions, BumpPointer, ImmixAllocator};
use mmtk::util::{Address, VMMutatorThread, VMThread};
use mmtk::{AllocationSemantics, memory_manager};

use crate::barrier::BitTable;
use crate::binding::{self, Attached, Binding};
use crate::heap::heap;
use crate::layout::{ALIGNMENT, HEADER_SIZE, MAX_INLINE_SIZE, SHAPE_OFFSET};
use crate::sizing::CollectionKind;
use crate::{Ref, Shape};

/// How much a thread may allocate between two questions to the sizing policy: one Immix block.
const CREDIT_BYTES: usize = 32 << 10;

/// MMTk only hands out memory. When to collect and when to give up is decided in `cycle`.
const NEVER_COLLECT: AllocationOptions =
    AllocationOptions { allow_overcommit: true, at_safepoint: false, allow_oom_call: false };

/// Zeroed memory from which one thread allocates by advancing `cursor`, up to and including `limit`. Every collection
/// empties it.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct BumpRegion {
    /// The address of the next object.
    pub cursor: usize,
    /// The end of the region.
    pub limit: usize,
}

/// One thread's allocator and remembered set. It is created, used and dropped only while its thread is running.
pub struct Mutator {
    parts: Attached,
    /// The bytes that the policy has granted and MMTk has not yet handed out.
    credit: usize,
}

impl Mutator {
    /// Creates a mutator that allocates from `region`, which generated code may advance too.
    ///
    /// # Safety
    /// `region` must stay valid until the mutator is dropped, and only the mutator's thread may use it.
    pub unsafe fn attach(region: *mut BumpRegion) -> Box<Mutator> {
        let thread = VMMutatorThread(VMThread::UNINITIALIZED);
        let context = Box::into_raw(memory_manager::bind_mutator(heap().mmtk, thread));
        // SAFETY: the caller promises that the region is valid.
        unsafe { region.write(BumpRegion::default()) };
        let parts = Attached { context, region, remembered: Box::into_raw(Box::default()) };
        binding::add_mutator(parts);
        Box::new(Mutator { parts, credit: 0 })
    }

    /// Allocates a zeroed object of `size` bytes, header included, and sets its shape. An array's length must be set
    /// before the thread is next safe. May collect. `None` means that there is no room even after all soft references
    /// were cleared; later calls may succeed.
    #[inline]
    pub fn allocate(&mut self, shape: &'static Shape, size: usize) -> Option<Ref> {
        let shape_word = u32::try_from(ptr::from_ref(shape) as usize).expect("shapes lie below 2 GB");
        let size = size.max(HEADER_SIZE).checked_next_multiple_of(ALIGNMENT)?;
        // SAFETY: the region is valid and this thread's. The memory taken from it or from MMTk is zeroed and unused.
        unsafe {
            let BumpRegion { cursor, limit } = *self.parts.region;
            let object = if size <= MAX_INLINE_SIZE && cursor + size <= limit {
                (*self.parts.region).cursor = cursor + size;
                Ref::from_address(cursor)?
            } else {
                self.allocate_slowly(size)?
            };
            object.field::<u32>(SHAPE_OFFSET).write(shape_word);
            Some(object)
        }
    }

    /// Collects the whole heap, and keeps what soft references refer to.
    pub fn collect(&mut self) {
        heap().cycles.collect(CollectionKind::Full);
    }

    /// Must follow every store of a reference into `object`, before the thread is next safe.
    #[inline]
    pub fn write_barrier(&mut self, object: Ref) {
        if BitTable::unlogged().get(object) {
            self.remember(object);
        }
    }

    /// The slow half of the write barrier. It never collects.
    #[inline(never)]
    pub fn remember(&mut self, object: Ref) {
        if BitTable::unlogged().take(object) {
            // SAFETY: the mutator owns the set, and its thread is running.
            unsafe { &mut *self.parts.remembered }.push(object);
        }
    }

    #[inline(never)]
    fn allocate_slowly(&mut self, size: usize) -> Option<Ref> {
        if self.credit < size {
            let wanted = size.max(CREDIT_BYTES);
            heap().cycles.make_room(wanted).ok()?;
            self.credit += wanted;
        }
        self.take_memory(size).or_else(|| {
            // There is room, but no run of addresses is long enough.
            heap().cycles.collect(CollectionKind::ClearingSoft);
            self.take_memory(size)
        })
    }

    fn take_memory(&mut self, size: usize) -> Option<Ref> {
        if size <= MAX_INLINE_SIZE {
            return self.take_small(size);
        }
        self.credit = self.credit.saturating_sub(size);
        let object = self.take_from_mmtk(size, AllocationSemantics::Los)?;
        memory_manager::post_alloc(self.context(), object.into(), size, AllocationSemantics::Los);
        Some(object)
    }

    /// Lends the region to MMTk's allocator, which refills it or, for a middle-sized object, looks elsewhere.
    fn take_small(&mut self, size: usize) -> Option<Ref> {
        // SAFETY: the region is valid and this thread's, and holds what MMTk's allocator last gave it.
        unsafe {
            let old = *self.parts.region;
            self.bump_pointer().reset(Address::from_usize(old.cursor), Address::from_usize(old.limit));
            let object = self.take_from_mmtk(size, AllocationSemantics::Default);
            let BumpPointer { cursor, limit } = *self.bump_pointer();
            *self.parts.region = BumpRegion { cursor: cursor.as_usize(), limit: limit.as_usize() };
            let refill = if limit.as_usize() == old.limit { 0 } else { limit - cursor };
            self.credit = self.credit.saturating_sub(size + refill);
            object
        }
    }

    fn take_from_mmtk(&mut self, size: usize, semantics: AllocationSemantics) -> Option<Ref> {
        let address = memory_manager::alloc_with_options(self.context(), size, ALIGNMENT, 0, semantics, NEVER_COLLECT);
        // SAFETY: the address is zero or that of the new object.
        unsafe { Ref::from_address(address.as_usize()) }
    }

    fn bump_pointer(&mut self) -> &mut BumpPointer {
        // SAFETY: StickyImmix's default allocator has this type.
        let allocator: &mut ImmixAllocator<Binding> =
            unsafe { self.context().allocator_impl_mut_for_semantic(AllocationSemantics::Default) };
        &mut allocator.bump_pointer
    }

    fn context(&mut self) -> &mut mmtk::Mutator<Binding> {
        // SAFETY: the mutator owns it, and no borrow lasts across a collection.
        unsafe { &mut *self.parts.context }
    }
}

impl Drop for Mutator {
    fn drop(&mut self) {
        binding::remove_mutator(self.parts);
        // SAFETY: both came from `Box::into_raw`, and the collector no longer knows them.
        let (mut context, _) = unsafe { (Box::from_raw(self.parts.context), Box::from_raw(self.parts.remembered)) };
        memory_manager::destroy_mutator(&mut context);
    }
}
