//! Compares estimators on a function whose third derivative biases a wide central difference.

use nought_estimators::{Gradient, Kernel, Scheme};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut f = |x: &[f64]| x.iter().map(|x| (2.0 * x).exp()).sum::<f64>();
    let (x, truth, radius) = ([0.0; 3], 2.0, 1.0);
    for (name, scheme) in [
        ("SPSA", Scheme::spsa()),
        ("central sphere", Scheme::central_sphere()),
        ("kernel, β = 3", Scheme::kernel(Kernel::new(3.0)?)),
        ("kernel, β = 5", Scheme::kernel(Kernel::new(5.0)?)),
    ] {
        let mut gradient = Gradient::new(scheme, x.len())?.with_batch(1_000_000)?;
        let estimate = gradient.estimate(&mut f, &x, radius)?;
        let error = estimate.iter().map(|g| (g - truth).powi(2)).sum::<f64>().sqrt();
        println!("{name:<15} error {error:.4}");
    }
    Ok(())
}
