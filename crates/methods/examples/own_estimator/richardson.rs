//! An estimator written outside the library.

use nought_methods::{Batch, Estimator, EstimatorError, Request, Stream};

/// Richardson extrapolation along a random direction: central differences at τ/2 and τ, mixed so
/// that their cubic terms cancel. It costs four evaluations a draw.
#[derive(Clone, Debug, Default)]
pub(crate) struct Richardson {
    directions: Vec<f64>,
}

impl Estimator for Richardson {
    fn probe(
        &mut self,
        request: &Request<'_>,
        stream: &mut Stream,
        batch: &mut Batch,
    ) -> Result<(), EstimatorError> {
        let (d, radius) = (request.x.len(), request.radius);
        self.directions.resize(request.draws.len() * d, 0.0);
        stream.spheres(&mut self.directions, d);
        let offsets = self.directions.chunks(d).flat_map(|e| [(radius / 2.0, e), (radius, e)]);
        Ok(batch.set_pairs(request.x, request.feedback, offsets)?)
    }

    fn accumulate(&mut self, values: &[f64], radius: f64, sum: &mut [f64]) {
        let d = sum.len();
        for (y, e) in values.chunks(4).zip(self.directions.chunks(d)) {
            let slope = (8.0 * (y[0] - y[1]) - (y[2] - y[3])) / (6.0 * radius);
            sum.iter_mut().zip(e).for_each(|(g, e)| *g += d as f64 * slope * e);
        }
    }
}
