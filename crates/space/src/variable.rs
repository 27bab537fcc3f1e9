//! One variable, in the user's units.

use std::f64::consts::LN_10;

use crate::category::MAX_OPTIONS;

/// The first step on a log scale, in decades, unless one is given.
const LOG_STEP: f64 = 0.5;
/// Floats hold every whole number up to this.
const MAX_WHOLE: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// The values that a variable takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Any within its bounds.
    Real,
    /// Whole numbers. To a search, so are the values of a grid and the options of an ordered choice.
    Integer,
    /// The indices of options, from 0 to its upper bound.
    Choice,
}

/// A variable.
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
    /// The values that it takes.
    pub kind: Kind,
    /// The distance between the values of a number on a grid, which begins at its low bound, or
    /// without one at its start.
    pub spacing: Option<f64>,
    /// Whether the options of a choice are in order.
    pub ordered: bool,
}

/// Why a variable cannot be used.
#[derive(Debug)]
pub struct Fault {
    /// `start`, `bounds`, `step`, `spacing` or `options`.
    pub part: &'static str,
    /// What is wrong with that part, and what would do.
    pub problem: String,
}

impl Variable {
    /// Whether it is a real, or an integer of more than two values.
    pub fn is_number(&self) -> bool {
        self.kind == Kind::Real || self.kind == Kind::Integer && self.count() > 2.0
    }

    /// A real without bounds.
    pub fn real(start: f64) -> Self {
        let (low, high) = (f64::NEG_INFINITY, f64::INFINITY);
        let (step, spacing, kind) = (None, None, Kind::Real);
        Self { start, low, high, step, log: false, kind, spacing, ordered: false }
    }

    /// The same, starting halfway between its bounds on its own scale, with a step of a quarter of
    /// their range unless it has one. The start is NaN if there is no such place.
    pub fn centred(self) -> Self {
        let tight @ Self { low, high, .. } = self.tight();
        let middle = if self.log { low.sqrt() * high.sqrt() } else { low.midpoint(high) };
        if !middle.is_finite() || self.log && low <= 0.0 {
            return Self { start: f64::NAN, ..self };
        }
        let middle = if tight.kind == Kind::Real { middle } else { tight.stepped(middle, 0.0) };
        let start = middle.max(low).min(high) + 0.0;
        let step =
            if self.log { start * ((high / low).sqrt().sqrt() - 1.0) } else { (high - low) / 4.0 };
        let is_usable = step.is_finite() && step > 0.0;
        Self { start, step: self.step.or(is_usable.then_some(step)), ..self }
    }

    /// The same as a search sees it. Its start and its bounds are among its values, and it is an
    /// integer if those are evenly spaced and in order.
    pub(crate) fn tight(self) -> Self {
        let whole = match self.kind {
            Kind::Real => self,
            _ => Self { low: self.low.ceil() + 0.0, high: self.high.floor(), ..self },
        };
        if self.ordered {
            Self { kind: Kind::Integer, ..whole }
        } else if self.spacing.is_some_and(|spacing| spacing.is_normal() && spacing > 0.0) {
            let (start, high) = (whole.stepped(self.start, 0.0), whole.last());
            Self { start: start.min(high), high, kind: Kind::Integer, ..whole }
        } else {
            whole
        }
    }

    /// The options of a choice.
    pub(crate) fn options(&self) -> usize {
        (self.high + 1.0) as usize
    }

