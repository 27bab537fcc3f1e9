//! The levels of a function's values, on which a few terrible ones do not hide the differences among
//! the good.
//!
//! The better half keeps its values, and the worse half only its order, as the upper half of a
//! normal distribution.
//!
//! Reference: X. Song and others, *The Vizier Gaussian Process Bandit Algorithm*, 2024.

/// The line from the levels of the better half back to their values.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    /// The value at the level 0.
    pub origin: f64,
    /// The change in value for each unit of level.
    pub unit: f64,
}

impl Scale {
    /// Turns `values` into levels with the mean 0 and the deviation 1, unless they are all alike. NaN
    /// is a failure, and ranks last. Differences within the `noise` are kept as they are.
    pub fn level(values: &mut [f64], noise: f64) -> Option<Self> {
        let mut sorted: Vec<_> = values.iter().copied().filter(|value| !value.is_nan()).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let n = sorted.len();
        let middle = sorted.get(n.checked_sub(1)? / 2)?.midpoint(sorted[n / 2]);
        let gaps = |some: &[f64]| {
            let length = some.iter().map(|value| value - middle).fold(0.0, f64::hypot);
            Some(length / (some.len() as f64).sqrt()).filter(|spread| spread.is_normal())
        };
        let better = sorted.partition_point(|&value| value <= middle);
        let spread =
            gaps(&sorted[..better]).or_else(|| gaps(&sorted[..n.min(better + 1)])).unwrap_or(1.0);
        let spread = spread.max(noise);
        let level = |value: f64| {
            let straight = (value - middle) / spread;
            let ranks =
                sorted.partition_point(|&v| v < value) + sorted.partition_point(|&v| v <= value);
            let ranked = normal_quantile(ranks as f64 / (2 * n) as f64).max(0.0);
            match value <= middle {
                true => straight,
                false if noise > 0.0 => straight.min(ranked + 2.0 * noise / spread),
                false => ranked,
            }
        };
        let failed = level(sorted[n - 1]) + 0.5;
        values
            .iter_mut()
            .for_each(|value| *value = if value.is_nan() { failed } else { level(*value) });
        let Self { origin, unit } = Self::standardise(values)?;
        Some(Self { origin: middle + spread * origin, unit: spread * unit })
    }

    /// Gives `values` the mean 0 and the deviation 1, unless they are all alike.
    pub fn standardise(values: &mut [f64]) -> Option<Self> {
        let count = values.len() as f64;
        let origin = values.iter().sum::<f64>() / count;
        let unit =
            (values.iter().map(|value| (value - origin).powi(2)).sum::<f64>() / count).sqrt();
        let differ = values.iter().any(|value| *value != values[0]);
        (differ && unit.is_normal()).then(|| {
            values.iter_mut().for_each(|value| *value = (*value - origin) / unit);
            Self { origin, unit }
        })
    }
}

/// By Tukey's lambda distribution, which is within 0.02 of it from 0.001 to 0.999.
fn normal_quantile(share: f64) -> f64 {
    4.91 * (libm::pow(share, 0.14) - libm::pow(1.0 - share, 0.14))
}
