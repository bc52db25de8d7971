//! What a class has been asked before: whether it is a subtype of an interface or an array, which method a selector
//! selects, which instantiation of an interface it has, which ipool a method runs with. Generated code probes the table without a lock.
//!
//! ```text
//! | mask | count | key, answer | key, answer | ...      open addressing; a zero key ends a probe
//! ```

use std::alloc::Layout;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};
use std::sync::{LazyLock, Mutex};

use super::Class;
use crate::memory::low::{self, Link};
use crate::sync::Lock;

pub const HASH_MULTIPLIER: u32 = 0x9e37_79b1;
pub const HASH_SHIFT: u32 = 14;

/// The first position to probe for a key, before masking.
pub fn hash(key: u32) -> u32 {
    key.wrapping_mul(HASH_MULTIPLIER) >> HASH_SHIFT
}

#[repr(C, align(8))]
pub struct Answers {
    pub(crate) mask: u32,
    count: AtomicU32,
}

impl Answers {
    fn with_capacity(capacity: u32) -> &'static Answers {
        let layout = Layout::array::<u64>(capacity as usize + 1).expect("far below the limit");
        let table = low::bytes(layout).cast::<Answers>();
        // SAFETY: the memory is fresh and zeroed, with room for the header and the entries.
        unsafe {
            (*table).mask = capacity - 1;
            &*table
        }
    }

    /// The table of a class that has not been asked anything.
    pub fn none() -> &'static Answers {
        static NONE: LazyLock<&'static Answers> = LazyLock::new(|| Answers::with_capacity(1));
        &NONE
    }

    fn entries(&self) -> &[AtomicU64] {
        // SAFETY: `with_capacity` left room for them after the header.
        unsafe { std::slice::from_raw_parts(std::ptr::from_ref(self).add(1).cast(), self.mask as usize + 1) }
    }

    /// The entry that has the key, or else the empty one where it would go.
    fn entry(&self, key: u32) -> (&AtomicU64, u64) {
        let probes = (hash(key)..).map(|position| &self.entries()[(position & self.mask) as usize]);
        let mut loaded = probes.map(|entry| (entry, entry.load(Acquire)));
        loaded.find(|(_, content)| *content == 0 || *content as u32 == key).expect("a table is never full")
    }

    fn insert(&self, content: u64) {
        if let (entry, 0) = self.entry(content as u32) {
            entry.store(content, Release);
            self.count.fetch_add(1, Relaxed);
        }
    }
}

impl Link<Answers> {
    fn answers(&self) -> &'static Answers {
        self.get().unwrap_or_else(Answers::none)
    }

    /// The answer recorded for a question about something in the low arena.
    #[inline]
    pub(crate) fn recall<K>(&self, key: &K) -> Option<u32> {
        let (_, content) = self.answers().entry(low::address(key));
        (content != 0).then_some((content >> 32) as u32)
    }

    pub(crate) fn remember<K>(&self, key: &K, answer: u32) {
        static WRITING: Mutex<()> = Mutex::new(());
        let _writing = WRITING.locked();
        let mut table = self.answers();
        // At most half full, so that nearly every probe hits at once.
        if 2 * table.count.load(Relaxed) >= table.mask {
            let larger = Answers::with_capacity((2 * (table.mask + 1)).max(8));
            let contents = table.entries().iter().map(|entry| entry.load(Relaxed));
            contents.filter(|content| *content != 0).for_each(|content| larger.insert(content));
            table = larger;
        }
        table.insert(u64::from(answer) << 32 | u64::from(low::address(key)));
        self.set(table);
    }
}

impl Class {
    #[inline]
    pub(crate) fn recall<K>(&self, key: &K) -> Option<u32> {
        self.answers.recall(key)
    }

    pub(crate) fn remember<K>(&self, key: &K, answer: u32) {
        self.answers.remember(key, answer);
    }

    pub fn answers_size_in_bytes(&self) -> usize {
        let table = self.answers.answers();
        if std::ptr::eq(table, Answers::none()) { 0 } else { size_of::<Answers>() + size_of_val(table.entries()) }
    }
}
