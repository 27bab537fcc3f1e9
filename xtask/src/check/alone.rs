//! Each of the papers' crates as a researcher gets it: its README's dependency line and example.
//!
//! Within the workspace Cargo unites all features, and a doctest may use any dependency. So each
//! example becomes a package outside it.

use std::{fs, path::Path, process::Stdio};

use crate::{
    Result,
    workspace::{self, cargo},
};

const CRATES: [&str; 6] = ["kernels", "sampling", "oracles", "estimators", "methods", "problems"];

/// What none of them may bring without its default features.
const HEAVY: [&str; 5] = ["nought-local", "faer", "rayon", "flate2", "bzip2"];

/// The problems cannot do without matrix products and factorisations.
const EXEMPT: (&str, &str) = ("problems", "faer");

pub(super) fn check() -> Result<()> {
    let folder = workspace::target().join("alone");
    for name in CRATES {
        check_crate(name, &folder).map_err(|error| format!("nought-{name}: {error}"))?;
    }
    Ok(())
}

fn check_crate(name: &str, folder: &Path) -> Result<()> {
    let (root, package) = (workspace::root(), folder.join(name));
    let readme = fs::read_to_string(root.join("crates").join(name).join("README.md"))?;
    let clone = root.to_str().ok_or("the workspace's path is not UTF-8")?.replace('\\', "/");
    let line = block(&readme, "toml")?.replace("CLONE", &clone);
    let header = format!("[workspace]\n[package]\nname = '{name}-alone'\nedition = '2024'");
    fs::create_dir_all(package.join("src"))?;
    fs::write(package.join("Cargo.toml"), format!("{header}\n[dependencies]\n{line}"))?;
    fs::write(package.join("src/main.rs"), block(&readme, "rust")?)?;
    fs::copy(root.join("Cargo.lock"), package.join("Cargo.lock"))?;

    let within = |arguments| {
        let mut command = cargo(arguments);
        command.current_dir(&package).env("CARGO_TARGET_DIR", folder.join("target"));
        command
    };
    let tree = within("tree --offline --prefix none").stderr(Stdio::inherit()).output()?;
    let tree = String::from_utf8(tree.stdout)?;
    let has = |wanted: &str| tree.lines().any(|line| line.split(' ').next() == Some(wanted));
    if !has(&format!("nought-{name}")) {
        return Err("its README's line does not depend on it".into());
    }
    if let Some(heavy) = HEAVY.into_iter().find(|&heavy| has(heavy) && (name, heavy) != EXEMPT) {
        return Err(format!("its README's line brings {heavy}").into());
    }
    workspace::run(within("check --offline --quiet").env("RUSTFLAGS", "--deny warnings"))
}

/// The first block of code in this `language`.
fn block<'a>(readme: &'a str, language: &str) -> Result<&'a str> {
    let block = readme.split("```").skip(1).step_by(2).find_map(|code| code.strip_prefix(language));
    Ok(block.ok_or(format!("its README has no {language} block"))?)
}
