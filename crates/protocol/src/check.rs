//! The checks of arguments that the crates of methods share.

use crate::Error;

/// Passes `value` on if it is finite and above zero.
pub fn positive(name: &'static str, value: f64) -> Result<f64, Error> {
    if value.is_finite() && value > 0.0 {
        Ok(value)
    } else {
        Err(Error::Argument { name, value, expected: "finite and above 0" })
    }
}

/// Passes `value` on if it is finite and not below zero.
pub fn non_negative(name: &'static str, value: f64) -> Result<f64, Error> {
    at_least(name, value, 0.0, "finite and at least 0")
}

/// Passes `value` on if it is finite and not below `least`, which `expected` puts in words.
pub fn at_least(
    name: &'static str,
    value: f64,
    least: f64,
    expected: &'static str,
) -> Result<f64, Error> {
    if value.is_finite() && value >= least {
        Ok(value)
    } else {
        Err(Error::Argument { name, value, expected })
    }
}

/// Checks that `values` has `expected` entries, all finite.
pub fn values(values: &[f64], expected: usize) -> Result<(), Error> {
    length("values", values.len(), expected)?;
    match values.iter().position(|value| !value.is_finite()) {
        Some(index) => Err(Error::NonFinite { index, value: values[index] }),
        None => Ok(()),
    }
}

/// Checks that each pair of bounds encloses a finite number.
pub fn bounds(lower: &[f64], upper: &[f64]) -> Result<(), Error> {
    length("upper", upper.len(), lower.len())?;
    if lower.is_empty() {
        return Err(nought_oracles::Error::ZeroDimension.into());
    }
    let ordered = |i: usize| lower[i] <= upper[i] && lower[i] <= f64::MAX && upper[i] >= f64::MIN;
    match (0..lower.len()).find(|&index| !ordered(index)) {
        Some(index) => Err(Error::Bounds { index, lower: lower[index], upper: upper[index] }),
        None => Ok(()),
    }
}

/// Checks that a slice of length `found` has the length `expected`.
#[inline]
pub fn length(name: &'static str, found: usize, expected: usize) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::Length { name, expected, found }) }
}

/// Checks a start and its first steps, whose squares must leave floats room to grow.
pub fn start_and_steps(start: &[f64], steps: &[f64]) -> Result<(), Error> {
    const LARGEST: f64 = 1e100;
    point("start", start)?;
    length("steps", steps.len(), start.len())?;
    if let Some(&value) = start.iter().find(|x| x.abs() > LARGEST) {
        return Err(Error::Argument { name: "start", value, expected: "at most 1e100 in size" });
    }
    match steps.iter().find(|step| !(1.0 / LARGEST..=LARGEST).contains(*step)) {
        Some(&value) => {
            Err(Error::Argument { name: "step", value, expected: "from 1e-100 to 1e100" })
        }
        None => Ok(()),
    }
}

/// Checks that `x` has coordinates, all finite.
pub fn point(name: &'static str, x: &[f64]) -> Result<(), Error> {
    if x.is_empty() {
        return Err(nought_oracles::Error::ZeroDimension.into());
    }
    match x.iter().find(|value| !value.is_finite()) {
        Some(&value) => Err(Error::Argument { name, value, expected: "finite" }),
        None => Ok(()),
    }
}
