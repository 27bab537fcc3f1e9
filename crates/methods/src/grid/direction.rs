//! BBS along one axis at a time.

use nought_oracles::{Batch, Points};
use nought_protocol::check;

use super::{Cost, Region, least};
use crate::{Error, Method, Stop};

/// The paper's n: Theorem 2 needs 15 pieces on a line.
const PIECES: u64 = 15;

/// Direction BBS, whose cost grows only linearly with the dimension (Algorithm 3).
///
/// It needs a nearly round bowl: f − f* = (M/2 + δ(x))‖x − x*‖² with |δ| ≤ M/(16(d − 1)). For each
/// axis in turn it tries 16 points on the line through the current point m, moves m to the best,
/// and keeps a third of the longest edge either side. An iteration is a sweep of d lines, which
/// divides the longest edge by 3/2. It stops once ‖B − b‖ < 2ε.
#[derive(Clone, Debug)]
pub struct DirectionBbs {
    region: Region,
    tolerance: f64,
    longest_first: bool,
    /// The axes whose bounds differ, and how many lines of this sweep are done.
    axes: Vec<usize>,
    line: usize,
    /// The paper's m.
    point: Vec<f64>,
    batch: Batch,
    sweeps: u64,
    stop: Option<Stop>,
}

impl DirectionBbs {
    /// Searches between the corners `lower` and `upper`, to within `tolerance` (ε) of x*.
    pub fn new(lower: &[f64], upper: &[f64], tolerance: f64) -> Result<Self, Error> {
        let region = Region::new(lower, upper)?;
        let tolerance = check::positive("tolerance", tolerance)?;
        Ok(Self {
            tolerance,
            longest_first: false,
            axes: (0..lower.len()).filter(|&axis| lower[axis] < upper[axis]).collect(),
            line: 0,
            point: region.centre().to_vec(),
            batch: Batch::new(lower.len())?,
            sweeps: 0,
            stop: region.stop(2.0 * tolerance, PIECES as f64),
            region,
        })
    }

    /// Always takes the longest edge next, so that no line is spent on a short one. It may then
    /// stop within a sweep, which counts as a whole one.
    pub fn with_longest_edge(mut self) -> Self {
        self.batch.clear();
        Self { longest_first: true, ..self }
    }

    /// The box that is left.
    pub fn region(&self) -> &Region {
        &self.region
    }

    /// The most that the rest of the search will spend.
    pub fn cost(&self) -> Cost {
        Cost::new(&self.region, 2.0 * self.tolerance, 1.5, (PIECES + 1) * self.axes.len() as u64)
    }

    fn axis(&self) -> usize {
        let longest = self.longest_first.then(|| self.region.longest_edge());
        let axis = longest.and_then(|longest| self.region.edges().position(|edge| edge == longest));
        axis.unwrap_or(self.axes[self.line])
    }
}

impl Method for DirectionBbs {
    fn ask(&mut self) -> Points<'_> {
        if self.batch.points().is_empty() && self.stop.is_none() {
            let axis = self.axis();
            for index in 0..=PIECES {
                let point = self.batch.push();
                point.copy_from_slice(&self.point);
                point[axis] = self.region.node(axis, index, PIECES);
            }
        }
        self.batch.points()
    }

    fn tell(&mut self, values: &[f64]) -> Result<(), Error> {
        check::values(values, self.batch.points().len())?;
        if values.is_empty() {
            return Ok(());
        }
        let axis = self.axis();
        self.point[axis] = self.region.node(axis, least(values).0 as u64, PIECES);
        self.region.narrow(axis, self.point[axis], self.region.longest_edge() / 3.0);
        self.batch.clear();

        self.line = (self.line + 1) % self.axes.len();
        if self.line == 0 || self.longest_first {
            self.stop = self.region.stop(2.0 * self.tolerance, PIECES as f64);
        }
        if self.line == 0 || self.stop.is_some() {
            self.sweeps += 1;
        }
        Ok(())
    }

    fn recommend(&self) -> &[f64] {
        self.region.centre()
    }

    fn iterations(&self) -> u64 {
        self.sweeps
    }

    fn stop(&self) -> Option<Stop> {
        self.stop
    }
}
