//! A journal read whole, without touching it.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use serde::de::DeserializeOwned;

use super::format::Row;
use super::real::unwrap;
use super::{JournalError, reader};
use crate::{Error, Solution};

/// What a journal holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct History {
    /// Every evaluation, in the order in which they finished.
    pub evaluations: Vec<Evaluation>,
    /// The run's answer, or its answer so far.
    pub solution: Solution,
    /// The budget, with all extensions.
    pub budget: u64,
    /// Whether the run looks for the largest value.
    pub maximize: bool,
    /// As [`Journal::divergence`](super::Journal::divergence).
    pub divergence: Option<u64>,
    notes: serde_json::Value,
}

/// One recorded evaluation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evaluation {
    /// The key under which the point was asked.
    pub key: u64,
    /// The point.
    pub x: Vec<f64>,
    /// The value, or why there is none.
    pub value: Result<f64, String>,
    /// When it finished, in seconds of the run's own running time.
    pub time: f64,
}

impl History {
    /// Reads the journal at `path`, even while a run is writing it.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let file = File::open(path).map_err(JournalError::io("open", path))?;
        Self::replay(BufReader::new(file), path)
    }

    /// As [`Journal::notes`](super::Journal::notes).
    pub fn notes<T: DeserializeOwned>(&self) -> Option<T> {
        T::deserialize(&self.notes).ok()
    }

    pub(super) fn replay(source: impl BufRead, path: &Path) -> Result<Self, Error> {
        let mut evaluations = vec![];
        let keep = |row: &Row| {
            let value = row.value.ok_or_else(|| row.failure.clone().unwrap_or_default());
            evaluations.push(Evaluation { key: row.key, x: unwrap(&row.x), value, time: row.time });
        };
        let reader::Replay { header, mut course, .. } = reader::replay(source, path, keep)?;
        while let Some(event) = course.next_event() {
            course.apply(event)?;
        }
        Ok(Self {
            evaluations,
            solution: course.solution(),
            budget: course.budget(),
            maximize: header.settings.load().maximize,
            divergence: course.divergence(),
            notes: header.notes,
        })
    }
}
