//! Lobanov, Bashirov and Gasnikov: Theorems 3.1 and 4.1, both up to constants.

use libm::pow;

use nought_protocol::check;

use super::{check_dimension, check_iterations, in_range};
use crate::{Error, Parameters};

/// The four terms of Theorem 3.1's bound on the mean error of [`AccSgd`](crate::AccSgd).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Terms {
    /// ρ_B² L R²/N², the only term that falls with N.
    pub acceleration: f64,
    /// Nσ²/(ρ_B² L B).
    pub variance: f64,
    /// δR, with R standing in for the paper's R̃, the farthest that the iterates stray.
    pub bias: f64,
    /// Nδ²/L.
    pub accumulated_bias: f64,
}

impl Terms {
    /// The sum of the terms.
    pub fn total(&self) -> f64 {
        self.acceleration + self.variance + self.bias + self.accumulated_bias
    }
}

/// Theorem 3.1 after N iterations, for an oracle with E‖g‖² ≤ ρ‖∇f‖² + σ², where ρ is `growth`.
///
/// Reads `lipschitz`, `distance`, `batch`, and `noise` (σ) and `bias`, which are 0 unless set.
pub fn lobanov_terms(known: &Parameters, growth: f64, iterations: u64) -> Result<Terms, Error> {
    let (n, batch) = (check_iterations(iterations)?, known.draws()? as f64);
    let rho = (check::non_negative("growth", growth)? / batch).max(1.0);
    let (l, r) = (known.lipschitz.positive()?, known.distance.non_negative()?);
    let (sigma, delta) = (known.noise.or(0.0).non_negative()?, known.bias.or(0.0).non_negative()?);
    let terms = Terms {
        acceleration: l * (rho * r / n).powi(2),
        variance: n * (sigma / rho).powi(2) / (l * batch),
        bias: delta * r,
        accumulated_bias: n * delta * delta / l,
    };
    in_range(terms.total()).map(|_| terms)
}

/// Theorem 4.1's settings for ZO-AccSGD to reach an error ε.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// N = ρ_B √(LR²/ε), where ρ_B = max(1, 4dκ/B).
    pub iterations: f64,
    /// T = NB, the paper's count of oracle calls. Each draw takes two evaluations.
    pub draws: f64,
    /// h: ε^(3/4) if B ≤ 4dκ and β ≥ 7/3, and ε^(1/(β − 1)) otherwise.
    pub radius: f64,
    /// The largest noise Δ: ε^(3/4) h/√d if B ≤ 4dκ, and ε^(3/4) h √B/d otherwise.
    pub noise: f64,
    /// Whether B > 4dκ, past which a larger batch saves no iterations but bears more noise.
    pub overbatched: bool,
}

/// Theorem 4.1. Reads `smoothness`, `lipschitz`, `distance`, `tolerance` and `batch`.
pub fn lobanov_plan(known: &Parameters, dimension: usize) -> Result<Plan, Error> {
    let (d, kernel, batch) = (check_dimension(dimension)?, known.kernel()?, known.draws()? as f64);
    let (beta, epsilon) = (kernel.smoothness(), known.tolerance.positive()?);
    // κ comes from quadrature; its last bits must not decide the regime at B = 4dκ.
    let critical = 4.0 * d * kernel.kappa();
    let overbatched = batch > critical * (1.0 + 1e-12);
    let exact = known.distance.positive()? * (known.lipschitz.positive()? / epsilon).sqrt();
    let iterations = ((critical / batch).max(1.0) * exact * (1.0 - 1e-12)).ceil().max(1.0);
    let exponent = if overbatched || beta < 7.0 / 3.0 { 1.0 / (beta - 1.0) } else { 0.75 };
    let radius = pow(epsilon, exponent);
    let share = if overbatched { batch.sqrt() / d } else { 1.0 / d.sqrt() };
    let noise = in_range(pow(epsilon, 0.75) * radius * share)?;
    Ok(Plan { iterations, draws: in_range(iterations * batch)?, radius, noise, overbatched })
}
