//! Finds the value in a program's output, in bounded memory.

use std::fmt;

use anyhow::{Context, Result, bail, ensure};
use regex_lite::{Match, Regex};

use crate::number::parse_number;

/// The longest line of stdout that is read.
const MAX_LINE: usize = 1 << 20;
/// The bytes kept from the end of stderr.
const TAIL: usize = 2000;

/// Watches stdout for answers: lines that are not blank, or that match the pattern.
pub(super) struct Answers<'a> {
    pattern: Option<&'a Regex>,
    /// The unfinished line, cut off just past the limit.
    line: Vec<u8>,
    last: Vec<u8>,
    /// The answers since the last was taken.
    pub(super) count: u64,
    /// Whether the output opened with UTF-16's mark, once it has opened.
    wide: Option<bool>,
}

impl<'a> Answers<'a> {
    pub(super) fn new(pattern: Option<&'a Regex>) -> Self {
        Self { pattern, line: vec![], last: vec![], count: 0, wide: None }
    }

    pub(super) fn push(&mut self, bytes: &[u8]) {
        let marked = || matches!(bytes, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]);
        let narrowed: Vec<_>;
        let bytes = if *self.wide.get_or_insert_with(marked) {
            // This recovers the ASCII, which is all that a number needs.
            narrowed = bytes.iter().copied().filter(|byte| (1..0xFE).contains(byte)).collect();
            &narrowed
        } else {
            bytes
        };
        // A lone carriage return ends a line too, as it does in a progress bar.
        for (index, part) in bytes.split(|&byte| byte == b'\n' || byte == b'\r').enumerate() {
            if index > 0 {
                self.end_line();
            }
            let room = MAX_LINE + 1 - self.line.len();
            self.line.extend_from_slice(&part[..part.len().min(room)]);
        }
    }

    pub(super) fn end_line(&mut self) {
        let is_answer = match self.pattern {
            _ if self.line.len() > MAX_LINE => true,
            _ if self.line.trim_ascii().is_empty() => false,
            Some(pattern) => pattern.is_match(&text(&self.line)),
            None => true,
        };
        if is_answer {
            std::mem::swap(&mut self.line, &mut self.last);
            self.count += 1;
        }
        self.line.clear();
    }

    /// The value in the last answer, and then those of so many `constraints`.
    pub(super) fn take(&mut self, constraints: usize) -> Result<Vec<f64>> {
        match (std::mem::take(&mut self.count), self.pattern) {
            (0, None) => bail!("it printed nothing on stdout"),
            (0, Some(_)) => bail!("no line of its stdout matches the pattern"),
            _ => ensure!(self.last.len() <= MAX_LINE, "it printed a line of over 1 MB"),
        }
        let line = text(&self.last);
        let read = |text: &str| {
            if constraints == 0 { Ok(vec![parse_number(text)?]) } else { numbers(text) }
        };
        let found = match self.pattern {
            Some(pattern) => {
                // Past the first, groups count only if there are constraints for them.
                let picked =
                    pick(pattern, &line).take(if constraints == 0 { 1 } else { usize::MAX });
                read(&picked.collect::<Vec<_>>().join(" ")).context("the pattern's match")?
            }
            None => read(&line).context("the last line of its stdout")?,
        };
        let is_failure = found.iter().any(|number| !number.is_finite());
        ensure!(
            is_failure || found.len() == 1 + constraints,
            Miscount { found: found.len(), constraints }
        );
        Ok(found)
    }
}

/// An answer with the wrong count of numbers.
#[derive(Debug)]
pub(super) struct Miscount {
    found: usize,
    constraints: usize,
}

impl fmt::Display for Miscount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self { found, constraints }, wanted) = (self, self.constraints + 1);
        write!(
            f,
            "--outcome-constraints {constraints} needs {wanted} numbers on one line, but it printed {found}"
        )
    }
}

/// Numbers with spaces between, and perhaps a comma or a semicolon before those.
fn numbers(text: &str) -> Result<Vec<f64>> {
    text.split_whitespace().map(|word| parse_number(word.trim_end_matches([',', ';']))).collect()
}

fn text(line: &[u8]) -> std::borrow::Cow<'_, str> {
    String::from_utf8_lossy(line.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(line))
}

/// The groups of the last match, or all of it if there are none.
fn pick<'a>(pattern: &Regex, line: &'a str) -> impl Iterator<Item = &'a str> {
    let mut groups: Vec<_> =
        pattern.captures_iter(line).last().map_or(vec![], |c| c.iter().flatten().collect());
    let end = groups.first().map_or(0, Match::end);
    groups.drain(..usize::from(groups.len() > 1));
    groups.into_iter().map(move |found| completed(line, found, end))
}

