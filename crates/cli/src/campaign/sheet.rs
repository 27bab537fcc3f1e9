//! Tables of settings, on their way to a spreadsheet and back.

use std::path::Path;

use anyhow::{Context, Result, bail};
use nought::frontend;

use crate::parameter::Setting;
use crate::report::{Run, csv_error};
use crate::table::{Choice, Field, Kind, Line, Table, Wanted, inert};
use crate::warm_start::{MAX_BYTES, MOST_NUMBERS};
use crate::{files, text};

pub(super) const ID: &str = "id";
pub(super) const SEED: &str = "seed";
/// A spreadsheet keeps 15 digits, and so may change a number by this share.
const KEPT: f64 = 1e-14;

pub(super) struct Sheet<'a> {
    run: &'a Run,
    pub(super) table: Table<'a>,
    /// Those of the caller's columns, and then of the parameters that have one.
    pub(super) fields: Vec<Field>,
    /// The index of each parameter's field.
    places: Vec<Option<usize>>,
}

impl<'a> Sheet<'a> {
    /// The table in `text` with these columns of `numbers`. It has the parameters' if it `needs_them`.
    pub(super) fn find(
        text: &'a str,
        run: &'a Run,
        numbers: &[&str],
        needs_them: bool,
    ) -> Result<Self> {
        let conditions = frontend::conditions(&run.history);
        let conditional: Vec<_> = conditions.children().collect();
        let ranges = frontend::variables(&run.history).zip(&run.parameters).enumerate();
        let parameters = ranges.map(|(i, ((range, _), parameter))| Wanted {
            name: &parameter.name,
            is_needed: needs_them && range.low < range.high && !conditional.contains(&i),
        });
        let wanted = numbers.iter().map(|&name| Wanted { name, is_needed: true }).chain(parameters);
        let (table, columns) = Table::find(text, &wanted.collect::<Vec<_>>())?;
        let (own, theirs) = columns.split_at(numbers.len());
        let field = |column, kind| Field { column, kind, is_optional: false };
        let mut fields: Vec<_> =
            own.iter().flatten().map(|&column| field(column, Kind::Outcome)).collect();
        let mut places = vec![];
        for (column, parameter) in theirs.iter().zip(&run.parameters) {
            let kind = match &parameter.options[..] {
                [] => Kind::Number,
                options => Kind::Choice(Box::new(Choice::new(options))),
            };
            places.push(column.map(|_| fields.len()));
            fields.extend(column.map(|column| field(column, kind)));
        }
        Ok(Self { run, table, fields, places })
    }

    pub(super) fn visit(&self, take: impl FnMut(&Line<'_>) -> Result<()>) -> Result<()> {
        self.table.visit(&self.fields, MOST_NUMBERS / self.fields.len().max(1), take)
    }

    /// The names of the parameters that have no column, if others have one.
    pub(super) fn lacking(&self) -> Vec<&str> {
        let named = self.run.parameters.iter().zip(&self.places);
        let lacking =
            named.filter(|(_, place)| place.is_none()).map(|(parameter, _)| &*parameter.name);
        lacking.filter(|_| self.places.iter().any(Option::is_some)).collect()
    }

    /// The point in `line`. Whatever it does not give is as in the `known` point, if there is one.
    pub(super) fn point(&self, line: &Line<'_>, known: Option<&[f64]>) -> Result<Vec<f64>> {
        let conditions = frontend::conditions(&self.run.history);
        let was_active = known.map(|x| conditions.activity(x));
        let ranges: Vec<_> =
            frontend::variables(&self.run.history).map(|(range, _)| range).collect();
        let read = |(i, place): (usize, &Option<usize>)| {
            let before =
                known.filter(|_| was_active.as_ref().is_some_and(|active| active[i])).map(|x| x[i]);
            let before = before.or((ranges[i].low == ranges[i].high).then_some(ranges[i].low));
            let Some(field) = place.map(|k| &self.fields[k]) else {
                return Ok(before.unwrap_or(f64::NAN));
            };
            match line.record.text(field.column) {
                // An empty cell may be the option `None`, as pandas writes that.
                "" => Ok(before.or_else(|| line.number(field).ok()).unwrap_or(f64::NAN)),
                _ => line
                    .number(field)
                    .map(|found| before.filter(|&it| is_same(it, found)).unwrap_or(found)),
            }
        };
        let read: Vec<Result<f64>> = self.places.iter().enumerate().map(read).collect();
        let mut x: Vec<_> = read.iter().map(|found| *found.as_ref().unwrap_or(&f64::NAN)).collect();
        // The cell of an inactive parameter may hold anything.
        for (i, (found, is_active)) in read.into_iter().zip(conditions.activity(&x)).enumerate() {
            if !is_active {
                x[i] = ranges[i].start;
            } else if found?.is_nan() {
                bail!("row {} has no `{}`", line.record.row, self.run.parameters[i].name);
            }
        }
        Ok(x)
    }
}

/// Whether a spreadsheet may have made `b` of `a`.
pub(super) fn is_same(a: f64, b: f64) -> bool {
    (a - b).abs() <= KEPT * a.abs()
}

/// The text of the table at `path`.
pub(super) fn text(path: &Path) -> Result<String> {
    files::decode_table(files::read(path, MAX_BYTES)?)
}

pub(super) fn headings(run: &Run) -> impl Iterator<Item = String> {
    run.parameters.iter().map(|parameter| inert(&parameter.name))
}

/// The settings at `x`. An inactive parameter's cell is empty.
pub(super) fn cells<'a>(run: &'a Run, x: &'a [f64]) -> impl Iterator<Item = String> {
    let active = frontend::conditions(&run.history).activity(x);
    run.parameters.iter().zip(x).zip(active).map(|((parameter, &x), is_active)| {
        match parameter.setting(x) {
            _ if !is_active => String::new(),
            Setting::Option(option) => inert(option),
            Setting::Real(real) if real == 0.0 || (1e-6..1e15).contains(&real.abs()) => {
                real.to_string()
            }
            number => number.to_string(),
        }
    })
}

pub(super) fn print(header: Vec<String>, rows: impl Iterator<Item = Vec<String>>) -> Result<()> {
    let printed = text::print(|stdout| {
        let mut table = csv::Writer::from_writer(stdout);
        [header]
            .into_iter()
            .chain(rows)
            .try_for_each(|row| table.write_record(row))
            .map_err(csv_error)?;
        table.flush()
    });
    printed.context("could not write to stdout")
}
