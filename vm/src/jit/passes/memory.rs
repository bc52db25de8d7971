//! What a stretch of code may change, and versions of memory: two loads of a place that see the same version find the
//! same value.

use smallvec::SmallVec;

use super::cfg::Loop;
use crate::jit::ir::{Graph, Operation, Place};

/// What a loop may store into.
#[derive(Default)]
pub struct Changes {
    everything: bool,
    places: Vec<Place>,
}

impl Changes {
    pub fn in_loop(graph: &Graph, body: &Loop) -> Changes {
        let mut changes = Changes::default();
        for operation in body.values(graph).map(|value| graph[value].operation) {
            changes.everything |= operation.changes_everything();
            if let Operation::Store(access) = operation
                && !changes.places.contains(&access.place)
            {
                changes.places.push(access.place);
            }
        }
        changes
    }

    pub fn include(&self, place: Place) -> bool {
        self.everything || self.places.contains(&place)
    }
}

/// Hands out version numbers.
#[derive(Default)]
pub struct Clock(u32);

impl Clock {
    fn tick(&mut self) -> u32 {
        self.0 += 1;
        self.0
    }
}

#[derive(Clone, Default)]
pub struct Versions {
    /// Of every place that is not listed.
    rest: u32,
    listed: SmallVec<[(Place, u32); 4]>,
}

impl Versions {
    pub fn of(&self, place: Place) -> u32 {
        self.listed.iter().find(|(listed, _)| *listed == place).map_or(self.rest, |(_, version)| *version)
    }

    pub fn change(&mut self, place: Place, clock: &mut Clock) {
        self.listed.retain(|(listed, _)| *listed != place);
        self.listed.push((place, clock.tick()));
    }

    pub fn change_everything(&mut self, clock: &mut Clock) {
        *self = Versions { rest: clock.tick(), listed: SmallVec::new() };
    }

    pub fn apply(&mut self, changes: &Changes, clock: &mut Clock) {
        if changes.everything {
            return self.change_everything(clock);
        }
        changes.places.iter().for_each(|place| self.change(*place, clock));
    }

    /// Keeps the versions on which another path agrees.
    pub fn merge(&mut self, other: &Versions, clock: &mut Clock) {
        if self.rest != other.rest {
            return self.change_everything(clock);
        }
        for (place, _) in self.listed.clone().iter().chain(&other.listed) {
            if self.of(*place) != other.of(*place) {
                self.change(*place, clock);
            }
        }
    }
}
