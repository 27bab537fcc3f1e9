//! The batch that awaits its values, and its retries.

use nought_oracles::{Batch, Points};

use crate::Error;

/// Points in the caller's variables, and the values told for them so far.
#[derive(Debug)]
pub(super) struct Pending {
    batch: Batch,
    /// How many points of `batch` have been told.
    told: usize,
    /// For each point of a retry, its place in the first attempt.
    slots: Vec<usize>,
    retries: u32,
    /// The value to minimise at each point of the first attempt, NaN where there is none.
    pub(super) values: Vec<f64>,
}

impl Pending {
    pub(super) fn new(dimension: usize) -> Result<Self, Error> {
        let batch = Batch::new(dimension).map_err(nought_methods::Error::from)?;
        Ok(Self { batch, told: 0, slots: vec![], retries: 0, values: vec![] })
    }

    /// Lays out `count` points with keys from `first_key`, each written by `place`.
    #[inline]
    pub(super) fn set(&mut self, count: usize, first_key: u64, place: impl Fn(usize, &mut [f64])) {
        self.clear();
        for i in 0..count {
            place(i, self.batch.push_keyed(first_key + i as u64));
        }
    }

    pub(super) fn clear(&mut self) {
        self.batch.clear();
        self.values.clear();
        (self.told, self.retries) = (0, 0);
    }

    /// The points that have not been told.
    #[inline]
    pub(super) fn points(&self) -> Points<'_> {
        self.batch.points().slice(self.told..usize::MAX)
    }

    /// Stores the values of the next points, times `sign`.
    #[inline]
    pub(super) fn fill(&mut self, values: &[f64], sign: f64) {
        let cleaned = values.iter().map(|&v| if v.is_finite() { sign * v } else { f64::NAN });
        if self.retries == 0 {
            self.values.extend(cleaned);
        } else {
            for (&slot, value) in self.slots[self.told..].iter().zip(cleaned) {
                self.values[slot] = value;
            }
        }
        self.told += values.len();
    }

    /// Asks again for up to `room` failed points, unless they have had `limit` retries.
    pub(super) fn retry(&mut self, limit: u32, room: u64, first_key: u64) {
        if self.retries >= limit || room == 0 || !self.values.iter().any(|value| value.is_nan()) {
            return;
        }
        if self.retries == 0 {
            self.slots = (0..self.values.len()).collect();
        }
        let (last, slots) = (self.batch.clone(), std::mem::take(&mut self.slots));
        let failed =
            last.points().iter().zip(slots).filter(|&(_, slot)| self.values[slot].is_nan());
        self.batch.clear();
        for (((x, _), slot), key) in failed.zip(first_key..first_key + room) {
            self.batch.push_keyed(key).copy_from_slice(x);
            self.slots.push(slot);
        }
        (self.told, self.retries) = (0, self.retries + 1);
    }
}
