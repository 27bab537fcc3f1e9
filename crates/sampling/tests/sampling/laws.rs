//! Each draw against its distribution.

use nought_sampling::{Ball, Cube, Sphere, Stream, Symmetric};
use rand::{RngExt, SeedableRng};
use statrs::distribution::{Beta, ChiSquared, ContinuousCDF, Normal, Uniform};

use crate::{dot, drawn};

const COUNT: usize = 20_000;

/// Kolmogorov–Smirnov at the level 1e-4.
#[track_caller]
fn assert_follows(sample: impl IntoIterator<Item = f64>, law: impl ContinuousCDF<f64, f64>) {
    let mut sample: Vec<f64> = sample.into_iter().collect();
    sample.sort_by(f64::total_cmp);
    let n = sample.len() as f64;
    let gaps = sample.iter().enumerate().map(|(i, &x)| (law.cdf(x) - (i as f64 + 0.5) / n).abs());
    let statistic = gaps.fold(0.0, f64::max) * n.sqrt();
    assert!(statistic < 2.23, "{statistic}");
}

/// Pearson's test at the level 1e-4, for (observed, expected) counts.
#[track_caller]
fn assert_counts(cells: impl ExactSizeIterator<Item = (u32, f64)>) {
    let law = ChiSquared::new(cells.len() as f64 - 1.0).unwrap();
    let statistic = cells.map(|(seen, due)| (f64::from(seen) - due).powi(2) / due).sum();
    assert!(law.sf(statistic) > 1e-4, "{statistic}");
}

fn points(dimension: usize, draw: fn(&mut Stream, &mut [f64])) -> Vec<Vec<f64>> {
    let mut stream = Stream::new(dimension as u64);
    let mut points = vec![vec![0.0; dimension]; COUNT];
    points.iter_mut().for_each(|point| draw(&mut stream, point));
    points
}

/// The law of (1 + x)/2 for a coordinate x of the sphere.
fn sphere_coordinate(dimension: usize) -> Beta {
    let shape = (dimension as f64 - 1.0) / 2.0;
    Beta::new(shape, shape).unwrap()
}

#[test]
fn uniform_draws() {
    let mut stream = Stream::new(1);
    assert_follows((0..COUNT).map(|_| stream.unit()), Uniform::standard());
    assert_follows(drawn(2, COUNT, Stream::cube), Uniform::new(-1.0, 1.0).unwrap());
    let mut counts = [0; 7];
    (0..7 * COUNT).for_each(|_| counts[stream.index(7)] += 1);
    assert_counts(counts.map(|count| (count, COUNT as f64)).into_iter());
    // Without rejection, one residue of this count would be twice as likely as the others.
    let mut counts = [0; 3];
    (0..3 * COUNT).for_each(|_| counts[stream.index(3 << (usize::BITS - 2)) % 3] += 1);
    assert_counts(counts.map(|count| (count, COUNT as f64)).into_iter());
    assert_eq!(stream.index(0), 0);
}

#[test]
fn normal_draws_out_to_the_tails() {
    let length = 2_000_000;
    let singly = drawn(1, length, |stream, out| out.fill_with(|| stream.normal()));
    let by_key = (0..length as u64).map(|key| Stream::keyed(1, key).normal()).collect();
    for sample in [drawn(1, length, Stream::gaussian), singly, by_key] {
        // Cells a tenth wide, and one beyond ±4.2.
        let mut counts = [0; 86];
        sample.iter().for_each(|x| counts[((x * 10.0 + 43.0) as usize).min(85)] += 1);
        let below = |cell| match cell {
            0 => 0.0,
            86 => 1.0,
            _ => Normal::standard().cdf((cell as f64 - 43.0) / 10.0),
        };
        assert_counts((0..86).map(|i| (counts[i], (below(i + 1) - below(i)) * length as f64)));
    }
}

#[test]
fn normal_numbers_of_one_lane_or_one_pair_are_independent() {
    let sample = drawn(3, 200_000, Stream::gaussian);
    let sizes: Vec<f64> = sample.iter().map(|x| (x * x - 1.0) / 2.0_f64.sqrt()).collect();
    for series in [&sample, &sizes] {
        for lag in [1, 8, 31, 32, 64] {
            let score = dot(series, &series[lag..]) / (series.len() as f64).sqrt();
            assert!(score.abs() < 4.0, "{score} at lag {lag}");
        }
    }
}

