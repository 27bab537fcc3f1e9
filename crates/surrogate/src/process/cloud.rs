//! Points laid out for the kernel's loops in SIMD.
//!
//! A fit has a few hundred at most, and a loop's scalar tail would take as long as the rest of it. So
//! they are filled up with the origin to whole vectors.

use faer::Mat;
use pulp::{Arch, Simd, WithSimd};

use super::kernel::Kernel;
use crate::factor::{PANEL, Triangle};
use crate::lanes::{Lanes, MOST_LANES};
use crate::vector::dot;

#[derive(Clone, Debug)]
pub(super) struct Cloud {
    /// The first coordinate of every point, then the second, and so on.
    coordinates: Vec<f64>,
    /// Their squared lengths.
    pub(super) squares: Vec<f64>,
}

impl Cloud {
    /// Of the columns of `points`.
    pub(super) fn new(points: &Mat<f64>) -> Self {
        let length = points.ncols().next_multiple_of(MOST_LANES);
        let (mut coordinates, mut squares) =
            (vec![0.0; length * points.nrows()], vec![0.0; length]);
        for (i, square) in squares.iter_mut().enumerate().take(points.ncols()) {
            let u = points.col_as_slice(i);
            u.iter().enumerate().for_each(|(k, &entry)| coordinates[k * length + i] = entry);
            *square = dot(u, u);
        }
        Self { coordinates, squares }
    }

    /// The index of the first point of each vector that has any from `first` up to `end`.
    #[inline(always)]
    pub(super) fn starts<S: Simd>(first: usize, end: usize) -> impl Iterator<Item = usize> {
        (first / S::F64_LANES..end.div_ceil(S::F64_LANES)).map(|vector| vector * S::F64_LANES)
    }

    /// u·v and ‖v‖² for the vector of points v that starts `at` this one.
    #[inline(always)]
    pub(super) fn products<S: Simd>(&self, simd: S, u: &[f64], at: usize) -> [Lanes<S>; 2] {
        let mut dots = Lanes::splat(simd, 0.0);
        for (k, &entry) in u.iter().enumerate() {
            let others = &self.coordinates[k * self.squares.len() + at..][..S::F64_LANES];
            dots = dots + Lanes::load(simd, others) * entry;
        }
        [dots, Lanes::load(simd, &self.squares[at..][..S::F64_LANES])]
    }

    /// Writes k(u, v) for each point v to `out`.
    pub(super) fn covariances(&self, kernel: Kernel, u: &[f64], out: &mut [f64]) {
        Arch::new().dispatch(Covariances { cloud: self, kernel, u, out });
    }

    /// The same for every two of its own `points`.
    pub(super) fn gram(&self, kernel: Kernel, points: &Mat<f64>) -> Triangle {
        Arch::new().dispatch(Gram { cloud: self, kernel, points })
    }

    /// The sum of the remainder's covariances of `u` with the points, times their `weights`.
    pub(super) fn remainder(&self, kernel: Kernel, u: &[f64], weights: &[f64]) -> f64 {
        Arch::new().dispatch(WeightedSum { cloud: self, kernel, u, weights })
    }
}

struct Covariances<'a> {
    cloud: &'a Cloud,
    kernel: Kernel,
    u: &'a [f64],
    out: &'a mut [f64],
}

impl WithSimd for Covariances<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { cloud, kernel, u, out } = self;
        let square = dot(u, u);
        for at in Cloud::starts::<S>(0, out.len()) {
            let [dots, squares] = cloud.products(simd, u, at);
            kernel.covariances(dots, squares, square).store(&mut out[at..]);
        }
    }
}

struct Gram<'a> {
    cloud: &'a Cloud,
    kernel: Kernel,
    points: &'a Mat<f64>,
}

impl WithSimd for Gram<'_> {
    type Output = Triangle;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Triangle {
        let Self { cloud, kernel, points } = self;
        let mut gram = Triangle::zeros(points.ncols());
        for at in Cloud::starts::<S>(0, points.ncols()) {
            for (j, strip) in gram.split(at / PANEL).1.iter_mut().enumerate().take(points.ncols()) {
                let [dots, squares] = cloud.products(simd, points.col_as_slice(j), at);
                kernel
                    .covariances(dots, squares, cloud.squares[j])
                    .store(&mut strip.0[at % PANEL..]);
            }
        }
        gram
    }
}

struct WeightedSum<'a> {
    cloud: &'a Cloud,
    kernel: Kernel,
    u: &'a [f64],
    weights: &'a [f64],
}

impl WithSimd for WeightedSum<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let Self { cloud, kernel, u, weights } = self;
        let (square, mut sums) = (dot(u, u), Lanes::splat(simd, 0.0));
        for at in Cloud::starts::<S>(0, weights.len()) {
            let [dots, squares] = cloud.products(simd, u, at);
            let remainder = kernel.remainders(squares + square - 2.0 * dots);
            sums = sums + Lanes::load(simd, &weights[at..]) * remainder.value;
        }
        sums.sum()
    }
}
