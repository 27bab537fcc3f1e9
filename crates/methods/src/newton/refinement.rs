//! Averaged Newton steps on wide probes, once noise rules.

use super::average::{Average, Estimate};
use super::descent::Progress;
use super::frame::Carried::{Slope, Step, Trend};
use super::plan::{Horizon, Plan};
use super::refuge::Refuge;
use super::shaping::Shaping;
use super::site::Site;
use super::stencil::Stencil;
use super::survey::Survey;
use super::terrain::Terrain;
use super::verdict::{self, Evidence};
use crate::coroutine::{Answer, Lab};

/// The noise levels follow new repeats at this over the frames' count, at least at the second
/// rate, and at the third where noise grows with the function and so changes as that falls.
const NOISE_RATES: (f64, f64, f64) = (1.5, 0.02, 0.25);
/// The gain is GAIN.0·frames^GAIN.1. Averaging needs it to fall more slowly than 1/frames.
const GAIN: (f64, f64) = (1.3, -0.4);
const MOST_GAIN: f64 = 0.5;
/// Greater unevenness than this is more likely outliers than the Hessian.
const MOST_UNEVEN: f64 = 3.0;
/// Noise that grows with the function falls with each good step, so those stay long.
const GROWING_GAIN: f64 = 0.4;
/// The gain keeps twice the iterate's squared distance from the minimum below this, in axes.
const CALM: f64 = 0.2;
/// Huber's limit on a slope, in standard deviations. It costs normal noise about 1%.
const HUBER: f64 = 2.2;
/// The share of a true change of slope that weights and clipping let through under normal noise,
/// the least that is assumed, and the rate at which it is measured.
const RESPONSE: (f64, f64, f64) = (0.92, 0.6, 0.05);
/// The least rate of the slopes' running mean, and the rate of their running variance.
const TREND_RATE: f64 = 0.04;
const VARIANCE_RATE: f64 = 0.2;

/// A skewed bowl is tested for a kink once in this many frames.
const KINK_TESTS: u64 = 3;
/// A new plan is made after a sixteenth more frames.
const REPLAN: u64 = 16;
/// Costlier stencils mean fewer steps, so they wait for this many agreeing blocks, and for runs of
/// this many pairs an axis.
const SETTLED: u32 = 3;
const LONG_RUNS: (f64, f64) = (100.0, 1000.0);
/// The descent takes over again after this many frames in a row that each promise a fall of this
/// many standard deviations, or once value and noise have fallen together to this share of the noise.
const STEEP: (u32, f64) = (3, 3.0);
const QUIETER: f64 = 0.6;

#[derive(Debug)]
pub(super) struct Refinement {
    survey: Survey,
    terrain: Terrain,
    plan: Plan,
    horizon: Horizon,
    average: Average,
    refuge: Refuge,
    target: Vec<f64>,
    frames: u64,
    next_plan: u64,
    /// The slopes' recent variance over the plan's.
    excess: f64,
    response: f64,
    shaping: Shaping,
    steep_frames: u32,
    /// The value and the noise at the start.
    first: (f64, f64),
}

impl Refinement {
    pub(super) fn new(site: &mut Site, lab: &Lab) -> Self {
        let (terrain, horizon) = (Terrain::new(site), Horizon::new(site, lab));
        site.frame.fade(Trend, 0.0);
        Self {
            survey: Survey::default(),
            plan: Plan::new(site, &terrain, Stencil::PLAIN, 1.0, horizon),
            average: begin_average(site, terrain.size),
            terrain,
            horizon,
            refuge: Refuge::new(site),
            target: vec![],
            frames: 0,
            next_plan: 0,
            excess: 1.0,
            response: RESPONSE.0,
            shaping: Shaping::new(site),
            steep_frames: 0,
            first: (site.value, site.noise.centre),
        }
    }

