//! Java threads, each an OS thread.
//!
//! A thread is *running* while it may touch the heap, and *safe* while it promises not to: in native code, or
//! blocked. Rust code that holds a `&Thread` is running unless it is inside [`Thread::blocked`].

pub mod contention;
pub mod dump;
pub mod frames;
mod life;
pub mod monitor;
pub mod park;
pub mod safepoint;

use std::cell::{Cell, UnsafeCell};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};

use wherevm_heap::{BumpRegion, Mutator, Ref};

use crate::object::handle::{Handle, HandleStack};
use crate::quick::variants::Arity;
pub use life::{census, spawn_os_thread};
use park::Event;

/// A call has at most 255 arguments and an appendix; those that find no machine register wait here.
pub const OVERFLOW_ARGUMENTS: usize = 256;

/// Stack kept below the limit for Rust and C, which do not check it: loading, verifying, the JDK's native code.
const NATIVE_STACK_RESERVE: usize = 384 << 10;

/// The part of the reserve that Java code may use while it constructs a `StackOverflowError`.
const OVERFLOW_GRACE: usize = 96 << 10;

/// The OS stack that gives Java code `java_bytes`, as `-Xss` counts them.
pub fn os_stack_size(java_bytes: usize) -> usize {
    java_bytes + NATIVE_STACK_RESERVE
}

/// One thread's state. Generated code keeps its address in `r15`.
///
/// The structure outlives its thread and is reused by a later one, so a stale pointer to it is harmless.
#[repr(C)]
pub struct Thread {
    /// JNI's function table. It comes first, so that a `JNIEnv*` is the thread's address.
    pub jni_functions: Cell<*const std::ffi::c_void>,
    /// Compared with `rsp` at method entries and loops. Raised to the maximum to ask for a safepoint.
    pub(crate) poll_limit: AtomicUsize,
    /// The exception being thrown. Generated code tests it after every call.
    pub(crate) exception: Cell<Option<Ref>>,
    pub(crate) allocation: UnsafeCell<BumpRegion>,
    /// The frame through which generated code last entered Rust, where a stack walk starts.
    pub(crate) anchor: Cell<usize>,
    /// The hidden argument of a call: a static method's ipool, or a generic instance method's actuals.
    pub(crate) passed: Cell<u32>,
    /// The lock word of an object that this thread has locked once.
    pub(crate) thin_lock: u32,
    pub(crate) stack_limit: Cell<usize>,
    /// What compiled code calls on a rare path, and then the result.
    pub(crate) exchange: Cell<u64>,
    /// The first arguments for the compiled code that takes over from an interpreter frame.
    pub(crate) staged: [Cell<u64>; Arity::IN_REGISTERS],
    pub(crate) overflow: [Cell<u64>; OVERFLOW_ARGUMENTS],

    running: AtomicBool,
    pub(crate) handles: HandleStack,
    mutator: UnsafeCell<Option<Box<Mutator>>>,
    /// The `java.lang.Thread`.
    pub(crate) object: Cell<Option<Ref>>,
    /// The object whose lock or notification the thread is blocked for.
    awaited: Cell<Option<Handle>>,
    /// Wakes `LockSupport.park`.
    pub permit: Event,
    /// Wakes `Object.wait` and `Thread.sleep`.
    pub wakeup: Event,
    /// How many exceptions this thread is in the middle of constructing.
    pub(crate) throw_depth: Cell<u32>,
    pub(crate) hash_seed: Cell<u32>,
    /// The OS thread, for sending signals.
    pub os_id: AtomicU32,
}

// SAFETY: other threads touch the cells only at a safepoint, which orders them with the owner's accesses.
unsafe impl Sync for Thread {}
// SAFETY: a structure passes to a new owner only through the registry's lock.
unsafe impl Send for Thread {}

thread_local! {
    static CURRENT: Cell<Option<&'static Thread>> = const { Cell::new(None) };
}

