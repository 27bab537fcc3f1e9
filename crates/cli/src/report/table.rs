//! Every evaluation, as CSV.

use std::io::{self, Write};

use super::Run;
use crate::parameter::Setting;
use crate::warm_start::constraint_column;

const BEFORE: [&str; 3] = ["evaluation", "time", "seed"];
const AFTER: [&str; 2] = ["value", "failure"];

pub(super) fn write(run: &Run, file: &mut dyn Write) -> io::Result<()> {
    let mut table = csv::WriterBuilder::new().has_headers(false).from_writer(file);
    let count = run.history.solution.outcome_constraints.len();
    let after: Vec<_> =
        AFTER.map(String::from).into_iter().chain((0..count).map(constraint_column)).collect();
    let names = run.parameters.iter().map(|parameter| match &parameter.name {
        name if BEFORE.contains(&&**name) || after.contains(name) => format!("{{{name}}}"),
        name => inert(name),
    });
    table.write_record(BEFORE.map(String::from).into_iter().chain(names).chain(after.clone()))?;
    for (number, row) in (1u64..).zip(&run.history.evaluations) {
        let cell = |setting| match setting {
            Setting::Option(option) => inert(option),
            number => number.to_string(),
        };
        let x: Vec<_> =
            run.parameters.iter().zip(&row.x).map(|(p, &x)| cell(p.setting(x))).collect();
        let failure = row.value.as_ref().err().map(|cause| inert(cause));
        let constraints: Vec<_> = (0..count).map(|k| row.constraints.get(k)).collect();
        table.serialize((
            number,
            row.time,
            row.seed,
            x,
            row.value.as_ref().ok(),
            failure,
            constraints,
        ))?;
    }
    table.flush()
}

/// Keeps a spreadsheet from taking text for a formula.
fn inert(text: &str) -> String {
    let formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    if formula { format!("'{text}") } else { text.to_owned() }
}
