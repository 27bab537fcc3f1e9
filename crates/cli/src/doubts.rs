//! Signs that a value which was read is not the one that was meant.

use std::sync::LazyLock;

use anyhow::{Result, ensure};
use regex_lite::Regex;

use crate::job::Job;
use crate::program::hides_failures;
use crate::text::{clip, labelled};
use crate::value::{PRICED, Reading};

/// The characters of stderr that the result's warning quotes.
const QUOTED: usize = 300;
const PIPEFAIL: &str = "A pipeline has the status of its last program alone, so one before it may \
    have failed. Use `bash -o pipefail -c`";

/// The words of a failure. `error: 0.25` is a result, and `0 failed` a count.
static COMPLAINT: LazyLock<Regex> = LazyLock::new(|| {
    let words = r"(?im)error\W+[a-z]|(?:^|\D )fail(?:ed|ure)\b(?:$|[^:=])|\b(?:fatal|cannot|can't|invalid|not found|no such|denied|killed|aborted|traceback|segmentation fault|usage:)";
    Regex::new(words).expect("the pattern is valid")
});

/// What the values of one sitting have shown.
pub(crate) struct Doubts {
    has_pipeline: bool,
    /// −1 if the largest value is the best.
    sign: f64,
    first: Option<Reading>,
    /// The best value, and its stderr if that is suspect.
    best: (f64, Option<String>),
    /// The evaluations that gave a value and a suspect stderr.
    suspects: u64,
}

impl Doubts {
    pub(crate) fn new(job: &Job, maximize: bool) -> Self {
        Self {
            has_pipeline: hides_failures(&job.command),
            sign: if maximize { -1.0 } else { 1.0 },
            first: None,
            best: (f64::INFINITY, None),
            suspects: 0,
        }
    }

    /// Takes an evaluation that gave a value, and returns any warning that is due. A value in
    /// another unit than the first is an error.
    pub(crate) fn see(&mut self, reading: &Reading, stderr: &str) -> Result<Option<String>> {
        if reading.line == PRICED {
            return Ok(None);
        }
        let first = self.first.get_or_insert_with(|| reading.clone());
        ensure!(
            first.unit == reading.unit,
            "the value's unit has changed, from `{}` to `{}`; have the program print it in one unit",
            first.line,
            reading.line
        );
        let is_suspect = !stderr.is_empty() && (self.has_pipeline || COMPLAINT.is_match(stderr));
        let value = self.sign * reading.numbers[0];
        if value < self.best.0 {
            self.best = (value, is_suspect.then(|| stderr.to_owned()));
        }
        self.suspects += u64::from(is_suspect);
        Ok((is_suspect && self.suspects == 1).then(|| {
            let advice = if self.has_pipeline { format!("\n{PIPEFAIL}.") } else { String::new() };
            let (value, stderr) = (reading.numbers[0], labelled("stderr", stderr));
            format!("warning: the program gave the value {value:?} and status 0, but may have failed:\n{stderr}{advice}")
        }))
    }

    /// The message of a warning for the result, if its best value may be that of a failure.
    pub(crate) fn verdict(&self) -> Option<String> {
        let stderr = self.best.1.as_ref()?;
        let line =
            stderr.lines().find(|line| COMPLAINT.is_match(line)).or(stderr.lines().last())?;
        let advice = if self.has_pipeline {
            PIPEFAIL
        } else {
            "Have it end with another status if it fails"
        };
        Some(format!(
            "the best value came with `{}` on stderr, and {} evaluations in all wrote the like. {advice}",
            clip(line, QUOTED),
            self.suspects
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_complaint_is_told_from_a_log() {
        for line in [
            "xz: Error: bad preset",
            "ValueError: negative size",
            "sh: 1: zstd: not found",
            "solver failed",
        ] {
            assert!(COMPLAINT.is_match(line), "{line}");
        }
        for line in ["test error: 0.25", "12 passed, 0 failed", "failed: 0", "100%|###| 10/10"] {
            assert!(!COMPLAINT.is_match(line), "{line}");
        }
    }
}
