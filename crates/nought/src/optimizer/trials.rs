//! The trials that await a value.

use std::mem;

use nought_oracles::{Batch, Points};

use crate::Error;
use crate::trial::{seed_of, shared_seed};

/// What a trial's value is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Purpose {
    /// The search chose it, perhaps as a `place` in a method's batch, and it has failed so many times.
    Search { place: Option<usize>, scenario: Option<u32>, failures: u32 },
    /// It tests whether the answer has reached the target.
    Check,
    /// It measures the final answer.
    Measure,
    /// It measures the start, to compare.
    Start,
    /// It gives the level of an instance.
    Census,
    /// It only gives a row. If it was made outside the bounds or the constraints, that is no answer.
    Aside { place: Option<usize>, is_admitted: bool },
}

/// Points in the user's variables, in the order of their ids.
#[derive(Debug)]
pub(super) struct Trials {
    batch: Batch,
    spare: Batch,
    slots: Vec<(u64, Purpose)>,
    /// The leading entries that have had their value.
    done: usize,
    pub(super) next_id: u64,
    /// The run's seed, if the keys are to be the trials' seeds.
    seed: Option<u64>,
}

impl Trials {
    pub(super) fn new(dimension: usize, seed: Option<u64>) -> Result<Self, Error> {
        let batch = Batch::new(dimension).map_err(nought_methods::Error::from)?;
        Ok(Self { spare: batch.clone(), batch, slots: vec![], done: 0, next_id: 0, seed })
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.slots.len() - self.done
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Adds a trial to a run that has made `evaluations`, and lends its point to be set.
    #[inline]
    pub(super) fn push(&mut self, purpose: Purpose, evaluations: u64) -> &mut [f64] {
        let key = match (self.seed, purpose) {
            (None, _) => evaluations + self.len() as u64,
            (Some(seed), Purpose::Search { scenario: Some(scenario), .. }) => {
                shared_seed(seed, scenario)
            }
            (Some(seed), _) => seed_of(seed, self.next_id),
        };
        self.slots.push((self.next_id, purpose));
        self.next_id += 1;
        self.batch.push_keyed(key)
    }

    #[inline]
    pub(super) fn points(&self) -> Points<'_> {
        self.batch.points().slice(self.done..usize::MAX)
    }

    #[inline]
    pub(super) fn slots(&self) -> &[(u64, Purpose)] {
        &self.slots[self.done..]
    }

    #[inline]
    pub(super) fn point(&self, index: usize) -> &[f64] {
        let points = self.batch.points();
        &points.coordinates()[(self.done + index) * points.dimension()..][..points.dimension()]
    }

    /// Gives the trial at `index` another `purpose`.
    pub(super) fn repurpose(&mut self, index: usize, purpose: Purpose) {
        self.slots[self.done + index].1 = purpose;
    }

    /// Gives each trial from `first` on the point that `moved` makes of its index and its own.
    pub(super) fn relocate(&mut self, first: usize, mut moved: impl FnMut(usize, &mut [f64])) {
        self.spare.clear();
        let points = self.batch.points().slice(self.done..usize::MAX);
        for (index, (x, key)) in points.iter().enumerate() {
            let copy = self.spare.push_keyed(key);
            copy.copy_from_slice(x);
            if index >= first {
                moved(index, copy);
            }
        }
        mem::swap(&mut self.batch, &mut self.spare);
        self.slots.drain(..mem::take(&mut self.done));
    }

    /// The seed of the trial `id`, if the run is seeded and that trial awaits a value.
    pub(super) fn seed(&self, id: u64) -> Option<u64> {
        let index = self.seed.map(|_| self.first_from(id))?;
        (self.slots().get(index)?.0 == id).then(|| self.points().keys()[index])
    }

    /// The index of the first trial whose id is at least `id`.
    pub(super) fn first_from(&self, id: u64) -> usize {
        self.slots().partition_point(|&(found, _)| found < id)
    }

    #[inline]
    pub(super) fn remove(&mut self, index: usize) {
        if self.len() == 1 {
            return self.clear();
        }
        // A run in batches takes only the first, and so seldom copies.
        if index == 0 && self.done < 64 * self.len() {
            self.done += 1;
            return;
        }
        self.spare.clear();
        let points = self.batch.points().slice(self.done..usize::MAX);
        for (_, (x, key)) in points.iter().enumerate().filter(|&(i, _)| i != index) {
            self.spare.push_keyed(key).copy_from_slice(x);
        }
        mem::swap(&mut self.batch, &mut self.spare);
        self.slots.remove(self.done + index);
        self.slots.drain(..mem::take(&mut self.done));
    }

    pub(super) fn clear(&mut self) {
        self.batch.clear();
        self.slots.clear();
        self.done = 0;
    }
}
