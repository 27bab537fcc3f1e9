//! Why a journal could not be used.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A journal that could not be made, read or written. What it held before is untouched.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum JournalError {
    /// A new journal was to go where a file already holds something.
    #[error("{} already exists and is never overwritten; resume it or choose another name", path.display())]
    #[non_exhaustive]
    Exists {
        /// The file.
        path: PathBuf,
    },
    /// Another run has the journal open.
    #[error("the journal {} is in use by another run", path.display())]
    #[non_exhaustive]
    Locked {
        /// The journal.
        path: PathBuf,
    },
    /// The operating system refused, as when the disk is full.
    #[error("could not {action} the journal {}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// The journal.
        path: PathBuf,
        /// What was tried, such as `write`.
        action: &'static str,
        /// The system's reason.
        cause: Arc<io::Error>,
    },
    /// The file is not a journal that this release can read.
    #[error("{}, line {line}: {problem}", path.display())]
    #[non_exhaustive]
    Malformed {
        /// The file.
        path: PathBuf,
        /// The line, counted from 1.
        line: u64,
        /// What is wrong with it.
        problem: String,
    },
    /// The journal belongs to a run with other settings.
    #[error("the journal {} is of another run: {problem}", path.display())]
    #[non_exhaustive]
    Mismatch {
        /// The journal.
        path: PathBuf,
        /// The setting that differs.
        problem: String,
    },
}

impl JournalError {
    pub(super) fn io(action: &'static str, path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Io { path: path.into(), action, cause: Arc::new(cause) }
    }
}
