//! Limited-memory BFGS, for a cost that is dear and a start that is close.
//!
//! Reference: J. Nocedal and S. Wright, *Numerical Optimization*, algorithms 7.4 and 7.5.

use std::collections::VecDeque;

use crate::vector::{add, dot};

/// The steps that are remembered.
const MEMORY: usize = 16;
/// No coordinate moves further in one step.
const LONGEST: f64 = 1.5;
/// No point is taken for a minimum where the gradient's square is over this.
const STEEP: f64 = 25.0;
/// Armijo's condition: a step must gain this share of what its slope promises.
const SUFFICIENT: f64 = 1e-4;

/// The latest steps s and changes of gradient y. They carry over to a cost that is much the same.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lbfgs {
    pairs: VecDeque<(Vec<f64>, Vec<f64>)>,
}

impl Lbfgs {
    /// Lowers `cost` from `x`, until a step promises less than `tolerance` or it has been called
    /// `calls` times. It gives a value and a gradient, or `None` where it has none.
    pub(crate) fn minimize(
        &mut self,
        x: &mut Vec<f64>,
        mut cost: impl FnMut(&[f64]) -> Option<(f64, Vec<f64>)>,
        calls: usize,
        tolerance: f64,
    ) {
        let Some((mut value, mut gradient)) = cost(x) else { return };
        let mut step = self.step(&gradient);
        // The steps of a cost that was far sharper would hold it still for good.
        if -dot(&gradient, &step) < tolerance && dot(&gradient, &gradient) > STEEP {
            self.pairs.clear();
            step = self.step(&gradient);
        }
        for _ in 1..calls {
            let promised = -dot(&gradient, &step);
            if promised < tolerance {
                return;
            }
            let mut trial = x.clone();
            add(&mut trial, 1.0, &step);
            let found = cost(&trial);
            if let Some((_, slope)) = &found {
                self.remember(&step, slope, &gradient);
            }
            match found {
                Some((lower, slope)) if lower < value - SUFFICIENT * promised => {
                    (*x, value, gradient) = (trial, lower, slope);
                    step = self.step(&gradient);
                }
                _ => {
                    // The vertex of the parabola through both values and the first slope.
                    let rise = found.map_or(f64::INFINITY, |(higher, _)| higher - value);
                    let share = (promised / (2.0 * (rise + promised))).clamp(0.1, 0.5);
                    step.iter_mut().for_each(|entry| *entry *= share);
                }
            }
        }
    }

    fn remember(&mut self, step: &[f64], after: &[f64], before: &[f64]) {
        let mut change = after.to_vec();
        add(&mut change, -1.0, before);
        if dot(step, &change) > 1e-3 * dot(step, step) {
            self.pairs.truncate(MEMORY - 1);
            self.pairs.push_front((step.to_vec(), change));
        }
    }

    /// The quasi-Newton step, by the two-loop recursion.
    fn step(&self, gradient: &[f64]) -> Vec<f64> {
        let mut step: Vec<_> = gradient.iter().map(|slope| -slope).collect();
        let mut weights = vec![];
        for (s, y) in &self.pairs {
            let weight = dot(s, &step) / dot(s, y);
            add(&mut step, -weight, y);
            weights.push(weight);
        }
        let scale = self.pairs.front().map_or(0.3, |(s, y)| dot(s, y) / dot(y, y));
        step.iter_mut().for_each(|entry| *entry *= scale);
        for ((s, y), weight) in self.pairs.iter().zip(weights).rev() {
            let back = dot(y, &step) / dot(s, y);
            add(&mut step, weight - back, s);
        }
        let longest = step.iter().fold(LONGEST, |longest, entry| longest.max(entry.abs()));
        step.iter_mut().for_each(|entry| *entry *= LONGEST / longest);
        step
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_rosenbrocks_minimum_past_points_that_have_no_cost() {
        let cost = |x: &[f64]| {
            let (a, b) = (1.0 - x[0], x[1] - x[0] * x[0]);
            let gradient = vec![-2.0 * a - 400.0 * b * x[0], 200.0 * b];
            (x[1] < 1.2).then_some((a * a + 100.0 * b * b, gradient))
        };
        let mut x = vec![-1.2, 1.0];
        Lbfgs::default().minimize(&mut x, cost, 300, 1e-14);
        assert!(x.iter().all(|x| (x - 1.0).abs() < 1e-5), "{x:?}");
    }
}
