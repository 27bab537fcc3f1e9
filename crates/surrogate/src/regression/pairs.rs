//! Points that say more together than apart: those that mirror each other, and those that coincide.

use crate::Sample;
use crate::vector::dot;

/// A point's mirror image is looked for among this many that follow it.
const LOOKAHEAD: usize = 64;
/// Two points mirror each other if their midpoint is within this share of their radius of the
/// origin.
const MIRRORED: f64 = 0.25;
/// Two points this close have the same value but for noise and the slope.
const COINCIDENT: f64 = 1e-4;

/// What a row of the regression stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Parity {
    /// One point.
    Mixed,
    /// The sum of a mirrored pair over √2, in which the odd terms cancel.
    Even,
    /// Their difference over √2, in which the even terms cancel.
    Odd,
}

/// The mirrored pairs of a sample. Taking their sums and differences keeps the noise as it is, and
/// keeps the even terms that the polynomial leaves out away from the slope.
#[derive(Debug)]
pub(super) struct Pairs {
    indices: Vec<(usize, usize)>,
    pub(super) parities: Vec<Parity>,
}

impl Pairs {
    pub(super) fn new(sample: &Sample) -> Self {
        let (mut indices, mut parities) = (vec![], vec![Parity::Mixed; sample.len()]);
        for (i, u) in sample.points().enumerate() {
            let limit = (2.0 * MIRRORED).powi(2) * dot(u, u);
            let mirrors = |&j: &usize| {
                let sums = sample.point(j).iter().zip(u).map(|(v, u)| (v + u) * (v + u));
                parities[j] == Parity::Mixed && sums.sum::<f64>() < limit
            };
            let mut later = (i + 1..sample.len()).take(LOOKAHEAD);
            if let Some(j) = (parities[i] == Parity::Mixed).then(|| later.find(mirrors)).flatten() {
                (parities[i], parities[j]) = (Parity::Even, Parity::Odd);
                indices.push((i, j));
            }
        }
        Self { indices, parities }
    }

    /// Replaces the entries of each pair by their sum and difference over √2.
    pub(super) fn rotate(&self, column: &mut [f64]) {
        for &(i, j) in &self.indices {
            let [a, b] = [i, j].map(|k| column[k] * std::f64::consts::FRAC_1_SQRT_2);
            (column[i], column[j]) = (a + b, a - b);
        }
    }

    /// Replaces the entries of each pair by their mean.
    pub(super) fn average(&self, column: &mut [f64]) {
        for &(i, j) in &self.indices {
            column[i] = column[i].midpoint(column[j]);
            column[j] = column[i];
        }
    }

    /// The share of the points that are in no pair.
    pub(super) fn unpaired(&self) -> f64 {
        1.0 - 2.0 * self.indices.len() as f64 / self.parities.len() as f64
    }
}

/// Estimates of one evaluation's variance that rest on no model: the *pure error* of points that
/// coincide. `values` are those of the sample in any unit, and `gradient` is in the same.
pub(super) fn pure_errors(sample: &Sample, values: &[f64], gradient: &[f64]) -> Vec<f64> {
    // No design puts different points at the same place along so odd a direction.
    let odd: Vec<_> = (0..sample.dimension).map(|j| libm::sqrt(j as f64 + 1.7)).collect();
    let mut order: Vec<_> = sample.points().map(|u| dot(u, &odd)).zip(0..).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    let estimate = |both: &[(f64, usize)]| {
        let (i, j) = (both[0].1, both[1].1);
        let (u, v) = (sample.point(i), sample.point(j));
        let close = u.iter().zip(v).all(|(u, v)| (u - v).abs() < COINCIDENT);
        close.then(|| {
            let gap = values[i] - values[j] - (dot(gradient, u) - dot(gradient, v));
            gap * gap / (1.0 / sample.counts[i] + 1.0 / sample.counts[j])
        })
    };
    order.windows(2).filter_map(estimate).collect()
}
