//! Which columns of a table hold the points, the values and the outcome constraints.

use std::collections::{HashMap, HashSet};

use anyhow::{Context, Result, bail, ensure};
use nought::frontend::{Returns, Shape};

use super::WarmStart;
use crate::table::{
    Choice, FAILURE, Field, Kind, Objection, Record, Table, Wanted, inert, tuned_name,
};
use crate::text::{hint, some_of};

pub(crate) const VALUE: &str = "value";
/// The columns with which a report's table opens.
pub(crate) const BOOKKEEPING: [&str; 3] = ["evaluation", "time", "seed"];
/// Its columns that say when a value is not that of its point.
pub(crate) const CUT_SHORT: &str = "cut_short";
pub(crate) const CENSORED: &str = "censored";
pub(crate) const INSTANCE: &str = "instance";
/// Headings under which people number their runs.
const COUNTERS: &str = "evaluation seed run trial id index number no nr n° # row step iteration \
    iter experiment date versuch lauf essai";
/// Headings that are surely the value, though a `time` stands beside them.
const OBJECTIVES: &str = "loss objective cost score error fitness result f y fun accuracy";
/// The states of Optuna's trials that have no final value, and have not failed.
const UNFINISHED: [&str; 3] = ["RUNNING", "WAITING", "PRUNED"];

/// The heading of residual `k`.
pub(crate) fn residual_column(k: usize) -> String {
    format!("residual_{k}")
}

/// The name of each number that the rows of `table` give a run with these `returns`.
pub(crate) fn output_columns(returns: &Returns, table: &Table<'_>) -> Vec<String> {
    let known: HashSet<_> = table.headings().map(str::to_lowercase).collect();
    let residuals = (0..)
        .map(residual_column)
        .enumerate()
        .take_while(|(k, name)| *k == 0 || known.contains(name));
    if returns.residuals {
        residuals.map(|(_, name)| name).collect()
    } else {
        returns.headings.clone()
    }
}

/// The heading of variable `i`, if that has no name.
pub(crate) fn unnamed_column(i: usize) -> String {
    format!("x[{i}]")
}

pub(super) struct Layout<'a> {
    pub(super) table: Table<'a>,
    /// Those of the variables, the value and the outcome constraints.
    pub(super) fields: Vec<Field>,
    /// The value of each variable that is fixed, and has no column.
    fixed: Vec<Option<f64>>,
    /// The index of the value's field.
    value: usize,
    /// The columns that are not read.
    spare: Vec<usize>,
    /// Whether another tuner wrote the table, and its column of the trials' states.
    is_foreign: bool,
    state: Option<usize>,
    /// The columns that are all empty in a row that is yet to be made, if there may be such rows.
    outcome: Vec<usize>,
    /// Those that are true in a row that was ended early.
    ended: Vec<usize>,
}

