//! Kernels and gradient estimates.

use nought::estimators::{EstimateError, Gradient, Scheme};
use nought::{Failure, Objective, Points, kernels};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::convert::{buffer, refusal};

/// A Legendre kernel.
#[pyclass(frozen, module = "nought._nought")]
#[derive(Debug)]
pub(crate) struct Kernel(kernels::Kernel);

#[pymethods]
impl Kernel {
    #[new]
    fn new(smoothness: f64) -> PyResult<Self> {
        kernels::Kernel::new(smoothness).map(Self).map_err(refusal)
    }

    fn eval<'py>(&self, py: Python<'py>, r: Vec<f64>) -> PyResult<Bound<'py, PyByteArray>> {
        buffer(py, &r.into_iter().map(|r| self.0.eval(r)).collect::<Vec<_>>())
    }

    /// The order, κ and κ_β.
    fn constants(&self) -> (usize, f64, f64) {
        (self.0.order(), self.0.kappa(), self.0.kappa_beta())
    }
}

/// How a scheme is made.
enum Recipe {
    WithKernel(fn(kernels::Kernel) -> Scheme),
    Plain(fn() -> Scheme),
}

const SCHEMES: &[(&str, Recipe)] = &[
    ("kernel", Recipe::WithKernel(Scheme::kernel)),
    ("kernel-l1", Recipe::WithKernel(Scheme::kernel_l1)),
    ("kernel-cube", Recipe::WithKernel(Scheme::kernel_cube)),
    ("one-point-kernel", Recipe::WithKernel(Scheme::one_point_kernel)),
    ("central-sphere", Recipe::Plain(Scheme::central_sphere)),
    ("forward-sphere", Recipe::Plain(Scheme::forward_sphere)),
    ("forward-gaussian", Recipe::Plain(Scheme::forward_gaussian)),
    ("one-point", Recipe::Plain(Scheme::one_point)),
    ("spsa", Recipe::Plain(Scheme::spsa)),
    ("coordinate", Recipe::Plain(Scheme::coordinate)),
];

fn scheme(name: &str, smoothness: Option<f64>) -> PyResult<Scheme> {
    let recipe = SCHEMES.iter().find(|(known, _)| *known == name).map(|(_, recipe)| recipe);
    match (recipe, smoothness) {
        (Some(Recipe::WithKernel(make)), _) => Ok(make(Kernel::new(smoothness.unwrap_or(3.0))?.0)),
        (Some(Recipe::Plain(make)), None) => Ok(make()),
        (Some(_), Some(_)) => Err(refusal(format!("the scheme {name:?} takes no smoothness"))),
        (None, _) => {
            let names: Vec<_> = SCHEMES.iter().map(|(name, _)| *name).collect();
            Err(refusal(format!("scheme is {name:?}; it must be one of {}", names.join(", "))))
        }
    }
}

/// A Python function from a buffer of points to a list of their values.
struct Evaluate<'py>(Bound<'py, PyAny>);

impl Evaluate<'_> {
    fn call(&self, coordinates: &[f64], values: &mut [f64]) -> PyResult<()> {
        self.0.py().check_signals()?;
        let found: Vec<f64> = self.0.call1((buffer(self.0.py(), coordinates)?,))?.extract()?;
        values.iter_mut().zip(found).for_each(|(value, found)| *value = found);
        Ok(())
    }
}

impl Objective for Evaluate<'_> {
    fn value(&mut self, x: &[f64], _key: u64) -> Result<f64, Failure> {
        let mut value = [f64::NAN];
        self.call(x, &mut value).map(|()| value[0]).map_err(Failure::new)
    }

    fn evaluate(&mut self, points: Points<'_>, values: &mut [f64]) -> Result<(), Failure> {
        self.call(points.coordinates(), values).map_err(Failure::new)
    }
}

/// The mean of `batch` draws of the named scheme at `x`.
#[pyfunction]
pub(crate) fn estimate_gradient<'py>(
    evaluate: Bound<'py, PyAny>,
    x: Vec<f64>,
    radius: f64,
    batch: usize,
    name: &str,
    smoothness: Option<f64>,
    seed: u64,
) -> PyResult<Bound<'py, PyByteArray>> {
    let py = evaluate.py();
    let gradient = Gradient::new(scheme(name, smoothness)?, x.len());
    let mut gradient = gradient.and_then(|g| g.with_batch(batch)).map_err(refusal)?.with_seed(seed);
    match gradient.estimate(&mut Evaluate(evaluate), &x, radius) {
        Ok(estimate) => buffer(py, estimate),
        Err(EstimateError::Objective(failure)) => {
            let raised = failure.cause().downcast_ref::<PyErr>();
            Err(raised.map_or_else(|| refusal(&failure), |error| error.clone_ref(py)))
        }
        Err(error) => Err(refusal(error)),
    }
}
