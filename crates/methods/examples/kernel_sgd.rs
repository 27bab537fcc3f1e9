//! Projected kernel SGD on a noisy quadratic, beside the bound of Theorem 1.

use std::ops::ControlFlow;

use nought_methods::{Domain, Method, Parameters, Run, named, theory};
use nought_oracles::noise::{Gaussian, Noisy};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let f = |x: &[f64]| x[0].powi(2) / 4.0 + x[1].powi(2) + 4.0 * x[2].powi(2);
    let mut noisy = Noisy::new(f, Gaussian::new(0.1, 1)?);
    let known = Parameters::new().smoothness(3.0).holder(0.01).noise(0.1);
    let known = known.strong_convexity(0.5).gradient_bound(32.0);
    let mut method = named::novitskii(&[0.3, 0.0, 0.4], &known)?.with_domain(Domain::unit_ball())?;

    let mut errors = vec![];
    Run::new().iterations(1_000_000).observe(&mut method, &mut noisy, |method, progress| {
        if progress.iterations == 10u64.pow(errors.len() as u32 + 1) {
            errors.push((progress.iterations, f(method.recommend())));
        }
        ControlFlow::Continue(())
    })?;

    println!("{:>10} {:>9} {:>9}", "iterations", "error", "bound");
    for (n, error) in errors {
        println!("{n:>10} {error:>9.1e} {:>9.1e}", theory::novitskii_bound(&known, 3, n)?);
    }
    Ok(())
}
