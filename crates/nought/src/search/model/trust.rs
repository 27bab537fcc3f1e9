//! The trust region's radius, which follows how well each step kept its promise.
//!
//! Reference: A. Conn, K. Scheinberg and L. Vicente, *Introduction to Derivative-Free Optimization*,
//! chapter 10.

/// A step is good if it gains this share of what was promised. The radius is then twice its length.
const GOOD: f64 = 0.6;
/// After a fair step the radius shrinks by the first of these. After a loss it is the second times
/// the step's length, but no less than half of what it was.
const FAIR: f64 = 0.8;
const LOSS: f64 = 0.6;
/// With no fit it changes by the first of these where too little works, and otherwise, where nothing
/// differs, by the second, up to the third.
const HEMMED_IN: f64 = 0.8;
const BLANK: f64 = 1.3;
const WIDEST: f64 = 100.0;

/// A step that awaits its value.
#[derive(Debug)]
pub(super) struct Stride {
    pub(super) ticket: usize,
    /// The site that it is to improve on, and the fall that it promises: in value, or in the
    /// violation of constraints if it `restores`.
    pub(super) from: usize,
    pub(super) promise: f64,
    pub(super) restores: bool,
    pub(super) length: f64,
}

#[derive(Debug)]
pub(super) struct Trust {
    /// In the frame of the hyperparameters.
    pub(super) radius: f64,
    pub(super) strides: Vec<Stride>,
    /// The latest steps that lost.
    pub(super) losses: u32,
}

impl Trust {
    pub(super) fn new() -> Self {
        Self { radius: 1.0, strides: vec![], losses: 0 }
    }

    /// Changes the radius after a fit that failed.
    pub(super) fn grope(&mut self, is_hemmed_in: bool) {
        self.radius = (self.radius * if is_hemmed_in { HEMMED_IN } else { BLANK }).min(WIDEST);
    }

    /// Takes the `fall` that a `stride` made, which is NaN if it failed.
    pub(super) fn judge(&mut self, stride: &Stride, fall: f64) {
        let ratio = fall / stride.promise;
        self.losses = if ratio >= 0.0 { 0 } else { self.losses + 1 };
        self.radius = if ratio > GOOD {
            self.radius.max(2.0 * stride.length)
        } else if ratio >= 0.0 {
            (FAIR * self.radius).max(stride.length)
        } else {
            (LOSS * stride.length).max(self.radius / 2.0)
        };
    }
}
