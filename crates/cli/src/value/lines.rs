//! Cuts output into lines of text, in bounded memory.

use std::borrow::Cow;
use std::sync::LazyLock;

use regex_lite::Regex;

/// The pieces of an overlong line share this many bytes, so that no match falls between two.
const OVERLAP: usize = 4096;

/// The sequences that colour text, move the cursor, set a title or choose a character set.
static ESCAPES: LazyLock<Regex> = LazyLock::new(|| {
    let forms = r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(?:\x07|\x1b\\)|[ -/]*[0-~])|\x0f";
    Regex::new(forms).expect("the pattern is valid")
});

/// Takes a line, or a piece of an overlong one, and whether it is whole.
type Sink<'a> = &'a mut dyn FnMut(&str, bool);

pub(super) struct Lines {
    longest: usize,
    /// Whether a terminal's escape sequences are dropped.
    plain: bool,
    /// The unfinished line, and whether that is all of it so far.
    line: Vec<u8>,
    is_whole: bool,
    /// Whether the output opened with UTF-16's mark, once it has opened.
    wide: Option<bool>,
}

impl Lines {
    pub(super) fn new(longest: usize, plain: bool) -> Self {
        Self { longest, plain, line: vec![], is_whole: true, wide: None }
    }

    pub(super) fn longest(&self) -> usize {
        self.longest
    }

    pub(super) fn push(&mut self, bytes: &[u8], sink: Sink<'_>) {
        let marked = || matches!(bytes, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]);
        let narrowed: Vec<_>;
        let bytes = if *self.wide.get_or_insert_with(marked) {
            // This recovers the ASCII, which is all that a number needs.
            narrowed = bytes.iter().copied().filter(|byte| (1..0xFE).contains(byte)).collect();
            &narrowed
        } else {
            bytes
        };
        // A lone carriage return ends a line too, as it does in a progress bar.
        for (index, part) in bytes.split(|&byte| byte == b'\n' || byte == b'\r').enumerate() {
            if index > 0 {
                self.end(sink);
            }
            for piece in part.chunks(self.longest) {
                self.line.extend_from_slice(piece);
                if self.line.len() > self.longest {
                    self.is_whole = false;
                    self.emit(sink);
                    self.line.drain(..self.line.len() - OVERLAP);
                }
            }
        }
    }

    pub(super) fn end(&mut self, sink: Sink<'_>) {
        self.emit(sink);
        self.line.clear();
        self.is_whole = true;
    }

    fn emit(&self, sink: Sink<'_>) {
        let bytes = self.line.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&self.line);
        let text = str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::from);
        sink(&if self.plain { without_escapes(&text) } else { Cow::from(&*text) }, self.is_whole);
    }
}

pub(crate) fn without_escapes(text: &str) -> Cow<'_, str> {
    if text.contains('\x1b') { ESCAPES.replace_all(text, "") } else { text.into() }
}
