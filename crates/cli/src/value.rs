//! Finds the value in a program's output, in bounded memory. It takes a whole number or none.

mod documents;
mod json;
mod lines;
mod nomad;
mod pattern;
mod printed;
#[cfg(test)]
mod tests;
mod token;

use std::fmt;

use anyhow::{Context, Result, bail, ensure};

use self::lines::Lines;
pub(crate) use self::lines::without_escapes;
pub(crate) use self::nomad::{Outputs, Violation};
use self::pattern::Pattern;
use crate::job::Job;
use crate::text::clip;

/// The longest line that is read, and the most of the output that is searched for JSON.
const MAX_LINE: usize = 1 << 20;
const MAX_JSON: usize = 16 << 20;
/// The characters of a line that a message shows.
const SHOWN: usize = 200;

/// Where in the output the numbers are.
pub(crate) enum Reader {
    LastLine,
    Pattern(Pattern),
    Json(Vec<String>),
    Nomad(Outputs),
}

/// What an evaluation gave.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Reading {
    /// The value, and then any outcome constraints.
    pub(crate) numbers: Vec<f64>,
    /// The line that they were on, or its beginning. A time has none.
    pub(crate) line: String,
    /// The unit of time or size after the value, if a pattern left one out.
    pub(crate) unit: Option<String>,
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((value, constraints)) = self.numbers.split_first() else { return Ok(()) };
        write!(f, "{value:?}")?;
        if !constraints.is_empty() {
            write!(f, " with the constraints {constraints:?}")?;
        }
        match &*self.line {
            "" => write!(f, ", the seconds that it ran"),
            line => write!(f, ", from the line `{line}`"),
        }
    }
}

impl Reader {
    pub(crate) fn new(job: &Job) -> Result<Self> {
        Ok(match (&job.pattern, &job.value_keys[..], &job.nomad) {
            (None, [], None) => Self::LastLine,
            (Some(pattern), [], None) => Self::Pattern(Pattern::new(pattern).context("--pattern")?),
            (None, [], Some(outputs)) => Self::Nomad(outputs.parse()?),
            (None, keys, None) => Self::Json(keys.to_vec()),
            _ => bail!("give only one of --pattern, --value-key and --nomad"),
        })
    }
}

/// Watches the output for answers: lines that are not blank, or that hold what is looked for.
pub(crate) struct Answers<'a> {
    lines: Lines,
    kept: Kept<'a>,
}

struct Kept<'a> {
    reader: &'a Reader,
    /// The answer. For JSON, which may take several lines, it is the end of the output.
    text: String,
    /// Whether the answer's line was short enough to keep.
    is_whole: bool,
    /// The answers since the last was taken.
    count: u64,
}

impl<'a> Answers<'a> {
    pub(crate) fn new(reader: &'a Reader) -> Self {
        let longest = if matches!(reader, Reader::Json(_)) { MAX_JSON } else { MAX_LINE };
        let plain = !matches!(reader, Reader::Pattern(pattern) if pattern.expects_escapes());
        let kept = Kept { reader, text: String::new(), is_whole: true, count: 0 };
        Self { lines: Lines::new(longest, plain), kept }
    }

    pub(crate) fn push(&mut self, bytes: &[u8]) {
        self.lines.push(bytes, &mut |line, is_whole| self.kept.see(line, is_whole));
    }

    /// Takes the last line too, which may have no ending.
    pub(crate) fn close(&mut self) {
        self.lines.end(&mut |line, is_whole| self.kept.see(line, is_whole));
    }

    pub(crate) fn count(&self) -> u64 {
        self.kept.count
    }

    /// The `wanted` numbers of the answer. Messages call the output `place`.
    pub(crate) fn take(&mut self, wanted: usize, place: &str) -> Result<Reading> {
        let Kept { reader, text, is_whole, count } = &mut self.kept;
        let text = std::mem::take(text);
        match (std::mem::take(count), &reader) {
            (0, Reader::Pattern(_)) => bail!("no line of {place} matches the pattern"),
            (0, Reader::Json(keys)) => bail!("{place} has no JSON with the key `{}`", keys[0]),
            (0, _) => bail!("it printed nothing in {place}"),
            _ => ensure!(*is_whole, "the value's line is over {} MB", self.lines.longest() >> 20),
        }
        let (mut line, mut unit) = (&*text, None);
        let numbers = match reader {
            Reader::LastLine => printed::numbers(line, wanted).map_err(|cause| {
                let advice = printed::advice(line).map(|advice| format!("; try {advice}"));
                anyhow::anyhow!("the last line of {place}: {cause}{}", advice.unwrap_or_default())
            })?,
            Reader::Pattern(pattern) => {
                let numbers;
                (numbers, unit) = pattern.read(line, wanted).context("the pattern's match")?;
                numbers
            }
            Reader::Json(keys) => {
                let numbers;
                (numbers, line) = json::read(line, keys).with_context(|| place.to_owned())?;
                numbers
            }
            Reader::Nomad(outputs) => {
                outputs.read(line).with_context(|| format!("the first line of {place}"))?
            }
        };
        if let Some(number) = numbers.iter().find(|number| !number.is_finite()) {
            bail!(NotFinite(*number));
        }
        let is_open = matches!(reader, Reader::Nomad(outputs) if outputs.is_open());
        ensure!(is_open || numbers.len() == wanted, Miscount { found: numbers.len(), wanted });
        Ok(Reading { numbers, line: clip(line.trim(), SHOWN), unit })
    }
}

impl Kept<'_> {
    fn see(&mut self, line: &str, is_whole: bool) {
        let is_answer = match self.reader {
            _ if line.trim().is_empty() => false,
            Reader::LastLine => true,
            Reader::Nomad(_) => self.count == 0,
            Reader::Pattern(pattern) => pattern.is_match(line),
            Reader::Json(keys) => json::mentions(line, &keys[0]),
        };
        if is_answer {
            (self.count, self.is_whole) = (self.count + 1, is_whole);
        }
        if let Reader::Json(_) = self.reader {
            if self.text.len() > 2 * MAX_JSON {
                let cut = self.text.floor_char_boundary(self.text.len() - MAX_JSON);
                let cut = self.text[..cut].rfind('\n').map_or(cut, |end| end + 1);
                self.text.replace_range(..cut, json::CUT);
            }
            self.text.extend([line, "\n"]);
        } else if is_answer {
            line.clone_into(&mut self.text);
        }
    }
}

/// An answer that is well formed, and says that the evaluation failed.
#[derive(Debug)]
pub(crate) struct NotFinite(pub(crate) f64);

impl fmt::Display for NotFinite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "it printed {}", self.0)
    }
}

/// An answer with the wrong count of numbers.
#[derive(Debug)]
pub(crate) struct Miscount {
    found: usize,
    wanted: usize,
}

impl fmt::Display for Miscount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { found, wanted } = self;
        let numbers = if *wanted == 1 { "number" } else { "numbers" };
        write!(
            f,
            "the run needs {wanted} {numbers} on one line, but it printed {found}; \
             --outcome-constraints counts those after the value"
        )
    }
}
