//! Turns the rows under a header into numbers.

use anyhow::{Context, Result, bail, ensure};

use super::records::{Record, open_quote};
use super::totals::{self, Label, Verdict};
use super::{FAILURE, Field, Kind, LeftOut, Objection, Rows, Table, cell};
use crate::number::QUOTED;
use crate::text::clip;

const SUMMARY: &str = "of totals or averages";
const SUSPECT: &str =
    "holds the sums of those above, and is read as data; if it is a total, delete it";

pub(super) struct Reader<'a> {
    table: &'a Table<'a>,
    fields: &'a [Field],
    /// The kind of each column that is read.
    kinds: Vec<Option<&'a Kind>>,
    /// The decimal mark, if the file shows it.
    mark: Option<char>,
}

/// One row, whose cells are read as those of its table are.
pub(crate) struct Line<'a> {
    reader: &'a Reader<'a>,
    pub(crate) record: Record<'a>,
}

impl Line<'_> {
    /// The number in `field`. Any text that is no option of a choice is an error.
    pub(crate) fn number(&self, field: &Field) -> Result<f64> {
        self.reader.number(&self.record, field)?.with_context(|| {
            let (heading, text) =
                (self.reader.table.heading(field.column), self.record.text(field.column));
            format!(
                "row {}, column `{heading}`: {:?} is none of its options",
                self.record.row,
                clip(text, QUOTED)
            )
        })
    }

    /// Why it was never meant as data, if it was not.
    pub(crate) fn excuse(&self) -> Option<&'static str> {
        self.reader.excuse(&self.record)
    }
}

impl<'a> Reader<'a> {
    pub(super) fn new(table: &'a Table<'a>, fields: &'a [Field], most: usize) -> Result<Self> {
        let mut kinds = vec![None; table.header.cells.len()];
        fields.iter().for_each(|field| kinds[field.column] = Some(&field.kind));
        let reader = Self { table, fields, kinds, mark: None };
        ensure!(
            !table.body.may_exceed(most) || reader.data().nth(most).is_none(),
            "it has over {most} rows, the most for these columns; give those that lie nearest the optimum"
        );
        Ok(Self { mark: reader.decimal_mark(), ..reader })
    }

    pub(super) fn read(&self, objection: impl Fn(&Record<'_>) -> Objection) -> Result<Rows> {
        let (mut numbers, mut left_out) = (vec![], LeftOut::default());
        let (mut rows, mut labels) = (vec![], vec![]);
        for record in self.records() {
            let record = record?;
            self.check_quotes(&record)?;
            if self.is_comment(&record) {
                if self.holds_data(&record) {
                    left_out.add("that a `#` makes a comment", &format!("row {}", record.row), 1);
                }
            } else if let Some((reason, text)) = objection(&record) {
                left_out.add(reason, &text, 1);
            } else if self.take(&record, &mut numbers, &mut left_out)? {
                rows.push(record.row);
                labels.push(self.label(&record));
            }
            numbers.truncate(rows.len() * self.fields.len());
        }

        let (width, is_measure) = (self.fields.len(), self.fields.iter().map(Field::is_numeric));
        let verdicts =
            totals::judge(&labels, &numbers, &Vec::from_iter(is_measure), self.kinds[0].is_none());
        let mut suspect = None;
        for (row, verdict) in rows.iter().zip(&verdicts) {
            match verdict {
                Verdict::Data => {}
                Verdict::Summary => left_out.add(SUMMARY, &format!("row {row}"), 1),
                Verdict::Suspect => suspect = Some(format!("row {row} {SUSPECT}")),
            }
        }
        let mut cells = (0..).map(|index| verdicts[index / width]);
        numbers.retain(|_| cells.next() != Some(Verdict::Summary));
        Ok(Rows { numbers, warnings: left_out.sentences().chain(suspect).collect() })
    }

    pub(super) fn visit(&self, mut take: impl FnMut(&Line<'_>) -> Result<()>) -> Result<()> {
        for record in self.records() {
            let record = record?;
            self.check_quotes(&record)?;
            if !self.is_comment(&record) {
                self.check_width(&record)?;
                take(&Line { reader: self, record })?;
            }
        }
        Ok(())
    }

    /// The rows that are neither blank nor the header again.
    fn records(&self) -> impl Iterator<Item = Result<Record<'a>>> {
        let is_idle = |record: &Record<'_>| {
            record.texts().all(str::is_empty) || record.texts().eq(self.table.headings())
        };
        self.table.body.clone().filter(move |record| !record.as_ref().is_ok_and(is_idle))
    }