#[test]
fn spheres_and_balls() {
    for dimension in [2, 3, 11, 64] {
        let sphere = points(dimension, Stream::sphere);
        assert!(sphere.iter().all(|x| (dot(x, x) - 1.0).abs() < 2e-15));
        let diagonal = vec![(dimension as f64).sqrt().recip(); dimension];
        let law = sphere_coordinate(dimension);
        assert_follows(sphere.iter().map(|x| (1.0 + x[dimension - 1]) / 2.0), law);
        assert_follows(sphere.iter().map(|x| (1.0 + dot(x, &diagonal)) / 2.0), law);

        let ball = points(dimension, Stream::ball);
        let volume = |x: &Vec<f64>| dot(x, x).powf(dimension as f64 / 2.0);
        assert_follows(ball.iter().map(volume), Uniform::standard());
        assert_follows(ball.iter().map(|x| (1.0 + x[0]) / 2.0), sphere_coordinate(dimension + 2));
    }
}

#[test]
fn signs_are_fair_and_independent() {
    let on_a_line = drawn(1, 4 * COUNT, |stream, out| stream.spheres(out, 1));
    let of_l1 = drawn(1, 4 * COUNT, Stream::l1_sphere).into_iter().map(f64::signum).collect();
    for signs in [drawn(1, 4 * COUNT, Stream::rademacher), on_a_line, of_l1] {
        assert!(signs.iter().all(|sign| sign.abs() == 1.0));
        let mut counts = [0; 16];
        for four in signs.chunks(4) {
            counts[four.iter().fold(0, |cell, &sign| 2 * cell + usize::from(sign > 0.0))] += 1;
        }
        assert_counts(counts.map(|count| (count, COUNT as f64 / 16.0)).into_iter());
    }
}

#[test]
fn the_l1_sphere_is_a_flat_dirichlet() {
    let sample = points(5, Stream::l1_sphere);
    assert!(sample.iter().all(|x| (x.iter().map(|x| x.abs()).sum::<f64>() - 1.0).abs() < 1e-15));
    assert_follows(sample.iter().map(|x| x[3].abs()), Beta::new(1.0, 4.0).unwrap());
}

#[test]
fn frames_are_uniform() {
    let frames = drawn(1, 9 * COUNT, |stream, out| stream.frame(out, 3));
    for entry in 0..9 {
        assert_follows(frames.chunks(9).map(|q| (1.0 + q[entry]) / 2.0), sphere_coordinate(3));
    }
    // The trace of a uniform orthogonal matrix has mean 0, variance 1 and fourth moment 3.
    let traces: Vec<f64> = frames.chunks(9).map(|q| q[0] + q[4] + q[8]).collect();
    let error = (COUNT as f64).sqrt();
    assert!(traces.iter().sum::<f64>().abs() < 4.0 * error);
    assert!((dot(&traces, &traces) - COUNT as f64).abs() < 4.0 * 2.0_f64.sqrt() * error);
}

#[test]
fn the_distributions_work_with_a_generator_of_another_kind() {
    let mut rng = rand_xoshiro::Xoshiro128StarStar::seed_from_u64(1);
    let both_ways = || Uniform::new(-1.0, 1.0).unwrap();
    assert_follows((0..COUNT).map(|_| rng.sample(Symmetric)), both_ways());
    for d in [2, 3, 20] {
        assert_follows((0..COUNT).map(|_| rng.sample(Cube::new(d))[d - 1]), both_ways());
        let on = (0..COUNT).map(|_| (1.0 + rng.sample(Sphere::new(d))[d - 1]) / 2.0);
        assert_follows(on, sphere_coordinate(d));
        // A ball is the shadow of a sphere of two more dimensions.
        let inside = (0..COUNT).map(|_| (1.0 + rng.sample(Ball::new(d))[0]) / 2.0);
        assert_follows(inside, sphere_coordinate(d + 2));
    }
    assert_eq!(rng.sample(Ball::new(0)), [0.0; 0]);
}
