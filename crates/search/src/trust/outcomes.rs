//! A process for each outcome constraint.

use nought_surrogate::{Acquisition, Data, GaussianProcess, Hyperparameters, Quadric, Region};

use super::points::Point;
use crate::search::Level;

/// A step stays inside by this many standard errors, and under noise by this share of the range too.
const CAUTION: f64 = 1.5;
const LEAST_MARGIN: f64 = 1e-6;
/// A constraint needs no process while it holds by this many times the range of its data.
const IDLE: f64 = 10.0;
/// The most processes whose hyperparameters are tuned at once, after their first fit.
const MOST_TUNED: usize = 8;

#[derive(Debug)]
pub(super) struct Outcomes {
    each: Vec<Outcome>,
    /// Under noise the answer need not be a point, and a process of exact values is too sure of itself.
    least_margin: f64,
}

#[derive(Debug)]
struct Outcome {
    hyperparameters: Hyperparameters,
    /// Without a process, as where all values are equal or it is idle, it is taken to be their `mean` everywhere.
    process: Option<GaussianProcess>,
    mean: f64,
    noisy: bool,
    /// The tunings that it has been left out of since its last.
    waited: f64,
}

impl Outcome {
    /// From the least of its data to their median.
    fn range(&self) -> f64 {
        self.process.as_ref().map_or(1.0, |process| process.value(1.0) - process.value(0.0))
    }

    /// The posterior mean at `z`, and its standard deviation if that is `wanted`.
    fn at(&self, z: &[f64], wanted: bool) -> (f64, f64) {
        let Some(process) = &self.process else { return (self.mean, 0.0) };
        let u = process.region().locate(z);
        let (level, doubt) = (process.level(&u), if wanted { process.deviation(&u) } else { 0.0 });
        let mean = process.value(level);
        // Below the mean the warp has no steep side to overstate it.
        (mean, mean - process.value(level - doubt))
    }
}

impl Outcomes {
    /// For constraints that change over these `scales`, where these outputs are `noisy`: the value, and
    /// then each of them.
    pub(super) fn new(scales: &[f64], noisy: &[bool]) -> Self {
        let outcome = |&noisy: &bool| Outcome {
            hyperparameters: Hyperparameters::new(scales, noisy),
            process: None,
            mean: f64::NAN,
            noisy,
            waited: 0.0,
        };
        let least_margin = if noisy.contains(&true) { LEAST_MARGIN } else { 0.0 };
        Self { each: noisy[1..].iter().map(outcome).collect(), least_margin }
    }

    pub(super) fn len(&self) -> usize {
        self.each.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.each.is_empty()
    }

    /// Fits the `data` of each, which lie evenly in the region of the `objective`.
    pub(super) fn fit(
        &mut self,
        objective: &GaussianProcess,
        effort: usize,
        data: impl Fn(usize) -> Data,
    ) {
        let region = objective.region();
        let tuned = if effort > 0 { self.most_urgent(region.centre()) } else { vec![] };
        for (k, outcome) in self.each.iter_mut().enumerate() {
            let (data, is_tuned) = (data(k), outcome.process.is_none() || tuned.contains(&k));
            let effort = if is_tuned { effort } else { 0 };
            outcome.waited =
                if effort > 0 { 0.0 } else { outcome.waited + f64::from(!tuned.is_empty()) };
            let (low, high) = data.range();
            outcome.mean = data.mean();
            if low < high && high + IDLE * (high - low) < 0.0 {
                outcome.process = None;
                continue;
            }
            outcome.hyperparameters.anchor_at(region.clone());
            outcome.process =
                GaussianProcess::fit(&data, region.centre(), &mut outcome.hyperparameters, effort);
            if outcome.process.is_none() {
                outcome.hyperparameters.reset();
            }
        }
    }

    /// Those whose hyperparameters are to be tuned: the nearest to being broken at `z`, and the stalest.
    fn most_urgent(&self, z: &[f64]) -> Vec<usize> {
        let slack =
            |outcome: &Outcome| -outcome.at(z, false).0 / outcome.range() / (1.0 + outcome.waited);
        let modelled = (0..self.len()).filter(|&k| self.each[k].process.is_some());
        let mut slacks: Vec<_> = modelled.map(|k| (slack(&self.each[k]), k)).collect();
        slacks.sort_by(|a, b| a.0.total_cmp(&b.0));
        slacks.into_iter().map(|(_, k)| k).take(MOST_TUNED).collect()
    }

