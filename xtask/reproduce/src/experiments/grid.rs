//! Follows the box of a grid search, and draws its path.

use std::ops::ControlFlow;

use contour::ContourBuilder;
use nought_methods::{Method, Region, Run};
use nought_problems::Problem;

use super::*;

/// ε, which the paper does not state.
pub(super) const TOLERANCE: f64 = 1e-6;

/// Rounding moves the ends of an edge of length ε by far less than this share of it.
const ROUNDING: f64 = 1e-6;

/// A finished grid search.
pub(super) struct Course {
    /// The box at the start, and after each round.
    boxes: Vec<Region>,
    minimizer: Vec<f64>,
    pub evaluations: u64,
    /// The distance from the answer to x*.
    pub miss: f64,
}

impl Course {
    pub(super) fn follow<M: Method>(
        mut method: M,
        region: fn(&M) -> &Region,
        mut problem: impl Problem,
    ) -> Result<Self> {
        let mut boxes = vec![region(&method).clone()];
        let summary = Run::new().observe(&mut method, &mut problem, |method, _| {
            boxes.push(region(method).clone());
            ControlFlow::Continue(())
        })?;
        let minimizer = problem.minimizer().to_vec();
        let miss = squared_distance(&summary.x, &minimizer).sqrt();
        Ok(Self { boxes, minimizer, evaluations: summary.evaluations, miss })
    }

    pub(super) fn rounds(&self) -> usize {
        self.boxes.len() - 1
    }

    /// The longest edge against the round.
    pub(super) fn edges(&self) -> impl Iterator<Item = (f64, f64)> {
        self.boxes.iter().enumerate().map(|(round, region)| (round as f64, region.longest_edge()))
    }

    /// The distance from the centre to x* against the round.
    pub(super) fn distances(&self) -> impl Iterator<Item = (f64, f64)> {
        let distance = |region: &Region| squared_distance(region.centre(), &self.minimizer).sqrt();
        self.boxes.iter().enumerate().map(move |(round, region)| (round as f64, distance(region)))
    }

    /// The edges that dividing by `factor` in every round would give.
    pub(super) fn promised(&self, factor: f64) -> impl Iterator<Item = (f64, f64)> {
        let first = self.boxes[0].longest_edge();
        self.edges().map(move |(round, _)| (round, first / factor.powf(round)))
    }

    /// The least factor by which a round divided the longest edge.
    pub(super) fn least_shrink(&self) -> f64 {
        let factors = self.boxes.array_windows().map(|[a, b]| a.longest_edge() / b.longest_edge());
        factors.fold(f64::INFINITY, f64::min)
    }

    pub(super) fn shrinks_by(&self, factor: f64) -> bool {
        self.least_shrink() >= factor * (1.0 - ROUNDING)
    }

    /// The path of the centre from `round` on, over the contours of a problem in two variables.
    pub(super) fn map(
        &self,
        name: &str,
        title: &str,
        problem: &impl Problem,
        round: usize,
    ) -> Result<Figure> {
        let (lower, upper) = (self.boxes[round].lower(), self.boxes[round].upper());
        let axis = |i: usize, label| Axis::linear(label).within(lower[i], upper[i]);
        let mut figure = Figure::new(name, title, axis(0, "x₁"), axis(1, "x₂"));
        figure.backdrop = contours(problem, lower, upper)?;
        let centres =
            self.boxes[round..].iter().map(|region| (region.centre()[0], region.centre()[1]));
        figure.add("centre of the box, round by round", Style::Marked, 0, centres);
        figure.add("x*", Style::Marked, 1, [(self.minimizer[0], self.minimizer[1])]);
        Ok(figure)
    }
}

/// Lines of equal value, at levels that would be evenly spaced on a round bowl.
fn contours(problem: &impl Problem, lower: &[f64], upper: &[f64]) -> Result<Vec<Vec<(f64, f64)>>> {
    const CELLS: usize = 300;
    const LEVELS: u32 = 6;
    let at =
        |axis: usize, cell: f64| lower[axis] + cell / CELLS as f64 * (upper[axis] - lower[axis]);
    let centre = |axis: usize, cell: usize| at(axis, cell as f64 + 0.5);
    let values: Vec<f64> = (0..CELLS * CELLS)
        .map(|i| problem.gap(&[centre(0, i % CELLS), centre(1, i / CELLS)]))
        .collect();
    let top = values.iter().copied().fold(0.0, f64::max);
    let levels: Vec<f64> =
        (1..LEVELS).map(|i| top * (f64::from(i) / f64::from(LEVELS)).powi(2)).collect();

    let mut lines = vec![];
    for level in ContourBuilder::new(CELLS, CELLS, true).lines(&values, &levels)? {
        for ring in level.geometry() {
            // The library closes each contour along the border, which is no part of it.
            let outside = |cell: f64| !(0.5..CELLS as f64 - 0.5).contains(&cell);
            let pieces = ring.0.split(|point| outside(point.x) || outside(point.y));
            let pieces = pieces.filter(|piece| piece.len() > 1);
            lines.extend(
                pieces.map(|piece| piece.iter().map(|p| (at(0, p.x), at(1, p.y))).collect()),
            );
        }
    }
    Ok(lines)
}
