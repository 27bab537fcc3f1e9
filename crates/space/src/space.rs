//! The map between a search's coordinates and the user's points.

use crate::Variable;

/// A step that ends within this share of its reach of a bound has only missed it by rounding.
const TOUCHING: f64 = 1e-9;

/// The variables of a run.
#[derive(Clone, Debug)]
pub struct Space {
    variables: Vec<Variable>,
    /// The index of each free variable, and its coordinate.
    free: Vec<usize>,
    axes: Vec<Axis>,
    /// Whether a point is its own coordinates.
    linear: bool,
    bounded: bool,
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
}

impl Space {
    /// The space of variables that have passed their [`check`](Variable::check).
    pub fn new(variables: Vec<Variable>) -> Self {
        let axis = |v: &Variable| {
            let [start, low, high] = [v.start, v.low, v.high].map(|value| v.coordinate(value));
            Axis { start, low, high, step: v.coordinate_step() }
        };
        let every = variables.iter().map(axis).enumerate();
        let (free, axes): (Vec<_>, Vec<_>) = every.filter(|(_, axis)| axis.low < axis.high).unzip();
        let linear = free.len() == variables.len() && variables.iter().all(|v| !v.log);
        let bounded = axes.iter().any(|axis| axis.low.is_finite() || axis.high.is_finite());
        Self { variables, free, axes, linear, bounded }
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
        self.free[axis]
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

    /// Whether the coordinates `z` are within their bounds.
    pub fn contains(&self, z: &[f64]) -> bool {
        self.axes.iter().zip(z).all(|(axis, z)| (axis.low..=axis.high).contains(z))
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
        if self.linear && !self.bounded {
            return x.copy_from_slice(z);
        }
        x.iter_mut().zip(&self.variables).for_each(|(x, variable)| *x = variable.start);
        self.free.iter().zip(z).for_each(|(&i, &z)| x[i] = self.variables[i].value(z));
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
        buffer.clear();
        buffer.extend(self.free.iter().map(|&i| self.variables[i].coordinate(x[i])));
        buffer
    }

    /// Whether `x` has finite coordinates, and gives each fixed variable its value. It may lie
    /// outside the bounds.
    pub fn spans(&self, x: &[f64]) -> bool {
        let fits = |(v, &x): (&Variable, &f64)| {
            if v.low < v.high { v.coordinate(x).is_finite() } else { x == v.start }
        };
        self.variables.iter().zip(x).all(fits)
    }

    /// Each variable's standard error, from those of the coordinates `z`. A fixed one has 0.
    pub fn errors(&self, z: &[f64], errors: &[f64]) -> Vec<f64> {
        let mut placed = vec![0.0; self.variables.len()];
        for ((&i, &z), &error) in self.free.iter().zip(z).zip(errors) {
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
        let variable = |start, low, high, log| Variable { start, low, high, step: None, log };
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
