//! The ask/tell optimiser, which owns the budget, the archive and the failure policy.
//!
//! | File | What it does |
//! |---|---|
//! | `config.rs`, `settings.rs` | One struct is the builder's state, the journal's header and what Python hands over. |
//! | `config/outputs.rs`, `observation.rs` | Which numbers of an evaluation are objectives, limits or residuals. Names are resolved here for every front end. |
//! | `optimizer/trials.rs`, `trial.rs` | Each trial has an id and a seed, which in a seeded run those of one scenario share. Unless the run is asynchronous, values are taken in the order of the ids. Pending trials are lent to the search. |
//! | `optimizer/demand.rs`, `elsewhere.rs` | Exactly so many trials, and rows from other settings. What the search cannot give at once, a spare broad search does. |
//! | `optimizer/measuring.rs`, `judgement.rs` | Fresh evaluations of the answer and the start, and the warnings. |
//! | `dispatch.rs`, `clock.rs` | The one worker loop and time-limit rule, for threads and the command. Python has its own loop over executors. |
//! | `journal/course.rs` | The state as a function of the records. Live runs and replays take the same path. |
//! | `optimizer/terms.rs`, `instances.rs` | A trial's bars or its instance, the budget in stages, and the estimate of a mean from one instance. |

mod census;
mod demand;
mod elsewhere;
mod feasibility;
mod judgement;
mod measuring;
mod observe;
mod outputs;
mod phases;
mod resume;
mod target;
mod terms;
mod trials;

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{BuildHasher, RandomState};
use std::sync::OnceLock;

use nought_oracles::Outcome;
use nought_space::Space;

use self::census::Censuses;
use self::demand::Demand;
pub(crate) use self::demand::Request;
use self::phases::Phase;
use self::target::TargetCheck;
use self::terms::{Ledger, Terms};
use self::trials::{Purpose, Trials};
use crate::clock::Clock;
use crate::config::Config;
use crate::extremes::Extremes;
use crate::failures::Tally;
use crate::instances::Comparison;
use crate::measurement::Measurement;
use crate::observation::Observation;
use crate::real::unwrap;
use crate::trial::seed_of;
use crate::{Error, Failure, Points, Predictor, Settings, Stop, Trial};
use nought_search::{Aim, Archive, Strategy};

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
    config: Config,
    seed: u64,
    space: Space,
    aim: Aim,
    archive: Archive,
    /// The count of residuals, once an evaluation has fixed it.
    residuals: OnceLock<usize>,
    /// There is none if no variable is free.
    search: Option<Strategy>,
    /// Whether the method is one of ours, rather than a paper's whose answer must stay as published.
    adaptive: bool,
    phase: Phase,
    tally: Tally,
    clock: Clock,

    trials: Trials,
    ledger: Ledger,
    censuses: Censuses,
    /// With instances, what the final measurement has found on each.
    comparison: Option<Comparison>,
    /// Whether that measurement takes turns with the start.
    is_pairing: bool,
    /// Present once the caller has said how many trials to make.
    demand: Option<Demand>,
    /// Every trial with a lower id has been suggested.
    unsuggested: u64,
    /// Whether a trial was wanted and none could be made. None is tried until something has changed.
    asked_in_vain: bool,
    /// Outcomes that wait for those with lower ids, so that their order does not change the answer.
    held: BTreeMap<u64, Observation>,
    /// Failed trials to ask for again.
    retries: Vec<(Vec<f64>, Purpose, Option<Terms>)>,
    /// The trials whose values are no longer wanted.
    dropped: BTreeSet<u64>,

    check: TargetCheck,
    extremes: Extremes,
    /// Every evaluation at the start.
    start: Measurement,
    /// Whether the start meets the known constraints.
    admits_start: bool,
    /// Buffers, so that a value allocates nothing.
    point: Vec<f64>,
    coordinates: Vec<f64>,
}

impl Optimizer {
    /// Checks the settings and sets up the run. A time limit counts from here.
    pub fn new(settings: Settings) -> Result<Self, Error> {
        let Settings(mut config) = settings;
        let (space, algorithm) = (config.check()?, config.algorithm());
        algorithm.check()?;
        let drawn = || RandomState::new().hash_one(()) >> (u64::BITS - SEED_BITS);
        let seed = *config.seed.get_or_insert_with(drawn);
        let mut optimizer = Self {
            seed,
            aim: config.aim(&space),
            archive: Archive::new(&space, config.rivals() + config.measured()),
            residuals: OnceLock::new(),
            search: None,
            phase: Phase::Search,
            tally: Tally::default(),
            clock: Clock::start(config.time_limit(), 0),
            trials: Trials::new(config.start.len(), config.seeded.then_some(seed))?,
            ledger: Ledger::new(&config, seed),
            censuses: Censuses::default(),
            comparison: None,
            is_pairing: false,
            demand: None,
            unsuggested: 0,
            asked_in_vain: false,
            held: BTreeMap::new(),
            retries: vec![],
            dropped: BTreeSet::new(),
            check: TargetCheck::new(&config),
            extremes: Extremes::new(config.start.len()),
            start: Measurement::new(unwrap(&config.start), 0),
            admits_start: space.admits(&space.start()),
            adaptive: algorithm.is_adaptive(),
            point: vec![],
            coordinates: vec![],
            config,
            space,
        };
        optimizer.warm_up();
        if optimizer.config.instances.is_some() {
            optimizer.archive.expect_random_noise();
        }
        optimizer.start_search(&algorithm, None)?;
        optimizer.plan();
        Ok(optimizer)
    }

