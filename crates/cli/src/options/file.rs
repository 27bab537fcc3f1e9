//! Reads a settings file: TOML, in any Unicode encoding that an editor marks or makes plain.

use std::fmt;
use std::marker::PhantomData;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Options;
use crate::files::{self, decode, line_of};
use crate::parameter::{self, OptionList, Parameter, When};
use crate::text::hint;

/// Room for about a hundred thousand parameters.
const MAX_BYTES: u64 = 16 << 20;
const PARAMETER_KEYS: [&str; 10] =
    ["start", "low", "high", "step", "log", "integer", "choice", "ordered", "spacing", "when"];

impl Options {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let read = || parse(&decode(files::read(path, MAX_BYTES)?)?);
        read().with_context(|| format!("settings file {}", path.display()))
    }
}

fn parse(text: &str) -> Result<Options> {
    let mut document = DeTable::parse(text)?;
    for (key, value) in document.get_mut().iter_mut() {
        let (is_parameters, is_choices) = (key.get_ref() == "param", key.get_ref() == "choice");
        if let DeValue::Table(named) = value.get_mut() {
            let is_group =
                |value: &Spanned<DeValue<'_>>| !(is_parameters && is_parameter(text, value));
            *named = dotted(std::mem::take(named), &is_group)?;
            for (_, entry) in named.iter_mut() {
                match entry.get_mut() {
                    DeValue::Table(parameter) => {
                        parameter.get_mut("choice").into_iter().for_each(|all| spell(text, all));
                        if let Some(DeValue::Table(when)) =
                            parameter.get_mut("when").map(Spanned::get_mut)
                        {
                            *when = dotted(std::mem::take(when), &|_| true)?;
                            when.iter_mut().for_each(|(_, options)| spell(text, options));
                        }
                    }
                    _ if is_choices => spell(text, entry),
                    _ => {}
                }
            }
        }
    }
    let table = document.get_ref();
    let flags = Options::augment_args(clap::Command::new(""));
    let names = flags.get_arguments().map(clap::Arg::get_long_and_visible_aliases);
    let keys: Vec<_> = names.flat_map(|names| names.unwrap_or(vec!["command"])).collect();
    check_keys(text, table, &keys)?;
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
    let options = Options::deserialize(toml::de::Deserializer::from(document));
    options.map_err(|mut cause| {
        cause.set_input(Some(text));
        cause.into()
    })
}

/// Makes text of the `options` that would lose their spelling, as `3.10` would.
fn spell<'a>(text: &'a str, options: &mut Spanned<DeValue<'a>>) {
    let DeValue::Array(options) = options.get_mut() else { return };
    for option in options.iter_mut() {
        if let DeValue::Float(_) | DeValue::Datetime(_) = option.get_ref() {
            *option.get_mut() = DeValue::String(text[option.span()].replace('_', "").into());
        }
    }
}

/// `table`, with each entry of a group under a dotted name. To TOML, `model.lr = 0.1` is a table.
fn dotted<'a>(
    table: DeTable<'a>,
    is_group: &impl Fn(&Spanned<DeValue<'a>>) -> bool,
) -> Result<DeTable<'a>> {
    let mut flat = DeTable::new();
    for (key, value) in table {
        let entries = match value.get_ref() {
            DeValue::Table(group) if is_group(&value) && !group.is_empty() => {
                let named = |(inner, value): (Spanned<_>, _)| {
                    (Spanned::new(inner.span(), format!("{key}.{inner}").into()), value)
                };
                dotted(group.clone(), is_group)?.into_iter().map(named).collect()
            }
            _ => vec![(key, value)],
        };
        for (key, value) in entries {
            ensure!(!flat.contains_key(&key), "`{key}` is given twice");
            flat.insert(key, value);
        }
    }
    Ok(flat)
}

/// Whether a table describes one parameter: it is in braces, or has a start, a bound or options.
fn is_parameter(text: &str, value: &Spanned<DeValue<'_>>) -> bool {
    let places = |table: &DeTable<'_>| {
        ["start", "low", "high", "choice"].iter().any(|&key| table.contains_key(key))
    };
    text[value.span()].starts_with('{') || value.get_ref().as_table().is_some_and(places)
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
        type Value = Vec<(Spanned<String>, T)>;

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
    let choice = |(name, OptionList(options)): (String, OptionList)| match options.is_empty() {
        true => Err(de::Error::custom(format!("the choice `{name}` has no options"))),
        false => Ok(Parameter { name, options, ..Parameter::default() }),
    };
    entries(from)?.into_iter().map(choice).collect()
}

pub(super) fn switches<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Parameter>, D::Error> {
    Ok(entries(from)?.into_iter().map(|(name, word)| Parameter::of_word(name, word)).collect())
}

/// One exit status, a list of them, or the text that the command line takes.
pub(super) fn statuses<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<i32>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected exit statuses, such as [10, 20]")]
    enum Statuses {
        One(i32),
        Several(Vec<i32>),
        Text(String),
    }

    match Statuses::deserialize(from)? {
        Statuses::One(status) => Ok(vec![status]),
        Statuses::Several(statuses) => Ok(statuses),
        Statuses::Text(text) => {
            text.split(',').map(|it| it.trim().parse().map_err(de::Error::custom)).collect()
        }
    }
}

pub(super) fn conditions<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<When>, D::Error> {
    texts(from)?.iter().map(|text| parameter::when(text).map_err(de::Error::custom)).collect()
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
    fn dotted_keys_are_names_and_a_bare_clock_is_a_time() {
        let text = "time-limit = 11:00:00\n[param]\nmodel.lr = 0.1\nx.start = 2\nmodel.step = '3:0:9'\n\
            a.b.c = { start = 4, log = true }\n[step]\nmodel.lr = 5\n[choice]\nio.mode = ['r']";
        let options = parse(text).unwrap();
        let read: Vec<_> = options.param.iter().map(|p| (&*p.name, p.start.unwrap())).collect();
        assert_eq!(read, [("model.lr", 0.1), ("x", 2.0), ("model.step", 3.0), ("a.b.c", 4.0)]);
        assert_eq!((&*options.step[0].0, &*options.choice[0].name), ("model.lr", "io.mode"));
        assert_eq!(options.time_limit.map(f64::from), Some(39_600.0));
    }

    #[test]
    fn options_keep_their_spelling() {
        let list = "[3.10, 3.9, 1e-3, 1_000, true, 2024-01-02]";
        let options = parse(&format!("param.a.choice = {list}\nchoice.b.c = {list}")).unwrap();
        for choice in [&options.param[0], &options.choice[0]] {
            assert_eq!(choice.options, ["3.10", "3.9", "1e-3", "1000", "true", "2024-01-02"]);
        }
    }

    #[test]
    fn files_saved_on_windows_read_the_same() {
        for mark in ["", "\u{feff}"] {
            let text = format!("{mark}{}", SAMPLE.replace('\n', "\r\n"));
            let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
            for bytes in
                [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
            {
                assert_eq!(parse(&decode(bytes).unwrap()).unwrap(), parse(SAMPLE).unwrap());
            }
        }
        assert!(decode(b"a = 1\n# caf\xE9".into()).unwrap_err().to_string().contains("line 2"));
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
