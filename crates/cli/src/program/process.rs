//! A running program, with everything that it starts.
//!
//! What it has left in the background is ended as at a timeout, if that still holds its output open
//! a second after its exit.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use super::Program;
use super::family::{Family, MARK};
use super::groups::{self, signal_group};
use super::stages::Stages;
use crate::job::Source;
use crate::value::{Answers, without_escapes};

/// The time a program has to end when asked, and its output has to arrive once it has ended.
pub(super) const GRACE: Duration = Duration::from_secs(1);
/// How often a waiting worker looks whether the run was cancelled.
pub(super) const POLL: Duration = Duration::from_millis(50);
/// At most this many chunks of output wait in memory. Then the program waits instead.
const QUEUE: usize = 16;
const CHUNK: usize = 1 << 16;
/// The bytes kept from the end of each stream.
const TAIL: usize = 2000;

/// The processes that have been started.
static STARTED: AtomicU64 = AtomicU64::new(0);

enum Event {
    /// Bytes of stdout or stderr, by its index.
    Output(usize, Vec<u8>),
    Closed,
    /// It was stopped for using the terminal.
    Stopped,
    Exited(ExitStatus, Instant),
}

/// Dropping one that is still at work ends all that it has started.
pub(super) struct Process<'a> {
    pub(super) program: &'a Program,
    group: u32,
    /// What its [`MARK`] is, until it has been ended.
    mark: Option<String>,
    events: Receiver<Event>,
    stdin: Option<Sender<String>>,
    open_pipes: u8,
    /// How and when the program itself ended.
    pub(super) exit: Option<(ExitStatus, Instant)>,
    pub(super) wants_terminal: bool,
    pub(super) started: Instant,
    /// The time from its start to its exit, once that has come.
    pub(super) lifetime: Duration,
    pub(super) answers: Answers<'a>,
    pub(super) stages: Option<Stages<'a>>,
    /// The index of the stream that holds the value, if one does.
    answering: Option<usize>,
    tails: [Vec<u8>; 2],
    /// Files that get all of both streams, and the first failure to write to one.
    pub(super) logs: Option<[File; 2]>,
    pub(super) unlogged: Option<io::Error>,
}

impl<'a> Process<'a> {
    pub(super) fn spawn(program: &'a Program, words: &[String], folder: &Path) -> io::Result<Self> {
        let (job, mut command) = (&program.job, Command::new(&words[0]));
        command.args(&words[1..]).current_dir(folder);
        command.stdin(if job.persistent { Stdio::piped() } else { Stdio::null() });
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        // The name of that folder is this run's alone.
        let run = program.scratch.path().file_name().unwrap_or_default().to_string_lossy();
        let mark = format!("{run}-{}", STARTED.fetch_add(1, Ordering::Relaxed));
        command.env(MARK, &mark);
        if job.stages.is_some() {
            // Otherwise Python would keep its stages to itself until it ends.
            command.env("PYTHONUNBUFFERED", "1");
        }
        let (mut child, started) = program.groups.spawn(&mut command)?;
        program.watchdog.toggle(child.id());
        let (sender, events) = mpsc::sync_channel(QUEUE);
        let mut process = Self {
            program,
            group: child.id(),
            mark: Some(mark),
            stages: job.stages.map(|_| Stages::new(job)),
            events,
            stdin: None,
            open_pipes: 2,
            exit: None,
            wants_terminal: false,
            started,
            lifetime: Duration::ZERO,
            answers: Answers::new(&program.reader),
            answering: job
                .value_file
                .is_none()
                .then_some(usize::from(job.value_from == Source::Stderr)),
            tails: Default::default(),
            logs: None,
            unlogged: None,
        };
        if let Some(mut pipe) = child.stdin.take() {
            // A program that does not read must not block the worker that times it.
            let (stdin, lines) = mpsc::channel::<String>();
            process.stdin = Some(stdin);
            detach(move || lines.iter().try_for_each(|line| pipe.write_all(line.as_bytes())))?;
        }
        if let (Some(stdout), Some(stderr)) = (child.stdout.take(), child.stderr.take()) {
            forward(stdout, 0, sender.clone())?;
            forward(stderr, 1, sender.clone())?;
        }
        detach(move || {
            let ended = groups::wait(child, || _ = sender.send(Event::Stopped));
            ended.map(|status| sender.send(Event::Exited(status, Instant::now())).ok())
        })?;
        Ok(process)
    }

