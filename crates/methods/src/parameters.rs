//! What is known about a problem, and the choices that override what follows from it.

use nought_estimators::MAX_BATCH;
use nought_protocol::check;

use crate::{Error, Kernel};

/// How ZO-AccSGD finds ρ_B, which bounds the mean of ‖g‖² as a multiple of ‖∇f‖².
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Growth {
    /// max(1, 4dκ/B), as in Theorem 4.1. The maximum is safe only because 4dκ is far above the
    /// true growth of a draw.
    #[default]
    Paper,
    /// 1 + 2ρ/B, where ρ = d·E(r²K²) is the true growth of a draw at a small radius. For B well
    /// below 4dκ it is far smaller than the paper's.
    Moment,
    /// This value. [`theory::lobanov_growth`](crate::theory::lobanov_growth) gives a safe one.
    Fixed(f64),
}

impl Growth {
    /// ρ_B for a kernel, a dimension d and a batch B.
    pub fn value(self, kernel: &Kernel, dimension: usize, batch: usize) -> f64 {
        let (d, batch) = (dimension as f64, batch as f64);
        match self {
            Self::Paper => (4.0 * (d / batch) * kernel.kappa()).max(1.0),
            Self::Moment => batch_growth(d * kernel.second_moment(), batch),
            Self::Fixed(value) => value,
        }
    }
}

/// A safe ρ_B for the mean of B draws that each have the growth ρ.
///
/// The mean has the growth 1 + (ρ − 1)/B. Doubling the random part leaves room for a ρ that is
/// a little too low, as the one for a small radius is at a wide one.
pub(crate) fn batch_growth(growth: f64, batch: f64) -> f64 {
    1.0 + 2.0 * growth / batch
}

/// The constants from which [`named`](crate::named) methods and [`theory`](crate::theory) work.
///
/// Each function lists the ones it reads, and ignores the rest. It checks them when it is called,
/// and names any that is missing or out of range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parameters {
    pub(crate) smoothness: Slot,
    pub(crate) holder: Slot,
    pub(crate) lipschitz: Slot,
    pub(crate) strong_convexity: Slot,
    pub(crate) noise: Slot,
    pub(crate) bias: Slot,
    pub(crate) gradient_bound: Slot,
    pub(crate) value_bound: Slot,
    pub(crate) distance: Slot,
    pub(crate) tolerance: Slot,
    pub(crate) radius: Slot,
    pub(crate) step: Slot,
    pub(crate) growth: Growth,
    pub(crate) batch: usize,
    pub(crate) terms: usize,
    pub(crate) horizon: Option<u64>,
}

/// A number that may not have been given, under the name by which errors call it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Slot {
    name: &'static str,
    pub(crate) value: Option<f64>,
}

impl Slot {
    fn get(self) -> Result<f64, Error> {
        self.value.ok_or(Error::Missing { name: self.name })
    }

    pub(crate) fn positive(self) -> Result<f64, Error> {
        check::positive(self.name, self.get()?)
    }

    pub(crate) fn non_negative(self) -> Result<f64, Error> {
        check::non_negative(self.name, self.get()?)
    }

    /// The slot, holding `default` if nothing was given.
    pub(crate) fn or(self, default: f64) -> Self {
        Self { value: self.value.or(Some(default)), ..self }
    }

    /// The positive value given, or else the one that `derive` works out.
    pub(crate) fn or_derive(
        self,
        derive: impl FnOnce() -> Result<f64, Error>,
    ) -> Result<f64, Error> {
        if self.value.is_some() { self.positive() } else { check::positive(self.name, derive()?) }
    }
}

macro_rules! numbers {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// Nothing known, with a batch of 1.
        pub fn new() -> Self {
            Self {
                $($name: Slot { name: stringify!($name), value: None },)*
                growth: Growth::Paper,
                batch: 1,
                terms: 1,
                horizon: None,
            }
        }

        $($(#[$doc])*
        #[must_use]
        pub fn $name(mut self, $name: f64) -> Self {
            self.$name.value = Some($name);
            self
        })*
    };
}

impl Parameters {
    numbers! {
        /// β ≥ 2: f is within L_β‖z − x‖^β of its Taylor polynomial of degree below β.
        smoothness,
        /// L_β, the Hölder constant of that bound.
        holder,
        /// L, the Lipschitz constant of the gradient.
        lipschitz,
        /// μ, which Novitskii and Gasnikov call γ. It cannot exceed L.
        strong_convexity,
        /// σ or Δ, the root mean square of the noise.
        noise,
        /// δ, the largest norm of a gradient oracle's bias, or for zOGD the bound Δ on |δ(x)|.
        bias,
        /// G, the largest norm of the gradient within a radius of the domain.
        gradient_bound,
        /// The largest |f| on the domain, on which the variance of one-point estimates depends.
        value_bound,
        /// R, the distance from the start to a minimiser.
        distance,
        /// ε, the error to reach.
        tolerance,
        /// τ or h, in place of the theory's. If it decays as a power of k, this is the factor.
        radius,
        /// The step, in place of the theory's. If it decays as a power of k, this is the factor.
        step,
    }

    /// How ZO-AccSGD finds ρ_B.
    #[must_use]
    pub fn growth(self, growth: Growth) -> Self {
        Self { growth, ..self }
    }

    /// B, the draws averaged in each iteration.
    #[must_use]
    pub fn batch(self, batch: usize) -> Self {
        Self { batch, ..self }
    }

    /// n, the number of terms in a finite sum. It is 1 unless set.
    #[must_use]
    pub fn terms(self, terms: usize) -> Self {
        Self { terms, ..self }
    }

    /// The number of iterations planned.
    #[must_use]
    pub fn horizon(self, iterations: u64) -> Self {
        Self { horizon: Some(iterations), ..self }
    }

    pub(crate) fn kernel(&self) -> Result<Kernel, Error> {
        Ok(Kernel::new(self.smoothness.get()?)?)
    }

    /// μ, checked against L if that is known.
    pub(crate) fn mu(&self) -> Result<f64, Error> {
        let value = self.strong_convexity.positive()?;
        if value > self.lipschitz.or(value).positive()? {
            let expected = "at most lipschitz";
            return Err(Error::Argument { name: "strong_convexity", value, expected });
        }
        Ok(value)
    }

    /// B, checked.
    pub(crate) fn draws(&self) -> Result<usize, Error> {
        if (1..=MAX_BATCH).contains(&self.batch) {
            Ok(self.batch)
        } else {
            Err(nought_estimators::Error::Batch(self.batch).into())
        }
    }

    /// σ, for a formula that would make the radius 0 without noise.
    pub(crate) fn noise_for_radius(&self) -> Result<f64, Error> {
        match self.noise.non_negative()? {
            0.0 => Err(Error::Argument {
                name: "noise",
                value: 0.0,
                expected: "above 0 unless a radius is set",
            }),
            noise => Ok(noise),
        }
    }

    /// The parameters of Theorem 2's regularised problem, whose strong convexity is ε/R².
    pub(crate) fn regularized(&self) -> Result<Self, Error> {
        let weight = self.tolerance.positive()? / self.distance.positive()?.powi(2);
        let mut regularized =
            self.strong_convexity(check::positive("tolerance / distance²", weight)?);
        regularized.lipschitz.value = None;
        Ok(regularized)
    }
}

impl Default for Parameters {
    fn default() -> Self {
        Self::new()
    }
}
