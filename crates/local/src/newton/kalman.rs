//! A Kalman filter of one number.

/// A running mean that knows its own variance.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kalman {
    pub(super) mean: f64,
    pub(super) variance: f64,
}

impl Kalman {
    /// Nothing is known.
    pub(super) const NONE: Self = Self { mean: 0.0, variance: f64::INFINITY };

    pub(super) fn is_known(&self) -> bool {
        self.variance.is_finite()
    }

    /// Takes an observation with this variance, of something that may have changed by `drift` since
    /// the last. Returns the weight that the observation got.
    pub(super) fn see(&mut self, value: f64, variance: f64, drift: f64) -> f64 {
        let prior = self.variance + drift * drift;
        let rate = if prior.is_finite() { prior / (prior + variance) } else { 1.0 };
        // Squares of extreme values overflow, and must not poison what is known.
        if !(rate.is_finite() && value.is_finite() && variance.is_finite()) {
            return 0.0;
        }
        self.mean += rate * (value - self.mean);
        self.variance = rate * variance;
        rate
    }

    /// Follows a change of units.
    pub(super) fn scale(&mut self, factor: f64) {
        self.mean *= factor;
        self.variance *= factor * factor;
    }

    /// The mean, shrunk towards 0 as far as it is in doubt.
    pub(super) fn cautious(&self) -> f64 {
        let square = self.mean * self.mean;
        if square > 0.0 { self.mean * square / (square + self.variance) } else { 0.0 }
    }

    /// The mean less its standard error, and at least 0.
    pub(super) fn at_least(&self) -> f64 {
        (self.mean - self.variance.sqrt()).max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn without_drift_it_is_the_mean_weighted_by_precision() {
        let mut filter = Kalman::NONE;
        for (value, variance) in [(1.0, 1.0), (f64::INFINITY, 1.0), (6.0, 0.25)] {
            filter.see(value, variance, 0.0);
        }
        assert!((filter.mean - 5.0).abs() < 1e-12 && (filter.variance - 0.2).abs() < 1e-12);
    }
}
