//! Points in digits that a person can set.

use crate::{Kind, Space};

/// A variable has at least this many settings over its range, or over four of its first steps.
const SETTINGS: f64 = 100.0;
/// Beyond this many more digits, rounding no longer helps anyone.
const MORE_DIGITS: i32 = 9;
/// To meet a constraint, one variable may move by so many units of its last digit.
const NUDGES: [f64; 4] = [1.0, -1.0, 2.0, -2.0];

impl Space {
    /// `x` with the reals that `may_move` in the fewest digits that meet the constraints and give a
    /// point that `is_wanted`.
    pub fn legible(
        &self,
        x: &[f64],
        may_move: impl Fn(usize) -> bool,
        is_wanted: impl Fn(&[f64]) -> bool,
    ) -> Vec<f64> {
        let active = self.conditions().activity(x);
        let is_real =
            |&i: &usize| self.variables()[i].kind == Kind::Real && active[i] && may_move(i);
        let reals: Vec<_> = self.free().filter(is_real).collect();
        let is_fit = |x: &Vec<f64>| self.admits(self.coordinates(x, &mut vec![])) && is_wanted(x);
        let attempt = |more: i32| {
            let mut round = x.to_vec();
            reals.iter().for_each(|&i| round[i] = self.in_digits(i, x[i], more, 0.0));
            let nudges = reals.iter().filter(|_| self.is_constrained());
            let nudged = nudges.flat_map(|&i| NUDGES.map(|units| (i, units))).map(|(i, units)| {
                let mut nudged = round.clone();
                nudged[i] = self.in_digits(i, x[i], more, units);
                nudged
            });
            [round.clone()].into_iter().chain(nudged).find(is_fit)
        };
        (0..=MORE_DIGITS).find_map(attempt).unwrap_or_else(|| x.to_vec())
    }

    /// The `value` of variable `i` in its usual digits and some `more`, moved by `units` of the last.
    fn in_digits(&self, i: usize, value: f64, more: i32, units: f64) -> f64 {
        let (variable, step) = (&self.variables()[i], self.axes()[self.span(i).start].step);
        let width = if variable.log { value } else { 4.0 * step };
        let power = (width.min(variable.high - variable.low) / SETTINGS * (1.0 + 1e-9)).log10();
        let power = power.floor() as i32 - more;
        // A product would not be the float that these digits stand for.
        let text = format!("{}e{power}", (value / 10f64.powi(power)).round() + units);
        let round = text.parse().ok().filter(|_| value != variable.low && value != variable.high);
        round.unwrap_or(value).clamp(variable.low, variable.high) + 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Constraint, Variable};

    fn between(low: f64, high: f64, log: bool) -> Variable {
        Variable { low, high, log, ..Variable::real(low) }.centred()
    }

    #[test]
    fn digits_follow_the_range_and_grow_until_the_point_is_wanted() {
        let space = Space::new(vec![between(20.0, 100.0, false), between(1e-5, 1.0, true)]);
        let x = [61.234567, 0.00123456];
        assert_eq!(space.legible(&x, |_| true, |_| true), [61.2, 0.00123]);
        assert_eq!(space.legible(&x, |i| i == 0, |x| x[0] != 61.2), [61.23, x[1]]);
    }

    #[test]
    fn the_parts_of_a_mixture_still_sum_to_one() {
        let coefficients = Some(vec![1.0; 3]);
        let sum = Constraint { coefficients, low: 1.0, high: 1.0, keep_feasible: false };
        let space = Space::new(vec![between(0.0, 1.0, false); 3]).subject_to(vec![sum], vec![]);
        assert_eq!(space.legible(&[1.0 / 3.0; 3], |_| true, |_| true), [0.34, 0.33, 0.33]);
    }
}
