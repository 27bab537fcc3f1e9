//! Numbers in the dress that languages and sentences give them.

use std::sync::LazyLock;

use anyhow::Result;
use regex_lite::Regex;

use super::token::NUMBER;
use crate::number::parse_number;
use crate::text::command_line;

/// R's index, the `repr` of NumPy, PyTorch and JAX, and brackets or quotes.
static WRAPPERS: LazyLock<Regex> = LazyLock::new(|| {
    let call = r"(?:[tT]ensor|[aA]rray|(?:np|numpy)\.(?:float|u?int)\d+)\((.*?)(?:, *\w+=.*)?\)";
    let forms = format!(r#"^(?:\[1\]\s+(.*)|{call}|\[(.*)\]|\((.*)\)|"(.*)"|'(.*)')$"#);
    Regex::new(&forms).expect("the pattern is valid")
});
/// A number, and the words and the sign that lead up to it.
static LABELLED: LazyLock<Regex> = LazyLock::new(|| {
    let label = r#"[A-Za-z][\w/]*(?: [A-Za-z]\w*){0,2}['"]?(?:\s*[:=]\s*|\s+)"#;
    Regex::new(&format!("({label})(?:{NUMBER})")).expect("the pattern is valid")
});
/// Past this a line is no label and a number, and past the second no more wrappers are shed.
const LONGEST_ADVISED: usize = 1000;
const DEEPEST: usize = 4;

/// The numbers that are all of `text`. If one is `wanted`, several are an error.
pub(super) fn numbers(text: &str, wanted: usize) -> Result<Vec<f64>> {
    let mut text = text.trim();
    for _ in 0..DEEPEST {
        let is_bare = text.starts_with(|c: char| c.is_ascii_digit() || c == '-');
        let wrapped = if is_bare { None } else { WRAPPERS.captures(text) };
        let Some(inner) = wrapped.and_then(|found| found.iter().skip(1).flatten().next()) else {
            break;
        };
        text = inner.as_str().trim();
    }
    if wanted == 1 {
        return Ok(vec![parse_number(text)?]);
    }
    text.split_whitespace().map(|word| parse_number(word.trim_end_matches([',', ';']))).collect()
}

/// `text` without the punctuation that `\S+` takes along, as in `0.25,` or `0.25,acc=0.9`.
pub(super) fn unpunctuated(text: &str) -> &str {
    let text = text.trim();
    if text.contains(['(', '[']) {
        return text.trim_end_matches([',', ';', '.']);
    }
    let is_parting = |&(at, _): &(usize, &str)| text[at + 1..].starts_with(char::is_alphabetic);
    let end = text.match_indices([',', ';', '|']).find(is_parting).map_or(text.len(), |(at, _)| at);
    let closers = ['.', ',', ';', ':', '!', '|', '%', ')', ']', '}', '"', '\''];
    text[..end].trim_start_matches(['"', '\'']).trim_end_matches(closers)
}

/// The option that would read a number in `line`.
pub(super) fn advice(line: &str) -> Option<String> {
    let line = Some(line.trim()).filter(|line| line.len() <= LONGEST_ADVISED)?;
    let options = |option: &str, values: Vec<String>| {
        let shown = values.iter().take(3).map(|value| command_line(&[option, value]));
        Some(shown.collect::<Vec<_>>().join(" or ")).filter(|advice| !advice.is_empty())
    };
    if let Ok(object) = serde_json::from_str::<serde_json::Map<_, _>>(line) {
        let keys = object.into_iter().filter(|(_, value)| value.is_number()).map(|(key, _)| key);
        return options("--value-key", keys.collect()).or(Some("--value-key".into()));
    }
    let labels = LABELLED.captures_iter(line).map(|found| regex_lite::escape(&found[1]) + r"(\S+)");
    match line {
        "}" => Some("--value-key".into()),
        _ => options("--pattern", labels.collect()),
    }
}
