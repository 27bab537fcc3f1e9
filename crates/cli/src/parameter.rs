//! A named variable, as the command line and the notes of a journal give it.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};
use nought::Variable;
use nought::frontend::{self, Kind};
use serde::{Deserialize, Deserializer, Serialize, de};
use serde_json::Value;

use crate::number::parse_number;

/// The first option of a switch.
const OFF: &str = "off";

/// Stored in journals, so fields may be added but not changed. Infinite bounds are `None`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Parameter {
    #[serde(default)]
    pub(crate) name: String,
    /// Without one, it starts in the middle of its bounds, or at its first option.
    pub(crate) start: Option<f64>,
    pub(crate) low: Option<f64>,
    pub(crate) high: Option<f64>,
    pub(crate) step: Option<f64>,
    #[serde(default)]
    pub(crate) log: bool,
    #[serde(default)]
    pub(crate) integer: bool,
    /// Those of a choice. Any other parameter has none.
    #[serde(default, rename = "choice", deserialize_with = "options")]
    pub(crate) options: Vec<String>,
    /// The word of a switch, which is a choice between `off` and `on`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) switch: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) ordered: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) spacing: Option<f64>,
    /// The options of each choice for which it exists.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) when: BTreeMap<String, OptionList>,
    /// Whether the run works on its logarithm, as those that an early release started do.
    #[serde(skip)]
    pub(crate) logarithm: bool,
}

/// Some options of a choice.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct OptionList(#[serde(deserialize_with = "options")] pub(crate) Vec<String>);

/// A parameter, a choice, and the options of that for which it exists.
pub(crate) type When = (String, String, OptionList);

/// Reads `NAME:CHOICE=a,b`.
pub(crate) fn when(text: &str) -> Result<When> {
    let read = || {
        let (names, options) = text.split_once('=')?;
        let (name, parent) = names.rsplit_once(':')?;
        Some((name.trim().to_owned(), parent.trim().to_owned(), OptionList(split(options))))
    };
    read().context("write NAME:CHOICE=FIRST,SECOND,…")
}

impl Parameter {
    /// Reads `start` or `start:low:high`, in which any part may be empty.
    pub(crate) fn from_range(name: &str, range: &str) -> Result<Self> {
        let bound = |text: &str| (!text.trim().is_empty()).then(|| parse_number(text)).transpose();
        let (start, low, high) = match range.split(':').collect::<Vec<_>>()[..] {
            [start] => (start, None, None),
            [start, low, high] => (start, bound(low)?, bound(high)?),
            _ => bail!("write START or START:LOW:HIGH, where a bound may be left empty"),
        };
        Ok(Self { name: name.to_owned(), start: bound(start)?, low, high, ..Self::default() })
    }

    /// Reads `NAME=a,b,c`.
    pub(crate) fn choice(text: &str) -> Result<Self> {
        let (name, options) = text.split_once('=').context("write NAME=FIRST,SECOND,…")?;
        Ok(Self { name: name.trim().to_owned(), options: split(options), ..Self::default() })
    }

    /// Reads `NAME=WORD`.
    pub(crate) fn switch(text: &str) -> Result<Self> {
        let parts = text.split_once('=').filter(|(name, _)| !name.starts_with('-'));
        let (name, word) = parts.context("write NAME=WORD, such as lto=-flto")?;
        Ok(Self::of_word(name.trim().to_owned(), word.trim().to_owned()))
    }

    pub(crate) fn of_word(name: String, word: String) -> Self {
        Self {
            name,
            options: [OFF, "on"].map(String::from).into(),
            switch: Some(word),
            ..Self::default()
        }
    }

    /// The texts that the program may get for it, unless it is a number.
    pub(crate) fn texts(&self) -> &[String] {
        if self.switch.is_some() { self.switch.as_slice() } else { &self.options }
    }

