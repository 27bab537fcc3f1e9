//! A fit of the process, its minimum within the trust region, and the answer that follows.

use nought_space::{Axis, Space};
use nought_surrogate::{HalfSpace, Minimum, Process, Region, distance, quadratic_terms};

use super::ModelSearch;
use super::neighbourhood::Neighbourhood;
use super::sites::{GROUPS, Site};
use crate::search::seam::{Doubt, Estimate};

/// The hyperparameters are tuned once this share of the window is new, with this many evaluations of
/// the likelihood, and with the third number if they start from their prior.
const STALE: f64 = 0.06;
const EFFORT: usize = 10;
const FIRST_EFFORT: usize = 30;
/// The longest step, in radii of the data.
const LONGEST: f64 = 3.0;
/// Under noise the trust region reaches to where a bowl rises this many standard deviations.
const CLEAR_RISE: f64 = 3.0;
/// A fall below this many standard deviations of one value is not worth a step of its own.
const NOTICEABLE: f64 = 0.5;
/// Under noise a step goes this share of the way to a bound, where simulations often degenerate,
/// until it is within the second share of the variable's scale.
const TO_BOUND: f64 = 0.5;
const AT_BOUND: f64 = 0.01;
/// The share of a value, and of the scales, below which differences are the rounding of floats.
const ROUNDING: f64 = 1e-13;
/// The process's standard errors take its hyperparameters for known, and are too small by this.
const UNDERSTATED: f64 = 1.4;
/// A failure is close within this share of each scale.
const CLOSE: f64 = 0.3;
/// A change of level below this, or below the noise, is no effect.
const FLAT: f64 = 0.02;
/// The seeds help if the noise keeps this correlation over the second distance, in radii.
const SHARED: (f64, f64) = (0.5, 0.3);

#[derive(Debug)]
pub(super) struct Fit {
    pub(super) process: Process,
    pub(super) minimum: Minimum,
    /// The tickets of the data, and of the sites among them that failed.
    pub(super) window: Vec<usize>,
    pub(super) bad: Vec<usize>,
    /// The walls, in the process's coordinates, and whether one holds the minimum back.
    pub(super) walls: Vec<HalfSpace>,
    is_walled: bool,
    /// The trust region's radius, and the length of the step, in the same coordinates.
    pub(super) radius: f64,
    pub(super) length: f64,
    /// The ticket of the best site, and how far the minimum's level is below its.
    pub(super) best: usize,
    pub(super) gain: f64,
    /// Whether a trial has been chosen from it.
    pub(super) is_used: bool,
}

impl Fit {
    /// Whether one value at the minimum could show its gain.
    pub(super) fn is_gain_noticeable(&self) -> bool {
        self.gain > NOTICEABLE * self.process.scatter(self.minimum.level)
    }

    pub(super) fn is_noise_shared(&self) -> bool {
        self.process.correlation(SHARED.1) > SHARED.0
    }

    /// Whether its data differ by no more than rounding.
    pub(super) fn is_settled(&self) -> bool {
        let (low, middle) = (self.process.value(0.0), self.process.value(1.0));
        middle - low < ROUNDING * low.abs() || self.process.size() < ROUNDING
    }

    /// The minimum in the search's coordinates.
    pub(super) fn target(&self, space: &Space) -> Vec<f64> {
        let region = self.process.region();
        let mut z = region.point(&self.minimum.point);
        space.snap(&mut z, |i| region.extent(i));
        z
    }

    /// Whether a move of `length` from `z`, either way along coordinate `i`, hardly changes the level.
    pub(super) fn is_flat(&self, z: &[f64], i: usize, length: f64) -> bool {
        let (here, mut moved) = (self.level_at(z), z.to_vec());
        [length, -length].into_iter().all(|length| {
            moved[i] = z[i] + length;
            (self.level_at(&moved) - here).abs() < FLAT.max(self.process.scatter(here))
        })
    }

    /// The posterior mean of the level at `z`.
    pub(super) fn level_at(&self, z: &[f64]) -> f64 {
        self.process.level(&self.process.region().locate(z))
    }
}

