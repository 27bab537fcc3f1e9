//! The papers' two-point descent, with every constant measured.
//!
//! A draw is a pair of values along a random vector of signs, which gives a step. Now and then it is a
//! gauge of seven, from which the [terrain] is read: the noise, the curvature, and the radius at which
//! bias shows. The [pace] sets the steps from those. All lengths are in units of the first steps.
//!
//! The constants were chosen on 25 problems in 12 to 300 variables, at 3 to 1,000 evaluations for each:
//! circuits, policies, logistic losses, and bowls under several kinds of noise.
//!
//! Up to one draw in four, and in a long run one in fifty, is a gauge: seven values on a line.
//!
//! | It needs | And takes it from |
//! |---|---|
//! | The noise and the curvature | The repeats and the even parts of the gauges. A random line shows the trace of the Hessian. |
//! | The radius | The reach at which a gauge departs from a quadratic by the noise, times N^(−1/6) for N evaluations a variable |
//! | The step | The lesser of what noise allows, D/(G√N) for the distance D and the slope G, and what curvature allows. A long step is coupled to it as in ZO-AccSGD. |
//! | The kernel | Order 3, from two radii, once bias would limit a plain pair |

mod pace;
mod terrain;

use std::f64::consts::SQRT_2;

use nought_protocol::check;

use self::pace::Pace;
use self::terrain::{GAUGE, Terrain};
use crate::descent::Coupling;
use crate::{Batch, Error, Feedback, Method, Points, Stream};

/// The most points that can be said to run at once, and the most coordinates that are asked at once.
const MAX_BATCH: usize = 1 << 16;
const MOST_NUMBERS: usize = 1 << 24;
/// Gauges are one of this many parts of the draws so far apart, up to the second number.
const SPACING: (u64, u64) = (4, 50);
/// The weights of the kernel's pairs, at half its radius and at all of it.
const KERNEL: (f64, f64) = (8.0 / 3.0, -1.0 / 3.0);
/// The answer averages about the last of this many parts of the iterates.
const AVERAGED: f64 = 15.0;
/// Each pair in a row that fails whole takes the search this much further back towards its start.
const RETREAT: f64 = 0.02;

/// Descent along random directions that measures its own radius, steps and kernel.
///
/// A step takes two values, and time and memory in proportion to the dimension. So it suits many
/// noisy variables, where a whole gradient costs too much. It couples a short and a long step as
/// [`AccSgd`](crate::AccSgd) does, and takes a kernel of order 3 once the budget is so large that
/// bias would limit it. A value of NaN or infinity is a failure, and is backed away from.
///
/// ```
/// use nought_methods::{Run, Stream, TwoPoint};
///
/// let mut noise = Stream::new(1);
/// let mut f = |x: &[f64]| x.iter().map(|x| 1.0 - x.cos()).sum::<f64>() + 0.1 * noise.normal();
///
/// let mut method = TwoPoint::new(&[1.0; 100], &[1.0; 100], 3000, 7)?;
/// let summary = Run::new().budget(3000).minimize(&mut method, &mut f)?;
/// assert!(summary.x.iter().all(|x| x.abs() < 0.2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct TwoPoint {
    start: Vec<f64>,
    steps: Vec<f64>,
    iterates: Coupling,
    average: Vec<f64>,
    terrain: Terrain,
    pace: Pace,
    feedback: Feedback,
    stream: Stream,
    /// The values' unit, which keeps their squares within the range of floats.
    unit: Option<f64>,
    budget: u64,
    spent: u64,
    /// The draws so far, and the first that is a gauge again.
    drawn: u64,
    next_gauge: u64,
    /// The pairs in a row that have failed on both sides.
    lost: u32,
    batch: usize,
    asked: Batch,
    draws: Vec<Draw>,
    /// Directions that are free to be used again.
    spare: Vec<Vec<f64>>,
    answer: Vec<f64>,
    iterations: u64,
}

/// A line through the iterate, whose points await their values.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Draw {
    direction: Vec<f64>,
    radius: f64,
    stencil: Stencil,
}

/// The points of a draw.
#[derive(Clone, Copy, Debug)]
enum Stencil {
    Pair,
    /// Two pairs, whose cubic terms cancel. A kernel of one random radius cancels them only in the
    /// mean, and their scatter then undoes all that its width gains.
    Kernel,
    Gauge,
    /// A gauge, and the start under each noise that its points share.
    Anchored,
}

impl Stencil {
    /// In radii.
    fn offsets(self) -> &'static [f64] {
        match self {
            Self::Pair => &GAUGE[2..4],
            Self::Kernel => &GAUGE[..4],
            Self::Gauge | Self::Anchored => &GAUGE,
        }
    }
}

impl Draw {
    /// The count of its points.
    pub fn points(&self) -> usize {
        self.stencil.offsets().len() + 2 * usize::from(matches!(self.stencil, Stencil::Anchored))
    }
}

