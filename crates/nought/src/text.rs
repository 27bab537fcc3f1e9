//! Numbers for people to read.

/// `value` to `digits` significant digits, without trailing zeros.
pub fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value);
    if value == 0.0 || (1e-4..1e7).contains(&value.abs()) {
        format!("{}", value + 0.0)
    } else {
        format!("{value:e}")
    }
}

/// `value` to the second digit of its standard error, or to eight digits if it has none.
pub fn estimate(value: f64, error: Option<f64>) -> String {
    match error {
        _ if value.is_nan() => "unknown".to_owned(),
        Some(error) if error > 0.0 => {
            let spare = (value.abs().log10().floor() - error.log10().floor()).clamp(0.0, 15.0);
            format!("{} ± {}", rounded(value, spare as usize + 2), rounded(error, 2))
        }
        _ => rounded(value, 8),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_estimate_shows_the_digits_that_its_error_supports() {
        assert_eq!(estimate(23.456789, Some(0.0123)), "23.457 ± 0.012");
        assert_eq!(estimate(-1.23456e-9, Some(2.5e-12)), "-1.2346e-9 ± 2.5e-12");
        assert_eq!(estimate(0.1 + 0.2, Some(0.0)), "0.3");
        assert_eq!(estimate(0.0, Some(3.0)), "0 ± 3");
    }
}
