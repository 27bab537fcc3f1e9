//! The ask/tell optimiser, which owns the budget, the bounds and the failure policy.

mod pending;
mod phases;
mod resume;

use std::hash::{BuildHasher, RandomState};
use std::time::Instant;

use self::pending::Pending;
use self::phases::Phase;
use crate::engine::Engine;
use crate::failures::Tally;
use crate::space::Space;
use crate::{Error, Failure, Points, Settings, Solution, Stop, measurement};

/// Drawn seeds have this many bits, so that they survive JSON readers that keep only floats.
const SEED_BITS: u32 = 53;

/// A run whose loop the caller owns.
///
/// ```
/// use nought::{Optimizer, Settings};
///
/// let mut optimizer = Optimizer::new(Settings::new(&[3.0, -1.0], 400).seed(1))?;
/// while !optimizer.is_finished() {
///     let values: Vec<f64> = optimizer.ask().iter().map(|(x, _)| x[0].hypot(x[1]).cosh()).collect();
///     optimizer.tell(&values)?;
/// }
/// assert!(optimizer.solution().value < 1.0 + 1e-6);
/// # Ok::<(), nought::Error>(())
/// ```
#[derive(Debug)]
pub struct Optimizer {
    settings: Settings,
    seed: u64,
    space: Space,
    engine: Option<Engine>,
    phase: Phase,
    pending: Pending,
    tally: Tally,
    /// The evaluations that the method has been told.
    searched: u64,
    /// The lowest value seen and its point: the answer of last resort.
    luckiest: (f64, Vec<f64>),
    /// The count of evaluations from which the target may be checked again.
    next_check: u64,
    started: Instant,
}

impl Optimizer {
    /// Checks the settings and sets up the run. A time limit counts from here.
    pub fn new(settings: Settings) -> Result<Self, Error> {
        settings.check()?;
        let drawn = || RandomState::new().hash_one(()) >> (u64::BITS - SEED_BITS);
        let seed = settings.seed.unwrap_or_else(drawn);
        let space = Space::new(&settings, settings.method.is_adaptive());
        let search = settings.budget - measurement::share(settings.budget);
        let mut optimizer = Self {
            engine: Engine::new(&settings, &space, search, seed)?,
            pending: Pending::new(settings.start.len())?,
            luckiest: (f64::INFINITY, settings.start.clone()),
            settings: settings.seed(seed),
            seed,
            space,
            phase: Phase::Search,
            tally: Tally::default(),
            searched: 0,
            next_check: 0,
            started: Instant::now(),
        };
        optimizer.plan();
        Ok(optimizer)
    }

    /// The points that await a value, which may be evaluated at once. A finished run has none.
    ///
    /// Each point's key is the index of its evaluation in the run.
    #[inline]
    pub fn ask(&self) -> Points<'_> {
        self.pending.points()
    }

    /// Takes the values of the asked points in order: all of them, or only the first few.
    ///
    /// NaN and infinity count as failures. How the values are split over calls does not change
    /// the answer. An error from the failure policy or the method ends the run.
    pub fn tell(&mut self, values: &[f64]) -> Result<(), Error> {
        self.record(values, None)
    }

    /// Reports that the first of the asked points failed, and why.
    pub fn tell_failure(&mut self, cause: Failure) -> Result<(), Error> {
        self.record(&[f64::NAN], Some(cause))
    }

    /// Whether the run has ended.
    #[inline]
    pub fn is_finished(&self) -> bool {
        matches!(self.phase, Phase::Done { .. })
    }

    /// Ends the search. The points asked so far are dropped, and the next ones measure the answer.
    pub fn finish(&mut self) {
        self.cut_short(Stop::Interrupted);
    }

    /// Adds `evaluations` to the budget, and takes the search up again if it had ended.
    ///
    /// Unless the search is under way, the points asked so far are dropped.
    pub fn extend(&mut self, evaluations: u64) {
        if evaluations == 0 {
            return;
        }
        self.settings.budget = self.settings.budget.saturating_add(evaluations);
        if let Phase::Measure { .. } | Phase::Done { .. } = self.phase {
            self.phase = Phase::Search;
            self.plan();
        }
    }

    /// The evaluations told so far, failed ones included.
    pub fn evaluations(&self) -> u64 {
        self.tally.evaluations
    }

    /// The iterations that the method has completed.
    pub fn iterations(&self) -> u64 {
        self.engine.as_ref().map_or(0, |engine| engine.method().iterations())
    }

    /// The most evaluations that the run will make.
    pub fn budget(&self) -> u64 {
        self.settings.budget
    }

    /// The answer so far, which is final once the run has finished.
    pub fn solution(&self) -> Solution {
        let (measurement, stop) = match &self.phase {
            Phase::Search | Phase::Check(_) => (None, None),
            Phase::Measure { measurement, .. } => (Some(measurement), None),
            Phase::Done { measurement, stop } => (Some(measurement), Some(*stop)),
        };
        let recommended = self.recommendation();
        let x = measurement.map_or(&recommended, |measurement| &measurement.x).clone();
        // What the method knows holds only at its own answer.
        let engine = self.engine.as_ref().filter(|_| x == recommended);
        let running = engine.map_or(f64::NAN, Engine::value);
        Solution {
            value: self.settings.sign() * measurement.and_then(|m| m.mean()).unwrap_or(running),
            standard_error: measurement.and_then(|m| m.standard_error()),
            x_standard_errors: engine.and_then(|engine| {
                let errors = engine.standard_errors()?;
                Some(self.space.place_errors(engine.method().recommend(), errors))
            }),
            noise: measurement.and_then(|m| m.noise()).or_else(|| engine?.noise()),
            evaluations: self.tally.evaluations,
            failures: self.tally.failures,
            iterations: self.iterations(),
            seed: self.seed,
            stop,
            x,
        }
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Whether any evaluation has succeeded.
    pub(crate) fn has_a_value(&self) -> bool {
        self.tally.failures < self.tally.evaluations
    }

    /// Takes values, of which the first that is not finite failed for `cause`, if that is known.
    pub(crate) fn record(
        &mut self,
        values: &[f64],
        mut cause: Option<Failure>,
    ) -> Result<(), Error> {
        let asked = self.pending.points();
        if values.len() > asked.len() {
            let problem = format!("has {} entries for {} asked points", values.len(), asked.len());
            return Err(Error::invalid("values", problem));
        }
        if values.is_empty() {
            return Ok(());
        }
        let (sign, policy) = (self.settings.sign(), self.settings.on_failure);
        let mut fatal = None;
        for ((x, _), &value) in asked.iter().zip(values) {
            if !value.is_finite() {
                let cause = cause.take();
                let unexplained = || Failure::new(format!("the objective returned {value}"));
                self.tally.fail(|| cause.unwrap_or_else(unexplained));
                fatal = fatal.or_else(|| self.tally.verdict(policy, false));
                continue;
            }
            self.tally.succeed();
            if sign * value < self.luckiest.0 {
                self.luckiest.0 = sign * value;
                self.luckiest.1.copy_from_slice(x);
            }
        }
        self.pending.fill(values, sign);
        if fatal.is_none() {
            self.advance()?;
            fatal = self.tally.verdict(policy, self.is_finished());
        }
        match fatal {
            Some(cause) => Err(Error::Objective { cause, solution: self.abort() }),
            None => Ok(()),
        }
    }

    fn recommendation(&self) -> Vec<f64> {
        let mut x = self.settings.start.clone();
        if let Some(engine) = self.engine.as_ref().filter(|_| self.searched > 0) {
            self.space.place(engine.method().recommend(), &mut x);
        }
        x
    }
}
