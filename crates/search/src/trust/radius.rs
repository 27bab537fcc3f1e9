//! The trust region's radius, which follows how well each step kept its promise.
//!
//! Reference: A. Conn, K. Scheinberg and L. Vicente, *Introduction to Derivative-Free Optimization*,
//! chapter 10.

use crate::archive::Key;

/// A step is good if it gains this share of what was promised. The radius is then twice its length.
const GOOD: f64 = 0.6;
/// After a fair step the radius shrinks by the first of these. After a loss it is the second times
/// the step's length, but no less than half of what it was.
const FAIR: f64 = 0.8;
const LOSS: f64 = 0.6;
/// With no fit it changes by the first of these where too little works, and otherwise, where nothing
/// differs, by the second, up to the third.
const CROWDED: f64 = 0.8;
const BLANK: f64 = 1.3;
const WIDEST: f64 = 100.0;
/// A bisection seldom fails this many times in a row.
const UNLUCKY: usize = 5;

/// A step that awaits its value.
#[derive(Debug)]
pub(super) struct PendingStep {
    pub(super) key: Key,
    /// The point that it is to improve on, and the fall that it promises: in value, or in the
    /// violation of constraints if it `restores`.
    pub(super) from: usize,
    pub(super) promise: f64,
    pub(super) restores: bool,
    pub(super) length: f64,
}

#[derive(Debug)]
pub(super) struct Radius {
    /// In the frame of the hyperparameters.
    pub(super) size: f64,
    pub(super) steps: Vec<PendingStep>,
    /// The latest steps that lost.
    pub(super) losses: u32,
}

impl Radius {
    pub(super) fn new() -> Self {
        Self { size: 1.0, steps: vec![], losses: 0 }
    }

    /// Changes the radius after a fit that failed.
    pub(super) fn after_failed_fit(&mut self, has_failures: bool) {
        self.size = (self.size * if has_failures { CROWDED } else { BLANK }).min(WIDEST);
    }

    /// Shrinks it after so many trials `in_a_row` have failed, if no bisection explains that. The walls are
    /// then wrong, and probes beyond them would go on failing with no step to judge.
    pub(super) fn after_failures(&mut self, in_a_row: usize) {
        if in_a_row >= UNLUCKY {
            self.size /= 2.0;
        }
    }

    /// Takes the `fall` that a `step` made, which is NaN if it failed.
    pub(super) fn judge(&mut self, step: &PendingStep, fall: f64) {
        let ratio = fall / step.promise;
        self.losses = if ratio >= 0.0 { 0 } else { self.losses + 1 };
        self.size = if ratio > GOOD {
            self.size.max(2.0 * step.length)
        } else if ratio >= 0.0 {
            (FAIR * self.size).max(step.length)
        } else {
            (LOSS * step.length).max(self.size / 2.0)
        };
    }
}
