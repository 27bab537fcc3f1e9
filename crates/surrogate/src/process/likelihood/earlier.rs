//! The part of K, and of its gradient, that is the earlier points' [difference](crate::process::difference) δ.

use faer::Mat;

use crate::factor::Triangle;

/// The prior variance of the offset, in levels.
const OFFSET: f64 = 25.0;

/// Adds δ with this `share` to the lower triangle of `covariance`, for so many `earlier` points, and
/// gives what it added.
pub(super) fn add(share: f64, covariance: &mut Triangle, earlier: usize) -> Mat<f64> {
    let mut added = Mat::zeros(earlier, earlier);
    for at in pairs(earlier) {
        added[at] = OFFSET + share * covariance[at];
        covariance[at] += added[at];
    }
    added
}

/// Scales the lower triangle of W, so that it gives δ's part of the kernel's gradient too.
pub(super) fn weigh(share: f64, weights: &mut Mat<f64>, earlier: usize) {
    pairs(earlier).for_each(|at| weights[at] *= 1.0 + share);
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |j| (j..count).map(move |i| (i, j)))
}
