//! `--objective` and `--limit`, as people write them.

use anyhow::{Context, Result, bail, ensure};
use nought::NamedOutput;

use crate::number::read;

/// Each sign of comparison, and whether it keeps its left side the lower.
const RELATIONS: [(&str, bool); 6] =
    [("<=", true), (">=", false), ("≤", true), ("≥", false), ("<", true), (">", false)];

/// The outputs that some `objectives` and `limits` declare, in the order in which they are first named.
pub(crate) fn parse(objectives: &[String], limits: &[String]) -> Result<Vec<NamedOutput>> {
    let mut outputs = vec![];
    for text in objectives {
        outputs.push(objective(text).with_context(|| format!("--objective {text}"))?);
    }
    let mut ends = vec![(f64::NEG_INFINITY, f64::INFINITY); outputs.len()];
    for text in limits {
        let (name, (low, high)) = limit(text).with_context(|| format!("--limit '{text}'"))?;
        let k = outputs.iter().position(|(known, _)| *known == name).unwrap_or_else(|| {
            outputs.push((name, NamedOutput::limited(name)));
            ends.push((low, high));
            outputs.len() - 1
        });
        ends[k] = (ends[k].0.max(low), ends[k].1.min(high));
    }
    Ok(outputs
        .into_iter()
        .zip(ends)
        .map(|((_, output), (low, high))| output.at_least(low).at_most(high))
        .collect())
}

fn objective(text: &str) -> Result<(&str, NamedOutput)> {
    let (name, goal) = text.rsplit_once(':').unwrap_or((text, "min"));
    let name = name.trim();
    ensure!(!name.is_empty(), "it has no name");
    match &*goal.trim().to_lowercase() {
        "min" | "minimize" | "minimise" => Ok((name, NamedOutput::minimize(name))),
        "max" | "maximize" | "maximise" => Ok((name, NamedOutput::maximize(name))),
        _ => bail!("write NAME, NAME:min or NAME:max"),
    }
}

/// The name in a comparison with one number or two, and the least and the most that it may be.
fn limit(text: &str) -> Result<(&str, (f64, f64))> {
    const FORM: &str = "write a name and a number, as in 'latency <= 30' or '0 <= drift <= 2'";
    let (mut terms, mut rises, mut rest) = (vec![], vec![], text);
    while let Some(at) = rest.find(['<', '>', '≤', '≥']) {
        let &(sign, is_rising) =
            RELATIONS.iter().find(|(sign, _)| rest[at..].starts_with(sign)).context(FORM)?;
        terms.push(rest[..at].trim());
        rises.push(is_rising);
        rest = &rest[at + sign.len()..];
    }
    terms.push(rest.trim());
    let number = |term: &str| read(term).filter(|number| number.is_finite());
    let names: Vec<_> = (0..terms.len()).filter(|&k| number(terms[k]).is_none()).collect();
    let (&[place], 1..=2) = (&names[..], rises.len()) else { bail!(FORM) };
    ensure!(
        !terms[place].is_empty() && (rises.len() == 1 || place == 1 && rises[0] == rises[1]),
        FORM
    );
    let mut ends = (f64::NEG_INFINITY, f64::INFINITY);
    for (k, at) in terms.iter().enumerate().filter_map(|(k, term)| Some((k, number(term)?))) {
        *(if (k < place) == rises[0] { &mut ends.0 } else { &mut ends.1 }) = at;
    }
    Ok((terms[place], ends))
}

#[test]
fn a_limit_reads_from_either_side_or_is_refused() {
    let open = f64::INFINITY;
    for (text, ends) in [
        ("p99 ms <= 30", (-open, 30.0)),
        ("30>p99 ms", (-open, 30.0)),
        ("p99 ms ≥ -1e-3", (-1e-3, open)),
        ("2 >= p99 ms >= 1", (1.0, 2.0)),
    ] {
        assert_eq!(limit(text).unwrap(), ("p99 ms", ends));
    }
    for text in
        ["a", "a = 3", "a <= b", "1 < 2", "1 < a > 2", "a < 1 < 2", "<= 3", "a <= 30ms", "a <= 1,5"]
    {
        assert!(limit(text).is_err(), "{text}");
    }
}
