//! Finds the data sets, or generates stand-ins for the published ones.

mod download;

use std::{
    env,
    fmt::Display,
    path::{Path, PathBuf},
};

use nought_problems::Dataset;
use xtask_sets::Published;

use crate::{Result, workspace};

/// The endings that a set's file may have.
const ENDINGS: [&str; 4] = ["", ".txt", ".gz", ".bz2"];
/// The most of a file's name that the report shows.
const MOST_LETTERS: usize = 32;

/// Where a set's rows come from.
#[derive(Clone, Copy, Debug)]
pub(super) enum Origin {
    Published(&'static Published),
    StandIn,
    /// A file of the user's, about which no paper claims anything.
    Own,
}

#[derive(Debug)]
pub(super) struct Set {
    /// It never lets a stand-in pass for the real set, and is safe in a file's name.
    pub name: String,
    pub origin: Origin,
    pub data: Dataset,
}

/// Where to look for data.
#[derive(Debug)]
pub(super) struct Sources {
    /// The user's folders, which come first.
    folders: Vec<PathBuf>,
    cache: PathBuf,
}

impl Sources {
    pub(super) fn new(data: Option<&Path>) -> Result<Self> {
        let variable = env::var_os("NOUGHT_DATA").filter(|value| !value.is_empty());
        let named = [("--data", data), ("NOUGHT_DATA", variable.as_deref().map(Path::new))];
        let mut folders = vec![];
        for (origin, folder) in named {
            let Some(folder) = folder else { continue };
            if !folder.is_dir() {
                return Err(
                    format!("{origin} is {}, which is not a folder", folder.display()).into()
                );
            }
            folders.push(folder.to_owned());
        }
        Ok(Self { folders, cache: workspace::target().join("data") })
    }

    /// Fetches the sets that the cache lacks.
    pub(super) fn download(&self, mirror: Option<&str>) -> Result<()> {
        xtask_sets::ALL.iter().try_for_each(|set| download::fetch(set, mirror, &self.cache))
    }

    /// The `wanted` sets, each a published one's name or a file, or else all that are published.
    pub(super) fn load(&self, wanted: &[PathBuf], seed: u64) -> Result<Vec<Set>> {
        if wanted.is_empty() {
            return xtask_sets::ALL.iter().map(|set| self.published(set, seed)).collect();
        }
        let mut sets: Vec<Set> = vec![];
        for path in wanted {
            let mut set = match xtask_sets::ALL.iter().find(|set| path.as_os_str() == set.name) {
                Some(published) => self.published(published, seed)?,
                None => own(path)?,
            };
            while sets.iter().any(|other| other.name.eq_ignore_ascii_case(&set.name)) {
                set.name += &format!("-{}", sets.len() + 1);
            }
            sets.push(set);
        }
        Ok(sets)
    }

    /// The set from the first folder that has it, or else a stand-in drawn from `seed`.
    fn published(&self, published: &'static Published, seed: u64) -> Result<Set> {
        let name = published.name;
        let Some(path) = self.find(name) else {
            eprintln!("no {name} found, so a stand-in is used; see --data and --download");
            let data = published.stand_in(seed)?;
            return Ok(Set { name: format!("{name} stand-in"), origin: Origin::StandIn, data });
        };
        let data = published.read(&path).map_err(|error| unusable(&path, &error))?;
        Ok(Set { name: name.into(), origin: Origin::Published(published), data })
    }

    fn find(&self, name: &str) -> Option<PathBuf> {
        let files = |folder: &PathBuf| ENDINGS.map(|ending| folder.join(format!("{name}{ending}")));
        self.folders.iter().chain([&self.cache]).flat_map(files).find(|path| path.is_file())
    }
}

fn own(path: &Path) -> Result<Set> {
    let data = Dataset::read(path).map_err(|error| unusable(path, &error))?;
    if data.entries().next().is_none() {
        return Err(unusable(path, &"all its features are 0").into());
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let plain = |letter: char| if letter.is_alphanumeric() { letter } else { '_' };
    let name: String = name.chars().map(plain).take(MOST_LETTERS).collect();
    Ok(Set { name: format!("your {name}"), origin: Origin::Own, data })
}

fn unusable(path: &Path, cause: &dyn Display) -> String {
    format!("cannot use {}: {cause}", path.display())
}
