//! Every evaluation, as CSV.

use std::collections::BTreeSet;
use std::io::{self, Write};

use nought::frontend;
use nought::journal::Evaluation;

use super::{Run, Source};
use crate::parameter::Setting;
use crate::program::folder_name;
use crate::table::{FAILURE, inert};
use crate::warm_start::{BOOKKEEPING, CENSORED, CUT_SHORT, INSTANCE, VALUE};

pub(super) fn write(run: &Run, file: &mut dyn Write) -> io::Result<()> {
    let mut table = csv::WriterBuilder::new().has_headers(false).from_writer(file);
    let mut measured = run.output_columns(0);
    let first = if run.returns.residuals { VALUE.into() } else { measured.remove(0) };
    let recorded: BTreeSet<_> = run.rows().flat_map(|(row, _)| row.recorded.keys()).collect();
    let keep = run.job.as_ref().and_then(|job| job.keep.as_deref());
    let terms = columns_of_terms(run);
    let own = |name: &String| match BOOKKEEPING
        .iter()
        .chain(&[FAILURE, "source", "folder"])
        .any(|it| it == name)
    {
        true => format!("{{{name}}}"),
        false => inert(name),
    };
    let after = [own(&first), FAILURE.into()]
        .into_iter()
        .chain(measured.iter().chain(recorded.iter().copied()).map(own));
    // Scripts that read the table of a program's run count on a row for each of its evaluations.
    let is_whole = run.is_by_hand || run.rows().any(|(_, source)| source == Source::Added);
    let after = after.chain(terms.iter().map(|&(name, _)| name.into()));
    let after = after.chain(keep.map(|_| "folder".into()));
    let after: Vec<_> = after.chain(is_whole.then(|| "source".into())).collect();
    let names = run.parameters.iter().map(|parameter| match &parameter.name {
        name if BOOKKEEPING.contains(&&**name) || after.contains(name) => format!("{{{name}}}"),
        name => inert(name),
    });
    table.write_record(
        BOOKKEEPING.map(String::from).into_iter().chain(names).chain(after.clone()),
    )?;
    let mut made = 0u64;
    for (row, source) in run.rows().filter(|&(_, source)| is_whole || source == Source::Asked) {
        made += u64::from(source == Source::Asked);
        let own = (source == Source::Asked).then_some((made, row.time, row.seed));
        let (number, time, seed) = (own.map(|it| it.0), own.map(|it| it.1), own.map(|it| it.2));
        let source = Vec::from_iter(is_whole.then(|| format!("{source:?}").to_lowercase()));
        let cell = |setting| match setting {
            Setting::Option(option) => inert(option),
            number => number.to_string(),
        };
        let active = frontend::conditions(&run.history).activity(&row.x);
        let x = run.parameters.iter().zip(&row.x).zip(active);
        let x: Vec<_> =
            x.map(|((p, &x), is_active)| is_active.then(|| cell(p.setting(x)))).collect();
        let failure = row.value.as_ref().err().map(|cause| inert(cause));
        let mut numbers = run.returns.numbers(row).unwrap_or_default().into_iter();
        let value = if run.returns.residuals { row.value.clone().ok() } else { numbers.next() };
        let others = measured.iter().map(|_| numbers.next());
        let others: Vec<_> =
            others.chain(recorded.iter().map(|&name| row.recorded.get(name).copied())).collect();
        let folder = |keep| own.map(|_| inert(&format!("{keep}/{}", folder_name(row.key))));
        let folder = Vec::from_iter(keep.map(folder));
        let terms: Vec<_> = terms.iter().map(|(_, cell)| cell(row)).collect();
        let cells = (number, time, seed, x, value, failure, others, terms, folder, source);
        table.serialize(cells).map_err(csv_error)?;
    }
    table.flush()
}

/// A column's heading, and what gives its cells.
type Column<'a> = (&'static str, Box<dyn Fn(&Evaluation) -> Option<String> + 'a>);

/// The columns of stages, instances and caps, where the run has those.
fn columns_of_terms(run: &Run) -> Vec<Column<'_>> {
    let mut columns: Vec<Column<'_>> = vec![];
    if run.returns.stages.is_some() {
        columns.push(("stages", Box::new(|row| Some(row.curve.len().to_string()))));
        columns.push((CUT_SHORT, Box::new(|row| Some(row.cut_short.to_string()))));
    }
    if let Some(names) = &run.returns.instances {
        columns.push((INSTANCE, Box::new(|row| Some(inert(&names[row.instance?])))));
    }
    if run.job.as_ref().is_some_and(|job| job.cap.is_some()) {
        columns.push((CENSORED, Box::new(|row| Some(row.censored.to_string()))));
    }
    columns
}

/// The cause of an error in writing CSV. Its own conversion would hide a closed pipe.
pub(crate) fn csv_error(cause: csv::Error) -> io::Error {
    match cause.into_kind() {
        csv::ErrorKind::Io(cause) => cause,
        other => io::Error::other(format!("{other:?}")),
    }
}
