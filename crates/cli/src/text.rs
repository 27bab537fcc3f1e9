//! Words and numbers for people to read.

use std::io::{self, Write};

/// Names at least this alike, by Jaro's measure, are taken for a slip of the fingers.
const ALIKE: f64 = 0.6;
/// The characters of each that are compared, at a cost of their square.
const COMPARED: usize = 100;
/// The most names that a hint lists.
const LISTED: usize = 30;

/// Writes a line to stderr. A closed stderr is no reason to lose a run.
pub(crate) fn say(message: impl AsRef<str>) {
    writeln!(io::stderr(), "{}", printable(message.as_ref())).ok();
}

/// Replaces the control characters with which a program's output could command the terminal.
pub(crate) fn printable(text: &str) -> String {
    let harmful = |c: char| c.is_control() && c != '\n' && c != '\t';
    text.replace('\r', "").replace(harmful, "\u{fffd}")
}

/// At most `most` characters of `text`, with a mark if there were more.
pub(crate) fn clip(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// Writes to stdout, which may have been closed by a reader that has seen enough.
pub(crate) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut stdout = io::BufWriter::new(io::stdout().lock());
    match write(&mut stdout).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}

/// `text` after a `label`, with its later lines indented to match.
pub(crate) fn labelled(label: &str, text: &str) -> String {
    let text = if text.is_empty() { "(empty)" } else { text.trim_end() };
    format!("  {:9}{}", format!("{label}:"), text.replace('\n', "\n           "))
}

/// What to try in place of the unknown name `given`.
pub(crate) fn hint<'a>(given: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    let compared = |name: &str| clip(name, COMPARED).to_lowercase();
    let given = compared(given);
    let likeness = |name: &str| strsim::jaro(&given, &compared(name));
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(nearest) >= ALIKE => format!("did you mean `{nearest}`?"),
        _ => format!("the choices are {}", some_of(&known, ", ")),
    }
}

/// The first of `names`, with `between` them, and a mark if there are more.
pub(crate) fn some_of(names: &[impl AsRef<str>], between: &str) -> String {
    let more = (names.len() > LISTED).then_some("…");
    Vec::from_iter(names.iter().take(LISTED).map(AsRef::as_ref).chain(more)).join(between)
}

/// So many of `noun`, whose plural has an s.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A command as it would be typed into a shell.
pub(crate) fn command_line(words: &[impl AsRef<str>]) -> String {
    let quote = |word: &str| {
        let plain = |c: char| c.is_alphanumeric() || "-_./=:+,@%{}".contains(c);
        let expands = word.contains('{') && (word.contains(',') || word.contains(".."));
        if !word.is_empty() && !expands && word.chars().all(plain) {
            word.to_owned()
        } else {
            format!("'{}'", word.replace('\'', r"'\''"))
        }
    };
    words.iter().map(|word| quote(word.as_ref())).collect::<Vec<_>>().join(" ")
}

/// A length of time, such as `4 min 10 s`.
pub(crate) fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        s @ ..60 => format!("{s} s"),
        s @ ..3600 => format!("{} min {} s", s / 60, s % 60),
        s => format!("{} h {} min", s / 3600, s % 3600 / 60),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shown_command_can_be_pasted_into_a_shell() {
        assert_eq!(command_line(&["./run", "a b", "it's", ""]), r"./run 'a b' 'it'\''s' ''");
        assert_eq!(command_line(&["{x}", "{1,2}"]), "{x} '{1,2}'");
    }
}
