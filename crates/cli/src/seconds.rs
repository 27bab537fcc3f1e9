//! A length of time as people write it.

use std::str::FromStr;
use std::time::Duration;

use anyhow::{Context, Error, Result};
use serde::{Deserialize, Serialize};

use crate::number::parse_number;

const UNITS: [(&str, f64); 6] =
    [("ms", 1e-3), ("s", 1.0), ("min", 60.0), ("m", 60.0), ("h", 3600.0), ("d", 86_400.0)];

/// A time above zero: a number of seconds, or text with a unit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Written", into = "f64")]
pub(crate) struct Seconds(pub(crate) Duration);

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a time, such as 90 or \"10m\"")]
enum Written {
    Number(f64),
    Text(String),
}

impl TryFrom<Written> for Seconds {
    type Error = Error;

    fn try_from(written: Written) -> Result<Self> {
        let seconds = match written {
            Written::Number(seconds) => seconds,
            Written::Text(text) => {
                let split = |&(unit, size)| Some((text.trim().strip_suffix(unit)?, size));
                let (number, size): (_, f64) = UNITS.iter().find_map(split).unwrap_or((&text, 1.0));
                size * parse_number(number).context("write a time as 90, 0.5s, 10m, 2h or 1d")?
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_read_in_each_unit() {
        let read = |text: &str| text.parse::<Seconds>().map(f64::from).ok();
        let times = ["90", "250ms", "1.5 s", "2m", "2min", "2h", "1d"].map(read);
        assert_eq!(times, [90.0, 0.25, 1.5, 120.0, 120.0, 7200.0, 86_400.0].map(Some));
        assert_eq!(["0", "-1", "inf", "nan", "1e300", "soon", ""].map(read), [None; 7]);
    }
}
