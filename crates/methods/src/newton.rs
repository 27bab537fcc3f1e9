//! The kernel Newton method: one local search that measures every constant it needs.
//!
//! It [sounds](sounding) the noise and [calibrates](calibrate) the variables' scales, takes
//! quasi-Newton steps in a [descent] while single values tell better from worse, and then averages
//! Newton steps on wide probes in a [refinement]. All of them probe along the axes of one [frame].

mod average;
mod belief;
mod calibrate;
mod descent;
mod frame;
mod kink;
mod landmark;
mod line_search;
mod noise;
mod plan;
mod refinement;
mod refuge;
mod secant;
mod shaping;
mod site;
mod sounding;
mod stencil;
mod survey;
mod terrain;
mod verdict;

use nought_sampling::Stream;

use self::descent::{Descent, Progress};
use self::frame::Frame;
pub(crate) use self::frame::MAX_DENSE;
pub(crate) use self::noise::{median, robust_mean};
use self::refinement::Refinement;
use self::site::Site;
use crate::coroutine::{Answer, Lab};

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
    site: Site,
    stage: Stage,
}

impl Newton {
    /// Calibrates at `start`, unless the objective fails there.
    pub(crate) async fn start(
        lab: &mut Lab,
        start: &[f64],
        steps: &[f64],
        stream: Stream,
    ) -> Option<Self> {
        let lengths: Vec<_> = steps.iter().map(|step| calibrate::FIRST_PROBE * step).collect();
        Self::calibrated(lab, Site::new(start, steps, Frame::diagonal(&lengths), stream)).await
    }

    /// Takes over from a search that has settled at `x` and samples along `axes`, one after another.
    pub(crate) async fn take_over(
        lab: &mut Lab,
        x: &[f64],
        axes: &[f64],
        steps: &[f64],
        stream: Stream,
    ) -> Option<Self> {
        let site = Site::new(x, steps, Frame::dense(axes, x.len()), stream);
        let mut newton = Self::calibrated(lab, site).await?;
        if newton.is_noisy() {
            newton.stage = Stage::Refining(Box::new(Refinement::new(&mut newton.site, lab)));
        }
        Some(newton)
    }

    async fn calibrated(lab: &mut Lab, mut site: Site) -> Option<Self> {
        sounding::sound(&mut site, lab).await;
        if site.value.is_nan() {
            return None;
        }
        if lab.answer.value.is_none() && lab.answer.x == site.x {
            lab.answer.value = Some(site.value);
        }
        let lines = calibrate::calibrate(&mut site, lab).await;
        Some(Self { stage: Stage::Descending(Descent::new(&site, lines)), site })
    }

    /// Measures one frame and moves.
    pub(crate) async fn step(&mut self, lab: &mut Lab) {
        let site = &mut self.site;
        match &mut self.stage {
            Stage::Descending(descent) => match descent.step(site, lab).await {
                Progress::Falling => {}
                Progress::Drowned => {
                    self.stage = Stage::Refining(Box::new(Refinement::new(site, lab)))
                }
                Progress::Converged => self.stage = Stage::Converged,
            },
            Stage::Refining(refinement) => {
                if refinement.step(site, lab).await == Progress::Falling {
                    self.stage = Stage::Descending(Descent::new(site, vec![]));
                }
            }
            Stage::Converged => {}
        }
        lab.iterations += 1;
    }

    pub(crate) fn report(&self, answer: &mut Answer) {
        answer.set(&self.site.x, self.site.value, Some(self.site.noise.centre));
        if let Stage::Refining(refinement) = &self.stage {
            refinement.report(&self.site, answer);
        }
    }

    /// The roughness that two scans through the start both find. One alone may just cross a kink.
    pub(crate) async fn roughness(&mut self, lab: &mut Lab, steps: &[f64]) -> Option<f64> {
        let first = sounding::scan(&mut self.site, lab, steps).await?;
        let second = sounding::scan(&mut self.site, lab, steps).await?;
        sounding::is_more_than_noise(&mut self.site, lab, first.midpoint(second))
            .await
            .then(|| first.midpoint(second))
    }

    /// Starts again at the start, taking `roughness` for noise so as to see the trend beneath it.
    pub(crate) async fn smooth_over(self, lab: &mut Lab, roughness: f64, steps: &[f64]) -> Self {
        let Site { x, value, mut noise, stream, .. } = self.site;
        noise.grain = roughness;
        let mut site = Site::new(&x, steps, Frame::diagonal(steps), stream);
        (site.value, site.noise) = (value, noise);
        let lines = calibrate::calibrate(&mut site, lab).await;
        Self { stage: Stage::Descending(Descent::new(&site, lines)), site }
    }

    /// Corrects the steps of variables that calibration found on another scale altogether.
    pub(crate) fn correct(&self, steps: &mut [f64]) {
        let mut squares = vec![0.0; steps.len()];
        self.site.frame.add_squares(&mut squares);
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
        self.site.noise.exists()
    }

    /// Whether the search keeps running into a region where the objective fails.
    pub(crate) fn is_blocked(&self) -> bool {
        self.site.blocked > BLOCKED_FRAMES * self.site.frame_cost()
    }

    /// Whether there is evidence that no smooth bowl describes the function here.
    pub(crate) fn is_suspect(&self) -> bool {
        self.is_blocked()
            || matches!(&self.stage, Stage::Refining(refinement) if refinement.misfits(&self.site))
    }
}
