//! From the bytes of a file to UTF-8 text, whatever its compression and encoding.

use std::io::{self, BufRead, BufReader, Cursor, Read};

type Source<'a> = Box<dyn Read + 'a>;

/// Undoes gzip or bzip2, then UTF-16. The content tells which; the file's name plays no part.
pub(super) fn text<'a>(source: impl Read + 'a) -> io::Result<impl BufRead + 'a> {
    let (start, source) = peek(Box::new(source))?;
    let (start, source) = peek(match start[..] {
        #[cfg(feature = "compression")]
        [0x1f, 0x8b, ..] => Box::new(flate2::read::MultiGzDecoder::new(source)),
        #[cfg(feature = "compression")]
        [b'B', b'Z', b'h', ..] => Box::new(bzip2::read::MultiBzDecoder::new(source)),
        #[cfg(not(feature = "compression"))]
        [0x1f, 0x8b, ..] | [b'B', b'Z', b'h', ..] => {
            let cause =
                "it is compressed; unpack it, or turn on nought-problems' feature `compression`";
            return Err(io::Error::new(io::ErrorKind::Unsupported, cause));
        }
        _ => source,
    })?;
    let refuse = |form| {
        let remedy = "save it as UTF-8 or UTF-16 text, plain or compressed with gzip or bzip2";
        Err(io::Error::new(io::ErrorKind::InvalidData, format!("it is {form}; {remedy}")))
    };
    let source: Source<'a> = match start[..] {
        [0xfd, b'7', b'z', b'X'] => return refuse("compressed with xz"),
        [0x28, 0xb5, 0x2f, 0xfd] => return refuse("compressed with zstd"),
        [b'P', b'K', 3, 4] => return refuse("a zip archive"),
        [_, _, 0, 0] | [0, 0, _, _] => return refuse("UTF-32 or not text"),
        // Without a byte-order mark, the zero half of the first ASCII character tells the order.
        [0xff, 0xfe, ..] | [_, 0, ..] => Box::new(Utf16::new(source, u16::from_le_bytes)),
        [0xfe, 0xff, ..] | [0, _, ..] => Box::new(Utf16::new(source, u16::from_be_bytes)),
        _ => source,
    };
    Ok(BufReader::with_capacity(1 << 16, source))
}

/// The first four bytes of `source`, and a reader that still starts with them.
fn peek(mut source: Source<'_>) -> io::Result<(Vec<u8>, Source<'_>)> {
    let mut start = vec![];
    source.by_ref().take(4).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(source))))
}

/// Reads UTF-16 as UTF-8.
struct Utf16<'a> {
    source: Source<'a>,
    unit: fn([u8; 2]) -> u16,
    decoded: Cursor<String>,
}

impl<'a> Utf16<'a> {
    fn new(source: Source<'a>, unit: fn([u8; 2]) -> u16) -> Self {
        Self { source, unit, decoded: Cursor::default() }
    }
}

impl Read for Utf16<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.decoded.fill_buf()?.is_empty() {
            let mut bytes = vec![];
            self.source.by_ref().take(1 << 16).read_to_end(&mut bytes)?;
            let (units, []) = bytes.as_chunks() else {
                let cause = "its UTF-16 text ends in the middle of a character";
                return Err(io::Error::new(io::ErrorKind::UnexpectedEof, cause));
            };
            // A surrogate pair cut in two is replaced, harmlessly: only comments can hold one.
            let units: Vec<u16> = units.iter().copied().map(self.unit).collect();
            self.decoded = Cursor::new(String::from_utf16_lossy(&units));
        }
        self.decoded.read(out)
    }
}
