//! `cargo xtask reproduce`: runs the papers' experiments and judges their claims.
//!
//! An experiment is a function from a [`Lab`] to its [`Findings`](findings::Findings). It neither
//! prints nor draws; `output` does both.

mod claim;
mod data;
mod entrants;
mod experiments;
mod findings;
mod lab;
mod number;
mod output;
mod statistics;
mod trace;
mod tuning;

use std::{
    io::{self, ErrorKind},
    path::PathBuf,
    process::ExitCode,
    time::{Duration, Instant},
};

use clap::{
    Parser,
    builder::{PossibleValue, PossibleValuesParser},
};
use indicatif::{ProgressBar, ProgressStyle};
use xtask::{Result, workspace};

use self::{
    data::Sources,
    experiments::{ALL, Experiment},
    lab::Lab,
    output::{Entry, Report},
};

/// Run the papers' experiments, judge their claims and write a report
#[derive(Debug, Parser)]
#[command(name = "reproduce", bin_name = "cargo xtask reproduce")]
struct Options {
    /// Use few seeds and iterations: a check that everything runs, not evidence
    #[arg(long)]
    quick: bool,

    /// Run `logistic` for the paper's 100,000 iterations: half an hour on heart, and hours
    /// on phishing
    #[arg(long, conflicts_with = "quick")]
    full: bool,

    /// Run only this experiment; repeat it, or separate several by commas
    #[arg(long, value_name = "ID", value_delimiter = ',', value_parser = ids())]
    only: Vec<String>,

    /// Run `logistic` on this set: heart, diabetes, phishing or any LIBSVM file; repeat it for several
    #[arg(long, value_name = "NAME_OR_FILE")]
    set: Vec<PathBuf>,

    /// Look for heart, diabetes and phishing here, before $NOUGHT_DATA and the cache
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,

    /// Fetch the sets that the cache lacks, with curl; nothing else touches the network
    #[arg(long)]
    download: bool,

    /// Download from URL/NAME instead of the LIBSVM collection, by http, https or file
    #[arg(long, value_name = "URL", requires = "download")]
    mirror: Option<String>,

    /// Where the report goes [default: target/reproduce]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Decides every random draw; the same seed gives the same CSVs
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

fn ids() -> PossibleValuesParser {
    PossibleValuesParser::new(ALL.iter().map(|each| PossibleValue::new(each.id).help(each.title)))
}

fn main() -> ExitCode {
    let outcome = run(&Options::parse()).inspect_err(|error| eprintln!("error: {error}"));
    outcome.map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run(options: &Options) -> Result<()> {
    let Options { quick, full, seed, ref only, .. } = *options;
    let wanted = |each: &&Experiment| only.is_empty() || only.iter().any(|id| id == each.id);
    let selected: Vec<_> = ALL.iter().filter(wanted).collect();

    // Whatever the user can get wrong is checked before the first experiment starts.
    let out = options.out.clone().unwrap_or_else(|| workspace::target().join("reproduce"));
    let sources = Sources::new(options.data.as_deref())?;
    let mut report = Report::create(&out, seed, quick, full)?;
    if options.download {
        sources.download(options.mirror.as_deref())?;
    }
    let needs_data = selected.iter().any(|each| each.needs_data);
    if !needs_data && !options.set.is_empty() {
        return Err("--set is for `logistic`, which --only leaves out".into());
    }
    let data = if needs_data { sources.load(&options.set, seed)? } else { vec![] };

    let style =
        ProgressStyle::with_template("{spinner} {prefix}: {human_pos} runs, {elapsed} {wide_msg}")?;
    for (index, &experiment) in selected.iter().enumerate() {
        let prefix = format!("[{}/{}] {}", index + 1, selected.len(), experiment.id);
        let progress = ProgressBar::new_spinner().with_style(style.clone()).with_prefix(prefix);
        progress.enable_steady_tick(Duration::from_millis(200));
        let start = Instant::now();
        let findings =
            (experiment.run)(&Lab { seed, quick, full, data: &data, progress: &progress });
        let seconds = start.elapsed().as_secs_f64();
        progress.finish_and_clear();
        let findings = findings.map_err(|error| format!("{}: {error}", experiment.id))?;
        report.add(Entry { experiment, findings, seconds })?;
        eprintln!("{} took {seconds:.1} s", progress.prefix());
    }
    match report.print(&mut io::stdout().lock()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
