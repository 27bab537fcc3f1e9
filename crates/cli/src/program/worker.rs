//! One evaluation at a time, by a new process or a persistent one.

use std::process::ExitStatus;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};
use std::{fmt, fs, io, thread};

use anyhow::{Context, anyhow};
use nought::Trial;

use super::Program;
use super::output::Miscount;
use super::process::Process;
use super::template::Piece;
use crate::text::command_line;

/// How often a waiting worker looks whether the run was cancelled.
const POLL: Duration = Duration::from_millis(50);

/// A longer wait means that this process was suspended, as by Ctrl-Z, and missed the answer
/// through no fault of the program's.
const SUSPENDED: Duration = Duration::from_millis(250);

/// A value, and those of the measured constraints.
pub(crate) type Values = (f64, Vec<f64>);

/// Why an evaluation gave no value.
pub(crate) enum Trouble {
    /// The program failed at this point, which is worth recording.
    Failed(Fault),
    /// The program could not be run at all, which says nothing about the point.
    Unable(anyhow::Error),
    Cancelled,
}

/// A failed evaluation. Its `Display` is what the journal keeps.
#[derive(Debug)]
pub(crate) struct Fault {
    /// The command as it was run, and the line that it was given.
    pub(crate) command: String,
    pub(crate) input: Option<String>,
    pub(crate) problem: String,
    pub(crate) stderr: String,
    /// Whether it printed the wrong count of numbers.
    pub(crate) is_miscount: bool,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(format!("{}\n{}", self.problem, self.stderr).trim_end())
    }
}

/// How the wait for a program ended.
enum End {
    Answered,
    Exited(ExitStatus),
    TimedOut(Duration),
}

pub(crate) struct Worker<'a> {
    program: &'a Program,
    /// A persistent program, between evaluations.
    resting: Option<Process<'a>>,
}

impl<'a> Worker<'a> {
    pub(crate) fn new(program: &'a Program) -> Self {
        Self { program, resting: None }
    }

    pub(crate) fn evaluate(&mut self, trial: &Trial) -> Result<Values, Trouble> {
        let Program { job, command, input, folder, .. } = self.program;
        let values: Vec<_> =
            job.parameters.iter().zip(&trial.x).map(|(p, &x)| p.setting(x)).collect();
        let (seed, file) = (trial.seed, folder.path().join(format!("{}.txt", trial.id)));
        let name = file.to_string_lossy();
        let words: Vec<_> = command.iter().map(|word| word.render(&values, &name, seed)).collect();
        let needs_file = command.iter().any(|word| word.pieces().contains(&Piece::File));
        let line = (needs_file || job.persistent).then(|| input.render(&values, "", seed) + "\n");
        if let Some(line) = line.as_ref().filter(|_| needs_file) {
            let written = fs::write(&file, line).with_context(|| format!("could not write {name}"));
            written.map_err(Trouble::Unable)?;
        }
        let outcome = self.run(&words, line);
        if needs_file {
            fs::remove_file(&file).ok();
        }
        outcome
    }

    fn run(&mut self, words: &[String], line: Option<String>) -> Result<Values, Trouble> {
        let (persistent, rested) = (self.program.job.persistent, self.resting.is_some());
        let mut process = match self.resting.take() {
            Some(process) => process,
            None => {
                Process::spawn(self.program, words).map_err(|cause| unable(&words[0], cause))?
            }
        };
        // An answer that comes before its question belongs to some other point.
        let resumed = Instant::now();
        while rested && resumed.elapsed() < POLL && process.listen(Duration::ZERO) {}
        let unasked = process.answers.count > 0;
        if let Some(line) = line.as_ref().filter(|_| persistent && !unasked) {
            process.send(line.clone());
        }
        let constraints = self.program.job.outcome_constraints;
        let read = match self.wait(&mut process)? {
            End::Answered if unasked || process.answers.count > 1 => Err(anyhow!(
                "it printed more than one line for a line of input; send the others to stderr, \
                 or use --pattern"
            )),
            End::Answered => process.answers.take(constraints),
            End::TimedOut(limit) => Err(anyhow!("it timed out after {limit:?}")),
            End::Exited(status) if status.success() => {
                process.answers.end_line();
                if rested && process.answers.count == 0 {
                    // It had retired after its last answer, so this point has not been tried.
                    return self.run(words, line);
                }
                process.answers.take(constraints)
            }
            End::Exited(status) => {
                if status.code().is_none() {
                    // A scheduler signals every process of a job. If this one is next, the point
                    // is not to blame.
                    thread::sleep(2 * POLL);
                }
                Err(anyhow!("it ended with {status}"))
            }
        };
        let stderr = process.stderr.take();
        // After anything but a number, questions and answers may be out of step.
        self.resting = (persistent && read.is_ok() && process.exit.is_none()).then_some(process);
        let is_miscount = read.as_ref().is_err_and(|cause| cause.is::<Miscount>());
        let problem = match read {
            Ok(mut numbers) => match numbers.iter().find(|number| !number.is_finite()) {
                Some(number) => format!("it printed {number}"),
                None => return Ok((numbers.remove(0), numbers)),
            },
            Err(cause) => format!("{cause:#}"),
        };
        let command = command_line(words);
        Err(Trouble::Failed(Fault { command, input: line, problem, stderr, is_miscount }))
    }

    fn wait(&self, process: &mut Process<'_>) -> Result<End, Trouble> {
        let (job, mut waited) = (&self.program.job, Duration::ZERO);
        loop {
            if job.persistent && process.answers.count > 0 {
                return Ok(End::Answered);
            }
            if let Some(status) = process.status() {
                return Ok(End::Exited(status));
            }
            if self.program.cancelled.load(Ordering::Relaxed) {
                return Err(Trouble::Cancelled);
            }
            let limit = job.timeout.filter(|_| process.exit.is_none());
            let limit = limit.map_or(Duration::MAX, |limit| limit.0);
            let Some(left) = limit.checked_sub(waited) else { return Ok(End::TimedOut(limit)) };
            let started = Instant::now();
            process.listen(left.min(POLL));
            waited += started.elapsed().min(SUSPENDED);
        }
    }
}

impl Drop for Worker<'_> {
    fn drop(&mut self) {
        if let Some(process) = self.resting.take() {
            process.dismiss();
        }
    }
}

fn unable(program: &str, cause: io::Error) -> Trouble {
    let advice = match cause.kind() {
        io::ErrorKind::NotFound if program.contains(' ') => {
            "; no shell is used, so give the program and each argument as separate words"
        }
        io::ErrorKind::NotFound if std::path::Path::new(program).is_file() => {
            "; the file exists, so put ./ before its name, or check its #! line and line endings"
        }
        io::ErrorKind::PermissionDenied => "; is it executable?",
        _ => "",
    };
    Trouble::Unable(anyhow!("could not start `{program}`: {cause}{advice}"))
}