    /// Checks that the parts agree.
    pub fn check(&self) -> Result<(), Fault> {
        let Self { start, low, high, step, log, kind, spacing, .. } = *self;
        let is_whole = kind != Kind::Real;
        let (part, problem) = if kind == Kind::Choice
            && !(1..=MAX_OPTIONS).contains(&self.options())
        {
            ("options", format!("has {} entries; it needs from 1 to {MAX_OPTIONS}", self.options()))
        } else if low.is_nan() || high.is_nan() || low > high {
            ("bounds", format!("is ({low}, {high}); it must be (low, high) with low ≤ high"))
        } else if is_whole && low.ceil() > high {
            ("bounds", format!("is ({low}, {high}), which holds no whole number"))
        } else if let Some(problem) = spacing.and_then(|spacing| self.spacing_fault(spacing)) {
            ("spacing", problem)
        } else if log && low <= 0.0 && (is_whole || spacing.is_some() || start.is_nan()) {
            ("bounds", format!("is ({low}, {high}); a log scale needs both above 0"))
        } else if !start.is_finite() {
            ("start", format!("is {start}; it must be finite"))
        } else if is_whole && (start.fract() != 0.0 || start.abs() > MAX_WHOLE) {
            ("start", format!("is {start}; it must be a whole number, of a size up to 2^53"))
        } else if !(low..=high).contains(&start) {
            ("start", format!("is {start}, outside its bounds ({low}, {high})"))
        } else if spacing.is_some() && !self.tight().is_on_grid(start) {
            let nearest = self.tight().start;
            ("start", format!("is {start}, which is not on its grid; the nearest is {nearest}"))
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

    /// What is wrong with this `spacing` for it, if anything.
    fn spacing_fault(&self, spacing: f64) -> Option<String> {
        let marks = [self.start, self.low, self.high].into_iter().filter(|mark| mark.is_finite());
        let rule = match self.kind {
            Kind::Choice => "a choice has none",
            _ if !(spacing.is_normal() && spacing > 0.0) => "it must be finite and above 0",
            Kind::Integer if spacing.fract() != 0.0 => "an integer's must be a whole number",
            _ if marks.into_iter().any(|mark| mark.abs() > MAX_WHOLE * spacing) => {
                "floats cannot tell such close values apart within these bounds"
            }
            _ => return None,
        };
        Some(format!("is {spacing}; {rule}"))
    }

    /// The coordinate of `value`, which is −∞ where a log scale has none.
    #[inline]
    pub fn coordinate(&self, value: f64) -> f64 {
        if self.log { if value <= 0.0 { f64::NEG_INFINITY } else { value.log10() } } else { value }
    }

    /// The value at `coordinate`, within the bounds.
    #[inline]
    pub fn value(&self, coordinate: f64) -> f64 {
        let value = self.real_value(coordinate);
        // Adding 0 turns −0 into 0.
        match (self.kind, self.spacing) {
            (Kind::Real, _) => value,
            (_, None) => value.round().clamp(-MAX_WHOLE, MAX_WHOLE) + 0.0,
            (_, Some(_)) => self.stepped(value, 0.0).min(self.high) + 0.0,
        }
    }

    #[inline]
    fn real_value(&self, coordinate: f64) -> f64 {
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
        let step = match (self.step, self.log) {
            // A longer step would leave the range from anywhere in it.
            (Some(step), false) => step.min(range / 2.0),
            (Some(step), true) => ((step / self.start).ln_1p() / LN_10).min(range / 2.0),
            (None, false) => (self.start.abs() / 2.0).max(1.0).min(range / 4.0),
            (None, true) => LOG_STEP.min(range / 4.0),
        };
        let unit = self.coordinate(self.start + self.unit()) - self.coordinate(self.start);
        match self.kind {
            Kind::Real => step,
            _ => step.max(unit),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn logarithmic(start: f64, low: f64, high: f64) -> Variable {
        Variable { low, high, log: true, ..Variable::real(start) }
    }

    #[test]
    fn a_log_scale_keeps_the_start_and_the_bounds_exactly() {
        for marks @ [start, low, high] in [[0.3, 0.007, 11.0], [7e-9, 3e-12, 0.06], [5.0; 3]] {
            let variable = logarithmic(start, low, high);
            assert_eq!(marks.map(|mark| variable.value(variable.coordinate(mark))), marks);
        }
    }

    #[test]
    fn the_middle_is_on_the_variables_own_scale_and_among_its_values() {
        let middle = |low, high, log, kind| {
            Variable { low, high, log, kind, ..Variable::real(0.0) }.centred().start
        };
        assert!((middle(1e-5, 10.0, true, Kind::Real) - 0.01).abs() < 1e-17);
        assert_eq!(middle(1.0, 1000.0, true, Kind::Integer), 32.0);
        assert_eq!(middle(-0.5, 0.9, false, Kind::Integer), 0.0);
        assert!(middle(0.0, 1.0, true, Kind::Real).is_nan());
    }

    #[test]
    fn a_step_on_a_log_scale_is_in_the_variables_own_units() {
        let variable = Variable { step: Some(0.09), ..logarithmic(0.01, 0.0, f64::INFINITY) };
        assert!((variable.coordinate_step() - 1.0).abs() < 1e-14);
    }
}
