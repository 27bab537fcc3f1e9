//! Time and peak memory at ten times the size. Each run is a process of its own, whose resident set is
//! read on Linux.

mod searches;

use std::{
    collections::VecDeque,
    env,
    fmt::Write,
    fs,
    process::{Command, Stdio},
};

use nought::{
    Algorithm, Objective, Optimizer, Settings, Variable,
    methods::{AccSgd, Descent, Kernel, Run, Scheme},
    problems::{Dataset, Libsvm, Logistic, Quadratic},
    sampling::Stream,
};

use crate::{
    Result, kernel_sgd,
    overhead::noisy_sphere,
    race::{median, time},
    table::{digits, duration},
};

pub(crate) const HEADER: [&str; 7] =
    ["Work", "What grows", "Time", "Factor", "Peak memory", "Factor", "Needed"];

/// Work of some size, which returns the seconds it took.
struct Job {
    work: &'static str,
    grows: &'static str,
    size: usize,
    /// The factors of time and memory that ten times the size calls for.
    needed: &'static str,
    run: fn(usize) -> Result<f64>,
}

const JOBS: [Job; 26] = [
    Job {
        work: "kernel SGD, 1,000 steps",
        grows: "dimension",
        size: 10_000,
        needed: "10, 10",
        run: |dimension| sgd(dimension, 1000),
    },
    Job {
        work: "`minimize`, 30,000 evaluations",
        grows: "dimension",
        size: 1000,
        needed: "10, 10",
        run: |dimension| minimize(settings(dimension, 30_000)),
    },
    Job {
        work: "the two-point descent, 10,000 evaluations",
        grows: "dimension",
        size: 1000,
        needed: "10, 10",
        run: |dimension| minimize(settings(dimension, 10_000).method(Algorithm::new("two-point"))),
    },
    Job {
        work: "a search in parts, 2,000 evaluations",
        grows: "integers",
        size: 100,
        needed: "10, 10",
        run: |count| {
            minimize(Settings::from_variables(vec![Variable::integer(5); count], 2000).seed(0))
        },
    },
    Job {
        work: "ZO-AccSGD, d = 64, 10 iterations",
        grows: "batch",
        size: 10_000,
        needed: "10, 1",
        run: |batch| accelerated(Quadratic::spaced(64, 1.0, 10.0)?, 64, batch),
    },
    Job {
        work: "logistic, d = 68, B = 100, 10 iterations",
        grows: "rows",
        size: 10_000,
        needed: "10, 10",
        run: |rows| logistic(&Dataset::random(rows, 68, 0)?),
    },
    Job {
        work: "the same, d = 10,000 with 20 entries a row",
        grows: "rows",
        size: 10_000,
        needed: "10, 10",
        run: |rows| logistic(&Libsvm::new().parse(sparse_text(rows)?.as_bytes())?),
    },
    Job {
        work: "reading those rows as LIBSVM text",
        grows: "rows",
        size: 20_000,
        needed: "10, 10",
        run: |rows| {
            let text = sparse_text(rows)?;
            time(1, || Ok(Libsvm::new().parse(text.as_bytes())?))
        },
    },
    Job {
        work: "kernel SGD, d = 10",
        grows: "budget",
        size: 1_000_000,
        needed: "10, 1",
        run: |budget| sgd(10, budget as u64 / 2),
    },
    Job {
        work: "`minimize`, d = 10",
        grows: "budget",
        size: 100_000,
        needed: "10, 1",
        run: |budget| minimize(settings(10, budget)),
    },
    Job {
        work: "the model search, d = 5",
        grows: "budget",
        size: 300,
        needed: "10, 1",
        run: model,
    },
    Job { work: "the same", grows: "budget", size: 100_000, needed: "10, 1", run: model },
    Job {
        work: "the broad search, 6 reals and 2 choices",
        grows: "budget",
        size: 300,
        needed: "10, 1",
        run: broad,
    },
    Job { work: "the same", grows: "budget", size: 10_000, needed: "10, 1", run: broad },
    Job {
        work: "interpolation, 5 evaluations a variable",
        grows: "dimension",
        size: 50,
        needed: "100, 100",
        run: searches::interpolation,
    },
    Job {
        work: "a front, d = 5",
        grows: "budget",
        size: 100,
        needed: "10, 1",
        run: searches::front,
    },
    Job {
        work: "least squares, d = 6, 100 evaluations",
        grows: "residuals",
        size: 1000,
        needed: "10, 10",
        run: searches::residuals,
    },
    Job {
        work: "50 stages, d = 5",
        grows: "whole runs",
        size: 12,
        needed: "10, 1",
        run: searches::stages,
    },
    Job {
        work: "100 instances, d = 5",
        grows: "budget",
        size: 500,
        needed: "10, 1",
        run: searches::instances,
    },
    Job {
        work: "d = 10, 200 evaluations",
        grows: "linear constraints",
        size: 102,
        needed: "10, 10",
        run: searches::linear,
    },
    Job {
        work: "the same",
        grows: "outcome constraints",
        size: 6,
        needed: "10, 10",
        run: searches::outcomes,
    },
    Job {
        work: "a choice and 2 reals, 200 evaluations",
        grows: "options",
        size: 409,
        needed: "10, 10",
        run: searches::options,
    },
    Job {
        work: "the regression search on its archive, d = 10",
        grows: "budget",
        size: 100_000,
        needed: "10, 1",
        run: regression,
    },
    Job {
        work: "a warm start, d = 10, 300 evaluations",
        grows: "earlier points",
        size: 10_000,
        needed: "10, 10",
        run: warm,
    },
    Job {
        work: "asynchronous, d = 10, 8 workers",
        grows: "budget",
        size: 3000,
        needed: "10, 1",
        run: |budget| asynchronous(budget, 8),
    },
    Job {
        work: "the same, 30,000 evaluations",
        grows: "workers",
        size: 100,
        needed: "1, 1",
        run: |workers| asynchronous(30_000, workers),
    },
];

