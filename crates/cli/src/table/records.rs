//! Cuts CSV into rows and cells.
//!
//! The `csv` crate lets an open quote swallow the rest of a file, and does not tell whether a cell
//! was quoted.

use std::borrow::Cow;

use anyhow::{Result, bail, ensure};

/// The most cells in a row.
const MAX_CELLS: usize = 1 << 22;

pub(crate) struct Record<'a> {
    /// Its first line, which is its row in a spreadsheet unless a cell above has several lines.
    pub(crate) row: usize,
    /// Whether it opens with a `#` that is not in quotes.
    pub(super) is_marked: bool,
    /// They have lost their quotes, and kept their spaces.
    pub(super) cells: Vec<Cow<'a, str>>,
}

impl Record<'_> {
    /// The cell in `column` as it stands. A short row ends in empty cells.
    pub(super) fn raw(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }

    /// The same without the spaces around it.
    pub(crate) fn text(&self, column: usize) -> &str {
        self.raw(column).trim()
    }

    pub(super) fn texts(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| cell.trim())
    }
}

/// The rows of a text, less its empty lines. They end at the first error.
#[derive(Clone)]
pub(super) struct Records<'a> {
    rest: &'a str,
    pub(super) delimiter: u8,
    line: usize,
}

impl<'a> Records<'a> {
    pub(super) fn new(text: &'a str, delimiter: u8) -> Self {
        Self { rest: text, delimiter, line: 1 }
    }

    /// Whether there are enough lines for over so many `rows`.
    pub(super) fn may_exceed(&self, rows: usize) -> bool {
        self.rest.split('\n').nth(rows).is_some()
    }

    fn record(&mut self) -> Result<Record<'a>> {
        let (row, is_marked) = (self.line, self.rest.trim_start_matches(' ').starts_with('#'));
        let mut cells = vec![self.cell()?];
        while let Some(rest) = self.rest.strip_prefix(char::from(self.delimiter)) {
            ensure!(cells.len() < MAX_CELLS, "row {row} has over {MAX_CELLS} cells");
            self.rest = rest;
            cells.push(self.cell()?);
        }
        Ok(Record { row, is_marked, cells })
    }

    fn cell(&mut self) -> Result<Cow<'a, str>> {
        let Some(inside) = self.rest.trim_start_matches(' ').strip_prefix('"') else {
            return Ok(self.bare().into());
        };
        // After a space, a quote is only text unless it closes the cell on the same line.
        let is_loose = self.rest.starts_with(' ');
        let closed = closing_quote(inside, is_loose).map(|end| {
            let mut after = Self { rest: &inside[end + 1..], ..*self };
            (&inside[..end], after.bare().trim_end(), after.rest)
        });
        match closed {
            Some((text, stray, rest)) if stray.is_empty() || !(is_loose || text.contains('\n')) => {
                (self.rest, self.line) = (rest, self.line + text.matches('\n').count());
                let is_plain = stray.is_empty() && !text.contains('"');
                Ok(if is_plain { text.into() } else { (text.replace("\"\"", "\"") + stray).into() })
            }
            _ if is_loose => Ok(self.bare().into()),
            _ => bail!(open_quote(self.line, inside)),
        }
    }

    /// Takes the text up to the end of the cell.
    fn bare(&mut self) -> &'a str {
        let end = self.rest.bytes().position(|byte| byte == self.delimiter || byte == b'\n');
        let (text, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        text
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Result<Record<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        let rest = self.rest.trim_start_matches('\n');
        (self.rest, self.line) = (rest, self.line + self.rest.len() - rest.len());
        (!rest.is_empty()).then(|| self.record().inspect_err(|_| self.rest = ""))
    }
}

/// Where the first quote in `text` stands that is not doubled.
fn closing_quote(text: &str, on_one_line: bool) -> Option<usize> {
    let mut from = 0;
    loop {
        let at = from + text[from..].find(|c| c == '"' || on_one_line && c == '\n')?;
        match &text.as_bytes()[at..] {
            [b'"', b'"', ..] => from = at + 2,
            [b'"', ..] => return Some(at),
            _ => return None,
        }
    }
}

/// The message for a quote that opens in `row` before `text`, and takes in the rows below.
pub(super) fn open_quote(row: usize, text: &str) -> String {
    format!(
        "row {row}: the quote before `{:.40}` is not closed; close it, or delete it",
        text.lines().next().unwrap_or_default()
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cut(text: &str) -> Result<Vec<(usize, Vec<Cow<'_, str>>)>> {
        Records::new(text, b',').map(|record| record.map(|r| (r.row, r.cells))).collect()
    }

    #[test]
    fn whatever_the_csv_crate_writes_reads_back() {
        let symbols = ["", "\"", ",", " ", "\n", "#", "é"];
        let cells = symbols
            .iter()
            .flat_map(|a| symbols.iter().flat_map(move |b| symbols.map(|c| [a, b, c].concat())));
        for cell in cells {
            let mut writer = csv::Writer::from_writer(vec![]);
            writer.write_record([&cell, "1", &cell]).unwrap();
            let text = String::from_utf8(writer.into_inner().unwrap()).unwrap().repeat(2);
            let (row, below) =
                (vec![Cow::from(&cell), "1".into(), Cow::from(&cell)], text.lines().count() / 2);
            assert_eq!(cut(&text).unwrap(), [(1, row.clone()), (1 + below, row)], "{text}");
        }
    }

    #[test]
    fn quotes_that_people_type_are_text_unless_they_take_in_other_rows() {
        let typed = cut("5\", \"a, b\" ,\"c\" d, \"e\n").unwrap();
        assert_eq!(typed[0].1, ["5\"", "a, b", "c d", " \"e"]);
        for text in ["x\n\n1,\"best\n2,ok\n", "x\n\n1,\"best\n2,\"ok\"\n", "x\n\n1,\"best"] {
            assert!(
                cut(text).unwrap_err().to_string().starts_with("row 3: the quote before `best`")
            );
        }
    }
}
