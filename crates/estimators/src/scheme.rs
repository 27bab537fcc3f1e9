//! The published estimators.

use crate::draws::{Draws, Law};
use crate::unrolled::{fixed, unrolled};
use crate::{Batch, Error, Estimator, Feedback, Kernel, Request, Stream};

/// One of the published estimators: a distribution of offsets, and the values it compares.
///
/// In the formulas d is the dimension, τ the radius, e is uniform on the unit sphere and r on
/// [−1, 1]. The values y₊, y₋ and y₀ are taken at x + offset, x − offset and x.
#[derive(Clone, Debug)]
pub struct Scheme {
    draws: Draws,
    stencil: Stencil,
}

/// What y₊ is compared with.
#[derive(Clone, Debug)]
enum Stencil {
    /// y₋.
    Central,
    /// y₀: one for each draw when noise is shared, else one for all.
    Forward { paired: bool },
    /// Nothing.
    Single,
    /// The mean y₊ of the previous estimate, while `sum` and `count` gather that of this one.
    Residual { previous: Option<f64>, sum: f64, count: usize },
}

impl Scheme {
    fn new(law: Law, stencil: Stencil) -> Self {
        Self { draws: Draws::new(law), stencil }
    }

    /// Offset τre, estimate d (y₊ − y₋) K(r) e / 2τ.
    ///
    /// The estimator of Novitskii and Gasnikov and of ZO-AccSGD. Its bias is of order τ^(β−1).
    pub fn kernel(kernel: Kernel) -> Self {
        Self::new(Law::KernelSphere(kernel), Stencil::Central)
    }

    /// Offset τrζ with ζ uniform on the ℓ1 sphere, estimate d (y₊ − y₋) K(r) sign(ζ) / 2τ
    /// (Akhavan, Chzhen, Pontil and Tsybakov).
    pub fn kernel_l1(kernel: Kernel) -> Self {
        Self::new(Law::KernelL1(kernel), Stencil::Central)
    }

    /// Offset τu with u uniform on [−1, 1]^d, estimate (y₊ − y₋) K(uᵢ) Π_{j≠i} K₀(uⱼ) / 2τ in
    /// coordinate i (Polyak and Tsybakov).
    ///
    /// For β > 2 its variance grows exponentially with d, so keep it to a few dimensions.
    pub fn kernel_cube(kernel: Kernel) -> Self {
        Self::new(Law::KernelCube(kernel), Stencil::Central)
    }

    /// Offset τe, estimate d (y₊ − y₋) e / 2τ: the "ℓ2" estimator.
    pub fn central_sphere() -> Self {
        Self::new(Law::Sphere, Stencil::Central)
    }

    /// Offset τe, estimate d (y₊ − y₀) e / τ.
    ///
    /// With one-point feedback a batch of B draws shares one y₀ and costs B + 1 evaluations.
    pub fn forward_sphere() -> Self {
        Self::new(Law::Sphere, Stencil::Forward { paired: false })
    }

    /// Offset τu with u standard normal, estimate (y₊ − y₀) u / τ (Nesterov and Spokoiny).
    ///
    /// A batch shares y₀ as in [`forward_sphere`](Self::forward_sphere).
    pub fn forward_gaussian() -> Self {
        Self::new(Law::Gaussian, Stencil::Forward { paired: false })
    }

    /// Offset τe, estimate d y₊ e / τ (Gasnikov and others). Its variance grows with f(x)².
    pub fn one_point() -> Self {
        Self::new(Law::Sphere, Stencil::Single)
    }

    /// Offset τre, estimate d y₊ K(r) e / τ (Bach and Perchet).
    pub fn one_point_kernel(kernel: Kernel) -> Self {
        Self::new(Law::KernelSphere(kernel), Stencil::Single)
    }

    /// Offset τe, estimate d (y₊ − the previous estimate's y₊) e / τ (Zhang and others).
    ///
    /// A batch subtracts the previous batch's mean. The first estimate evaluates x instead.
    pub fn residual() -> Self {
        Self::new(Law::Sphere, Stencil::Residual { previous: None, sum: 0.0, count: 0 })
    }

    /// Offset τs with s a vector of fair signs, estimate (y₊ − y₋) s / 2τ (Spall).
    pub fn spsa() -> Self {
        Self::new(Law::Rademacher, Stencil::Central)
    }

    /// Offset τ along each axis in turn, estimate (y₊ − y₋) / 2τ (Kiefer and Wolfowitz).
    ///
    /// One estimate costs 2d evaluations.
    pub fn coordinate() -> Self {
        Self::new(Law::Axes, Stencil::Central)
    }

