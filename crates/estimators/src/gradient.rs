//! The mean of a batch of draws, gathered in chunks of bounded size.

use std::ops::Range;

use nought_oracles::{Objective, Points};

use crate::unrolled::{fixed, unrolled};
use crate::{Batch, Error, EstimateError, Estimator, Feedback, Request, Scheme, Stream};

/// The most draws that one estimate may average.
pub const MAX_BATCH: usize = 1_000_000_000;

/// The most coordinates that a point may have.
pub const MAX_DIMENSION: usize = 100_000_000;

/// Coordinates of the directions in one chunk, which keeps a chunk to about 6 MB.
const CHUNK: usize = 1 << 18;

/// Averages a batch of an estimator's draws.
///
/// [`estimate`](Self::estimate) does it in one call. To evaluate the probes yourself, repeat
/// [`probe`](Self::probe) and [`tell`](Self::tell) until `tell` gives the estimate. Memory does
/// not grow with the batch: a large one takes several turns.
#[derive(Clone, Debug)]
pub struct Gradient<E = Scheme> {
    estimator: E,
    stream: Stream,
    feedback: Feedback,
    probes: Batch,
    batch: usize,
    /// Draws in one estimate, in one chunk, and told so far.
    total: usize,
    chunk: usize,
    done: usize,
    radius: f64,
    sum: Vec<f64>,
    values: Vec<f64>,
}

impl<E: Estimator> Gradient<E> {
    /// Estimates of one draw each, with one-point feedback and seed 0.
    pub fn new(estimator: E, dimension: usize) -> Result<Self, Error> {
        if dimension > MAX_DIMENSION {
            return Err(Error::Dimension(dimension));
        }
        Ok(Self {
            probes: Batch::new(dimension)?,
            total: estimator.parts(dimension).max(1),
            estimator,
            stream: Stream::new(0),
            feedback: Feedback::OnePoint,
            batch: 1,
            chunk: (CHUNK / dimension).max(1),
            done: 0,
            radius: 0.0,
            sum: vec![0.0; dimension],
            values: vec![],
        })
    }

    /// Averages `batch` draws (B) in each estimate.
    pub fn with_batch(mut self, batch: usize) -> Result<Self, Error> {
        let total = batch.checked_mul(self.estimator.parts(self.sum.len()).max(1));
        self.total =
            total.filter(|_| (1..=MAX_BATCH).contains(&batch)).ok_or(Error::Batch(batch))?;
        self.batch = batch;
        self.restart();
        Ok(self)
    }

    /// Seeds the draws. Call it before the first estimate, since estimators draw ahead.
    pub fn with_seed(mut self, seed: u64) -> Self {
        self.stream = Stream::new(seed);
        self
    }

    /// Sets whether the points of one draw share their noise.
    pub fn with_feedback(mut self, feedback: Feedback) -> Self {
        self.feedback = feedback;
        self
    }

    /// The estimate at `x`, from values of `objective` at a distance of about `radius`.
    pub fn estimate(
        &mut self,
        objective: &mut (impl Objective + ?Sized),
        x: &[f64],
        radius: f64,
    ) -> Result<&[f64], EstimateError> {
        if let Some(&coordinate) = x.iter().find(|x| !x.is_finite()) {
            return Err(Error::Point(coordinate).into());
        }
        if x.iter().any(|&x| x + radius == x || !(x.abs() + radius).is_finite()) {
            return Err(Error::Radius(radius).into());
        }
        self.restart();
        let mut values = std::mem::take(&mut self.values);
        loop {
            self.probe(x, radius)?;
            let points = self.points();
            values.resize(points.len(), 0.0);
            objective.evaluate(points, &mut values)?;
            if self.tell(&values)?.is_some() {
                break;
            }
        }
        self.values = values;
        if self.sum.iter().all(|g| g.is_finite()) { Ok(&self.sum) } else { Err(Error::Overflow)? }
    }

    /// Draws the next chunk of [`points`](Self::points). Pass the same arguments until the estimate
    /// is complete.
    #[inline(always)]
    pub fn probe(&mut self, x: &[f64], radius: f64) -> Result<(), Error> {
        self.probes.clear();
        if x.len() != self.sum.len() {
            let (expected, found) = (self.sum.len(), x.len());
            return Err(nought_oracles::Error::Dimension { expected, found }.into());
        }
        if !(f64::MIN_POSITIVE..=f64::MAX).contains(&radius) {
            return Err(Error::Radius(radius));
        }
        self.radius = radius;
        // With a lone draw known to be one, the estimator's loops over draws vanish.
        if self.total == 1 { self.draw(x, 0..1) } else { self.draw(x, self.done..self.chunk_end()) }
    }

    #[inline(always)]
    fn draw(&mut self, x: &[f64], draws: Range<usize>) -> Result<(), Error> {
        if draws.start == 0 {
            // A zero that the compiler can see turns these few stores into a call to memset.
            let zero = std::hint::black_box(0.0);
            unrolled!(x.len(), |D| self.sum[..fixed::<D>(x.len())].fill(zero));
        }
        let request = Request { x, radius: self.radius, draws, feedback: self.feedback };
        if let Err(error) = self.estimator.probe(&request, &mut self.stream, &mut self.probes) {
            self.probes.clear();
            return Err(error);
        }
        if self.points().is_empty() { Err(Error::NoProbes) } else { Ok(()) }
    }

    /// The probes that await their values, if any.
    #[inline]
    pub fn points(&self) -> Points<'_> {
        self.probes.points()
    }

    /// Takes the values of the probes, and gives the estimate if they were its last.
    ///
    /// After an error nothing has changed, and the same probes still await their values.
    #[inline(always)]
    pub fn tell(&mut self, values: &[f64]) -> Result<Option<&[f64]>, Error> {
        let expected = self.points().len();
        if expected == 0 {
            return Err(Error::NoProbes);
        }
        if values.len() != expected {
            return Err(Error::Values { expected, found: values.len() });
        }
        if let Some(index) = values.iter().position(|value| !value.is_finite()) {
            return Err(Error::NonFinite { index, value: values[index] });
        }
        self.estimator.accumulate(values, self.radius, &mut self.sum);
        self.probes.clear();
        self.done = self.chunk_end();
        if self.done < self.total {
            return Ok(None);
        }
        self.done = 0;
        if self.batch > 1 {
            let weight = 1.0 / self.batch as f64;
            self.sum.iter_mut().for_each(|g| *g *= weight);
        }
        Ok(Some(&self.sum))
    }

    #[inline]
    fn chunk_end(&self) -> usize {
        self.done + self.chunk.min(self.total - self.done)
    }

    fn restart(&mut self) {
        self.done = 0;
        self.probes.clear();
    }
}
