//! The answer of a warm run, sharpened by a regression on every row.
//!
//! A search looks at few rows, and mostly at its own. A regression can use thousands of earlier ones,
//! but is misled if they are of a slightly other function. So the answer moves to the regression's
//! only as far as its own error allows, as in James and Stein's estimator. It then gains all where
//! the two agree, and loses little where they do not.

use nought_space::Space;

use crate::archive::Archive;
use crate::regression::RegressionSearch;
use crate::search::{Estimate, Search};

/// The answer moves all the way while the mean square of that move, in its standard errors, is below
/// this.
const AGREES: f64 = 1.0;

/// Moves `estimate` towards the minimum of a regression on `archive`, if that is the more precise.
pub(super) fn pool(estimate: &mut Estimate, space: &Space, archive: &Archive) {
    let pooled = RegressionSearch::warm(space, archive, estimate.clone(), 1, 0).estimate(space);
    let (Ok(theirs), false) = (&pooled.errors, estimate.at_wall || pooled.at_wall) else { return };
    let Ok(ours) = &estimate.errors else { return *estimate = pooled };
    // A coordinate that a bound holds has no error.
    let free = || (0..ours.len()).filter(|&j| ours[j] > 0.0);
    let mean_square = |of: &dyn Fn(usize) -> f64| {
        free().map(|j| (of(j) / ours[j]).powi(2)).sum::<f64>() / free().count() as f64
    };
    if std::env::var("TRACE").is_ok() {
        eprintln!("pool {:.4?} {:.4?} {:.4?} {:.4?}", estimate.z, ours, pooled.z, theirs);
    } // TRACE
    if mean_square(&|j| theirs[j]) < nought_surrogate::knob("PR", 1.0) {
        let share = (nought_surrogate::knob("AG", AGREES)
            / mean_square(&|j| pooled.z[j] - estimate.z[j]))
        .min(1.0);
        free().for_each(|j| estimate.z[j] += share * (pooled.z[j] - estimate.z[j]));
    }
}
