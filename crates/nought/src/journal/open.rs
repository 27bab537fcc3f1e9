//! The ways to start, resume and copy a journal.

use std::io::BufRead;
use std::path::Path;

use nought_space::Function;
use serde::Serialize;

use super::course::Course;
use super::format::{FORMAT, Header, Record};
use super::reader::{End, IN_MEMORY, Reader, holds_anything};
use super::store::{Disk, Store};
use super::{History, Journal, JournalError};
use crate::clock::Clock;
use crate::{Constraint, Error, Settings};

impl Journal {
    /// Starts a run at `path`, or [resumes](Self::resume) the one that is there.
    ///
    /// To resume, the settings must be those recorded, except that the seed and the warm start may
    /// be left out, the time limit may differ, and a larger budget extends the run.
    pub fn open(path: impl AsRef<Path>, settings: Settings) -> Result<Self, Error> {
        let path = path.as_ref();
        if !holds_anything(path) {
            return Self::create(path, settings);
        }
        let Settings(config) = settings;
        config.check()?;
        let mut journal = Self::replay(path, &config.functions)?;
        if let Some(problem) = journal.header.difference(&config, journal.budget()) {
            return Err(JournalError::Mismatch { path: path.into(), problem }.into());
        }
        journal.clock.limit = config.time_limit();
        journal.extend(config.budget - journal.budget())?;
        journal.go_on()
    }

    /// Starts a run at `path`, which must be new, empty, or cut off within its first line.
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
    /// limit or [`finish`](Self::finish), takes up its search with the budget that is left. One
    /// with a [constraint's function](crate::Constraint::function) needs [`open`](Self::open).
    pub fn resume(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::resume_with(path.as_ref(), &[])
    }

    pub(crate) fn resume_with(path: &Path, functions: &[Function]) -> Result<Self, Error> {
        Self::replay(path, functions)?.go_on()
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
        Self::from_bytes_with_constraints(bytes, [])
    }

    /// As [`from_bytes`](Self::from_bytes), for a run whose known `constraints` have functions,
    /// which no journal can hold. Give them in the same order.
    pub fn from_bytes_with_constraints(
        bytes: &[u8],
        constraints: impl IntoIterator<Item = Constraint>,
    ) -> Result<Self, Error> {
        let functions: Vec<_> = constraints.into_iter().filter_map(|c| c.function).collect();
        let mut journal = Self::replay_bytes(bytes, &functions)?;
        journal.settle(vec![])?;
        Ok(journal)
    }

    /// Reads back every evaluation so far.
    pub fn history(&self) -> Result<History, Error> {
        let bytes = self.to_bytes()?;
        let mut history = History::gather(|| Ok(&bytes[..]), Path::new(IN_MEMORY))?;
        history.solution = self.solution();
        Ok(history)
    }

    /// Makes the store only once the settings have passed, so that a mistake leaves no file.
    fn start(
        settings: Settings,
        notes: serde_json::Value,
        store: impl FnOnce() -> Result<Store, JournalError>,
    ) -> Result<Self, Error> {
        let course = Course::new(settings.0)?;
        let header = Header::new(course.optimizer.config().clone(), notes);
        let mut store = store()?;
        store.append(std::slice::from_ref(&header))?;
        store.sync()?;
        Ok(Self::assemble(header, course, store, FORMAT))
    }

    /// Locks and reads the journal, and writes nothing yet.
    fn replay(path: &Path, functions: &[Function]) -> Result<Self, Error> {
        let mut disk = Disk::open(path)?;
        let (header, course, end) = read(disk.reader()?, path, functions)?;
        disk.keep(end.length, end.terminated);
        Ok(Self::assemble(header, course, Store::Disk(disk), end.format))
    }

    pub(super) fn replay_bytes(bytes: &[u8], functions: &[Function]) -> Result<Self, Error> {
        let (header, course, end) = read(bytes, Path::new(IN_MEMORY), functions)?;
        let mut kept = bytes[..end.length as usize].to_vec();
        kept.extend((!end.terminated).then_some(b'\n'));
        Ok(Self::assemble(header, course, Store::Memory(kept), end.format))
    }

    fn go_on(mut self) -> Result<Self, Error> {
        self.settle(vec![])?;
        if self.course.ended_early() {
            self.commit(Record::Extend { evaluations: 0 })?;
        }
        Ok(self)
    }

    fn assemble(header: Header, course: Course, store: Store, format: u64) -> Self {
        let made = course.optimizer.evaluations();
        let clock = Clock::start(header.settings.time_limit(), made);
        Self {
            earlier: course.time,
            header,
            course,
            store,
            format,
            clock,
            estimated: made,
            table: None,
        }
    }
}

fn read(
    source: impl BufRead,
    path: &Path,
    functions: &[Function],
) -> Result<(Header, Course, End), JournalError> {
    let (mut header, mut reader) = Reader::new(source, path)?;
    header.settings.functions = functions.to_vec();
    if header.settings.lacks_functions() {
        let problem = "its constraints have functions, which must be given again".into();
        return Err(JournalError::Mismatch { path: path.into(), problem });
    }
    let course = Course::replay(&header, &mut reader)?;
    Ok((header, course, reader.end))
}
