//! LIBSVM text to a data set, a field at a time, so that no line is ever held whole.

use std::num::IntErrorKind;

use super::{IndexBase, Libsvm};
use crate::{Dataset, Error, MAX_SIZE, sparse::Sparse};

/// The most bytes in a field: enough for any double written out in full.
const MAX_FIELD: usize = 2048;

#[derive(Debug)]
pub(super) struct Parser {
    settings: Libsvm,
    line: u64,
    in_comment: bool,
    after_carriage_return: bool,
    field: Vec<u8>,
    /// The current line's label, once it has one, and its entries.
    label: Option<f64>,
    entries: Vec<(u32, f64)>,
    /// The rows so far, with their indices and labels as written.
    matrix: Sparse,
    labels: Vec<f64>,
    classes: Vec<f64>,
    has_index_zero: bool,
    /// The largest index, and the first line that has it.
    largest: Option<(u32, u64)>,
}

impl Parser {
    pub(super) fn new(settings: Libsvm) -> Self {
        Self {
            settings,
            line: 1,
            in_comment: false,
            after_carriage_return: false,
            field: vec![],
            label: None,
            entries: vec![],
            matrix: Sparse::new(0),
            labels: vec![],
            classes: vec![],
            has_index_zero: false,
            largest: None,
        }
    }

    /// Takes the next piece of the text, which may end anywhere.
    pub(super) fn feed(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.scan(bytes).map_err(|cause| Error::Libsvm { line: self.line, cause })
    }

    pub(super) fn finish(mut self) -> Result<Dataset, Error> {
        self.feed(b"\n")?;
        let Some((largest, line)) = self.largest.or(self.settings.features.map(|_| (0, 1))) else {
            let cause = "the file has no index:value pairs".into();
            return Err(Error::Libsvm { line: 1, cause });
        };
        if self.labels.is_empty() {
            return Err(Error::Libsvm { line: 1, cause: "the file has no rows".into() });
        }
        let base = u32::from(self.settings.base != IndexBase::Zero && !self.has_index_zero);
        let needed = (largest + 1 - base) as usize;
        let width = self.settings.features.unwrap_or(needed.min(MAX_SIZE));
        if needed > width {
            let cause = format!("index {largest} is beyond {width} features counted from {base}");
            return Err(Error::Libsvm { line, cause });
        }
        self.matrix.width = width;
        self.matrix.columns.iter_mut().for_each(|column| *column -= base);
        let threshold = if let [a, b] = self.classes[..] { a.min(b) } else { 0.0 };
        let labels = self.labels.iter().map(|&label| if label > threshold { 1.0 } else { -1.0 });
        Ok(Dataset { matrix: self.matrix.into(), labels: labels.collect() })
    }

    fn scan(&mut self, bytes: &[u8]) -> Result<(), String> {
        for &byte in bytes {
            match byte {
                b'\n' if self.after_carriage_return => {}
                b'\n' | b'\r' => self.end_line()?,
                _ if self.in_comment => {}
                b'#' => self.in_comment = true,
                b' ' | b'\t' => self.end_field()?,
                _ if self.field.len() < MAX_FIELD => self.field.push(byte),
                _ => return Err(format!("a field is longer than {MAX_FIELD} bytes")),
            }
            self.after_carriage_return = byte == b'\r';
        }
        Ok(())
    }

    fn end_field(&mut self) -> Result<(), String> {
        let mut bytes = std::mem::take(&mut self.field);
        let text =
            str::from_utf8(&bytes).map_or_else(|_| String::from_utf8_lossy(&bytes), Into::into);
        // Files that were joined can have a byte-order mark at the start of any line.
        match (text.trim_start_matches('\u{feff}'), self.label) {
            ("", _) => {}
            (field, None) => self.take_label(field)?,
            (field, Some(_)) => self.take_entry(field)?,
        }
        bytes.clear();
        self.field = bytes;
        Ok(())
    }

    fn take_label(&mut self, field: &str) -> Result<(), String> {
        if field.contains(':') {
            return Err(format!("the line starts with {}, not with a label", quoted(field)));
        }
        let label = number("label", field)?;
        if !self.classes.contains(&label) {
            if let [first, second] = self.classes[..] {
                return Err(format!(
                    "{label} is a third label, after {first} and {second}; two classes are needed"
                ));
            }
            self.classes.push(label);
        }
        self.label = Some(label);
        Ok(())
    }

    fn take_entry(&mut self, field: &str) -> Result<(), String> {
        let Some(colon) = field.bytes().position(|byte| byte == b':') else {
            return Err(format!("{} is not an index:value pair", quoted(field)));
        };
        let (index, value) = (&field[..colon], &field[colon + 1..]);
        if value.contains(':') {
            return Err(format!("{} has two colons; a space is missing", quoted(field)));
        }
        if index != "qid" {
            let entry = (self.index(index)?, number("value", value)?);
            self.entries.push(entry);
        }
        Ok(())
    }

    fn index(&mut self, text: &str) -> Result<u32, String> {
        let index = match text.parse::<u32>() {
            Ok(0) if self.settings.base == IndexBase::One => {
                return Err("index 0 occurs where indices count from 1".into());
            }
            Ok(index) if index as usize <= MAX_SIZE => index,
            Err(error) if *error.kind() != IntErrorKind::PosOverflow => {
                return Err(format!("the index {} is not a whole number from 0 up", quoted(text)));
            }
            _ => {
                return Err(format!("the index {} is above the limit of {MAX_SIZE}", quoted(text)));
            }
        };
        self.has_index_zero |= index == 0;
        if self.largest.is_none_or(|(largest, _)| index > largest) {
            self.largest = Some((index, self.line));
        }
        Ok(index)
    }

    fn end_line(&mut self) -> Result<(), String> {
        self.end_field()?;
        if let Some(label) = self.label.take() {
            self.entries.sort_unstable_by_key(|&(index, _)| index);
            if let Some(pair) = self.entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
                return Err(format!("index {} is repeated", pair[0].0));
            }
            self.matrix.push(self.entries.drain(..));
            self.labels.push(label);
        }
        self.in_comment = false;
        self.line += 1;
        Ok(())
    }
}

fn number(role: &str, text: &str) -> Result<f64, String> {
    let fault = match text.parse::<f64>() {
        Ok(value) if value.is_finite() => return Ok(value),
        Ok(_) => "is not finite",
        Err(_) if text.contains(',') => {
            "has a comma; use decimal points, and spaces between fields"
        }
        Err(_) if !text.is_ascii() => "has a character outside ASCII",
        Err(_) => "is not a number",
    };
    Err(format!("the {role} {} {fault}", quoted(text)))
}

/// The start of `text` for a message, with control and invisible characters escaped.
fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((cut, _)) => format!("{:?}…", &text[..cut]),
        None => format!("{text:?}"),
    }
}
