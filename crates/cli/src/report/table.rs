//! Every evaluation, as CSV.

use std::io::{self, Write};

use nought::frontend;

use super::Run;
use crate::parameter::Setting;
use crate::program::folder_name;
use crate::table::{FAILURE, inert};
use crate::warm_start::{BOOKKEEPING, VALUE, constraint_column};

pub(super) fn write(run: &Run, file: &mut dyn Write) -> io::Result<()> {
    let mut table = csv::WriterBuilder::new().has_headers(false).from_writer(file);
    let count = run.history.solution.outcome_constraints.len();
    let keep = run.job.as_ref().and_then(|job| job.keep.as_deref());
    let after =
        [VALUE, FAILURE].map(String::from).into_iter().chain((0..count).map(constraint_column));
    let after: Vec<_> = after.chain(keep.map(|_| "folder".into())).collect();
    let names = run.parameters.iter().map(|parameter| match &parameter.name {
        name if BOOKKEEPING.contains(&&**name) || after.contains(name) => format!("{{{name}}}"),
        name => inert(name),
    });
    table.write_record(
        BOOKKEEPING.map(String::from).into_iter().chain(names).chain(after.clone()),
    )?;
    for (number, row) in (1u64..).zip(&run.history.evaluations) {
        let cell = |setting| match setting {
            Setting::Option(option) => inert(option),
            number => number.to_string(),
        };
        let active = frontend::conditions(&run.history).activity(&row.x);
        let x = run.parameters.iter().zip(&row.x).zip(active);
        let x: Vec<_> =
            x.map(|((p, &x), is_active)| is_active.then(|| cell(p.setting(x)))).collect();
        let failure = row.value.as_ref().err().map(|cause| inert(cause));
        let constraints: Vec<_> = (0..count).map(|k| row.outcome_constraints.get(k)).collect();
        let folder =
            Vec::from_iter(keep.map(|keep| inert(&format!("{keep}/{}", folder_name(row.key)))));
        let value = row.value.as_ref().ok();
        let written =
            table.serialize((number, row.time, row.seed, x, value, failure, constraints, folder));
        // Its own conversion would hide a closed pipe.
        written.map_err(|cause| match cause.into_kind() {
            csv::ErrorKind::Io(cause) => cause,
            other => io::Error::other(format!("{other:?}")),
        })?;
    }
    table.flush()
}
