//! The user's program as an objective.

mod attempt;
mod family;
mod folder;
mod format;
mod groups;
mod paste;
mod process;
mod recipe;
mod scheduler;
mod shell;
mod stages;
mod step;
mod syntax;
mod template;
mod watchdog;
mod worker;

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use nought::Trial;
use tempfile::TempDir;

pub(crate) use self::attempt::{Attempt, Trouble};
pub(crate) use self::folder::folder_name;
use self::groups::Groups;
pub(crate) use self::paste::paste;
pub(crate) use self::recipe::Recipe;
pub(crate) use self::shell::hides_failures;
pub(crate) use self::step::OutOfStep;
use self::watchdog::Watchdog;
pub(crate) use self::watchdog::{WATCHDOG, keep_watch};
pub(crate) use self::worker::Worker;
use crate::job::Job;
use crate::signals::Signals;
use crate::text::say;
use crate::value::Reader;

/// Each job takes up to five threads and three pipes.
const MAX_JOBS: usize = 1024;

/// A checked [`Job`], and what its workers share.
pub(crate) struct Program {
    pub(crate) job: Job,
    pub(crate) recipe: Recipe,
    pub(crate) reader: Reader,
    pub(crate) signals: Signals,
    /// An evaluation that was made before the run began, and its point.
    pub(crate) ahead: Mutex<Option<(Vec<f64>, Attempt)>>,
    /// The seconds after which each trial that has a cap is ended, until its worker takes that.
    caps: Mutex<HashMap<u64, f64>>,
    cancelled: AtomicBool,
    /// Whether a persistent program has answered, or has been reminded to flush.
    is_heard: AtomicBool,
    /// What showed, as a persistent program was dismissed, that it was out of step.
    out_of_step: OnceLock<OutOfStep>,
    groups: Groups,
    /// Holds the folders of evaluations that are not kept.
    scratch: TempDir,
    watchdog: Watchdog,
}

impl Program {
    /// `launcher` is the command that starts another copy of this one.
    pub(crate) fn new(job: Job, launcher: &[std::ffi::OsString]) -> Result<Self> {
        let jobs = job.jobs;
        ensure!(
            (1..=MAX_JOBS).contains(&jobs),
            "--jobs is {jobs}; it must be from 1 to {MAX_JOBS}"
        );
        let (recipe, reader) = (Recipe::new(&job)?, Reader::new(&job)?);
        recipe.cautions.iter().for_each(|caution| say(format!("warning: {caution}")));
        let scratch = tempfile::Builder::new().prefix("nought-").tempdir();
        let scratch = scratch.context("could not make a temporary folder")?;
        let (signals, watchdog) = (Signals::catch()?, Watchdog::start(launcher, scratch.path()));
        let ((ahead, caps, cancelled, is_heard, out_of_step), groups) =
            (Default::default(), Groups::new()?);
        Ok(Self {
            job,
            recipe,
            reader,
            signals,
            ahead,
            caps,
            cancelled,
            is_heard,
            out_of_step,
            groups,
            scratch,
            watchdog,
        })
    }

    /// Once the workers are gone: whether the values that they gave were those of their points.
    pub(crate) fn check_step(&self) -> Result<()> {
        self.out_of_step.get().map_or(Ok(()), |proof| Err(proof.clone().into()))
    }

    pub(crate) fn set_cap(&self, trial: &Trial, seconds: Option<f64>) {
        self.caps
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .extend(seconds.map(|it| (trial.id, it)));
    }

    fn take_cap(&self, trial: &Trial) -> Option<Duration> {
        let seconds = self.caps.lock().unwrap_or_else(PoisonError::into_inner).remove(&trial.id);
        Duration::try_from_secs_f64(seconds?).ok()
    }

    /// Tells the workers to end their processes.
    pub(crate) fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed) || self.signals.caught().is_some()
    }

    /// Where the folders of evaluations go.
    fn folders(&self) -> PathBuf {
        self.job
            .keep
            .as_ref()
            .map_or_else(|| self.scratch.path().into(), |keep| self.job.home().join(keep))
    }
}
