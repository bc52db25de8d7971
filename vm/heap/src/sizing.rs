//! When to collect, and how much: arithmetic that touches no memory.

use std::time::Duration;

use crate::Config;

const MEGABYTE: usize = 1 << 20;
const SMALL_NURSERY: usize = 4 * MEGABYTE;
const LARGE_NURSERY: usize = 64 * MEGABYTE;
/// The nursery under stress, and in a heap that is nearly full.
const TINY_NURSERY: usize = 128 << 10;
/// The old space may grow at least this much between full collections.
const SMALLEST_GROWTH: usize = 8 * MEGABYTE;
/// The nursery doubles when its pauses take more than this share of the time, and halves below the second.
const COSTLY_SHARE: f64 = 0.04;
const CHEAP_SHARE: f64 = 0.005;
/// Under stress, one collection in this many compacts the whole heap.
const STRESS_PERIOD: usize = 16;

/// The kinds of collection. Each frees at least what those before it do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum CollectionKind {
    /// Moves the young objects that are alive to the old space.
    Nursery,
    /// Marks the whole heap, and empties the blocks with the most holes.
    Full,
    /// Like `Full`, but soft references count as weak.
    ClearingSoft,
}

/// What a collection is to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Plan {
    pub kind: CollectionKind,
    /// Whether every small object is moved.
    pub compacts: bool,
    /// How much memory a full collection may copy objects into.
    pub copy_bytes: usize,
}

/// What a collection did.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outcome {
    pub plan: Plan,
    /// The size of the objects that it scanned: in a full collection, all that is alive.
    pub scanned_bytes: usize,
    /// The size of the blocks and pages in use after it.
    pub used_bytes: usize,
    pub pause: Duration,
    /// The part of the pause that went to sweeping the nursery, which a larger nursery would not save.
    pub young_sweep: Duration,
    /// How long the program ran since the collection before.
    pub interval: Duration,
}

/// The answer to a thread that wants memory.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Admission {
    Granted,
    /// There may be room, but it is time for this collection.
    Due(CollectionKind),
    NoRoom,
}

/// The sizing policy.
pub(crate) struct Sizing {
    config: Config,
    nursery_bytes: usize,
    /// What was granted since the last collection, and since the start.
    young_bytes: usize,
    total_bytes: usize,
    /// What was in use after the last collection.
    old_bytes: usize,
    /// The size of the old space at which a full collection is due.
    old_limit: usize,
    /// A moving average of the share of time that nursery pauses take.
    pause_share: f64,
    nursery_collections_in_a_row: usize,
    /// Whether the last full collection left the blocks mostly empty.
    fragmented: bool,
    /// The last of the heap is kept for the code that handles the first failed allocation.
    reserve_is_open: bool,
}

impl Sizing {
    pub fn new(config: Config) -> Sizing {
        let mut sizing = Sizing {
            config,
            nursery_bytes: 0,
            young_bytes: 0,
            total_bytes: 0,
            old_bytes: 0,
            old_limit: 0,
            pause_share: 0.0,
            nursery_collections_in_a_row: 0,
            fragmented: false,
            reserve_is_open: false,
        };
        sizing.nursery_bytes = sizing.smallest_nursery();
        sizing.set_old_limit(0);
        sizing
    }

    /// Decides on a request for `bytes` when `used_bytes` are in use.
    pub fn admit(&mut self, bytes: usize, used_bytes: usize) -> Admission {
        // A full collection follows one of the nursery at once. It then finds no young objects, which it would leave
        // scattered, and can copy into the nursery's blocks.
        if self.is_full_collection_due() {
            return Admission::Due(CollectionKind::Full);
        }
        // An object larger than the nursery gets into one that is nearly empty.
        let nursery = self.nursery_limit();
        if self.young_bytes + bytes.min(nursery / 4 * 3) > nursery {
            return Admission::Due(CollectionKind::Nursery);
        }
        if used_bytes + bytes > self.limit() {
            return Admission::NoRoom;
        }
        self.young_bytes += bytes;
        self.total_bytes += bytes;
        Admission::Granted
    }

    /// Whether `bytes` fit beside `used_bytes`, with enough to spare that the program would do more than collect.
    pub fn fits(&self, bytes: usize, used_bytes: usize) -> bool {
        used_bytes + bytes + self.slack() <= self.limit()
    }

    /// The details of a collection of this kind.
    pub fn plan(&self, kind: CollectionKind) -> Plan {
        if kind != CollectionKind::Nursery && (self.config.stress || self.fragmented) {
            return self.compaction(kind);
        }
        let free_bytes = self.config.max_bytes.saturating_sub(self.old_bytes + self.young_bytes);
        Plan { kind, compacts: false, copy_bytes: self.nursery_bytes.min(free_bytes) }
    }

    /// A collection that moves every small object.
    pub fn compaction(&self, kind: CollectionKind) -> Plan {
        Plan { kind, compacts: true, copy_bytes: self.config.max_bytes }
    }

