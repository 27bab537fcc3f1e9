//! ZO-AccSGD on logistic regression, and the batches beneath it.

use faer::{Accum, Mat, MatRef, Par, linalg::matmul::matmul};
use nought::{
    Objective,
    methods::{AccSgd, Descent, Growth, Kernel, Method, Run, Scheme},
    oracles::Batch,
    problems::{Dataset, Logistic, Problem},
    sampling::Stream,
};
use serde_json::json;

use crate::{
    Context, Result,
    race::{Case, agree, race, time},
    replay::record,
};

const ROUNDS: usize = 31;
/// The paper's radius h.
const RADIUS: f64 = 1e-10;
/// A radius at which rounding does not hide a difference between two implementations.
const CHECK_RADIUS: f64 = 1e-4;

/// A data set, with its batch B and enough iterations to take some milliseconds.
struct Set {
    name: &'static str,
    shape: (usize, usize),
    batch: usize,
    iterations: u64,
}

const HEART: Set = Set { name: "heart", shape: (270, 13), batch: 10, iterations: 640 };
const PHISHING: Set = Set { name: "phishing", shape: (11055, 68), batch: 100, iterations: 8 };

/// A set, loaded.
struct Work {
    set: Set,
    name: String,
    problem: Logistic,
    /// Row i is −yᵢ aᵢ.
    rows: Vec<Vec<f64>>,
    step: f64,
    growth: f64,
}

impl Work {
    fn new(context: &Context, set: Set) -> Result<Self> {
        let (data, name) = match &context.data {
            Some(folder) => (Dataset::read(folder.join(set.name))?, set.name.into()),
            None => {
                (Dataset::random(set.shape.0, set.shape.1, 0)?, format!("{} stand-in", set.name))
            }
        };
        if (data.rows(), data.features()) != set.shape {
            return Err(format!("{name} should have the shape {:?}", set.shape).into());
        }
        let mut rows = vec![vec![0.0; data.features()]; data.rows()];
        data.entries().for_each(|(i, j, value)| rows[i][j] = -data.labels()[i] * value);
        let problem = Logistic::new(&data).threads(1)?;
        let growth = Growth::default().value(&kernel()?, data.features(), set.batch);
        Ok(Self { set, name, rows, step: 1.0 / (growth * problem.lipschitz()), growth, problem })
    }

    fn method(&self, radius: f64) -> Result<Descent<AccSgd>> {
        let rule = AccSgd::new(&vec![0.0; self.problem.dimension()], self.step, self.growth)?;
        Ok(Descent::new(rule, Scheme::kernel(kernel()?), radius)?.with_batch(self.set.batch)?)
    }

    fn time(&self, method: &mut impl Method, problem: &mut Logistic) -> Result<f64> {
        let iterations = self.set.iterations;
        time(iterations, || Ok(Run::new().iterations(iterations).minimize(method, problem)?))
    }

    fn label(&self) -> String {
        format!("iteration on {}, B = {}", self.name, self.set.batch)
    }
}

fn kernel() -> Result<Kernel> {
    Ok(Kernel::new(5.0)?)
}

pub(crate) fn heart(context: &mut Context) -> Result<Vec<Case>> {
    against_numpy(context, HEART)
}

pub(crate) fn phishing(context: &mut Context) -> Result<Vec<Case>> {
    against_numpy(context, PHISHING)
}

fn against_numpy(context: &mut Context, set: Set) -> Result<Vec<Case>> {
    let (work, python) = (Work::new(context, set)?, &mut context.python);
    let (Work { step, growth, set, .. }, mut problem) = (&work, work.problem.clone());
    let start = |radius| {
        let settings =
            json!({"batch": set.batch, "radius": radius, "step": step, "growth": growth});
        json!({"rows": work.rows, "settings": settings})
    };

    let mut method = work.method(CHECK_RADIUS)?;
    let draws = record(&mut method, &mut problem, 10, |_| CHECK_RADIUS)?;
    python.call::<()>("start_accsgd", start(CHECK_RADIUS))?;
    agree(method.recommend(), &python.call::<Vec<_>>("replay_accsgd", json!(draws))?, 1e-7)?;

    let mut method = work.method(RADIUS)?;
    python.call::<()>("start_accsgd", start(RADIUS))?;
    let peer = || python.call("time_accsgd", json!({"iterations": set.iterations}));
    Ok(vec![race(work.label(), ROUNDS, || work.time(&mut method, &mut problem), peer)?])
}

pub(crate) fn threads(context: &mut Context) -> Result<Vec<Case>> {
    let work = Work::new(context, PHISHING)?;
    let (mut one, mut two) = (work.problem.clone(), work.problem.clone().threads(2)?);
    let (mut on_one, mut on_two) = (work.method(RADIUS)?, work.method(RADIUS)?);
    let label = format!("{}, two threads", work.label());
    let ours = || work.time(&mut on_two, &mut two);
    let case = race(label, 2 * ROUNDS, ours, || work.time(&mut on_one, &mut one))?;
    agree(on_two.recommend(), on_one.recommend(), 0.0)?;
    Ok(vec![case])
}

/// Mirrored pairs need half of the product, so points with no such structure are measured too.
pub(crate) fn roofline(context: &mut Context) -> Result<Vec<Case>> {
    let mut work = Work::new(context, PHISHING)?;
    let ((rows, features), count) = (work.set.shape, 2 * work.set.batch);
    let (mut method, mut unrelated) = (work.method(RADIUS)?, Batch::new(features)?);
    Run::new().iterations(10).minimize(&mut method, &mut work.problem)?;
    let mut stream = Stream::new(0);
    (0..count).for_each(|_| stream.gaussian(unrelated.push()));

    let matrix = Mat::from_fn(rows, features, |i, j| work.rows[i][j]);
    let (mut margins, mut values) = (Mat::<f64>::zeros(rows, count), vec![0.0; count]);
    let mut cases = vec![];
    for (kind, points) in [("mirrored", method.ask()), ("unrelated", unrelated.points())] {
        let columns = MatRef::from_column_major_slice(points.coordinates(), features, count);
        let ours = || time(1, || Ok(work.problem.evaluate(points, &mut values)?));
        let mut bare = || {
            matmul(&mut margins, Accum::Replace, &matrix, columns, 1.0, Par::Seq);
            Ok(())
        };
        let label = format!("{count} {kind} points on {}", work.name);
        cases.push(race(label, 2 * ROUNDS, ours, || time(1, &mut bare))?);

        let loss = |j| margins.col(j).iter().map(|z| z.exp().ln_1p()).sum::<f64>() / rows as f64;
        agree(&values, &(0..count).map(loss).collect::<Vec<_>>(), 1e-12)?;
    }
    Ok(cases)
}
