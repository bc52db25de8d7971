//! What is known of the variables at one point of the code.

/// A set of variables, by number.
#[derive(Clone, Default)]
pub struct Variables(Vec<u64>);

impl Variables {
    pub fn contains(&self, variable: usize) -> bool {
        self.0.get(variable / 64).is_some_and(|word| word >> (variable % 64) & 1 != 0)
    }

    pub fn set(&mut self, variable: usize, is_member: bool) {
        if self.contains(variable) != is_member {
            self.0.resize(self.0.len().max(variable / 64 + 1), 0);
            self.0[variable / 64] ^= 1 << (variable % 64);
        }
    }

    fn unite(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word |= other);
    }

    fn intersect(&mut self, other: &Self) {
        self.0.truncate(other.0.len());
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word &= other);
    }
}

/// The complements of the two sets of JLS 16. So the default is the state of dead code, of which everything is true.
#[derive(Clone, Default)]
pub struct State {
    pub is_reachable: bool,
    /// Those not definitely assigned.
    pub maybe_unassigned: Variables,
    /// Those not definitely unassigned.
    pub maybe_assigned: Variables,
}

impl State {
    /// Adds the paths that lead to `other`.
    pub fn join(&mut self, other: &Self) {
        self.is_reachable |= other.is_reachable;
        self.maybe_unassigned.unite(&other.maybe_unassigned);
        self.maybe_assigned.unite(&other.maybe_assigned);
    }

    pub fn set_assigned(&mut self, variable: usize, is_assigned: bool) {
        self.maybe_unassigned.set(variable, !is_assigned);
        self.maybe_assigned.set(variable, is_assigned);
    }

    /// Goes on through a `finally` block, at whose end the state is `end`.
    pub fn pass_through(&mut self, end: &Self) {
        if self.is_reachable && end.is_reachable {
            self.maybe_unassigned.intersect(&end.maybe_unassigned);
            self.maybe_assigned.unite(&end.maybe_assigned);
        } else {
            *self = Self::default();
        }
    }
}
