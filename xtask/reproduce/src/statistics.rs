//! Means, intervals, comparisons and slopes over seeds.

use std::fmt;

use statrs::{
    distribution::{ContinuousCDF, StudentsT},
    statistics::Statistics,
};

use super::number::short;

/// A mean with its 95% Student interval.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub mean: f64,
    /// Half the interval's width; NaN for a single value.
    pub margin: f64,
}

impl nought_plot::Height for Estimate {
    fn parts(self) -> (f64, Option<(f64, f64)>) {
        (self.mean, self.margin.is_finite().then(|| (self.low(), self.high())))
    }
}

impl Estimate {
    /// The estimate from independent values. One infinite value makes the mean infinite.
    pub(super) fn of(values: &[f64]) -> Self {
        let count = values.len() as f64;
        let margin = quantile(count - 1.0) * (values.variance() / count).sqrt();
        Self { mean: values.iter().sum::<f64>() / count, margin }
    }

    pub(super) fn low(self) -> f64 {
        self.mean - self.margin
    }

    pub(super) fn high(self) -> f64 {
        self.mean + self.margin
    }

    /// Whether the whole interval lies in this range, or `None` if only a part does. What has
    /// diverged lies in none.
    pub(super) fn is_within(self, (least, most): (f64, f64)) -> Option<bool> {
        if !self.mean.is_finite() || self.low() > most || self.high() < least {
            Some(false)
        } else {
            (least <= self.low() && self.high() <= most).then_some(true)
        }
    }

    pub(super) fn is_at_most(self, most: f64) -> Option<bool> {
        self.is_within((f64::NEG_INFINITY, most))
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.mean.is_finite() {
            write!(f, "{} ± {}", short(self.mean), short(self.margin))
        } else {
            f.write_str("diverged")
        }
    }
}

/// How many standard errors a 95% interval reaches each way.
fn quantile(freedom: f64) -> f64 {
    StudentsT::new(0.0, 1.0, freedom).map_or(f64::NAN, |student| student.inverse_cdf(0.975))
}

/// Whether the mean of `values`, which are not negative, is at most `most`.
///
/// Runs that blow up scatter so widely that their mean's interval reaches below 0. The geometric
/// mean is never above the mean, and its interval stays narrow, so it can still refute a bound.
pub(super) fn is_mean_at_most(values: &[f64], most: f64) -> Option<bool> {
    let logs: Vec<_> = values.iter().map(|value| value.ln()).collect();
    if Estimate::of(&logs).low() > most.ln() {
        return Some(false);
    }
    Estimate::of(values).is_at_most(most)
}

/// Errors that surely differ by less than this factor are level.
const LEVEL: f64 = 1.25;

/// How one method's errors compare with another's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    Ahead,
    Level,
    Behind,
    Unclear,
}

/// How the errors `ours` stand to `theirs`.
///
/// Errors are skewed and span decades, so this is Welch's test on their logarithms, two-sided at
/// 5%. A method that diverged on any seed is behind every method that never did.
pub(super) fn compare(ours: &[f64], theirs: &[f64]) -> Standing {
    match [ours, theirs].map(|errors| errors.iter().all(|error| error.is_finite())) {
        [true, true] => {}
        [true, false] => return Standing::Ahead,
        [false, true] => return Standing::Behind,
        [false, false] => return Standing::Unclear,
    }
    let summarize = |errors: &[f64]| {
        let logs: Vec<f64> = errors.iter().map(|error| error.max(f64::MIN_POSITIVE).ln()).collect();
        let count = logs.len() as f64;
        ((&logs).mean(), (&logs).variance() / count, count - 1.0)
    };
    let (our_mean, our_variance, our_freedom) = summarize(ours);
    let (their_mean, their_variance, their_freedom) = summarize(theirs);
    let variance = our_variance + their_variance;
    let freedom = variance.powi(2)
        / (our_variance.powi(2) / our_freedom + their_variance.powi(2) / their_freedom);
    let margin = if variance > 0.0 { quantile(freedom) * variance.sqrt() } else { 0.0 };
    match their_mean - our_mean {
        lead if lead > margin => Standing::Ahead,
        lead if lead < -margin => Standing::Behind,
        lead if lead.abs() + margin < LEVEL.ln() => Standing::Level,
        _ => Standing::Unclear,
    }
}