impl<'a> Layout<'a> {
    pub(super) fn find(text: &'a str, shape: &Shape<'_>, source: WarmStart<'_>) -> Result<Self> {
        let (table, columns) = by_name(text, shape).or_else(|cause| {
            let is_named = shape.variables.iter().any(|(name, ..)| name.is_some());
            if is_named { Err(cause) } else { by_position(text, shape, source) }
        })?;
        let mut is_spare: Vec<_> = table.headings().map(|heading| !heading.is_empty()).collect();
        let (mut fields, mut fixed) = (vec![], vec![]);
        let conditional: HashSet<_> = shape.conditions.children().collect();
        for (i, (&column, &(_, range, options))) in columns.iter().zip(&shape.variables).enumerate()
        {
            let is_optional = conditional.contains(&i);
            let kind = match options {
                [] => Kind::Number,
                options => Kind::Choice(Box::new(Choice::new(options))),
            };
            fields.extend(column.map(|column| Field { column, kind, is_optional }));
            fixed.push(column.is_none().then_some(range.low));
        }
        fields.iter().for_each(|field| is_spare[field.column] = false);
        let mut spare: Vec<_> = (0..is_spare.len()).filter(|&column| is_spare[column]).collect();
        let named = |spare: &[usize], name: &str| {
            spare.iter().position(|&column| table.heading(column).eq_ignore_ascii_case(name))
        };
        let value = fields.len();
        let names = output_columns(&shape.returns, &table);
        let is_value = |k: usize| k == 0 && (names[0] == VALUE || source.value_column.is_some());
        let by_heading: HashMap<_, _> =
            spare.iter().rev().map(|&c| (table.heading(c).to_lowercase(), c)).collect();
        for (k, name) in names.iter().enumerate().filter(|&(k, _)| !is_value(k)) {
            // A report puts a name that is taken in braces, and Optuna has its own for objectives.
            let forms = [
                format!("{{{name}}}"),
                name.clone(),
                inert(name),
                format!("values_{name}"),
                format!("values_{k}"),
            ];
            let is_objective = shape.returns.outputs.get(k).is_some_and(|(_, goal)| goal.is_some());
            let found = forms[..if is_objective { 5 } else { 3 }]
                .iter()
                .find_map(|form| by_heading.get(&form.to_lowercase()));
            let column = *found.with_context(|| format!("it has no column `{name}`"))?;
            fields.push(Field { column, kind: Kind::Outcome, is_optional: false });
            is_spare[column] = false;
        }
        spare.retain(|&column| is_spare[column]);
        if is_value(0) {
            let column = value_column(&table, &spare, source)?;
            fields.insert(value, Field { column, kind: Kind::Outcome, is_optional: false });
            spare.retain(|&other| other != column);
        }
        let column = fields[value].column;
        let is_foreign = columns.iter().zip(&shape.variables).any(|(column, (name, ..))| {
            column.is_some_and(|c| name.is_some() && tuned_name(table.heading(c)) == *name)
        });
        let state = named(&spare, "state").map(|found| spare[found]);
        let outcome = [Some(column), named(&spare, FAILURE).map(|found| spare[found])];
        let outcome = outcome.into_iter().flatten().filter(|_| source.has_open_rows).collect();
        let ended = [CUT_SHORT, CENSORED]
            .iter()
            .filter_map(|name| Some(spare[named(&spare, name)?]))
            .collect();
        if BOOKKEEPING.iter().chain(&[INSTANCE]).all(|name| named(&spare, name).is_some()) {
            bail!("its values are of single instances, and not their mean");
        }
        Ok(Self { table, fields, fixed, value, spare, is_foreign, state, outcome, ended })
    }

    pub(super) fn value_heading(&self) -> &str {
        self.table.heading(self.fields[self.value].column)
    }

    /// The point and what it gave, in the `numbers` of one row.
    pub(super) fn evaluation(&self, numbers: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut given = numbers.iter().copied();
        let x = self.fixed.iter().filter_map(|fixed| fixed.or_else(|| given.next()));
        (x.collect(), numbers[self.value..].to_vec())
    }

    /// Why the trial in `row`, which another tuner made, is no evaluation.
    pub(super) fn objection(&self, row: &Record<'_>) -> Objection {
        let state = self.state.map(|column| row.text(column));
        if let Some(state) = state.filter(|state| UNFINISHED.contains(state)) {
            return Some(("of trials that did not finish", state.into()));
        }
        if self.ended.iter().any(|&column| row.text(column).eq_ignore_ascii_case("true")) {
            return Some(("that were ended early", format!("row {}", row.row)));
        }
        if !self.outcome.is_empty()
            && self.outcome.iter().all(|&column| row.text(column).is_empty())
        {
            return Some(("with no value", format!("row {}", row.row)));
        }
        // A trial may fail before it has drawn a parameter, or draw it only for some options.
        let lacks = |field: &&Field| {
            matches!(field.kind, Kind::Number)
                && !field.is_optional
                && row.text(field.column).is_empty()
        };
        let lacking = self.is_foreign.then(|| self.fields.iter().find(lacks))??;
        Some(("of trials that lack a parameter", self.table.heading(lacking.column).into()))
    }

    /// A warning, if the other tuner had parameters that this run has not.
    pub(super) fn untuned(&self) -> Option<String> {
        let headings = self.spare.iter().map(|&column| self.table.heading(column));
        let others: Vec<_> = headings.filter(|heading| tuned_name(heading).is_some()).collect();
        (self.is_foreign && !others.is_empty()).then(|| {
            format!("passed over {}, which this run does not tune", some_of(&others, ", "))
        })
    }
}

/// A table, and the column of each variable.
type Found<'a> = (Table<'a>, Vec<Option<usize>>);

