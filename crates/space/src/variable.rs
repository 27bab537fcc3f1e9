//! One variable, in the user's units.

use std::f64::consts::LN_10;

/// The first step on a log scale, in decades, unless one is given.
const LOG_STEP: f64 = 0.5;

/// A real variable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Variable {
    /// Where the search begins.
    pub start: f64,
    /// The lower bound, which may be infinite.
    pub low: f64,
    /// The upper bound, which may be infinite.
    pub high: f64,
    /// Roughly how far away the optimum may be, if that was given.
    pub step: Option<f64>,
    /// Whether it is searched on a log scale.
    pub log: bool,
}

/// Why a variable cannot be used.
#[derive(Debug)]
pub struct Fault {
    /// `start`, `bounds` or `step`.
    pub part: &'static str,
    /// What is wrong with that part, and what would do.
    pub problem: String,
}

impl Variable {
    /// Checks that the parts agree.
    pub fn check(&self) -> Result<(), Fault> {
        let Self { start, low, high, step, log } = *self;
        let (part, problem) = if !start.is_finite() {
            ("start", format!("is {start}; it must be finite"))
        } else if low.is_nan() || high.is_nan() || low > high {
            ("bounds", format!("is ({low}, {high}); it must be (low, high) with low ≤ high"))
        } else if !(low..=high).contains(&start) {
            ("start", format!("is {start}, outside its bounds ({low}, {high})"))
        } else if let Some(step) = step.filter(|&s| low < high && !(s.is_finite() && s > 0.0)) {
            ("step", format!("is {step}; it must be finite and above 0"))
        } else if log && start <= 0.0 {
            ("start", format!("is {start}; a log scale needs it above 0"))
        } else if log && low < 0.0 && low.is_finite() {
            ("bounds", format!("is ({low}, {high}); a log scale needs no bound below 0"))
        } else {
            return Ok(());
        };
        Err(Fault { part, problem })
    }

    /// The coordinate of `value`, which is −∞ where a log scale has none.
    #[inline]
    pub fn coordinate(&self, value: f64) -> f64 {
        if self.log { if value <= 0.0 { f64::NEG_INFINITY } else { value.log10() } } else { value }
    }

    /// The value at `coordinate`, within the bounds.
    #[inline]
    pub fn value(&self, coordinate: f64) -> f64 {
        if !self.log {
            // Unlike `clamp`, this also turns a NaN into a bound.
            return coordinate.max(self.low).min(self.high);
        }
        // Rounding must neither move the start nor miss a bound.
        let mut marks =
            [self.start, self.low, self.high].into_iter().filter(|mark| mark.is_normal());
        marks.find(|&mark| mark.log10() == coordinate).unwrap_or_else(|| {
            10f64.powf(coordinate).clamp(f64::MIN_POSITIVE, f64::MAX).max(self.low).min(self.high)
        })
    }

    /// The standard error of the value at `coordinate`, from that of the coordinate.
    pub fn error(&self, coordinate: f64, error: f64) -> f64 {
        if self.log { self.value(coordinate) * LN_10 * error } else { error }
    }

    /// The first step of the coordinate.
    pub(crate) fn coordinate_step(&self) -> f64 {
        let range = self.coordinate(self.high) - self.coordinate(self.low);
        match (self.step, self.log) {
            // A longer step would leave the range from anywhere in it.
            (Some(step), false) => step.min(range / 2.0),
            (Some(step), true) => ((step / self.start).ln_1p() / LN_10).min(range / 2.0),
            (None, false) => (self.start.abs() / 2.0).max(1.0).min(range / 4.0),
            (None, true) => LOG_STEP.min(range / 4.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn logarithmic(start: f64, low: f64, high: f64) -> Variable {
        Variable { start, low, high, step: None, log: true }
    }

    #[test]
    fn a_log_scale_keeps_the_start_and_the_bounds_exactly() {
        for marks @ [start, low, high] in [[0.3, 0.007, 11.0], [7e-9, 3e-12, 0.06], [5.0; 3]] {
            let variable = logarithmic(start, low, high);
            assert_eq!(marks.map(|mark| variable.value(variable.coordinate(mark))), marks);
        }
    }

    #[test]
    fn a_step_on_a_log_scale_is_in_the_variables_own_units() {
        let variable = Variable { step: Some(0.09), ..logarithmic(0.01, 0.0, f64::INFINITY) };
        assert!((variable.coordinate_step() - 1.0).abs() < 1e-14);
    }
}
