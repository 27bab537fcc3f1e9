//! Finds the real data sets, or generates stand-ins for them.

mod download;
mod published;

use std::{
    env,
    path::{Path, PathBuf},
};

use nought_problems::Dataset;

use self::published::Published;
use crate::{Result, workspace};

/// The endings that a set's file may have.
const ENDINGS: [&str; 4] = ["", ".txt", ".gz", ".bz2"];

/// A published set, or generated rows of the same shape.
#[derive(Debug)]
pub(super) struct Set {
    pub published: &'static Published,
    pub data: Dataset,
    pub stand_in: bool,
}

impl Set {
    /// The name to show, which never lets a stand-in pass for the real set.
    pub(super) fn name(&self) -> String {
        format!("{}{}", self.published.name, if self.stand_in { " stand-in" } else { "" })
    }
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
        published::ALL.iter().try_for_each(|set| download::fetch(set, mirror, &self.cache))
    }

    /// Each set from the first folder that has it, or else a stand-in drawn from `seed`.
    pub(super) fn load(&self, seed: u64) -> Result<Vec<Set>> {
        let load = |published: &'static Published| {
            let Published { name, rows, features, .. } = *published;
            let Some(path) = self.find(name) else {
                eprintln!("no {name} found, so a stand-in is used; see --data and --download");
                let data = Dataset::random(rows, features, seed)?;
                return Ok(Set { published, data, stand_in: true });
            };
            let data = published
                .read(&path)
                .map_err(|error| format!("cannot use {}: {error}", path.display()))?;
            Ok(Set { published, data, stand_in: false })
        };
        published::ALL.iter().map(load).collect()
    }

    fn find(&self, name: &str) -> Option<PathBuf> {
        let files = |folder: &PathBuf| ENDINGS.map(|ending| folder.join(format!("{name}{ending}")));
        self.folders.iter().chain([&self.cache]).flat_map(files).find(|path| path.is_file())
    }
}
