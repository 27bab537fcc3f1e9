//! Counting evaluations.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use crate::{Failure, Objective, Points};

/// An objective that counts its evaluations, failed ones included.
///
/// Clones share one count, so it stays right inside `Threaded`, and a clone
/// can read it after a run has taken the original.
#[derive(Clone, Debug)]
pub struct Counted<F> {
    objective: F,
    evaluations: Arc<AtomicU64>,
}

impl<F: Objective> Counted<F> {
    /// Counts the evaluations of `objective`, from 0.
    pub fn new(objective: F) -> Self {
        Self { objective, evaluations: Arc::default() }
    }

    /// The number of points evaluated so far.
    pub fn evaluations(&self) -> u64 {
        self.evaluations.load(Relaxed)
    }

    /// The objective that is counted.
    pub fn inner(&self) -> &F {
        &self.objective
    }
}

impl<F: Objective> Objective for Counted<F> {
    #[inline]
    fn value(&mut self, x: &[f64], key: u64) -> Result<f64, Failure> {
        self.evaluations.fetch_add(1, Relaxed);
        self.objective.value(x, key)
    }

    #[inline]
    fn evaluate(&mut self, points: Points<'_>, values: &mut [f64]) -> Result<(), Failure> {
        self.evaluations.fetch_add(points.len() as u64, Relaxed);
        self.objective.evaluate(points, values)
    }

    fn chunk(&self) -> usize {
        self.objective.chunk()
    }
}
