//! Text with placeholders.

use std::collections::HashMap;

use anyhow::{Result, bail, ensure};

use super::format::{self, Format};
use super::syntax::{HOLE, Place};
use crate::job::Job;
use crate::parameter::Setting;
use crate::text::hint;

#[derive(Debug, PartialEq)]
pub(super) enum Piece {
    Text(String),
    /// The value of the parameter with this index.
    Value(usize, Option<Format>),
    File,
    Folder,
    Seed,
    Instance,
    /// It stands for a placeholder of each switch, and is never among a template's pieces.
    Switches,
}

/// What the placeholders stand for in one evaluation.
#[derive(Clone, Copy)]
pub(super) struct Filling<'a> {
    pub(super) values: &'a [Setting<'a>],
    pub(super) active: &'a [bool],
    pub(super) seed: u64,
    pub(super) file: &'a str,
    pub(super) folder: &'a str,
    pub(super) instance: &'a str,
}

/// The placeholders of a job.
pub(super) struct Names<'a> {
    job: &'a Job,
    indices: HashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    pub(super) fn new(job: &'a Job) -> Self {
        Self { job, indices: job.parameters.iter().map(|p| &*p.name).zip(0..).collect() }
    }

    /// The piece for what stands between two braces, if that is one of ours.
    fn piece(&self, inside: &str) -> Option<Piece> {
        let formatted = || {
            let (name, format) = inside.rsplit_once(':').filter(|_| !self.job.lacks_formats)?;
            Some(Piece::Value(*self.indices.get(name)?, Some(Format::parse(format)?)))
        };
        match (inside, self.indices.get(inside)) {
            (_, Some(&index)) => Some(Piece::Value(index, None)),
            ("file", _) => Some(Piece::File),
            ("dir", _) => Some(Piece::Folder),
            ("seed", _) => Some(Piece::Seed),
            ("instance", _) if self.job.instances.is_some() => Some(Piece::Instance),
            ("switches", _) if self.switches().next().is_some() => Some(Piece::Switches),
            _ => formatted(),
        }
    }

    /// A piece for each switch.
    fn switches(&self) -> impl Iterator<Item = Piece> {
        let parameters = self.job.parameters.iter().enumerate();
        parameters.filter(|(_, it)| it.switch.is_some()).map(|(index, _)| Piece::Value(index, None))
    }

    /// The arguments that a `word` of the command stands for.
    pub(super) fn arguments(&self, word: &str) -> Result<Vec<Template>> {
        let inside = word.strip_prefix('{').and_then(|word| word.strip_suffix('}'));
        Ok(match inside.and_then(|inside| self.piece(inside)) {
            Some(Piece::Switches) => self.switches().map(|piece| Template::of([piece])).collect(),
            _ => vec![Template::parse(word, self)?],
        })
    }

    fn check(&self, piece: &Piece, inside: &str) -> Result<()> {
        let Piece::Value(index, Some(format)) = piece else { return Ok(()) };
        let parameter = &self.job.parameters[*index];
        ensure!(parameter.options.is_empty(), "{{{inside}}} gives a format to a choice");
        ensure!(
            parameter.integer || !format.is_whole(),
            "{{{inside}}} is for a whole number; add --integer {}",
            parameter.name
        );
        Ok(())
    }

    fn unknown(&self, name: &str) -> anyhow::Error {
        let known = self.job.parameters.iter().map(|p| &*p.name).chain(["file", "dir", "seed"]);
        if name == "instance" {
            return anyhow::anyhow!("{{instance}} needs --instances FILE");
        }
        anyhow::anyhow!(
            "unknown placeholder {{{name}}}; {} (for the text itself, write {{{{{name}}}}})",
            hint(name, known)
        )
    }
}

/// Only a word in braces is a placeholder, so JSON and awk pass as they are. `{{word}}` is the
/// text `{word}`, and `${word}` is left to a shell unless the word is one of ours.
#[derive(Debug, Default)]
pub(super) struct Template {
    pub(super) pieces: Vec<Piece>,
    /// Where each of its placeholders stands, once that is known.
    places: Vec<Place>,
    /// The first placeholder that follows a `$`, without its braces.
    after_dollar: Option<String>,
}

impl Template {
    pub(super) fn parse(text: &str, names: &Names<'_>) -> Result<Self> {
        let (mut template, mut rest) = (Self::default(), text);
        while let Some((head, after)) = rest.split_once('}') {
            let (before, name) = head.rsplit_once('{').unwrap_or((head, ""));
            let is_shells = before.ends_with('$');
            let known = names.piece(name).filter(|piece| !(is_shells && *piece == Piece::Folder));
            let could_be_ours = known.is_some() || is_word(name);
            if could_be_ours && before.ends_with('{') && after.starts_with('}') {
                template.pieces.push(Piece::Text(format!("{before}{name}")));
            } else if let Some(piece) = known {
                names.check(&piece, name)?;
                // `$$` is the shell's own number.
                if is_shells && !before.ends_with("$$") {
                    template.after_dollar.get_or_insert_with(|| name.to_owned());
                }
                template.pieces.push(Piece::Text(before.to_owned()));
                match piece {
                    Piece::Switches => template.pieces.extend(spaced(names.switches())),
                    piece => template.pieces.push(piece),
                }
            } else if could_be_ours && !is_shells {
                let line = text[..text.len() - after.len()].lines().count();
                let cause = names.unknown(name);
                return Err(if text.contains('\n') {
                    cause.context(format!("line {line}"))
                } else {
                    cause
                });
            } else {
                template.pieces.push(Piece::Text(format!("{head}}}")));
            }
            rest = after;
        }
        template.pieces.push(Piece::Text(rest.to_owned()));
        Ok(template)
    }

