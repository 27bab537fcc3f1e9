//! A trust-region search on a local regression of the archive.
//!
//! It draws trials at random in an ellipsoid about its answer, so it can make one at any time and
//! take values in any order. After each round it fits the rows there, whoever evaluated them, steps
//! to the model's minimum within the bounds, and reshapes the ellipsoid by the Hessian.

use std::ops::RangeInclusive;

use nought_methods::Stop;
use nought_sampling::Stream;
use nought_space::Space;
use nought_surrogate::{HalfSpace, Region, Regression, Step, project, quadratic_terms};

use super::seam::{Context, Estimate, Search, Ticket};
use super::window::{Window, lowest, region_like};
use crate::archive::Archive;

/// The most variables. A fit's time for each point grows as their fourth power.
pub(super) const MAX_DIMENSION: usize = 32;
/// A round adds this share of the window's evaluations, so that fits cost a constant for each.
const ROUND_SHARE: u64 = 6;
/// Past this many rows in the window, trials repeat them, which the archive then merges.
const MOST_ROWS: usize = 4096;
/// The steps on rows that are already there, and the most times that the region narrows for one.
const SETTLING_STEPS: usize = 3;
const MOST_NARROWINGS: usize = 30;
/// A model is adequate if it would have the radius shrink by no more than this.
const ADEQUATE: f64 = 0.9;

/// The share of trials on the rim, which say most about the slope. The others lie from this radius
/// outwards, and tell the slope from the higher terms.
const RIM_SHARE: f64 = 0.3;
const INNERMOST: f64 = 0.35;

/// The most that a round shrinks and widens the region.
const SHRINKAGE: f64 = 0.5;
const GROWTH: f64 = 1.8;
/// The region is this many steps wide while steps are sure.
const STEPS_PER_RADIUS: f64 = 2.0;
/// The significance z² at which the highest odd terms hold the radius. Those beyond them are then
/// below the noise.
const TOP_ODD: f64 = 5.0;
/// The size of the terms past the quadratic, over its own, at which the radius is held, and below
/// which it grows boldly.
const MOST_NONLINEAR: f64 = 0.5;
const QUADRATIC: f64 = 0.05;
/// Slope and curvature are clear at this many standard errors.
const CLEAR: f64 = 6.0;
/// The farthest that the region reaches in a variable without having travelled as far, in first
/// steps: if the function is not seen to depend on it, and if it is.
const BLIND_REACH: f64 = 10.0;
const REACH: f64 = 200.0;
/// How far, in radii, a repeat is moved to renew noise that is a fixed function of the point.
const JITTER: f64 = 1e-5;
/// Differences below this share of a value or a coordinate are the rounding of floats.
const ROUNDING: f64 = 1e-14;

#[derive(Debug)]
pub(super) struct RegressionSearch {
    region: Region,
    /// Where it began, and the scale of each coordinate.
    origin: Vec<f64>,
    scales: Vec<f64>,
    limits: Vec<HalfSpace>,
    stream: Stream,
    estimate: Estimate,
    /// The archive's count at the last fit, the trials until the next, and those made since.
    fitted: u64,
    round: usize,
    drawn: usize,
    /// The points to repeat, once the window is full.
    repeats: Vec<Vec<f64>>,
    /// The mirror image of the last trial, if that is to be the next.
    mirrored: Option<Vec<f64>>,
    batch: usize,
    /// The evaluations that the last fit rested on.
    support: u64,
    noise_dominated: bool,
    converged: bool,
    iterations: u64,
}

impl RegressionSearch {
    /// A search from the start of `space`, in a ball of its first steps.
    pub(super) fn cold(space: &Space, batch: usize, seed: u64) -> Self {
        let (start, steps): (Vec<_>, Vec<_>) =
            space.axes().iter().map(|a| (a.start, a.step)).unzip();
        let mut search = Self::new(space, Region::new(&start, &steps), batch, seed);
        search.round *= 2;
        search
    }

    /// A search that goes on from the rows of `archive`, of which the best seems to be `origin`.
    pub(super) fn warm(
        space: &Space,
        archive: &Archive,
        origin: Estimate,
        batch: usize,
        seed: u64,
    ) -> Self {
        let mut newest: Vec<_> =
            (0..archive.len()).rev().filter(|&i| !archive.rows()[i].value.is_nan()).collect();
        newest.truncate((newest.len() / 2).max(Window::least(origin.z.len())));
        let mut search =
            Self::new(space, region_like(archive, space, &origin.z, &newest), batch, seed);
        search.estimate = origin;
        if newest.len() > quadratic_terms(search.origin.len()) + 1 {
            search.settle(space, archive);
        }
        search.fitted = archive.added();
        search
    }

