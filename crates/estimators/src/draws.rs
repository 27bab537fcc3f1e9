//! Random offsets and their weights, drawn many at a time.

use std::ops::Range;

use crate::unrolled::fixed;
use crate::{Kernel, Stream};

/// Coordinates drawn at once: enough to keep the samplers in their vector loops, few enough to
/// stay in the first-level cache.
const BLOCK: usize = 1024;

/// The distribution of a probe's offset.
#[derive(Clone, Debug)]
pub(crate) enum Law {
    Sphere,
    KernelSphere(Kernel),
    KernelL1(Kernel),
    KernelCube(Kernel),
    Gaussian,
    Rademacher,
    Axes,
}

/// A block of draws. Draw i probes at τ·lengthᵢ·directionᵢ, and its estimate is the difference
/// quotient times weightᵢ·dualᵢ.
#[derive(Clone, Debug)]
pub(crate) struct Draws {
    pub(crate) law: Law,
    dimension: usize,
    lengths: Vec<f64>,
    directions: Vec<f64>,
    weights: Vec<f64>,
    /// Empty where the duals are the directions.
    duals: Vec<f64>,
    /// The draws in use.
    current: Range<usize>,
}

impl Draws {
    pub(crate) fn new(law: Law) -> Self {
        let [lengths, directions, weights, duals] = Default::default();
        Self { law, dimension: 0, lengths, directions, weights, duals, current: 0..0 }
    }

    /// Moves on to as many unused draws as `wanted` holds.
    #[inline(always)]
    pub(crate) fn advance(&mut self, wanted: &Range<usize>, dimension: usize, stream: &mut Stream) {
        self.current = self.current.end..self.current.end + wanted.len();
        if self.current.end > self.lengths.len() || dimension != self.dimension {
            self.refill(wanted, dimension, stream);
        }
    }

    /// The length and direction of each draw in use.
    #[inline(always)]
    pub(crate) fn offsets<const D: usize>(&self) -> impl Iterator<Item = (f64, &[f64])> {
        self.rows::<D>(&self.lengths, &self.directions)
    }

    /// The weight and dual of each draw in use.
    #[inline(always)]
    pub(crate) fn duals<const D: usize>(&self) -> impl Iterator<Item = (f64, &[f64])> {
        self.rows::<D>(
            &self.weights,
            if self.duals.is_empty() { &self.directions } else { &self.duals },
        )
    }

    #[inline(always)]
    fn rows<'a, const D: usize>(
        &self,
        scalars: &'a [f64],
        vectors: &'a [f64],
    ) -> impl Iterator<Item = (f64, &'a [f64])> + use<'a, D> {
        let d = fixed::<D>(self.dimension);
        self.current.clone().map(move |i| (scalars[i], &vectors[i * d..][..d]))
    }

    #[cold]
    fn refill(&mut self, wanted: &Range<usize>, dimension: usize, stream: &mut Stream) {
        let Self { law, lengths, directions, weights, duals, .. } = self;
        // Axes follow the numbering of the request, so none can be made ahead of it.
        let ahead = if matches!(law, Law::Axes) { 1 } else { BLOCK / dimension };
        let count = wanted.len() * (ahead / wanted.len().max(1)).max(1);
        let d = dimension as f64;
        lengths.resize(count, 1.0);
        weights.resize(count, 1.0);
        directions.resize(count * dimension, 0.0);
        duals.clear();
        match law {
            Law::Sphere | Law::KernelSphere(_) => {
                stream.spheres(directions, dimension);
                weights.fill(d);
            }
            Law::KernelL1(_) => {
                directions.chunks_exact_mut(dimension).for_each(|zeta| stream.l1_sphere(zeta));
                duals.extend(directions.iter().map(|zeta| zeta.signum()));
            }
            Law::KernelCube(kernel) => {
                stream.cube(directions);
                directions.chunks_exact(dimension).for_each(|u| push_cube_dual(kernel, u, duals));
            }
            Law::Gaussian => stream.gaussian(directions),
            Law::Rademacher => stream.rademacher(directions),
            Law::Axes => {
                directions.fill(0.0);
                for (axis, draw) in directions.chunks_exact_mut(dimension).zip(wanted.clone()) {
                    axis[draw % dimension] = 1.0;
                }
            }
        }
        if let Law::KernelSphere(kernel) | Law::KernelL1(kernel) = law {
            stream.cube(lengths);
            weights.iter_mut().zip(&*lengths).for_each(|(weight, &r)| *weight = d * kernel.eval(r));
        }
        (self.dimension, self.current) = (dimension, 0..wanted.len());
    }
}

/// Appends K(uᵢ) Π_{j≠i} K₀(uⱼ) for each i, from running products: K₀ has roots, so no dividing.
fn push_cube_dual(kernel: &Kernel, u: &[f64], duals: &mut Vec<f64>) {
    let (mut before, mut after) = (1.0, 1.0);
    for &u in u {
        duals.push(before * kernel.eval(u));
        before *= kernel.eval_even(u);
    }
    for (dual, &u) in duals.iter_mut().rev().zip(u.iter().rev()) {
        *dual *= after;
        after *= kernel.eval_even(u);
    }
}
