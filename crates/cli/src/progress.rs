//! Progress on stderr: a bar on a terminal, and plain lines anywhere else.
//!
//! A terminal shows a bar with the current estimate and the time left. A pipe gets a plain line at
//! each tenth of the budget, and each minute in which a value came in.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use nought::Journal;
use nought::frontend::{self, rounded};

use crate::job::Job;
use crate::parameter::{Parameter, Setting};
use crate::text::{duration, printable, say};
use crate::value::Reading;

const REDRAW: Duration = Duration::from_millis(100);
/// A log gets this many lines over the budget, and one at least this often while values come in.
const LINES: u64 = 10;
const LONGEST_SILENCE: Duration = Duration::from_secs(60);
/// The failures that are announced. Later ones are only counted.
const ANNOUNCED: u64 = 3;
/// The parameters whose estimates are shown.
const SHOWN: usize = 6;

pub(crate) struct Progress {
    bar: ProgressBar,
    quiet: bool,
    parameters: Vec<Parameter>,
    conditions: nought::frontend::Conditions,
    /// The time, and the count of evaluations, at the start and at the last display.
    start: (Instant, u64),
    shown: (Instant, u64),
    failures: u64,
    has_value: bool,
}

impl Progress {
    pub(crate) fn new(journal: &Journal, job: &Job, quiet: bool) -> Self {
        let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::new(journal.budget()) };
        let style = ProgressStyle::with_template("{bar:24.cyan/blue} {prefix}\n{wide_msg}");
        let style = style.expect("the template is valid").progress_chars("━╸─");
        let start = (Instant::now(), frontend::spent(journal));
        Self {
            bar: bar.with_style(style).with_finish(ProgressFinish::AndClear),
            quiet,
            parameters: job.parameters.iter().take(SHOWN).cloned().collect(),
            conditions: job.conditions.clone(),
            start,
            shown: start,
            failures: 0,
            has_value: false,
        }
    }

    pub(crate) fn update(&mut self, journal: &Journal) {
        let (made, waited) = (frontend::spent(journal), self.shown.0.elapsed());
        let due = if self.bar.is_hidden() {
            let new = made - self.shown.1;
            new >= journal.budget().div_ceil(LINES) || (new > 0 && waited >= LONGEST_SILENCE)
        } else {
            waited >= REDRAW
        };
        if self.quiet || !due {
            return;
        }
        self.shown = (Instant::now(), made);
        let (count, estimate) = self.describe(journal);
        if self.bar.is_hidden() {
            say(format!("{count}: {estimate}"));
        } else {
            self.bar.set_prefix(count);
            self.bar.set_length(journal.budget());
            self.bar.set_message(printable(&estimate));
            self.bar.set_position(made);
        }
    }

    /// Shows the first value with its line, so that a misreading is seen at once.
    pub(crate) fn succeeded(&mut self, reading: &Reading) {
        if !std::mem::replace(&mut self.has_value, true) {
            self.note(&format!("the first value is {reading}"));
        }
    }

    pub(crate) fn failed(&mut self, problem: &str, stderr: &str) {
        self.failures += 1;
        if self.failures <= ANNOUNCED {
            let last_words = stderr.lines().last().map(|line| format!(" ({line:.200})"));
            self.note(&format!(
                "an evaluation failed: {problem}{}",
                last_words.unwrap_or_default()
            ));
        }
    }

    /// Says what even a quiet run should.
    pub(crate) fn warn(&self, message: &str) {
        self.bar.suspend(|| say(message));
    }

    fn note(&self, message: &str) {
        if !self.quiet {
            self.warn(message);
        }
    }

    /// How far the run is, and its estimate.
    fn describe(&self, journal: &Journal) -> (String, String) {
        let (solution, budget) = (journal.solution(), journal.budget());
        let made = frontend::spent(journal);
        let mut count = format!("{made}/{budget}");
        if solution.evaluations != made {
            count += &format!(", {} begun", solution.evaluations);
        }
        if solution.failures > 0 {
            count += &format!(", {} failed", solution.failures);
        }
        if made > self.start.1 {
            let pace = self.start.0.elapsed().as_secs_f64() / (made - self.start.1) as f64;
            let limit = journal.time_left().map_or(f64::INFINITY, |left| left.as_secs_f64());
            let left = (pace * budget.saturating_sub(made) as f64).min(limit);
            count += &format!(", {} left", duration(left));
        }
        if solution.value.is_nan() {
            return (count, "no estimate yet".into());
        }
        let mut estimate = format!("value {} at", rounded(solution.value, 5));
        let each =
            self.parameters.iter().zip(&solution.x).zip(self.conditions.activity(&solution.x));
        for ((parameter, &x), _) in each.filter(|&(_, is_active)| is_active) {
            let shown = match parameter.setting(x) {
                Setting::Real(real) => rounded(real, 5),
                setting => setting.to_string(),
            };
            estimate += &format!(" {}={shown}", parameter.name);
        }
        (count, if solution.x.len() > SHOWN { estimate + " …" } else { estimate })
    }
}
