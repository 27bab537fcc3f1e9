//! The tuned runs of three methods at two batches, on one data set.

use std::collections::{BTreeMap, btree_map::Entry};

use nought_methods::{Feedback, Method, Parameters, named};
use nought_problems::{Logistic, Problem};

use crate::experiments::*;

pub(super) const RADIUS: f64 = 1e-10;
pub(super) const BATCHES: [usize; 2] = [10, 100];

/// The paper's method comes first.
pub(super) const METHODS: [&str; 3] = ["ZO-AccSGD", "ARDFDS", "RDFDS"];

/// What one evaluation sees.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rows {
    All,
    /// B random rows, which the two points of a draw share.
    Sampled,
}

impl Rows {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::All => "all rows",
            Self::Sampled => "mini-batches",
        }
    }
}

/// What the methods get equal amounts of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Clock {
    Iterations,
    Evaluations,
}

impl Clock {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Iterations => "iterations",
            Self::Evaluations => "evaluations",
        }
    }
}

/// One method at one batch, tuned for one horizon.
#[derive(Clone)]
pub(super) struct Outcome {
    pub best: Tuned,
    /// What the clock counts for each iteration.
    pub ticks: u64,
}

/// One data set, seen through all its rows or a sample of them.
pub(super) struct Arena<'a> {
    pub problem: &'a Logistic,
    pub start: &'a [f64],
    pub rows: Rows,
    pub iterations: u64,
}

/// Tuned runs by method, batch and iterations. Two clocks often ask for the same ones.
pub(super) type Memo = BTreeMap<(usize, usize, u64), Tuned>;

impl Arena<'_> {
    /// Builds `METHODS[method]`, with `factor` times the step of its theory.
    fn method(
        &self,
        method: usize,
        batch: usize,
        factor: f64,
        seed: u64,
    ) -> Result<Box<dyn Method>> {
        let known = Parameters::new().smoothness(linear::SMOOTHNESS).radius(RADIUS).batch(batch);
        let known = known.lipschitz(self.problem.lipschitz() / factor);
        // With no noise to share, one-point feedback lets forward differences share f(x).
        let feedback = if self.rows == Rows::All { Feedback::OnePoint } else { Feedback::TwoPoint };
        let start = self.start;
        Ok(match method {
            0 => {
                Box::new(named::zo_acc_sgd(start, &known)?.with_feedback(feedback).with_seed(seed))
            }
            1 => Box::new(named::ardfds(start, &known)?.with_feedback(feedback).with_seed(seed)),
            _ => Box::new(named::rdfds(start, &known)?.with_feedback(feedback).with_seed(seed)),
        })
    }

    /// Tunes and judges a method, for as long as `clock` allows.
    ///
    /// The budget of evaluations is what ZO-AccSGD spends at the larger batch.
    pub(super) fn enter(
        &self,
        contest: &Contest<'_>,
        clock: Clock,
        method: usize,
        batch: usize,
        memo: &mut Memo,
    ) -> Result<Outcome> {
        let (span, ticks) = match clock {
            Clock::Iterations => (self.iterations, 1),
            Clock::Evaluations => {
                let cost = self.method(method, batch, 1.0, 0)?.ask().len();
                (self.iterations * 2 * BATCHES[1] as u64, cost as u64)
            }
        };
        let contest = Contest { marks: Marks::log(span / ticks), ..*contest };
        let trace = |factor, seeds: Seeds| {
            let mut method = self.method(method, batch, factor, seeds.method)?;
            let error = |x: &[f64]| self.problem.gap(x);
            match self.rows {
                Rows::All => contest.marks.trace(&mut *method, &mut self.problem.clone(), error),
                Rows::Sampled => {
                    let mut oracle = self.problem.mini_batches(batch, seeds.noise)?;
                    contest.marks.trace(&mut *method, &mut oracle, error)
                }
            }
        };
        let best = match memo.entry((method, batch, span / ticks)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => slot.insert(contest.tune(&trace)?),
        };
        Ok(Outcome { best: best.clone(), ticks })
    }
}
