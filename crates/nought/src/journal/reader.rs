//! Reads a journal line by line.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use serde_json::Value;

use super::format::{Header, Record, Row};
use super::{JournalError, unknown};
use crate::config::Config;

/// What messages call a journal that has no path.
pub(super) const IN_MEMORY: &str = "the saved journal";
/// The longest line, which has room for over a million variables.
const MAX_LINE: u64 = 1 << 28;
const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";
/// How every release begins the first line.
const OPENING: &[u8] = br#"{"nought_journal":"#;

/// The lines of a journal.
pub(super) struct Reader<'a, R> {
    source: R,
    path: &'a Path,
    text: Vec<u8>,
    number: u64,
    offset: u64,
    /// The run's settings without its rows, and its count of residuals once that is known.
    settings: Config,
    residuals: Option<usize>,
    keys: Keys,
    pub(super) end: End,
}

/// The keys of the evaluations so far. They mostly follow one another, so each is a bit in a word.
#[derive(Default)]
struct Keys(HashMap<u64, u64>);

impl Keys {
    /// Adds `key`, and says whether it is new.
    fn insert(&mut self, key: u64) -> bool {
        let (word, bit) = (self.0.entry(key / 64).or_default(), 1 << (key % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    }
}

/// How a journal stands after its last whole record.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct End {
    /// The bytes up to there, and whether they end in a newline.
    pub(super) length: u64,
    pub(super) terminated: bool,
    /// The format of the lines there.
    pub(super) format: u64,
}

/// Opens the journal at `path` for reading, even while a run is writing it.
pub(super) fn open(path: &Path) -> Result<BufReader<File>, JournalError> {
    File::open(path).map(BufReader::new).map_err(JournalError::io("open", path))
}

/// Whether there is a file at `path` that holds more than the torn first line of a journal.
pub(super) fn holds_anything(path: &Path) -> bool {
    let is_unstarted = || {
        let (mut source, mut line) = (open(path).ok()?, vec![]);
        source.by_ref().take(MAX_LINE).read_until(b'\n', &mut line).ok()?;
        Some(source.fill_buf().ok()?.is_empty() && is_torn_header(&line))
    };
    path.metadata().is_ok_and(|file| file.len() > 0) && is_unstarted() != Some(true)
}

/// Whether `line` is the beginning of a first line, which a power cut may have filled with zeros.
fn is_torn_header(line: &[u8]) -> bool {
    let line = line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line).trim_ascii_end();
    let line = &line[..line.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)];
    let is_cut = || serde_json::from_slice::<Value>(line).is_err_and(|cause| cause.is_eof());
    OPENING.starts_with(line) || line.starts_with(OPENING) && is_cut()
}

impl<'a, R: BufRead> Reader<'a, R> {
    /// Reads the first line.
    pub(super) fn new(source: R, path: &'a Path) -> Result<(Header, Self), JournalError> {
        let (text, settings, keys, end) = Default::default();
        let mut reader =
            Self { source, path, text, number: 0, offset: 0, settings, residuals: None, keys, end };
        let header = reader.header()?;
        header.settings.check().map_err(|cause| reader.malformed(cause))?;
        reader.settings = header.settings.variables_alone();
        reader.residuals = header.settings.earlier_residuals();
        reader.end =
            End { length: reader.offset, terminated: reader.is_whole(), format: header.format };
        Ok((header, reader))
    }

    /// The next record, if there is one.
    pub(super) fn record(&mut self) -> Result<Option<Record>, JournalError> {
        let Some(record) = self.parse()? else { return Ok(None) };
        if let Some(problem) = record.fault(&self.settings, &mut self.residuals) {
            return Err(self.malformed(problem));
        }
        if let Record::Evaluation(Row { key, .. }) = record
            && !self.keys.insert(key)
        {
            return Err(self.malformed(format!(
                "an earlier line has the evaluation with key {key} too; delete one of the two"
            )));
        }
        let format = if let Record::Upgrade { format } = record { format } else { self.end.format };
        self.end = End { length: self.offset, terminated: self.is_whole(), format };
        Ok(Some(record))
    }

    fn header(&mut self) -> Result<Header, JournalError> {
        const ALIEN: &str = "this is not a nought journal";
        let opening = self.source.fill_buf().map_err(JournalError::io("read", self.path))?;
        if let [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [b'{', 0, ..] | [0, b'{', ..] = opening {
            return Err(self.malformed("a journal is UTF-8, but this is UTF-16; convert it"));
        }
        if opening.first() == Some(&0) {
            return Err(self.malformed(ALIEN));
        }
        if !self.advance()? {
            return Err(self.malformed("the file is empty: no run was recorded, so start it anew"));
        }
        if !self.is_whole() && is_torn_header(&self.text) {
            return Err(self.malformed("it is cut short: no run was recorded, so start it anew"));
        }
        let text = self.text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&self.text);
        let header: Value = serde_json::from_slice(text).map_err(|cause| {
            self.malformed(format!("{ALIEN}, or its settings are damaged: {}", reason(&cause)))
        })?;
        let format = header["nought_journal"].as_u64().ok_or_else(|| self.malformed(ALIEN))?;
        Header::parse(header, format).map_err(|problem| self.malformed(problem))
    }

    /// A crash can tear only the last line, so only that one may be dropped.
    fn parse(&mut self) -> Result<Option<Record>, JournalError> {
        if !self.advance()? {
            return Ok(None);
        }
        let cause = match Record::parse(self.text.trim_ascii_end(), self.end.format) {
            Ok(record) => return Ok(Some(record)),
            Err(cause) => cause,
        };
        if self.text.starts_with(OPENING) {
            return Err(self.malformed("a second journal begins here; give each a file of its own"));
        }
        // An editor may have ended the torn line, and a power cut may have filled it with zeros.
        let (whole, error) = (self.is_whole(), self.malformed(reason(&cause)));
        let torn = cause.is_eof() || self.text.contains(&0) || (!whole && !cause.is_data());
        // A run may be writing the rest of an unfinished line just now, so look no further.
        if torn && (!whole || !self.advance()?) { Ok(None) } else { Err(error) }
    }

    /// Reads the next line that is not blank, if there is one.
    fn advance(&mut self) -> Result<bool, JournalError> {
        loop {
            self.text.clear();
            let read: io::Result<usize> =
                self.source.by_ref().take(MAX_LINE).read_until(b'\n', &mut self.text);
            let length = read.map_err(JournalError::io("read", self.path))? as u64;
            (self.number, self.offset) = (self.number + 1, self.offset + length);
            if length == MAX_LINE {
                return Err(self.malformed(format!("the line is over {} MB", MAX_LINE >> 20)));
            }
            if length == 0 || !self.text.trim_ascii().is_empty() {
                return Ok(length > 0);
            }
        }
    }

    fn is_whole(&self) -> bool {
        self.text.ends_with(b"\n")
    }

    pub(super) fn malformed(&self, problem: impl ToString) -> JournalError {
        let (path, line) = (self.path.into(), self.number.max(1));
        JournalError::Malformed { path, line, problem: problem.to_string() }
    }
}

/// The parser's message, less its line number, which is always 1.
fn reason(cause: &serde_json::Error) -> String {
    let plain = || cause.to_string().replace(" at line 1 column ", " at column ");
    unknown::refusal(cause).unwrap_or_else(plain)
}
