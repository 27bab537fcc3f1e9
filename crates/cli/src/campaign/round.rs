//! What a table of results says that the journal does not yet know. Any doubt is an error.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};
use nought::{Failure, Journal, Outputs, Trial, frontend};

use super::sheet::{ID, Sheet, is_same};
use crate::number::QUOTED;
use crate::report::Run;
use crate::table::{Field, LeftOut, Line};
use crate::text::{clip, some_of};
use crate::warm_start::{output_columns, residual_column};

/// What people, R and spreadsheets write for a value that is not there yet, in lower case.
const OPEN: [&str; 11] =
    ["", "-", "–", "—", "na", "n/a", "#n/a", "<na>", "null", "none", "pending"];
const WITHDRAWN: &str = "withdrawn";

#[derive(Default)]
pub(super) struct Round {
    /// Each trial, where it was made, and what it gave.
    pub(super) made: Vec<(Trial, Vec<f64>, Outputs)>,
    pub(super) withdrawn: Vec<u64>,
    /// The count of rows that the journal has already.
    pub(super) known: usize,
    pub(super) warnings: Vec<String>,
}

/// What is known of one id: its point, and its numbers unless it failed.
struct Told {
    x: Vec<f64>,
    numbers: Option<Vec<f64>>,
    /// The row that says so, unless the journal does.
    row: Option<usize>,
}

impl Round {
    /// Reads the table in `text`, whose values may be under a heading `value` of the user's own.
    pub(super) fn read(
        text: &str,
        value: Option<&str>,
        journal: &Journal,
        run: &Run,
    ) -> Result<Self> {
        let mut names = match run.returns.residuals {
            true => output_columns(
                &run.returns,
                &Sheet::find(text, run, &[ID, &residual_column(0)], false)?.table,
            ),
            false => run.returns.headings.clone(),
        };
        value.into_iter().for_each(|value| names[0] = value.into());
        let numbers: Vec<_> = [ID].into_iter().chain(names.iter().map(String::as_str)).collect();
        let (sheet, space) =
            (Sheet::find(text, run, &numbers, false)?, frontend::space(&run.history)?);
        let mut pending: HashMap<_, _> =
            frontend::issued(journal).map(|trial| (trial.id, trial)).collect();
        let recorded = run.history.evaluations.iter().map(|row| {
            (row.key, Told { x: row.x.clone(), numbers: run.returns.numbers(row), row: None })
        });
        let mut told: HashMap<_, _> = recorded.collect();
        let (mut round, mut left_out, mut strays) = (Self::default(), LeftOut::default(), vec![]);

        sheet.visit(|line| {
            let (row, word) =
                (line.record.row, line.record.text(sheet.fields[1].column).to_lowercase());
            let is_open =
                |field: &Field| OPEN.contains(&&*line.record.text(field.column).to_lowercase());
            if sheet.fields[1..][..names.len()].iter().all(is_open) {
                return Ok(());
            }
            let id = match (id(line, &sheet), line.excuse()) {
                (Err(_), Some(reason)) => {
                    left_out.add(reason, &format!("row {row}"), 1);
                    return Ok(());
                }
                (id, _) => id?,
            };
            match (pending.remove(&id), told.get(&id)) {
                (Some(_), _) if word == WITHDRAWN => round.withdrawn.push(id),
                (None, None) if word == WITHDRAWN => round.known += 1,
                (Some(trial), _) => {
                    let x = frontend::checked_point(journal, &sheet.point(line, Some(&trial.x))?);
                    let (x, numbers) = (
                        x.with_context(|| format!("row {row}"))?,
                        numbers_of(line, &sheet, &names)?,
                    );
                    if !space.admits(space.coordinates(&x, &mut vec![])) {
                        strays.push(row.to_string());
                    }
                    let cause = || {
                        Failure::new(format!("its value was given as {:?}", clip(&word, QUOTED)))
                    };
                    let outcome =
                        numbers.clone().map_or_else(|| Outputs::Failed(cause()), Outputs::Listed);
                    round.made.push((trial.clone(), x.clone(), outcome));
                    told.insert(id, Told { x, numbers, row: Some(row) });
                }
                (None, Some(known)) => {
                    ensure!(word != WITHDRAWN, "row {row} withdraws id {id}, which has been made");
                    let (x, numbers) =
                        (sheet.point(line, Some(&known.x))?, numbers_of(line, &sheet, &names)?);
                    known
                        .check(&x, numbers.as_deref())
                        .with_context(|| format!("row {row}, id {id}"))?;
                    round.known += 1;
                }
                (None, None) => {
                    bail!("row {row} has the id {id}, which this run does not wait for")
                }
            }
            Ok(())
        })?;

        round.warnings.extend(left_out.sentences());
        if !strays.is_empty() {
            let problem = "outside the bounds, the grid or the constraints, so it can guide the search but not be the answer";
            round.warnings.push(format!("row {} is {problem}", some_of(&strays, ", ")));
        }
        if let lacking @ [_, ..] = &sheet.lacking()[..] {
            round
                .warnings
                .push(format!("no column has {}, which is taken as asked", some_of(lacking, ", ")));
        }
        Ok(round)
    }
}

impl Told {
    /// Checks that another row of its id has the same point `x` and the same `numbers`.
    fn check(&self, x: &[f64], numbers: Option<&[f64]>) -> Result<()> {
        let source = self.row.map_or("the journal".into(), |row| format!("row {row}"));
        let agree = match (&self.numbers, numbers) {
            (Some(old), Some(new)) => {
                old.len() == new.len() && old.iter().zip(new).all(|(&a, &b)| is_same(a, b))
            }
            (old, new) => old.is_none() && new.is_none(),
        };
        let shown = |numbers: Option<&[f64]>| {
            numbers.map_or("a failure".into(), |all| {
                some_of(&Vec::from_iter(all.iter().map(f64::to_string)), ", ")
            })
        };
        let advice = "give a repeat to `nought add`";
        ensure!(
            agree,
            "it has {}, but {source} has {}; {advice}",
            shown(numbers),
            shown(self.numbers.as_deref())
        );
        ensure!(x == self.x, "it has other settings than {source} has; {advice}");
        Ok(())
    }
}

fn id(line: &Line<'_>, sheet: &Sheet<'_>) -> Result<u64> {
    let (row, text) = (line.record.row, line.record.text(sheet.fields[0].column));
    ensure!(!text.is_empty(), "row {row} has a value but no id; give such rows to `nought add`");
    let id = line.number(&sheet.fields[0])?;
    ensure!(
        id >= 0.0 && id.fract() == 0.0,
        "row {row} has the id {:?}, which is no whole number",
        clip(text, QUOTED)
    );
    Ok(id as u64)
}

/// The numbers of these `names` in `line`, unless it failed.
fn numbers_of(line: &Line<'_>, sheet: &Sheet<'_>, names: &[String]) -> Result<Option<Vec<f64>>> {
    let mut numbers = vec![];
    for (field, name) in sheet.fields[1..].iter().zip(names) {
        let is_open = OPEN.contains(&&*line.record.text(field.column).to_lowercase());
        ensure!(!is_open, "row {} has some of its numbers but no `{name}`", line.record.row);
        match line.number(field)? {
            number if number.is_finite() => numbers.push(number),
            _ => return Ok(None),
        }
    }
    Ok(Some(numbers))
}
