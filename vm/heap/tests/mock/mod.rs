//! A runtime just large enough to drive the heap: threads with a stack of roots, and a few shapes.

#![allow(dead_code, reason = "each test program uses a part")]

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, LazyLock, Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};
use std::{mem, ptr};

use wherevm_heap::layout::{ELEMENTS_OFFSET, LENGTH_OFFSET};
use wherevm_heap::{BumpRegion, Config, Mutator, Ref, Runtime, Shape, ShapeKind};

pub const MEGABYTE: usize = 1 << 20;
/// The fields of a node. A reference object has the same, with its referent in place of `LEFT`.
pub const LEFT: usize = 8;
pub const RIGHT: usize = 16;
pub const VALUE: usize = 24;
pub const NODE_SIZE: usize = 32;

pub struct Shapes {
    pub node: Shape,
    pub bytes: Shape,
    pub references: Shape,
    pub soft: Shape,
    pub weak: Shape,
    pub phantom: Shape,
}

pub static SHAPES: LazyLock<&Shapes> = LazyLock::new(|| {
    let instance = |kind, reference_offsets| Shape { instance_size: 32, kind, element_shift: 0, reference_offsets };
    let array = |kind, element_shift| Shape { instance_size: 0, kind, element_shift, reference_offsets: &[] };
    let shapes = Shapes {
        node: instance(ShapeKind::Instance, &[LEFT as u32, RIGHT as u32]),
        bytes: array(ShapeKind::PrimitiveArray, 0),
        references: array(ShapeKind::ReferenceArray, 3),
        soft: instance(ShapeKind::SoftReference, &[RIGHT as u32]),
        weak: instance(ShapeKind::WeakReference, &[RIGHT as u32]),
        phantom: instance(ShapeKind::PhantomReference, &[RIGHT as u32]),
    };
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_32BIT;
    // SAFETY: the page is new and is never unmapped.
    unsafe {
        let page = libc::mmap(ptr::null_mut(), 4096, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0);
        assert_ne!(page, libc::MAP_FAILED);
        page.cast::<Shapes>().write(shapes);
        &*page.cast()
    }
});

#[derive(Default)]
pub struct World {
    running: usize,
    stopped_at: Option<Instant>,
    /// The addresses of the threads' stacks of roots.
    stacks: Vec<usize>,
    pub weak_roots: Vec<Option<Ref>>,
    pub enqueued: Vec<Ref>,
    pub pauses: Vec<Duration>,
}

pub struct Mock;

static WORLD: LazyLock<Mutex<World>> = LazyLock::new(Mutex::default);
static CHANGED: Condvar = Condvar::new();
static STOPPING: AtomicBool = AtomicBool::new(false);

pub fn world() -> MutexGuard<'static, World> {
    WORLD.lock().unwrap_or_else(PoisonError::into_inner)
}

fn become_safe() {
    world().running -= 1;
    CHANGED.notify_all();
}

fn become_running() {
    CHANGED.wait_while(world(), |world| world.stopped_at.is_some()).unwrap().running += 1;
}

impl Runtime for Mock {
    fn stop_world(&self) {
        let mut world = world();
        world.stopped_at = Some(Instant::now());
        STOPPING.store(true, Ordering::Relaxed);
        drop(CHANGED.wait_while(world, |world| world.running > 0));
    }

    fn resume_world(&self) {
        let mut world = world();
        let pause = world.stopped_at.take().unwrap().elapsed();
        world.pauses.push(pause);
        STOPPING.store(false, Ordering::Relaxed);
        CHANGED.notify_all();
    }

    fn wait_for_collection(&self, wait: &mut dyn FnMut()) {
        become_safe();
        wait();
        become_running();
    }

    fn visit_roots(&self, visit: &mut dyn FnMut(*mut Option<Ref>)) {
        let mut world = world();
        for &stack in &world.stacks {
            // SAFETY: the stack's thread is safe, and removes it from the list before freeing it.
            unsafe { &mut *(stack as *mut Vec<Option<Ref>>) }.iter_mut().for_each(|root| visit(root));
        }
        world.enqueued.iter_mut().for_each(|root| visit(ptr::from_mut(root).cast()));
    }