    fn new(space: &Space, region: Region, batch: usize, seed: u64) -> Self {
        let (origin, axes) = (region.centre().to_vec(), space.axes().iter().enumerate());
        Self {
            scales: axes.map(|(i, axis)| axis.step.max(region.extent(i) / BLIND_REACH)).collect(),
            mirrored: None,
            limits: bounds(space, &region),
            stream: Stream::new(seed),
            estimate: Estimate::at(origin.clone()),
            fitted: 0,
            round: least_round(origin.len()).max(batch),
            drawn: 0,
            repeats: vec![],
            batch,
            support: 0,
            noise_dominated: false,
            converged: false,
            iterations: 0,
            origin,
            region,
        }
    }

    /// The evaluations that the answer rests on, if it is their noise that limits it.
    pub(super) fn support(&self) -> u64 {
        if self.noise_dominated { self.support } else { 0 }
    }

    pub(super) fn has_converged(&self) -> bool {
        self.converged
    }

    /// How far the region reaches in each coordinate.
    pub(super) fn extents(&self) -> impl Iterator<Item = f64> {
        (0..self.origin.len()).map(|i| self.region.extent(i))
    }

    /// Narrows the region until the model fits the rows in it, or they would be too few.
    fn narrow(&mut self, archive: &Archive, adequate: f64) -> (Window, Option<Regression>) {
        let least = Window::least(self.origin.len());
        for tries in 1.. {
            let window = Window::new(archive, &self.region);
            let fit = Regression::fit(&window.sample);
            match fit.as_ref().map(|fit| balance(fit, &window)) {
                Some(factor)
                    if factor < adequate
                        && window.inside.len() > 2 * least
                        && tries < MOST_NARROWINGS =>
                {
                    self.region.resize(factor.max(SHRINKAGE));
                }
                _ => return (window, fit),
            }
        }
        unreachable!("the tries are limited")
    }

    /// Goes to the minimum of the rows that are there.
    fn settle(&mut self, space: &Space, archive: &Archive) {
        for _ in 0..SETTLING_STEPS {
            let (window, Some(fit)) = self.narrow(archive, ADEQUATE) else { break };
            self.advance(space, archive, &window, &fit, 1.0..=1.0);
        }
        self.limits = bounds(space, &self.region);
        if !archive.has_random_noise() {
            // Until a repeat has been made, what looks like noise may be the model's own error.
            self.round = least_round(self.origin.len()).max(self.batch);
        }
    }

    /// Fits the window after a round.
    fn update(&mut self, space: &Space, archive: &Archive) {
        let (window, fit) = self.narrow(archive, SHRINKAGE);
        if let Some(fit) = fit {
            self.advance(space, archive, &window, &fit, SHRINKAGE..=GROWTH);
        } else {
            // Nothing differs here, or nothing works.
            self.converged = self.iterations > 0 && self.support > 0 && !self.noise_dominated;
            self.region.resize(GROWTH);
            self.confine(space, &vec![false; self.origin.len()]);
            self.plan_round(space, archive, &window);
        }
        let unresolved = |(extent, z): (f64, &f64)| extent < (ROUNDING * z.abs()).max(1e-100);
        let unresolved = self.extents().zip(self.region.centre()).any(unresolved);
        self.converged |= unresolved;
    }

    /// Moves and reshapes the region as `fit` says, and resizes it by one of `factors`.
    fn advance(
        &mut self,
        space: &Space,
        archive: &Archive,
        window: &Window,
        fit: &Regression,
        factors: RangeInclusive<f64>,
    ) {
        if let Some(step) = Step::new(fit, &bounds(space, &self.region)) {
            let mut z = self.region.point(&step.end);
            space.clamp(&mut z);
            let noisy = archive.has_random_noise() || fit.noise > JITTER * fit.span();
            let noise_factor = if noisy { balance(fit, window) } else { 0.0 };
            let step_factor = STEPS_PER_RADIUS * step.sure_length;
            self.noise_dominated = noise_factor > step_factor.max(SHRINKAGE);
            self.converged = !archive.has_random_noise() && fit.span() < ROUNDING * fit.value.abs();
            let errors = step.errors(fit, &self.region).filter(|_| self.noise_dominated);
            let value = fit.value - step.fall;
            let modelled =
                Estimate { z: z.clone(), value, noise: noisy.then_some(fit.noise), errors };
            self.estimate = (!noisy).then(|| lowest(space, archive)).flatten().unwrap_or(modelled);

            let effects: Vec<_> =
                (0..z.len()).map(|i| fit.changes_along(self.region.direction(i))).collect();
            step.level(fit, &mut self.region);
            self.region
                .resize(noise_factor.max(step_factor).clamp(*factors.start(), *factors.end()));
            self.region.move_to(&z);
            self.confine(space, &effects);
        }
        self.plan_round(space, archive, window);
    }

    /// Keeps the region from running away, or far past the bounds. It goes further in a coordinate
    /// that has an effect.
    fn confine(&mut self, space: &Space, effects: &[bool]) {
        let corner = (self.origin.len() as f64).sqrt() / 2.0;
        for (i, axis) in space.axes().iter().enumerate() {
            let travelled = (self.region.centre()[i] - self.origin[i]).abs();
            let reach = self.scales[i] * if effects[i] { REACH } else { BLIND_REACH };
            self.region.confine(i, reach.max(travelled).min(corner * (axis.high - axis.low)));
        }
    }

