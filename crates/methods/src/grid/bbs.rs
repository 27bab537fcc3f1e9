//! BBS on a segment.

use nought_oracles::{Batch, Points};
use nought_protocol::check;

use super::{Cost, Region, check_condition, check_points, least};
use crate::{Error, Method, Stop};

/// "Bad binary search" for the global minimum of a function of one variable (Algorithm 1).
///
/// It needs (μ/2)(x − x*)² ≤ f − f* ≤ (L/2)(x − x*)², however wildly f swings between the two.
/// Each round cuts the segment into n = 2⌈√(L/μ)⌉ pieces, and keeps a quarter of it either side of
/// the best point. It stops once the centre is within the tolerance of x*.
///
/// ```
/// use nought_methods::{Bbs, Run};
///
/// let mut f = |x: &[f64]| 10.0 * (x[0] - 2.0).powi(2) - 4.0 * (17.0 * (x[0] - 2.0)).cos();
/// let summary = Run::new().minimize(&mut Bbs::new(0.0, 6.5, 60.0, 1e-6)?, &mut f)?;
/// assert!((summary.x[0] - 2.0).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Bbs {
    region: Region,
    tolerance: f64,
    reuse: bool,
    /// The value at each grid point, or NaN until it is known.
    values: Vec<f64>,
    batch: Batch,
    rounds: u64,
}

impl Bbs {
    /// The most points in a round. [`MultiBbs`](super::MultiBbs) streams larger grids.
    pub const MAX_POINTS: u64 = 1_000_000;

    /// Searches from `lower` to `upper`, given `condition` = L/μ and the tolerance ε.
    pub fn new(lower: f64, upper: f64, condition: f64, tolerance: f64) -> Result<Self, Error> {
        let region = Region::new(&[lower], &[upper])?;
        let tolerance = check::positive("tolerance", tolerance)?;
        let pieces = 2.0 * check_condition(condition)?.sqrt().ceil();
        let values = vec![f64::NAN; check_points(pieces + 1.0, Self::MAX_POINTS)? as usize];
        Ok(Self { region, tolerance, reuse: false, values, batch: Batch::new(1)?, rounds: 0 })
    }

    /// Reuses the last round's values, which halves the cost of every round but the first.
    ///
    /// n is rounded up to a multiple of 4. Near an end, the half that is kept slides inwards rather
    /// than being cut short, so that the grids still line up.
    pub fn with_reuse(mut self) -> Self {
        self.values = vec![f64::NAN; self.pieces().next_multiple_of(4) + 1];
        self.batch.clear();
        Self { reuse: true, ..self }
    }

    /// The segment that is left.
    pub fn region(&self) -> &Region {
        &self.region
    }

    /// The most that the rest of the search will spend.
    pub fn cost(&self) -> Cost {
        let later = if self.reuse { self.pieces() / 2 } else { self.pieces() + 1 };
        let mut cost = Cost::new(&self.region, 2.0 * self.tolerance, 2.0, later as u64);
        if cost.rounds > 0 {
            cost.evaluations += (self.values.iter().filter(|v| v.is_nan()).count() - later) as u64;
        }
        cost
    }

    fn pieces(&self) -> usize {
        self.values.len() - 1
    }

    fn node(&self, index: usize) -> f64 {
        self.region.node(0, index as u64, self.pieces() as u64)
    }
}

impl Method for Bbs {
    fn ask(&mut self) -> Points<'_> {
        if self.batch.points().is_empty() && self.stop().is_none() {
            for index in (0..self.values.len()).filter(|&index| self.values[index].is_nan()) {
                self.batch.push()[0] =
                    self.region.node(0, index as u64, self.values.len() as u64 - 1);
            }
        }
        self.batch.points()
    }

    fn tell(&mut self, values: &[f64]) -> Result<(), Error> {
        check::values(values, self.batch.points().len())?;
        if values.is_empty() {
            return Ok(());
        }
        let unknown = self.values.iter_mut().filter(|value| value.is_nan());
        unknown.zip(values).for_each(|(slot, &value)| *slot = value);

        let (n, (mut best, _)) = (self.pieces(), least(&self.values));
        if self.reuse {
            best = best.clamp(n / 4, n - n / 4);
            self.values.copy_within(best - n / 4..=best + n / 4, 0);
        }
        for index in (0..=n).rev() {
            let known = self.reuse && index.is_multiple_of(2);
            self.values[index] = if known { self.values[index / 2] } else { f64::NAN };
        }
        self.region.narrow(0, self.node(best), self.region.longest_edge() / 4.0);
        self.batch.clear();
        self.rounds += 1;
        Ok(())
    }

    fn recommend(&self) -> &[f64] {
        self.region.centre()
    }

    fn iterations(&self) -> u64 {
        self.rounds
    }

    fn stop(&self) -> Option<Stop> {
        self.region.stop(2.0 * self.tolerance, self.pieces() as f64)
    }
}