    pub(super) async fn step(&mut self, site: &mut Site, lab: &mut Lab) -> Progress {
        self.frames += 1;
        let frames = self.frames as f64;
        let rate = (NOISE_RATES.0 / (frames + 4.0)).max(NOISE_RATES.1);
        let rate = rate.max(NOISE_RATES.2 * site.noise.growth());
        if !self.survey.take(site, lab, &self.plan, rate).await {
            self.retreat(site);
            return Progress::Drowned;
        }
        self.survey.weigh(site, &self.plan, self.terrain.bend());
        if self.survey.is_believed() {
            self.terrain.learn(site, &self.survey, &self.plan, frames);
        }

        let stiffness = self.plan.stiffness * self.response * site.height;
        let wander = site.dimension() as f64 * self.terrain.variance(&self.plan) / stiffness;
        if self.refuge.watch(site, wander, frames) {
            self.retreat(site);
            return Progress::Drowned;
        }
        if self.frames.is_multiple_of(KINK_TESTS) && self.terrain.is_skewed(site) {
            self.terrain.kink.measure(site, lab).await;
        }
        let promised = self.advance(site, stiffness, wander);
        self.shaping.learn(site, &mut self.terrain, &self.survey, &self.plan, self.frames);
        self.shaping.follow_slope(site, self.refuge.level(site), self.frames);
        if self.frames >= self.next_plan {
            self.replan(site, lab);
        }

        let steep = promised > STEEP.1 * site.sigma(0.0);
        self.steep_frames = if steep { self.steep_frames + 1 } else { 0 };
        let (value, noise) = self.first;
        let quieter =
            site.noise.centre < QUIETER * noise && self.refuge.level(site) < value - 1.5 * noise;
        if self.steep_frames >= STEEP.0 || quieter { Progress::Falling } else { Progress::Drowned }
    }

    /// Goes back to the lowest place known, with shorter probes.
    fn retreat(&mut self, site: &mut Site) {
        self.refuge.recall(site);
        self.average = begin_average(site, self.terrain.size);
        self.resize(site, 0.5, Stencil::PLAIN);
    }

    /// Steps towards the minimum of the local bowl, and returns how far below the centre that is.
    fn advance(&mut self, site: &mut Site, stiffness: f64, wander: f64) -> f64 {
        let (d, frames) = (site.dimension() as f64, self.frames as f64);
        let drift = self.carry_slopes(site, stiffness);
        let (power, expected) = (site.frame.power(Slope), self.terrain.variance(&self.plan));
        let length = (d * power).sqrt() / stiffness;
        let gain = (GAIN.0 * libm::pow(frames, GAIN.1)).max(GROWING_GAIN * site.noise.growth());
        // Where curvatures differ, the stiffest direction limits the step.
        let most =
            MOST_GAIN / (1.0 + self.survey.unevenness(site, self.terrain.bend()).min(MOST_UNEVEN));
        let gain = gain.min(most).min(CALM * stiffness / wander).min(1.0 / length);

        // The rest of the slopes' variance is the iterate's own wandering.
        let observed = power * (1.0 - gain / 2.0);
        if self.frames > 2 {
            self.terrain.learn_roughness(site, observed - drift.max(0.0), &self.plan, frames);
        }
        if !length.is_finite() {
            return 0.0;
        }
        // Each frame's full Newton step estimates the minimum, whereas the iterate lags behind.
        self.target.clone_from(&site.x);
        site.frame.take_step(&mut self.target, (2.0 * d.sqrt() / length).min(1.0));
        if !self.refuge.doubts(site, wander) {
            let [expected, observed, bias] =
                [expected, observed, self.plan.bias].map(|v| v / stiffness / stiffness);
            // Bias does not average out, so it weighs more the more frames there are.
            let expected = expected + frames * bias;
            // The iterate's wandering smooths the function too, and no kernel cancels that.
            let wandering =
                (d + 2.0) * self.terrain.skew(site).0.sqrt() / stiffness * gain * observed;
            let bias = bias.sqrt() + wandering;
            let estimate = Estimate { point: &self.target, expected, observed, bias };
            self.average.add(estimate, &site.frame, self.terrain.size);
        }
        site.frame.take_step(&mut site.x, gain);
        d * (power - 2.0 * expected) / (2.0 * stiffness)
    }

