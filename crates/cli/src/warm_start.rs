//! `--warm-start`: earlier evaluations, from a journal or a table.

mod cell;
mod table;

use std::path::Path;

use anyhow::{Context, Result};
use nought::Settings;

use crate::files::{self, is_journal};
use crate::parameter::Parameter;

const MAX_BYTES: u64 = 256 << 20;

/// Adds the evaluations in the file at `path` to `settings`, and says what was read.
pub(crate) fn add(
    settings: Settings,
    path: &Path,
    parameters: &[Parameter],
) -> Result<(Settings, String)> {
    let shown = path.display();
    if is_journal(path) {
        return Ok((settings.warm_start_from(path)?, format!("starting from the journal {shown}")));
    }
    let read = || {
        let bytes = files::read(path, MAX_BYTES)?;
        table::parse(&files::decode_table(&bytes)?, parameters)
    };
    let table::Table { rows, value_column } =
        read().with_context(|| format!("--warm-start {shown}"))?;
    let (count, failed) = (rows.len(), rows.iter().filter(|(_, value)| !value.is_finite()).count());
    let said = format!(
        "starting from {count} rows of {shown}, {failed} failed, with values in `{value_column}`"
    );
    Ok((settings.warm_start(rows), said))
}
