//! What a table of results says that the journal does not yet know. Any doubt is an error.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};
use nought::{Failure, Journal, Trial, frontend};

use super::sheet::{ID, Sheet, is_same};
use crate::number::QUOTED;
use crate::report::Run;
use crate::table::{LeftOut, Line};
use crate::text::{clip, some_of};
use crate::warm_start::constraint_column;

/// What people, R and spreadsheets write for a value that is not there yet, in lower case.
const OPEN: [&str; 11] =
    ["", "-", "–", "—", "na", "n/a", "#n/a", "<na>", "null", "none", "pending"];
const WITHDRAWN: &str = "withdrawn";

/// A value or why there is none, and any outcome constraints.
type Outcome = (Result<f64, Failure>, Vec<f64>);

#[derive(Default)]
pub(super) struct Round {
    /// Each trial, where it was made, and what it gave.
    pub(super) made: Vec<(Trial, Vec<f64>, Outcome)>,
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
    /// Reads the table in `text`, whose values are under the heading `value`.
    pub(super) fn read(text: &str, value: &str, journal: &Journal, run: &Run) -> Result<Self> {
        let outcomes = run.history.solution.outcome_constraints.len();
        let measured: Vec<_> = (0..outcomes).map(constraint_column).collect();
        let numbers: Vec<_> =
            [ID, value].into_iter().chain(measured.iter().map(String::as_str)).collect();
        let (sheet, space) =
            (Sheet::find(text, run, &numbers, false)?, frontend::space(&run.history)?);
        let mut pending: HashMap<_, _> =
            frontend::issued(journal).map(|trial| (trial.id, trial)).collect();
        let recorded = run.history.evaluations.iter().map(|row| {
            let numbers = row
                .value
                .as_ref()
                .ok()
                .map(|&value| [&[value], &row.outcome_constraints[..]].concat());
            (row.key, Told { x: row.x.clone(), numbers, row: None })
        });
        let mut told: HashMap<_, _> = recorded.collect();
        let (mut round, mut left_out, mut strays) = (Self::default(), LeftOut::default(), vec![]);

        sheet.visit(|line| {
            let (row, word) =
                (line.record.row, line.record.text(sheet.fields[1].column).to_lowercase());
            if OPEN.contains(&&*word) {
                return Ok(());
            }
            let id = match (id(line, &sheet), line.excuse()) {
                (Err(_), Some(reason)) => {
                    return Ok(left_out.add(reason, &format!("row {row}"), 1));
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
                        numbers_of(line, &sheet, outcomes)?,
                    );
                    if !space.admits(space.coordinates(&x, &mut vec![])) {
                        strays.push(row.to_string());
                    }
                    let cause = || {
                        Failure::new(format!("its value was given as {:?}", clip(&word, QUOTED)))
                    };
                    let outcome = match numbers.as_deref() {
                        Some([value, constraints @ ..]) => (Ok(*value), constraints.to_vec()),
                        _ => (Err(cause()), vec![]),
                    };
                    round.made.push((trial.clone(), x.clone(), outcome));
                    told.insert(id, Told { x, numbers, row: Some(row) });
                }
                (None, Some(known)) => {
                    ensure!(word != WITHDRAWN, "row {row} withdraws id {id}, which has been made");
                    let (x, numbers) =
                        (sheet.point(line, Some(&known.x))?, numbers_of(line, &sheet, outcomes)?);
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
            (Some(old), Some(new)) => old.iter().zip(new).all(|(&a, &b)| is_same(a, b)),
            (old, new) => old.is_none() && new.is_none(),
        };
        let shown = |numbers: Option<&[f64]>| {
            numbers.map_or("a failure".into(), |all| {
                Vec::from_iter(all.iter().map(f64::to_string)).join(", ")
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

/// The value and so many `outcomes` in `line`, unless it failed.
fn numbers_of(line: &Line<'_>, sheet: &Sheet<'_>, outcomes: usize) -> Result<Option<Vec<f64>>> {
    let mut numbers = vec![];
    for (k, field) in sheet.fields[1..][..=outcomes].iter().enumerate() {
        let (row, is_open) =
            (line.record.row, OPEN.contains(&&*line.record.text(field.column).to_lowercase()));
        ensure!(
            !is_open,
            "row {row} has a value but no `{}`",
            constraint_column(k.saturating_sub(1))
        );
        match line.number(field)? {
            number if number.is_finite() => numbers.push(number),
            _ => return Ok(None),
        }
    }
    Ok(Some(numbers))
}
