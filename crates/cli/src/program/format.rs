//! How a value is written for the program.
//!
//! A real is `20.0` or `0.00000015`, and an integer `20`. Below 10⁻⁹ and from 10¹⁶ on it has an
//! exponent, except in an argument below 0, which many programs would then take for an option. A
//! format may have any sign, width and precision.

use crate::parameter::Setting;

/// Below this a plain decimal is too long for the 32 characters that Fortran programs often allow.
const LEAST_PLAIN: f64 = 1e-9;
/// From here on a plain decimal ends in digits that the float does not hold.
const MOST_PLAIN: f64 = 1e16;

/// What follows the colon of `{x:+08.3f}`. It means what it does in Python.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Format {
    signed: bool,
    zeros: bool,
    width: u8,
    precision: Option<u8>,
    kind: char,
}

impl Format {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let kind = text.chars().last().filter(|kind| "feEgd".contains(*kind))?;
        let text = &text[..text.len() - 1];
        let (signed, text) = text.strip_prefix('+').map_or((false, text), |rest| (true, rest));
        let (width, precision) = match text.split_once('.') {
            Some((width, digits)) => (width, Some(digits.parse().ok().filter(|_| kind != 'd')?)),
            None => (text, None),
        };
        let (zeros, width) = (width.starts_with('0'), format!("0{width}").parse().ok()?);
        Some(Self { signed, zeros, width, precision, kind })
    }

    /// Whether it is for whole numbers only.
    pub(super) fn is_whole(self) -> bool {
        self.kind == 'd'
    }

    pub(super) fn apply(self, number: f64) -> String {
        let (size, precision) = (number.abs(), usize::from(self.precision.unwrap_or(6)));
        let digits = match self.kind {
            'd' => format!("{size:.0}"),
            'f' => format!("{size:.precision$}"),
            'g' => general(size, precision.max(1)),
            letter => {
                let (mantissa, exponent) = scientific(size, precision);
                format!("{mantissa}{letter}{exponent:+03}")
            }
        };
        let is_zero = digits.parse() == Ok(0.0);
        let sign = if number < 0.0 && !is_zero { "-" } else { &"+"[..usize::from(self.signed)] };
        let spare = usize::from(self.width).saturating_sub(sign.len() + digits.len());
        match self.zeros {
            true => format!("{sign}{}{digits}", "0".repeat(spare)),
            false => format!("{}{sign}{digits}", " ".repeat(spare)),
        }
    }
}

fn scientific(size: f64, precision: usize) -> (String, i32) {
    let text = format!("{size:.precision$e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (mantissa.to_owned(), exponent.parse().unwrap_or(0))
}

fn general(size: f64, digits: usize) -> String {
    let trimmed = |text: &str| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text.to_owned(),
    };
    let (mantissa, exponent) = scientific(size, digits - 1);
    match usize::try_from(digits as i32 - 1 - exponent) {
        Ok(decimals) if exponent >= -4 => trimmed(&format!("{size:.decimals$}")),
        _ => format!("{}e{exponent:+03}", trimmed(&mantissa)),
    }
}

/// `setting` in the fewest digits that read back exactly, and in a form that any program reads.
///
/// `bc` knows no exponents, YAML takes `1e-7` for text unless it has a point and a sign, and
/// argparse takes the `argument` `-1e-7` for an option.
pub(super) fn exact(setting: Setting<'_>, argument: bool) -> String {
    let Setting::Real(real) = setting else { return setting.to_string() };
    let pointed = |text: &str| if text.contains('.') { text.into() } else { format!("{text}.0") };
    if real == 0.0 || (LEAST_PLAIN..MOST_PLAIN).contains(&real.abs()) || argument && real < 0.0 {
        return pointed(&real.to_string());
    }
    let text = format!("{real:e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    format!("{}e{}{exponent}", pointed(mantissa), if real.abs() > 1.0 { "+" } else { "" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formats_give_what_python_does() {
        for (format, number, expected) in [
            (".3f", 0.12345, "0.123"),
            ("f", -2.5, "-2.500000"),
            ("+08.2f", 3.14259, "+0003.14"),
            ("7.1f", -1.25, "   -1.2"),
            (".2e", 12345.0, "1.23e+04"),
            (".1E", -9.99e-101, "-1.0E-100"),
            (".3g", 999.9, "1e+03"),
            (".3g", 0.00012345, "0.000123"),
            ("g", 1.5e-5, "1.5e-05"),
            ("g", 100.0, "100"),
            ("03d", -7.0, "-07"),
        ] {
            assert_eq!(Format::parse(format).unwrap().apply(number), expected);
        }
        assert_eq!(["", "1", "-1f", ".f", ".2d", "999f", "self"].map(Format::parse), [None; 7]);
    }

    #[test]
    fn an_exact_value_reads_back_and_suits_any_reader() {
        for (real, in_file, argument) in [
            (20.0, "20.0", "20.0"),
            (-1e-7, "-0.0000001", "-0.0000001"),
            (1e-12, "1.0e-12", "1.0e-12"),
            (-1.5e-12, "-1.5e-12", "-0.0000000000015"),
            (-1e16, "-1.0e+16", "-10000000000000000.0"),
        ] {
            let written = [false, true].map(|argument| exact(Setting::Real(real), argument));
            assert_eq!(written, [in_file, argument]);
            assert_eq!(written.map(|text| text.parse()), [Ok(real), Ok(real)]);
        }
    }
}
