//! `--warm-start`: earlier evaluations, from a journal or a table.

mod layout;

use std::path::Path;

use anyhow::{Result, ensure};
use nought::Settings;
use nought::frontend::{self, Shape};

use self::layout::Layout;
pub(crate) use self::layout::{
    BOOKKEEPING, CENSORED, CUT_SHORT, INSTANCE, VALUE, output_columns, residual_column,
    unnamed_column,
};
use crate::files::{self, is_journal};
use crate::table::LeftOut;

/// The most bytes of a table, and the most numbers that are read from it.
pub(crate) const MAX_BYTES: u64 = 256 << 20;
pub(crate) const MOST_NUMBERS: usize = 1 << 22;

/// A file of earlier evaluations.
#[derive(Clone, Copy, Debug)]
pub struct WarmStart<'a> {
    /// A journal or a table.
    pub path: &'a Path,
    /// The heading of the table's values, if it was given.
    pub value_column: Option<&'a str>,
    /// What the user writes to give that.
    pub option: &'a str,
    /// Whether a row with no value is yet to be made, rather than a failure.
    pub has_open_rows: bool,
}

/// Settings with a warm start.
#[derive(Debug)]
pub struct Warmed {
    /// The settings.
    pub settings: Settings,
    /// What was read.
    pub summary: String,
    /// What was left out, or is in doubt.
    pub warnings: Vec<String>,
}

impl WarmStart<'_> {
    /// Adds the evaluations to `settings`.
    pub fn add_to(self, settings: Settings) -> Result<Warmed> {
        if is_journal(self.path) { self.add_journal(settings) } else { self.add_table(settings) }
    }

    fn add_journal(self, settings: Settings) -> Result<Warmed> {
        ensure!(self.value_column.is_none(), "it is a journal, and {} is for a table", self.option);
        let (settings, dropped) = frontend::warm_start_from(settings, self.path)?;
        let mut left_out = LeftOut::default();
        for ((name, option), rows) in dropped {
            left_out.add_option(&name, &option, rows);
        }
        let summary = format!("starting from the journal {}", self.path.display());
        Ok(Warmed { settings, summary, warnings: left_out.sentences().collect() })
    }

    fn add_table(self, settings: Settings) -> Result<Warmed> {
        let shape = frontend::shape(&settings)?;
        let text = files::decode_table(files::read(self.path, MAX_BYTES)?)?;
        let layout = Layout::find(&text, &shape, self)?;
        let (table, fields) = (&layout.table, &layout.fields);
        let most = shape.most_warm_points.min(MOST_NUMBERS / fields.len());
        let read = table.read(fields, most, |row| layout.objection(row))?;
        let rows = read.numbers.chunks(fields.len()).map(|numbers| layout.evaluation(numbers));
        let mut rows: Vec<_> = rows.collect();
        let mut left_out = LeftOut::default();
        rows.retain_mut(|(x, ..)| {
            let lacking = fill_inactive(&shape, x);
            lacking.inspect(|name| left_out.add("that lack an active parameter", name, 1)).is_none()
        });
        let failed =
            rows.iter().filter(|(_, numbers)| !numbers.iter().all(|number| number.is_finite()));
        let summary = format!(
            "starting from {} rows of {}, {} failed, with values in `{}`",
            rows.len(),
            self.path.display(),
            failed.count(),
            layout.value_heading()
        );
        let warnings =
            layout.untuned().into_iter().chain(read.warnings).chain(left_out.sentences()).collect();
        Ok(Warmed { settings: settings.warm_start_with_outputs(rows), summary, warnings })
    }
}

/// Gives each inactive variable of `x` its start, and names an active one that has no value.
fn fill_inactive<'a>(shape: &Shape<'a>, x: &mut [f64]) -> Option<&'a str> {
    let active = shape.conditions.activity(x);
    for ((x, is_active), (name, range, _)) in x.iter_mut().zip(active).zip(&shape.variables) {
        if !is_active {
            *x = range.start;
        } else if x.is_nan() {
            return Some(name.unwrap_or_default());
        }
    }
    None
}
