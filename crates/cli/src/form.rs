//! `--template`: a file with placeholders, whose copies keep its encoding and its line endings.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::files;

const MAX_BYTES: u64 = 16 << 20;
/// The endings that only say that a file is a template.
const MARKS: [&str; 4] = [".in", ".template", ".tmpl", ".tpl"];

/// Stored whole in the journal, so that a resumed run tunes the same thing.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Form {
    /// The name of the template, without its folder.
    name: String,
    pub(super) text: String,
    encoding: Encoding,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Encoding {
    Utf8,
    Utf16Le,
    Utf16Be,
    /// Any code page: each byte is the character with its number.
    Bytes,
}

impl Form {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let read = || {
            let name = path.file_name().filter(|_| !files::is_dash(path)).context("give a file")?;
            Self::new(name.to_string_lossy().into_owned(), &files::read(path, MAX_BYTES)?)
        };
        read().with_context(|| format!("--template {}", path.display()))
    }

    fn new(name: String, bytes: &[u8]) -> Result<Self> {
        let (text, encoding) = match (bytes, str::from_utf8(bytes)) {
            ([0xFF, 0xFE, ..] | [1..=255, 0, ..], _) => {
                (files::utf16(bytes, u16::from_le_bytes)?, Encoding::Utf16Le)
            }
            ([0xFE, 0xFF, ..] | [0, 1..=255, ..], _) => {
                (files::utf16(bytes, u16::from_be_bytes)?, Encoding::Utf16Be)
            }
            (_, Ok(text)) => (text.to_owned(), Encoding::Utf8),
            _ => (bytes.iter().copied().map(char::from).collect(), Encoding::Bytes),
        };
        ensure!(!text.contains('\0'), "it is not text in UTF-8, UTF-16 or a code page");
        Ok(Self { name, text, encoding })
    }

    /// The name of a filled copy. `model.json.in` gives `model.json`, and `pw.in` stays.
    pub(super) fn copy_name(&self) -> &str {
        // A journal is not trusted to name a file outside the evaluation's folder.
        let name = Path::new(&self.name).file_name().and_then(|name| name.to_str());
        let name = name.unwrap_or("input");
        let stem = MARKS.iter().find_map(|mark| name.strip_suffix(mark));
        stem.filter(|stem| {
            Path::new(stem).extension().is_some() || !name.ends_with(".in") && stem.len() > 2
        })
        .unwrap_or(name)
    }

    /// The bytes of a `filled` copy.
    pub(super) fn encode(&self, filled: &str) -> Vec<u8> {
        let byte = |c: char| u8::try_from(c).map_or(c.to_string().into_bytes(), |byte| vec![byte]);
        match self.encoding {
            Encoding::Utf8 => filled.into(),
            Encoding::Utf16Le => filled.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Encoding::Utf16Be => filled.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            Encoding::Bytes => filled.chars().flat_map(byte).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_keeps_its_bytes_and_gets_the_name_that_a_program_expects() {
        for bytes in [&b"\xEF\xBB\xBFa\r\n"[..], b"caf\xE9\r", b"\xFF\xFEa\0\r\0", b"\0a\0\n"] {
            let form = Form::new("a".into(), bytes).unwrap();
            assert_eq!(form.encode(&form.text), bytes);
        }
        for (name, copy) in [
            ("model.json.in", "model.json"),
            ("model.yaml", "model.yaml"),
            ("pw.in", "pw.in"),
            ("INCAR.template", "INCAR"),
            ("../../x.toml.in", "x.toml"),
        ] {
            assert_eq!(Form::new(name.into(), b"").unwrap().copy_name(), copy);
        }
    }
}
