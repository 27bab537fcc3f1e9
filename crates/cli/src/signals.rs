//! Requests to stop.
//!
//! They are Ctrl-C and SIGTERM, and on Linux SIGHUP (except under `nohup`), SIGQUIT, SIGUSR1,
//! SIGUSR2 and SIGXCPU. There Ctrl-Z pauses the programs too.

use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;
use signal_hook::{consts, flag};

/// Notes a request to stop, such as Ctrl-C.
pub(crate) struct Signals(Arc<AtomicUsize>);

impl Signals {
    pub(crate) fn catch() -> Result<Self> {
        let caught = Arc::new(AtomicUsize::new(0));
        for signal in [consts::SIGINT, consts::SIGTERM].into_iter().chain(other_endings()) {
            flag::register_usize(signal, Arc::clone(&caught), signal as usize)?;
        }
        // A limit on file size should be an error like any full disk, not the end of the process.
        // And while SIGCHLD is ignored, neither this process nor its programs can wait for a child.
        #[cfg(unix)]
        for signal in [consts::SIGXFSZ, consts::SIGCHLD] {
            flag::register(signal, Arc::default())?;
        }
        Ok(Self(caught))
    }

    /// The number of the signal, if one has come.
    pub(crate) fn caught(&self) -> Option<u8> {
        Some(self.0.load(Ordering::Relaxed) as u8).filter(|&signal| signal > 0)
    }
}

/// A closed terminal, Ctrl-\, and the signals with which schedulers announce the end of a job.
#[cfg(unix)]
fn other_endings() -> impl Iterator<Item = c_int> {
    use consts::{SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGXCPU};
    [SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGXCPU].into_iter().filter(|&signal| is_heeded(signal))
}

#[cfg(not(unix))]
fn other_endings() -> impl Iterator<Item = c_int> {
    std::iter::empty()
}

/// Whether `signal` is known not to be ignored, as SIGHUP is under `nohup`. Only Linux tells.
#[cfg(unix)]
pub(crate) fn is_heeded(signal: c_int) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = ignored.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 0)
}
