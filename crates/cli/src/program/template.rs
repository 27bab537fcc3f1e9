//! Text with placeholders.

use anyhow::{Result, bail};

use crate::parameter::Setting;
use crate::text::hint;

#[derive(Debug, PartialEq)]
pub(super) enum Piece {
    Text(String),
    /// The value of the parameter with this index.
    Value(usize),
    File,
    Seed,
}

/// Only a word in braces is a placeholder, so JSON and awk pass as they are. `{{word}}` is the
/// text `{word}`, and `${word}` is left to a shell unless the word is one of ours.
#[derive(Debug)]
pub(super) struct Template(Vec<Piece>);

impl Template {
    pub(super) fn parse(text: &str, names: &[&str]) -> Result<Self> {
        let (mut pieces, mut rest) = (vec![], text);
        while let Some((head, after)) = rest.split_once('}') {
            let (before, name) = head.rsplit_once('{').unwrap_or((head, ""));
            let known = match name {
                "file" => Some(Piece::File),
                "seed" => Some(Piece::Seed),
                _ => names.iter().position(|&known| known == name).map(Piece::Value),
            };
            let could_be_ours = known.is_some() || is_word(name);
            if could_be_ours && before.ends_with('{') && after.starts_with('}') {
                pieces.push(Piece::Text(format!("{before}{name}")));
            } else if let Some(piece) = known {
                pieces.extend([Piece::Text(before.to_owned()), piece]);
            } else if could_be_ours && !before.ends_with('$') {
                let hint = hint(name, names.iter().copied().chain(["file", "seed"]));
                bail!(
                    "unknown placeholder {{{name}}}; {hint} (for the text itself, write {{{{{name}}}}})"
                );
            } else {
                pieces.push(Piece::Text(format!("{head}}}")));
            }
            rest = after;
        }
        pieces.push(Piece::Text(rest.to_owned()));
        Ok(Self(pieces))
    }

    /// Every value, with spaces between.
    pub(super) fn all_values(count: usize) -> Self {
        let spaced = (0..count).flat_map(|index| [Piece::Text(" ".into()), Piece::Value(index)]);
        Self(spaced.skip(1).collect())
    }

    pub(super) fn pieces(&self) -> &[Piece] {
        &self.0
    }

    pub(super) fn render(&self, values: &[Setting<'_>], file: &str, seed: u64) -> String {
        let render = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Value(index) => values[*index].to_string(),
            Piece::File => file.to_owned(),
            Piece::Seed => seed.to_string(),
        };
        self.0.iter().map(render).collect()
    }
}

fn is_word(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_words_in_braces_are_placeholders() {
        for (text, expected) in [
            ("--gain={gain}", "--gain=0.30000000000000004"),
            ("{a <b>}{seed}:{file}", "-1e-300"),
            (r#"{"a":{"g":{gain}}}"#, r#"{"a":{"g":0.30000000000000004}}"#),
            ("BEGIN {print $1} {} }{ {2}", "BEGIN {print $1} {} }{ {2}"),
            ("{{gain}} {{other}} ${HOME}", "{gain} {other} ${HOME}"),
        ] {
            let template = Template::parse(text, &["gain", "a <b>"]).unwrap();
            let rendered = template.render(&[0.1 + 0.2, -1e-300].map(Setting::Real), "x.txt", 42);
            assert_eq!(rendered.trim_end_matches("42:x.txt"), expected);
        }
    }
}
