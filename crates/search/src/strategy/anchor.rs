//! The answer that a run had before it was resumed off course, with too little budget left to find
//! as good a one again.
//!
//! A regression recovers less from the Newton method's wide probes than that method did, and in many
//! variables there is none.

use crate::regression::MAX_DIMENSION;
use crate::search::{Doubt, Estimate};

/// A regression contradicts the anchor if they differ by this many of its standard errors.
const CONTRADICTED: f64 = 2.0;

#[derive(Debug)]
pub(super) struct Anchor {
    z: Vec<f64>,
    evaluations: u64,
    /// Its share of all evaluations, and so of the answer.
    share: f64,
}

impl Anchor {
    /// The answer `z`, which rests on these `evaluations`.
    pub(super) fn new(z: Vec<f64>, evaluations: u64) -> Self {
        Self { z, evaluations, share: 1.0 }
    }

    /// Notes that the run has now made these `evaluations`.
    pub(super) fn dilute(&mut self, evaluations: u64) {
        self.share = self.evaluations as f64 / evaluations as f64;
    }

    /// Moves `estimate` its share of the way here, unless a regression fails to bear that out.
    pub(super) fn pull(&self, estimate: &mut Estimate) {
        let moves: Vec<_> =
            self.z.iter().zip(&estimate.z).map(|(anchor, z)| self.share * (anchor - z)).collect();
        let allows = |(error, by): (&f64, &f64)| by.abs() <= CONTRADICTED * error;
        match &mut estimate.errors {
            errors if moves.len() > MAX_DIMENSION => *errors = Err(Doubt::Unsettled),
            Ok(errors) if errors.iter().zip(&moves).all(allows) => {
                errors.iter_mut().zip(&moves).for_each(|(error, by)| *error = error.max(by.abs()));
            }
            _ => return,
        }
        estimate.z.iter_mut().zip(moves).for_each(|(z, by)| *z += by);
    }
}
