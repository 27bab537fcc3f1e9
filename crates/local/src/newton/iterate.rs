//! Where the search stands, what it knows there, and how it probes around.

use nought_sampling::Stream;

use super::frame::Frame;
use super::noise::Noise;
use crate::coroutine::Evaluator;

/// How far, in axes, probes are shaken to renew noise that is a fixed function of the point.
pub(super) const JITTER: f64 = 1e-5;
/// The most coordinates in one batch: 4 MB.
const BATCH_COORDINATES: usize = 1 << 19;
/// The least and most that one line may be believed to rise, over the second difference. A flat
/// line may be chance or an inflection, and a steep one a wall rather than a parabola.
const BELIEVABLE: (f64, f64) = (1.0 / 3.0, 1e4);
/// A line that ends in failure is shortened as though it rose by this many second differences.
const WALL: f64 = 4.0;
/// The least trust in a failure, which noise does not blur.
const TRUST_IN_FAILURE: f64 = 0.25;
/// Attempts at a probe while failures are mostly chance, and while that is not known.
const ATTEMPTS: (usize, usize) = (5, 2);
/// After this many probes have failed every time and none has recovered, none is tried again.
const NEVER_RECOVERS: u64 = 8;
/// The least change of value that is resolved, so that its square is still a float.
const TINY: f64 = 1e-150;

/// A point to evaluate: `distance` times an axis, or the iterate's direction, away from the centre.
#[derive(Clone, Copy, Debug)]
pub(super) struct Probe {
    pub(super) axis: Option<usize>,
    pub(super) distance: f64,
}

impl Probe {
    pub(super) const CENTRE: Self = Self { axis: Some(0), distance: 0.0 };

    /// The two ends of a line.
    pub(super) fn pair(axis: usize, radius: f64) -> [Self; 2] {
        [radius, -radius].map(|distance| Self { axis: Some(axis), distance })
    }
}

/// What a mirrored pair of values says about its line. Both parts are NaN if either value failed.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Line {
    /// (y₊ − y₋)/2: the slope, and the terms of odd order.
    pub(super) odd: f64,
    /// y₊ + y₋ − 2y₀: the curvature, and the terms of even order.
    pub(super) even: f64,
}

impl Line {
    #[inline]
    pub(super) fn new(pair: &[f64], centre: f64) -> Self {
        Self { odd: (pair[0] - pair[1]) / 2.0, even: (pair[0] - centre) + (pair[1] - centre) }
    }
}

#[derive(Debug)]
pub(super) struct Iterate {
    pub(super) x: Vec<f64>,
    /// The latest estimate of f(x).
    pub(super) value: f64,
    pub(super) noise: Noise,
    pub(super) frame: Frame,
    /// The even part that every axis should have.
    pub(super) second_difference: f64,
    /// One over each variable's own scale.
    pub(super) weights: Vec<f64>,
    pub(super) stream: Stream,
    /// A line to probe that is not an axis.
    pub(super) direction: Vec<f64>,
    /// The probes to measure, and their values.
    pub(super) probes: Vec<Probe>,
    pub(super) values: Vec<f64>,
    /// The probes that failed every time, and the failed ones that then gave a value.
    pub(super) blocked: u64,
    recovered: u64,
    /// The lowest probe while no noise was known, and its value.
    lowest: (Vec<f64>, f64),
    origin: Vec<f64>,
    pending: Vec<usize>,
}

impl Iterate {
    pub(super) fn new(start: &[f64], steps: &[f64], frame: Frame, stream: Stream) -> Self {
        Self {
            x: start.to_vec(),
            value: f64::NAN,
            noise: Noise::default(),
            frame,
            second_difference: f64::NAN,
            weights: steps.iter().map(|step| 1.0 / step).collect(),
            stream,
            direction: vec![0.0; start.len()],
            probes: vec![],
            values: vec![],
            blocked: 0,
            recovered: 0,
            lowest: (start.to_vec(), f64::INFINITY),
            origin: start.to_vec(),
            pending: vec![],
        }
    }

    pub(super) fn dimension(&self) -> usize {
        self.x.len()
    }

    /// About how many evaluations a frame of pairs takes, with those at the centre.
    pub(super) fn frame_cost(&self) -> u64 {
        2 * self.dimension() as u64 + 4
    }

    /// The noise at `radius` times an axis, or the rounding of floats if that is larger.
    #[inline]
    pub(super) fn sigma(&self, radius: f64) -> f64 {
        self.noise.at(radius).max(f64::EPSILON * self.value.abs()).max(TINY)
    }

