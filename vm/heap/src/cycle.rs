//! Asking for collections, waiting for them, and giving up when they do not help.
//!
//! Only running threads ask, and a collection cannot end while one is running. So a thread that finds a collection
//! under way can join it without a race.

use std::io::{self, Write};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Instant;

use crate::heap::{heap, lock};
use crate::sizing::{Admission, CollectionKind, Outcome, Plan, Sizing};
use crate::{Config, Statistics, binding};

/// No collection can make room for the request.
pub(crate) struct Exhausted;

/// The state that mutators and the collector share.
pub(crate) struct Cycles {
    config: Config,
    state: Mutex<State>,
    ended: Condvar,
}

struct State {
    sizing: Sizing,
    under_way: Option<Cycle>,
    /// A thread that wakes late may find a later outcome here than the one it waited for, which serves as well.
    last_outcome: Option<Outcome>,
    last_end: Instant,
    sweep_began: Instant,
    collections: usize,
    peak_bytes: usize,
}

#[derive(Clone, Copy)]
struct Cycle {
    plan: Plan,
    began: Instant,
    used_bytes: usize,
}

impl Cycles {
    pub fn new(config: Config) -> Cycles {
        let state = State {
            sizing: Sizing::new(config),
            under_way: None,
            last_outcome: None,
            last_end: Instant::now(),
            sweep_began: Instant::now(),
            collections: 0,
            peak_bytes: config.initial_bytes,
        };
        Cycles { config, state: Mutex::new(state), ended: Condvar::new() }
    }

    /// Collects until the thread may allocate `bytes`.
    pub fn make_room(&self, bytes: usize) -> Result<(), Exhausted> {
        if bytes > self.config.max_bytes {
            // The program may rely on soft references being gone once an allocation has failed.
            self.collect(CollectionKind::ClearingSoft);
            return Err(Exhausted);
        }
        loop {
            let admission = lock(&self.state).sizing.admit(bytes, heap().used_bytes());
            match admission {
                Admission::Granted => return Ok(()),
                Admission::Due(kind) => drop(self.start_or_join(|sizing| sizing.plan(kind))),
                Admission::NoRoom => self.free(bytes)?,
            }
        }
    }

    /// Returns after a collection of at least this kind.
    pub fn collect(&self, kind: CollectionKind) -> Outcome {
        loop {
            let outcome = self.start_or_join(|sizing| sizing.plan(kind));
            if outcome.plan.kind >= kind {
                return outcome;
            }
        }
    }

    /// Tries ever costlier collections. Each is judged by what was in use at its end, since other threads may take
    /// the room before this one wakes.
    fn free(&self, bytes: usize) -> Result<(), Exhausted> {
        let fits = |used_bytes| lock(&self.state).sizing.fits(bytes, used_bytes);
        if fits(self.collect(CollectionKind::Nursery).used_bytes) {
            return Ok(());
        }
        for kind in [CollectionKind::Full, CollectionKind::ClearingSoft] {
            let outcome = self.collect(kind);
            if fits(outcome.used_bytes) {
                return Ok(());
            }
            // Packed objects still need an eighth more, for the tables and the ends of lines and blocks.
            let packed_bytes = outcome.scanned_bytes + outcome.scanned_bytes / 8;
            if fits(packed_bytes) && fits(self.compact(kind).used_bytes) {
                return Ok(());
            }
        }
        lock(&self.state).sizing.open_reserve();
        Err(Exhausted)
    }

    fn compact(&self, kind: CollectionKind) -> Outcome {
        loop {
            let outcome = self.start_or_join(|sizing| sizing.compaction(kind));
            if outcome.plan.compacts {
                return outcome;
            }
        }
    }

    /// Waits for the collection that is under way, or else for a new one.
    fn start_or_join(&self, choose: impl FnOnce(&Sizing) -> Plan) -> Outcome {
        let mut state = lock(&self.state);
        if state.under_way.is_some() {
            drop(state);
            self.wait();
        } else {
            let plan = choose(&state.sizing);
            state.under_way = Some(Cycle { plan, began: Instant::now(), used_bytes: heap().used_bytes() });
            drop(state);
            binding::collect(plan);
        }
        lock(&self.state).last_outcome.expect("a collection has ended")
    }

    /// Blocks a running thread, as a safe one, until the collection under way has ended.
    pub fn wait(&self) {
        let seen = lock(&self.state).collections;
        heap().runtime.wait_for_collection(&mut || {
            let waiting = self.ended.wait_while(lock(&self.state), |state| state.collections == seen);
            drop(waiting.unwrap_or_else(PoisonError::into_inner));
        });
    }

    /// Notes that tracing is over.
    pub fn begin_sweep(&self) {
        lock(&self.state).sweep_began = Instant::now();
    }

    /// Ends the collection under way, and lets the threads run.
    pub fn finish(&self, scanned_bytes: usize) {
        let mut state = lock(&self.state);
        let cycle = state.under_way.take().expect("every collection is asked for here");
        let now = Instant::now();
        let used_bytes = heap().used_bytes();
        let freed_share = cycle.used_bytes.saturating_sub(used_bytes) as f64 / cycle.used_bytes.max(1) as f64;
        let outcome = Outcome {
            plan: cycle.plan,
            scanned_bytes,
            used_bytes,
            pause: now - cycle.began,
            young_sweep: (now - state.sweep_began).mul_f64(freed_share),
            interval: cycle.began - state.last_end,
        };
        if self.config.verbose {
            report(state.collections, cycle.used_bytes, &outcome);
        }
        state.sizing.record(&outcome);
        state.last_outcome = Some(outcome);
        state.last_end = now;
        state.collections += 1;
        state.peak_bytes = state.peak_bytes.max(cycle.used_bytes);
        drop(state);
        heap().runtime.resume_world();
        self.ended.notify_all();
    }

    pub fn statistics(&self) -> Statistics {
        let state = lock(&self.state);
        let max_bytes = self.config.max_bytes;
        let used_bytes = heap().used_bytes().min(max_bytes);
        let committed_bytes = state.peak_bytes.clamp(used_bytes, max_bytes);
        Statistics { used_bytes, committed_bytes, max_bytes, collections: state.collections }
    }
}

fn report(number: usize, used_before: usize, outcome: &Outcome) {
    let kind = match outcome.plan.kind {
        CollectionKind::Nursery => "nursery",
        CollectionKind::Full => "full",
        CollectionKind::ClearingSoft => "full, clearing soft references",
    };
    let manner = if outcome.plan.compacts { ", compacting" } else { "" };
    let [before, after, scanned] = [used_before, outcome.used_bytes, outcome.scanned_bytes].map(|bytes| bytes >> 10);
    let milliseconds = outcome.pause.as_secs_f64() * 1e3;
    // A closed pipe is no reason to stop collecting.
    let _ = writeln!(
        io::stdout(),
        "[gc] GC({number}) {kind}{manner}: {before}K->{after}K, {scanned}K scanned, {milliseconds:.3} ms"
    );
}
