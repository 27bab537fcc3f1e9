//! `cargo xtask bench`: our speed as a ratio to a peer's, and how time and memory grow.
//!
//! `--json` gives each id its least ratio that is not in brackets. The Python peers need Python 3.11 or
//! later, and install themselves in `target/bench-venv`.
//!
//! | Peer | How it is written | What is checked |
//! |---|---|---|
//! | NumPy, JAX | 64-bit floats, with the first four shortcuts of `nought_problems::Logistic`'s module. JAX compiles a `scan` over iterations. | On our draws, each reaches our iterate. |
//! | one thread | Our own code. Two separate runs at once show what the two cores allow. | The iterates have the same bits. |
//! | faer | The bare product of 11,055 × 68 by 68 × 200, with no loss | The loss of its product equals our values. |
//! | rand_distr | `StandardNormal` on xoshiro256++, with the norm summed in the same pass | Four moments agree. |
//! | plain loop | One function with the kernel, schedule and ball written in | On our draws, it reaches our answer. |
//! | scikit-learn | Matérn 5/2 with a length for each variable. Its search ends 0.05 from its best log-likelihood, as ours does. | Our kernel differs, so fresh values must be at least as likely under ours. |
//! | PyBADS, Optuna, cmaes, pycma | Default parameters and no logging. The `cmaes` crate has no LAPACK. | Each side spends half the budget or more, and cuts f a hundredfold. |
//!
//! Both sides are built with Cargo's default release profile. `codegen-units = 1` lets the compiler
//! inline rand_distr, which makes the plain loop a fifth to a quarter faster.

mod growth;
mod kernel_sgd;
mod logistic;
mod overhead;
mod python;
mod race;
mod replay;
mod sphere;
mod surrogate;
mod table;

use std::{collections::BTreeMap, fs, path::PathBuf, process::ExitCode};

use clap::{Parser, builder::PossibleValuesParser};
use xtask::{Result, workspace::target};

use python::Python;
use race::Case;

/// Measures nought and its peers in turns on the same work, and prints Markdown tables
#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask bench")]
struct Options {
    /// Write a JSON object that maps each id to its ratio
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Run only these, separated by commas
    #[arg(long, value_name = "ID", value_delimiter = ',', value_parser = ids())]
    only: Vec<String>,
    /// The folder with the LIBSVM sets heart and phishing [default: what `reproduce --download`
    /// fetched, or else generated stand-ins]
    #[arg(long, value_name = "DIR", env = "NOUGHT_DATA")]
    data: Option<PathBuf>,
    /// Do one job of the growth table in this process
    #[arg(long, hide = true, num_args = 2, value_names = ["JOB", "SIZE"])]
    grow: Vec<usize>,
}

/// What the benchmarks share.
#[derive(Debug)]
struct Context {
    data: Option<PathBuf>,
    python: Python,
}

/// One comparison, whose ratio is that of its worst case.
type Benchmark = fn(&mut Context) -> Result<Vec<Case>>;

const BENCHMARKS: [(&str, Benchmark); 13] = [
    ("accsgd-heart", logistic::heart),
    ("accsgd-phishing", logistic::phishing),
    ("accsgd-threads", logistic::threads),
    ("logistic-roofline", logistic::roofline),
    ("sphere", sphere::run),
    ("kernel-sgd", kernel_sgd::run),
    ("surrogate", surrogate::run),
    ("overhead-model", overhead::model),
    ("overhead-broad", overhead::broad),
    ("overhead-flags", overhead::flags),
    ("overhead-usual", overhead::usual),
    ("overhead-rust", overhead::rust),
    ("overhead-python", overhead::python),
];

const GROWTH: &str = "growth";

fn ids() -> PossibleValuesParser {
    BENCHMARKS.iter().map(|&(id, _)| id).chain([GROWTH]).collect::<Vec<_>>().into()
}

fn main() -> ExitCode {
    run(Options::parse()).map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run(options: Options) -> Result<()> {
    if let [job, size] = options.grow[..] {
        return growth::work(job, size);
    }
    let wanted = |id| options.only.is_empty() || options.only.iter().any(|only| only == id);
    let save = |ratios: &BTreeMap<&str, f64>| -> Result<()> {
        let Some(path) = &options.json else { return Ok(()) };
        fs::write(path, serde_json::to_string_pretty(ratios)? + "\n")
            .map_err(|error| format!("cannot write {}: {error}", path.display()).into())
    };
    let downloaded = Some(target().join("data")).filter(|cache| cache.join("phishing").exists());
    let mut context =
        Context { data: options.data.clone().or(downloaded), python: Python::default() };
    let (mut ratios, mut failed) = (BTreeMap::new(), vec![]);
    save(&ratios)?;

    // Whatever cannot run costs only its own rows.
    let mut fail = |id, error| {
        eprintln!("error: {error}");
        failed.push(id);
    };
    let mut rows = vec![];
    for (id, benchmark) in BENCHMARKS.into_iter().filter(|&(id, _)| wanted(id)) {
        eprintln!("measuring {id}");
        let cases = benchmark(&mut context);
        match context.python.release().and(cases) {
            Ok(cases) => {
                ratios.insert(id, race::worst(&cases));
                rows.extend(table::speed_rows(id, &cases));
                save(&ratios)?;
            }
            Err(error) => fail(id, error),
        }
    }
    table::print(&table::SPEED, &rows);
    if wanted(GROWTH) {
        eprintln!("measuring {GROWTH}");
        let rows = growth::rows().filter_map(|row| row.map_err(|error| fail(GROWTH, error)).ok());
        table::print(&growth::HEADER, &rows.collect::<Vec<_>>());
    }
    if failed.is_empty() { Ok(()) } else { Err(format!("{} failed", failed.join(", ")).into()) }
}
