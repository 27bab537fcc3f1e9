//! What every search offers, and what it may know.

use std::fmt::Debug;

use nought_oracles::Points;
use nought_protocol::Stop;
use nought_space::Space;

use crate::archive::Archive;

/// No value lies this many standard deviations below its mean by luck.
pub const LUCK: f64 = 8.0;

/// The most trials that a search lays out at once, unless `batch` is more.
pub(crate) const MOST_TRIALS: usize = 4096;

/// A trial that a search asks for.
#[derive(Clone, Copy, Debug)]
pub struct Proposal<'a> {
    /// Its coordinates.
    pub z: &'a [f64],
    /// Its place in a method's batch. A search that reads only the archive gives none.
    pub place: Option<usize>,
    /// Where the run is seeded, trials of one scenario share a seed. With none, it has its own.
    pub scenario: Option<u32>,
    /// In a run of stages: some stages, each with the value above which it is cut short there.
    pub bars: &'a [(usize, f64)],
}

impl<'a> Proposal<'a> {
    pub(crate) fn at(z: &'a [f64]) -> Self {
        Self { z, place: None, scenario: None, bars: &[] }
    }
}

/// The state of the run.
#[derive(Debug)]
pub struct Context<'a> {
    /// Its variables and known constraints.
    pub space: &'a Space,
    /// Its rows.
    pub archive: &'a mut Archive,
    /// The evaluations that the search may still ask for.
    pub room: u64,
    /// The trials that await a value.
    pub in_flight: usize,
}

/// A search's answer so far, in coordinates, with the value to minimise.
#[derive(Clone, Debug)]
pub struct Estimate {
    /// Its coordinates.
    pub z: Vec<f64>,
    /// NaN until one is known.
    pub value: f64,
    /// The standard deviation of one evaluation there, if that is known.
    pub noise: Option<f64>,
    /// The standard error of each coordinate, or why there is none.
    pub errors: Result<Vec<f64>, Doubt>,
    /// The coordinates that were seen to have no effect.
    pub no_effect: Vec<usize>,
    /// Whether a region that fails holds it back.
    pub at_wall: bool,
    /// What is expected of each outcome constraint, once anything is.
    pub constraints: Vec<Level>,
    /// The point to fall back on if it breaks one.
    pub reserve: Option<Vec<f64>>,
    /// With several objectives, the best trade-offs, of which the answer is the knee. If no point is
    /// feasible, it has only the one that comes closest.
    pub front: Vec<Member>,
    /// In least squares, what the data can tell, once the search has ended.
    pub calibration: Option<Calibration>,
}

/// A point of a front.
#[derive(Clone, Debug)]
pub struct Member {
    /// Its coordinates.
    pub z: Vec<f64>,
    /// The mean of each objective, and then of each outcome constraint.
    pub means: Vec<f64>,
    /// Their standard errors.
    pub errors: Vec<f64>,
}

/// How the residuals depend on the coordinates at the answer.
#[derive(Clone, Debug)]
pub struct Calibration {
    /// The coordinates that were fitted: the reals that are active.
    pub fitted: Vec<usize>,
    /// The rows of (JᵀJ)⁻¹ for those, if their slopes are known well enough.
    pub inverse: Option<Vec<Vec<f64>>>,
    /// The coordinates of a combination that changes no residual.
    pub undetermined: Vec<usize>,
}

/// What is expected of an outcome constraint.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    /// Its mean.
    pub mean: f64,
    /// The standard deviation of one evaluation.
    pub noise: f64,
}

impl Level {
    /// A constraint without noise.
    pub fn exact(mean: f64) -> Self {
        Self { mean, noise: 0.0 }
    }
}

/// Why an estimate has no standard errors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// The search is still on its way.
    Unsettled,
    /// No bowl fits.
    NoModel,
    /// A region that fails holds it back.
    Wall,
    /// A method's probes met a bound.
    Bound,
    /// A constraint holds it back.
    Constraint,
    /// Other integers or options may be as good.
    Rival,
    /// A variable has no effect.
    NoEffect,
    /// The method gives none.
    Method,
}

impl Estimate {
    /// A point of which nothing else is known.
    pub fn at(z: Vec<f64>) -> Self {
        Self {
            z,
            value: f64::NAN,
            noise: None,
            errors: Err(Doubt::Unsettled),
            no_effect: vec![],
            at_wall: false,
            constraints: vec![],
            reserve: None,
            front: vec![],
            calibration: None,
        }
    }

    /// The noise of outcome constraint `k`, or 0 if none is known.
    pub fn constraint_noise(&self, k: usize) -> f64 {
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

    /// Forgets the trials that await a value.
    fn abandon(&mut self) {}

    /// Learns from the archive if enough is new there, or from whatever is if this is the `last`
    /// time. The `pending` points, in the user's variables, await their values.
    fn update(&mut self, context: &mut Context<'_>, pending: Points<'_>, last: bool);

    fn estimate(&self, space: &Space) -> Estimate;

    fn iterations(&self) -> u64;
}