    /// Hands the frame the believed slopes and their Newton step. Returns the mean square of the
    /// part that persists from earlier frames, which is no noise.
    fn carry_slopes(&mut self, site: &mut Site, stiffness: f64) -> f64 {
        let d = site.dimension() as f64;
        // The median of enough squares follows a sudden change of their size.
        let usual =
            if d > 4.0 { 1.5 * self.survey.median_of(|r| r.slope * r.slope, None) } else { 0.0 };
        let deviation = usual.max(self.plan.variance * self.excess.max(1.0)).sqrt();
        let rate = (2.0 / (self.frames as f64 + 6.0)).max(TREND_RATE);
        let (mut drift, mut response) = (0.0, 0.0);
        for (i, reading) in self.survey.readings.iter().enumerate() {
            let trend = site.frame.get(Trend, i);
            let limit = HUBER * deviation + 2.0 * trend.abs();
            let slope = if reading.weight > 0.0 { reading.weight * reading.slope } else { 0.0 };
            response += if slope.abs() < limit { reading.weight } else { 0.0 };
            let slope = slope.max(-limit).min(limit);
            drift += slope * trend;
            *site.frame.at(Slope, i) = slope;
            *site.frame.at(Step, i) = -slope / stiffness;
            *site.frame.at(Trend, i) += rate * (slope - trend);
        }
        self.excess += VARIANCE_RATE * (site.frame.power(Slope) / self.plan.variance - self.excess);
        self.response =
            (self.response + RESPONSE.2 * (response / d - self.response)).max(RESPONSE.1);
        drift / d
    }

    fn replan(&mut self, site: &mut Site, lab: &Lab) {
        self.next_plan = self.frames + 1 + self.frames / REPLAN;
        self.horizon = Horizon::new(site, lab);
        let stencils: &[Stencil] = match self.horizon.pairs {
            _ if self.average.agreements < SETTLED => &[Stencil::PLAIN],
            pairs if pairs > LONG_RUNS.1 => &[Stencil::PLAIN, Stencil::CUBIC, Stencil::QUINTIC],
            pairs if pairs > LONG_RUNS.0 => &[Stencil::PLAIN, Stencil::CUBIC],
            _ => &[Stencil::PLAIN],
        };
        let (stencil, factor) = Plan::choose(
            site,
            &self.terrain,
            stencils,
            self.horizon,
            self.shaping.ceiling(site, self.frames),
        );
        self.resize(site, factor, stencil);
    }

    fn resize(&mut self, site: &mut Site, factor: f64, stencil: Stencil) {
        site.resize(factor);
        self.terrain.follow(site, factor);
        self.plan = Plan::new(site, &self.terrain, stencil, 1.0, self.horizon);
    }

    /// Whether the lines speak against any bowl.
    pub(super) fn misfits(&self, site: &Site) -> bool {
        self.frames > verdict::FRAMES.1 && self.evidence(site).misfits()
    }

    fn evidence<'a>(&'a self, site: &'a Site) -> Evidence<'a> {
        let Self { terrain, plan, survey, .. } = self;
        Evidence { site, terrain, plan, survey, confined: self.shaping.was_confined(self.frames) }
    }

    /// Replaces the answer by the average, with standard errors if a smooth bowl fits.
    pub(super) fn report(&self, site: &Site, answer: &mut Answer) {
        answer.value = Some(self.refuge.level(site));
        let variance = self.average.write(&mut answer.x);
        if self.frames >= verdict::FRAMES.0 && variance > 0.0 && self.evidence(site).fits() {
            // The variance is itself an estimate, as in Student's t.
            let variance = variance * (1.0 + 2.0 / self.frames as f64) / self.terrain.size.powi(2);
            answer.errors.resize(site.dimension(), 0.0);
            site.frame.add_squares(&mut answer.errors);
            answer.errors.iter_mut().for_each(|square| *square = (*square * variance).sqrt());
        }
    }
}

/// An average that starts at the centre, taken to be no better known than by one frame of pairs.
fn begin_average(site: &Site, size: f64) -> Average {
    Average::new(&site.x, (size * site.sigma(1.0) / site.height).powi(2) / 2.0)
}
