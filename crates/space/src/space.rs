//! The map between a search's coordinates and the user's points.

use std::ops::Range;

use crate::{Conditions, Constraint, Function, Kind, Variable, category};

/// A step that ends within this share of its reach of a bound has only missed it by rounding.
const TOUCHING: f64 = 1e-9;

/// A model of one basin has nothing to add among more integers of two values than this.
const SWITCHES: usize = 10;

/// The variables of a run.
#[derive(Clone, Debug)]
pub struct Space {
    variables: Vec<Variable>,
    /// The coordinates of each variable, and the variable of each coordinate.
    spans: Vec<Range<usize>>,
    owners: Vec<usize>,
    axes: Vec<Axis>,
    pub(crate) conditions: Conditions,
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) functions: Vec<Function>,
    /// Whether a point is its own coordinates.
    linear: bool,
    bounded: bool,
    discrete: bool,
    pinned: bool,
}

/// A coordinate of the search.
#[derive(Clone, Copy, Debug)]
pub struct Axis {
    /// Its value at the start.
    pub start: f64,
    /// Its lower bound.
    pub low: f64,
    /// Its upper bound.
    pub high: f64,
    /// Its first step.
    pub step: f64,
    /// The kind of its variable.
    pub kind: Kind,
}

impl Space {
    /// The space of variables that have passed their [`check`](Variable::check).
    pub fn new(variables: Vec<Variable>) -> Self {
        Self::of_tight(variables.into_iter().map(Variable::tight).collect())
    }

    fn of_tight(variables: Vec<Variable>) -> Self {
        let (mut spans, mut owners, mut axes) = (vec![], vec![], vec![]);
        for (i, v) in variables.iter().enumerate() {
            let [start, low, high] = [v.start, v.low, v.high].map(|value| v.coordinate(value));
            let axis = Axis { start, low, high, step: v.coordinate_step(), kind: v.kind };
            if v.kind == Kind::Choice && low < high {
                let code = category::encode(v.options(), v.start as usize);
                axes.extend(code.map(|start| Axis { start, high: 1.0, step: 1.0, ..axis }));
            } else if low < high {
                axes.push(axis);
            }
            spans.push(owners.len()..axes.len());
            owners.resize(axes.len(), i);
        }
        let is_plain = |(v, span): (&Variable, &Range<usize>)| {
            !v.log && v.kind != Kind::Choice && span.len() == 1
        };
        Self {
            linear: variables.iter().zip(&spans).all(is_plain),
            bounded: axes.iter().any(|axis| axis.low.is_finite() || axis.high.is_finite()),
            discrete: axes.iter().any(|axis| axis.kind != Kind::Real),
            pinned: false,
            conditions: Conditions::default(),
            constraints: vec![],
            functions: vec![],
            variables,
            spans,
            owners,
            axes,
        }
    }

    /// The same with known `constraints`, of which `functions` give those that are not linear.
    pub fn subject_to(self, constraints: Vec<Constraint>, functions: Vec<Function>) -> Self {
        Self { constraints, functions, ..self }
    }

    /// The same under these `conditions`.
    pub fn under(self, conditions: Conditions) -> Self {
        let (linear, discrete) =
            (self.linear && conditions.is_empty(), self.discrete || !conditions.is_empty());
        Self { conditions, linear, discrete, ..self }
    }

    /// The [part](Self::part) that has the numbers which are active at `x`. It has no choice or
    /// condition, and no switch if there are many.
    pub fn branch(&self, x: &[f64], steps: &[f64]) -> Self {
        let mut moves = self.conditions.activity(x);
        self.conditions.parents().for_each(|parent| moves[parent] = false);
        let is_switch = |v: &Variable| v.kind == Kind::Integer && !v.is_number();
        let are_many = self.free().filter(|&i| is_switch(&self.variables[i])).count() > SWITCHES;
        let is_held = |v: &Variable| v.kind == Kind::Choice || are_many && is_switch(v);
        self.part(x, |i| moves[i] && !is_held(&self.variables[i]), steps)
    }

