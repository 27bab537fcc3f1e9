//! Every evaluation, as CSV.

use std::io::{self, Write};

use super::Run;

const BEFORE: [&str; 3] = ["evaluation", "time", "seed"];
const AFTER: [&str; 2] = ["value", "failure"];

pub(super) fn write(run: &Run, file: &mut dyn Write) -> io::Result<()> {
    let mut table = csv::WriterBuilder::new().has_headers(false).from_writer(file);
    let names = run.parameters.iter().map(|parameter| match &*parameter.name {
        name if BEFORE.contains(&name) || AFTER.contains(&name) => format!("{{{name}}}"),
        name => inert(name),
    });
    table.write_record(
        BEFORE.map(String::from).into_iter().chain(names).chain(AFTER.map(String::from)),
    )?;
    for (number, row) in (1u64..).zip(&run.history.evaluations) {
        let x: Vec<_> = run.parameters.iter().zip(&row.x).map(|(p, &x)| p.value(x)).collect();
        let failure = row.value.as_ref().err().map(|cause| inert(cause));
        table.serialize((number, row.time, row.seed, x, row.value.as_ref().ok(), failure))?;
    }
    table.flush()
}

/// Keeps a spreadsheet from taking text for a formula.
fn inert(text: &str) -> String {
    let formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    if formula { format!("'{text}") } else { text.to_owned() }
}
