//! The evenly spaced values of an integer, or of any number with a spacing.

use crate::Variable;

/// A quotient within this share of a whole number has missed it only by rounding.
const ROUNDING: f64 = 1e-13;
/// The most decimals that a grid's values keep exactly.
const DECIMALS: i32 = 15;
/// A number with more digits than this was not typed as a decimal.
const TYPED: f64 = 1e11;

impl Variable {
    /// The distance between its values, unless it is a real without a spacing.
    pub fn unit(&self) -> f64 {
        self.spacing.unwrap_or(1.0)
    }

    /// Its value that lies so many `units` from the one nearest to `value`, bounds aside.
    pub fn stepped(&self, value: f64, units: f64) -> f64 {
        let Some(spacing) = self.spacing else { return value.round() + units };
        let (origin, index) = (self.origin(), self.index(value).round() + units);
        // In whole numbers of the last decimal, three steps of 0.1 come to 0.3.
        let is_decimal = |&scale: &f64| is_whole(origin * scale) && is_whole(spacing * scale);
        match (0..=DECIMALS).map(|decimals| 10f64.powi(decimals)).find(is_decimal) {
            Some(scale) => ((origin * scale).round() + index * (spacing * scale).round()) / scale,
            None => origin + index * spacing,
        }
    }

    /// How many values it has within its bounds, once those are among its values.
    pub fn count(&self) -> f64 {
        ((self.high - self.low) / self.unit()).round() + 1.0
    }

    /// Whether `value` is on its grid, but for rounding.
    pub(crate) fn is_on_grid(&self, value: f64) -> bool {
        let size = value.abs().max(self.origin().abs());
        (self.stepped(value, 0.0) - value).abs() <= ROUNDING * size
    }

    /// The highest value of its grid within the bounds.
    pub(crate) fn last(&self) -> f64 {
        let nearest = self.stepped(self.high, 0.0);
        match self.high {
            f64::INFINITY => self.high,
            high if nearest <= high || self.is_on_grid(high) => nearest.min(high),
            high => self.stepped(high, -1.0),
        }
    }

    fn origin(&self) -> f64 {
        if self.low.is_finite() { self.low } else { self.start }
    }

    fn index(&self, value: f64) -> f64 {
        (value - self.origin()) / self.unit()
    }
}

fn is_whole(number: f64) -> bool {
    number.abs() < TYPED && (number - number.round()).abs() <= ROUNDING * number.abs()
}

#[cfg(test)]
mod tests {
    use crate::{Space, Variable};

    fn values(low: f64, high: f64, spacing: f64) -> Vec<f64> {
        let grid = Variable { low, high, spacing: Some(spacing), ..Variable::real(low) };
        let space = Space::new(vec![grid]);
        (0..space.size() as u64).map(|k| space.point(&space.nth(k))[0]).collect()
    }

    #[test]
    fn a_grid_has_the_decimals_that_were_typed_and_ends_within_its_bounds() {
        assert_eq!(values(0.0, 0.7, 0.1), [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]);
        assert_eq!(values(-0.15, 0.6, 0.2), [-0.15, 0.05, 0.25, 0.45]);
        assert_eq!(values(0.0, 1.0, 1.0 / 3.0), [0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0]);
        assert_eq!(values(2.0, 3.0, 5.0), [2.0]);
    }
}