    /// The space in which each variable that `moves` does, with these first `steps` for our coordinates.
    /// All others are held as they are at `x`, so its points are ours. It has no conditions.
    pub fn part(&self, x: &[f64], moves: impl Fn(usize) -> bool, steps: &[f64]) -> Self {
        let held = |(i, &variable): (usize, &Variable)| match moves(i) {
            true => variable,
            false => Variable { low: x[i], high: x[i], ..Variable::real(x[i]) },
        };
        let mut part = Self::of_tight(self.variables.iter().enumerate().map(held).collect());
        for (axis, &i) in part.axes.iter_mut().zip(&part.owners) {
            axis.step = steps[self.spans[i].start];
        }
        part.subject_to(self.constraints.clone(), self.functions.clone())
    }

    /// The same coordinates, whose bounds close on the value of each variable that is `fixed`.
    pub fn pinned(&self, fixed: &[Option<f64>]) -> Self {
        let (mut space, mut z) = (self.clone(), self.start());
        for (i, value) in self.free().filter_map(|i| Some((i, (*fixed.get(i)?)?))) {
            self.set(&mut z, i, value);
            self.span(i).for_each(|j| (space.axes[j].low, space.axes[j].high) = (z[j], z[j]));
            (space.pinned, space.bounded) = (true, true);
        }
        space
    }

    /// Whether any variable is [pinned](Self::pinned).
    pub fn is_pinned(&self) -> bool {
        self.pinned
    }

    /// Gives the coordinates `z` the values that are [pinned](Self::pinned).
    pub fn pin(&self, z: &mut [f64]) {
        if self.pinned {
            self.clamp(z);
            self.round(z);
        }
    }

    /// Whether they have those values.
    pub fn keeps_pins(&self, z: &[f64]) -> bool {
        !self.pinned || {
            let mut moved = z.to_vec();
            self.pin(&mut moved);
            moved == z
        }
    }

    /// Our coordinates for the coordinates `z` of an `other` space that has the same variables.
    pub fn convert(&self, other: &Self, z: &[f64]) -> Vec<f64> {
        self.coordinates(&other.point(z), &mut vec![]).to_vec()
    }

    /// The same, with its coordinates starting at the point `x`.
    pub fn starting_at(mut self, x: &[f64]) -> Self {
        let z = self.coordinates(x, &mut vec![]).to_vec();
        self.axes.iter_mut().zip(z).for_each(|(axis, z)| axis.start = z);
        self
    }

    /// The variables that are free to move.
    pub fn free(&self) -> impl Iterator<Item = usize> {
        (0..self.spans.len()).filter(|&i| !self.spans[i].is_empty())
    }

    /// The coordinates of variable `i`.
    #[inline]
    pub fn span(&self, i: usize) -> Range<usize> {
        self.spans[i].clone()
    }

    /// Whether any free variable is an integer or a choice.
    pub fn is_discrete(&self) -> bool {
        self.discrete
    }

    /// Every variable, the fixed ones included.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// The coordinates.
    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    /// The coordinates of the start.
    pub fn start(&self) -> Vec<f64> {
        self.axes.iter().map(|axis| axis.start).collect()
    }

    /// The first step of each coordinate.
    pub fn steps(&self) -> Vec<f64> {
        self.axes.iter().map(|axis| axis.step).collect()
    }

    /// The index of the variable that has coordinate `axis`.
    pub fn variable_of(&self, axis: usize) -> usize {
        self.owners[axis]
    }

    /// Whether any coordinate has a bound.
    pub fn is_bounded(&self) -> bool {
        self.bounded
    }

    /// Each finite bound: its coordinate, −1 if it is the lower or else 1, and where it lies.
    pub fn bounds(&self) -> impl Iterator<Item = (usize, f64, f64)> {
        let axes = self.axes.iter().enumerate();
        axes.flat_map(|(i, a)| [(i, -1.0, a.low), (i, 1.0, a.high)]).filter(|b| b.2.is_finite())
    }

    /// Whether the coordinates `z` are within their bounds, and need no rounding.
    pub fn contains(&self, z: &[f64]) -> bool {
        let is_round = || {
            let mut rounded = z.to_vec();
            self.round(&mut rounded);
            rounded == z
        };
        self.axes.iter().zip(z).all(|(axis, z)| (axis.low..=axis.high).contains(z))
            && (!self.discrete || is_round())
    }

