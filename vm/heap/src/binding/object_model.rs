//! Copying objects, and where MMTk keeps its bits about them.

use std::ptr;
use std::sync::atomic::{AtomicU8, Ordering};

use mmtk::util::copy::{CopySemantics, GCWorkerCopyContext};
use mmtk::util::metadata::MetadataValue;
use mmtk::util::metadata::header_metadata::HeaderMetadataSpec;
use mmtk::util::{Address, ObjectReference};
use mmtk::vm::{
    ObjectModel, VMGlobalLogBitSpec, VMLocalForwardingBitsSpec, VMLocalForwardingPointerSpec,
    VMLocalLOSMarkNurserySpec, VMLocalMarkBitSpec,
};

use super::{Binding, promotion};
use crate::layout::{ALIGNMENT, SHAPE_OFFSET};
use crate::{Ref, Shape};

/// The bits of the header that say that an object is being moved, or has moved.
const FORWARDING_BITS: u8 = 0b11;
/// The bit that MMTk keeps set for a large object until it is first traced.
const LARGE_AND_YOUNG: u8 = 0b10;

/// The new address of an object that this collection has reached so far, or of an old one that it does not examine.
pub(crate) fn survivor(object: Ref) -> Option<Ref> {
    let object = ObjectReference::from(object);
    // MMTk's `is_live` is true of every young large object in a collection of the nursery, reached or not.
    let large_bits =
        || Binding::LOCAL_LOS_MARK_NURSERY_SPEC.load_atomic::<Binding, u8>(object, None, Ordering::Relaxed);
    let is_alive = object.is_live() && (object.is_movable() || large_bits() & LARGE_AND_YOUNG == 0);
    is_alive.then(|| object.get_forwarded_object().unwrap_or(object).into())
}

/// The size of the address range of MMTk's tables.
pub(super) fn table_bytes() -> usize {
    Binding::LOCAL_LOS_MARK_NURSERY_SPEC.extract_side_spec().upper_bound_offset()
}

/// Writes to the tables that allocation leaves alone, at the entries of two addresses that hold no object.
pub(crate) fn touch_tables(small: Address, large: Address) {
    for (table, address) in [
        (*Binding::GLOBAL_LOG_BIT_SPEC, small),
        (*Binding::LOCAL_MARK_BIT_SPEC, small),
        (*Binding::GLOBAL_LOG_BIT_SPEC, large),
        (*Binding::LOCAL_LOS_MARK_NURSERY_SPEC, large),
    ] {
        table.extract_side_spec().fetch_and_atomic::<u8>(address, 0, Ordering::Relaxed);
    }
}

impl ObjectModel<Binding> for Binding {
    const GLOBAL_LOG_BIT_SPEC: VMGlobalLogBitSpec = VMGlobalLogBitSpec::side_first();
    const LOCAL_FORWARDING_POINTER_SPEC: VMLocalForwardingPointerSpec = VMLocalForwardingPointerSpec::in_header(0);
    const LOCAL_FORWARDING_BITS_SPEC: VMLocalForwardingBitsSpec = VMLocalForwardingBitsSpec::in_header(0);
    const LOCAL_MARK_BIT_SPEC: VMLocalMarkBitSpec = VMLocalMarkBitSpec::side_first();
    const LOCAL_LOS_MARK_NURSERY_SPEC: VMLocalLOSMarkNurserySpec =
        VMLocalLOSMarkNurserySpec::side_after(Self::LOCAL_MARK_BIT_SPEC.as_spec());

    const UNIFIED_OBJECT_REFERENCE_ADDRESS: bool = true;
    const OBJECT_REF_OFFSET_LOWER_BOUND: isize = 0;

    /// Only the worker that has claimed an object stores to its header, so these stores need no locked instruction.
    #[inline(always)]
    fn store_metadata_atomic<T: MetadataValue>(
        spec: &HeaderMetadataSpec,
        object: ObjectReference,
        value: T,
        mask: Option<T>,
        _ordering: Ordering,
    ) {
        let header = object.to_raw_address();
        match value.to_u8() {
            Some(bits) if size_of::<T>() == 1 => {
                // SAFETY: this is the first byte of an object.
                let byte = unsafe { AtomicU8::from_ptr(header.to_mut_ptr()) };
                byte.store(byte.load(Ordering::Relaxed) & !FORWARDING_BITS | bits, Ordering::Release);
            }
            _ => spec.store_atomic(header, value, mask, Ordering::Release),
        }
    }

    #[inline(always)]
    fn copy(
        from: ObjectReference,
        semantics: CopySemantics,
        context: &mut GCWorkerCopyContext<Binding>,
    ) -> ObjectReference {
        let size = Self::get_current_size(from);
        let address = context.alloc_copy(from, size, ALIGNMENT, 0, semantics);
        // SAFETY: MMTk has given `size` unused bytes at an aligned address.
        let to = unsafe {
            ptr::copy_nonoverlapping(from.to_raw_address().to_ptr::<u8>(), address.to_mut_ptr(), size);
            ObjectReference::from_raw_address_unchecked(address)
        };
        context.post_copy(to, size, semantics);
        to
    }

    #[inline(always)]
    fn get_current_size(object: ObjectReference) -> usize {
        let object = Ref::from(object);
        if let Some(size) = promotion::run_size(object) {
            return size;
        }
        // SAFETY: MMTk asks before it overwrites the header, but may have claimed the object by its forwarding bits.
        let shape = unsafe { Shape::at(object.field::<u32>(SHAPE_OFFSET).read() & !u32::from(FORWARDING_BITS)) };
        object.size_as(shape)
    }

    fn get_size_when_copied(object: ObjectReference) -> usize {
        Self::get_current_size(object)
    }

    fn get_align_when_copied(_object: ObjectReference) -> usize {
        ALIGNMENT
    }

    fn get_align_offset_when_copied(_object: ObjectReference) -> usize {
        0
    }

    #[inline(always)]
    fn ref_to_object_start(object: ObjectReference) -> Address {
        object.to_raw_address()
    }

    #[inline(always)]
    fn ref_to_header(object: ObjectReference) -> Address {
        object.to_raw_address()
    }

    fn dump_object(object: ObjectReference) {
        eprintln!("{object}: {:?}", Ref::from(object).shape());
    }

    fn copy_to(_from: ObjectReference, _to: ObjectReference, _region: Address) -> Address {
        unreachable!("only sliding collectors choose the address first")
    }

    fn get_reference_when_copied_to(_from: ObjectReference, _to: Address) -> ObjectReference {
        unreachable!("only sliding collectors choose the address first")
    }

    fn get_type_descriptor(_object: ObjectReference) -> &'static [i8] {
        unreachable!("MMTk never asks for a type descriptor")
    }
}