impl Thread {
    fn new(id: u16) -> Thread {
        Thread {
            jni_functions: Cell::new(crate::native::jni::functions()),
            poll_limit: AtomicUsize::new(0),
            exception: Cell::new(None),
            allocation: UnsafeCell::new(BumpRegion { cursor: 0, limit: 0 }),
            anchor: Cell::new(0),
            passed: Cell::new(0),
            thin_lock: monitor::thin_lock_of(id),
            stack_limit: Cell::new(0),
            exchange: Cell::new(0),
            staged: Default::default(),
            overflow: [const { Cell::new(0) }; OVERFLOW_ARGUMENTS],
            running: AtomicBool::new(false),
            handles: HandleStack::default(),
            mutator: UnsafeCell::new(None),
            object: Cell::new(None),
            awaited: Cell::new(None),
            permit: Event::default(),
            wakeup: Event::default(),
            throw_depth: Cell::new(0),
            hash_seed: Cell::new(u32::from(id).wrapping_mul(0x9e37_79b9) | 1),
            os_id: AtomicU32::new(0),
        }
    }

    /// Makes the calling OS thread a running VM thread, as yet without a `java.lang.Thread`.
    /// `None` if 65,535 threads are alive already.
    pub fn attach() -> Option<&'static Thread> {
        safepoint::register().inspect(|thread| thread.occupy())
    }

    /// Makes a registered structure the calling OS thread's, and that thread running.
    fn occupy(&'static self) {
        self.become_running();
        self.stack_limit.set(stack_bottom() + NATIVE_STACK_RESERVE);
        self.rearm_poll();
        // SAFETY: `gettid` has no preconditions.
        self.os_id.store(unsafe { libc::gettid() } as u32, Ordering::Relaxed);
        // SAFETY: the thread is running, so no collection reads the mutator or the region, whose address is stable.
        unsafe { *self.mutator.get() = Some(Mutator::attach(self.allocation.get())) };
        CURRENT.set(Some(self));
    }

    /// Ends the calling thread's life in the VM. It must be running, with no Java frames.
    pub fn detach(&'static self) {
        self.handles.truncate(0);
        self.exception.set(None);
        self.object.set(None);
        self.permit.reset();
        // SAFETY: as in `occupy`.
        unsafe { *self.mutator.get() = None };
        CURRENT.set(None);
        self.become_safe();
        safepoint::unregister(self);
    }

    /// The calling thread, if it is attached.
    pub fn current() -> Option<&'static Thread> {
        CURRENT.get()
    }

    /// This thread's `java.lang.Thread`, which is absent only while the thread attaches.
    pub fn java_object(&self) -> Option<Ref> {
        self.object.get()
    }

    pub fn set_java_object(&self, object: Handle) {
        self.object.set(Some(object.get()));
    }

    /// Lends the thread's allocator, which only the thread itself may use.
    #[inline]
    pub(crate) fn with_mutator<T>(&self, action: impl FnOnce(&mut Mutator) -> T) -> T {
        // SAFETY: only the owner calls this, and no `action` calls it again.
        let mutator = unsafe { &mut *self.mutator.get() };
        action(mutator.as_mut().expect("an attached thread has a mutator"))
    }

    /// Whether the caller's frame is past the stack limit.
    #[inline]
    pub(crate) fn is_out_of_stack(&self) -> bool {
        let marker = 0u8;
        (&raw const marker as usize) < self.stack_limit.get()
    }

    /// Runs `action` with some of the reserve added to the stack.
    pub(crate) fn with_extra_stack<T>(&self, action: impl FnOnce() -> T) -> T {
        let limit = self.stack_limit.replace(stack_bottom() + NATIVE_STACK_RESERVE - OVERFLOW_GRACE);
        self.rearm_poll();
        let result = action();
        self.stack_limit.set(limit);
        self.rearm_poll();
        result
    }
}

/// The lowest usable address of the calling thread's stack.
fn stack_bottom() -> usize {
    let mut attributes = std::mem::MaybeUninit::uninit();
    let (mut bottom, mut size) = (std::ptr::null_mut(), 0);
    // SAFETY: the attributes are initialized by the first call, and destroyed after their one use.
    unsafe {
        libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr());
        libc::pthread_attr_getstack(attributes.as_ptr(), &mut bottom, &mut size);
        libc::pthread_attr_destroy(attributes.as_mut_ptr());
    }
    bottom as usize
}