    fn sweep_weak_roots(&self, survivor: &mut dyn FnMut(Ref) -> Option<Ref>) {
        world().weak_roots.iter_mut().for_each(|root| *root = root.and_then(&mut *survivor));
    }

    fn enqueue_references(&self, cleared: &[Ref]) {
        world().enqueued.extend(cleared);
    }
}

/// Starts the heap if need be, and keeps the other tests of this program out of it until the guard is dropped.
pub fn exclusive_heap(max_bytes: usize, stress: bool) -> MutexGuard<'static, ()> {
    static STARTED: Once = Once::new();
    static TURN: Mutex<()> = Mutex::new(());
    let config = Config { max_bytes, initial_bytes: 0, stress, verbose: false };
    STARTED.call_once(|| wherevm_heap::start(config, &Mock).unwrap());
    let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    world().weak_roots.clear();
    world().enqueued.clear();
    Thread::attach().mutator.collect();
    turn
}

/// The place of a root in a thread's stack.
#[derive(Clone, Copy)]
pub struct Root(usize);

/// A running thread.
pub struct Thread {
    pub mutator: mem::ManuallyDrop<Box<Mutator>>,
    region: *mut BumpRegion,
    stack: *mut Vec<Option<Ref>>,
    shapes: &'static Shapes,
}

impl Thread {
    pub fn attach() -> Thread {
        become_running();
        let region = Box::into_raw(Box::default());
        let stack = Box::into_raw(Box::default());
        world().stacks.push(stack as usize);
        // SAFETY: the region is freed after the mutator.
        let mutator = mem::ManuallyDrop::new(unsafe { Mutator::attach(region) });
        Thread { mutator, region, stack, shapes: *SHAPES }
    }

    fn stack(&mut self) -> &mut Vec<Option<Ref>> {
        // SAFETY: the collector uses the stack only while this thread is safe.
        unsafe { &mut *self.stack }
    }

    pub fn push(&mut self, object: Option<Ref>) -> Root {
        self.stack().push(object);
        Root(self.stack().len() - 1)
    }

    pub fn pop(&mut self) -> Option<Ref> {
        self.stack().pop().unwrap()
    }

    pub fn get(&mut self, root: Root) -> Ref {
        self.stack()[root.0].unwrap()
    }

    pub fn set(&mut self, root: Root, object: Option<Ref>) {
        self.stack()[root.0] = object;
    }

    /// Runs `action` as a safe thread.
    pub fn safely(&mut self, mut action: impl FnMut()) {
        Mock.wait_for_collection(&mut action);
    }

    /// Allocates as generated code does.
    #[inline]
    pub fn instance(&mut self, shape: &'static Shape, value: usize) -> Option<Ref> {
        // SAFETY: the region is this thread's, and the memory in it is unused.
        let object = unsafe {
            let BumpRegion { cursor, limit } = *self.region;
            if cursor + NODE_SIZE <= limit {
                (*self.region).cursor = cursor + NODE_SIZE;
                (cursor as *mut u32).write(ptr::from_ref(shape) as usize as u32);
                Ref::from_address(cursor)?
            } else {
                self.allocate(shape, NODE_SIZE)?
            }
        };
        write(object, VALUE, value);
        Some(object)
    }

    #[inline]
    pub fn node(&mut self, value: usize) -> Ref {
        self.instance(&self.shapes.node, value).unwrap()
    }

    pub fn rooted_node(&mut self, value: usize) -> Root {
        let node = self.node(value);
        self.push(Some(node))
    }

    pub fn array(&mut self, shape: &'static Shape, length: usize) -> Option<Ref> {
        let array = self.allocate(shape, ELEMENTS_OFFSET + (length << shape.element_shift))?;
        write(array, LENGTH_OFFSET, length as i32);
        Some(array)
    }

    #[inline(never)]
    fn allocate(&mut self, shape: &'static Shape, size: usize) -> Option<Ref> {
        if STOPPING.load(Ordering::Relaxed) {
            self.safely(|| {});
        }
        self.mutator.allocate(shape, size)
    }

