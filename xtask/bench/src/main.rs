//! `cargo xtask bench`: our speed as a ratio to a peer's, and how time and memory grow.

mod growth;
mod kernel_sgd;
mod logistic;
mod overhead;
mod python;
mod race;
mod replay;
mod sphere;
mod table;

use std::{
    collections::BTreeMap,
    env, fs,
    path::{Path, PathBuf},
    process::ExitCode,
};

use clap::{Parser, builder::PossibleValuesParser};

use python::Python;
use race::Case;

/// Every failure here ends as a message to a person, so its type does not matter.
type Result<T, E = Box<dyn std::error::Error>> = std::result::Result<T, E>;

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

/// One comparison. Its ratio is that of its worst case.
#[derive(Debug)]
struct Benchmark {
    id: &'static str,
    peer: &'static str,
    target: f64,
    run: fn(&mut Context) -> Result<Vec<Case>>,
}

const BENCHMARKS: [Benchmark; 8] = [
    Benchmark { id: "accsgd-heart", peer: "NumPy", target: 8.0, run: logistic::heart },
    Benchmark { id: "accsgd-phishing", peer: "NumPy", target: 5.0, run: logistic::phishing },
    Benchmark { id: "accsgd-threads", peer: "one thread", target: 1.7, run: logistic::threads },
    Benchmark { id: "logistic-roofline", peer: "faer", target: 0.6, run: logistic::roofline },
    Benchmark { id: "sphere", peer: "rand_distr", target: 2.0, run: sphere::run },
    Benchmark { id: "kernel-sgd", peer: "plain loop", target: 1.0, run: kernel_sgd::run },
    Benchmark { id: "overhead-rust", peer: "cmaes", target: 2.0, run: overhead::rust },
    Benchmark { id: "overhead-python", peer: "pycma", target: 10.0, run: overhead::python },
];

const GROWTH: &str = "growth";

fn ids() -> PossibleValuesParser {
    BENCHMARKS.iter().map(|benchmark| benchmark.id).chain([GROWTH]).collect::<Vec<_>>().into()
}

/// Cargo's word at run time comes first, since it reuses this program in a checkout that was moved.
fn root() -> PathBuf {
    let own = env::var_os("CARGO_MANIFEST_DIR").unwrap_or(env!("CARGO_MANIFEST_DIR").into());
    Path::new(&own).join("../..")
}

fn target() -> PathBuf {
    env::var_os("CARGO_TARGET_DIR").map_or_else(|| root().join("target"), PathBuf::from)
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
    for benchmark in BENCHMARKS.iter().filter(|benchmark| wanted(benchmark.id)) {
        eprintln!("measuring {}", benchmark.id);
        match (benchmark.run)(&mut context) {
            Ok(cases) => {
                ratios.insert(benchmark.id, race::worst(&cases));
                rows.extend(cases.iter().map(|case| table::speed_row(benchmark, case)));
                save(&ratios)?;
            }
            Err(error) => fail(benchmark.id, error),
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
