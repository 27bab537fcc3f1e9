//! What the options come to: a job for the program, and settings for the search.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Context, Result, ensure};
use nought::{Algorithm, OnFailure, Optimizer, Settings, Trial, frontend};

use super::Options;
use crate::form::Form;
use crate::instances;
use crate::job::{Job, Source};
use crate::pace::Pace;
use crate::parameter::Parameter;
use crate::text::{hint, say};
use crate::value::Outputs;
use crate::warm_start::{WarmStart, Warmed};

/// The most numbers that a NOMAD black box may be said to print.
const MAX_OUTPUTS: usize = 1 << 16;

impl Options {
    /// How to run the program.
    pub(crate) fn job(&self) -> Result<Job> {
        let directory = std::env::current_dir().ok();
        let (nomad, outcome_constraints) = self.outputs()?;
        Job {
            parameters: self.parameters()?,
            command: self.command.clone(),
            directory: directory.and_then(|path| path.into_os_string().into_string().ok()),
            jobs: self.jobs.unwrap_or(1),
            timeout: self.timeout,
            timeout_value: self.timeout_value,
            cap: self.cap,
            ok_status: self.ok_status.clone(),
            stages: self.stages,
            instances: self.instances.as_deref().map(instances::read).transpose()?,
            pattern: self.pattern.clone(),
            persistent: self.persistent,
            input: self.input.clone(),
            constraints: self.constraint.clone(),
            outcome_constraints,
            objectives: self.objectives(),
            limits: self.limit.clone(),
            residuals: self.residuals,
            template: self.template.as_deref().map(Form::read).transpose()?,
            value_from: self.value_from.unwrap_or_default(),
            value_file: self.value_file.clone(),
            value_keys: self.value_key.clone(),
            nomad,
            isolate: self.isolate,
            keep: self.keep.clone().filter(|_| !self.dry_run),
            open_ended: self.budget.is_none(),
            ..Job::default()
        }
        .completed()
    }

    /// The objectives, of which a lone one may take its direction from `--maximize`.
    fn objectives(&self) -> Vec<String> {
        match &self.objective[..] {
            [name] if self.maximize && !name.contains(':') => vec![format!("{name}:max")],
            all => all.to_vec(),
        }
    }

    /// The outputs of a NOMAD black box, which are empty if only a run can tell, and the count of
    /// outcome constraints.
    fn outputs(&self) -> Result<(Option<String>, usize)> {
        let given = self.outcome_constraints;
        if self.residuals || !self.objective.is_empty() || !self.limit.is_empty() {
            ensure!(
                !self.nomad && self.nomad_outputs.is_none(),
                "--nomad excludes --objective, --limit and --residuals"
            );
            return Ok((None, given.unwrap_or(0)));
        }
        let Some(types) = &self.nomad_outputs else {
            let usual =
                || given.map(|count| Outputs::usual(count.min(MAX_OUTPUTS))).unwrap_or_default();
            let keyed = self
                .value_key
                .len()
                .saturating_sub(usize::from(self.value_from != Some(Source::Time)));
            return Ok((self.nomad.then(usual), given.unwrap_or(keyed)));
        };
        let count = types.parse::<Outputs>()?.constraints();
        ensure!(
            given.is_none_or(|given| given == count),
            "--nomad-outputs has {count} constraints, unlike --outcome-constraints"
        );
        Ok((Some(types.clone()), count))
    }

    /// The first trial that the run would make.
    pub(crate) fn first_trial(&self, job: &Job) -> Result<Trial> {
        let settings =
            self.search(job, self.budget.unwrap_or(Pace::first_budget(job.parameters.len(), 1)))?;
        Optimizer::new(settings)?.suggest().context("there is no point to evaluate")
    }