fn sgd(dimension: usize, steps: u64) -> Result<f64> {
    let mut method = kernel_sgd::method(&vec![1.0; dimension])?;
    time(1, || Ok(Run::new().iterations(steps).minimize(&mut method, &mut noisy_sphere(0))?))
}

fn settings(dimension: usize, budget: usize) -> Settings {
    Settings::new(&vec![1.0; dimension], budget as u64).seed(0)
}

fn minimize(settings: Settings) -> Result<f64> {
    time(1, || Ok(settings.minimize(noisy_sphere(0))?))
}

fn model(budget: usize) -> Result<f64> {
    minimize(settings(5, budget).method(Algorithm::new("model")))
}

/// With choices, no other search takes over.
fn broad(budget: usize) -> Result<f64> {
    let reals = vec![Variable::real_between(-1.0, 3.0); 6];
    let variables = reals.into_iter().chain(vec![Variable::choice(["a", "b", "c"]); 2]);
    minimize(Settings::from_variables(variables, budget as u64).seed(0))
}

/// A run that ends on its bounds is a regression search.
fn regression(budget: usize) -> Result<f64> {
    minimize(settings(10, budget).bounds(&[(0.5, 2.0); 10]))
}

fn warm(points: usize) -> Result<f64> {
    let (mut stream, mut f) = (Stream::new(1), noisy_sphere(1));
    let points = (0..points).map(|_| [(); 10].map(|()| stream.normal()));
    minimize(settings(10, 300).warm_start(points.map(|x| (x, f(&x)))))
}

/// Keeps a trial out for each worker, and answers the oldest.
fn asynchronous(budget: usize, workers: usize) -> Result<f64> {
    let mut optimizer = Optimizer::new(settings(10, budget).batch(workers).asynchronous(true))?;
    let (mut out, mut f) = (VecDeque::new(), noisy_sphere(0));
    time(1, || {
        loop {
            out.extend((out.len()..workers).map_while(|_| optimizer.suggest()));
            let Some(trial) = out.pop_front() else { return Ok(()) };
            optimizer.observe(&trial, f(&trial.x))?;
        }
    })
}

fn accelerated(mut objective: impl Objective, dimension: usize, batch: usize) -> Result<f64> {
    let rule = AccSgd::new(&vec![0.1; dimension], 1e-3, 10.0)?;
    let mut method =
        Descent::new(rule, Scheme::kernel(Kernel::new(5.0)?), 1e-6)?.with_batch(batch)?;
    time(1, || Ok(Run::new().iterations(10).minimize(&mut method, &mut objective)?))
}

fn logistic(data: &Dataset) -> Result<f64> {
    accelerated(Logistic::new(data).threads(1)?, data.features(), 100)
}

/// Rows with one entry in each of 20 bands of 500 features.
fn sparse_text(rows: usize) -> Result<String> {
    let (mut stream, mut text) = (Stream::new(0), String::new());
    for _ in 0..rows {
        write!(text, "{}", stream.index(2))?;
        for band in 0..20 {
            write!(text, " {}:0.{}", 500 * band + stream.index(500), stream.index(1000))?;
        }
        text.push('\n');
    }
    Ok(text)
}

/// Does one job, and prints its seconds and the process's peak memory in MB where it is known.
pub(crate) fn work(job: usize, size: usize) -> Result<()> {
    let seconds = (JOBS.get(job).ok_or("there is no such job")?.run)(size)?;
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    let megabytes = peak.and_then(|peak| peak.trim().parse::<f64>().ok()).map(|k| k * 1.024e-3);
    println!("{}", serde_json::to_string(&(seconds, megabytes))?);
    Ok(())
}

pub(crate) fn rows() -> impl Iterator<Item = Result<[String; 7]>> {
    let row = |(index, job): (usize, &Job)| {
        let both = |_| Ok((measure(index, job.size)?, measure(index, 10 * job.size)?));
        let runs: Vec<_> = (0..3).map(both).collect::<Result<_>>()?;
        let (small, large) = runs.iter().map(|(small, large)| (small.0, large.0)).unzip();
        let (small, large) = (median(small), median(large));
        let [memory, factor] = match runs[0] {
            ((_, Some(small)), (_, Some(large))) => {
                [format!("{small:.0} → {large:.0} MB"), digits(large / small)]
            }
            _ => ["unknown".into(), String::new()],
        };
        let grows = format!("{} from {}", job.grows, job.size);
        let times = format!("{} → {}", duration(small), duration(large));
        Ok([
            job.work.into(),
            grows,
            times,
            digits(large / small),
            memory,
            factor,
            job.needed.into(),
        ])
    };
    JOBS.iter().enumerate().map(row)
}

fn measure(job: usize, size: usize) -> Result<(f64, Option<f64>)> {
    let mut command = Command::new(env::current_exe()?);
    command.args(["--grow", &job.to_string(), &size.to_string()]).stderr(Stdio::inherit());
    serde_json::from_slice(&command.output()?.stdout)
        .map_err(|_| format!("{} failed at size {size}", JOBS[job].work).into())
}
