//! Each update rule beside a literal transcription of its equations, on f = x₁²/2 + 3x₂²/2.

use nought_methods::{
    AccSgd, Ardfds, Error, Feedback, Method, Output, Rule, Schedule, Scheme, Sgd, Varag,
};

use crate::{assert_close, iterate};

const START: [f64; 2] = [1.0, -2.0];
const CURVATURE: [f64; 2] = [1.0, 3.0];

fn answer(mut rule: impl Rule, iterations: usize) -> Vec<f64> {
    for _ in 0..iterations {
        let gradient = [0, 1].map(|i| CURVATURE[i] * rule.query()[i]);
        rule.update(&gradient).unwrap();
    }
    rule.recommend().to_vec()
}

/// The coordinates do not interact, so `literal` follows one from its start and curvature.
#[track_caller]
fn assert_follows(found: &[f64], literal: impl Fn(f64, f64) -> f64) {
    (0..2).for_each(|i| assert_close(found[i], literal(START[i], CURVATURE[i])));
}

#[test]
fn sgd_gives_each_output() {
    let iterates = |start: f64, curvature: f64| {
        let step =
            |x: &mut f64, k| Some(std::mem::replace(x, *x - 0.2 / f64::from(k) * curvature * *x));
        (1..=11).scan(start, step).collect::<Vec<_>>()
    };
    let sgd = |output| Sgd::new(&START, Schedule::power(0.2, 1.0)).unwrap().with_output(output);
    for (output, range) in [
        (Output::Mean, 0..10),
        (Output::MeanAfter(6), 6..10),
        (Output::MeanAfter(10), 10..11),
        (Output::Last, 10..11),
    ] {
        assert_follows(&answer(sgd(output), 10), |x, c| {
            iterates(x, c)[range.clone()].iter().sum::<f64>() / range.len() as f64
        });
    }
}

#[test]
fn regularisation_pulls_towards_the_start() {
    let sgd = Sgd::new(&START, 0.2).unwrap().with_output(Output::Last);
    let found = answer(sgd.with_regularization(0.5).unwrap(), 200);
    assert_follows(&found, |start, curvature| 0.5 * start / (curvature + 0.5));
}

#[test]
fn accelerated_sgd_follows_its_equations() {
    let (eta, rho) = (0.05, 2.5);
    assert_follows(&answer(AccSgd::new(&START, eta, rho).unwrap(), 12), |start, curvature| {
        let (mut x, mut z, mut gamma) = (start, start, 0.0);
        for _ in 0..12 {
            let a2 = gamma * gamma * eta * rho;
            gamma = (1.0 / rho + (1.0 / (rho * rho) + 4.0 * gamma * gamma).sqrt()) / 2.0;
            let alpha = gamma * eta / (gamma * eta + a2);
            let y = alpha * z + (1.0 - alpha) * x;
            (x, z) = (y - eta * curvature * y, z - gamma * eta * curvature * y);
        }
        x
    });
}

#[test]
fn ardfds_follows_its_equations() {
    let (d, l) = (2.0, 3.0);
    let plain = Ardfds::new(&START, 1.0 / (2.0 * d * l)).unwrap();
    assert!(plain.clone().with_long_step_factor(0.0).is_err());
    for (rule, long) in [(plain.clone(), 1.0), (plain.with_long_step_factor(32.0).unwrap(), 32.0)] {
        assert_follows(&answer(rule, 12), |start, curvature| {
            let (mut y, mut z) = (start, start);
            for k in (0..12).map(f64::from) {
                let s = 2.0 / (k + 2.0);
                let x = s * z + (1.0 - s) * y;
                let g = curvature * x / d;
                (y, z) = (x - g / (2.0 * l), z - long * (k + 2.0) * g / (96.0 * d * l));
            }
            y
        });
    }
}

#[test]
fn varag_follows_its_equations() {
    // With one term s₀ = ⌊log₂ 6⌋ + 1 = 3, and coordinate differences are exact.
    let (eta, lengths) = (0.02, [1, 2, 4, 4, 4]);
    let mut varag = Varag::new(&START, 1, eta, Scheme::coordinate(), 1.0).unwrap();
    let summary = iterate(&mut varag, &mut |x: &[f64]| 0.5 * x[0] * x[0] + 1.5 * x[1] * x[1], 15);
    assert_eq!(summary.evaluations, 5 * 4 + 15 * 8);
    assert_follows(&summary.x, |start, curvature| {
        let (mut x, mut pivot) = (start, start);
        for (s, length) in (1..).zip(lengths) {
            let alpha = if s <= 3 { 0.5 } else { 2.0 / f64::from(s - 3 + 4) };
            let (mut bar, mut sum, mut weights) = (pivot, 0.0, 0.0);
            for t in 1..=length {
                let w = (0.5 - alpha) * bar + alpha * x + pivot / 2.0;
                x -= eta / alpha * curvature * w;
                bar = (0.5 - alpha) * bar + alpha * x + pivot / 2.0;
                let weight = if t == length { 1.0 } else { alpha + 0.5 };
                (sum, weights) = (sum + weight * bar, weights + weight);
            }
            pivot = sum / weights;
        }
        pivot
    });
}

#[test]
fn varag_keeps_a_draw_on_one_term() {
    for (feedback, distinct) in [(Feedback::OnePoint, 4), (Feedback::TwoPoint, 1)] {
        let varag = Varag::new(&START, 7, 0.1, Scheme::forward_gaussian(), 0.1).unwrap();
        let mut varag = varag.with_feedback(feedback).with_batch(100).unwrap();
        let terms: Vec<_> = varag.ask().keys().iter().map(|key| key % 7).collect();
        assert_eq!(terms, (0..28).map(|point| point / 4).collect::<Vec<_>>());
        varag.tell(&[0.0; 28]).unwrap();

        let mut seen = [false; 7];
        for draw in varag.ask().keys().chunks(4) {
            assert!(draw.iter().all(|key| key % 7 == draw[0] % 7));
            assert_eq!(draw.chunk_by(|a, b| a == b).count(), distinct);
            seen[(draw[0] % 7) as usize] = true;
        }
        assert_eq!(seen, [true; 7]);
    }
}

#[test]
fn a_refused_gradient_changes_nothing() {
    fn check(rule: impl Rule + Clone) {
        let mut refused = rule.clone();
        assert_eq!(refused.update(&[f64::NAN, 0.0]), Err(Error::Diverged));
        assert!(matches!(refused.update(&[0.0]), Err(Error::Length { .. })));
        assert_eq!(answer(refused, 5), answer(rule, 5));
    }
    check(Sgd::new(&START, Schedule::power(0.1, 1.0)).unwrap());
    check(AccSgd::new(&START, 0.1, 2.0).unwrap());
    check(Ardfds::new(&START, 0.1).unwrap());
}
