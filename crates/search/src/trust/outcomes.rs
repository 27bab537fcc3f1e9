//! A process for each outcome constraint.

use nought_surrogate::{Acquisition, Data, GaussianProcess, Hyperparameters};

use super::points::Point;
use crate::search::Level;

/// A step stays inside by this many standard errors, and under noise by this share of the range too.
const CAUTION: f64 = 1.5;
const LEAST_MARGIN: f64 = 1e-6;

#[derive(Debug)]
pub(super) struct Outcomes {
    each: Vec<Outcome>,
    /// Under noise the answer need not be a point, and a process of exact values is too sure of itself.
    least_margin: f64,
}

#[derive(Debug)]
struct Outcome {
    hyperparameters: Hyperparameters,
    /// Without a process, as where all values are equal, it is taken to be their `mean` everywhere.
    process: Option<GaussianProcess>,
    mean: f64,
    noisy: bool,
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
        for (k, outcome) in self.each.iter_mut().enumerate() {
            let (data, region) = (data(k), objective.region());
            outcome.hyperparameters.anchor_at(region.clone());
            outcome.process =
                GaussianProcess::fit(&data, region.centre(), &mut outcome.hyperparameters, effort);
            outcome.mean = data.mean();
            if outcome.process.is_none() {
                outcome.hyperparameters.reset();
            }
        }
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
    pub(super) fn margins(&self, z: &[f64]) -> impl Iterator<Item = f64> {
        self.each.iter().map(move |outcome| {
            CAUTION * outcome.at(z, true).1 + self.least_margin * outcome.range()
        })
    }

    /// Each at `point`: as observed if it has no noise, and otherwise its mean and so many `errors`.
    pub(super) fn at_point(&self, point: &Point, errors: f64) -> impl Iterator<Item = f64> {
        self.each.iter().zip(point.constraints()).map(move |(outcome, observed)| {
            let modelled = outcome.noisy.then(|| outcome.at(&point.z, errors > 0.0));
            modelled.map_or(observed, |(mean, doubt)| mean + errors * doubt)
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

    /// The probability that all hold at `z`.
    pub(super) fn chance(&self, z: &[f64]) -> f64 {
        let chance = |outcome: &Outcome| match &outcome.process {
            Some(process) => {
                let u = process.region().locate(z);
                let gap =
                    (process.level(&u) - process.level_of(0.0)) / process.deviation(&u).max(1e-300);
                libm::erfc(gap / std::f64::consts::SQRT_2) / 2.0
            }
            // The same everywhere, it tells no point from another.
            None => 1.0,
        };
        self.each.iter().map(chance).product()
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
