//! Ends the programs if this process is killed outright.
//!
//! Each program leads a process group, so a signal to ours would leave it running. A second copy
//! of this command is therefore told of every group, and cleans up when its stdin closes.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use super::family::Family;
use super::groups::lead_a_group;

/// The hidden subcommand that keeps watch.
pub(crate) const WATCHDOG: &str = "__watchdog";

/// A run goes on without one that cannot be started.
pub(super) struct Watchdog(Option<Child>);

impl Watchdog {
    pub(super) fn start(launcher: &[OsString], folder: &Path) -> Self {
        Self(launcher.split_first().and_then(|(program, arguments)| {
            let mut command = Command::new(program);
            // In a folder of ours, no file of the user's can pass for a Python module.
            command.args(arguments).arg(WATCHDOG).arg(folder).current_dir(folder);
            command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
            lead_a_group(&mut command).spawn().ok()
        }))
    }

    /// Adds a group to the watch, or takes it off again.
    pub(super) fn toggle(&self, group: u32) {
        if let Some(mut pipe) = self.0.as_ref().and_then(|child| child.stdin.as_ref()) {
            // One short write is atomic, so the workers need no lock.
            pipe.write_all(format!("{group}\n").as_bytes()).ok();
        }
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            child.wait().ok();
        }
    }
}

pub(crate) fn keep_watch(folder: &Path) {
    let mut groups = BTreeSet::new();
    for group in io::stdin().lines().map_while(|line| line.ok()?.parse::<u32>().ok()) {
        if !groups.remove(&group) {
            groups.insert(group);
        }
    }
    let mut families: Vec<_> = groups.into_iter().map(|group| Family::new(group, None)).collect();
    families.retain_mut(|family| family.signal(false));
    if !families.is_empty() {
        std::thread::sleep(super::process::GRACE);
    }
    families.iter_mut().for_each(|family| _ = family.signal(true));
    if folder.file_name().is_some_and(|name| name.to_string_lossy().starts_with("nought-")) {
        std::fs::remove_dir_all(folder).ok();
    }
}
