//! Steps and radii that shrink as a power of the iteration.

use nought_protocol::check;

use crate::Error;

/// The sequence scale / (k + offset)^exponent, for iterations k = 1, 2 and so on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Schedule {
    scale: f64,
    exponent: f64,
    offset: f64,
}

impl Schedule {
    /// The same value at every iteration.
    pub fn constant(value: f64) -> Self {
        Self::power(value, 0.0)
    }

    /// scale / k^exponent, for an exponent from 0 to 1.
    ///
    /// The method that is given a schedule checks it, so that the error can name its role.
    pub fn power(scale: f64, exponent: f64) -> Self {
        Self { scale, exponent, offset: 0.0 }
    }

    /// Starts the decay `offset` iterations further on, which flattens its beginning.
    pub fn with_offset(self, offset: f64) -> Self {
        Self { offset, ..self }
    }

    /// The value at an iteration, counted from 1.
    pub fn at(&self, iteration: u64) -> f64 {
        self.scale * libm::pow(iteration as f64 + self.offset, -self.exponent)
    }

    /// Checks the schedule for use as `name`, and readies it to be read in order.
    pub(crate) fn begin(self, name: &'static str) -> Result<Sequence, Error> {
        check::positive(name, self.scale)?;
        check::non_negative("offset", self.offset)?;
        if !(0.0..=1.0).contains(&self.exponent) {
            let value = self.exponent;
            return Err(Error::Argument { name: "exponent", value, expected: "from 0 to 1" });
        }
        check::positive(name, self.at(1))?;
        Ok(Sequence { schedule: self, anchor: 0, reach: 0, series: [0.0; TERMS] })
    }
}

impl From<f64> for Schedule {
    fn from(value: f64) -> Self {
        Self::constant(value)
    }
}

/// The binomial series of (1 + u)^−p is cut after this many terms, for u up to 1/`SPAN`. With
/// p ≤ 1, the first term dropped is under 2⁻⁵⁶.
const TERMS: usize = 7;
const SPAN: f64 = 256.0;

/// A schedule read at rising iterations. A power costs as much as a whole small step, so it is
/// taken only at anchors, and a polynomial serves between them.
#[derive(Clone, Debug)]
pub(crate) struct Sequence {
    schedule: Schedule,
    anchor: u64,
    /// How many iterations past the anchor the series holds.
    reach: u32,
    series: [f64; TERMS],
}

impl Sequence {
    #[inline(always)]
    pub(crate) fn at(&mut self, iteration: u64) -> f64 {
        if self.schedule.exponent == 1.0 {
            return self.schedule.scale / (iteration as i64 as f64 + self.schedule.offset);
        }
        if iteration.wrapping_sub(self.anchor) > u64::from(self.reach) {
            self.move_anchor(iteration);
        }
        let j = f64::from((iteration - self.anchor) as u32);
        let ([c0, c1, c2, c3, c4, c5, c6], j2) = (self.series, j * j);
        c0 + (c1 * j + j2 * ((c2 + c3 * j) + j2 * ((c4 + c5 * j) + j2 * c6)))
    }

    #[cold]
    fn move_anchor(&mut self, iteration: u64) {
        let Schedule { exponent, offset, .. } = self.schedule;
        let base = iteration as f64 + offset;
        self.anchor = iteration;
        self.reach = if exponent == 0.0 { u32::MAX } else { (base / SPAN) as u32 };
        self.series[0] = self.schedule.at(iteration);
        for n in 1..TERMS {
            self.series[n] = self.series[n - 1] * ((1.0 - exponent - n as f64) / (n as f64 * base));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_agrees_with_the_power() {
        for (exponent, offset) in [(0.0, 0.0), (0.101, 0.0), (0.602, 1e4), (1.0, 0.5)] {
            let schedule = Schedule::power(3.0, exponent).with_offset(offset);
            let mut sequence = schedule.begin("step").unwrap();
            for k in (1..50_000).chain((1 << 45)..(1 << 45) + 9) {
                let expected = 3.0 * (k as f64 + offset).powf(-exponent);
                assert!((sequence.at(k) / expected - 1.0).abs() < 1e-15, "{schedule:?} at {k}");
            }
        }
    }
}
