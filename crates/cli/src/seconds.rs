//! A length of time as people write it.

use std::str::FromStr;
use std::time::Duration;

use anyhow::{Context, Error, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::number::parse_number;

/// The longer names come first, and the longer times.
const UNITS: [(&str, f64); 6] =
    [("d", 86_400.0), ("h", 3600.0), ("ms", 1e-3), ("min", 60.0), ("m", 60.0), ("s", 1.0)];
const FORMS: &str = "write a time as 90, 0.5s, 10m, 1h30m, 11:00:00 or 2-12:00:00";

/// A time above zero: a number of seconds, or text that [`parse`] reads.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Written", into = "f64")]
pub(crate) struct Seconds(pub(crate) Duration);

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a time, such as 90 or \"10m\"")]
enum Written {
    Number(f64),
    Text(String),
    /// TOML takes a bare 11:00:00 for a time of day.
    Clock(toml::value::Datetime),
}

impl TryFrom<Written> for Seconds {
    type Error = Error;

    fn try_from(written: Written) -> Result<Self> {
        let seconds = match written {
            Written::Number(seconds) => seconds,
            Written::Clock(clock) => return clock.to_string().parse(),
            Written::Text(text) => {
                ensure!(
                    text.matches(':').count() != 1 || text.contains('-'),
                    "{text} may be hours or minutes; write {text}:00 or 0:{text}"
                );
                parse(&text).context(FORMS)?
            }
        };
        let time = Duration::try_from_secs_f64(seconds).ok().filter(|time| !time.is_zero());
        time.map(Self).context("a time must be finite and above 0")
    }
}

impl FromStr for Seconds {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Written::Text(text.to_owned()).try_into()
    }
}

impl From<Seconds> for f64 {
    fn from(time: Seconds) -> Self {
        time.0.as_secs_f64()
    }
}

/// The seconds in `90`, `1h30m`, `1:02.5`, `11:00:00`, or with Slurm's days `2-12` and `2-12:00:00`.
pub(crate) fn parse(text: &str) -> Option<f64> {
    let text = text.trim();
    // Not `parse_number`, to which 1d12 has an exponent.
    text.parse().ok().or_else(|| on_a_clock(text)).or_else(|| in_units(text))
}

fn on_a_clock(text: &str) -> Option<f64> {
    let field =
        |text: &str| text.starts_with(char::is_numeric).then(|| text.parse::<f64>().ok())?;
    let (days, clock) = text.split_once('-').map_or((None, text), |(d, rest)| (Some(d), rest));
    let fields = clock.split(':').map(field).collect::<Option<Vec<_>>>()?;
    let sum = fields.iter().fold(0.0, |sum, field| 60.0 * sum + field);
    let left_out = 3usize.checked_sub(fields.len())? as i32;
    let seconds = match days {
        Some(days) => 86_400.0 * field(days)? + sum * 60f64.powi(left_out),
        None => sum,
    };
    fields[1..].iter().all(|&field| field < 60.0).then_some(seconds)
}

fn in_units(mut text: &str) -> Option<f64> {
    let (mut seconds, mut last) = (0.0, f64::INFINITY);
    while !text.is_empty() {
        let (number, rest) = text.split_at(text.find(['d', 'h', 'm', 's'])?);
        let (rest, size) =
            UNITS.iter().find_map(|&(unit, size)| Some((rest.strip_prefix(unit)?, size)))?;
        seconds += size * parse_number(number).ok().filter(|&count| count >= 0.0 && size < last)?;
        (text, last) = (rest, size);
    }
    last.is_finite().then_some(seconds)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_read_in_each_unit() {
        let read = |text: &str| text.parse::<Seconds>().map(f64::from).ok();
        let times = ["90", "250ms", "1.5 s", "2m", "2min", "2h", "1d"].map(read);
        assert_eq!(times, [90.0, 0.25, 1.5, 120.0, 120.0, 7200.0, 86_400.0].map(Some));
        let times =
            ["1h30m", "1h 30m 5s", "11:00:00", "100:00:01", "2-12", "1-00:30", "1d12h"].map(read);
        assert_eq!(
            times,
            [5400.0, 5405.0, 39_600.0, 360_001.0, 216_000.0, 88_200.0, 129_600.0].map(Some)
        );
        let bad = [
            "0", "-1", "inf", "nan", "1e300", "soon", "", "1:30", "1h30", "5m1h", "1:60:00", "1d12",
        ];
        assert_eq!(bad.map(read), [None; 12]);
    }
}
