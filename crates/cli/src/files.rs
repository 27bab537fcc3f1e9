//! Files that people make, in whatever encoding their editor or spreadsheet chose.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};

/// The bytes of a file, of which there may be `most`.
pub(crate) fn read(path: &Path, most: u64) -> Result<Vec<u8>> {
    let (file, mut bytes) = (File::open(path)?, vec![]);
    let listed = file.metadata()?.len();
    // A pipe lists no length.
    let found =
        if listed > most { listed } else { file.take(most + 1).read_to_end(&mut bytes)? as u64 };
    ensure!(found <= most, "it is over {} MB", most >> 20);
    Ok(bytes)
}

/// UTF-8 or UTF-16 as text with plain line endings.
pub(crate) fn decode(bytes: &[u8]) -> Result<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = bytes.as_chunks();
        let text = String::from_utf16(&pairs.iter().copied().map(unit).collect::<Vec<_>>());
        text.ok().filter(|_| odd.is_empty()).context("it is damaged UTF-16; save it as UTF-8")
    };
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, ..] => bail!("it is not UTF-8 or UTF-16; save it as UTF-8"),
        [0xFF, 0xFE, ..] | [_, 0, ..] => utf16(u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] | [0, _, ..] => utf16(u16::from_be_bytes)?,
        _ => str::from_utf8(bytes).map(str::to_owned).map_err(|cause| {
            let line = line_of(bytes, cause.valid_up_to());
            anyhow!("line {line} is not UTF-8, and its code page is unknown; save it as UTF-8")
        })?,
    };
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

/// As [`decode`], but takes an old code page for Latin-1. Numbers are the same in all of them.
pub(crate) fn decode_table(bytes: &[u8]) -> Result<String> {
    match bytes {
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            bail!("it is a workbook or an archive; save it as CSV")
        }
        [0x1F, 0x8B, ..] => bail!("it is compressed; unpack it"),
        _ if str::from_utf8(bytes).is_err() && !bytes.contains(&0) => {
            decode(bytes.iter().copied().map(char::from).collect::<String>().as_bytes())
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
            .lines()
            .take(1)
            .any(|l| l.contains("\"nought_journal\""))
}
