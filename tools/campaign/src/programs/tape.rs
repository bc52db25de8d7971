//! The choices that make a program. Every tape makes a well-typed one, and a shorter tape with smaller numbers makes a
//! simpler one, so shrinking needs to know nothing of programs.

use fastrand::Rng;

const LENGTH: usize = 3000;

#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Tape(Vec<u8>);

impl Tape {
    pub fn new(seed: u64) -> Tape {
        let mut bytes = vec![0; LENGTH];
        Rng::with_seed(seed).fill(&mut bytes);
        Tape(bytes)
    }

    pub fn choices(&self) -> Choices<'_> {
        Choices(self.0.iter())
    }

    /// A simpler tape that still fails, found by deleting and zeroing ever smaller stretches, in a bounded number of
    /// attempts.
    pub fn shrink(mut self, mut attempts: usize, mut fails: impl FnMut(&Tape) -> bool) -> Tape {
        let mut width = self.0.len() / 2;
        while width > 0 {
            // What comes last can go without changing the meaning of the rest.
            for start in (0..self.0.len()).step_by(width).rev() {
                let stretch = start..self.0.len().min(start + width);
                let (mut shorter, mut zeroed) = (self.clone(), self.clone());
                shorter.0.drain(stretch.clone());
                zeroed.0[stretch].fill(0);
                let mut try_out = |tape: &Tape| {
                    attempts = attempts.saturating_sub(1);
                    attempts > 0 && fails(tape)
                };
                if let Some(simpler) = [shorter, zeroed].into_iter().find(|tape| *tape != self && try_out(tape)) {
                    self = simpler;
                }
            }
            width /= 2;
        }
        self
    }
}

/// A tape being read. Past its end, every choice is the first.
pub struct Choices<'t>(std::slice::Iter<'t, u8>);

impl Choices<'_> {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0.next().map_or(0, |&byte| usize::from(byte) % limit)
    }

    /// True once in so many times, and never on an exhausted tape.
    pub fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == times - 1
    }

    pub fn pick<T>(&mut self, items: impl IntoIterator<Item = T>) -> Option<T> {
        let mut items: Vec<T> = items.into_iter().collect();
        (!items.is_empty()).then(|| items.swap_remove(self.below(items.len())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shrinking_keeps_only_what_the_failure_needs() {
        let shrunk = Tape::new(1).shrink(1000, |tape| tape.0.iter().filter(|&&byte| byte == 7).count() >= 2);
        assert_eq!(shrunk, Tape(vec![7, 7]));
    }
}
