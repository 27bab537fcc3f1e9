//! Reads a settings file: TOML, in any Unicode encoding that an editor marks or makes plain.

use std::fmt;
use std::marker::PhantomData;
use std::path::Path;

use anyhow::{Context, Result, bail};
use clap::Args;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use toml::de::DeTable;

use super::Options;
use crate::files::{self, decode, line_of};
use crate::parameter::Parameter;
use crate::text::hint;

/// Room for about a hundred thousand parameters.
const MAX_BYTES: u64 = 16 << 20;
const PARAMETER_KEYS: [&str; 7] = ["start", "low", "high", "step", "log", "integer", "choice"];

impl Options {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let read = || parse(&decode(&files::read(path, MAX_BYTES)?)?);
        read().with_context(|| format!("settings file {}", path.display()))
    }
}

fn parse(text: &str) -> Result<Options> {
    let table = DeTable::parse(text)?.into_inner();
    let flags = Options::augment_args(clap::Command::new(""));
    let keys: Vec<_> = flags.get_arguments().map(|f| f.get_long().unwrap_or("command")).collect();
    check_keys(text, &table, &keys)?;
    if let Some(parameters) = table.get("param").and_then(|value| value.get_ref().as_table()) {
        for parameter in parameters.values().filter_map(|value| value.get_ref().as_table()) {
            check_keys(text, parameter, &PARAMETER_KEYS).map_err(|cause| {
                let misplaced = parameter.keys().any(|key| {
                    keys.contains(&&**key.get_ref()) && !PARAMETER_KEYS.contains(&&**key.get_ref())
                });
                let advice = "options of the whole run go above the first [table]";
                if misplaced { cause.context(advice) } else { cause }
            })?;
        }
    }
    Ok(toml::from_str(text)?)
}

fn check_keys(text: &str, table: &DeTable<'_>, known: &[&str]) -> Result<()> {
    let Some(key) = table.keys().find(|key| !known.contains(&&**key.get_ref())) else {
        return Ok(());
    };
    let (line, key) = (line_of(text.as_bytes(), key.span().start), key.get_ref());
    bail!("line {line}: unknown key `{key}`; {}", hint(key, known.iter().copied()))
}

/// A table's entries in the order of the file, which is the order of the values in `{file}`.
pub(super) fn entries<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Vec<(String, T)>, D::Error> {
    struct Entries<T>(PhantomData<T>);

    impl<'de, T: Deserialize<'de>> Visitor<'de> for Entries<T> {
        type Value = Vec<(toml::Spanned<String>, T)>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a table with an entry for each name")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
            std::iter::from_fn(|| map.next_entry().transpose()).collect()
        }
    }

    let mut entries = deserializer.deserialize_map(Entries(PhantomData))?;
    entries.sort_by_key(|(name, _)| name.span().start);
    Ok(entries.into_iter().map(|(name, value)| (name.into_inner(), value)).collect())
}

pub(super) fn parameters<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Parameter>, D::Error> {
    Ok(entries(from)?.into_iter().map(|(name, Unnamed(rest))| Parameter { name, ..rest }).collect())
}

pub(super) fn choices<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Parameter>, D::Error> {
    #[derive(Deserialize)]
    struct Options(#[serde(deserialize_with = "crate::parameter::options")] Vec<String>);

    let choice = |(name, Options(options)): (String, Options)| match options.is_empty() {
        true => Err(de::Error::custom(format!("the choice `{name}` has no options"))),
        false => Ok(Parameter { name, options, ..Parameter::default() }),
    };
    entries(from)?.into_iter().map(choice).collect()
}

/// One text, or a list of them.
pub(super) fn texts<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a text in quotes, or a list of them")]
    enum Texts {
        One(String),
        Several(Vec<String>),
    }

    Ok(match Texts::deserialize(from)? {
        Texts::One(text) => vec![text],
        Texts::Several(texts) => texts,
    })
}

/// A parameter written as a start, as `"start:low:high"` or as a table.
struct Unnamed(Parameter);

impl<'de> Deserialize<'de> for Unnamed {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AnyForm).map(Self)
    }
}

struct AnyForm;

impl<'de> Visitor<'de> for AnyForm {
    type Value = Parameter;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, \"start:low:high\", or a table")
    }

    fn visit_f64<E>(self, start: f64) -> Result<Parameter, E> {
        Ok(Parameter { start: Some(start), ..Parameter::default() })
    }

    fn visit_i64<E: de::Error>(self, start: i64) -> Result<Parameter, E> {
        self.visit_f64(start as f64)
    }

    fn visit_str<E: de::Error>(self, range: &str) -> Result<Parameter, E> {
        Parameter::from_range("", range).map_err(E::custom)
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<Parameter, A::Error> {
        Parameter::deserialize(de::value::MapAccessDeserializer::new(table))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &str = "budget = 50\ntimeout = \"2m\"\n[param]\n'τ' = 20\ngain = \"1.5:0:10\"\n\
        [param.alpha]\nstart = 0.1\nhigh = 1\nstep = 0.05\nlog = true\n";

    #[test]
    fn parameters_keep_the_order_of_the_file() {
        let options = parse(SAMPLE).unwrap();
        let read: Vec<_> =
            options.param.iter().map(|p| (&*p.name, p.start.unwrap(), p.high, p.log)).collect();
        let expected = [
            ("τ", 20.0, None, false),
            ("gain", 1.5, Some(10.0), false),
            ("alpha", 0.1, Some(1.0), true),
        ];
        assert_eq!(read, expected);
        assert_eq!((options.budget, options.timeout.map(f64::from)), (Some(50), Some(120.0)));
    }

    #[test]
    fn files_saved_on_windows_read_the_same() {
        for mark in ["", "\u{feff}"] {
            let text = format!("{mark}{}", SAMPLE.replace('\n', "\r\n"));
            let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
            for bytes in
                [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
            {
                assert_eq!(parse(&decode(&bytes).unwrap()).unwrap(), parse(SAMPLE).unwrap());
            }
        }
        assert!(decode(b"a = 1\n# caf\xE9").unwrap_err().to_string().contains("line 2"));
    }

    #[test]
    fn mistakes_are_named_with_their_line() {
        for (from, to, expected) in [
            ("budget", "bugdet", "line 1: unknown key `bugdet`; did you mean `budget`?"),
            (
                "timeout",
                "time_limit",
                "line 2: unknown key `time_limit`; did you mean `time-limit`?",
            ),
            ("high", "hihg", "line 8: unknown key `hihg`; did you mean `high`?"),
            ("high", "jobs", "above the first [table]"),
            ("log = true", "choice = 3", "as a list"),
            ("1.5:", "1,5:", "comma"),
            ("50", "-50", "line 1"),
        ] {
            let message = format!("{:#}", parse(&SAMPLE.replace(from, to)).unwrap_err());
            assert!(message.contains(expected), "{message}");
        }
    }
}