    pub(crate) fn check(&self) -> Result<()> {
        let (Self { name, start, step, .. }, (low, high)) = (self, self.range());
        let unfit = name.is_empty() || name.contains(|c: char| c.is_control() || "{}".contains(c));
        ensure!(!unfit, "a name cannot be empty or hold braces or control characters");
        ensure!(
            name != "file" && name != "seed",
            "the name is taken by the placeholder {{{name}}}"
        );
        if !self.options.is_empty() {
            let is_plain = [*start, self.low, self.high, *step, self.spacing] == [None; 5]
                && !self.log
                && !self.integer;
            ensure!(
                is_plain,
                "a choice takes no start, bounds, step, spacing, log scale or --integer"
            );
            ensure!(
                !self.texts().concat().contains(char::is_control),
                "an option cannot hold control characters"
            );
            ensure!(self.switch.as_deref() != Some(""), "a switch needs a word");
            return Ok(());
        }
        ensure!(!self.ordered, "only a choice can be ordered");
        ensure!(low <= high, "the bounds are {low} and {high}; the order is START:LOW:HIGH");
        let Some(start) = start else {
            ensure!(low.is_finite() && high.is_finite(), "give a start, or both bounds");
            ensure!(low > 0.0 || !self.log, "a log scale with no start needs both bounds above 0");
            return Ok(());
        };
        ensure!(start.is_finite(), "the start is {start}; it must be finite");
        ensure!((low..=high).contains(start), "the start {start} is outside {low} to {high}");
        let sound = |step: f64| step.is_finite() && step > 0.0;
        ensure!(step.is_none_or(sound), "the step must be finite and above 0");
        let positive = *start > 0.0 && self.low.is_none_or(|low| low >= 0.0);
        ensure!(positive || !self.log, "a log scale needs a start above 0 and no bound below 0");
        Ok(())
    }

    pub(crate) fn range(&self) -> (f64, f64) {
        (self.low.unwrap_or(f64::NEG_INFINITY), self.high.unwrap_or(f64::INFINITY))
    }

    pub(crate) fn variable(&self) -> Variable {
        let variable = match &self.options[..] {
            [] => self.number(),
            options => Variable::choice(options).ordered(self.ordered),
        };
        let under = |variable: Variable, (parent, options): (&String, &OptionList)| {
            variable.when(parent, &options.0)
        };
        self.when.iter().fold(variable.name(&self.name), under)
    }

    fn number(&self) -> Variable {
        let ((low, high), kind) =
            (self.range(), if self.integer { Kind::Integer } else { Kind::Real });
        let variable = frontend::of_kind(Variable::real_between(low, high).log(self.log), kind);
        let variable = self.start.into_iter().fold(variable, Variable::start);
        let variable = self.step.into_iter().fold(variable, Variable::step);
        self.spacing.into_iter().fold(variable, Variable::spacing)
    }

    /// The number that the run's `x` stands for.
    pub(crate) fn value(&self, x: f64) -> f64 {
        if self.logarithm { self.log_scale().value(x) } else { x }
    }

    /// What the program is given for the run's `x`. A switch that is off gives an empty text.
    pub(crate) fn given(&self, x: f64) -> Setting<'_> {
        match (&self.switch, self.setting(x)) {
            (Some(_), Setting::Option(OFF)) => Setting::Option(""),
            (Some(word), _) => Setting::Option(word),
            (None, setting) => setting,
        }
    }

    /// What the run's `x` stands for.
    pub(crate) fn setting(&self, x: f64) -> Setting<'_> {
        match self.options.get(x as usize) {
            Some(option) if x >= 0.0 => Setting::Option(option),
            _ if self.integer && x.fract() == 0.0 => Setting::Integer(x as i64),
            _ => Setting::Real(self.value(x)),
        }
    }

    /// The standard error of the value, from that of `x`.
    pub(crate) fn error(&self, x: f64, error: f64) -> f64 {
        if self.logarithm { self.log_scale().error(x, error) } else { error }
    }

    fn log_scale(&self) -> nought_space::Variable {
        let (low, high) = self.range();
        let real = nought_space::Variable::real(self.start.unwrap_or(low));
        nought_space::Variable { low, high, step: self.step, log: true, ..real }
    }
}

/// A parameter's value.
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(untagged)]
pub(crate) enum Setting<'a> {
    Real(f64),
    Integer(i64),
    Option(&'a str),
}

impl fmt::Display for Setting<'_> {
    /// A real is written as the shortest decimal that reads back to the same bits.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Real(real) => write!(f, "{real:?}"),
            Self::Integer(integer) => write!(f, "{integer}"),
            Self::Option(option) => f.write_str(option),
        }
    }
}

fn split(options: &str) -> Vec<String> {
    options.split(',').map(|option| option.trim().to_owned()).collect()
}

/// Options written as `"a,b,c"`, or as a list of words, numbers or truth values.
pub(crate) fn options<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    let text = |option: Value| match option {
        Value::String(text) => Ok(text),
        Value::Number(_) | Value::Bool(_) => Ok(option.to_string()),
        _ => Err(de::Error::custom("an option must be text, a number or a truth value")),
    };
    match Value::deserialize(from)? {
        Value::String(options) => Ok(split(&options)),
        Value::Array(options) => options.into_iter().map(text).collect(),
        _ => Err(de::Error::custom("write the options as a list, such as [\"a\", \"b\"]")),
    }
}

impl FromStr for Parameter {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, range) = text.rsplit_once('=').context("write NAME=START[:LOW:HIGH]")?;
        Self::from_range(name.trim(), range)
    }
}