impl ModelSearch {
    /// The site within the bounds that has the lowest mean.
    pub(super) fn lowest(&self, space: &Space) -> Option<(usize, &Site)> {
        let feasible = self.sites.working().filter(|(_, site)| space.contains(&site.z));
        feasible.min_by(|a, b| a.1.mean().total_cmp(&b.1.mean()))
    }

    /// Takes the lowest site for the answer.
    pub(super) fn estimate_without_fit(&mut self, space: &Space) {
        if let Some((_, site)) = self.lowest(space) {
            let noise = (!self.noisy && self.has_opened()).then_some(0.0);
            self.estimate = Estimate { value: site.mean(), noise, ..Estimate::at(site.z.clone()) };
        }
    }

    /// Fits the sites that have their values. If that fails, trials are drawn at random until the
    /// next fit.
    pub(super) fn refit(&mut self, space: &Space, thorough: bool) {
        if !self.noisy || !self.has_fitted() {
            self.estimate_without_fit(space);
            self.centre.clone_from(&self.estimate.z);
        }
        self.fitted = self.sites.answered();
        let near = self.neighbourhood();
        self.absorb(&near.window);
        let due = thorough || (self.fitted - self.tuned) as f64 >= STALE * near.window.len() as f64;
        self.tuned = if due { self.fitted } else { self.tuned };
        let effort = if self.fit.is_none() { FIRST_EFFORT } else { EFFORT * usize::from(due) };
        let data = self.sites.data(&near.window);
        let is_hemmed_in = !near.bad.is_empty() && !near.window.is_empty();
        let process = Process::fit(&data, &self.centre, &mut self.hyperparameters, effort);
        self.fit = process.and_then(|process| self.descend(space, process, near));
        let Some(fit) = &self.fit else {
            self.hyperparameters.reset();
            self.estimate_without_fit(space);
            self.centre.clone_from(&self.estimate.z);
            return self.trust.grope(is_hemmed_in);
        };
        if self.noisy {
            self.centre = fit.target(space);
            self.estimate = self.answer(fit);
        }
        self.estimate.at_wall = fit.is_walled;
    }

    /// Keeps what the sites that have left the `window` showed of the metric.
    fn absorb(&mut self, window: &[usize]) {
        let Some(Fit { window: old, .. }) = &self.fit else { return };
        let dropped = old.iter().filter(|ticket| window.binary_search(ticket).is_err()).count();
        let new = window.iter().filter(|&ticket| Some(ticket) > old.last()).count();
        let replaced = dropped.min(new.saturating_sub(window.len().saturating_sub(old.len())));
        self.hyperparameters.absorb(replaced as f64 / old.len() as f64);
    }

    /// Tells the trust region how far each step that has ended fell, by the new `process`.
    fn judge_strides(&mut self, process: &Process, bad: &[usize]) {
        let value = |site: &Site| {
            if self.noisy && !site.mean().is_nan() {
                process.value(process.level(&process.region().locate(&site.z)))
            } else {
                site.mean()
            }
        };
        let ended: Vec<_> =
            self.trust.strides.extract_if(.., |stride| !self.sites.awaits(stride.ticket)).collect();
        for stride in ended {
            let Some((from, to)) = self.sites.get(stride.from).zip(self.sites.get(stride.ticket))
            else {
                continue;
            };
            let fall =
                if bad.contains(&stride.ticket) { f64::NAN } else { value(from) - value(to) };
            self.trust.judge(&stride, fall);
        }
    }

    /// The bounds of a step from `base`. Under noise they are nearer than the true ones.
    fn limits(&self, space: &Space, region: &Region, base: &[f64]) -> Vec<HalfSpace> {
        let limit = |(i, side, bound): (usize, f64, f64)| {
            let gap = base[i] - bound;
            let wary = self.noisy && gap.abs() > AT_BOUND * self.scales[i];
            region.bound(i, side, if wary { base[i] - TO_BOUND * gap } else { bound })
        };
        space.bounds().map(limit).collect()
    }

