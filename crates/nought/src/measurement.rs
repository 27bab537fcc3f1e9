//! Fresh evaluations at one point.

use crate::details::Details;
use crate::extremes::Best;

/// Measurements enough for their spread to make ±2 standard errors a 94% interval.
const ENOUGH: u64 = 16;
/// Past this, the error bar is a thirtieth of the noise, and evaluations serve the search better.
const MOST: u64 = 1000;

/// How many of `budget` evaluations go to measuring the answer: a tenth of a small budget and a
/// fiftieth of a large one.
pub(crate) fn share(budget: u64) -> u64 {
    let least = if budget < 8 { 1 } else { 2 };
    (budget / 10).min((budget / 50).clamp(ENOUGH, MOST)).max(least)
}

/// The same where there is no noise: two values to confirm that, and one if it `lacks_start`.
pub(crate) fn exact_share(budget: u64, lacks_start: bool) -> u64 {
    share(budget).min(2 + u64::from(lacks_start))
}

/// The running mean and spread of some numbers.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moments {
    count: u64,
    mean: f64,
    /// The root of the squares about the mean, which themselves may pass the range of floats.
    root: f64,
}

impl Moments {
    /// Welford's update.
    pub(crate) fn add(&mut self, value: f64) {
        self.count += 1;
        let surprise = value - self.mean;
        self.mean += surprise / self.count as f64;
        self.root = self.root.hypot(surprise * (1.0 - 1.0 / self.count as f64).sqrt());
    }

    pub(crate) fn count(&self) -> u64 {
        self.count
    }

    pub(crate) fn mean(&self) -> f64 {
        self.mean
    }

    pub(crate) fn noise(&self) -> Option<f64> {
        (self.count > 1).then(|| self.root / ((self.count - 1) as f64).sqrt())
    }

    pub(crate) fn standard_error(&self) -> Option<f64> {
        self.noise().map(|noise| noise / (self.count as f64).sqrt())
    }
}

/// The values at `x`.
#[derive(Clone, Debug)]
pub(crate) struct Measurement {
    pub(crate) x: Vec<f64>,
    /// The evaluations still to ask for, and those asked that have no result yet.
    pub(crate) unasked: u64,
    pub(crate) awaited: u64,
    failures: u64,
    values: Moments,
    /// The measured constraints, and the outputs or the residuals, once there is a value.
    pub(crate) constraints: Vec<Moments>,
    pub(crate) parts: Vec<Moments>,
    /// Whether those are residuals.
    is_squares: bool,
}

impl Measurement {
    pub(crate) fn new(x: Vec<f64>, evaluations: u64) -> Self {
        let (values, constraints, parts, is_squares) = Default::default();
        Self {
            x,
            unasked: evaluations,
            awaited: 0,
            failures: 0,
            values,
            constraints,
            parts,
            is_squares,
        }
    }

    /// So many evaluations that all give what `best` did.
    pub(crate) fn like(best: &Best, count: usize) -> Self {
        let mut measurement = Self::new(best.x.clone(), 0);
        (0..count).for_each(|_| measurement.add(best.value, &best.constraints, &best.details));
        measurement
    }

    /// Notes that `count` more evaluations are asked for, and returns that.
    pub(crate) fn ask(&mut self, count: u64) -> u64 {
        self.unasked -= count;
        self.awaited += count;
        count
    }

    /// Takes the result of one evaluation, of which NaN is a failure.
    pub(crate) fn add(&mut self, value: f64, constraints: &[f64], details: &Details) {
        self.awaited = self.awaited.saturating_sub(1);
        if value.is_finite() {
            self.values.add(value);
            self.is_squares = !details.residuals.is_empty();
            for (sums, values) in
                [(&mut self.constraints, constraints), (&mut self.parts, details.parts())]
            {
                sums.resize(values.len(), Moments::default());
                sums.iter_mut().zip(values).for_each(|(sum, &value)| sum.add(value));
            }
        } else {
            self.failures += 1;
        }
    }

    /// Whether some evaluations were asked for, and all of them have failed.
    pub(crate) fn has_only_failed(&self) -> bool {
        self.failures > 0 && self.count() == 0 && self.awaited == 0
    }

    /// Whether the mean of each outcome constraint is at least this many standard `errors` below 0.
    pub(crate) fn is_feasible(&self, errors: f64) -> bool {
        self.constraints.iter().all(|c| c.mean + errors * c.standard_error().unwrap_or(0.0) <= 0.0)
    }

    pub(crate) fn count(&self) -> u64 {
        self.values.count
    }

    pub(crate) fn failures(&self) -> u64 {
        self.failures
    }

    /// That of the value. The noise of residuals adds to their squares, and is taken out again.
    pub(crate) fn mean(&self) -> Option<f64> {
        let noises = self.parts.iter().filter_map(Moments::noise).map(|noise| noise * noise);
        let mean = if self.is_squares {
            (self.values.mean - noises.sum::<f64>()).max(0.0)
        } else {
            self.values.mean
        };
        (self.count() > 0).then_some(mean)
    }

    pub(crate) fn noise(&self) -> Option<f64> {
        self.values.noise()
    }

    pub(crate) fn standard_error(&self) -> Option<f64> {
        self.values.standard_error()
    }
}
