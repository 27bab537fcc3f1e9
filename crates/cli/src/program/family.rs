//! A program and all that it has started, though that may have left its process group.

use super::groups::signal_group;

/// The variable of the environment that marks them. It finds one whose parent has gone.
pub(super) const MARK: &str = "NOUGHT_PROCESS";

/// The group of a program, and the processes that have been seen to come from it.
pub(super) struct Family {
    group: u32,
    mark: Option<String>,
    strays: Vec<u32>,
}

/// A process, its parent and its group.
type Entry = [u32; 3];

impl Family {
    pub(super) fn new(group: u32, mark: Option<String>) -> Self {
        Self { group, mark, strays: vec![] }
    }

    /// Asks them to end, or with `force` kills them. Says whether there were any.
    pub(super) fn signal(&mut self, force: bool) -> bool {
        let (table, group) = (processes(), self.group);
        let is_marked = |id: u32| self.mark.as_ref().is_some_and(|mark| has_mark(id, mark));
        let is_root =
            |&&[id, _, own]: &&Entry| own == group || self.strays.contains(&id) || is_marked(id);
        let mut members: Vec<_> = table.iter().filter(is_root).collect();
        let mut k = 0;
        while let Some(&&[parent, ..]) = members.get(k) {
            let children =
                table.iter().filter(|entry| entry[1] == parent && !members.contains(entry));
            members.extend(Vec::from_iter(children));
            k += 1;
        }
        self.strays =
            members.into_iter().filter(|entry| entry[2] != group).map(|entry| entry[0]).collect();
        self.strays.iter().for_each(|&id| signal_process(id, force));
        signal_group(group, force) || !self.strays.is_empty()
    }
}

#[cfg(target_os = "linux")]
fn processes() -> Vec<Entry> {
    let entry = |folder: std::fs::DirEntry| {
        let id = folder.file_name().to_str()?.parse().ok()?;
        let status = std::fs::read(folder.path().join("stat")).ok()?;
        // The name in brackets may hold anything. After it come the state, the parent and the group.
        let status = String::from_utf8_lossy(&status);
        let mut numbers = status.rsplit_once(')')?.1.split_whitespace().skip(1).map(str::parse);
        Some([id, numbers.next()?.ok()?, numbers.next()?.ok()?])
    };
    std::fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(entry).collect()
}

/// On Windows there is no `ps`, and a whole tree is killed anyway.
#[cfg(not(target_os = "linux"))]
fn processes() -> Vec<Entry> {
    let ps = || {
        std::process::Command::new("ps")
            .args(["-A", "-o", "pid=", "-o", "ppid=", "-o", "pgid="])
            .output()
    };
    let listed = cfg!(unix).then(ps).and_then(Result::ok).map(|it| it.stdout).unwrap_or_default();
    let entry = |line: &str| {
        Vec::from_iter(line.split_whitespace().flat_map(str::parse::<u32>)).try_into().ok()
    };
    String::from_utf8_lossy(&listed).lines().filter_map(entry).collect()
}

fn has_mark(id: u32, mark: &str) -> bool {
    let (wanted, found) = (format!("{MARK}={mark}"), std::fs::read(format!("/proc/{id}/environ")));
    found.is_ok_and(|all| all.split(|&byte| byte == 0).any(|entry| entry == wanted.as_bytes()))
}

#[cfg(unix)]
fn signal_process(id: u32, force: bool) {
    use rustix::process::{Pid, Signal, kill_process};

    let process = i32::try_from(id).ok().filter(|&id| id > 1).and_then(Pid::from_raw);
    let signals = if force { &[Signal::KILL][..] } else { &[Signal::TERM, Signal::CONT] };
    signals.iter().for_each(|&signal| _ = process.map(|process| kill_process(process, signal)));
}

#[cfg(not(unix))]
fn signal_process(_id: u32, _force: bool) {}
