//! Estimates the trace of a matrix from random directions, and exactly from one random frame.

use nought_sampling::Stream;

const DIMENSION: usize = 20;

/// d times the mean of eᵀAe over `directions`, for A = diag(1, 2, …, d).
fn trace(directions: &[f64]) -> f64 {
    let form = |e: &[f64]| e.iter().zip(1..).map(|(x, a)| f64::from(a) * x * x).sum::<f64>();
    let count = directions.len() / DIMENSION;
    directions.chunks(DIMENSION).map(form).sum::<f64>() * DIMENSION as f64 / count as f64
}

fn main() {
    let (mut stream, mut directions) = (Stream::new(1), [0.0; DIMENSION * DIMENSION]);
    println!("true trace:   {}", DIMENSION * (DIMENSION + 1) / 2);
    stream.spheres(&mut directions, DIMENSION);
    println!("independent:  {:.6}", trace(&directions));
    stream.frame(&mut directions, DIMENSION);
    println!("orthonormal:  {:.6}", trace(&directions));
}