    fn probe_one_side(&mut self, request: &Request<'_>, batch: &mut Batch) {
        let (shared, paired) = match &mut self.stencil {
            Stencil::Forward { paired } => {
                *paired = request.feedback == Feedback::TwoPoint;
                (!*paired, *paired)
            }
            Stencil::Residual { previous, sum, count } => {
                if request.draws.start == 0 && *count > 0 {
                    (*previous, *sum, *count) = (Some(*sum / *count as f64), 0.0, 0);
                }
                (previous.is_none(), false)
            }
            Stencil::Central | Stencil::Single => (false, false),
        };
        if shared {
            batch.push().copy_from_slice(request.x);
        }
        for (length, direction) in self.draws.offsets::<0>() {
            let key = batch.fresh_key();
            offset_into(batch.push_keyed(key), request.x, request.radius * length, direction);
            if paired {
                batch.push_keyed(key).copy_from_slice(request.x);
            }
        }
    }

    /// The value that every y₊ is compared with, and those y₊.
    fn baseline<'a>(&mut self, values: &'a [f64]) -> (f64, &'a [f64]) {
        let first = values.split_first().map_or((0.0, values), |(&first, rest)| (first, rest));
        match &mut self.stencil {
            Stencil::Residual { previous, sum, count } => {
                let (baseline, values) = previous.map_or(first, |previous| (previous, values));
                *previous = Some(baseline);
                *sum += values.iter().sum::<f64>();
                *count += values.len();
                (baseline, values)
            }
            Stencil::Forward { .. } => first,
            Stencil::Central | Stencil::Single => (0.0, values),
        }
    }

    #[inline(always)]
    fn probe_pairs<const D: usize>(
        &self,
        request: &Request<'_>,
        batch: &mut Batch,
    ) -> Result<(), Error> {
        let x = &request.x[..fixed::<D>(request.x.len())];
        let offsets = self.draws.offsets::<D>().map(|(length, e)| (request.radius * length, e));
        Ok(batch.set_pairs(x, request.feedback, offsets)?)
    }

    /// Adds the estimates of draws that have two values each, `width` apart.
    #[inline(always)]
    fn accumulate_pairs<const D: usize>(&self, values: &[f64], width: f64, sum: &mut [f64]) {
        let (scale, d) = (1.0 / width, fixed::<D>(sum.len()));
        for ([plus, other], (weight, dual)) in
            values.as_chunks().0.iter().zip(self.draws.duals::<D>())
        {
            add_scaled(&mut sum[..d], (plus - other) * (weight * scale), dual);
        }
    }

    fn accumulate_one_side(&mut self, values: &[f64], radius: f64, sum: &mut [f64]) {
        if matches!(self.stencil, Stencil::Forward { paired: true }) {
            return self.accumulate_pairs::<0>(values, radius, sum);
        }
        let (scale, (baseline, values)) = (1.0 / radius, self.baseline(values));
        for (plus, (weight, dual)) in values.iter().zip(self.draws.duals::<0>()) {
            add_scaled(sum, (plus - baseline) * (weight * scale), dual);
        }
    }
}

impl Estimator for Scheme {
    #[inline(always)]
    fn probe(
        &mut self,
        request: &Request<'_>,
        stream: &mut Stream,
        batch: &mut Batch,
    ) -> Result<(), Error> {
        self.draws.advance(&request.draws, request.x.len(), stream);
        if matches!(self.stencil, Stencil::Central) {
            return unrolled!(request.x.len(), |D| self.probe_pairs::<D>(request, batch));
        }
        self.probe_one_side(request, batch);
        Ok(())
    }

    #[inline(always)]
    fn accumulate(&mut self, values: &[f64], radius: f64, sum: &mut [f64]) {
        if matches!(self.stencil, Stencil::Central) {
            unrolled!(sum.len(), |D| self.accumulate_pairs::<D>(values, 2.0 * radius, sum));
        } else {
            self.accumulate_one_side(values, radius, sum);
        }
    }

    fn parts(&self, dimension: usize) -> usize {
        if matches!(self.draws.law, Law::Axes) { dimension } else { 1 }
    }
}

#[inline(always)]
fn offset_into(point: &mut [f64], x: &[f64], length: f64, direction: &[f64]) {
    for ((point, x), e) in point.iter_mut().zip(x).zip(direction) {
        *point = x + length * e;
    }
}

#[inline(always)]
fn add_scaled(sum: &mut [f64], scale: f64, vector: &[f64]) {
    sum.iter_mut().zip(vector).for_each(|(sum, v)| *sum += scale * v);
}
