//! Differences a noisy function under one-point and two-point feedback.

use nought_oracles::{Batch, Feedback, Noisy, Objective, noise::Gaussian};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut oracle = Noisy::new(|x: &[f64]| x[0].sin(), Gaussian::new(0.01, 1)?);
    let (mut batch, mut values, radius) = (Batch::new(1)?, [0.0; 2], 1e-3);
    println!("true slope: {:.4}", 1.0_f64.cos());
    for feedback in [Feedback::OnePoint, Feedback::TwoPoint] {
        batch.set_pairs(&[1.0], feedback, [(radius, &[1.0][..])])?;
        oracle.evaluate(batch.points(), &mut values)?;
        println!("{feedback:?}: {:.4}", (values[0] - values[1]) / (2.0 * radius));
    }
    Ok(())
}
