//! The covariance matrix adaptation evolution strategy.

mod covariance;
mod rates;

use nought_oracles::{Batch, Points};
use nought_protocol::check;
use nought_sampling::Stream;

use self::covariance::Covariance;
use self::rates::Rates;
use crate::{Error, Method, Stop};

/// The largest dimension: the two matrices then take 64 MB.
const MAX_DIMENSION: usize = 2048;
/// The most coordinates in one generation: 128 MB for each of its three tables.
const MAX_COORDINATES: usize = 1 << 24;
/// Generations in a row with equal values before the search counts as converged.
const FLAT_GENERATIONS: u32 = 10;
/// A spread this far above the first one means that the function has no lower bound.
const RUNAWAY: f64 = 1e50;

/// CMA-ES with active covariance updates. It uses only the ranks of values, so plateaus, kinks and
/// outliers do not mislead it, but it cannot average noise away.
///
/// Each generation samples xᵢ = m + σ·A·zᵢ with zᵢ standard normal and A·Aᵀ = C. It moves m to a
/// weighted mean of the better half, stretches C towards them and away from the worse half, and
/// lengthens σ while successive moves agree. A value of NaN or +∞ ranks last.
///
/// ```
/// use nought_local::{CmaEs, Method};
///
/// let mut search = CmaEs::new(&[3.0, -2.0], &[1.0, 1.0], 7)?;
/// while search.iterations() < 100 {
///     let values: Vec<f64> = search.ask().iter().map(|(x, _)| x[0].abs() + x[1].abs()).collect();
///     search.tell(&values)?;
/// }
/// assert!(search.recommend()[0].abs() < 1e-4);
/// # Ok::<(), nought_local::Error>(())
/// ```
///
/// Reference: N. Hansen, *The CMA Evolution Strategy: A Tutorial*.
#[derive(Clone, Debug)]
pub struct CmaEs {
    rates: Rates,
    mean: Vec<f64>,
    /// σ.
    scale: f64,
    covariance: Covariance,
    /// p_σ: the recent moves of the mean, whitened.
    scale_path: Vec<f64>,
    /// p_c: the recent moves of the mean, over σ.
    shape_path: Vec<f64>,
    /// Each point's z.
    normals: Vec<f64>,
    /// Each point's A·z.
    offsets: Vec<f64>,
    /// The points from best to worst.
    order: Vec<usize>,
    batch: Batch,
    stream: Stream,
    generations: u64,
    flat: u32,
    stop: Option<Stop>,
}

impl CmaEs {
    /// Starts at `start`, where variable i has the standard deviation `steps[i]`.
    ///
    /// The dimension d is at most 2,048. A generation has 4 + ⌊3 ln d⌋ points.
    pub fn new(start: &[f64], steps: &[f64], seed: u64) -> Result<Self, Error> {
        Self::with_population(start, steps, Self::default_population(start.len()), seed)
    }

    /// As [`new`](Self::new), with `population` points in a generation: at least 4, and with at
    /// most 2²⁴ coordinates in all. More points search more widely and bear more noise.
    pub fn with_population(
        start: &[f64],
        steps: &[f64],
        population: usize,
        seed: u64,
    ) -> Result<Self, Error> {
        let dimension = start.len();
        check::start_and_steps(start, steps)?;
        if dimension > MAX_DIMENSION {
            let expected = "at most 2048 for CMA-ES, whose memory grows as its square";
            return Err(Error::Argument { name: "dimension", value: dimension as f64, expected });
        }
        if !(4..=MAX_COORDINATES / dimension).contains(&population) {
            let expected = "at least 4, with at most 2^24 coordinates in a generation";
            return Err(Error::Argument { name: "population", value: population as f64, expected });
        }
        let mut search = Self {
            rates: Rates::new(dimension, population),
            mean: start.to_vec(),
            scale: 1.0,
            covariance: Covariance::diagonal(steps),
            scale_path: vec![0.0; dimension],
            shape_path: vec![0.0; dimension],
            normals: vec![0.0; dimension * population],
            offsets: vec![0.0; dimension * population],
            order: (0..population).collect(),
            batch: Batch::new(dimension)?,
            stream: Stream::new(seed),
            generations: 0,
            flat: 0,
            stop: None,
        };
        search.sample();
        Ok(search)
    }

    /// The number of points in a generation that [`new`](Self::new) uses.
    pub fn default_population(dimension: usize) -> usize {
        4 + (3.0 * libm::log(dimension.max(1) as f64)) as usize
    }

