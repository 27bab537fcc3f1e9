//! Sets an estimator of one's own beside the library's, at an equal budget.

mod richardson;

use nought_methods::{Descent, Domain, Estimator, Kernel, Output, Run, Schedule, Scheme, Sgd};
use nought_oracles::noise::{Gaussian, Noisy};

use crate::richardson::Richardson;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const SEEDS: u32 = 20;
const RADII: [f64; 5] = [0.1, 0.2, 0.5, 1.0, 2.0];

/// Smooth and lopsided, with the minimum 0 at the origin.
fn f(x: &[f64]) -> f64 {
    x.iter().map(|x| x.exp() - x - 1.0).sum()
}

/// The mean error over the seeds, after 40,000 noisy evaluations.
fn error(estimator: &(impl Estimator + Clone), radius: f64) -> Result<f64> {
    let mut sum = 0.0;
    for seed in (0..SEEDS).map(u64::from) {
        let rule = Sgd::new(&[0.4; 4], Schedule::power(1.0, 1.0))?.with_output(Output::Last);
        let method = Descent::new(rule, estimator.clone(), radius)?.with_seed(seed);
        let mut method = method.with_domain(Domain::unit_ball())?;
        let mut noisy = Noisy::new(f, Gaussian::new(0.1, seed)?);
        sum += f(&Run::new().budget(40_000).minimize(&mut method, &mut noisy)?.x);
    }
    Ok(sum / f64::from(SEEDS))
}

fn report(name: &str, estimator: impl Estimator + Clone) -> Result<()> {
    print!("{name:<15}");
    for radius in RADII {
        print!("{:>9.1e}", error(&estimator, radius)?);
    }
    println!();
    Ok(())
}

fn main() -> Result<()> {
    println!("{:<15}{}", "radius", RADII.map(|radius| format!("{radius:>9}")).concat());
    report("central sphere", Scheme::central_sphere())?;
    report("kernel, β = 3", Scheme::kernel(Kernel::new(3.0)?))?;
    report("kernel, β = 5", Scheme::kernel(Kernel::new(5.0)?))?;
    report("Richardson", Richardson::default())
}
