//! Where a number begins and ends within a line, whatever part of it a pattern has matched.

use std::ops::Range;
use std::sync::LazyLock;

use anyhow::Result;
use regex_lite::Regex;

use crate::number::parse_number;
use crate::seconds;

/// A decimal number, as a pattern.
pub(super) const NUMBER: &str = r"[-+−]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?";
/// No float has more characters than this.
const REACH: usize = 400;
const GROUP_MARKS: [char; 6] = ['_', '\'', '’', '\u{a0}', '\u{2009}', '\u{202f}'];

/// What may join two runs of digits into one number. Each has a pattern for the number so far, one
/// for what follows with the joint in its group, and whether the joint may also part two numbers.
const JOINTS: [(&str, &str, bool); 9] = [
    ("", r"^(\.)(?:\d|[eEdD][-+]?\d)", false),
    ("", r"^([eEdD][-+−]?| ?[x×*] ?10\^[-+−]?)\d", false),
    // Fortran's three-digit exponent.
    (r"^\d*\.\d+$", r"^([-+])[1-3]\d\d(?:$|[^\d.])", true),
    // Thousands, and decimal commas.
    (r"^[\d,]+$", r"^(,)\d{3}(?:$|\D)", true),
    (r"^(?:[\d,]+|[1-9]\d{0,2}(?:\.\d{3})+)$", r"^(,)\d+(?:$|[^\d.]|\.$|\.\D)", true),
    (r"^[^.]+$", r"^([_'’\u{a0}\u{2009}\u{202f}])\d{3}(?:$|\D)", true),
    // Times: 1:02.5 and 1h2m3.5s.
    (r"^[\d:]+$", r"^(:)[0-5]\d(?:$|\D)", true),
    (r"^\d+$", r"^(h ?)\d+m(?:in)? ?[\d.]+s", true),
    (r"^[^.]+$", r"^(m(?:in)? ?)[\d.]+s", true),
];

static RULES: LazyLock<[(Regex, Regex, bool); JOINTS.len()]> = LazyLock::new(|| {
    let compiled = |pattern| Regex::new(pattern).expect("the pattern is valid");
    JOINTS.map(|(before, after, may_part)| (compiled(before), compiled(after), may_part))
});
static THOUSANDS: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"^[-+−]?[1-9]\d{0,2}(?:,\d{2,3})+,\d{3}(?:\.\d+)?$").expect("the pattern is valid")
});
static UNIT: LazyLock<Regex> = LazyLock::new(|| {
    let units =
        r"^ ?(?:([numµμ]?s|h|[kKMGT]i?B?|B)\b|([numµμ]?sec|milli|micro|min|hour|byte)[a-z]*\b)";
    Regex::new(units).expect("the pattern is valid")
});

/// A number in a line.
struct Token {
    span: Range<usize>,
    /// The sign and the joints that may not be meant as parts of it.
    doubtful: Vec<Range<usize>>,
}

/// `span`, grown at each end to that of the number which it cuts. It stops at a sign or a joint
/// that `is_asked_for`.
pub(super) fn grown(
    line: &str,
    span: Range<usize>,
    is_asked_for: impl Fn(Range<usize>) -> bool,
) -> Range<usize> {
    let (mut whole, mut at) =
        (span.clone(), line.floor_char_boundary(span.start.saturating_sub(REACH)));
    while let Some(token) = next(line, at).filter(|token| token.span.start < span.end) {
        at = token.span.end;
        let asked = |joint: &&Range<usize>| is_asked_for((*joint).clone());
        if token.span.start < span.start && span.start < token.span.end {
            let mut before = token.doubtful.iter().rev().filter(|joint| joint.end <= span.start);
            whole.start = before.find(asked).map_or(token.span.start, |joint| joint.end);
        }
        if span.end < token.span.end {
            let mut after = token.doubtful.iter().filter(|joint| joint.start >= span.end);
            whole.end = after.find(asked).map_or(token.span.end, |joint| joint.start);
        }
    }
    whole
}

/// The first number from `from` on.
fn next(line: &str, from: usize) -> Option<Token> {
    let digits = |at: usize| at + line[at..].bytes().take_while(u8::is_ascii_digit).count();
    let first = from + line[from..].find(|c: char| c.is_ascii_digit())?;
    // A point or a dash that follows a word belongs to the sentence.
    let lead = |at: usize, marks: &[char]| {
        let before = line[from..at].strip_suffix(marks)?.len() + from;
        let is_free =
            !line[..before].ends_with(|c: char| c.is_alphanumeric() || marks.contains(&c));
        is_free.then_some(before)
    };
    let start = lead(first, &['.']).unwrap_or(first);
    let sign = lead(start, &['-', '−']).map(|at| at..start);
    let mut token = Token {
        span: sign.as_ref().map_or(start, |sign| sign.start)..digits(first),
        doubtful: Vec::from_iter(sign),
    };
    while token.span.len() < REACH {
        let end = token.span.end;
        let (so_far, rest) = (&line[start..end], &line[end..line.floor_char_boundary(end + REACH)]);
        let joint = RULES.iter().find_map(|(before, after, may_part)| {
            let length = after.captures(rest)?[1].len();
            before.is_match(so_far).then_some((end..end + length, *may_part))
        });
        let Some((joint, may_part)) = joint else { break };
        token.span.end = digits(joint.end);
        token.doubtful.extend(may_part.then_some(joint));
    }
    Some(token)
}

/// The number that `text` is, which may have grouped digits or be a time. One comma is refused.
pub(super) fn parse(text: &str) -> Result<f64> {
    parse_number(text).or_else(|cause| {
        let is_single = |text: &str| next(text, 0).is_some_and(|t| t.span == (0..text.len()));
        let is_time = text.contains(':') || text.contains('m') && !text.ends_with("ms");
        // In 1m2.5s the last letter is the unit, which a pattern may have left out.
        let in_seconds = format!("{}s", text.trim_end_matches('s'));
        let is_joined = next(&in_seconds, 0).is_some_and(|t| t.span == (0..in_seconds.len() - 1));
        let number = match text {
            _ if THOUSANDS.is_match(text) => parse_number(&text.replace(',', "")).ok(),
            _ if is_time && text.contains(':') => seconds::parse(text).filter(|_| is_single(text)),
            _ if is_time => seconds::parse(&in_seconds).filter(|_| is_joined),
            _ if is_single(text) => parse_number(&text.replace(GROUP_MARKS, "")).ok(),
            _ => None,
        };
        number.ok_or(cause)
    })
}

/// The unit of time or size at the start of `text`.
pub(super) fn unit(text: &str) -> Option<String> {
    let found = UNIT.captures(&text[..text.floor_char_boundary(REACH)])?;
    Some(found.iter().skip(1).flatten().next()?.as_str().to_owned())
}
