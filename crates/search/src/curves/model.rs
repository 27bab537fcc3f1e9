//! One process over the points and the logarithm of the stage, and what a trial promises for its cost.
//!
//! A whole run promises its expected improvement. A shorter one promises only what it would tell of its
//! end, as in the knowledge gradient. So where early stages say little, runs are not cut short.
//!
//! Reference: J. Wu and others, *Practical Multi-fidelity Bayesian Optimization for Hyperparameter
//! Tuning*, 2019.

use nought_surrogate::{Scale, Stack, Survey, Track, Tuning};

use super::ladder::Ladder;
use super::runs::{Run, Runs};
use crate::frame::Frame;
use crate::normal::log_improvement;
use crate::quest::{Guide, Promise};
use crate::trust::{Occasion, Schedule};

/// The most values in a fit.
const MOST_VALUES: usize = 240;
// These three were chosen on 26 of LCBench's tasks, where none moves the error by a fifth.
/// The prior of the logarithm of the rate at which a stage's likeness to a later one fades.
const FADING: (f64, f64) = (-1.4, 0.8);
/// A level is the logarithm of a value's excess over the lowest, plus this quantile of those excesses.
const GAP: f64 = 0.3;
/// A promise is divided by its cost to this power. At 1, short runs would crowd out whole ones.
const THRIFT: f64 = 0.75;
/// Before the rung that it was meant to reach, a run goes on with this much less of a promise, in logarithms.
const LENIENCE: f64 = 0.5;

/// Excesses past this many times that quantile have one level.
const BLOWN_UP: f64 = 100.0;

/// What one fit leaves to the next.
#[derive(Debug, Default)]
pub(super) struct Memory {
    pub(super) schedule: Schedule,
    tuning: Option<Tuning>,
}

#[derive(Debug)]
pub(super) struct Model {
    stack: Stack,
    ladder: Ladder,
    /// Each level of the fit with its value, rising.
    scale: Vec<(f64, f64)>,
    /// The coordinates of its points, by the level at which they are expected to end.
    pub(super) leaders: Vec<Vec<f64>>,
    /// The lowest such level of any point, and of one that has run to its end.
    hope: f64,
    record: f64,
    /// The rungs from the lowest up at which a run may be cut short.
    pub(super) allowed: usize,
}

impl Model {
    /// The model of `runs`, which come from so many `rows`, unless their values are all alike.
    pub(super) fn fit(
        runs: &Runs,
        ladder: &Ladder,
        frame: &Frame,
        rows: u64,
        memory: &mut Memory,
    ) -> Option<Self> {
        let chosen = choose(runs.all(), ladder);
        let occasion = Occasion { is_first: memory.tuning.is_none(), ..Occasion::default() };
        let effort =
            memory.schedule.effort(rows as usize, (rows as usize).max(chosen.len() / 2), occasion);
        let values: Vec<_> = chosen.iter().map(|&(run, rung)| run.rungs[rung].0).collect();
        let levels = levels(&values)?;
        let mut scale: Vec<_> =
            levels.iter().copied().zip(values).filter(|(_, value)| !value.is_nan()).collect();
        scale.sort_by(|a, b| a.1.total_cmp(&b.1));
        let survey = Survey {
            points: chosen.iter().flat_map(|(run, _)| run.u.clone()).collect(),
            levels,
            counts: chosen.iter().map(|&(run, rung)| run.rungs[rung].1).collect(),
            scatter: (0.0, 0.0),
        };
        let tuning = memory
            .tuning
            .get_or_insert_with(|| Tuning::fading(&Vec::from_iter(frame.choices()), FADING));
        let stack = Stack::fit(
            &survey,
            chosen.iter().map(|&(_, rung)| ladder.heights[rung]).collect(),
            tuning,
            effort,
        )?;
        let (leaders, ladder) = (vec![], ladder.clone());
        let mut model = Self { stack, ladder, scale, leaders, hope: 0.0, record: 0.0, allowed: 0 };
        let mut fitted: Vec<_> =
            chosen.into_iter().map(|(run, _)| run).filter(|run| run.is_admitted).collect();
        // Their addresses are in the order of their age.
        fitted.sort_by_key(|&run| std::ptr::from_ref(run));
        fitted.dedup_by_key(|run| std::ptr::from_ref(*run));
        let mut ranked: Vec<_> =
            model.finals(fitted.iter().map(|run| &run.u)).into_iter().zip(fitted).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        model.hope = ranked.first().map_or(0.0, |&(level, _)| level);
        model.record = ranked.iter().find(|(_, run)| run.is_whole()).map_or(model.hope, |it| it.0);
        model.leaders = ranked.into_iter().map(|(_, run)| run.z.clone()).collect();
        Some(model)
    }

