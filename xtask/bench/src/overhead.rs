//! Whole runs on a noisy sphere, where nearly all the time is the optimiser's own.

use std::{cell::RefCell, time::Instant};

use cmaes::{CMAESOptions, DVector};
use nought::{Settings, sampling::Stream};
use serde_json::json;

use crate::{
    Context, Result,
    python::Python,
    race::{Case, race},
};

const STEP: f64 = 0.5;
const NOISE: f64 = 0.01;
/// The evaluations of our run.
const BUDGET: u64 = 1_000_000;
/// A peer's for each dimension. Each of its generations takes the same time, and a million
/// evaluations would take it a minute.
const PEER_BUDGET: u64 = 300;

/// What a side reports of one run.
#[derive(Debug, serde::Deserialize)]
struct Outcome {
    x: Vec<f64>,
    seconds: f64,
    evaluations: u64,
}

/// A run from `start` with a budget and a seed.
trait Solver: Fn(&[f64], u64, u64) -> Result<Outcome> {}
impl<F: Fn(&[f64], u64, u64) -> Result<Outcome>> Solver for F {}

pub(crate) fn rust(_: &mut Context) -> Result<Vec<Case>> {
    compare(with_nought, with_cmaes)
}

pub(crate) fn python(context: &mut Context) -> Result<Vec<Case>> {
    Python::install_nought()?;
    let python = &RefCell::new(&mut context.python);
    let solver = |solver: &'static str| {
        move |start: &[f64], budget: u64, seed: u64| {
            let arguments = json!({
                "solver": solver, "start": start, "step": STEP, "noise": NOISE,
                "budget": budget, "seed": seed,
            });
            python.borrow_mut().call("minimize", arguments)
        }
    };
    compare(solver("nought"), solver("pycma"))
}

fn compare(ours: impl Solver, peer: impl Solver) -> Result<Vec<Case>> {
    let case = |(dimension, rounds)| {
        let work = format!("evaluation, d = {dimension}");
        let peer = side(&peer, dimension, PEER_BUDGET * dimension as u64);
        race(work, rounds, side(&ours, dimension, BUDGET), peer)
    };
    [(10, 5), (100, 5)].into_iter().map(case).collect()
}

/// Times a run with a new seed on each call, and checks that it did the job.
fn side(solver: &impl Solver, dimension: usize, budget: u64) -> impl FnMut() -> Result<f64> {
    let (start, mut seed) = (vec![1.0; dimension], 0);
    move || {
        seed += 1;
        let Outcome { x, seconds, evaluations } = solver(&start, budget, seed)?;
        let error = square(&x);
        if error < 0.01 * square(&start) && (budget / 2..=budget).contains(&evaluations) {
            return Ok(seconds / evaluations as f64);
        }
        Err(format!("a run ended at f = {error} after {evaluations} of {budget} evaluations")
            .into())
    }
}

fn square(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum()
}

pub(crate) fn noisy_sphere(seed: u64) -> impl FnMut(&[f64]) -> f64 {
    let mut stream = Stream::keyed(seed, 0);
    move |x| square(x) + NOISE * stream.normal()
}

fn with_nought(start: &[f64], budget: u64, seed: u64) -> Result<Outcome> {
    let clock = Instant::now();
    let solution =
        Settings::new(start, budget).step(STEP).seed(seed).minimize(noisy_sphere(seed))?;
    let seconds = clock.elapsed().as_secs_f64();
    Ok(Outcome { seconds, evaluations: solution.evaluations, x: solution.x })
}

fn with_cmaes(start: &[f64], budget: u64, seed: u64) -> Result<Outcome> {
    let (clock, mut f) = (Instant::now(), noisy_sphere(seed));
    let mut state = CMAESOptions::new(start.to_vec(), STEP)
        .seed(seed)
        .build(|x: &DVector<f64>| f(x.as_slice()))
        .map_err(|error| format!("cmaes refused its options: {error:?}"))?;
    // Noise sets off its test for stagnation, so it is asked to carry on regardless.
    for _ in 0..budget as usize / state.parameters().lambda() {
        let _ = state.next();
    }
    let (seconds, x) = (clock.elapsed().as_secs_f64(), state.mean().as_slice().to_vec());
    Ok(Outcome { x, seconds, evaluations: state.function_evals() as u64 })
}
