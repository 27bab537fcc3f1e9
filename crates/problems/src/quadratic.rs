//! Quadratics with a chosen spectrum, and the noisy ones of the grid-shrinking paper.

use std::sync::Arc;

use nought_oracles::noise::{Curvature, Distance, Gaussian, Noisy};
use nought_sampling::Stream;

use crate::{
    Error, Problem,
    linalg::{add_scaled, sum_over},
    problem::{exact_objective, fits},
};

/// f(x) = ½ (x − x*)ᵀ A (x − x*), with chosen eigenvalues of A.
///
/// ```
/// use nought_problems::{Problem, Quadratic};
///
/// // x₁²/4 + x₂² + 4x₃²
/// let problem = Quadratic::new(&[0.5, 2.0, 8.0])?;
/// assert_eq!(problem.exact(&[2.0, 1.0, 1.0]), 6.0);
/// assert_eq!((problem.strong_convexity(), problem.lipschitz()), (0.5, 8.0));
/// # Ok::<(), nought_problems::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Quadratic {
    spectrum: Arc<[f64]>,
    minimizer: Arc<[f64]>,
    /// The eigenvectors, one after another, unless they are the axes.
    axes: Option<Arc<[f64]>>,
}

impl Quadratic {
    /// A is diagonal, with the entries `spectrum`, and x* is the origin.
    ///
    /// An eigenvalue of 0 makes f convex but not strongly so.
    pub fn new(spectrum: &[f64]) -> Result<Self, Error> {
        let minimizer = vec![0.0; Error::size("dimension", spectrum.len())?].into();
        spectrum.iter().try_for_each(|&value| Error::level("an eigenvalue", value).map(drop))?;
        Ok(Self { spectrum: spectrum.into(), minimizer, axes: None })
    }

    /// Eigenvalues evenly spaced from `strong_convexity` (μ) to `lipschitz` (L).
    pub fn spaced(dimension: usize, strong_convexity: f64, lipschitz: f64) -> Result<Self, Error> {
        let gaps = (Error::size("dimension", dimension)? - 1).max(1) as f64;
        let least = Error::level("strong_convexity", strong_convexity)?;
        let expected = "finite and at least strong_convexity";
        let most = Error::unless(lipschitz >= least, "lipschitz", lipschitz, expected)?;
        let eigenvalue = |i| least * (1.0 - i as f64 / gaps) + most * (i as f64 / gaps);
        Self::new(&(0..dimension).map(eigenvalue).collect::<Vec<_>>())
    }

    /// Moves x* to `minimizer`.
    pub fn centred_at(self, minimizer: &[f64]) -> Result<Self, Error> {
        Error::length("minimizer", minimizer.len(), self.dimension())?;
        Error::finite("a coordinate of the minimizer", minimizer)?;
        Ok(Self { minimizer: minimizer.into(), ..self })
    }

    /// Gives A random eigenvectors. An evaluation then takes d² operations instead of d.
    pub fn rotated(self, seed: u64) -> Result<Self, Error> {
        let dimension = self.dimension();
        let size = Error::size("the square of the dimension", dimension.saturating_mul(dimension))?;
        let mut axes = vec![0.0; size];
        Stream::new(seed).frame(&mut axes, dimension);
        Ok(Self { axes: Some(axes.into()), ..self })
    }

    /// zOGD's test function: this one plus ξ ‖x − x*‖, for normal ξ of deviation `noise` (σ).
    pub fn with_distance_noise(
        self,
        noise: f64,
        seed: u64,
    ) -> Result<Noisy<Self, Distance<Gaussian>>, Error> {
        let noise = Distance::new(&self.minimizer, Gaussian::new(noise, seed)?)?;
        Ok(Noisy::new(self, noise))
    }

    /// Direction BBS's "very good" function (M/2 + δ) ‖x − x*‖², where M is `curvature`.
    ///
    /// δ is uniform on [−Δ, Δ] with Δ = M/(16(d − 1)), the most that the method's analysis allows.
    pub fn very_good(
        minimizer: &[f64],
        curvature: f64,
        seed: u64,
    ) -> Result<Noisy<Self, Curvature>, Error> {
        let dimension = minimizer.len() as f64;
        Error::unless(dimension >= 2.0, "dimension", dimension, "at least 2")?;
        Error::unless(curvature > 0.0, "curvature", curvature, "finite and above 0")?;
        let bowl = Self::new(&vec![curvature; minimizer.len()])?.centred_at(minimizer)?;
        let noise = Curvature::new(minimizer, curvature / (16.0 * (dimension - 1.0)), seed)?;
        Ok(Noisy::new(bowl, noise))
    }

    /// The eigenvalues of A, in the order given.
    pub fn spectrum(&self) -> &[f64] {
        &self.spectrum
    }

    /// The gradient's Lipschitz constant L: the largest eigenvalue.
    pub fn lipschitz(&self) -> f64 {
        self.spectrum.iter().copied().fold(0.0, f64::max)
    }

    /// μ: the least eigenvalue.
    pub fn strong_convexity(&self) -> f64 {
        self.spectrum.iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// Each eigenvalue and eigenvector, with the component of x − x* along it.
    fn components<'a>(
        &'a self,
        axes: &'a [f64],
        x: &'a [f64],
    ) -> impl Iterator<Item = (f64, &'a [f64], f64)> {
        self.spectrum.iter().zip(axes.chunks_exact(x.len())).map(|(&eigenvalue, axis)| {
            (
                eigenvalue,
                axis,
                sum_over([axis, x, &self.minimizer], |[v, x, centre]| v * (x - centre)),
            )
        })
    }
}

impl Problem for Quadratic {
    #[inline]
    fn dimension(&self) -> usize {
        self.spectrum.len()
    }

    #[inline]
    fn exact(&self, x: &[f64]) -> f64 {
        if x.len() != self.dimension() {
            return f64::NAN;
        }
        0.5 * match &self.axes {
            None => {
                sum_over([&self.spectrum, x, &self.minimizer], |[a, x, c]| a * (x - c) * (x - c))
            }
            Some(axes) => self.components(axes, x).map(|(a, _, along)| a * along * along).sum(),
        }
    }

    fn gradient(&self, x: &[f64], out: &mut [f64]) {
        if !fits(self.dimension(), x, out) {
            return;
        }
        if let Some(axes) = &self.axes {
            out.fill(0.0);
            self.components(axes, x).for_each(|(a, axis, along)| add_scaled(out, a * along, axis));
        } else {
            for (i, slope) in out.iter_mut().enumerate() {
                *slope = self.spectrum[i] * (x[i] - self.minimizer[i]);
            }
        }
    }

    fn minimizer(&self) -> &[f64] {
        &self.minimizer
    }

    fn minimum(&self) -> f64 {
        0.0
    }
}

exact_objective!(Quadratic);
