//! Every row of a run as numbers, up to a limit, for a front end that shows them or predicts from them.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use nought_search::Source;
use serde::Deserialize;

use super::Journal;
use super::format::Record;
use super::reader::{IN_MEMORY, Reader};
use super::store::Store;
use crate::config::{Config, MAX_WARM_NUMBERS};
use crate::real::Real;
use crate::{Error, Predictor};

/// Who made a row, by the number that stands for that.
const SOURCES: [Source; 3] = [Source::Asked, Source::Added, Source::Earlier];

/// A table that outlives its journal. It only grows, so a count of rows stands for a moment of the run.
#[derive(Clone, Debug)]
pub struct SharedTable(Arc<Mutex<Table>>);

#[derive(Debug)]
struct Table {
    config: Config,
    /// Row after row: the source, the value, the outcome constraints, and the point. A failure has NaN.
    numbers: Vec<f64>,
    /// The rows that it has been given, of which it holds the first.
    rows: usize,
}

impl Table {
    fn width(&self) -> usize {
        2 + self.config.outcome_constraints + self.config.start.len()
    }

    fn push(&mut self, source: usize, x: &[Real], value: Option<f64>, constraints: &[f64]) {
        self.rows += 1;
        if self.rows <= MAX_WARM_NUMBERS / (self.width() - 1) {
            self.numbers.extend([source as f64, value.unwrap_or(f64::NAN)]);
            let measured = |k| constraints.get(k).copied().unwrap_or(f64::NAN);
            self.numbers.extend((0..self.config.outcome_constraints).map(measured));
            self.numbers.extend(x.iter().map(|x| x.0));
        }
    }
}

impl SharedTable {
    /// The table of `journal`, which that fills from now on.
    pub fn of(journal: &mut Journal) -> Result<Self, Error> {
        let settings = &journal.header.settings;
        let mut table = Table { config: settings.variables_alone(), numbers: vec![], rows: 0 };
        settings
            .warm_start
            .iter()
            .for_each(|row| table.push(2, &row.x, row.value, &row.constraints));
        let table = Self(Arc::new(Mutex::new(table)));
        if !matches!(journal.store, Store::Nowhere) {
            let bytes = journal.to_bytes()?;
            let (_, mut reader) = Reader::new(&bytes[..], Path::new(IN_MEMORY))?;
            while let Some(record) = reader.record()? {
                table.extend(&[record]);
            }
        }
        Ok(journal.table.insert(table).clone())
    }

    fn lock(&self) -> MutexGuard<'_, Table> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn extend(&self, records: &[Record]) {
        let mut table = self.lock();
        for record in records {
            match record {
                Record::Evaluation(row) => table.push(0, &row.x, row.value, &row.constraints),
                Record::Added(row) => table.push(1, &row.x, row.value, &row.constraints),
                _ => {}
            }
        }
    }

    /// The rows so far, held or not.
    pub fn rows(&self) -> usize {
        self.lock().rows
    }

    /// The numbers of as many of the first `rows` as it holds. Each row has its source (0 if asked, 1 if
    /// added, 2 if earlier), its value, its outcome constraints and its point.
    pub fn numbers(&self, rows: usize) -> Vec<f64> {
        let table = self.lock();
        table.numbers[..table.numbers.len().min(rows.saturating_mul(table.width()))].to_vec()
    }

    /// The settings that give those numbers their meaning, as a journal stores them.
    pub fn settings(&self) -> String {
        serde_json::json!(self.lock().config).to_string()
    }
}

/// The model of a table's `numbers`, which have these `settings`.
pub fn predictor(settings: &serde_json::Value, numbers: &[f64]) -> Result<Predictor, Error> {
    let config = Config::deserialize(settings)
        .map_err(|cause| Error::invalid("settings", cause.to_string()))?;
    let first = config.outcome_constraints.saturating_add(2);
    let rows = numbers.chunks_exact(first.saturating_add(config.start.len()));
    let rows = rows.filter_map(|row| Some((&row[first..], row[1], *SOURCES.get(row[0] as usize)?)));
    Predictor::of_points(&config, rows)
}
