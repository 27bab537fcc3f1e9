//! The process groups that the programs lead, which a terminal's signals therefore miss.

use std::collections::BTreeSet;
use std::io;
use std::process::{Child, Command, ExitStatus};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

#[cfg(unix)]
use rustix::process::{Pid, Signal, WaitOptions, kill_process_group, waitpid};

/// The groups that are at work. Ctrl-Z pauses them with this process.
#[derive(Clone, Default)]
pub(super) struct Groups(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    leaders: BTreeSet<u32>,
    pauses: u64,
}

impl Groups {
    pub(super) fn new() -> io::Result<Self> {
        let groups = Self::default();
        #[cfg(unix)]
        if crate::signals::is_heeded(signal_hook::consts::SIGTSTP) {
            let mut requests = signal_hook::iterator::Signals::new([signal_hook::consts::SIGTSTP])?;
            let shared = groups.clone();
            std::thread::Builder::new()
                .spawn(move || requests.forever().for_each(|_| shared.pause()))?;
        }
        Ok(groups)
    }

    /// Starts `command` as the leader of a new group, which stays among these until it is removed.
    /// Gives the time of that too, which may have had to wait for another.
    pub(super) fn spawn(&self, command: &mut Command) -> io::Result<(Child, Instant)> {
        let (mut state, started) = (self.state(), Instant::now());
        let child = lead_a_group(command).spawn()?;
        state.leaders.insert(child.id());
        Ok((child, started))
    }

    pub(super) fn remove(&self, group: u32) {
        self.state().leaders.remove(&group);
    }

    /// How often they have been paused.
    pub(super) fn pauses(&self) -> u64 {
        self.state().pauses
    }

    /// Stops them all and this process, until that is continued.
    #[cfg(unix)]
    fn pause(&self) {
        let mut state = self.state();
        state.pauses += 1;
        state.leaders.iter().for_each(|&group| _ = send(group, Signal::STOP));
        signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGTSTP).ok();
        state.leaders.iter().for_each(|&group| _ = send(group, Signal::CONT));
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) fn lead_a_group(command: &mut Command) -> &mut Command {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    command
}

/// Waits for the end of `child`, and tells `on_terminal` whenever it is stopped for using that.
#[cfg(unix)]
pub(super) fn wait(child: Child, on_terminal: impl Fn()) -> io::Result<ExitStatus> {
    let pid = Pid::from_child(&child);
    loop {
        let changed = rustix::io::retry_on_intr(|| waitpid(Some(pid), WaitOptions::UNTRACED))?;
        let Some((_, status)) = changed else { continue };
        match status.stopping_signal().map(Signal::from_named_raw) {
            Some(Some(Signal::TTIN | Signal::TTOU)) => on_terminal(),
            Some(_) => {}
            None => return Ok(std::os::unix::process::ExitStatusExt::from_raw(status.as_raw())),
        }
    }
}

#[cfg(not(unix))]
pub(super) fn wait(mut child: Child, _on_terminal: impl Fn()) -> io::Result<ExitStatus> {
    child.wait()
}

/// Asks a process group to end, or with `force` kills it. Says whether there was one.
#[cfg(unix)]
pub(super) fn signal_group(group: u32, force: bool) -> bool {
    // One that is stopped would not hear the request.
    send(group, if force { Signal::KILL } else { Signal::TERM })
        && (force || send(group, Signal::CONT))
}

#[cfg(unix)]
fn send(group: u32, signal: Signal) -> bool {
    // To the kernel, group 1 would mean every process.
    let leader = i32::try_from(group).ok().filter(|&id| id > 1).and_then(Pid::from_raw);
    leader.is_some_and(|leader| kill_process_group(leader, signal).is_ok())
}

/// Kills a tree of processes. Windows has no way to ask a console program first.
#[cfg(not(unix))]
pub(super) fn signal_group(group: u32, _force: bool) -> bool {
    let killed = Command::new("taskkill").args(["/T", "/F", "/PID", &group.to_string()]).output();
    killed.is_ok_and(|killed| killed.status.success())
}