impl TwoPoint {
    /// Starts at `start`, where `steps[i]` says roughly how far away the optimum may be in variable i.
    ///
    /// Steps lie between 10⁻¹⁰⁰ and 10¹⁰⁰, and no coordinate of the start is larger. The method plans
    /// for `budget` evaluations, but leaves enforcing that to its caller.
    pub fn new(start: &[f64], steps: &[f64], budget: u64, seed: u64) -> Result<Self, Error> {
        check::start_and_steps(start, steps)?;
        let origin = vec![0.0; start.len()];
        Ok(Self {
            start: start.to_vec(),
            steps: steps.to_vec(),
            iterates: Coupling::new(&origin)?,
            average: origin,
            terrain: Terrain::new(),
            pace: Pace::new(start.len()),
            feedback: Feedback::OnePoint,
            stream: Stream::new(seed),
            unit: None,
            budget,
            spent: 0,
            drawn: 0,
            next_gauge: 0,
            lost: 0,
            batch: 1,
            asked: Batch::new(start.len())?,
            draws: vec![],
            spare: vec![],
            answer: start.to_vec(),
            iterations: 0,
        })
    }

    /// Says that `batch` points, from 1 to 65,536, can be evaluated at once. It then asks for at least
    /// so many, up to 2²⁴ coordinates.
    pub fn with_batch(mut self, batch: usize) -> Result<Self, Error> {
        if !(1..=MAX_BATCH).contains(&batch) {
            let (value, expected) = (batch as f64, "from 1 to 65,536");
            return Err(Error::Argument { name: "batch", value, expected });
        }
        self.batch = batch.min(MOST_NUMBERS / self.start.len()).max(1);
        Ok(self)
    }

    /// Sets whether the points of one direction share their noise.
    pub fn with_feedback(mut self, feedback: Feedback) -> Self {
        self.feedback = feedback;
        self
    }

    /// Changes the number of evaluations to plan for, counted from the start.
    pub fn set_budget(&mut self, budget: u64) {
        self.budget = budget;
    }

    /// The latest value at the iterate, and the standard deviation of one, once they are measured.
    #[doc(hidden)]
    pub fn level(&self) -> Option<(f64, f64)> {
        let unit = self.unit.unwrap_or(1.0);
        self.terrain.level().map(|level| (level * unit, self.terrain.noise() * unit))
    }

    /// The mean curvature of one variable over its step, in standard deviations of the noise, once that
    /// is known.
    #[doc(hidden)]
    pub fn sharpness(&self) -> Option<f64> {
        self.terrain.sharpness().map(|sharpness| sharpness / self.start.len() as f64)
    }

    /// Makes one draw, and lends its points. Any number may await their values. A caller that does so
    /// neither asks nor tells.
    #[doc(hidden)]
    pub fn draw_apart(&mut self) -> (Draw, Points<'_>) {
        self.asked.clear();
        (self.draw(), self.asked.points())
    }

    /// Adds the points of one draw to those that are asked.
    fn draw(&mut self) -> Draw {
        let mut direction = self.spare.pop().unwrap_or_else(|| vec![0.0; self.start.len()]);
        self.stream.rademacher(&mut direction);
        let (stencil, radius) = self.next_stencil();
        let (mut key, first) = (0, self.asked.points().len());
        for (k, offset) in stencil.offsets().iter().enumerate() {
            if self.feedback == Feedback::OnePoint || terrain::FRESH.contains(&k) {
                key = self.asked.fresh_key();
            }
            let (point, at) = (self.asked.push_keyed(key), self.iterates.query());
            for (i, x) in point.iter_mut().enumerate() {
                *x = self.start[i] + self.steps[i] * (at[i] + offset * radius * direction[i]);
            }
        }
        for k in terrain::FRESH.into_iter().filter(|_| matches!(stencil, Stencil::Anchored)) {
            let key = self.asked.points().keys()[first + k];
            self.asked.push_keyed(key).copy_from_slice(&self.start);
        }
        Draw { direction, radius, stencil }
    }

    /// That of the next draw, and its radius.
    fn next_stencil(&mut self) -> (Stencil, f64) {
        self.drawn += 1;
        if self.drawn > self.next_gauge {
            self.next_gauge = self.drawn + ((self.drawn / SPACING.0).min(SPACING.1));
            let is_shared = self.feedback == Feedback::TwoPoint;
            return (
                if is_shared { Stencil::Anchored } else { Stencil::Gauge },
                self.terrain.reach(),
            );
        }
        let each = self.budget.max(1) as f64 / self.start.len() as f64;
        let plain = self.terrain.radius(each, self.left());
        let wide = self.terrain.kernel_radius(each, self.start.len());
        let wide = wide * std::env::var("KW").map_or(1.0, |v| v.parse().unwrap());
        // For the same evaluations, its slope has twice the variance that its weight says.
        let pays = self.pace.is_noise_limited() && wide > SQRT_2 * KERNEL.0.hypot(KERNEL.1) * plain;
        if pays { (Stencil::Kernel, wide) } else { (Stencil::Pair, plain) }
    }

