//! The ways to start, resume and copy a journal.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::Instant;

use serde::Serialize;

use super::course::Course;
use super::format::{Header, Record};
use super::reader::{self, IN_MEMORY};
use super::store::{Disk, Store};
use super::{History, Journal, JournalError, Sitting};
use crate::{Error, Settings};

impl Journal {
    /// Starts a run at `path`, or [resumes](Self::resume) the one that is there.
    ///
    /// To resume, the settings must be those recorded, except that the seed may be left out, the
    /// time limit may differ, and a larger budget extends the run.
    pub fn open(path: impl AsRef<Path>, settings: Settings) -> Result<Self, Error> {
        let path = path.as_ref();
        if !path.metadata().is_ok_and(|file| file.len() > 0) {
            return Self::create(path, settings);
        }
        settings.check()?;
        let mut journal = Self::replay(path)?;
        if let Some(problem) = journal.header.difference(&settings, journal.budget()) {
            return Err(JournalError::Mismatch { path: path.into(), problem }.into());
        }
        journal.sitting.time_limit = settings.time_limit;
        journal.extend(settings.budget - journal.budget())?;
        journal.go_on()
    }

    /// Starts a run at `path`, which must be new or an empty file.
    pub fn create(path: impl AsRef<Path>, settings: Settings) -> Result<Self, Error> {
        Self::create_with_notes(path, settings, &())
    }

    /// As [`create`](Self::create), storing beside the settings whatever you need to resume.
    pub fn create_with_notes(
        path: impl AsRef<Path>,
        settings: Settings,
        notes: &impl Serialize,
    ) -> Result<Self, Error> {
        let notes = serde_json::to_value(notes)
            .map_err(|cause| Error::invalid("notes", format!("cannot be JSON: {cause}")))?;
        Self::start(settings, notes, || Disk::create(path.as_ref()).map(Store::Disk))
    }

    /// Goes on with the run at `path`, repeating no recorded evaluation.
    ///
    /// A last line that was cut short is dropped. A run that ended early, on failures, its time
    /// limit or [`finish`](Self::finish), takes up its search with the budget that is left.
    pub fn resume(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::replay(path.as_ref())?.go_on()
    }

    /// Starts a run whose journal stays in memory, at about 20 bytes a coordinate evaluated.
    pub fn in_memory(settings: Settings) -> Result<Self, Error> {
        Self::start(settings, serde_json::Value::Null, || Ok(Store::Memory(vec![])))
    }

    /// Starts a run that takes values in any order but keeps no record, so that its memory does
    /// not grow. It cannot be saved or read back.
    pub fn unrecorded(settings: Settings) -> Result<Self, Error> {
        Self::start(settings, serde_json::Value::Null, || Ok(Store::Nowhere))
    }

    /// The journal so far, which this and any later release can read.
    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        self.store.to_bytes()
    }

    /// The run that [`to_bytes`](Self::to_bytes) saved, as it was then, kept in memory.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let replay = reader::replay(bytes, Path::new(IN_MEMORY), |_| ())?;
        let mut kept = bytes[..replay.length as usize].to_vec();
        kept.extend((!replay.terminated).then_some(b'\n'));
        let mut journal = Self::assemble(replay.header, replay.course, Store::Memory(kept));
        journal.settle()?;
        Ok(journal)
    }

    /// Reads back every evaluation so far.
    pub fn history(&self) -> Result<History, Error> {
        History::replay(&self.to_bytes()?[..], Path::new(IN_MEMORY))
    }

    /// Makes the store only once the settings have passed, so that a mistake leaves no file.
    fn start(
        settings: Settings,
        notes: serde_json::Value,
        store: impl FnOnce() -> Result<Store, JournalError>,
    ) -> Result<Self, Error> {
        let course = Course::new(settings.clone())?;
        let header = Header::new(&settings, course.solution().seed, notes);
        let mut store = store()?;
        store.append(std::slice::from_ref(&header))?;
        store.sync()?;
        Ok(Self::assemble(header, course, store))
    }

    /// Locks and reads the journal, and writes nothing yet.
    fn replay(path: &Path) -> Result<Self, Error> {
        let mut disk = Disk::open(path)?;
        let replay = reader::replay(disk.reader()?, path, |_| ())?;
        disk.keep(replay.length, replay.terminated);
        Ok(Self::assemble(replay.header, replay.course, Store::Disk(disk)))
    }

    fn go_on(mut self) -> Result<Self, Error> {
        self.settle()?;
        if self.course.ended_early() {
            self.commit(Record::Extend { evaluations: 0 })?;
        }
        Ok(self)
    }

    fn assemble(header: Header, course: Course, store: Store) -> Self {
        let (earlier, time_limit) = (course.ledger.time, header.settings.time_limit());
        let sitting = Sitting { opened: Instant::now(), earlier, evaluations: 0, time_limit };
        Self { header, course, store, claimed: BTreeSet::new(), unclaimed: 0, sitting }
    }
}