    /// The level at which each of `points` is expected to end.
    pub(super) fn finals<'a>(&self, points: impl Iterator<Item = &'a Vec<f64>>) -> Vec<f64> {
        self.stack.means(&Vec::from_iter(points.map(Vec::as_slice)), 0.0)
    }

    /// Counts `u` as run up to a `rung`, as it expects.
    pub(super) fn expect(&mut self, u: &[f64], rung: usize) {
        self.stack.expect(u, self.ladder.heights[rung]);
        if rung == self.ladder.top() {
            self.record = self.record.min(self.stack.means(&[u], 0.0)[0]);
        }
    }

    /// The rung at which a run on this `track` promises most for its cost, and the logarithm of that. It has
    /// passed so many rungs in all, and `spent` so many stages this time.
    fn best_rung(
        &self,
        track: &Track,
        (passed, spent): (usize, usize),
        daring: f64,
    ) -> (usize, f64) {
        let (top, noise) = (self.ladder.top(), self.stack.noise());
        let (covariance, mean) =
            (|a: usize, b: usize| track.covariances[a * (top + 1) + b], track.means[top]);
        let rate = |rung: usize| {
            let news =
                covariance(rung, top).abs() / (covariance(rung, rung).max(0.0) + noise).sqrt();
            let lead = if rung == top {
                self.record - mean
            } else {
                -(self.hope.min(self.record) - mean).abs()
            };
            let cost = (self.ladder.rungs[rung] - spent) as f64;
            (
                rung,
                log_improvement(lead, daring * news.max(f64::EPSILON)) - THRIFT * libm::log(cost),
            )
        };
        (passed..self.allowed)
            .map(rate)
            .fold(rate(top), |best, other| if other.1 > best.1 { other } else { best })
    }

    /// The rung that a run at `u` is meant to reach, beyond those that it has `passed` before, and its bars.
    /// It goes on wherever that promises as much as it did at first.
    pub(super) fn plan(&self, u: &[f64], passed: usize, daring: f64) -> (usize, Vec<(usize, f64)>) {
        let track = self.stack.tracks(&[u], &self.ladder.heights).remove(0);
        let ((goal, rate), m) = (self.best_rung(&track, (passed, 0), daring), track.means.len());
        let bar = |rung: usize| {
            let deviation =
                (track.covariances[rung * m + rung].max(0.0) + self.stack.noise()).sqrt();
            let gains: Vec<_> =
                (0..m).map(|k| track.covariances[rung * m + k] / deviation).collect();
            let left = |(k, covariance): (usize, &f64)| covariance - gains[k / m] * gains[k % m];
            let covariances: Vec<_> = track.covariances.iter().enumerate().map(left).collect();
            let needed = if rung < goal { rate - LENIENCE } else { rate };
            let goes_on = |surprise: f64| {
                let means =
                    track.means.iter().zip(&gains).map(|(mean, gain)| mean + gain * surprise);
                let after = Track { means: means.collect(), covariances: covariances.clone() };
                self.best_rung(&after, (rung + 1, self.ladder.rungs[rung]), daring).1 >= needed
            };
            let mut surprises = (-40..=60).rev().map(|k| f64::from(k) / 10.0);
            let worst = surprises.find(|&surprise| goes_on(surprise));
            let level = track.means[rung] + deviation * worst.unwrap_or(f64::NEG_INFINITY);
            (self.ladder.rungs[rung], self.value_of(level))
        };
        (goal, (passed..self.allowed).map(bar).collect())
    }

    /// The value that has this `level`, between those of the fit.
    fn value_of(&self, level: f64) -> f64 {
        let above = self.scale.partition_point(|&(other, _)| other <= level);
        match (above.checked_sub(1).map(|below| self.scale[below]), self.scale.get(above)) {
            (Some((a, low)), Some((b, high))) => low + (high - low) * (level - a) / (b - a),
            (Some(_), None) => f64::INFINITY,
            (None, _) => self.scale[0].1,
        }
    }
}

impl Guide for Model {
    fn parents(&self, count: usize) -> Vec<Vec<f64>> {
        self.leaders.iter().take(count).cloned().collect()
    }

    fn promises(&self, _centre: &[f64], points: &[Vec<f64>], daring: f64) -> Vec<Promise> {
        let promise = |track| Promise {
            merit: self.best_rung(&track, (0, 0), daring).1,
            is_leader_vaguer: false,
        };
        self.stack
            .tracks(&Vec::from_iter(points.iter().map(Vec::as_slice)), &self.ladder.heights)
            .into_iter()
            .map(promise)
            .collect()
    }
}

/// The levels of `values`, unless those are all alike. A failure is a little worse than the worst.
fn levels(values: &[f64]) -> Option<Vec<f64>> {
    let mut sorted: Vec<_> = values.iter().copied().filter(|value| !value.is_nan()).collect();
    sorted.sort_by(f64::total_cmp);
    let (&lowest, &highest) = sorted.first().zip(sorted.last())?;
    let gap = sorted[(GAP * sorted.len() as f64) as usize..]
        .iter()
        .map(|value| value - lowest)
        .find(|&gap| gap > 0.0);
    // A run that has blown up is no worse than one that is merely very bad.
    let most = libm::log1p(((highest - lowest) / gap.unwrap_or(1.0)).min(BLOWN_UP));
    let level = |value: &f64| match libm::log1p((value - lowest) / gap.unwrap_or(1.0)) {
        level if level.is_nan() => most + 0.5,
        level => level.min(most),
    };
    let mut levels: Vec<_> = values.iter().map(level).collect();
    Scale::standardise(&mut levels).map(|_| levels)
}

/// The runs and rungs to fit. From the top down, each rung has an even share of the room that is left:
/// half for its lowest values, and half for its newest.
fn choose<'a>(runs: &'a [Run], ladder: &Ladder) -> Vec<(&'a Run, usize)> {
    let mut chosen = vec![];
    for rung in (0..ladder.rungs.len()).rev() {
        let mut known: Vec<_> = runs.iter().rev().filter(|run| run.rungs[rung].1 > 0.0).collect();
        let share = (MOST_VALUES - chosen.len()) / (rung + 1);
        let newest = known.len().min(share / 2);
        let rank =
            |run: &Run| Some(run.rungs[rung].0).filter(|it| !it.is_nan()).unwrap_or(f64::MAX);
        known[newest..].sort_by(|a, b| rank(a).total_cmp(&rank(b)));
        chosen.extend(known.into_iter().take(share).map(|run| (run, rung)));
    }
    chosen
}
