//! A fit of the process, its minimum within the trust region, and the answer that follows.

use nought_space::{Kind, Space};
use nought_surrogate::{HalfSpace, Process, Region, distance};

use super::neighbourhood::Neighbourhood;
use super::sites::Site;
use super::step::{FINE, Problem, Step};
use super::{ModelSearch, least_by};
use crate::search::seam::{Estimate, Level};

/// The hyperparameters are tuned once this share of the window is new, with this many evaluations of
/// the likelihood, and with the third number if they start from their prior.
pub(super) const STALE: f64 = 0.06;
pub(super) const EFFORT: usize = 10;
pub(super) const FIRST_EFFORT: usize = 30;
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
/// A step has lost if it breaks a measured constraint by this many times the noise.
const BROKEN: f64 = 3.0;
/// A failure is close within this share of each scale.
const CLOSE: f64 = 0.3;
/// A change of level below this, or below the noise, is no effect.
const FLAT: f64 = 0.02;
/// A change is evident at this many standard errors.
const EVIDENT: f64 = 4.0;
/// The seeds help if the noise keeps this correlation over the second distance, in radii.
const SHARED: (f64, f64) = (0.5, 0.3);

#[derive(Debug)]
pub(super) struct Fit {
    pub(super) process: Process,
    pub(super) step: Step,
    /// The tickets of the data, and of the sites among them that failed.
    pub(super) window: Vec<usize>,
    pub(super) bad: Vec<usize>,
    /// The walls, in the process's coordinates, and whether one holds the minimum back.
    pub(super) walls: Vec<HalfSpace>,
    pub(super) is_walled: bool,
    /// The walls and the bounds.
    pub(super) limits: Vec<HalfSpace>,
    /// The trust region's radius, and the length of the step, in the same coordinates.
    pub(super) radius: f64,
    pub(super) length: f64,
    /// The ticket of the best site, and how far the minimum's level is below its.
    pub(super) best: usize,
    pub(super) gain: f64,
    /// How far that site breaks the measured constraints.
    pub(super) violation: f64,
    /// The scatter that the noise of those adds to the level of the Lagrangian.
    blur: f64,
    /// Whether a trial has been chosen from it.
    pub(super) is_used: bool,
}

impl Fit {
    /// Whether one value at the minimum could show its gain.
    pub(super) fn is_gain_noticeable(&self) -> bool {
        self.violation > 0.0 || self.gain > NOTICEABLE * self.scatter(self.step.minimum.level)
    }

    /// The standard deviation with which one evaluation at `level` shows how good its point is.
    pub(super) fn scatter(&self, level: f64) -> f64 {
        self.process.scatter(level).hypot(self.blur)
    }

    /// How far the value at the minimum should be below that of the best site.
    pub(super) fn promise(&self) -> f64 {
        let level = self.step.minimum.level;
        self.process.value(level + self.gain) - self.process.value(level)
    }

    /// The coordinates of integers and choices that cannot pass for reals at the scale of the data.
    pub(super) fn coarse(&self, space: &Space) -> Vec<usize> {
        let is_coarse = |&j: &usize| {
            space.axes()[j].kind == Kind::Choice
                || space.unit(&self.step.target, j) > FINE * self.process.region().extent(j)
        };
        (0..space.axes().len()).filter(is_coarse).collect()
    }

    /// Whether `z` lies within the trust region.
    pub(super) fn holds(&self, z: &[f64]) -> bool {
        distance(&self.process.region().locate(z), &self.step.minimum.point) < self.radius
    }

    pub(super) fn is_noise_shared(&self) -> bool {
        self.process.correlation(SHARED.1) > SHARED.0
    }

    /// Whether its data differ by no more than rounding.
    pub(super) fn is_settled(&self) -> bool {
        let (low, middle) = (self.process.value(0.0), self.process.value(1.0));
        middle - low < ROUNDING * low.abs() || self.process.size() < ROUNDING
    }

    /// Whether a move of `length` from `z`, either way along coordinate `i`, hardly changes the level.
    pub(super) fn is_flat(&self, z: &[f64], i: usize, length: f64) -> bool {
        let (here, mut moved) = (self.level_at(z), z.to_vec());
        [length, -length].into_iter().all(|length| {
            moved[i] = z[i] + length;
            (self.level_at(&moved) - here).abs() < FLAT.max(self.process.scatter(here))
        })
    }

