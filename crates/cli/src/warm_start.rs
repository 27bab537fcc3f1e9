//! `--warm-start`: earlier evaluations, from a journal or a table.

mod cell;
mod table;

use std::path::Path;

use anyhow::{Context, Result};
use nought::Settings;

use crate::files::{self, is_journal};
use crate::job::Job;

const MAX_BYTES: u64 = 256 << 20;

/// The heading of outcome constraint `k` in a table.
pub(crate) fn constraint_column(k: usize) -> String {
    format!("outcome_constraint_{k}")
}

/// Adds the evaluations in the file at `path` to `settings`, and says what was read.
pub(crate) fn add(settings: Settings, path: &Path, job: &Job) -> Result<(Settings, String)> {
    let shown = path.display();
    if is_journal(path) {
        return Ok((settings.warm_start_from(path)?, format!("starting from the journal {shown}")));
    }
    let read = || {
        let bytes = files::read(path, MAX_BYTES)?;
        table::parse(&files::decode_table(&bytes)?, &job.parameters, job.outcome_constraints)
    };
    let table::Table { rows, value_column } =
        read().with_context(|| format!("--warm-start {shown}"))?;
    let (count, failed) =
        (rows.len(), rows.iter().filter(|(_, value, _)| !value.is_finite()).count());
    let said = format!(
        "starting from {count} rows of {shown}, {failed} failed, with values in `{value_column}`"
    );
    Ok((settings.warm_start_with_outcome_constraints(rows), said))
}
