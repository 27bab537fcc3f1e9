//! Random directions, one a call.

use std::hint::black_box;

use nought::sampling::Stream;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{
    Context, Result,
    race::{Case, agree, race, time},
};

/// The coordinates drawn in one round.
const COORDINATES: usize = 1 << 21;

/// Normal numbers from rand_distr, with their squares summed in the same pass.
#[inline]
pub(crate) fn with_rand_distr(generator: &mut Xoshiro256PlusPlus, out: &mut [f64]) {
    let mut square = 0.0;
    for x in &mut *out {
        *x = generator.sample(StandardNormal);
        square += *x * *x;
    }
    let factor = 1.0 / square.sqrt();
    out.iter_mut().for_each(|x| *x *= factor);
}

pub(crate) fn run(_: &mut Context) -> Result<Vec<Case>> {
    let (mut stream, mut generator) = (Stream::new(0), Xoshiro256PlusPlus::seed_from_u64(0));
    let mut ours = |out: &mut [f64]| stream.sphere(out);
    let mut peer = |out: &mut [f64]| with_rand_distr(&mut generator, out);
    let case = |dimension| {
        // The fourth moment's standard error is 0.007 on each side, and its value about 3.
        agree(&moments(dimension, &mut ours), &moments(dimension, &mut peer), 0.015)?;
        let both = || Ok([round(dimension, &mut ours)?, round(dimension, &mut peer)?]);
        let [ours, peer] = race(61, both)?;
        Ok(Case::new(format!("direction, d = {dimension}"), ours, "rand_distr", peer))
    };
    [64, 4096].into_iter().map(case).collect()
}

fn round(dimension: usize, mut draw: impl FnMut(&mut [f64])) -> Result<f64> {
    let (mut out, count) = (vec![0.0; dimension], COORDINATES / dimension);
    time(count as u64, || {
        (0..count).for_each(|_| draw(black_box(&mut out)));
        Ok(())
    })
}

/// The first four moments of √d times a coordinate.
fn moments(dimension: usize, draw: impl FnMut(&mut [f64])) -> [f64; 4] {
    let mut sample = vec![0.0; COORDINATES];
    sample.chunks_mut(dimension).for_each(draw);
    let scaled = || sample.iter().map(|x| x * (dimension as f64).sqrt());
    [1, 2, 3, 4].map(|power| scaled().map(|x| x.powi(power)).sum::<f64>() / COORDINATES as f64)
}