    /// Judges the last step by the new `process`, and finds the next.
    fn descend(&mut self, space: &Space, process: Process, near: Neighbourhood) -> Option<Fit> {
        let (region, Neighbourhood { window, bad, around }) = (process.region(), near);
        let level = |site: &Site| process.level(&region.locate(&site.z));
        self.judge_strides(&process, &bad);

        let ranks = window.iter().zip(process.levels()).filter_map(|(&ticket, &level)| {
            let site = self.sites.get(ticket).filter(|site| space.contains(&site.z))?;
            Some((ticket, site, if self.noisy { level } else { site.mean() }))
        });
        let (best, site, _) = ranks.min_by(|a, b| a.2.total_cmp(&b.2))?;
        // The centre is a prediction, and is trusted only while it promises little more than a site.
        let (low, here) = (level(site), process.level(&region.locate(&self.centre)));
        let keeps = self.noisy && (0.0..NOTICEABLE * process.scatter(here)).contains(&(low - here));
        let base = if keeps { &self.centre } else { &site.z };

        let clear =
            if self.noisy { (CLEAR_RISE * process.scatter(low)).sqrt().min(1.0) } else { 0.0 };
        let radius = (self.trust.radius / process.size()).min(LONGEST).max(clear);
        self.trust.radius = radius * process.size();
        let walls = if bad.is_empty() { vec![] } else { self.barrier(&around, region).walls };
        let walls: Vec<_> = walls.into_iter().map(|wall| wall.likely).collect();
        let from = region.locate(base);
        let limits = [walls.clone(), self.limits(space, region, base)].concat();
        let minimum = process.minimum(&from, radius, &limits)?;
        let (gain, length) = (low - minimum.level, distance(&minimum.point, &from));
        // Without noise the search closes in on a wall that holds it.
        let is_close = |other: &Site| {
            (0..base.len()).all(|i| (other.z[i] - base[i]).abs() < CLOSE * self.scales[i])
        };
        let is_walled = minimum.held.iter().any(|&limit| limit < walls.len())
            && (self.noisy
                || bad.iter().filter_map(|&ticket| self.sites.get(ticket)).any(is_close));
        let fit = Fit {
            process,
            minimum,
            window,
            bad,
            walls,
            is_walled,
            radius,
            length,
            best,
            gain,
            is_used: false,
        };
        (gain + length).is_finite().then_some(fit)
    }

    /// The answer under noise: the minimum, unless the best site is as low once each has its doubt
    /// added. At a wall, only a point that has worked is sure to.
    fn answer(&self, fit: &Fit) -> Estimate {
        let Fit { process, minimum, .. } = fit;
        let site = self.sites.get(fit.best).map_or(&self.centre, |site| &site.z);
        let doubt =
            process.deviation(&minimum.point) - process.deviation(&process.region().locate(site));
        let z = if fit.gain < doubt || fit.is_walled { site } else { &self.centre };
        let grouped = (self.repeats as f64 / GROUPS as f64).max(1.0);
        let noise = Some(process.noise(minimum.level) * grouped.sqrt());
        Estimate { value: process.value(fit.level_at(z)), noise, ..Estimate::at(z.clone()) }
    }

    /// Gives the final answer its standard errors, and names the variables that may have no effect.
    pub(super) fn conclude(&mut self, space: &Space) {
        self.estimate.idle = self.idle(space);
        let Some(fit) = &self.fit else { return };
        let Fit { process, minimum, .. } = fit;
        self.estimate.errors = if fit.is_walled {
            Err(Doubt::Wall)
        } else if !self.noisy
            || self.estimate.z != self.centre
            || fit.is_gain_noticeable()
            || fit.window.len() < 2 * quadratic_terms(self.centre.len())
        {
            Err(Doubt::Unsettled)
        } else {
            let widened =
                |errors: Vec<f64>| errors.iter().map(|error| UNDERSTATED * error).collect();
            process.errors(minimum).map(widened).ok_or(Doubt::NoModel)
        };
    }

    /// The variables that have been moved by about a step to no effect, unless none has had any.
    pub(super) fn idle(&self, space: &Space) -> Vec<usize> {
        let is_idle = |&i: &usize| match &self.fit {
            Some(fit) if self.noisy => {
                let Axis { start, step, .. } = space.axes()[i];
                let length = step.max((self.centre[i] - start).abs());
                2.0 * fit.process.region().extent(i) >= step && fit.is_flat(&self.centre, i, length)
            }
            _ => !self.noisy && self.blanks.contains(&i),
        };
        let idle: Vec<_> = (0..self.centre.len()).filter(is_idle).collect();
        if idle.len() < self.centre.len() { idle } else { vec![] }
    }
}
