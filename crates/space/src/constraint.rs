//! Constraints that are cheap and exact: low ≤ c(x) ≤ high.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use crate::{Kind, Space, Variable};

/// A constraint holds if it would after a move of this share of each real's size and step.
const SLACK: f64 = 1e-10;
/// The share of its terms that a sum may lose to rounding.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The limits on one function of the point.
#[derive(Clone, Debug, PartialEq)]
pub struct Constraint {
    /// Those of a linear function. Any other is the next value that the [`Function`]s give.
    pub coefficients: Option<Vec<f64>>,
    /// The lower limit, which may be infinite.
    pub low: f64,
    /// The upper limit, which equals the lower in an equality.
    pub high: f64,
    /// Whether an inequality must hold with no slack.
    pub keep_feasible: bool,
}

type Append = dyn Fn(&[f64], &mut Vec<f64>) + Send + Sync;

/// Appends the values of some nonlinear constraints at a point. It equals only its clones.
#[derive(Clone)]
pub struct Function(Arc<AssertUnwindSafe<Box<Append>>>);

impl Function {
    /// Wraps a closure that always appends the same number of values.
    pub fn new(append: impl Fn(&[f64], &mut Vec<f64>) + Send + Sync + 'static) -> Self {
        Self(Arc::new(AssertUnwindSafe(Box::new(append))))
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Function")
    }
}

impl Constraint {
    /// Each finite limit, after −1 if it is the lower or else 1. An equality has only the upper.
    fn sides(&self) -> impl Iterator<Item = (f64, f64)> + use<> {
        let low = (self.low < self.high).then_some((-1.0, self.low));
        low.into_iter().chain([(1.0, self.high)]).filter(|(_, limit)| limit.is_finite())
    }

    /// How far `value` is outside the limits. NaN is infinitely far.
    fn excess(&self, value: f64) -> f64 {
        if value.is_nan() {
            f64::INFINITY
        } else {
            (self.low - value).max(value - self.high).max(0.0)
        }
    }

    fn terms<'a>(&'a self, x: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        self.coefficients.iter().flatten().zip(x).map(|(a, x)| a * x)
    }
}

impl Space {
    /// Whether there are known constraints.
    pub fn is_constrained(&self) -> bool {
        !self.constraints.is_empty()
    }

    /// Whether some of them call the user's functions, which may be slow.
    pub fn has_functions(&self) -> bool {
        !self.functions.is_empty()
    }

    /// Each constraint's function at the point `x`.
    pub fn constraint_values(&self, x: &[f64]) -> Vec<f64> {
        let mut nonlinear = vec![];
        self.functions.iter().for_each(|function| (function.0)(x, &mut nonlinear));
        let mut nonlinear = nonlinear.into_iter();
        let value = |constraint: &Constraint| match constraint.coefficients {
            Some(_) => constraint.terms(x).sum(),
            None => nonlinear.next().unwrap_or(f64::NAN),
        };
        self.constraints.iter().map(value).collect()
    }

    /// For each finite limit, what must be at most 0 at the coordinates `z`, or 0 in an equality.
    pub fn residuals(&self, z: &[f64]) -> Vec<f64> {
        let values = self.constraints.iter().zip(self.constraint_values(&self.point(z)));
        values.flat_map(|(c, value)| c.sides().map(move |(side, at)| side * (value - at))).collect()
    }

    /// For each of the [`residuals`](Self::residuals), whether it is of an equality.
    pub fn equalities(&self) -> Vec<bool> {
        self.constraints.iter().flat_map(|c| c.sides().map(|_| c.low == c.high)).collect()
    }

