//! Follows the box of a grid search, and draws its path.

use std::ops::ControlFlow;

use contour::ContourBuilder;
use nought_methods::{Method, MultiBbs, Region, Run};
use nought_oracles::{Noisy, noise::Curvature};
use nought_problems::{Problem, Quadratic};
use nought_sampling::Stream;

use super::*;

/// ε, which the paper does not state.
pub(super) const TOLERANCE: f64 = 1e-6;
/// The rounds that a map shows. Later boxes would only cover x*.
const SHOWN: usize = 3;

/// A finished grid search.
pub(super) struct Course {
    /// The box at the start, and after each round.
    boxes: Vec<Region>,
    minimizer: Vec<f64>,
    pub evaluations: u64,
    /// The distance from the answer to x*.
    miss: f64,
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

    /// Whether the longest edge fell by `factor` in every round, but for one that stopped part way.
    fn shrinks_by(&self, factor: f64) -> bool {
        let mut edges = self.edges().zip(self.promised(factor)).take(self.rounds());
        // Near ε, an edge has lost half its digits to rounding.
        edges.all(|((_, edge), (_, promised))| edge <= promised * (1.0 + 1e-6))
    }

    /// Whether every box held x*.
    fn keeps_the_minimum(&self) -> bool {
        let holds = |region: &Region| {
            let ranges = region.lower().iter().zip(region.upper());
            ranges.zip(&self.minimizer).all(|((low, high), x)| (low..=high).contains(&x))
        };
        self.boxes.iter().all(holds) && self.miss <= TOLERANCE
    }

    /// The boxes and their centres from `round` on, over the contours of `error` in two variables.
    pub(super) fn map(
        &self,
        name: &str,
        title: &str,
        error: impl Fn(&[f64]) -> f64,
        round: usize,
    ) -> Result<Figure> {
        let (lower, upper) = (self.boxes[round].lower(), self.boxes[round].upper());
        let axis = |i: usize, label| Axis::linear(label).within(lower[i], upper[i]);
        let mut figure = Figure::new(name, title, axis(0, "x₁"), axis(1, "x₂"));
        figure.backdrop = contours(error, lower, upper)?;
        let shown = &self.boxes[round..self.boxes.len().min(round + 1 + SHOWN)];
        for (i, region) in shown.iter().enumerate().skip(1) {
            let [x, y] = [0, 1].map(|i| [region.lower()[i], region.upper()[i]]);
            let corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)].map(|(i, j)| (x[i], y[j]));
            figure.add(if i == 1 { "the next boxes" } else { "" }, Style::Plain, 2, corners);
        }
        let centres = shown.iter().map(|region| (region.centre()[0], region.centre()[1]));
        figure.add("their centres", Style::Marked, 0, centres);
        figure.add("x*", Style::Rings, 1, [(self.minimizer[0], self.minimizer[1])]);
        Ok(figure)
    }
}

/// Whether all the `courses` kept the minimum, and shrank by `factor` a round.
pub(super) fn kept(label: &str, factor: f64, courses: &[Course]) -> Case {
    if !courses.iter().all(|course| course.shrinks_by(factor)) {
        return Case::new(false, format!("{label}: an edge fell by less than {factor} a round"));
    }
    let lost = courses.iter().filter(|course| !course.keeps_the_minimum()).count();
    let miss = short(courses.iter().map(|course| course.miss).fold(0.0, f64::max));
    let evidence = match courses {
        [course] => format!(
            "{miss} away after {} rounds and {} evaluations",
            course.rounds(),
            course.evaluations
        ),
        _ => format!("x* lost in {lost} of {} runs, which end up to {miss} away", courses.len()),
    };
    Case::new(lost == 0, format!("{label}: {evidence}"))
}

/// How the report explains [`ragged`].
pub(super) const RAGGED: &str = "The test is that the boxes shrink as promised, and that x* never leaves \
    them. It is also run on ragged bowls with the same L/μ and a random x*, where each value lies at \
    random between the two parabolas.";

/// Runs `method` on ragged bowls whose L/μ is `condition`.
pub(super) fn ragged(lab: &Lab<'_>, method: &MultiBbs, condition: f64) -> Result<Vec<Course>> {
    let ranges = || method.region().lower().iter().zip(method.region().upper());
    lab.repeat(Purpose::Judging, lab.size(10, 200), |seeds| {
        let mut stream = Stream::new(seeds.method);
        let centre: Vec<_> =
            ranges().map(|(low, high)| low + (high - low) * stream.unit()).collect();
        let bowl = Quadratic::new(&vec![f64::midpoint(condition, 1.0); centre.len()])?
            .centred_at(&centre)?;
        let noise = Curvature::new(&centre, (condition - 1.0) / 4.0, seeds.noise)?;
        Course::follow(method.clone(), MultiBbs::region, Noisy::new(bowl, noise))
    })
}

/// Lines of equal value, at levels that would be evenly spaced on a round bowl.
fn contours(
    error: impl Fn(&[f64]) -> f64,
    lower: &[f64],
    upper: &[f64],
) -> Result<Vec<Vec<(f64, f64)>>> {
    const CELLS: usize = 200;
    const LEVELS: u32 = 8;
    let at =
        |axis: usize, cell: f64| lower[axis] + cell / CELLS as f64 * (upper[axis] - lower[axis]);
    let centre = |axis: usize, cell: usize| at(axis, cell as f64 + 0.5);
    let values: Vec<f64> =
        (0..CELLS * CELLS).map(|i| error(&[centre(0, i % CELLS), centre(1, i / CELLS)])).collect();
    let (bottom, top) = values
        .iter()
        .fold((f64::INFINITY, 0.0), |(low, high): (f64, f64), &v| (low.min(v), high.max(v)));
    let levels: Vec<f64> = (1..LEVELS)
        .map(|i| bottom + (top - bottom) * (f64::from(i) / f64::from(LEVELS)).powi(2))
        .collect();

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
