//! `--value-key`: numbers by name, from the last JSON in the output that has them.

use std::sync::LazyLock;

use anyhow::{Context, Result, bail};
use regex_lite::{Captures, Regex};
use serde_json::{Deserializer, Value};

use crate::number::parse_number;
use crate::text::{clip, hint};

/// A string, or one of the words that Python writes though JSON has none.
static WORDS: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#""(?:[^"\\\n]|\\.)*"|(\bNaN|-?\bInfinity)\b"#).expect("the pattern is valid")
});

/// Whether `line` names `key`, or the last part of its path that is no index.
pub(super) fn mentions(line: &str, key: &str) -> bool {
    match key.rsplit('.').find(|part| part.parse::<i64>().is_err()) {
        // Python escapes all else.
        Some(name) if name.is_ascii() => line.contains(&format!("{name}\"")),
        _ => line.contains(['{', '[']),
    }
}

/// The numbers under `keys`, and the line that names the first.
pub(super) fn read<'a>(output: &'a str, keys: &[String]) -> Result<(Vec<f64>, &'a str)> {
    let quoted = |found: &Captures<'_>| match found.get(1) {
        Some(word) => format!("\"{}\"", word.as_str()),
        None => found[0].to_owned(),
    };
    let has_words = output.contains("NaN") || output.contains("Infinity");
    let text = if has_words { WORDS.replace_all(output, quoted) } else { output.into() };
    let (mut found, mut other, mut rest) = (None, None, text.trim_start());
    while !rest.is_empty() {
        let line = rest.split_inclusive('\n').next().unwrap_or(rest);
        let (document, length) = document(rest, line);
        let (taken, after) = rest.split_at(length);
        rest = after;
        match document {
            Some(Ok(document)) if lookup(&document, &keys[0]).is_some() => {
                found = Some(Ok((document, text.len() - rest.len())));
            }
            Some(Ok(document)) => other = Some(document),
            // An earlier value must not stand in for one that cannot be read.
            Some(Err(cause)) if mentions(taken, &keys[0]) => found = Some(Err(cause)),
            _ => {}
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
    let lines = output.trim_start().lines().take(text[..end].trim_start().lines().count());
    Ok((numbers, lines.filter(|line| mentions(line, &keys[0])).last().unwrap_or_default()))
}

/// The JSON that opens in `line`, the first of `text`, and the length of the lines that it takes.
fn document(text: &str, line: &str) -> (Option<serde_json::Result<Value>>, usize) {
    // An indented line is part of something larger, and `[12:00] ` opens a log's line.
    let is_list = line.strip_prefix('[').is_some_and(|rest| {
        rest.trim_start().starts_with('{') || !rest.contains('{') && !rest.contains("] ")
    });
    let start = if is_list { Some(0) } else { line.find('{') };
    let Some(start) = start.filter(|_| !line.starts_with(char::is_whitespace)) else {
        return (None, line.len());
    };
    let mut stream = Deserializer::from_str(&text[start..]).into_iter::<Value>();
    let parsed = stream.next();
    let lines = match &parsed {
        Some(Err(cause)) if cause.is_eof() => usize::MAX,
        // The line of the fault may open the next one.
        Some(Err(cause)) => cause.line() - usize::from(cause.column() <= 1),
        _ => text[..start + stream.byte_offset()].lines().count(),
    };
    (parsed, text.split_inclusive('\n').take(lines.max(1)).map(str::len).sum())
}

/// The value at a path such as `runs.0.loss`, in which a name may itself have dots. An index below
/// 0 counts from the end.
fn lookup<'a>(value: &'a Value, path: &str) -> Option<&'a Value> {
    let child = |name: &str| match value {
        Value::Array(entries) => {
            let index = name.parse::<isize>().ok()?;
            entries.get(index.try_into().ok().or(entries.len().checked_add_signed(index))?)
        }
        _ => value.get(name),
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
