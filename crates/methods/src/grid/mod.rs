//! Grid searches that shrink a box about a global minimum (Bazarova, Beznosikov and Gasnikov).

mod bbs;
mod direction;
mod multi;
mod region;

pub use self::bbs::Bbs;
pub use self::direction::DirectionBbs;
pub use self::multi::MultiBbs;
pub use self::region::Region;
use crate::Error;
use nought_protocol::check;

/// The most that a grid search spends before it stops. It is exact for a box with equal edges
/// whose best points stay clear of its faces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cost {
    /// Iterations: rounds, or sweeps of Direction BBS.
    pub rounds: u64,
    /// Evaluations in all.
    pub evaluations: u64,
}

impl Cost {
    /// The cost of bringing the diameter of `region` under `target`, when each round divides the
    /// longest edge by `shrink` and evaluates `points` points.
    fn new(region: &Region, target: f64, shrink: f64, points: u64) -> Self {
        let (edges, log) = (region.edges().filter(|&edge| edge > 0.0).count(), libm::log);
        let excess = log(region.longest_edge()) + 0.5 * log(edges as f64) - log(target);
        // The margin lets rounding in the logarithms err only towards one round more.
        let needed = (excess / log(shrink) + 1e-9) as u64 + 1;
        let rounds = if region.diameter() < target { 0 } else { needed };
        Self { rounds, evaluations: rounds.saturating_mul(points) }
    }
}

/// Passes L/μ on if it is at least 1.
fn check_condition(condition: f64) -> Result<f64, Error> {
    check::at_least(
        "condition (L/μ)",
        condition,
        1.0,
        "finite and at least 1, as μ cannot exceed L",
    )
}

fn check_points(points: f64, limit: u64) -> Result<u64, Error> {
    let limit = limit as f64;
    if points <= limit { Ok(points as u64) } else { Err(Error::Grid { points, limit }) }
}

/// The position and value of the first least entry.
fn least(values: &[f64]) -> (usize, f64) {
    let entries = values.iter().copied().enumerate();
    entries.fold((0, f64::INFINITY), |best, entry| if entry.1 < best.1 { entry } else { best })
}
