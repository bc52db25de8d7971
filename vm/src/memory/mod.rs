//! Memory that the collector does not manage. None of it is ever freed, since classes are never unloaded.

pub mod code;
pub mod low;
pub mod metadata;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::fatal;

static MAPPED_BYTES: AtomicUsize = AtomicUsize::new(0);

/// How much is set aside for classes and code.
pub fn mapped_bytes() -> usize {
    MAPPED_BYTES.load(Relaxed)
}

/// Must precede any other thread. By default a thread's arena grows a page at a time, which took 1,200 calls of
/// `mprotect` to boot the library. Untouched pages cost nothing.
pub(crate) fn tune_malloc() {
    // SAFETY: `mallopt` has no preconditions.
    unsafe {
        libc::mallopt(libc::M_TOP_PAD, 63 << 20);
        // Setting anything stops this threshold from rising by itself.
        libc::mallopt(libc::M_MMAP_THRESHOLD, 4 << 20);
    }
}

/// Maps zeroed memory below 2 GB, where an address fits a 32-bit operand.
fn map_low(size: usize, protection: libc::c_int) -> *mut u8 {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_32BIT | libc::MAP_NORESERVE;
    // SAFETY: an anonymous mapping at an address of the kernel's choosing disturbs nothing.
    let start = unsafe { libc::mmap(std::ptr::null_mut(), size, protection, flags, -1, 0) };
    if start == libc::MAP_FAILED {
        fatal(format_args!("cannot map {size} more bytes for classes and code: {}", std::io::Error::last_os_error()));
    }
    MAPPED_BYTES.fetch_add(size, Relaxed);
    start.cast()
}

/// A bump allocator over mappings of low memory.
struct Region {
    cursor: usize,
    limit: usize,
    chunk_size: usize,
    protection: libc::c_int,
}

impl Region {
    const fn new(chunk_size: usize, protection: libc::c_int) -> Region {
        Region { cursor: 0, limit: 0, chunk_size, protection }
    }

    fn allocate(&mut self, size: usize, alignment: usize) -> usize {
        let mut start = self.cursor.next_multiple_of(alignment);
        if start == 0 || start + size > self.limit {
            let chunk_size = size.max(self.chunk_size);
            start = map_low(chunk_size, self.protection) as usize;
            self.limit = start + chunk_size;
        }
        self.cursor = start + size;
        start
    }
}
