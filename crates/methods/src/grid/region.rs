//! The box that a grid search shrinks.

use nought_protocol::check;

use crate::{Error, Stop};

/// The box [b, B] that is known to hold the minimum.
#[derive(Clone, Debug, PartialEq)]
pub struct Region {
    lower: Vec<f64>,
    upper: Vec<f64>,
    centre: Vec<f64>,
}

impl Region {
    pub(super) fn new(lower: &[f64], upper: &[f64]) -> Result<Self, Error> {
        check::point("lower", lower)?;
        check::bounds(lower, upper)?;
        check::point("upper", upper)?;
        let centre = lower.iter().zip(upper).map(|(lower, &upper)| lower.midpoint(upper)).collect();
        let region = Self { lower: lower.to_vec(), upper: upper.to_vec(), centre };
        check::non_negative("the longest edge", region.longest_edge())?;
        Ok(region)
    }

    /// The corner b.
    pub fn lower(&self) -> &[f64] {
        &self.lower
    }

    /// The corner B.
    pub fn upper(&self) -> &[f64] {
        &self.upper
    }

    /// (b + B)/2, the answer of a grid search.
    pub fn centre(&self) -> &[f64] {
        &self.centre
    }

    /// The length R of the longest edge.
    pub fn longest_edge(&self) -> f64 {
        self.edges().fold(0.0, f64::max)
    }

    /// ‖B − b‖.
    pub fn diameter(&self) -> f64 {
        let scale = self.longest_edge().max(f64::MIN_POSITIVE);
        scale * self.edges().map(|edge| (edge / scale).powi(2)).sum::<f64>().sqrt()
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = f64> {
        self.lower.iter().zip(&self.upper).map(|(lower, upper)| upper - lower)
    }

    /// Grid point `index` of an axis cut into `pieces`. Rounding never takes it outside the box.
    pub(super) fn node(&self, axis: usize, index: u64, pieces: u64) -> f64 {
        let (lower, upper) = (self.lower[axis], self.upper[axis]);
        if index >= pieces {
            upper
        } else {
            upper.min(lower + (upper - lower) * (index as f64 / pieces as f64))
        }
    }

    /// Keeps the part of an axis within `reach` of `best`.
    pub(super) fn narrow(&mut self, axis: usize, best: f64, reach: f64) {
        self.lower[axis] = self.lower[axis].max(best - reach);
        self.upper[axis] = self.upper[axis].min(best + reach);
        self.centre[axis] = self.lower[axis].midpoint(self.upper[axis]);
    }

    /// Why to stop, if the diameter is under `target` or floats cannot tell apart points that lie
    /// the longest edge over `pieces` from each other.
    pub(super) fn stop(&self, target: f64, pieces: f64) -> Option<Stop> {
        let spacing = self.longest_edge() / pieces;
        let blurred = |(&lower, &upper): (&f64, &f64)| {
            lower < upper && spacing <= 2.0 * f64::EPSILON * lower.abs().max(upper.abs())
        };
        if self.diameter() < target {
            Some(Stop::Converged)
        } else if !spacing.is_normal() || self.lower.iter().zip(&self.upper).any(blurred) {
            Some(Stop::Resolution)
        } else {
            None
        }
    }
}
