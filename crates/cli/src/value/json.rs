//! `--value-key`: numbers by name, from the last JSON in the output that has them.

use std::sync::LazyLock;

use anyhow::{Context, Result, bail};
use regex_lite::{Captures, Regex};
use serde_json::{Deserializer, Value};

use super::documents::Documents;
use crate::number::parse_number;
use crate::text::{clip, hint};

/// A string, or one of the words that Python writes though JSON has none.
static WORDS: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#""(?:[^"\\\n]|\\.)*"|(\bNaN|-?\bInfinity)\b"#).expect("the pattern is valid")
});

/// Opens the rest of an output whose beginning was dropped, so that no part passes for a whole.
pub(super) const CUT: &str = "{…\n";

/// Whether `text` names `key`, or the last part of its path that is no index.
pub(super) fn mentions(text: &str, key: &str) -> bool {
    let Some(name) = key.rsplit('.').find(|part| part.parse::<i64>().is_err()) else {
        return text.contains(['{', '[']);
    };
    // PHP writes `\/` for a slash, and Python `\u00e9` for a letter beyond ASCII.
    let spells = |at: usize| {
        let mut strings = Deserializer::from_str(&text[at..]).into_iter::<String>();
        strings.next().is_some_and(|string| string.is_ok_and(|string| string.ends_with(name)))
    };
    let opens = |&(at, _): &(usize, &str)| !text[..at].ends_with('\\');
    text.contains(&format!("{name}\""))
        || text.contains('\\') && text.match_indices('"').filter(opens).any(|(at, _)| spells(at))
}

/// The numbers under some keys, the other numbers of their object by name, and the line that names the first.
type Found<'a> = (Vec<f64>, Vec<(String, f64)>, &'a str);

pub(super) fn read<'a>(output: &'a str, keys: &[String]) -> Result<Found<'a>> {
    let quoted = |found: &Captures<'_>| match found.get(1) {
        Some(word) => format!("\"{}\"", word.as_str()),
        None => found[0].to_owned(),
    };
    let has_words = output.contains("NaN") || output.contains("Infinity");
    let text = if has_words { WORDS.replace_all(output, quoted) } else { output.into() };
    let (mut found, mut other) = (None, None);
    for (document, span) in Documents::new(&text) {
        match document {
            Ok(document) if lookup(&document, &keys[0]).is_some() => {
                found = Some(Ok((document, span.end)));
            }
            Ok(document) => other = Some(document),
            // An earlier value must not stand in for one that cannot be read.
            Err(cause) if mentions(&text[span], &keys[0]) => found = Some(Err(cause)),
            Err(_) => {}
        }
    }
    let Some(found) = found else { return Err(unknown(&keys[0], other.as_ref())) };
    let (document, end) = found.context("its last JSON is damaged or cut short")?;
    let mut numbers = vec![];
    for key in keys {
        let value = lookup(&document, key).ok_or_else(|| unknown(key, Some(&document)))?;
        for entry in value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
            numbers.push(number(entry).with_context(|| format!("the key `{key}`"))?);
        }
    }
    let lines = output.lines().take(text[..end].lines().count());
    let others =
        document.as_object().into_iter().flatten().filter(|(name, _)| !keys.contains(name));
    let recorded =
        others.filter_map(|(name, value)| Some((name.clone(), value.as_f64()?))).collect();
    Ok((
        numbers,
        recorded,
        lines.filter(|line| mentions(line, &keys[0])).last().unwrap_or_default(),
    ))
}

/// The value at a path such as `runs.0.loss`, in which a name may itself have dots. An index below
/// 0 counts from the end.
fn lookup<'a>(value: &'a Value, path: &str) -> Option<&'a Value> {
    let child = |name: &str| match value {
        Value::Array(entries) => {
            let index = name.parse::<isize>().ok()?;
            entries.get(index.try_into().ok().or(entries.len().checked_add_signed(index))?)
        }
        _ => value.get(name).or_else(|| value.get(name.replace(r"\/", "/"))),
    };
    let deeper = |(at, _)| lookup(child(&path[..at])?, &path[at + 1..]);
    child(path).or_else(|| path.match_indices('.').find_map(deeper))
}

fn number(value: &Value) -> Result<f64> {
    match (value.as_f64(), value) {
        (Some(number), _) => Ok(number),
        (_, Value::String(text)) => parse_number(text),
        _ => bail!("{} is not a number", clip(&value.to_string(), 80)),
    }
}

fn unknown(key: &str, document: Option<&Value>) -> anyhow::Error {
    fn paths(value: &Value, prefix: &str, found: &mut Vec<String>) {
        for (name, value) in value.as_object().into_iter().flatten() {
            found.extend((!value.is_object()).then(|| format!("{prefix}{name}")));
            paths(value, &format!("{prefix}{name}."), found);
        }
    }
    let mut known = vec![];
    document.inspect(|document| paths(document, "", &mut known));
    let within = known.iter().find(|path| path.ends_with(&format!(".{key}")));
    let advice = match within {
        Some(path) => format!("; did you mean `{path}`?"),
        None if known.is_empty() => String::new(),
        None => format!("; {}", hint(key, known.iter().map(String::as_str))),
    };
    anyhow::anyhow!("no JSON has the key `{key}`{advice}")
}
