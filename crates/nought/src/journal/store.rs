//! Where the lines go: a locked file that is flushed to its disk, or memory.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, SyncSender};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::Duration;

use serde::Serialize;

use super::lock::{self, LockedFile};
use super::{JournalError, reader};
use crate::Error;

/// The least time between flushes, so that a cheap objective does not keep the disk busy.
const PAUSE: Duration = Duration::from_millis(10);

#[derive(Debug)]
pub(super) enum Store {
    Disk(Disk),
    Memory(Vec<u8>),
    Nowhere,
}

impl Store {
    /// Adds a line for each record, or on an error none.
    pub(super) fn append(&mut self, records: &[impl Serialize]) -> Result<(), JournalError> {
        let encode = |bytes: &mut Vec<u8>| {
            for record in records {
                serde_json::to_writer(&mut *bytes, record).expect("records have string keys");
                bytes.push(b'\n');
            }
        };
        match self {
            Self::Nowhere => {}
            Self::Memory(bytes) => encode(bytes),
            Self::Disk(disk) => {
                let mut bytes = if disk.terminated { vec![] } else { vec![b'\n'] };
                encode(&mut bytes);
                disk.append(&bytes).map_err(JournalError::io("write", &disk.path))?;
            }
        }
        Ok(())
    }

    /// Waits until every line is on the disk.
    pub(super) fn sync(&self) -> Result<(), JournalError> {
        let Self::Disk(disk) = self else { return Ok(()) };
        disk.file.get().sync_data().map_err(JournalError::io("write", &disk.path))
    }

    pub(super) fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        match self {
            Self::Nowhere => Err(Error::invalid("journal", "is unrecorded, so it cannot be saved")),
            Self::Memory(bytes) => Ok(bytes.clone()),
            Self::Disk(disk) => {
                let mut bytes = vec![];
                let read = disk.reader()?.take(disk.length).read_to_end(&mut bytes);
                Ok(read.map(|_| bytes).map_err(JournalError::io("read", &disk.path))?)
            }
        }
    }
}

/// A line reaches the operating system at once, which is enough to outlive this process. A thread
/// then flushes it to the disk, so that the run need not wait.
#[derive(Debug)]
pub(super) struct Disk {
    path: PathBuf,
    file: LockedFile,
    /// The bytes that hold whole records.
    length: u64,
    terminated: bool,
    /// Whether part of a line may follow them.
    torn: bool,
    flush: SyncSender<()>,
    flush_error: Arc<OnceLock<io::Error>>,
}

impl Disk {
    pub(super) fn create(path: &Path) -> Result<Self, JournalError> {
        let mut disk = Self::lock(path, true, "create")?;
        if reader::holds_anything(path) {
            return Err(JournalError::Exists { path: path.into() });
        }
        disk.torn = path.metadata().is_ok_and(|file| file.len() > 0);
        // The new name is durable once its folder is. Not every system can flush a folder.
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        File::open(folder.unwrap_or(Path::new("."))).and_then(|folder| folder.sync_all()).ok();
        Ok(disk)
    }

    pub(super) fn open(path: &Path) -> Result<Self, JournalError> {
        Self::lock(path, false, "open")
    }

    pub(super) fn reader(&self) -> Result<BufReader<File>, JournalError> {
        let mut file = self.file.get();
        let rewound = file.rewind().and_then(|()| file.try_clone());
        rewound.map(BufReader::new).map_err(JournalError::io("read", &self.path))
    }

    /// Whether it is this process that the run belongs to, and not its parent.
    pub(super) fn is_owned(&self) -> bool {
        self.file.is_owned()
    }

    /// Has the next line replace whatever follows the first `length` bytes.
    pub(super) fn keep(&mut self, length: u64, terminated: bool) {
        (self.length, self.terminated, self.torn) = (length, terminated, true);
    }

    fn lock(path: &Path, create: bool, action: &'static str) -> Result<Self, JournalError> {
        let failed = JournalError::io(action, path);
        let file = LockedFile::new(lock::open(path, create).map_err(&failed)?, path)?;
        let (flush, requests) = mpsc::sync_channel(1);
        let flush_error = Arc::new(OnceLock::new());
        // The flusher opens the file for itself, since a fork could not take the lock from it.
        let flushed = lock::open(path, false).map_err(&failed)?;
        let error = Arc::clone(&flush_error);
        let flusher = move || {
            for () in requests {
                if let Err(cause) = flushed.sync_data() {
                    error.get_or_init(|| cause);
                }
                thread::sleep(PAUSE);
            }
        };
        thread::Builder::new().name("nought-journal".into()).spawn(flusher).map_err(&failed)?;
        let path = path.into();
        Ok(Self { path, file, length: 0, terminated: true, torn: false, flush, flush_error })
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        if let Some(cause) = self.flush_error.get() {
            return Err(io::Error::new(cause.kind(), cause.to_string()));
        }
        self.file.inherit();
        let mut file = self.file.get();
        if self.torn {
            file.set_len(self.length)?;
        }
        file.seek(SeekFrom::Start(self.length))?;
        if let Err(cause) = file.write_all(bytes) {
            self.torn = file.set_len(self.length).is_err();
            return Err(cause);
        }
        (self.length, self.terminated, self.torn) = (self.length + bytes.len() as u64, true, false);
        // A full channel means that a flush is still to start, and that one will do.
        self.flush.try_send(()).ok();
        Ok(())
    }
}

impl Drop for Disk {
    fn drop(&mut self) {
        self.file.get().sync_data().ok();
    }
}
