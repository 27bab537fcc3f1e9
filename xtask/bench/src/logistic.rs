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
use xtask_sets::{ALL, Published};

use crate::{
    Context, Result,
    race::{Case, agree, race, time},
    replay::record,
};

const ROUNDS: usize = 31;
const PEERS: [&str; 2] = ["NumPy", "JAX"];
/// The paper's radius h.
const RADIUS: f64 = 1e-10;
/// A radius at which rounding does not hide a difference between two implementations.
const CHECK_RADIUS: f64 = 1e-4;
/// A radius too large for our short series. The peers take the same time at any.
const WIDE_RADIUS: f64 = 1.0;

/// A data set, with its batch B and enough iterations to take some milliseconds.
struct Set {
    published: &'static Published,
    batch: usize,
    iterations: u64,
}

const HEART: Set = Set { published: &ALL[0], batch: 10, iterations: 3200 };
const PHISHING: Set = Set { published: &ALL[2], batch: 100, iterations: 16 };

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
        let Published { name, .. } = *set.published;
        let (data, name) = match &context.data {
            Some(folder) => (set.published.read(&folder.join(name))?, name.into()),
            None => (set.published.stand_in(0)?, format!("{name} stand-in")),
        };
        Self::on(&data, name, set)
    }

    fn on(data: &Dataset, name: String, set: Set) -> Result<Self> {
        let mut rows = vec![vec![0.0; data.features()]; data.rows()];
        data.entries().for_each(|(i, j, value)| rows[i][j] = -data.labels()[i] * value);
        let problem = Logistic::new(data).threads(1)?;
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
    against_python(context, HEART)
}

pub(crate) fn phishing(context: &mut Context) -> Result<Vec<Case>> {
    against_python(context, PHISHING)
}

fn against_python(context: &mut Context, set: Set) -> Result<Vec<Case>> {
    let (work, python) = (Work::new(context, set)?, &mut context.python);
    let (Work { step, growth, set, .. }, mut problem) = (&work, work.problem.clone());
    let start = |peer, radius| {
        let settings =
            json!({"batch": set.batch, "radius": radius, "step": step, "growth": growth});
        json!({"peer": peer, "rows": work.rows, "settings": settings})
    };

    let mut method = work.method(CHECK_RADIUS)?;
    let draws = record(&mut method, &mut problem, 10, |_| CHECK_RADIUS)?;
    for peer in PEERS {
        python.call::<()>("start_accsgd", start(peer, CHECK_RADIUS))?;
        let reached: Vec<_> =
            python.call("replay_accsgd", json!({"peer": peer, "draws": draws}))?;
        agree(method.recommend(), &reached, 1e-7)?;
        python.call::<()>("start_accsgd", start(peer, RADIUS))?;
    }

    let (mut method, mut wide) = (work.method(RADIUS)?, work.method(WIDE_RADIUS)?);
    let mut peer =
        |peer| python.call("time_accsgd", json!({"peer": peer, "iterations": set.iterations}));
    let [ours, wide, numpy, jax] = race(ROUNDS, || {
        let (ours, wide) =
            (work.time(&mut method, &mut problem)?, work.time(&mut wide, &mut problem)?);
        Ok([ours, wide, peer(PEERS[0])?, peer(PEERS[1])?])
    })?;
    let (name, fastest) = if numpy < jax { (PEERS[0], numpy) } else { (PEERS[1], jax) };
    Ok(vec![
        Case::new(work.label(), ours, PEERS[0], numpy),
        Case::new(work.label(), ours, PEERS[1], jax),
        Case::new(format!("the same at a radius of {WIDE_RADIUS}"), wide, name, fastest)
            .only_shown(),
    ])
}

/// Two separate runs at once show what the machine allows: its two threads may share a core.
pub(crate) fn threads(context: &mut Context) -> Result<Vec<Case>> {
    let work = Work::new(context, PHISHING)?;
    let (mut one, mut two) = (work.problem.clone(), work.problem.clone().threads(2)?);
    let (mut on_one, mut on_two) = (work.method(RADIUS)?, work.method(RADIUS)?);
    let mut apart = [(one.clone(), on_one.clone()), (one.clone(), on_one.clone())];
    let [ours, peer, separate] = race(8 * ROUNDS, || {
        let times = (work.time(&mut on_two, &mut two)?, work.time(&mut on_one, &mut one)?);
        let [first, second] =
            apart.each_mut().map(|(problem, method)| || work.time(method, problem));
        let speeds = std::thread::scope(|scope| -> Result<f64> {
            let (mut first, second) = (first, scope.spawn(second));
            Ok(1.0 / first()? + 1.0 / second.join().map_err(|_| "a thread panicked")??)
        });
        Ok([times.0, times.1, 1.0 / speeds?])
    })?;
    agree(on_two.recommend(), on_one.recommend(), 0.0)?;
    let case = |name, peer| Case::new(format!("{}, two threads", work.label()), ours, name, peer);
    Ok(vec![case("one thread", peer), case("two separate runs", separate).only_shown()])
}

/// The rows of phishing share sums, so real-valued rows of the same shape are measured too.
pub(crate) fn roofline(context: &mut Context) -> Result<Vec<Case>> {
    let real = Dataset::random(PHISHING.published.rows, PHISHING.published.features, 0)?;
    let sets = [Work::new(context, PHISHING)?, Work::on(&real, "random rows".into(), PHISHING)?];
    sets.into_iter().map(against_faer).collect()
}

/// The points are unrelated, as mirrored pairs would need only half of the product.
fn against_faer(mut work: Work) -> Result<Case> {
    let (&Published { rows, features, .. }, count) = (work.set.published, 2 * work.set.batch);
    let (mut batch, mut stream) = (Batch::new(features)?, Stream::new(0));
    (0..count).for_each(|_| stream.gaussian(batch.push()));
    let points = batch.points();
    let columns = MatRef::from_column_major_slice(points.coordinates(), features, count);
    let matrix = Mat::from_fn(rows, features, |i, j| work.rows[i][j]);
    let (mut margins, mut values) = (Mat::<f64>::zeros(rows, count), vec![0.0; count]);

    let [ours, peer] = race(2 * ROUNDS, || {
        let bare = || {
            matmul(&mut margins, Accum::Replace, &matrix, columns, 1.0, Par::Seq);
            Ok(())
        };
        Ok([time(1, || Ok(work.problem.evaluate(points, &mut values)?))?, time(1, bare)?])
    })?;
    let loss = |j| margins.col(j).iter().map(|z| z.exp().ln_1p()).sum::<f64>() / rows as f64;
    agree(&values, &(0..count).map(loss).collect::<Vec<_>>(), 1e-12)?;
    Ok(Case::new(format!("{count} unrelated points on {}", work.name), ours, "faer", peer))
}
