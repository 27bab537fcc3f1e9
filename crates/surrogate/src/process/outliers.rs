//! Finds the values that the others contradict, one at a time.
//!
//! Without point i, the prediction there misses by αᵢ/Pᵢᵢ with the variance 1/Pᵢᵢ, where P = K⁻¹
//! (Rasmussen and Williams, equation 5.12). The likeliest variance to add to an outlier is the
//! square of the first less the second.
//!
//! Reference: S. Ament and others, *Robust Gaussian Processes via Relevance Pursuit*, 2024.

use crate::factor::Factor;
use crate::vector::{add, median};

/// The median of χ² with one degree of freedom.
const MEDIAN_SQUARE: f64 = 0.455;
/// An outlier misses by this many robust standard deviations: under noise, and without it, where the
/// misses are the kernel's own and have heavier tails.
const NOISY: f64 = 5.0;
const EXACT: f64 = 12.0;
/// At most one of this many parts of the points are outliers.
const PARTS: usize = 3;

/// The variance to add to each point, given the `factor` of K. It updates `alpha` to match. Unless the
/// values are `noisy`, no low one is doubted.
pub(super) fn pursue(factor: &Factor, alpha: &mut [f64], noisy: bool) -> Vec<f64> {
    let (n, mut precisions) = (alpha.len(), factor.precisions());
    let (mut excess, limit) = (vec![0.0; n], if noisy { NOISY } else { EXACT });
    // By Sherman and Morrison's formula, each outlier takes weight·column·columnᵀ from P.
    let mut updates = Vec::<(f64, Vec<f64>)>::new();
    for _ in 0..n / PARTS {
        let square = |i: usize| alpha[i] * alpha[i] / precisions[i];
        let usual = median((0..n).map(square)) / MEDIAN_SQUARE;
        let suspects = (0..n).filter(|&i| excess[i] == 0.0 && (noisy || alpha[i] > 0.0));
        let worst = suspects.max_by(|&a, &b| square(a).total_cmp(&square(b)));
        let Some(i) = worst.filter(|&i| square(i) > limit * limit * usual) else { break };
        let mut column = factor.solve((0..n).map(|j| f64::from(i == j)).collect());
        updates.iter().for_each(|(weight, other)| add(&mut column, -weight * other[i], other));
        (column[i], excess[i]) =
            (precisions[i], ((square(i) / usual).min(1e12) - 1.0) / precisions[i]);
        let weight = 1.0 / (1.0 / excess[i] + column[i]);
        add(alpha, -weight * alpha[i], &column);
        precisions.iter_mut().zip(&column).for_each(|(own, entry)| *own -= weight * entry * entry);
        updates.push((weight, column));
    }
    excess
}
