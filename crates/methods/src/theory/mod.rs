//! The papers' bounds as functions of [`Parameters`](crate::Parameters).
//!
//! | Function | Source | Holds |
//! |---|---|---|
//! | [`novitskii_bound`], [`novitskii_iterations`] | Novitskii, Theorems 1 and 2 | exactly |
//! | [`Rate`] | Novitskii, Tables 1 and 2 | up to constants and logarithms |
//! | [`lobanov_terms`], [`lobanov_plan`] | Lobanov, Theorems 3.1 and 4.1, as printed | up to constants, except as each says |
//! | [`lobanov_growth`], [`lobanov_corrected_plan`], [`lobanov_batch`] | the same, corrected | up to constants |
//! | [`zogd_bound`], [`zogd_radius`], [`zogd_step`] | Bazarova, Corollary 3 | exactly |
//! | [`zogd_biased_bound`] | Bazarova, Theorem 3, corrected | exactly |
//! | [`Bbs::cost`](crate::Bbs::cost), [`MultiBbs::cost`](crate::MultiBbs::cost), [`DirectionBbs::cost`](crate::DirectionBbs::cost) | Bazarova, Corollaries 1 and 2 | exactly |
//!
//! Counts are floats, because the theory can ask for more than an integer holds.
//!
//! ```
//! use nought_methods::{Parameters, theory};
//!
//! let known = Parameters::new().smoothness(3.0).holder(0.01).noise(0.1).gradient_bound(8.0);
//! let convex = theory::novitskii_iterations(&known.tolerance(0.1).distance(1.0), 3)?;
//! assert!(convex > 1e7);
//! assert!(theory::novitskii_bound(&known.strong_convexity(0.5), 3, 10_000_000)? < 0.1);
//! # Ok::<(), nought_methods::Error>(())
//! ```

mod lobanov;
mod novitskii;
mod zogd;

pub use self::lobanov::{
    Plan, Terms, lobanov_batch, lobanov_corrected_plan, lobanov_growth, lobanov_plan, lobanov_terms,
};
pub use self::novitskii::{Rate, novitskii_bound, novitskii_iterations};
pub use self::zogd::{zogd_biased_bound, zogd_bound, zogd_radius, zogd_step};
use crate::Error;
use nought_protocol::check;

fn check_dimension(dimension: usize) -> Result<f64, Error> {
    if dimension == 0 {
        Err(nought_oracles::Error::ZeroDimension.into())
    } else {
        Ok(dimension as f64)
    }
}

fn check_iterations(iterations: u64) -> Result<f64, Error> {
    check::positive("iterations", iterations as f64)
}

/// Refuses a result that overflowed, which only constants of extreme sizes can cause.
fn in_range(value: f64) -> Result<f64, Error> {
    check::at_least("the result", value, 0.0, "within the range of floats; rescale the problem")
}
