//! Everyday situations whose optimum is known, drawn at random: bounds, walls, odd units, odd noise.

use nought::sampling::Stream;
use nought::{Settings, Solution};

pub(crate) const SITUATIONS: [&str; 12] = [
    "free",
    "wide box",
    "tight box",
    "near a bound",
    "on a bound",
    "fails nearby",
    "fails at the optimum",
    "penalty nearby",
    "penalty at the optimum",
    "start on a penalty",
    "odd units",
    "skewed noise",
];

/// Each is convex and least at 0, where it is 0. The function is their sum over mixed coordinates.
const SHAPES: [fn(f64) -> f64; 5] = [
    |z| z * z,
    |z| z * z + 0.2 * z.powi(4),
    |z| 2.0 * (z.min(200.0).exp_m1() - z),
    |z| 2.0 * (z.hypot(1.0) - 1.0),
    |z| {
        4.0 * (z.min(200.0).exp().ln_1p() + (z - 200.0).max(0.0) - 2f64.ln()) - 2.0 * z
            + 0.1 * z * z
    },
];

/// How one run went.
#[derive(Debug)]
pub(crate) struct Outcome {
    /// The error is under the noise, or without noise a millionth of the start's.
    pub(crate) solved: bool,
    /// Whether each 95% interval holds the optimum. It is empty if there are none.
    pub(crate) covered: Vec<bool>,
    /// A coordinate or the value is over five standard errors out.
    pub(crate) lied: bool,
    /// It ended clearly above the start, and under noise without a warning.
    pub(crate) worse: bool,
    pub(crate) solution: Solution,
}

pub(crate) fn play(situation: &str, seed: u64, budgets: &[u64]) -> Outcome {
    let mut luck = Stream::keyed(seed, situation.bytes().map(u64::from).sum());
    let between = |luck: &mut Stream, low: f64, high: f64| low + (high - low) * luck.unit();
    let (d, shape) = ([1, 2, 3, 5, 8][luck.index(5)], SHAPES[luck.index(SHAPES.len())]);
    let (budget, sigma) =
        (budgets[luck.index(budgets.len())] * d as u64, [0.0, 0.01, 0.1, 0.1, 0.3][luck.index(5)]);
    let (mut mix, mut away) = (vec![0.0; d * d], vec![0.0; d]);
    luck.frame(&mut mix, d);
    for row in mix.chunks_mut(d) {
        let stretch = between(&mut luck, 0.5, 2.0);
        row.iter_mut().for_each(|entry| *entry *= stretch);
    }
    luck.sphere(&mut away);
    away[0] = away[0].abs();
    let best: Vec<_> = (0..d).map(|_| between(&mut luck, -3.0, 3.0)).collect();
    let mut start: Vec<_> = (0..d).map(|i| best[i] + 2.0 * away[i]).collect();

    // The edge of a bound or a region lies `gap` below the optimum in the first variable.
    let held = situation.ends_with("on a bound") || situation.ends_with("at the optimum");
    let gap = if held { 0.0 } else { between(&mut luck, 0.1, 1.0) };
    let mut bounds = vec![(f64::NEG_INFINITY, f64::INFINITY); d];
    if situation.ends_with("box") {
        let mut side = || between(&mut luck, 2.1, if situation == "wide box" { 10.0 } else { 3.0 });
        bounds = best.iter().map(|best| (best - side(), best + side())).collect();
    } else if situation.ends_with("bound") {
        bounds[0].0 = best[0] - gap;
    } else if situation == "start on a penalty" {
        start[0] = best[0] - gap - between(&mut luck, 0.05, 0.3);
    }
    let penalty = situation.contains("penalty").then(|| [1e3, 1e6, 1e10][luck.index(3)]);
    let beyond = penalty.or(situation.contains("fails").then_some(f64::NAN));
    let unit =
        |_| if situation == "odd units" { 10f64.powf(between(&mut luck, -11.0, 4.0)) } else { 1.0 };
    let units: Vec<_> = (0..d).map(unit).collect();
    start.iter_mut().zip(&units).for_each(|(x, unit)| *x *= unit);

    let error = |x: &[f64]| {
        let z: Vec<_> = (0..d).map(|i| x[i] / units[i] - best[i]).collect();
        let mixed = mix.chunks(d).map(|row| shape(row.iter().zip(&z).map(|(a, z)| a * z).sum()));
        beyond
            .filter(|_| z[0] < -gap - 1e-12)
            .unwrap_or(mixed.sum::<f64>() + f64::from(held) * z[0])
    };
    let noisy = |x: &[f64]| {
        let level = error(x);
        let skewed = (1.0 + level.min(5.0)) * (-(1.0 - luck.unit()).ln() - 1.0);
        10.0 + level + sigma * if situation == "skewed noise" { skewed } else { luck.normal() }
    };
    let solution =
        Settings::new(&start, budget).bounds(&bounds).seed(seed).minimize(noisy).unwrap();

    let (left, first) = (error(&solution.x), error(&start));
    let errors = solution.x_standard_errors.iter().flatten().enumerate();
    let misses: Vec<_> = errors
        .map(|(i, &error)| ((solution.x[i] - best[i] * units[i]).abs() - 1e-9 * units[i], error))
        .collect();
    let value_lies =
        |error: f64| (solution.value - 10.0 - left).abs() > 5.0 * error + 1e-9 * (10.0 + left);
    let excused = sigma > 0.0 && !solution.warnings.is_empty();
    Outcome {
        solved: left <= if sigma > 0.0 { sigma } else { 1e-6 * first.min(10.0) },
        covered: misses.iter().map(|(miss, error)| *miss <= 1.96 * error).collect(),
        lied: misses.iter().any(|(miss, error)| *miss > 5.0 * error)
            || solution.standard_error.is_some_and(value_lies),
        worse: (left.is_nan() || left > first + 3.0 * sigma) && !excused,
        solution,
    }
}
