//! Seeded runs stay under the bounds that have constants.

use nought_methods::{AccSgd, Domain, Parameters, Regret, Rule, named, theory};
use nought_oracles::noise::{Gaussian, Noisy, Sequence};
use nought_problems::{Problem, Quadratic};
use nought_sampling::Stream;

use crate::{bowl, distance, iterate};

const SEEDS: u32 = 12;
const START: [f64; 3] = [0.3, 0.0, 0.4];

fn mean_over_seeds(run: impl Fn(u64) -> f64) -> f64 {
    (0..SEEDS).map(|seed| run(seed.into())).sum::<f64>() / f64::from(SEEDS)
}

fn quadratic() -> Quadratic {
    Quadratic::new(&[0.5, 2.0, 8.0]).unwrap()
}

/// The paper's setting. Its first radius is at most 3, so G = 8(1 + 3).
fn known(smoothness: f64) -> Parameters {
    let known = Parameters::new().smoothness(smoothness).holder(0.01).noise(0.1);
    known.strong_convexity(0.5).gradient_bound(32.0)
}

#[test]
fn theorem_1_bounds_the_error_even_if_the_noise_has_a_mean() {
    for known in [known(3.0), known(5.0), known(2.0).holder(4.0)] {
        let error = |n| {
            mean_over_seeds(|seed| {
                // A mean that both values of a pair shared would cancel in their difference.
                let mean = Sequence::new(|key| [0.08, -0.08][(key % 2) as usize]);
                let noise = (Gaussian::new(0.06, seed).unwrap(), mean);
                let method = named::novitskii(&START, &known).unwrap().with_seed(seed);
                let mut method = method.with_domain(Domain::unit_ball()).unwrap();
                quadratic().gap(&iterate(&mut method, &mut Noisy::new(quadratic(), noise), n).x)
            })
        };
        let [early, late] = [200, 20_000].map(error);
        assert!(late <= theory::novitskii_bound(&known, 3, 20_000).unwrap());
        // The bound is loose, so also ask for the slowest rate that it promises, N^−1/2, less a margin.
        assert!(late < early / 5.0, "{early} then {late}");
    }
}

#[test]
fn theorem_1_bounds_the_regret_of_changing_losses() {
    // Noise far above the gradient makes the bound small enough to mean something.
    let known = Parameters::new().smoothness(3.0).holder(1.0).noise(0.3).strong_convexity(2.0);
    let (rounds, targets) = (30_000, [[0.2, 0.0], [0.0, 0.4], [0.4, 0.2]]);
    let method = named::novitskii(&[-1.0, 0.0], &known).unwrap();
    let mut method = method.with_domain(Domain::unit_ball()).unwrap();
    let (mut regret, mut noise) = (Regret::new(&[0.2, 0.2]).unwrap(), Stream::new(1));
    for target in targets.iter().cycle().take(rounds) {
        let loss = |x: &[f64]| distance(x, target).powi(2);
        regret.play(&mut method, &mut |x: &[f64]| loss(x) + 0.3 * noise.normal(), loss).unwrap();
    }
    let bound = theory::novitskii_bound(&known.gradient_bound(4.9), 2, rounds as u64).unwrap();
    // Staying at the start would cost 1.48 a round.
    assert!(bound < 0.6 && regret.mean() < bound, "{} against {bound}", regret.mean());
}

#[test]
fn theorem_2_reaches_its_tolerance_in_its_count() {
    // f = x⁴/4 on [−1, 1] is convex, but not strongly so. Its gradient is at most 1.2³ at the probes.
    let known =
        Parameters::new().smoothness(5.0).holder(0.01).noise(1e-7).distance(1.0).tolerance(0.2);
    let n = theory::novitskii_iterations(&known.gradient_bound(2.2), 1).unwrap();
    let method = named::novitskii_convex(&[1.0], &known).unwrap();
    let mut method = method.with_domain(Domain::unit_ball()).unwrap();
    let f = |x: &[f64]| x[0].powi(4) / 4.0;
    let x = iterate(&mut method, &mut Noisy::new(f, Gaussian::new(1e-7, 1).unwrap()), n as u64).x;
    // It settles where x³ = ε(1 − x).
    assert!(f(&x) <= 0.2 && (x[0].powi(3) - 0.2 * (1.0 - x[0])).abs() < 1e-3, "{x:?}");
}