    /// Those of them, up to any error, that are no comments.
    fn data(&self) -> impl Iterator<Item = Record<'a>> {
        self.records().map_while(Result::ok).filter(|record| !self.is_comment(record))
    }

    fn numeric(&self) -> impl Iterator<Item = usize> {
        self.fields.iter().filter(|field| field.is_numeric()).map(|field| field.column)
    }

    /// The first cell that can be read in only one way sets the mark of the whole file.
    fn decimal_mark(&self) -> Option<char> {
        let mut has_commas = false;
        let shown = self.data().find_map(|record| {
            has_commas |= self.numeric().any(|column| record.text(column).contains(','));
            self.numeric().find_map(|column| cell::decimal_mark(record.text(column)))
        });
        shown.or((self.table.body.delimiter == b',' && !has_commas).then_some('.'))
    }

    /// `#1` may name a run, `#00ff00` be an option and `#N/A` a value, but `# 1` and `#1.5` in a
    /// column of numbers are comments.
    fn is_comment(&self, record: &Record<'_>) -> bool {
        record.is_marked
            && match (self.kinds[0], record.text(0)) {
                (Some(Kind::Choice(choice)), first) if choice.has(first) => false,
                (_, first) if first.starts_with("# ") => true,
                (Some(Kind::Number | Kind::Outcome), first) if !cell::is_failure(first) => true,
                _ => !self.holds_data(record),
            }
    }

    /// Whether any cell after the first reads as its column should.
    fn holds_data(&self, record: &Record<'_>) -> bool {
        record.texts().zip(&self.kinds).skip(1).any(|(text, kind)| match kind {
            Some(Kind::Choice(choice)) => !text.is_empty() && choice.has(text),
            Some(_) => cell::is_number(text),
            None => false,
        })
    }

    /// Refuses a cell that holds rows of the table, as it does between two stray quotes.
    fn check_quotes(&self, record: &Record<'_>) -> Result<()> {
        let is_row = |line: &str| {
            let cells = line.split(char::from(self.table.body.delimiter)).zip(&self.kinds);
            let numeric = |(_, kind): &(_, &Option<&Kind>)| {
                matches!(kind, Some(Kind::Number | Kind::Outcome))
            };
            let mut numbers = cells.filter(numeric).map(|(text, _)| text.trim());
            let is_there = |text| cell::is_number(text) || cell::is_failure(text);
            numbers.clone().any(cell::is_number) && numbers.all(is_there)
        };
        let delimiters = |line: &str| line.matches(char::from(self.table.body.delimiter)).count();
        for (column, text) in
            record.cells.iter().enumerate().filter(|(_, text)| text.contains('\n'))
        {
            // The last line of such a cell runs from the first column to its own.
            let mut lines = text.split('\n').skip(usize::from(column > 0));
            if self.table.heading(column) != FAILURE
                && lines.any(|line| delimiters(line) >= column.max(1) && is_row(line))
            {
                bail!(open_quote(record.row, text));
            }
        }
        Ok(())
    }

    fn check_width(&self, record: &Record<'_>) -> Result<()> {
        ensure!(
            record.texts().skip(self.kinds.len()).all(str::is_empty),
            "row {} has more cells than the header's {}; are there decimal commas without quotes?",
            record.row,
            self.kinds.len()
        );
        Ok(())
    }

    /// Adds the `numbers` of `record`, or says that it has none and why it is `left_out`.
    fn take(
        &self,
        record: &Record<'_>,
        numbers: &mut Vec<f64>,
        left_out: &mut LeftOut,
    ) -> Result<bool> {
        self.check_width(record)?;
        for field @ &Field { column, .. } in self.fields {
            match self.number(record, field) {
                Ok(Some(number)) => numbers.push(number),
                Ok(None) => {
                    left_out.add_option(self.table.heading(column), record.text(column), 1);
                    return Ok(false);
                }
                Err(cause) => {
                    let reason = self.excuse(record).ok_or(cause)?;
                    left_out.add(reason, &format!("row {}", record.row), 1);
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The number in this `field` of `record`, unless that is no option.
    fn number(&self, record: &Record<'_>, field: &Field) -> Result<Option<f64>> {
        let text = record.text(field.column);
        let place = || format!("row {}, column `{}`", record.row, self.table.heading(field.column));
        let number = || cell::number(text, self.mark).with_context(place);
        Ok(match &field.kind {
            Kind::Choice(choice) if field.is_optional && text.is_empty() && !choice.has(text) => {
                Some(f64::NAN)
            }
            Kind::Number if field.is_optional && cell::is_failure(text) => Some(f64::NAN),
            Kind::Choice(choice) => {
                choice.find(record.raw(field.column)).with_context(place)?.map(|k| k as f64)
            }
            Kind::Outcome if cell::is_failure(text) => Some(f64::NAN),
            Kind::Outcome => Some(number()?),
            Kind::Number => {
                ensure!(!text.is_empty(), "{} is empty", place());
                let x = number()?;
                ensure!(x.is_finite(), "{} is {x}; it must be finite", place());
                Some(x)
            }
        })
    }

    /// Why a row that cannot be read was never meant as data.
    fn excuse(&self, record: &Record<'_>) -> Option<&'static str> {
        let (first, kind) = record.texts().zip(&self.kinds).find(|(text, _)| !text.is_empty())?;
        let is_label =
            !matches!(kind, Some(Kind::Choice(_))) && first.contains(char::is_alphabetic);
        if is_label && Label::of(first).is_word() {
            return Some(SUMMARY);
        }
        self.fields
            .iter()
            .all(|field| record.text(field.column).is_empty())
            .then_some("of text alone")
    }

    /// The label in the first column that is not read, or if that is empty in the next such.
    fn label(&self, record: &Record<'_>) -> Label {
        let spare = (0..self.kinds.len()).filter(|&column| self.kinds[column].is_none());
        let mut texts = spare.map(|column| record.text(column));
        match texts.next() {
            None => Label::Absent,
            Some("") => {
                texts.next().map(Label::of).filter(|next| next.is_word()).unwrap_or(Label::Other)
            }
            Some(text) => Label::of(text),
        }
    }
}

impl Field {
    fn is_numeric(&self) -> bool {
        !matches!(self.kind, Kind::Choice(_))
    }
}
