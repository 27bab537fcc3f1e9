//! Finds the value in a program's output, in bounded memory. It takes a whole number or none.
//!
//! The value's line may have 1 MB, or 16 MB of JSON, and the last 2,000 bytes of stderr are kept.
//! If a program succeeds but complains on stderr, or writes anything there from a pipeline without
//! `pipefail`, a warning shows it.

mod documents;
mod json;
mod lines;
mod list;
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
/// It lists fewer numbers than this.
const LISTED: usize = 12;

/// What stands for the line of a value that is the price of a time-out.
pub(crate) const PRICED: &str = "--timeout-value";

/// Where in the output the numbers are.
pub(crate) enum Reader {
    LastLine,
    Pattern(Pattern),
    Json(Vec<String>),
    /// Named outputs: in JSON, or else in their order on the last line.
    Named(Vec<String>),
    /// Residuals: the last lines that hold nothing but numbers.
    List,
    Nomad(Outputs),
}

/// What an evaluation gave.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Reading {
    /// The value, the declared outputs or the residuals, and then any outcome constraints.
    pub(crate) numbers: Vec<f64>,
    /// The other numbers that came by name.
    pub(crate) recorded: Vec<(String, f64)>,
    /// The line that they were on, or its beginning. A time has none.
    pub(crate) line: String,
    /// The unit of time or size after the value, if a pattern left one out.
    pub(crate) unit: Option<String>,
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((value, others)) = self.numbers.split_first() else { return Ok(()) };
        write!(f, "{value:?}")?;
        match others.len() {
            0 => {}
            1..LISTED => write!(f, " with {others:?}")?,
            count => write!(f, " with {count} more numbers")?,
        }
        match &*self.line {
            "" => write!(f, ", the seconds that it ran"),
            PRICED => write!(f, ", since it timed out"),
            line => write!(f, ", from the line `{line}`"),
        }
    }
}

impl Reader {
    pub(crate) fn new(job: &Job) -> Result<Self> {
        let printed = job.names.iter().enumerate().filter(|&(k, _)| Some(k) != job.timed());
        let names: Vec<_> = printed.map(|(_, name)| name.clone()).collect();
        Ok(match (&job.pattern, &job.value_keys[..], &job.nomad) {
            (None, [], None) if job.residuals => Self::List,
            (None, [], None) if !names.is_empty() => Self::Named(names),
            (None, [], None) => Self::LastLine,
            (Some(pattern), [], None) => Self::Pattern(
                Pattern::new(pattern).and_then(|it| it.naming(&names)).context("--pattern")?,
            ),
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
    /// Whether the last line was one of a list.
    is_in_list: bool,
    /// The answers since the last was taken.
    count: u64,
}

impl<'a> Answers<'a> {
    pub(crate) fn new(reader: &'a Reader) -> Self {
        let longest = if matches!(reader, Reader::Json(_) | Reader::Named(_) | Reader::List) {
            MAX_JSON
        } else {
            MAX_LINE
        };
        let plain = !matches!(reader, Reader::Pattern(pattern) if pattern.expects_escapes());
        let kept =
            Kept { reader, text: String::new(), is_whole: true, is_in_list: false, count: 0 };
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

    /// The numbers of the answer: so many as are `wanted`, if that is known. Messages call the output `place`.
    pub(crate) fn take(&mut self, wanted: Option<usize>, place: &str) -> Result<Reading> {
        let Kept { reader, text, is_whole, is_in_list, count } = &mut self.kept;
        let (text, most) = (std::mem::take(text), wanted.unwrap_or(usize::MAX));
        *is_in_list = false;
        match (std::mem::take(count), &reader) {
            (0, Reader::Pattern(_)) => bail!("no line of {place} matches the pattern"),
            (0, Reader::Json(keys)) => bail!("{place} has no JSON with the key `{}`", keys[0]),
            (0, Reader::Named(keys)) => {
                bail!("{place} has no JSON with the key `{}`, and no line of numbers", keys[0])
            }
            (0, Reader::List) => bail!("{place} has no line of numbers"),
            (0, _) => bail!("it printed nothing in {place}"),
            _ => ensure!(*is_whole, "the value's line is over {} MB", self.lines.longest() >> 20),
        }
        let (mut line, mut unit, mut recorded) = (&*text, None, vec![]);
        let numbers = match reader {
            Reader::Named(keys) if !json::mentions(line, &keys[0]) => {
                line = line.trim_end().lines().next_back().unwrap_or_default();
                list::numbers(line).with_context(|| format!("the last line of {place}"))?
            }
            Reader::Json(keys) | Reader::Named(keys) => {
                let numbers;
                (numbers, recorded, line) =
                    json::read(line, keys).with_context(|| place.to_owned())?;
                numbers
            }
            Reader::List => {
                list::numbers(line).with_context(|| format!("the residuals in {place}"))?
            }
            Reader::LastLine => printed::numbers(line, most).map_err(|cause| {
                let advice = printed::advice(line).map(|advice| format!("; try {advice}"));
                anyhow::anyhow!("the last line of {place}: {cause}{}", advice.unwrap_or_default())
            })?,
            Reader::Pattern(pattern) => {
                let reading = pattern.read(line, most).context("the pattern's match")?;
                (unit, recorded) = (reading.unit, reading.recorded);
                reading.numbers
            }
            Reader::Nomad(outputs) => {
                outputs.read(line).with_context(|| format!("the first line of {place}"))?
            }
        };
        if let Some(number) = numbers.iter().find(|number| !number.is_finite()) {
            bail!(NotFinite(*number));
        }
        let is_open = matches!(reader, Reader::Nomad(outputs) if outputs.is_open());
        if let Some(wanted) = wanted.filter(|_| !is_open) {
            ensure!(numbers.len() == wanted, Miscount { found: numbers.len(), wanted });
        }
        Ok(Reading { numbers, recorded, line: clip(line.trim(), SHOWN), unit })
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
            Reader::Named(keys) => json::mentions(line, &keys[0]) || list::is_numeric(line),
            Reader::List => return self.see_list(line, is_whole),
        };
        if is_answer {
            (self.count, self.is_whole) = (self.count + 1, is_whole);
        }
        if let Reader::Json(_) | Reader::Named(_) = self.reader {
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

    fn see_list(&mut self, line: &str, is_whole: bool) {
        let was_in_list = std::mem::replace(&mut self.is_in_list, list::is_numeric(line));
        if self.is_in_list {
            if !was_in_list {
                (self.text, self.is_whole) = (String::new(), true);
            }
            self.is_whole &= is_whole && self.text.len() < MAX_JSON;
            self.text.extend(self.is_whole.then_some([line, "\n"]).into_iter().flatten());
            self.count += 1;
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
             --outcome-constraints counts those after any others"
        )
    }
}
