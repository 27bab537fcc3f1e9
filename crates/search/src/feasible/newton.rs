//! Newton's method for the nearest feasible point, in units of the first steps.

use nought_space::{Kind, Space};
use nought_surrogate::{HalfSpace, project, project_in_box};

/// Past this many coordinates, bounds are kept more cheaply than exactly, and fewer starts are tried.
pub(super) const MANY: usize = 64;
/// The most steps of Newton's method, and the most halvings of one.
const STEPS: usize = 40;
pub(super) const HALVINGS: usize = 10;
/// Its slopes are kept while each step cuts the violation by this factor.
const CHORD: f64 = 20.0;
/// The length of a finite difference, as a share of the first step.
pub(super) const DIFFERENCE: f64 = 1e-7;
/// It aims inside an inequality, and takes an equality for met, by this share of the point's size.
const MARGIN: f64 = 2e-14;

pub(super) struct Newton<'a> {
    space: &'a Space,
    /// The coordinates that may move.
    moving: Vec<usize>,
    equalities: Vec<bool>,
    /// Each residual's gradient by those, and its length, once they are known.
    slopes: Vec<Vec<f64>>,
    lengths: Vec<f64>,
}

impl<'a> Newton<'a> {
    pub(super) fn new(space: &'a Space, moves: impl Fn(Kind) -> bool) -> Self {
        let moving = (0..space.axes().len()).filter(|&j| moves(space.axes()[j].kind)).collect();
        Self { space, moving, equalities: space.equalities(), slopes: vec![], lengths: vec![] }
    }

    /// Says whether `z` ends feasible.
    pub(super) fn run(&mut self, z: &mut Vec<f64>) -> bool {
        let (space, mut is_fresh) = (self.space, false);
        let mut residuals = self.space.residuals(z);
        let is_linear = !space.linearities().contains(&false);
        for _ in 0..STEPS {
            if self.violation(&residuals) == 0.0 {
                return true;
            } else if self.moving.is_empty() {
                break;
            } else if self.slopes.is_empty() {
                self.differentiate(z, &residuals);
                is_fresh = true;
            }
            let size = |&j: &usize| (z[j] / space.axes()[j].step).abs();
            let margin = MARGIN * self.moving.iter().map(size).fold(1e-3, f64::max);
            let is_met = |(k, &residual): (usize, &f64)| match self.equalities[k] {
                true => residual.abs() <= margin * self.steepness(k),
                false => residual <= 0.0,
            };
            if residuals.iter().enumerate().all(is_met) {
                break;
            }
            let (step, before) = (self.step(z, &residuals, margin), self.violation(&residuals));
            let tries = if is_fresh { HALVINGS } else { 1 };
            let mut trials = (0..tries).map(|halvings| {
                let mut trial = z.clone();
                for (&j, step) in self.moving.iter().zip(&step) {
                    trial[j] += step * space.axes()[j].step / f64::from(1 << halvings);
                }
                space.clamp(&mut trial);
                space.round(&mut trial);
                (self.space.residuals(&trial), trial)
            });
            match trials.find(|(residuals, _)| self.violation(residuals) < before) {
                Some(better) => (residuals, *z) = better,
                None if is_fresh => break,
                None => {}
            }
            is_fresh = is_linear;
            if !is_linear && self.violation(&residuals) * CHORD > before {
                (self.slopes, self.lengths) = (vec![], vec![]);
            }
        }
        space.broken(z).is_empty()
    }

    pub(super) fn differentiate(&mut self, z: &[f64], residuals: &[f64]) {
        self.slopes = vec![vec![0.0; self.moving.len()]; residuals.len()];
        for (place, &j) in self.moving.iter().enumerate() {
            let (axis, mut moved) = (&self.space.axes()[j], z.to_vec());
            let length = DIFFERENCE * axis.step.max(z[j].abs());
            self.space.shift(
                &mut moved,
                j,
                if z[j] + length > axis.high { -length } else { length },
            );
            let changes =
                self.space.residuals(&moved).into_iter().zip(residuals).map(|(a, b)| a - b);
            for (slopes, change) in self.slopes.iter_mut().zip(changes) {
                let slope = change * axis.step / (moved[j] - z[j]);
                slopes[place] = if slope.is_finite() { slope } else { 0.0 };
            }
        }
        let length = |slope: &Vec<f64>| slope.iter().map(|s| s * s).sum::<f64>().sqrt();
        self.lengths = self.slopes.iter().map(length).collect();
    }

    fn steepness(&self, k: usize) -> f64 {
        self.lengths.get(k).copied().unwrap_or(0.0)
    }

    /// The distance from being feasible, to first order. NaN is infinitely far.
    pub(super) fn violation(&self, residuals: &[f64]) -> f64 {
        let gap = |(k, &residual): (usize, &f64)| {
            let excess = if self.equalities[k] { residual.abs() } else { residual.max(0.0) };
            let steepness = Some(self.steepness(k)).filter(|&steepness| steepness > 0.0);
            if residual.is_nan() { f64::INFINITY } else { excess / steepness.unwrap_or(1.0) }
        };
        residuals.iter().enumerate().map(gap).filter(|&gap| gap > 0.0).fold(0.0, f64::hypot)
    }

    /// The shortest step that meets the bounds, and the constraints to first order.
    fn step(&self, z: &[f64], residuals: &[f64], margin: f64) -> Vec<f64> {
        let sloped =
            (0..residuals.len()).filter(|&k| self.steepness(k) > 0.0 && residuals[k].is_finite());
        let tangent = |k: usize| match self.equalities[k] {
            true => HalfSpace::new(self.slopes[k].clone(), -residuals[k]).plane(),
            false => {
                HalfSpace::new(self.slopes[k].clone(), -residuals[k] - margin * self.steepness(k))
            }
        };
        let tangents: Vec<_> = sloped.map(tangent).collect();
        let room = |j: usize, at: f64| (at - z[j]) / self.space.axes()[j].step;
        let mut step = vec![0.0; self.moving.len()];
        if self.moving.len() > MANY {
            let ends = |&j: &usize| {
                (room(j, self.space.axes()[j].low), room(j, self.space.axes()[j].high))
            };
            project_in_box(&mut step, &tangents, &self.moving.iter().map(ends).collect::<Vec<_>>());
            return step;
        }
        let bounds =
            self.space.bounds().filter(|(j, ..)| self.moving.contains(j)).map(|(j, side, at)| {
                let normal =
                    self.moving.iter().map(|&other| side * f64::from(other == j)).collect();
                HalfSpace::new(normal, side * room(j, at))
            });
        project(&mut step, &tangents.into_iter().chain(bounds).collect::<Vec<_>>());
        step
    }
}
