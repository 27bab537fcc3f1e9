//! CSV as people, spreadsheets and other tuners save it.
//!
//! [`Table::find`] locates columns by their names, and [`Table::read`] gives their numbers. Whatever
//! is unclear is an error that names its row, and whatever is left out gets a warning.

mod cell;
mod choice;
mod header;
mod left_out;
mod reader;
mod records;
mod totals;

use anyhow::Result;

pub(crate) use self::choice::{Choice, inert};
pub(crate) use self::header::{Wanted, tuned_name};
pub(crate) use self::left_out::LeftOut;
pub(crate) use self::reader::Line;
use self::reader::Reader;
pub(crate) use self::records::Record;
use self::records::Records;

/// The column in which a report keeps a program's stderr, which may look like anything.
pub(crate) const FAILURE: &str = "failure";

pub(crate) struct Table<'a> {
    header: Record<'a>,
    body: Records<'a>,
}

/// A column to read.
pub(crate) struct Field {
    pub(crate) column: usize,
    pub(crate) kind: Kind,
    /// Whether an empty cell is read as NaN, for the caller to judge.
    pub(crate) is_optional: bool,
}

/// What a column holds.
pub(crate) enum Kind {
    /// A finite number.
    Number,
    /// A number, or NaN where the cell says that there is none.
    Outcome,
    /// An option, which is read as its index. A row with any other text is left out.
    Choice(Box<Choice>),
}

/// What was read.
pub(crate) struct Rows {
    /// Row after row, a number for each field.
    pub(crate) numbers: Vec<f64>,
    pub(crate) warnings: Vec<String>,
}

/// Why a caller leaves a row out, to follow "left out 3 rows", and the text that shows it.
pub(crate) type Objection = Option<(&'static str, String)>;

impl Table<'_> {
    pub(crate) fn headings(&self) -> impl Iterator<Item = &str> {
        self.header.texts()
    }

    pub(crate) fn heading(&self, column: usize) -> &str {
        self.header.text(column)
    }

    /// Reads the `fields` of every row to which the caller has no `objection`. There may be `most`.
    pub(crate) fn read(
        &self,
        fields: &[Field],
        most: usize,
        objection: impl Fn(&Record<'_>) -> Objection,
    ) -> Result<Rows> {
        Reader::new(self, fields, most)?.read(objection)
    }

    /// Shows `take` every row but the comments, for a caller that may leave none out by mistake.
    pub(crate) fn visit(
        &self,
        fields: &[Field],
        most: usize,
        take: impl FnMut(&Line<'_>) -> Result<()>,
    ) -> Result<()> {
        Reader::new(self, fields, most)?.visit(take)
    }
}
