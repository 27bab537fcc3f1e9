//! The curve of a program that prints a value after each stage.

use anyhow::{Result, anyhow};
use nought::Trial;

use crate::job::Job;
use crate::value::{Answers, NotFinite, Reader, Reading};

/// What it has printed so far.
pub(super) struct Stages<'a> {
    job: &'a Job,
    pub(super) curve: Vec<f64>,
    /// The last stage, or what was wrong with it.
    last: Option<Result<Reading>>,
    /// Why the last line that was passed over is no stage.
    passed: Option<anyhow::Error>,
    /// Whether it has printed more than a whole run has.
    has_overrun: bool,
}

impl<'a> Stages<'a> {
    pub(super) fn new(job: &'a Job) -> Self {
        Self { job, curve: vec![], last: None, passed: None, has_overrun: false }
    }

    /// Takes more of the output, or with `None` its end.
    pub(super) fn push(
        &mut self,
        answers: &mut Answers<'_>,
        reader: &Reader,
        bytes: Option<&[u8]>,
    ) {
        let Some(bytes) = bytes else {
            answers.close();
            return self.take(answers, reader);
        };
        for line in bytes.split_inclusive(|&byte| byte == b'\n' || byte == b'\r') {
            answers.push(line);
            self.take(answers, reader);
        }
    }

    fn take(&mut self, answers: &mut Answers<'_>, reader: &Reader) {
        if answers.count() == 0 {
            return;
        }
        match answers.take(Some(1), "its output") {
            // With no pattern, only a line that is a number is a stage.
            Err(cause) if matches!(reader, Reader::LastLine) && !cause.is::<NotFinite>() => {
                self.passed = Some(cause);
            }
            _ if Some(self.curve.len()) == self.job.stages => self.has_overrun = true,
            _ if matches!(self.last, Some(Err(_))) => {}
            found => {
                self.curve.extend(found.as_ref().ok().map(|reading| reading.numbers[0]));
                self.last = Some(found);
            }
        }
    }

    /// Whether the program is to be ended. After its last stage it may still save its work.
    pub(super) fn are_over(&self, trial: &Trial) -> bool {
        let is_barred =
            || (1..).zip(&self.curve).any(|(stage, &value)| !trial.goes_on(stage, value));
        let is_whole = Some(self.curve.len()) == self.job.stages;
        self.has_overrun || matches!(self.last, Some(Err(_))) || !is_whole && is_barred()
    }

    /// The last stage, or why there is none.
    pub(super) fn reading(&mut self) -> Result<Reading> {
        let lack =
            anyhow!("it printed no stage: a line with a number alone, or that matches --pattern");
        self.last.take().unwrap_or_else(|| Err(self.passed.take().unwrap_or(lack)))
    }
}