    /// Evaluates the probes. One that fails is tried again, to tell a crash from a region.
    pub(super) async fn measure(&mut self, evaluator: &mut Evaluator) {
        self.values.clear();
        self.values.resize(self.probes.len(), f64::NAN);
        self.pending.clear();
        self.pending.extend(0..self.probes.len());
        let attempts = match (self.recovered, self.blocked) {
            (0, NEVER_RECOVERS..) => 1,
            (recovered, blocked) if recovered > blocked => ATTEMPTS.0,
            _ => ATTEMPTS.1,
        };
        let most = (BATCH_COORDINATES / self.dimension()).max(2);
        for attempt in 0..attempts {
            let tried = self.pending.len();
            for first in (0..tried).step_by(most) {
                let chunk = first..tried.min(first + most);
                evaluator.batch.clear();
                chunk
                    .clone()
                    .for_each(|k| self.place(self.probes[self.pending[k]], evaluator.batch.push()));
                evaluator.evaluate().await;
                if !self.noise.exists() {
                    self.note_lowest(evaluator);
                }
                chunk
                    .zip(&evaluator.values)
                    .for_each(|(k, &value)| self.values[self.pending[k]] = value);
            }
            self.pending.retain(|&index| self.values[index].is_nan());
            self.recovered += if attempt > 0 { (tried - self.pending.len()) as u64 } else { 0 };
        }
        self.blocked += self.pending.len() as u64;
    }

    fn note_lowest(&mut self, evaluator: &Evaluator) {
        for ((x, _), &value) in evaluator.batch.points().iter().zip(&evaluator.values) {
            if value < self.lowest.1 {
                self.lowest.0.copy_from_slice(x);
                self.lowest.1 = value;
            }
        }
    }

    /// Moves to the lowest probe if that is below `value`, and says whether it was.
    pub(super) fn jump_below(&mut self, value: f64) -> bool {
        let lower = self.lowest.1 < value;
        if lower {
            self.x.clone_from(&self.lowest.0);
            self.value = self.lowest.1;
        }
        lower
    }

    #[inline]
    fn place(&mut self, Probe { axis, distance }: Probe, point: &mut [f64]) {
        point.copy_from_slice(&self.x);
        match axis {
            Some(axis) => self.frame.shift(point, axis, distance),
            None => point.iter_mut().zip(&self.direction).for_each(|(x, e)| *x += distance * e),
        }
        if self.noise.frozen {
            let axis = self.stream.index(point.len());
            self.frame.shift(point, axis, JITTER * self.stream.symmetric());
        }
    }

    /// Evaluates at these multiples of the direction.
    pub(super) async fn measure_along(
        &mut self,
        evaluator: &mut Evaluator,
        distances: impl IntoIterator<Item = f64>,
    ) -> &[f64] {
        self.probes.clear();
        self.probes.extend(distances.into_iter().map(|distance| Probe { axis: None, distance }));
        self.measure(evaluator).await;
        &self.values
    }

    /// Multiplies the length of every axis by `factor`.
    pub(super) fn resize(&mut self, factor: f64) {
        (0..self.dimension()).for_each(|i| self.frame.stretch(i, factor));
        self.second_difference *= factor * factor;
        self.noise.resize(factor);
    }

    /// Stretches axis i towards the common second difference, believing its measured `even` part by
    /// `trust`. Returns the factor.
    #[inline]
    pub(super) fn level(&mut self, i: usize, even: f64, trust: f64) -> f64 {
        let relative = if even.is_nan() {
            1.0 + trust.max(TRUST_IN_FAILURE) * (WALL - 1.0)
        } else {
            1.0 + trust * (even / self.second_difference - 1.0)
        };
        let factor = 1.0 / relative.max(BELIEVABLE.0).min(BELIEVABLE.1).sqrt();
        self.frame.stretch(i, factor);
        factor
    }

    /// The squared length, in the variables' own scales, of `reach` or the way travelled if longer.
    fn squared_limit(&self, reach: f64) -> f64 {
        let moves = self.x.iter().zip(&self.origin).zip(&self.weights);
        let travelled = moves.map(|((x, origin), weight)| ((x - origin) * weight).powi(2));
        travelled.sum::<f64>().max(reach * reach)
    }

    /// The longest axis over the longest that [`confine`](Self::confine) allows.
    pub(super) fn pressure(&self, reach: f64) -> f64 {
        let lengths = (0..self.dimension()).map(|i| self.frame.squared_length(i, &self.weights));
        (lengths.fold(0.0, f64::max) / self.squared_limit(reach)).sqrt()
    }

    /// Shortens the axes that are longer than both `reach` and the way travelled, so that a
    /// direction in which nothing changes cannot run away. Returns the factor by which that shrank
    /// the frame as a whole.
    pub(super) fn confine(&mut self, reach: f64) -> f64 {
        let (limit, mut kept) = (self.squared_limit(reach), 0.0);
        for i in 0..self.dimension() {
            let share = (limit / self.frame.squared_length(i, &self.weights)).min(1.0);
            if share < 1.0 {
                self.frame.stretch(i, share.sqrt());
            }
            kept += share;
        }
        let share = kept / self.dimension() as f64;
        self.second_difference *= share;
        share.sqrt()
    }
}
