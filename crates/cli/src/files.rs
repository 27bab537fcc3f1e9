//! Files that people make, in whatever encoding their editor or spreadsheet chose.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};

/// The byte-order mark of UTF-8.
const MARK: &[u8] = b"\xEF\xBB\xBF";
/// The characters from 0x80 on in which Windows departs from Latin-1.
const WINDOWS_1252: &str = "€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";

/// The bytes of a file, or of stdin for `-`, of which there may be `most`.
pub(crate) fn read(path: &Path, most: u64) -> Result<Vec<u8>> {
    let (file, listed): (Box<dyn Read>, _) = match is_dash(path) {
        true => (Box::new(io::stdin()), 0),
        false => (Box::new(File::open(path)?), path.metadata()?.len()),
    };
    let mut bytes = vec![];
    // A pipe lists no length.
    let found =
        if listed > most { listed } else { file.take(most + 1).read_to_end(&mut bytes)? as u64 };
    ensure!(found <= most, "it is over {} MB", most >> 20);
    Ok(bytes)
}

/// Whether `path` stands for stdin or stdout.
pub(crate) fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// UTF-8 or UTF-16 as text with plain line endings.
pub(crate) fn decode(bytes: Vec<u8>) -> Result<String> {
    let mut text = match bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, ..] => bail!("it is not UTF-8 or UTF-16; save it as UTF-8"),
        [0xFF, 0xFE, ..] | [_, 0, ..] => utf16(&bytes, u16::from_le_bytes)?.into_bytes(),
        [0xFE, 0xFF, ..] | [0, _, ..] => utf16(&bytes, u16::from_be_bytes)?.into_bytes(),
        _ => bytes,
    };
    // In place, since a table may be large.
    text.drain(..text.chunks(MARK.len()).take_while(|&chunk| chunk == MARK).count() * MARK.len());
    if text.contains(&b'\r') {
        let mut last = 0;
        text.retain_mut(|byte| {
            let is_second_half = (std::mem::replace(&mut last, *byte), *byte) == (b'\r', b'\n');
            *byte = if *byte == b'\r' { b'\n' } else { *byte };
            !is_second_half
        });
    }
    String::from_utf8(text).map_err(|cause| {
        let line = line_of(cause.as_bytes(), cause.utf8_error().valid_up_to());
        anyhow!("line {line} is not UTF-8, and its code page is unknown; save it as UTF-8")
    })
}

/// UTF-16, with each `unit` made of two bytes.
pub(crate) fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (pairs, odd) = bytes.as_chunks();
    let text: Result<String, _> = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
    text.ok().filter(|_| odd.is_empty()).context("it is damaged UTF-16; save it as UTF-8")
}

/// As [`decode`], but takes an old code page for Windows-1252. Numbers are the same in all of them.
pub(crate) fn decode_table(bytes: Vec<u8>) -> Result<String> {
    match bytes[..] {
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            bail!("it is a workbook or an archive; save it as CSV")
        }
        [0x1F, 0x8B, ..] => bail!("it is compressed; unpack it"),
        _ if str::from_utf8(&bytes).is_err() && !bytes.contains(&0) => {
            let letter = |&byte: &u8| match byte {
                0x80..0xA0 => WINDOWS_1252.chars().nth(usize::from(byte - 0x80)).unwrap_or('?'),
                _ => char::from(byte),
            };
            decode(bytes.iter().map(letter).collect::<String>().into_bytes())
        }
        _ => decode(bytes),
    }
}

/// The line, counted from 1, of the byte at `offset`.
pub(crate) fn line_of(text: &[u8], offset: usize) -> usize {
    text[..offset].split(|&byte| byte == b'\n').count()
}

pub(crate) fn is_journal(path: &Path) -> bool {
    let mut opening = vec![];
    path.is_file()
        && File::open(path).and_then(|file| file.take(1 << 16).read_to_end(&mut opening)).is_ok()
        && String::from_utf8_lossy(&opening)
            .trim_start()
            .lines()
            .take(1)
            .any(|l| l.contains("\"nought_journal\""))
}