    /// The share of the budget that is left.
    fn left(&self) -> f64 {
        self.budget.saturating_sub(self.spent) as f64 / self.budget.max(1) as f64
    }

    /// Takes the `values` of a draw's points, while so many others are `in_flight`.
    #[doc(hidden)]
    pub fn absorb(&mut self, draw: Draw, values: &[f64], in_flight: usize) -> Result<(), Error> {
        self.spent += values.len() as u64;
        self.unit = self.unit.or(values.iter().map(|y| y.abs()).find(|size| size.is_normal()));
        let scaled = |k: usize| match values[k] / self.unit.unwrap_or(1.0) {
            value if value.is_finite() => value,
            _ => f64::NAN,
        };
        let pair = match draw.stencil {
            Stencil::Pair => Some(([scaled(0), scaled(1)], 1.0 / draw.radius)),
            Stencil::Kernel => {
                let size = KERNEL.0.hypot(KERNEL.1);
                let side = |k: usize| (KERNEL.0 * scaled(k) + KERNEL.1 * scaled(k + 2)) / size;
                Some(([side(0), side(1)], size / draw.radius))
            }
            Stencil::Gauge => self.gauge(draw.radius, std::array::from_fn(scaled), [0.0; 2]),
            Stencil::Anchored => {
                self.gauge(draw.radius, std::array::from_fn(scaled), [7, 8].map(scaled))
            }
        };
        let mut gradient = draw.direction;
        let stepped = pair.map_or(Ok(()), |pair| self.step(pair, &mut gradient, in_flight));
        self.spare.push(gradient);
        stepped
    }

    /// Reads a gauge whose centres count from these `origins`. Gives the pair of it that serves for a
    /// step, if one does.
    fn gauge(
        &mut self,
        reach: f64,
        values: [f64; 7],
        origins: [f64; 2],
    ) -> Option<([f64; 2], f64)> {
        let reading = self.terrain.read(reach, values, self.feedback, self.pace.lengths());
        if let Some(share) = self.pace.watch([0, 1].map(|k| reading.centres[k] - origins[k])) {
            self.iterates.scale(share);
        }
        reading.pair
    }

    /// Steps by one pair's values and weight. Its `direction` becomes the gradient.
    fn step(
        &mut self,
        ([up, down], weight): ([f64; 2], f64),
        direction: &mut [f64],
        in_flight: usize,
    ) -> Result<(), Error> {
        self.lost = if up.is_nan() && down.is_nan() { self.lost + 1 } else { 0 };
        let slope = match (up.is_nan(), down.is_nan()) {
            (false, false) => weight * (up - down) / 2.0,
            (true, false) => self.pace.usual_slope(),
            (false, true) => -self.pace.usual_slope(),
            (true, true) => {
                self.iterates.scale((1.0 - RETREAT * f64::from(self.lost - 1)).max(0.0));
                return Ok(());
            }
        };
        let horizon = (self.budget, self.left());
        let noise = self.terrain.variance() * weight * weight / 2.0;
        let stride = self.pace.stride((slope, noise), self.terrain.curvature(), horizon, in_flight);
        let Some(stride) = stride else { return Ok(()) };
        direction.iter_mut().for_each(|sign| *sign *= stride.slope);
        self.iterates.advance(direction, stride.short, stride.long, stride.mix)?;
        self.pace.travel(self.iterates.query());
        let rate = (AVERAGED / self.pace.steps()).min(1.0);
        for (i, (mean, x)) in self.average.iter_mut().zip(self.iterates.answer()).enumerate() {
            *mean += rate * (x - *mean);
            self.answer[i] = self.start[i] + self.steps[i] * *mean;
        }
        Ok(())
    }
}

impl Method for TwoPoint {
    fn ask(&mut self) -> Points<'_> {
        if self.draws.is_empty() {
            while self.asked.points().len() < self.batch {
                let draw = self.draw();
                self.draws.push(draw);
            }
        }
        self.asked.points()
    }

    fn tell(&mut self, mut values: &[f64]) -> Result<(), Error> {
        check::length("values", values.len(), self.ask().len())?;
        let (mut draws, total) = (std::mem::take(&mut self.draws), values.len());
        self.asked.clear();
        let told = draws.drain(..).try_for_each(|draw| {
            let own = values.split_off(..draw.points()).unwrap_or_default();
            self.absorb(draw, own, total - own.len())
        });
        (self.draws, self.iterations) = (draws, self.iterations + 1);
        told
    }

    fn recommend(&self) -> &[f64] {
        &self.answer
    }

    fn iterations(&self) -> u64 {
        self.iterations
    }
}