    /// Has `acquisition` count what evaluations tell of the constraints that the minimum `z` breaks,
    /// and of those that have `held` it, each with its multiplier.
    pub(super) fn inform<'a>(
        &'a self,
        acquisition: &mut Acquisition<'a>,
        z: &[f64],
        held: &[(usize, f64)],
    ) {
        for (k, outcome) in self.each.iter().enumerate() {
            let (Some(process), (mean, _)) = (&outcome.process, outcome.at(z, false)) else {
                continue;
            };
            let held = held.iter().find(|&&(held, _)| held == k);
            let multiplier = held.map(|(_, by)| by * process.stretch(process.level_of(mean)));
            if let Some(multiplier) = multiplier.or((mean > 0.0).then_some(1.0)) {
                acquisition.add_constraint(process, multiplier, CAUTION);
            }
        }
    }

    pub(super) fn means(&self, z: &[f64]) -> impl Iterator<Item = f64> {
        self.each.iter().map(move |outcome| outcome.at(z, false).0)
    }

    /// How far inside each an answer at `z` should stay.
    fn margins(&self, z: &[f64]) -> impl Iterator<Item = f64> {
        self.each.iter().map(move |outcome| {
            CAUTION * outcome.at(z, true).1 + self.least_margin * outcome.range()
        })
    }

    /// Each with its margin, to second order about `z`, in the own coordinates of `region`.
    pub(super) fn quadrics(&self, region: &Region, z: &[f64]) -> impl Iterator<Item = Quadric> {
        self.each.iter().zip(self.margins(z)).map(|(outcome, margin)| match &outcome.process {
            Some(process) => process.quadric(region, z, margin),
            None => {
                Quadric::new(region, z, (outcome.mean + margin, &vec![0.0; z.len()], &[]), false)
            }
        })
    }

    /// Each at `point`: as observed if it has no noise, and otherwise its mean and so many `errors`.
    pub(super) fn at_point(&self, point: &Point, errors: f64) -> impl Iterator<Item = f64> {
        self.each.iter().zip(point.constraints()).map(move |(outcome, observed)| {
            let modelled = outcome.noisy.then(|| outcome.at(&point.z, errors > 0.0));
            modelled.map_or(observed, |(mean, doubt)| mean + errors * doubt)
        })
    }

    /// The same with no errors, for the `point` that has this `place` in the data of the last fit.
    pub(super) fn at_fitted(&self, point: &Point, place: usize) -> impl Iterator<Item = f64> {
        self.each.iter().zip(point.constraints()).map(move |(outcome, observed)| {
            match &outcome.process {
                _ if !outcome.noisy => observed,
                Some(process) => process.value(process.levels()[place]),
                None => outcome.mean,
            }
        })
    }

    pub(super) fn levels(&self, z: &[f64]) -> Vec<Level> {
        let level = |outcome: &Outcome| {
            let mean = outcome.at(z, false).0;
            let noise = outcome
                .process
                .as_ref()
                .filter(|_| outcome.noisy)
                .map_or(0.0, |fit| fit.noise(fit.level_of(mean)));
            Level { mean, noise }
        };
        self.each.iter().map(level).collect()
    }

    /// The largest noise of a constraint that `z` breaks, in units of its range over the data.
    pub(super) fn faintness(&self, z: &[f64]) -> f64 {
        let broken = self.each.iter().zip(self.levels(z)).filter(|(_, level)| level.mean > 0.0);
        broken.map(|(outcome, level)| level.noise / outcome.range()).fold(0.0, f64::max)
    }

    /// The probability that all hold at each of `points`, which stand one after another and have this `dimension`.
    pub(super) fn chances(&self, points: &[f64], dimension: usize) -> Vec<f64> {
        let mut chances = vec![1.0; points.len() / dimension];
        // One without a process is the same everywhere, and tells no point from another.
        for process in self.each.iter().filter_map(|outcome| outcome.process.as_ref()) {
            let (located, limit) = (process.region().locate(points), process.level_of(0.0));
            let beliefs = located.chunks(dimension).zip(process.deviations(&located));
            for (chance, (u, deviation)) in chances.iter_mut().zip(beliefs) {
                let gap = (process.level(u) - limit) / deviation.max(1e-300);
                *chance *= libm::erfc(gap / std::f64::consts::SQRT_2) / 2.0;
            }
        }
        chances
    }

    /// How far these `values` are above 0 in all, each in units of its range over the data.
    pub(super) fn violation(&self, values: impl Iterator<Item = f64>) -> f64 {
        self.each
            .iter()
            .zip(values)
            .map(|(outcome, value)| value.max(0.0) / outcome.range())
            .fold(0.0, f64::hypot)
    }
}
