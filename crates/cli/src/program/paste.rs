//! The command that runs the program at the answer, to paste into a shell.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use nought::Solution;

use super::Recipe;
use super::template::Filling;
use crate::job::Job;
use crate::text::{command_line, say};

/// The seeds that a program is given lie below this.
const SEEDS: u64 = 1 << 31;
/// The names that are tried for the filled template.
const NAMES: u32 = 1000;

/// The command for `solution`, if it has an answer. It runs on the first of any instances.
///
/// A template's copy is a file beside the run, which is made if that is `allowed`. None is replaced.
pub(crate) fn paste(job: &Job, solution: &Solution, allowed: bool) -> Option<String> {
    let recipe = Recipe::new(job).ok().filter(|_| !solution.value.is_nan())?;
    let (home, values) = (job.home(), job.settings(&solution.x));
    let active = &job.conditions.activity(&solution.x);
    let filling = Filling {
        values: &values,
        active,
        seed: solution.seed % SEEDS,
        file: "",
        folder: ".",
        instance: job.instance(None),
    };
    let run = |file: &str| command_line(&recipe.words(job, Filling { file, ..filling }));
    let echo = |line: &str| command_line(&["printf", r"%s\n", line.trim_end_matches('\n')]);
    let command = match (recipe.input(job, filling), &job.template) {
        (None, _) => run(""),
        (Some(line), None) if job.persistent => format!("{} | {}", echo(&line), run("")),
        (Some(line), None) => {
            format!("{} > nought-best.txt && {}", echo(&line), run("nought-best.txt"))
        }
        (Some(text), Some(form)) => {
            let (name, saved) =
                (form.copy_name(), save(&home, form.copy_name(), &form.encode(&text), allowed)?);
            if job.isolate {
                let copy = command_line(&["cp", &home.join(saved).to_string_lossy(), name]);
                return Some(format!(r#"(cd "$(mktemp -d)" && {copy} && {})"#, run(name)));
            }
            run(&saved)
        }
    };
    match std::env::current_dir().is_ok_and(|here| here == home) {
        true => Some(command),
        false => Some(format!("{} && {command}", command_line(&["cd", &home.to_string_lossy()]))),
    }
}

/// The name of a file in `home` that holds `bytes`: `best-NAME`, or `best-2-NAME` and so on.
fn save(home: &Path, name: &str, bytes: &[u8], allowed: bool) -> Option<String> {
    for number in 1..=NAMES {
        let name =
            if number == 1 { format!("best-{name}") } else { format!("best-{number}-{name}") };
        let path = home.join(&name);
        if !path.exists() && allowed {
            let written = File::create_new(&path).and_then(|mut file| file.write_all(bytes));
            let failed = |cause| say(format!("warning: could not write {name}: {cause}"));
            written.map_err(failed).ok()?;
            say(format!("wrote the template with the answer to {}", path.display()));
            return Some(name);
        }
        let is_alike = path.metadata().ok()?.len() == bytes.len() as u64;
        if is_alike && fs::read(&path).is_ok_and(|found| found == bytes) {
            return Some(name);
        }
    }
    None
}
