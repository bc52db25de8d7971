//! What survives a collection, and what happens when memory runs out, in a heap of 32 MB.

mod mock;

use std::sync::MutexGuard;
use std::sync::atomic::Ordering::Relaxed;

use mock::*;
use wherevm_heap::layout::{MAX_INLINE_SIZE, REFERENT_OFFSET};
use wherevm_heap::{Shape, next_finalizable, pin, register_finalizer, statistics, unlogged_bits_base, unpin};

const MAX_BYTES: usize = 32 * MEGABYTE;

fn heap() -> MutexGuard<'static, ()> {
    exclusive_heap(MAX_BYTES, false)
}

/// The two ways to collect young objects.
const COLLECTIONS: [fn(&mut Thread); 2] = [Thread::churn, |thread| thread.mutator.collect()];

fn reference_to(thread: &mut Thread, shape: &'static Shape, referent: Root) -> Root {
    let reference = thread.instance(shape, 0).unwrap();
    let referent = thread.get(referent);
    thread.store(reference, REFERENT_OFFSET, Some(referent));
    thread.push(Some(reference))
}

fn referent(thread: &mut Thread, reference: Root) -> Option<wherevm_heap::Ref> {
    child(thread.get(reference), REFERENT_OFFSET)
}

/// Grows a list until the heap is full, and returns it with its length.
fn fill(thread: &mut Thread) -> (Root, usize) {
    let list = thread.rooted_node(0);
    let mut length = 1;
    while let Some(node) = thread.instance(&SHAPES.node, length) {
        write(node, LEFT, thread.get(list));
        thread.set(list, Some(node));
        length += 1;
    }
    (list, length)
}

#[test]
fn a_graph_moves_with_its_lock_words_and_its_cycles() {
    let (_heap, mut thread) = (heap(), Thread::attach());
    let tree = thread.tree(10, 1);
    let tree = thread.push(Some(tree));
    let ring = thread.rooted_node(7);
    let before = thread.get(ring);
    thread.store(before, LEFT, Some(before));
    before.lock_word().store(0xdead_beef, Relaxed);
    for collect in COLLECTIONS {
        collect(&mut thread);
        let after = thread.get(ring);
        assert_ne!(after, before);
        assert_eq!((child(after, LEFT), after.lock_word().load(Relaxed), after.size()), (Some(after), 0xdead_beef, 32));
        assert!(is_tree(Some(thread.get(tree)), 10, 1));
    }
}

#[test]
fn the_barrier_keeps_what_only_an_old_object_refers_to() {
    let (_heap, mut thread) = (heap(), Thread::attach());
    // SAFETY: the table covers every object.
    let is_unlogged =
        |at: usize| unsafe { *((unlogged_bits_base() + (at >> 6)) as *const u8) } >> (at >> 3 & 7) & 1 == 1;
    for length in [4, MAX_INLINE_SIZE] {
        let array = thread.array(&SHAPES.references, length);
        let array = thread.push(array);
        assert!(!is_unlogged(thread.get(array).address()));
        for collect in COLLECTIONS {
            collect(&mut thread);
            let (young, old) = (thread.node(length), thread.get(array));
            assert!(is_unlogged(old.address()));
            thread.store(old, element(length - 1), Some(young));
            assert!(!is_unlogged(old.address()));
            thread.churn();
            thread.churn();
            assert_eq!(child(thread.get(array), element(length - 1)).map(value), Some(length));
        }
    }
}

#[test]
fn a_thread_that_ends_leaves_its_remembered_objects_behind() {
    let (_heap, mut thread) = (heap(), Thread::attach());
    let old = thread.rooted_node(0);
    thread.churn();
    let mut other = Thread::attach();
    let young = other.node(5);
    other.store(thread.get(old), LEFT, Some(young));
    drop(other);
    thread.churn();
    let moved = child(thread.get(old), LEFT).unwrap();
    assert!(moved != young && value(moved) == 5);
}

#[test]
fn weak_references_and_weak_roots_follow_the_living_and_lose_the_dead() {
    let (_heap, mut thread) = (heap(), Thread::attach());
    for collect in COLLECTIONS {
        for length in [8, 2 * MAX_INLINE_SIZE] {
            let [kept, lost] = [(); 2].map(|()| {
                let array = thread.array(&SHAPES.bytes, length);
                thread.push(array)
            });
            let [to_kept, to_lost] = [kept, lost].map(|root| reference_to(&mut thread, &SHAPES.weak, root));
            world().weak_roots = vec![Some(thread.get(kept)), Some(thread.get(lost))];
            thread.set(lost, None);
            collect(&mut thread);
            assert_eq!(referent(&mut thread, to_kept), Some(thread.get(kept)));
            assert_eq!(referent(&mut thread, to_lost), None);
            assert_eq!(world().weak_roots, [Some(thread.get(kept)), None]);
            assert_eq!(std::mem::take(&mut world().enqueued), [thread.get(to_lost)]);
        }
    }
}

#[test]
fn a_weak_reference_is_cleared_before_finalization_and_a_phantom_after() {
    let (_heap, mut thread) = (heap(), Thread::attach());
    for collect in COLLECTIONS {
        let tree = thread.tree(3, 1);
        register_finalizer(tree);
        let tree = thread.push(Some(tree));
        let [weak, phantom] = [&SHAPES.weak, &SHAPES.phantom].map(|shape| reference_to(&mut thread, shape, tree));
        thread.set(tree, None);
        collect(&mut thread);
        assert_eq!(std::mem::take(&mut world().enqueued), [thread.get(weak)]);
        collect(&mut thread);
        let revived = next_finalizable();
        assert!(is_tree(revived, 3, 1));
        assert_eq!(referent(&mut thread, phantom), revived);
        thread.mutator.collect();
        assert_eq!(std::mem::take(&mut world().enqueued), [thread.get(phantom)]);
        assert_eq!((referent(&mut thread, phantom), next_finalizable()), (None, None));
    }
}

