//! The arena below 2 GB. Classes, methods, ipools and quick code live here, so that an object header or an
//! instruction names them in 32 bits with no decoding.

use std::alloc::Layout;
use std::marker::PhantomData;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};

use super::Region;
use crate::sync::Lock;

static ARENA: Mutex<Region> = Mutex::new(Region::new(4 << 20, libc::PROT_READ | libc::PROT_WRITE));

/// Zeroed bytes, aligned to at least 8.
pub fn bytes(layout: Layout) -> *mut u8 {
    ARENA.locked().allocate(layout.size(), layout.align().max(8)) as *mut u8
}

/// Moves a value into the arena.
pub fn new<T>(value: T) -> &'static T {
    let place = bytes(Layout::new::<T>()).cast::<T>();
    // SAFETY: the place is fresh, aligned for `T`, and never reused.
    unsafe {
        place.write(value);
        &*place
    }
}

/// Builds a slice in the arena from each element's index.
pub fn slice<T>(length: usize, mut element: impl FnMut(usize) -> T) -> &'static [T] {
    let start = bytes(Layout::array::<T>(length).expect("metadata is bounded by the class file")).cast::<T>();
    // SAFETY: the place is fresh and has room for `length` elements, all written before the slice is made.
    unsafe {
        (0..length).for_each(|index| start.add(index).write(element(index)));
        std::slice::from_raw_parts(start, length)
    }
}

/// The 32-bit address of something in the arena.
pub fn address<T: ?Sized>(value: &T) -> u32 {
    let address = std::ptr::from_ref(value).cast::<u8>() as usize;
    debug_assert!(address < 1 << 31, "not in the low arena");
    address as u32
}

/// The value at an address that [`address`] gave.
///
/// # Safety
/// The address must be that of a `T` in the arena.
pub unsafe fn at<T>(address: u32) -> &'static T {
    // SAFETY: the caller vouches for the type, and the arena is never freed.
    unsafe { &*(address as usize as *const T) }
}

/// An optional 32-bit reference into the arena that threads and generated code may share.
#[repr(transparent)]
pub struct Link<T: 'static>(AtomicU32, PhantomData<&'static T>);

impl<T> Link<T> {
    pub const fn empty() -> Self {
        Link(AtomicU32::new(0), PhantomData)
    }

    pub fn to(value: &'static T) -> Self {
        Link(AtomicU32::new(address(value)), PhantomData)
    }

    #[inline]
    pub fn get(&self) -> Option<&'static T> {
        let address = self.0.load(Ordering::Acquire);
        // SAFETY: only addresses of a `T` are ever stored.
        (address != 0).then(|| unsafe { at(address) })
    }

    pub fn set(&self, value: &'static T) {
        self.0.store(address(value), Ordering::Release);
    }

    /// Stores `value` unless another thread was first, and returns whichever is there.
    pub fn set_once(&self, value: &'static T) -> &'static T {
        let _ = self.0.compare_exchange(0, address(value), Ordering::AcqRel, Ordering::Acquire);
        self.get().unwrap_or(value)
    }
}

impl<T> Default for Link<T> {
    fn default() -> Self {
        Link::empty()
    }
}

/// Makes equality and hashing of an arena type mean identity.
macro_rules! compared_by_identity {
    ($type:ty) => {
        impl PartialEq for $type {
            fn eq(&self, other: &Self) -> bool {
                std::ptr::eq(self, other)
            }
        }

        impl Eq for $type {}

        impl std::hash::Hash for $type {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                // The low bits are all zero, and the hasher would leave them so.
                state.write_usize(std::ptr::from_ref(self) as usize >> 3);
            }
        }
    };
}
pub(crate) use compared_by_identity;
