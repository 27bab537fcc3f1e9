//! The options of `minimize`, which are the same on the command line and in a settings file.

mod file;

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use nought::{Algorithm, OnFailure, Settings};
use serde::Deserialize;

use crate::job::Job;
use crate::number::parse_number;
use crate::parameter::Parameter;
use crate::seconds::Seconds;
use crate::text::{hint, say};
use crate::warm_start;

const SEARCH: &str = "The search";
const PROGRAM: &str = "The program";

#[derive(Debug, Default, PartialEq, clap::Args, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub(crate) struct Options {
    /// A parameter, its start and its bounds, of which some may be empty: rate=:0:1. Repeat for each
    #[arg(short, long, value_name = "NAME=START[:LOW:HIGH]", help_heading = SEARCH)]
    #[serde(deserialize_with = "file::parameters")]
    param: Vec<Parameter>,
    /// A parameter's first step: roughly how far away its best value may be
    #[arg(long, value_name = "NAME=SIZE", value_parser = assignment, help_heading = SEARCH)]
    #[serde(deserialize_with = "file::entries")]
    step: Vec<(String, f64)>,
    /// Search this parameter on a log scale
    #[arg(long, value_name = "NAME", help_heading = SEARCH)]
    log: Vec<String>,
    /// This parameter is a whole number
    #[arg(long, value_name = "NAME", help_heading = SEARCH)]
    #[serde(deserialize_with = "file::texts")]
    integer: Vec<String>,
    /// A parameter that is one of some options, in no order. It starts at the first
    #[arg(long, value_name = "NAME=A,B,C", value_parser = Parameter::choice, help_heading = SEARCH)]
    #[serde(deserialize_with = "file::choices")]
    choice: Vec<Parameter>,
    /// A linear constraint, outside which the program is never run: 'lc + lp <= 4'
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true, help_heading = SEARCH)]
    #[serde(deserialize_with = "file::texts")]
    constraint: Vec<String>,
    /// The program prints this many numbers after the value, whose means must be at most 0
    #[arg(long, value_name = "N", help_heading = SEARCH)]
    outcome_constraints: Option<usize>,
    /// The most evaluations to make, failed ones included
    #[arg(short, long, value_name = "N", help_heading = SEARCH)]
    budget: Option<u64>,
    /// Look for the largest value instead
    #[arg(long, alias = "maximise", help_heading = SEARCH)]
    maximize: bool,
    /// Makes the run repeatable [default: drawn, and reported]
    #[arg(long, value_name = "N", help_heading = SEARCH)]
    seed: Option<u64>,
    /// End once the value is shown to be this good
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, help_heading = SEARCH)]
    target: Option<f64>,
    /// End in about this time, such as 90, 10m or 2h
    #[arg(long, value_name = "TIME", help_heading = SEARCH)]
    time_limit: Option<Seconds>,
    /// The method [default: auto]
    #[arg(long, value_name = "NAME", help_heading = SEARCH)]
    method: Option<String>,
    /// A parameter of the method. Repeat for each
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment, help_heading = SEARCH)]
    #[serde(deserialize_with = "file::entries")]
    method_param: Vec<(String, f64)>,
    /// The evaluations at once that the method plans for; it changes the answer [default: --jobs]
    #[arg(long, value_name = "N", help_heading = SEARCH)]
    batch: Option<usize>,
    /// Start an evaluation as soon as any ends; the answer then depends on their timing
    #[arg(long, help_heading = SEARCH)]
    asynchronous: bool,
    /// Compare points on common random numbers, by giving them the same {seed}
    #[arg(long, help_heading = SEARCH)]
    pub(crate) common_seeds: bool,
    /// Start from earlier results: a journal, or a CSV with a column for each parameter and `value`
    #[arg(long, value_name = "FILE", help_heading = SEARCH)]
    warm_start: Option<PathBuf>,

    /// The copies of the program to run at once [default: 1]
    #[arg(short, long, value_name = "N", help_heading = PROGRAM)]
    jobs: Option<usize>,
    /// Fail an evaluation that takes longer than this, such as 90, 10m or 2h
    #[arg(long, value_name = "TIME", help_heading = PROGRAM)]
    timeout: Option<Seconds>,
    /// Evaluate a failed point again, up to this many times [default: 0]
    #[arg(long, value_name = "N", help_heading = PROGRAM)]
    retries: Option<u32>,
    /// End the run at the first failed evaluation
    #[arg(long, help_heading = PROGRAM)]
    stop_on_failure: bool,
    /// Take the value from the last match in stdout, or from its first group: 'loss = (\S+)'
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true, help_heading = PROGRAM)]
    pattern: Option<String>,
    /// Keep the program running: it reads a line of values and prints a line, again and again
    #[arg(long, help_heading = PROGRAM)]
    persistent: bool,
    /// The line for a persistent program or {file}: '{x} {y} {seed}' [default: every value]
    #[arg(long, value_name = "TEMPLATE", allow_hyphen_values = true, help_heading = PROGRAM)]
    input: Option<String>,

    /// Record the run in this new file, to resume it or report on it
    #[arg(long, value_name = "FILE")]
    pub(crate) journal: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    pub(crate) json: bool,
    /// Show no progress
    #[arg(short, long)]
    pub(crate) quiet: bool,

    /// The program and its arguments. {NAME} is a parameter's value, {file} a file of all the
    /// values, and {seed} a seed for the evaluation
    #[arg(last = true, value_name = "PROGRAM")]
    command: Vec<String>,
}

