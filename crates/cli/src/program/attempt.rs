//! What became of one evaluation.

use anyhow::{Error, Result};
use nought::Outputs;

use crate::text::{clip, command_line, labelled};
use crate::value::Reading;

/// The characters of the input that a message shows.
const SHOWN: usize = 4000;

/// Why an evaluation says nothing about its point.
pub(crate) enum Trouble {
    /// The program could not be run at all.
    Unable(Error),
    Cancelled,
}

impl From<Error> for Trouble {
    fn from(cause: Error) -> Self {
        Self::Unable(cause)
    }
}

/// A run of the program that gave a value, or failed in a way that is worth recording.
pub(crate) struct Attempt {
    /// The command as it was run, and the line or the file that it was given.
    pub(crate) words: Vec<String>,
    pub(crate) input: Option<String>,
    /// The ends of its output.
    pub(crate) stdout: String,
    pub(crate) stderr: String,
    pub(crate) reading: Result<Reading>,
    /// In a run of stages, the value of each that it printed.
    pub(crate) curve: Option<Vec<f64>>,
    /// Whether it was ended at its cap, so that its time is only a bound.
    pub(crate) is_capped: bool,
}

impl Attempt {
    /// Its numbers, if it gave any, as a run with these `names` takes them.
    pub(crate) fn outputs(&self, names: &[String]) -> Option<Outputs> {
        let Reading { numbers, recorded, .. } = self.reading.as_ref().ok()?;
        let named = names.iter().cloned().zip(numbers.iter().copied());
        Some(match names.is_empty() {
            _ if let Some(curve) = &self.curve => Outputs::Curve(curve.clone(), None),
            _ if self.is_capped => Outputs::Censored(numbers[0]),
            true => Outputs::Listed(numbers.clone()),
            false => Outputs::named(recorded.iter().cloned().chain(named)),
        })
    }

    /// What was run, what it printed and what was read, on labelled lines.
    pub(crate) fn describe(&self) -> String {
        let mut lines = vec![labelled("command", &command_line(&self.words))];
        lines.extend(self.input.as_ref().map(|input| labelled("input", &clip(input, SHOWN))));
        lines.extend([labelled("stdout", &self.stdout), labelled("stderr", &self.stderr)]);
        lines.extend(
            self.curve
                .as_ref()
                .map(|curve| labelled("stages", &clip(&format!("{curve:?}"), SHOWN))),
        );
        lines.push(match &self.reading {
            Ok(reading) => labelled("value", &reading.to_string()),
            Err(problem) => labelled("problem", &format!("{problem:#}")),
        });
        lines.join("\n")
    }
}
