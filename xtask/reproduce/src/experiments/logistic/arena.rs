//! Tuned runs on one data set, under one way of seeing its rows.

use nought_methods::{Feedback, Growth, Kernel};
use nought_oracles::{Batch, Failure, Objective, Points};
use nought_problems::{Logistic, MiniBatches, Problem};

use crate::{
    data::Set,
    entrants::{Entrant, SMOOTHNESS, Setup},
    experiments::*,
};

pub(super) const RADIUS: f64 = 1e-10;
/// The iterations of the paper's runs.
pub(super) const HORIZON: u64 = 100_000;
/// The time of a run that is not `--full`, in units of about one product of a feature and a weight.
const WORK: f64 = 1.5e8;

/// What an evaluation sees, and how many directions the baselines get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Protocol {
    /// One set of B rows for a whole iteration, and one direction for ARDFDS and RDFDS.
    Authors,
    /// B rows of its own for each direction.
    OwnRows,
    AllRows,
}

impl Protocol {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Authors => "shared rows",
            Self::OwnRows => "own rows",
            Self::AllRows => "all rows",
        }
    }
}

/// One set under one protocol, at one batch.
#[derive(Clone, Copy)]
pub(super) struct Arena<'a> {
    pub lab: &'a Lab<'a>,
    pub set: &'a Set,
    pub problem: &'a Logistic,
    pub start: &'a [f64],
    pub protocol: Protocol,
    pub batch: usize,
}

impl<'a> Arena<'a> {
    /// The iterations of ZO-AccSGD that this many times the usual work allows, to one digit.
    pub(super) fn horizon(&self, allowance: f64) -> u64 {
        let data = &self.set.data;
        // A row's logarithm costs about 12 products, and all rows go through a faster matrix product.
        let row = data.entries().count() as f64 / data.rows() as f64 + 12.0;
        let rows = if self.protocol == Protocol::AllRows {
            data.rows() as f64 / 6.0
        } else {
            self.batch as f64
        };
        let iteration =
            2.0 * self.batch as f64 * (rows * row + 4.0 * data.features() as f64 + 100.0);
        let count = allowance * self.lab.size(WORK / 300.0, WORK) / iteration;
        let unit = 10f64.powf(count.log10().floor());
        if self.lab.full {
            HORIZON
        } else {
            (((count / unit).round() * unit) as u64).clamp(2, HORIZON)
        }
    }

    /// Whether these `iterations` of ZO-AccSGD end before its long step has outgrown the short, at
    /// about 2ρ_B.
    pub(super) fn ends_before_momentum(&self, iterations: u64, growth: Growth) -> Result<bool> {
        let growth = growth.value(&Kernel::new(SMOOTHNESS)?, self.start.len(), self.batch);
        Ok((iterations as f64) < 2.0 * growth)
    }

    pub(super) fn contest(&self, marks: Marks) -> Contest<'a> {
        Contest { lab: self.lab, marks, seeds: self.lab.size(2, 5) }
    }

    /// Tunes and judges `entrant`, for as long as ZO-AccSGD's `iterations` take by `clock`.
    pub(super) fn enter(&self, entrant: Entrant, clock: Clock, iterations: u64) -> Result<Tuned> {
        let Self { set, problem, protocol, batch, .. } = *self;
        self.lab.begin(format!(
            "{}, {}, B = {batch}, {} by {}",
            set.name,
            protocol.name(),
            entrant.name,
            clock.name()
        ));
        let contest = self.contest(Marks::log(iterations).by(clock, 2 * batch));
        contest.tune(entrant.knobs.len(), &|factors, seeds| {
            let setup = Setup {
                start: self.start,
                lipschitz: problem.lipschitz(),
                radius: RADIUS,
                batch,
                baseline_batch: if protocol == Protocol::Authors { 1 } else { batch },
                terms: 1,
                // Only where each direction has its own rows must forward differences repeat f(x).
                feedback: if protocol == Protocol::OwnRows {
                    Feedback::TwoPoint
                } else {
                    Feedback::OnePoint
                },
                seed: seeds.method,
                budget: 2 * batch as u64 * iterations,
            };
            let sampled = problem.mini_batches(batch, seeds.noise)?;
            let mut oracle: Box<dyn Objective> = match protocol {
                Protocol::Authors => Box::new(SharedRows::new(sampled, batch)?),
                Protocol::OwnRows => Box::new(sampled),
                Protocol::AllRows => Box::new(problem.clone()),
            };
            let mut method = (entrant.build)(&setup, factors)?;
            contest.marks.trace(&mut method, &mut *oracle, |x| problem.gap(x))
        })
    }
}

/// Gives all the points of an iteration the same rows.
struct SharedRows {
    sampled: MiniBatches,
    points: Batch,
    key: u64,
    /// In thousands of features, an iteration's `pairs` come in several calls about one centre.
    pairs: usize,
    centre: Vec<f64>,
    served: usize,
}

impl SharedRows {
    fn new(sampled: MiniBatches, pairs: usize) -> Result<Self> {
        let points = Batch::new(sampled.dimension())?;
        Ok(Self { sampled, points, key: 0, pairs, centre: vec![], served: 0 })
    }
}

impl Objective for SharedRows {
    fn value(&mut self, x: &[f64], _key: u64) -> Result<f64, Failure> {
        self.sampled.value(x, self.points.fresh_key())
    }

    fn evaluate(&mut self, points: Points<'_>, values: &mut [f64]) -> Result<(), Failure> {
        if self.served >= 2 * self.pairs || points.centre() != Some(&self.centre) {
            (self.key, self.served) = (self.points.fresh_key(), 0);
            points.centre().unwrap_or_default().clone_into(&mut self.centre);
        }
        self.served += points.len();
        self.points.clear();
        points.iter().for_each(|(x, _)| self.points.push_keyed(self.key).copy_from_slice(x));
        self.sampled.evaluate(self.points.points(), values)
    }
}

#[cfg(test)]
mod tests {
    use nought_problems::Dataset;

    use super::*;

    #[test]
    fn rows_are_shared_within_an_iteration_and_not_between_two() {
        let sampled =
            Logistic::new(&Dataset::random(50, 1, 0).unwrap()).mini_batches(3, 0).unwrap();
        let (mut oracle, mut batch) =
            (SharedRows::new(sampled, 4).unwrap(), Batch::new(1).unwrap());
        batch.set_pairs(&[1.0], Feedback::OnePoint, [(0.0, &[1.0][..]); 2]).unwrap();
        let [first, rest, next] = [[0.0; 4]; 3].map(|mut values| {
            oracle.evaluate(batch.points(), &mut values).unwrap();
            values
        });
        assert!(first == [first[0]; 4] && rest == first && next != first);
    }
}
