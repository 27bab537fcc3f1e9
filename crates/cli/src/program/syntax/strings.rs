//! Finds the strings of a data format or a programming language.

use super::place::{Barred, Escape, Place};
use super::{HOLE, Syntax};

/// A string that has been opened.
#[derive(Clone, Copy)]
struct Open {
    /// The one or three quotes that close it.
    quotes: &'static str,
    /// Python's `r` and `f`.
    is_raw: bool,
    is_formatted: bool,
}

impl Open {
    /// The string that opens at the start of `rest`, after `before`.
    fn at(before: &str, rest: &str, syntax: Syntax) -> Option<Self> {
        let known: &[&str] = match syntax {
            Syntax::Toml | Syntax::Code(_) => &["\"\"\"", "'''", "\"", "'"],
            Syntax::Csv => &["\""],
            _ => &["\"", "'"],
        };
        let quotes = *known.iter().find(|quotes| rest.starts_with(**quotes))?;
        let prefix = &before[before.trim_end_matches(['r', 'R', 'f', 'F', 'b']).len()..];
        let has = |letters: [char; 2]| syntax == Syntax::Code("") && prefix.contains(letters);
        let is_open = syntax != Syntax::Yaml || opens_scalar(before);
        is_open.then(|| Self { quotes, is_raw: has(['r', 'R']), is_formatted: has(['f', 'F']) })
    }

    fn place(self, syntax: Syntax) -> Place {
        let quote = &self.quotes[..1];
        let literal = Place::VERBATIM.barring(Barred::AnyOf(quote), "within these quotes");
        match (syntax, quote) {
            (Syntax::Code(_), _) if self.is_raw => literal,
            (Syntax::Code(_), _) if self.is_formatted => {
                Place::backslashed(quote).barring(Barred::AnyOf("{}"), "in an f-string")
            }
            (Syntax::Code(others), "\"") => Place::escaped(Escape::Backslash(quote, others)),
            (Syntax::Json | Syntax::Code(_), _) | (Syntax::Toml | Syntax::Yaml, "\"") => {
                Place::backslashed(quote)
            }
            (Syntax::Yaml | Syntax::Doubling, "'") => Place::escaped(Escape::Doubled('\'')),
            (Syntax::Csv | Syntax::Doubling, _) => Place::escaped(Escape::Doubled('"')),
            _ => literal,
        }
    }
}

pub(super) fn places(text: &str, syntax: Syntax) -> Vec<Place> {
    let (mut places, mut open, mut at) = (vec![], None::<Open>, 0);
    while let Some(symbol) = text[at..].chars().next() {
        let (before, rest) = text.split_at(at);
        at += symbol.len_utf8();
        match (symbol, open) {
            (HOLE, Some(string)) => places.push(string.place(syntax)),
            (HOLE, None) => places.push(outside(before, syntax)),
            // An apostrophe in a comment thus does no harm.
            ('\n' | '\r', Some(string)) if string.quotes.len() == 1 => open = None,
            ('\\', Some(string))
                if matches!(string.place(syntax).escape, Escape::Backslash(..)) =>
            {
                at += usize::from(rest[1..].starts_with(['\\', '"', '\'']));
            }
            ('\'', Some(Open { quotes: "'", .. }))
                if syntax == Syntax::Yaml && rest.starts_with("''") =>
            {
                at += 1
            }
            ('"' | '\'', Some(string)) if rest.starts_with(string.quotes) => {
                (open, at) = (None, before.len() + string.quotes.len());
            }
            ('"' | '\'', None) => {
                open = Open::at(before, rest, syntax);
                at = open.map_or(at, |string| before.len() + string.quotes.len());
            }
            _ => {}
        }
    }
    places
}

/// The place after `before`, which is in no string.
fn outside(before: &str, syntax: Syntax) -> Place {
    let barring = |barred| Place::VERBATIM.barring(barred, "outside quotes");
    match syntax {
        Syntax::Yaml => barring(Barred::Yaml { opens: opens_scalar(before) }),
        Syntax::Csv => barring(Barred::AnyOf(",")),
        _ => Place::VERBATIM,
    }
}

/// Whether a scalar of YAML begins after `before`.
fn opens_scalar(before: &str) -> bool {
    let trimmed = before.trim_end_matches([' ', '\t']);
    let is_spaced = trimmed.len() < before.len();
    trimmed.is_empty()
        || trimmed.ends_with(['\n', '\r', '[', '{', ','])
        || trimmed.ends_with("\":")
        || is_spaced && trimmed.ends_with([':', '-'])
}

pub(super) fn places_in_xml(text: &str) -> Vec<Place> {
    let (mut places, mut is_literal) = (vec![], false);
    for before in text.split_inclusive(HOLE).filter(|part| part.ends_with(HOLE)) {
        let (opened, closed) = (before.rfind("<![CDATA["), before.rfind("]]>"));
        is_literal = opened > closed || is_literal && closed.is_none();
        places.push(if is_literal { Place::VERBATIM } else { Place::escaped(Escape::Xml) });
    }
    places
}
