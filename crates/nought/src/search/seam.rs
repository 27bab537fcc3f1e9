//! What every search offers, and what it may know.

use std::fmt::Debug;

use nought_methods::{Error, Stop};
use nought_space::Space;

use crate::archive::Archive;

/// No value lies this many standard deviations below its mean by luck.
pub(crate) const LUCK: f64 = 8.0;

/// What a search needs to recognise a value. One that reads only the archive gives `None`.
pub(crate) type Ticket = Option<usize>;

/// A trial that a search asks for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Proposal<'a> {
    pub(crate) z: &'a [f64],
    pub(crate) ticket: Ticket,
    /// Where the run is seeded, trials of one scenario share a seed. With none, it has its own.
    pub(crate) scenario: Option<u32>,
}

/// The state of the run.
pub(crate) struct Context<'a> {
    pub(crate) space: &'a Space,
    pub(crate) archive: &'a mut Archive,
    /// The evaluations that the search may still ask for.
    pub(crate) room: u64,
    /// The trials that await a value.
    pub(crate) in_flight: usize,
}

/// A search's answer so far, in coordinates, with the value to minimise.
#[derive(Clone, Debug)]
pub(crate) struct Estimate {
    pub(crate) z: Vec<f64>,
    /// NaN until one is known.
    pub(crate) value: f64,
    pub(crate) noise: Option<f64>,
    /// The standard error of each coordinate, or why there is none.
    pub(crate) errors: Result<Vec<f64>, Doubt>,
    /// The coordinates that were seen to have no effect.
    pub(crate) idle: Vec<usize>,
    /// Whether a region that fails holds it back.
    pub(crate) at_wall: bool,
    /// What is expected of each outcome constraint, once anything is.
    pub(crate) constraints: Vec<Level>,
    /// The point to fall back on if it breaks one.
    pub(crate) reserve: Option<Vec<f64>>,
}

/// The mean of an outcome constraint, and the standard deviation of one evaluation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    pub(crate) mean: f64,
    pub(crate) noise: f64,
}

impl Level {
    pub(crate) fn exact(mean: f64) -> Self {
        Self { mean, noise: 0.0 }
    }
}

/// Why an estimate has no standard errors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Doubt {
    Unsettled,
    NoModel,
    Wall,
    Bound,
    Constraint,
    Rival,
    Idle,
    Method,
}

impl Estimate {
    /// A point of which nothing else is known.
    pub(crate) fn at(z: Vec<f64>) -> Self {
        Self {
            z,
            value: f64::NAN,
            noise: None,
            errors: Err(Doubt::Unsettled),
            idle: vec![],
            at_wall: false,
            constraints: vec![],
            reserve: None,
        }
    }

    pub(crate) fn constraint_noise(&self, k: usize) -> f64 {
        self.constraints.get(k).map_or(0.0, |level| level.noise)
    }
}

/// Whatever chooses a run's points. It must not depend on the clock, so that a journal replays it.
pub(crate) trait Search: Debug + Send {
    /// Gives `trial` new trials: at most `wanted` if it can make them singly,
    /// and otherwise a batch. It gives none if it must wait for values, or if it has a reason to
    /// stop.
    fn propose(
        &mut self,
        context: &Context<'_>,
        wanted: usize,
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> Option<Stop>;

    /// Takes the value of a trial with a ticket, of which NaN is a failure, and those of its
    /// outcome constraints.
    fn observe(&mut self, _ticket: usize, _value: f64, _constraints: &[f64]) -> Result<(), Error> {
        Ok(())
    }

    /// Takes a value that it did not ask for, and that the archive has too.
    fn adopt(&mut self, _space: &Space, _z: &[f64], _value: f64) {}

    /// Forgets the trials that await a value.
    fn abandon(&mut self) {}

    /// Learns from the archive if enough is new there, or from whatever is if this is the `last`
    /// time.
    fn learn(&mut self, _context: &mut Context<'_>, _last: bool) {}

    fn estimate(&self, space: &Space) -> Estimate;

    /// Whether it has found the function to be free of noise.
    fn is_exact(&self) -> bool;

    fn iterations(&self) -> u64;
}
