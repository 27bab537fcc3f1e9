//! The normal distribution in logarithms, which do not vanish in its tail.

/// Below this many deviations, the normal tail is taken from its asymptote.
const TAIL: f64 = -20.0;

/// The logarithm of the standard normal distribution at `z`.
pub(crate) fn log_normal(z: f64) -> f64 {
    match z < TAIL {
        true => log_density(z) - libm::log(-z),
        false => libm::log(libm::erfc(-z / std::f64::consts::SQRT_2) / 2.0),
    }
}

fn log_density(z: f64) -> f64 {
    -(z * z + libm::log(std::f64::consts::TAU)) / 2.0
}

/// ln E max(0, `lead` + `deviation`·Z). It never vanishes, so it still ranks points without hope.
pub(crate) fn log_improvement(lead: f64, deviation: f64) -> f64 {
    let z = lead / deviation;
    libm::log(deviation)
        + match z < TAIL {
            true => log_density(z) - 2.0 * libm::log(-z),
            false => libm::log(libm::exp(log_density(z)) + z * libm::exp(log_normal(z))),
        }
}

#[test]
fn the_expected_improvement_has_its_closed_forms_and_no_gap_at_the_tail() {
    assert!(
        (libm::exp(log_improvement(0.0, 2.0)) - (2.0 / std::f64::consts::PI).sqrt()).abs() < 1e-14
    );
    assert!((libm::exp(log_improvement(30.0, 1.0)) - 30.0).abs() < 1e-12);
    assert!((log_improvement(TAIL - 1e-9, 1.0) - log_improvement(TAIL, 1.0)).abs() < 0.01);
    assert!((log_normal(TAIL - 1e-9) - log_normal(TAIL)).abs() < 0.01);
}
