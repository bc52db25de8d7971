//! The arena for metadata that generated code never names: class-file bytes, names and side tables.

use std::sync::{LazyLock, Mutex};

use bumpalo::Bump;

use crate::sync::Lock;

static ARENA: LazyLock<Mutex<Bump>> = LazyLock::new(Mutex::default);

pub fn slice<T: Copy>(items: &[T]) -> &'static [T] {
    let copy = std::ptr::from_ref(ARENA.locked().alloc_slice_copy(items));
    // SAFETY: the arena is a static that is never reset, and its chunks do not move.
    unsafe { &*copy }
}

pub fn string(text: &str) -> &'static str {
    // SAFETY: the bytes are a copy of a `str`.
    unsafe { std::str::from_utf8_unchecked(slice(text.as_bytes())) }
}