fn by_name<'a>(text: &'a str, shape: &Shape<'_>) -> Result<Found<'a>> {
    let name = |(i, (name, ..)): (usize, &(Option<&'_ str>, _, _))| {
        name.map_or_else(|| unnamed_column(i), String::from)
    };
    let names: Vec<_> = shape.variables.iter().enumerate().map(name).collect();
    let wanted = names.iter().zip(&shape.variables);
    let wanted =
        wanted.map(|(name, (_, range, _))| Wanted { name, is_needed: range.low < range.high });
    Table::find(text, &wanted.collect::<Vec<_>>())
}

/// For variables without names: all columns beside the value, in order, or as `x1, x2` number them.
fn by_position<'a>(text: &'a str, shape: &Shape<'_>, source: WarmStart<'_>) -> Result<Found<'a>> {
    let first = shape.returns.headings.first().cloned().unwrap_or_else(|| residual_column(0));
    let name = source.value_column.unwrap_or(&first);
    let (table, value) = Table::find(text, &[Wanted { name, is_needed: true }])?;
    let is_foreign = table.headings().any(|heading| tuned_name(heading).is_some());
    let outcomes: HashSet<_> = output_columns(&shape.returns, &table).into_iter().collect();
    let is_variable = |&(heading, column): &(&str, usize)| match is_foreign {
        true => tuned_name(heading).is_some(),
        false => {
            !(heading.is_empty()
                || Some(column) == value[0]
                || is_among(COUNTERS, heading)
                || outcomes.contains(heading))
        }
    };
    let mut found: Vec<_> = table.headings().zip(0..).filter(is_variable).collect();
    ensure!(
        found.len() == shape.variables.len(),
        "it has {} columns beside `{name}` for {} variables without names; call theirs x[0], x[1] and so on",
        found.len(),
        shape.variables.len()
    );
    let stem = |heading: &str| heading.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
    if found.iter().all(|(heading, _)| stem(heading) == stem(found[0].0)) {
        found.sort_by_key(|&(heading, _)| (heading.len(), heading));
    }
    let columns = found.into_iter().map(|(_, column)| Some(column)).collect();
    Ok((table, columns))
}

/// Of the `spare` columns, the one that was asked for, or `value`, or the only one that can be it.
fn value_column(table: &Table<'_>, spare: &[usize], source: WarmStart<'_>) -> Result<usize> {
    let those = |keep: &dyn Fn(&str) -> bool| {
        Vec::from_iter(spare.iter().copied().filter(|&column| keep(table.heading(column))))
    };
    let called = |name: &str| {
        let (exact, lower) = (those(&|heading| heading == name), name.to_lowercase());
        if exact.is_empty() { those(&|heading| heading.to_lowercase() == lower) } else { exact }
    };
    let (option, mut found) = (source.option, called(source.value_column.unwrap_or(VALUE)));
    ensure!(!spare.is_empty(), "no column is left for the value; call it `{VALUE}`");
    if let Some(name) = source.value_column.filter(|_| found.is_empty()) {
        let known = spare.iter().map(|&column| table.heading(column));
        bail!(
            "{option}: no column beside the parameters is called `{name}`; {}",
            hint(name, known)
        );
    }
    if found.is_empty() && table.headings().any(|heading| tuned_name(heading).is_some()) {
        // Optuna adds the name of a metric, and has `values_0` and so on for several.
        found = those(&|heading| heading.starts_with("value_") || heading.starts_with("values_"));
    }
    if found.is_empty() {
        let is_report = BOOKKEEPING.iter().all(|name| !called(name).is_empty());
        let rest = those(&|heading| {
            ![FAILURE].iter().chain(&BOOKKEEPING).any(|name| name.eq_ignore_ascii_case(heading))
        });
        // A time may be the value as well.
        found = match (&rest[..], &called("time")[..]) {
            (&[one], time)
                if time.is_empty() || is_report || is_among(OBJECTIVES, table.heading(one)) =>
            {
                rest
            }
            _ => spare.to_vec(),
        };
        if let [counter] = found[..]
            && is_among(COUNTERS, table.heading(counter))
        {
            let name = table.heading(counter);
            bail!(
                "`{name}` is the only column left for the value; if it is that, name it with {option}"
            );
        }
    }
    let [column] = found[..] else {
        let listed =
            found.iter().map(|&column| format!("{} (`{}`)", column + 1, table.heading(column)));
        bail!(
            "the value may be in column {}; name one with {option}, or call just one `{VALUE}`",
            some_of(&listed.collect::<Vec<_>>(), " or ")
        );
    };
    Ok(column)
}

/// Whether `heading` is one of `words`, in any case and with any full stop.
fn is_among(words: &str, heading: &str) -> bool {
    words.split(' ').any(|word| word.eq_ignore_ascii_case(heading.trim_end_matches('.')))
}
