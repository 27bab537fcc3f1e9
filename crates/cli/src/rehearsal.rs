//! One evaluation before any run: `--dry-run`, and the count of a NOMAD black box's outputs.

use std::sync::Mutex;

use anyhow::{Context, Result, bail};
use nought::{Optimizer, Trial};
use serde_json::json;

use crate::Status;
use crate::doubts::Doubts;
use crate::options::Options;
use crate::program::{Attempt, Program, Trouble, Worker};
use crate::text::{command_line, print, printable, say};
use crate::value::{Outputs, Reader, Violation};

/// Evaluates the first point, and shows all that happened.
pub(crate) fn dry_run(program: &Program, options: &Options) -> Result<Status> {
    // All that the run itself would refuse is refused here.
    Optimizer::new(options.settings(&program.job)?)?;
    let Some(attempt) = evaluate(program, &options.first_trial(&program.job)?)? else {
        return Ok(128 + program.signals.caught().unwrap_or(0));
    };
    let Attempt { words, input, stdout, stderr, reading, curve, .. } = &attempt;
    let (job, numbers) =
        (&program.job, reading.as_ref().map_or(&[][..], |reading| &reading.numbers));
    let squares = numbers.iter().map(|residual| residual * residual).reduce(|a, b| a + b);
    let (value, residuals) =
        if job.residuals { (squares, numbers) } else { (numbers.first().copied(), &[][..]) };
    let constraints = &numbers[numbers.len().saturating_sub(job.outcome_constraints)..];
    let outputs: serde_json::Map<_, _> =
        job.names.iter().cloned().zip(numbers.iter().map(|&it| it.into())).collect();
    let text = match options.json {
        true => json!({
            "command": command_line(words), "input": input, "stdout": stdout, "stderr": stderr,
            "value": value, "outcome_constraints": constraints,
            "outputs": outputs, "residuals": residuals, "curve": curve,
            "line": reading.as_ref().ok().map(|reading| &reading.line),
            "failure": reading.as_ref().err().map(|problem| format!("{problem:#}")),
        })
        .to_string(),
        false => printable(&attempt.describe()),
    };
    print(|out| writeln!(out, "{text}")).context("could not print the result")?;
    let Ok(reading) = reading else { return Ok(1) };
    Doubts::new(&program.job, false).see(reading, stderr)?.into_iter().for_each(say);
    Ok(0)
}

/// Learns how many constraints a black box prints, unless the options have said. The run gets that
/// evaluation as its first, so that it costs nothing.
pub(crate) fn count_outputs(program: &mut Program, options: &Options) -> Result<()> {
    if !matches!(&program.reader, Reader::Nomad(outputs) if outputs.is_open()) {
        return Ok(());
    }
    let trial = options.first_trial(&program.job)?;
    let attempt = evaluate(program, &trial)?.context("stopped before the run began")?;
    let counted = match &attempt.reading {
        Ok(reading) => Some(reading.numbers.len() - 1),
        Err(cause) => cause.downcast_ref().map(|violation: &Violation| violation.constraints),
    };
    let Some(constraints) = counted else {
        bail!(
            "the first evaluation failed, so the black box's constraints cannot be counted; give \
             --outcome-constraints or --nomad-outputs\n{}",
            attempt.describe()
        );
    };
    let outputs = Outputs::usual(constraints);
    program.reader = Reader::Nomad(outputs.parse()?);
    (program.job.nomad, program.job.outcome_constraints) = (Some(outputs), constraints);
    // Its seed may not be the run's.
    program.ahead = Mutex::new((!program.recipe.takes_seed()).then_some((trial.x, attempt)));
    Ok(())
}

/// The attempt at `trial`, unless a signal cut it off.
fn evaluate(program: &Program, trial: &Trial) -> Result<Option<Attempt>> {
    let outcome = Worker::new(program).evaluate(trial);
    program.check_step()?;
    match outcome {
        Ok(attempt) => Ok(Some(attempt)),
        Err(Trouble::Unable(cause)) => Err(cause),
        Err(Trouble::Cancelled) => Ok(None),
    }
}
