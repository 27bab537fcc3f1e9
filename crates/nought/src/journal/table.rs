//! Every row of a run as numbers, up to a limit, for a front end that shows them or predicts from them.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use nought_search::Source;
use serde::Deserialize;

use super::Journal;
use super::format::Record;
use super::reader::{IN_MEMORY, Reader};
use super::store::Store;
use crate::config::{Config, MAX_WARM_NUMBERS};
use crate::details::Details;
use crate::real::Real;
use crate::{Error, Predictor};

/// Who made a row, by the number that stands for that.
const SOURCES: [Source; 3] = [Source::Asked, Source::Added, Source::Earlier];
/// The next stands for a run that was cut short.
const CUT: usize = SOURCES.len();

/// A table that outlives its journal. It only grows, so a count of rows stands for a moment of the run.
#[derive(Clone, Debug)]
pub struct SharedTable(Arc<Mutex<Table>>);

#[derive(Debug)]
struct Table {
    config: Config,
    /// Row after row: the source, the value, the outputs, the outcome constraints, any
    /// count of stages or instance, and the point. A failure has NaN.
    numbers: Vec<f64>,
    /// The column of each recorded name, as far as the last row that has it, and their lengths in all.
    recorded: (BTreeMap<String, Vec<f64>>, usize),
    /// The rows that it has been given, of which it holds the first.
    rows: usize,
}

impl Table {
    fn width(&self) -> usize {
        before_point(&self.config) + self.config.start.len()
    }

    fn push(&mut self, source: usize, (x, value, details): (&[Real], Option<f64>, Details)) {
        self.rows += 1;
        if self.rows * (self.width() - 1) + self.recorded.1 > MAX_WARM_NUMBERS {
            return;
        }
        let (end, source) = (
            self.numbers.len() + self.width() - x.len(),
            if details.is_cut { CUT } else { source },
        );
        let terms = details.curve.as_ref().map(Vec::len).or(details.instance);
        self.numbers.extend(
            [source as f64]
                .into_iter()
                .chain(value)
                .chain(details.outputs)
                .chain(details.constraints),
        );
        self.numbers.resize(end, f64::NAN);
        terms.into_iter().for_each(|number| self.numbers[end - 1] = number as f64);
        self.numbers.extend(x.iter().map(|x| x.0));
        for (name, number) in details.recorded {
            let column = self.recorded.0.entry(name).or_default();
            self.recorded.1 += self.rows - column.len();
            column.resize(self.rows - 1, f64::NAN);
            column.push(number.0);
        }
    }
}

impl SharedTable {
    /// The table of `journal`, which that fills from now on.
    pub fn of(journal: &mut Journal) -> Result<Self, Error> {
        let settings = &journal.header.settings;
        let mut table = Table {
            config: settings.variables_alone(),
            numbers: vec![],
            recorded: Default::default(),
            rows: 0,
        };
        settings
            .warm_start
            .iter()
            .for_each(|row| table.push(2, (&row.x, row.value, row.details())));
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
            record
                .row()
                .into_iter()
                .for_each(|row| table.push(matches!(record, Record::Added(_)).into(), row));
        }
    }

    /// The rows so far, held or not.
    pub fn rows(&self) -> usize {
        self.lock().rows
    }

    /// The numbers of as many of the first `rows` as it holds. Each row has its source (0 if asked, 1 if
    /// added, 2 if earlier, 3 if cut short), its value, its outputs, its outcome constraints, its count of stages
    /// or its instance if the run has those, and its point.
    pub fn numbers(&self, rows: usize) -> Vec<f64> {
        let table = self.lock();
        table.numbers[..table.numbers.len().min(rows.saturating_mul(table.width()))].to_vec()
    }

    /// Each recorded name with its numbers in the first `rows`, as far as the last that has it.
    pub fn recorded(&self, rows: usize) -> Vec<(String, Vec<f64>)> {
        let first = |(name, column): (&String, &Vec<f64>)| {
            (name.clone(), column[..column.len().min(rows)].to_vec())
        };
        self.lock().recorded.0.iter().map(first).collect()
    }

    /// The settings that give those numbers their meaning, as a journal stores them.
    pub fn settings(&self) -> String {
        serde_json::json!(self.lock().config).to_string()
    }
}

/// The model of the value in a table's `numbers`, which have these `settings`, or of one `output`.
pub fn predictor(
    settings: &serde_json::Value,
    numbers: &[f64],
    output: Option<usize>,
) -> Result<Predictor, Error> {
    let config = Config::deserialize(settings)
        .map_err(|cause| Error::invalid("settings", cause.to_string()))?;
    let first = before_point(&config);
    let (column, sign) = match output.and_then(|k| Some((k, config.outputs.get(k)?))) {
        Some((k, output)) => (2 + k, output.sign().unwrap_or(1.0)),
        None => (1, config.sign()),
    };
    let rows = numbers.chunks_exact(first.saturating_add(config.start.len()));
    let instance = |row: &[f64]| {
        Some(row[first - 1])
            .filter(|it| config.instances.is_some() && !it.is_nan())
            .map(|it| it as usize)
    };
    let rows = rows.filter_map(|row| {
        Some((&row[first..], (instance(row), row[column]), *SOURCES.get(row[0] as usize)?))
    });
    Predictor::of_points(&config, sign, rows)
}

/// The numbers of a row that come before its point.
fn before_point(config: &Config) -> usize {
    config
        .outcome_constraints
        .saturating_add(2 + config.outputs.len() + usize::from(config.terms().is_some()))
}
