//! The LIBSVM text format.

mod decode;
mod parser;

use std::{
    fs::File,
    io::{BufRead, ErrorKind, Read},
    path::Path,
};

use crate::{Dataset, Error};
use parser::Parser;

/// The index of a file's first feature.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum IndexBase {
    /// 0 if that index occurs anywhere in the file, and otherwise 1.
    #[default]
    Detect,
    /// 0, as scikit-learn writes by default.
    Zero,
    /// 1, as in the LIBSVM collection.
    One,
}

/// Reads two-class data in the LIBSVM format: a label, then `index:value` pairs, on each line.
///
/// | Part | Accepted forms |
/// |---|---|
/// | Compression | none, or gzip or bzip2 with the feature `compression`, told by the content |
/// | Encoding | UTF-8 or UTF-16, with or without a byte-order mark |
/// | Lines | ended by LF, CRLF or CR; blank lines and `#` comments are skipped |
/// | Fields | separated by spaces or tabs; indices in any order, absent entries 0; `qid:` is ignored |
/// | Labels | any two numbers, of which the larger is +1; a sole label is +1 if above 0, else −1 |
///
/// The error gives the line and the cause for a third label, a repeated index, a value that is not
/// a finite number, a decimal comma, a missing space or label, and an index beyond the width. There
/// may be 2²⁷ features, and 2,048 bytes a field. Memory is proportional to the entries present.
///
/// A file that counts from 0 but never uses its first feature looks like one that counts from 1, and
/// a test set may never use the last. So fix the base and the width when several files must agree.
///
/// `cargo run -p nought-problems --example libsvm -- FILE` checks a file. It prints
/// `rows features positives sum_of_entries`, or exits with status 1 and the error.
///
/// ```
/// use nought_problems::{IndexBase, Libsvm};
///
/// let data = Libsvm::new().base(IndexBase::Zero).features(5).parse(&b"4 1:0.5\n2 3:7\n"[..])?;
/// assert_eq!((data.features(), data.labels()), (5, &[1.0, -1.0][..]));
/// assert_eq!(data.entries().collect::<Vec<_>>(), [(0, 1, 0.5), (1, 3, 7.0)]);
/// # Ok::<(), nought_problems::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Libsvm {
    base: IndexBase,
    features: Option<usize>,
}

impl Libsvm {
    /// A reader that takes the index base and the width from the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Fixes the index of the first feature.
    #[must_use]
    pub fn base(self, base: IndexBase) -> Self {
        Self { base, ..self }
    }

    /// Fixes the width, up to [`MAX_SIZE`](crate::MAX_SIZE). An index beyond it is an error.
    #[must_use]
    pub fn features(self, features: usize) -> Self {
        Self { features: Some(features), ..self }
    }

    /// Reads the file at `path`.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Dataset, Error> {
        let path = path.as_ref();
        self.parse(File::open(path).map_err(|cause| Error::Open { path: path.into(), cause })?)
    }

    /// Reads `source` to its end.
    pub fn parse(&self, source: impl Read) -> Result<Dataset, Error> {
        self.features.map(|features| Error::size("features", features)).transpose()?;
        let mut text = decode::text(source).map_err(Error::Read)?;
        let mut parser = Parser::new(*self);
        loop {
            match text.fill_buf() {
                Ok([]) => return parser.finish(),
                Ok(bytes) => {
                    let count = bytes.len();
                    parser.feed(bytes)?;
                    text.consume(count);
                }
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => return Err(Error::Read(cause)),
            }
        }
    }
}
