//! Lobanov, Bashirov and Gasnikov: Theorems 3.1 and 4.1, as printed and corrected. All hold
//! up to constants.

use libm::pow;

use nought_estimators::MAX_BATCH;
use nought_protocol::check;

use super::{check_dimension, check_iterations, in_range};
use crate::{Error, Parameters, parameters::batch_growth};

/// κ comes from quadrature, and its last bits must not decide a regime or a count.
const ROUNDING: f64 = 1e-12;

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
/// The terms have the printed ρ_B = max(1, ρ/B). Do not run the method with that: near B = ρ it
/// diverges. They bound runs with [`lobanov_growth`], which is at most three times as large.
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

/// The ρ_B with which Theorem 3.1 holds, 1 + 2ρ/B, where ρ is the `growth` of one draw.
///
/// The mean of B draws has the growth 1 + (ρ − 1)/B, and the printed max(1, ρ/B) can be about half
/// of that. Reads `batch`.
pub fn lobanov_growth(known: &Parameters, growth: f64) -> Result<f64, Error> {
    in_range(batch_growth(check::non_negative("growth", growth)?, known.draws()? as f64))
}

/// Theorem 4.1's settings for ZO-AccSGD to reach an error ε.
///
/// As in the theorem, h and Δ take L, R and L_β to be of order 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// N = ρ_B √(LR²/ε), where ρ_B = max(1, 4dκ/B).
    pub iterations: f64,
    /// T = NB, the paper's count of oracle calls. Each draw takes two evaluations.
    pub draws: f64,
    /// The radius h.
    pub radius: f64,
    /// The largest noise Δ.
    pub noise: f64,
    /// Whether B > 4dκ, past which a larger batch saves no iterations but bears more noise.
    pub overbatched: bool,
}

/// Theorem 4.1 as printed. For B > 4dκ its radius can be too wide to reach ε, so prefer
/// [`lobanov_corrected_plan`].
///
/// h is ε^(3/4) if B ≤ 4dκ and β ≥ 7/3, and ε^(1/(β − 1)) otherwise. Δ is ε^(3/4) h/√d if B ≤ 4dκ,
/// and ε^(3/4) h √B/d otherwise.
///
/// Reads `smoothness`, `lipschitz`, `distance`, `tolerance` and `batch`.
pub fn lobanov_plan(known: &Parameters, dimension: usize) -> Result<Plan, Error> {
    let (limits, batch) = (Limits::new(known, dimension)?, known.draws()? as f64);
    let Limits { d, critical, of_variance, of_bias, .. } = limits;
    let overbatched = batch > critical * (1.0 + ROUNDING);
    let (lipschitz, epsilon) = (known.lipschitz.positive()?, known.tolerance.positive()?);
    let exact = known.distance.positive()? * (lipschitz / epsilon).sqrt();
    let iterations = round_up((critical / batch).max(1.0) * exact);
    let radius = if overbatched || limits.smoothness < 7.0 / 3.0 { of_bias } else { of_variance };
    let share = if overbatched { batch.sqrt() / d } else { 1.0 / d.sqrt() };
    let noise = in_range(of_variance * radius * share)?;
    Ok(Plan { iterations, draws: in_range(iterations * batch)?, radius, noise, overbatched })
}

/// Theorem 4.1 with the limit on the radius that its proof derives for B > 4dκ, and then drops.
///
/// With s = max(1, B/4dκ), h = min(ε^(3/4) √s, ε^(1/(β − 1))) and Δ = ε^(3/4) h √(s/d). Up to
/// B = 4dκ, and for ε ≤ 1, that is [`lobanov_plan`]. N and T are always the same.
///
/// Reads `smoothness`, `lipschitz`, `distance`, `tolerance` and `batch`.
pub fn lobanov_corrected_plan(known: &Parameters, dimension: usize) -> Result<Plan, Error> {
    let Limits { d, critical, of_variance, of_bias, .. } = Limits::new(known, dimension)?;
    let surplus = (known.draws()? as f64 / critical).max(1.0);
    let radius = (of_variance * surplus.sqrt()).min(of_bias);
    let noise = in_range(of_variance * radius * (surplus / d).sqrt())?;
    Ok(Plan { radius, noise, ..lobanov_plan(known, dimension)? })
}

/// The least batch from 4dκ up whose [`lobanov_corrected_plan`] bears the noise Δ.
///
/// It is 4dκ max(1, Δ√d/ε^(3/2), dΔ²/ε^(3/2 + 2/(β − 1))). The first and last terms give the
/// theorem's count of evaluations. The middle one is the price of the corrected radius, and leads
/// only for ε^(3/2) < Δ√d < ε^(2/(β − 1)). A batch past 10⁹ draws is refused.
///
/// Reads `smoothness`, `tolerance` and `noise`.
///
/// ```
/// use nought_methods::{Parameters, named, theory};
///
/// let known = Parameters::new().smoothness(3.0).lipschitz(2.0).distance(1.0);
/// let known = known.tolerance(0.01).noise(0.01);
/// let known = known.batch(theory::lobanov_batch(&known, 4)?);
/// let plan = theory::lobanov_corrected_plan(&known, 4)?;
/// assert_eq!((plan.iterations, plan.draws), (15.0, 15.0 * 3840.0));
/// let method = named::zo_acc_sgd(&[0.5; 4], &known.radius(plan.radius))?;
/// # Ok::<(), nought_methods::Error>(())
/// ```
pub fn lobanov_batch(known: &Parameters, dimension: usize) -> Result<usize, Error> {
    let Limits { d, critical, of_variance, of_bias, .. } = Limits::new(known, dimension)?;
    let noise = known.noise.non_negative()?;
    // What h√s must reach.
    let reach = noise * d.sqrt() / of_variance;
    let batch = round_up(critical * (reach / of_variance).max((reach / of_bias).powi(2)).max(1.0));
    if batch > MAX_BATCH as f64 {
        let expected = "at most 1e9; allow a larger tolerance, or lower the noise or the dimension";
        return Err(Error::Argument { name: "the batch needed", value: batch, expected });
    }
    Ok(batch as usize)
}

/// What the terms of Theorem 4.1's proof allow.
#[derive(Clone, Copy)]
struct Limits {
    d: f64,
    smoothness: f64,
    /// 4dκ.
    critical: f64,
    /// The widest radius that the variance of 4dκ draws allows, ε^(3/4).
    of_variance: f64,
    /// The widest radius that the bias allows, ε^(1/(β − 1)).
    of_bias: f64,
}

impl Limits {
    fn new(known: &Parameters, dimension: usize) -> Result<Self, Error> {
        let (d, kernel) = (check_dimension(dimension)?, known.kernel()?);
        let (smoothness, epsilon) = (kernel.smoothness(), known.tolerance.positive()?);
        Ok(Self {
            d,
            smoothness,
            critical: 4.0 * d * kernel.kappa(),
            of_variance: pow(epsilon, 0.75),
            of_bias: pow(epsilon, 1.0 / (smoothness - 1.0)),
        })
    }
}

fn round_up(count: f64) -> f64 {
    (count * (1.0 - ROUNDING)).ceil().max(1.0)
}
