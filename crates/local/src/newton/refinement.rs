//! Averaged Newton steps on wide probes, once noise dominates.
//!
//! The iterate takes the share γ of each Newton step. If that step has the variance v on each axis, the
//! iterate's own is γ·v/(2 − γ), and so a frame's slopes show 1/(1 − γ/2) times their noise. The answer
//! is the mean of the full steps' ends, which has the least variance whatever γ is.
//!
//! Reference: B. Polyak and A. Juditsky, *Acceleration of Stochastic Approximation by Averaging*, 1992.

mod model_check;

use super::average::{Average, Estimate};
use super::descent::Progress;
use super::frame::Carried::{Cubic, Slope, Step};
use super::higher_order::HigherOrder;
use super::iterate::Iterate;
use super::kalman::Kalman;
use super::planner::Horizon;
use super::shaping::Shaping;
use super::stencil::Plan;
use super::survey::Survey;
use crate::coroutine::{Answer, Evaluator};

/// The noise levels follow new repeats at this over the frames' count, at least at the second
/// rate, and at the third where noise grows with the function and so changes as that falls.
const NOISE_RATES: (f64, f64, f64) = (1.5, 0.02, 0.25);
/// The gain is GAIN.0·frames^GAIN.1. Averaging needs it to fall more slowly than 1/frames.
const GAIN: (f64, f64) = (1.3, -0.4);
const MOST_GAIN: f64 = 0.5;
/// Greater unevenness than this is more likely outliers than the Hessian.
const MOST_UNEVEN: f64 = 3.0;
/// The gain keeps twice the iterate's squared distance from the minimum below this, in axes.
const CALM: f64 = 0.2;
/// Huber's limit on a slope, in standard deviations. It costs normal noise about 1%.
const HUBER: f64 = 2.2;
/// The share of a true change of slope that weights and clipping let through under normal noise.
const RESPONSE: f64 = 0.92;
/// The rate of the slopes' running variance.
const VARIANCE_RATE: f64 = 0.2;

/// A skewed function is tested for a kink once in this many frames.
const KINK_TESTS: u64 = 3;
/// A new plan is made after a sixteenth more frames.
const REPLAN: u64 = 16;
/// A kernel of order 3 has the least noise with three pairs at the inner radius. That means fewer
/// steps, so it waits for this many agreeing blocks, and for a run of this many pairs an axis.
const SETTLED: (u32, f64) = (3, 100.0);
/// The descent takes over again once value and noise have fallen together, to this share of the
/// noise.
const QUIETER: f64 = 0.6;
/// The value at the centre may change by this many of its standard errors in a frame.
const DRIFT: f64 = 0.3;

#[derive(Debug)]
pub(super) struct Refinement {
    survey: Survey,
    higher_order: HigherOrder,
    plan: Plan,
    horizon: Horizon,
    average: Average,
    /// The recent value at the centre.
    level: Kalman,
    target: Vec<f64>,
    frames: u64,
    next_plan: u64,
    /// The slopes' recent variance over the plan's.
    excess: f64,
    shaping: Shaping,
    /// The value and the noise at the start.
    first: (f64, f64),
}

impl Refinement {
    pub(super) fn new(iterate: &mut Iterate, evaluator: &Evaluator) -> Self {
        let (higher_order, horizon) = (HigherOrder::new(iterate), Horizon::new(iterate, evaluator));
        Self {
            survey: Survey::default(),
            plan: Plan::new(iterate, &higher_order, (1.0, 1), horizon),
            average: Average::new(&iterate.x),
            higher_order,
            horizon,
            level: Kalman::NONE,
            target: vec![],
            frames: 0,
            next_plan: 0,
            excess: 1.0,
            shaping: Shaping::new(iterate),
            first: (iterate.value, iterate.noise.centre),
        }
    }

    pub(super) async fn step(
        &mut self,
        iterate: &mut Iterate,
        evaluator: &mut Evaluator,
    ) -> Progress {
        self.frames += 1;
        let frames = self.frames as f64;
        let rate = (NOISE_RATES.0 / (frames + 4.0)).max(NOISE_RATES.1);
        let rate = rate.max(NOISE_RATES.2 * iterate.noise.growth());
        if !self.survey.take(iterate, evaluator, &self.plan, rate).await {
            // The objective fails here, so go back to the answer so far, with shorter probes.
            self.average.write(&mut iterate.x);
            self.resize(iterate, (0.5, 1));
            return Progress::NoiseDominated;
        }
        self.survey.weigh(iterate, &self.plan, self.higher_order.bend());
        if self.survey.is_believed() {
            self.higher_order.learn(iterate, &self.survey, &self.plan, frames);
        }

        let error = iterate.sigma(0.0) / (Survey::centres(iterate) as f64).sqrt();
        self.level.see(iterate.value, error * error, DRIFT * error);
        if self.frames.is_multiple_of(KINK_TESTS) && self.higher_order.is_skewed(iterate) {
            self.higher_order.kink.measure(iterate, evaluator).await;
        }
        self.advance(iterate);
        self.shaping.learn(iterate, &mut self.higher_order, &self.survey, &self.plan, self.frames);
        if self.frames >= self.next_plan {
            self.replan(iterate, evaluator);
        }

        let (value, noise) = self.first;
        let quieter =
            iterate.noise.centre < QUIETER * noise && self.level.mean < value - 1.5 * noise;
        if quieter { Progress::Falling } else { Progress::NoiseDominated }
    }