    /// For each of them, whether it is linear in the coordinates.
    pub fn linearities(&self) -> Vec<bool> {
        let is_plain = |(&a, v): (&f64, &Variable)| a == 0.0 || !v.log && v.kind != Kind::Choice;
        let is_linear = |all: &Vec<f64>| {
            self.conditions.is_empty() && all.iter().zip(self.variables()).all(is_plain)
        };
        let each = |c: &Constraint| {
            let is_linear = c.coefficients.as_ref().is_some_and(is_linear);
            c.sides().map(move |_| is_linear)
        };
        self.constraints.iter().flat_map(each).collect()
    }

    /// The index of each constraint that the coordinates `z` break by more than rounding.
    pub fn broken(&self, z: &[f64]) -> Vec<usize> {
        if !self.is_constrained() {
            return vec![];
        }
        let x = self.point(z);
        let values = self.constraint_values(&x);
        let left = |(c, &value): (&Constraint, &f64)| {
            c.excess(value) - ROUNDING * c.terms(&x).map(f64::abs).sum::<f64>()
        };
        let mut left: Vec<_> = self.constraints.iter().zip(&values).map(left).collect();
        let is_lax = |c: &Constraint| !c.keep_feasible || c.low == c.high;
        for (j, axis) in self.axes().iter().enumerate().filter(|(_, axis)| axis.kind == Kind::Real)
        {
            if !self.constraints.iter().zip(&left).any(|(c, &left)| is_lax(c) && left > 0.0) {
                break;
            }
            let length = SLACK * (z[j].abs() + axis.step);
            let after = |lengths: f64| {
                let mut moved = z.to_vec();
                moved[j] +=
                    lengths * if z[j] + 2.0 * length > axis.high { -length } else { length };
                self.constraint_values(&self.point(&moved))
            };
            let (near, mut far) = (after(1.0), None);
            for (i, _) in self.constraints.iter().enumerate().filter(|(_, c)| is_lax(c)) {
                let mut change = (near[i] - values[i]).abs();
                if left[i] > 0.0 && change >= left[i] {
                    // A jump, as of a count, is no slope: it does not come again after a second move.
                    change = (far.get_or_insert_with(|| after(2.0))[i] - near[i]).abs();
                }
                left[i] -= if change.is_finite() { change } else { 0.0 };
            }
        }
        (0..left.len()).filter(|&i| left[i] > 0.0).collect()
    }

    /// Whether the coordinates `z` stand for a point that meets the bounds and the constraints.
    pub fn admits(&self, z: &[f64]) -> bool {
        self.contains(z) && self.broken(z).is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jump_gives_no_slack() {
        let limit = Constraint { coefficients: None, low: 0.0, high: 1.0, keep_feasible: false };
        let count = Function::new(|x, out| out.push(x.iter().filter(|&&x| x > 0.0).count() as f64));
        let space = Space::new(vec![Variable::real(0.0); 4]).subject_to(vec![limit], vec![count]);
        assert!(space.admits(&[0.5, 0.0, 0.0, 0.0]) && !space.admits(&[0.5, 0.5, 0.0, 0.0]));
    }

    #[test]
    fn slack_follows_a_constraints_own_scale_unless_it_must_be_kept() {
        for size in [1e-12, 1.0, 1e12] {
            let limits = |low, keep_feasible| Constraint {
                coefficients: None,
                low,
                high: 0.0,
                keep_feasible,
            };
            let constraints = vec![limits(0.0, true), limits(-size, false), limits(-size, true)];
            let function = Function::new(move |x, out| out.extend([size * (x[0] * x[0] - 4.0); 3]));
            let space =
                Space::new(vec![Variable::real(1.0)]).subject_to(constraints, vec![function]);
            let broken = [2.0, 2.0 + 1e-13, 2.0 + 1e-8, 1.9, f64::MAX].map(|x| space.broken(&[x]));
            assert_eq!(broken, [&[][..], &[2], &[0, 1, 2], &[0], &[0, 1, 2]]);
            let residuals = space.residuals(&[1.0]).into_iter().map(|r| (r / size).round());
            assert!(residuals.eq([-3.0, 2.0, -3.0, 2.0, -3.0]));
        }
    }
}
