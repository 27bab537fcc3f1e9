//! A CSV with a column for each parameter and one for the value.

use anyhow::{Context, Result, bail, ensure};
use csv::StringRecord;

use super::{cell, constraint_column};
use crate::parameter::Parameter;
use crate::text::hint;

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// The rows of titles and notes that may stand above the header.
const MOST_PREAMBLE: usize = 50;
/// The columns of `nought report --csv` that hold neither a parameter nor the value.
const BOOKKEEPING: [&str; 4] = ["evaluation", "time", "seed", "failure"];

pub(super) struct Table {
    /// Each point, its value or NaN, and its outcome constraints.
    pub(super) rows: Vec<(Vec<f64>, f64, Vec<f64>)>,
    pub(super) value_column: String,
}

/// The header's row, and where the numbers are.
struct Layout {
    delimiter: u8,
    skip: usize,
    names: StringRecord,
    /// The column of each parameter. One that is fixed needs none.
    columns: Vec<Option<usize>>,
}

pub(super) fn parse(text: &str, parameters: &[Parameter], outcomes: usize) -> Result<Table> {
    let Layout { delimiter, skip, names, columns } = find_header(text, parameters)?;
    let measured = (0..outcomes).map(constraint_column).map(|name| {
        let found = names.iter().position(|cell| cell.eq_ignore_ascii_case(&name));
        found.with_context(|| {
            format!("it has no column `{name}`, which --outcome-constraints needs")
        })
    });
    let measured = measured.collect::<Result<Vec<_>>>()?;
    let taken: Vec<_> = columns.iter().flatten().chain(&measured).copied().collect();
    let value = value_column(&names, &taken)?;
    let is_data = |(_, record): &(usize, StringRecord)| {
        let comment = record.get(0).is_some_and(|c| c.starts_with('#') && !cell::is_failure(c));
        !(comment || record.iter().all(str::is_empty) || *record == names)
    };
    let data = || records(text, delimiter).skip(skip + 1).filter(is_data);
    let place = |row: usize, column: usize| format!("row {row}, column `{}`", &names[column]);

    // The first cell that can be read in only one way sets the decimal mark of the whole file.
    let numbers = columns.iter().zip(parameters).filter(|(_, p)| p.options.is_empty());
    let numeric: Vec<_> =
        numbers.filter_map(|(c, _)| *c).chain([value]).chain(measured.clone()).collect();
    let shown =
        data().find_map(|(_, r)| numeric.iter().find_map(|&c| cell::decimal_mark(r.get(c)?)));
    let quoted_commas =
        || data().any(|(_, r)| numeric.iter().any(|&c| r.get(c).is_some_and(|t| t.contains(','))));
    let mark = shown.or_else(|| (delimiter == b',' && !quoted_commas()).then_some('.'));

    let mut rows = vec![];
    for (row, record) in data() {
        ensure!(
            record.iter().skip(names.len()).all(str::is_empty),
            "row {row} has more cells than the header's {}; are there decimal commas without quotes?",
            names.len()
        );
        let text = |column: usize| record.get(column).unwrap_or("");
        let number = |column| cell::number(text(column), mark).with_context(|| place(row, column));
        let coordinate = |(column, parameter): (&Option<usize>, &Parameter)| {
            let Some(column) = *column else { return Ok(parameter.low.unwrap_or(0.0)) };
            if !parameter.options.is_empty() {
                return option(text(column), parameter).with_context(|| place(row, column));
            }
            ensure!(!text(column).is_empty(), "{} is empty", place(row, column));
            let x = number(column)?;
            ensure!(x.is_finite(), "{} is {x}; it must be finite", place(row, column));
            Ok(x)
        };
        let x = columns.iter().zip(parameters).map(coordinate).collect::<Result<_>>()?;
        let output = |&c: &usize| if cell::is_failure(text(c)) { Ok(f64::NAN) } else { number(c) };
        rows.push((x, output(&value)?, measured.iter().map(output).collect::<Result<_>>()?));
    }
    Ok(Table { rows, value_column: names[value].to_owned() })
}

/// The index of the option in `cell`: as it stands, as a report writes it, or as a spreadsheet may.
fn option(cell: &str, parameter: &Parameter) -> Result<f64> {
    let tests: [&dyn Fn(&str) -> bool; 3] = [
        &|option| option.trim() == cell,
        &|option| cell.strip_prefix('\'') == Some(option),
        &|option| {
            option.eq_ignore_ascii_case(cell)
                || option.parse::<f64>().is_ok_and(|n| cell.parse() == Ok(n))
        },
    ];
    let options = &parameter.options;
    let only = |test: &dyn Fn(&str) -> bool| {
        let mut found = (0..options.len()).filter(|&k| test(&options[k]));
        found.next().filter(|_| found.next().is_none())
    };
    let unknown =
        || format!("{cell:.80?} is no option; {}", hint(cell, options.iter().map(String::as_str)));
    tests.into_iter().find_map(only).map(|k| k as f64).with_context(unknown)
}

