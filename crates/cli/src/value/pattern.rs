//! `--pattern`: a regular expression says where the value is, and cannot cut it short.

use std::ops::Range;

use anyhow::{Context, Result};
use regex_lite::{Captures, Regex};

use super::token::{self, NUMBER};
use super::{Reading, printed};

const NOT_FINITE: &str = r"[-+]?\b(?i:nan|inf|infinity)\b";
/// What programs print in place of a number, which is only a word unless a label leads up to it.
const MISSING: &str = r"(?:NA|N/A|None|null)\b|\*{3,}";
/// Forms that patterns forget, and that counters and dates do not have.
const UNUSUAL: &str = r"(?:\B-)?\b\d+(?:\.\d*)?[eED][-+]\d+\b|\B-\d*\.\d+";

pub(crate) struct Pattern {
    /// As given, but each group also takes any other number, and the words for none. Otherwise
    /// `loss=([0-9.]+)` would pass over a last `loss=nan` and read an earlier line.
    regex: Regex,
    expects_escapes: bool,
    /// The groups that hold the run's outputs, if those go by name.
    names: Vec<String>,
}

impl Pattern {
    pub(super) fn new(text: &str) -> Result<Self> {
        let given = Regex::new(text)?;
        let loose = Regex::new(&loosened(text)).ok();
        let regex = loose.filter(|loose| loose.captures_len() == given.captures_len());
        let expects_escapes = Regex::new(r"(?i)\x1b|\\x\{?1b|\\\[[\d;]+m|\d\dm\(")?.is_match(text);
        Ok(Self { regex: regex.unwrap_or(given), expects_escapes, names: vec![] })
    }

    /// The same for outputs with these `names`. If any group has a name, each of them must have a group.
    pub(super) fn naming(self, names: &[String]) -> Result<Self> {
        let groups: Vec<_> = self.regex.capture_names().flatten().collect();
        match names.iter().find(|name| !groups.contains(&name.as_str())) {
            _ if groups.is_empty() => Ok(self),
            Some(name) => anyhow::bail!("it has named groups, but none is `(?P<{name}>…)`"),
            None => Ok(Self { names: names.to_vec(), ..self }),
        }
    }

    /// Whether it is written for text with its colour codes.
    pub(super) fn expects_escapes(&self) -> bool {
        self.expects_escapes
    }

    pub(super) fn is_match(&self, line: &str) -> bool {
        self.regex.is_match(line)
    }

    /// The numbers in the last match. Past the first, groups count only if more numbers are `wanted`.
    pub(super) fn read(&self, line: &str, wanted: usize) -> Result<Reading> {
        let (last, mut reading) = (self.regex.captures_iter(line).last(), Reading::default());
        if self.names.is_empty() {
            for span in last.iter().flat_map(groups).take(if wanted == 1 { 1 } else { usize::MAX })
            {
                let (numbers, unit) = self.group(line, span, wanted)?;
                reading.unit = if reading.numbers.is_empty() { unit } else { reading.unit };
                reading.numbers.extend(numbers);
            }
            return Ok(reading);
        }
        let span = |name: &str| Some(last.as_ref()?.name(name)?.range());
        for name in &self.names {
            let span = span(name).with_context(|| format!("its group `{name}` took no part"))?;
            let (numbers, unit) = self.group(line, span, 1).with_context(|| format!("`{name}`"))?;
            reading.numbers.extend(numbers);
            reading.unit.get_or_insert_default().extend([unit.as_deref().unwrap_or_default(), " "]);
        }
        let others = self
            .regex
            .capture_names()
            .flatten()
            .filter(|&name| !self.names.iter().any(|it| it == name));
        let read =
            |name: &str| Some((name.to_owned(), self.group(line, span(name)?, 1).ok()?.0[0]));
        Ok(Reading { recorded: others.filter_map(read).collect(), ..reading })
    }

    /// The numbers in the group at `span`, and the unit after them.
    fn group(
        &self,
        line: &str,
        span: Range<usize>,
        wanted: usize,
    ) -> Result<(Vec<f64>, Option<String>)> {
        let whole = token::grown(line, span.clone(), |part| self.asks_for(line, part, &span));
        let text = printed::unpunctuated(&line[whole.clone()]);
        let unit =
            if text.ends_with('s') { Some("s".into()) } else { token::unit(&line[whole.end..]) };
        let one = token::parse(text).map(|number| vec![number]);
        Ok((one.or_else(|_| printed::numbers(text, wanted))?, unit))
    }

    /// Whether the pattern needs this `part` of the line to find the group at `span`, as `,(\d+)$`
    /// does its comma. A part that only a wildcard took, or nothing did, belongs to the number.
    fn asks_for(&self, line: &str, part: Range<usize>, span: &Range<usize>) -> bool {
        let is_sign = matches!(&line[part.clone()], "-" | "−") && part.end <= span.start;
        let stand_ins = [("\u{1}", part.len()), (" ", part.len()), ("", 0)];
        !stand_ins[..if is_sign { 3 } else { 1 }].iter().any(|&(stand_in, length)| {
            let other = [&line[..part.start], &stand_in.repeat(length), &line[part.end..]].concat();
            let shift = part.len() - length;
            let moved = span.start - shift..span.end - shift;
            self.regex.captures_iter(&other).any(|found| groups(&found).contains(&moved))
        })
    }
}

/// The groups that took part and lie in no other, or the whole match if there are none.
fn groups(found: &Captures<'_>) -> Vec<Range<usize>> {
    let mut spans: Vec<_> = found.iter().flatten().map(|group| group.range()).collect();
    spans.drain(..usize::from(spans.len() > 1));
    spans.dedup_by(|inner, outer| inner.end <= outer.end);
    spans
}

/// `pattern`, with more alternatives in each outermost group.
fn loosened(pattern: &str) -> String {
    let (mut loose, mut open, mut classes) = (String::new(), vec![], 0);
    let (mut is_labelled, mut rest) = (false, pattern);
    while let Some(symbol) = rest.chars().next() {
        let through = |ends: &[char]| rest.find(ends).map_or(rest.len(), |end| end + 1);
        let is_named = rest.starts_with("(?P<") || rest.starts_with("(?<");
        let mut length = symbol.len_utf8();
        match symbol {
            '\\' => length += rest[1..].chars().next().map_or(0, char::len_utf8),
            '[' if classes == 0 || rest.starts_with("[:") => {
                // A bracket that comes first in a class is one of its members.
                length = ["[^]", "[]", "["]
                    .iter()
                    .find(|s| rest.starts_with(**s))
                    .map_or(1, |s| s.len());
                classes += 1;
            }
            ']' if classes > 0 => classes -= 1,
            _ if classes > 0 => {}
            '(' if is_named || !rest.starts_with("(?") => {
                length = if is_named { through(&['>']) } else { 1 };
                open.push(true);
            }
            '(' => {
                length = through(&[':', ')']);
                open.extend(rest[..length].ends_with(':').then_some(false));
            }
            ')' if open.pop() == Some(true) && !open.contains(&true) => {
                loose += &match is_labelled {
                    true => format!("|{NUMBER}|{NOT_FINITE}|{MISSING}"),
                    false => format!("|{UNUSUAL}|{NOT_FINITE}"),
                };
            }
            _ => is_labelled |= !open.contains(&true) && (symbol.is_alphabetic() || symbol == '='),
        }
        loose += &rest[..length];
        rest = &rest[length..];
    }
    match loose == pattern {
        true => format!(r"(?:{pattern})|^\s*{NOT_FINITE}\s*$"),
        false => loose,
    }
}