    pub(super) fn send(&self, line: String) {
        self.stdin.as_ref().map(|stdin| stdin.send(line));
    }

    /// Takes in one event, if one comes within `patience`.
    pub(super) fn listen(&mut self, patience: Duration) -> bool {
        match self.events.recv_timeout(patience) {
            Ok(Event::Output(stream, bytes)) => self.take_in(stream, &bytes),
            Ok(Event::Closed) => self.open_pipes -= 1,
            Ok(Event::Stopped) => self.wants_terminal = true,
            Ok(Event::Exited(status, when)) => {
                self.exit = Some((status, Instant::now()));
                self.lifetime = when - self.started;
            }
            Err(RecvTimeoutError::Timeout) => return false,
            Err(RecvTimeoutError::Disconnected) => {
                thread::sleep(patience);
                return false;
            }
        }
        true
    }

    fn take_in(&mut self, stream: usize, bytes: &[u8]) {
        match &mut self.stages {
            _ if self.answering != Some(stream) => {}
            Some(stages) => stages.push(&mut self.answers, &self.program.reader, Some(bytes)),
            None => self.answers.push(bytes),
        }
        let tail = &mut self.tails[stream];
        tail.extend_from_slice(&bytes[bytes.len().saturating_sub(TAIL)..]);
        tail.drain(..tail.len().saturating_sub(TAIL));
        if let Some(Err(cause)) = self.logs.as_mut().map(|logs| logs[stream].write_all(bytes)) {
            self.unlogged.get_or_insert(cause);
        }
    }

    /// The ends of stdout and stderr since they were last taken.
    pub(super) fn take_tails(&mut self) -> [String; 2] {
        std::mem::take(&mut self.tails).map(|bytes| {
            let cut = if bytes.len() == TAIL { "…" } else { "" };
            format!("{cut}{}", without_escapes(&String::from_utf8_lossy(&bytes)).trim())
        })
    }

    /// The program's status once its output is in. Something that it left in the background may
    /// hold the pipes open, so that wait is limited.
    pub(super) fn status(&self) -> Option<ExitStatus> {
        let (status, when) = self.exit?;
        (self.open_pipes == 0 || when.elapsed() >= GRACE).then_some(status)
    }

    /// Closes stdin, which is how a persistent program is asked to end.
    pub(super) fn dismiss(&mut self) {
        self.stdin = None;
        self.await_end();
    }

    /// Takes the last line too, which may have no ending.
    pub(super) fn close_output(&mut self) {
        match &mut self.stages {
            Some(stages) => stages.push(&mut self.answers, &self.program.reader, None),
            None => self.answers.close(),
        }
    }

    /// Ends it, if it is still at work. Asking first lets a launcher such as srun or docker end its remote
    /// work, though srun does so with SIGKILL.
    pub(super) fn end(&mut self) {
        let Some(mark) = self.mark.take().filter(|_| !self.has_ended()) else { return };
        // What a program has left behind on purpose, in a group of its own, may be a server that others need.
        let (group, mut family) =
            (self.group, self.exit.is_none().then(|| Family::new(self.group, Some(mark))));
        let mut signal = |force| {
            family.as_mut().map_or_else(|| signal_group(group, force), |it| it.signal(force))
        };
        signal(false);
        self.await_end();
        signal(true);
    }

    fn has_ended(&self) -> bool {
        self.exit.is_some() && self.open_pipes == 0
    }

    fn await_end(&mut self) {
        let asked = Instant::now();
        while let Some(left) = GRACE.checked_sub(asked.elapsed()).filter(|_| !self.has_ended()) {
            self.listen(left);
        }
    }
}

impl Drop for Process<'_> {
    fn drop(&mut self) {
        self.end();
        self.program.groups.remove(self.group);
        self.program.watchdog.toggle(self.group);
    }
}

fn detach<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> io::Result<()> {
    thread::Builder::new().spawn(work).map(drop)
}

fn forward(
    mut pipe: impl Read + Send + 'static,
    stream: usize,
    sender: SyncSender<Event>,
) -> io::Result<()> {
    detach(move || {
        let mut buffer = vec![0; CHUNK];
        loop {
            match pipe.read(&mut buffer) {
                Ok(length @ 1..) => {
                    sender.send(Event::Output(stream, buffer[..length].to_vec())).ok()?
                }
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                _ => return sender.send(Event::Closed).ok(),
            }
        }
    })
}
