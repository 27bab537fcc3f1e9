//! A running program, with everything that it starts.

use std::io::{self, Read, Write};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use super::Program;
use super::output::{Answers, Tail};

/// The time a program has to end when asked, and its output has to arrive once it has ended.
pub(super) const GRACE: Duration = Duration::from_secs(1);
/// At most this many chunks of output wait in memory. Then the program waits instead.
const QUEUE: usize = 16;
const CHUNK: usize = 1 << 16;

enum Event {
    Stdout(Vec<u8>),
    Stderr(Vec<u8>),
    Closed,
    Exited(ExitStatus),
}

/// Dropping one that is still at work ends its whole process group.
pub(super) struct Process<'a> {
    program: &'a Program,
    group: u32,
    events: Receiver<Event>,
    stdin: Option<Sender<String>>,
    open_pipes: u8,
    /// How and when the program itself ended.
    pub(super) exit: Option<(ExitStatus, Instant)>,
    pub(super) answers: Answers<'a>,
    pub(super) stderr: Tail,
}

impl<'a> Process<'a> {
    pub(super) fn spawn(program: &'a Program, words: &[String]) -> io::Result<Self> {
        let mut command = program.command(words);
        command.stdin(if program.job.persistent { Stdio::piped() } else { Stdio::null() });
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = lead_a_group(&mut command).spawn()?;
        program.watchdog.toggle(child.id());
        let (sender, events) = mpsc::sync_channel(QUEUE);
        let mut process = Self {
            program,
            group: child.id(),
            events,
            stdin: None,
            open_pipes: 2,
            exit: None,
            answers: Answers::new(program.pattern.as_ref()),
            stderr: Tail::default(),
        };
        if let Some(mut pipe) = child.stdin.take() {
            // A program that does not read must not block the worker that times it.
            let (stdin, lines) = mpsc::channel::<String>();
            process.stdin = Some(stdin);
            detach(move || lines.iter().try_for_each(|line| pipe.write_all(line.as_bytes())))?;
        }
        if let (Some(stdout), Some(stderr)) = (child.stdout.take(), child.stderr.take()) {
            forward(stdout, Event::Stdout, sender.clone())?;
            forward(stderr, Event::Stderr, sender.clone())?;
        }
        detach(move || child.wait().map(|status| sender.send(Event::Exited(status)).ok()))?;
        Ok(process)
    }

    pub(super) fn send(&self, line: String) {
        self.stdin.as_ref().map(|stdin| stdin.send(line));
    }

    /// Takes in one event, if one comes within `patience`.
    pub(super) fn listen(&mut self, patience: Duration) -> bool {
        match self.events.recv_timeout(patience) {
            Ok(Event::Stdout(bytes)) => self.answers.push(&bytes),
            Ok(Event::Stderr(bytes)) => self.stderr.push(&bytes),
            Ok(Event::Closed) => self.open_pipes -= 1,
            Ok(Event::Exited(status)) => self.exit = Some((status, Instant::now())),
            Err(RecvTimeoutError::Timeout) => return false,
            Err(RecvTimeoutError::Disconnected) => {
                thread::sleep(patience);
                return false;
            }
        }
        true
    }

    /// The program's status once its output is in. Something that it left in the background may
    /// hold the pipes open, so that wait is limited.
    pub(super) fn status(&self) -> Option<ExitStatus> {
        let (status, when) = self.exit?;
        (self.open_pipes == 0 || when.elapsed() >= GRACE).then_some(status)
    }

    /// Closes stdin, which is how a persistent program is asked to end.
    pub(super) fn dismiss(mut self) {
        self.stdin = None;
        self.await_end();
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
        if !self.has_ended() {
            // Asking first lets a launcher such as srun or docker end its remote work.
            signal_group(self.group, false);
            self.await_end();
            signal_group(self.group, true);
        }
        self.program.watchdog.toggle(self.group);
    }
}

fn detach<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> io::Result<()> {
    thread::Builder::new().spawn(work).map(drop)
}

fn forward(
    mut pipe: impl Read + Send + 'static,
    wrap: fn(Vec<u8>) -> Event,
    sender: SyncSender<Event>,
) -> io::Result<()> {
    detach(move || {
        let mut buffer = vec![0; CHUNK];
        loop {
            match pipe.read(&mut buffer) {
                Ok(length @ 1..) => sender.send(wrap(buffer[..length].to_vec())).ok()?,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                _ => return sender.send(Event::Closed).ok(),
            }
        }
    })
}

pub(super) fn lead_a_group(command: &mut Command) -> &mut Command {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    command
}

/// Asks a process group to end, or with `force` kills it. Says whether there was one.
#[cfg(unix)]
pub(super) fn signal_group(group: u32, force: bool) -> bool {
    use rustix::process::{Pid, Signal, kill_process_group};

    // To the kernel, group 1 would mean every process.
    let leader = i32::try_from(group).ok().filter(|&id| id > 1).and_then(Pid::from_raw);
    let signal = if force { Signal::KILL } else { Signal::TERM };
    leader.is_some_and(|leader| kill_process_group(leader, signal).is_ok())
}

/// Kills a tree of processes. Windows has no way to ask a console program first.
#[cfg(not(unix))]
pub(super) fn signal_group(group: u32, _force: bool) -> bool {
    let killed = Command::new("taskkill").args(["/T", "/F", "/PID", &group.to_string()]).output();
    killed.is_ok_and(|killed| killed.status.success())
}
