//! The kernel Newton method: one local search that measures every constant it needs.
//!
//! It [estimates](noise_estimation) the noise and [calibrates](calibrate) the variables' scales,
//! takes quasi-Newton steps in a [descent] while single values tell better from worse, and then
//! averages Newton steps on wide probes in a [refinement]. All of them probe along the axes of one
//! [frame].
//!
//! | Symbol | Meaning |
//! |---|---|
//! | d, σ | the number of variables, and the noise's standard deviation |
//! | P, p | the frame, and one of its columns: an axis |
//! | aₖ | the terms along a line, f(x + r·p) = f(x) + a₁r + a₂r² + … |
//! | odd, even | (y₊ − y₋)/2 = a₁r + a₃r³ + … and y₊ + y₋ − 2y₀ = 2a₂r² + 2a₄r⁴ + … |
//! | h | the second difference: the even part at r = 1, which P makes the same on every axis |
//! | b | the bend a₄/a₂ |
//! | q | the inner radius of the [stencil] |
//!
//! In the frame's coordinates the Hessian is h·I, so the Newton step is −a₁/h on each axis. An odd
//! part has the variance σ²/2, and an even part 2σ² and the centre's.

mod average;
mod calibrate;
mod descent;
mod frame;
mod higher_order;
mod iterate;
mod kalman;
mod kink;
mod line_search;
mod noise;
mod noise_estimation;
mod planner;
mod refinement;
mod secant;
mod shaping;
mod stencil;
mod survey;

use nought_sampling::Stream;

use self::descent::{Descent, Progress};
use self::frame::Frame;
pub(crate) use self::frame::MAX_DENSE;
use self::iterate::Iterate;
pub(crate) use self::noise::median;
use self::refinement::Refinement;
use crate::coroutine::{Answer, Evaluator};

/// This many frames' worth of probes in a failing region mean that the minimum is at its edge.
const BLOCKED_FRAMES: u64 = 2;

#[derive(Debug)]
enum Stage {
    Descending(Descent),
    Refining(Box<Refinement>),
    Converged,
}

#[derive(Debug)]
pub(crate) struct Newton {
    iterate: Iterate,
    stage: Stage,
}

impl Newton {
    /// Calibrates at `start`, unless the objective fails there. Its first probes go along `axes`,
    /// one after another, or with none along the variables.
    pub(crate) async fn start(
        evaluator: &mut Evaluator,
        start: &[f64],
        steps: &[f64],
        axes: &[f64],
        stream: Stream,
    ) -> Option<Self> {
        let lengths = if axes.is_empty() { steps } else { axes };
        let lengths: Vec<_> = lengths.iter().map(|step| calibrate::FIRST_PROBE * step).collect();
        let frame = if axes.is_empty() {
            Frame::diagonal(&lengths)
        } else {
            Frame::dense(&lengths, start.len())
        };
        let mut iterate = Iterate::new(start, steps, frame, stream);
        noise_estimation::estimate(&mut iterate, evaluator).await;
        if iterate.value.is_nan() {
            return None;
        }
        if evaluator.answer.value.is_none() && evaluator.answer.x == iterate.x {
            evaluator.answer.value = Some(iterate.value);
        }
        let lines = calibrate::calibrate(&mut iterate, evaluator).await;
        // An axis that shows nothing is then no variable.
        evaluator.idle.retain(|_| axes.is_empty());
        Some(Self { stage: Stage::Descending(Descent::new(&iterate, lines)), iterate })
    }

    /// Measures one frame and moves.
    pub(crate) async fn step(&mut self, evaluator: &mut Evaluator) {
        let iterate = &mut self.iterate;
        match &mut self.stage {
            Stage::Descending(descent) => match descent.step(iterate, evaluator).await {
                Progress::Falling => {}
                Progress::NoiseDominated => {
                    self.stage = Stage::Refining(Box::new(Refinement::new(iterate, evaluator)))
                }
                Progress::Converged => self.stage = Stage::Converged,
            },
            Stage::Refining(refinement) => {
                if refinement.step(iterate, evaluator).await == Progress::Falling {
                    self.stage = Stage::Descending(Descent::new(iterate, vec![]));
                }
            }
            Stage::Converged => {}
        }
        evaluator.iterations += 1;
    }

    pub(crate) fn report(&self, answer: &mut Answer) {
        answer.set(&self.iterate.x, self.iterate.value, Some(self.iterate.noise.centre));
        if let Stage::Refining(refinement) = &self.stage {
            refinement.report(&self.iterate, answer);
        }
    }

    /// The roughness that two scans through the start both find. One alone may just cross a kink.
    pub(crate) async fn roughness(
        &mut self,
        evaluator: &mut Evaluator,
        steps: &[f64],
    ) -> Option<f64> {
        let first = noise_estimation::scan(&mut self.iterate, evaluator, steps).await?;
        let second = noise_estimation::scan(&mut self.iterate, evaluator, steps).await?;
        let roughness = first.midpoint(second);
        noise_estimation::is_more_than_noise(&mut self.iterate, evaluator, roughness)
            .await
            .then_some(roughness)
    }

    /// Starts again at the start, taking `roughness` for noise so as to see the trend beneath it.
    pub(crate) async fn smooth_over(
        self,
        evaluator: &mut Evaluator,
        roughness: f64,
        steps: &[f64],
    ) -> Self {
        let Iterate { x, value, mut noise, stream, .. } = self.iterate;
        noise.grain = roughness;
        let mut iterate = Iterate::new(&x, steps, Frame::diagonal(steps), stream);
        (iterate.value, iterate.noise) = (value, noise);
        let lines = calibrate::calibrate(&mut iterate, evaluator).await;
        Self { stage: Stage::Descending(Descent::new(&iterate, lines)), iterate }
    }

    pub(crate) fn is_descending(&self) -> bool {
        matches!(self.stage, Stage::Descending(_))
    }

    pub(crate) fn has_converged(&self) -> bool {
        matches!(self.stage, Stage::Converged)
    }

    /// Whether the search keeps running into a region where the objective fails.
    pub(crate) fn is_blocked(&self) -> bool {
        self.iterate.blocked > BLOCKED_FRAMES * self.iterate.frame_cost()
    }

    /// Whether there is evidence that no quadratic model describes the function here, or that a
    /// standard deviation does not describe its noise.
    pub(crate) fn is_suspect(&self) -> bool {
        self.is_blocked()
            || self.iterate.noise.is_sporadic()
            || matches!(&self.stage, Stage::Refining(refinement) if refinement.misfits(&self.iterate))
    }
}