    /// Moves the coordinates `z` within their bounds.
    pub fn clamp(&self, z: &mut [f64]) {
        self.axes.iter().zip(z).for_each(|(axis, z)| *z = z.max(axis.low).min(axis.high));
    }

    /// As [`clamp`](Self::clamp), and puts on its bound a coordinate that a step of `reach` has left
    /// there but for rounding.
    pub fn snap(&self, z: &mut [f64], reach: impl Fn(usize) -> f64) {
        self.clamp(z);
        for (i, (z, axis)) in z.iter_mut().zip(&self.axes).enumerate().filter(|_| self.bounded) {
            let touches = |bound: &f64| (*z - bound).abs() < TOUCHING * reach(i);
            *z = [axis.low, axis.high].into_iter().find(touches).unwrap_or(*z);
        }
    }

    /// Writes the point that the coordinates `z` stand for, within the bounds.
    #[inline]
    pub fn place(&self, z: &[f64], x: &mut [f64]) {
        if self.linear && !self.bounded && !self.discrete {
            return x.copy_from_slice(z);
        }
        for (i, (x, variable)) in x.iter_mut().zip(&self.variables).enumerate() {
            *x = if self.spans[i].is_empty() { variable.start } else { self.get(z, i) };
        }
        self.inactive(x).for_each(|i| x[i] = self.variables[i].start);
    }

    /// The point that the coordinates `z` stand for.
    pub fn point(&self, z: &[f64]) -> Vec<f64> {
        let mut x = vec![0.0; self.variables.len()];
        self.place(z, &mut x);
        x
    }

    /// The coordinates of `x`, which are written to `buffer` unless they are `x` itself.
    #[inline]
    pub fn coordinates<'a>(&self, x: &'a [f64], buffer: &'a mut Vec<f64>) -> &'a [f64] {
        if self.linear {
            return x;
        }
        buffer.resize(self.axes.len(), 0.0);
        self.free().for_each(|i| self.set(buffer, i, x[i]));
        self.inactive(x).flat_map(|i| self.span(i)).for_each(|j| buffer[j] = self.axes[j].start);
        buffer
    }

    /// Whether `x` has finite coordinates, and gives each fixed variable its value. It may lie
    /// outside the bounds.
    pub fn spans(&self, x: &[f64]) -> bool {
        let fits = |(v, &x): (&Variable, &f64)| match v.kind {
            _ if v.low == v.high => x == v.start,
            kind if kind == Kind::Choice || v.ordered => {
                (v.low..=v.high).contains(&x) && x.fract() == 0.0
            }
            _ => v.coordinate(x).is_finite(),
        };
        self.variables.iter().zip(x).all(fits)
    }

    /// Each variable's standard error, from those of the coordinates `z`. A fixed one has 0.
    pub fn errors(&self, z: &[f64], errors: &[f64]) -> Vec<f64> {
        let mut placed = vec![0.0; self.variables.len()];
        for ((&i, &z), &error) in self.owners.iter().zip(z).zip(errors) {
            placed[i] = self.variables[i].error(z, error);
        }
        placed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn coordinates_skip_fixed_variables_and_take_logarithms() {
        let variable = |start, low, high, log| Variable { low, high, log, ..Variable::real(start) };
        let space = Space::new(vec![
            variable(7.0, 7.0, 7.0, false),
            variable(1.0, 0.0, 1e3, true),
            variable(0.0, -1.0, 1.0, false),
        ]);
        assert_eq!(space.coordinates(&[7.0, 100.0, 0.5], &mut vec![]), [2.0, 0.5]);
        assert_eq!(space.point(&[2.0, 5.0]), [7.0, 100.0, 1.0]);
        let points = [[7.0, 1e9, 5.0], [6.0, 1.0, 0.0], [7.0, 0.0, 0.0], [7.0, 1.0, f64::NAN]];
        assert_eq!(points.map(|x| space.spans(&x)), [true, false, false, false]);
    }
}
