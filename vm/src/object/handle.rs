//! References that survive a collection. A handle points at a slot that the collector updates, so that an
//! `Option<Handle>` is also JNI's `jobject`.

use std::cell::{Cell, UnsafeCell};
use std::ptr::NonNull;
use std::sync::Mutex;

use super::{Ref, class_of};
use crate::class::Class;
use crate::sync::Lock;
use crate::thread::Thread;

/// An object. A local handle is good until the end of the [`Thread::scope`] or the native call that made it.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Handle(NonNull<Option<Ref>>);

// SAFETY: the slot is touched only by running threads and, at safepoints, by the collector.
unsafe impl Send for Handle {}

impl Handle {
    /// The object, or `None` if this is a weak handle that was cleared.
    #[inline]
    pub fn peek(self) -> Option<Ref> {
        // SAFETY: slots are never freed, only reused.
        unsafe { self.0.read() }
    }

    #[inline]
    pub fn get(self) -> Ref {
        self.peek().expect("a strong handle is never null")
    }

    pub fn class(self) -> &'static Class {
        class_of(self.get())
    }

    /// As a `jobject`.
    pub(crate) fn address(self) -> u64 {
        self.0.as_ptr() as u64
    }

    /// Points the handle elsewhere. With `None` it must not be used again.
    pub fn replace(self, object: Option<Ref>) {
        // SAFETY: as in `peek`.
        unsafe { self.0.write(object) }
    }
}

const CHUNK: usize = 256;

/// A stack of slots whose addresses never change.
#[derive(Default)]
pub struct HandleStack {
    chunks: UnsafeCell<Vec<NonNull<Option<Ref>>>>,
    length: Cell<usize>,
}

// SAFETY: the chunks are owned by the stack.
unsafe impl Send for HandleStack {}

impl HandleStack {
    #[inline]
    fn slot(&self, index: usize) -> Handle {
        // SAFETY: one thread uses the stack at a time, and this borrow ends before any other starts.
        let chunks = unsafe { &mut *self.chunks.get() };
        if index / CHUNK == chunks.len() {
            chunks.push(NonNull::from(Box::leak(Box::new([None::<Ref>; CHUNK]))).cast());
        }
        // SAFETY: the offset is within the chunk.
        Handle(unsafe { chunks[index / CHUNK].add(index % CHUNK) })
    }

    fn push(&self, object: Ref) -> Handle {
        self.push_slot(Some(object))
    }

    /// A handle that must be given an object before it is read, if it has none yet.
    #[inline]
    pub(crate) fn push_slot(&self, object: Option<Ref>) -> Handle {
        let handle = self.slot(self.length.replace(self.length.get() + 1));
        handle.replace(object);
        handle
    }

    /// Clears a handle, and reclaims the cleared slots at the top.
    pub(crate) fn release(&self, handle: Handle) {
        handle.replace(None);
        while self.depth() > 0 && self.slot(self.depth() - 1).peek().is_none() {
            self.truncate(self.depth() - 1);
        }
    }

    pub fn depth(&self) -> usize {
        self.length.get()
    }

    pub fn truncate(&self, depth: usize) {
        self.length.set(depth);
    }

    pub fn contains(&self, handle: Handle) -> bool {
        self.slots().any(|slot| slot == handle.0.as_ptr())
    }

    pub fn slots(&self) -> impl Iterator<Item = *mut Option<Ref>> {
        (0..self.depth()).map(|index| self.slot(index).0.as_ptr())
    }
}

impl Thread {
    #[inline]
    pub fn handle(&self, object: Ref) -> Handle {
        self.handles.push(object)
    }

    #[inline]
    pub fn handle_or_null(&self, object: Option<Ref>) -> Option<Handle> {
        object.map(|object| self.handle(object))
    }

    /// Runs `action`, and releases the handles that it made.
    #[inline]
    pub fn scope<T>(&self, action: impl FnOnce() -> T) -> T {
        let depth = self.handles.depth();
        let result = action();
        self.handles.truncate(depth);
        result
    }
}

/// Handles that last until they are released.
pub struct GlobalHandles(Mutex<(HandleStack, Vec<Handle>)>);

pub static STRONG_HANDLES: GlobalHandles = GlobalHandles::new();
/// These do not keep their objects alive.
pub static WEAK_HANDLES: GlobalHandles = GlobalHandles::new();

impl GlobalHandles {
    const fn new() -> Self {
        GlobalHandles(Mutex::new((
            HandleStack { chunks: UnsafeCell::new(Vec::new()), length: Cell::new(0) },
            Vec::new(),
        )))
    }

    pub fn add(&self, object: Ref) -> Handle {
        let (slots, free) = &mut *self.0.locked();
        free.pop().inspect(|handle| handle.replace(Some(object))).unwrap_or_else(|| slots.push(object))
    }

    pub fn release(&self, handle: Handle) {
        handle.replace(None);
        self.0.locked().1.push(handle);
    }

    pub fn contains(&self, handle: Handle) -> bool {
        self.0.locked().0.contains(handle)
    }

    pub(crate) fn for_each_slot(&self, visit: impl FnMut(*mut Option<Ref>)) {
        self.0.locked().0.slots().for_each(visit);
    }
}
