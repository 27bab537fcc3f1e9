//! Whole runs on a noisy sphere, where nearly all the time is the optimiser's own.

use std::{cell::RefCell, time::Instant};

use cmaes::{CMAESOptions, DVector};
use nought::{Settings, sampling::Stream};
use serde_json::json;

use crate::{
    Context, Result,
    race::{Case, race},
};

const STEP: f64 = 0.5;
const NOISE: f64 = 0.01;
/// The share of f that a run may leave.
const GAIN: f64 = 0.01;
/// The evaluations of our long run.
const LONG: u64 = 1_000_000;
/// Those of our usual run and of CMA-ES, for each variable. Each of its generations takes the same
/// time, and a million evaluations would take it a minute.
const USUAL: u64 = 300;
/// The variables and evaluations of a run that a model would be chosen for.
const SHORT: (usize, u64) = (5, 300);
/// Those of a run that has a box and no start.
const BOXED: (usize, u64) = (8, 100);
/// Those of a run among switches.
const SWITCHES: (usize, u64) = (80, 200);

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
    compare(with_nought, "cmaes", with_cmaes)
}

pub(crate) fn python(context: &mut Context) -> Result<Vec<Case>> {
    context.python.install_nought()?;
    let context = RefCell::new(context);
    compare(in_python(&context, "nought"), "pycma", in_python(&context, "pycma"))
}

/// PyBADS may stop early, so its time too is for each evaluation that it made.
pub(crate) fn model(context: &mut Context) -> Result<Vec<Case>> {
    context.python.install_nought()?;
    let (context, (dimension, budget)) = (RefCell::new(context), SHORT);
    let names = ["nought", "PyBADS", "Optuna's TPE"];
    let solvers = names.map(|name| in_python(&context, name));
    let [mut ours, mut bads, mut tpe] =
        solvers.each_ref().map(|one| side(one, dimension, budget, GAIN));
    let [ours, bads, tpe] = race(5, || Ok([ours()?, bads()?, tpe()?]))?;
    let case = |name, peer| Case::new(label(dimension, budget), ours, name, peer);
    Ok(vec![case(names[1], bads), case(names[2], tpe).only_shown()])
}

/// A budget that people really use, of which the model has the first fifth.
pub(crate) fn usual(context: &mut Context) -> Result<Vec<Case>> {
    duel(context, ["nought", "pycma"], (10, 10 * USUAL), GAIN)
}

/// Both search the same box, and are given no start.
pub(crate) fn broad(context: &mut Context) -> Result<Vec<Case>> {
    duel(context, ["nought in a box", "Optuna's GP"], BOXED, GAIN)
}

/// Each variable is 0 or 1. Both sides need only beat chance.
pub(crate) fn flags(context: &mut Context) -> Result<Vec<Case>> {
    duel(context, ["nought on switches", "TPE on switches"], SWITCHES, 0.5)
}

/// Two solvers in Python, each of which must leave at most this `share` of f.
fn duel(
    context: &mut Context,
    names: [&'static str; 2],
    (dimension, budget): (usize, u64),
    share: f64,
) -> Result<Vec<Case>> {
    context.python.install_nought()?;
    let context = RefCell::new(context);
    let solvers = names.map(|name| in_python(&context, name));
    let [mut ours, mut peer] = solvers.each_ref().map(|one| side(one, dimension, budget, share));
    let [ours, peer] = race(5, || Ok([ours()?, peer()?]))?;
    Ok(vec![Case::new(label(dimension, budget), ours, names[1], peer)])
}

fn in_python(context: &RefCell<&mut Context>, solver: &'static str) -> impl Solver {
    move |start: &[f64], budget: u64, seed: u64| {
        let arguments = json!({
            "solver": solver, "start": start, "step": STEP, "noise": NOISE,
            "budget": budget, "seed": seed,
        });
        context.borrow_mut().python.call("minimize", arguments)
    }
}

fn compare(ours: impl Solver, name: &'static str, peer: impl Solver) -> Result<Vec<Case>> {
    let mut cases = vec![];
    for dimension in [10, 100] {
        let budget = USUAL * dimension as u64;
        let [mut long, mut usual] =
            [LONG, budget].map(|budget| side(&ours, dimension, budget, GAIN));
        let mut peer = side(&peer, dimension, budget, GAIN);
        let [long, usual, peer] = race(5, || Ok([long()?, usual()?, peer()?]))?;
        cases.push(Case::new(label(dimension, LONG), long, name, peer));
        cases.push(Case::new(label(dimension, budget), usual, name, peer).only_shown());
    }
    Ok(cases)
}

fn label(dimension: usize, budget: u64) -> String {
    format!("evaluation in a run of {budget}, d = {dimension}")
}

/// Times a run with a new seed on each call, and checks that it left at most this `share` of f.
fn side(
    solver: &impl Solver,
    dimension: usize,
    budget: u64,
    share: f64,
) -> impl FnMut() -> Result<f64> {
    let (start, mut seed) = (vec![1.0; dimension], 0);
    move || {
        seed += 1;
        let Outcome { x, seconds, evaluations } = solver(&start, budget, seed)?;
        let error = square(&x);
        if error < share * square(&start) && (budget / 2..=budget).contains(&evaluations) {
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
