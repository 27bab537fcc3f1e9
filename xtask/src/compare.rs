//! `cargo xtask compare BASE`: the gate, which shows whether a change kept the answers' quality.

use std::{
    ffi::{OsStr, OsString},
    fs,
    path::{self, Path, PathBuf},
    process::Command,
};

use crate::{Result, environment::Environment, workspace, yardstick::FOLDER};

/// Builds the commit that the first of `arguments` names and this checkout, and hands the rest to
/// the script that compares them.
pub(crate) fn run(arguments: &[OsString]) -> Result<()> {
    let wants_help = arguments.iter().any(|word| word == "--help" || word == "-h");
    let base = match arguments.first() {
        _ if wants_help => None,
        Some(base) if !base.to_string_lossy().starts_with('-') => Some(commit(base)?),
        _ => return Err("name the commit to compare with, as in `cargo xtask compare HEAD`".into()),
    };
    let environment = Environment::prepare("yardstick", FOLDER)?;
    let mut script = Command::new(environment.python());
    script.arg(workspace::root().join(FOLDER).join("compare.py"));
    let Some(base) = base else { return workspace::run(script.arg("--help")) };

    let folder = path::absolute(workspace::target())?.join("compare");
    let (theirs, ours) = (folder.join(&base), folder.join("checkout"));
    if !theirs.exists() {
        environment.install_apart(&export(&base, &folder)?, &theirs)?;
    }
    environment.install_apart(&workspace::root(), &ours)?;
    script.args(&arguments[1..]).arg("--cache").arg(folder.join("outcomes"));
    workspace::run(script.arg("--sites").args([theirs, ours]))
}

fn git() -> Command {
    let mut git = Command::new("git");
    git.current_dir(workspace::root());
    git
}

/// The hash of the commit with this `name`.
fn commit(name: &OsStr) -> Result<String> {
    let name = name.to_string_lossy();
    let revision = format!("{name}^{{commit}}");
    let found = git().args(["rev-parse", "--verify", "--quiet", &revision]).output()?;
    let hash = String::from_utf8(found.stdout)?.trim().to_owned();
    if found.status.success() { Ok(hash) } else { Err(format!("{name:?} is no commit").into()) }
}

/// Writes the files of `commit` under `folder`, and says where. An index of its own leaves the
/// user's alone, and new times on the files keep Cargo from reusing another commit's build.
fn export(commit: &str, folder: &Path) -> Result<PathBuf> {
    let (source, index) = (folder.join("source"), folder.join("index"));
    if source.exists() {
        fs::remove_dir_all(&source)?;
    }
    fs::create_dir_all(&source)?;
    workspace::run(git().env("GIT_INDEX_FILE", &index).args(["read-tree", commit]))?;
    let prefix = format!("--prefix={}/", source.display());
    workspace::run(git().env("GIT_INDEX_FILE", &index).args(["checkout-index", "--all", &prefix]))?;
    Ok(source)
}
