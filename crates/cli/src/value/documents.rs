//! Finds the JSON among the other lines of an output.

use std::ops::Range;

use serde_json::{Deserializer, Value};

/// Each outermost document of a text, or what is wrong with it, and its place.
pub(super) struct Documents<'a> {
    text: &'a str,
    /// Where the search goes on, and the line that it is in.
    at: usize,
    line: Range<usize>,
}

impl<'a> Documents<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, at: 0, line: 0..0 }
    }

    /// Where the next document opens.
    fn opening(&mut self) -> Option<usize> {
        while self.at < self.text.len() {
            if self.at >= self.line.end {
                let start = self.text[..self.at].rfind('\n').map_or(0, |end| end + 1);
                self.line = start..self.at + first_line(&self.text[self.at..]).len();
            }
            let (rest, is_whole) = (&self.text[self.at..self.line.end], self.at == self.line.start);
            let found = rest.find(if is_whole && is_list(rest) { '[' } else { '{' });
            match found.filter(|&at| !(is_whole && is_member(&rest[..at]))) {
                Some(at) => return Some(self.at + at),
                None => self.at = self.line.end,
            }
        }
        None
    }

    /// The end of the document at `start`, which has a fault.
    fn end_of_damaged(&self, start: usize, cause: &serde_json::Error) -> usize {
        if cause.is_eof() {
            return self.text.len();
        }
        if let Some(length) = bracketed(&self.text[start..self.line.end]) {
            return start + length;
        }
        // The line of the fault may open the next one. Those that are indented further do not.
        let own = indent(&self.text[self.line.clone()]);
        let lines = self.text[self.line.end..].split_inclusive('\n').zip(2..);
        let within =
            lines.take_while(|&(line, number)| number < cause.line() || indent(line) > own);
        self.line.end + within.map(|(line, _)| line.len()).sum::<usize>()
    }
}

impl Iterator for Documents<'_> {
    type Item = (serde_json::Result<Value>, Range<usize>);

    fn next(&mut self) -> Option<Self::Item> {
        let start = self.opening()?;
        let mut stream = Deserializer::from_str(&self.text[start..]).into_iter();
        let document = stream.next()?;
        self.at = match &document {
            Ok(_) => start + stream.byte_offset(),
            Err(cause) => self.end_of_damaged(start, cause),
        };
        Some((document, start..self.at))
    }
}

fn first_line(text: &str) -> &str {
    text.split_inclusive('\n').next().unwrap_or(text)
}

fn indent(line: &str) -> usize {
    line.bytes().take_while(|byte| b" \t\n".contains(byte)).count()
}

/// Whether `line` opens a list, unlike the `[12:00] ` of a log.
fn is_list(line: &str) -> bool {
    line.trim_start().strip_prefix('[').is_some_and(|rest| {
        rest.trim_start().starts_with('{') || !rest.contains('{') && !rest.contains("] ")
    })
}

/// Whether what follows these `words` is a member of an object, whose opening was damaged.
fn is_member(words: &str) -> bool {
    let name = words.trim().trim_end_matches(['[', ' ']).strip_suffix("\":");
    name.and_then(|name| name.strip_prefix('"')).is_some_and(|name| !name.contains('"'))
}

/// The length up to the bracket that closes the first of `line`, if there is one.
fn bracketed(line: &str) -> Option<usize> {
    let (mut depth, mut is_quoted, mut is_escaped) = (0, false, false);
    let closes = |byte: u8| {
        match byte {
            _ if std::mem::take(&mut is_escaped) => {}
            b'\\' => is_escaped = true,
            b'"' => is_quoted ^= true,
            b'{' | b'[' if !is_quoted => depth += 1,
            b'}' | b']' if !is_quoted => depth -= 1,
            _ => {}
        }
        depth == 0
    };
    line.bytes().position(closes).map(|last| last + 1)
}