    fn sample(&mut self) {
        self.batch.clear();
        if self.stop.is_some() {
            return;
        }
        self.stream.gaussian(&mut self.normals);
        self.covariance.colour(&self.normals, &mut self.offsets);
        for offset in self.offsets.chunks_exact(self.mean.len()) {
            for ((x, mean), offset) in self.batch.push().iter_mut().zip(&self.mean).zip(offset) {
                *x = mean + self.scale * offset;
            }
        }
    }

    /// Moves the mean and both paths. Returns ‖p_σ‖ over its expectation under random ranks, and
    /// h_σ.
    fn move_mean(&mut self) -> (f64, bool) {
        let (rates, dimension) = (&self.rates, self.mean.len());
        let gain = |rate: f64| (rate * (2.0 - rate) * rates.effective).sqrt();
        let parents = || self.order.iter().zip(&rates.weights).take(rates.parents);
        let recombine = |table: &[f64], i: usize| {
            parents().map(|(point, weight)| weight * table[point * dimension + i]).sum::<f64>()
        };

        let (keep, add) = (1.0 - rates.scale_path, gain(rates.scale_path));
        for (i, path) in self.scale_path.iter_mut().enumerate() {
            *path = keep * *path + add * recombine(&self.normals, i);
        }
        let length =
            self.scale_path.iter().map(|p| p * p).sum::<f64>().sqrt() / rates.normal_length;

        // While σ is far too small, long moves say nothing about the shape.
        let warmed_up = 1.0 - keep.powi(2 * self.generations.min(1 << 20) as i32);
        let settled = length / warmed_up.sqrt() < 1.4 + 2.0 / (dimension as f64 + 1.0);
        let add = if settled { gain(rates.shape_path) } else { 0.0 };
        for (i, (mean, path)) in self.mean.iter_mut().zip(&mut self.shape_path).enumerate() {
            let shift = recombine(&self.offsets, i);
            *mean += self.scale * shift;
            *path = (1.0 - rates.shape_path) * *path + add * shift;
        }
        (length, settled)
    }

    fn adapt_covariance(&mut self, settled: bool) {
        let (rates, dimension) = (&self.rates, self.mean.len());
        let terms = self.order.iter().zip(&rates.weights).map(|(&point, &weight)| {
            let row = point * dimension..(point + 1) * dimension;
            // Bad points count by direction alone, which keeps C positive definite.
            let squared = || self.normals[row.clone()].iter().map(|z| z * z).sum::<f64>();
            let weight = if weight < 0.0 { weight * dimension as f64 / squared() } else { weight };
            (rates.rank_many * weight, &self.offsets[row])
        });
        let path = (rates.rank_one, &self.shape_path[..]);
        self.covariance.update(rates.memory(settled), terms.chain([path]));
        if self.generations.is_multiple_of(rates.refactor_every) && !self.covariance.refactor() {
            self.stop = Some(Stop::Resolution);
        }
    }

    fn check_progress(&mut self, tied: bool) {
        self.flat = if tied { self.flat + 1 } else { 0 };
        let spreads = || self.covariance.deviations().map(|deviation| self.scale * deviation);
        let frozen = spreads().zip(&self.mean).all(|(spread, &mean)| mean + 0.2 * spread == mean);
        if self.flat >= FLAT_GENERATIONS {
            self.stop = Some(Stop::Converged);
        } else if frozen || !(1.0 / RUNAWAY..RUNAWAY).contains(&self.scale) {
            self.stop = Some(Stop::Resolution);
        }
    }
}

impl Method for CmaEs {
    fn ask(&mut self) -> Points<'_> {
        self.batch.points()
    }

    fn tell(&mut self, values: &[f64]) -> Result<(), Error> {
        check::length("values", values.len(), self.batch.points().len())?;
        if self.stop.is_some() {
            return Ok(());
        }
        let value =
            |point: usize| if values[point].is_nan() { f64::INFINITY } else { values[point] };
        self.order.sort_unstable_by(|&a, &b| value(a).total_cmp(&value(b)).then(a.cmp(&b)));
        let (best, worst) = (value(self.order[0]), value(self.order[values.len() - 1]));
        self.generations += 1;
        if best < f64::INFINITY {
            let (length, settled) = self.move_mean();
            self.adapt_covariance(settled);
            self.scale *= libm::exp((self.rates.scale_change * (length - 1.0)).min(1.0));
        }
        self.check_progress(best == worst);
        self.sample();
        Ok(())
    }

    fn recommend(&self) -> &[f64] {
        &self.mean
    }

    fn iterations(&self) -> u64 {
        self.generations
    }

    fn stop(&self) -> Option<Stop> {
        self.stop
    }
}
