//! Numbers as programs print them.

use anyhow::{Result, bail};

use crate::text::clip;

/// The most characters of a bad number that a message quotes.
pub(crate) const QUOTED: usize = 80;

/// Reads a decimal number, in Fortran's forms too.
pub(crate) fn parse_number(text: &str) -> Result<f64> {
    let text = text.trim();
    if let Some(number) = read(text) {
        return Ok(number);
    }
    let shown = format!("{:?}", clip(text, QUOTED));
    if text.contains(',') && read(&text.replace([',', '.'], "")).is_some() {
        bail!(
            "{shown} is ambiguous: its comma may be a decimal comma, mark thousands or part two \
             numbers; write one number with a decimal point (LC_ALL=C makes most programs do so)"
        );
    }
    let words = text.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty());
    match words.map(read).collect::<Option<Vec<_>>>() {
        Some(numbers) if numbers.len() > 1 => {
            bail!("{shown} is {} numbers, not one", numbers.len())
        }
        _ => bail!("{shown} is not a number"),
    }
}

/// The same, without the cause where there is none.
pub(crate) fn read(text: &str) -> Option<f64> {
    if let Ok(number) = text.parse() {
        return Some(number);
    }
    let mut text = text.replace('−', "-").replace(['D', 'd', 'Q', 'q'], "e");
    // Fortran drops the letter to make room for a third digit of exponent: 0.15-102.
    if let [.., b'0'..=b'9', b'+' | b'-', b'1'..=b'3', _, _] = text.as_bytes()
        && text.contains('.')
    {
        text.insert(text.len() - 4, 'e');
    }
    text.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_form_reads_exactly() {
        for (text, expected) in [
            (" +1.5\t", 1.5),
            ("1.5D-03", 1.5e-3),
            ("-.25d+2", -25.0),
            ("0.15-102", 0.15e-102),
            ("1.0Q0", 1.0),
            ("−2.5E−1", -0.25),
            ("7.", 7.0),
            ("-Infinity", f64::NEG_INFINITY),
        ] {
            assert_eq!(parse_number(text).unwrap(), expected, "{text}");
        }
    }

    #[test]
    fn anything_doubtful_is_refused_with_its_cause() {
        for (text, cause) in [
            ("1,5", "decimal comma"),
            ("-1,5E-03", "decimal comma"),
            ("1,234.5", "thousands"),
            ("1.5 -2 0", "3 numbers"),
            ("2024-101", "not a number"),
            ("1.5-3", "not a number"),
            ("********", "not a number"),
            ("1.5 s", "not a number"),
            ("", "not a number"),
        ] {
            let message = parse_number(text).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