    /// Whether such a move surely raises the level, however little.
    pub(super) fn has_effect(&self, z: &[f64], i: usize, length: f64) -> bool {
        let (region, mut moved) = (self.process.region(), z.to_vec());
        [length, -length].into_iter().any(|length| {
            moved[i] = z[i] + length;
            let doubt = self.process.contrast(&region.locate(&moved), &region.locate(z));
            self.level_at(&moved) - self.level_at(z) > FLAT.max(EVIDENT * doubt)
        })
    }

    /// The posterior mean of the level at `z`.
    pub(super) fn level_at(&self, z: &[f64]) -> f64 {
        self.process.level(&self.process.region().locate(z))
    }
}

impl ModelSearch {
    /// The site that may be the answer and has the lowest mean, of those that break the measured
    /// constraints least.
    pub(super) fn lowest(&self) -> Option<(usize, &Site)> {
        let admitted = self.sites.working().filter(|(_, site)| site.is_admitted);
        least_by(admitted, |(_, site)| (self.outcomes.violation(site.constraints()), site.mean()))
    }

    /// Takes the lowest site for the answer.
    pub(super) fn estimate_without_fit(&mut self) {
        if let Some((_, site)) = self.lowest() {
            let noise = (!self.noisy && self.has_opened()).then_some(0.0);
            let constraints = site.constraints().map(Level::exact).collect();
            self.estimate =
                Estimate { value: site.mean(), noise, constraints, ..Estimate::at(site.z.clone()) };
        }
    }

    /// How far `site` breaks the measured constraints: those with noise, by their models.
    fn violation(&self, site: &Site) -> f64 {
        self.outcomes.violation(self.outcomes.at_site(site, 0.0))
    }

    /// Whether coordinate `j` passes for a real at its own scale.
    pub(super) fn is_fine(&self, space: &Space, j: usize) -> bool {
        space.unit(&self.centre, j) <= FINE * self.scales[j]
    }

    /// Fits the sites that have their values. If that fails, trials are drawn at random until the
    /// next fit.
    pub(super) fn refit(&mut self, space: &Space, thorough: bool) {
        if !self.noisy || !self.has_fitted() {
            self.estimate_without_fit();
            self.centre.clone_from(&self.estimate.z);
            self.follow_scout();
        }
        self.fitted = self.sites.answered();
        let near = self.neighbourhood();
        self.absorb(&near.window);
        let due = thorough || (self.fitted - self.tuned) as f64 >= STALE * near.window.len() as f64;
        self.tuned = if due { self.fitted } else { self.tuned };
        let effort = if self.fit.is_none() { FIRST_EFFORT } else { EFFORT * usize::from(due) };
        let mut data = self.sites.data(&near.window, 0, self.random[0]);
        if self.estimate.constraints.iter().any(|level| level.mean > 0.0) {
            // A flat objective must not keep the search from the feasible region.
            data.break_tie(&self.centre, &self.scales);
        }
        let is_hemmed_in = !near.bad.is_empty() && !near.window.is_empty();
        let process = Process::fit(&data, &self.centre, &mut self.hyperparameters, effort);
        if let Some(process) = &process {
            let data = |k: usize| self.sites.data(&near.window, k + 1, self.random[k + 1]);
            self.outcomes.fit(process, effort, data);
        }
        self.fit = process.and_then(|process| self.descend(space, process, near));
        let Some(fit) = &self.fit else {
            self.hyperparameters.reset();
            self.estimate_without_fit();
            self.centre.clone_from(&self.estimate.z);
            return self.trust.grope(is_hemmed_in);
        };
        if self.noisy {
            self.centre.clone_from(&fit.step.target);
            self.estimate = self.answer(fit);
        }
        self.estimate.at_wall = fit.is_walled;
    }

