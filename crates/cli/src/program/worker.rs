//! One evaluation at a time, by a new process or a persistent one.

use std::path::Path;
use std::process::ExitStatus;
use std::sync::PoisonError;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};
use std::{io, thread};

use anyhow::{Context, Error, Result, anyhow};
use nought::Trial;

use super::folder::{Folder, ValueFile};
use super::process::Process;
use super::template::Filling;
use super::{Attempt, Program, Trouble, scheduler};
use crate::job::Source;
use crate::text::{command_line, say};
use crate::value::{NotFinite, Reading};

/// What a persistent program must do, in the commonest languages.
const FLUSH: &str = "a persistent program must flush its output after each answer: \
    use print(..., flush=True) or `python -u`, fflush(stdout) or `stdbuf -oL`";

/// The wait for a persistent program's first answer after which it may have forgotten to flush.
const SUSPICIOUS: Duration = Duration::from_secs(3);

/// How often a waiting worker looks whether the run was cancelled.
const POLL: Duration = Duration::from_millis(50);

/// A longer wait means that this process was suspended, as by Ctrl-Z, and missed the answer
/// through no fault of the program's.
const SUSPENDED: Duration = Duration::from_millis(250);

/// How the wait for a program ended.
enum End {
    Answered,
    /// A persistent program gave more answers than it was asked for.
    OutOfStep,
    Exited(ExitStatus),
    TimedOut(Duration),
    /// A persistent program timed out before its first answer.
    Mute(Duration),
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

    pub(crate) fn evaluate(&mut self, trial: &Trial) -> Result<Attempt, Trouble> {
        let Program { job, recipe, ahead, .. } = self.program;
        let made =
            ahead.lock().unwrap_or_else(PoisonError::into_inner).take_if(|(x, _)| *x == trial.x);
        if let Some((_, attempt)) = made {
            return Ok(attempt);
        }
        let folder = || Folder::new(&self.program.folders(), trial.id, job.keep.is_some());
        let folder = recipe.needs_folder(job).then(folder).transpose()?;
        let own = folder.as_ref().map_or(Path::new(""), |folder| &folder.path);
        // Programs name their own files after it, so each evaluation's has another name.
        let name = job
            .template
            .as_ref()
            .map_or(format!("{}.txt", trial.id), |form| form.copy_name().into());
        let (values, file) = (job.settings(&trial.x), own.join(&name));
        let (file, own_name) = (file.to_string_lossy(), own.to_string_lossy());
        let filling = Filling { values: &values, seed: trial.seed, file: &file, folder: &own_name };
        let (words, input) = (recipe.words(filling), recipe.input(job, filling));
        if let Some((folder, text)) = folder.as_ref().zip(input.as_ref()) {
            folder.write(
                &name,
                &job.template.as_ref().map_or(text.clone().into(), |form| form.encode(text)),
            )?;
        }
        let kept = folder.as_ref().filter(|folder| folder.is_kept);
        if let Some(folder) = kept {
            folder.write("nought.command", format!("{}\n", command_line(&words)).as_bytes())?;
        }

        let place = if job.isolate { own.into() } else { job.home() };
        let watch = |path: String| ValueFile::watch(place.join(path));
        let value_file = recipe.value_file.as_ref().map(|path| watch(path.render(filling, true)));
        let (mut process, end) = self.run(&words, input.as_deref(), &place, kept)?;
        let reading = self.read(&mut process, end, value_file.as_ref());
        if reading.is_err() && self.program.is_cancelled() {
            // The signal may have reached the program too, so its point is left for `resume`.
            return Err(Trouble::Cancelled);
        }
        let [stdout, stderr] = process.take_tails();
        if let Some(line) = scheduler::refusal(&stderr).filter(|_| reading.is_err()) {
            return Err(anyhow!("the scheduler would not run the program: {line}").into());
        }
        if let Some(cause) = process.unlogged.take() {
            return Err(Error::new(cause).context(format!("could not write in {own_name}")).into());
        }
        // After anything but a number, questions and answers may be out of step.
        let is_in_step = reading.as_ref().map_or_else(|cause| cause.is::<NotFinite>(), |_| true);
        self.resting = (job.persistent && is_in_step && process.exit.is_none()).then_some(process);
        Ok(Attempt { words, input, stdout, stderr, reading })
    }