    /// How to search.
    pub(crate) fn settings(&self, job: &Job) -> Result<Settings> {
        ensure!(
            self.budget.is_some() || self.time_limit.is_some() || self.dry_run,
            "give --budget, the most evaluations to make, or --time-limit"
        );
        let least =
            || Pace::first_budget(job.parameters.len(), self.batch.unwrap_or(0).max(job.jobs));
        let settings = self.search(job, self.budget.unwrap_or_else(least))?;
        let value_column = self.value_column.as_deref();
        let Some(path) = &self.warm_start else {
            ensure!(value_column.is_none(), "--value-column is for the table of --warm-start");
            return Ok(settings);
        };
        // A fault of the settings is none of the file's.
        frontend::start(&settings)?;
        let place = format!("--warm-start {}", path.display());
        let warmed =
            WarmStart { path, value_column, option: "--value-column", has_open_rows: false }
                .add_to(settings);
        let Warmed { settings, summary, warnings } = warmed.context(place.clone())?;
        if !self.quiet {
            say(summary);
        }
        warnings.iter().for_each(|warning| say(format!("warning: {place}: {warning}")));
        Ok(settings)
    }

    fn search(&self, job: &Job, budget: u64) -> Result<Settings> {
        let method = self.method.as_deref().map_or_else(Algorithm::default, Algorithm::new);
        let policy = match (self.retries, self.stop_on_failure) {
            (None | Some(0), false) => OnFailure::Skip,
            (None | Some(0), true) => OnFailure::Stop,
            (Some(retries), stop) => {
                ensure!(!stop, "--retries and --stop-on-failure exclude each other");
                OnFailure::Retry(retries)
            }
        };
        let mut settings = job
            .with_outputs(job.space(&job.comparisons()?, budget))?
            .asynchronous(self.asynchronous)
            .seeded(self.seeded)
            .maximize(self.maximize && job.objectives == self.objective)
            .on_failure(policy)
            .method(self.method_param.iter().fold(method, |m, (name, value)| m.with(name, *value)))
            .batch(self.batch.unwrap_or(job.jobs));
        let is_least = !self.maximize && job.objectives.is_empty();
        ensure!(
            is_least || job.cap.is_none(),
            "--cap is for the least time, so it excludes --maximize and --objective"
        );
        settings = frontend::drifting(settings, job.timed() == Some(0));
        settings = job.stages.into_iter().fold(settings, Settings::stages);
        settings = job.instances.as_deref().into_iter().fold(settings, Settings::instances);
        if let Some(seed) = self.seed {
            settings = settings.seed(seed);
        }
        if let Some(scope) = self.scope {
            settings = settings.scope(scope);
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
        let given = [&self.param[..], &self.choice, &self.switch].concat();
        ensure!(!given.is_empty(), "give at least one --param NAME=START[:LOW:HIGH]");
        let names = || given.iter().map(|parameter| parameter.name.as_str());
        let indices: HashMap<_, usize> = names().zip(0..).collect();
        let find = |name: &str| {
            let unknown = || format!("there is no parameter `{name}`; {}", hint(name, names()));
            indices.get(name).copied().with_context(unknown)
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
        for name in &self.ordered {
            parameters[find(name).context("--ordered")?].ordered = true;
        }
        for (name, spacing) in &self.spacing {
            parameters[find(name).context("--spacing")?].spacing = Some(*spacing);
        }
        for (name, parent, options) in &self.when {
            let conditions = &mut parameters[find(name).context("--when")?].when;
            conditions.insert(parent.clone(), options.clone());
        }
        let mut seen = BTreeSet::new();
        for (parameter, name) in parameters.iter_mut().zip(names()) {
            ensure!(seen.insert(name), "parameter `{name}` is given twice");
            parameter.low.take_if(|low| *low == f64::NEG_INFINITY);
            parameter.high.take_if(|high| *high == f64::INFINITY);
            for parent in parameter.when.keys() {
                find(parent).with_context(|| format!("the condition on `{name}`"))?;
            }
            parameter.check().with_context(|| format!("parameter `{name}`"))?;
        }
        Ok(parameters)
    }
}
