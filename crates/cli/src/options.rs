//! The options of `minimize`, which are the same on the command line and in a settings file.

mod by_hand;
mod file;
mod meaning;

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use nought::Scope;
use serde::Deserialize;

use crate::job::Source;
use crate::number::parse_number;
use crate::parameter::{self, Parameter, When};
use crate::seconds::Seconds;

const SEARCH: &str = "The search";
const PROGRAM: &str = "The program";
const VALUE: &str = "Its value";

#[derive(Debug, Default, PartialEq, clap::Args, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub(crate) struct Options {
    /// A parameter, its start and its bounds, of which some may be empty: rate=:0:1. Repeat for each
    ///
    /// Either bound may be empty, as in rate=1:0:, or else the start. Equal bounds fix it.
    #[arg(short, long, value_name = "NAME=START[:LOW:HIGH]", help_heading = SEARCH)]
    #[serde(deserialize_with = "file::parameters")]
    param: Vec<Parameter>,
    /// A parameter's first step, in its own units: roughly how far away its best value may be
    #[arg(long, value_name = "NAME=SIZE", value_parser = assignment, help_heading = SEARCH)]
    #[serde(deserialize_with = "file::entries")]
    step: Vec<(String, f64)>,
    /// Search this parameter on a log scale
    ///
    /// Its first step is half a decade unless given.
    #[arg(long, value_name = "NAME", help_heading = SEARCH)]
    log: Vec<String>,
    /// This parameter is a whole number
    #[arg(long, value_name = "NAME", help_heading = SEARCH)]
    #[serde(deserialize_with = "file::texts")]
    integer: Vec<String>,
    /// A parameter that is one of some options. It starts at the first, and comes after every --param
    #[arg(long, value_name = "NAME=A,B,C", value_parser = Parameter::choice, help_heading = SEARCH)]
    #[serde(deserialize_with = "file::choices")]
    choice: Vec<Parameter>,
    /// A parameter that gives the program a word or nothing: lto=-flto. It starts off
    #[arg(long, value_name = "NAME=WORD", value_parser = Parameter::switch, help_heading = SEARCH)]
    #[serde(deserialize_with = "file::switches")]
    switch: Vec<Parameter>,
    /// This choice's options are in order, so that neighbours have similar values
    #[arg(long, value_name = "NAME", help_heading = SEARCH)]
    #[serde(deserialize_with = "file::texts")]
    ordered: Vec<String>,
    /// A parameter takes only multiples of this from its low bound
    #[arg(long, value_name = "NAME=SIZE", value_parser = assignment, help_heading = SEARCH)]
    #[serde(deserialize_with = "file::entries")]
    spacing: Vec<(String, f64)>,
    /// A parameter exists only for these options of a choice: eta:booster=tree,dart
    #[arg(long, value_name = "NAME:CHOICE=A,B", value_parser = parameter::when, help_heading = SEARCH)]
    #[serde(deserialize_with = "file::conditions")]
    when: Vec<When>,
    /// Search all of the bounds, or only downhill from the start [default: global if there is no start]
    #[arg(long, value_name = "global|local", value_parser = scope, help_heading = SEARCH)]
    scope: Option<Scope>,
    /// A linear constraint, outside which the program is never run: 'lc + lp <= 4'
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true, help_heading = SEARCH)]
    #[serde(deserialize_with = "file::texts")]
    constraint: Vec<String>,
    /// The program prints this many numbers after the value, whose means must be at most 0
    #[arg(long, value_name = "N", help_heading = SEARCH)]
    outcome_constraints: Option<usize>,
    /// An output to minimise, or as NAME:max to maximise. Give 2 to 6 for their trade-offs
    #[arg(long, value_name = "NAME[:max]", help_heading = SEARCH)]
    #[serde(deserialize_with = "file::texts")]
    objective: Vec<String>,
    /// A limit on the mean of an output: 'latency <= 30'. Repeat for each
    #[arg(long, value_name = "COMPARISON", allow_hyphen_values = true, help_heading = SEARCH)]
    #[serde(deserialize_with = "file::texts")]
    limit: Vec<String>,
    /// The program prints residuals, whose squares are to be least
    #[arg(long, help_heading = SEARCH)]
    residuals: bool,
    /// The program prints a value after each of N stages, and a poor run is ended early. The budget is in whole runs
    #[arg(long, value_name = "N", help_heading = SEARCH)]
    stages: Option<usize>,
    /// Minimise the mean over the cases in this file, one to a line. Each evaluation gets one as {instance}
    #[arg(long, value_name = "FILE", help_heading = SEARCH)]
    instances: Option<PathBuf>,
    /// The most evaluations to make, failures and the final measurement included. Give this, --time-limit or both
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
    /// End in about this time, such as 90, 10m, 1h30m or 11:00:00
    ///
    /// It counts from each start or resume, and evaluations under way finish. Without --budget, the
    /// budget grows to fill the time.
    #[arg(long, value_name = "TIME", help_heading = SEARCH)]
    time_limit: Option<Seconds>,
    /// The method: auto, model, portfolio, kernel-newton, cma-es, two-point or a paper's [default: auto]
    ///
    /// docs/choosing.md lists every method with its parameters.
    #[arg(long, value_name = "NAME", help_heading = SEARCH)]
    method: Option<String>,
    /// A parameter of the method. Repeat for each
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment, help_heading = SEARCH)]
    #[serde(deserialize_with = "file::entries")]
    method_param: Vec<(String, f64)>,
    /// The evaluations at once that the method plans for; it changes the answer [default: --jobs]
    ///
    /// Set it to get one answer from any number of jobs.
    #[arg(long, value_name = "N", help_heading = SEARCH)]
    batch: Option<usize>,
    /// Start an evaluation as soon as any ends; the answer then depends on their timing
    #[arg(long, help_heading = SEARCH)]
    asynchronous: bool,
    /// Compare points on common random numbers, by giving them the same {seed}
    #[arg(long, visible_alias = "common-seeds", help_heading = SEARCH)]
    #[serde(alias = "common-seeds")]
    pub(crate) seeded: bool,
    /// Start from earlier results: a journal, or a CSV with a column for each parameter and `value`
    ///
    /// Cells may be parted by commas, semicolons, tabs or bars, in UTF-8, UTF-16 or Windows-1252.
    /// Titles above the header, blank rows and comments such as '# note' are passed over, but '#1'
    /// may name a run and '#00ff00' an option. Numbers may have a decimal comma and grouped digits.
    /// The first cell that reads in only one way decides for the file; if none does, 1,234 is an
    /// error. A total is known by its label, or by its numbers if it stands out from numbered runs.
    /// A last row of sums with no such sign is kept, with a warning.
    #[arg(long, value_name = "FILE", help_heading = SEARCH)]
    warm_start: Option<PathBuf>,
    /// The column of that CSV that holds the values [default: `value`, or the only other one]
    #[arg(long, value_name = "NAME", allow_hyphen_values = true, help_heading = SEARCH)]
    value_column: Option<String>,

    /// The copies of the program to run at once, up to 1024 [default: 1]
    #[arg(short, long, value_name = "N", help_heading = PROGRAM)]
    jobs: Option<usize>,
    /// Fail an evaluation that takes longer than this, such as 90, 10m or 2h
    #[arg(long, value_name = "TIME", help_heading = PROGRAM)]
    timeout: Option<Seconds>,
    /// Give an evaluation that times out this value, instead of failing it
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, help_heading = PROGRAM)]
    timeout_value: Option<f64>,
    /// With --value-from time, end a run that has taken this many times the best on its instance
    #[arg(long, value_name = "FACTOR", help_heading = PROGRAM)]
    cap: Option<f64>,
    /// Take these exit statuses for success, beside 0: 10,20
    #[arg(long, value_name = "N,N", value_delimiter = ',', help_heading = PROGRAM)]
    #[serde(deserialize_with = "file::statuses")]
    ok_status: Vec<i32>,
    /// Evaluate a failed point again, up to this many times [default: 0]
    #[arg(long, value_name = "N", help_heading = PROGRAM)]
    retries: Option<u32>,
    /// End the run at the first failed evaluation
    #[arg(long, help_heading = PROGRAM)]
    stop_on_failure: bool,
    /// Keep the program running: it reads a line of values and prints a line, again and again
    ///
    /// A program that dies, times out or prints something unreadable is replaced. Its first timeout
    /// includes its start. At the end its stdin is closed, and it has a second to exit. To find
    /// stray lines, each process is left unasked for twice the time of an evaluation after its
    /// second answer, after its 64th, 128th and so on, and for up to a second at the end.
    #[arg(long, help_heading = PROGRAM)]
    persistent: bool,
    /// The line for a persistent program or {file}: '{x} {y} {seed}' [default: every value]
    #[arg(long, value_name = "TEMPLATE", allow_hyphen_values = true, help_heading = PROGRAM)]
    input: Option<String>,
    /// A file with placeholders, of which {file} is a filled copy: model.json.in gives model.json
    ///
    /// A copy has the template's name without .in, .template, .tmpl or .tpl, and keeps its encoding
    /// and line endings. A template may have 16 MB. At the end, the answer's copy is saved as
    /// best-model.json, or under a numbered name if that is taken.
    #[arg(long, value_name = "FILE", help_heading = PROGRAM)]
    template: Option<PathBuf>,
    /// Run each evaluation in its own folder, {dir}
    ///
    /// The program or its script is still found, but other files need full paths.
    #[arg(long, help_heading = PROGRAM)]
    isolate: bool,
    /// Keep each evaluation's {dir} in this new folder, with its command and its output
    ///
    /// They are DIR/000000 and so on, each with nought.command, nought.stdout and nought.stderr.
    /// Without this option they are deleted.
    #[arg(long, value_name = "DIR", help_heading = PROGRAM)]
    keep: Option<String>,

    /// Where the value is; `time` is the seconds that the program runs [default: stdout]
    #[arg(long, value_name = "SOURCE", help_heading = VALUE)]
    value_from: Option<Source>,
    /// Read the value from this file, which the program writes: {dir}/result.txt
    #[arg(long, value_name = "PATH", help_heading = VALUE)]
    value_file: Option<String>,
    /// Take the value from the last match, or from its first group: 'loss = (\S+)'
    ///
    /// It sees one line at a time, and has the syntax of the regex-lite crate. A group grows to the
    /// number that it cuts: `([0-9.]+) s` reads 1.5e-3 s as 0.0015 and 1m2.5s as 62.5, and '(\d+)'
    /// reads all of -3.5 or 1,234,567. A comma or a dash that the pattern itself spells out is no
    /// part of the number. A group also matches the words for no number, so a last loss=nan is a
    /// failure.
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true, help_heading = VALUE)]
    pattern: Option<String>,
    /// Take the value from this key of JSON, such as metrics.loss. Repeat for constraints
    #[arg(long, value_name = "KEY", help_heading = VALUE)]
    #[serde(deserialize_with = "file::texts")]
    value_key: Vec<String>,
    /// Run a NOMAD black box: it gets {file}, and its first line has the value and any constraints
    ///
    /// A black box may print 1e20 for the value while it breaks a constraint. If it does so at the
    /// start, the run first descends the violation, as NOMAD's phase one does, and searches on from
    /// the first point that has a value. Those evaluations count as failed. With several jobs, the
    /// order in which they end can change the answer.
    #[arg(long, help_heading = VALUE)]
    nomad: bool,
    /// As --nomad, with the meaning of each number, as in BB_OUTPUT_TYPE: 'EB PB OBJ'
    ///
    /// There must be one OBJ, and a -R after a type is ignored. EB is treated as PB, so the program
    /// is also run where it is broken.
    #[arg(long, value_name = "TYPES", allow_hyphen_values = true, help_heading = VALUE)]
    nomad_outputs: Option<String>,

    /// Evaluate once, show the command, its output and what was read, and record nothing
    #[arg(long)]
    pub(crate) dry_run: bool,
    /// Record the run in this new file, to resume it or report on it. No file is overwritten
    #[arg(long, value_name = "FILE")]
    pub(crate) journal: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    pub(crate) json: bool,
    /// Show no progress
    #[arg(short, long)]
    pub(crate) quiet: bool,

    /// The program and its arguments. {NAME} is a parameter's value, {NAME:.3f} that value
    /// rounded, {switches} every switch that is on, {file} a file of all the values, {dir} the evaluation's folder and {seed} its seed
    #[arg(last = true, value_name = "PROGRAM")]
    command: Vec<String>,
}

