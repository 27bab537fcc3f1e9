//! Numbers as the report shows them.

/// A number to three significant digits or its whole part, or else to two with an exponent.
pub(super) fn short(value: f64) -> String {
    if value == 0.0 || !value.is_finite() {
        return value.to_string();
    }
    let text = if (100.0..1e5).contains(&value.abs()) {
        format!("{value:.0}")
    } else if (0.01..100.0).contains(&value.abs()) {
        let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
        rounded.to_string()
    } else {
        format!("{value:.1e}").replace(".0e", "e")
    };
    text.replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short() {
        let shortened = [0.0, 1.0, -0.52345, 26710.68, 2.249e-6, 1e5, 9.99e-4].map(short);
        assert_eq!(shortened, ["0", "1", "−0.523", "26711", "2.2e−6", "1e5", "1e−3"]);
    }
}