#[test]
fn an_old_object_is_finalized_only_once_it_is_dead() {
    let (_heap, mut thread) = (heap(), Thread::attach());
    let object = thread.rooted_node(3);
    register_finalizer(thread.get(object));
    COLLECTIONS.iter().for_each(|collect| collect(&mut thread));
    assert_eq!(next_finalizable(), None);
    thread.set(object, None);
    thread.mutator.collect();
    assert_eq!([next_finalizable().map(value), next_finalizable().map(value)], [Some(3), None]);
}

#[test]
fn soft_references_last_until_memory_is_short() {
    let (_heap, mut thread) = (heap(), Thread::attach());
    let cache = thread.array(&SHAPES.bytes, 20 * MEGABYTE);
    let cache = thread.push(cache);
    let soft = reference_to(&mut thread, &SHAPES.soft, cache);
    thread.set(cache, None);
    COLLECTIONS.iter().for_each(|collect| collect(&mut thread));
    assert!(referent(&mut thread, soft).is_some());
    assert!(thread.array(&SHAPES.bytes, 20 * MEGABYTE).is_some());
    assert_eq!(referent(&mut thread, soft), None);
    assert_eq!(world().enqueued, [thread.get(soft)]);
}

#[test]
fn an_object_stays_until_its_last_pin_is_gone() {
    let (_heap, mut thread) = (heap(), Thread::attach());
    let [twice, freed] = [thread.tree(2, 1), thread.node(9)];
    let roots = [thread.push(Some(twice)), thread.push(Some(freed))];
    [twice, twice, freed].into_iter().for_each(pin);
    [twice, freed].into_iter().for_each(unpin);
    for collect in COLLECTIONS {
        collect(&mut thread);
        assert_eq!(thread.get(roots[0]), twice);
        assert_ne!(thread.get(roots[1]), freed);
        assert!(is_tree(Some(twice), 2, 1));
    }
    unpin(twice);
}

#[test]
fn the_program_goes_on_after_the_heap_was_full() {
    let (_heap, mut thread) = (heap(), Thread::attach());
    for _ in 0..2 {
        let (list, length) = fill(&mut thread);
        assert!((MAX_BYTES / 8 * 7..MAX_BYTES).contains(&(length * NODE_SIZE)), "{length} nodes");
        assert!(thread.array(&SHAPES.bytes, 100_000).is_some(), "the handler has a reserve");
        let values = std::iter::successors(Some(thread.get(list)), |&node| child(node, LEFT)).map(value);
        assert!(values.eq((0..length).rev()));
        thread.set(list, None);
        assert!(thread.array(&SHAPES.bytes, MAX_BYTES / 8 * 7).is_some());
    }
}

#[test]
fn scattered_survivors_are_packed_to_make_room() {
    let (_heap, mut thread) = (heap(), Thread::attach());
    let (list, length) = fill(&mut thread);
    // One node in four leaves no line free.
    let mut next = Some(thread.get(list));
    while let Some(node) = next {
        next = (0..4).try_fold(node, |node, _| child(node, LEFT));
        thread.store(node, LEFT, next);
    }
    assert!(thread.array(&SHAPES.bytes, MAX_BYTES / 2).is_some());
    let values = std::iter::successors(Some(thread.get(list)), |&node| child(node, LEFT)).map(value);
    assert!(values.eq((0..length).rev().step_by(4)));
}

#[test]
fn absurd_sizes_are_refused() {
    let (_heap, mut thread) = (heap(), Thread::attach());
    for size in [MAX_BYTES, MAX_BYTES + 1, 16 << 30, usize::MAX - 7, usize::MAX] {
        assert_eq!(thread.mutator.allocate(&SHAPES.bytes, size), None, "{size}");
    }
    assert!(thread.array(&SHAPES.bytes, MEGABYTE).is_some());
}

#[test]
fn garbage_does_not_pile_up() {
    let (_heap, mut thread) = (heap(), Thread::attach());
    let before = statistics().collections;
    for length in (0..4000).map(|step| step * 37) {
        assert!(thread.array(&SHAPES.bytes, length).is_some());
        assert!(statistics().used_bytes < MAX_BYTES / 8 * 5);
    }
    assert!(statistics().collections > before + 10);
}

#[test]
fn several_threads_share_the_heap() {
    let _heap = heap();
    let before = statistics().collections;
    std::thread::scope(|scope| (0..6).for_each(|seed| _ = scope.spawn(move || mutate_randomly(seed, 10_000))));
    assert!(statistics().collections > before + 10);
}

#[test]
fn what_a_young_object_that_cannot_move_refers_to_survives() {
    let (_heap, mut thread) = (heap(), Thread::attach());
    // The largest array that moves, the smallest that does not, and one that is pinned.
    let longest = (MAX_INLINE_SIZE - element(0)) / 8;
    for (length, is_pinned, moves) in [(longest, false, true), (longest + 1, false, false), (2, true, false)] {
        thread.churn();
        let (array, tree) = (thread.array(&SHAPES.references, length).unwrap(), thread.tree(4, 1));
        thread.store(array, element(0), Some(array));
        thread.store(array, element(length - 1), Some(tree));
        let root = thread.push(Some(array));
        if is_pinned {
            pin(array);
        }
        thread.churn();
        unpin(array);
        thread.churn();
        let after = thread.get(root);
        assert_eq!((after != array, child(after, element(0))), (moves, Some(after)));
        assert!(is_tree(child(after, element(length - 1)), 4, 1));
    }
}