impl Options {
    /// These options, with those of `file` wherever they are silent.
    pub(crate) fn over(self, mut file: Self) -> Self {
        let indices: HashMap<_, _> = file.param.iter().map(|p| p.name.clone()).zip(0..).collect();
        for given in self.param {
            match indices.get(&given.name).map(|&i: &usize| &mut file.param[i]) {
                Some(known) => {
                    let (low, high) = (given.low.or(known.low), given.high.or(known.high));
                    (known.start, known.low, known.high) = (given.start, low, high);
                }
                None => file.param.push(given),
            }
        }
        let chosen: HashSet<_> =
            self.choice.iter().chain(&self.switch).map(|given| &given.name).collect();
        let is_kept = |known: &Parameter| !chosen.contains(&known.name);
        file.param.retain(|known| known.options.is_empty() || is_kept(known));
        file.choice.retain(is_kept);
        file.switch.retain(is_kept);
        Self {
            param: file.param,
            integer: [file.integer, self.integer].concat(),
            choice: [file.choice, self.choice].concat(),
            switch: [file.switch, self.switch].concat(),
            ordered: [file.ordered, self.ordered].concat(),
            spacing: [file.spacing, self.spacing].concat(),
            when: [file.when, self.when].concat(),
            scope: self.scope.or(file.scope),
            constraint: [file.constraint, self.constraint].concat(),
            outcome_constraints: self.outcome_constraints.or(file.outcome_constraints),
            objective: if self.objective.is_empty() { file.objective } else { self.objective },
            limit: [file.limit, self.limit].concat(),
            residuals: self.residuals || file.residuals,
            stages: self.stages.or(file.stages),
            instances: self.instances.or(file.instances),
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
            seeded: self.seeded || file.seeded,
            warm_start: self.warm_start.or(file.warm_start),
            value_column: self.value_column.or(file.value_column),
            jobs: self.jobs.or(file.jobs),
            timeout: self.timeout.or(file.timeout),
            timeout_value: self.timeout_value.or(file.timeout_value),
            cap: self.cap.or(file.cap),
            ok_status: if self.ok_status.is_empty() { file.ok_status } else { self.ok_status },
            retries: self.retries.or(file.retries),
            stop_on_failure: self.stop_on_failure || file.stop_on_failure,
            template: self.template.or(file.template),
            isolate: self.isolate || file.isolate,
            keep: self.keep.or(file.keep),
            value_from: self.value_from.or(file.value_from),
            value_file: self.value_file.or(file.value_file),
            pattern: self.pattern.or(file.pattern),
            value_key: if self.value_key.is_empty() { file.value_key } else { self.value_key },
            nomad: self.nomad || file.nomad,
            nomad_outputs: self.nomad_outputs.or(file.nomad_outputs),
            dry_run: self.dry_run || file.dry_run,
            persistent: self.persistent || file.persistent,
            input: self.input.or(file.input),
            journal: self.journal.or(file.journal),
            json: self.json || file.json,
            quiet: self.quiet || file.quiet,
            command: if self.command.is_empty() { file.command } else { self.command },
        }
    }
}

fn assignment(text: &str) -> Result<(String, f64)> {
    let (name, value) = text.rsplit_once('=').context("write NAME=NUMBER")?;
    Ok((name.trim().to_owned(), parse_number(value)?))
}

fn scope(text: &str) -> Result<Scope> {
    match text {
        "global" => Ok(Scope::Global),
        "local" => Ok(Scope::Local),
        _ => bail!("write global or local"),
    }
}