#[test]
fn theorem_3_1_bounds_a_biased_oracle_whose_floor_grows_with_the_bias() {
    let error = |bias: f64, n: u64| {
        let error = mean_over_seeds(|seed| {
            let (mut rule, mut noise) =
                (AccSgd::new(&START, 1.0 / 8.0, 1.0).unwrap(), Stream::new(seed));
            let mut g = [0.0; 3];
            for _ in 0..n {
                quadratic().gradient(rule.query(), &mut g);
                g[0] += bias + 1e-4 * noise.normal();
                rule.update(&g).unwrap();
            }
            quadratic().gap(rule.recommend())
        });
        let known = Parameters::new().lipschitz(8.0).distance(0.5).noise(1e-4).bias(bias);
        // The largest constant in the paper's proof is 4.
        assert!(error <= 4.0 * theory::lobanov_terms(&known, 1.0, n).unwrap().total());
        error
    };
    assert!(error(0.0, 10) > error(0.0, 100));
    for bias in [0.01, 0.1] {
        // The iterates settle where the bias cancels the gradient, δ²/2μ above the minimum.
        assert!((error(bias, 500) / (bias * bias) - 1.0).abs() < 0.05);
    }
}

#[test]
fn corollary_3_bounds_zogd() {
    let problem = Quadratic::spaced(4, 1.0, 4.0).unwrap();
    let known = Parameters::new().lipschitz(4.0).strong_convexity(1.0).noise(0.5).distance(20.0);
    let error = |known: Parameters, n| {
        mean_over_seeds(|seed| {
            let mut f = problem.clone().with_distance_noise(0.5, seed).unwrap();
            bowl(
                &iterate(&mut named::zogd(&[10.0; 4], &known).unwrap().with_seed(seed), &mut f, n)
                    .x,
            )
        })
    };
    for n in [50, 300, 10_000] {
        assert!(error(known, n) <= theory::zogd_bound(&known, 4, n).unwrap());
    }
    let tuned = known.step(theory::zogd_step(&known, 4, 10_000).unwrap());
    let with_horizon = error(known.horizon(10_000), 10_000);
    assert!(with_horizon <= theory::zogd_bound(&tuned, 4, 10_000).unwrap());
    assert!(with_horizon < error(known, 10_000) / 2.0);
}

#[test]
fn the_corrected_theorem_3_bounds_zogd_under_deterministic_noise() {
    let (bias, start) = (0.05, [10.0; 4]);
    let known = Parameters::new().lipschitz(1.0).strong_convexity(1.0).distance(20.0).noise(0.0);
    let known = known.bias(bias).radius(1.0);
    // q = 0.05 − 0.02 − 0.0005, and the floor is (0.02/q)² + 0.001/q.
    let bound = |n| theory::zogd_biased_bound(&known, 4, n).unwrap();
    assert!((bound(1) - 394.1 - 0.4935363).abs() + (bound(9999) - 0.4935363).abs() < 1e-6);

    let error = |known: Parameters, n| {
        mean_over_seeds(|seed| {
            let mut f =
                |x: &[f64]| bowl(x) / 2.0 - bias * (30.0 * x[0]).sin().signum() * bowl(x).sqrt();
            bowl(&iterate(&mut named::zogd(&start, &known).unwrap().with_seed(seed), &mut f, n).x)
        })
    };
    assert!([20, 200, 2000].into_iter().all(|n| error(known, n) <= bound(n)));
    assert!(error(known.step(0.002), 200) > bound(200));
}
