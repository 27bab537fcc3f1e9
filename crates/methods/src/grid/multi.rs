//! BBS on a box.

use nought_oracles::{Batch, Points};
use nought_protocol::check;

use super::{Cost, Region, check_condition, check_points, least};
use crate::{Error, Method, Stop};

/// Coordinates in one chunk of a grid, which keeps it to about 2 MB.
const CHUNK: usize = 1 << 17;

/// Nearer to 1 than this, a search needs thousands of rounds for each digit.
const MIN_SHRINK: f64 = 1.001;

/// Multi BBS, a grid search for the global minimum on a box of a few dimensions (Algorithm 2).
///
/// It needs (μ/2)‖x − x*‖² ≤ f − f* ≤ (L/2)‖x − x*‖². With R the longest edge and
/// n = ⌈α⌈√(dL/μ)⌉⌉, each round lays a grid of spacing at most R/n that includes both ends of every
/// axis, and keeps R/2α either side of the best point. It stops once ‖B − b‖ < ε.
///
/// A round costs up to (n + 1)^d evaluations, asked for in chunks. Variables with equal bounds do
/// not count towards d.
#[derive(Clone, Debug)]
pub struct MultiBbs {
    region: Region,
    shrink: f64,
    tolerance: f64,
    /// n, and the points of a full grid.
    resolution: f64,
    full_grid: u64,
    /// This round's pieces on each axis, its points, and how many have been told.
    pieces: Vec<u64>,
    points: u64,
    done: u64,
    /// The number and value of this round's best point.
    best: (u64, f64),
    batch: Batch,
    rounds: u64,
    stop: Option<Stop>,
}

impl MultiBbs {
    /// The most points in a round.
    pub const MAX_POINTS: u64 = 1_000_000_000;

    /// Searches between the corners `lower` and `upper`, given `condition` = L/μ.
    ///
    /// Each round divides the longest edge by `shrink` (α), for which 2 is usual.
    pub fn new(
        lower: &[f64],
        upper: &[f64],
        condition: f64,
        shrink: f64,
        tolerance: f64,
    ) -> Result<Self, Error> {
        let region = Region::new(lower, upper)?;
        let shrink = check::at_least("shrink", shrink, MIN_SHRINK, "finite and at least 1.001")?;
        let tolerance = check::positive("tolerance", tolerance)?;
        let d = region.edges().filter(|&edge| edge > 0.0).count() as f64;
        let resolution = (shrink * (d * check_condition(condition)?).sqrt().ceil()).ceil();
        let mut search = Self {
            full_grid: check_points(libm::pow(resolution + 1.0, d).round(), Self::MAX_POINTS)?,
            region,
            shrink,
            tolerance,
            resolution,
            pieces: vec![],
            points: 0,
            done: 0,
            best: (0, f64::INFINITY),
            batch: Batch::new(lower.len())?,
            rounds: 0,
            stop: None,
        };
        search.begin_round();
        Ok(search)
    }

    /// The box that is left.
    pub fn region(&self) -> &Region {
        &self.region
    }

    /// The most that the rest of the search will spend.
    pub fn cost(&self) -> Cost {
        Cost::new(&self.region, self.tolerance, self.shrink, self.full_grid)
    }

    fn begin_round(&mut self) {
        // Floats must resolve both the grid and the part of an edge that a round cuts off.
        let finest = self.resolution.max(self.shrink / (self.shrink - 1.0));
        self.stop = self.region.stop(self.tolerance, finest);
        let longest = self.region.longest_edge();
        self.pieces.clear();
        self.pieces.extend(
            self.region.edges().map(|edge| (edge / longest * self.resolution).ceil() as u64),
        );
        self.points = self.pieces.iter().map(|pieces| pieces + 1).product();
        (self.done, self.best) = (0, (0, f64::INFINITY));
    }
}

/// Each axis's pieces, and the index along it of the grid point with this number.
fn digits(pieces: &[u64], mut number: u64) -> impl Iterator<Item = (u64, u64)> {
    pieces.iter().map(move |&pieces| {
        let index = number % (pieces + 1);
        number /= pieces + 1;
        (pieces, index)
    })
}

impl Method for MultiBbs {
    fn ask(&mut self) -> Points<'_> {
        if self.batch.points().is_empty() && self.stop.is_none() {
            let chunk = (CHUNK / self.pieces.len()).max(1) as u64;
            for number in self.done..self.points.min(self.done + chunk) {
                let point = self.batch.push();
                for (axis, (pieces, index)) in digits(&self.pieces, number).enumerate() {
                    point[axis] = self.region.node(axis, index, pieces);
                }
            }
        }
        self.batch.points()
    }

    fn tell(&mut self, values: &[f64]) -> Result<(), Error> {
        check::values(values, self.batch.points().len())?;
        let (index, value) = least(values);
        if value < self.best.1 {
            self.best = (self.done + index as u64, value);
        }
        self.done += values.len() as u64;
        self.batch.clear();
        if self.done == self.points {
            let reach = self.region.longest_edge() / (2.0 * self.shrink);
            for (axis, (pieces, index)) in digits(&self.pieces, self.best.0).enumerate() {
                self.region.narrow(axis, self.region.node(axis, index, pieces), reach);
            }
            self.rounds += 1;
            self.begin_round();
        }
        Ok(())
    }

    fn recommend(&self) -> &[f64] {
        self.region.centre()
    }

    fn iterations(&self) -> u64 {
        self.rounds
    }

    fn stop(&self) -> Option<Stop> {
        self.stop
    }
}
