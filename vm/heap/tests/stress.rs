//! The heap that collects all the time.

mod mock;

use mock::*;
use wherevm_heap::{pin, statistics, unpin};

#[test]
fn old_objects_move_too_unless_pinned() {
    let (_heap, mut thread) = (exclusive_heap(256 * MEGABYTE, true), Thread::attach());
    let [free, pinned] = [1, 2].map(|value| thread.rooted_node(value));
    thread.churn();
    let (mut last, fixed) = (thread.get(free), thread.get(pinned));
    pin(fixed);
    let (before, mut moves) = (statistics().collections, 0);
    for _ in 0..8 * MEGABYTE / NODE_SIZE {
        thread.node(0);
        moves += usize::from(std::mem::replace(&mut last, thread.get(free)) != last);
    }
    assert!(statistics().collections >= before + 32 && moves >= 2, "{moves} moves");
    assert_eq!((value(last), thread.get(pinned), value(fixed)), (1, fixed, 2));
    unpin(fixed);
}

#[test]
fn several_threads_keep_their_data() {
    let _heap = exclusive_heap(256 * MEGABYTE, true);
    std::thread::scope(|scope| (0..4).for_each(|seed| _ = scope.spawn(move || mutate_randomly(seed, 10_000))));
}
