//! The lock on a journal's file, which belongs to one process.
//!
//! The system ties a lock to an open file, and a fork shares that with its child. A pool's worker
//! that outlives a killed run would thus hold the lock for ever, unless it calls [`after_fork`].

use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;
use std::{process, thread};

use super::JournalError;

/// A run that was just killed may hold the lock a moment longer, so it is tried again.
const TRIES: u32 = 30;
const PAUSE: Duration = Duration::from_millis(10);

/// The files that this process has locked.
static LOCKED: Mutex<Vec<(PathBuf, Weak<Mutex<File>>)>> = Mutex::new(vec![]);

#[derive(Debug)]
pub(super) struct LockedFile {
    file: Arc<Mutex<File>>,
    /// The process that holds the lock.
    owner: u32,
}

impl LockedFile {
    /// Locks `file`, which is open at `path`.
    pub(super) fn new(file: File, path: &Path) -> Result<Self, JournalError> {
        for tried in 1.. {
            match file.try_lock() {
                Ok(()) => break,
                Err(TryLockError::WouldBlock) if tried < TRIES => thread::sleep(PAUSE),
                Err(TryLockError::WouldBlock) => {
                    return Err(JournalError::Locked { path: path.into() });
                }
                Err(TryLockError::Error(cause)) => {
                    return Err(JournalError::io("lock", path)(cause));
                }
            }
        }
        let file = Arc::new(Mutex::new(file));
        let mut locked = LOCKED.lock().unwrap_or_else(PoisonError::into_inner);
        locked.retain(|(_, file)| file.strong_count() > 0);
        locked.push((path.into(), Arc::downgrade(&file)));
        Ok(Self { file, owner: process::id() })
    }

    pub(super) fn get(&self) -> MutexGuard<'_, File> {
        self.file.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the lock is this process's, rather than that of one that it was forked from.
    pub(super) fn is_owned(&self) -> bool {
        self.owner == process::id()
    }

    /// A child that carries the run on, as a daemon does, takes the lock once it is free.
    pub(super) fn inherit(&mut self) {
        if !self.is_owned() && self.get().try_lock().is_ok() {
            self.owner = process::id();
        }
    }
}

impl Drop for LockedFile {
    fn drop(&mut self) {
        // Closing would not free the lock while a child has the file.
        if self.is_owned() {
            self.get().unlock().ok();
        }
    }
}

/// Opens the file at `path` to read and write it. With `create`, a missing one is made.
pub(super) fn open(path: &Path, create: bool) -> io::Result<File> {
    File::options().read(true).write(true).create(create).truncate(false).open(path)
}

/// Gives up this process's share of its parent's locks. Call it in the child of a fork.
pub fn after_fork() {
    // The thread that holds a mutex was not forked, so it is never waited for.
    let Ok(locked) = LOCKED.try_lock() else { return };
    for (path, shared) in locked.iter() {
        if let Some(shared) = shared.upgrade()
            && let (Ok(mut shared), Ok(own)) = (shared.try_lock(), open(path, false))
        {
            *shared = own;
        }
    }
}
