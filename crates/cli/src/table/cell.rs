//! Numbers as spreadsheets save them, in any locale.

use anyhow::{Context, Result, bail};

use crate::number::{self, QUOTED};
use crate::text::clip;

/// What spreadsheets, R, pandas and people write where there is no value, in lower case.
const NO_VALUE: [&str; 13] =
    ["", "-", "–", "—", "na", "n/a", "nan", "null", "none", "<na>", "fail", "failed", "error"];
/// Marks that only ever group digits.
const GROUPING: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];

/// Whether `cell` says that the evaluation failed. `#DIV/0!` does, but `####` only hides a number.
pub(super) fn is_failure(cell: &str) -> bool {
    let error_code =
        cell.strip_prefix('#').is_some_and(|rest| rest.starts_with(char::is_alphabetic));
    error_code || NO_VALUE.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether `cell` is a number under either decimal mark.
pub(super) fn is_number(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit())
        && (read(cell, '.').is_some() || read(cell, ',').is_some())
}

/// The decimal mark that `cell` must be using, if it reads under only one.
pub(super) fn decimal_mark(cell: &str) -> Option<char> {
    cell.find(['.', ','])?;
    match (read(cell, '.').is_some(), read(cell, ',').is_some()) {
        (true, false) => Some('.'),
        (false, true) => Some(','),
        _ => None,
    }
}

/// The number in `cell`. Without a known `mark`, it must be the same under both.
pub(super) fn number(cell: &str, mark: Option<char>) -> Result<f64> {
    let under = |mark| {
        read(cell, mark).with_context(|| match cell.contains(['.', ',']) {
            true => {
                format!("{:?} is not a number with the decimal mark `{mark}`", clip(cell, QUOTED))
            }
            false => format!("{:?} is not a number", clip(cell, QUOTED)),
        })
    };
    if let Some(mark) = mark {
        return under(mark);
    }
    match (under('.')?, under(',')?) {
        (point, comma) if point.total_cmp(&comma).is_eq() => Ok(point),
        (point, comma) => bail!(
            "{cell:?} may be {point} or {comma}, and no other cell tells which; save the numbers \
             with a decimal point and no thousands separators, in a file parted by commas"
        ),
    }
}

pub(super) fn read(cell: &str, mark: char) -> Option<f64> {
    let other = if mark == '.' { ',' } else { '.' };
    if let Some(plain) = cell.parse().ok().filter(|_| !cell.contains(other)) {
        return Some(plain);
    }
    let groups = |c: char| c == other || GROUPING.contains(&c);
    // A spreadsheet marks a number that it holds as text with a leading quote.
    let text = cell.trim_start_matches('\'');
    let (whole, fraction) = text.split_at(text.find(mark).unwrap_or(text.len()));
    let mut parts = whole.trim_start_matches(['-', '+', '−']).split(groups);
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let leading = parts.next().is_some_and(|first| {
        (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0')
    });
    let grouped = leading && parts.all(|part| part.len() == 3 && digits(part));
    if fraction.contains(groups) || (whole.contains(groups) && !grouped) {
        return None;
    }
    number::read((whole.replace(groups, "") + &fraction.replacen(mark, ".", 1)).trim())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_that_shows_its_mark_reads_exactly() {
        for (cell, expected) in [
            ("0,125", 0.125),
            ("-1.234,5", -1234.5),
            ("1,234.5", 1234.5),
            ("1\u{a0}234,5", 1234.5),
            ("1'234'567", 1234567.0),
            ("1.234.567", 1234567.0),
            ("1,5E-03", 1.5e-3),
            ("1234,567", 1234.567),
            ("'2.5", 2.5),
        ] {
            assert_eq!(number(cell, decimal_mark(cell)).unwrap(), expected, "{cell}");
        }
    }

    #[test]
    fn a_doubtful_cell_is_refused() {
        for cell in ["1,234", "1.234", "5%", "(2.5)", "1.5.3", "1 2", "01/02/2024", "####"] {
            assert!(number(cell, decimal_mark(cell)).is_err() && !is_failure(cell), "{cell}");
        }
    }
}
