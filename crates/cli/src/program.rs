//! The user's program as an objective.

mod output;
mod process;
mod template;
mod watchdog;
mod worker;

use std::path::Path;
use std::process::Command;
use std::sync::atomic::AtomicBool;

use anyhow::{Context, Result, ensure};
use regex_lite::Regex;
use tempfile::TempDir;

use self::template::{Piece, Template};
use self::watchdog::Watchdog;
pub(crate) use self::watchdog::{WATCHDOG, keep_watch};
pub(crate) use self::worker::{Fault, Trouble, Values, Worker};
use crate::job::Job;
use crate::text::say;

/// Each job takes up to five threads and three pipes.
const MAX_JOBS: usize = 1024;

/// A checked [`Job`], and what its workers share.
pub(crate) struct Program {
    pub(crate) job: Job,
    /// Tells the workers to end their processes.
    pub(crate) cancelled: AtomicBool,
    /// Whether it is given `{seed}`.
    pub(crate) takes_seed: bool,
    command: Vec<Template>,
    input: Template,
    pattern: Option<Regex>,
    /// Holds each evaluation's `{file}`.
    folder: TempDir,
    watchdog: Watchdog,
}

impl Program {
    pub(crate) fn new(job: Job) -> Result<Self> {
        let Job { jobs, persistent, .. } = job;
        ensure!(
            (1..=MAX_JOBS).contains(&jobs),
            "--jobs is {jobs}; it must be from 1 to {MAX_JOBS}"
        );
        ensure!(!job.command.is_empty(), "give the program to run after `--`");
        let names: Vec<_> = job.parameters.iter().map(|parameter| &*parameter.name).collect();
        let command = job.command.iter().map(|word| Template::parse(word, &names));
        let command = command.collect::<Result<Vec<_>>>()?;
        let input = match &job.input {
            Some(line) => Template::parse(line, &names).context("--input")?,
            None => Template::all_values(names.len()),
        };
        ensure!(!input.pieces().contains(&Piece::File), "--input cannot hold {{file}}");
        let mut pieces: Vec<_> = command.iter().flat_map(Template::pieces).collect();
        ensure!(
            !persistent || pieces.iter().all(|piece| matches!(piece, Piece::Text(_))),
            "a persistent program reads its values from stdin, so its command can have no \
             placeholders; put them in --input"
        );
        if persistent || pieces.contains(&&Piece::File) {
            pieces.extend(input.pieces());
        } else {
            ensure!(job.input.is_none(), "--input needs --persistent, or {{file}} in the command");
        }
        warn_of_unused(&names, &pieces);
        let takes_seed = pieces.contains(&&Piece::Seed);
        let pattern = job.pattern.as_deref().map(Regex::new).transpose().context("--pattern")?;
        let folder = tempfile::Builder::new().prefix("nought-").tempdir();
        let folder = folder.context("could not make a temporary folder")?;
        let (watchdog, cancelled) = (Watchdog::start(folder.path()), AtomicBool::new(false));
        Ok(Self { job, cancelled, takes_seed, command, input, pattern, folder, watchdog })
    }

    fn command(&self, words: &[String]) -> Command {
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]);
        if let Some(directory) = &self.job.directory {
            command.current_dir(Path::new(directory));
        }
        command
    }
}

fn warn_of_unused(names: &[&str], pieces: &[&Piece]) {
    let mut used = vec![false; names.len()];
    for piece in pieces {
        if let Piece::Value(index) = piece {
            used[*index] = true;
        }
    }
    for (name, _) in names.iter().zip(used).filter(|(_, used)| !used) {
        say(format!(
            "warning: the program is never given `{name}`; pass it {{{name}}} or {{file}}"
        ));
    }
}