    pub(super) fn of(pieces: impl IntoIterator<Item = Piece>) -> Self {
        Self { pieces: pieces.into_iter().collect(), ..Self::default() }
    }

    /// Every value, with spaces between.
    pub(super) fn all_values(count: usize) -> Self {
        Self::of(spaced((0..count).map(|i| Piece::Value(i, None))))
    }

    /// Refuses `${gain}`, which a shell would get as `$1.5` and read as `$1` and `.5`.
    pub(super) fn refuse_dollar(&self) -> Result<()> {
        let Some(name) = &self.after_dollar else { return Ok(()) };
        bail!(
            "${{{name}}} becomes a `$` and then the value. Write {{{name}}} for the value, or \
             ${{{{{name}}}}} for a shell's own variable"
        )
    }

    /// Its text, if it has no placeholder.
    pub(super) fn literal(&self) -> Option<String> {
        let text =
            |piece: &Piece| if let Piece::Text(text) = piece { Some(text.clone()) } else { None };
        self.pieces.iter().map(text).collect()
    }

    /// The parameter of an argument that is about that one alone, as `--eta={eta}` is. A script is not.
    pub(super) fn subject(&self) -> Option<usize> {
        let is_script = |text: &str| text.contains(char::is_whitespace);
        let mut others = (self.pieces.iter())
            .filter(|piece| !matches!(piece, Piece::Text(text) if !is_script(text)));
        let &Piece::Value(index, _) = others.next()? else { return None };
        others.all(|piece| matches!(piece, Piece::Value(i, _) if *i == index)).then_some(index)
    }

    /// The parameters of its placeholders.
    pub(super) fn parameters(&self) -> impl Iterator<Item = usize> + Clone {
        self.pieces.iter().filter_map(|piece| {
            if let Piece::Value(index, _) = piece { Some(*index) } else { None }
        })
    }

    /// Its text, with a [`HOLE`] for each placeholder.
    pub(super) fn outline(&self) -> String {
        let outline = |piece: &Piece| match piece {
            Piece::Text(text) => text.replace(HOLE, " "),
            _ => HOLE.into(),
        };
        self.pieces.iter().map(outline).collect()
    }

    /// Takes one of `places` for each placeholder.
    pub(super) fn locate(&mut self, places: &mut impl Iterator<Item = Place>) {
        let count = self.pieces.iter().filter(|piece| !matches!(piece, Piece::Text(_))).count();
        self.places = places.take(count).collect();
    }

    /// Each piece with its place.
    pub(super) fn placed(&self) -> impl Iterator<Item = (&Piece, Place)> {
        let mut places = self.places.iter().copied();
        self.pieces.iter().map(move |piece| match piece {
            Piece::Text(_) => (piece, Place::VERBATIM),
            _ => (piece, places.next().unwrap_or(Place::VERBATIM)),
        })
    }

    /// The filled text, which may be an `argument` of the program.
    pub(super) fn render(&self, filling: Filling<'_>, argument: bool) -> String {
        let render = |(piece, place): (&Piece, Place)| match *piece {
            Piece::Text(ref text) => text.clone(),
            Piece::Value(index, format) => match (filling.values[index], format) {
                (Setting::Option(option), _) => place.write(option),
                (Setting::Real(real), Some(format)) => format.apply(real),
                (Setting::Integer(integer), Some(format)) => format.apply(integer as f64),
                (setting, _) => format::exact(setting, argument),
            },
            Piece::File => place.write(filling.file),
            Piece::Folder => place.write(filling.folder),
            Piece::Seed => filling.seed.to_string(),
            Piece::Instance => place.write(filling.instance),
            Piece::Switches => String::new(),
        };
        self.placed().map(render).collect()
    }
}

fn spaced(pieces: impl Iterator<Item = Piece>) -> impl Iterator<Item = Piece> {
    pieces.flat_map(|piece| [Piece::Text(" ".into()), piece]).skip(1)
}

fn is_word(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rendered(text: &str, lacks_formats: bool) -> String {
        let parameters = ["gain=1", "a <b>=1"].map(|text| text.parse().unwrap()).into();
        let job = Job { parameters, lacks_formats, ..Job::default() };
        let values = &[0.1 + 0.2, -1e-300].map(Setting::Real);
        let filling = Filling {
            values,
            active: &[true; 2],
            seed: 42,
            file: "x.txt",
            folder: "d",
            instance: "",
        };
        Template::parse(text, &Names::new(&job)).unwrap().render(filling, false)
    }

    #[test]
    fn only_words_in_braces_are_placeholders() {
        for (text, expected) in [
            ("--gain={gain}", "--gain=0.30000000000000004"),
            ("{a <b>} {seed}:{dir}/{file}", "-1.0e-300 42:d/x.txt"),
            (r#"{"a":{"g":{gain:.2f}}}"#, r#"{"a":{"g":0.30}}"#),
            ("BEGIN {print $1} {} }{ {2}", "BEGIN {print $1} {} }{ {2}"),
            ("{gain:1} {loss:.3f} ${dir}", "{gain:1} {loss:.3f} ${dir}"),
            ("{{gain}} {{other}} ${HOME} ${{gain}}", "{gain} {other} ${HOME} ${gain}"),
            ("{{gain:.2f}}", "{gain:.2f}"),
        ] {
            assert_eq!(rendered(text, false), expected);
        }
        assert_eq!(rendered("{gain:.2f}", true), "{gain:.2f}");
    }
}
