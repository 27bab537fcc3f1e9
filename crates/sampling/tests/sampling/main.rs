//! The crate as its users see it.

mod laws;
mod streams;

use nought_sampling::Stream;

/// `length` numbers from `fill`, on the stream of `seed`.
fn drawn(seed: u64, length: usize, fill: impl FnOnce(&mut Stream, &mut [f64])) -> Vec<f64> {
    let mut out = vec![0.0; length];
    fill(&mut Stream::new(seed), &mut out);
    out
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