    fn plan_round(&mut self, space: &Space, archive: &Archive, window: &Window) {
        (self.limits, self.mirrored) = (bounds(space, &self.region), None);
        let most = MOST_ROWS.min(archive.capacity() / 8);
        let share = if self.noise_dominated { window.evaluations / ROUND_SHARE } else { 0 };
        let share = share.min(archive.capacity() as u64 / 8) as usize;
        self.round = share.max(least_round(self.origin.len())).max(self.batch);
        (self.support, self.drawn) = (window.evaluations, 0);
        let full = window.inside.len() >= most && archive.has_random_noise();
        let rows = window.inside.iter().rev().take(if full { most } else { 0 });
        self.repeats = rows.map(|&i| archive.point(i).to_vec()).collect();
    }

    fn draw(&mut self, random_noise: bool) -> Vec<f64> {
        self.drawn += 1;
        if self.drawn > 2 && !self.repeats.is_empty() {
            return self.repeats[self.stream.index(self.repeats.len())].clone();
        }
        let mut u = self.mirrored.take().unwrap_or_else(|| {
            // A round opens with the centre and a repeat, which shows the noise.
            let radius = match self.drawn {
                1 => 0.0,
                2 if random_noise || self.iterations == 0 => 0.0,
                2 => JITTER,
                _ => (INNERMOST + (1.0 - INNERMOST) * self.stream.unit() / (1.0 - RIM_SHARE))
                    .min(1.0),
            };
            let mut u = vec![0.0; self.origin.len()];
            self.stream.sphere(&mut u);
            u.iter_mut().for_each(|u| *u *= radius);
            // Pairs give the better slope, and single points the sooner curvature.
            self.mirrored =
                (self.noise_dominated && self.drawn > 2).then(|| u.iter().map(|u| -u).collect());
            u
        });
        project(&mut u, &self.limits);
        self.region.point(&u)
    }
}

impl Search for RegressionSearch {
    fn propose(
        &mut self,
        context: &Context<'_>,
        wanted: usize,
        trial: &mut dyn FnMut(&[f64], Ticket),
    ) -> Option<Stop> {
        if self.converged || context.room == 0 {
            return Some(if self.converged { Stop::Converged } else { Stop::Budget });
        }
        for _ in 0..(wanted.min(self.round) as u64).min(context.room) {
            trial(&self.draw(context.archive.has_random_noise()), None);
        }
        None
    }

    fn learn(&mut self, context: &mut Context<'_>, last: bool) {
        // Trials in flight were drawn from the old region, so it changes no faster than they return.
        let due = if last { 1 } else { self.round.max(context.in_flight) };
        if context.archive.added() - self.fitted < due as u64 || self.converged {
            return;
        }
        if !self.repeats.is_empty() {
            context.archive.merge_repeats();
        }
        self.update(context.space, context.archive);
        // Leave room to act on what the next round shows.
        let third = usize::try_from(context.room / 3).unwrap_or(usize::MAX);
        self.round = self.round.min(third.max(least_round(self.origin.len())).max(self.batch));
        (self.fitted, self.iterations) = (context.archive.added(), self.iterations + 1);
    }

    fn estimate(&self, _space: &Space) -> Estimate {
        self.estimate.clone()
    }

    fn is_exact(&self) -> bool {
        self.converged
    }

    fn iterations(&self) -> u64 {
        self.iterations
    }
}

/// The factor for the radius that balances the noise against what the polynomial misses.
fn balance(fit: &Regression, window: &Window) -> f64 {
    // The slope's variance goes as (noise² + misfit²·r⁴)/r², which is least where both are equal.
    let repeats = (window.evaluations as f64 / window.inside.len() as f64).max(1.0);
    let scatter = (fit.noise / repeats.sqrt() / fit.misfit).sqrt();
    // The highest odd terms grow as r⁵, and the nonlinearity as r or r².
    let top = libm::pow(TOP_ODD / fit.top_odd, 0.1);
    let nonlinear = (MOST_NONLINEAR / fit.nonlinearity).sqrt();
    if fit.clarity < CLEAR {
        // With no signal in sight, more data are as likely to show it as wider probes.
        return scatter.min(top).min(1.1);
    }
    let bold = if fit.top_odd < TOP_ODD { (QUADRATIC / fit.nonlinearity).sqrt() } else { 0.0 };
    scatter.min(top.max(bold)).min(nonlinear)
}

/// Enough new points for a slope, and for a quarter of a quadratic.
fn least_round(dimension: usize) -> usize {
    (dimension + 3).max(quadratic_terms(dimension) / 4)
}

/// The bounds of `space`, in the region's own coordinates.
fn bounds(space: &Space, region: &Region) -> Vec<HalfSpace> {
    let sides =
        space.axes().iter().enumerate().flat_map(|(i, a)| [(i, -1.0, a.low), (i, 1.0, a.high)]);
    sides.filter(|side| side.2.is_finite()).map(|(i, side, at)| region.bound(i, side, at)).collect()
}
