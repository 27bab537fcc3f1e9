//! Checks that a persistent program gives one answer to each line of input.
//!
//! After one line too many, such as a banner, each value would go to the next point. Nothing in the
//! output shows that. But such a program is always at work on one more answer, so if it is asked
//! nothing for a little longer than an evaluation takes, that answer gives it away.

use std::fmt;
use std::time::{Duration, Instant};

use super::Program;
use super::process::{GRACE, POLL, Process};
use crate::text::say;
use crate::value::NotFinite;

/// The first answers, any of which may be a line of a banner, and the first of the later ones after
/// which there is a pause, as there is whenever their count has doubled.
const EARLY: u64 = 8;
const LATE: u64 = 64;
/// What a busy machine may add to a quick evaluation.
const SLACK: Duration = Duration::from_millis(100);

/// The proof that values were taken for the wrong points.
#[derive(Clone, Debug)]
pub(crate) struct OutOfStep {
    first: String,
    unasked: String,
}

impl fmt::Display for OutOfStep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "the program printed more than one line for a line of input, so values have gone to the \
             wrong points. Its first answer was `{}`, and `{}` came unasked. Send a banner or any \
             other stray line to stderr, or use a --pattern that only the answers match",
            self.first, self.unasked
        )
    }
}

impl std::error::Error for OutOfStep {}

/// What one process has answered.
#[derive(Default)]
pub(super) struct Step {
    answers: u64,
    first: String,
    /// When the last answer came, and how long the next may take if it is under way.
    last: Option<Instant>,
    due: Duration,
    /// The longest pause so far.
    paused: Duration,
}

impl Step {
    /// Takes the `line` of an answer that was awaited for so long, and may pause to look for another.
    pub(super) fn answered(
        &mut self,
        process: &mut Process<'_>,
        line: &str,
        waited: Duration,
    ) -> Result<(), OutOfStep> {
        // A program that lags was at work before it was asked.
        let idle = self.last.map_or(Duration::ZERO, |last| last.elapsed().saturating_sub(waited));
        self.answers += 1;
        let slack = if self.answers <= EARLY { SLACK } else { Duration::ZERO };
        self.due = 2 * (waited + idle.min(GRACE)) + slack;
        let pauses = match self.answers {
            // The time of the first may be that of a banner, which says nothing.
            1 => {
                line.clone_into(&mut self.first);
                false
            }
            ..=EARLY => self.due > 2 * self.paused,
            answers => answers >= LATE && answers.is_power_of_two(),
        };
        if pauses {
            self.paused = self.due;
            self.listen(process, self.due, Program::is_cancelled)?;
        }
        self.last = Some(Instant::now());
        Ok(())
    }

    /// Whether there has been no pause yet.
    pub(super) fn is_unproven(&self) -> bool {
        self.paused.is_zero()
    }

    /// Looks for an answer that has come before its question.
    pub(super) fn check(&self, process: &mut Process<'_>) -> Result<(), OutOfStep> {
        let began = Instant::now();
        while began.elapsed() < POLL && process.listen(Duration::ZERO) {}
        self.unasked(process)
    }

    /// Ends the process. What it prints once its input is closed may be a farewell.
    pub(super) fn dismiss(&self, mut process: Process<'_>) -> Result<(), OutOfStep> {
        let is_cut_off = |program: &Program| program.signals.caught().is_some();
        self.listen(&mut process, (self.due + SLACK).min(GRACE), is_cut_off)?;
        process.dismiss();
        if let Err(OutOfStep { first, unasked }) = self.unasked(&mut process) {
            say(format!(
                "warning: the program printed `{unasked}` as it ended. If that answers its last \
                 input, then `{first}` or a later line was stray, and the result is wrong"
            ));
        }
        Ok(())
    }

    fn listen(
        &self,
        process: &mut Process<'_>,
        pause: Duration,
        is_over: fn(&Program) -> bool,
    ) -> Result<(), OutOfStep> {
        let began = Instant::now();
        while let Some(left) = pause.checked_sub(began.elapsed())
            && process.status().is_none()
            && !is_over(process.program)
        {
            process.listen(left.min(POLL));
            self.unasked(process)?;
        }
        Ok(())
    }

    /// Passes over a line that could not have been taken for a value.
    fn unasked(&self, process: &mut Process<'_>) -> Result<(), OutOfStep> {
        if process.answers.count() == 0 {
            return Ok(());
        }
        let unasked = match process.answers.take(process.program.job.printed(), "") {
            Ok(reading) => reading.line,
            Err(cause) => match cause.downcast::<NotFinite>() {
                Ok(NotFinite(number)) => number.to_string(),
                Err(_) => return Ok(()),
            },
        };
        Err(OutOfStep { first: self.first.clone(), unasked })
    }
}
