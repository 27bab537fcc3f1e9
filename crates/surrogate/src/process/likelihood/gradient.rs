//! The gradient of the cost by θ.
//!
//! Its differential is ½·tr(W·dK) with W = K⁻¹ − ααᵀ/τ²; see Rasmussen and Williams, *Gaussian
//! Processes for Machine Learning*, equation 5.9.

use faer::Mat;
use pulp::{Arch, Simd, WithSimd};

use super::{Likelihood, Solved, View, earlier};
use crate::factor::Room;
use crate::lanes::Lanes;
use crate::process::cloud::Cloud;
use crate::process::kernel::{Remainder, index};
use crate::vector::add;

impl Likelihood<'_> {
    /// Adds the gradient of the cost by θ to `gradient`.
    pub(in crate::process) fn gradient(
        &self,
        solved: &Solved,
        room: &mut Room,
        gradient: &mut [f64],
    ) {
        let Solved { factor, alpha, scale, .. } = solved;
        factor.invert(room);
        for j in 0..alpha.len() {
            add(&mut room.inverse.col_as_slice_mut(j)[j..], -alpha[j] / scale, &alpha[j..]);
        }
        self.noise_gradient(solved, &room.inverse, gradient);
        earlier::weigh(self.difference, &mut room.inverse, self.data.earlier());
        self.kernel_gradient(&solved.view, &mut room.inverse, gradient);
    }

    /// The entries for the noise and the warp, from the lower triangle of W.
    fn noise_gradient(&self, solved: &Solved, weights: &Mat<f64>, gradient: &mut [f64]) {
        let Solved { view: View { kernel, .. }, alpha, noises, scale, .. } = solved;
        let n = alpha.len();
        // The derivative by the logarithm of each point's noise variance.
        let mut by_noise: Vec<_> = (0..n).map(|i| weights[(i, i)] * noises[i] / 2.0).collect();
        for &(i, j, distance) in &self.pairs {
            let term =
                weights[(i, j)] * (noises[i] * noises[j]).sqrt() * kernel.correlation(distance);
            by_noise[i] += term / 2.0;
            by_noise[j] += term / 2.0;
            (0..3).for_each(|k| gradient[index::DECAY + k] -= term * kernel.decays(distance)[k]);
        }
        for (i, mut slope) in by_noise.into_iter().enumerate() {
            let (variance, free, mean) =
                (kernel.noise_at(self.rises[i]), self.freedom(i), solved.view.means[i]);
            if free > 0.0 {
                let [squares, change] = solved.view.repeats[i].map(|sum| sum / (variance * scale));
                slope += (free - squares) / 2.0;
                gradient[index::BEND] += change;
            }
            gradient[index::NOISE] += 2.0 * slope;
            gradient[index::GROWTH] += 2.0 * slope * (1.0 - kernel.noise / variance);
            gradient[index::BEND] +=
                alpha[i] * mean.change / scale - (1.0 + free) * mean.log_slope_change;
        }
    }

    /// The entries for the kernel and the metric.
    fn kernel_gradient(&self, view: &View, weights: &mut Mat<f64>, gradient: &mut [f64]) {
        let (kernel, sums) = (view.kernel, Arch::new().dispatch(Weigh { view, weights }));
        let sizes = [kernel.linear, kernel.quadratic, kernel.round, 1.0, -1.0, 0.5];
        (index::LINEAR..=index::ROUGH).for_each(|k| gradient[k] += 2.0 * sizes[k] * sums[k]);
        // With U = M·V, the gradient by M is M·V·(P + Pᵀ)·Vᵀ.
        let half = &self.points * (&*weights * self.points.transpose());
        let by_metric = view.metric.matrix() * (&half + half.transpose());
        view.metric.pull_back(&by_metric, &mut gradient[index::SHAPE..]);
    }
}

/// Sums the triangle W times each of the kernel's six derivatives, less their factors. It turns W into
/// the triangle P for which the gradient by the points U is U·(P + Pᵀ).
struct Weigh<'a> {
    view: &'a View,
    weights: &'a mut Mat<f64>,
}

impl WithSimd for Weigh<'_> {
    type Output = [f64; 6];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f64; 6] {
        let (&View { kernel, ref points, ref cloud, .. }, zero) =
            (self.view, Lanes::splat(simd, 0.0));
        let (mut diagonal, mut sums) = (vec![0.0; cloud.squares.len()], [zero; 6]);
        for j in 0..points.ncols() {
            let (column, u) = (self.weights.col_as_slice_mut(j), points.col_as_slice(j));
            let (square, mut own) = (cloud.squares[j], zero);
            // Each entry below the diagonal stands for two. Those above are 0.
            column[j] /= 2.0;
            for at in Cloud::starts::<S>(j, column.len()) {
                let ([dots, squares], w) =
                    (cloud.products(simd, u, at), Lanes::load(simd, &column[at..]));
                let distances = squares + square - 2.0 * dots;
                let Remainder { value, slope, by_rough, .. } = kernel.remainders(distances);
                let terms =
                    [dots, dots * dots, squares * square, value, slope * distances, by_rough];
                for (sum, term) in sums.iter_mut().zip(terms) {
                    *sum = *sum + w * term;
                }
                let others = &mut diagonal[at..];
                (Lanes::load(simd, others) + w * (kernel.round * square + slope)).store(others);
                own = own + w * (kernel.round * squares + slope);
                (w * (kernel.linear + 2.0 * (kernel.quadratic * dots - slope)))
                    .store(&mut column[at..]);
            }
            column[j] += diagonal[j] + own.sum();
        }
        sums.map(Lanes::sum)
    }
}
