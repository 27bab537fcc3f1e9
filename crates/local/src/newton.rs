//! The kernel Newton method: one local search that measures every constant it needs.
//!
//! It [estimates](noise_estimation) the noise and [calibrates](calibrate) the variables' scales,
//! takes quasi-Newton steps in a [descent] while single values tell better from worse, and then
//! averages Newton steps on wide probes in a [refinement]. All of them probe along the axes of one
//! [frame].

mod average;
mod calibrate;
mod descent;
mod filtered_incumbent;
mod frame;
mod higher_order;
mod incumbent;
mod iterate;
mod kalman;
mod kink;
mod line_search;
mod model_check;
mod noise;
mod noise_estimation;
mod plan;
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
pub(crate) use self::noise::{median, robust_mean};
use self::refinement::Refinement;
use crate::coroutine::{Answer, Evaluator};

/// A step within these multiples of a variable's calibrated probe is taken as the caller meant it.
const PLAUSIBLE_STEPS: (f64, f64) = (0.1, 100.0);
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
    /// Calibrates at `start`, unless the objective fails there.
    pub(crate) async fn start(
        evaluator: &mut Evaluator,
        start: &[f64],
        steps: &[f64],
        stream: Stream,
    ) -> Option<Self> {
        let lengths: Vec<_> = steps.iter().map(|step| calibrate::FIRST_PROBE * step).collect();
        Self::calibrated(evaluator, Iterate::new(start, steps, Frame::diagonal(&lengths), stream))
            .await
    }

    /// Takes over from a search that has settled at `x` and samples along `axes`, one after another.
    pub(crate) async fn take_over(
        evaluator: &mut Evaluator,
        x: &[f64],
        axes: &[f64],
        steps: &[f64],
        stream: Stream,
    ) -> Option<Self> {
        let iterate = Iterate::new(x, steps, Frame::dense(axes, x.len()), stream);
        let mut newton = Self::calibrated(evaluator, iterate).await?;
        if newton.is_noisy() {
            newton.stage =
                Stage::Refining(Box::new(Refinement::new(&mut newton.iterate, evaluator)));
        }
        Some(newton)
    }

    async fn calibrated(evaluator: &mut Evaluator, mut iterate: Iterate) -> Option<Self> {
        noise_estimation::estimate(&mut iterate, evaluator).await;
        if iterate.value.is_nan() {
            return None;
        }
        if evaluator.answer.value.is_none() && evaluator.answer.x == iterate.x {
            evaluator.answer.value = Some(iterate.value);
        }
        let lines = calibrate::calibrate(&mut iterate, evaluator).await;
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
        noise_estimation::is_more_than_noise(&mut self.iterate, evaluator, first.midpoint(second))
            .await
            .then(|| first.midpoint(second))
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

    /// Corrects the steps of variables that calibration found on another scale altogether.
    pub(crate) fn correct(&self, steps: &mut [f64]) {
        let mut squares = vec![0.0; steps.len()];
        self.iterate.frame.add_squares(&mut squares);
        for (step, length) in steps.iter_mut().zip(squares.into_iter().map(f64::sqrt)) {
            *step = step.max(PLAUSIBLE_STEPS.0 * length).min(PLAUSIBLE_STEPS.1 * length);
        }
    }

    pub(crate) fn is_descending(&self) -> bool {
        matches!(self.stage, Stage::Descending(_))
    }

    pub(crate) fn has_converged(&self) -> bool {
        matches!(self.stage, Stage::Converged)
    }

    pub(crate) fn is_noisy(&self) -> bool {
        self.iterate.noise.exists()
    }

    /// Whether the search keeps running into a region where the objective fails.
    pub(crate) fn is_blocked(&self) -> bool {
        self.iterate.blocked > BLOCKED_FRAMES * self.iterate.frame_cost()
    }

    /// Whether there is evidence that no quadratic model describes the function here.
    pub(crate) fn is_suspect(&self) -> bool {
        self.is_blocked()
            || matches!(&self.stage, Stage::Refining(refinement) if refinement.misfits(&self.iterate))
    }
}
