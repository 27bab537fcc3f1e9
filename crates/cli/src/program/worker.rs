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
use super::process::{POLL, Process};
use super::scheduler::Mishap;
use super::step::Step;
use super::template::Filling;
use super::{Attempt, Program, Trouble, scheduler};
use crate::job::Source;
use crate::text::{command_line, say};
use crate::value::{NotFinite, PRICED, Reading};

/// What a persistent program must do, in the commonest languages.
const FLUSH: &str = "a persistent program must flush its output after each answer: \
    use print(..., flush=True) or `python -u`, fflush(stdout) or `stdbuf -oL`";

/// The wait for a persistent program's first answer after which it may have forgotten to flush.
const SUSPICIOUS: Duration = Duration::from_secs(3);

/// A longer wait means that this process was suspended, as by Ctrl-Z, and missed the answer
/// through no fault of the program's.
const SUSPENDED: Duration = Duration::from_millis(250);

/// How the wait for a program ended.
enum End {
    /// With the time that the answer took.
    Answered(Duration),
    /// A persistent program gave more answers than it was asked for.
    Verbose,
    /// It was stopped for using the terminal.
    Stopped,
    Exited(ExitStatus),
    TimedOut(Duration),
    /// A persistent program timed out before its first answer.
    Mute(Duration),
    /// It has taken so long, which is past its cap.
    Capped(Duration),
    /// Its stages show that it need not go on.
    Cut,
}

pub(crate) struct Worker<'a> {
    program: &'a Program,
    /// A persistent program, between evaluations.
    resting: Option<Process<'a>>,
    step: Step,
    /// The cap of the present trial.
    cap: Option<Duration>,
}

impl<'a> Worker<'a> {
    pub(crate) fn new(program: &'a Program) -> Self {
        Self { program, resting: None, step: Step::default(), cap: None }
    }

    /// Evaluates `trial`, again if the outcome says nothing of its point.
    pub(crate) fn evaluate(&mut self, trial: &Trial) -> Result<Attempt, Trouble> {
        let (Program { job, groups, .. }, mut launches) = (self.program, 0);
        self.cap = self.program.take_cap(trial);
        loop {
            let pauses = groups.pauses();
            let attempt = self.attempt(trial)?;
            match attempt.reading.as_ref().err().and_then(|_| scheduler::mishap(&attempt.stderr)) {
                // A pause would count as running time.
                None if job.value_from == Source::Time && groups.pauses() > pauses => {}
                None => return Ok(attempt),
                Some(Mishap::Passing(line)) if launches + 1 < scheduler::LAUNCHES => {
                    launches += 1;
                    say(format!("warning: the evaluation is made again after: {line}"));
                    self.idle(scheduler::RESPITE * launches);
                }
                Some(Mishap::Passing(line) | Mishap::Lasting(line)) => {
                    return Err(anyhow!("the scheduler would not run the program: {line}").into());
                }
            }
        }
    }

    fn attempt(&mut self, trial: &Trial) -> Result<Attempt, Trouble> {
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
        let active = &job.conditions.activity(&trial.x);
        let filling = Filling {
            values: &values,
            active,
            seed: trial.seed,
            file: &file,
            folder: &own_name,
            instance: job.instance(trial.instance),
        };
        let (words, input) = (recipe.words(job, filling), recipe.input(job, filling));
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
        let (mut process, end) = self.run(trial, (&words, input.as_deref()), &place, kept)?;
        let waited = if let End::Answered(waited) = end { waited } else { Duration::ZERO };
        let (is_capped, is_late) =
            (matches!(end, End::Capped(_)), matches!(end, End::TimedOut(_) | End::Mute(_)));
        let reading = self.read(&mut process, end, value_file.as_ref());
        let mut curve = process.stages.take().map(|stages| stages.curve);
        if let (Some(curve), Ok(price), true) = (&mut curve, &reading, is_late) {
            // The whole run has that price, and is paid for.
            curve.pop();
            curve.resize(job.stages.unwrap_or(0), price.numbers[0]);
        }
        if reading.is_err() && self.program.is_cancelled() {
            // The signal may have reached the program too, so its point is left for `resume`.
            return Err(Trouble::Cancelled);
        }
        let [stdout, stderr] = process.take_tails();
        if let Some(cause) = process.unlogged.take() {
            return Err(Error::new(cause).context(format!("could not write in {own_name}")).into());
        }
        // After anything but a number, questions and answers may be out of step.
        let is_in_step = reading.as_ref().map_or_else(|cause| cause.is::<NotFinite>(), |_| true);
        if job.persistent && is_in_step && !is_late {
            let line = reading.as_ref().map_or(&stdout, |reading| &reading.line);
            self.step.answered(&mut process, line, waited).map_err(Error::new)?;
            self.resting = process.exit.is_none().then_some(process);
        }
        Ok(Attempt { words, input, stdout, stderr, reading, curve, is_capped })
    }