    /// Steps towards the minimum of the local quadratic model, and adds that to the average.
    fn advance(&mut self, iterate: &mut Iterate) {
        let stiffness = self.plan.stiffness * RESPONSE * iterate.second_difference;
        let (d, frames) = (iterate.dimension() as f64, self.frames as f64);
        self.carry_slopes(iterate, stiffness);
        let (power, expected) =
            (iterate.frame.power(Slope), self.higher_order.variance(&self.plan));
        let length = (d * power).sqrt() / stiffness;
        let gain = GAIN.0 * libm::pow(frames, GAIN.1);
        // Where curvatures differ, the stiffest direction limits the step.
        let most = MOST_GAIN
            / (1.0 + self.survey.unevenness(iterate, self.higher_order.bend()).min(MOST_UNEVEN));
        let gain =
            gain.min(most).min(CALM * (stiffness / expected * stiffness) / d).min(1.0 / length);
        debug_assert!(gain.is_nan() || gain <= MOST_GAIN);

        // The rest of the slopes' variance is the iterate's own wandering.
        let observed = power * (1.0 - gain / 2.0);
        if self.frames > 2 {
            self.higher_order.learn_roughness(iterate, observed, &self.plan, frames);
        }
        if !length.is_finite() {
            return;
        }
        // Each frame's full Newton step estimates the minimum, whereas the iterate lags behind.
        self.target.clone_from(&iterate.x);
        iterate.frame.take_step(&mut self.target, (2.0 * d.sqrt() / length).min(1.0));
        let [expected, observed, bias] =
            [expected, observed, self.plan.bias].map(|v| v / stiffness / stiffness);
        // Bias does not average out, so it weighs more the more frames there are.
        let expected = expected + frames * bias;
        // The iterate's wandering smooths the function too, and no kernel cancels that.
        let wandering =
            (d + 2.0) * self.higher_order.skew(iterate).0.sqrt() / stiffness * gain * observed;
        let bias = bias.sqrt() + wandering;
        let estimate = Estimate { point: &self.target, expected, observed, bias };
        self.average.add(estimate, &iterate.frame, self.higher_order.size);
        iterate.frame.take_step(&mut iterate.x, gain);
    }

    /// Hands the frame the believed slopes and their Newton step.
    fn carry_slopes(&mut self, iterate: &mut Iterate, stiffness: f64) {
        let limit = HUBER * (self.plan.variance * self.excess.max(1.0)).sqrt();
        for (i, reading) in self.survey.readings.iter().enumerate() {
            let slope = if reading.weight > 0.0 { reading.weight * reading.slope } else { 0.0 };
            let slope = slope.max(-limit).min(limit);
            *iterate.frame.at(Slope, i) = slope;
            *iterate.frame.at(Step, i) = -slope / stiffness;
        }
        self.excess +=
            VARIANCE_RATE * (iterate.frame.power(Slope) / self.plan.variance - self.excess);
    }

    fn replan(&mut self, iterate: &mut Iterate, evaluator: &Evaluator) {
        self.next_plan = self.frames + 1 + self.frames / REPLAN;
        self.horizon = Horizon::new(iterate, evaluator);
        let long = self.average.agreements >= SETTLED.0 && self.horizon.pairs > SETTLED.1;
        let limits = (self.shaping.ceiling(iterate, self.frames), &[1, 3][..1 + usize::from(long)]);
        self.resize(iterate, Plan::choose(iterate, &self.higher_order, self.horizon, limits));
    }

    fn resize(&mut self, iterate: &mut Iterate, (factor, inner): (f64, usize)) {
        iterate.resize(factor);
        self.higher_order.follow(iterate, factor);
        self.plan = Plan::new(iterate, &self.higher_order, (1.0, inner), self.horizon);
    }

    /// Replaces the answer by the average, with standard errors if a quadratic model fits.
    pub(super) fn report(&self, iterate: &Iterate, answer: &mut Answer) {
        answer.value = Some(if self.level.is_known() { self.level.mean } else { iterate.value });
        let squares = self.average.write(&mut answer.x);
        if squares[0] > 0.0 && self.fits(iterate) {
            // The variance is itself an estimate, as in Student's t.
            let unit = (1.0 + 2.0 / self.frames as f64) / self.higher_order.size.powi(2);
            let [variance, bias] = squares.map(|square| square * unit);
            answer.quadratic = self.is_quadratic(iterate);
            // Bias lies along the cubic terms, and may all fall on one variable.
            let (frame, errors) = (&iterate.frame, &mut answer.errors);
            errors.resize(iterate.dimension(), 0.0);
            frame.entries(Cubic).enumerate().for_each(|(i, cubic)| frame.shift(errors, i, cubic));
            let share = bias / (variance + bias) / frame.power(Cubic).max(f64::MIN_POSITIVE);
            errors.iter_mut().for_each(|error| *error = share * error.powi(2));
            frame.add_squares(errors);
            errors.iter_mut().for_each(|square| *square = (*square * (variance + bias)).sqrt());
        }
    }
}