    /// Learns from a collection.
    pub fn record(&mut self, outcome: &Outcome) {
        self.young_bytes = 0;
        self.old_bytes = outcome.used_bytes;
        if self.old_bytes + 2 * self.reserve() + self.slack() <= self.config.max_bytes {
            self.reserve_is_open = false;
        }
        if outcome.plan.kind == CollectionKind::Nursery {
            self.nursery_collections_in_a_row += 1;
            self.resize_nursery(outcome);
        } else {
            self.nursery_collections_in_a_row = 0;
            self.fragmented = self.old_bytes > 3 * outcome.scanned_bytes + SMALL_NURSERY;
            self.set_old_limit(outcome.scanned_bytes);
        }
    }

    /// Lets the program use the last of the heap.
    pub fn open_reserve(&mut self) {
        self.reserve_is_open = true;
    }

    fn is_full_collection_due(&self) -> bool {
        self.old_bytes > self.old_limit || self.config.stress && self.nursery_collections_in_a_row + 1 >= STRESS_PERIOD
    }

    fn nursery_limit(&self) -> usize {
        // Stress scales with the heap, or a program with much live data would take quadratic time.
        let wanted = if self.config.stress { self.old_bytes / 32 } else { self.nursery_bytes };
        // The survivors are copied, so half of the room is theirs.
        wanted.min(self.room() / 2).max(TINY_NURSERY)
    }

    fn resize_nursery(&mut self, outcome: &Outcome) {
        let avoidable = outcome.pause.saturating_sub(outcome.young_sweep);
        let share = avoidable.as_secs_f64() / (outcome.pause + outcome.interval).as_secs_f64().max(1e-9);
        self.pause_share = (self.pause_share + share) / 2.0;
        // A short program cannot repay a large nursery; and each pause sweeps the old space, so a large one needs it.
        let largest = LARGE_NURSERY.max(self.old_bytes / 8).min(self.total_bytes / 4);
        if self.pause_share > COSTLY_SHARE {
            self.nursery_bytes = (2 * self.nursery_bytes).min(largest).max(self.nursery_bytes);
        } else if self.pause_share < CHEAP_SHARE {
            self.nursery_bytes = (self.nursery_bytes / 2).max(self.smallest_nursery());
        }
    }

    fn set_old_limit(&mut self, live_bytes: usize) {
        let growth = live_bytes.max(self.nursery_bytes / 2).max(SMALLEST_GROWTH);
        let growth = growth.max(self.config.initial_bytes.saturating_sub(self.old_bytes + self.nursery_bytes));
        self.old_limit = self.old_bytes + growth.min(self.room() / 8 * 7).max(self.slack());
    }

    fn smallest_nursery(&self) -> usize {
        (self.config.initial_bytes / 4).clamp(SMALL_NURSERY, LARGE_NURSERY)
    }

    fn room(&self) -> usize {
        self.limit().saturating_sub(self.old_bytes)
    }

    fn limit(&self) -> usize {
        self.config.max_bytes - if self.reserve_is_open { 0 } else { self.reserve() }
    }

    fn reserve(&self) -> usize {
        (self.config.max_bytes / 16).min(MEGABYTE / 2)
    }

    fn slack(&self) -> usize {
        self.config.max_bytes / 64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sizing(max_bytes: usize) -> Sizing {
        Sizing::new(Config { max_bytes, initial_bytes: 0, stress: false, verbose: false })
    }

    /// Allocates until a collection is due, and pretends that it ran.
    fn run_cycle(sizing: &mut Sizing, used_bytes: usize, pause_percent: u64) -> CollectionKind {
        let kind = loop {
            match sizing.admit(32 << 10, sizing.old_bytes + sizing.young_bytes) {
                Admission::Granted => {}
                Admission::Due(kind) => break kind,
                Admission::NoRoom => panic!("the heap is full"),
            }
        };
        let (pause, interval) = (Duration::from_millis(pause_percent), Duration::from_millis(100 - pause_percent));
        let (plan, young_sweep) = (sizing.plan(kind), Duration::ZERO);
        sizing.record(&Outcome { plan, scanned_bytes: used_bytes, used_bytes, pause, young_sweep, interval });
        kind
    }

    #[test]
    fn the_nursery_follows_the_cost_of_its_pauses() {
        let mut sizing = sizing(1 << 30);
        for (pause_percent, nursery_bytes) in [(1, SMALL_NURSERY), (20, LARGE_NURSERY), (0, SMALL_NURSERY)] {
            for _ in 0..30 {
                assert_eq!(run_cycle(&mut sizing, MEGABYTE, pause_percent), CollectionKind::Nursery);
            }
            assert_eq!(sizing.nursery_bytes, nursery_bytes);
        }
    }

    #[test]
    fn a_full_collection_comes_when_the_old_space_has_doubled() {
        let mut sizing = sizing(1 << 30);
        let kinds = [100, 100, 190, 210, 100].map(|megabytes| run_cycle(&mut sizing, megabytes * MEGABYTE, 1));
        use CollectionKind::{Full, Nursery};
        assert_eq!(kinds, [Nursery, Full, Nursery, Nursery, Full]);
    }

    #[test]
    fn the_reserve_is_granted_only_after_a_failure() {
        let mut sizing = sizing(64 * MEGABYTE);
        let nearly_all = 64 * MEGABYTE - 8192;
        assert_eq!(sizing.admit(4096, nearly_all), Admission::NoRoom);
        sizing.open_reserve();
        assert_eq!(sizing.admit(4096, nearly_all), Admission::Granted);
        assert_eq!(sizing.admit(16384, nearly_all), Admission::NoRoom);
    }
}