/// A match that comes to its `end` inside a number, as `[0-9.]+` does in `1.5D-03` or `1,5`, takes in
/// the rest.
fn completed<'a>(line: &'a str, found: Match<'a>, end: usize) -> &'a str {
    let rest = if found.end() == end { &line.as_bytes()[found.end()..] } else { &[] };
    let joint = match rest {
        [b'e' | b'E' | b'd' | b'D', b'+' | b'-', b'0'..=b'9', ..] => 2,
        [b'e' | b'E' | b'd' | b'D', b'0'..=b'9', ..] => 1,
        [b',' | b'.', b'0'..=b'9', ..] if !found.as_str().contains('.') => 1,
        _ => return found.as_str(),
    };
    let more = rest[joint..].iter().take_while(|byte| b"0123456789eEdD+-".contains(byte)).count();
    &line[found.start()..found.end() + joint + more]
}

/// The end of stderr.
#[derive(Default)]
pub(super) struct Tail(Vec<u8>);

impl Tail {
    pub(super) fn push(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
        self.0.drain(..self.0.len().saturating_sub(TAIL));
    }

    pub(super) fn take(&mut self) -> String {
        let bytes = std::mem::take(&mut self.0);
        let cut = if bytes.len() == TAIL { "…" } else { "" };
        format!("{cut}{}", String::from_utf8_lossy(&bytes).trim())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Reads `output` whole and in twos, which must agree.
    fn value(output: &[u8], pattern: Option<&str>) -> Result<f64, String> {
        let pattern = pattern.map(|pattern| Regex::new(pattern).unwrap());
        let [whole, pieces] = [usize::MAX, 2].map(|size| {
            let mut answers = Answers::new(pattern.as_ref());
            output.chunks(size).for_each(|chunk| answers.push(chunk));
            answers.end_line();
            assert!(answers.line.capacity().max(answers.last.capacity()) <= 2 * MAX_LINE + 2);
            answers.take(0).map(|found| found[0]).map_err(|cause| format!("{cause:#}"))
        });
        assert_eq!(whole, pieces);
        whole
    }

    #[test]
    fn the_value_is_the_last_line_that_is_not_blank() {
        for output in [
            &b"1.5"[..],
            b"step 1\r\n7\r\n 1.5 \r\n\r\n \t\n",
            b"10%\r50%\r1.5\n",
            b"caf\xE9\n1.5\n",
            b"\xEF\xBB\xBF1.5\n",
            b"\xFF\xFE1\0.\x005\0\r\0\n\0",
            &[&vec![b'x'; 3 * MAX_LINE][..], b"\n1.5"].concat(),
        ] {
            assert_eq!(value(output, None), Ok(1.5));
        }
        assert!(value(&vec![b'1'; 3 * MAX_LINE], None).unwrap_err().contains("over 1 MB"));
        assert!(value(b"1.5\ndone\n", None).unwrap_err().contains("\"done\" is not a number"));
        assert!(value(b"\n", None).unwrap_err().contains("nothing"));
    }

    #[test]
    fn constraints_follow_the_value_on_its_line_or_in_later_groups() {
        let read = |line: &str, pattern: Option<&str>| {
            let pattern = pattern.map(|pattern| Regex::new(pattern).unwrap());
            let mut answers = Answers::new(pattern.as_ref());
            answers.push(format!("{line}\n").as_bytes());
            answers.take(2).map_err(|cause| format!("{cause:#}"))
        };
        for (line, pattern) in [
            ("1.5 -2\t3e-1", None),
            ("1.5, -2; 0.3", None),
            ("out: 1.5 -2 0.3", Some("out:(.*)")),
            ("f=1.5 g=-2 h=3D-1", Some(r"f=(\S+) g=(\S+) h=(\d)")),
        ] {
            assert_eq!(read(line, pattern), Ok(vec![1.5, -2.0, 0.3]), "{line}");
        }
        assert!(read("1,5 2 3", None).unwrap_err().contains("comma"));
        assert!(
            read("1 2", None)
                .unwrap_err()
                .contains("needs 3 numbers on one line, but it printed 2")
        );
    }

    #[test]
    fn a_pattern_picks_its_last_match_and_never_half_a_number() {
        let loss = Some("loss=([0-9.]+)");
        assert_eq!(value(b"loss=9\nloss=3 loss=1.5, ok\ndone", loss), Ok(1.5));
        assert_eq!(value(b"loss=1.5D-03 ok", loss), Ok(1.5e-3));
        assert_eq!(value(b"loss=1.5,7", loss), Ok(1.5));
        assert_eq!(value(b"1,5", Some("^([^,]*),")), Ok(1.0));
        assert_eq!(value(b"2.5 0 0\n", Some(r"^\S+")), Ok(2.5));
        assert!(value(b"loss=1,5", loss).unwrap_err().contains("comma"));
        assert!(value(b"1.5", loss).unwrap_err().contains("matches the pattern"));
    }
}
