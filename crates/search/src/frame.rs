//! The box in which a model of the whole space looks, and its points as the model sees them.

use std::ops::Range;

use nought_sampling::Stream;
use nought_space::{Kind, Space};

use crate::archive::Key;

/// Without bounds a variable's width is this many times its scale. From a start, its bounds may make
/// that up to this many times more.
const WIDTH: f64 = 4.0;
/// Points count as one within a cell, which has this share of each width.
const CELL: f64 = 0.01;

/// One free variable.
#[derive(Clone, Copy, Debug)]
struct Side {
    variable: usize,
    /// Its first coordinate, and where that is 0.5 to the model.
    axis: usize,
    middle: f64,
    width: f64,
    is_choice: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Frame {
    /// Whether the box is all that the bounds allow, rather than a window about the answer.
    pub(crate) is_global: bool,
    /// The length over which each coordinate changes the value about as much as the others.
    pub(crate) scales: Vec<f64>,
    sides: Vec<Side>,
}

impl Frame {
    pub(crate) fn new(space: &Space, is_global: bool, scales: Vec<f64>) -> Self {
        let side = |variable: usize| {
            let j = space.span(variable).start;
            let (axis, least) = (&space.axes()[j], WIDTH * scales[j]);
            let (middle, width) = match axis.high - axis.low {
                f64::INFINITY => (axis.start, least),
                range if is_global || range <= WIDTH * least => {
                    (axis.low.midpoint(axis.high), range)
                }
                _ => (axis.start, WIDTH * least),
            };
            Side { variable, axis: j, middle, width, is_choice: axis.kind == Kind::Choice }
        };
        Self { is_global, sides: space.free().map(side).collect(), scales }
    }

    /// The count of free variables. Its other methods number them from 0.
    pub(crate) fn len(&self) -> usize {
        self.sides.len()
    }

    pub(crate) fn choices(&self) -> impl Iterator<Item = bool> {
        self.sides.iter().map(|side| side.is_choice)
    }

    /// This share of each coordinate's width.
    pub(crate) fn steps(&self, space: &Space, share: f64) -> Vec<f64> {
        let mut steps = space.steps();
        for side in self.sides.iter().filter(|side| !side.is_choice) {
            let unit = space.unit(&space.start(), side.axis);
            steps[side.axis] = (share * side.width).max(unit);
        }
        steps
    }

    /// The model's numbers for the coordinates `z`.
    pub(crate) fn locate(&self, space: &Space, z: &[f64]) -> Vec<f64> {
        let active = (!space.conditions().is_empty()).then(|| space.activity(z));
        let number = |side: &Side| match side.is_choice {
            _ if active.as_ref().is_some_and(|active| !active[side.variable]) => f64::NAN,
            true => space.get(z, side.variable),
            false => 0.5 + (z[side.axis] - side.middle) / side.width,
        };
        self.sides.iter().map(number).collect()
    }

    /// The cell of the model's numbers `u`.
    pub(crate) fn cell(&self, u: &[f64]) -> Key {
        Key::of(
            &u.iter()
                .map(|u| if u.is_nan() { f64::MAX } else { (u / CELL).round() })
                .collect::<Vec<_>>(),
        )
    }

    /// The square of the difference in each variable between two points of the model.
    pub(crate) fn squares(&self, a: &[f64], b: &[f64]) -> impl Iterator<Item = f64> {
        self.sides.iter().zip(a.iter().zip(b)).map(|(side, (a, b))| match (a - b) * (a - b) {
            square if square.is_nan() => f64::from(a.is_nan() != b.is_nan()),
            square if side.is_choice => square.min(1.0),
            square => square,
        })
    }

    pub(crate) fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        self.squares(a, b).sum::<f64>().sqrt()
    }

    /// Where variable `k`, a number, may go while the answer is at `centre`. The less is known of a
    /// place the more it promises, so an open range must be held back.
    fn window(&self, space: &Space, k: usize, centre: &[f64]) -> Range<f64> {
        let Side { axis: j, width, .. } = self.sides[k];
        let axis = &space.axes()[j];
        let reach = if (axis.high - axis.low).is_finite() { width } else { width / 2.0 };
        axis.low.max(centre[j] - reach)..axis.high.min(centre[j] + reach)
    }

    /// Whether variable `k` of `z` is a number at one of its bounds.
    pub(crate) fn is_on_bound(&self, space: &Space, k: usize, z: &[f64]) -> bool {
        let Side { axis: j, is_choice, .. } = self.sides[k];
        !is_choice && [space.axes()[j].low, space.axes()[j].high].contains(&z[j])
    }

    /// Gives variable `k` of `z` any value in its window about `centre`.
    pub(crate) fn draw(
        &self,
        space: &Space,
        k: usize,
        centre: &[f64],
        z: &mut [f64],
        stream: &mut Stream,
    ) {
        let Side { variable, axis: j, is_choice, .. } = self.sides[k];
        if is_choice {
            let options = space.variables()[variable].count() as usize;
            return space.set(z, variable, stream.index(options) as f64);
        }
        // The first and the last whole number have half a unit beyond them too.
        let Range { start, end } = self.window(space, k, centre);
        let [below, above] = [start, end].map(|at| {
            z[j] = at;
            space.unit(z, j) / 2.0
        });
        z[j] = (start - below + stream.unit() * (end - start + below + above)).clamp(start, end);
    }

    /// Moves variable `k` of `z` by this `share` of its width, within its window about `centre`. An
    /// integer moves by at least one, and a choice to any option.
    pub(crate) fn shift(
        &self,
        space: &Space,
        (k, share): (usize, f64),
        centre: &[f64],
        z: &mut [f64],
        stream: &mut Stream,
    ) {
        let Side { axis: j, width, is_choice, .. } = self.sides[k];
        if is_choice {
            return self.draw(space, k, centre, z, stream);
        }
        space.shift(z, j, share * width);
        let window = self.window(space, k, centre);
        z[j] = z[j].max(window.start).min(window.end);
    }

    /// Gives each of two numbers of `z` the other's place in its range.
    pub(crate) fn swap(&self, space: &Space, pair: [usize; 2], z: &mut [f64]) {
        let [a, b] = pair.map(|k| self.sides[k]);
        if !a.is_choice && !b.is_choice {
            let moved = |from: Side, to: Side| {
                to.middle + (z[from.axis] - from.middle) * (to.width / from.width)
            };
            (z[a.axis], z[b.axis]) = match (a.middle, a.width) == (b.middle, b.width) {
                true => (z[b.axis], z[a.axis]),
                false => (moved(b, a), moved(a, b)),
            };
            space.clamp(z);
        }
    }
}