impl Options {
    /// These options, with those of `file` wherever they are silent.
    pub(crate) fn over(self, mut file: Self) -> Self {
        let overrides = file.param.len();
        for given in self.param {
            match file.param[..overrides].iter_mut().find(|known| known.name == given.name) {
                Some(known) => {
                    let (low, high) = (given.low.or(known.low), given.high.or(known.high));
                    (known.start, known.low, known.high) = (given.start, low, high);
                }
                None => file.param.push(given),
            }
        }
        let is_kept = |known: &Parameter| self.choice.iter().all(|given| given.name != known.name);
        file.param.retain(|known| known.options.is_empty() || is_kept(known));
        file.choice.retain(is_kept);
        Self {
            param: file.param,
            integer: [file.integer, self.integer].concat(),
            choice: [file.choice, self.choice].concat(),
            constraint: [file.constraint, self.constraint].concat(),
            outcome_constraints: self.outcome_constraints.or(file.outcome_constraints),
            step: [file.step, self.step].concat(),
            log: [file.log, self.log].concat(),
            budget: self.budget.or(file.budget),
            maximize: self.maximize || file.maximize,
            seed: self.seed.or(file.seed),
            target: self.target.or(file.target),
            time_limit: self.time_limit.or(file.time_limit),
            method: self.method.or(file.method),
            method_param: [file.method_param, self.method_param].concat(),
            batch: self.batch.or(file.batch),
            asynchronous: self.asynchronous || file.asynchronous,
            common_seeds: self.common_seeds || file.common_seeds,
            warm_start: self.warm_start.or(file.warm_start),
            jobs: self.jobs.or(file.jobs),
            timeout: self.timeout.or(file.timeout),
            retries: self.retries.or(file.retries),
            stop_on_failure: self.stop_on_failure || file.stop_on_failure,
            pattern: self.pattern.or(file.pattern),
            persistent: self.persistent || file.persistent,
            input: self.input.or(file.input),
            journal: self.journal.or(file.journal),
            json: self.json || file.json,
            quiet: self.quiet || file.quiet,
            command: if self.command.is_empty() { file.command } else { self.command },
        }
    }

    /// How to run the program.
    pub(crate) fn job(&self) -> Result<Job> {
        let directory = std::env::current_dir().ok();
        Ok(Job {
            parameters: self.parameters()?,
            command: self.command.clone(),
            directory: directory.and_then(|path| path.into_os_string().into_string().ok()),
            jobs: self.jobs.unwrap_or(1),
            timeout: self.timeout,
            pattern: self.pattern.clone(),
            persistent: self.persistent,
            input: self.input.clone(),
            constraints: self.constraint.clone(),
            outcome_constraints: self.outcome_constraints.unwrap_or(0),
        })
    }

    /// How to search.
    pub(crate) fn settings(&self, job: &Job) -> Result<Settings> {
        let budget = self.budget.context("give --budget, the most evaluations to make")?;
        let method = self.method.as_deref().map_or_else(Algorithm::default, Algorithm::new);
        let policy = match (self.retries, self.stop_on_failure) {
            (None | Some(0), false) => OnFailure::Skip,
            (None | Some(0), true) => OnFailure::Stop,
            (Some(retries), stop) => {
                ensure!(!stop, "--retries and --stop-on-failure exclude each other");
                OnFailure::Retry(retries)
            }
        };
        let mut settings =
            Settings::from_variables(job.parameters.iter().map(Parameter::variable), budget)
                .outcome_constraints(job.outcome_constraints)
                .asynchronous(self.asynchronous)
                .seeded(self.common_seeds)
                .maximize(self.maximize)
                .on_failure(policy)
                .method(
                    self.method_param.iter().fold(method, |m, (name, value)| m.with(name, *value)),
                )
                .batch(self.batch.unwrap_or(job.jobs));
        for comparison in job.comparisons()? {
            settings = settings.constraint(comparison.constraint());
        }
        if let Some(path) = &self.warm_start {
            let read;
            (settings, read) = warm_start::add(settings, path, job)?;
            if !self.quiet {
                say(read);
            }
        }
        if let Some(seed) = self.seed {
            settings = settings.seed(seed);
        }
        if let Some(target) = self.target {
            settings = settings.target(target);
        }
        if let Some(limit) = self.time_limit {
            settings = settings.time_limit(limit.0);
        }
        Ok(settings)
    }

    fn parameters(&self) -> Result<Vec<Parameter>> {
        let given = [&self.param[..], &self.choice].concat();
        ensure!(!given.is_empty(), "give at least one --param NAME=START[:LOW:HIGH]");
        let names = || given.iter().map(|parameter| parameter.name.as_str());
        let find = |name: &str| {
            let unknown = || format!("there is no parameter `{name}`; {}", hint(name, names()));
            names().position(|known| known == name).with_context(unknown)
        };
        let mut parameters = given.clone();
        for (name, step) in &self.step {
            parameters[find(name).context("--step")?].step = Some(*step);
        }
        for name in &self.log {
            parameters[find(name).context("--log")?].log = true;
        }
        for name in &self.integer {
            parameters[find(name).context("--integer")?].integer = true;
        }
        let mut seen = BTreeSet::new();
        for (parameter, name) in parameters.iter_mut().zip(names()) {
            ensure!(seen.insert(name), "parameter `{name}` is given twice");
            parameter.low.take_if(|low| *low == f64::NEG_INFINITY);
            parameter.high.take_if(|high| *high == f64::INFINITY);
            parameter.check().with_context(|| format!("parameter `{name}`"))?;
        }
        Ok(parameters)
    }
}

fn assignment(text: &str) -> Result<(String, f64)> {
    let (name, value) = text.rsplit_once('=').context("write NAME=NUMBER")?;
    Ok((name.trim().to_owned(), parse_number(value)?))
}
