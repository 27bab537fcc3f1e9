//! What every estimator does: probes out, gradient back.

use std::ops::Range;

use crate::{Batch, Error, Feedback, Stream};

/// The probes that an [`Estimator`] is asked to lay out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request<'a> {
    /// The point whose gradient is wanted.
    pub x: &'a [f64],
    /// The scale τ of the offsets from `x`.
    pub radius: f64,
    /// The draws to make, counted from 0 in each estimate. A large batch comes in several ranges.
    pub draws: Range<usize>,
    /// Whether the points of one draw share their noise.
    pub feedback: Feedback,
}

/// A way to estimate a gradient from values near a point.
///
/// Calls alternate: [`probe`](Self::probe), then [`accumulate`](Self::accumulate) with the values
/// of those probes. The example `own_estimator` in `nought-methods` implements one.
pub trait Estimator {
    /// Puts the points of the requested draws in `batch`, which arrives empty.
    fn probe(
        &mut self,
        request: &Request<'_>,
        stream: &mut Stream,
        batch: &mut Batch,
    ) -> Result<(), Error>;

    /// Adds the estimate of each draw just probed to `sum`.
    ///
    /// `values` has one finite entry for each point, and `radius` is that of the request.
    fn accumulate(&mut self, values: &[f64], radius: f64, sum: &mut [f64]);

    /// How many draws add up to one whole estimate: 1, unless each covers part of the gradient.
    fn parts(&self, dimension: usize) -> usize {
        let _ = dimension;
        1
    }
}

impl<E: Estimator + ?Sized> Estimator for Box<E> {
    fn probe(
        &mut self,
        request: &Request<'_>,
        stream: &mut Stream,
        batch: &mut Batch,
    ) -> Result<(), Error> {
        (**self).probe(request, stream, batch)
    }

    fn accumulate(&mut self, values: &[f64], radius: f64, sum: &mut [f64]) {
        (**self).accumulate(values, radius, sum);
    }

    fn parts(&self, dimension: usize) -> usize {
        (**self).parts(dimension)
    }
}
