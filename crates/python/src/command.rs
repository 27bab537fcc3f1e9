//! The `nought` command and its reports, for the wheel to carry.

use std::ffi::OsString;
use std::path::PathBuf;

use nought::journal::History;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

use crate::convert::{exception, refusal};
use crate::run::Run;

/// Runs the command to its end, and returns its status. `launcher` starts another copy of it.
#[pyfunction]
pub(crate) fn command(py: Python<'_>, arguments: Vec<OsString>, launcher: Vec<OsString>) -> u8 {
    py.detach(|| nought_cli::run(arguments, &launcher))
}

/// What has a record of every evaluation.
#[derive(FromPyObject)]
pub(crate) enum Source<'py> {
    Run(Bound<'py, Run>),
    Journal(PathBuf),
}

/// Writes the page and the table of a run.
#[pyfunction]
pub(crate) fn report(
    py: Python<'_>,
    source: Source<'_>,
    title: String,
    html: Option<PathBuf>,
    csv: Option<PathBuf>,
) -> PyResult<()> {
    let history = match source {
        Source::Run(run) => run.get().record(py)?,
        Source::Journal(path) => History::read(path).map_err(exception)?,
    };
    py.detach(|| {
        let run =
            nought_cli::Run::new(history, title).map_err(|cause| refusal(format!("{cause:#}")))?;
        let page = html.map_or(Ok(()), |path| run.write_page(&path));
        let both = page.and_then(|()| csv.map_or(Ok(()), |path| run.write_table(&path)));
        both.map_err(|cause| PyOSError::new_err(format!("{cause:#}")))
    })
}