/// The exponent p of the least-squares fit y = c·x^p.
pub(super) fn exponent(points: impl IntoIterator<Item = (f64, f64)>) -> f64 {
    let (x, y): (Vec<f64>, Vec<f64>) = points.into_iter().map(|(x, y)| (x.ln(), y.ln())).unzip();
    (&x).covariance(&y) / (&x).variance()
}

/// The mean of each of the `samples`, at its x.
pub(super) fn means(samples: &[(f64, Vec<f64>)]) -> impl Iterator<Item = (f64, Estimate)> {
    samples.iter().map(|(x, values)| (*x, Estimate::of(values)))
}

/// The [`exponent`] of the means of samples, with a jackknife interval over the seeds.
pub(super) fn mean_exponent(samples: &[(f64, Vec<f64>)]) -> Estimate {
    let fit = |left_out: Option<usize>| {
        let total =
            |values: &[f64]| values.iter().sum::<f64>() - left_out.map_or(0.0, |i| values[i]);
        exponent(samples.iter().map(|(x, values)| (*x, total(values))))
    };
    let count = samples.first().map_or(0, |(_, values)| values.len());
    let scaled: Vec<f64> = (0..count).map(|i| (count - 1) as f64 * fit(Some(i))).collect();
    Estimate { mean: fit(None), margin: Estimate::of(&scaled).margin }
}

#[cfg(test)]
mod tests {
    use super::{Standing::*, *};

    #[test]
    fn the_interval_is_students() {
        // The standard error is √(2.5/5), and t(4) has its 97.5% point at 2.776445.
        let estimate = Estimate::of(&[1.0, 2.0, 3.0, 4.0, 5.0]);
        assert_eq!(estimate.mean, 3.0);
        assert!((estimate.margin - 2.776445 * 0.5f64.sqrt()).abs() < 1e-5);
        assert_eq!(Estimate::of(&[1.0, f64::INFINITY]).to_string(), "diverged");
    }

    #[test]
    fn scattered_runs_far_above_a_bound_refute_it() {
        let values = [1e40, 1e42, 1e44, 1e46];
        assert_eq!(Estimate::of(&values).is_at_most(1.0), None);
        assert_eq!(
            [1.0, 1e43, 1e48].map(|most| is_mean_at_most(&values, most)),
            [Some(false), None, Some(true)]
        );
        assert_eq!(is_mean_at_most(&[0.0, 0.0], 1.0), Some(true));
    }

    #[test]
    fn a_lead_must_be_significant() {
        // With unit variances and three seeds each, the line lies at 2.776445·√(2/3) = 2.26696.
        let shifted = |shift: f64| [-1.0, 0.0, 1.0].map(|log: f64| (log + shift).exp());
        assert_eq!(compare(&shifted(0.0), &shifted(2.27)), Ahead);
        assert_eq!(compare(&shifted(0.0), &shifted(2.26)), Unclear);
        assert_eq!(compare(&shifted(2.27), &shifted(0.0)), Behind);
        assert_eq!(compare(&[1.0, 1.0], &[2.0, 2.0]), Ahead);
        assert_eq!(compare(&[1.0, 1.02, 1.04], &[1.01, 1.03, 1.05]), Level);
    }

    #[test]
    fn one_divergence_loses() {
        let (steady, erratic) = ([1.0, 2.0], [1e-9, f64::INFINITY]);
        assert_eq!([compare(&steady, &erratic), compare(&erratic, &steady)], [Ahead, Behind]);
        assert_eq!(compare(&erratic, &erratic), Unclear);
    }

    #[test]
    fn a_power_law_gives_its_exponent() {
        let points = [1.0, 3.0, 50.0].map(|x: f64| (x, 7.0 * x.powf(-0.8)));
        assert!((exponent(points) + 0.8).abs() < 1e-12);

        // Alone, the two seeds have the exponents 1 and 3; t(1) has its 97.5% point at 12.7062.
        let slope = mean_exponent(&[(1.0, vec![1.0, 1.0]), (2.0, vec![2.0, 8.0])]);
        assert!((slope.mean - 5f64.log2()).abs() < 1e-12 && (slope.margin - 12.7062).abs() < 1e-3);
    }
}