    /// Runs the program in `place`, or gives a persistent one its `input`, and waits.
    fn run(
        &mut self,
        words: &[String],
        input: Option<&str>,
        place: &Path,
        kept: Option<&Folder>,
    ) -> Result<(Process<'a>, End), Trouble> {
        let (persistent, rested) = (self.program.job.persistent, self.resting.is_some());
        let logs = kept.map(Folder::logs).transpose()?;
        let mut process = match self.resting.take() {
            Some(process) => process,
            None => Process::spawn(self.program, words, place)
                .map_err(|cause| unable(&words[0], cause))?,
        };
        process.logs = logs;
        // An answer that comes before its question belongs to some other point.
        let resumed = Instant::now();
        while rested && resumed.elapsed() < POLL && process.listen(Duration::ZERO) {}
        if process.answers.count() > 0 {
            return Ok((process, End::OutOfStep));
        }
        if let Some(line) = input.filter(|_| persistent) {
            process.send(line.to_owned());
        }
        let end = match self.wait(&mut process)? {
            End::Answered if process.answers.count() > 1 => End::OutOfStep,
            End::Exited(status) if status.success() => {
                process.answers.close();
                if rested && process.answers.count() == 0 {
                    // It had retired after its last answer, so this point has not been tried.
                    return self.run(words, input, place, kept);
                }
                End::Answered
            }
            End::TimedOut(limit) if persistent && !rested => End::Mute(limit),
            end => end,
        };
        Ok((process, end))
    }

    /// The numbers that `process` gave, or why there are none.
    fn read(
        &self,
        process: &mut Process<'_>,
        end: End,
        file: Option<&ValueFile>,
    ) -> Result<Reading> {
        match end {
            End::Answered => self.numbers(process, file),
            End::OutOfStep => Err(anyhow!(
                "it printed more than one line for a line of input; send the others to stderr, \
                 or use --pattern"
            )),
            End::TimedOut(limit) => Err(anyhow!("it timed out after {limit:?}")),
            End::Mute(limit) => {
                Err(anyhow!("it timed out after {limit:?} with no answer; {FLUSH}"))
            }
            End::Exited(status) => {
                // A scheduler signals every process of a job. If this one is next, the point is
                // not to blame.
                let until = Instant::now() + scheduler::benefit_of_doubt(status);
                while Instant::now() < until && !self.program.is_cancelled() {
                    thread::sleep(POLL);
                }
                Err(anyhow!("it ended with {status}"))
            }
        }
    }

    fn numbers(&self, process: &mut Process<'_>, file: Option<&ValueFile>) -> Result<Reading> {
        let job = &self.program.job;
        let place = match (file, job.value_from) {
            (Some(file), _) => {
                file.read(&mut process.answers)?;
                process.answers.close();
                file.name()
            }
            (_, Source::Stderr) => "its stderr".into(),
            _ => "its stdout".into(),
        };
        if job.value_from != Source::Time {
            return process.answers.take(1 + job.outcome_constraints, &place);
        }
        let mut numbers = vec![process.lifetime.as_secs_f64()];
        if job.outcome_constraints > 0 {
            let measured = process.answers.take(job.outcome_constraints, &place);
            numbers.extend(measured.context("the constraints")?.numbers);
        }
        Ok(Reading { numbers, line: String::new(), unit: None })
    }

    fn wait(&self, process: &mut Process<'_>) -> Result<End, Trouble> {
        let (job, mut waited) = (&self.program.job, Duration::ZERO);
        loop {
            if job.persistent && process.answers.count() > 0 {
                self.program.is_heard.store(true, Ordering::Relaxed);
                return Ok(End::Answered);
            }
            if job.persistent
                && waited > SUSPICIOUS
                && !self.program.is_heard.swap(true, Ordering::Relaxed)
            {
                say(format!("no answer yet; unless it is still at work, {FLUSH}"));
            }
            if let Some(status) = process.status() {
                return Ok(End::Exited(status));
            }
            if self.program.is_cancelled() {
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
        io::ErrorKind::NotFound if Path::new(program).is_file() => {
            "; the file exists, so put ./ before its name, or check its #! line and line endings"
        }
        io::ErrorKind::PermissionDenied => "; is it executable?",
        _ => "",
    };
    Trouble::Unable(anyhow!("could not start `{program}`: {cause}{advice}"))
}
