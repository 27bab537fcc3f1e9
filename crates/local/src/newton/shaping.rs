//! How the refinement keeps the frame's axes level, and within reach.
//!
//! An axis whose line rises by e is divided by √(e/h), as far as e is believed. In a frame that turns at
//! random, this drives Pᵀ·H·P to h·I.
//!
//! Reference: T. Glasmachers and O. Krause, *The Hessian Estimation Evolution Strategy*, 2020.

use super::higher_order::HigherOrder;
use super::iterate::Iterate;
use super::stencil::Plan;
use super::survey::Survey;

/// The weights of noise against the frame's own errors, for its common second difference and for
/// one axis.
const SECOND_DIFFERENCE_DOUBT: f64 = 30.0;
const AXIS_DOUBT: f64 = 4.0;
/// The shape is learnt at the full rate for this many frames a variable, and then more slowly, but
/// at no less than this share for this many frames: a flat direction may still be hiding.
const SHAPE_FRAMES: f64 = 3.0;
const SHAPE_FLOOR: f64 = 0.2;
const SHAPE_FLOOR_FRAMES: f64 = 625.0;
/// Axes start with a reach of one step in each variable. It gives way, up to this many steps, to a
/// function that is this high above the noise and bends by less than this.
const MOST_REACH: f64 = 30.0;
const PLAIN_QUADRATIC: (f64, f64) = (12.0, -0.12);
/// The second difference follows at this over the frames' count, and at no less than the second
/// rate.
const SECOND_DIFFERENCE_RATE: (f64, f64) = (8.0, 0.05);
/// A line differs from the others by at most this many times their scatter.
const CLIP: f64 = 4.0;
/// Against a reach that cannot grow, the frame still widens up to this second difference over the
/// noise, and up to the second once it has come free. More would only bury the weak directions.
const PRESSED: (f64, f64) = (40.0, 500.0);

#[derive(Debug)]
pub(super) struct Shaping {
    /// The longest axis allowed, in the variables' scales.
    reach: f64,
    /// Whether an axis met a reach that could not grow, in the last frame.
    confined: bool,
    /// The frame from which the last such confinement no longer counts.
    free_from: u64,
}

impl Shaping {
    pub(super) fn new(iterate: &Iterate) -> Self {
        Self { reach: (iterate.dimension() as f64).sqrt(), confined: false, free_from: 0 }
    }

    /// The second difference, over the noise, past which widening the frame would only press it out
    /// of shape.
    pub(super) fn ceiling(&self, iterate: &Iterate, frames: u64) -> f64 {
        match (self.confined && self.may_grow(iterate), self.was_confined(frames)) {
            (true, _) => PRESSED.0,
            (false, true) => PRESSED.1,
            (false, false) => f64::INFINITY,
        }
    }

    fn may_grow(&self, iterate: &Iterate) -> bool {
        self.reach < MOST_REACH * (iterate.dimension() as f64).sqrt()
    }

    /// Whether the frame was confined in about the last fifth of `frames`.
    pub(super) fn was_confined(&self, frames: u64) -> bool {
        frames < self.free_from
    }

    /// Reshapes the frame after its `frames`-th survey.
    pub(super) fn learn(
        &mut self,
        iterate: &mut Iterate,
        higher_order: &mut HigherOrder,
        survey: &Survey,
        plan: &Plan,
        frames: u64,
    ) {
        let bend = higher_order.bend();
        let growth = self.level(iterate, survey, plan, frames as f64);
        let kept = self.restrain(iterate, bend);
        higher_order.follow(iterate, kept * growth);
        if self.confined {
            self.free_from = frames + frames / 4 + 1;
        }
    }

    /// Keeps the axes within reach, by the means that does the shape least harm. Returns the factor
    /// by which that shrank the frame as a whole.
    fn restrain(&mut self, iterate: &mut Iterate, bend: f64) -> f64 {
        let (pressure, clarity) =
            (iterate.pressure(self.reach), iterate.second_difference / iterate.sigma(1.0));
        let plain = clarity > PLAIN_QUADRATIC.0 && bend > PLAIN_QUADRATIC.1;
        self.confined = pressure > 1.0 && !(plain && self.may_grow(iterate));
        if self.confined && clarity < PRESSED.1 {
            return iterate.confine(self.reach);
        }
        if self.confined {
            iterate.resize(1.0 / pressure);
            return 1.0 / pressure;
        }
        self.reach *= pressure.max(1.0);
        1.0
    }

    /// Follows the common second difference, and levels each axis by how its line differs from the
    /// others. Returns the factor by which that grew the frame as a whole.
    fn level(&self, iterate: &mut Iterate, survey: &Survey, plan: &Plan, frames: f64) -> f64 {
        let d = iterate.dimension() as f64;
        let doubt = (iterate.sigma(1.0) / iterate.second_difference).powi(2) / plan.pairs[0] as f64;
        let mut outer = iterate.second_difference;
        if survey.is_believed() {
            outer = survey.mean_of(|line| line.outer);
            let rate = (1.0 / (1.0 + SECOND_DIFFERENCE_DOUBT * doubt))
                .min(SECOND_DIFFERENCE_RATE.0 / frames);
            let seen =
                outer.max(iterate.second_difference / CLIP).min(CLIP * iterate.second_difference);
            iterate.second_difference +=
                rate.max(SECOND_DIFFERENCE_RATE.1) * (seen - iterate.second_difference);
        }

        let floor = SHAPE_FLOOR * (SHAPE_FLOOR_FRAMES / frames).sqrt().min(1.0);
        let trust =
            (SHAPE_FRAMES * (d + 2.0) / frames).clamp(floor, 1.0) / (1.0 + AXIS_DOUBT * doubt * d);
        let limit = CLIP
            * (survey.scatter * iterate.second_difference).max(2f64.sqrt() * iterate.sigma(1.0));

        let mut volume = 1.0;
        for (i, line) in survey.readings.iter().enumerate() {
            let off = line.outer - outer;
            let off = if off.abs() > limit { limit.copysign(off) } else { off };
            volume *= iterate.level(i, iterate.second_difference + off, trust);
        }
        if volume.is_normal() { libm::pow(volume, 1.0 / d) } else { 1.0 }
    }
}