/// Each record with its row as a spreadsheet numbers it, if no cell has several lines.
fn records(text: &str, delimiter: u8) -> impl Iterator<Item = (usize, StringRecord)> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).trim(csv::Trim::All);
    // Text in memory, with rows of any length, gives no error.
    builder.from_reader(text.as_bytes()).into_records().map_while(Result::ok).map(|record| {
        let (line, byte) = record.position().map_or((0, 0), |at| (at.line(), at.byte()));
        let blank = text.bytes().skip(byte as usize).take_while(|&byte| byte == b'\n').count();
        // After a space, the reader leaves quotes in the cell.
        (line as usize + blank, record.iter().map(|cell| cell.trim_matches('"').trim()).collect())
    })
}

/// The first row, under any delimiter, that names every parameter.
fn find_header(text: &str, parameters: &[Parameter]) -> Result<Layout> {
    let mut nearest: Option<(usize, usize, &str)> = None;
    for delimiter in DELIMITERS {
        for (skip, (row, names)) in records(text, delimiter).take(MOST_PREAMBLE).enumerate() {
            let found: Vec<_> = parameters.iter().map(|p| columns_named(&names, &p.name)).collect();
            let lacks = |(found, p): &(&Vec<usize>, &Parameter)| found.is_empty() && !p.is_fixed();
            let missing: Vec<_> = found.iter().zip(parameters).filter(lacks).collect();
            if let Some((_, first)) = missing.first() {
                let this = (missing.len(), row, first.name.as_str());
                nearest = Some(nearest.map_or(this, |nearest| nearest.min(this)));
            } else if names.len() > 1 {
                if let Some((twice, p)) = found.iter().zip(parameters).find(|(f, _)| f.len() > 1) {
                    let (first, second) = (twice[0] + 1, twice[1] + 1);
                    bail!(
                        "row {row} names `{}` in both column {first} and column {second}",
                        p.name
                    );
                }
                let columns = found.iter().map(|found| found.first().copied()).collect();
                return Ok(Layout { delimiter, skip, names, columns });
            }
        }
    }
    let advice = "a header must name a column for each parameter, and one `value`";
    match nearest {
        Some((_, row, name)) => bail!("row {row} has no column `{name}`; {advice}"),
        None => bail!("it holds no table; {advice}"),
    }
}

/// The columns called `name`: as a report writes it, or else exactly, or else in any case.
fn columns_named(names: &StringRecord, name: &str) -> Vec<usize> {
    let (braced, lower) = (format!("{{{name}}}"), name.to_lowercase());
    let tests: [&dyn Fn(&str) -> bool; 3] = [
        &|cell| cell == braced,
        &|cell| cell == name || cell.strip_prefix(['\'', '#']).map(str::trim) == Some(name),
        &|cell| cell.to_lowercase() == lower,
    ];
    let matching = |test: &dyn Fn(&str) -> bool| {
        (0..names.len()).filter(|&i| test(&names[i])).collect::<Vec<_>>()
    };
    tests.into_iter().map(matching).find(|found| !found.is_empty()).unwrap_or_default()
}

/// The column `value`, or else the only one that could be it.
fn value_column(names: &StringRecord, taken: &[usize]) -> Result<usize> {
    let spare = |i: &usize| !taken.contains(i) && !names[*i].is_empty();
    let spare: Vec<_> = (0..names.len()).filter(spare).collect();
    let those = |keep: &dyn Fn(&str) -> bool| {
        spare.iter().copied().filter(|&i| keep(&names[i].to_lowercase())).collect()
    };
    let choices: [Vec<_>; 2] = [
        those(&|name| name == "value"),
        those(&|name| spare.len() == 1 || !BOOKKEEPING.contains(&name)),
    ];
    match choices.iter().find(|choice| !choice.is_empty()).map(Vec::as_slice) {
        Some(&[column]) => Ok(column),
        Some(several) => {
            let listed: Vec<_> =
                several.iter().map(|&i| format!("{} (`{}`)", i + 1, &names[i])).collect();
            bail!(
                "the value may be in column {}; call just one of them `value`",
                listed.join(" or ")
            )
        }
        None => bail!("no column is left for the value; call it `value`"),
    }
}
