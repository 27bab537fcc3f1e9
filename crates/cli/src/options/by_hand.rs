//! The options that a run with no program can have.

use anyhow::{Result, bail, ensure};
use clap::Arg;

use super::{Options, PROGRAM, VALUE};

/// Those outside the headings on the program that it cannot have.
const OTHERS: [&str; 7] =
    ["stages", "instances", "time_limit", "dry_run", "journal", "json", "command"];

impl Options {
    /// `argument`, hidden from the help of `new` if that refuses it.
    pub(crate) fn for_no_program(argument: Arg) -> Arg {
        let is_idle = [Some(PROGRAM), Some(VALUE)].contains(&argument.get_help_heading())
            || OTHERS.contains(&argument.get_id().as_str());
        argument.hide(is_idle)
    }

    /// Refuses whatever concerns a program.
    pub(crate) fn check_no_program(&self) -> Result<()> {
        ensure!(self.command.is_empty(), "`new` takes no program; `nought minimize` runs one");
        ensure!(
            self.journal.is_none(),
            "`new` takes its journal as its first argument, not as --journal"
        );
        let given = [
            ("time-limit", self.time_limit.is_some()),
            ("timeout", self.timeout.is_some()),
            ("timeout-value", self.timeout_value.is_some()),
            ("cap", self.cap.is_some()),
            ("ok-status", !self.ok_status.is_empty()),
            ("stages", self.stages.is_some()),
            ("instances", self.instances.is_some()),
            ("persistent", self.persistent),
            ("input", self.input.is_some()),
            ("template", self.template.is_some()),
            ("isolate", self.isolate),
            ("keep", self.keep.is_some()),
            ("value-from", self.value_from.is_some()),
            ("value-file", self.value_file.is_some()),
            ("pattern", self.pattern.is_some()),
            ("value-key", !self.value_key.is_empty()),
            ("nomad", self.nomad || self.nomad_outputs.is_some()),
            ("dry-run", self.dry_run),
            ("json", self.json),
        ];
        if let Some((name, _)) = given.into_iter().find(|&(_, is_given)| is_given) {
            bail!("--{name} is for a run with a program, which `nought minimize` starts");
        }
        ensure!(self.budget.is_some(), "give --budget, the most experiments to make");
        Ok(())
    }
}