    /// The points that await a value, which may be evaluated at once. A finished run has none.
    ///
    /// Each point's key is the index of its evaluation in the run, or its seed if the run is
    /// [seeded](Settings::seeded). If a later trial of a batch has been [observed](Self::observe),
    /// these are the points before it. The default method gives no more than a
    /// [`batch`](Settings::batch) that is over 1. After [`ask_for`](Self::ask_for), there are only the
    /// points that that gave.
    #[inline]
    pub fn ask(&self) -> Points<'_> {
        self.ready().slice(0..self.most_asked())
    }

    /// The points whose values can be told in order.
    #[inline]
    pub(crate) fn ready(&self) -> Points<'_> {
        let end = self.held.keys().next().copied().or(self.issued());
        self.trials.points().slice(0..end.map_or(usize::MAX, |id| self.trials.first_from(id)))
    }

    /// The most points that [`ask`](Self::ask) shows.
    #[inline]
    pub(crate) fn most_asked(&self) -> usize {
        let is_batched = self.config.batch > 1 && self.adaptive && !self.is_asynchronous();
        if is_batched { self.config.batch } else { usize::MAX }
    }

    /// Whether values count in the order in which they come.
    #[inline]
    fn is_asynchronous(&self) -> bool {
        self.config.asynchronous || self.demand.is_some()
    }

    /// Takes the values of the asked points in order: all of them, or only the first few.
    ///
    /// NaN and infinity count as failures. Unless the run is asynchronous, how the values are split
    /// over calls does not change the answer. An error from the failure policy or the method ends
    /// the run. With [outcome constraints](Settings::outcome_constraints) or several outputs, use
    /// [`observe`](Self::observe). So too with instances, or to cut a run in stages short.
    pub fn tell(&mut self, values: &[f64]) -> Result<(), Error> {
        self.check_no_instances("tell")?;
        self.record(values, None)
    }

    /// Reports that the first of the asked points failed, and why.
    pub fn tell_failure(&mut self, cause: Failure) -> Result<(), Error> {
        self.record(&[f64::NAN], Some(cause))
    }

    /// Hands out a trial, once. `None` means that the run has finished, or that it needs the values
    /// of other trials to go on. An [asynchronous](Settings::asynchronous) run seldom does.
    ///
    /// ```
    /// use nought::{Optimizer, Settings};
    ///
    /// let mut optimizer = Optimizer::new(Settings::new(&[3.0, -1.0], 400).asynchronous(true))?;
    /// let mut running = vec![];
    /// while !optimizer.is_finished() {
    ///     running.extend(std::iter::from_fn(|| optimizer.suggest()).take(8 - running.len()));
    ///     let trial = running.swap_remove(0); // Whichever ends first.
    ///     optimizer.observe(&trial, trial.x[0].hypot(trial.x[1]).cosh())?;
    /// }
    /// assert!(optimizer.solution().value < 1.0 + 1e-6);
    /// # Ok::<(), nought::Error>(())
    /// ```
    pub fn suggest(&mut self) -> Option<Trial> {
        if self.is_out_of_time(&self.clock) && self.has_suggestions_out() {
            return None;
        }
        if let Some(request) = self.request_to_suggest() {
            self.issue(&request).ok()?;
        } else if self.awaited(self.unsuggested).next().is_none() {
            self.ask_for_more();
        }
        self.suggest_awaited()
    }

    /// The same, if it has been laid out.
    pub(crate) fn suggest_awaited(&mut self) -> Option<Trial> {
        let (x, id) = self.awaited(self.unsuggested).next()?;
        let trial = self.trial(id, x);
        self.unsuggested = id + 1;
        Some(trial)
    }

    /// Takes the value of a suggested trial, or an error, in any order.
    ///
    /// A trial that was dropped, as by [`finish`](Self::finish), is passed over. To observe a trial
    /// twice is an error.
    pub fn observe(&mut self, trial: &Trial, outcome: impl Outcome) -> Result<(), Error> {
        if self.wants(trial)? {
            self.accept(trial.id, self.read(trial.id, outcome))
        } else {
            Ok(())
        }
    }

    /// A model of the evaluations so far, earlier and added ones included.
    pub fn predictor(&self) -> Result<Predictor, Error> {
        Predictor::fit(
            &self.config,
            (self.space.clone(), self.config.sign()),
            self.archive.values(),
        )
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
        if evaluations > 0 {
            self.search_on(evaluations);
        }
    }

    /// The evaluations told so far, failed ones included.
    pub fn evaluations(&self) -> u64 {
        self.tally.evaluations + self.held.len() as u64
    }

    /// The iterations that the method has completed.
    pub fn iterations(&self) -> u64 {
        self.search.as_ref().map_or(0, Strategy::iterations)
    }

    /// The most evaluations that the run will make, or with [stages](Settings::stages) whole runs.
    pub fn budget(&self) -> u64 {
        self.config.budget
    }

    pub(crate) fn config(&self) -> &Config {
        &self.config
    }

    pub(crate) fn seed(&self) -> u64 {
        self.seed
    }

    /// The seed of the trial `id`, which awaits a value.
    pub(crate) fn seed_of(&self, id: u64) -> u64 {
        self.trials.seed(id).unwrap_or_else(|| seed_of(self.seed, id))
    }

    /// Whether any evaluation has succeeded.
    pub(crate) fn has_a_value(&self) -> bool {
        self.tally.failures < self.tally.evaluations
    }
}
