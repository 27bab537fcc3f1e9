//! Follows the quoting of a POSIX shell through a script.

use std::collections::VecDeque;
use std::mem;

use super::place::{Barred, Escape, Place};
use super::words::Words;
use super::{HOLE, Syntax};

/// The words after which a command begins.
const KEYWORDS: [&str; 11] =
    ["if", "then", "elif", "else", "while", "until", "do", "!", "{", "time", "exec"];
/// What opens a part whose quoting we do not follow, what closes it, and its name.
const OPAQUE: [(&str, &str, &str); 4] = [
    ("$((", "))", "in a shell's arithmetic"),
    ("${", "}", "within `${…}`"),
    ("`", "`", "between backticks"),
    ("$'", "'", "within `$'…'`"),
];
const AGAIN: &str = "in a script that a second shell reads";

/// The command that is being read, at the top or within one pair of brackets.
#[derive(Default)]
struct Command {
    words: Words,
    has_program: bool,
    /// The word so far, less the shell's quotes.
    word: Option<String>,
    /// The shell's open quote, and one within the word that its reader may take for a string.
    quote: Option<char>,
    inner: Option<char>,
}

impl Command {
    fn push(&mut self, symbol: char) {
        self.word.get_or_insert_default().push(symbol);
        self.inner = toggled(self.inner, symbol);
    }

    fn end_word(&mut self) {
        let Some(word) = self.word.take() else { return };
        self.has_program |= !(KEYWORDS.contains(&&*word) || word.contains('='));
        self.words.next(&word);
        self.inner = None;
    }

    fn place(&self) -> Place {
        let mut words = self.words;
        let opening = self.word.as_deref().and_then(|word| word.get(..1)).unwrap_or("");
        if words.next(opening).is_some_and(Syntax::is_shell) {
            return Place::opaque(AGAIN);
        }
        let place = match self.quote {
            Some('\'') => Place::escaped(Escape::ShellSingle),
            Some(_) => Place::backslashed("\"$`"),
            // In place of the program, an option is a command.
            None if self.word.is_none() && !self.has_program => Place::VERBATIM,
            None => Place::escaped(Escape::ShellWord { opens: self.word.is_none() }),
        };
        within(place, self.inner)
    }
}

/// A here-document, whose lines begin after the present one.
struct Document {
    end: String,
    place: Place,
}

pub(super) fn places(script: &str) -> Vec<Place> {
    let (mut places, mut rest) = (vec![], script);
    let (mut command, mut outer, mut documents) = (Command::default(), vec![], VecDeque::new());
    while let Some(symbol) = rest.chars().next() {
        let mut after = &rest[symbol.len_utf8()..];
        let is_active =
            |open: &str| command.quote.is_none() || command.quote == Some('"') && open != "$'";
        let opaque = OPAQUE.iter().find(|(open, ..)| is_active(open) && rest.starts_with(open));
        match (symbol, command.quote, opaque) {
            (.., Some(&(open, close, name))) => {
                let inside;
                (inside, after) = until(&rest[open.len()..], close);
                places.extend(inside.matches(HOLE).map(|_| Place::opaque(name)));
                command.push('$');
            }
            (HOLE, ..) => {
                places.push(command.place());
                command.push(HOLE);
            }
            (_, Some(quote), _) if symbol == quote => command.quote = None,
            (_, Some('\''), _) => command.push(symbol),
            ('\\', ..) => {
                let Some(next) = after.chars().next() else { break };
                after = &after[next.len_utf8()..];
                places.extend((next == HOLE).then(|| Place::opaque("after a backslash")));
                if next != '\n' {
                    command.push(next);
                }
            }
            ('$', ..) if after.starts_with('(') => {
                command.push('$');
                outer.push(mem::take(&mut command));
                after = &after[1..];
            }
            (_, Some(_), _) => command.push(symbol),
            ('\'' | '"', ..) => {
                command.word.get_or_insert_default();
                command.quote = Some(symbol);
            }
            ('#', ..) if command.word.is_none() => {
                let comment;
                (comment, after) = after.split_at(after.find('\n').unwrap_or(after.len()));
                places.extend(comment.matches(HOLE).map(|_| Place::VERBATIM));
            }
            ('(', ..) => {
                // After a name, it opens a list.
                let inner = Command { has_program: command.word.is_some(), ..Command::default() };
                outer.push(mem::replace(&mut command, inner));
            }
            (')', ..) => command = outer.pop().unwrap_or_default(),
            ('<' | '>', ..) => {
                command.end_word();
                command.has_program = true;
                if let Some(marker) = rest.strip_prefix("<<").filter(|m| !m.starts_with('<')) {
                    documents.push_back(Document::new(marker, command.words));
                }
                after = after.trim_start_matches(['<', '>', '&']);
            }
            ('\n' | ';' | '&' | '|', ..) => {
                command = Command::default();
                while let Some(document) = documents.pop_front_if(|_| symbol == '\n') {
                    after = document.read(after, &mut places);
                }
            }
            (' ' | '\t' | '\r', ..) => command.end_word(),
            _ => command.push(symbol),
        }
        rest = after;
    }
    places
}

impl Document {
    /// The one whose `marker` follows `<<` in a command of these `words`.
    fn new(marker: &str, words: Words) -> Self {
        let marker = marker.trim_start_matches(['-', ' ', '\t']);
        let marker = marker.split(|c: char| c.is_whitespace() || ";&|<>)".contains(c)).next();
        let end = marker.unwrap_or_default().replace(['\'', '"', '\\'], "");
        let place = match marker {
            _ if words.awaits_script() => Place::opaque(AGAIN),
            Some(bare) if bare == end => Place::backslashed("$`"),
            _ => Place::VERBATIM,
        };
        Self { end, place }
    }

    /// Adds the `places` in its lines, with which `text` begins, and gives the rest.
    fn read<'a>(&self, mut text: &'a str, places: &mut Vec<Place>) -> &'a str {
        while !text.is_empty() {
            let (line, mut inner);
            ((line, text), inner) = (text.split_once('\n').unwrap_or((text, "")), None);
            if line.trim() == self.end {
                places.extend(line.matches(HOLE).map(|_| Place::VERBATIM));
                break;
            }
            for symbol in line.chars() {
                places.extend((symbol == HOLE).then(|| within(self.place, inner)));
                inner = toggled(inner, symbol);
            }
        }
        text
    }
}

/// `text` before and after the first `close` that follows no backslash.
fn until<'a>(text: &'a str, close: &str) -> (&'a str, &'a str) {
    let end = text.match_indices(close).find(|&(at, _)| !text[..at].ends_with('\\'));
    end.map_or((text, ""), |(at, _)| (&text[..at], &text[at + close.len()..]))
}

/// The quote that is open after `symbol`.
fn toggled(open: Option<char>, symbol: char) -> Option<char> {
    match open {
        None => Some(symbol).filter(|&symbol| symbol == '"' || symbol == '\''),
        Some(_) => open.filter(|&quote| quote != symbol),
    }
}

/// The same `place`, if it may lie in a string of some other language that opened with `inner`.
fn within(place: Place, inner: Option<char>) -> Place {
    let Some(quote) = inner.filter(|_| place.barred.is_none()) else { return place };
    let symbols = if quote == '"' { "\\\"" } else { "\\'" };
    place.barring(Barred::AnyOf(symbols), "in a string within a shell's string")
}
