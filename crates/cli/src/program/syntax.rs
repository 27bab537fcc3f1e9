//! The language around a placeholder, which decides how text is written there to stay text.
//!
//! Numbers need none of this. Outside the strings of a data format or a program, an option such as
//! `true` or `[64, 64]` is meant as code, and stands as it is.
//!
//! | It lands in | What happens |
//! |---|---|
//! | A script of `sh -c`, its kin or `ssh`, or a template that is one | It is quoted, unless it stands in place of the program or is a list of flags such as `-O2 -g`. |
//! | A string of JSON, TOML, YAML, XML or a common language, going by the template's name or the interpreter | It is escaped. |
//! | Backticks, `eval`, a second shell, or a shell of another kind | Anything but plain words is refused. Pass it as an argument: `sh -c './run "$1"' sh {mode}`. |

mod place;
mod script;
mod strings;
mod words;

pub(super) use self::place::Place;
use self::words::{Interpreter, Words};

/// Stands for a placeholder in the text that is scanned.
pub(super) const HOLE: char = '\0';

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Syntax {
    /// An argument, which no one parses.
    Verbatim,
    /// A file of an unknown kind.
    Unknown,
    Json,
    Toml,
    Yaml,
    Xml,
    Properties,
    Csv,
    /// A language that doubles a quote within a string.
    Doubling,
    /// One that escapes it by a backslash, and in double quotes these characters too.
    Code(&'static str),
    /// The POSIX shell and its kin.
    Shell,
    /// A shell whose rules of quoting we do not follow.
    OtherShell,
}

impl Syntax {
    /// That of the `program`, if it is an interpreter.
    pub(super) fn of_program(program: &str) -> Option<Self> {
        Interpreter::named(program).map(|interpreter| interpreter.syntax)
    }

    pub(super) fn is_shell(self) -> bool {
        matches!(self, Self::Shell | Self::OtherShell)
    }

    /// That of a file with this `name` and `text`.
    pub(super) fn of_file(name: &str, text: &str) -> Self {
        let by_extension = |extension: &str| {
            Some(match &*extension.to_lowercase() {
                "json" | "jsonl" | "jsonc" | "json5" | "geojson" | "ipynb" => Self::Json,
                "toml" => Self::Toml,
                "yaml" | "yml" => Self::Yaml,
                "xml" | "html" | "svg" | "plist" => Self::Xml,
                "properties" => Self::Properties,
                "csv" => Self::Csv,
                "nml" | "f90" | "m" | "sql" => Self::Doubling,
                "py" | "r" | "js" | "lua" | "c" | "h" | "cpp" | "hpp" | "java" | "rs" => {
                    Self::Code("")
                }
                "jl" => Self::Code("$"),
                "pl" => Self::Code("$@"),
                "rb" => Self::Code("#"),
                "sh" | "bash" | "zsh" | "ksh" | "env" | "sbatch" | "slurm" | "pbs" => Self::Shell,
                "csh" | "fish" | "ps1" => Self::OtherShell,
                _ => return None,
            })
        };
        let text = text.trim_start_matches('\u{feff}').trim_start();
        let interpreter = text.strip_prefix("#!").and_then(|line| line.lines().next());
        let named = interpreter.and_then(|line| line.split_whitespace().find_map(Self::of_program));
        let extensions = name.split_once('.').into_iter().flat_map(|(_, all)| all.rsplit('.'));
        named.or_else(|| extensions.filter_map(by_extension).next()).unwrap_or(match text {
            _ if is_json(text) => Self::Json,
            _ if text.starts_with("<?xml") => Self::Xml,
            _ => Self::Unknown,
        })
    }

    /// That of an argument or a line of input, such as `--config={"a": 1}`.
    pub(super) fn of_word(word: &str) -> Self {
        let value = word.split_once('=').map_or("", |(_, value)| value);
        if is_json(word) || is_json(value) { Self::Json } else { Self::Verbatim }
    }

    /// The place of each [`HOLE`] in `text`.
    pub(super) fn places(self, text: &str) -> Vec<Place> {
        let everywhere = |place| vec![place; text.matches(HOLE).count()];
        match self {
            _ if !text.contains(HOLE) => vec![],
            Self::Verbatim => everywhere(Place::VERBATIM),
            Self::Properties => everywhere(Place::backslashed("")),
            Self::OtherShell => everywhere(Place::opaque("in the script of this shell")),
            Self::Shell => script::places(text),
            Self::Xml => strings::places_in_xml(text),
            _ => strings::places(text, self),
        }
    }
}

/// The place of each [`HOLE`] in the words of a `command`.
pub(super) fn places_in_command(command: &[String]) -> Vec<Place> {
    let (mut words, mut places) = (Words::default(), vec![]);
    for (i, word) in command.iter().enumerate() {
        if let Words::Joined(syntax) = words {
            places.extend(syntax.places(&command[i..].join(" ")));
            break;
        }
        places.extend(words.next(word).unwrap_or_else(|| Syntax::of_word(word)).places(word));
    }
    places
}

fn is_json(text: &str) -> bool {
    let inside = text.trim_start_matches(|c: char| c.is_whitespace() || "[{".contains(c));
    text.trim_start().starts_with(['[', '{']) && inside.starts_with('"')
}

#[cfg(test)]
mod tests;