    /// Keeps what the sites that have left the `window` showed of the metric.
    fn absorb(&mut self, window: &[usize]) {
        // Where constraints rule, the objective's metric says little of the region that matters.
        let is_free = |fit: &&Fit| fit.step.held.is_empty() && fit.violation == 0.0;
        let Some(Fit { window: old, .. }) = self.fit.as_ref().filter(is_free) else { return };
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
            let (before, after) = (self.violation(from), self.violation(to));
            let fall = match stride.restores {
                _ if bad.contains(&stride.ticket) => f64::NAN,
                true => before - after,
                false
                    if to
                        .constraints()
                        .zip(self.outcomes.levels(&to.z))
                        .any(|(c, level)| c > BROKEN * level.noise) =>
                {
                    f64::NAN
                }
                false => value(from) - value(to),
            };
            self.trust.judge(&stride, fall);
        }
    }

    /// The bounds of a step from `base`. Under noise they are nearer than the true ones.
    fn limits(&self, space: &Space, region: &Region, base: &[f64]) -> Vec<HalfSpace> {
        let limit = |(i, side, bound): (usize, f64, f64)| {
            let gap = base[i] - bound;
            let wary =
                self.noisy && self.is_fine(space, i) && gap.abs() > AT_BOUND * self.scales[i];
            region.bound(i, side, if wary { base[i] - TO_BOUND * gap } else { bound })
        };
        space.bounds().map(limit).collect()
    }

    /// The noise of each measured constraint that holds `step`, times its multiplier, in all.
    fn blur(&self, step: &Step) -> f64 {
        let levels = if self.noisy { self.outcomes.levels(&step.target) } else { vec![] };
        step.multipliers(levels.len())
            .map(|(k, multiplier)| multiplier * levels[k].noise)
            .fold(0.0, f64::hypot)
    }

    /// Judges the last step by the new `process`, and finds the next.
    fn descend(&mut self, space: &Space, process: Process, near: Neighbourhood) -> Option<Fit> {
        let (region, Neighbourhood { window, bad, around }) = (process.region(), near);
        let level = |site: &Site| process.level(&region.locate(&site.z));
        self.judge_strides(&process, &bad);

        let ranks = window.iter().zip(process.levels()).filter_map(|(&ticket, &level)| {
            let site = self.sites.get(ticket).filter(|site| site.is_admitted)?;
            Some((
                ticket,
                site,
                (self.violation(site), if self.noisy { level } else { site.mean() }),
            ))
        });
        let (best, site, (violation, _)) = least_by(ranks, |&(_, _, rank)| rank)?;
        let scatter =
            |level| process.scatter(level).hypot(self.fit.as_ref().map_or(0.0, |fit| fit.blur));
        // The centre is a prediction, and is trusted only while it promises little more than a site.
        let (low, here) = (level(site), process.level(&region.locate(&self.centre)));
        let keeps = self.noisy
            && violation == 0.0
            && (0.0..NOTICEABLE * scatter(here)).contains(&(low - here));
        let base = &if keeps { &self.centre } else { &site.z }.clone();

        let clear = if self.noisy { (CLEAR_RISE * scatter(low)).sqrt().min(1.0) } else { 0.0 };
        let radius = (self.trust.radius / process.size()).min(LONGEST).max(clear);
        self.trust.radius = radius * process.size();
        let walls = if bad.is_empty() { vec![] } else { self.barrier(&around, region).walls };
        let walls: Vec<_> = walls.into_iter().map(|wall| wall.likely).collect();
        let from = region.locate(base);
        let limits = [walls.clone(), self.limits(space, region, base)].concat();
        let outcomes = &self.outcomes;
        let step = Problem {
            space,
            process: &process,
            outcomes,
            radius,
            limits: &limits,
            known: &self.known,
        }
        .solve(base)?;
        let (minimum, blur) = (&step.minimum, self.blur(&step));
        let (gain, length) = (low - minimum.level, distance(&minimum.point, &from));
        // Without noise the search closes in on a wall that holds it.
        let is_close = |other: &Site| {
            (0..base.len()).all(|i| (other.z[i] - base[i]).abs() < CLOSE * self.scales[i])
        };
        let is_walled = minimum.held.iter().any(|&(limit, _)| limit < walls.len())
            && (self.noisy
                || bad.iter().filter_map(|&ticket| self.sites.get(ticket)).any(is_close));
        let fit = Fit {
            process,
            step,
            violation,
            blur,
            window,
            bad,
            walls,
            is_walled,
            limits,
            radius,
            length,
            best,
            gain,
            is_used: false,
        };
        (gain + length).is_finite().then_some(fit)
    }
}
