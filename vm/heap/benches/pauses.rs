//! The cost of starting the heap, and of collecting under a few patterns of allocation, with no VM in the way.
//! Each run takes one pattern, since a process has one heap: `trees`, `churn`, `list` or `stress`.

#[path = "../tests/mock/mod.rs"]
mod mock;

use std::time::{Duration, Instant};

use mock::*;
use wherevm_heap::Config;

/// Many short-lived trees beside one that is replaced now and then, as in `benches/java/Trees.java`.
fn trees(thread: &mut Thread) {
    let lasting = thread.push(None);
    for depth in (4..=16).step_by(3).cycle().take(5 * 40) {
        for number in 0..2 << (16 - depth) {
            assert!(is_tree(Some(thread.tree(depth, number)), depth, number));
        }
        let tree = thread.tree(16, 1);
        thread.set(lasting, Some(tree));
    }
}

/// Garbage beside 2 MB of live data.
fn churn(thread: &mut Thread, megabytes: usize) {
    let tree = thread.tree(15, 1);
    thread.push(Some(tree));
    (0..megabytes * MEGABYTE / NODE_SIZE).for_each(|number| _ = thread.node(number));
}

/// 128 MB that all stay alive, in the shape that is worst for tracing.
fn list(thread: &mut Thread) {
    let list = thread.rooted_node(0);
    for number in 0..128 * MEGABYTE / NODE_SIZE {
        let node = thread.node(number);
        write(node, LEFT, thread.get(list));
        thread.set(list, Some(node));
    }
}

fn peak_memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap().trim().to_owned()
}

fn main() {
    let has = |word: &str| std::env::args().any(|argument| argument == word);
    let config = Config { max_bytes: 4 << 30, initial_bytes: 0, stress: has("stress"), verbose: has("verbose") };
    let (memory_before, began) = (peak_memory(), Instant::now());
    wherevm_heap::start(config, &Mock).unwrap();
    println!("start: {:.2?}, peak memory {memory_before} -> {}", began.elapsed(), peak_memory());

    let (mut thread, began) = (Thread::attach(), Instant::now());
    match () {
        () if has("stress") => churn(&mut thread, 400),
        () if has("churn") => churn(&mut thread, 4000),
        () if has("list") => list(&mut thread),
        () => trees(&mut thread),
    }
    let mut pauses = world().pauses.clone();
    pauses.sort();
    println!("run: {:.2?}, peak memory {}", began.elapsed(), peak_memory());
    let (total, median, longest) =
        (pauses.iter().sum::<Duration>(), pauses[pauses.len() / 2], pauses[pauses.len() - 1]);
    println!("{} pauses: total {total:.2?}, median {median:.2?}, longest {longest:.2?}", pauses.len());
}