    #[inline]
    pub fn store(&mut self, object: Ref, offset: usize, value: Option<Ref>) {
        write(object, offset, value);
        self.mutator.write_barrier(object);
    }

    /// Allocates garbage until there has been a collection.
    pub fn churn(&mut self) {
        let before = wherevm_heap::statistics().collections;
        while wherevm_heap::statistics().collections == before {
            (0..1000).for_each(|_| _ = self.node(usize::MAX));
        }
    }

    /// A full binary tree whose nodes are numbered as in a binary heap.
    pub fn tree(&mut self, depth: u32, value: usize) -> Ref {
        if depth == 0 {
            return self.node(value);
        }
        let left = self.tree(depth - 1, 2 * value);
        self.push(Some(left));
        let right = self.tree(depth - 1, 2 * value + 1);
        self.push(Some(right));
        let node = self.node(value);
        write(node, RIGHT, self.pop());
        write(node, LEFT, self.pop());
        node
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        world().stacks.retain(|&stack| stack != self.stack as usize);
        // SAFETY: none of the three is used again, and the collector no longer knows them.
        unsafe {
            mem::ManuallyDrop::drop(&mut self.mutator);
            drop((Box::from_raw(self.region), Box::from_raw(self.stack)));
        }
        become_safe();
    }
}

#[inline]
pub fn read<T: Copy>(object: Ref, offset: usize) -> T {
    // SAFETY: the tests read only fields that the object has.
    unsafe { ((object.address() + offset) as *const T).read() }
}

#[inline]
pub fn write<T>(object: Ref, offset: usize, value: T) {
    // SAFETY: the tests write only fields that the object has.
    unsafe { ((object.address() + offset) as *mut T).write(value) }
}

pub fn child(object: Ref, offset: usize) -> Option<Ref> {
    read(object, offset)
}

pub fn value(node: Ref) -> usize {
    read(node, VALUE)
}

pub fn element(index: usize) -> usize {
    ELEMENTS_OFFSET + 8 * index
}

/// Whether `node` is what `Thread::tree` built from the same arguments.
pub fn is_tree(node: Option<Ref>, depth: u32, number: usize) -> bool {
    let Some(node) = node.filter(|&node| value(node) == number) else { return false };
    let (left, right) = (child(node, LEFT), child(node, RIGHT));
    match depth {
        0 => left.is_none() && right.is_none(),
        _ => is_tree(left, depth - 1, 2 * number) && is_tree(right, depth - 1, 2 * number + 1),
    }
}

/// Replaces random elements of a rooted table by trees and arrays of many sizes, and checks each as it goes.
pub fn mutate_randomly(seed: usize, steps: usize) {
    const SLOTS: usize = 200;
    let mut thread = Thread::attach();
    let table = thread.array(&SHAPES.references, SLOTS);
    let table = thread.push(table);
    let mut state = seed;
    let mut contents = [None; SLOTS];
    for _ in 0..steps {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        let (slot, choice) = ((state >> 48) % SLOTS, (state >> 24) & 0xff_ffff);
        let (length, depth) = (1 + choice / 8 % (1 << (choice % 17)), (choice % 7) as u32);
        if let Some((length, depth, choice)) = contents[slot].replace((length, depth, choice)) {
            let pair = child(thread.get(table), element(slot)).unwrap();
            let bytes = child(pair, RIGHT).unwrap();
            assert!(is_tree(child(pair, LEFT), depth, choice));
            assert_eq!((bytes.length() as usize, read(bytes, ELEMENTS_OFFSET + length - 1)), (length, choice as u8));
        }
        let pair = thread.rooted_node(0);
        let bytes = thread.array(&SHAPES.bytes, length).unwrap();
        assert_eq!(read::<u8>(bytes, ELEMENTS_OFFSET + length - 1), 0);
        write(bytes, ELEMENTS_OFFSET + length - 1, choice as u8);
        let holder = thread.get(pair);
        thread.store(holder, RIGHT, Some(bytes));
        let tree = thread.tree(depth, choice);
        let holder = thread.pop().unwrap();
        thread.store(holder, LEFT, Some(tree));
        let table = thread.get(table);
        thread.store(table, element(slot), Some(holder));
    }
}
