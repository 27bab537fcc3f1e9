//! The folder of one evaluation, and the file that the value may be read from.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, ensure};

use crate::value::Answers;

/// No file system's clock ticks more slowly than this.
const TICK: Duration = Duration::from_secs(2);

/// It is deleted when dropped, unless it is to be kept.
pub(super) struct Folder {
    pub(super) path: PathBuf,
    pub(super) is_kept: bool,
}

/// The name of the folder for the evaluation with `key`.
pub(crate) fn folder_name(key: u64) -> String {
    format!("{key:06}")
}

impl Folder {
    /// A new, empty folder. One that an interrupted attempt has left is set aside.
    pub(super) fn new(parent: &Path, key: u64, is_kept: bool) -> Result<Self> {
        let path = parent.join(folder_name(key));
        let make = || {
            let mut names = (1..).map(|k| path.with_extension(format!("cut-off-{k}")));
            if let Some(spare) = path.exists().then(|| names.find(|name| !name.exists())).flatten()
            {
                fs::rename(&path, spare)?;
            }
            fs::create_dir_all(&path)
        };
        make().with_context(|| format!("could not make the folder {}", path.display()))?;
        Ok(Self { path, is_kept })
    }

    pub(super) fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let path = self.path.join(name);
        fs::write(&path, bytes).with_context(|| format!("could not write {}", path.display()))
    }

    /// Files for the program's stdout and stderr.
    pub(super) fn logs(&self) -> Result<[File; 2]> {
        let create = |name: &str| File::create(self.path.join(name));
        let both = || io::Result::Ok([create("nought.stdout")?, create("nought.stderr")?]);
        both().with_context(|| format!("could not write in {}", self.path.display()))
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        if !self.is_kept {
            fs::remove_dir_all(&self.path).ok();
        }
    }
}

/// A file that the program is to write, and when it was last written before that.
pub(super) struct ValueFile {
    path: PathBuf,
    before: Option<SystemTime>,
}

impl ValueFile {
    pub(super) fn watch(path: PathBuf) -> Self {
        let modified = || path.metadata().and_then(|file| file.modified()).ok();
        // A write within the same tick would not show.
        if let Some(recent) = modified().filter(|time| !time.elapsed().is_ok_and(|age| age > TICK))
        {
            let file = File::options().append(true).open(&path);
            file.and_then(|file| file.set_modified(recent - 2 * TICK)).ok();
        }
        Self { before: modified(), path }
    }

    /// Gives `answers` what the program has written.
    pub(super) fn read(&self, answers: &mut Answers<'_>) -> Result<()> {
        let unwritten = || format!("it did not write {}", self.name());
        ensure!(self.path.is_file(), unwritten());
        let mut file = File::open(&self.path).with_context(unwritten)?;
        ensure!(
            file.metadata()?.modified().ok() != self.before,
            "{}, which is from before",
            unwritten()
        );
        let mut chunk = vec![0; 1 << 16];
        while let length @ 1.. = file.read(&mut chunk)? {
            answers.push(&chunk[..length]);
        }
        Ok(())
    }

    pub(super) fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }
}