    /// Runs the program in `place`, or gives a persistent one its `input`, and waits.
    fn run(
        &mut self,
        trial: &Trial,
        (words, input): (&[String], Option<&str>),
        place: &Path,
        kept: Option<&Folder>,
    ) -> Result<(Process<'a>, End), Trouble> {
        let (persistent, rested) = (self.program.job.persistent, self.resting.is_some());
        let logs = kept.map(Folder::logs).transpose()?;
        let mut process = match self.resting.take() {
            Some(mut process) => {
                self.step.check(&mut process).map_err(Error::new)?;
                process
            }
            None => {
                self.step = Step::default();
                Process::spawn(self.program, words, place)
                    .map_err(|cause| unable(&words[0], cause))?
            }
        };
        process.logs = logs;
        if let Some(line) = input.filter(|_| persistent) {
            process.send(line.to_owned());
        }
        let end = match self.wait(&mut process, trial)? {
            End::Answered(_) if process.answers.count() > 1 => {
                // Unless it has been seen to be in step, the first of them answers the last input.
                if rested && self.step.is_unproven() {
                    self.step.check(&mut process).map_err(Error::new)?;
                }
                End::Verbose
            }
            End::Exited(status) if self.program.job.accepts(status) => {
                process.close_output();
                if rested && process.answers.count() == 0 {
                    // It had retired after its last answer, so this point has not been tried.
                    return self.run(trial, (words, input), place, kept);
                }
                End::Answered(Duration::ZERO)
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
            End::Answered(_) => self.numbers(process, file),
            End::Cut => {
                // Any stages that it has run meanwhile are spent too.
                process.end();
                if process.exit.is_some_and(|(status, _)| self.program.job.accepts(status)) {
                    process.close_output();
                }
                self.numbers(process, file)
            }
            End::Capped(time) => {
                Ok(Reading { numbers: vec![time.as_secs_f64()], ..Reading::default() })
            }
            End::TimedOut(_) | End::Mute(_) if let Some(value) = self.program.job.timeout_value => {
                Ok(Reading { numbers: vec![value], line: PRICED.into(), ..Reading::default() })
            }
            End::Stopped => Err(anyhow!(
                "it tried to use the terminal, as for a password or a prompt, and was stopped; \
                 programs run in the background, so give it what it needs in another way"
            )),
            End::Verbose => Err(anyhow!(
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
                self.idle(scheduler::benefit_of_doubt(status));
                let is_verdict = matches!(status.code(), Some(10 | 20));
                let advice = if is_verdict {
                    "; if that is a SAT solver's verdict, add --ok-status 10,20"
                } else {
                    ""
                };
                Err(anyhow!("it ended with {status}{advice}"))
            }
        }
    }

    /// Waits so long, unless the run is cancelled.
    fn idle(&self, time: Duration) {
        let until = Instant::now() + time;
        while Instant::now() < until && !self.program.is_cancelled() {
            thread::sleep(POLL);
        }
    }

    fn numbers(&self, process: &mut Process<'_>, file: Option<&ValueFile>) -> Result<Reading> {
        let job = &self.program.job;
        if let Some(stages) = &mut process.stages {
            return stages.reading();
        }
        let place = match (file, job.value_from) {
            (Some(file), _) => {
                file.read(&mut process.answers)?;
                process.answers.close();
                file.name()
            }
            (_, Source::Stderr) => "its stderr".into(),
            _ => "its stdout".into(),
        };
        let Some(timed) = job.timed() else { return process.answers.take(job.printed(), &place) };
        let mut reading = match job.printed() {
            Some(0) => Reading::default(),
            count => process.answers.take(count, &place).context("the numbers beside the time")?,
        };
        reading.numbers.insert(timed, process.lifetime.as_secs_f64());
        reading.line.truncate(if timed == 0 { 0 } else { usize::MAX });
        Ok(reading)
    }

    fn wait(&self, process: &mut Process<'_>, trial: &Trial) -> Result<End, Trouble> {
        let (job, mut waited) = (&self.program.job, Duration::ZERO);
        loop {
            if job.persistent && process.answers.count() > 0 {
                self.program.is_heard.store(true, Ordering::Relaxed);
                return Ok(End::Answered(waited));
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
            if process.stages.as_ref().is_some_and(|stages| stages.are_over(trial)) {
                return Ok(End::Cut);
            }
            if process.wants_terminal {
                return Ok(End::Stopped);
            }
            if self.program.is_cancelled() {
                return Err(Trouble::Cancelled);
            }
            let limit = job.timeout.filter(|_| process.exit.is_none());
            let limit = limit.map_or(Duration::MAX, |limit| limit.0);
            let Some(left) = limit.checked_sub(waited) else { return Ok(End::TimedOut(limit)) };
            let cap = self.cap.filter(|_| process.exit.is_none()).unwrap_or(Duration::MAX);
            let Some(allowed) = cap.checked_sub(process.started.elapsed()) else {
                return Ok(End::Capped(cap));
            };
            let started = Instant::now();
            process.listen(left.min(allowed).min(POLL));
            waited += started.elapsed().min(SUSPENDED);
        }
    }
}

impl Drop for Worker<'_> {
    fn drop(&mut self) {
        if let Some(Err(proof)) = self.resting.take().map(|process| self.step.dismiss(process)) {
            self.program.out_of_step.set(proof).ok();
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
