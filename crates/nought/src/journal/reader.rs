//! Reads a journal line by line, and replays it.

use std::io::{self, BufRead, Read};
use std::path::Path;

use serde::Deserialize;
use serde_json::Value;

use super::JournalError;
use super::course::Course;
use super::format::{FORMAT, Header, Record, Row};

/// What messages call a journal that has no path.
pub(super) const IN_MEMORY: &str = "the saved journal";
/// The longest line, which has room for over a million variables.
const MAX_LINE: u64 = 1 << 28;
const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// A run, as far as its journal goes.
pub(super) struct Replay {
    pub(super) header: Header,
    pub(super) course: Course,
    /// The bytes up to the end of the last whole record.
    pub(super) length: u64,
    /// Whether those bytes end in a newline.
    pub(super) terminated: bool,
}

/// Replays the journal in `source`, showing `visit` each evaluation.
pub(super) fn replay(
    source: impl BufRead,
    path: &Path,
    mut visit: impl FnMut(&Row),
) -> Result<Replay, JournalError> {
    let mut lines = Lines { source, path, text: vec![], number: 0, offset: 0 };
    let header = lines.header()?;
    let settings = header.settings.load();
    let dimension = settings.start.len();
    let course = Course::new(settings).map_err(|cause| lines.malformed(cause))?;
    let mut replay = Replay { header, course, length: lines.offset, terminated: lines.is_whole() };
    while let Some(record) = lines.record()? {
        if let Some(problem) = record.fault(dimension) {
            return Err(lines.malformed(problem));
        }
        if let Record::Evaluation(row) = &record {
            visit(row);
            // An error here ended the run at the time, and the course now shows that.
            replay.course.apply(record).ok();
        } else {
            replay.course.apply(record).map_err(|cause| lines.malformed(cause))?;
        }
        (replay.length, replay.terminated) = (lines.offset, lines.is_whole());
    }
    Ok(replay)
}

struct Lines<'a, R> {
    source: R,
    path: &'a Path,
    text: Vec<u8>,
    number: u64,
    offset: u64,
}

impl<R: BufRead> Lines<'_, R> {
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
        let text = self.text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&self.text);
        let header: Value = serde_json::from_slice(text).map_err(|cause| {
            self.malformed(format!("{ALIEN}, or its settings are damaged: {}", reason(&cause)))
        })?;
        match header["nought_journal"].as_u64() {
            Some(FORMAT) => Header::deserialize(header).map_err(|cause| self.malformed(cause)),
            Some(format) => Err(self.malformed(format!(
                "the journal has format {format}, but this release reads {FORMAT}; upgrade nought"
            ))),
            None => Err(self.malformed(ALIEN)),
        }
    }

    /// The next record. A crash can tear only the last line, so only that one may be dropped.
    fn record(&mut self) -> Result<Option<Record>, JournalError> {
        if !self.advance()? {
            return Ok(None);
        }
        let cause = match serde_json::from_slice(self.text.trim_ascii_end()) {
            Ok(record) => return Ok(Some(record)),
            Err(cause) => cause,
        };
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

    fn malformed(&self, problem: impl ToString) -> JournalError {
        let (path, line) = (self.path.into(), self.number.max(1));
        JournalError::Malformed { path, line, problem: problem.to_string() }
    }
}

/// The parser's message, less its line number, which is always 1.
fn reason(cause: &serde_json::Error) -> String {
    cause.to_string().replace(" at line 1 column ", " at column ")
}
